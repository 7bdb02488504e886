"""What weighted solves alone say of a front: the hull from coarse to fine, integer points on it, and a proven coverage.

A search that is soon over needs only the hull, so the rest is added only once it is not, or after a stop.
"""

import math

import numpy as np

from mofnet.algorithms.hull.dichotomic import DichotomicSearch, with_bases
from mofnet.algorithms.hull.integer_points import Sampler
from mofnet.algorithms.hull.upper_planes import UpperPlanes
from mofnet.algorithms.search_zones import Boxes, NearestPoints, non_dominated
from mofnet.problem.front_data import ranks
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import announce_size
from mofnet.runtime.control import Control
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNPROVEN, Array

SOLVE_ARCS = 6000  # what a solve costs in Python, counted in arcs
WORK_PER_ARC = 5  # of a solve
FIRST_SOLVES = 200
SECONDS_PER_SOLVE = 2e-5  # that each solve so far adds to the work after a stop
GROWTH = 3  # of the work, from one filling to the next
SOLVES_PER_UPPER_PLANE = 3  # while the hull is being found
MOST_SAMPLED = 15_000  # vertices: a hull with more is left as it is
MOST_ZONE_POINTS = 20_000  # that search zones are made from, with three objectives
LEAST_ZONE_POINTS = 10  # with very many objectives
ZONE_POINTS_DIVISOR = 8  # times, for each further objective
MOST_TIGHTENED = 5  # objectives: with more, the zones themselves are too coarse for that to help
FIRST_RANDOM_WEIGHTS = 8  # vectors of weights whose optima fill the inside of the front
MOST_RANDOM_WEIGHTS = 200
WEIGHT_CONCENTRATION = 0.7  # of the Dirichlet distribution that they are drawn from
LEAST_WEIGHT = 0.01  # with each objective scaled to its range
ROOMY = 30  # with smaller capacities, the hull of a small network cannot hold millions of integer points


