"""Sets of points: a hash table that drops repeats, and a filter that marks the dominated ones.

The table holds points within a box. Of those that differ only in the last objective, it keeps the best.
With three objectives the filter sweeps along one and keeps a staircase of the other two (Kung, Luccio and Preparata
1975). That is quicker than the tree that serves for more.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import GOLDEN, beyond, copy, mix, raised
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import HUGE, Array, Record
from mofnet_kernels.containers.dominance_tree import DominanceTree, find, rebuild
from mofnet_kernels.containers.sorting import Sorter, sort

FIRST_BITS = 4  # of an empty table
UNWANTED = -1  # in place of a point's place

POINT_SET_STATE = fields(
    "held",
    "bits",  # the table has 2**bits slots
)

SWEEP_WORK = 15  # on the meter, for each point
TREE_WORK = 60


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
    key = 0
    last = points.objectives - 1
    for k in range(last):
        key = mix(key, point[k], GOLDEN)
    mask = (1 << points.state.bits) - 1
    slot = key >> (64 - points.state.bits) & mask
    while points.table[slot] >= 0:
        held = points.table[slot] * points.objectives
        k = 0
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
    slot = _find_slot(points, point)
    last = objectives - 1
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


@inline
def _widest_axis(points: PointSet) -> int:
    """Points that tie in the sweep are compared only one way, so it goes where they are most spread."""
    widest, width = 0, -1
    for k in range(3):
        low, high = HUGE, -HUGE
        for place in range(points.state.held):
            low = min(low, points.point[3 * place + k])
            high = max(high, points.point[3 * place + k])
        if high - low > width:
            widest = k
            width = high - low
    return widest


@inline
def _sweep(points: PointSet, sorter: Sorter, scratch: Array, beaten: Array) -> None:
    axis = _widest_axis(points)
    held, steps = points.state.held, 0
    for place in range(held):
        sorter.key[place] = points.point[3 * place + axis]
        sorter.item[place] = place
    sort(sorter, held)
    xs = scratch
    ys = beyond(scratch, held)
    for turn in range(held):
        place = sorter.item[turn]
        x, y = points.point[3 * place + (axis + 1) % 3], points.point[3 * place + (axis + 2) % 3]
        after, count = 0, steps
        while count:  # the first step that is right of x
            half = count >> 1
            after, count = (after + half + 1, count - half - 1) if xs[after + half] <= x else (after, half)
        beaten[place] = after > 0 and ys[after - 1] <= y
        if not beaten[place]:
            first = after - (after > 0 and xs[after - 1] == x)
            while after < steps and ys[after] >= y:
                after += 1
            if after != first + 1:
                copy(beyond(xs, first + 1), beyond(xs, after), steps - after)
                copy(beyond(ys, first + 1), beyond(ys, after), steps - after)
            xs[first], ys[first] = x, y
            steps = steps + first + 1 - after


@kernel
def mark_dominated(points: PointSet, sorter: Sorter, sieve: DominanceTree, found: Array, stop: Array) -> int:
    """Write a flag for each point over `points.tried`; it may miss a few. Returns the work."""
    width, held = points.objectives, points.state.held
    if width == 3:
        _sweep(points, sorter, sieve.point, points.tried)
        return SWEEP_WORK * held
    for place in range(held * width):
        sieve.point[place] = -points.point[place]
    rebuild(sieve, held)
    for place in range(held):
        points.tried[place] = not raised(stop) and find(sieve, beyond(sieve.point, place * width), found, 2) > 1
    return TREE_WORK * held
