"""A spanning tree basis, and the steps of a pivot.

Node 0 is an artificial root. Arc `arcs + v - 1` joins node v to it, and is never priced. An arc
outside the tree sits at one of its bounds, so the states alone fix the flow. The reduced cost of
an arc is cost - potential[tail] + potential[head].
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, wrapping_sum
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import HUGE, Array

# The state of an arc is the direction in which its flow can move.
AT_LOWER = 1
BASIC = 0
AT_UPPER = -1

LEAST_BLOCK = 10
MOST_DRIFT = HUGE >> 3  # of the root's potential from zero, so that no reduced cost overflows


class Basis(NamedTuple):
    nodes: int  # the root included
    arcs: int  # the artificial ones left out
    tail: Array
    head: Array
    capacity: Array
    state: Array
    parent: Array
    pred_arc: Array  # the arc between a node and its parent
    residual_up: Array  # how much more can flow from a node to its parent
    residual_down: Array  # and from the parent to the node
    thread: Array  # the next node in preorder; the last one leads back to the root
    rev_thread: Array  # the inverse of thread
    subtree_size: Array  # nodes in the subtree
    last_successor: Array  # the end of the subtree in preorder
    block: int  # the least number of arcs that are priced before one enters


def new_basis(nodes: int, arcs: int, tail: Array, head: Array, capacity: Array, state: Array, block: int = 0) -> Basis:
    """Allocate the tree over these arc arrays, which are not copied. `build_tree` fills it."""
    parent, pred_arc, *threads = blank((6, nodes), np.int32)
    residuals = blank((2, nodes), np.int64)
    block = max(LEAST_BLOCK, block or math.isqrt(arcs))
    return Basis._make([nodes, arcs, tail, head, capacity, state, parent, pred_arc, *residuals, *threads, block])


@entry
def build_tree(basis: Basis, supply: Array) -> bool:
    """Build the tree and its flows from the arc states. False if the basic arcs are not a spanning tree."""
    return rebuild_tree(bare(basis), bare(supply))


@kernel
def rebuild_tree(basis: Basis, supply: Array) -> bool:
    degree, excess = basis.thread, basis.residual_up
    for node in range(basis.nodes):
        degree[node] = basis.pred_arc[node] = 0
        excess[node] = supply[node]
        basis.subtree_size[node] = 1
        basis.last_successor[node] = node
    for arc in range(basis.arcs + basis.nodes - 1):
        if basis.state[arc] == BASIC:
            for node in (basis.tail[arc], basis.head[arc]):
                degree[node] += 1
                basis.pred_arc[node] ^= arc  # once the node is a leaf, only the arc to its parent is left
        elif basis.state[arc] == AT_UPPER:
            excess[basis.tail[arc]] = wrapping_sum(excess[basis.tail[arc]], -basis.capacity[arc])
            excess[basis.head[arc]] = wrapping_sum(excess[basis.head[arc]], basis.capacity[arc])
    peeled = 0
    for start in range(1, basis.nodes):
        node = start
        while node != 0 and degree[node] == 1:
            arc = basis.pred_arc[node]
            parent = basis.tail[arc] ^ basis.head[arc] ^ node
            degree[node] = 0
            degree[parent] -= 1
            basis.pred_arc[parent] ^= arc
            basis.parent[node] = parent
            basis.subtree_size[parent] += basis.subtree_size[node]
            basis.last_successor[parent] = basis.last_successor[node]
            sent = excess[node]
            excess[parent] = wrapping_sum(excess[parent], sent)
            basis.residual_down[node] = sent if basis.tail[arc] == node else basis.capacity[arc] + sent
            basis.residual_up[node] = basis.capacity[arc] - basis.residual_down[node]
            basis.rev_thread[node] = peeled
            peeled = node
            node = parent
    if basis.subtree_size[0] != basis.nodes:
        return False
    thread_nodes(basis, peeled)
    return True


@inline
def thread_nodes(basis: Any, first: int) -> None:
    """Thread the nodes, which `rev_thread` chains from `first` with parents ahead of children."""
    basis.parent[0] = -1
    basis.thread[0] = basis.rev_thread[0] = 0
    node = first
    while node != 0:
        following = basis.rev_thread[node]
        _join(basis, node, basis.thread[basis.parent[node]])
        _join(basis, basis.parent[node], node)
        node = following


@inline
def _join(basis: Basis, left: int, right: int) -> None:
    basis.thread[left] = right
    basis.rev_thread[right] = left


@inline
def write_flow(basis: Basis, flow: Array) -> None:
    """Of every arc, the artificial ones included."""
    for arc in range(basis.arcs + basis.nodes - 1):
        flow[arc] = basis.capacity[arc] if basis.state[arc] == AT_UPPER else 0
    for node in range(1, basis.nodes):
        flow[basis.pred_arc[node]] = link_flow(basis, node)


@entry
def read_flow(basis: Basis, flow: Array) -> None:
    write_flow(bare(basis), bare(flow))


@entry
def read_preorder(tree: Basis, order: Array) -> None:
    basis = bare(tree)
    node = 0
    for place in range(basis.nodes):
        order[place] = node
        node = basis.thread[node]


@inline
def link_flow(basis: Basis, node: int) -> int:
    return basis.residual_down[node] if basis.tail[basis.pred_arc[node]] == node else basis.residual_up[node]


@kernel
def set_potentials(basis: Basis, cost: Array, potential: Array) -> None:
    """Give every tree arc a reduced cost of zero."""
    potential[0] = 0
    node = basis.thread[0]
    while node != 0:
        arc = basis.pred_arc[node]
        potential[node] = potential[basis.parent[node]] + (cost[arc] if basis.tail[arc] == node else -cost[arc])
        node = basis.thread[node]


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
def reduced_cost(basis: Basis, cost: Array, potential: Array, arc: int) -> int:
    return cost[arc] - potential[basis.tail[arc]] + potential[basis.head[arc]]


@inline
def ends(basis: Basis, arc: int) -> tuple[int, int]:
    """Where a push along a non-tree arc starts and ends."""
    tail, head = basis.tail[arc] + 0, basis.head[arc] + 0  # widened to 64 bits
    return (tail, head) if basis.state[arc] == AT_LOWER else (head, tail)


@inline
def climb(basis: Basis, down: int, up: int) -> tuple[int, bool, int, int]:
    """One step towards the apex of a cycle, from the end that must lie lower.

    Returns the node whose link is crossed, whether a push rises through that, and the two ends afterwards.
    """
    if basis.subtree_size[up] <= basis.subtree_size[down]:
        return up, True, down, basis.parent[up] + 0
    return down, False, basis.parent[down] + 0, up


@inline
def find_leaving(basis: Basis, entering: int) -> tuple[int, int, bool, int]:
    """The ratio test: (amount, the node below the leaving arc, whether it is on the rising side, apex).

    The node is 0 when the entering arc itself blocks. Of equal blockers the last one after the apex
    leaves, which keeps the tree strongly feasible and so rules out cycling.
    """
    down, up = ends(basis, entering)
    least_fall = basis.capacity[entering]
    least_rise = HUGE + 1
    cut_down = cut_up = 0
    while down != up:
        if basis.subtree_size[down] < basis.subtree_size[up]:
            if basis.residual_down[down] < least_fall:
                least_fall = basis.residual_down[down]
                cut_down = down
            down = basis.parent[down]
        else:
            if basis.residual_up[up] <= least_rise:
                least_rise = basis.residual_up[up]
                cut_up = up
            up = basis.parent[up]
    if least_rise <= least_fall:
        return least_rise, cut_up, True, up
    return least_fall, cut_down, False, up


@inline
def push(basis: Basis, entering: int, apex: int, amount: int) -> None:
    """Send `amount` round the tree part of the entering arc's cycle."""
    down, up = ends(basis, entering)
    while down != apex:
        basis.residual_down[down] -= amount
        basis.residual_up[down] += amount
        down = basis.parent[down]
    while up != apex:
        basis.residual_up[up] -= amount
        basis.residual_down[up] += amount
        up = basis.parent[up]


