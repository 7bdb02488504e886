"""The residual network, and what the methods without a basis do on it (Algorithms 2, 3, 5 and 6).

Arc a has two halves: 2a runs along it and 2a + 1 against it. The reduced cost of a half from u to v
is its cost + distance[u] - distance[v], so a distance is the negative of a potential. Costs and
distances come in pairs (x, y), and are compared under a weight that leans ever so slightly to y.
"""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, beyond, raised, weigh
from mofnet_kernels.constants import DONE, FAILED, FULL, HUGE, SPENT, Array


class Residual(NamedTuple):
    nodes: int
    halves: int
    first: Array  # the halves out of node v are around[first[v]:first[v + 1]]
    around: Array
    to: Array
    cost_x: Array
    cost_y: Array
    scratch: Array  # 4 per node


@inline
def _unpack(g: Residual, state: Array) -> tuple[Array, Array, Array, Array]:
    """A state holds the excess, distance x and distance y of each node, then the room of each half."""
    return state, beyond(state, g.nodes), beyond(state, 2 * g.nodes), beyond(state, 3 * g.nodes)


@inline
def _below_zero(weight_x: int, weight_y: int, x: int, y: int) -> bool:
    return bool(weigh(weight_x, x, weight_y, y, 0) < (y < 0))


@entry
def saturate(graph: Residual, state: Array, weight_x: int, weight_y: int) -> None:
    """Fill the halves of negative cost, so that distances of zero are dual feasible."""
    g = bare(graph)
    excess, _, _, room = _unpack(g, bare(state))
    for half in range(g.halves):
        if _below_zero(weight_x, weight_y, g.cost_x[half], g.cost_y[half]):
            excess[g.to[half]] += room[half]
            excess[g.to[half ^ 1]] -= room[half]
            room[half ^ 1] += room[half]
            room[half] = 0


@entry
def feasible_until(graph: Residual, state: Array, weight_x: int, weight_y: int) -> tuple[int, int]:
    """The last weight, on the way to the given one, for which no open half has a negative reduced cost."""
    g = bare(graph)
    _, distance_x, distance_y, room = _unpack(g, bare(state))
    for half in range(0, g.halves, 2):
        tail, head = g.to[half + 1], g.to[half]
        x, y = (
            g.cost_x[half] + distance_x[tail] - distance_x[head],
            g.cost_y[half] + distance_y[tail] - distance_y[head],
        )
        weight = weigh(weight_x, x, weight_y, y, 0)
        if ((weight < 0) & (room[half] > 0)) | ((weight > 0) & (room[half + 1] > 0)):
            weight_x, weight_y = abs(y), abs(x)
    return weight_x, weight_y


@entry
def raise_duals(graph: Residual, state: Array, weight_x: int, weight_y: int) -> int:
    """Take dual steps until admissible halves lead from the excess to every deficit that it can reach.

    The steps are those of Dijkstra's method. FAILED if it reaches none; FULL if a distance is out of range.
    """
    g = bare(graph)
    excess, distance_x, distance_y, room = _unpack(g, bare(state))
    far_x, far_y = g.scratch, beyond(g.scratch, g.nodes)
    heap, place = beyond(g.scratch, 2 * g.nodes), beyond(g.scratch, 3 * g.nodes)
    unseen, settled = -1, -2
    size = deficits = 0
    for node in range(g.nodes):
        place[node] = size if excess[node] > 0 else unseen
        far_x[node] = far_y[node] = 0 if excess[node] > 0 else HUGE
        heap[size] = node
        size += excess[node] > 0
        deficits += excess[node] < 0
    left, reach_x, reach_y = deficits, 0, 0
    while size and left:
        node, size, hole = heap[0], size - 1, 0
        moved = heap[size]
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            one, other = heap[child], heap[min(child + 1, size - 1)]
            child += _below_zero(weight_x, weight_y, far_x[other] - far_x[one], far_y[other] - far_y[one])
            if not _below_zero(
                weight_x, weight_y, far_x[heap[child]] - far_x[moved], far_y[heap[child]] - far_y[moved]
            ):
                break
            heap[hole], place[heap[child]], hole = heap[child], hole, child
        heap[hole], place[moved] = moved, hole
        place[node] = settled
        reach_x, reach_y, left = far_x[node], far_y[node], left - (excess[node] < 0)
        for j in range(g.first[node], g.first[node + 1]):
            half = g.around[j]
            other = g.to[half]
            x = reach_x + g.cost_x[half] + distance_x[node] - distance_x[other]
            y = reach_y + g.cost_y[half] + distance_y[node] - distance_y[other]
            if not _below_zero(weight_x, weight_y, x - far_x[other], y - far_y[other]) & (room[half] > 0):
                continue
            hole = place[other]
            if hole == unseen:
                hole, size = size, size + 1
            while hole:
                above = heap[(hole - 1) >> 1]
                if not _below_zero(weight_x, weight_y, x - far_x[above], y - far_y[above]):
                    break
                heap[hole], place[above], hole = above, hole, (hole - 1) >> 1
            heap[hole], place[other], far_x[other], far_y[other] = other, hole, x, y
    status = DONE if left < deficits else FAILED
    for node in range(g.nodes):
        distance_x[node] += far_x[node] if place[node] == settled else reach_x
        distance_y[node] += far_y[node] if place[node] == settled else reach_y
        if max(abs(distance_x[node]), abs(distance_y[node])) > HUGE >> 2:
            status = FULL
    return status


