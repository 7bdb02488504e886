"""Extreme points by the primal-dual method: Algorithms 5 and 6 of Eusébio (2009).

Problem: every extreme point of two objectives. Invariant: on each interval of weights that waits, the duals are linear
in the weight and feasible; it splits wherever they stop being so. Cost: about one primal-dual solve for each point.
"""

import math
from dataclasses import replace

from mofnet.algorithms.coverage import between_extremes
from mofnet.algorithms.mincost.primal_dual import dual_step, read_state, residual_network
from mofnet.problem.points import ONLY_X, ONLY_Y, SearchResult, Weights, from_flows
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import EXTREME, Array
from mofnet_kernels.flow.primal_dual import augment, feasible_until, saturate


def _before(one: Weights, other: Weights) -> bool:
    return one[1] * other[0] < other[1] * one[0]


def extreme_points_modified(problem: Problem, pool: Pool) -> SearchResult:
    """Algorithm 6, which skips the weights for which a flow found stays best."""
    return extreme_points(problem, pool, modified=True)


def extreme_points(problem: Problem, pool: Pool, modified: bool = False) -> SearchResult:
    """Algorithm 5."""
    flows: dict[tuple[int, ...], Array] = {}
    finished = False
    with pool.control.stopping():
        _sweep(problem, pool.control, modified, flows)
        finished = True
    if not flows:
        raise Stopped
    # Each flow is best on an open interval of weights, so its point is extreme, and they came in order.
    found = from_flows(problem.graph, problem.as_totals(list(flows)), list(flows.values()), EXTREME)
    return between_extremes(problem, replace(found, coverage=math.inf, complete=False, finished=finished))


def _sweep(problem: Problem, control: Control, modified: bool, flows: dict[tuple[int, ...], Array]) -> None:
    """Add each point, with a flow, from the least x on."""
    network, empty = residual_network(problem.graph, *problem.cost)
    # Where each ends, and its state. The next one is last.
    intervals: list[tuple[Weights, Array | None]] = [(ONLY_Y, None)]
    start = ONLY_X
    while intervals:
        end, saved = intervals[-1]
        if not _before(start, end):
            intervals.pop()
            continue
        state = (empty if saved is None else saved).copy()
        if saved is None:
            saturate(network, state, *start)
        else:
            dual_step(network, state, start, control)
        end = feasible_until(network, state, *end)
        if augment(network, state, control.stop):
            intervals.append((end, state))
            continue
        control.check()
        control.count(intervals=1)
        flow = read_state(problem.graph, state)[0]
        flows.setdefault(tuple(problem.point(flow).tolist()), flow)
        start = feasible_until(network, state, *ONLY_Y) if modified else end
        control.tell(points=len(flows))
