"""A basis of a network with gains, and the steps of a pivot (Ahuja, Magnanti and Orlin 1993, chapter 15).

An arc takes x from its tail and gives gain * x to its head. Node 0 is the ground, which has no balance. A basis is a
forest in which each node has one arc, its link. The link of a tree's root leads to the ground, or else back into that
tree, where it closes a cycle. Either way the root's parent is node 0, so the forest is threaded as one spanning tree.

Everything about a link is in the units of the node below it. Invariant: going up the links round a cycle loses flow,
so that no sum over a cycle cancels. Arc `arcs + v - 1` is an artificial one between node v and the ground.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import AT_LOWER, AT_UPPER, BASIC, move_subtree, thread_nodes

CANCELLED = 1e-12  # of its terms: a sum that is smaller is 0
NO_NODE = 0


class Forest(NamedTuple):
    nodes: int  # the ground included
    arcs: int  # the artificial ones left out
    tail: Array
    head: Array
    gain: Array
    capacity: Array  # may be infinite
    supply: Array
    state: Array
    parent: Array  # these six are as in `Basis`
    pred_arc: Array
    thread: Array
    rev_thread: Array
    subtree_size: Array
    last_successor: Array
    residual_up: Array
    residual_down: Array
    factor: Array  # what arrives of a unit that is sent up the link
    share: Array  # what that unit adds to the link's flow: 1, or -factor if the link's head is the node
    size: Array  # after `compute_flows`: the sum of the sizes of the terms of the link's flow
    change: Array  # what a pivot sends up the link of each node in `path`, for a unit on the entering arc
    path: Array
    place: Array  # of a node in `path`, from 1, while a cycle is added to that; otherwise 0


def new_forest(tail: Array, head: Array, gain: Array, capacity: Array, supply: Array, state: Array) -> Forest:
    """Allocate it over these arrays, which are not copied. `build_forest` fills it."""
    nodes = len(supply)
    links, amounts = blank((6, nodes), np.int32), blank((6, nodes), float)
    path, place = blank(nodes, np.int32), np.zeros(nodes, np.int32)
    arcs = len(tail) - nodes + 1
    return Forest._make([nodes, arcs, tail, head, gain, capacity, supply, state, *links, *amounts, path, place])


@inline
def cleaned(value: float, size: float) -> float:
    return value if abs(value) > CANCELLED * size else 0.0


@inline
def far_end(forest: Forest, node: int) -> int:
    """Of its link."""
    arc = forest.pred_arc[node]
    return forest.tail[arc] ^ forest.head[arc] ^ node


@inline
def _orient(forest: Forest, node: int) -> None:
    arc = forest.pred_arc[node]
    is_tail = forest.tail[arc] == node and (forest.head[arc] != node or forest.gain[arc] < 1.0)
    forest.factor[node] = forest.gain[arc] if is_tail else 1.0 / forest.gain[arc]
    forest.share[node] = 1.0 if is_tail else -forest.factor[node]


@inline
def link_flow(forest: Forest, node: int) -> float:
    return forest.residual_down[node] if forest.share[node] > 0 else forest.residual_up[node] * forest.factor[node]


@inline
def _set_flow(forest: Forest, node: int, flow: float) -> None:
    arc = forest.pred_arc[node]
    spare = forest.capacity[arc] - flow
    is_tail = forest.share[node] > 0
    forest.residual_up[node] = spare if is_tail else flow * forest.gain[arc]
    forest.residual_down[node] = flow if is_tail else spare * forest.gain[arc]


@kernel
def cycle_gain(forest: Forest, root: int) -> float:
    """What comes back of a unit that is sent up the link of a root that closes a cycle."""
    gain, node = forest.factor[root], far_end(forest, root)
    while node != root:
        gain *= forest.factor[node]
        node = forest.parent[node] + 0
    return gain


@inline
def _is_within(forest: Forest, node: int, top: int) -> bool:
    while forest.subtree_size[node] < forest.subtree_size[top]:
        node = forest.parent[node] + 0
    return node == top


@kernel
def _rehang(forest: Forest, cut: int, top: int, holder: int, arc: int, flow: float, apex: int) -> None:
    """Drop the link of `cut`, and hang its subtree from `holder` by a link of `top` that has this flow."""
    move_subtree(forest, cut, top, holder, arc, 0.0, 0.0, apex)
    node = cut
    while node != top:  # these links have been turned round
        _orient(forest, node)
        forest.residual_up[node] /= forest.factor[node]
        forest.residual_down[node] /= forest.factor[node]
        node = forest.parent[node] + 0
    _orient(forest, top)
    _set_flow(forest, top, flow)


@kernel
def _losing_way_round(forest: Forest, root: int, flow: float) -> int:
    """Turn a cycle round if it gains. Its root's link has this flow. Returns the root afterwards."""
    if cycle_gain(forest, root) <= 1.0:
        return root
    other = far_end(forest, root)
    _rehang(forest, root, other, 0, forest.pred_arc[root], flow, 0)
    return other


