"""The weighted-sum solver of a network with gains. Its states, and the `start` of a solve, are those of a basis."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from mofnet.algorithms.float_solver import FloatSolver, Stages
from mofnet.algorithms.gains.simplex import GeneralisedSimplex, UnboundedArc
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array
from mofnet_kernels.gains.forest import CANCELLED


class GainSolver(FloatSolver):
    def __init__(self, problem: Problem, control: Control) -> None:
        super().__init__(problem, control)
        self.simplex = GeneralisedSimplex(problem.graph, control)

    def _weighted(self, weights: Sequence[int | Fraction]) -> Array:
        """With 0 where the terms cancel but for rounding."""
        most, cost = max(abs(Fraction(weight)) for weight in weights) or 1, self.problem.cost
        shares = np.array([float(weight / most) for weight in weights])
        if np.count_nonzero(shares) == 1 and shares.max() == 1:
            return cost[shares.argmax()]
        weighted = np.einsum("k,ka->a", shares, cost)
        if self._magnitudes is not None or shares.min() < 0:
            weighted[np.abs(weighted) <= CANCELLED * (np.abs(shares) @ np.abs(cost))] = 0
        return weighted

    def least_in_turn(self, stages: Stages, start: Any = None) -> Array:
        simplex = self.simplex
        simplex.control = self.control
        if start is not None:
            simplex.start_from(start)
        assert self.problem.tie_cost is not None
        try:
            simplex.minimise(self._weighted(stages[0]), chain(map(self._weighted, stages[1:]), [self.problem.tie_cost]))
        except UnboundedArc as ray:
            raise self.problem.unbounded(ray.arc) from None
        return simplex.flow

    def stored(self, flow: Array) -> Array:
        return self.simplex.forest.state.copy()
