"""What the weighted-sum solvers in floating point share."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.errors import Unbounded
from mofnet.model.numbers import dot, totals
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.compiler.memory import longer
from mofnet_kernels.constants import Array

SAME_TOTAL = 1e-10  # of the sizes of its terms: a weighted total that is no lower by this than a known one is not new
ENDLESS = 1 << 120  # stands for a total that has no bound

Stages = Sequence[Sequence[int | Fraction]]  # weights, that are minimised in turn


class FloatSolver:
    """Floats would make one vertex seem many. So a point that is only as good as a known one is that one.

    Likewise a total that is nearly that of a known point is the same, so that rounding hides no dominance.
    """

    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control = problem, control
        self.points = list[list[int]]()
        self.states = list[Any]()
        self._floats = np.empty(16 * problem.objectives)  # the points, one after another
        self._current = 0
        self._tolerance = SAME_TOTAL if problem.model.divisible else 0
        self._magnitudes = np.abs(problem.cost) if problem.cost.min(initial=0) < 0 else None
        self._sizes = (problem.cost if self._magnitudes is None else self._magnitudes).sum(axis=1, dtype=float)

    def least_in_turn(self, stages: Stages, start: Any = None) -> Array:
        """The flow, in the problem's units. `start` helps with a solve for weights far from the last."""
        raise NotImplementedError

    def stored(self, flow: Array) -> Any:
        """The state of the last solve, which gave this flow."""
        raise NotImplementedError

    def minimise(self, weights: Sequence[int], start: Any = None) -> list[int]:
        problem = self.problem
        shares = np.array([weight / max(map(abs, weights)) for weight in weights])
        is_faint = shares * self._sizes <= SAME_TOTAL * (shares @ self._sizes)
        ties = np.identity(len(shares), int)[is_faint].tolist() if min(weights) >= 0 else []
        flow = self.least_in_turn([weights, *ties], start)
        point = totals(problem.cost, flow)
        if min(weights) < 0:  # it only bounds the others
            return point
        own, count = np.array(point, float), len(self.points)
        known = self._floats[: count * len(own)].reshape(count, len(own))
        sizes = own if self._magnitudes is None else self._magnitudes @ flow.astype(float)
        slack = self._tolerance * np.maximum(sizes, np.abs(known).max(axis=0, initial=0) / 100)
        is_same = np.abs(known - own) <= slack
        is_as_good = known @ shares <= (own + slack) @ shares if min(weights) > 0 else is_same.all(axis=1)
        if is_as_good.any():
            self._current = min(np.flatnonzero(is_as_good).tolist(), key=lambda at: dot(weights, self.points[at]))
            return self.points[self._current]
        for k in np.flatnonzero(is_same.any(axis=0)).tolist():
            point[k] = self.points[is_same[:, k].argmax()][k]
        if known.size == len(self._floats):
            self._floats = longer(self._floats, 2 * known.size)
        self._floats[known.size : known.size + len(own)], self._current = point, count
        self.points.append(point)
        self.states.append(self.stored(flow))
        return point

    def point(self) -> list[int]:
        return self.points[self._current]

    def state(self) -> Any:
        return self.states[self._current]

    def optimum(self, weights: Sequence[int]) -> tuple[Any, list[int]]:
        point = self.minimise(weights)
        return self.state(), point

    def worst(self) -> Array:
        most = []
        for k, weights in enumerate((-np.identity(self.problem.objectives, int)).tolist()):
            try:
                point = self.minimise(weights)
                most.append(point[k] + abs(point[k]) // 10**6 + 1)
            except Unbounded:
                most.append(ENDLESS)
        return self.problem.as_totals(most)
