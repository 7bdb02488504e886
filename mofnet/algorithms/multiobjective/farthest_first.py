"""Representations for any number of objectives: rows are chosen farthest first among the proven points.

Problem: rows with a proven coverage, a spacing or a size. Invariant: every non-dominated point is a known one or lies
in a box, so the distance to those bounds the coverage. Cost: as much of the hull as the request needs; then only zones
that are too far from the proven points are searched. A spacing needs the whole front.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.hull.dichotomic import with_bases
from mofnet.algorithms.multiobjective.coarse_to_fine import EAGERNESS, Searching
from mofnet.algorithms.search_zones import Boxes, Nearest, coverage_of
from mofnet.algorithms.subset_selection import chosen_rows, farthest_first
from mofnet.model.numbers import ROUNDED_UP
from mofnet.problem.points import Found
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import UNPROVEN, Array

SIZE_SLACK = 1.25  # with a size, the search ends once the zones add no more than this factor to the coverage
SIZE_DETAIL = 4  # until then it takes the zones that are further from a point than the coverage over this
BOX_SHARE = 0.5  # boxes are refined to this share of a coverage that is asked for, which leaves the rest to the rows


class Choice(NamedTuple):
    rows: Array  # places among the proven points
    coverage: float


class Knowledge:
    """What a search has found at one moment."""

    def __init__(self, searching: Searching, request: Request) -> None:
        self.searching, self.request, self.control = searching, request, searching.control
        self.points = searching.points()
        self.proven = self.points.take(self.points.kind != UNPROVEN)
        self.values = self.proven.values
        # A range that is not yet known in full only adds to distances.
        self.units = request.units(searching.problem.units, self.values if len(self.values) else self.points.values)
        self.scale, self.radius = np.array(self.units, float), float(request.coverage or 0)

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
        """Rows that meet the coverage, if the proven points can."""
        boxes, reach = self.searching.missing(self.values, self.scale, BOX_SHARE * self.radius)
        if reach.max(initial=0) > self.radius:
            return None
        boxes = Boxes.of(self.points.values).joined(boxes)
        choice = Choice(*farthest_first(self.values, boxes, self.scale, self.radius, None, self.control))
        return choice if choice.coverage <= self.radius else None

    def far_zones(self, distance: float) -> Array | None:
        """The zones of the search that reach further than this from the proven points; None for all."""
        search = self.searching.search
        if search is None:
            return None
        far = Nearest(self.values, self.scale).reach(search.boxes()) > distance
        return far if far.any() else None


def _of_size(known: Knowledge, size: int, slack: float) -> tuple[Choice | None, float]:
    """The rows if they will do, and the distance to which zones are worth searching."""
    radius, sketch = known.radius, known.searching.sketch
    rows, reached = farthest_first(known.values, Boxes.of(known.values), known.scale, radius, size, known.control)
    if len(rows) < size and not radius:
        return None, 0
    choice = known.measured(rows, max(radius, SIZE_SLACK * reached / ROUNDED_UP))
    # Once the search has proved slow, a size alone does not wait for it.
    slow = sketch.is_filled and sketch.dichotomy.finished and not radius
    enough = choice.coverage <= radius or (len(rows) == size and (slow or choice.coverage <= slack * reached))
    return choice if enough else None, max(radius, reached) / SIZE_DETAIL


def _refined(searching: Searching, request: Request) -> tuple[Knowledge, Choice]:
    wanted, slack = None, SIZE_SLACK ** max(1, searching.problem.objectives - 2)
    whole = request.spacing or not (request.coverage or request.size)
    while searching.advance(wanted) and not (searching.is_complete or searching.control.stopped):
        sketch, few = searching.sketch, searching.control.progress.points < (request.size or 0) / 2
        if whole or (searching.search is None and not sketch.is_filled) or (few and not request.coverage):
            continue
        known = Knowledge(searching, request)
        if not len(known.values):
            continue
        choice, distance = _of_size(known, request.size, slack) if request.size else (known.covering(), known.radius)
        if choice:
            return known, choice
        wanted = known.far_zones(distance)
        if not (sketch.dichotomy.finished or request.coverage):  # a hull can be endless, so each stage asks for less
            slack *= SIZE_SLACK
    known = Knowledge(searching, request)
    return known, known.chosen()


def represent(problem: Problem, pool: Pool, request: Request) -> Found:
    searching = Searching(problem, pool, EAGERNESS)
    known, (rows, coverage) = _refined(searching, request)
    coverage = request.snapped(coverage)
    chosen, bases = with_bases(known.proven.take(rows), searching.states)
    finished = request.is_met(coverage, pool.control)
    return Found(chosen, bases, coverage, coverage == 0, finished, known.scale if request.relative else None)
