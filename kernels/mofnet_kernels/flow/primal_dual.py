"""The steps of the primal-dual method: Algorithms 3, 5 and 6 of Eusébio (2009).

Problem: a flow of least cost, under a weight on two costs that leans ever so slightly to y. Invariant: no half with
room has a negative reduced cost, so the flow is best among those with its excesses. Cost: a maximum flow and a pass of
Dijkstra's method for each distinct length of augmenting path.
"""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, raised, weigh
from mofnet_kernels.constants import DONE, FAILED, FULL, HUGE, Array
from mofnet_kernels.flow.residual_network import NodeLabels, Residual, reduced_pair, scratch_row, unpack

UNSEEN, SETTLED = -1, -2  # in place of a node's place in the heap
FARTHEST = HUGE >> 2  # of a distance, so that reduced costs do not overflow


class Heap(NamedTuple):
    """Nodes by how far they are from the excess, under a weight."""

    weight_x: int
    weight_y: int
    far_x: Array  # per node
    far_y: Array
    node: Array
    place: Array  # per node


@inline
def _below_zero(weight_x: int, weight_y: int, x: int, y: int) -> bool:
    return bool(weigh(weight_x, x, weight_y, y, 0) < (y < 0))


@inline
def _is_nearer(heap: Heap, x: int, y: int, node: int) -> bool:
    return _below_zero(heap.weight_x, heap.weight_y, x - heap.far_x[node], y - heap.far_y[node])


@inline
def _pop(heap: Heap, size: int) -> int:
    """Settle the nearest node. `size` is that of the heap without it."""
    nearest, moved = heap.node[0], heap.node[size]
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        other = heap.node[min(child + 1, size - 1)]
        child += _is_nearer(heap, heap.far_x[other], heap.far_y[other], heap.node[child])
        below = heap.node[child]
        if not _is_nearer(heap, heap.far_x[below], heap.far_y[below], moved):
            break
        heap.node[hole] = below
        heap.place[below] = hole
        hole = child
    heap.node[hole] = moved
    heap.place[moved] = hole
    heap.place[nearest] = SETTLED
    return nearest


@inline
def _lower(heap: Heap, hole: int, node: int, x: int, y: int) -> None:
    """Give a node, whose place is the hole, a shorter distance."""
    while hole and _is_nearer(heap, x, y, heap.node[(hole - 1) >> 1]):
        above = heap.node[hole] = heap.node[(hole - 1) >> 1]
        heap.place[above] = hole
        hole = (hole - 1) >> 1
    heap.node[hole] = node
    heap.place[node] = hole
    heap.far_x[node], heap.far_y[node] = x, y


@entry
def saturate(residual: Residual, state: Array, weight_x: int, weight_y: int) -> None:
    """Fill the halves of negative cost, so that distances of zero are dual feasible."""
    network = bare(residual)
    excess, _, _, room = unpack(network, bare(state))
    for half in range(network.halves):
        if _below_zero(weight_x, weight_y, network.cost_x[half], network.cost_y[half]):
            excess[network.to[half]] += room[half]
            excess[network.to[half ^ 1]] -= room[half]
            room[half ^ 1] += room[half]
            room[half] = 0


@entry
def feasible_until(residual: Residual, state: Array, weight_x: int, weight_y: int) -> tuple[int, int]:
    """The last weight, on the way to the given one, for which no open half has a negative reduced cost."""
    network = bare(residual)
    labels = unpack(network, bare(state))
    for half in range(0, network.halves, 2):
        x, y = reduced_pair(network, labels, half, network.to[half + 1], network.to[half])
        weight = weigh(weight_x, x, weight_y, y, 0)
        if ((weight < 0) & (labels.room[half] > 0)) | ((weight > 0) & (labels.room[half + 1] > 0)):
            weight_x, weight_y = abs(y), abs(x)
    return weight_x, weight_y


