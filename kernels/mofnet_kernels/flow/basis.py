"""A spanning tree basis, and the steps of a pivot.

Node 0 is an artificial root. Arc `arcs + v - 1` joins node v to it, and is never priced. An arc
outside the tree sits at one of its bounds, so the states alone fix the flow. The reduced cost of
an arc is cost - potential[tail] + potential[head].
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, wrapping_sum
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import HUGE, Array

# The state of an arc is the direction in which its flow can move.
AT_LOWER = 1
BASIC = 0
AT_UPPER = -1


class Basis(NamedTuple):
    nodes: int  # the root included
    arcs: int  # the artificial ones left out
    tail: Array
    head: Array
    capacity: Array
    state: Array
    parent: Array
    link: Array  # the arc between a node and its parent
    rise: Array  # how much more can flow from a node to its parent
    fall: Array  # and from the parent to the node
    thread: Array  # the next node in preorder; the last one leads back to the root
    before: Array  # the inverse of thread
    size: Array  # nodes in the subtree
    last: Array  # the end of the subtree in preorder


def new_basis(nodes: int, arcs: int, tail: Array, head: Array, capacity: Array, state: Array) -> Basis:
    """Allocate the tree over these arc arrays, which are not copied. `plant` fills it."""
    parent, link, thread, before, size, last = blank((6, nodes), np.int32)
    rise, fall = blank((2, nodes), np.int64)
    return Basis(nodes, arcs, tail, head, capacity, state, parent, link, rise, fall, thread, before, size, last)


@entry
def plant(basis: Basis, supply: Array) -> bool:
    """Build the tree and its flows from the arc states. False if the basic arcs are not a spanning tree."""
    return replant(bare(basis), bare(supply))


@kernel
def replant(b: Basis, supply: Array) -> bool:
    degree, excess = b.thread, b.rise
    for node in range(b.nodes):
        degree[node] = b.link[node] = 0
        excess[node] = supply[node]
        b.size[node] = 1
        b.last[node] = node
    for arc in range(b.arcs + b.nodes - 1):
        if b.state[arc] == BASIC:
            for node in (b.tail[arc], b.head[arc]):
                degree[node] += 1
                b.link[node] ^= arc  # once the node is a leaf, only the arc to its parent is left
        elif b.state[arc] == AT_UPPER:
            excess[b.tail[arc]] = wrapping_sum(excess[b.tail[arc]], -b.capacity[arc])
            excess[b.head[arc]] = wrapping_sum(excess[b.head[arc]], b.capacity[arc])
    peeled = 0
    for start in range(1, b.nodes):
        node = start
        while node != 0 and degree[node] == 1:
            arc = b.link[node]
            parent = b.tail[arc] ^ b.head[arc] ^ node
            degree[node] = 0
            degree[parent] -= 1
            b.link[parent] ^= arc
            b.parent[node] = parent
            b.size[parent] += b.size[node]
            b.last[parent] = b.last[node]
            sent = excess[node]
            excess[parent] = wrapping_sum(excess[parent], sent)
            b.fall[node] = sent if b.tail[arc] == node else b.capacity[arc] + sent
            b.rise[node] = b.capacity[arc] - b.fall[node]
            b.before[node] = peeled
            peeled = node
            node = parent
    if b.size[0] != b.nodes:
        return False
    thread_nodes(b, peeled)
    return True


@inline
def thread_nodes(b: Basis, first: int) -> None:
    """Thread the nodes, which `before` chains from `first` with parents ahead of children."""
    b.parent[0] = -1
    b.thread[0] = b.before[0] = 0
    node = first
    while node != 0:
        following = b.before[node]
        _join(b, node, b.thread[b.parent[node]])
        _join(b, b.parent[node], node)
        node = following


@inline
def _join(b: Basis, left: int, right: int) -> None:
    b.thread[left] = right
    b.before[right] = left


@entry
def read_flow(basis: Basis, flow: Array) -> None:
    """Write the flow of every arc, the artificial ones included."""
    b = bare(basis)
    for arc in range(b.arcs + b.nodes - 1):
        flow[arc] = b.capacity[arc] if b.state[arc] == AT_UPPER else 0
    for node in range(1, b.nodes):
        flow[b.link[node]] = link_flow(b, node)


@inline
def link_flow(b: Basis, node: int) -> int:
    return b.fall[node] if b.tail[b.link[node]] == node else b.rise[node]


@kernel
def set_potentials(b: Basis, cost: Array, potential: Array) -> None:
    """Give every tree arc a reduced cost of zero."""
    potential[0] = 0
    node = b.thread[0]
    while node != 0:
        arc = b.link[node]
        potential[node] = potential[b.parent[node]] + (cost[arc] if b.tail[arc] == node else -cost[arc])
        node = b.thread[node]


@inline
def cost_row(basis: Basis, costs: Array, objective: int) -> Array:
    """One objective's costs, of all that lie one after another."""
    return beyond(costs, objective * (basis.arcs + basis.nodes - 1))


@inline
def potential_row(basis: Basis, potentials: Array, objective: int) -> Array:
    return beyond(potentials, objective * basis.nodes)


@inline
def set_all_potentials(basis: Basis, costs: Array, potentials: Array, objectives: int) -> None:
    for objective in range(objectives):
        set_potentials(basis, cost_row(basis, costs, objective), potential_row(basis, potentials, objective))


@entry
def tree_potentials(basis: Basis, cost: Array, potential: Array) -> None:
    set_potentials(bare(basis), bare(cost), bare(potential))


