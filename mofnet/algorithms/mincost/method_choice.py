"""Which method finds the least cost of a large network soonest."""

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


def by_a_special_method(
    arcs: Arcs, cost: Array, is_local: Callable[[], bool], control: Control
) -> tuple[Array, Array] | None:
    """The flow and its potentials, checked; None if this is work for the plain simplex method."""
    nodes = len(arcs.supply)
    tuning = control.tuning
    if (most := _most(cost, nodes, tuning)) is None:
        return None
    if _is_dense(cost, nodes, tuning):
        from mofnet.algorithms.mincost.sifting import ArcPool, by_sifting

        return by_sifting(ArcPool.of_arcs(arcs, cost), cost, most, control)
    if answer := _by_scaling(arcs, cost, is_local, control):
        certify(arcs, cost, *answer)
    return answer


def _by_scaling(arcs: Arcs, cost: Array, is_local: Callable[[], bool], control: Control) -> tuple[Array, Array] | None:
    nodes = len(arcs.supply)
    tuning = control.tuning
    if nodes < 2 * tuning.auction_min_rows:
        return None
    from mofnet.algorithms.mincost import scaling

    if scaling.is_assignment(arcs):
        return scaling.by_auction(arcs, cost, control) if tuning.scaling and scaling.fits_scaling(arcs, cost) else None
    sample = arcs.capacity[:: 1 + len(cost) // SAMPLED_ARCS]
    typical = max(1, min(int(np.median(sample)), largest(arcs.supply)))
    supply = np.abs(arcs.supply).sum(dtype=float) / 2
    paths = max(supply / typical, np.count_nonzero(arcs.supply) / 2)  # roughly the fewest that could carry it
    if tuning.successive_paths and paths <= tuning.paths_most_expected and scaling.fits_scaling(arcs, cost):
        from mofnet.algorithms.mincost.successive_paths import by_shortest_paths

        if answer := by_shortest_paths(arcs, cost, typical, control):
            return answer
    is_large = nodes >= tuning.scaling_min_nodes and len(cost) >= tuning.scaling_arcs_per_node * nodes
    if tuning.scaling and is_large and paths > tuning.scaling_min_paths and not is_local():
        return scaling.by_pushing(arcs, cost, control) if scaling.fits_scaling(arcs, cost) else None
    return None
