"""Merge arcs in series, and parallel arcs of equal cost: both multiply flows without adding points."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import GOLDEN, bare, mix
from mofnet_kernels.constants import HUGE, Array

NONE, MANY = -1, -2
MOST_ROUNDS = 16  # each undoes one level of series within parallel arcs; deeper nests are left as they are


class ArcMerger(NamedTuple):
    """Arcs being merged. An arc that is gone carries clip(flow[into] - offset, 0, width)."""

    nodes: int
    arcs: int
    objectives: int
    tail: Array
    head: Array
    capacity: Array  # 0 once the arc is gone
    cost: Array  # objective by objective
    supply: Array
    into: Array  # starts as the arc itself
    offset: Array
    width: Array
    gone: Array  # in the order of merging
    arriving: Array  # per node: its only arc, or NONE, or MANY
    departing: Array
    table: Array  # a hash table of 2**bits arcs
    bits: int


def new_arc_merger(tail: Array, head: Array, capacity: Array, cost: Array, supply: Array) -> ArcMerger:
    """Copies of these arcs, with room for as many again."""
    given = len(tail)
    bits = (2 * len(tail)).bit_length() + 1
    tails, heads, into, gone = np.empty((4, 2 * given), np.int32)
    capacities, offset, width = np.zeros((3, 2 * given), np.int64)
    costs = np.empty((len(cost), 2 * given), np.int64)
    tails[:given], heads[:given], costs[:, :given] = tail, head, cost
    capacities[:given] = width[:given] = capacity
    into[:] = np.arange(2 * given)
    arriving, departing = np.empty((2, len(supply)), np.int32)
    return ArcMerger(
        nodes=len(supply),
        arcs=2 * given,
        objectives=len(cost),
        tail=tails,
        head=heads,
        capacity=capacities,
        cost=costs.ravel(),
        supply=supply.copy(),
        into=into,
        offset=offset,
        width=width,
        gone=gone,
        arriving=arriving,
        departing=departing,
        table=np.empty(1 << bits, np.int32),
        bits=bits,
    )


@inline
def _absorb(merging: ArcMerger, kept: int, arc: int, offset: int, merged: int) -> int:
    merging.into[arc] = kept
    merging.offset[arc] = offset
    merging.width[arc] = merging.capacity[arc]
    merging.capacity[arc] = 0
    merging.gone[merged] = arc
    return merged + 1


@kernel
def _merge_series(merging: ArcMerger, merged: int, fresh: int) -> tuple[int, int]:
    for node in range(merging.nodes):
        merging.arriving[node] = merging.departing[node] = NONE
    for arc in range(fresh):
        if merging.capacity[arc]:
            merging.arriving[merging.head[arc]] = arc if merging.arriving[merging.head[arc]] == NONE else MANY
            merging.departing[merging.tail[arc]] = arc if merging.departing[merging.tail[arc]] == NONE else MANY
    for node in range(merging.nodes):
        first, second = merging.arriving[node], merging.departing[node]
        if merging.supply[node] == 0 and first >= 0 and second >= 0 and first != second:
            for k in range(merging.objectives):
                merging.cost[k * merging.arcs + fresh] = (
                    merging.cost[k * merging.arcs + first] + merging.cost[k * merging.arcs + second]
                )
            merging.tail[fresh], merging.head[fresh] = merging.tail[first], merging.head[second]
            merging.capacity[fresh] = min(merging.capacity[first], merging.capacity[second])
            if merging.departing[merging.tail[fresh]] == first:
                merging.departing[merging.tail[fresh]] = fresh
            if merging.arriving[merging.head[fresh]] == second:
                merging.arriving[merging.head[fresh]] = fresh
            merged = _absorb(merging, fresh, second, 0, _absorb(merging, fresh, first, 0, merged))
            fresh += 1
    return merged, fresh


@inline
def _find_equal(merging: ArcMerger, arc: int) -> int:
    """The slot of an arc with the same ends and costs whose capacity can be added to this one's, or a free slot."""
    key = mix(mix(0, merging.tail[arc], GOLDEN), merging.head[arc], GOLDEN)
    for k in range(merging.objectives):
        key = mix(key, merging.cost[k * merging.arcs + arc], GOLDEN)
    mask = (1 << merging.bits) - 1
    slot = key >> (64 - merging.bits) & mask
    while merging.table[slot] != NONE:
        other = merging.table[slot]
        same = merging.tail[other] == merging.tail[arc] and merging.head[other] == merging.head[arc]
        for k in range(merging.objectives):
            same = same and merging.cost[k * merging.arcs + other] == merging.cost[k * merging.arcs + arc]
        if same and merging.capacity[other] + merging.capacity[arc] < HUGE >> 1:
            break
        slot = (slot + 1) & mask
    return slot


@kernel
def _merge_parallel(merging: ArcMerger, merged: int, fresh: int) -> tuple[int, int]:
    for slot in range(1 << merging.bits):
        merging.table[slot] = NONE
    for arc in range(fresh):
        if merging.capacity[arc] == 0:
            continue
        slot = _find_equal(merging, arc)
        equal = merging.table[slot]
        merging.table[slot] = arc if equal == NONE else fresh
        if equal != NONE:
            for k in range(merging.objectives):
                merging.cost[k * merging.arcs + fresh] = merging.cost[k * merging.arcs + arc]
            merging.tail[fresh], merging.head[fresh] = merging.tail[arc], merging.head[arc]
            merging.capacity[fresh] = merging.capacity[equal] + merging.capacity[arc]
            merged = _absorb(merging, fresh, equal, 0, _absorb(merging, fresh, arc, merging.capacity[equal], merged))
            fresh += 1
    return merged, fresh


@entry
def merge_arcs(arrays: ArcMerger, given: int) -> int:
    """Merge the first `given` arcs; each merger makes a new arc after them. Returns how many arcs there now are.

    Afterwards `into` names an arc that is left. The arrays need room for twice the given arcs.
    """
    merging = bare(arrays)
    merged, fresh = 0, given
    for _ in range(MOST_ROUNDS):
        merged, fresh = _merge_series(merging, merged, fresh)
        before = merged
        merged, fresh = _merge_parallel(merging, merged, fresh)
        if merged == before:
            break
    for turn in range(merged - 1, -1, -1):
        arc = merging.gone[turn]
        kept = merging.into[arc]
        if merging.into[kept] != kept:
            merging.width[arc] = max(0, min(merging.width[arc], merging.width[kept] - merging.offset[arc]))
            merging.offset[arc] += merging.offset[kept]
            merging.into[arc] = merging.into[kept]
    return fresh
