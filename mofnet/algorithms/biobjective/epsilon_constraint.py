"""The ε-constraint method with network branch and bound: Algorithm 8 of Eusébio (2009).

Problem: the least y with x at most ε; and, by lowering ε past each answer, the whole front. Invariant: the relaxed
optimum lies in one unit step of the hull, so only the zone over that step is searched. Cost: one search for each point.
"""

import numpy as np

from mofnet.algorithms.biobjective.two_phase import assemble
from mofnet.algorithms.biobjective.windows import Searcher, face_windows, make_windows, shared_arrays
from mofnet.algorithms.hull.parametric import Hull, walk_hull
from mofnet.algorithms.hull.whole_hull import approach_hull
from mofnet.algorithms.scheduler import UNLIMITED
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import BYTES_PER_POINT, check_memory
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Pool
from mofnet_kernels.biobjective.window_schedule import BRANCHING, MIXED
from mofnet_kernels.constants import EXTREME

POINTS_PER_JOIN = 4096  # single points are put together this often, since each by itself takes much memory


def constrained_optimum(
    hull: Hull, searcher: Searcher, limit: int, searches: int, budget: int = UNLIMITED
) -> tuple[Points, bool]:
    """The non-dominated point of least y with x at most `limit`, and whether that is proven.

    The hull's first point must meet the limit.
    """
    edge = np.searchsorted(hull.breakpoints[:, 0], [limit], side="right") - 1
    if edge[0] == len(hull.edges):
        return hull.along(edge, np.zeros(1, np.int64)), True
    units = (limit - hull.breakpoints[edge, 0]) // hull.steps[edge, 0]
    left = hull.breakpoints[edge] + units * hull.steps[edge]
    if left[0, 0] < limit:
        right = np.array([[limit + 1, left[0, 1] + hull.steps[edge[0], 1]]])
        searched = searcher.search(make_windows(hull, edge, left, right), searches, budget, single=1)
        searcher.control.count_work(searched.work)
        best = searched.points.take(slice(-1, None)) if len(searched.points.kind) else hull.along(edge, units)
        return best, bool(searched.rows["closed"][0])
    return hull.along(edge, units), True


def best_under(problem: Problem, limit: int, control: Control, budget: int) -> SearchResult:
    """The best point with x at most `limit`; if there is none, the one of least x.

    After a stop, or past the budget of work, it is the best so far.
    """
    hull = walk_hull(problem, control, until=limit)
    control.check()
    searcher = Searcher(shared_arrays(problem, hull), control)
    best, proven = constrained_optimum(hull, searcher, max(limit, int(hull.start[0])), MIXED, budget)
    return SearchResult(best, hull.bases, finished=proven)


def pareto_front(problem: Problem, pool: Pool) -> SearchResult:
    """Minimise the first objective, again and again, with the second held below its last value."""
    swapped = problem.swapped()
    hull = approach_hull(swapped, pool)
    found = hull if isinstance(hull, SearchResult) else _step_by_step(swapped, hull, pool.control)
    found.points = found.points._replace(values=found.points.values[:, ::-1])
    return found


def _step_by_step(problem: Problem, hull: Hull, control: Control) -> SearchResult:
    searcher = Searcher(shared_arrays(problem, hull), control)
    inside = []
    least, most = int(hull.start[0]), int(hull.breakpoints[-1, 0])
    epsilon = most - 1
    count = 0
    with control.stopping():
        hull.check_size()
        while epsilon >= least:
            point = constrained_optimum(hull, searcher, epsilon, BRANCHING)[0]
            control.check()
            if point.kind[0] != EXTREME:
                inside.append(point)
            epsilon = int(point.values[0, 0]) - 1
            count = count + 1
            control.count(iterations=1)
            control.tell(points=count, done=(most - epsilon - 1) / (most - least))
            if count % POINTS_PER_JOIN == 0:
                inside = [Points.joined(inside)] if inside else []
                check_memory(count * BYTES_PER_POINT, "the points found so far")
    windows = face_windows(hull)
    windows["closed"] = windows["left_x"] >= epsilon
    return assemble(problem, hull, windows, inside, epsilon < least)
