"""The residual network of the scaling methods, and the exact potentials that end them.

Each arc has two residual arcs, along it and against it, stored by the node that they leave. The reduced cost of a
residual arc from u to v is its cost + price[u] - price[v]. Costs are multiplied by `scale`, so that a tolerance of 1
proves a flow best.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.constants import HUGE, Array

LOWEST_PRICE = -(HUGE >> 1)  # a method gives up rather than pass it


class ResidualArcs(NamedTuple):
    nodes: int
    scale: int
    first: Array  # those out of node v are first[v]:first[v + 1]
    to: Array
    twin: Array
    cost: Array
    room: Array
    along: Array  # per arc: its first residual arc
    # Per node.
    price: Array
    excess: Array
    current: Array
    queue: Array  # with one place more


def new_residual_arcs(arcs: int, supply: Array, scale: int) -> ResidualArcs:
    nodes = len(supply)
    to, twin = np.empty((2, 2 * arcs), np.int32)
    cost, room = np.empty((2, 2 * arcs), np.int64)
    first, current, queue = np.zeros((3, nodes + 1), np.int32)
    along = np.empty(arcs, np.int32)
    price = np.zeros(nodes, np.int64)
    return ResidualArcs(nodes, scale, first, to, twin, cost, room, along, price, supply.copy(), current, queue)


@inline
def after(residuals: ResidualArcs, place: int) -> int:
    """The next place in the queue, which is a ring."""
    return place + 1 if place < residuals.nodes else 0


@inline
def push(residuals: ResidualArcs, node: int, residual: int, amount: int) -> None:
    residuals.room[residual] -= amount
    residuals.room[residuals.twin[residual]] += amount
    residuals.excess[node] -= amount
    residuals.excess[residuals.to[residual]] += amount


@entry
def lay_out(network: ResidualArcs, tail: Array, head: Array, capacity: Array, cost: Array) -> None:
    """Fill in the residual arcs of these arcs, with no flow."""
    residuals = bare(network)
    for arc in range(len(tail)):
        residuals.first[tail[arc] + 1] += 1
        residuals.first[head[arc] + 1] += 1
    for node in range(residuals.nodes):
        residuals.current[node] = residuals.first[node]
        residuals.first[node + 1] += residuals.first[node]
    for arc in range(len(tail)):
        ahead = residuals.along[arc] = residuals.current[tail[arc]]
        residuals.current[tail[arc]] += 1
        back = residuals.current[head[arc]]
        residuals.current[head[arc]] += 1
        residuals.to[ahead], residuals.to[back] = head[arc], tail[arc]
        residuals.twin[ahead], residuals.twin[back] = back, ahead
        residuals.cost[ahead], residuals.cost[back] = cost[arc] * residuals.scale, -cost[arc] * residuals.scale
        residuals.room[ahead] = capacity[arc]
        residuals.room[back] = 0


@entry
def settle(network: ResidualArcs, exact: Array, budget: int) -> bool:
    """Round the prices to multiples of the scale, and lower those until no reduced cost is negative (Bellman 1958).

    False if that takes more than the budget of residual arcs, as it does for ever unless the flow is best.
    """
    residuals, price = bare(network), bare(exact)
    queue, queued = residuals.queue, residuals.current
    for node in range(residuals.nodes):
        price[node] = residuals.price[node] // residuals.scale * residuals.scale
        queue[node], queued[node] = node, True
    front, back = 0, residuals.nodes
    while front != back:
        node = queue[front]
        front = after(residuals, front)
        queued[node] = False
        budget -= residuals.first[node + 1] - residuals.first[node]
        if budget < 0 or price[node] < LOWEST_PRICE:
            return False
        for residual in range(residuals.first[node], residuals.first[node + 1]):
            other = residuals.to[residual]
            if residuals.room[residual] > 0 and price[node] + residuals.cost[residual] < price[other]:
                price[other] = price[node] + residuals.cost[residual]
                if not queued[other]:
                    queue[back], queued[other] = other, True
                    back = after(residuals, back)
    return True
