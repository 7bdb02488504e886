"""The core of a face: its cheapest non-tree arcs, and the tree pruned and contracted around them.

The price of a non-tree arc is its weighted reduced cost, never negative. A flow weighs more than
the face by the sum of price times distance from the bound, so within a gap only cheap arcs can move.
A price may be rounded down: the search then sees more flows than it needs, never fewer.

Core arcs are numbered by price and point the way that they can move. Core nodes are numbered with
parents first. The tree edge above node v has two halves: 2v rises from v, and 2v + 1 falls to it.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import DONE, FULL, HUGE, Array
from mofnet_kernels.containers.sorting import Sorter, sort
from mofnet_kernels.flow.basis import Basis, ends

LISTED, CEILING, NODES = range(3)  # the places in Core.tally


class Core(NamedTuple):
    objectives: int
    space: int  # the length of `path`
    tally: Array  # every arc priced up to CEILING is among the LISTED ones
    price: Array  # per network arc; HUGE in the tree
    # Per core arc.
    arc: Array
    weight: Array
    source: Array
    target: Array
    capacity: Array
    vector: Array  # the change in each objective for one unit
    path_start: Array
    path: Array  # the tree halves that close each arc's cycle
    # Per core node, or half.
    parent: Array
    room: Array
    tightest: Array  # the network node whose link has that room
    coupled: Array  # whether a link in this edge is flagged
    # Per network node.
    flagged: Array  # its link has been overrun when it was relaxed
    children: Array  # 0 between calls
    number: Array
    visited: Array


def new_core(nodes: int, arcs: int, objectives: int, space: int) -> Core:
    price, weight, capacity = blank((3, arcs + 1), np.int64)
    arc, source, target, path_start = blank((4, arcs + 1), np.int32)
    parent, coupled, flagged, children, number, visited = np.zeros((6, nodes + 1), np.int32)
    vector, path = blank(arcs * objectives, np.int64), blank(space, np.int32)
    room, tightest = blank(2 * nodes + 2, np.int64), blank(2 * nodes + 2, np.int32)
    return Core(
        objectives, space, np.zeros(3, np.int64), price, arc, weight, source, target, capacity, vector,
        path_start, path, parent, room, tightest, coupled, flagged, children, number, visited,
    )  # fmt: skip


@inline
def forget_overruns(core: Core, nodes: int) -> None:
    for node in range(nodes):
        core.flagged[node] = 0


@inline
def reset(core: Core, nodes: int) -> None:
    """Start on a new face, whose prices the caller writes."""
    core.tally[LISTED], core.tally[CEILING] = 0, -1
    forget_overruns(core, nodes)


@kernel
def list_arcs(core: Core, arcs: int, sorter: Sorter, wanted: int, gap: int, guess: int) -> tuple[int, int]:
    """Number the cheapest arcs. Returns (size, bound): the first `size` are all those priced up to `bound`.

    The bound is the largest, up to `gap`, that admits only the `wanted` cheapest and their equals.
    `guess`, a likely bound, affects only the speed.
    """
    listed, ceiling = core.tally[LISTED], core.tally[CEILING]
    while ceiling < gap and (listed <= wanted or core.weight[listed - 1] == core.weight[wanted - 1]):
        floor, ceiling = ceiling, min(gap, max(guess, 2 * ceiling + 1))
        count, cheapest_left = 0, HUGE
        for arc in range(arcs):
            price = core.price[arc]
            if price > ceiling:
                cheapest_left = min(cheapest_left, price)
            elif price > floor:
                sorter.key[count], sorter.item[count] = price, arc
                count += 1
        sort(sorter, count)
        for i in range(count):
            core.weight[listed + i], core.arc[listed + i] = sorter.key[i], sorter.item[i]
        listed, ceiling = listed + count, cheapest_left - 1
    core.tally[LISTED], core.tally[CEILING] = listed, ceiling
    size = 0
    while size < listed and core.weight[size] <= gap and (size < wanted or core.weight[size] == core.weight[size - 1]):
        size += 1
    return size, min(gap, core.weight[size] - 1) if size < listed else gap


@kernel
def contract(core: Core, b: Basis, cost: Array, potential: Array, size: int) -> int:
    """Build the core of the first `size` listed arcs. `cost` and `potential` run objective by objective."""
    # Climb from every end, and list the nodes met with parents first. A node stays if it has 2 `children` or more.
    core.children[0], seen = 2, 0
    for i in range(2 * size):
        node = ends(b, core.arc[i >> 1])[i & 1]
        first, gain = seen, 2
        while core.children[node] == 0:
            core.children[node], gain = gain, 1
            core.visited[seen] = node
            seen += 1
            node = b.parent[node]
        core.children[node] += gain
        for j in range((seen - first) // 2):
            core.visited[first + j], core.visited[seen - 1 - j] = core.visited[seen - 1 - j], core.visited[first + j]

    core.number[0] = core.parent[0] = 0
    nodes = 1
    for j in range(seen):
        node = core.visited[j]
        if core.children[node] < 2:
            continue
        core.number[node] = nodes
        rise = fall = HUGE
        core.coupled[nodes] = 0
        while rise == HUGE or core.children[node] < 2:
            artificial = b.link[node] >= b.arcs
            if artificial or b.rise[node] < rise:
                rise, core.tightest[2 * nodes] = 0 if artificial else b.rise[node], node
            if b.fall[node] < fall:
                fall, core.tightest[2 * nodes + 1] = b.fall[node], node
            core.coupled[nodes] |= core.flagged[node]
            node = b.parent[node]
        core.parent[nodes], core.room[2 * nodes], core.room[2 * nodes + 1] = core.number[node], rise, fall
        nodes += 1
    core.tally[NODES] = nodes
    for j in range(seen):
        core.children[core.visited[j]] = 0

    filled = 0
    for i in range(size):
        arc = core.arc[i]
        start, end = ends(b, arc)
        for k in range(core.objectives):
            level = beyond(potential, k * b.nodes)
            change = b.state[arc] * cost[k * (b.arcs + b.nodes - 1) + arc] - level[start] + level[end]
            core.vector[i * core.objectives + k] = change
        down, up = core.number[start], core.number[end]
        core.source[i], core.target[i], core.capacity[i], core.path_start[i] = down, up, b.capacity[arc], filled
        if filled + nodes > core.space:
            return FULL
        while down != up:
            if down > up:
                core.path[filled], down = 2 * down + 1, core.parent[down]
            else:
                core.path[filled], up = 2 * up, core.parent[up]
            filled += 1
    core.path_start[size] = filled
    return DONE
