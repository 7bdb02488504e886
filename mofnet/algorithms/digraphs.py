"""Arcs as SciPy's graph routines take them."""

from typing import Any

import numpy as np

from mofnet_kernels.constants import Array


def link_matrix(tails: Array, heads: Array, nodes: int, lengths: Array | None = None) -> Any:
    """Of parallel arcs the shortest stays, and a length of 0 is still an arc."""
    from scipy.sparse import csr_array

    pairs = tails.astype(np.int64) * nodes + heads
    if lengths is None:
        pairs = np.unique(pairs)
        lengths = np.ones(len(pairs))
    else:
        order = np.argsort(lengths)
        pairs, shortest = np.unique(pairs[order], return_index=True)
        lengths = lengths[order[shortest]]
    first = np.searchsorted(pairs, np.arange(nodes + 1) * nodes)
    return csr_array((lengths, (pairs % nodes).astype(np.int32), first.astype(np.int32)), (nodes, nodes))


def strong_components(tails: Array, heads: Array, nodes: int) -> Array:
    from scipy.sparse.csgraph import connected_components

    return connected_components(link_matrix(tails, heads, nodes), connection="strong")[1]
