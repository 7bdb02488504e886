"""The points found so far between two supported points, and the search zones where more could be.

Points are counted from the point of the basis, and kept as `containers/staircase.py` says. A zone is closed once its
corner has a weighted cost of at most `proven`: every flow that is so cheap has been seen.
The first and last points are the given ends and have no moves.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import negative, weigh
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import HUGE, Array, Record
from mofnet_kernels.containers.moves import move_space
from mofnet_kernels.containers.staircase import add_point, locate

SHORT = 20_000  # up to this many points, inserting them one by one in any order is cheap

STAIRCASE_STATE = fields(
    "points",  # held so far, the two ends included
    "moves",  # entries in use
    "proven",  # every flow of at most this weight has been seen
    "weight_x",
    "weight_y",
    "shift",  # weights are divided by 2**shift
    "single",  # 1 if only the last point is wanted
    "wanted",  # the most that a wanted point weighs
    # Every point is i (stride, slant) + j (0, period) for whole i and j.
    "stride",
    "slant",
    "period",
)


class Staircase(NamedTuple):
    space: int
    move_space: int
    state: Record
    x: Array
    y: Array
    first_move: Array  # the first entry of a point's moves holds their number as its arc
    arc: Array  # core arcs
    amount: Array


class Line(NamedTuple):
    """An edge of a relaxed front: a point on it, and its direction."""

    x: int
    y: int
    step_x: int
    step_y: int


def new_staircase(space: int, arcs: int) -> Staircase:
    x, y, first_move = blank((3, space), np.int64)
    moves = move_space(space, arcs)
    arc, amount = blank(moves, np.int32), blank(moves, np.int64)
    return Staircase(space, moves, new_record(STAIRCASE_STATE), x, y, first_move, arc, amount)


@inline
def weight(stairs: Staircase, x: int, y: int) -> int:
    """How far a point lies above the face, rounded down as the prices are."""
    return weigh(stairs.state.weight_x, x, stairs.state.weight_y, y, stairs.state.shift)


@kernel
def _most_weighted_cost_on_lattice(stairs: Staircase, x: int, y: int) -> int:
    """Go left from the corner's column, to ones whose last point is less far below y, for as long as that gains.

    The steps that lessen that drop come from Euclid's method, the shortest first; so the first that loses ends it.
    """
    state = stairs.state
    column = x // state.stride
    drop = (y - column % state.period * state.slant) % state.period
    across, less, back, more = 1, state.period - state.slant, 0, state.period  # columns, and their change to the drop
    while drop and more and negative(state.weight_x, across * state.stride, state.weight_y, -less):
        if less <= drop:
            column = column - drop // less * across
            drop = drop % less
        elif less <= more:
            back = back + more // less * across
            more = more % less
        else:
            times = min(less - drop + more - 1, less - 1) // more
            across, less = across + times * back, less - times * more
    return weight(stairs, column * state.stride, y - drop)


@inline
def most_weighted_cost(stairs: Staircase, x: int, y: int) -> int:
    """The most that a point at or below (x, y) can weigh."""
    if stairs.state.stride * stairs.state.period == 1:
        return weight(stairs, x, y)
    return _most_weighted_cost_on_lattice(stairs, x, y)


@kernel
def widest(stairs: Staircase) -> int:
    """The most that a missing point could weigh, or the most that is wanted."""
    threshold = -1
    for zone in range(stairs.state.points - 1):
        threshold = max(threshold, most_weighted_cost(stairs, stairs.x[zone + 1] - 1, stairs.y[zone] - 1))
    return min(threshold, stairs.state.wanted)


@inline
def close_moves(stairs: Staircase, moves: int) -> int:
    """Keep the moves just written after the next free entry. Returns the value for `first_move`."""
    first = stairs.state.moves
    stairs.arc[first] = moves
    stairs.state.moves += moves + 1
    return first


@kernel
def focus(stairs: Staircase) -> None:
    """When only the last point is wanted, keep just that, and the two zones that could improve on it."""
    best = stairs.state.points - 2
    if stairs.state.single and best > 0:
        stairs.x[1], stairs.y[1] = stairs.x[best], stairs.y[best]
        stairs.first_move[1] = stairs.first_move[best]
        stairs.x[2] = stairs.x[best + 1]
        stairs.y[0] = stairs.y[1] + 1
        stairs.state.points = 3


@kernel
def insert(stairs: Staircase, x: int, y: int, first_move: int) -> None:
    add_point(stairs, x, y, first_move)
    focus(stairs)


@inline
def _opening(stairs: Staircase, zone: int, high: int, line: Line) -> int:
    """How far the zone's corner, cut off at `high`, is above the line; negative if it is below, or closed."""
    corner_x = min(high, stairs.x[zone + 1] - 1)
    corner_y = stairs.y[zone] - 1
    if most_weighted_cost(stairs, corner_x, corner_y) <= stairs.state.proven:
        return -1
    return weigh(abs(line.step_y), corner_x - line.x, abs(line.step_x), corner_y - line.y, 0)


@kernel
def narrow(stairs: Staircase, low: int, high: int, line: Line) -> tuple[int, int]:
    """Shrink a range of x to the open zones that reach the line. It is empty if low > high."""
    if low > high:
        return low, high
    zone = locate(stairs, low)
    opening = -1
    while stairs.x[zone] <= high:
        opening = _opening(stairs, zone, high, line)
        if opening >= 0:
            break
        zone += 1
    if opening < 0:
        return 1, 0
    low = max(low, stairs.x[zone])
    if opening < HUGE >> 1:  # else it may have been clipped
        low = max(low, min(high, stairs.x[zone + 1] - 1) - opening // abs(line.step_y))
    final = locate(stairs, high)
    while final > zone and _opening(stairs, final, high, line) < 0:
        final -= 1
    return low, min(high, stairs.x[final + 1] - 1)
