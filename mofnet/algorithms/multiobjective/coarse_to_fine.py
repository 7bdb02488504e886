"""The front of three or more objectives from coarse to fine: the methods that take turns, and what they know together.

The search of the cells proves the points, and with many objectives ranking takes turns with it. An approximation of the
hull gives a stop its coverage, and well-spread points. Invariant: at any moment, the approximation's zones hold every
missing point, and so do the cells'. A complete front takes nothing from the approximation, so that alone may be given
its turns by the clock.
"""

from collections.abc import Sequence

import numpy as np

from mofnet.algorithms.hull.approximation import Approximation
from mofnet.algorithms.hull.beneath_beyond import BeneathBeyond
from mofnet.algorithms.hull.dichotomic import with_bases
from mofnet.algorithms.hull.outer_approximation import MOST_PLANES
from mofnet.algorithms.hull.point_kinds import kinds_of
from mofnet.algorithms.multiobjective.cell_search import CellRounds
from mofnet.algorithms.multiobjective.ranking import ranking_for
from mofnet.algorithms.search_zones import Boxes, NearestPoints, above, first_of_equals, one_per_cell
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.first_run import compiling
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import DONE, EXTREME, UNCLASSIFIED, UNPROVEN, Array

MOST_CLASSIFYING_OBJECTIVES = 4  # with more, a linear program for each point is quicker than the hull
APPROXIMATION_SHARE = 0.06  # of the time of a whole front
LATE_APPROXIMATION_SHARE = 0.5  # in the second half of a time limit
FIRST_STEP_SECONDS = 0.1  # of the approximation, about;
SECONDS_PER_VERTEX = 3e-4  # or less, if the hull is known to be small
WORK_BEFORE_FILLING = 3_000_000  # of the search, where the approximation has gone first
SECONDS_PER_TOTAL = 3e-7  # after a stop: for each objective of a point that is sorted, or of a zone that is measured


