"""The front of three or more objectives from coarse to fine: an approximation of its hull, then its search zones.

Invariant: at any moment, the approximation's zones hold every missing point, and so do the search's.
"""

import numpy as np

from mofnet.algorithms.hull.approximation import Approximation
from mofnet.algorithms.hull.dichotomic import DichotomicSearch, hull_points, with_bases
from mofnet.algorithms.hull.supporting_planes import Planes
from mofnet.algorithms.multiobjective.facet_passes import make_passes, new_jobs, share_planes
from mofnet.algorithms.multiobjective.facet_search import FacetSearch
from mofnet.algorithms.search_zones import Boxes, NearestPoints, coverage_of, non_dominated
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import SUPPORTED, Array
from mofnet_kernels.ranking.blocks import STRICT

WORK_BEFORE_FILLING = (
    500_000_000  # of the search, before the approximation is filled, which takes about a tenth of this
)
WORK_BEFORE_EAGER_FILLING = 3_000_000  # the same, where someone is watching or wants only a representation
TIES_BUDGET = 50  # times the first budget, for the supported points of a face


class CoarseToFineSearch:
    """Call `advance` until it says no. The approximation is filled once the search has taken so much work."""

    def __init__(self, problem: Problem, pool: Pool, work_before_filling: int) -> None:
        self.problem, self.pool, self.control, self.work_before_filling = (
            problem,
            pool,
            pool.control,
            work_before_filling,
        )
        self.approximation = Approximation(problem, pool.control, keep_facets=True)
        self.approximation.eager |= work_before_filling < WORK_BEFORE_FILLING
        self.search: FacetSearch | None = None

    @property
    def is_complete(self) -> bool:
        return self.search is not None and not len(self.search.corners)

    def _wants_filling(self) -> bool:
        return (
            not self.approximation.is_filled and self.search is not None and self.search.work > self.work_before_filling
        )

    def advance(self, wanted: Array | None = None) -> bool:
        """The next step, unless there is none or it has been stopped. `wanted` is a mask of the search's zones."""
        if self.is_complete or self.control.stopped:
            return False
        with self.control.stopping():
            if not self.approximation.dichotomic.finished:
                self.approximation.advance()
            elif self._wants_filling():
                self.approximation.fill()
            elif self.search is None:
                self.search = FacetSearch(self.problem, self.pool, self.approximation.dichotomic)
            else:
                self.search.advance(wanted)
        return True

    @property
    def states(self) -> list[Array]:
        return [*(self.search.states if self.search else []), *self.approximation.states]

    def points(self) -> Points:
        """Each with a place in `states` as its basis."""
        if self.control.stopped and not self.is_complete:
            self.approximation.after_stop()
        if self.search is None:
            return self.approximation.points()
        samples = [] if self.is_complete else self.approximation.samples
        before = len(self.search.states)
        return self.search.points([part._replace(basis=part.basis + before) for part in samples])

    def missing(self, rows: Array, scale: Array, enough: float = 0) -> tuple[Boxes, Array]:
        """Boxes that hold every missing point, and their reach from the rows, refined until that is `enough`."""
        outer = self.approximation.outer
        options = [] if self.search is None else [self.search.boxes()]
        if self.is_complete:
            return options[0], np.empty(0)
        if options and not (self.approximation.filled_at or self.control.stopped):  # it may soon be over
            return options[0], NearestPoints(rows, scale).reach(options[0])
        options = [each._replace(corners=outer.local(each.corners)) for each in options]
        nearest = NearestPoints(outer.local(rows), scale)
        refined = [outer.refined(each, nearest, enough) for each in (self.approximation.zones(), *options)]
        boxes, reach = min(refined, key=lambda option: option[1].max(initial=0))
        return boxes._replace(corners=boxes.corners + outer.ideal), reach


def pareto_front(problem: Problem, pool: Pool) -> SearchResult:
    searching = CoarseToFineSearch(
        problem, pool, WORK_BEFORE_EAGER_FILLING if pool.control.watcher else WORK_BEFORE_FILLING
    )
    searching.approximation.run()
    searching.approximation.announce()
    while searching.advance():
        pass
    pool.release()
    points = searching.points()
    complete = searching.is_complete
    coverage = float(searching.missing(points.values, problem.scale)[1].max(initial=0))
    return SearchResult(*with_bases(points, searching.states), coverage, complete, complete)


def supported_points(problem: Problem, pool: Pool) -> SearchResult:
    """Rank each efficient face with a threshold of 0. Where ties or long weights defeat that, filter the front."""
    approximation = Approximation(problem, pool.control)
    approximation.run()
    dichotomic = approximation.dichotomic
    with pool.control.stopping():
        pool.control.check()
        return _on_faces(problem, pool, dichotomic) or _filtered(problem, pool)
    return approximation.partial()


def _on_faces(problem: Problem, pool: Pool, dichotomic: DichotomicSearch) -> SearchResult | None:
    extremes, states = dichotomic.extreme_points()
    weights = [weights for weights, _ in dichotomic.hull.efficient_faces()]
    if all(dichotomic.solver.shrunk(each) == each for each in weights):
        planes = Planes.solved(dichotomic.solver, weights)
        share_planes(pool, problem, planes)
        jobs = new_jobs(problem, len(weights))
        jobs["budget"] *= TIES_BUDGET
        jobs["policy"] = STRICT
        done, parts = make_passes(pool, jobs, dichotomic.worst[None], np.zeros(1, np.int64))
        pool.control.check()
        if (done["cleared"] == 0).all():
            parts = [part._replace(basis=part.basis + len(states), kind=part.kind + SUPPORTED) for part in parts]
            return hull_points(
                problem, non_dominated(Points.joined([extremes, *parts])), [*states, *planes.states], dichotomic
            )
    return None


def _filtered(problem: Problem, pool: Pool) -> SearchResult:
    found = pareto_front(problem, pool)
    pool.control.check()
    whole = found.points.values
    found.points = found.points.take(found.points.kind <= SUPPORTED)
    found.coverage = coverage_of(whole, found.points.values, problem.scale)
    found.complete = found.coverage == 0
    return found
