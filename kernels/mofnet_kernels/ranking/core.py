"""The core of a face: its cheapest non-tree arcs, and the tree pruned and contracted around them.

The price of a non-tree arc is its weighted reduced cost, never negative. A flow weighs more than
the face by the sum of price times distance from the bound, so within a threshold only cheap arcs can move.
A price may be rounded down: the search then sees more flows than it needs, never fewer.

Core arcs are numbered by price and point the way that they can move. Core nodes are numbered with
parents first. The tree edge above node v has two halves: 2v rises from v, and 2v + 1 falls to it.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import RUN, beyond, copy, lowest_bit
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import DONE, FULL, HUGE, Array, Record
from mofnet_kernels.containers.sorting import Sorter, sort
from mofnet_kernels.flow.basis import Basis, cost_row, ends, potential_row, reduced_cost

KEPT = 2  # a node with this many `children` or more stays in the core; the end of a core arc counts as many

CORE_STATE = fields(
    "listed",  # arcs that have been numbered
    "ceiling",  # every arc priced up to this is among them
    "nodes",
)


class Core(NamedTuple):
    objectives: int
    space: int  # the length of `path`
    state: Record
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
    return Core(
        objectives=objectives,
        space=space,
        state=new_record(CORE_STATE),
        price=price,
        arc=arc,
        weight=weight,
        source=source,
        target=target,
        capacity=capacity,
        vector=blank(arcs * objectives, np.int64),
        path_start=path_start,
        path=blank(space, np.int32),
        parent=parent,
        room=blank(2 * nodes + 2, np.int64),
        tightest=blank(2 * nodes + 2, np.int32),
        coupled=coupled,
        flagged=flagged,
        children=children,
        number=number,
        visited=visited,
    )


@inline
def forget_overruns(core: Core, nodes: int) -> None:
    for node in range(nodes):
        core.flagged[node] = 0


@inline
def reset(core: Core, nodes: int) -> None:
    """Start on a new face, whose prices the caller writes."""
    core.state.listed = 0
    core.state.ceiling = -1
    forget_overruns(core, nodes)


@inline
def _pick_arcs(core: Core, arcs: int, sorter: Sorter, floor: int, ceiling: int) -> tuple[int, int]:
    """Give the sorter those priced over the floor and up to the ceiling. Returns how many, and the next price."""
    count, cheapest_left = 0, HUGE
    for first in range(0, arcs, RUN):
        hits = 0
        for place in range(min(RUN, arcs - first)):
            price = core.price[first + place]
            cheapest_left = min(cheapest_left, price if price > ceiling else HUGE)
            hits |= ((price > floor) & (price <= ceiling)) << place
        while hits:
            arc = sorter.item[count] = first + lowest_bit(hits)
            sorter.key[count] = core.price[arc]
            hits &= hits - 1
            count += 1
    return count, cheapest_left


@kernel
def list_arcs(core: Core, arcs: int, sorter: Sorter, wanted: int, threshold: int, guess: int) -> tuple[int, int]:
    """Number the cheapest arcs. Returns (size, bound): the first `size` are all those priced up to `bound`.

    The bound is the largest, up to `threshold`, that admits only the `wanted` cheapest and their equals.
    `guess`, a likely bound, affects only the speed.
    """
    listed, ceiling = core.state.listed, core.state.ceiling
    while ceiling < threshold and (listed <= wanted or core.weight[listed - 1] == core.weight[wanted - 1]):
        floor = ceiling
        ceiling = min(threshold, max(guess, 2 * ceiling + 1))
        count, cheapest_left = _pick_arcs(core, arcs, sorter, floor, ceiling)
        sort(sorter, count)
        copy(beyond(core.weight, listed), sorter.key, count)
        copy(beyond(core.arc, listed), sorter.item, count)
        listed += count
        ceiling = cheapest_left - 1
    core.state.listed, core.state.ceiling = listed, ceiling
    size = 0
    while (
        size < listed
        and core.weight[size] <= threshold
        and (size < wanted or core.weight[size] == core.weight[size - 1])
    ):
        size += 1
    return size, min(threshold, core.weight[size] - 1) if size < listed else threshold


@inline
def _visit_ancestors(core: Core, basis: Basis, size: int) -> int:
    """Climb from both ends of every core arc, and list the nodes met with parents first. Returns how many."""
    core.children[0] = KEPT
    seen = 0
    for end in range(2 * size):
        node = ends(basis, core.arc[end >> 1])[end & 1]
        first, gain = seen, KEPT
        while core.children[node] == 0:
            core.children[node] = gain
            gain = 1
            core.visited[seen] = node
            seen += 1
            node = basis.parent[node]
        core.children[node] += gain
        last = seen - 1
        while first < last:
            core.visited[first], core.visited[last] = core.visited[last], core.visited[first]
            first, last = first + 1, last - 1
    return seen


@inline
def _add_edge(core: Core, basis: Basis, node: int, edge: int) -> None:
    """Make one edge of the links from a node that stays up to the next, with the room of the tightest each way."""
    core.number[node] = edge
    core.coupled[edge] = 0
    rise = fall = HUGE
    while rise == HUGE or core.children[node] < KEPT:
        artificial = basis.pred_arc[node] >= basis.arcs
        if artificial or basis.residual_up[node] < rise:
            rise = 0 if artificial else basis.residual_up[node]
            core.tightest[2 * edge] = node
        if basis.residual_down[node] < fall:
            fall = basis.residual_down[node]
            core.tightest[2 * edge + 1] = node
        core.coupled[edge] |= core.flagged[node]
        node = basis.parent[node]
    core.parent[edge] = core.number[node]
    core.room[2 * edge], core.room[2 * edge + 1] = rise, fall


@kernel
def contract(core: Core, basis: Basis, cost: Array, potential: Array, size: int) -> int:
    """Build the core of the first `size` listed arcs. `cost` and `potential` run objective by objective."""
    seen = _visit_ancestors(core, basis, size)
    nodes = 1
    core.number[0] = core.parent[0] = 0
    for place in range(seen):
        if core.children[core.visited[place]] >= KEPT:
            _add_edge(core, basis, core.visited[place], nodes)
            nodes += 1
    core.state.nodes = nodes
    for place in range(seen):
        core.children[core.visited[place]] = 0

    filled = 0
    for index in range(size):
        arc = core.arc[index]
        for k in range(core.objectives):
            change = reduced_cost(basis, cost_row(basis, cost, k), potential_row(basis, potential, k), arc)
            core.vector[index * core.objectives + k] = basis.state[arc] * change
        start, end = ends(basis, arc)
        down = core.source[index] = core.number[start]
        up = core.target[index] = core.number[end]
        core.capacity[index] = basis.capacity[arc]
        core.path_start[index] = filled
        if filled + nodes > core.space:
            return FULL
        while down != up:
            if down > up:
                core.path[filled] = 2 * down + 1
                down = core.parent[down]
            else:
                core.path[filled] = 2 * up
                up = core.parent[up]
            filled += 1
    core.path_start[size] = filled
    return DONE
