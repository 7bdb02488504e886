"""Non-dominated points of two objectives in order of x, each with one more number. The first and the last stay.

Search zone i is everything up to the corner (x[i + 1] - 1, y[i] - 1), a local upper bound. These functions take any
named tuple with the arrays `x`, `y` and `first_move`, and a `state` that counts the `points`.
"""

from typing import Any

from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.compiler.intrinsics import beyond, copy


@inline
def locate(stairs: Any, x: int) -> int:
    """The last point at or left of x, or the first point."""
    low = 0
    count = stairs.state.points
    while count > 1:
        half = count >> 1
        low += half if stairs.x[low + half] <= x else 0
        count -= half
    return low


@inline
def is_new(stairs: Any, x: int, y: int) -> bool:
    return stairs.x[0] < x < stairs.x[stairs.state.points - 1] and y < stairs.y[locate(stairs, x)]


@inline
def add_point(stairs: Any, x: int, y: int, first_move: int) -> None:
    """Add a point that is new, and drop those that it dominates. The caller makes sure that there is space."""
    count = stairs.state.points
    kept = place = locate(stairs, x - 1) + 1
    while kept < count - 1 and stairs.y[kept] >= y:
        kept += 1
    for column in (stairs.x, stairs.y, stairs.first_move):
        copy(beyond(column, place + 1), beyond(column, kept), count - kept)
    stairs.x[place], stairs.y[place] = x, y
    stairs.first_move[place] = first_move
    stairs.state.points = count - kept + place + 1


@inline
def zones_within(stairs: Any, most_x: int, most_y: int) -> tuple[int, int]:
    """The first and last search zone that are needed to hold every missing point at or below a corner."""
    first = 0
    high = stairs.state.points - 2
    while first < high:  # the last zone that reaches up to most_y
        middle = (first + high + 1) >> 1
        if stairs.y[middle] > most_y:
            first = middle
        else:
            high = middle - 1
    last = min(locate(stairs, most_x), stairs.state.points - 2)
    return min(first, last), last
