"""Distances to a target under one non-negative cost (Dijkstra 1959), only as far out as they are needed.

Invariant: a node that has left the heap has its distance, and no other is nearer than the heap's first.
Cost: a logarithm for each arc within the radius.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import HUGE, Array, Record
from mofnet_kernels.trips.stars import Star

SWEEP_STATE = fields("waiting")
CHILDREN = 4  # of a place in the heap: half the depth of a binary one, in one line of the cache


class Sweep(NamedTuple):
    state: Record
    distance: Array  # HUGE where no route is known
    leaving: Array  # the first arc of a node's route
    key: Array  # the heap, which may hold a node more than once; HUGE just past its end
    node: Array


def new_sweep(nodes: int, arcs: int, target: int) -> Sweep:
    space = arcs + 2 * CHILDREN
    sweep = Sweep(
        new_record(SWEEP_STATE),
        np.full(nodes, HUGE),
        np.empty(nodes, np.int32),
        blank(space, np.int64),
        blank(space, np.int32),
    )
    sweep.key[: CHILDREN + 1] = HUGE
    sweep.state["waiting"], sweep.distance[target], sweep.key[0], sweep.node[0] = 1, 0, 0, target
    return sweep


@inline
def _rise(sweep: Sweep, place: int, key: int, node: int) -> None:
    while place and key < sweep.key[(place - 1) >> 2]:
        parent = (place - 1) >> 2
        sweep.key[place], sweep.node[place] = sweep.key[parent], sweep.node[parent]
        place = parent
    sweep.key[place], sweep.node[place] = key, node


@inline
def _drop_first(sweep: Sweep, left: int) -> None:
    """Sink the hole to a leaf by arithmetic, since the branches could not be predicted, and fill it with the last."""
    key, node, hole = sweep.key[left], sweep.node[left], 0
    sweep.key[left] = HUGE
    while CHILDREN * hole + 1 < left:
        child = CHILDREN * hole + 1
        one = child + (sweep.key[child + 1] < sweep.key[child])
        other = child + 2 + (sweep.key[child + 3] < sweep.key[child + 2])
        least = other if sweep.key[other] < sweep.key[one] else one
        sweep.key[hole], sweep.node[hole] = sweep.key[least], sweep.node[least]
        hole = least
    if left:
        _rise(sweep, hole, key, node)


@entry
def widen(whole_sweep: Sweep, whole_star: Star, costs: Array, source: int, radius: int) -> None:
    """Go on until the source, and every node within the radius, has its distance."""
    sweep, entering, cost = bare(whole_sweep), bare(whole_star), bare(costs)
    waiting = sweep.state.waiting
    while waiting and (sweep.key[0] <= radius or sweep.key[0] < sweep.distance[source]):
        distance, head = sweep.key[0], sweep.node[0]
        waiting -= 1
        _drop_first(sweep, waiting)
        if distance > sweep.distance[head]:
            continue
        for place in range(entering.first[head], entering.first[head + 1]):
            tail, arc = entering.other[place], entering.arc[place]
            through = distance + cost[arc]
            if through < sweep.distance[tail]:
                sweep.distance[tail], sweep.leaving[tail] = through, arc
                _rise(sweep, waiting, through, tail)
                waiting += 1
                sweep.key[waiting + CHILDREN - 1] = HUGE
    sweep.state.waiting = waiting


@entry
def follow(leaving: Array, heads: Array, source: int, target: int, route: Array) -> int:
    """Write the arcs of the source's route, and return how many they are."""
    node, length = source, 0
    while node != target:
        route[length] = leaving[node]
        node, length = heads[leaving[node]], length + 1
    return length


@entry
def certify_route(whole_star: Star, costs: Array, distance: Array, source: int, route: Array, potential: Array) -> bool:
    """Write the distances cut off at the source's. Returns whether, as potentials, they prove the route shortest."""
    entering, cost, total = bare(whole_star), bare(costs), 0
    for node in range(len(distance)):
        potential[node] = min(distance[node], distance[source])
    for arc in route:
        total += cost[arc]
    proven = total == distance[source]
    for head in range(len(distance)):
        for place in range(entering.first[head], entering.first[head + 1]):
            proven &= cost[entering.arc[place]] + potential[head] >= potential[entering.other[place]]
    return proven
