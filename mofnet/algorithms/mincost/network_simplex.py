"""The network simplex method: Algorithm 1 of Eusébio (2009).

Problem: the flow that is least in one row of costs, among those in the next, and so on. Invariant: the basis is
strongly feasible, and an arc that an earlier row has settled is locked at its bound. Cost: a few pivots an arc in
practice.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mofnet.model.numbers import PATH_RANGE, largest
from mofnet.problem.graph import Graph, flow_of, residual_arcs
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
    basis = graph.star()
    return basis, resolve(basis, stages, control, feasible=False)


def resolve(basis: Basis, stages: Sequence[Array], control: Control, feasible: bool = True) -> Array:
    """As `solve`, but from this basis, which changes."""
    locks: list[Lock] = []
    proof = _minimise(basis, stages[0], locks, control, feasible, more=len(stages) > 1)
    for stage, cost in enumerate(stages[1:], 2):
        _minimise(basis, cost, locks, control, True, more=stage < len(stages))
    for lock in locks:
        basis.state[lock.arcs] = lock.states
    return _tighten(basis, stages[0], proof) if proof.dtype == object else proof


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
            dear = (np.abs(cost) > (basis.nodes << shift if shift else 0)) & (basis.state != BASIC)
            locks.append(Lock(dear, basis.state[dear]))
            basis.state[dear] = BASIC
        if not shift:
            return potential
        for lock in locks:
            cost[lock.arcs] = 0


def _optimise(basis: Basis, cost: Array, feasible: bool, control: Control) -> Array:
    artificial = slice(basis.arcs, None)
    if not feasible:  # taking flow from the root costs more than any path
        cost = cost.copy()
        cost[artificial] = np.where(basis.tail[artificial] == 0, largest(cost) * basis.nodes + 1, 0)
    potential = np.empty(basis.nodes, np.int64)
    control.count(pivots=optimise(basis, cost, potential, control.stop))
    control.check()
    if not feasible:
        if (basis.state[artificial][basis.tail[artificial] == 0] != AT_LOWER).any():
            raise NoFlow(basis)
        basis.tail[artificial], basis.head[artificial] = np.arange(1, basis.nodes), 0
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
