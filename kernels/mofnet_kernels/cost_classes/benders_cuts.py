"""The rows that keep a tableau's solution a flow, added only when it breaks them (Benders 1962).

A column is a non-tree arc that changes some objective. The tree and the *neutral* arcs, which change none, must carry
back what the columns move. Invariant: they can unless a set of nodes gets more than its edges can let out (Gale 1957),
and each such cut is a row that all flows keep to. Cost: a pass over the tree, and a search for each overrun link.

Edge v is the link above node v. The neutral arcs follow, and then the columns. Half 2e runs along edge e, which is
upwards for a link, and half 2e + 1 against it.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import Array, Record
from mofnet_kernels.cost_classes.dual_simplex import Tableau, add_row
from mofnet_kernels.flow.basis import Basis, climb, ends

LOAD_TOLERANCE = 1e-5  # of an arc over its capacity
CAPACITY_TOLERANCE = 1e-9  # a path with less spare capacity has none
UNREACHED = -1  # in place of the residual arc that leads to a node
FRESH_ROUTINGS = 256  # after so many the neutral arcs are emptied, so that flows take few moves
ROUTING_STATE = fields("routings")


class Routing(NamedTuple):
    state: Record
    nodes: int
    edges: int  # without the columns
    thread: Array  # of the basis
    before: Array
    looped: Array  # per node: whether its link is on the cycle of a neutral arc; if not, it is a cut by itself
    # Per half.
    to: Array
    room: Array  # none for edge 0
    first: Array  # the neutral and looped residual arcs that leave node v are around[first[v] : first[v + 1]]
    around: Array
    net: Array  # per edge: the flow along it, which a neutral arc keeps from one routing to the next
    # Scratch, per node.
    via: Array
    queue: Array
    side: Array


@entry
def mark_cycles(tree: Basis, arcs: Array, marks: Array) -> None:
    """Mark the nodes whose links are on the cycles of these arcs."""
    basis = bare(tree)
    for arc in arcs:
        down, up = ends(basis, arc)
        while down != up:
            node, _, down, up = climb(basis, down, up)
            marks[node] = 1


@inline
def _load_tree(routing: Routing, tableau: Tableau, whole: bool) -> None:
    net = routing.net
    for node in range(routing.nodes):
        net[node] = 0.0
    for edge in range(routing.nodes, routing.edges + tableau.columns):
        amount = net[edge] if edge < routing.edges else tableau.value[edge - routing.edges]
        if amount != 0:
            amount = net[edge] = np.rint(amount) if whole else amount
            net[routing.to[2 * edge]] += amount
            net[routing.to[2 * edge + 1]] -= amount
    node = routing.before[0]
    while node:
        net[routing.to[2 * node]] += net[node]
        node = routing.before[node]


@inline
def _left(routing: Routing, residual: int) -> float:
    return float(routing.room[residual] + (routing.net[residual >> 1] if residual & 1 else -routing.net[residual >> 1]))


@inline
def _push(routing: Routing, residual: int, amount: float) -> None:
    routing.net[residual >> 1] += -amount if residual & 1 else amount


@kernel
def _search(routing: Routing, tableau: Tableau, residual: int, backwards: int, earlier: int) -> int:
    """Seek a way round a residual arc, from its tail or back from its head. Returns how many nodes are reached."""
    for place in range(earlier):
        routing.via[routing.queue[place]] = UNREACHED
    goal, routing.queue[0] = routing.to[residual ^ backwards], routing.to[residual ^ backwards ^ 1]
    routing.via[routing.queue[0]] = residual
    scanned, reached = 0, 1
    while scanned < reached and routing.via[goal] == UNREACHED:
        node = routing.queue[scanned]
        scanned += 1
        for place in range(routing.first[node], routing.first[node + 1]):
            onward = routing.around[place]
            if routing.via[routing.to[onward]] == UNREACHED and _left(routing, onward ^ backwards) > CAPACITY_TOLERANCE:
                routing.via[routing.to[onward]] = onward
                routing.queue[reached] = routing.to[onward]
                reached += 1
    tableau.state.work += 2 * reached
    return reached


@inline
def _divert(routing: Routing, residual: int) -> None:
    """Take as much of a residual arc's overrun as can go by the way that was found."""
    amount = -_left(routing, residual)
    node = routing.to[residual]
    while routing.via[node] != residual:
        amount = min(amount, _left(routing, routing.via[node]))
        node = routing.to[routing.via[node] ^ 1]
    node = routing.to[residual]
    while routing.via[node] != residual:
        _push(routing, routing.via[node], amount)
        node = routing.to[routing.via[node] ^ 1]
    _push(routing, residual, -amount)


@kernel
def _add_cut(routing: Routing, tableau: Tableau, lone: int, reached: int) -> None:
    """The row of what the columns bring to the nodes that were reached, or to those under a lone link."""
    side = routing.side
    node = routing.thread[0]
    while node:
        parent = routing.to[2 * node]
        crossed = int(routing.via[node] != UNREACHED) - int(routing.via[parent] != UNREACHED)
        side[node] = side[parent] + (crossed if routing.looped[node] else int(node == lone))
        node = routing.thread[node]
    row, ends = beyond(tableau.original, tableau.state.rows * tableau.columns), beyond(routing.to, 2 * routing.edges)
    for column in range(tableau.columns):
        row[column] = side[ends[2 * column]] - side[ends[2 * column + 1]]
    leaving, entering = routing.room[2 * lone], routing.room[2 * lone + 1]
    for place in range(reached):
        for around in range(routing.first[routing.queue[place]], routing.first[routing.queue[place] + 1]):
            residual = routing.around[around]
            if routing.via[routing.to[residual]] == UNREACHED:
                leaving, entering = leaving + routing.room[residual], entering + routing.room[residual ^ 1]
    add_row(tableau, -entering, leaving)
    tableau.state.work += routing.nodes


@inline
def _go_round(routing: Routing, tableau: Tableau, residual: int) -> bool:
    """Divert all of a residual arc's overrun; or else add the cut, round the fewer nodes, that stands in the way."""
    reached, passed = 0, True
    while passed and _left(routing, residual) < -LOAD_TOLERANCE:
        reached = _search(routing, tableau, residual, 0, reached)
        passed = routing.via[routing.to[residual]] != UNREACHED
        if passed:
            _divert(routing, residual)
    if not passed:
        behind = _search(routing, tableau, residual, 1, reached)
        reached = behind if behind < reached else _search(routing, tableau, residual, 0, behind)
        _add_cut(routing, tableau, 0, reached)
    for place in range(reached):
        routing.via[routing.queue[place]] = UNREACHED
    return passed


@kernel
def route(routing: Routing, tableau: Tableau, whole: bool) -> bool:
    """Whether the tableau's solution, rounded if `whole`, is a flow. If not, there are new rows, while space lasts."""
    routing.state.routings += 1
    if routing.state.routings % FRESH_ROUTINGS == 0:
        for edge in range(routing.nodes, routing.edges):
            routing.net[edge] = 0.0
    _load_tree(routing, tableau, whole)
    tableau.state.work += (routing.edges + routing.nodes + tableau.columns) // 2
    fits = True
    for node in range(1, routing.nodes):
        residual = 2 * node + (routing.net[node] < 0)
        if _left(routing, residual) < -LOAD_TOLERANCE:
            if tableau.state.rows == tableau.space:
                return False
            if not routing.looped[node]:
                _add_cut(routing, tableau, node, 0)
                fits = False
            elif not _go_round(routing, tableau, residual):
                return False
    return fits
