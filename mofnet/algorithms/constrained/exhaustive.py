"""The exact searches of the whole front, put to one corner of a problem whose arcs are mostly fixed."""

from collections.abc import Sequence

from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.model.numbers import TOTAL_RANGE, totals
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE, Array


def search_within(
    problem: Problem, lower: Array, upper: Array, goal: int, corner: Sequence[int], control: Control
) -> tuple[Array | None, bool]:
    """The best non-dominated flow between the bounds with its point at or below the corner, or None.

    Also whether the search finished. If it did not, or there are two objectives, the flow may be past the corner.
    """
    flow = problem.graph.padded(lower)
    small, arcs = problem.within(lower, upper)
    limits = [
        max(-HUGE, min(HUGE, most - fixed)) for most, fixed in zip(corner, totals(problem.cost, flow), strict=True)
    ]
    try:
        if problem.objectives == 2:
            from mofnet.algorithms.biobjective import epsilon_constraint

            limit = max(-TOTAL_RANGE, min(TOTAL_RANGE, limits[1 - goal]))
            found = epsilon_constraint.best_under(small if goal else small.swapped(), limit, control)
        else:
            from mofnet.algorithms.multiobjective import front

            found = front.best_under(small, goal, limits, control)
    except NoFlow:
        return None, True
    if not len(found.points.kind):
        return None, found.finished
    flow[arcs] += found.points.flow(0, small.graph, found.bases)[: len(arcs)]
    return flow, found.finished
