"""A k-d tree of points that finds those at or above a given one in every coordinate."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import HUGE, Array

BUCKET = 12
INNER = -1  # in place of the size of a leaf


class Index(NamedTuple):
    objectives: int
    space: int  # for points
    tally: Array  # tree nodes in use
    point: Array
    leaf: Array  # per point; -1 once it is removed
    # Per tree node.
    top: Array  # the greatest of each coordinate below it
    parent: Array
    child: Array  # the second child follows the first
    axis: Array
    threshold: Array
    size: Array
    member: Array


def new_index(objectives: int, space: int) -> Index:
    nodes = space // 3 + 4  # a split needs half a bucket of new points
    parent, child, axis, size = blank((4, nodes), np.int32)
    return Index(
        objectives, space, np.zeros(1, np.int64), blank(space * objectives, np.int64), blank(space, np.int32),
        blank(nodes * objectives, np.int64), parent, child, axis, blank(nodes, np.int64), size,
        blank(nodes * BUCKET, np.int32),
    )  # fmt: skip


@inline
def covers(upper: Array, lower: Array, objectives: int) -> bool:
    holds = True
    for k in range(objectives):
        holds &= upper[k] >= lower[k]
    return holds


@kernel
def _refit(index: Index, node: int) -> None:
    """Make the tops exact again, from this node up."""
    p, changed = index.objectives, True
    while node >= 0 and changed:
        changed = False
        for k in range(p):
            top = -HUGE
            if index.size[node] == INNER:
                top = max(index.top[index.child[node] * p + k], index.top[(index.child[node] + 1) * p + k])
            for i in range(index.size[node]):
                top = max(top, index.point[index.member[node * BUCKET + i] * p + k])
            changed |= top != index.top[node * p + k]
            index.top[node * p + k] = top
        node = index.parent[node]


@kernel
def _split(index: Index, node: int) -> None:
    p, member = index.objectives, beyond(index.member, node * BUCKET)
    axis = index.axis[index.parent[node]] if node else 0
    for _ in range(p):  # take the axes in turn, since their scales may differ, but pass over any that is flat here
        axis, least = (axis + 1) % p, HUGE
        for i in range(BUCKET):
            least = min(least, index.point[member[i] * p + axis])
        if least < index.top[node * p + axis]:
            break
    for i in range(1, BUCKET):
        for j in range(i, 0, -1):
            if index.point[member[j] * p + axis] < index.point[member[j - 1] * p + axis]:
                member[j], member[j - 1] = member[j - 1], member[j]
    first = index.tally[0]
    index.tally[0] += 2
    index.child[node], index.axis[node], index.size[node] = first, axis, INNER
    index.threshold[node] = index.point[member[BUCKET // 2] * p + axis]
    for side in range(2):
        child = first + side
        index.parent[child], index.size[child] = -1, BUCKET // 2
        for i in range(BUCKET // 2):
            index.member[child * BUCKET + i] = member[side * BUCKET // 2 + i]
            index.leaf[index.member[child * BUCKET + i]] = child
        _refit(index, child)
        index.parent[child] = node


@kernel
def add(index: Index, item: int) -> None:
    """Index the point that has been written at this place. No place is used twice."""
    p, node = index.objectives, 0
    while True:
        for k in range(p):
            index.top[node * p + k] = max(index.top[node * p + k], index.point[item * p + k])
        if index.size[node] != INNER:
            break
        node = index.child[node] + (index.point[item * p + index.axis[node]] >= index.threshold[node])
    index.member[node * BUCKET + index.size[node]], index.leaf[item] = item, node
    index.size[node] += 1
    if index.size[node] == BUCKET:
        _split(index, node)


@kernel
def remove(index: Index, item: int) -> None:
    node = index.leaf[item]
    place = node * BUCKET
    while index.member[place] != item:
        place += 1
    index.size[node] -= 1
    index.member[place], index.leaf[item] = index.member[node * BUCKET + index.size[node]], -1
    _refit(index, node)


@kernel
def rebuild(index: Index, count: int) -> None:
    """Index the first `count` points, in a scattered order so that sorted ones give a shallow tree too."""
    index.tally[0], index.parent[0], index.size[0] = 1, -1, 0
    _refit(index, 0)
    mask = 1
    while mask < count:
        mask = 2 * mask + 1
    stride = int(0.618 * mask) | 1
    for i in range(mask + 1):
        if i * stride & mask < count:
            add(index, i * stride & mask)


@kernel
def find(index: Index, point: Array, found: Array, most: int) -> int:
    """List up to `most` points at or above this one. Returns how many."""
    p, node, count = index.objectives, 0, 0
    while True:
        if covers(beyond(index.top, node * p), point, p):
            if index.size[node] == INNER:
                node = index.child[node] + 1
                continue
            for i in range(node * BUCKET, node * BUCKET + index.size[node]):
                if covers(beyond(index.point, index.member[i] * p), point, p):
                    found[count] = index.member[i]
                    count += 1
                    if count == most:
                        return count
        while node & 1:  # first children are odd, and are visited last
            node = index.parent[node]
        if node == 0:
            return count
        node -= 1


@entry
def count_above(tree: Index, size: int, points: Array, most: int, counts: Array, found: Array) -> None:
    """Index the first `size` points, and count those at or above each of `points`, up to `most`."""
    index = bare(tree)
    rebuild(index, size)
    for i in range(len(counts)):
        counts[i] = find(index, beyond(bare(points), i * index.objectives), bare(found), most)
