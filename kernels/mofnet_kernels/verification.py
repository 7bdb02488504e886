"""Checking the stored flows of a front one after another, each by its difference from the last.

This shares no code with the search. It keeps its own spanning tree, and judges each flow on the user's own arcs.
Invariant: `Ledger` has the totals of the network's flow, and counts the bounds and balances that it breaks.
Cost: the length of the cycles that a flow's moves close.
"""

from typing import Any, NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import add_product, bare, wrapping_sum
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import Array, Record

IN_TREE, FULL_ARC = 0, -1  # the stored states of arcs; any other is empty
NODES_PER_EXCHANGE = 30  # with more changes of basis than the nodes over this, the tree is built anew
STATE = fields("changes", "is_tree", "visit", "changed", "broken", "twins_changed", "work")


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


class Ledger(NamedTuple):
    """The user's network. For each link of a graph's arc, the network's `arc` gets clip(flow - offset, 0, width)."""

    objectives: int
    first: Array  # the links of arc a are first[a]:first[a + 1]
    arc: Array
    offset: Array
    width: Array
    tail: Array
    head: Array
    lower: Array
    upper: Array
    cost: Array  # arc by arc
    given: Array  # likewise, as floats, in `inexact` objectives
    inexact: int
    flow: Array
    left: Array  # per node: its supply, less what it sends out
    spare: Array  # the most that may be left
    sums: Array  # the high and the low 64 bits of each objective's total
    floats: Array  # for each inexact objective, its total and that of the sizes of its terms


class Overlaps(NamedTuple):
    """Arcs of the network that carry the overlap of two stretches, as `Twins` describes."""

    stems: int
    stretches: int
    arcs: int
    into: Array
    offset: Array
    width: Array
    arc: Array
    stem: Array
    lane: Array
    is_stretch: Array  # per arc of the graph
    start: Array  # per stretch
    end: Array
    carried: Array  # per arc here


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
def _go_to_basis(state: Record, tree: Tree, log: Any, basis: int) -> None:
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


@kernel
def _add(state: Record, ledger: Ledger, arc: int, amount: int) -> None:
    """To the flow on one arc of the network."""
    before = ledger.flow[arc]
    flow = ledger.flow[arc] = wrapping_sum(before, amount)
    lower, upper = ledger.lower[arc], ledger.upper[arc]
    broken = ((flow < lower) | (flow > upper)) - ((before < lower) | (before > upper))
    for node, sent in ((ledger.tail[arc], amount), (ledger.head[arc], -amount)):
        broken -= (ledger.left[node] < 0) | (ledger.left[node] > ledger.spare[node])
        ledger.left[node] = wrapping_sum(ledger.left[node], -sent)
        broken += (ledger.left[node] < 0) | (ledger.left[node] > ledger.spare[node])
    state.broken += broken
    for k in range(ledger.objectives):
        cost = ledger.cost[arc * ledger.objectives + k]
        ledger.sums[2 * k], ledger.sums[2 * k + 1] = add_product(
            ledger.sums[2 * k], ledger.sums[2 * k + 1], cost, amount
        )
    for k in range(ledger.inexact):
        given = ledger.given[arc * ledger.inexact + k]
        ledger.floats[2 * k] += given * amount
        ledger.floats[2 * k + 1] += abs(given) * (abs(flow) - abs(before))


@inline
def _part(flow: int, offset: int, width: int) -> int:
    return min(max(wrapping_sum(flow, -offset), 0), width)


@inline
def _book_overlaps(state: Record, tree: Tree, ledger: Ledger, overlaps: Overlaps) -> None:
    end = 0
    for stretch in range(overlaps.stretches):
        overlaps.start[stretch] = end = 0 if stretch == overlaps.stems else end
        end += _part(tree.flow[overlaps.into[stretch]], overlaps.offset[stretch], overlaps.width[stretch])
        overlaps.end[stretch] = end
    for place in range(overlaps.arcs):
        stem, lane = overlaps.stem[place], overlaps.lane[place]
        carried = max(0, min(overlaps.end[stem], overlaps.end[lane]) - max(overlaps.start[stem], overlaps.start[lane]))
        if carried != overlaps.carried[place]:
            _add(state, ledger, overlaps.arc[place], carried - overlaps.carried[place])
            overlaps.carried[place] = carried
    state.work += overlaps.arcs


@inline
def _book(state: Record, tree: Tree, ledger: Ledger, overlaps: Overlaps) -> None:
    """Bring the ledger up to the graph's flow."""
    for place in range(state.changed):
        arc = tree.changed[place]
        tree.is_changed[arc] = 0
        before, flow = tree.counted[arc], tree.flow[arc]
        if flow == before:
            continue
        tree.counted[arc] = flow
        state.twins_changed |= overlaps.is_stretch[arc]
        for link in range(ledger.first[arc], ledger.first[arc + 1]):
            offset, width = ledger.offset[link], ledger.width[link]
            _add(state, ledger, ledger.arc[link], _part(flow, offset, width) - _part(before, offset, width))
        state.work += ledger.first[arc + 1] - ledger.first[arc]
    if state.twins_changed:
        _book_overlaps(state, tree, ledger, overlaps)
    state.changed = state.twins_changed = 0


@inline
def _make_moves(state: Record, tree: Tree, points: Any, row: int, sign: int) -> None:
    for move in range(points.start[row], points.start[row] + points.moves[row]):
        arc = points.arc[move]
        _push(state, tree, arc, _find_cycle(state, tree, arc)[1], sign * tree.state[arc] * points.amount[move])


class Findings(NamedTuple):
    """For each point."""

    is_feasible: Array
    sums: Array  # as in the ledger
    floats: Array


@entry
def check_flows(
    state: Record, arrays: tuple[Tree, Ledger, Overlaps, Findings], log: Any, points: Any, rows: Array, work: int
) -> int:
    """Check these points, which are sorted by their basis in `log`. Returns how many it did within this much work."""
    tree, ledger, overlaps, findings = bare(arrays[0]), bare(arrays[1]), bare(arrays[2]), bare(arrays[3])
    log, points = bare(log), bare(points)
    state.work = done = 0
    while done < len(rows) and state.work < work:
        row = rows[done]
        done += 1
        state.work += 1
        _go_to_basis(state, tree, log, points.basis[row])
        if not state.is_tree:
            continue
        _make_moves(state, tree, points, row, 1)
        _book(state, tree, ledger, overlaps)
        _make_moves(state, tree, points, row, -1)
        findings.is_feasible[row] = state.broken == 0
        for k in range(2 * ledger.objectives):
            findings.sums[2 * ledger.objectives * row + k] = ledger.sums[k]
        for k in range(2 * ledger.inexact):
            findings.floats[2 * ledger.inexact * row + k] = ledger.floats[k]
    return done


@entry
def mark_dominated(second: Array, third: Array, least: Array, beaten: Array) -> None:
    """Mark each point that an earlier one is as good as in both these ranks.

    `least` is a Fenwick tree of the least third rank up to each second one. It starts above all ranks.
    """
    for row in range(len(beaten)):
        place = second[row] + 1
        while place and least[place] > third[row]:
            place -= place & -place
        beaten[row] = place > 0
        place = second[row] + 1
        while place < len(least):
            least[place] = min(least[place], third[row])
            place += place & -place
