"""The front of a model with fixed costs, by branch and bound on the designs (as in Stidsen, Andersen and Dammann 2014).

Problem: every non-dominated point. The hull of each design that is found cuts the search zones, and the search ends
when no other design can reach one. For integer flows, the designs that still reach a zone are then searched behind
their hulls. Invariant: a missing point is in a zone, and above the planes of an open node or the hull of a known
design.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mofnet.algorithms.biobjective.two_phase import search_in_rounds
from mofnet.algorithms.biobjective.windows import face_windows
from mofnet.algorithms.continuous.efficient_faces import surface_of
from mofnet.algorithms.designs.known_fronts import DesignFront, Grid, best_of, corners_left, most_cutting
from mofnet.algorithms.designs.search import DesignSearch, Relaxations, fixed_steps, totals_of
from mofnet.algorithms.designs.tree import Totals
from mofnet.algorithms.hull.whole_hull import approach_hull
from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.algorithms.programs.linear import RowsInTheWay
from mofnet.model.side_rows import TOLERANCE
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import EXTREME, Array

Algorithm = Callable[[Problem, Pool], SearchResult]

SAMPLES = 600  # of one design's hull, besides its extreme points


class FrontSearch:
    def __init__(self, problem: Problem, pool: Pool, extreme_points: Algorithm, whole_front: Algorithm) -> None:
        """The algorithms are those for the integer flows of one design."""
        assert problem.choices is not None
        self.problem, self.pool, self.control, self.choices = problem, pool, pool.control, problem.choices
        self.extreme_points, self.whole_front = extreme_points, whole_front
        self.has_faces_to_search = problem.objectives == 2 and problem.is_pure and not problem.model.divisible
        self.tolerance = TOLERANCE if problem.model.divisible and not problem.is_pure else 0.0
        first = self._hull_of(np.ones(len(self.choices.totals), bool))
        sizes = np.abs(first.vertices).max(axis=0).astype(float)
        self.shared = Relaxations(problem, self.control, pool.workers)
        self.totals = totals_of(problem, np.identity(problem.objectives), sizes)
        self.grid = Grid.of(self.totals.sizes * 1024, not problem.wide)
        self.steps = np.array(fixed_steps(self.totals, problem), float)
        self.ideal = first.vertices.min(axis=0) - self._paid(~self.choices.is_forced)  # a bound, at first
        self.fronts = list[DesignFront]()
        self.known = {first.design.tobytes(): None}  # an ordered set
        self.best = self.grid.placed(first.vertices)  # some points that plans are as good as
        self._corners: Array | None = None
        self.search: DesignSearch | None = None  # for all the zones
        self.covers_known = False  # whether that search also bounds the designs that are known only by their hulls
        self._add(first)

    def _paid(self, design: Array) -> Array:
        return self.problem.as_totals(self.choices.totals[design].sum(axis=0))

    def _front(self, design: Array, own: Problem, arcs: Array, found: SearchResult) -> DesignFront:
        paid = self._paid(design)
        points = found.points._replace(values=self.problem.as_totals(found.points.values) + paid)
        vertices = points.values[points.kind == EXTREME]
        return DesignFront(
            design, own, arcs, paid, points, found.bases, vertices[np.argsort(vertices[:, 0], kind="stable")]
        )

    def _hull_of(self, design: Array) -> DesignFront:
        own, arcs = self.problem.of_design(design)
        if self.has_faces_to_search:
            if isinstance(hull := approach_hull(own, self.pool), SearchResult):
                raise Stopped
            ranges = np.ptp(hull.breakpoints, axis=0) + 1.0
            last = hull.extreme_points().take(slice(-1, None))
            points = Points.joined([hull.samples(hull.strides(1 / ranges, 0, SAMPLES)), last])
            return replace(self._front(design, own, arcs, SearchResult(points, hull.bases)), hull=hull)
        if self.problem.model.divisible:
            if isinstance(surface := surface_of(own, self.pool), SearchResult):
                raise Stopped
            return replace(self._front(design, own, arcs, surface.found), simplices=surface.simplices)
        if not (found := self.extreme_points(own, self.pool)).finished:
            raise Stopped
        return replace(self._front(design, own, arcs, found), is_whole=self.problem.objectives == 1)

    def samples(self, front: DesignFront) -> Array:
        """On the grid: its points, and for continuous flows of two objectives some between them."""
        placed = self.grid.placed(front.points.values)
        if front.simplices is None or placed.shape[1] != 2 or len(placed) == 1:
            return placed
        sides = np.diff(placed, axis=0)
        lengths = np.abs(sides / (np.ptp(placed, axis=0) + 1.0)).sum(axis=1)
        counts = np.ceil(lengths * SAMPLES / 2).astype(np.int64)
        face = np.repeat(np.arange(len(counts)), counts)
        share = (np.arange(len(face)) - np.repeat(np.cumsum(counts) - counts, counts)) / counts[face]
        moves = sides[face] * share[:, None]
        return np.vstack([placed, placed[face] + np.ceil(moves + 1e-14 * np.abs(moves)).astype(np.int64)])

    def _add(self, front: DesignFront) -> None:
        self.fronts.append(front)
        self.best = best_of(np.vstack([self.best, self.samples(front)]))
        self._corners = None
        self.control.tell(points=len(self.best))

    def corners_of(self, best: Array, control: Control) -> Array:
        """As floats: for each search zone of these rows of the grid, a point that has all of it at or under it."""
        edges = self.grid.floats(corners_left(best, self.grid.placed(self.ideal), control) + 1)
        are_integers = not (self.problem.model.divisible or self.grid.shifts.any())
        corners = edges - np.maximum(self.steps / 2, 1 if are_integers else 0)
        ideal = self.ideal.astype(float)
        slack = np.where(self.steps, 0, self.tolerance * np.abs(ideal))
        return corners[(corners >= ideal + slack).all(axis=1)]

    def corners(self) -> Array:
        if self._corners is None:
            self._corners = self.corners_of(best_of(self.best, most_cutting(self.problem.objectives)), self.control)
        return self._corners

    def _new_search(self, objectives: slice = slice(None)) -> DesignSearch:
        return DesignSearch(self.shared, Totals(*(each[objectives] for each in self.totals)))

    def _take_hull(self, design: Array) -> None:
        if design.tobytes() not in self.known:
            with suppress(NoFlow, RowsInTheWay):
                self._add(self._hull_of(design))
            self.known[design.tobytes()] = None

    def _take_whole(self, design: Array) -> None:
        if design.tobytes() not in self.known:
            with suppress(NoFlow, RowsInTheWay):
                own, arcs = self.problem.of_design(design)
                found = self.whole_front(own, self.pool)
                self._add(replace(self._front(design, own, arcs, found), is_whole=found.complete))
                if not found.complete:
                    raise Stopped
            self.known[design.tobytes()] = None

    def _least(self, objective: int) -> int:
        return int(min(front.vertices[:, objective].min() for front in self.fronts))

    def find_ideal(self) -> None:
        """One objective at a time. The zones are then bounded, so a stop leaves a useful coverage."""
        for k in np.flatnonzero(self.totals.fixed.any(axis=1)).tolist():

            def corner(k: int = k) -> Array:
                least = self._least(k)
                step = self.steps[k] / 2 or max(1, self.tolerance * abs(least))
                return np.array([[least - step]], float)

            self._new_search(slice(k, k + 1)).run(corner, self._take_hull, self.known, 0)
            self.ideal[k] = self._least(k)
            self._corners = None

    def find_designs(self) -> None:
        self.search = self._new_search()
        self.search.run(self.corners, self._take_hull, self.known)

    def search_behind_hulls(self) -> None:
        """For integer flows. Designs that were found early may no longer reach a zone."""
        if not self.has_faces_to_search:
            self.known = {front.design.tobytes(): None for front in self.fronts if front.is_whole}
            self.search = self._new_search()
            self.covers_known = True
            return self.search.run(self.corners, self._take_whole, self.known)
        corners = self.corners_of(self.best, self.control)
        wanted = [(front, front.faces_under(corners)) for front in self.fronts]
        for front, faces in wanted:
            front.is_whole = not faces.any()
        for front, faces in wanted:
            assert front.hull is not None
            if faces.any():
                front.hull.check_size()
                windows = face_windows(front.hull)[faces]
                inside = search_in_rounds(front.problem, front.hull, windows, self.pool)
                front.points = Points.joined(
                    [front.points, *(each._replace(values=each.values + front.paid) for each in inside)]
                )
                if not windows["closed"].all():
                    raise Stopped
                front.is_whole = True

    def lowest(self, corners: Array, has_all_found: bool) -> Array:
        """Under each corner, the least that a missing point can have in each objective; inf if none is there.

        Unless the result has all that was found, any point of a known design may be missing from it.
        """
        least = self.search.lowest(corners) if self.search else np.full(corners.shape, -np.inf)
        for front in self.fronts:
            if not (has_all_found and (self.covers_known or front.is_whole)):
                least = np.minimum(least, front.lowest(corners))
        return np.maximum(least, self.ideal.astype(float))
