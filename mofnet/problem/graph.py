"""The graph that the kernels solve: no lower bounds, finite capacities, and an artificial root."""

from typing import NamedTuple

import numpy as np

from mofnet.errors import InputError
from mofnet.model.numbers import NO_LIMIT
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import AT_LOWER, BASIC, Basis, build_tree, new_basis, read_flow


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

    def padded(self, cost: Array) -> Array:
        """A row or rows of costs of the real arcs, with 0 for the artificial ones."""
        padded = np.zeros((*cost.shape[:-1], len(self.tail)), cost.dtype)
        padded[..., : self.arcs] = cost
        return padded

    def basis(self, state: Array, supply: Array | None = None) -> Basis:
        """The basis with these arc states, which it goes on to own."""
        basis = new_basis(self.nodes, self.arcs, self.tail, self.head, self.capacity, state)
        if not build_tree(basis, self.supply if supply is None else supply):
            raise InputError("the stored flows are damaged: a basis is not a spanning tree")
        return basis

    def with_sinks_fed(self) -> "Graph":
        """With the artificial arcs of the sinks pointing away from the root."""
        tail, head = self.tail.copy(), self.head.copy()
        sinks = np.flatnonzero(self.supply < 0)
        tail[self.arcs + sinks - 1], head[self.arcs + sinks - 1] = 0, sinks
        return self._replace(tail=tail, head=head)

    def star(self) -> Basis:
        """The basis that sends all supply by way of the root."""
        state = np.full(len(self.tail), AT_LOWER, np.int8)
        state[self.arcs :] = BASIC
        return self.with_sinks_fed().basis(state)


def flow_of(basis: Basis) -> Array:
    flow = np.empty(len(basis.tail), np.int64)
    read_flow(basis, flow)
    return flow


def residual_arcs(basis: Basis, flow: Array) -> tuple[Array, Array]:
    """The real arcs on which the flow can rise, and all on which it can fall."""
    real = slice(basis.arcs)
    return np.flatnonzero(flow[real] < basis.capacity[real]), np.flatnonzero(flow > 0)


def preorder(basis: Basis) -> Array:
    order = [0]
    thread = basis.thread.tolist()
    while node := thread[order[-1]]:
        order.append(node)
    return np.array(order)


def renumbered(basis: Basis, order: Array) -> Basis:
    """The same tree with its nodes numbered in this order. Arcs keep theirs, so `build_tree` cannot rebuild it."""
    place = np.full(basis.nodes + 1, -1, np.int32)  # the last is for the root's parent
    place[order] = np.arange(basis.nodes)
    nodes = {name: place[getattr(basis, name)[order]] for name in ("parent", "thread", "rev_thread", "last_successor")}
    others = {
        name: getattr(basis, name)[order] for name in ("pred_arc", "residual_up", "residual_down", "subtree_size")
    }
    return basis._replace(tail=place.take(basis.tail), head=place.take(basis.head), **nodes, **others)
