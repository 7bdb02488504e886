"""The front of many objectives by ranking alone: all flows, in the order of one weighted sum.

Problem: the search zones of n points can number n to the power of half the objectives, and so can the facets of their
hull. Ranking needs neither, so it wins where the flows are few. Invariant: the points so far are all the non-dominated
ones up to the threshold. Cost: about half a microsecond for each flow.
"""

import numpy as np

from mofnet.algorithms.hull.dichotomic import DichotomicSearch, with_bases
from mofnet.algorithms.hull.point_kinds import kinds_of
from mofnet.algorithms.multiobjective.passes import Plane, SinglePasses
from mofnet.algorithms.search_zones import non_dominated
from mofnet.model.numbers import dot
from mofnet.problem.points import Points, SearchResult
from mofnet.resources import BYTES_PER_POINT, check_memory
from mofnet_kernels.constants import UNCLASSIFIED
from mofnet_kernels.multiobjective.passes import GROWTH
from mofnet_kernels.ranking.blocks import WHOLE

FIRST_PASS_WORK = 50_000
LEAST_WEIGHT = 16  # of the objective with the widest range
MOST_SHARE = 16  # times the work of the other method
FILTER_WORK = 100  # for each point that a pass writes, or that was known


class WeightedRanking:
    """Call `advance` until it `is_complete`. The points' basis is `state`."""

    def __init__(self, dichotomic: DichotomicSearch) -> None:
        solver = dichotomic.simplex
        problem, self.control = solver.problem, solver.control
        weights = solver.shrunk([LEAST_WEIGHT * max(dichotomic.ranges) // each for each in dichotomic.ranges])
        self.state, point = solver.optimum(weights)
        self.plane = Plane(weights, problem.graph.basis(self.state), point)
        self.passes = SinglePasses(problem.graph, problem.cost, self.control)
        self.points = Points.of(np.empty((0, problem.objectives), np.int64), UNCLASSIFIED, 0)
        self.heaviest = dot(weights, solver.minimise([-weight for weight in weights])) - dot(weights, point)
        self.threshold = 0 if all(weights) else self.heaviest  # a zero weight proves nothing before the end
        self.is_complete = False
        tuning = self.control.tuning
        self.share = min(
            MOST_SHARE, tuning.ranking_share * 2.0 ** min(64, problem.objectives - tuning.ranking_min_objectives)
        )
        self.work = 0
        self.expected_work = FIRST_PASS_WORK  # of the next pass

    def advance(self, other_work: int) -> bool:
        """While its work is expected to stay within its share of the other method's. Returns `is_complete`."""
        while not self.is_complete and self.work + self.expected_work <= self.share * other_work:
            budget = 4 * self.expected_work
            points, work, following = self.passes.make(self.plane, self.threshold, self.heaviest, WHOLE, budget)
            self.work += work
            if points is None:
                self.expected_work = budget
                continue
            held = len(self.points.kind) + len(points.kind)
            check_memory(held * BYTES_PER_POINT, f"the {held:,} points found so far")
            self.points = non_dominated(Points.joined([self.points, points]), self.control).packed()
            self.points.kind[:] = UNCLASSIFIED
            self.passes.know(self.points.values, self.threshold)
            self.is_complete = self.threshold >= self.heaviest
            self.threshold = following
            self.work += FILTER_WORK * held
            self.expected_work = max(self.expected_work // 2, int(GROWTH * work))
            self.control.tell(points=len(self.points.kind))
        return self.is_complete

    def result(self) -> SearchResult:
        """Once it is complete."""
        points = self.points._replace(kind=kinds_of(self.points.values, self.control))
        self.control.check()
        return SearchResult(*with_bases(points, [self.state]))


def ranking_for(dichotomic: DichotomicSearch) -> WeightedRanking | None:
    """Unless the objectives are too few for it to pay, the network too large or its totals too long."""
    problem, tuning = dichotomic.solver.problem, dichotomic.solver.control.tuning
    is_small = problem.graph.arcs <= tuning.small_network_arcs and problem.is_pure and not problem.wide
    pays = tuning.ranking_alone and problem.objectives >= tuning.ranking_min_objectives
    return WeightedRanking(dichotomic) if pays and is_small else None
