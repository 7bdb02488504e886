"""The arcs of a network in breadth-first order, whatever their direction (Cuthill and McKee 1969).

A hub is a node with very many arcs, such as the one that takes all unused supply. It would bring every node close to
every other, so the search does not pass through it. On a network over time, the order is then that of the periods.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.constants import Array

UNSEEN, QUEUED, SCANNED, HUB = range(4)


class Traversal(NamedTuple):
    nodes: int
    hub_degree: int  # a node with more arcs is a hub
    first: Array  # the arcs at node v are incident[first[v]:first[v + 1]]; a hub has none
    incident: Array
    mark: Array
    queue: Array
    order: Array  # of the arcs


def new_traversal(nodes: int, arcs: int, hub_degree: int) -> Traversal:
    first, queue = np.zeros((2, nodes + 2), np.int32)
    incident, order = np.empty(2 * arcs, np.int32), np.empty(arcs, np.int32)
    return Traversal(nodes, hub_degree, first, incident, np.zeros(nodes, np.int8), queue, order)


@inline
def _list_incident(search: Traversal, tail: Array, head: Array, capacity: Array, arcs: int) -> int:
    """The arcs between two hubs go straight into the order. Returns how many there are."""
    for arc in range(arcs):
        if capacity[arc]:
            search.first[tail[arc] + 2] += 1
            search.first[head[arc] + 2] += 1
    for node in range(search.nodes):
        if search.first[node + 2] > search.hub_degree:
            search.mark[node] = HUB
            search.first[node + 2] = 0
        search.first[node + 2] += search.first[node + 1]
    listed = 0
    for arc in range(arcs):
        if not capacity[arc]:
            continue
        if search.mark[tail[arc]] == search.mark[head[arc]] == HUB:
            search.order[listed] = arc
            listed += 1
        for node in (tail[arc], head[arc]):
            if search.mark[node] != HUB:
                search.incident[search.first[node + 1]] = arc
                search.first[node + 1] += 1
    return listed


@entry
def order_arcs(arrays: Traversal, tails: Array, heads: Array, capacities: Array) -> tuple[int, int, float]:
    """Order the arcs that have a capacity. Returns their number, how many touch a hub, and the width.

    The width is the mean, over the arcs, of how many are at the same distance from the start of the search.
    """
    search, tail, head = bare(arrays), bare(tails), bare(heads)
    listed = at_hubs = _list_incident(search, tail, head, bare(capacities), len(capacities))
    front = back = 0
    squares = 0.0
    for start in range(search.nodes):
        if search.mark[start] == UNSEEN:
            search.mark[start] = QUEUED
            search.queue[back] = start
            back += 1
        while front < back:
            before = listed
            layer = range(front, back)
            front = back
            for place in layer:
                node = search.queue[place]
                search.mark[node] = SCANNED
                for end in range(search.first[node], search.first[node + 1]):
                    arc = search.incident[end]
                    other = tail[arc] + head[arc] - node
                    is_second_end = end > search.first[node] and search.incident[end - 1] == arc
                    if search.mark[other] != SCANNED or is_second_end:  # a loop is there twice
                        search.order[listed] = arc
                        listed += 1
                    at_hubs += search.mark[other] == HUB
                    if search.mark[other] == UNSEEN:
                        search.mark[other] = QUEUED
                        search.queue[back] = other
                        back += 1
            squares += float(listed - before) ** 2
    return listed, at_hubs, squares / max(listed, 1)
