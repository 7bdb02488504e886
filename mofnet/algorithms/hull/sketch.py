"""What weighted solves alone say of a front: the hull from coarse to fine, whole points on it, and a proven coverage.

A search that is soon over needs only the hull, so the rest is added only once it is not, or after a stop.
"""

import math

import numpy as np

from mofnet.algorithms.coverage import between_extremes
from mofnet.algorithms.hull.caps import Caps
from mofnet.algorithms.hull.dichotomic import Dichotomy, hull_points, with_bases
from mofnet.algorithms.hull.samples import Sampler
from mofnet.algorithms.zones import Boxes, Nearest, non_dominated
from mofnet.problem.points import Found, Points
from mofnet.problem.reduced import Problem
from mofnet.problem.result import ranks
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Pool
from mofnet.runtime.resources import announce_size
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNPROVEN, Array

QUICK_HULL = 5_000_000  # solves times arcs, with
SOLVE_ARCS = 6000  # so many more for what each costs in Python: about a twentieth of a second
SMALL_NETWORK = 4000  # arcs: up to here, the rest of a sketch takes so little time that it can follow a stop
SECONDS_TO_FINISH, SECONDS_A_SOLVE = 0.4, 3e-5  # what follows a stop, and more for each solve so far
REFILL_GROWTH = 3  # of the solves, between two fillings
SOLVES_A_CAP = 3  # while the hull is being found
MOST_SAMPLED = 15_000  # vertices: a hull with more is left as it is
MOST_ZONED = 20_000  # points from which zones are made
ROOMY = 30  # with smaller capacities, the hull of a small network cannot hold millions of whole points


class Sketch:
    def __init__(self, problem: Problem, control: Control, keep_facets: bool = False, sampled: bool = True) -> None:
        self.problem, self.control, self.dichotomy = problem, control, Dichotomy(problem, control, keep_facets)
        self.envelope, self.samples = self.dichotomy.envelope, list[Points]()
        self.sampled = sampled and not (problem.wide or problem.model.divisible)
        self.eager = control.watcher is not None or not self.is_small  # to be filled as it grows, once it is not quick
        self.filled_at = 0  # the solves of the hull when it was last filled
        self.caps = Caps(self.dichotomy)
        self._zones: Boxes | None = None

    @property
    def is_filled(self) -> bool:
        return self.filled_at == len(self.envelope.planes) > 0

    @property
    def is_quick(self) -> bool:
        return len(self.envelope.planes) * (self.problem.graph.arcs + SOLVE_ARCS) < QUICK_HULL

    @property
    def is_small(self) -> bool:
        return self.problem.graph.arcs <= SMALL_NETWORK

    def advance(self) -> None:
        """One level of the hull, or as many as are quick."""
        dichotomy, self._zones = self.dichotomy, None
        dichotomy.advance()
        while self.is_quick and not dichotomy.finished:
            dichotomy.advance()
        self.control.tell(points=len(dichotomy.states) + sum(len(part.kind) for part in self.samples))
        if not self.is_quick:
            self.control.reserve = SECONDS_TO_FINISH + SECONDS_A_SOLVE * len(self.envelope.planes)
            if self.eager and (dichotomy.finished or len(self.envelope.planes) > REFILL_GROWTH * self.filled_at):
                self.fill()

    def run(self) -> None:
        """Find the whole hull, unless there is a stop."""
        with self.control.stopping():
            while not self.dichotomy.finished:
                self.advance()

    def tell_coverage(self, coverage: float) -> None:
        length = np.linalg.norm(np.array(self.dichotomy.ranges, float) * self.problem.scale)
        self.control.tell(coverage=min(coverage / length, self.control.progress.coverage))

    def announce(self) -> None:
        """Warn if the hull shows a vast front."""
        roomy = self.problem.graph.capacity[: self.problem.graph.arcs].max(initial=0) > ROOMY
        if self.sampled and (roomy or not self.is_small) and not self.control.stopped:
            announce_size(Sampler(self.dichotomy).expected_points())

    def fill(self) -> None:
        """Add caps, and whole points in place of any from a coarser hull."""
        dichotomy, solves = self.dichotomy, len(self.envelope.planes)
        self.caps.spread(math.inf if self.is_small or dichotomy.finished else solves // SOLVES_A_CAP)
        if self.sampled and len(dichotomy.states) <= MOST_SAMPLED:
            samples = []
            for part in Sampler(dichotomy).points():
                dichotomy.solver.control.check()
                samples.append(part)
            self.samples = samples
        self._zones = None
        if self.problem.objectives > 2 and (dichotomy.finished or self.control.stopped):
            nearest = Nearest(self.envelope.local(self.points().values), self.problem.scale)
            self._zones = self.caps.tightened(self.zones(), nearest)
        self.filled_at = solves
        if self.control.watcher and not self.control.stopped:
            values = self.points().values
            self.control.tell(points=len(values))
            self.tell_coverage(self.coverage(values, self.problem.scale))

    def after_stop(self) -> None:
        if self.is_small and not self.is_filled:
            self.dichotomy.solver.control = Control()
            self.fill()

    def points(self) -> Points:
        """Each with a place in the dichotomy's states as its basis."""
        dichotomy = self.dichotomy
        values = self.problem.as_totals(dichotomy.hull.points)
        points = Points.of(values, np.where(dichotomy.supported, SUPPORTED, UNPROVEN), np.arange(len(values)))
        if dichotomy.finished:
            points.kind[:] = EXTREME
            points = points.take(np.array(list(dichotomy.hull.incidence())))
        if not self.problem.wide:
            return non_dominated(Points.joined([points, *self.samples]))
        points = non_dominated(points._replace(values=np.column_stack([ranks(each) for each in points.values.T])))
        return points._replace(values=values[points.basis])

    def zones(self) -> Boxes:
        """They hold every non-dominated point that `points` lacks, in the envelope's coordinates."""
        if self._zones is None:
            values = self.problem.as_totals(self.dichotomy.hull.points[:MOST_ZONED])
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
        return Found(*with_bases(points, self.dichotomy.states), coverage, False, False)


def extreme_points(problem: Problem, pool: Pool) -> Found:
    sketch = Sketch(problem, pool.control, sampled=False)
    sketch.run()
    dichotomy = sketch.dichotomy
    if not dichotomy.finished:
        return sketch.partial()
    return between_extremes(problem, hull_points(problem, *dichotomy.extreme_points(), dichotomy))
