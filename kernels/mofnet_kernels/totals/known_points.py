"""The points of a window that are known so far, in order of x, with the moves of those that are new."""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.compiler.intrinsics import beyond, copy
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import Array, Record

KNOWN_STATE = fields("points", "moves")


class KnownPoints(NamedTuple):
    """Zone i lies under the corner between points i and i + 1."""

    state: Record
    x: Array
    y: Array
    origin: Array  # where a new point's moves start in `moves`; a point that was given keeps a negative number
    moves: Array  # for each new point their number, and then an arc and an amount for each


@inline
def zones_within(known: KnownPoints, most_x: int, most_y: int) -> tuple[int, int]:
    """The first and last zone that are needed to hold every missing point at or below a corner."""
    first, high = 0, known.state.points - 2
    while first < high:  # the last zone that reaches up to most_y
        middle = (first + high + 1) >> 1
        first, high = (middle, high) if known.y[middle] > most_y else (first, middle - 1)
    low, last = 0, known.state.points - 2
    while low < last:  # the first that reaches out to most_x
        middle = (low + last) >> 1
        low, last = (low, middle) if known.x[middle + 1] > most_x else (middle + 1, last)
    return min(first, last), last


@inline
def insert(known: KnownPoints, x: int, y: int, origin: int) -> None:
    """A point that lies in a zone."""
    count, place = known.state.points, zones_within(known, x - 1, y)[1] + 1
    after = place
    while known.y[after] >= y:
        after += 1
    for column, value in ((known.x, x), (known.y, y), (known.origin, origin)):
        copy(beyond(column, place + 1), beyond(column, after), count - after)
        column[place] = value
    known.state.points = count + place + 1 - after
