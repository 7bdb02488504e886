"""The front of three or more objectives from coarse to fine: a sketch of its hull, and then the search of its zones.

Invariant: at any moment, the sketch's zones hold every missing point, and so do the search's.
"""

import numpy as np

from mofnet.algorithms.hull.approximation import Sketch
from mofnet.algorithms.hull.dichotomic import Dichotomy, hull_points, with_bases
from mofnet.algorithms.hull.supporting_planes import Planes
from mofnet.algorithms.multiobjective.facet_passes import make_passes, new_jobs, share_planes
from mofnet.algorithms.multiobjective.facet_search import FacetSearch
from mofnet.algorithms.search_zones import Boxes, Nearest, coverage_of, non_dominated
from mofnet.problem.points import Found, Points
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import SUPPORTED, Array
from mofnet_kernels.ranking.blocks import STRICT

# The work of a search before its sketch is filled, which takes about a tenth of the first.
PATIENCE, EAGERNESS = 500_000_000, 3_000_000
TIES_BUDGET = 50  # times the first budget, for the supported points of a face


class Searching:
    """Call `advance` until it says no. The sketch is filled once the search has taken so much work."""

    def __init__(self, problem: Problem, pool: Pool, patience: int) -> None:
        self.problem, self.pool, self.control, self.patience = problem, pool, pool.control, patience
        self.sketch = Sketch(problem, pool.control, keep_facets=True)
        self.sketch.eager |= patience < PATIENCE
        self.search: FacetSearch | None = None

    @property
    def is_complete(self) -> bool:
        return self.search is not None and not len(self.search.corners)

    def _wants_filling(self) -> bool:
        return not self.sketch.is_filled and self.search is not None and self.search.work > self.patience

    def advance(self, wanted: Array | None = None) -> bool:
        """The next step, unless there is none or it has been stopped. `wanted` is a mask of the search's zones."""
        if self.is_complete or self.control.stopped:
            return False
        with self.control.stopping():
            if not self.sketch.dichotomy.finished:
                self.sketch.advance()
            elif self._wants_filling():
                self.sketch.fill()
            elif self.search is None:
                self.search = FacetSearch(self.problem, self.pool, self.sketch.dichotomy)
            else:
                self.search.advance(wanted)
        return True

    @property
    def states(self) -> list[Array]:
        return [*(self.search.states if self.search else []), *self.sketch.states]

    def points(self) -> Points:
        """Each with a place in `states` as its basis."""
        if self.control.stopped and not self.is_complete:
            self.sketch.after_stop()
        if self.search is None:
            return self.sketch.points()
        samples, before = [] if self.is_complete else self.sketch.samples, len(self.search.states)
        return self.search.points([part._replace(basis=part.basis + before) for part in samples])

    def missing(self, rows: Array, scale: Array, enough: float = 0) -> tuple[Boxes, Array]:
        """Boxes that hold every missing point, and their reach from the rows, refined until that is `enough`."""
        envelope = self.sketch.envelope
        options = [] if self.search is None else [self.search.boxes()]
        if self.is_complete:
            return options[0], np.empty(0)
        if options and not (self.sketch.filled_at or self.control.stopped):  # it may soon be over
            return options[0], Nearest(rows, scale).reach(options[0])
        options = [each._replace(corners=envelope.local(each.corners)) for each in options]
        nearest = Nearest(envelope.local(rows), scale)
        refined = [envelope.refined(each, nearest, enough) for each in (self.sketch.zones(), *options)]
        boxes, reach = min(refined, key=lambda option: option[1].max(initial=0))
        return boxes._replace(corners=boxes.corners + envelope.ideal), reach


def pareto_front(problem: Problem, pool: Pool) -> Found:
    searching = Searching(problem, pool, EAGERNESS if pool.control.watcher else PATIENCE)
    searching.sketch.run()
    searching.sketch.announce()
    while searching.advance():
        pass
    pool.release()
    points, complete = searching.points(), searching.is_complete
    coverage = float(searching.missing(points.values, problem.scale)[1].max(initial=0))
    return Found(*with_bases(points, searching.states), coverage, complete, complete)


def supported_points(problem: Problem, pool: Pool) -> Found:
    """Rank each efficient face with a gap of 0. Where ties or vast weights defeat that, sift the whole front."""
    sketch = Sketch(problem, pool.control)
    sketch.run()
    dichotomy = sketch.dichotomy
    with pool.control.stopping():
        pool.control.check()
        return _on_faces(problem, pool, dichotomy) or _sifted(problem, pool)
    return sketch.partial()


def _on_faces(problem: Problem, pool: Pool, dichotomy: Dichotomy) -> Found | None:
    extremes, states = dichotomy.extreme_points()
    weights = [weights for weights, _ in dichotomy.hull.efficient_faces()]
    if all(dichotomy.solver.shrunk(each) == each for each in weights):
        planes = Planes.solved(dichotomy.solver, weights)
        share_planes(pool, problem, planes)
        jobs = new_jobs(problem, len(weights))
        jobs["budget"] *= TIES_BUDGET
        jobs["policy"] = STRICT
        done, parts = make_passes(pool, jobs, dichotomy.worst[None], np.zeros(1, np.int64))
        pool.control.check()
        if (done["cleared"] == 0).all():
            parts = [part._replace(basis=part.basis + len(states), kind=part.kind + SUPPORTED) for part in parts]
            return hull_points(
                problem, non_dominated(Points.joined([extremes, *parts])), [*states, *planes.states], dichotomy
            )
    return None


def _sifted(problem: Problem, pool: Pool) -> Found:
    found = pareto_front(problem, pool)
    pool.control.check()
    whole = found.points.values
    found.points = found.points.take(found.points.kind <= SUPPORTED)
    found.coverage = coverage_of(whole, found.points.values, problem.scale)
    found.complete = found.coverage == 0
    return found
