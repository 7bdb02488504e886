"""What gives the simplex method a start: a greedy basis, and the arcs of a dense network that are worth pricing."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import GOLDEN, bare, mix
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import AT_LOWER, AT_UPPER, BASIC, Basis


@entry
def ship_greedily(star: Basis, order: Array, supply: Array) -> None:
    """Send what is left of the supplies straight to the sinks, along these arcs in turn: the least-cost method.

    The states change from those of the star. A node that is done hangs from the other end, so the tree is strongly
    feasible: it can send back what it got, or more of what it sent.
    """
    basis, left = bare(star), bare(supply)
    for arc in order:
        tail, head = basis.tail[arc], basis.head[arc]
        amount = min(left[tail], -left[head], basis.capacity[arc])
        if amount > 0:
            left[tail] -= amount
            left[head] += amount
            if left[head] == 0 or amount < basis.capacity[arc]:
                basis.state[arc] = BASIC
                basis.state[basis.arcs - 1 + (head if left[head] == 0 else tail)] = AT_LOWER
            else:
                basis.state[arc] = AT_UPPER


class Cheapest(NamedTuple):
    """A few arcs for each node."""

    width: int
    key: Array
    arc: Array  # -1 where there is none
    worst: Array  # the greatest key of each node


def new_cheapest(nodes: int, width: int) -> Cheapest:
    return Cheapest(width, np.full(nodes * width, np.inf), np.full(nodes * width, -1), np.full(nodes, np.inf))


@inline
def _keep(cheapest: Cheapest, node: int, arc: int, key: float) -> None:
    """In place of the worst, which is first."""
    place, last = node * cheapest.width, (node + 1) * cheapest.width - 1
    while place < last and cheapest.key[place + 1] > key:
        cheapest.key[place], cheapest.arc[place] = cheapest.key[place + 1], cheapest.arc[place + 1]
        place += 1
    cheapest.key[place], cheapest.arc[place] = key, arc
    cheapest.worst[node] = cheapest.key[node * cheapest.width]


@entry
def find_cheapest(
    tails: Array, heads: Array, costs: Array, taken: Array, potentials: Array, below: int, lists: Cheapest
) -> None:
    """List for each node the untaken arcs of least reduced cost under `below`. Ties fall as if by chance."""
    tail, head, cost, potential, cheapest = bare(tails), bare(heads), bare(costs), bare(potentials), bare(lists)
    for arc in range(len(costs)):
        reduced = cost[arc] - potential[tail[arc]] + potential[head[arc]]
        if reduced >= below:
            continue
        key = reduced + (mix(0, mix(0, arc, GOLDEN), arc) >> 40 & 0xFFFFFF) / 2.0**24
        if key < max(cheapest.worst[tail[arc]], cheapest.worst[head[arc]]) and not taken[arc]:
            for node in (tail[arc], head[arc]):
                if key < cheapest.worst[node]:
                    _keep(cheapest, node, arc, key)
