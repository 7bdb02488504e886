"""One weighted sum of the objectives after another, each solved from the basis of the last.

Weights may have any length. Where they would overflow a price, rounded costs take the basis most of the way, and exact
pricing finishes.
"""

from collections.abc import Sequence
from functools import cached_property
from operator import mul
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.mincost.network_simplex import pivot_on, solve
from mofnet.model.numbers import PATH_RANGE, TOTAL_RANGE, largest, totals
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import Basis
from mofnet_kernels.flow.long_weights import DIGIT, long_weights, optimise_exactly, price_arcs
from mofnet_kernels.flow.network_simplex import total_costs, weigh_costs

LONGEST_TURN = 0.4  # radians, about: on NETGEN-style networks of 50,000 arcs a warm solve then costs as much as a cold


class Prices(NamedTuple):
    """The reduced costs of the real arcs, in the direction of each."""

    changes: Array  # (arcs, objectives), exact
    weighted: Array  # floats, with exact signs, in parts of `unit` to a weighted cost of 1
    unit: int


def long_totals(basis: Basis, cost: Array) -> Array:
    """For each row of costs, the high and the low 64 bits of the flow's total."""
    sums = np.empty((len(cost), 2), np.int64)
    total_costs(basis, cost, sums)
    return sums


def long_integers(sums: Array) -> list[int]:
    return [(high << 64) + low % (1 << 64) for high, low in sums.tolist()]


class WeightedSumSolver:
    def __init__(self, problem: Problem, control: Control, weights: Sequence[int] | None = None) -> None:
        """Start at a basis that is best, or nearly, for these weights; by default for the first objective."""
        self.problem, self.control = problem, control
        graph = problem.graph
        self._longest = [(largest(row) + 1) * graph.nodes for row in problem.cost]
        self._cost = np.empty(len(graph.tail), np.int64)
        self._scratch = np.empty(problem.objectives * (graph.nodes + 1), np.int64)
        if weights is not None:
            self._weigh(weights)
        self.basis, _ = solve(graph, [problem.cost[0] if weights is None else self._cost], control)

    def point(self) -> list[int]:
        return long_integers(long_totals(self.basis, self.problem.cost))

    def state(self) -> Array:
        return self.basis.state.copy()

    def _weigh(self, weights: Sequence[int]) -> bool:
        """Make the weighted costs. False if they had to be rounded."""
        longest = sum(map(mul, map(abs, weights), self._longest))
        if longest < PATH_RANGE:
            weigh_costs(self.problem.cost, np.array(weights, np.int64), self._cost)
            return True
        shrunk = [weight * (PATH_RANGE >> 1) / longest for weight in weights]
        weigh_costs(self.problem.cost, np.array(shrunk), self._cost)
        return False

    def minimise(self, weights: Sequence[int]) -> list[int]:
        """The point of a best flow."""
        control = self.control
        control.check()
        is_exact = self._weigh(weights)
        pivot_on(self.basis, self._cost, control)
        if not is_exact:
            costs = self.problem.cost.ravel()
            control.count(
                pivots=optimise_exactly(self.basis, costs, long_weights(weights), self._scratch, control.stop)
            )
            control.check()
        control.count(iterations=1)
        return self.point()

    def optimum(self, weights: Sequence[int]) -> tuple[Array, list[int]]:
        point = self.minimise(weights)
        return self.state(), point

    def prices(self, weights: Sequence[int]) -> Prices:
        problem = self.problem
        digits = long_weights(weights)
        changes, weighted = np.empty((problem.graph.arcs, problem.objectives), np.int64), np.empty(problem.graph.arcs)
        price_arcs(self.basis, problem.cost.ravel(), digits, self._scratch, changes.ravel(), weighted)
        return Prices(changes, weighted, DIGIT ** (digits.places - 1))

    def worst(self) -> Array:
        """The most that a flow can cost in each objective."""
        negated = (-np.identity(self.problem.objectives, int)).tolist()
        return self.problem.as_totals([self.minimise(weights)[k] for k, weights in enumerate(negated)])

    @cached_property
    def _extents(self) -> list[int]:
        graph = self.problem.graph
        return totals(np.abs(self.problem.cost[:, : graph.arcs]), graph.capacity[: graph.arcs])

    def bulk(self) -> Array:
        """For each objective, the share of the range of prices or totals that a weight of 1 takes."""
        return np.maximum(np.array(self._longest, float) / PATH_RANGE, np.array(self._extents, float) / TOTAL_RANGE)

    def shrunk(self, weights: list[int]) -> list[int]:
        """The weights, or smaller ones in about the same ratio under which every price and total is in range."""
        reach = sum(weight * (extent + 1) for weight, extent in zip(weights, self._extents, strict=True))
        excess = max(reach // TOTAL_RANGE, sum(map(mul, weights, self._longest)) // PATH_RANGE)
        if not excess:
            return weights
        small = [weight // (excess + 1) for weight in weights]
        # A weight that vanished would make whole faces tie.
        raised = [max(left, min(weight, 1)) for weight, left in zip(weights, small, strict=True)]
        totals_fit = sum(map(mul, raised, self._extents)) < 2 * TOTAL_RANGE
        if totals_fit and sum(map(mul, raised, self._longest)) < 2 * PATH_RANGE:
            return raised
        return small if any(small) else [int(k == weights.index(max(weights))) for k in range(len(weights))]


class RestartingSolver(WeightedSumSolver):
    """For weights that jump about. It solves afresh where turning the last basis so far would take more pivots."""

    def __init__(self, problem: Problem, control: Control) -> None:
        super().__init__(problem, control)
        self._sizes = np.abs(problem.cost).sum(axis=1, dtype=float) + 1
        self._last = np.identity(problem.objectives)[0]

    def minimise(self, weights: Sequence[int]) -> list[int]:
        direction = np.array([weight / max(map(abs, weights)) for weight in weights]) * self._sizes
        direction /= np.linalg.norm(direction)
        turn = np.linalg.norm(direction - self._last)
        self._last = direction
        if turn > LONGEST_TURN:
            self._weigh(weights)
            self.basis, _ = solve(self.problem.graph, [self._cost], self.control)
        return super().minimise(weights)
