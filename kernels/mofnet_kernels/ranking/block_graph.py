"""One block as a small graph, ready for ranking.

The skeleton is a spanning tree of the block. Measured against it, an arc whose cycle changes no
objective is free, and the others are the variables: their flows alone fix the point. Ranking
branches only on variables, so the skeleton is chosen to leave few.

One objective may be idle, if prices are exact and give it a positive weight. Arcs that change only
that one are free too: of the flows that agree on all else, the lightest dominates the others.

Arc a has two halves: 2a runs along it and 2a + 1 against it.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import GOLDEN, mix
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import DONE, FULL, Array
from mofnet_kernels.containers.sorting import Sorter, sort
from mofnet_kernels.ranking.blocks import Blocks
from mofnet_kernels.ranking.cheap_arcs import Core

NODES, ARCS, VARIABLES, IDLE = range(4)  # the places in Graph.tally; the caller sets IDLE
NONE_FREE = -2  # in place of the idle objective: every arc outside the skeleton is a variable


class Graph(NamedTuple):
    objectives: int
    space: int  # the length of `crossing`
    tally: Array
    # Per half.
    to: Array
    room: Array
    weight: Array
    # Per arc; the tree edges come first, then the core arcs by weight.
    origin: Array  # the core arc, or -1
    vector: Array
    level: Array  # the arc may close cycles for the variables from this one on; -1 until it is wired
    in_skeleton: Array
    variable: Array  # the arcs that are variables, by weight
    # Per node.
    climb: Array  # the half that leads to the parent in the skeleton
    depth: Array
    first: Array  # its halves are around[first:end], by level
    end: Array
    around: Array
    crossing_first: Array  # the halves that leave its subtree, by level
    crossing_end: Array
    crossing: Array
    # Scratch.
    number: Array  # per core node; 0 between calls
    queue: Array
    cycle: Array
    free_users: Array
    votes: Array
    height: Array


def new_graph(nodes: int, arcs: int, objectives: int, space: int) -> Graph:
    nodes, arcs = nodes + 1, arcs + nodes + 1
    to, around = blank((2, 2 * arcs), np.int32)
    room, weight = blank((2, 2 * arcs), np.int64)
    origin, level, in_skeleton, variable = blank((4, arcs), np.int32)
    climb, depth, first, end, crossing_first, crossing_end, number, queue, cycle, free_users, votes = np.zeros(
        (11, nodes), np.int32
    )
    return Graph(
        objectives, space, np.array([0, 0, 0, -1]), to, room, weight, origin, blank(arcs * objectives, np.int64),
        level, in_skeleton, variable, climb, depth, first, end, around, crossing_first, crossing_end,
        blank(space, np.int32), number, queue, cycle, free_users, votes, blank(nodes * objectives, np.int64),
    )  # fmt: skip


@kernel
def _add_arc(g: Graph, tail: int, head: int, ahead: int, back: int, weight: int, origin: int) -> int:
    arc = g.tally[ARCS]
    g.tally[ARCS] += 1
    g.to[2 * arc], g.room[2 * arc], g.weight[2 * arc] = head, ahead, weight
    g.to[2 * arc + 1], g.room[2 * arc + 1], g.weight[2 * arc + 1] = tail, back, -weight
    g.origin[arc], g.in_skeleton[arc] = origin, origin < 0
    for k in range(g.objectives):
        g.vector[arc * g.objectives + k] = 0
    return arc


@kernel
def _holder(g: Graph, core: Core, node: int) -> int:
    """The block's node that a core node is contracted into."""
    while node and g.number[node] == 0:
        node = core.parent[node]
    return g.number[node]


@kernel
def _extract(g: Graph, core: Core, blocks: Blocks, leader: int) -> None:
    nodes, g.tally[ARCS], i = 1, 0, leader
    while i >= 0:
        for j in range(core.path_start[i], core.path_start[i + 1]):
            edge = core.path[j] >> 1
            if blocks.owner[edge] == leader and g.number[edge] == 0:
                g.number[edge], g.queue[nodes] = nodes, edge
                nodes += 1
        i = blocks.following[i]
    g.tally[NODES] = nodes
    for node in range(1, nodes):
        edge = g.queue[node]
        _add_arc(g, node, _holder(g, core, core.parent[edge]), core.room[2 * edge], core.room[2 * edge + 1], 0, -1)
    i = leader
    while i >= 0:
        tail, head = _holder(g, core, core.source[i]), _holder(g, core, core.target[i])
        arc = _add_arc(g, tail, head, blocks.reach[i], 0, core.weight[i], i)
        for k in range(g.objectives):
            g.vector[arc * g.objectives + k] = core.vector[i * g.objectives + k]
        i = blocks.following[i]
    for node in range(1, nodes):
        g.number[g.queue[node]] = 0
    for node in range(nodes):
        g.end[node] = 0
    for half in range(2 * g.tally[ARCS]):
        g.end[g.to[half]] += 1
    total = 0
    for node in range(nodes):
        g.first[node] = total
        total += g.end[node]


@kernel
def _attach(g: Graph, arc: int) -> None:
    for half in (2 * arc, 2 * arc + 1):
        node = g.to[half ^ 1]
        g.around[g.end[node]] = half
        g.end[node] += 1


