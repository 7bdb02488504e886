"""Representations for any number of objectives: representatives are chosen farthest first among the proven points.

Problem: representatives with a proven coverage, a spacing or a size. Invariant: every non-dominated point is a known
one or lies in a box, so the distance to those bounds the coverage. Cost: as much of the hull as the request needs; then
only zones that are too far from the proven points are searched. A spacing needs the whole front.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.hull.dichotomic import with_bases
from mofnet.algorithms.multiobjective.coarse_to_fine import CoarseToFineSearch
from mofnet.algorithms.search_zones import Boxes, NearestPoints, coverage_of
from mofnet.algorithms.subset_selection import chosen_rows, farthest_first
from mofnet.model.numbers import ROUNDED_UP
from mofnet.problem.points import SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import UNPROVEN, Array

SIZE_SLACK = 1.25  # with a size, the search ends once the zones add no more than this factor to the coverage
SIZE_DETAIL = 4  # until then it takes the zones that are further from a point than the coverage over this
BOX_SHARE = (
    0.5  # boxes are refined to this share of a coverage that is asked for, which leaves the rest to the representatives
)


class Choice(NamedTuple):
    rows: Array  # places among the proven points
    coverage: float


class SearchSnapshot:
    """What a search has found at one moment."""

    def __init__(self, searching: CoarseToFineSearch, request: Request) -> None:
        self.searching, self.request, self.control = searching, request, searching.control
        self.points, self.states = searching.points()
        self.proven = self.points.take(self.points.kind != UNPROVEN)
        self.values = self.proven.values
        # A range that is not yet known in full only adds to distances.
        self.units = request.units(searching.problem.units, self.values if len(self.values) else self.points.values)
        self.scale = np.array(self.units, float)
        self.radius = float(request.coverage or 0)

    def measured(self, rows: Array, enough: float = 0) -> Choice:
        values = self.values[rows]
        known = coverage_of(self.points.values, values, self.scale)
        missing = self.searching.missing(values, self.scale, max(known, enough))[1]
        return Choice(rows, float(missing.max(initial=known)))

    def chosen(self) -> Choice:
        """As if the proven points were all."""
        if not len(self.values):
            return Choice(np.arange(0), math.inf)
        return self.measured(chosen_rows(self.values, self.units, self.request, self.control))

    def covering(self) -> Choice | None:
        """Representatives that meet the coverage, if the proven points can."""
        boxes, reach = self.searching.missing(self.values, self.scale, BOX_SHARE * self.radius)
        if reach.max(initial=0) > self.radius:
            return None
        boxes = Boxes.of(self.points.values).joined(boxes)
        choice = Choice(*farthest_first(self.values, boxes, self.scale, self.radius, None, self.control))
        return choice if choice.coverage <= self.radius else None

    def far_zones(self, distance: float) -> Array | None:
        """The zones of the search that reach further than this from the proven points; None for all."""
        rounds = self.searching.rounds
        if rounds is None:
            return None
        far = NearestPoints(self.values, self.scale).reach(rounds.boxes()) > distance
        return far if far.any() else None


def _of_size(known: SearchSnapshot, size: int, slack: float) -> tuple[Choice | None, float]:
    """The representatives if they will do, and the distance to which zones are worth searching."""
    radius, approximation = known.radius, known.searching.approximation
    rows, reached = farthest_first(known.values, Boxes.of(known.values), known.scale, radius, size, known.control)
    if len(rows) < size and not radius:
        return None, 0
    choice = known.measured(rows, max(radius, SIZE_SLACK * reached / ROUNDED_UP))
    # Once the search has proved slow, a size alone does not wait for it.
    slow = approximation.is_filled and approximation.dichotomic.finished and not radius
    enough = choice.coverage <= radius or (len(rows) == size and (slow or choice.coverage <= slack * reached))
    return choice if enough else None, max(radius, reached) / SIZE_DETAIL


def _refined(searching: CoarseToFineSearch, request: Request) -> tuple[SearchSnapshot, Choice]:
    wanted = None
    slack = SIZE_SLACK ** max(1, searching.problem.objectives - 2)
    whole = request.spacing or not (request.coverage or request.size)
    while searching.advance(wanted) and not (searching.is_complete or searching.control.stopped):
        approximation = searching.approximation
        few = searching.control.progress.points < (request.size or 0) / 2
        if whole or (searching.rounds is None and not approximation.is_filled) or (few and not request.coverage):
            continue
        known = SearchSnapshot(searching, request)
        if not len(known.values):
            continue
        choice, distance = _of_size(known, request.size, slack) if request.size else (known.covering(), known.radius)
        if choice:
            return known, choice
        wanted = known.far_zones(distance)
        if not (
            approximation.dichotomic.finished or request.coverage
        ):  # a hull can be endless, so each stage asks for less
            slack *= SIZE_SLACK
    known = SearchSnapshot(searching, request)
    return known, known.chosen()


def represent(problem: Problem, pool: Pool, request: Request) -> SearchResult:
    searching = CoarseToFineSearch(problem, pool, is_for_few=True)
    known, (rows, coverage) = _refined(searching, request)
    coverage = request.snapped(coverage)
    chosen = known.proven.take(np.sort(rows))
    searching.classify(chosen, known.points)
    chosen, bases = with_bases(chosen, known.states)
    finished = request.is_met(coverage, pool.control)
    return SearchResult(chosen, bases, coverage, coverage == 0, finished, known.scale if request.relative else None)
