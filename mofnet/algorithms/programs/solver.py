"""The weighted-sum solver by HiGHS. Its states are flows, and a solve's `start` is a guess at the rows' prices."""

from typing import Any

import numpy as np

from mofnet.algorithms.float_solver import FloatSolver, Stages
from mofnet.algorithms.programs.integer import IntegerSolver
from mofnet.algorithms.programs.linear import LinearSolver, Optimum, RowsInTheWay
from mofnet.algorithms.programs.program import Limits, Program
from mofnet.algorithms.programs.whole import WholeSolver
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array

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


class ProgramSolver(FloatSolver):
    def __init__(self, problem: Problem, control: Control) -> None:
        super().__init__(problem, control)
        self.program = Program(problem)
        self.linear = (LinearSolver if problem.graph.gain is None else WholeSolver)(self.program, control)
        self.integer = None if problem.model.divisible else IntegerSolver(self.program, control)
        self._full = np.zeros_like(problem.graph.capacity)  # the last flow that was stored in full
        self.last: Optimum | None = None  # of the linear program

    def least_in_turn(self, stages: Stages, start: Any = None) -> Array:
        return self.best_flow(stages, {}, start)

    def best_flow(self, stages: Stages, limits: Limits, guess: Array | None = None) -> Array:
        """The flow within the limits that is least for each of these weights in turn, in the problem's integers."""
        self.linear.control = self.control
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
        if len(arcs) and self.problem.model.has_paying_arcs:
            raise self.problem.unbounded(int(arcs[0]))

    def stored(self, flow: Array) -> Any:
        stored = StoredFlow(flow, self._full)
        self._full = stored.full
        return stored

    def worst(self) -> Array:
        """The most that a flow can cost in each objective, or more: that of the network without its side rows."""
        from mofnet.algorithms.mincost.weighted_sum import WeightedSumSolver

        return (
            WeightedSumSolver(self.problem, self.control).worst()
            if self.problem.graph.gain is None
            else super().worst()
        )
