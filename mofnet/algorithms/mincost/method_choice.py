"""Which method finds the least cost of a large network soonest."""

import math
from collections.abc import Callable

import numpy as np

from mofnet.algorithms.mincost.network_simplex import certify
from mofnet.model.matrix_model import Matrix
from mofnet.model.numbers import PATH_RANGE, largest
from mofnet.problem.reduced_problem import Arcs
from mofnet.runtime.control import Control
from mofnet.tuning import Tuning
from mofnet_kernels.constants import Array

SAMPLED_ARCS = 10_000


def _is_local(arcs: Arcs, tuning: Tuning) -> bool:
    """Whether flow stays near where it starts, as in a network over time; pivots are then short however large it is.

    That is so if a hub reaches everywhere, or if arcs join nodes whose numbers are much nearer than on a square grid.
    """
    nodes = len(arcs.supply)
    sample = slice(None, None, 1 + len(arcs.tail) // SAMPLED_ARCS)
    has_hub = max(np.bincount(ends).max() for ends in (arcs.tail, arcs.head)) > nodes * tuning.scaling_hub_share
    span = np.quantile(np.abs(arcs.tail[sample] - arcs.head[sample]), 0.9)
    return bool(has_hub or span < math.sqrt(nodes) * tuning.scaling_min_span)


def _most(cost: Array, nodes: int, tuning: Tuning) -> int | None:
    """The largest cost; None if the arcs are too few for a special method, or the costs too long."""
    if len(cost) < tuning.simplex_max_arcs or cost.dtype == object:
        return None
    most = largest(cost)
    return most if most * (nodes + 1) < PATH_RANGE else None


def _is_dense(cost: Array, nodes: int, tuning: Tuning) -> bool:
    return tuning.sifting and len(cost) > tuning.sifting_arcs_per_node * nodes


def on_a_matrix(
    matrix: Matrix, cost: Array, among: Callable[[Array], Arcs], control: Control
) -> tuple[Array, Array] | None:
    """As `by_a_special_method`. `among` writes out some of the matrix's arcs, and may add a node."""
    nodes = matrix.rows + matrix.columns + 1
    if not _is_dense(cost, nodes, control.tuning) or (most := _most(cost, nodes, control.tuning)) is None:
        return None
    from mofnet.algorithms.mincost.sifting import ArcPool, by_sifting

    return by_sifting(ArcPool.of_matrix(matrix, cost, among), cost, most, control)


def by_a_special_method(arcs: Arcs, cost: Array, control: Control) -> tuple[Array, Array] | None:
    """The flow and its potentials, checked; None if this is work for the plain simplex method."""
    nodes = len(arcs.supply)
    tuning = control.tuning
    if (most := _most(cost, nodes, tuning)) is None:
        return None
    if _is_dense(cost, nodes, tuning):
        from mofnet.algorithms.mincost.sifting import ArcPool, by_sifting

        return by_sifting(ArcPool.of_arcs(arcs, cost), cost, most, control)
    if nodes < 2 * tuning.auction_min_rows or not tuning.scaling:
        return None
    from mofnet.algorithms.mincost import scaling

    is_assignment = scaling.is_assignment(arcs)
    is_wide = nodes >= tuning.scaling_min_nodes and not is_assignment and not _is_local(arcs, tuning)
    if not (is_assignment or is_wide) or not scaling.fits_scaling(arcs, cost):
        return None
    if answer := (scaling.by_auction if is_assignment else scaling.by_pushing)(arcs, cost, control):
        certify(arcs, cost, *answer)
    return answer
