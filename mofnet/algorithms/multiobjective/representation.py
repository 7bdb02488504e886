"""Representations for any number of objectives: rows are chosen farthest first (Gonzalez 1985).

Problem: rows with a proven coverage, a spacing or a size. Invariant: every non-dominated point is a known one or lies
in the box of a zone, so the distance to those bounds the coverage. Cost: only zones that are too far from the proven
points are searched; a spacing needs the whole front.
"""

import math
from fractions import Fraction

import numpy as np

from mofnet.algorithms.coverage import Request, exact_spacing, farthest
from mofnet.algorithms.hull.dichotomic import with_bases
from mofnet.algorithms.multiobjective.front import Searching, start_search
from mofnet.algorithms.multiobjective.zones import reaches
from mofnet.problem.points import Found
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import UNPROVEN, Array

SIZE_SLACK = 1.25  # with a size, the search ends once the zones add no more than this factor to the coverage
SIZE_DETAIL = 4  # until then it takes the zones that are further from a point than the coverage over this


def farthest_first(
    values: Array, corners: Array, sides: Array, scale: Array, radius: float = 0, size: float = math.inf
) -> tuple[list[int], float]:
    """Choose values until every box is within the radius of one, or no choice helps. Returns the reach too."""
    rows, reach = [], np.full(len(corners), np.inf)
    waiting, covered, row = np.arange(len(corners)), 0.0, 0
    while True:
        rows.append(row)
        reach = np.minimum(reach, farthest(corners[waiting] - values[row], sides[waiting], scale))
        near = reach <= radius
        covered, waiting, reach = reach[near].max(initial=covered), waiting[~near], reach[~near]
        if not len(waiting) or len(rows) >= size:
            break
        worst = waiting[reach.argmax()]
        options = farthest(corners[worst] - values, sides[worst], scale)
        row = int(options.argmin())
        if options[row] >= reach.max():
            break
    return rows, float(reach.max(initial=covered))


def spaced(values: Array, units: list[Fraction], spacing: Fraction, size: float) -> list[int]:
    """From the first point on, each row is the nearest to the last of those at least `spacing` from all rows."""
    lengths, least = exact_spacing(spacing, units)
    whole = np.array(lengths, object)
    rows, waiting, scale = [], np.arange(len(values)), np.array(units, float)
    row = 0
    while True:
        rows.append(row)
        offsets = values[waiting] - values[row]
        distance = np.linalg.norm(offsets * scale, axis=1)
        far, unsure = distance > float(spacing), np.abs(distance - float(spacing)) < 1e-9 * distance
        far[unsure] = ((offsets[unsure].astype(object) * whole) ** 2).sum(axis=1) >= least
        waiting = waiting[far.astype(bool)]
        if not len(waiting):
            break
        row = int(waiting[distance[far].argmin()])
    if size < len(rows):
        chosen = values[rows]
        return [rows[i] for i in farthest_first(chosen, chosen, np.zeros_like(chosen), scale, 0, size)[0]]
    return rows


class Knowledge:
    """What a search has found at one moment. Rows are places among its `proven` points."""

    def __init__(self, search: Searching, problem: Problem, request: Request) -> None:
        points = search.points()
        corners, sides = search.boxes()
        self.proven = points.take(points.kind != UNPROVEN)
        self.values = self.proven.values
        self.units = request.units(problem.units, self.values)  # a range not yet known in full only adds to distances
        self.scale = np.array(self.units, float)
        self.zones = slice(len(points.kind), None)  # among the boxes, which start with the points
        self.has_zones = len(corners) > 0
        self.boxes = np.vstack([points.values, corners]), np.vstack([np.zeros_like(points.values), sides])

    def reach(self, rows: list[int] | slice = slice(None)) -> Array:
        """How far each box can be from the nearest of these rows."""
        return reaches(*self.boxes, self.values[rows], self.scale)

    def spread(self, radius: float, size: float) -> tuple[list[int], float, float]:
        """Rows for the proven points, their reach among those, and their coverage."""
        rows, reached = farthest_first(self.values, self.values, 0 * self.values, self.scale, radius, size)
        return rows, reached, float(self.reach(rows).max()) if self.has_zones else reached


Choice = tuple[Knowledge, list[int], float]  # the rows and their coverage


def _from_whole_front(search: Searching, problem: Problem, request: Request) -> Choice:
    while search.advance():
        pass
    known = Knowledge(search, problem, request)
    rows = list(range(len(known.values)))
    if request.spacing:
        rows = spaced(known.values, known.units, request.spacing, request.size or math.inf)
    return known, rows, float(known.reach(rows).max())


def _of_size(search: Searching, problem: Problem, request: Request, control: Control) -> Choice:
    radius, size = float(request.coverage or 0), request.size or math.inf
    while True:
        known = Knowledge(search, problem, request)
        rows, reached, coverage = known.spread(radius, size)
        enough = coverage <= radius or (len(rows) == size and coverage <= SIZE_SLACK * reached)
        if enough or control.stopped or not known.has_zones:
            return known, rows, coverage
        far = known.reach()[known.zones] > max(radius, reached) / SIZE_DETAIL
        search.advance(far if far.any() else None)


def _covering(search: Searching, problem: Problem, request: Request, control: Control) -> Choice:
    radius = float(request.coverage or 0)
    while not control.stopped:
        known = Knowledge(search, problem, request)
        reach = known.reach()
        if reach.max() <= radius:
            rows, coverage = farthest_first(known.values, *known.boxes, known.scale, radius)
            if coverage <= radius:
                return known, rows, coverage
        far = reach[known.zones] > radius
        search.advance(far if far.any() else None)
    return _of_size(search, problem, request, control)


def represent(problem: Problem, pool: Pool, request: Request) -> Found:
    search = start_search(problem, pool)
    if request.spacing or not (request.coverage or request.size):
        known, rows, coverage = _from_whole_front(search, problem, request)
    else:
        known, rows, coverage = (_of_size if request.size else _covering)(search, problem, request, pool.control)
    chosen, bases = with_bases(known.proven.take(np.array(rows)), search.states)
    finished = request.is_met(coverage, pool.control)
    return Found(chosen, bases, coverage, coverage == 0, finished, known.scale if request.relative else None)
