"""The labels that wait, least first: a ring of buckets by the first total (Dial 1969).

A label is a row of totals, and then a word of its own. No label is added that is less than the last one taken. Where
the order within a bucket matters, its labels pass through a heap, in lexicographic order.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.compiler.memory import fields, new_record
from mofnet_kernels.constants import Array, Record

QUEUE_STATE = fields("bucket", "shift", "ring", "waiting", "heaped", "chunks", "free")
CHUNK = 16  # labels, which lie together in memory
RING_BITS = 12  # more buckets would be mostly empty, and out of the cache


class LabelQueue(NamedTuple):
    state: Record
    top: Array  # for each bucket, the row after its last label; 0 if it is empty
    below: Array  # for each chunk, its bucket's top before it; or the next free chunk
    rows: Array
    heap: Array


def new_label_queue(longest_step: int) -> LabelQueue:
    """With no room yet. No label will be more than `longest_step` past the last one taken."""
    state = new_record(QUEUE_STATE)
    state["shift"] = shift = max(0, longest_step.bit_length() - RING_BITS)
    state["ring"] = 1 << ((longest_step >> shift) + 1).bit_length()
    state["free"] = -1
    return LabelQueue(state, np.zeros(state["ring"], np.int64), *np.empty((3, 0), np.int64))


@inline
def _copy_row(target: Array, to: int, source: Array, start: int, width: int) -> None:
    for column in range(width):
        target[to * width + column] = source[start * width + column]


@inline
def _precedes(one: Array, row: int, other: Array, other_row: int, width: int) -> bool:
    """Without a branch, since none could be predicted."""
    less = False
    for column in range(width - 2, -1, -1):
        less = one[row * width + column] < other[other_row * width + column] + less
    return less


@inline
def _rise(heap: Array, place: int, labels: Array, row: int, width: int) -> None:
    """Fill a hole in the heap with this row."""
    while place and _precedes(labels, row, heap, (place - 1) >> 1, width):
        _copy_row(heap, place, heap, (place - 1) >> 1, width)
        place = (place - 1) >> 1
    _copy_row(heap, place, labels, row, width)


@inline
def push_sorted(queue: LabelQueue, label: Array, width: int) -> None:
    """Add a label of the current bucket to the heap."""
    _rise(queue.heap, queue.state.heaped, label, 0, width)
    queue.state.heaped += 1


@inline
def pop_sorted(queue: LabelQueue, label: Array, width: int) -> None:
    heap, hole = queue.heap, 0
    queue.state.heaped -= 1
    last = queue.state.heaped
    _copy_row(label, 0, heap, 0, width)
    while 2 * hole + 2 < last:
        child = 2 * hole + 1 + _precedes(heap, 2 * hole + 2, heap, 2 * hole + 1, width)
        _copy_row(heap, hole, heap, child, width)
        hole = child
    if 2 * hole + 2 == last:
        _copy_row(heap, hole, heap, last - 1, width)
        hole = last - 1
    _rise(heap, hole, heap, last, width)


@inline
def push(queue: LabelQueue, slot: int, label: Array, width: int) -> None:
    """Add a label to the bucket in this slot of the ring."""
    state = queue.state
    row = queue.top[slot]
    if row & (CHUNK - 1) == 0:
        chunk = state.free
        if chunk < 0:
            chunk = state.chunks
            state.chunks += 1
        else:
            state.free = queue.below[chunk]
        queue.below[chunk] = row
        row = chunk * CHUNK
    _copy_row(queue.rows, row, label, 0, width)
    queue.top[slot] = row + 1


@inline
def pop(queue: LabelQueue, slot: int, label: Array, width: int) -> None:
    """Take the last label of the bucket in this slot of the ring."""
    row = queue.top[slot] - 1
    _copy_row(label, 0, queue.rows, row, width)
    if row & (CHUNK - 1):
        queue.top[slot] = row
    else:
        chunk = row // CHUNK
        queue.top[slot] = queue.below[chunk]
        queue.below[chunk] = queue.state.free
        queue.state.free = chunk
