"""Choosing representatives among points that are at hand.

In any dimension, the farthest-point method (Gonzalez 1985) covers boxes that hold the missing points: each next
representative serves the box that is farthest. Cost: the representatives times the boxes and points. The boxes can
first be shrunk to what lies within some half-spaces.

Along a front of two objectives the distance from any one point only grows, so bisection finds the next representative.
Cost: for each, the logarithm of the points that it passes.
"""

import math
from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, raised
from mofnet_kernels.constants import Array

GRACE = 20_000_000  # distances that are taken even after a stop: a tenth of a second


class FarthestFirst(NamedTuple):
    values: Array  # the points, flat
    corners: Array  # the high corner of each box, flat
    sides: Array
    scale: Array
    waiting: Array  # the boxes that are not within the radius yet
    reach: Array  # of each of those, squared
    rows: Array  # as long as there may be representatives


@inline
def _squared_reach(choosing: FarthestFirst, objectives: int, box: int, row: int) -> float:
    total = 0.0
    for k in range(objectives):
        offset = choosing.corners[box * objectives + k] - choosing.values[row * objectives + k]
        total += (max(offset, choosing.sides[box * objectives + k] - offset) * choosing.scale[k]) ** 2
    return total


@inline
def _best_row(choosing: FarthestFirst, objectives: int, points: int, box: int, reach: float) -> int:
    """The representative that the box is nearest to, or -1 if none beats this reach."""
    best = -1
    for row in range(points):
        option = _squared_reach(choosing, objectives, box, row)
        if option < reach:
            best, reach = row, option
    return best


@entry
def choose_rows(whole: FarthestFirst, squared_radius: float, stop: Array) -> tuple[int, float]:
    """Returns the number of representatives, or 0 after a stop, and the square of their reach."""
    choosing = bare(whole)
    objectives, waiting = len(whole.scale), len(whole.waiting)
    points = len(whole.values) // objectives
    count, row, work = 0, 0, 0
    covered = farthest = 0.0
    while row >= 0:
        choosing.rows[count] = row
        count = count + 1
        work = work + waiting + points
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


@inline
def _last_within(values: Array, scale: Array, start: int, radius: float) -> int:
    last, stride, growing = start, 1, True
    while stride:
        place = min(last + stride, len(values) - 1)
        x, y = values[place, 0] - values[start, 0], values[place, 1] - values[start, 1]
        if place > last and math.hypot(x * scale[0], y * scale[1]) <= radius:
            last = place
        else:
            growing = False
        stride = 2 * stride if growing else stride >> 1
    return last


@entry
def cover_in_order(values: Array, sure: Array, scale: Array, radius: float, rows: Array) -> int:
    """Write the fewest points that cover all, both ends among them; return their number, or 0 if they do not fit.

    sure[i]: no point is missing between i and i + 1.
    """
    count = 1
    last = len(values) - 1
    rows[0] = 0
    while rows[count - 1] < last:
        row = _last_within(values, scale, rows[count - 1], radius)
        if row < last:
            row = _last_within(values, scale, row + sure[row], radius)
        if row == rows[count - 1] or count == len(rows):
            return 0
        rows[count] = row
        count += 1
    return count


@entry
def space_in_order(values: Array, scale: Array, spacing: float, rows: Array) -> int:
    """From the first point on, write each that is the next to be over `spacing` from the last. Returns how many."""
    count = row = 0
    while row < len(values):
        rows[count] = row
        count += 1
        row = _last_within(values, scale, row, spacing) + 1
    return count


class HalfSpaces(NamedTuple):
    """Each is weights @ y >= level. The last two arrays are scratch."""

    size: int
    weights: Array  # flat, an objective at a time
    levels: Array
    slack: Array  # the most by which a point of the box is inside
    span: Array  # the most that one side of the box changes that


@inline
def _measure(spaces: HalfSpaces, low: Array, high: Array, objectives: int) -> None:
    """For all at once, which the processor does several at a time."""
    for plane in range(spaces.size):
        spaces.slack[plane] = -spaces.levels[plane]
        spaces.span[plane] = 0.0
    for k in range(objectives):
        least, most = low[k], high[k]
        first = k * spaces.size
        for plane in range(spaces.size):
            weight = spaces.weights[first + plane]
            spaces.slack[plane] += weight * (most if weight > 0 else least)
            side = abs(weight) * (most - least)
            spaces.span[plane] = side if side > spaces.span[plane] else spaces.span[plane]


@inline
def _cut(spaces: HalfSpaces, plane: int, low: Array, high: Array, objectives: int) -> bool:
    """Whether anything is left."""
    slack = -spaces.levels[plane]
    for k in range(objectives):
        weight = spaces.weights[k * spaces.size + plane]
        slack += weight * (high[k] if weight > 0 else low[k])
    for k in range(objectives):
        weight = spaces.weights[k * spaces.size + plane]
        if slack < abs(weight) * (high[k] - low[k]):
            if weight > 0:
                low[k] = high[k] - slack / weight
            elif weight < 0:
                high[k] = low[k] - slack / weight
    return bool(slack >= 0)


@entry
def cut_boxes(lows: Array, highs: Array, half_spaces: HalfSpaces) -> None:
    """A box that is left empty gets a high end under its low one."""
    objectives = lows.shape[1]
    spaces = bare(half_spaces)
    for box in range(len(lows)):
        low, high = bare(lows[box]), bare(highs[box])
        _measure(spaces, low, high, objectives)
        for plane in range(spaces.size):
            if spaces.slack[plane] < spaces.span[plane] and not _cut(spaces, plane, low, high, objectives):
                high[0] = low[0] - 1 - abs(low[0])
                break
