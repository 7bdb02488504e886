"""The points found so far between two supported points, and the zones where more could be.

Points are counted from the point of the basis and sorted by x. Zone i is everything up to the
corner (x[i + 1] - 1, y[i] - 1). It is closed once its corner weighs no more than PROVEN: every
flow that light has been seen. The first and last points are the given ends and have no moves.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond, copy, weigh
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import HUGE, Array

POINTS, MOVES, PROVEN, WEIGHT_X, WEIGHT_Y, SHIFT, SINGLE, WANTED = range(8)  # the places in Staircase.tally
# And there too: every point is i (STRIDE, SLANT) + j (0, PERIOD) for whole i and j.
STRIDE, SLANT, PERIOD = range(8, 11)
SHORT = 20_000  # up to this many points, inserting them one by one in any order is cheap


class Staircase(NamedTuple):
    space: int
    move_space: int
    tally: Array
    x: Array
    y: Array
    first_move: Array  # the first entry of a point's moves holds their number as its arc
    arc: Array  # core arcs
    amount: Array


def new_staircase(space: int, arcs: int) -> Staircase:
    x, y, first_move = blank((3, space), np.int64)
    moves = 16 * space + 2 * arcs
    arc, amount = blank(moves, np.int32), blank(moves, np.int64)
    return Staircase(space, moves, np.zeros(11, np.int64), x, y, first_move, arc, amount)


@inline
def weight(stairs: Staircase, x: int, y: int) -> int:
    """How far a point lies above the face, rounded down as the prices are."""
    return weigh(stairs.tally[WEIGHT_X], x, stairs.tally[WEIGHT_Y], y, stairs.tally[SHIFT])


@kernel
def _heaviest_on_lattice(stairs: Staircase, x: int, y: int) -> int:
    stride, period = stairs.tally[STRIDE], stairs.tally[PERIOD]
    column, best = x // stride, -HUGE
    for _ in range(16):
        if weight(stairs, column * stride, y) <= best:
            return best
        drop = (y - column % period * stairs.tally[SLANT]) % period
        best, column = max(best, weight(stairs, column * stride, y - drop)), column - 1
    return max(best, weight(stairs, column * stride, y))


@inline
def heaviest(stairs: Staircase, x: int, y: int) -> int:
    """The most that a point at or below (x, y) can weigh."""
    return (
        weight(stairs, x, y) if stairs.tally[STRIDE] * stairs.tally[PERIOD] == 1 else _heaviest_on_lattice(stairs, x, y)
    )


@kernel
def widest(stairs: Staircase) -> int:
    """The most that a missing point could weigh, or the most that is WANTED."""
    gap = -1
    for i in range(stairs.tally[POINTS] - 1):
        gap = max(gap, heaviest(stairs, stairs.x[i + 1] - 1, stairs.y[i] - 1))
    return min(gap, stairs.tally[WANTED])


@inline
def locate(stairs: Staircase, x: int) -> int:
    """The last point at or left of x, or the first point."""
    low, count = 0, stairs.tally[POINTS]
    while count > 1:
        half = count >> 1
        low += half if stairs.x[low + half] <= x else 0
        count -= half
    return low


@inline
def is_new(stairs: Staircase, x: int, y: int) -> bool:
    return stairs.x[0] < x < stairs.x[stairs.tally[POINTS] - 1] and y < stairs.y[locate(stairs, x)]


@inline
def close_moves(stairs: Staircase, moves: int) -> int:
    """Keep the moves just written from MOVES + 1 on. Returns the value for `first_move`."""
    first = stairs.tally[MOVES]
    stairs.arc[first] = moves
    stairs.tally[MOVES] += moves + 1
    return first


@kernel
def focus(stairs: Staircase) -> None:
    """When only the last point is wanted, keep just that, and the two zones that could better it."""
    best = stairs.tally[POINTS] - 2
    if stairs.tally[SINGLE] and best > 0:
        stairs.x[1], stairs.y[1], stairs.first_move[1] = stairs.x[best], stairs.y[best], stairs.first_move[best]
        stairs.x[2], stairs.y[0] = stairs.x[best + 1], stairs.y[1] + 1
        stairs.tally[POINTS] = 3


@kernel
def insert(stairs: Staircase, x: int, y: int, first_move: int) -> None:
    """Add a point that is new, and drop those that it dominates. The caller makes sure that there is space."""
    count, place = stairs.tally[POINTS], locate(stairs, x - 1) + 1
    kept = place
    while kept < count - 1 and stairs.y[kept] >= y:
        kept += 1
    for column in (stairs.x, stairs.y, stairs.first_move):
        copy(beyond(column, place + 1), beyond(column, kept), count - kept)
    stairs.x[place], stairs.y[place], stairs.first_move[place] = x, y, first_move
    stairs.tally[POINTS] = count - kept + place + 1
    focus(stairs)


@inline
def _opening(stairs: Staircase, zone: int, high: int, x: int, y: int, step_x: int, step_y: int) -> int:
    """How far the zone's corner, cut off at `high`, is above a line; negative if it is below, or closed."""
    corner_x, corner_y = min(high, stairs.x[zone + 1] - 1), stairs.y[zone] - 1
    if heaviest(stairs, corner_x, corner_y) <= stairs.tally[PROVEN]:
        return -1
    return weigh(abs(step_y), corner_x - x, abs(step_x), corner_y - y, 0)


@kernel
def narrow(stairs: Staircase, low: int, high: int, x: int, y: int, step_x: int, step_y: int) -> tuple[int, int]:
    """Shrink a range of x to the open zones that reach the line through (x, y). It is empty if low > high."""
    if low > high:
        return low, high
    zone, opening = locate(stairs, low), -1
    while stairs.x[zone] <= high:
        opening = _opening(stairs, zone, high, x, y, step_x, step_y)
        if opening >= 0:
            break
        zone += 1
    if opening < 0:
        return 1, 0
    low = max(low, stairs.x[zone])
    if opening < 1 << 61:
        low = max(low, min(high, stairs.x[zone + 1] - 1) - opening // abs(step_y))
    final = locate(stairs, high)
    while final > zone and _opening(stairs, final, high, x, y, step_x, step_y) < 0:
        final -= 1
    return low, min(high, stairs.x[final + 1] - 1)
