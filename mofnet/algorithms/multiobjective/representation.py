"""Representations for any number of objectives: rows are chosen farthest first among the proven points."""

import math
from fractions import Fraction

import numpy as np

from mofnet.algorithms.coverage import Request, farthest
from mofnet.algorithms.hull.dichotomic import with_bases
from mofnet.algorithms.multiobjective.front import start_search
from mofnet.algorithms.multiobjective.zones import reaches
from mofnet.problem.points import Found
from mofnet.problem.reduced import Problem
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import UNPROVEN, Array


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


def _spaced(values: Array, units: list[Fraction], spacing: Fraction, size: float) -> list[int]:
    """From the first point on, each row is the nearest to the last of those at least `spacing` from all rows."""
    common = math.lcm(spacing.denominator, *(unit.denominator for unit in units))
    whole, least = np.array([int(unit * common) for unit in units], object), int(spacing * common) ** 2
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


def represent(problem: Problem, pool: Pool, request: Request) -> Found:
    """Search round by round, only where a zone is too far from the proven points for them to stand for it."""
    search, radius, size = start_search(problem, pool), float(request.coverage or 0), request.size or math.inf
    whole = bool(request.spacing) or not (radius or request.size)
    while whole and search.advance():
        pass
    while True:
        points, (corners, sides) = search.points(), search.boxes()
        proven, units = points.take(points.kind != UNPROVEN), problem.units
        if request.relative:  # a range that is not yet known in full is too short, which only adds to distances
            units = [Fraction(1, max(1, each)) for each in np.ptp(proven.values, axis=0).tolist()]
        scale, dots = np.array(units, float), np.zeros_like(points.values)
        everything = np.vstack([points.values, corners]), np.vstack([dots, sides])
        if whole:
            rows = (
                _spaced(proven.values, units, request.spacing, size)
                if request.spacing
                else list(range(len(proven.kind)))
            )
            coverage = float(reaches(*everything, proven.values[rows], scale).max())
            break
        aim = radius
        if request.size or pool.control.stopped:
            rows, reached = farthest_first(proven.values, proven.values, 0 * proven.values, scale, radius, size)
            coverage = float(reaches(*everything, proven.values[rows], scale).max()) if len(corners) else reached
            aim = max(radius, reached)
            enough = coverage <= radius or (len(rows) == size and coverage <= 1.25 * reached)
            if enough or pool.control.stopped or not len(corners):
                break
        reach = reaches(*everything, proven.values, scale)
        if not request.size and reach.max() <= radius:
            rows, coverage = farthest_first(proven.values, *everything, scale, radius)
            if coverage <= radius:
                break
        far = reach[len(dots) :] > (aim / 4 if request.size else aim)
        search.advance(far if far.any() else None)
    finished = not pool.control.stopped if request.coverage is None else coverage <= radius
    chosen, bases = with_bases(proven.take(np.array(rows)), search.states)
    return Found(chosen, bases, coverage, coverage == 0, finished, scale if request.relative else None)
