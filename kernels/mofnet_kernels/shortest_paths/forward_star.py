"""A map's arcs grouped by node, and potentials that make its costs non-negative.

Problem: distances from nowhere in particular, if no cycle is negative (Bellman 1958, with a queue). Invariant: each
potential is the cost of a walk, whose next nodes are recorded; a cycle among those is negative. Cost: arcs times nodes
at worst, and a few passes on most maps.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, kernel
from mofnet_kernels.compiler.intrinsics import bare, raised
from mofnet_kernels.constants import DONE, FAILED, SPENT, Array


class Star(NamedTuple):
    """The arcs at node v have the places from first[v] to first[v + 1]."""

    first: Array
    arc: Array
    other: Array  # the arc's other end


def new_star(nodes: int, ends: Array, others: Array, arcs: Array) -> Star:
    """These arcs, grouped by `ends`."""
    star = Star(np.zeros(nodes + 2, np.int32), np.empty(len(arcs), np.int32), np.empty(len(arcs), np.int32))
    _group(star, ends, others, arcs)
    return star


@entry
def _group(whole_star: Star, all_ends: Array, all_others: Array, arcs: Array) -> None:
    star, ends, others = bare(whole_star), bare(all_ends), bare(all_others)
    for arc in arcs:
        star.first[ends[arc] + 2] += 1
    for node in range(2, len(whole_star.first)):
        star.first[node] += star.first[node - 1]
    for arc in arcs:
        place = star.first[ends[arc] + 1]
        star.first[ends[arc] + 1] += 1
        star.arc[place], star.other[place] = arc, others[arc]


class BellmanFord(NamedTuple):
    potential: Array
    after: Array  # the next node on a node's walk, or -1
    queue: Array  # a ring
    queued: Array
    parametric: Array  # the node from which the search for a cycle came here


def new_bellman_ford(nodes: int) -> BellmanFord:
    return BellmanFord(
        np.zeros(nodes, np.int64), np.full(nodes, -1), np.arange(nodes), np.ones(nodes, np.int8), np.empty(nodes, int)
    )


@kernel
def _has_cycle(state: BellmanFord, nodes: int) -> bool:
    for node in range(nodes):
        state.parametric[node] = -1
    for start in range(nodes):
        node = start
        while node >= 0 and state.parametric[node] < 0:
            state.parametric[node] = start
            node = state.after[node]
        if node >= 0 and state.parametric[node] == start:
            return True
    return False


@entry
def level(whole_state: BellmanFord, whole_star: Star, costs: Array, stop: Array) -> int:
    """Make cost + potential[head] - potential[tail] non-negative on the arcs into each node; FAILED if none can be."""
    state, entering, cost = bare(whole_state), bare(whole_star), bare(costs)
    nodes = len(whole_state.potential)
    front, waiting, changes = 0, nodes, 0
    while waiting:
        head = state.queue[front]
        front = (front + 1) % nodes
        waiting = waiting - 1
        state.queued[head] = 0
        for place in range(entering.first[head], entering.first[head + 1]):
            tail = entering.other[place]
            through = state.potential[head] + cost[entering.arc[place]]
            if through >= state.potential[tail]:
                continue
            state.potential[tail], state.after[tail] = through, head
            if not state.queued[tail]:
                state.queue[(front + waiting) % nodes], state.queued[tail] = tail, 1
                waiting += 1
            changes += 1
            if changes % nodes == 0:  # often enough that no potential leaves 64 bits
                if _has_cycle(state, nodes):
                    return FAILED
                if raised(stop):
                    return SPENT
    return DONE
