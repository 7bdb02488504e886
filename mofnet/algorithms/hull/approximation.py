"""What weighted solves alone say of a front: the hull from coarse to fine, whole points on it, and a proven coverage.

A search that is soon over needs only the hull, so the rest is added only once it is not, or after a stop.
"""

import math

import numpy as np

from mofnet.algorithms.hull.dichotomic import Dichotomy, with_bases
from mofnet.algorithms.hull.integer_points import Sampler
from mofnet.algorithms.hull.upper_planes import Caps
from mofnet.algorithms.search_zones import Boxes, Nearest, non_dominated
from mofnet.problem.front_data import ranks
from mofnet.problem.points import Found, Points
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import announce_size
from mofnet.runtime.control import Control
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNPROVEN, Array

SOLVE_ARCS = 6000  # what a solve costs in Python, counted in arcs
SECONDS_A_SOLVE = 2e-5  # that each solve so far adds to the work after a stop
GROWTH = 3  # of the work, from one filling to the next
SOLVES_A_CAP = 3  # while the hull is being found
MOST_SAMPLED = 15_000  # vertices: a hull with more is left as it is
MOST_ZONED, LEAST_ZONED = 20_000, 10  # points that zones are made from, with three objectives and with very many
FEWER_ZONED = 8  # times, for each further objective
MOST_TIGHTENED = 5  # objectives: with more, the zones themselves are too coarse for that to help
FIRST_SCATTERED, MOST_SCATTERED = 8, 200
EVENNESS, LEAST_SHARE = 0.7, 0.01  # of their weights, on shares of the ranges
ROOMY = 30  # with smaller capacities, the hull of a small network cannot hold millions of whole points


