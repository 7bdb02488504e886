"""The form that the kernels solve: no lower bounds, finite capacities, and an artificial root."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mofnet_kernels.basis import AT_LOWER, BASIC, Basis, new_basis, plant, read_flow
from mofnet_kernels.presolve import Merging, merge_arcs

from ._numbers import NO_LIMIT, Array, number, totals
from .errors import InputError, Unbalanced
from .network import Network


class Graph(NamedTuple):
    """Node 0 is the root, and node v + 1 the network's node v. An arc from each node to the root follows the others."""

    tail: Array
    head: Array
    capacity: Array
    supply: Array

    @classmethod
    def of(cls, tail: Array, head: Array, capacity: Array, supply: Array) -> "Graph":
        """From arcs between zero-based nodes."""
        arcs, nodes = len(tail), len(supply)
        ends = np.zeros((2, arcs + nodes), np.int32)
        np.add(tail, 1, out=ends[0, :arcs], casting="unsafe")
        np.add(head, 1, out=ends[1, :arcs], casting="unsafe")
        ends[0, arcs:] = np.arange(1, nodes + 1)
        return cls(ends[0], ends[1], np.append(capacity, np.full(nodes, NO_LIMIT)), np.append(np.int64(0), supply))

    @property
    def nodes(self) -> int:
        return len(self.supply)

    @property
    def arcs(self) -> int:
        return len(self.tail) - len(self.supply) + 1

    def basis(self, state: Array, supply: Array | None = None) -> Basis:
        """The basis with these arc states, which it goes on to own."""
        basis = new_basis(self.nodes, self.arcs, self.tail, self.head, self.capacity, state)
        if not plant(basis, self.supply if supply is None else supply):
            raise InputError("the stored flows are damaged: a basis is not a spanning tree")
        return basis

    def star(self) -> Basis:
        """The basis that sends all supply by way of the root. Its arcs to sinks point away from the root."""
        tail, head, sinks = self.tail.copy(), self.head.copy(), np.flatnonzero(self.supply < 0)
        tail[self.arcs + sinks - 1], head[self.arcs + sinks - 1] = 0, sinks
        state = np.full(len(tail), AT_LOWER, np.int8)
        state[self.arcs :] = BASIC
        return self._replace(tail=tail, head=head).basis(state)


def flow_of(basis: Basis) -> Array:
    flow = np.empty(len(basis.tail), np.int64)
    read_flow(basis, flow)
    return flow


class Expansion(NamedTuple):
    """Arc a of the network carries its lower bound plus clip(flow[into[a]] - offset[a], 0, width[a])."""

    into: Array
    offset: Array
    width: Array

    def apply(self, net: Network, flow: Array) -> Array:
        if not len(flow):
            return net._model.lower.copy()
        return net._model.lower + np.clip(flow[self.into] - self.offset, 0, self.width)


class Arcs(NamedTuple):
    """The network's arcs less their lower bounds, then any that take surplus to a last node."""

    tail: Array
    head: Array
    capacity: Array
    cost: Array
    supply: Array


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


@dataclass(frozen=True)
class Problem:
    """A total in the network's objective k is base[k] + divisor[k] times the total in `cost`."""

    net: Network
    graph: Graph
    cost: Array  # (objectives, the graph's arcs); 0 on the artificial ones
    base: tuple[int, ...]
    divisor: tuple[int, ...]
    expansion: Expansion
    units: list[Fraction]  # the length to the user of 1 in each row of `cost`

    def point(self, flow: Array) -> Array:
        return self.cost @ flow

    def swapped(self) -> "Problem":
        """With the objectives in reverse. The caller turns the points back."""
        return replace(self, cost=self.cost[::-1].copy(), units=self.units[::-1])

    @property
    def scale(self) -> Array:
        return np.array(self.units, float)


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
