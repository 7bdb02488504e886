"""One round of cost scaling (Goldberg and Tarjan 1990), with the heuristics of Goldberg (1997, 2008).

Problem: a flow under which no reduced cost is below minus the tolerance. Invariant: that holds throughout, while
excesses move along short paths of negative halves, and a node with no such half has its price lowered. Now and then all
prices are lowered at once, by their distances to the nodes that lack flow.
Cost: some tens of scans of each node.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, raised
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.scaling.residual_arcs import LOWEST_PRICE, Halves, after

END = -1
LONGEST_PATH = 4
MOST_LOWERED = 100  # in the search for one path, so that a budget or a stop is seen
PERIOD = 2  # single lowerings for each node, between two of all; found by trial on grids and NETGEN-style networks


class Ranks(NamedTuple):
    """Nodes in buckets by their distance, in steps of the tolerance."""

    buckets: int
    first: Array
    rank: Array
    following: Array
    before: Array
    queued: Array
    path: Array


def new_ranks(nodes: int, buckets: int) -> Ranks:
    rank, following, before = np.empty((3, nodes), np.int32)
    first, path = np.full(buckets, END, np.int32), np.empty(LONGEST_PATH, np.int32)
    return Ranks(buckets, first, rank, following, before, np.zeros(nodes, np.int8), path)


@inline
def _push(halves: Halves, node: int, half: int, amount: int) -> None:
    halves.room[half] -= amount
    halves.room[halves.twin[half]] += amount
    halves.excess[node] -= amount
    halves.excess[halves.to[half]] += amount


@inline
def _unlink(ranks: Ranks, node: int) -> None:
    before, following = ranks.before[node], ranks.following[node]
    if before == END:
        ranks.first[ranks.rank[node]] = following
    else:
        ranks.following[before] = following
    if following != END:
        ranks.before[following] = before


@inline
def _link(ranks: Ranks, node: int, rank: int) -> None:
    following = ranks.following[node] = ranks.first[rank]
    ranks.rank[node], ranks.before[node], ranks.first[rank] = rank, END, node
    if following != END:
        ranks.before[following] = node


@kernel
def _lower_all(halves: Halves, ranks: Ranks, tolerance: int) -> bool:
    """Lower each price by its node's distance, as far out as the last excess. False if one can reach no lack."""
    left = rank = 0
    for node in range(halves.nodes):
        ranks.rank[node] = ranks.buckets
        left += halves.excess[node] > 0
        if halves.excess[node] < 0:
            _link(ranks, node, 0)
    highest, beyond_last = 0, False
    while left and rank <= highest:
        node = ranks.first[rank]
        if node == END:
            rank += 1
            continue
        _unlink(ranks, node)
        left -= halves.excess[node] > 0
        for half in range(halves.first[node], halves.first[node + 1]):
            other = halves.to[half]
            if ranks.rank[other] > rank and halves.room[halves.twin[half]] > 0:
                reduced = halves.price[other] - halves.price[node] - halves.cost[half]
                nearer = rank if reduced < 0 else rank + 1 + reduced // tolerance
                beyond_last |= nearer >= ranks.buckets
                if nearer < ranks.rank[other]:
                    if ranks.rank[other] < ranks.buckets:
                        _unlink(ranks, other)
                    _link(ranks, other, nearer)
                    highest = max(highest, nearer)
    for emptied in range(rank, highest + 1):
        ranks.first[emptied] = END
    for node in range(halves.nodes):
        halves.price[node] -= tolerance * min(ranks.rank[node], rank)
        halves.current[node] = halves.first[node]
    return left == 0 or beyond_last


@inline
def _way_on(halves: Halves, node: int) -> tuple[int, int]:
    """A half with room and a negative reduced cost; or END, and the least reduced cost of those with room."""
    price, least, start = halves.price[node], HUGE, halves.current[node]
    for half in range(start, halves.first[node + 1]):
        if halves.room[half] > 0:
            reduced = halves.cost[half] + price - halves.price[halves.to[half]]
            if reduced < 0:
                halves.current[node] = half
                return half, reduced
            least = min(least, reduced)
    for half in range(halves.first[node], start):
        if halves.room[half] > 0:
            least = min(least, halves.cost[half] + price - halves.price[halves.to[half]])
    halves.current[node] = halves.first[node]
    return END, least


@inline
def _find_path(halves: Halves, path: Array, start: int, tolerance: int) -> tuple[int, int]:
    """Returns its length, or END if the start has no way out; and how many prices were lowered to find it."""
    node, length, lowered = start, 0, 0
    while length < LONGEST_PATH and halves.excess[node] >= 0 and lowered < MOST_LOWERED:
        half, least = _way_on(halves, node)
        if half != END:
            path[length], node = half, halves.to[half] + 0
            length += 1
            continue
        behind = halves.to[path[length - 2]] + 0 if length > 1 else start
        if length:  # flow that arrived could go back
            length -= 1
            least = min(least, halves.price[node] - halves.price[behind] - halves.cost[path[length]])
        if least == HUGE or halves.price[node] < LOWEST_PRICE:
            return END, lowered
        halves.price[node] -= least + tolerance
        lowered += 1
        node = behind
    return length, lowered


@inline
def _enqueue(halves: Halves, ranks: Ranks, node: int, back: int) -> int:
    """If it has an excess, and is not waiting already. Returns the new end of the queue."""
    if halves.excess[node] <= 0 or ranks.queued[node]:
        return back
    halves.queue[back], ranks.queued[node] = node, True
    return after(halves, back)


@entry
def refine(network: Halves, scratch: Ranks, tolerance: int, budget: int, stop: Array) -> int:
    """Returns how many prices it lowered singly; or -1 at a stop, past a budget of those, or if there is no flow."""
    halves, ranks = bare(network), bare(scratch)
    for node in range(halves.nodes):
        for half in range(halves.first[node], halves.first[node + 1]):
            if halves.room[half] > 0 and halves.cost[half] + halves.price[node] < halves.price[halves.to[half]]:
                _push(halves, node, half, halves.room[half])
    front = back = lowered = due = 0
    for node in range(halves.nodes):
        back = _enqueue(halves, ranks, node, back)
    while front != back:
        node = start = halves.queue[front] + 0
        if halves.excess[start] <= 0:
            ranks.queued[start] = False
            front = after(halves, front)
            continue
        if lowered >= due:
            due = lowered + PERIOD * halves.nodes
            if not _lower_all(halves, ranks, tolerance):
                return -1
        length, more = _find_path(halves, ranks.path, start, tolerance)
        lowered += more
        if length == END or lowered > budget or raised(stop):
            return -1
        for step in range(length):
            half = ranks.path[step]
            _push(halves, node, half, min(halves.excess[node], halves.room[half]))
            back = _enqueue(halves, ranks, node, back)
            node = halves.to[half] + 0
        back = _enqueue(halves, ranks, node, back)
    return lowered