class Sketch:
    def __init__(self, problem: Problem, control: Control, keep_facets: bool = False, sampled: bool = True) -> None:
        self.problem, self.control, self.dichotomy = problem, control, Dichotomy(problem, control, keep_facets)
        self.envelope, self.samples = self.dichotomy.envelope, list[Points]()
        self.sampled = sampled and not (problem.wide or problem.model.divisible)
        self.eager = control.watcher is not None or not self.is_small  # to be filled as it grows, once it is not quick
        self.quick_work = control.tuning.quick_hull_work // (problem.graph.arcs + SOLVE_ARCS) if self.is_small else 0
        self.filled_at = 0  # the solves of the hull when it was last filled
        self.caps, self.scattered = Caps(self.dichotomy), list[tuple[Array, list[int]]]()
        self._zones: Boxes | None = None

    @property
    def is_filled(self) -> bool:
        return self.filled_at == len(self.envelope.planes) > 0

    @property
    def is_quick(self) -> bool:
        return self.dichotomy.finished and self.dichotomy.work <= self.quick_work

    @property
    def is_small(self) -> bool:
        return self.problem.graph.arcs <= self.control.tuning.small_network_arcs

    def advance(self) -> None:
        """Go on with the hull, for a few times as much work as so far."""
        dichotomy, planes, self._zones = self.dichotomy, self.envelope.planes, None
        if not self.is_small:
            self.scatter(self.problem.objectives + 1)
            self.caps.spread(self.problem.objectives * (self.problem.objectives - 1))
            self.scatter(self.problem.objectives + FIRST_SCATTERED)
        work = max(self.quick_work, GROWTH * max(self.problem.objectives, dichotomy.work))
        filling = self.control.tuning.seconds_after_stop if self.is_small and work > self.quick_work else 0
        while dichotomy.work < work and not dichotomy.finished:
            self.control.reserve = filling + SECONDS_A_SOLVE * len(planes)
            dichotomy.advance(work)
        self.control.tell(points=len(dichotomy.states) + sum(len(part.kind) for part in self.samples))
        if self.eager and not self.is_quick:
            self.fill()

    def run(self) -> None:
        """Find the whole hull, unless there is a stop."""
        with self.control.stopping():
            while not self.dichotomy.finished:
                self.advance()

    def announce(self) -> None:
        """Warn if the hull shows a vast front."""
        roomy = self.problem.graph.capacity[: self.problem.graph.arcs].max(initial=0) > ROOMY
        if self.sampled and (roomy or not self.is_small) and not self.control.stopped:
            announce_size(Sampler(self.dichotomy).expected_points())

    def scatter(self, count: int) -> None:
        """Have so many optima for strictly positive weights. The hull's first points have none, being on its rim."""
        objectives, ranges = self.problem.objectives, np.array(self.dichotomy.ranges, float)
        mixed = np.random.default_rng(0).dirichlet(np.full(objectives, EVENNESS), count)
        shares = np.vstack([np.ones(objectives), np.identity(objectives), mixed]) + LEAST_SHARE
        for each in shares[len(self.scattered) : count] / ranges:
            weights = [round(weight) for weight in each / each.min() / LEAST_SHARE]
            self.scattered.append(self.dichotomy.solver.optimum(weights))
            self.envelope.caps.append((weights, self.scattered[-1][1]))

    @property
    def states(self) -> list[Array]:
        return [*self.dichotomy.states, *(state for state, _ in self.scattered)]

    def fill(self) -> None:
        """Add caps, and whole points in place of any from a coarser hull."""
        dichotomy, solves, objectives = self.dichotomy, len(self.envelope.planes), self.problem.objectives
        if not dichotomy.finished:
            self.scatter(MOST_SCATTERED if self.is_small else min(MOST_SCATTERED, solves // SOLVES_A_CAP))
        self.caps.spread(math.inf if self.is_small or dichotomy.finished else solves // SOLVES_A_CAP)
        if self.sampled and len(dichotomy.states) <= MOST_SAMPLED and (dichotomy.finished or objectives < 4):
            samples = []
            for part in Sampler(dichotomy).points():
                dichotomy.solver.control.check()
                samples.append(part)
            self.samples = samples
        self._zones = None
        worthwhile = dichotomy.finished or self.control.stopped or (objectives > 3 and self.is_small)
        if 2 < objectives <= MOST_TIGHTENED and worthwhile:
            nearest = Nearest(self.envelope.local(self.points().values), self.problem.scale)
            self._zones = self.caps.tightened(self.zones(), nearest)
        self.filled_at, self.control.reserve = solves, SECONDS_A_SOLVE * solves
        if self.control.watcher and not self.control.stopped:
            values = self.points().values
            length = np.linalg.norm(np.array(dichotomy.ranges, float) * self.problem.scale)
            self.control.tell(points=len(values), coverage=self.coverage(values, self.problem.scale) / length)

    def after_stop(self) -> None:
        if self.is_small and not self.is_filled:
            self.dichotomy.solver.control = Control()
            self.fill()

    def points(self) -> Points:
        """Each with a place in `states` as its basis."""
        dichotomy = self.dichotomy
        values = self.problem.as_totals([*dichotomy.hull.points, *(point for _, point in self.scattered)])
        supported = np.array(dichotomy.supported + [True] * len(self.scattered))
        points = Points.of(values, np.where(supported, SUPPORTED, UNPROVEN), np.arange(len(values)))
        if dichotomy.finished:
            points.kind[:] = EXTREME
            points = points.take(np.array(list(dichotomy.hull.incidence())))
        else:
            points = points.take(np.argsort(~supported, kind="stable"))  # of equal points, the first stays
        if not self.problem.wide:
            return non_dominated(Points.joined([points, *self.samples]))
        points = non_dominated(points._replace(values=np.column_stack([ranks(each) for each in points.values.T])))
        return points._replace(values=values[points.basis])

    def zones(self) -> Boxes:
        """They hold every non-dominated point that `points` lacks, in the envelope's coordinates."""
        if self._zones is None:
            most = max(LEAST_ZONED, MOST_ZONED // FEWER_ZONED ** max(0, self.problem.objectives - 3))
            optima = [*(point for _, point in self.scattered), *self.dichotomy.hull.points]
            values = self.problem.as_totals(optima[:most])
            self._zones = self.envelope.zones(np.vstack([values, *(part.values for part in self.samples)]))
        return self._zones

    def coverage(self, rows: Array, scale: Array) -> float:
        """Of any rows."""
        known = Boxes.of(self.envelope.local(self.points().values))
        return self.envelope.coverage(self.zones().joined(known), rows, scale)

    def partial(self) -> Found:
        """The result after a stop."""
        self.after_stop()
        points = self.points()
        coverage = self.coverage(points.values, self.problem.scale)
        return Found(*with_bases(points, self.states), coverage, False, False)
