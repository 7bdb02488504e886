"""The extreme points of any number of objectives, by whichever method ends first.

The kernel of the hull is quickest where it applies. If it is not soon over, the approximation is taken far enough to
give a coverage after a stop; without the kernel, it finds the whole hull. With many objectives the hull has vast
numbers of facets, so ranking all flows takes turns with both.
"""

from mofnet.algorithms.coverage import between_extremes
from mofnet.algorithms.hull.approximation import Approximation
from mofnet.algorithms.hull.beneath_beyond import BeneathBeyond
from mofnet.algorithms.hull.dichotomic import hull_points, with_bases
from mofnet.algorithms.hull.outer_approximation import MOST_PLANES
from mofnet.algorithms.multiobjective.ranking import ranking_for
from mofnet.algorithms.scheduler import UNLIMITED
from mofnet.algorithms.search_zones import non_dominated
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import DONE, EXTREME, FAILED, SPENT, SUPPORTED, Array


def all_extreme_points(
    approximation: Approximation, kernel: BeneathBeyond | None, may_rank: bool = True
) -> tuple[Points, list[Array]]:
    """Each with a place in the states that come with them as its basis."""
    control, dichotomic = approximation.control, approximation.dichotomic
    ranking = ranking_for(dichotomic) if may_rank else None
    work, growth = control.tuning.hull_turns
    status = SPENT if kernel else FAILED
    while not dichotomic.finished:
        if ranking and ranking.advance(work):
            points = ranking.result().points
            return points.take(points.kind == EXTREME), [ranking.state]
        if kernel and status == SPENT and (status := kernel.run(work)) == DONE:
            return kernel.points(kernel.vertices(), EXTREME)
        if status == FAILED:
            approximation.advance()
            work = max(work, approximation.work // growth)
        elif work > control.tuning.hull_kernel_work:
            while dichotomic.work < MOST_PLANES and not dichotomic.finished:
                approximation.advance()
        work = min(work * growth, UNLIMITED)
    return dichotomic.extreme_points()


def extreme_points(problem: Problem, pool: Pool) -> SearchResult:
    approximation = Approximation(problem, pool.control, sampled=False)
    dichotomic = approximation.dichotomic
    kernel = BeneathBeyond.if_it_fits(dichotomic.simplex) if problem.is_pure else None
    with pool.control.stopping():
        points, states = all_extreme_points(approximation, kernel)
        if not dichotomic.finished:
            dichotomic.worst = dichotomic.solver.worst()
        return between_extremes(problem, hull_points(problem, points, states, dichotomic))
    found = approximation.partial()
    if kernel:
        more, states = kernel.points(kernel.efficient(), SUPPORTED, len(approximation.states))
        points = non_dominated(Points.joined([more, approximation.points()]))
        found.points, found.bases = with_bases(points, [*approximation.states, *states])
    return found
