"""List the flows of an assignment problem whose weighted cost is within the threshold.

Problem: that of `rank_flows.py`, where every node but at most one only sends, or only takes, a single unit. Invariant:
two such flows differ by cycles that share no other node, and no cycle weighs less than 0. So the simple cycles within
the threshold are listed once, and the flows are their sets. Cost: a few tests of bits for each flow, where ranking
takes many shortest paths, since half the arcs of an assignment's basis are degenerate.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import deferred, inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array, Record
from mofnet_kernels.containers.moves import add_step, join_steps
from mofnet_kernels.containers.point_set import put
from mofnet_kernels.containers.sorting import sort
from mofnet_kernels.containers.work_meter import exhausted
from mofnet_kernels.flow.basis import Basis, ends, link_flow
from mofnet_kernels.ranking.block_search import Search
from mofnet_kernels.ranking.point_filter import PointFilter, is_wanted

MOST_NODES = 4096  # with more, the sets of nodes are too long
IN_TREE = -1  # in place of an arc's core arc
CYCLES_STATE = fields("arcs", "cycles")
# The work of each step on the meter.
SCAN_WORK = 4
STEP_WORK = 5
FLOW_WORK = 12


class Cycles(NamedTuple):
    space: int
    words: int  # in a set of nodes
    hub: int  # the node that any number of cycles may share; the root if there is none
    state: Record
    # Per residual arc: those of the tree, then the core arcs by weight.
    tail: Array
    head: Array
    weight: Array
    origin: Array  # the core arc
    next_out: Array  # from the same tail, or -1
    next_in: Array
    # Per node.
    first_out: Array
    first_in: Array
    distance: Array  # to the start of the cycles that are being listed; HUGE for a node that they cannot use
    is_done: Array  # all cycles through it have been listed
    is_waiting: Array
    queue: Array
    # Per depth of either search.
    chosen: Array
    used: Array  # the weight so far, or the distance that a node had
    step: Array
    sum_point: Array
    sum_nodes: Array
    # Per cycle.
    point: Array
    nodes: Array
    cycle_step: Array


def new_cycles(nodes: int, arcs: int, objectives: int, space: int, hub: int) -> Cycles:
    words = (nodes + 63) // 64
    tail, head, weight, origin, next_out, next_in = blank((6, arcs + 1), np.int64)
    per_node = np.zeros((9, nodes + 2), np.int64)
    sums = np.zeros((nodes + 2) * objectives, np.int64), np.zeros((nodes + 2) * words, np.int64)
    per_cycle = blank(space * objectives, np.int64), blank(space * words, np.int64), blank(space, np.int32)
    per_arc = tail, head, weight, origin, next_out, next_in
    return Cycles._make([space, words, hub, new_record(CYCLES_STATE), *per_arc, *per_node, *sums, *per_cycle])


@inline
def _add_arc(cycles: Cycles, tail: int, head: int, weight: int, origin: int) -> None:
    """Ahead of the others at its ends."""
    arc = cycles.state.arcs
    cycles.state.arcs += 1
    cycles.tail[arc], cycles.head[arc] = tail, head
    cycles.weight[arc] = weight
    cycles.origin[arc] = origin
    cycles.next_out[arc], cycles.next_in[arc] = cycles.first_out[tail], cycles.first_in[head]
    cycles.first_out[tail] = cycles.first_in[head] = arc


@inline
def _build_residual_network(cycles: Cycles, basis: Basis, search: Search, size: int) -> None:
    cycles.state.arcs = cycles.state.cycles = 0
    for node in range(basis.nodes):
        cycles.first_out[node] = cycles.first_in[node] = -1
        cycles.is_done[node] = 0
    for index in range(size - 1, -1, -1):
        tail, head = ends(basis, search.core.arc[index])
        _add_arc(cycles, tail, head, search.core.weight[index], index)
    for node in range(1, basis.nodes):
        arc = basis.pred_arc[node]
        if arc < basis.arcs and link_flow(basis, node):
            _add_arc(cycles, basis.head[arc], basis.tail[arc], 0, IN_TREE)
        elif arc < basis.arcs:
            _add_arc(cycles, basis.tail[arc], basis.head[arc], 0, IN_TREE)


@inline
def _measure_distances(cycles: Cycles, nodes: int, start: int, threshold: int) -> int:
    """Up to the threshold, by the label-correcting method. Returns the nodes scanned."""
    for node in range(nodes):
        cycles.distance[node] = HUGE
    cycles.distance[start] = 0
    cycles.queue[0] = start
    front, back, scanned = 0, 1, 0
    while front != back:
        node = cycles.queue[front]
        front = front + 1 if front < nodes else 0
        cycles.is_waiting[node] = 0
        scanned += 1
        arc = cycles.first_in[node]
        while arc >= 0 and cycles.distance[node] + cycles.weight[arc] <= threshold:
            tail, far = cycles.tail[arc], cycles.distance[node] + cycles.weight[arc]
            if far < cycles.distance[tail] and not cycles.is_done[tail]:
                cycles.distance[tail] = far
                if not cycles.is_waiting[tail]:
                    cycles.is_waiting[tail] = 1
                    cycles.queue[back] = tail
                    back = back + 1 if back < nodes else 0
            arc = cycles.next_in[arc]
    return scanned


@kernel
def _keep_cycle(cycles: Cycles, search: Search, length: int, weight: int) -> bool:
    """Of the chosen arcs. False if there is no room."""
    cycle, moves, width = cycles.state.cycles, search.moves, search.core.objectives
    if cycle == cycles.space or moves.state.steps + length > moves.space:
        return False
    point, nodes = beyond(cycles.point, cycle * width), beyond(cycles.nodes, cycle * cycles.words)
    for k in range(width):
        point[k] = 0
    for word in range(cycles.words):
        nodes[word] = 0
    step = 0
    for depth in range(length):
        node, origin = cycles.head[cycles.chosen[depth]], cycles.origin[cycles.chosen[depth]]
        if node != cycles.hub:
            nodes[node >> 6] |= 1 << (node & 63)
        if origin != IN_TREE:
            step = add_step(moves, step, origin, 1)
            for k in range(width):
                point[k] += search.core.vector[origin * width + k]
    cycles.cycle_step[cycle] = step
    search.sorter.key[cycle] = weight
    search.sorter.item[cycle] = cycle
    cycles.state.cycles += 1
    return True


@kernel
def _list_cycles_through(cycles: Cycles, search: Search, nodes: int, start: int, threshold: int) -> int:
    """By a depth-first search, which hides each node of its path by the distance."""
    meter, distance = search.meter, cycles.distance
    meter.state.work += SCAN_WORK * _measure_distances(cycles, nodes, start, threshold)
    cycles.is_done[start] = 1
    depth, slack, arc = 0, threshold, cycles.first_out[start]
    while True:
        if arc < 0 or cycles.weight[arc] > slack:
            if depth == 0:
                return DONE
            depth -= 1
            arc = cycles.chosen[depth]
            slack += cycles.weight[arc]
            distance[cycles.head[arc]] = cycles.used[depth]
        elif distance[cycles.head[arc]] <= slack - cycles.weight[arc]:
            node = cycles.head[arc]
            cycles.chosen[depth] = arc
            meter.state.work += STEP_WORK
            if exhausted(meter):
                return SPENT
            if node != start:
                cycles.used[depth] = distance[node]
                distance[node] = HUGE
                slack -= cycles.weight[arc]
                depth += 1
                arc = cycles.first_out[node]
                continue
            if not _keep_cycle(cycles, search, depth + 1, threshold - slack + cycles.weight[arc]):
                return FULL
        arc = cycles.next_out[arc]


@inline
def _keep_flow(cycles: Cycles, search: Search, depth: int) -> bool:
    """Of the cycles that have been chosen down to this depth. False if there is no room."""
    points, moves = search.points, search.moves
    if points.state.held == points.space or moves.state.steps + depth > moves.space:
        return False
    place, is_new = put(points, beyond(cycles.sum_point, depth * points.objectives))
    if is_new:
        for level in range(1, depth + 1):
            if cycles.step[level] == 0:
                own = cycles.cycle_step[search.sorter.item[cycles.chosen[level]]]
                cycles.step[level] = join_steps(moves, cycles.step[level - 1], own)
        points.step[place] = cycles.step[depth]
    return True


@kernel
def _list_sets(cycles: Cycles, search: Search, wanted: PointFilter, threshold: int) -> int:
    """Each set of disjoint cycles is built from its heaviest to its lightest."""
    meter, weights, width, words = search.meter, search.sorter.key, search.core.objectives, cycles.words
    sort(search.sorter, cycles.state.cycles)
    cycles.chosen[0] = cycles.state.cycles
    cycles.step[0] = depth = place = 0
    slack = threshold
    while True:
        if place == cycles.chosen[depth] or weights[place] > slack:
            if depth == 0:
                return DONE
            place = cycles.chosen[depth] + 1
            slack += weights[place - 1]
            depth -= 1
            continue
        cycle = search.sorter.item[place]
        taken, nodes = beyond(cycles.sum_nodes, depth * words), beyond(cycles.nodes, cycle * words)
        shared = 0
        for word in range(words):
            shared |= taken[word] & nodes[word]
        meter.state.work += 1
        if shared:
            place += 1
            continue
        for word in range(words):
            taken[words + word] = taken[word] | nodes[word]
        point = beyond(cycles.sum_point, depth * width)
        for k in range(width):
            point[width + k] = point[k] + cycles.point[cycle * width + k]
        depth += 1
        cycles.chosen[depth] = place
        cycles.step[depth] = 0
        slack -= weights[place]
        place = 0
        if is_wanted(wanted, beyond(point, width), threshold - slack) and not _keep_flow(cycles, search, depth):
            return FULL
        meter.state.flows += 1
        meter.state.work += FLOW_WORK
        if exhausted(meter):
            return SPENT


@deferred
def list_assignments(
    cycles: Cycles, basis: Basis, search: Search, wanted: PointFilter, size: int, threshold: int
) -> int:
    """Add the wanted points to the set. The core has been built for its first `size` arcs."""
    _build_residual_network(cycles, basis, search, size)
    status = _list_cycles_through(cycles, search, basis.nodes, cycles.hub, threshold)
    for index in range(size):  # every cycle has a core arc
        start = cycles.tail[size - 1 - index]
        if status == DONE and not cycles.is_done[start]:
            status = _list_cycles_through(cycles, search, basis.nodes, start, threshold)
    return _list_sets(cycles, search, wanted, threshold) if status == DONE else status
