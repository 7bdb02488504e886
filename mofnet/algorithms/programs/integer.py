"""The integer flow of least weighted cost under side rows, by the branch and cut of HiGHS."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.programs.highs import Highs, Outcome
from mofnet.algorithms.programs.program import Limits, Program
from mofnet.errors import MofnetError
from mofnet.model.numbers import dot
from mofnet.model.side_rows import TOLERANCE
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

MOST_TRIES = 12  # each with limits that are tighter by twice as much


class IntegerAnswer(NamedTuple):
    flow: Array | None  # in the problem's integers, with the artificial arcs
    bound: float  # of the weighted total; inf if there is no flow
    finished: bool


class IntegerSolver:
    """Its model has a row for each objective, whose bound is the limit."""

    def __init__(self, program: Program, control: Control) -> None:
        from scipy.sparse import vstack

        self.program, self.highs = program, Highs(control)
        self.rows = rows = program.rows(dict.fromkeys(range(program.problem.objectives), 0))
        supply = program.problem.graph.supply.astype(float)
        self.first_limit = program.nodes + len(program.side.lower)
        self.highs.add_rows(np.append(supply, rows.lower), np.append(supply, rows.upper))
        entries = vstack([program.incidence, rows.columns], format="csc")
        entries.eliminate_zeros()
        self.highs.add_columns(np.zeros(program.arcs), program.capacity, entries)
        self.highs.make_integer(np.arange(program.arcs))
        self.highs.set(mip_feasibility_tolerance=TOLERANCE / 10, mip_abs_gap=TOLERANCE)

    def minimise(
        self, weights: Sequence[int | Fraction], limits: Limits, gap: float = 0, offset: float = 0
    ) -> IntegerAnswer:
        """offset: what the user's weighted total has besides, for the gap. The flow meets the limits exactly."""
        program, highs, problem = self.program, self.highs, self.program.problem
        cost, scale = program.cost(weights)
        if not program.arcs:
            slacks = [
                -program.side.lower,
                program.side.upper,
                -np.abs(problem.graph.supply),
                np.array([*limits.values()], float),
            ]
            is_met = min(np.concatenate(slacks)) >= 0
            return IntegerAnswer(program.rounded(cost) if is_met else None, 0 if is_met else np.inf, True)
        highs.set_costs(cost)
        highs.model.changeObjectiveOffset(offset / float(scale))
        highs.set(mip_rel_gap=gap / (1 + gap))
        margins = dict.fromkeys(limits, 0.5)
        for _ in range(MOST_TRIES):
            for k, size in enumerate(self.rows.scale[-problem.objectives :]):
                highs.bound_row(
                    self.first_limit + k, -np.inf, (limits[k] // 1 + margins[k]) / size if k in limits else np.inf
                )
            outcome = highs.run()
            bound = np.inf if outcome is Outcome.INFEASIBLE else highs.dual_bound * float(scale) - offset
            if outcome is Outcome.INFEASIBLE or not highs.has_solution:
                return IntegerAnswer(None, bound, outcome is Outcome.INFEASIBLE)
            flow = program.rounded(highs.solution()[0])
            point = problem.point(flow)
            if not (over := [k for k, limit in limits.items() if point[k] > limit]):
                return IntegerAnswer(self._checked(flow), bound, outcome is Outcome.OPTIMAL)
            for k in over:  # its tolerance has let a flow past a limit
                margins[k] = min(2 * margins[k], -2 * float(point[k] - limits[k]))
        raise MofnetError("HiGHS cannot keep to the limits. The costs may have too many digits")

    def in_turn(self, stages: Sequence[Sequence[int | Fraction]], limits: Limits) -> IntegerAnswer:
        """The least for each of these weights in turn. The bound is for the first."""
        model, height = self.highs.model, self.highs.model.getNumRow()

        def totals(flow: Array) -> list[int | Fraction]:
            return [dot(weights, self.program.problem.point(flow).tolist()) for weights in stages]

        first = answer = self.minimise(stages[0], limits)
        for before, weights in pairwise(stages):
            if answer.flow is None or not answer.finished:
                break
            cost, _ = self.program.cost(before)
            arcs = np.flatnonzero(cost).astype(np.int32)
            model.addRow(-np.inf, cost @ answer.flow[: len(cost)] + TOLERANCE, len(arcs), arcs, cost[arcs])
            later = self.minimise(weights, limits)
            is_better = later.flow is not None and totals(later.flow) < totals(answer.flow)
            answer = later if is_better else answer._replace(finished=later.finished)
        added = np.arange(height, model.getNumRow(), dtype=np.int32)
        model.deleteRows(len(added), added)
        return answer._replace(bound=first.bound)

    def _checked(self, flow: Array) -> Array:
        program = self.program
        if (program.incidence @ flow[: program.arcs] != program.problem.graph.supply).any():
            raise MofnetError("the integer flow of HiGHS does not balance. The amounts may be too large")
        return flow
