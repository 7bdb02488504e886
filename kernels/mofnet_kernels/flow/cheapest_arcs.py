"""What gives the simplex method a start: a greedy basis, and the arcs of a dense network that are worth pricing."""

from typing import Any, NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import GOLDEN, RUN, bare, lowest_bit, mix
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.basis import AT_LOWER, AT_UPPER, BASIC


@entry
def ship_greedily(graph: Any, states: Array, order: Array, supply: Array, unlimited: int) -> None:
    """Send what is left of the supplies straight to the sinks, along these arcs in turn: the least-cost method.

    The states change from those of the star. A node that is done hangs from the other end, so the tree is strongly
    feasible: it can send back what it got, or more of what it sent. The sink `unlimited` takes any amount.
    """
    network, state, left = bare(graph), bare(states), bare(supply)
    artificial = len(states) - len(supply)  # plus a node: its arc to the root
    for arc in order:
        tail, head = network.tail[arc], network.head[arc]
        wanted = HUGE if head == unlimited else -left[head]
        amount = min(left[tail], wanted, network.capacity[arc])
        if amount > 0:
            left[tail] -= amount
            left[head] += amount
            if amount == wanted or amount < network.capacity[arc]:
                state[arc] = BASIC
                state[artificial + (head if amount == wanted else tail)] = AT_LOWER
            else:
                state[arc] = AT_UPPER


class CheapestArcs(NamedTuple):
    """For each node, the few untaken arcs of least reduced cost under `below`."""

    width: int
    below: int
    taken: Array  # per arc
    key: Array
    arc: Array  # -1 where there is none
    worst: Array  # the greatest key of each node


def new_cheapest(nodes: int, width: int, below: int, taken: Array) -> CheapestArcs:
    key, arc = np.full(nodes * width, np.inf), np.full(nodes * width, -1)
    return CheapestArcs(width, below, taken, key, arc, np.full(nodes, np.inf))


@inline
def _keep(cheapest: CheapestArcs, node: int, arc: int, key: float) -> None:
    """In place of the worst, which is first."""
    place = node * cheapest.width
    last = (node + 1) * cheapest.width - 1
    while place < last and cheapest.key[place + 1] > key:
        cheapest.key[place], cheapest.arc[place] = cheapest.key[place + 1], cheapest.arc[place + 1]
        place += 1
    cheapest.key[place], cheapest.arc[place] = key, arc
    cheapest.worst[node] = cheapest.key[node * cheapest.width]


@inline
def _key(arc: int, reduced: int) -> float:
    """Ties fall as if by chance."""
    return reduced + (mix(0, mix(0, arc, GOLDEN), arc) >> 40 & 0xFFFFFF) / 2.0**24


@inline
def _offer(cheapest: CheapestArcs, arc: int, one: int, other: int, key: float) -> None:
    if key < max(cheapest.worst[one], cheapest.worst[other]) and not cheapest.taken[arc]:
        for node in (one, other):
            if key < cheapest.worst[node]:
                _keep(cheapest, node, arc, key)


@entry
def find_cheapest(tails: Array, heads: Array, costs: Array, potentials: Array, lists: CheapestArcs) -> None:
    tail, head, cost, potential, cheapest = bare(tails), bare(heads), bare(costs), bare(potentials), bare(lists)
    for arc in range(len(costs)):
        reduced = cost[arc] - potential[tail[arc]] + potential[head[arc]]
        if reduced < cheapest.below:
            _offer(cheapest, arc, tail[arc], head[arc], _key(arc, reduced))


@entry
def find_cheapest_in_matrix(rows: int, costs: Array, shifts: Array, lists: CheapestArcs) -> None:
    """The same where each of the first nodes has an arc with each other one. A reduced cost has both ends' shifts."""
    cost, shift, cheapest = bare(costs), bare(shifts), bare(lists)
    nodes = len(shifts)
    for row in range(rows):
        offset = row * (nodes - rows) - rows
        for first in range(rows, nodes, RUN):
            hits = 0
            for place in range(min(RUN, nodes - first)):
                column = first + place
                reduced = cost[offset + column] + shift[row] + shift[column]
                worst = max(cheapest.worst[row], cheapest.worst[column])
                hits |= ((reduced < cheapest.below) & (_key(offset + column, reduced) < worst)) << place
            while hits:
                column = first + lowest_bit(hits)
                hits &= hits - 1
                reduced = cost[offset + column] + shift[row] + shift[column]
                _offer(cheapest, offset + column, row, column, _key(offset + column, reduced))
