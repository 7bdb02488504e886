"""A k-d tree of points that finds those at or above a given one in every coordinate (Bentley 1975)."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import HUGE, Array, Record
from mofnet_kernels.containers.sorting import insert_in_order

BUCKET = 12  # points in a full leaf; found by trial on the benchmark of three objectives
INNER = -1  # in place of the size of a leaf
REMOVED = -1  # in place of a point's leaf
SCATTER = 0.618  # steps of this share of a list, the golden ratio, visit it evenly

KD_TREE_STATE = fields("nodes")  # in use


class KdTree(NamedTuple):
    objectives: int
    space: int  # for points
    state: Record
    point: Array
    leaf: Array  # per point
    # Per tree node.
    top: Array  # the greatest of each coordinate below it
    parent: Array
    child: Array  # the second child follows the first
    axis: Array
    threshold: Array
    size: Array
    member: Array
    keys: Array  # of the bucket that is being split


def new_kd_tree(objectives: int, space: int) -> KdTree:
    nodes = space // 3 + 4  # a split needs half a bucket of new points
    parent, child, axis, size = blank((4, nodes), np.int32)
    return KdTree(
        objectives=objectives,
        space=space,
        state=new_record(KD_TREE_STATE),
        point=blank(space * objectives, np.int64),
        leaf=blank(space, np.int32),
        top=blank(nodes * objectives, np.int64),
        parent=parent,
        child=child,
        axis=axis,
        threshold=blank(nodes, np.int64),
        size=size,
        member=blank(nodes * BUCKET, np.int32),
        keys=blank(BUCKET, np.int64),
    )


@inline
def covers(upper: Array, lower: Array, objectives: int) -> bool:
    holds = True
    for k in range(objectives):
        holds &= upper[k] >= lower[k]
    return holds


@kernel
def _refit(tree: KdTree, node: int) -> None:
    """Make the tops exact again, from this node up."""
    width, changed = tree.objectives, True
    while node >= 0 and changed:
        changed = False
        for k in range(width):
            top = -HUGE
            if tree.size[node] == INNER:
                top = max(tree.top[tree.child[node] * width + k], tree.top[(tree.child[node] + 1) * width + k])
            else:
                for place in range(tree.size[node]):
                    top = max(top, tree.point[tree.member[node * BUCKET + place] * width + k])
            changed |= top != tree.top[node * width + k]
            tree.top[node * width + k] = top
        node = tree.parent[node]


@kernel
def _split(tree: KdTree, node: int) -> None:
    width = tree.objectives
    member = beyond(tree.member, node * BUCKET)
    axis = tree.axis[tree.parent[node]] if node else 0
    for _ in range(width):  # take the axes in turn, since their scales may differ, but pass over any that is flat here
        axis = (axis + 1) % width
        for place in range(BUCKET):
            insert_in_order(tree.keys, member, place, tree.point[member[place] * width + axis], member[place])
        if tree.keys[0] < tree.top[node * width + axis]:
            break
    first = tree.state.nodes
    tree.state.nodes += 2
    tree.child[node] = first
    tree.axis[node] = axis
    tree.size[node] = INNER
    tree.threshold[node] = tree.keys[BUCKET // 2]
    for side in range(2):
        child = first + side
        tree.parent[child] = -1  # until it is fitted
        tree.size[child] = BUCKET // 2
        for place in range(BUCKET // 2):
            item = tree.member[child * BUCKET + place] = member[side * BUCKET // 2 + place]
            tree.leaf[item] = child
        _refit(tree, child)
        tree.parent[child] = node


@kernel
def add(tree: KdTree, item: int) -> None:
    """Index the point that has been written at this place. No place is used twice."""
    width, node = tree.objectives, 0
    while True:
        for k in range(width):
            tree.top[node * width + k] = max(tree.top[node * width + k], tree.point[item * width + k])
        if tree.size[node] != INNER:
            break
        node = tree.child[node] + (tree.point[item * width + tree.axis[node]] >= tree.threshold[node])
    tree.member[node * BUCKET + tree.size[node]] = item
    tree.leaf[item] = node
    tree.size[node] += 1
    if tree.size[node] == BUCKET:
        _split(tree, node)


@kernel
def remove(tree: KdTree, item: int) -> None:
    node = tree.leaf[item]
    place = node * BUCKET
    while tree.member[place] != item:
        place += 1
    tree.size[node] -= 1
    tree.member[place] = tree.member[node * BUCKET + tree.size[node]]
    tree.leaf[item] = REMOVED
    _refit(tree, node)


@kernel
def rebuild(tree: KdTree, count: int) -> None:
    """Index the first `count` points, in a scattered order so that sorted ones give a shallow tree too."""
    tree.state.nodes = 1
    tree.parent[0] = -1
    tree.size[0] = 0
    _refit(tree, 0)
    mask = 1
    while mask < count:
        mask = 2 * mask + 1
    stride = int(SCATTER * mask) | 1
    for turn in range(mask + 1):
        if turn * stride & mask < count:
            add(tree, turn * stride & mask)


@kernel
def find(tree: KdTree, point: Array, found: Array, most: int) -> int:
    """List up to `most` points at or above this one. Returns how many."""
    width = tree.objectives
    node = count = 0
    while True:
        if covers(beyond(tree.top, node * width), point, width):
            if tree.size[node] == INNER:
                node = tree.child[node] + 1
                continue
            for place in range(node * BUCKET, node * BUCKET + tree.size[node]):
                if covers(beyond(tree.point, tree.member[place] * width), point, width):
                    found[count] = tree.member[place]
                    count += 1
                    if count == most:
                        return count
        while node & 1:  # first children are odd, and are visited last
            node = tree.parent[node]
        if node == 0:
            return count
        node -= 1


@entry
def count_above(index: KdTree, size: int, points: Array, most: int, counts: Array, found: Array) -> None:
    """Index the first `size` points, and count those at or above each of `points`, up to `most`."""
    tree = bare(index)
    rebuild(tree, size)
    for query in range(len(counts)):
        counts[query] = find(tree, beyond(bare(points), query * tree.objectives), bare(found), most)