@entry
def raise_duals(residual: Residual, state: Array, weight_x: int, weight_y: int) -> int:
    """Take dual steps until admissible halves lead from the excess to every deficit that it can reach.

    FAILED if it reaches none; FULL if a distance is out of range.
    """
    network = bare(residual)
    labels = unpack(network, bare(state))
    rows = scratch_row(network, 0), scratch_row(network, 1), scratch_row(network, 2), scratch_row(network, 3)
    heap = Heap(weight_x, weight_y, *rows)
    size = deficits = 0
    for node in range(network.nodes):
        heap.place[node] = size if labels.excess[node] > 0 else UNSEEN
        heap.far_x[node] = heap.far_y[node] = 0 if labels.excess[node] > 0 else HUGE
        heap.node[size] = node
        size += labels.excess[node] > 0
        deficits += labels.excess[node] < 0
    reached = reach_x = reach_y = 0
    while size and reached < deficits:
        size -= 1
        node = _pop(heap, size)
        reach_x, reach_y = heap.far_x[node], heap.far_y[node]
        reached += labels.excess[node] < 0
        for place in range(network.first[node], network.first[node + 1]):
            half = network.around[place]
            other = network.to[half]
            x, y = reduced_pair(network, labels, half, node, other)
            if _is_nearer(heap, reach_x + x, reach_y + y, other) & (labels.room[half] > 0):
                hole = size if heap.place[other] == UNSEEN else heap.place[other]
                size += heap.place[other] == UNSEEN
                _lower(heap, hole, other, reach_x + x, reach_y + y)
    status = DONE if reached else FAILED
    for node in range(network.nodes):
        labels.distance_x[node] += heap.far_x[node] if heap.place[node] == SETTLED else reach_x
        labels.distance_y[node] += heap.far_y[node] if heap.place[node] == SETTLED else reach_y
        if max(abs(labels.distance_x[node]), abs(labels.distance_y[node])) > FARTHEST:
            status = FULL
    return status


@inline
def _next_admissible(network: Residual, labels: NodeLabels, seen: Array, node: int, place: int) -> int:
    """From this place on, the first of the node's halves that has room and no reduced cost, and leads somewhere new."""
    while place < network.first[node + 1]:
        half = network.around[place]
        other = network.to[half]
        x, y = reduced_pair(network, labels, half, node, other)
        if x == 0 and labels.room[half] and not seen[other] and y == 0:
            break
        place += 1
    return place


@inline
def _ship(network: Residual, labels: NodeLabels, seen: Array, path: Array, length: int, source: int, sink: int) -> None:
    amount = min(labels.excess[source], -labels.excess[sink])
    for depth in range(length):
        amount = min(amount, labels.room[path[depth]])
    for depth in range(length):
        labels.room[path[depth]] -= amount
        labels.room[path[depth] ^ 1] += amount
        seen[network.to[path[depth]]] = False
    seen[source] = False
    labels.excess[source] -= amount
    labels.excess[sink] += amount


@entry
def augment(residual: Residual, state: Array, stop: Array) -> int:
    """Solve the restricted primal: a maximum flow over the halves of zero reduced cost. Returns the excess left."""
    network = bare(residual)
    labels = unpack(network, bare(state))
    seen, cursor, path = scratch_row(network, 0), scratch_row(network, 1), scratch_row(network, 2)
    left, shipped = 1, True
    while shipped and left and not raised(stop):
        left, shipped = 0, False
        for node in range(network.nodes):
            seen[node] = False
            cursor[node] = network.first[node]
        for source in range(network.nodes):
            node, depth = source, 0
            while labels.excess[source] > 0 and depth >= 0:
                seen[node] = True  # on the path, or a dead end
                if labels.excess[node] < 0:
                    _ship(network, labels, seen, path, depth, source, node)
                    shipped = True
                    node, depth = source, 0
                    continue
                place = cursor[node] = _next_admissible(network, labels, seen, node, cursor[node])
                if place < network.first[node + 1]:
                    path[depth] = network.around[place]
                    node = network.to[path[depth]]
                    depth += 1
                else:
                    depth -= 1
                    node = network.to[path[depth] ^ 1] if depth >= 0 else source
            left += max(labels.excess[source], 0)
    return left
