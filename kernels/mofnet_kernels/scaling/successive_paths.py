"""One phase of successive shortest paths with capacity scaling (Edmonds and Karp 1972; Orlin 1993).

Problem: send flow from nodes with an excess of at least `delta` to those that lack as much, on residual arcs with as
much room. Invariant: no such arc has a negative reduced cost. Cost: one run of Dijkstra's method, and for each path a
new search of only the nodes that it cuts off.

The search grows a forest of shortest paths from all the excesses at once, and is never begun again. Its radius only
grows, and the price of a node outside the forest is stored less that radius.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, raised
from mofnet_kernels.compiler.memory import fields, new_record
from mofnet_kernels.constants import DONE, FAILED, HUGE, SPENT, Array, Record
from mofnet_kernels.containers.node_heap import NodeHeap, clear_heap, lower_key, new_node_heap, pop_least
from mofnet_kernels.scaling.residual_arcs import ResidualArcs, push

REACHED = -1  # in place of a distance
NONE = -1
MOST_RADIUS = HUGE >> 8  # of one phase, so that no price overflows in all of them
FOREST_STATE = fields("delta", "radius", "sources", "sinks", "waiting", "unscanned", "paths", "work")


class Forest(NamedTuple):
    state: Record
    distance: Array  # the radius at which a node will be reached, if the tail of its arc is still in the forest
    arc: Array  # the residual arc by which a node is reached; NONE for a source
    heap: NodeHeap  # no node's key is more than its true distance
    unscanned: Array  # a stack of nodes in the forest


def new_forest(nodes: int) -> Forest:
    arc, unscanned = np.empty((2, nodes), np.int32)
    return Forest(new_record(FOREST_STATE), np.empty(nodes, np.int64), arc, new_node_heap(nodes), unscanned)


@inline
def _tail(residuals: ResidualArcs, residual: int) -> int:
    return residuals.to[residuals.twin[residual]] + 0


@inline
def _reach(residuals: ResidualArcs, forest: Forest, node: int) -> None:
    residuals.price[node] += forest.state.radius
    forest.distance[node] = REACHED
    forest.unscanned[forest.state.unscanned] = node
    forest.state.unscanned += 1


@entry
def start_phase(network: ResidualArcs, arrays: Forest, delta: int) -> None:
    """Fill the arcs that now count and have a negative reduced cost, and put the sources in the forest."""
    residuals, forest = bare(network), bare(arrays)
    for node in range(residuals.nodes):
        for residual in range(residuals.first[node], residuals.first[node + 1]):
            room = residuals.room[residual]
            if (
                room >= delta
                and residuals.cost[residual] + residuals.price[node] < residuals.price[residuals.to[residual]]
            ):
                push(residuals, node, residual, room)
    state = forest.state
    state.delta = delta
    state.radius = state.waiting = state.unscanned = state.sinks = 0
    clear_heap(forest.heap, residuals.nodes)
    for node in range(residuals.nodes):
        forest.distance[node], forest.arc[node] = HUGE, NONE
        state.sinks += residuals.excess[node] <= -delta
        if residuals.excess[node] >= delta:
            _reach(residuals, forest, node)
    state.sources = state.unscanned
    state.work += residuals.first[residuals.nodes]


@kernel
def _find_distance(residuals: ResidualArcs, forest: Forest, node: int) -> None:
    """By the best arc from the forest to a node outside it."""
    least, best = HUGE, NONE
    for back in range(residuals.first[node], residuals.first[node + 1]):
        other = residuals.to[back]
        if forest.distance[other] == REACHED and residuals.room[residuals.twin[back]] >= forest.state.delta:
            distance = residuals.price[other] - residuals.cost[back] - residuals.price[node]
            if distance < least:
                least, best = distance, residuals.twin[back] + 0
    forest.distance[node], forest.arc[node] = least, best


@inline
def _wait(forest: Forest, node: int) -> None:
    if forest.distance[node] < HUGE:
        forest.state.waiting = lower_key(forest.heap, forest.state.waiting, node, forest.distance[node])


@inline
def _reach_nearest(residuals: ResidualArcs, forest: Forest) -> None:
    """Take the first node of the heap into the forest, unless its key is out of date."""
    key, node = pop_least(forest.heap, forest.state.waiting)
    forest.state.waiting -= 1
    if forest.distance[node] == key:
        arc = forest.arc[node]
        tail = _tail(residuals, arc)
        if (
            forest.distance[tail] != REACHED
            or residuals.price[tail] + residuals.cost[arc] - residuals.price[node] != key
        ):
            _find_distance(residuals, forest, node)
    if forest.distance[node] == key:
        forest.state.radius = key
        _reach(residuals, forest, node)
    elif forest.distance[node] != REACHED:
        _wait(forest, node)


@inline
def _scan(residuals: ResidualArcs, forest: Forest, node: int) -> None:
    price, delta, radius = residuals.price[node], forest.state.delta, forest.state.radius
    for residual in range(residuals.first[node], residuals.first[node + 1]):
        other = residuals.to[residual] + 0
        distance = price + residuals.cost[residual] - residuals.price[other]
        if (
            distance < forest.distance[other]
            and residuals.room[residual] >= delta
            and forest.distance[other] != REACHED
        ):
            forest.distance[other], forest.arc[other] = distance, residual
            if distance == radius:
                _reach(residuals, forest, other)
            else:
                _wait(forest, other)
    forest.state.work += residuals.first[node + 1] - residuals.first[node]


@inline
def _augment(residuals: ResidualArcs, forest: Forest, sink: int) -> int:
    """Send all that fits along the path to a sink. Returns the first node that this cuts off, or NONE."""
    state = forest.state
    amount, source = -residuals.excess[sink], sink
    while forest.arc[source] != NONE:
        amount = min(amount, residuals.room[forest.arc[source]])
        source = _tail(residuals, forest.arc[source])
    amount = min(amount, residuals.excess[source])
    cut, node = NONE, sink
    while node != source:
        tail = _tail(residuals, forest.arc[node])
        push(residuals, tail, forest.arc[node], amount)
        if residuals.room[forest.arc[node]] < state.delta:
            cut = node
        node = tail
    state.paths += 1
    state.sinks -= residuals.excess[sink] > -state.delta
    if residuals.excess[source] < state.delta:
        state.sources -= 1
        return source
    return cut


@inline
def _cut_off(residuals: ResidualArcs, forest: Forest, top: int) -> None:
    """Take a subtree out of the forest."""
    state, nodes = forest.state, residuals.queue
    nodes[0], forest.distance[top] = top, HUGE
    done, count = 0, 1
    while done < count:
        node = nodes[done]
        done += 1
        residuals.price[node] -= state.radius
        for residual in range(residuals.first[node], residuals.first[node + 1]):
            child = residuals.to[residual]
            if forest.arc[child] == residual and forest.distance[child] == REACHED:
                nodes[count], forest.distance[child] = child, HUGE
                count += 1
        state.work += residuals.first[node + 1] - residuals.first[node]
    kept = 0
    for place in range(state.unscanned):
        forest.unscanned[kept] = forest.unscanned[place]
        kept += forest.distance[forest.unscanned[place]] == REACHED
    state.work += state.unscanned
    state.unscanned = kept
    for place in range(count):
        _find_distance(residuals, forest, nodes[place] + 0)
        _wait(forest, nodes[place] + 0)


@entry
def send_along_paths(network: ResidualArcs, arrays: Forest, work: int, stop: Array) -> int:
    """To the end of the phase. SPENT at a stop, or once the work in all has reached this; then it can go on."""
    residuals, forest = bare(network), bare(arrays)
    state = forest.state
    while state.sources and state.sinks and (state.unscanned or state.waiting):
        if state.work >= work or raised(stop):
            return SPENT
        if not state.unscanned:
            _reach_nearest(residuals, forest)
            if state.radius > MOST_RADIUS:
                return FAILED
            continue
        state.unscanned -= 1
        node = forest.unscanned[state.unscanned] + 0
        cut = _augment(residuals, forest, node) if residuals.excess[node] <= -state.delta else NONE
        if cut == NONE:
            _scan(residuals, forest, node)
        else:
            _cut_off(residuals, forest, cut)
    for node in range(residuals.nodes):
        if forest.distance[node] != REACHED:
            residuals.price[node] += state.radius
    return DONE
