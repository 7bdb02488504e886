"""The residual network of the scaling methods, and the exact potentials that end them.

Each arc has two halves, along it and against it, stored by the node that they leave. The reduced cost of a half from u
to v is its cost + price[u] - price[v]. Costs are multiplied by `scale`, so that a tolerance of 1 proves a flow best.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.constants import HUGE, Array

LOWEST_PRICE = -(HUGE >> 1)  # a method gives up rather than pass it


class Halves(NamedTuple):
    nodes: int
    scale: int
    first: Array  # those out of node v are first[v]:first[v + 1]
    to: Array
    twin: Array
    cost: Array
    room: Array
    along: Array  # per arc: its first half
    # Per node.
    price: Array
    excess: Array
    current: Array
    queue: Array  # with one place more


def new_halves(arcs: int, supply: Array, scale: int) -> Halves:
    nodes = len(supply)
    (to, twin), (cost, room) = np.empty((2, 2 * arcs), np.int32), np.empty((2, 2 * arcs), np.int64)
    first, current, queue = np.zeros((3, nodes + 1), np.int32)
    along, price = np.empty(arcs, np.int32), np.zeros(nodes, np.int64)
    return Halves(nodes, scale, first, to, twin, cost, room, along, price, supply.copy(), current, queue)


@inline
def after(halves: Halves, place: int) -> int:
    """The next place in the queue, which is a ring."""
    return place + 1 if place < halves.nodes else 0


@entry
def lay_out(network: Halves, tail: Array, head: Array, capacity: Array, cost: Array) -> None:
    """Fill in the halves of these arcs, with no flow."""
    halves = bare(network)
    for arc in range(len(tail)):
        halves.first[tail[arc] + 1] += 1
        halves.first[head[arc] + 1] += 1
    for node in range(halves.nodes):
        halves.current[node] = halves.first[node]
        halves.first[node + 1] += halves.first[node]
    for arc in range(len(tail)):
        ahead = halves.along[arc] = halves.current[tail[arc]]
        halves.current[tail[arc]] += 1
        back = halves.current[head[arc]]
        halves.current[head[arc]] += 1
        halves.to[ahead], halves.to[back] = head[arc], tail[arc]
        halves.twin[ahead], halves.twin[back] = back, ahead
        halves.cost[ahead], halves.cost[back] = cost[arc] * halves.scale, -cost[arc] * halves.scale
        halves.room[ahead], halves.room[back] = capacity[arc], 0


@entry
def settle(network: Halves, exact: Array, budget: int) -> bool:
    """Round the prices to multiples of the scale, and lower those until no reduced cost is negative (Bellman 1958).

    False if that takes more than the budget of halves, as it does for ever unless the flow is best.
    """
    halves, price = bare(network), bare(exact)
    queue, queued = halves.queue, halves.current
    for node in range(halves.nodes):
        price[node] = halves.price[node] // halves.scale * halves.scale
        queue[node], queued[node] = node, True
    front, back = 0, halves.nodes
    while front != back:
        node = queue[front]
        front = after(halves, front)
        queued[node] = False
        budget -= halves.first[node + 1] - halves.first[node]
        if budget < 0 or price[node] < LOWEST_PRICE:
            return False
        for half in range(halves.first[node], halves.first[node + 1]):
            other = halves.to[half]
            if halves.room[half] > 0 and price[node] + halves.cost[half] < price[other]:
                price[other] = price[node] + halves.cost[half]
                if not queued[other]:
                    queue[back], queued[other] = other, True
                    back = after(halves, back)
    return True
