"""Giving twin nodes one set of lanes.

Twins have lanes to the same nodes, at costs that differ by one vector: a plant's regular time and its overtime, say.
Any two of their lanes can be exchanged for nothing, which multiplies flows without adding points. So each twin gets
a *stem* to a new hub, at the difference in cost, and only the hub has the lanes. A *lane* is here an arc that can never
be full, since its head cannot take so much; and not to a head that takes all it gets for nothing.
"""

from typing import NamedTuple

import numpy as np

from mofnet.model.numbers import PATH_RANGE, TOTAL_RANGE, largest
from mofnet.problem.reduced_problem import Arcs
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import Array

EXACT = 2.0**52  # sums of capacities under this are exact as floats


class SharedArcs(NamedTuple):
    """After the given arcs come the stems, and then the hubs' lanes. Each replaced arc has one of either."""

    arc: Array
    stem: Array  # counted from the first stem, as the lanes are
    lane: Array


def with_hubs(arcs: Arcs) -> tuple[Arcs, SharedArcs | None]:
    """The arcs that are replaced are left with no capacity."""
    if not current_tuning().twin_nodes:
        return arcs, None
    lanes, leader = _likely_twins(arcs)
    if not len(lanes) or not _is_in_range(arcs):
        return arcs, None
    lanes, first, twin = _confirmed(arcs, lanes, leader)
    if not len(lanes):
        return arcs, None
    starts, shared = np.flatnonzero(np.diff(arcs.tail[lanes], prepend=-1)), np.flatnonzero(twin == lanes)
    hub = len(arcs.supply) - 1 + np.cumsum(np.diff(arcs.tail[twin], prepend=-1) != 0)
    stem = np.cumsum(lanes == first) - 1
    lane = len(starts) + np.searchsorted(shared, np.arange(len(lanes)) - starts[stem] + np.searchsorted(hub, hub))
    capacity = np.append(arcs.capacity, np.zeros(len(starts) + len(shared), np.int64))
    for added in (stem, lane):
        np.add.at(capacity, len(arcs.tail) + added, capacity[lanes])
    capacity[lanes] = 0
    with_them = Arcs(
        np.concatenate([arcs.tail, arcs.tail[lanes[starts]], hub[shared]]),
        np.concatenate([arcs.head, hub[starts], arcs.head[lanes[shared]]]),
        capacity,
        np.hstack([arcs.cost, arcs.cost[:, lanes[starts]] - arcs.cost[:, twin[starts]], arcs.cost[:, lanes[shared]]]),
        np.pad(arcs.supply, (0, hub[-1] + 1 - len(arcs.supply))),
    )
    return with_them, SharedArcs(lanes, stem, lane)


def _is_in_range(arcs: Arcs) -> bool:
    """With room for stems, which at most double the costs and their totals, and for hubs."""
    extent = (np.abs(arcs.cost).astype(float) @ arcs.capacity).max()
    paths = largest(arcs.cost) * len(arcs.supply)
    return bool(4 * extent < TOTAL_RANGE and 8 * paths < PATH_RANGE and arcs.capacity.sum(dtype=float) < EXACT)


def _sums(owner: Array, values: Array, count: int) -> Array:
    sums = np.zeros(count, values.dtype)
    np.add.at(sums, owner, values)
    return sums


def _likely_twins(arcs: Arcs) -> tuple[Array, Array]:
    """Their lanes; and for each node, the first with the same hash. That is blind to a vector added to all lanes."""
    nodes = len(arcs.supply)
    intake = np.bincount(arcs.tail, arcs.capacity, nodes) - arcs.supply
    lanes = np.flatnonzero(arcs.capacity >= np.maximum(intake, 1)[arcs.head])
    if len(lanes) < 2 * current_tuning().twin_min_arcs:
        return lanes[:0], lanes
    salts = np.random.default_rng(0).integers(1 << 63, size=nodes + len(arcs.cost)) | 1
    costs = salts[nodes:] @ arcs.cost.take(lanes, axis=1)
    paid = np.bincount(arcs.head[lanes], costs != 0, nodes)[arcs.head[lanes]] > 0
    lanes, costs = lanes[paid], costs[paid]
    tails, heads = arcs.tail[lanes], salts[arcs.head[lanes]]
    degree = np.bincount(tails, minlength=nodes)
    all_heads = _sums(tails, heads, nodes)
    hashes = degree * _sums(tails, heads * costs, nodes) + all_heads * (1 - _sums(tails, costs, nodes))
    _, first, kind, count = np.unique(hashes, return_index=True, return_inverse=True, return_counts=True)
    return lanes[((count[kind] > 1) & (degree >= current_tuning().twin_min_arcs))[tails]], first[kind]


def _confirmed(arcs: Arcs, lanes: Array, leader: Array) -> tuple[Array, Array, Array]:
    """The lanes of true twins, by leader and tail; and for each, its tail's first, and the leader's like it."""
    tails = arcs.tail[lanes]
    order = np.lexsort([*arcs.cost[:, lanes], arcs.head[lanes], tails, leader[tails]])
    lanes, tails = lanes[order], tails[order]
    start = np.zeros(len(leader), np.int64)
    degree = np.bincount(tails, minlength=len(leader))
    start[tails[::-1]] = np.arange(len(lanes))[::-1]
    twin = lanes[np.minimum(np.arange(len(lanes)) - start[tails] + start[leader[tails]], len(lanes) - 1)]
    extra = arcs.cost[:, lanes] - arcs.cost[:, twin]
    unlike = (arcs.head[lanes] != arcs.head[twin]) | (extra != extra[:, start[tails]]).any(axis=0)
    true = (degree > 0) & (degree == degree[leader]) & (np.bincount(tails, unlike, len(leader)) == 0)
    kept = (true & (np.bincount(leader, true, len(leader))[leader] > 1))[tails]
    return lanes[kept], lanes[start[tails]][kept], twin[kept]
