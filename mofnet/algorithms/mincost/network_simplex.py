"""The network simplex method: Algorithm 1 of Eusébio (2009)."""

from collections.abc import Sequence
from operator import mul

import numpy as np

from mofnet.model.numbers import PATH_RANGE, TOTAL_RANGE, combine, largest
from mofnet.problem.graph import Graph, flow_of
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import AT_LOWER, BASIC, Basis
from mofnet_kernels.flow.network_simplex import optimise, optimise_sum


class NoFlow(Exception):
    """The graph has no feasible flow. The basis ships as much as can be shipped."""

    def __init__(self, basis: Basis | None = None) -> None:
        self.basis = basis


def solve(graph: Graph, stages: Sequence[Array], control: Control) -> tuple[Basis, Array]:
    """The basis that minimises each row of costs in turn, and potentials that prove it best for the first."""
    basis = graph.star()
    return basis, resolve(basis, stages, control, feasible=False)


def resolve(basis: Basis, stages: Sequence[Array], control: Control, feasible: bool = True) -> Array:
    """As `solve`, but from this basis, which changes.

    Costs too long for 64 bits are taken from the leading bits down. After each round, an arc whose
    reduced cost outweighs all that the other bits could add round a cycle keeps its flow.
    """
    locks, proof = [], np.empty(0)
    for stage, cost in enumerate(stages):
        potential: Array | int = 0
        while True:
            shift = max(0, (largest(cost) * basis.nodes).bit_length() - PATH_RANGE.bit_length())
            found = _optimise(basis, (cost >> shift if shift else cost).astype(np.int64, copy=False), feasible, control)
            feasible, found = True, found.astype(object) << shift if shift else found
            potential = potential + found
            if not shift and stage == len(stages) - 1:
                break
            cost = cost - found[basis.tail] + found[basis.head]
            dear = (np.abs(cost) > (basis.nodes << shift if shift else 0)) & (basis.state != BASIC)
            locks.append((dear, basis.state[dear]))
            basis.state[dear] = BASIC
            if not shift:
                break
            for locked, _ in locks:
                cost[locked] = 0
        if stage == 0:
            proof = np.asarray(potential)
    for locked, states in locks:
        basis.state[locked] = states
    return _tighten(basis, stages[0], proof) if proof.dtype == object else proof


def _optimise(basis: Basis, cost: Array, feasible: bool, control: Control) -> Array:
    artificial = slice(basis.arcs, None)
    if not feasible:  # taking flow from the root costs more than any path
        cost = cost.copy()
        cost[artificial] = (basis.tail[artificial] == 0) * (largest(cost) * basis.nodes + 1)
    potential = np.empty(basis.nodes, np.int64)
    _, pivots = optimise(basis, cost, potential, control.stop)
    control.count(pivots=pivots)
    control.check()
    if not feasible:
        if (basis.state[artificial][basis.tail[artificial] == 0] != AT_LOWER).any():
            raise NoFlow(basis)
        basis.tail[artificial], basis.head[artificial] = np.arange(1, basis.nodes), 0
    return potential


def _tighten(basis: Basis, cost: Array, potential: Array) -> Array:
    """Lower potentials, by Bellman and Ford's method, until they also hold for the arcs that were locked."""
    flow, arcs = flow_of(basis), np.arange(basis.arcs)
    ahead, back = arcs[flow[arcs] < basis.capacity[arcs]], arcs[flow[arcs] > 0]
    start, end = np.append(basis.tail[ahead], basis.head[back]), np.append(basis.head[ahead], basis.tail[back])
    length = np.append(cost[ahead], -cost[back])
    while (potential[start] > length + potential[end]).any():
        np.minimum.at(potential, start, length + potential[end])
    return potential


class Weighted:
    """Minimises one weighted sum of a problem's objectives after another, each from the last basis."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control = problem, control
        self.basis, _ = solve(problem.graph, [problem.cost[0]], control)
        sizes = np.abs(problem.cost)
        self._longest = [(int(size) + 1) * problem.graph.nodes for size in sizes.max(axis=1, initial=0)]
        self._extents = (sizes[:, : problem.graph.arcs] @ problem.graph.capacity[: problem.graph.arcs]).tolist()
        self._costs, self._scratch = problem.cost.ravel(), np.empty(len(self.basis.tail) + self.basis.nodes, np.int64)

    def point(self) -> list[int]:
        return self.problem.point(flow_of(self.basis)).tolist()

    def state(self) -> Array:
        return self.basis.state.copy()

    def minimise(self, weights: Sequence[int]) -> list[int]:
        """The point of a best flow."""
        if sum(map(mul, map(abs, weights), self._longest)) >= PATH_RANGE:
            resolve(self.basis, [combine(self.problem.cost, weights)], self.control)
            return self.point()
        vector = np.array(weights, np.int64)
        pivots = optimise_sum(self.basis, self._costs, vector, self._scratch, self.control.stop)
        self.control.count(pivots=pivots, iterations=1)
        self.control.check()
        return vector.tolist()

    def optimum(self, weights: Sequence[int]) -> tuple[Array, list[int]]:
        point = self.minimise(weights)
        return self.state(), point

    def worst(self) -> Array:
        """The most that a flow can cost in each objective."""
        units = np.identity(len(self._longest), int).tolist()
        return np.array([self.minimise([-each for each in unit])[k] for k, unit in enumerate(units)], np.int64)

    def shrunk(self, weights: list[int]) -> list[int]:
        """The weights, or smaller ones in about the same ratio under which every price and total is in range."""
        totals = sum(weight * (extent + 1) for weight, extent in zip(weights, self._extents, strict=True))
        paths = sum(map(mul, weights, self._longest))
        excess = max(totals // TOTAL_RANGE, paths // PATH_RANGE)
        if not excess:
            return weights
        small = [weight // (excess + 1) for weight in weights]
        if any(weight and not left for weight, left in zip(weights, small, strict=True)):
            # A weight that vanished would make whole faces tie.
            raised = [max(left, min(weight, 1)) for weight, left in zip(weights, small, strict=True)]
            if (
                sum(map(mul, raised, self._extents)) < 2 * TOTAL_RANGE
                and sum(map(mul, raised, self._longest)) < 2 * PATH_RANGE
            ):
                return raised
        return small if any(small) else [int(k == weights.index(max(weights))) for k in range(len(weights))]
