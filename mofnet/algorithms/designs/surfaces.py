"""The continuous front of three or more objectives, from the surfaces of some designs.

The surfaces are not cut where they cross. Points on them are tested one by one, exactly, against the hulls of the other
designs. The coverage is that of all the simplices that no single design dominates.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from mofnet.algorithms.continuous.simplex_sampling import rows_on_simplices
from mofnet.algorithms.coverage import Request
from mofnet.algorithms.designs.known_fronts import DesignFront, Grid, joined_points
from mofnet.algorithms.hull.double_description import hull_of
from mofnet.algorithms.hull.point_kinds import signs_of
from mofnet.algorithms.search_zones import Boxes, NearestPoints, coverage_of, first_of_equals
from mofnet.algorithms.subset_selection import chosen_rows
from mofnet.problem.points import WHOLE_SHARE, Mixtures, Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import UNCLASSIFIED, Array

SAMPLES_PER_ROW = 20  # of a size
SAMPLE_SHARE = Fraction(1, 4)  # of a coverage or a spacing: the coverage of the samples
REFINEMENTS = 3  # of the samples, each to half of that
SAME_TOTAL = 10**10  # totals from floats are equal to one part in so many
GRID_BITS = 40  # of the front's extent, where distances are measured


class Surfaces:
    def __init__(self, problem: Problem, fronts: list[DesignFront], grid: Grid, control: Control) -> None:
        self.problem, self.fronts, self.grid, self.control = problem, fronts, grid, control
        self.hulls = [hull_of((front.vertices - front.vertices.min(axis=0)).tolist()) for front in fronts]
        self.points, self.bases, self.designs = joined_points(problem, fronts)
        counts = [len(front.points.kind) for front in fronts]
        self.owner = np.repeat(np.arange(len(fronts)), counts)
        self.values = self.points.values.astype(object)
        self.noise = np.zeros(problem.objectives, object)  # within which a tie goes to the earlier design
        if not problem.is_pure:
            self.noise = np.abs(self.values).max(axis=0) // SAME_TOTAL
        self.dominated = self._dominated(self.values, self.owner, 1)
        self.shifts = np.array(
            [max(0, int(each).bit_length() - GRID_BITS) for each in np.ptp(self.values, axis=0) * WHOLE_SHARE]
        )
        simplices = np.vstack(
            [np.asarray(front.simplices) + start for front, start in zip(fronts, np.cumsum([0, *counts]), strict=False)]
        )
        self.simplices = simplices[~self.dominated[:, simplices].all(axis=2).any(axis=0)]

    def _dominated(self, values: Array, owner: Array, parts: int) -> Array:
        """By each other design, for points in so many parts of a total.

        A point of a hull is efficient if the facets through it have some weight in every objective.
        """
        table = np.zeros((len(self.fronts), len(values)), bool)
        for place, (front, hull) in enumerate(zip(self.fronts, self.hulls, strict=True)):
            offsets = values + ((owner > place)[:, None] * self.noise - front.vertices.min(axis=0)) * parts
            rows = np.flatnonzero((offsets >= 0).all(axis=1) & (owner != place))
            exact = np.column_stack([offsets[rows], np.full(len(rows), parts, object)])
            floats, is_weighed = exact.astype(float), np.zeros(offsets[rows].shape, bool)
            is_within = np.ones(len(rows), bool)
            for facet in hull.finite() if len(rows) else ():
                signs = signs_of([*facet.weights, -facet.level], exact, floats)
                is_within &= signs >= 0
                is_weighed[signs == 0] |= np.array([weight > 0 for weight in facet.weights])
            table[place, rows] = is_within & ~is_weighed.all(axis=1)
        return table

    def _placed(self, values: Array) -> Array:
        """Values in parts of WHOLE_SHARE, on a grid."""
        return ((values - self.values.min(axis=0) * WHOLE_SHARE) >> self.shifts.astype(object)).astype(np.int64)

    @property
    def _units(self) -> list[Fraction]:
        return [
            unit * Fraction(2**shift, WHOLE_SHARE)
            for unit, shift in zip(self.problem.units, self.shifts.tolist(), strict=True)
        ]

    def non_dominated_vertices(self) -> Points:
        points = self.points.take(np.flatnonzero(~self.dominated.any(axis=0)))
        return points.take(first_of_equals(self.grid.placed(points.values)))

    def coverage(self, values: Array) -> float:
        corners, scale = self._placed(self.values * WHOLE_SHARE)[self.simplices], np.array(self._units, float)
        boxes = Boxes(corners.max(axis=1), np.ptp(corners, axis=1))
        reach = NearestPoints(self._placed(values.astype(object) * WHOLE_SHARE), scale).reach(boxes)
        return float(reach.max() + 2 * np.linalg.norm(scale))

    def represented(self, request: Request) -> SearchResult:
        for step in range(1 + REFINEMENTS):
            found = self._sampled(request, SAMPLE_SHARE / 2**step)
            if found.finished or request.size or request.spacing or self.control.stopped:
                break
        return found

    def _sampled(self, request: Request, share: Fraction) -> SearchResult:
        """Among samples of the simplices. One that is dominated counts for the coverage, unless all near it are too."""
        ends = self._placed(self.non_dominated_vertices().values.astype(object) * WHOLE_SHARE)
        units = request.units(self._units, np.vstack([ends, ends[0] + (np.ptp(ends, axis=0) == 0) * 2**GRID_BITS]))
        scale = np.array(units, float)
        radius = (request.spacing or request.coverage or 0) * share
        fine = Request(radius, None, request.size and request.size * SAMPLES_PER_ROW, False)
        if not (radius or request.size):
            fine = replace(fine, size=len(self.values))
        mixtures, near = rows_on_simplices(
            self._placed(self.values * WHOLE_SHARE) * scale, self.simplices, fine, self.control
        )
        vertices = np.flatnonzero(~self.dominated.any(axis=0))[:, None].repeat(len(scale), axis=1)
        shares = np.tile(np.identity(len(scale), np.int64)[0] * WHOLE_SHARE, (len(vertices), 1))
        mixtures = Mixtures(np.vstack([vertices, mixtures.parts]), np.vstack([shares, mixtures.shares]))
        values, owner = mixtures.mix(self.values), self.owner[mixtures.parts[:, 0]]
        placed = self._placed(values)
        kept = np.flatnonzero(~self._dominated(values, owner, WHOLE_SHARE).any(axis=0))
        kept = kept[first_of_equals(placed[kept])]
        rounding = 2 * sum(units)
        apart = replace(
            request,
            spacing=request.spacing and request.spacing + rounding,
            coverage=request.coverage and request.coverage / 2,
        )
        rows = kept[chosen_rows(placed[kept], units, apart, self.control)]
        moves = [
            int(near / each + 2) << shift if cost.any() else 0
            for each, shift, cost in zip(scale, self.shifts.tolist(), self.problem.cost, strict=True)
        ]
        counted = ~self._dominated(values - np.array(moves, object), owner, WHOLE_SHARE).any(axis=0)
        coverage = coverage_of(placed[counted], placed[rows], scale) + near + float(rounding)
        points = self.points._replace(kind=np.full(len(self.values), UNCLASSIFIED, np.int8))
        shown = scale * WHOLE_SHARE / 2.0**self.shifts if request.relative else None
        finished = request.is_met(coverage, self.control)
        return SearchResult(
            points, self.bases, coverage, False, finished, shown, mixtures.take(rows), designs=self.designs
        )