@inline
def _peel(forest: Forest, node: int, peeled: int) -> int:
    """Give links to this node and those above it, for as long as each is a leaf. `thread` holds the degrees."""
    degree = forest.thread
    while node != 0 and degree[node] == 1:
        arc = forest.pred_arc[node]
        parent = forest.tail[arc] ^ forest.head[arc] ^ node
        degree[node] = 0
        degree[parent] -= 1
        forest.pred_arc[parent] ^= arc
        forest.parent[node] = parent
        forest.rev_thread[node] = peeled
        peeled, node = node, parent
    return peeled


@entry
def build_forest(arrays: Forest) -> bool:
    """Build the links from the arc states; `compute_flows` gives them their flows. False if they are no basis."""
    forest = bare(arrays)
    degree, width = forest.thread, forest.arcs + forest.nodes - 1
    for node in range(forest.nodes):
        degree[node] = forest.pred_arc[node] = 0
        forest.parent[node] = -1
        forest.subtree_size[node] = 1
        forest.last_successor[node] = node
    basic = 0
    for arc in range(width):
        if forest.state[arc] == BASIC:
            basic += 1
            for node in (forest.tail[arc], forest.head[arc]):
                degree[node] += 1
                forest.pred_arc[node] ^= arc
    peeled = 0
    for node in range(1, forest.nodes):
        peeled = _peel(forest, node, peeled)
    for arc in range(width):  # what is left are the cycles, each of which is opened at one arc
        root, other = forest.tail[arc] + 0, forest.head[arc] + 0
        if forest.state[arc] == BASIC and root and other and degree[root] == 2 and degree[other] == 2:
            degree[root] = -1
            if other != root:
                degree[other] = 1
                forest.pred_arc[other] ^= arc
                peeled = _peel(forest, other, peeled)
            forest.pred_arc[root], forest.parent[root], forest.rev_thread[root] = arc, 0, peeled
            peeled = root
    for node in range(1, forest.nodes):
        if forest.parent[node] < 0 or basic != forest.nodes - 1:
            return False
        _orient(forest, node)
    thread_nodes(forest, peeled)
    node = forest.rev_thread[0] + 0
    while node != 0:
        parent = forest.parent[node]
        if forest.subtree_size[parent] == 1:
            forest.last_successor[parent] = forest.last_successor[node]
        forest.subtree_size[parent] += forest.subtree_size[node]
        node = forest.rev_thread[node] + 0
    for node in range(1, forest.nodes):
        if forest.parent[node] == 0 and far_end(forest, node) != 0:
            if not _is_within(forest, far_end(forest, node), node) or cycle_gain(forest, node) == 1.0:
                return False
            _losing_way_round(forest, node, 0.0)
    return True


@entry
def compute_flows(arrays: Forest, flows: Array) -> None:
    """Write the flow of every arc, from the supplies alone and within its bounds, and give the links theirs."""
    forest, flow = bare(arrays), bare(flows)
    sent, size = forest.change, forest.size
    for node in range(forest.nodes):
        sent[node], size[node] = forest.supply[node], abs(forest.supply[node])
    for arc in range(forest.arcs + forest.nodes - 1):
        flow[arc] = 0.0
        if forest.state[arc] == AT_UPPER:
            amount = flow[arc] = forest.capacity[arc]
            sent[forest.tail[arc]] -= amount
            size[forest.tail[arc]] += amount
            sent[forest.head[arc]] += forest.gain[arc] * amount
            size[forest.head[arc]] += forest.gain[arc] * amount
    node = forest.rev_thread[0] + 0
    while node != 0:
        parent = forest.parent[node]
        sent[node] = cleaned(sent[node], size[node] / 100)
        sent[parent] += sent[node] * forest.factor[node]
        size[parent] += size[node] * forest.factor[node]
        if parent == 0 and far_end(forest, node) != 0:
            sent[node] /= 1.0 - cycle_gain(forest, node)
            amount, other = sent[node] * forest.factor[node], far_end(forest, node)
            reach = size[node] * forest.factor[node]
            while other != node:
                size[other] += reach + abs(amount)
                sent[other] = cleaned(sent[other] + amount, size[other] / 100)
                amount *= forest.factor[other]
                reach *= forest.factor[other]
                other = forest.parent[other] + 0
            size[node] += abs(sent[node])
        node = forest.rev_thread[node] + 0
    for node in range(1, forest.nodes):
        arc = forest.pred_arc[node]
        amount = max(sent[node] * forest.share[node], 0.0)
        if forest.capacity[arc] - amount <= CANCELLED / 100 * size[node] * abs(forest.share[node]) and amount > 0:
            amount = forest.capacity[arc]
        flow[arc] = amount
        _set_flow(forest, node, amount)


@inline
def _record(forest: Forest, count: int, node: int, amount: float) -> int:
    forest.path[count], forest.change[count] = node, amount
    return count + 1


