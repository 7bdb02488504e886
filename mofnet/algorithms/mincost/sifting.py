"""The network simplex method on a network with many arcs for each node, by sifting (Bixby and others 1992).

Problem: as that of `network_simplex`, for one row of costs. Only a few cheap arcs of each node are solved. One pass
over all then adds each node's most promising ones, and the basis goes on, until none has a negative reduced cost.
Invariant: arcs that are left out carry nothing. Cost: a few passes, and a solve of about twenty arcs a node.
"""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.mincost.first_basis import first_basis
from mofnet.algorithms.mincost.network_simplex import (
    NoFlow,
    certify,
    pivot_on,
    takes_from_root,
    with_big_m,
)
from mofnet.algorithms.workspace import read_only
from mofnet.model.matrix_model import Matrix
from mofnet.model.numbers import GOLDEN_SHARE, PATH_RANGE, largest
from mofnet.problem.graph import Graph, flow_of, preorder
from mofnet.problem.reduced_problem import Arcs
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.basis import AT_LOWER, Basis
from mofnet_kernels.flow.cheapest_arcs import CheapestArcs, find_cheapest, find_cheapest_in_matrix, new_cheapest

GUESSED_ARCS_PER_NODE = 3.2  # that are solved first; found by trial on NETGEN-style networks of 20,000 nodes or more
PASSES_PER_DOUBLING = 4  # of the arcs that a pass adds for each node


class ArcPool(NamedTuple):
    """Arcs that are only written out a few at a time."""

    nodes: int
    taken: Array  # per arc: whether it has been chosen, or can carry nothing
    scan: Callable[[Array, CheapestArcs], None]  # fills the lists, at these potentials
    among: Callable[[Array], Arcs]  # these arcs, and then any that are always needed, at no cost

    @classmethod
    def of_arcs(cls, arcs: Arcs, cost: Array) -> "ArcPool":
        def among(chosen: Array) -> Arcs:
            return Arcs(arcs.tail[chosen], arcs.head[chosen], arcs.capacity[chosen], cost[chosen], arcs.supply)

        scan = partial(find_cheapest, read_only(arcs.tail), read_only(arcs.head), read_only(cost))
        return cls(len(arcs.supply), (arcs.capacity == 0).view(np.int8), scan, among)

    @classmethod
    def of_matrix(cls, matrix: Matrix, cost: Array, among: Callable[[Array], Arcs]) -> "ArcPool":
        signs = np.repeat([1, -1] if matrix.backward else [-1, 1], [matrix.rows, matrix.columns])

        def scan(potential: Array, cheapest: CheapestArcs) -> None:
            find_cheapest_in_matrix(matrix.rows, read_only(cost), signs * potential[: len(signs)], cheapest)

        return cls(len(signs), np.zeros(len(cost), np.int8), scan, among)


def _promising(pool: ArcPool, potential: Array, below: int, width: int) -> Array:
    cheapest = new_cheapest(pool.nodes, min(width, 1 + len(pool.taken) // pool.nodes), below, pool.taken)
    pool.scan(potential, cheapest)
    found = np.sort(cheapest.arc)
    found = found[np.diff(found, prepend=-1) > 0]  # each once, several times sooner than by `np.unique`
    pool.taken[found] = 1
    return found[np.argsort(found * GOLDEN_SHARE % 1)]  # so that each node's are priced apart


def _sift(pool: ArcPool, cost: Array, most: int, first: Array, control: Control) -> tuple[Array, Arcs, Basis, Array]:
    """From these arcs on. Returns all that were taken in, their network, and its optimal basis and potentials."""
    chosen = fresh = first
    basis = None
    for passes in count():
        few = pool.among(chosen)
        graph = Graph.of(few.tail, few.head, few.capacity, few.supply)
        few_costs = np.pad(cost[chosen], (0, len(graph.tail) - len(chosen)))
        if basis is None:
            basis = first_basis(graph, few_costs)
        else:
            state = np.insert(basis.state, len(chosen) - len(fresh), np.full(len(fresh), AT_LOWER))
            basis = graph.with_artificial_arcs_of(basis).basis(state)
        potential = pivot_on(basis, with_big_m(basis, few_costs, most), control)[1:]
        control.count(passes=1)
        if not len(
            fresh := _promising(pool, potential, 0, control.tuning.sifting_width << passes // PASSES_PER_DOUBLING)
        ):
            break
        chosen = np.append(chosen, fresh)
    assert basis is not None
    if takes_from_root(basis):
        raise NoFlow
    return chosen, few, basis, potential


def by_sifting(pool: ArcPool, cost: Array, most: int, control: Control) -> tuple[Array, Array]:
    """The flow and its potentials, checked. No cost is larger than `most`."""
    first = _promising(pool, np.zeros(pool.nodes, np.int64), HUGE, control.tuning.sifting_first_width)
    chosen, few, basis, potential = _sift(pool, cost, most, first, control)
    found = flow_of(basis)[: basis.arcs]
    flow = np.zeros(len(cost), np.int64)
    # The last pass checked the rest.
    certify(few, np.pad(cost[chosen], (0, basis.arcs - len(chosen))), found, potential)
    used = np.flatnonzero(found[: len(chosen)])
    flow[chosen[used]] = found[used]
    return flow, potential


def suits_sifting(graph: Graph, cost: Array) -> bool:
    """Whether `sifted_basis` would leave out enough arcs, and the costs are in range."""
    is_dense = graph.arcs > 1.5 * GUESSED_ARCS_PER_NODE * graph.nodes and not graph.is_long
    return is_dense and cost.dtype != object and largest(cost) * (graph.nodes + 1) < PATH_RANGE


def sifted_basis(graph: Graph, cost: Array, guess: Array, near: Basis, control: Control) -> Basis:
    """An optimal basis, from the arcs that look cheapest at a guess of the potentials.

    The arcs in use in `near` make sure of a flow, and its order of nodes keeps subtrees together in memory.
    """
    real = slice(graph.arcs)
    tail, head = graph.tail[real], graph.head[real]
    first = flow_of(near)[real] > 0
    kept = int(GUESSED_ARCS_PER_NODE * graph.nodes)
    first[np.argpartition(cost[real].astype(float) - guess[tail] + guess[head], kept)[:kept]] = True
    order = preorder(near)
    place = np.argsort(order) - 1
    pool = ArcPool.of_arcs(
        Arcs(place[tail], place[head], graph.capacity[real], cost, graph.supply[order[1:]]), cost[real]
    )
    pool.taken[first] = 1
    chosen, _, basis, _ = _sift(pool, cost, largest(cost), np.flatnonzero(first), control)
    state = np.full(len(graph.tail), AT_LOWER, np.int8)
    state[chosen] = basis.state[: basis.arcs]
    state[graph.arcs :] = basis.state[basis.arcs + place[1:]]
    return graph.basis(state)
