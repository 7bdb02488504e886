"""One block as a small graph, ready for ranking.

The skeleton is a spanning tree of the block. Measured against it, an arc whose cycle changes no
objective is free, and the others are the variables: their flows alone fix the point. Ranking
branches only on variables, so the skeleton is chosen to leave few.

One objective may be idle, if prices are exact and give it a positive weight. Arcs that change only
that one are free too: of the flows that agree on all else, the cheapest dominates the others.

Arc a has two halves: 2a runs along it and 2a + 1 against it.
"""

from typing import Any, NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import GOLDEN, mix
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import DONE, FULL, Array, Record
from mofnet_kernels.containers.sorting import Sorter, sort
from mofnet_kernels.ranking.blocks import END, Blocks
from mofnet_kernels.ranking.core import Core

# In place of the idle objective.
NO_IDLE = -1
NONE_FREE = -2  # every arc outside the skeleton is a variable

TREE_EDGE = -1  # in place of an arc's core arc
UNWIRED = -1  # in place of its level
KEY_SHIFT = 39  # leaves 25 bits of a vector's hash: quick to sort, and a clash only spoils one choice

BLOCK_GRAPH_STATE = fields(
    "nodes",
    "arcs",
    "variables",
    "idle",  # the caller sets this
)


class BlockGraph(NamedTuple):
    objectives: int
    space: int  # the length of `crossing`
    state: Record
    # Per half.
    to: Array
    room: Array
    weight: Array
    # Per arc; the tree edges come first, then the core arcs by weight.
    origin: Array  # the core arc
    vector: Array
    level: Array  # the arc may close cycles for the variables from this one on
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


def new_block_graph(nodes: int, arcs: int, objectives: int, space: int) -> BlockGraph:
    nodes, arcs = nodes + 1, arcs + nodes + 1
    per_node = (
        "climb",
        "depth",
        "first",
        "end",
        "crossing_first",
        "crossing_end",
        "number",
        "queue",
        "cycle",
        "free_users",
        "votes",
    )
    arrays: dict[str, Any] = {
        **dict(zip(("to", "around"), blank((2, 2 * arcs), np.int32), strict=True)),
        **dict(zip(("room", "weight"), blank((2, 2 * arcs), np.int64), strict=True)),
        **dict(zip(("origin", "level", "in_skeleton", "variable"), blank((4, arcs), np.int32), strict=True)),
        **dict(zip(per_node, np.zeros((len(per_node), nodes), np.int32), strict=True)),
        "vector": blank(arcs * objectives, np.int64),
        "height": blank(nodes * objectives, np.int64),
        "crossing": blank(space, np.int32),
    }
    return BlockGraph(objectives, space, new_record(BLOCK_GRAPH_STATE), **arrays)


@kernel
def _add_arc(graph: BlockGraph, tail: int, head: int, ahead: int, back: int, weight: int, origin: int) -> int:
    arc = graph.state.arcs
    graph.state.arcs += 1
    graph.to[2 * arc], graph.to[2 * arc + 1] = head, tail
    graph.room[2 * arc], graph.room[2 * arc + 1] = ahead, back
    graph.weight[2 * arc], graph.weight[2 * arc + 1] = weight, -weight
    graph.origin[arc] = origin
    graph.in_skeleton[arc] = origin == TREE_EDGE
    for k in range(graph.objectives):
        graph.vector[arc * graph.objectives + k] = 0
    return arc


@kernel
def _holder(graph: BlockGraph, core: Core, node: int) -> int:
    """The block's node that a core node is contracted into."""
    while node and graph.number[node] == 0:
        node = core.parent[node]
    return graph.number[node]


