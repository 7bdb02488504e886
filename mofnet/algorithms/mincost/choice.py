"""Which method finds the least cost of a large network soonest. The sizes were found by trial, on one thread."""

import math
from collections.abc import Callable

import numpy as np

from mofnet.algorithms.mincost.certificate import certify
from mofnet.model.matrix import Matrix
from mofnet.model.numbers import PATH_RANGE, largest
from mofnet.problem.reduced import Arcs
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

FEW_ARCS = 20_000  # the simplex method takes milliseconds
DENSE = 40  # arcs a node
MANY_ROWS, MANY_NODES = 2000, 45_000  # from which scaling wins: on an assignment, and on other networks
HUB_SHARE = 100  # a hub has an arc for one in so many nodes
NARROW, SAMPLED = 4, 10_000


def _is_local(arcs: Arcs) -> bool:
    """Whether flow stays near where it starts, as in a network over time; pivots are then short however large it is.

    That is so if a hub reaches everywhere, or if arcs join nodes whose numbers are much nearer than on a square grid.
    """
    nodes, sample = len(arcs.supply), slice(None, None, 1 + len(arcs.tail) // SAMPLED)
    has_hub = max(np.bincount(ends).max() for ends in (arcs.tail, arcs.head)) > nodes / HUB_SHARE
    return bool(has_hub or np.quantile(np.abs(arcs.tail[sample] - arcs.head[sample]), 0.9) < math.sqrt(nodes) / NARROW)


def _most(cost: Array, nodes: int) -> int | None:
    """The largest cost; None if the arcs are too few for a specialist, or the costs too long."""
    if len(cost) < FEW_ARCS or cost.dtype == object:
        return None
    most = largest(cost)
    return most if most * (nodes + 1) < PATH_RANGE else None


def on_a_matrix(
    matrix: Matrix, cost: Array, among: Callable[[Array], Arcs], control: Control
) -> tuple[Array, Array] | None:
    """As `by_a_specialist`. `among` writes out some of the matrix's arcs, and may add a node."""
    nodes = matrix.rows + matrix.columns + 1
    if len(cost) <= DENSE * nodes or (most := _most(cost, nodes)) is None:
        return None
    from mofnet.algorithms.mincost.dense import Many, by_sifting

    return by_sifting(Many.of_matrix(matrix, cost, among), cost, most, control)


def by_a_specialist(arcs: Arcs, cost: Array, control: Control) -> tuple[Array, Array] | None:
    """The flow and its potentials, checked; None if this is work for the plain simplex method."""
    nodes = len(arcs.supply)
    if (most := _most(cost, nodes)) is None:
        return None
    if len(cost) > DENSE * nodes:
        from mofnet.algorithms.mincost.dense import Many, by_sifting

        return by_sifting(Many.of_arcs(arcs, cost), cost, most, control)
    if nodes < 2 * MANY_ROWS:
        return None
    from mofnet.algorithms.mincost import scaling

    is_assignment = scaling.is_assignment(arcs)
    if not (is_assignment or (nodes >= MANY_NODES and not _is_local(arcs))) or not scaling.fits_scaling(arcs, cost):
        return None
    if answer := (scaling.by_auction if is_assignment else scaling.by_pushing)(arcs, cost, control):
        certify(arcs, cost, *answer)
    return answer
