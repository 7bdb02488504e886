"""Distances to a target under one non-negative cost (Dijkstra 1959), only as far out as they are needed.

Where costs are of a like size, nodes wait in a ring of buckets, each as wide as a short arc (Dial 1969; Meyer and
Sanders 2003), and one may be scanned again within its bucket. Otherwise they wait in a heap.
Invariant: every node that is nearer than the first bucket, or than the heap's first, has its distance.
Cost: a step for each arc within the radius, or with the heap a logarithm.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import HUGE, Array, Record
from mofnet_kernels.containers.sorting import insert_in_order
from mofnet_kernels.shortest_paths.forward_star import Star

SWEEP_STATE = fields("waiting", "ring", "shift", "bucket", "links")  # the ring is 0 at first, and 1 if the heap is used
SAMPLED_COSTS = 16
BUCKET_WIDTH_RANK = 5  # a bucket is about as wide as the sampled cost of this rank
MOST_BUCKETS = 1024
END = -1  # of a bucket's list
CHILDREN = 4  # of a place in the heap: half the depth of a binary one, in one line of the cache


class Sweep(NamedTuple):
    state: Record
    distance: Array  # HUGE where no route is known
    leaving: Array  # the first arc of a node's route
    key: Array  # the heap, with HUGE just past its end; or for each link of a bucket, the next
    node: Array  # for each of those; a node may be there more than once
    scanned: Array  # the distance at which each node last was
    first: Array  # link of each bucket
    last: Array


def new_sweep(nodes: int, arcs: int, target: int) -> Sweep:
    space = 2 * (arcs + nodes) + SAMPLED_COSTS  # an arc leads to at most two buckets
    sweep = Sweep(
        new_record(SWEEP_STATE),
        np.full(nodes, HUGE),
        np.empty(nodes, np.int32),
        blank(space, np.int64),
        blank(space, np.int32),
        np.empty(nodes, np.int64),
        *np.empty((2, MOST_BUCKETS), np.int64),
    )
    sweep.distance[target], sweep.node[0] = 0, target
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
    key, node = sweep.key[left], sweep.node[left]
    hole = 0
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


@inline
def _open(sweep: Sweep, cost: Array, arcs: int) -> None:
    """Choose the queue, and put in the target, which is the first of `node`."""
    state, longest = sweep.state, 0
    for arc in range(arcs):
        longest = max(longest, cost[arc])
    for sample in range(SAMPLED_COSTS):
        insert_in_order(sweep.key, sweep.last, sample, cost[sample * arcs // SAMPLED_COSTS] if arcs else 0, sample)
    while sweep.key[BUCKET_WIDTH_RANK - 1] >> state.shift > 1:
        state.shift += 1
    state.waiting = state.ring = 1
    if longest >> state.shift < MOST_BUCKETS - 2:
        while state.ring < (longest >> state.shift) + 2:
            state.ring *= 2
        for slot in range(state.ring):
            sweep.first[slot] = END
        sweep.first[0] = sweep.last[0] = 0
        sweep.key[0], sweep.scanned[sweep.node[0]], state.links = END, HUGE, 1
        return
    for place in range(CHILDREN + 1):
        sweep.key[place] = HUGE if place else 0


@inline
def _by_heap(sweep: Sweep, entering: Star, cost: Array, source: int, radius: int) -> None:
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


@inline
def _by_buckets(sweep: Sweep, entering: Star, cost: Array, source: int, radius: int) -> None:
    """A link that is taken is used again at once, so that scanning a node twice needs no more of them."""
    state, shift = sweep.state, sweep.state.shift
    mask = sweep.state.ring - 1
    waiting, bucket, links, spare = state.waiting, state.bucket, state.links, END
    while waiting:
        link = sweep.first[bucket & mask]
        if link == END:
            bucket += 1
            if bucket << shift > max(radius, sweep.distance[source]):
                break
            continue
        head, sweep.first[bucket & mask] = sweep.node[link], sweep.key[link]
        distance = sweep.distance[head]
        sweep.key[link], spare = spare, link
        waiting = waiting - 1
        if sweep.scanned[head] == distance:
            continue
        sweep.scanned[head] = distance
        for place in range(entering.first[head], entering.first[head + 1]):
            tail, arc = entering.other[place], entering.arc[place]
            through = distance + cost[arc]
            before = sweep.distance[tail]
            if through >= before:
                continue
            sweep.distance[tail], sweep.leaving[tail] = through, arc
            if through >> shift == before >> shift and sweep.scanned[tail] != before:
                continue
            link = links if spare == END else spare
            slot = (through >> shift) & mask
            links, spare = (links + 1, END) if spare == END else (links, sweep.key[spare])
            sweep.node[link], sweep.key[link], sweep.scanned[tail] = tail, END, HUGE
            if sweep.first[slot] == END:
                sweep.first[slot] = link
            else:
                sweep.key[sweep.last[slot]] = link
            sweep.last[slot] = link
            waiting = waiting + 1
    state.waiting, state.bucket, state.links = waiting, bucket, links


@entry
def widen(whole_sweep: Sweep, whole_star: Star, costs: Array, source: int, radius: int) -> None:
    """Go on until the source, and every node within the radius, has its distance."""
    sweep, entering, cost = bare(whole_sweep), bare(whole_star), bare(costs)
    if not sweep.state.ring:
        _open(sweep, cost, len(costs))
    if sweep.state.ring == 1:
        _by_heap(sweep, entering, cost, source, radius)
    else:
        _by_buckets(sweep, entering, cost, source, radius)


@entry
def follow(leaving: Array, heads: Array, source: int, target: int, route: Array) -> int:
    """Write the arcs of the source's route, and return how many they are."""
    node, length = source, 0
    while node != target:
        route[length] = leaving[node]
        node = heads[leaving[node]]
        length = length + 1
    return length


@entry
def certify_route(whole_star: Star, costs: Array, distance: Array, source: int, route: Array, potential: Array) -> bool:
    """Write the distances cut off at the source's. Returns whether, as potentials, they prove the route shortest."""
    entering, cost = bare(whole_star), bare(costs)
    total = 0
    for node in range(len(distance)):
        potential[node] = min(distance[node], distance[source])
    for arc in route:
        total += cost[arc]
    proven = total == distance[source]
    for head in range(len(distance)):
        for place in range(entering.first[head], entering.first[head + 1]):
            proven &= cost[entering.arc[place]] + potential[head] >= potential[entering.other[place]]
    return proven
