"""An index of points that finds those at or above a given one in every coordinate.

It is a packed R-tree (Leutenegger, Lopez and Edgington 1997) that keeps only the high corner of each box. A node has
SLOTS slots, each for a point or for another node, and a query is compared with all of them at once. A point that is
added later goes beside one that was at least as high, so no box above it changes. `rebuild` makes the boxes tight
again.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import LANES, at_least, bare, beyond, lowest_bit
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import HUGE, Array, Record

SLOTS = LANES
EMPTY = -2 * (HUGE - 1)  # in place of the coordinates in a slot
REMOVED = -1  # in place of a point's slot

DOMINANCE_TREE_STATE = fields(
    "root",
    "nodes",  # in use
    "visits",  # of nodes by queries, since the tree was built
)


class DominanceTree(NamedTuple):
    objectives: int
    space: int  # for points
    node_space: int
    state: Record
    # Per point.
    point: Array
    slot: Array
    order: Array  # scratch, as is the next
    key: Array
    # Per slot.
    top: Array  # a node has the first coordinates of its slots, then the second ones, and so on
    child: Array  # a point, or the bitwise complement of a node
    waiting: Array  # per node: the stack of a query


def new_dominance_tree(objectives: int, space: int, spare_nodes: int = 0) -> DominanceTree:
    """`add` may take a spare node, until the next `rebuild`."""
    nodes = space // (SLOTS - 1) + spare_nodes + SLOTS
    slot, order = blank((2, space), np.int32)
    return DominanceTree(
        objectives=objectives,
        space=space,
        node_space=nodes,
        state=new_record(DOMINANCE_TREE_STATE),
        point=blank(space * objectives, np.int64),
        slot=slot,
        order=order,
        key=blank(space, np.int64),
        top=blank(nodes * SLOTS * objectives, np.int64),
        child=blank(nodes * SLOTS, np.int32),
        waiting=blank(nodes, np.int32),
    )


@inline
def _top_of(tree: DominanceTree, slot: int) -> Array:
    """Coordinate k of the slot is at k * SLOTS in this."""
    return beyond(tree.top, (slot & -SLOTS) * tree.objectives + (slot & SLOTS - 1))


@inline
def _new_node(tree: DominanceTree) -> int:
    node = tree.state.nodes
    tree.state.nodes += 1
    top = _top_of(tree, node * SLOTS)
    for place in range(SLOTS * tree.objectives):
        top[place] = EMPTY
    return node


@inline
def _put_point(tree: DominanceTree, item: int, slot: int) -> None:
    top = _top_of(tree, slot)
    for k in range(tree.objectives):
        top[k * SLOTS] = tree.point[item * tree.objectives + k]
    tree.child[slot] = item
    tree.slot[item] = slot


@kernel
def _put_node(tree: DominanceTree, node: int, slot: int) -> None:
    top, below = _top_of(tree, slot), _top_of(tree, node * SLOTS)
    for k in range(tree.objectives):
        highest = EMPTY
        for place in range(SLOTS):
            highest = max(highest, below[k * SLOTS + place])
        top[k * SLOTS] = highest
    tree.child[slot] = ~node


@inline
def _partition(key: Array, order: Array, start: int, end: int, pivot: int) -> int:
    """Move the keys under the pivot to the front. Returns where they end. It always swaps, to save a branch."""
    below = start
    for place in range(start, end):
        value, item = key[place], order[place]
        key[place], order[place] = key[below], order[below]
        key[below], order[below] = value, item
        below += value < pivot
    return below


@kernel
def _select(key: Array, order: Array, start: int, end: int, middle: int) -> None:
    """Leave no key before the middle that is greater than one after it."""
    while start < middle < end:
        first, second, third = key[start], key[(start + end) >> 1], key[end - 1]
        pivot = max(min(first, second), min(max(first, second), third))
        cut = _partition(key, order, start, end, pivot)
        if cut == start:
            start = _partition(key, order, start, end, pivot + 1)
        elif cut < middle:
            start = cut
        else:
            end = cut


@inline
def _order_points(tree: DominanceTree, count: int) -> None:
    """Halve them again and again. The axes take turns, since their scales may differ, but a flat one is passed over."""
    width, span, axis = tree.objectives, SLOTS, 0
    while span < count:
        span *= 2
    for item in range(count):
        tree.order[item] = item
    while span > SLOTS:
        for _ in range(width):
            axis = (axis + 1) % width
            is_flat = True
            for place in range(count):
                tree.key[place] = tree.point[tree.order[place] * width + axis]
                is_flat &= tree.key[place] == tree.point[axis]
            if not is_flat:
                break
        for start in range(0, count, span):
            _select(tree.key, tree.order, start, min(start + span, count), start + span // 2)
        span //= 2


@kernel
def rebuild(tree: DominanceTree, count: int) -> None:
    """Index the first `count` points."""
    _order_points(tree, count)
    tree.state.nodes = tree.state.visits = 0
    _new_node(tree)
    for place in range(count):
        if place == SLOTS * tree.state.nodes:
            _new_node(tree)
        _put_point(tree, tree.order[place], place)
    first = 0
    while tree.state.nodes - first > 1:
        end = tree.state.nodes
        for node in range(first, end):
            if (node - first) % SLOTS == 0:
                _new_node(tree)
            _put_node(tree, node, end * SLOTS + node - first)
        first = end
    tree.state.root = first


@inline
def remove(tree: DominanceTree, item: int) -> None:
    _top_of(tree, tree.slot[item])[0] = EMPTY
    tree.slot[item] = REMOVED


@kernel
def add(tree: DominanceTree, item: int, beside: int) -> None:
    """Index the point that has been written at this place. No place is used twice.

    beside: a slot of the root, or one in a node that has held a point at or above this one.
    """
    first = beside & -SLOTS
    free = ~at_least(_top_of(tree, first), EMPTY + 1) & (1 << SLOTS) - 1
    if free:
        _put_point(tree, item, first + lowest_bit(free))
        return
    node = _new_node(tree)
    _put_point(tree, item, node * SLOTS)
    if tree.child[beside] >= 0:
        _put_point(tree, tree.child[beside], node * SLOTS + 1)
    else:
        _put_node(tree, ~tree.child[beside], node * SLOTS + 1)
    _put_node(tree, node, beside)


@inline
def find(tree: DominanceTree, point: Array, found: Array, most: int) -> int:
    """List up to `most` points at or above this one. Returns how many."""
    width, node = tree.objectives, tree.state.root
    count = waiting = visits = 0
    while True:
        top = beyond(tree.top, node * SLOTS * width)
        passed = at_least(top, point[0])
        for k in range(1, width):
            passed &= at_least(beyond(top, k * SLOTS), point[k])
        visits += 1
        while passed:
            child = tree.child[node * SLOTS + lowest_bit(passed)]
            passed &= passed - 1
            if child < 0:
                tree.waiting[waiting] = ~child
                waiting += 1
            else:
                found[count] = child
                count += 1
                if count == most:
                    passed = waiting = 0
        if waiting == 0:
            tree.state.visits += visits
            return count
        waiting -= 1
        node = tree.waiting[waiting]


@entry
def index_points(tree: DominanceTree, count: int) -> None:
    rebuild(bare(tree), count)


@entry
def count_above(index: DominanceTree, points: Array, most: int, counts: Array, found: Array) -> None:
    """For each of `points`, count those of the index that are at or above it, up to `most`."""
    tree = bare(index)
    for query in range(len(counts)):
        counts[query] = find(tree, beyond(bare(points), query * tree.objectives), bare(found), most)