@entry
def augment(graph: Residual, state: Array, stop: Array) -> int:
    """Solve the restricted primal: a maximum flow over the halves of zero reduced cost. Returns the excess left."""
    g = bare(graph)
    excess, distance_x, distance_y, room = _unpack(g, bare(state))
    seen, cursor, path = g.scratch, beyond(g.scratch, g.nodes), beyond(g.scratch, 2 * g.nodes)
    left, pushed = 1, True
    while pushed and left and not raised(stop):
        pushed, left = False, 0
        for node in range(g.nodes):
            seen[node], cursor[node] = False, g.first[node]
        for source in range(g.nodes):
            node, depth = source, 0
            while excess[source] > 0 and depth >= 0:
                seen[node] = True  # on the path, or a dead end
                if excess[node] < 0:
                    amount = min(excess[source], -excess[node])
                    for i in range(depth):
                        amount = min(amount, room[path[i]])
                    for i in range(depth):
                        room[path[i]] -= amount
                        room[path[i] ^ 1] += amount
                        seen[g.to[path[i]]] = False
                    excess[source] -= amount
                    excess[node] += amount
                    node, depth, pushed, seen[source] = source, 0, True, False
                    continue
                j, end = cursor[node], g.first[node + 1]
                while j < end:
                    half = g.around[j]
                    other = g.to[half]
                    x = g.cost_x[half] + distance_x[node] - distance_x[other]
                    if (
                        x == 0
                        and room[half]
                        and not seen[other]
                        and g.cost_y[half] + distance_y[node] == distance_y[other]
                    ):
                        break
                    j += 1
                cursor[node] = j
                if j < end:
                    path[depth], node, depth = g.around[j], g.to[g.around[j]], depth + 1
                else:
                    depth -= 1
                    node = g.to[path[depth] ^ 1] if depth >= 0 else source
            left += max(excess[source], 0)
    return left


@entry
def cancel_cycles(graph: Residual, state: Array, slack: int, stop: Array) -> tuple[int, int]:
    """Cancel negative cycles of x until no open half has a reduced cost below -slack. Returns (status, cycles).

    Labels are corrected as by Bellman and Ford; a cycle among the halves that last lowered them is negative.
    """
    g = bare(graph)
    _, distance, _, room = _unpack(g, bare(state))
    via, waiting, mark = g.scratch, beyond(g.scratch, g.nodes), beyond(g.scratch, 2 * g.nodes)
    for node in range(g.nodes):
        via[node], waiting[node] = -1, True
    cycles, lowered = 0, True
    while lowered:
        if raised(stop):
            return SPENT, cycles
        lowered, lowest = False, 0
        for node in range(g.nodes):
            mark[node], lowest = -1, min(lowest, distance[node])
            if waiting[node]:
                waiting[node] = False
                for j in range(g.first[node], g.first[node + 1]):
                    half = g.around[j]
                    other = g.to[half]
                    if room[half] and distance[node] + g.cost_x[half] + slack < distance[other]:
                        distance[other], via[other] = distance[node] + g.cost_x[half], half
                        lowered = waiting[other] = True
        for start in range(g.nodes):
            node = start
            while mark[node] < 0 and via[node] >= 0:
                mark[node], node = start, g.to[via[node] ^ 1]
            if mark[node] == start and via[node] >= 0:
                amount, other = room[via[node]], g.to[via[node] ^ 1]
                while other != node:
                    amount, other = min(amount, room[via[other]]), g.to[via[other] ^ 1]
                while via[node] >= 0:
                    half, via[node], waiting[node] = via[node], -1, True
                    room[half] -= amount
                    room[half ^ 1] += amount
                    node = g.to[half ^ 1]
                cycles += 1
        for node in range(g.nodes if lowest < -(HUGE >> 1) else 0):  # any labels will do to go on from
            distance[node], via[node], waiting[node], lowered = 0, -1, True, True
    return DONE, cycles
