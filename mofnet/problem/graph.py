"""The graph that the kernels solve: no lower bounds, finite capacities, and an artificial root."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mofnet.errors import InputError
from mofnet.model.numbers import NO_LIMIT
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import AT_LOWER, BASIC, Basis, build_tree, new_basis, read_flow, read_preorder

if TYPE_CHECKING:
    from mofnet_kernels.gains.forest import Forest

LONG = 8  # times the square of the block, which stands for the width: the arcs of a long graph
# The fields of a basis that hold a node for each.
_NODES_OF_NODES = (
    "parent",
    "thread",
    "rev_thread",
    "last_successor",
)
_VALUES_OF_NODES = ("pred_arc", "residual_up", "residual_down", "subtree_size")


class Graph(NamedTuple):
    """Node 0 is the root, and node v + 1 the network's node v. An arc from each node to the root follows the others.

    With gains it is as `forest.py` describes: the root is the ground, and a capacity is a float that may be infinite.
    """

    tail: Array
    head: Array
    capacity: Array
    supply: Array
    block: int = 0  # the arcs that the simplex method prices at a time; by default the square root of all
    gain: Array | None = None

    @classmethod
    def of(cls, tail: Array, head: Array, capacity: Array, supply: Array, block: int = 0) -> "Graph":
        """From arcs between zero-based nodes."""
        arcs, nodes = len(tail), len(supply)
        ends = np.zeros((2, arcs + nodes), np.int32)
        np.add(tail, 1, out=ends[0, :arcs], casting="unsafe")
        np.add(head, 1, out=ends[1, :arcs], casting="unsafe")
        ends[0, arcs:] = np.arange(1, nodes + 1)
        capacity = np.append(capacity, np.full(nodes, NO_LIMIT))
        return cls(ends[0], ends[1], capacity, np.append(np.int64(0), supply), block)

    @classmethod
    def with_gains(cls, tail: Array, head: Array, gain: Array, capacity: Array, supply: Array) -> "Graph":
        """From real arcs between nodes of which the first is the ground."""
        nodes = np.arange(1, len(supply))
        fed = np.where(supply[1:] < 0, nodes, 0)
        tail, head = (np.append(*ends).astype(np.int32) for ends in ((tail, nodes - fed), (head, fed)))
        return cls(
            tail, head, np.append(capacity, np.zeros(len(nodes))), supply, 0, np.append(gain, np.ones(len(nodes)))
        )

    @property
    def arrays(self) -> tuple[Array, Array, Array, Array]:
        return self.tail, self.head, self.capacity, self.supply

    @property
    def nodes(self) -> int:
        return len(self.supply)

    @property
    def arcs(self) -> int:
        return len(self.tail) - len(self.supply) + 1

    @property
    def is_long(self) -> bool:
        """Whether it is known to be far longer than it is wide, as a network over many periods is."""
        return 0 < LONG * self.block**2 < self.arcs

    def padded(self, cost: Array) -> Array:
        """A row or rows of costs of the real arcs, with 0 for the artificial ones."""
        padded = np.zeros((*cost.shape[:-1], len(self.tail)), cost.dtype)
        padded[..., : self.arcs] = cost
        return padded

    def basis(self, state: Array, supply: Array | None = None) -> Basis:
        """The basis with these arc states, which it goes on to own."""
        basis = new_basis(self.nodes, self.arcs, self.tail, self.head, self.capacity, state, self.block)
        if not build_tree(basis, self.supply if supply is None else supply):
            raise InputError("the stored flows are damaged: a basis is not a spanning tree")
        return basis

    def forest(self, state: Array) -> tuple["Forest", Array]:
        """As `basis`, for a graph with gains; and its flow."""
        from mofnet_kernels.gains.forest import build_forest, compute_flows, new_forest

        assert self.gain is not None
        forest, flow = (
            new_forest(self.tail, self.head, self.gain, self.capacity, self.supply, state),
            np.empty(len(state)),
        )
        if not build_forest(forest):
            raise InputError("the stored flows are damaged: the arcs of a basis do not fit together")
        compute_flows(forest, flow)
        return forest, flow

    def flow_at(self, state: Array) -> Array:
        return flow_of(self.basis(state)) if self.gain is None else self.forest(state)[1]

    def with_sinks_fed(self, supply: Array) -> "Graph":
        """With the artificial arcs pointing away from the root where this supply is negative."""
        tail, head = self.tail.copy(), self.head.copy()
        sinks = np.flatnonzero(supply < 0)
        tail[self.arcs + sinks - 1], head[self.arcs + sinks - 1] = 0, sinks
        return self._replace(tail=tail, head=head)

    def with_artificial_arcs_of(self, basis: Basis) -> "Graph":
        """For a basis on the same nodes."""
        real, artificial = slice(self.arcs), slice(basis.arcs, None)
        tail, head = (
            np.append(self.tail[real], basis.tail[artificial]),
            np.append(self.head[real], basis.head[artificial]),
        )
        return self._replace(tail=tail, head=head)

    def star_state(self) -> Array:
        state = np.full(len(self.tail), AT_LOWER, np.int8)
        state[self.arcs :] = BASIC
        return state

    def star(self) -> Basis:
        """The basis that sends all supply by way of the root."""
        return self.with_sinks_fed(self.supply).basis(self.star_state())


def flow_of(basis: Basis) -> Array:
    flow = np.empty(len(basis.tail), np.int64)
    read_flow(basis, flow)
    return flow


def residual_arcs(basis: Basis, flow: Array) -> tuple[Array, Array]:
    """The real arcs on which the flow can rise, and all on which it can fall."""
    real = slice(basis.arcs)
    return np.flatnonzero(flow[real] < basis.capacity[real]), np.flatnonzero(flow > 0)


def preorder(basis: Basis) -> Array:
    order = np.empty(basis.nodes, np.int32)
    read_preorder(basis, order)
    return order


def renumbered(basis: Basis, order: Array) -> Basis:
    """The same tree with its nodes numbered in this order. The arcs keep their numbers, and their states are shared."""
    place = np.full(basis.nodes + 1, -1, np.int32)  # the last is for the root's parent
    place[order] = np.arange(basis.nodes)
    nodes = {name: place.take(getattr(basis, name).take(order)) for name in _NODES_OF_NODES}
    others = {name: getattr(basis, name).take(order) for name in _VALUES_OF_NODES}
    return basis._replace(tail=place.take(basis.tail), head=place.take(basis.head), **nodes, **others)


def copy_tree(source: Basis, original: Array, target: Basis) -> None:
    """Give `target` the tree of `source`, whose node v is the target's node original[v]."""
    names = np.append(original, -1)
    for name in _NODES_OF_NODES:
        getattr(target, name)[original] = names.take(getattr(source, name))
    for name in _VALUES_OF_NODES:
        getattr(target, name)[original] = getattr(source, name)


def link_matrix(tails: Array, heads: Array, nodes: int, lengths: Array | None = None) -> Any:
    """Of parallel arcs the shortest stays, and a length of 0 is still an arc."""
    from scipy.sparse import csr_array

    pairs = tails.astype(np.int64) * nodes + heads
    if lengths is None:
        pairs = np.unique(pairs)
        lengths = np.ones(len(pairs))
    else:
        order = np.argsort(lengths)
        pairs, shortest = np.unique(pairs[order], return_index=True)
        lengths = lengths[order[shortest]]
    first = np.searchsorted(pairs, np.arange(nodes + 1) * nodes)
    return csr_array((lengths, (pairs % nodes).astype(np.int32), first.astype(np.int32)), (nodes, nodes))


def weak_components(tails: Array, heads: Array, nodes: int) -> Array:
    from scipy.sparse.csgraph import connected_components

    return connected_components(link_matrix(tails, heads, nodes), directed=False)[1]


def strong_components(tails: Array, heads: Array, nodes: int) -> Array:
    from scipy.sparse.csgraph import connected_components

    return connected_components(link_matrix(tails, heads, nodes), connection="strong")[1]
