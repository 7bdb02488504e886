"""A heap of nodes with four children to a place, in which a node's key can be lowered."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.constants import HUGE, Array

ABSENT = -1
CHILDREN = 4  # half the depth of a binary heap, in one line of the cache


class NodeHeap(NamedTuple):
    """The caller keeps its size."""

    key: Array  # per place, with HUGE past the end
    node: Array  # per place
    place: Array  # per node


def new_node_heap(nodes: int) -> NodeHeap:
    node, place = np.empty((2, nodes), np.int32)
    return NodeHeap(np.empty(nodes + CHILDREN, np.int64), node, place)


@inline
def clear_heap(heap: NodeHeap, nodes: int) -> None:
    for node in range(nodes):
        heap.place[node] = ABSENT
    for place in range(nodes + CHILDREN):
        heap.key[place] = HUGE


@inline
def _put(heap: NodeHeap, place: int, key: int, node: int) -> None:
    heap.key[place], heap.node[place] = key, node
    heap.place[node] = place


@inline
def _rise(heap: NodeHeap, place: int, key: int, node: int) -> None:
    while place and key < heap.key[(place - 1) >> 2]:
        parent = (place - 1) >> 2
        _put(heap, place, heap.key[parent], heap.node[parent] + 0)
        place = parent
    _put(heap, place, key, node)


@inline
def lower_key(heap: NodeHeap, size: int, node: int, key: int) -> int:
    """Add a node, or lower its key; a key that is lower already stays. Returns the new size."""
    place = heap.place[node] + 0
    if place == ABSENT:
        place = size
        size += 1
    if key < heap.key[place]:
        _rise(heap, place, key, node)
    return size


@inline
def pop_least(heap: NodeHeap, size: int) -> tuple[int, int]:
    """The key and the node. The hole sinks to a leaf by arithmetic, since the branches could not be predicted."""
    least_key, least_node = heap.key[0], heap.node[0] + 0
    last = size - 1
    key, node = heap.key[last], heap.node[last] + 0
    heap.key[last] = HUGE
    hole = 0
    while CHILDREN * hole + 1 < last:
        child = CHILDREN * hole + 1
        one = child + (heap.key[child + 1] < heap.key[child])
        other = child + 2 + (heap.key[child + 3] < heap.key[child + 2])
        least = other if heap.key[other] < heap.key[one] else one
        _put(heap, hole, heap.key[least], heap.node[least] + 0)
        hole = least
    if last:
        _rise(heap, hole, key, node)
    heap.place[least_node] = ABSENT
    return least_key, least_node