@kernel
def _extract(graph: BlockGraph, core: Core, blocks: Blocks, leader: int) -> None:
    """Take the block's arcs and the tree edges that it owns. All other edges are contracted."""
    nodes, member = 1, leader
    while member != END:
        for place in range(core.path_start[member], core.path_start[member + 1]):
            edge = core.path[place] >> 1
            if blocks.owner[edge] == leader and graph.number[edge] == 0:
                graph.number[edge] = nodes
                graph.queue[nodes] = edge
                nodes += 1
        member = blocks.following[member]
    graph.state.nodes = nodes
    graph.state.arcs = 0
    for node in range(1, nodes):
        edge = graph.queue[node]
        parent = _holder(graph, core, core.parent[edge])
        _add_arc(graph, node, parent, core.room[2 * edge], core.room[2 * edge + 1], 0, TREE_EDGE)
    member, width = leader, graph.objectives
    while member != END:
        tail, head = _holder(graph, core, core.source[member]), _holder(graph, core, core.target[member])
        arc = _add_arc(graph, tail, head, blocks.reach[member], 0, core.weight[member], member)
        for k in range(width):
            graph.vector[arc * width + k] = core.vector[member * width + k]
        member = blocks.following[member]
    for node in range(1, nodes):
        graph.number[graph.queue[node]] = 0
    for node in range(nodes):
        graph.end[node] = 0
    for half in range(2 * graph.state.arcs):
        graph.end[graph.to[half]] += 1
    before = 0
    for node in range(nodes):
        graph.first[node] = before
        before += graph.end[node]


@kernel
def _attach(graph: BlockGraph, arc: int) -> None:
    for half in (2 * arc, 2 * arc + 1):
        node = graph.to[half ^ 1]
        graph.around[graph.end[node]] = half
        graph.end[node] += 1


@kernel
def _root(graph: BlockGraph) -> None:
    """Hang the skeleton from node 0, and measure every vector against it."""
    width, height = graph.objectives, graph.height
    for node in range(graph.state.nodes):
        graph.end[node] = graph.first[node]
    for arc in range(graph.state.arcs):
        if graph.in_skeleton[arc]:
            _attach(graph, arc)
    graph.queue[0] = graph.depth[0] = 0
    graph.climb[0] = -1
    for k in range(width):
        height[k] = 0
    reached = 1
    for turn in range(graph.state.nodes):
        node = graph.queue[turn]
        for place in range(graph.first[node], graph.end[node]):
            half = graph.around[place]
            if half != graph.climb[node]:
                child = graph.queue[reached] = graph.to[half]
                reached += 1
                graph.climb[child] = half ^ 1
                graph.depth[child] = graph.depth[node] + 1
                for k in range(width):
                    change = graph.vector[(half >> 1) * width + k]
                    height[child * width + k] = height[node * width + k] + (change if half & 1 else -change)
    for arc in range(graph.state.arcs):
        head, tail = graph.to[2 * arc], graph.to[2 * arc + 1]
        for k in range(width):
            graph.vector[arc * width + k] += height[head * width + k] - height[tail * width + k]


@kernel
def _trace(graph: BlockGraph, half: int) -> int:
    """Put in `cycle` the skeleton's way back from the end of a half: 2v rises from node v, 2v + 1 falls to it."""
    up, down = graph.to[half], graph.to[half ^ 1]
    length = 0
    while up != down:
        if graph.depth[up] >= graph.depth[down]:
            graph.cycle[length] = 2 * up
            up = graph.to[graph.climb[up]]
        else:
            graph.cycle[length] = 2 * down + 1
            down = graph.to[graph.climb[down]]
        length += 1
    return length


@inline
def _is_free(graph: BlockGraph, arc: int) -> bool:
    free = graph.state.idle != NONE_FREE or graph.in_skeleton[arc] != 0
    for k in range(graph.objectives):
        free &= k == graph.state.idle or graph.vector[arc * graph.objectives + k] == 0
    return free


@inline
def _sort_variables(graph: BlockGraph, sorter: Sorter) -> int:
    """List one half of each variable, so that those with equal vectors are together. Returns how many."""
    count = 0
    for arc in range(graph.state.arcs):
        key = 0
        for k in range(graph.objectives):
            key = mix(key, 0 if k == graph.state.idle else graph.vector[arc * graph.objectives + k], GOLDEN)
        if key:
            sorter.key[count] = mix(0, key, -1 if key < 0 else 1) >> KEY_SHIFT
            sorter.item[count] = 2 * arc + (key < 0)
            count += 1
    sort(sorter, count)
    return count