@inline
def reduced_cost(b: Basis, cost: Array, potential: Array, arc: int) -> int:
    return cost[arc] - potential[b.tail[arc]] + potential[b.head[arc]]


@inline
def ends(b: Basis, arc: int) -> tuple[int, int]:
    """Where a push along a non-tree arc starts and ends."""
    if b.state[arc] == AT_LOWER:
        return np.int64(b.tail[arc]), np.int64(b.head[arc])  # type: ignore[return-value]
    return np.int64(b.head[arc]), np.int64(b.tail[arc])  # type: ignore[return-value]


@inline
def find_leaving(b: Basis, entering: int) -> tuple[int, int, bool, int]:
    """The ratio test: (amount, the node below the leaving arc, whether it is on the rising side, apex).

    The node is 0 when the entering arc itself blocks. Of equal blockers the last one after the apex
    leaves, which keeps the tree strongly feasible and so rules out cycling.
    """
    down, up = ends(b, entering)
    least_fall, least_rise = b.capacity[entering], HUGE + 1
    cut_down = cut_up = 0
    while down != up:
        if b.size[down] < b.size[up]:
            if b.fall[down] < least_fall:
                least_fall, cut_down = b.fall[down], down
            down = b.parent[down]
        else:
            if b.rise[up] <= least_rise:
                least_rise, cut_up = b.rise[up], up
            up = b.parent[up]
    if least_rise <= least_fall:
        return least_rise, cut_up, True, up
    return least_fall, cut_down, False, up


@inline
def push(b: Basis, entering: int, apex: int, amount: int) -> None:
    """Send `amount` round the tree part of the entering arc's cycle."""
    down, up = ends(b, entering)
    while down != apex:
        b.fall[down] -= amount
        b.rise[down] += amount
        down = b.parent[down]
    while up != apex:
        b.rise[up] -= amount
        b.fall[up] += amount
        up = b.parent[up]


@kernel
def exchange(b: Basis, entering: int, amount: int, cut: int, rising: bool, apex: int) -> int:
    """Swap the entering arc for the leaving one, after the push. Returns the root of the moved subtree, or 0."""
    if cut == 0:
        b.state[entering] = -b.state[entering]
        return 0
    start, end = ends(b, entering)
    top, holder = (end, start) if rising else (start, end)
    leaving = b.link[cut]
    b.state[leaving] = AT_UPPER if (b.tail[leaving] == cut) == rising else AT_LOWER
    b.state[entering] = BASIC
    moved = b.size[cut]

    # Take the subtree out of the thread.
    old_last, ahead = b.last[cut], b.before[cut]
    _join(b, ahead, b.thread[old_last])
    node = b.parent[cut]
    while node >= 0 and b.last[node] == old_last:
        b.last[node] = ahead
        node = b.parent[node]
    node = b.parent[cut]
    while node != apex:
        b.size[node] -= moved
        node = b.parent[node]

    # Turn the path from `top` to `cut` over. Each node on it follows its old child, without that child's part.
    spare = b.capacity[entering] - amount
    rise, fall = (amount, spare) if rising else (spare, amount)
    node, parent, link, size = top, holder, entering, moved
    final = part_last = b.last[top]
    part_ahead, part_next = b.before[top], b.thread[final]
    while True:
        old_parent, old_link, old_size = b.parent[node], b.link[node], b.size[node]
        old_rise, old_fall = b.rise[node], b.fall[node]
        b.parent[node], b.link[node], b.size[node], b.rise[node], b.fall[node] = parent, link, size, rise, fall
        if node == cut:
            break
        parent, link, size, rise, fall = node, old_link, moved - old_size, old_fall, old_rise
        node = old_parent
        node_ahead = b.before[node]
        _join(b, final, node)
        final = part_ahead
        if b.last[node] != part_last:
            _join(b, final, part_next)
            final = part_last = b.last[node]
            part_next = b.thread[final]
        part_ahead = node_ahead
    node = cut
    while node != holder:
        b.last[node] = final
        node = b.parent[node]

    # Hang it first under its new parent.
    _join(b, final, b.thread[holder])
    _join(b, holder, top)
    while node >= 0 and b.last[node] == holder:
        b.last[node] = final
        node = b.parent[node]
    node = holder
    while node != apex:
        b.size[node] += moved
        node = b.parent[node]
    return top


@inline
def pivot(b: Basis, entering: int) -> tuple[int, int, int]:
    """Push, and exchange. Returns (amount pushed, leaving arc, root of the moved subtree or 0)."""
    amount, cut, rising, apex = find_leaving(b, entering)
    leaving = b.link[cut] if cut else entering
    if amount:
        push(b, entering, apex, amount)
    return amount, leaving, exchange(b, entering, amount, cut, rising, apex)


@inline
def smaller_side(b: Basis, entering: int, top: int, drift: int) -> tuple[int, int, int, int]:
    """Whose potentials to move after a pivot: (first node, last node, count, sign of the entering reduced cost).

    Moving the root's side is allowed only while `drift`, the size of its potential, is small. Callers
    walk the thread from both ends at once, since each step waits on the one before.
    """
    sign = 1 if b.tail[entering] == top else -1
    first, last, count = top, b.last[top], b.size[top]
    if 2 * count > b.nodes and drift < HUGE >> 3:
        first, last, count, sign = b.thread[last], b.before[top], b.nodes - count, -sign
    return first, last, count, sign