@inline
def _detach(basis: Basis, cut: int, apex: int) -> None:
    """Take the subtree under `cut` out of the thread, and out of its ancestors' sizes below the apex."""
    old_last, ahead = basis.last_successor[cut], basis.rev_thread[cut]
    _join(basis, ahead, basis.thread[old_last])
    node = basis.parent[cut]
    while node >= 0 and basis.last_successor[node] == old_last:
        basis.last_successor[node] = ahead
        node = basis.parent[node]
    node, moved = basis.parent[cut], basis.subtree_size[cut]
    while node != apex:
        basis.subtree_size[node] -= moved
        node = basis.parent[node]


@inline
def _turn_over(basis: Basis, top: int, cut: int, parent: int, link: int, rise: int, fall: int) -> int:
    """Make `top` the root of the subtree under `cut`, with this link to a parent. Returns its last node in preorder.

    Each node on the path between them follows its old child, without that child's part.
    """
    node = top
    size = moved = basis.subtree_size[cut]
    final = part_last = basis.last_successor[top]
    part_ahead, part_next = basis.rev_thread[top], basis.thread[final]
    while True:
        parent, basis.parent[node] = basis.parent[node], parent
        link, basis.pred_arc[node] = basis.pred_arc[node], link
        size, basis.subtree_size[node] = moved - basis.subtree_size[node], size
        rise, fall, basis.residual_up[node], basis.residual_down[node] = (
            basis.residual_down[node],
            basis.residual_up[node],
            rise,
            fall,
        )
        if node == cut:
            return final
        node, parent = parent, node
        node_ahead = basis.rev_thread[node]
        _join(basis, final, node)
        final = part_ahead
        if basis.last_successor[node] != part_last:
            _join(basis, final, part_next)
            final = part_last = basis.last_successor[node]
            part_next = basis.thread[final]
        part_ahead = node_ahead


