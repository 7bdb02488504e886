"""Merge arcs in series, and parallel arcs of equal cost: both multiply flows without adding points."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import GOLDEN, bare, mix
from mofnet_kernels.constants import HUGE, Array


class Merging(NamedTuple):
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


NONE, MANY = -1, -2


def new_merging(tail: Array, head: Array, capacity: Array, cost: Array, supply: Array) -> Merging:
    """Copies of these arcs, with room for as many again."""
    given, bits = len(tail), (2 * len(tail)).bit_length() + 1
    tails, heads, into, gone = np.empty((4, 2 * given), np.int32)
    capacities, offset, width = np.zeros((3, 2 * given), np.int64)
    costs = np.empty((len(cost), 2 * given), np.int64)
    tails[:given], heads[:given], costs[:, :given] = tail, head, cost
    capacities[:given] = width[:given] = capacity
    into[:] = np.arange(2 * given)
    arriving, departing = np.empty((2, len(supply)), np.int32)
    return Merging(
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
def _absorb(m: Merging, kept: int, arc: int, offset: int, merged: int) -> int:
    m.into[arc], m.offset[arc], m.width[arc] = kept, offset, m.capacity[arc]
    m.capacity[arc] = 0
    m.gone[merged] = arc
    return merged + 1


@kernel
def _merge_series(m: Merging, merged: int, fresh: int) -> tuple[int, int]:
    for node in range(m.nodes):
        m.arriving[node] = m.departing[node] = NONE
    for arc in range(fresh):
        if m.capacity[arc]:
            m.arriving[m.head[arc]] = arc if m.arriving[m.head[arc]] == NONE else MANY
            m.departing[m.tail[arc]] = arc if m.departing[m.tail[arc]] == NONE else MANY
    for node in range(m.nodes):
        first, second = m.arriving[node], m.departing[node]
        if m.supply[node] == 0 and first >= 0 and second >= 0 and first != second:
            for k in range(m.objectives):
                m.cost[k * m.arcs + fresh] = m.cost[k * m.arcs + first] + m.cost[k * m.arcs + second]
            m.tail[fresh], m.head[fresh] = m.tail[first], m.head[second]
            m.capacity[fresh] = min(m.capacity[first], m.capacity[second])
            if m.departing[m.tail[fresh]] == first:
                m.departing[m.tail[fresh]] = fresh
            if m.arriving[m.head[fresh]] == second:
                m.arriving[m.head[fresh]] = fresh
            merged = _absorb(m, fresh, second, 0, _absorb(m, fresh, first, 0, merged))
            fresh += 1
    return merged, fresh


@kernel
def _merge_parallel(m: Merging, merged: int, fresh: int) -> tuple[int, int]:
    mask = (1 << m.bits) - 1
    for slot in range(mask + 1):
        m.table[slot] = NONE
    for arc in range(fresh):
        if m.capacity[arc] == 0:
            continue
        key = mix(mix(0, m.tail[arc], GOLDEN), m.head[arc], GOLDEN)
        for k in range(m.objectives):
            key = mix(key, m.cost[k * m.arcs + arc], GOLDEN)
        slot, kept = key >> (64 - m.bits) & mask, arc
        while m.table[slot] != NONE:
            other = m.table[slot]
            same = m.tail[other] == m.tail[arc] and m.head[other] == m.head[arc]
            for k in range(m.objectives):
                same = same and m.cost[k * m.arcs + other] == m.cost[k * m.arcs + arc]
            if same and m.capacity[other] + m.capacity[arc] < HUGE >> 1:
                for k in range(m.objectives):
                    m.cost[k * m.arcs + fresh] = m.cost[k * m.arcs + arc]
                m.tail[fresh], m.head[fresh] = m.tail[arc], m.head[arc]
                m.capacity[fresh] = m.capacity[other] + m.capacity[arc]
                merged = _absorb(m, fresh, other, 0, _absorb(m, fresh, arc, m.capacity[other], merged))
                kept = fresh
                fresh += 1
                break
            slot = (slot + 1) & mask
        m.table[slot] = kept
    return merged, fresh


@entry
def merge_arcs(merging: Merging, given: int) -> int:
    """Merge the first `given` arcs; each merger makes a new arc after them. Returns how many arcs there now are.

    Afterwards `into` names an arc that is left. The arrays need room for twice the given arcs.
    """
    m = bare(merging)
    merged, fresh = 0, given
    for _ in range(16):  # each round undoes one level of nesting
        merged, fresh = _merge_series(m, merged, fresh)
        before = merged
        merged, fresh = _merge_parallel(m, merged, fresh)
        if merged == before:
            break
    for i in range(merged - 1, -1, -1):
        arc = m.gone[i]
        kept = m.into[arc]
        if m.into[kept] != kept:
            m.width[arc] = max(0, min(m.width[arc], m.width[kept] - m.offset[arc]))
            m.offset[arc] += m.offset[kept]
            m.into[arc] = m.into[kept]
    return fresh
