"""The network simplex method: Algorithm 1 of Eusébio (2009).

Problem: the flow that is least in one row of costs, among those in the next, and so on. Invariant: the basis is
strongly feasible, and an arc that an earlier row has settled is locked at its bound. Cost: a few pivots an arc in
practice.

`certify` checks feasibility and complementary slackness of every least-cost flow before it is returned.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.mincost.first_basis import first_basis
from mofnet.errors import MofnetError
from mofnet.model.numbers import PATH_RANGE, largest
from mofnet.problem.graph import Graph, copy_tree, flow_of, preorder, renumbered, residual_arcs
from mofnet.problem.reduced_problem import Arcs
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import AT_LOWER, BASIC, Basis
from mofnet_kernels.flow.network_simplex import optimise


class NoFlow(Exception):
    """The graph has no feasible flow. The basis ships as much as can be shipped."""

    def __init__(self, basis: Basis | None = None) -> None:
        self.basis = basis


class Lock(NamedTuple):
    """Arcs that are passed off as basic, so that no pivot moves them."""

    arcs: Array  # a mask
    states: Array  # their true ones


def solve(graph: Graph, stages: Sequence[Array], control: Control) -> tuple[Basis, Array]:
    """The basis that minimises each row of costs in turn, and potentials that prove it best for the first."""
    basis = first_basis(graph, stages[0])
    return basis, resolve(basis, stages, control, feasible=False)


def resolve(basis: Basis, stages: Sequence[Array], control: Control, feasible: bool = True) -> Array:
    """As `solve`, but from this basis, which changes."""
    return potentials_by_stage(basis, stages, control, feasible)[0]


def potentials_by_stage(basis: Basis, stages: Sequence[Array], control: Control, feasible: bool) -> list[Array]:
    """As `resolve`, with potentials for each row. Those of a later row hold for the arcs that are not yet locked."""
    locks: list[Lock] = []
    potentials = [
        _minimise(basis, cost, locks, control, feasible or stage > 1, more=stage < len(stages))
        for stage, cost in enumerate(stages, 1)
    ]
    for lock in locks:
        basis.state[lock.arcs] = lock.states
    if potentials[0].dtype == object:
        potentials[0] = _tighten(basis, stages[0], potentials[0])
    return potentials


def _minimise(basis: Basis, cost: Array, locks: list[Lock], control: Control, feasible: bool, more: bool) -> Array:
    """Minimise one row, and return its potentials. If there are `more`, lock the arcs that it settles.

    Costs too long for 64 bits are taken from the leading bits down. After each round, an arc whose
    reduced cost outweighs all that the other bits could add round a cycle keeps its flow.
    """
    potential = np.zeros(basis.nodes, np.int64)
    while True:
        shift = max(0, (largest(cost) * basis.nodes).bit_length() - PATH_RANGE.bit_length())
        found = _optimise(basis, (cost >> shift if shift else cost).astype(np.int64, copy=False), feasible, control)
        feasible = True
        if shift:
            found = found.astype(object) << shift
        potential = potential + found
        if shift or more:
            cost = cost - found[basis.tail] + found[basis.head]
            expensive = (np.abs(cost) > (basis.nodes << shift if shift else 0)) & (basis.state != BASIC)
            locks.append(Lock(expensive, basis.state[expensive]))
            basis.state[expensive] = BASIC
        if not shift:
            return potential
        for lock in locks:
            cost[lock.arcs] = 0


def with_big_m(basis: Basis, cost: Array, most: int) -> Array:
    """Costs under which taking flow from the root costs more than any path of arcs that cost at most `most`."""
    cost = cost.copy()
    cost[basis.arcs :] = np.where(basis.tail[basis.arcs :] == 0, most * basis.nodes + 1, 0)
    return cost


def takes_from_root(basis: Basis) -> bool:
    artificial = slice(basis.arcs, None)
    return bool((basis.state[artificial][basis.tail[artificial] == 0] != AT_LOWER).any())


def pivot_on(basis: Basis, cost: Array, control: Control) -> Array:
    """To the optimum, whose potentials it returns.

    If pivots move large subtrees, the nodes are now and then numbered in preorder, to keep each together in memory.
    """
    tuning = control.tuning
    potential = np.empty(basis.nodes, np.int64)
    budget = tuning.moves_per_renumbering(basis.nodes, basis.arcs)
    tree, original = basis, None
    while True:
        is_optimal, pivots = optimise(tree, cost, potential, budget, control.stop)
        control.count(pivots=pivots)
        if is_optimal or control.stopped:
            break
        order = preorder(tree)
        tree = renumbered(tree, order)
        original = order if original is None else original[order]
    if original is not None:
        copy_tree(tree, original, basis)
        potential[original] = potential.copy()
    control.check()
    return potential


def _optimise(basis: Basis, cost: Array, feasible: bool, control: Control) -> Array:
    potential = pivot_on(basis, cost if feasible else with_big_m(basis, cost, largest(cost)), control)
    if not feasible:
        if takes_from_root(basis):
            raise NoFlow(basis)
        basis.tail[basis.arcs :] = np.arange(1, basis.nodes)
        basis.head[basis.arcs :] = 0
    return potential


def _tighten(basis: Basis, cost: Array, potential: Array) -> Array:
    """Lower potentials, by Bellman and Ford's method, until they also hold for the arcs that were locked."""
    ahead, back = residual_arcs(basis, flow_of(basis))
    back = back[back < basis.arcs]
    start, end = np.append(basis.tail[ahead], basis.head[back]), np.append(basis.head[ahead], basis.tail[back])
    length = np.append(cost[ahead], -cost[back])
    while (potential[start] > length + potential[end]).any():
        np.minimum.at(potential, start, length + potential[end])
    return potential


def certify(arcs: Arcs, cost: Array, flow: Array, potential: Array) -> None:
    """Check, whichever method found it, that the flow is feasible and that the potentials prove it best."""
    tail, head, capacity = arcs[:3]
    used = np.flatnonzero(flow != 0)
    left = arcs.supply.copy()
    np.subtract.at(left, tail[used], flow[used])
    np.add.at(left, head[used], flow[used])
    reduced = cost - potential.take(tail) + potential.take(head)
    feasible = not left.any() and (flow[used] > 0).all() and (flow[used] <= capacity[used]).all()
    if not feasible or (reduced[used] > 0).any() or ((reduced < 0) & (flow < capacity)).any():
        raise MofnetError("the flow found failed its check of optimality. This is a fault in mofnet: please report it")
