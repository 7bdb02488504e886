"""Least-cost flows by scaling: the auction for sparse assignments, and push and relabel for any large network.

Problem: as that of `network_simplex`, for one row of costs. Invariant: after each round the flow is feasible, and best
to within a tolerance on each arc. Exact potentials usually prove it best well before the tolerance does. Cost: a few
rounds. Each returns None where it gives up, as it does if there is no flow.
"""

from collections.abc import Iterator

import numpy as np

from mofnet.algorithms.workspace import read_only
from mofnet.model.numbers import largest
from mofnet.problem.reduced_problem import Arcs
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.scaling.auction import bid, match
from mofnet_kernels.scaling.push_relabel import new_ranks, refine
from mofnet_kernels.scaling.residual_arcs import ResidualArcs, lay_out, new_residual_arcs, settle

# These were found by trial; the benchmarks of one objective move with them.
AUCTION_FACTOR = 6  # by which the tolerance shrinks in each round
PUSH_FACTOR = 8  # the same in cost scaling
PROOF_FROM = 4  # exact potentials are sought once the tolerance is this part of a cost of 1
PROOF_PASSES = 3  # and for so many passes
STEPS_PER_NODE = 1000  # bids or lowerings of a price in one round, before it is given up; ten to fifty are usual
MOST_SCALED = 1 << 52  # of a cost, so that prices have room


def is_assignment(arcs: Arcs) -> bool:
    if largest(arcs.supply) != 1 or not arcs.supply.all():
        return False
    return bool((arcs.supply[arcs.tail] > 0).all() and (arcs.supply[arcs.head] < 0).all() and arcs.capacity.all())


def fits_scaling(arcs: Arcs, cost: Array) -> bool:
    return bool(largest(cost) * (len(arcs.supply) + 1) < MOST_SCALED and arcs.capacity.sum(dtype=float) < HUGE / 4)


def laid_out(arcs: Arcs, cost: Array, scale: int) -> ResidualArcs:
    residuals = new_residual_arcs(len(cost), arcs.supply, scale)
    lay_out(residuals, *map(read_only, (arcs.tail, arcs.head, arcs.capacity, cost)))
    return residuals


def _tolerances(first: int, factor: int) -> Iterator[int]:
    while first > 1:
        yield first
        first //= factor
    yield 1


def _proven(residuals: ResidualArcs, tolerance: int) -> tuple[Array, Array] | None:
    exact = np.empty(residuals.nodes, np.int64)
    if not settle(residuals, exact, HUGE if tolerance == 1 else PROOF_PASSES * len(residuals.to)):
        return None
    return residuals.room[residuals.twin[residuals.along]], -exact // residuals.scale


def by_auction(arcs: Arcs, cost: Array, control: Control) -> tuple[Array, Array] | None:
    """The flow and its potentials."""
    residuals = laid_out(arcs, cost, len(arcs.supply) + 1)
    owners = np.empty(residuals.nodes, np.int32)
    spread = int(np.ptp(cost)) * residuals.scale
    for tolerance in _tolerances(spread // AUCTION_FACTOR, AUCTION_FACTOR):
        bids = bid(residuals, owners, tolerance, spread, STEPS_PER_NODE * residuals.nodes, control.stop)
        control.check()
        if bids < 0:
            break
        control.count(iterations=1, bids=bids)
        if PROOF_FROM * tolerance <= residuals.scale or tolerance == 1:
            match(residuals)
            if answer := _proven(residuals, tolerance):
                return answer
    return None


def by_pushing(arcs: Arcs, cost: Array, control: Control) -> tuple[Array, Array] | None:
    """The flow and its potentials."""
    residuals = laid_out(arcs, cost, len(arcs.supply) + 1)
    for tolerance in _tolerances(largest(cost) * residuals.scale // PUSH_FACTOR, PUSH_FACTOR):
        ranks = new_ranks(residuals.nodes, max(1, min(PUSH_FACTOR * residuals.nodes, HUGE // 8 // tolerance)))
        lowered = refine(residuals, ranks, tolerance, STEPS_PER_NODE * residuals.nodes, control.stop)
        control.check()
        if lowered < 0:
            break
        control.count(iterations=1, relabels=lowered)
        if (PROOF_FROM * tolerance <= residuals.scale or tolerance == 1) and (answer := _proven(residuals, tolerance)):
            return answer
    return None
