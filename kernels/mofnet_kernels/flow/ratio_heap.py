"""A heap of arcs by the rate at which each trades x for y, compared exactly.

Each step (x, y) has a negative y. Of equal rates the longer step comes first, and then the lower item.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import negative
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import Array

ABSENT = -1


class RatioHeap(NamedTuple):
    """The caller keeps its size."""

    entries: Array  # x, y and the item of each place, in turn
    place: Array  # of each item


def new_ratio_heap(items: int) -> RatioHeap:
    return RatioHeap(blank(3 * items, np.int64), blank(items, np.int32))


@inline
def entry_at(heap: RatioHeap, place: int) -> tuple[int, int, int]:
    return heap.entries[3 * place], heap.entries[3 * place + 1], heap.entries[3 * place + 2]


@inline
def _put(heap: RatioHeap, place: int, entry: tuple[int, int, int]) -> None:
    heap.entries[3 * place], heap.entries[3 * place + 1], heap.entries[3 * place + 2] = entry
    heap.place[entry[2]] = place


@inline
def _is_before(one: tuple[int, int, int], other: tuple[int, int, int]) -> bool:
    x, y, item = one
    other_x, other_y, other_item = other
    is_longer = (y < other_y) | ((y == other_y) & (item < other_item))
    return negative(-other_y, x, other_x, y) | (is_longer & ~negative(other_y, x, -other_x, y))


@kernel
def _rise(heap: RatioHeap, place: int, entry: tuple[int, int, int]) -> None:
    while place and _is_before(entry, entry_at(heap, (place - 1) >> 1)):
        _put(heap, place, entry_at(heap, (place - 1) >> 1))
        place = (place - 1) >> 1
    _put(heap, place, entry)


@inline
def offer(heap: RatioHeap, size: int, entry: tuple[int, int, int]) -> int:
    """Add an item, or move it forward. One that is further forward already stays. Returns the new size."""
    place = heap.place[entry[2]]
    if place == ABSENT:
        _rise(heap, size, entry)
        return size + 1
    if _is_before(entry, entry_at(heap, place)):
        _rise(heap, place + 0, entry)
    return size


@kernel
def drop_first(heap: RatioHeap, size: int) -> int:
    """Returns the new size."""
    size -= 1
    heap.place[entry_at(heap, 0)[2]] = ABSENT
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += (child + 1 < size) & _is_before(entry_at(heap, child + 1), entry_at(heap, child))
        _put(heap, hole, entry_at(heap, child))
        hole = child
    if size:
        _rise(heap, hole, entry_at(heap, size))
    return size
