"""A model with fixed costs as a program for HiGHS, which names designs and bounds what they can reach.

Each arc of a choice, and each group of them, is bounded by its most times the choice. A design is always solved again
by itself. So flow that slips through a tolerance can waste a solve, and cannot reach a plan.

That formulation often leaves a tree of a few dozen nodes. So a plain search on warm linear programs comes first, and
the branch and cut of HiGHS, which starts from nothing each time, takes over if that tree grows large.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.designs.flow_bounds import FlowBounds
from mofnet.algorithms.programs.highs import Highs, Outcome
from mofnet.algorithms.programs.program import Program, power_of_two, typical
from mofnet.model.side_rows import TOLERANCE
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

WHOLE = 1e-7  # a choice that is this near 0 or 1 is decided
LEAST_GAP = 1e-7


class Optimum(NamedTuple):
    bound: float  # no design that is not ruled out is under it
    values: Array | None = None  # of the columns, if one is under the cutoff


class TightProgram:
    """Its columns are the real arcs and then the choices. Flows are continuous, unless integer ones have side rows."""

    def __init__(self, problem: Problem, bounds: FlowBounds, control: Control) -> None:
        from scipy.sparse import bmat, csr_array, diags

        assert problem.choices is not None
        program = Program(problem)
        self.control = control
        self.highs = Highs(control)
        self.is_forced = problem.choices.is_forced
        self.arcs = arcs = program.arcs
        self.unit = program.unit
        count = len(self.is_forced)
        rows = program.rows({})
        most, most_together = bounds.arc[bounds.member] / program.unit, bounds.most / program.unit
        members, groups = np.arange(len(most)), np.arange(len(most_together))
        flows = csr_array((np.ones(len(members)), (members, bounds.member)), (len(members), arcs))
        summed = csr_array((np.ones(len(members)), (bounds.group, members)), (len(groups), len(members)))
        owners = csr_array((np.ones(len(groups)), (groups, bounds.choice)), (len(groups), count))
        own = np.flatnonzero(most < most_together[bounds.group] * (1 - WHOLE))
        blocks = [
            [program.incidence, csr_array((program.incidence.shape[0], count))],
            [rows.matrix, None],
            [flows[own], -owners[bounds.group[own]].multiply(most[own, None])],
            [summed @ flows, -diags(most_together) @ owners],
        ]
        supply, links = problem.graph.supply / program.unit, len(own) + len(groups)
        lower = np.concatenate([supply, rows.lower, np.full(links, -np.inf)])
        self.highs.add_rows(lower, np.concatenate([supply, rows.upper, np.zeros(links)]))
        self.highs.add_columns(np.zeros(arcs + count), np.append(program.capacity, np.ones(count)), bmat(blocks, "csc"))
        self.choices = np.arange(arcs, arcs + count)
        self.rows = self.first_own_row = len(lower)
        self.total_rows = dict[bytes, int]()
        self.is_integer = False
        if problem.side_rows and not problem.model.divisible:
            self._make_integer(np.arange(arcs + count))
        elif not control.tuning.most_linear_nodes:
            self._make_integer(self.choices)

    def _make_integer(self, columns: Array) -> None:
        self.is_integer = True
        self.highs.make_integer(columns)
        self.highs.set(mip_abs_gap=0.0, mip_feasibility_tolerance=TOLERANCE / 10, objective_bound=np.inf)

    def _add_row(self, values: Array, upper: float) -> int:
        columns = np.flatnonzero(values).astype(np.int32)
        self.highs.model.addRow(-np.inf, upper, len(columns), columns, values[columns])
        self.rows += 1
        return self.rows - 1

    def begin(self, is_free: Array) -> None:
        """A question of its own, in which these choices cost nothing and so are open."""
        self.lower = (self.is_forced | is_free) * 1.0
        for row in range(self.first_own_row, self.rows):
            self.highs.bound_row(row, -np.inf, np.inf)

    def rule_out(self, design: Array) -> None:
        self._add_row(np.append(np.zeros(self.arcs), np.where(design, 1.0, -1.0)), design.sum() - 1.0)

    def limit(self, total: Array, most: float) -> None:
        """Of a total, which is given by its value for each column."""
        scale, key = power_of_two(typical(total)), total.tobytes()
        if key not in self.total_rows and most < np.inf:
            self.total_rows[key] = self._add_row(total / scale, np.inf)
        if key in self.total_rows:
            self.highs.bound_row(self.total_rows[key], -np.inf, most / scale + TOLERANCE / 100)

    def minimise(self, total: Array, cutoff: float, gap: float) -> Optimum:
        scale = power_of_two(typical(total))
        self.highs.set_costs(total / scale)
        optimum = None if self.is_integer else self._by_linear_programs(total / scale, cutoff / scale)
        if optimum is None:
            if not self.is_integer:
                self._make_integer(self.choices)
            optimum = self._by_branch_and_cut(total / scale, cutoff / scale, gap)
        return optimum._replace(bound=optimum.bound * scale)

    def _by_linear_programs(self, cost: Array, cutoff: float) -> Optimum | None:
        """Best bound first. None if that takes too many nodes."""
        highs, order = self.highs, itertools.count()
        highs.set(objective_bound=cutoff)
        waiting: list[tuple[float, int, Array, Array, Array]] = [
            (-np.inf, next(order), self.lower, np.ones(len(self.lower)), np.empty(0))
        ]
        for _ in range(self.control.tuning.most_linear_nodes):
            if not waiting:
                return Optimum(cutoff)
            bound, _, lower, upper, values = heapq.heappop(waiting)
            if len(values):
                return Optimum(bound, values)
            highs.bound_columns(self.choices, lower, upper)
            if (outcome := highs.run()) is Outcome.STOPPED:
                return Optimum(bound)
            if outcome is Outcome.OPTIMAL and (bound := float(cost @ (values := highs.solution()[0]))) < cutoff:
                doubt = np.minimum(values[self.arcs :], 1 - values[self.arcs :]) * (lower < upper)
                if doubt.max() <= WHOLE:
                    heapq.heappush(waiting, (bound, -next(order), lower, upper, values))
                    continue
                reduced = highs.reduced_costs()[self.arcs :] * (lower < upper)
                lower = np.maximum(lower, -reduced > cutoff - bound)
                upper = np.minimum(upper, reduced <= cutoff - bound)
                is_chosen = np.arange(len(lower)) == (doubt * (cost[self.arcs :] + WHOLE) * (doubt > WHOLE)).argmax()
                for low, high in ((lower, upper * ~is_chosen), (np.maximum(lower, is_chosen), upper)):
                    heapq.heappush(waiting, (bound, -next(order), low, high, np.empty(0)))
        return None

    def _by_branch_and_cut(self, cost: Array, cutoff: float, gap: float) -> Optimum:
        highs = self.highs
        highs.bound_columns(self.choices, self.lower, np.ones(len(self.lower)))
        highs.set(mip_rel_gap=max(gap, LEAST_GAP))
        row = self._add_row(cost, cutoff) if cutoff < np.inf else None
        outcome = highs.run()
        optimum = Optimum(cutoff)
        if outcome is not Outcome.INFEASIBLE:
            optimum = Optimum(min(highs.dual_bound, cutoff), highs.solution()[0] if highs.has_solution else None)
        if row is not None:
            highs.model.deleteRows(1, np.array([row], np.int32))
            self.rows -= 1
        return optimum