@kernel
def _send_round(forest: Forest, count: int, root: int, amount: float) -> int:
    """An amount has reached the root of a cycle, which must lose it. The path has it for the root's link already."""
    for entry_place in range(count):
        forest.place[forest.path[entry_place]] = entry_place + 1
    amount /= 1.0 - cycle_gain(forest, root)
    forest.change[forest.place[root] - 1] = amount
    amount *= forest.factor[root]
    node = far_end(forest, root)
    while node != root:
        if forest.place[node]:
            at = forest.place[node] - 1
            forest.change[at] = cleaned(forest.change[at] + amount, abs(amount))
        else:
            count = _record(forest, count, node, amount)
        amount *= forest.factor[node]
        node = forest.parent[node] + 0
    for entry_place in range(count):
        forest.place[forest.path[entry_place]] = 0
    return count


@inline
def _trace(forest: Forest, entering: int) -> tuple[int, int]:
    """Fill the path: what the links must carry for a unit on the entering arc. Returns its length, and the apex."""
    sign = forest.state[entering]
    low, amount = forest.tail[entering] + 0, -1.0 * sign
    high, other_amount = forest.head[entering] + 0, forest.gain[entering] * sign
    count = first_root = second_root = 0
    while low != high:
        if forest.subtree_size[low] > forest.subtree_size[high]:
            low, high, amount, other_amount = high, low, other_amount, amount
        count = _record(forest, count, low, amount)
        amount *= forest.factor[low]
        if forest.parent[low] == 0:
            first_root, second_root = count, first_root
        low = forest.parent[low] + 0
    apex = low
    amount = cleaned(amount + other_amount, abs(amount))
    while low != 0 and amount != 0.0:
        count = first_root = _record(forest, count, low, amount)
        amount *= forest.factor[low]
        low = forest.parent[low] + 0
    for root in (first_root, second_root):  # their places in the path, from 1
        if root and far_end(forest, forest.path[root - 1]) != 0:
            count = _send_round(forest, count, forest.path[root - 1], forest.change[root - 1])
    return count, apex


@inline
def _ratio_test(forest: Forest, count: int, most: float) -> tuple[float, int, bool]:
    """The step, the node whose link blocks it or NO_NODE, and whether flow rises through that.

    Of equal blockers, the last on the way up leaves, or else the first on the way down. Every node can then still send
    flow up, which is the rule against cycling of Elam, Glover and Klingman (1979).
    """
    step, cut, is_rising = most, NO_NODE, False
    for place in range(count):
        node, change = forest.path[place], forest.change[place]
        if change > 0.0:
            if forest.residual_up[node] * (1.0 - CANCELLED) <= step * change and forest.residual_up[node] < np.inf:
                step, cut, is_rising = min(step, forest.residual_up[node] / change), node + 0, True
        elif forest.residual_down[node] * (1.0 + CANCELLED) < -step * change:
            step, cut, is_rising = -forest.residual_down[node] / change, node + 0, False
    return step, cut, is_rising


@inline
def _push(forest: Forest, count: int, step: float) -> None:
    for place in range(count):
        node, amount = forest.path[place], step * forest.change[place]
        noise = CANCELLED * abs(amount)
        up, down = forest.residual_up[node] - amount, forest.residual_down[node] + amount
        forest.residual_up[node] = up if up > noise else 0.0
        forest.residual_down[node] = down if down > noise else 0.0


@inline
def _exchange(forest: Forest, entering: int, flow: float, cut: int, apex: int) -> int:
    """Returns the top of the subtree whose potentials change."""
    root = cut
    while forest.parent[root] != 0:
        root = forest.parent[root] + 0
    other = far_end(forest, root)
    if other != 0 and _is_within(forest, other, cut):  # the cycle opens, and the whole tree comes loose
        if cut != root:
            _rehang(forest, cut, other, root, forest.pred_arc[root], link_flow(forest, root), root)
        cut = root
    tail, head = forest.tail[entering] + 0, forest.head[entering] + 0
    if apex != 0 and _is_within(forest, apex, cut):
        _rehang(forest, cut, tail, 0, entering, flow, 0)
        return _losing_way_round(forest, tail, flow)
    top, holder = (tail, head) if _is_within(forest, tail, cut) else (head, tail)
    _rehang(forest, cut, top, holder, entering, flow, apex)
    return top


@inline
def pivot(forest: Forest, entering: int) -> tuple[float, int, int]:
    """Returns the step, the leaving arc, and the top of the subtree that has moved or NO_NODE.

    If the step is infinite, nothing has changed.
    """
    count, apex = _trace(forest, entering)
    step, cut, is_rising = _ratio_test(forest, count, forest.capacity[entering])
    if step == np.inf:
        return step, entering, NO_NODE
    if step > 0.0:
        _push(forest, count, step)
    if cut == NO_NODE:
        forest.state[entering] = -forest.state[entering]
        return step, entering, NO_NODE
    leaving = forest.pred_arc[cut] + 0
    flow = step if forest.state[entering] == AT_LOWER else forest.capacity[entering] - step
    forest.state[leaving] = AT_UPPER if (forest.share[cut] > 0) == is_rising else AT_LOWER
    forest.state[entering] = BASIC
    return step, leaving, _exchange(forest, entering, flow, cut, apex)