@kernel
def _improve(graph: BlockGraph, sorter: Sorter) -> bool:
    """Make the one exchange in the skeleton that frees the most arcs, if any frees more than it binds.

    Arcs with equal vectors that cross the same edge all become free when one of them replaces it.
    """
    count = _sort_variables(graph, sorter)
    for node in range(graph.state.nodes):
        graph.free_users[node] = graph.votes[node] = 0
    for arc in range(graph.state.arcs):
        if _is_free(graph, arc):
            for place in range(_trace(graph, 2 * arc)):
                graph.free_users[graph.cycle[place] >> 1] += 1  # the edge counts itself
    best = entering = leaving = end = 0
    while end < count:
        start = end
        while end < count and sorter.key[end] == sorter.key[start]:
            end += 1
        if end == start + 1:
            continue
        for sign in (1, -1):  # cast the votes, then take them back
            for voter in range(start, end):
                for place in range(_trace(graph, sorter.item[voter])):
                    node = graph.cycle[place] >> 1
                    graph.votes[node] += -sign if graph.cycle[place] & 1 else sign
                    gain = abs(graph.votes[node]) - graph.free_users[node]
                    if sign > 0 and gain > best:
                        best = gain
                        entering, leaving = sorter.item[voter] >> 1, graph.climb[node] >> 1
    if best:
        graph.in_skeleton[entering], graph.in_skeleton[leaving] = True, False
    return best > 0


@inline
def _make_room_for_crossings(graph: BlockGraph) -> bool:
    for node in range(graph.state.nodes):
        graph.crossing_end[node] = 0
    for arc in range(graph.state.arcs):
        if not graph.in_skeleton[arc]:
            for place in range(_trace(graph, 2 * arc)):
                graph.crossing_end[graph.cycle[place] >> 1] += 1
    before = 0
    for node in range(graph.state.nodes):
        graph.crossing_first[node] = before
        before, graph.crossing_end[node] = before + graph.crossing_end[node], before
    return before <= graph.space


@kernel
def _wire(graph: BlockGraph, arc: int, level: int, variable: bool) -> None:
    """Add an arc to the adjacency lists, after those edges of its cycle that no earlier arc has used."""
    for place in range(_trace(graph, 2 * arc)):
        node = graph.cycle[place] >> 1
        graph.crossing[graph.crossing_end[node]] = 2 * arc + 1 - (graph.cycle[place] & 1)
        graph.crossing_end[node] += 1
        edge = graph.climb[node] >> 1
        if graph.level[edge] == UNWIRED:
            graph.level[edge] = level
            _attach(graph, edge)
    graph.level[arc] = level + 1 if variable else level
    _attach(graph, arc)


@kernel
def build(graph: BlockGraph, core: Core, blocks: Blocks, sorter: Sorter, leader: int, exchanges: int) -> int:
    """Make the graph of one block, improving its skeleton at most `exchanges` times."""
    _extract(graph, core, blocks, leader)
    _root(graph)
    while exchanges and _improve(graph, sorter):
        _root(graph)
        exchanges -= 1
    if not _make_room_for_crossings(graph):
        return FULL
    for node in range(graph.state.nodes):
        graph.end[node] = graph.first[node]
    for arc in range(graph.state.arcs):
        graph.level[arc] = UNWIRED
    for arc in range(graph.state.arcs):
        if not graph.in_skeleton[arc] and _is_free(graph, arc):
            _wire(graph, arc, 0, False)
    variables = 0
    for arc in range(graph.state.arcs):
        if not _is_free(graph, arc):
            _wire(graph, arc, variables, True)
            graph.variable[variables] = arc
            variables += 1
    graph.state.variables = variables
    return DONE