@inline
def _hang(basis: Basis, top: int, cut: int, final: int, apex: int) -> None:
    """Thread the subtree from `top` to `final` first under its new parent."""
    node = cut
    holder = basis.parent[top]
    while node != holder:
        basis.last_successor[node] = final
        node = basis.parent[node]
    _join(basis, final, basis.thread[holder])
    _join(basis, holder, top)
    while node >= 0 and basis.last_successor[node] == holder:
        basis.last_successor[node] = final
        node = basis.parent[node]
    node = holder
    moved = basis.subtree_size[top]
    while node != apex:
        basis.subtree_size[node] += moved
        node = basis.parent[node]


@inline
def move_subtree(basis: Any, cut: int, top: int, holder: int, link: int, rise: Any, fall: Any, apex: int) -> None:
    """Hang the subtree under `cut` from `holder`, by a link of `top` with these residuals. It may be a `Forest` too."""
    _detach(basis, cut, apex)
    final = _turn_over(basis, top, cut, holder, link, rise, fall)
    _hang(basis, top, cut, final, apex)


@kernel
def exchange(basis: Basis, entering: int, amount: int, cut: int, rising: bool, apex: int) -> int:
    """Swap the entering arc for the leaving one, after the push. Returns the root of the moved subtree, or 0."""
    if cut == 0:
        basis.state[entering] = -basis.state[entering]
        return 0
    start, end = ends(basis, entering)
    top, holder = (end, start) if rising else (start, end)
    leaving = basis.pred_arc[cut]
    basis.state[leaving] = AT_UPPER if (basis.tail[leaving] == cut) == rising else AT_LOWER
    basis.state[entering] = BASIC
    spare = basis.capacity[entering] - amount
    rise, fall = (amount, spare) if rising else (spare, amount)
    move_subtree(basis, cut, top, holder, entering, rise, fall, apex)
    return top


@inline
def pivot(basis: Basis, entering: int) -> tuple[int, int, int]:
    """Push, and exchange. Returns (amount pushed, leaving arc, root of the moved subtree or 0)."""
    amount, cut, rising, apex = find_leaving(basis, entering)
    leaving = basis.pred_arc[cut] if cut else entering
    if amount:
        push(basis, entering, apex, amount)
    return amount, leaving, exchange(basis, entering, amount, cut, rising, apex)


@inline
def smaller_side(basis: Basis, entering: int, top: int, drift: int) -> tuple[int, int, int, int]:
    """Whose potentials to move after a pivot: (first node, last node, count, sign of the entering reduced cost).

    Moving the root's side is allowed only while `drift`, the size of its potential, is small. Callers
    walk the thread from both ends at once, since each step waits on the one before.
    """
    sign = 1 if basis.tail[entering] == top else -1
    first = top
    last, count = basis.last_successor[top], basis.subtree_size[top]
    if 2 * count > basis.nodes and drift < MOST_DRIFT:
        first, last = basis.thread[last], basis.rev_thread[top]
        count = basis.nodes - count
        sign = -sign
    return first, last, count, sign