@kernel
def _root(g: Graph) -> None:
    """Hang the skeleton from node 0, and measure every vector against it."""
    p = g.objectives
    for node in range(g.tally[NODES]):
        g.end[node] = g.first[node]
    for arc in range(g.tally[ARCS]):
        if g.in_skeleton[arc]:
            _attach(g, arc)
    g.queue[0], g.climb[0], g.depth[0], reached = 0, -1, 0, 1
    for k in range(p):
        g.height[k] = 0
    for i in range(g.tally[NODES]):
        node = g.queue[i]
        for j in range(g.first[node], g.end[node]):
            half = g.around[j]
            if half != g.climb[node]:
                child = g.queue[reached] = g.to[half]
                reached += 1
                g.climb[child], g.depth[child] = half ^ 1, g.depth[node] + 1
                for k in range(p):
                    change = g.vector[(half >> 1) * p + k]
                    g.height[child * p + k] = g.height[node * p + k] + (change if half & 1 else -change)
    for arc in range(g.tally[ARCS]):
        for k in range(p):
            g.vector[arc * p + k] += g.height[g.to[2 * arc] * p + k] - g.height[g.to[2 * arc + 1] * p + k]


@kernel
def _trace(g: Graph, half: int) -> int:
    """Put in `cycle` the skeleton's way back from the end of a half: 2v rises from node v, 2v + 1 falls to it."""
    up, down, length = g.to[half], g.to[half ^ 1], 0
    while up != down:
        if g.depth[up] >= g.depth[down]:
            g.cycle[length], up = 2 * up, g.to[g.climb[up]]
        else:
            g.cycle[length], down = 2 * down + 1, g.to[g.climb[down]]
        length += 1
    return length


@inline
def _is_free(g: Graph, arc: int) -> bool:
    bits = int(g.tally[IDLE] == NONE_FREE and not g.in_skeleton[arc])
    for k in range(g.objectives):
        bits |= g.vector[arc * g.objectives + k] * (k != g.tally[IDLE])
    return bits == 0


@kernel
def _improve(g: Graph, sorter: Sorter) -> bool:
    """Make the one exchange in the skeleton that frees the most arcs, if any frees more than it binds.

    Arcs with equal vectors that cross the same edge all become free when one of them replaces it.
    """
    count = 0
    for arc in range(g.tally[ARCS]):
        key = 0
        for k in range(g.objectives):
            key = mix(key, g.vector[arc * g.objectives + k] * (k != g.tally[IDLE]), GOLDEN)
        if key:
            against = key < 0
            sorter.key[count], sorter.item[count] = mix(0, key, 1 - 2 * against) >> 39, 2 * arc + against
            count += 1
    sort(sorter, count)
    for node in range(g.tally[NODES]):
        g.free_users[node] = g.votes[node] = 0
    for arc in range(g.tally[ARCS]):
        for j in range(_trace(g, 2 * arc) if _is_free(g, arc) else 0):
            g.free_users[g.cycle[j] >> 1] += 1  # the edge counts itself
    best = entering = leaving = start = 0
    while start < count:
        end = start + 1
        while end < count and sorter.key[end] == sorter.key[start]:
            end += 1
        for sign in (1, -1):  # cast the votes, then take them back
            for i in range(start, end if end > start + 1 else 0):
                for j in range(_trace(g, sorter.item[i])):
                    node = g.cycle[j] >> 1
                    g.votes[node] += -sign if g.cycle[j] & 1 else sign
                    gain = abs(g.votes[node]) - g.free_users[node]
                    if sign > 0 and gain > best:
                        best, entering, leaving = gain, sorter.item[i] >> 1, g.climb[node] >> 1
        start = end
    if best:
        g.in_skeleton[entering], g.in_skeleton[leaving] = True, False
    return best > 0


@kernel
def _wire(g: Graph, arc: int, level: int, variable: bool) -> None:
    """Add an arc to the adjacency lists, after those edges of its cycle that no earlier arc has used."""
    for j in range(_trace(g, 2 * arc)):
        node = g.cycle[j] >> 1
        g.crossing[g.crossing_end[node]] = 2 * arc + 1 - (g.cycle[j] & 1)
        g.crossing_end[node] += 1
        if g.level[g.climb[node] >> 1] < 0:
            g.level[g.climb[node] >> 1] = level
            _attach(g, g.climb[node] >> 1)
    g.level[arc] = level + variable
    _attach(g, arc)


@kernel
def build(g: Graph, core: Core, blocks: Blocks, sorter: Sorter, leader: int, exchanges: int) -> int:
    """Make the graph of one block, improving its skeleton at most `exchanges` times."""
    _extract(g, core, blocks, leader)
    _root(g)
    while exchanges and _improve(g, sorter):
        _root(g)
        exchanges -= 1
    for node in range(g.tally[NODES]):
        g.end[node], g.crossing_end[node] = g.first[node], 0
    for arc in range(g.tally[ARCS]):
        g.level[arc] = -1
        for j in range(0 if g.in_skeleton[arc] else _trace(g, 2 * arc)):
            g.crossing_end[g.cycle[j] >> 1] += 1
    total = 0
    for node in range(g.tally[NODES]):
        g.crossing_first[node] = total
        total, g.crossing_end[node] = total + g.crossing_end[node], total
    if total > g.space:
        return FULL
    variables = 0
    for arc in range(g.tally[ARCS]):
        if not g.in_skeleton[arc] and _is_free(g, arc):
            _wire(g, arc, 0, False)
    for arc in range(g.tally[ARCS]):
        if not _is_free(g, arc):
            _wire(g, arc, variables, True)
            g.variable[variables] = arc
            variables += 1
    g.tally[VARIABLES] = variables
    return DONE
