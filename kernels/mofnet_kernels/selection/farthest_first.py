"""Choosing rows so that each of some boxes is near one: the next serves the box that is farthest (Gonzalez 1985).

Cost: the rows times the boxes and points.
"""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, raised
from mofnet_kernels.constants import Array

GRACE = 20_000_000  # distances that are taken even after a stop: a tenth of a second


class Choosing(NamedTuple):
    values: Array  # the points, flat
    corners: Array  # the high corner of each box, flat
    sides: Array
    scale: Array
    waiting: Array  # the boxes that are not within the radius yet
    reach: Array  # of each of those, squared
    rows: Array  # as long as there may be rows


@inline
def _squared_reach(choosing: Choosing, objectives: int, box: int, row: int) -> float:
    total = 0.0
    for k in range(objectives):
        offset = choosing.corners[box * objectives + k] - choosing.values[row * objectives + k]
        total += (max(offset, choosing.sides[box * objectives + k] - offset) * choosing.scale[k]) ** 2
    return total


@inline
def _best_row(choosing: Choosing, objectives: int, points: int, box: int, reach: float) -> int:
    """The row that the box is nearest to, or -1 if none betters this reach."""
    best = -1
    for row in range(points):
        option = _squared_reach(choosing, objectives, box, row)
        if option < reach:
            best, reach = row, option
    return best


@entry
def choose_rows(whole: Choosing, squared_radius: float, stop: Array) -> tuple[int, float]:
    """Returns the number of rows, or 0 after a stop, and the square of their reach."""
    choosing, objectives, waiting = bare(whole), len(whole.scale), len(whole.waiting)
    points, count, row, work = len(whole.values) // objectives, 0, 0, 0
    covered = farthest = 0.0
    while row >= 0:
        choosing.rows[count] = row
        count, work = count + 1, work + waiting + points
        if work > GRACE and count > 1 and raised(stop):
            return 0, 0.0
        kept, worst, farthest = 0, -1, 0.0
        for place in range(waiting):
            box = choosing.waiting[place]
            reach = min(choosing.reach[place], _squared_reach(choosing, objectives, box, row))
            if reach <= squared_radius:
                covered = max(covered, reach)
                continue
            choosing.waiting[kept], choosing.reach[kept] = box, reach
            kept += 1
            if reach > farthest:
                worst, farthest = box, reach
        waiting = kept
        row = _best_row(choosing, objectives, points, worst, farthest) if kept and count < len(whole.rows) else -1
    return count, max(covered, farthest)
