"""Shifting lower bounds away, and dropping and merging arcs."""

import numpy as np

from mofnet.errors import Unbalanced
from mofnet.model.numbers import NO_LIMIT, number, totals
from mofnet.network import Network
from mofnet.problem.graph import Graph
from mofnet.problem.reduced import Arcs, Expansion, Problem
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.merge_arcs import Merging, merge_arcs


def shifted_arcs(net: Network) -> Arcs:
    model = net._model
    tail, head, capacity, cost, supply = model.tails, model.heads, model.upper, model.costs, model.supply
    excess = int(supply.sum())
    if excess < 0 or (excess and not model.surplus):
        offered, needed = (number(int(supply[side].sum()) * model.flow_unit) for side in (supply > 0, supply < 0))
        hint = "; surplus=True (--surplus) lets the rest stay at the sources" if excess > 0 else ""
        raise Unbalanced(f"the network is unbalanced: supply totals {offered:,} and demand {-needed:,}{hint}")
    if model.lower.any():
        capacity, supply = np.where(capacity == NO_LIMIT, NO_LIMIT, capacity - model.lower), supply.copy()
        np.subtract.at(supply, tail, model.lower)
        np.add.at(supply, head, model.lower)
    if excess:
        sources = np.flatnonzero(model.supply > 0)
        tail, head = np.append(tail, sources), np.append(head, np.full(len(sources), len(supply)))
        capacity, supply = np.append(capacity, model.supply[sources]), np.append(supply, -excess)
        cost = np.pad(cost, ((0, 0), (0, len(sources))))
    return Arcs(tail, head, capacity, cost, supply)


def pricing_order(capacity: Array, nodes: int) -> Array:
    """The arcs that can carry flow, dealt out so that each node's, which files list together, are priced apart."""
    stripes = max(3, len(capacity) // max(nodes, 1))
    order = np.arange(-(-len(capacity) // stripes) * stripes).reshape(stripes, -1).T.ravel()
    return order[np.append(capacity > 0, np.zeros(stripes, bool))[order]]


def reduce(net: Network, arcs: Arcs, merge: bool) -> Problem:
    """Drop the arcs that can carry nothing, merge those that act as one, and divide costs by their common factor."""
    given, cost, capacity = len(arcs.tail), arcs.cost, arcs.capacity
    model, nodes = net._model, len(arcs.supply)
    tail, head = arcs.tail, arcs.head
    into: Array = np.arange(given)
    offset, width = np.zeros(given, np.int64), capacity
    if merge:
        bits = (2 * given).bit_length() + 1
        tail, head, into, gone = np.empty((4, 2 * given), np.int32)
        capacity, offset, width = np.zeros((3, 2 * given), np.int64)
        cost = np.empty((len(cost), 2 * given), np.int64)
        tail[:given], head[:given], capacity[:given], cost[:, :given] = arcs[:4]
        into[:] = np.arange(2 * given)
        width[:given] = arcs.capacity
        arriving, departing = np.empty((2, nodes), np.int32)
        state = Merging(
            nodes, 2 * given, len(cost), tail, head, capacity, cost.ravel(), arcs.supply.copy(),
            into, offset, width, gone, arriving, departing, np.empty(1 << bits, np.int32), bits,
        )  # fmt: skip
        capacity = capacity[: merge_arcs(state, given)]
    kept = pricing_order(capacity, nodes)
    place = np.zeros(len(capacity), np.int32)
    place[kept] = np.arange(len(kept))
    padded = np.zeros((len(cost), len(kept) + nodes), np.int64)
    divisors = []
    for row, out in zip(cost, padded, strict=True):
        np.take(row, kept, out=out[: len(kept)])
        divisor = 1 if np.gcd.reduce(out[:64]) == 1 else max(1, int(np.gcd.reduce(out)))
        divisors.append(divisor)
        if divisor > 1:
            out //= divisor
    real = len(model.tails)
    expansion = Expansion(place[into[:real]], offset[:real].copy(), width[:real].copy())
    graph = Graph.of(tail[kept], head[kept], capacity[kept], arcs.supply)
    units = [abs(unit) * divisor for unit, divisor in zip(model.units, divisors, strict=True)]
    return Problem(net, graph, padded, tuple(totals(model.costs, model.lower)), tuple(divisors), expansion, units)
