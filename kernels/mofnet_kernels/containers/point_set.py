"""A hash table of points within a box. Of those that differ only in the last objective, the best one is kept."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import GOLDEN, beyond, mix
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import Array, Record

FIRST_BITS = 4  # of an empty table
UNWANTED = -1  # in place of a point's place

POINT_SET_STATE = fields(
    "held",
    "bits",  # the table has 2**bits slots
)


class PointSet(NamedTuple):
    objectives: int
    space: int
    state: Record
    low: Array
    high: Array
    point: Array
    step: Array  # of the move tree, that leads to each point
    tried: Array  # a greedy search has gone on from this point by the variables below this one
    table: Array


def new_point_set(objectives: int, space: int) -> PointSet:
    low, high = blank((2, objectives), np.int64)
    point, table = blank(space * objectives, np.int64), blank(8 * space, np.int32)
    step, tried = blank((2, space), np.int32)
    return PointSet(objectives, space, new_record(POINT_SET_STATE), low, high, point, step, tried, table)


@inline
def _find_slot(points: PointSet, point: Array) -> int:
    key, last = 0, points.objectives - 1
    for k in range(last):
        key = mix(key, point[k], GOLDEN)
    mask = (1 << points.state.bits) - 1
    slot = key >> (64 - points.state.bits) & mask
    while points.table[slot] >= 0:
        held, k = points.table[slot] * points.objectives, 0
        while k < last and points.point[held + k] == point[k]:
            k += 1
        if k == last:
            break
        slot = (slot + 1) & mask
    return slot


@kernel
def resize(points: PointSet, held: int, bits: int) -> None:
    """Keep the first `held` points, in a table of 2**bits slots. With 0 and FIRST_BITS, this empties the set."""
    points.state.held = held
    points.state.bits = bits
    for slot in range(1 << bits):
        points.table[slot] = -1
    for place in range(held):
        points.table[_find_slot(points, beyond(points.point, place * points.objectives))] = place


@inline
def put(points: PointSet, point: Array) -> tuple[int, bool]:
    """Offer a point. Returns its place, or UNWANTED, and whether it is new.

    The caller makes sure that there is space, and writes the step of a new point.
    """
    objectives, state = points.objectives, points.state
    for k in range(objectives):
        if point[k] < points.low[k] or point[k] > points.high[k]:
            return UNWANTED, False
    slot, last = _find_slot(points, point), objectives - 1
    place = points.table[slot]
    if place < 0:
        place = points.table[slot] = state.held
        state.held += 1
    elif points.point[place * objectives + last] <= point[last]:
        return place if points.point[place * objectives + last] == point[last] else UNWANTED, False
    points.tried[place] = 0
    for k in range(objectives):
        points.point[place * objectives + k] = point[k]
    if 2 * state.held > 1 << state.bits:
        resize(points, state.held, state.bits + 2)
    return place, True


@inline
def append(points: PointSet, point: Array) -> tuple[int, bool]:
    """As `put`, but keep the point whatever the set holds. The table goes unused."""
    place = points.state.held
    points.state.held += 1
    for k in range(points.objectives):
        points.point[place * points.objectives + k] = point[k]
    return place, True
