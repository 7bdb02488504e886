"""The spanning tree and the flow of a stored basis, kept up to date through the log of bases and the points' moves.

Invariant: `changed` lists every arc whose flow differs from the one that was last counted. Cost: the length of the
cycle that each exchange or move closes.
"""

from typing import Any, NamedTuple

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import wrapping_sum
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import Array, Record

IN_TREE, FULL_ARC = 0, -1  # the stored states of arcs; any other is empty
NODES_PER_EXCHANGE = 30  # with more changes of basis than the nodes over this, the tree is built anew
STATE = fields("changes", "is_tree", "visit", "changed", "broken", "twins_changed", "touched", "work")


class Tree(NamedTuple):
    """The graph that was solved. Node 0 is the root."""

    nodes: int
    arcs: int
    tail: Array
    head: Array
    capacity: Array
    supply: Array
    state: Array
    flow: Array
    counted: Array  # the flow that the ledger has
    is_changed: Array
    changed: Array  # the arcs where those two may differ
    up: Array  # per node: the arc to its parent
    visited: Array
    scratch: Array
    cycle: Array  # tree arcs; ~arc for one that is crossed from its head to its tail


@inline
def _set(state: Record, tree: Tree, arc: int, flow: int) -> None:
    tree.flow[arc] = flow
    tree.changed[state.changed] = arc
    state.changed += 1 - tree.is_changed[arc]
    tree.is_changed[arc] = 1


@inline
def _parent(tree: Tree, node: int) -> int:
    return tree.tail[tree.up[node]] + tree.head[tree.up[node]] - node


@kernel
def _build(state: Record, tree: Tree) -> bool:
    """The tree and its flow from the states alone, by taking off leaves. False if they are no spanning tree."""
    degree, excess = tree.visited, tree.scratch
    for node in range(tree.nodes):
        degree[node] = tree.up[node] = 0
        excess[node] = tree.supply[node]
    for arc in range(tree.arcs):
        flow = tree.capacity[arc] if tree.state[arc] == FULL_ARC else 0
        for node, sent in ((tree.tail[arc], flow), (tree.head[arc], -flow)):
            excess[node] = wrapping_sum(excess[node], -sent)
            if tree.state[arc] == IN_TREE:
                degree[node] += 1
                tree.up[node] ^= arc
        if tree.state[arc] != IN_TREE and tree.flow[arc] != flow:
            _set(state, tree, arc, flow)
    leaves = 0
    for start in range(1, tree.nodes):
        node = start
        while node and degree[node] == 1:
            arc, parent = tree.up[node], _parent(tree, node)
            _set(state, tree, arc, excess[node] if tree.tail[arc] == node else -excess[node])
            excess[parent] = wrapping_sum(excess[parent], excess[node])
            tree.up[parent] ^= arc
            degree[parent] -= 1
            degree[node] = 0
            leaves += 1
            node = parent
    state.work += tree.arcs
    state.visit = 0  # every count of `degree` is 0 again, if this is a tree
    return leaves == tree.nodes - 1


@kernel
def _find_cycle(state: Record, tree: Tree, arc: int) -> tuple[int, int]:
    """The tree's path from an arc's head to its tail. Returns how many of its arcs rise from the head, and all."""
    state.visit += 1
    apex, other = tree.head[arc] + 0, tree.tail[arc] + 0
    while apex < 0 or tree.visited[apex] != state.visit:  # the two ends climb in turn; one past the root is -1
        if apex >= 0:
            tree.visited[apex] = state.visit
            apex = _parent(tree, apex) if apex else -1
        apex, other = other, apex
    rising = length = 0
    for side in range(2):
        rising = length
        node = tree.tail[arc] + 0 if side else tree.head[arc] + 0
        while node != apex:
            is_along = (tree.tail[tree.up[node]] == node) != side
            tree.cycle[length] = tree.up[node] if is_along else ~tree.up[node]
            length += 1
            node = _parent(tree, node)
    state.work += length + 1
    return rising, length


@kernel
def _push(state: Record, tree: Tree, arc: int, length: int, amount: int) -> None:
    """Round the cycle that was found last, in the direction of its arc."""
    _set(state, tree, arc, wrapping_sum(tree.flow[arc], amount))
    for place in range(length):
        crossed = tree.cycle[place]
        own = max(crossed, ~crossed)
        _set(state, tree, own, wrapping_sum(tree.flow[own], amount if crossed >= 0 else -amount))


@inline
def _exchange(state: Record, tree: Tree, entering: int, leaving: int, left_at: int) -> bool:
    """Bring one arc into the tree, and put one of its cycle at a bound. False, with no change, if it is not on that."""
    rising, length = _find_cycle(state, tree, entering)
    place = 0
    while place < length and leaving != max(tree.cycle[place], ~tree.cycle[place]):
        place += 1
    if place == length and leaving != entering:
        return False
    change = (tree.capacity[leaving] if left_at == FULL_ARC else 0) - tree.flow[leaving]
    if change:
        _push(state, tree, entering, length, -change if place < length and tree.cycle[place] < 0 else change)
    node, arc = tree.head[entering] + 0 if place < rising else tree.tail[entering] + 0, entering
    while arc != leaving:
        parent = _parent(tree, node)
        arc, tree.up[node] = tree.up[node] + 0, arc
        node = parent
    return True


@inline
def go_to_basis(state: Record, tree: Tree, log: Any, basis: int) -> None:
    is_stale = (
        not state.is_tree or (basis - state.changes) * NODES_PER_EXCHANGE > 2 * tree.nodes + NODES_PER_EXCHANGE**2
    )
    while state.changes < basis:
        arc, place = log.arc[state.changes], state.changes
        is_pair = (
            place + 1 < basis and log.state[place] == IN_TREE != log.state[place + 1] and tree.state[arc] != IN_TREE
        )
        is_stale = is_stale or not (is_pair and _exchange(state, tree, arc, log.arc[place + 1], log.state[place + 1]))
        for _ in range(1 if is_stale else 2):
            tree.state[log.arc[state.changes]] = log.state[state.changes]
            state.changes += 1
    if is_stale:
        state.is_tree = _build(state, tree)


@inline
def make_moves(state: Record, tree: Tree, points: Any, row: int, sign: int) -> None:
    for move in range(points.start[row], points.start[row] + points.moves[row]):
        arc = points.arc[move]
        _push(state, tree, arc, _find_cycle(state, tree, arc)[1], sign * tree.state[arc] * points.amount[move])
