"""The weighted-sum solver of a problem with side rows, for the methods that are written over any such solver."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.algorithms.programs.integer import IntegerSolver
from mofnet.algorithms.programs.linear import LinearSolver, Optimum, RowsInTheWay
from mofnet.algorithms.programs.program import Limits, Program
from mofnet.errors import Unbounded
from mofnet.model.numbers import dot, totals
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array

SAME_TOTAL = 1e-10  # of the sizes of its terms: a weighted total that is no lower by this than a known one is not new
MOST_CHANGED = 0.02  # of the arcs: a flow that differs from the last full one in more is stored in full


class StoredFlow:
    """A flow as its changes from another. NumPy takes it as an array."""

    def __init__(self, flow: Array, full: Array) -> None:
        self.arcs = np.flatnonzero(flow != full).astype(np.int32)
        self.is_full = len(self.arcs) > MOST_CHANGED * len(flow)
        if self.is_full:
            self.arcs, full = self.arcs[:0], flow
        self.full, self.amounts = full, flow[self.arcs]
        self.nbytes = self.arcs.nbytes + self.amounts.nbytes + (full.nbytes if self.is_full else 0)

    def __len__(self) -> int:
        return len(self.full)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        flow = self.full.copy()
        flow[self.arcs] = self.amounts
        return flow


class ProgramSolver:
    """Its states are flows. Floats would make one vertex seem many, so a point as good as a known one is that."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control = problem, control
        self.program = Program(problem)
        self.linear = LinearSolver(self.program, control)
        self.integer = None if problem.model.divisible else IntegerSolver(self.program, control)
        self.points = list[list[int]]()
        self.flows = list[StoredFlow]()
        self._floats = np.empty((0, problem.objectives))
        self._current = 0
        self._full = np.zeros(len(problem.graph.tail), np.int64)  # the last flow that was stored in full
        self.last: Optimum | None = None  # of the linear program

    def best_flow(
        self, stages: Sequence[Sequence[int | Fraction]], limits: Limits, guess: Array | None = None
    ) -> Array:
        """The flow within the limits that is least for each of these weights in turn, in the problem's integers."""
        self.linear.control = self.linear.relaxation.control = self.control
        if self.integer is None or self.last is None:  # its failure names the cause
            self.last = self.linear.minimise(stages[0], limits, guess)
        if self.integer is None:
            assert self.last is not None
            flow = self.program.rounded(self.linear.break_ties(self.last, stages[1:]))
        else:
            answer = self.integer.in_turn(stages, limits)
            if not answer.finished:
                raise Stopped
            if answer.flow is None:
                raise RowsInTheWay(np.empty(0, np.int64))
            flow = answer.flow
        if min(stages[0]) >= 0:
            self.check_bounded(flow)
        return flow

    def check_bounded(self, flow: Array) -> None:
        """An arc with no capacity has been given a vast one, which only a cycle that pays for ever reaches."""
        side, graph = self.program.side, self.problem.graph
        arcs = np.flatnonzero(side.is_unlimited & (flow[: graph.arcs] >= graph.capacity[: graph.arcs]))
        if len(arcs) and self.problem.model.has_gains:
            name = self.problem.model.arc_name(int(side.origin[arcs[0]]))
            raise Unbounded(
                f"unbounded: flow round a cycle through {name} improves an objective for ever. "
                "Give one of its arcs a capacity"
            )

    def minimise(self, weights: Sequence[int], guess: Array | None = None) -> list[int]:
        objectives = range(self.problem.objectives)
        ties = [[int(j == k) for j in objectives] for k in objectives if not weights[k]] if min(weights) >= 0 else []
        flow = self.best_flow([weights, *ties], {}, guess)
        point = totals(self.problem.cost, flow)
        shares = np.array([weight / max(map(abs, weights)) for weight in weights])
        sums, own = self._floats @ shares, np.array(point, float)
        slack = (
            0
            if self.integer
            else SAME_TOTAL * (np.abs(shares) @ np.abs(self.program.costs) @ flow[: self.program.arcs])
        )
        near = np.flatnonzero(sums <= own @ shares + slack).tolist()
        if near and not ties:
            self._current = min(near, key=lambda place: dot(weights, self.points[place]))
        elif same := [
            place for place in near if np.allclose(self._floats[place], own, SAME_TOTAL * (not self.integer), 0)
        ]:
            self._current = same[0]
        else:
            self._current = len(self.points)
            self.points.append(point)
            self.flows.append(self.stored(flow))
            self._floats = np.vstack([self._floats, own])
        return self.points[self._current]

    def stored(self, flow: Array) -> Any:
        stored = StoredFlow(flow, self._full)
        self._full = stored.full
        return stored

    def state(self) -> Any:
        return self.flows[self._current]

    def optimum(self, weights: Sequence[int]) -> tuple[Any, list[int]]:
        point = self.minimise(weights)
        return self.state(), point

    def worst(self) -> Array:
        """The most that a flow can cost in each objective, or more: that of the network without its side rows."""
        from mofnet.algorithms.mincost.weighted_sum import WeightedSumSolver

        return WeightedSumSolver(self.problem, self.control).worst()