class Approximation:
    def __init__(self, problem: Problem, control: Control, sampled: bool = True) -> None:
        self.problem, self.control = problem, control
        self.dichotomic = DichotomicSearch(problem, control)
        self.outer = self.dichotomic.outer
        self.samples = list[Points]()
        self.sampled = sampled and not (problem.wide or problem.model.divisible or problem.side_rows)
        self.eager = control.watcher is not None or not self.is_small  # to be filled as it grows, once it is not quick
        self.quick_work = control.tuning.quick_hull_work // (problem.graph.arcs + SOLVE_ARCS) if self.is_small else 0
        self.is_begun = False
        self.filled_at = 0  # the solves of the hull when it was last filled
        self.upper_planes = UpperPlanes(self.dichotomic)
        self.scattered = list[tuple[Array, list[int]]]()
        self._zones: Boxes | None = None

    @property
    def is_filled(self) -> bool:
        return self.filled_at == len(self.outer.planes) > 0

    @property
    def work(self) -> int:
        """In the units of the kernels' meter, roughly; with that of the next step, if there has been none."""
        return max(self.dichotomic.work, FIRST_SOLVES) * WORK_PER_ARC * (self.problem.graph.arcs + SOLVE_ARCS)

    @property
    def is_quick(self) -> bool:
        return self.dichotomic.finished and self.dichotomic.work <= self.quick_work

    @property
    def is_small(self) -> bool:
        return self.problem.graph.arcs <= self.control.tuning.small_network_arcs and self.problem.is_pure

    def advance(self) -> None:
        """Go on with the hull, for a few times as much work as so far."""
        dichotomic, planes, self._zones = self.dichotomic, self.outer.planes, None
        self.is_begun = True
        if not self.is_small and (self.problem.objectives > 2 or self.problem.is_pure):
            self.scatter(self.problem.objectives + 1)
            self.upper_planes.spread(self.problem.objectives * (self.problem.objectives - 1))
            self.scatter(self.problem.objectives + FIRST_RANDOM_WEIGHTS)
        work = max(self.quick_work, GROWTH * max(self.problem.objectives, dichotomic.work))
        filling = self.control.tuning.seconds_after_stop if self.is_small and work > self.quick_work else 0
        while dichotomic.work < work and not dichotomic.finished:
            self.control.reserve = filling + SECONDS_PER_SOLVE * len(planes)
            dichotomic.advance(work)
        self.control.tell(points=len(dichotomic.states) + sum(len(part.kind) for part in self.samples))
        if self.eager and not self.is_quick:
            self.fill()

    def announce(self) -> None:
        """Warn if the hull shows a vast front."""
        roomy = self.problem.graph.capacity[: self.problem.graph.arcs].max(initial=0) > ROOMY
        if self.sampled and (roomy or not self.is_small) and not self.control.stopped:
            announce_size(Sampler(self.dichotomic).expected_points())

    def scatter(self, count: int) -> None:
        """Have so many optima for strictly positive weights. The hull's first points have none, being on its rim."""
        objectives = self.problem.objectives
        ranges = np.array(self.dichotomic.ranges, float)
        mixed = np.random.default_rng(0).dirichlet(np.full(objectives, WEIGHT_CONCENTRATION), count)
        shares = np.vstack([np.ones(objectives), np.identity(objectives), mixed]) + LEAST_WEIGHT
        for each in shares[len(self.scattered) : count] / ranges:
            weights = [round(weight) for weight in each / each.min() / LEAST_WEIGHT]
            self.scattered.append(self.dichotomic.solver.optimum(weights))
            self.outer.upper_planes.append((weights, self.scattered[-1][1]))

    @property
    def states(self) -> list[Array]:
        return [*self.dichotomic.states, *(state for state, _ in self.scattered)]

    def fill(self) -> None:
        """Add upper planes, and integer points in place of any from a coarser hull."""
        dichotomic = self.dichotomic
        solves = len(self.outer.planes)
        objectives = self.problem.objectives
        if not dichotomic.finished:
            self.scatter(
                MOST_RANDOM_WEIGHTS if self.is_small else min(MOST_RANDOM_WEIGHTS, solves // SOLVES_PER_UPPER_PLANE)
            )
        self.upper_planes.spread(math.inf if self.is_small or dichotomic.finished else solves // SOLVES_PER_UPPER_PLANE)
        if self.sampled and len(dichotomic.states) <= MOST_SAMPLED and (dichotomic.finished or objectives < 4):
            samples = []
            for part in Sampler(dichotomic).points():
                dichotomic.solver.control.check()
                samples.append(part)
            self.samples = samples
        self._zones = None
        worthwhile = dichotomic.finished or self.control.stopped or (objectives > 3 and self.is_small)
        if 2 < objectives <= MOST_TIGHTENED and worthwhile:
            nearest = NearestPoints(self.outer.local(self.points().values), self.problem.scale)
            self._zones = self.upper_planes.tightened(self.zones(), nearest)
        self.filled_at = solves
        self.control.reserve = SECONDS_PER_SOLVE * solves
        if self.control.watcher and not self.control.stopped:
            values = self.points().values
            length = np.linalg.norm(np.array(dichotomic.ranges, float) * self.problem.scale)
            self.control.tell(points=len(values), coverage=self.coverage(values, self.problem.scale) / length)

    def after_stop(self) -> None:
        """A small network's is begun, if need be, and filled, in the time that has been kept for that."""
        if self.is_small and not self.is_filled:
            control = self.dichotomic.solver.control = Control(self.control.tuning.seconds_after_stop)
            with control.stopping():
                while self.dichotomic.work < self.quick_work and not (self.is_begun or self.dichotomic.finished):
                    self.dichotomic.advance(self.quick_work)
                self.fill()

    def points(self) -> Points:
        """Each with a place in `states` as its basis."""
        dichotomic = self.dichotomic
        values = self.problem.as_totals([*dichotomic.hull.points, *(point for _, point in self.scattered)])
        supported = np.array(dichotomic.supported + [True] * len(self.scattered))
        points = Points.of(values, np.where(supported, SUPPORTED, UNPROVEN), np.arange(len(values)))
        if dichotomic.finished:
            points.kind[:] = EXTREME
            points = points.take(np.array(list(dichotomic.hull.incidence())))
        else:
            points = points.take(np.argsort(~supported, kind="stable"))  # of equal points, the first stays
        if not self.problem.wide:
            return non_dominated(Points.joined([points, *self.samples]))
        points = non_dominated(points._replace(values=np.column_stack([ranks(each) for each in points.values.T])))
        return points._replace(values=values[points.basis])

    def zones(self) -> Boxes:
        """They hold every non-dominated point that `points` lacks, in the outer approximation's coordinates."""
        if self._zones is None:
            most = max(
                LEAST_ZONE_POINTS, MOST_ZONE_POINTS // ZONE_POINTS_DIVISOR ** max(0, self.problem.objectives - 3)
            )
            optima = [*(point for _, point in self.scattered), *self.dichotomic.hull.points]
            values = self.problem.as_totals(optima[:most])
            self._zones = self.outer.zones(np.vstack([values, *(part.values for part in self.samples)]))
        return self._zones

    def coverage(self, rows: Array, scale: Array) -> float:
        """Of any rows."""
        known = Boxes.of(self.outer.local(self.points().values))
        return self.outer.coverage(self.zones().joined(known), rows, scale)

    def partial(self) -> SearchResult:
        """The result after a stop."""
        self.after_stop()
        points = self.points()
        coverage = self.coverage(points.values, self.problem.scale)
        return SearchResult(*with_bases(points, self.states), coverage, False, False)
