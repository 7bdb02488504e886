"""What each node has settled, in all totals but the first, which only grows (Pulido, Mandow and Pérez-de-la-Cruz 2015).

With two objectives that is one number. With more it is a list in order of the second total, less what later labels
dominate; with three, that list is a staircase.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.compiler.intrinsics import beyond, copy
from mofnet_kernels.compiler.memory import fields, new_record
from mofnet_kernels.constants import HUGE, Array, Record

SETTLED_STATE = fields("used", "largest")
FIRST_ROOM = 4  # rows of a node's list, which doubles whenever it is full


class PermanentLabels(NamedTuple):
    state: Record
    least: Array  # of the last total
    start: Array  # of the node's list in `rows`
    size: Array
    room: Array
    rows: Array


def new_permanent_labels(nodes: int, objectives: int) -> PermanentLabels:
    start, size, room = np.zeros((3, nodes if objectives > 2 else 0), np.int64)
    return PermanentLabels(new_record(SETTLED_STATE), np.full(nodes, HUGE), start, size, room, np.empty(0, np.int64))


@inline
def _at_most(rows: Array, size: int, width: int, second: int) -> int:
    """How many of the rows start with no more than `second`."""
    low = 0
    while size > 1:
        half = size >> 1
        low = low + half if rows[(low + half) * width] <= second else low
        size -= half
    return low + (rows[low * width] <= second) if size else 0


@inline
def _is_under(one: Array, other: Array, width: int) -> bool:
    under = True
    for column in range(width):
        under &= one[column] <= other[column]
    return under


@inline
def covers(settled: PermanentLabels, node: int, label: Array, objectives: int) -> bool:
    """Whether a label that the node has settled is at least as good."""
    if label[objectives - 1] < settled.least[node]:
        return False
    if objectives <= 2:
        return True
    width = objectives - 1
    rows = beyond(settled.rows, settled.start[node])
    count = _at_most(rows, settled.size[node], width, label[1])
    if objectives == 3:
        return count > 0 and rows[2 * count - 1] <= label[2]
    while count and not _is_under(beyond(rows, (count - 1) * width), beyond(label, 1), width):
        count -= 1
    return count > 0


@inline
def _make_room(settled: PermanentLabels, node: int, width: int) -> None:
    start = settled.state.used
    copy(beyond(settled.rows, start), beyond(settled.rows, settled.start[node]), settled.size[node] * width)
    settled.start[node], settled.room[node] = start, max(FIRST_ROOM, 2 * settled.room[node])
    settled.state.used += settled.room[node] * width
    settled.state.largest = max(settled.state.largest, settled.room[node])


@inline
def has_room(settled: PermanentLabels, length: int, objectives: int) -> bool:
    """Whether any list could double within `rows` of this length."""
    return settled.state.used + (2 * settled.state.largest + FIRST_ROOM) * objectives <= length


@inline
def settle(settled: PermanentLabels, node: int, label: Array, objectives: int) -> None:
    """Add a label that the node does not cover."""
    settled.least[node] = min(settled.least[node], label[objectives - 1])
    if objectives <= 2:
        return
    width = objectives - 1
    size = settled.size[node]
    rest = beyond(label, 1)
    if size == settled.room[node]:
        _make_room(settled, node, width)
    rows = beyond(settled.rows, settled.start[node])
    place = _at_most(rows, size, width, label[1] - 1)
    if objectives == 3:
        after = place
        while after < size and rows[2 * after + 1] >= label[2]:
            after += 1
    else:  # pack the rows that stay against the end
        after = size
        for row in range(size - 1, place - 1, -1):
            if not _is_under(rest, beyond(rows, row * width), width):
                after -= 1
                for column in range(width):
                    rows[after * width + column] = rows[row * width + column]
    if after != place + 1:
        copy(beyond(rows, (place + 1) * width), beyond(rows, after * width), (size - after) * width)
    for column in range(width):
        rows[place * width + column] = rest[column]
    settled.size[node] = place + 1 + size - after