class CoarseToFineSearch:
    """Call `advance` until it says no."""

    def __init__(self, problem: Problem, pool: Pool, is_for_few: bool) -> None:
        """is_for_few: whether a representation is wanted, for which the approximation may be enough."""
        self.problem, self.pool, self.control = problem, pool, pool.control
        self.approximation = Approximation(problem, pool.control)
        self.approximation.eager |= is_for_few
        self.is_for_few = is_for_few
        self.approximates_first = is_for_few or not self.approximation.is_small
        self.ranking = ranking_for(self.approximation.dichotomic)
        self.rounds: CellRounds | None = None
        self.hull: BeneathBeyond | None = None  # a whole one, that tells the points' kinds
        self.optima: list[tuple[Points, Sequence[Array]]] = []  # that the rounds start from, with their bases
        self.start = compiling.clock()
        self.approximation_seconds = FIRST_STEP_SECONDS

    @property
    def is_complete(self) -> bool:
        return any(each and each.is_complete for each in (self.rounds, self.ranking))

    def advance(self, wanted: Array | None = None) -> bool:
        """The next step, unless there is none or it has been stopped. `wanted` is a mask of the cells' zones."""
        if self.is_complete or self.control.stopped:
            return False
        with self.control.stopping():
            work = self.rounds.work if self.rounds else 0
            if self.approximates_first:
                work += self.approximation.work
            if self.ranking and self.ranking.advance(work + self.control.tuning.first_cell_budget):
                return True
            if self._is_approximation_due():
                self._approximate()
            elif self.rounds is None:
                self._start_rounds()
            else:
                self.rounds.advance(wanted, self._reserve_for)
        return True

    def _reserve_for(self, points: int) -> None:
        """Keep back the time that a stop would need with so many points and zones."""
        unfilled = self.approximation.is_small and not self.approximation.is_filled
        self.control.reserve = SECONDS_PER_TOTAL * self.problem.objectives * points + (
            self.control.tuning.seconds_after_stop if unfilled else 0
        )

    def _is_approximation_due(self) -> bool:
        approximation, dichotomic = self.approximation, self.approximation.dichotomic
        if self.approximates_first:
            is_slow = self.rounds is not None and self.rounds.work > WORK_BEFORE_FILLING
            return not dichotomic.finished or (is_slow and not approximation.is_filled)
        if approximation.is_filled and (dichotomic.finished or dichotomic.work > MOST_PLANES):
            return False
        now = compiling.clock()
        if (
            self.control.watcher
            and not approximation.filled_at
            and now - self.start > self.control.tuning.progress_delay
        ):
            return True  # the progress line shows its coverage
        share = LATE_APPROXIMATION_SHARE if now - self.start > self.control.deadline - now else APPROXIMATION_SHARE
        return self.rounds is not None and 2 * self.approximation_seconds < share * (now - self.start)

    def _approximate(self) -> None:
        approximation, dichotomic, start = self.approximation, self.approximation.dichotomic, compiling.clock()
        if dichotomic.finished or (dichotomic.work > MOST_PLANES and not self.approximates_first):
            approximation.fill()
        else:
            approximation.advance()
            if dichotomic.finished and not self.is_for_few:
                approximation.announce()
        self.approximation_seconds += compiling.clock() - start

    def _start_rounds(self) -> None:
        dichotomic = self.approximation.dichotomic
        hull = BeneathBeyond.if_it_fits(dichotomic.simplex, MOST_CLASSIFYING_OBJECTIVES)
        self._reserve_for(0)
        if hull and hull.run(self.control.tuning.classifying_hull_work) == DONE:
            self.hull = hull
            self.optima = [hull.points(hull.vertices(), EXTREME)]
            self.approximation_seconds = min(self.approximation_seconds, SECONDS_PER_VERTEX * len(self.optima[0][1]))
        elif dichotomic.finished:
            self.optima = [dichotomic.extreme_points()]
        else:
            self.optima = [(Points.of(np.array(dichotomic.hull.points[:1]), UNPROVEN, 0), dichotomic.states[:1])]
        self.rounds = CellRounds(dichotomic, self.optima[0][0].values, self.pool)

    def points(self) -> tuple[Points, list[Array]]:
        """Each with a place in the states that come with them as its basis. Many are not yet classified."""
        if self.control.stopped and not self.is_complete:
            self.approximation.after_stop()
        sources = [([points], states) for points, states in self.optima]
        if not self.is_complete:
            sources.append(([self.approximation.points()], self.approximation.states))
        if self.ranking and (self.ranking.is_complete or not self.is_for_few):  # its first points are all in one place
            sources.append(([self.ranking.points], [self.ranking.state]))
        if self.rounds:
            sources.append((self.rounds.parts, self.rounds.states))
        parts, all_states = [], list[Array]()
        for own_parts, states in sources:
            parts += [part._replace(basis=part.basis + len(all_states)) for part in own_parts]
            all_states += states
        return self._settled(Points.joined(parts)), all_states

    def _settled(self, points: Points) -> Points:
        """Each point once and in order, with the unproven ones dropped or proven where that can be told."""
        order = np.argsort(points.kind == UNPROVEN, kind="stable")
        points = points.take(order[first_of_equals(points.values.take(order, axis=0))])
        doubted = np.flatnonzero(points.kind == UNPROVEN)
        negated = -points.values[doubted]
        if self.is_complete:
            points.kind[doubted] = UNCLASSIFIED
        elif self.rounds and len(doubted):
            corners, sides = self.rounds.merged_boxes
            points.kind[doubted[above(sides - corners, negated, 1) == 0]] = UNCLASSIFIED
        is_kept = np.ones(len(points.kind), bool)
        if len(doubted):
            rivals = points.values[above(-negated, points.values, 1) > 0]
            is_kept[doubted] = above(-rivals, negated, 2) == 1
        return points.take(is_kept)

    def classify(self, points: Points, whole: Points) -> None:
        """Tell the kinds of some of the `points()`, where the extreme points are known and there is time."""
        is_open = points.kind == UNCLASSIFIED
        if self.hull:
            self.hull.mark_supported(points)
        elif self.is_complete and len(points.kind) == len(whole.kind):
            points.kind[:] = kinds_of(points.values, self.control)
        elif self.is_complete or (self.approximation.dichotomic.finished and is_open.any()):
            others = whole.values if self.is_complete else whole.values[whole.kind == EXTREME]
            values, place = np.unique(np.vstack([points.values, others]), axis=0, return_inverse=True)
            is_open |= self.is_complete
            points.kind[is_open] = kinds_of(values, self.control)[place.ravel()[: len(is_open)][is_open]]

    def missing(self, rows: Array, scale: Array, enough: float = 0) -> tuple[Boxes, Array]:
        """Boxes that hold every missing point, and their reach from the rows, refined until that is `enough`."""
        if self.is_complete:
            return Boxes.of(rows[:0]), np.empty(0)
        outer, rows = self.approximation.outer, one_per_cell(rows)
        options = [] if self.rounds is None else [self.rounds.merged_boxes]
        if options and not (self.approximation.filled_at or self.control.stopped):  # it may soon be over
            return options[0], NearestPoints(rows, scale).reach(options[0])
        options = [each._replace(corners=outer.local(each.corners)) for each in options]
        nearest = NearestPoints(outer.local(rows), scale)
        refined = [outer.refined(each, nearest, enough) for each in (self.approximation.zones(), *options)]
        boxes, reach = min(refined, key=lambda option: option[1].max(initial=0))
        return boxes._replace(corners=boxes.corners + outer.ideal), reach


def pareto_front(problem: Problem, pool: Pool) -> SearchResult:
    searching = CoarseToFineSearch(problem, pool, is_for_few=False)
    while searching.advance():
        pass
    pool.release()
    points, states = searching.points()
    if searching.hull or searching.is_complete:
        searching.classify(points, points)
    complete = searching.is_complete and not (points.kind == UNCLASSIFIED).any()
    coverage = float(searching.missing(points.values, problem.scale)[1].max(initial=0))
    return SearchResult(*with_bases(points, states), coverage, complete, complete)
