"""The whole linear program in HiGHS: for gains with side rows, and for where the generalised simplex method fails."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.algorithms.gains.simplex import UnboundedArc
from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.algorithms.programs.highs import Highs, Outcome
from mofnet.algorithms.programs.lagrangian import Priced
from mofnet.algorithms.programs.linear import TIED, Optimum, RowsInTheWay
from mofnet.algorithms.programs.program import Limits, Program, Rows, cost_scale, flow_scale, incidence_of
from mofnet.errors import MofnetError
from mofnet.model.side_rows import TOLERANCE
from mofnet.problem.graph import Graph
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array


class WholeProgram:
    """lower <= matrix @ flow <= upper, with the flow from 0 to the capacities. It keeps its basis."""

    def __init__(self, matrix: Any, lower: Array, upper: Array, capacity: Array, control: Control) -> None:
        self.matrix, self.lower, self.upper, self.capacity = matrix, lower, upper, capacity
        self.highs = Highs(control)
        self.highs.add_rows(lower, upper)
        self.highs.add_columns(np.zeros(len(capacity)), capacity, matrix)
        self.is_warm = False

    def solve(self, cost: Array) -> tuple[Array, Array, Array]:
        """The flow, the rows' duals and the reduced costs. Raises `NoFlow` or `UnboundedArc`."""
        if not len(cost):
            if (self.lower > TOLERANCE).any() or (self.upper < -TOLERANCE).any():
                raise NoFlow
            return cost, np.zeros(len(self.lower)), cost
        self.highs.set_costs(cost)
        outcome, self.is_warm = self.highs.run(primal=self.is_warm), True
        if outcome is Outcome.UNBOUNDED:
            _, has_ray, ray = self.highs.model.getPrimalRay()
            raise UnboundedArc(int(np.argmax(ray)) if has_ray else None)
        if outcome is not Outcome.OPTIMAL:
            raise NoFlow if outcome is Outcome.INFEASIBLE else Stopped
        flow, duals = self.highs.solution()
        flow = np.clip(flow, 0, self.capacity)
        totals = self.matrix @ flow
        if (np.abs(totals - np.clip(totals, self.lower, self.upper)) > TOLERANCE * (1 + abs(self.matrix) @ flow)).any():
            raise MofnetError("the flow of HiGHS failed its check. The gains or amounts may differ too much in size")
        return flow, duals, self.highs.reduced_costs()

    def in_turn(self, first: tuple[Array, Array, Array], costs: Sequence[Array]) -> Array:
        """Among the flows that are as good as a first answer, the least in each row of costs in turn."""
        (flow, duals, reduced), highs = first, self.highs
        try:
            for cost in costs:
                arcs, rows = np.flatnonzero(np.abs(reduced) > TIED), np.flatnonzero(np.abs(duals) > TIED)
                highs.bound_columns(arcs, flow[arcs], flow[arcs])
                totals = self.matrix @ flow
                for row in rows[self.lower[rows] < self.upper[rows]].tolist():
                    highs.bound_row(row, totals[row], totals[row])
                flow, duals, reduced = self.solve(cost / cost_scale(cost))
        except NoFlow:  # by rounding alone, so the last flow stands
            pass
        finally:
            highs.bound_columns(np.arange(len(flow)), np.zeros(len(flow)), self.capacity)
            for row in np.flatnonzero(self.lower < self.upper).tolist():
                highs.bound_row(row, self.lower[row], self.upper[row])
        return flow


def least_cost_by_highs(graph: Graph, cost: Array, control: Control) -> tuple[Array, Array]:
    """A flow and its potentials."""
    unit, scale, real = flow_scale(graph), cost_scale(cost), slice(graph.arcs)
    supply = graph.supply / unit
    program = WholeProgram(incidence_of(graph), supply, supply, graph.capacity[real] / unit, control)
    flow, duals, _ = program.solve(cost[real] / scale)
    duals[0] = 0
    return graph.padded(flow * unit), duals * scale


class WholeSolver:
    """As `LinearSolver`."""

    def __init__(self, program: Program, control: Control) -> None:
        self.program, self.control = program, control
        self.limits: Limits | None = None

    def _whole(self, rows: Rows, slacks: bool = False) -> WholeProgram:
        """With `slacks`, further columns can break each side row either way."""
        from scipy.sparse import csc_array, hstack, vstack

        program, count = self.program, len(rows.lower)
        matrix, capacity = vstack([program.incidence, rows.columns], format="csc"), program.capacity
        if slacks:
            places = program.nodes + np.arange(2 * count) // 2, np.arange(2 * count)
            columns = csc_array((np.tile([1.0, -1.0], count), places), (matrix.shape[0], 2 * count))
            matrix, capacity = hstack([matrix, columns], format="csc"), np.append(capacity, np.full(2 * count, np.inf))
        supply = program.problem.graph.supply / program.unit
        return WholeProgram(
            matrix, np.append(supply, rows.lower), np.append(supply, rows.upper), capacity, self.control
        )

    def minimise(self, weights: Sequence[int | Fraction], limits: Limits, guess: Array | None = None) -> Optimum:
        program = self.program
        if limits != self.limits:
            self.limits, self.rows = dict(limits), program.rows(limits)
            self.whole = self._whole(self.rows)
        cost, scale = program.cost(weights)
        try:
            flow, duals, reduced = self.answer = self.whole.solve(cost)
        except UnboundedArc as ray:
            raise program.problem.unbounded(ray.arc) from None
        except NoFlow:
            breaches = np.repeat([0.0, 1.0], [program.arcs, 2 * len(self.rows.lower)])
            prices = np.abs(self._whole(self.rows, slacks=True).solve(breaches)[1][program.nodes :])
            if not (prices > TIED).any():
                raise
            raise RowsInTheWay(np.argsort(-prices, kind="stable")[: np.count_nonzero(prices > TIED)]) from None
        prices = self.rows.clipped(-duals[program.nodes :])
        proof = Priced(prices, flow, float(cost @ flow), reduced, reduced == 0, self.rows.matrix @ flow)
        return Optimum(flow, proof, self.rows, scale)

    def break_ties(self, optimum: Optimum, stages: Sequence[Sequence[int | Fraction]]) -> Array:
        """The optimum is the last one."""
        program, tie_cost = self.program, self.program.problem.tie_cost
        assert tie_cost is not None
        try:
            return self.whole.in_turn(
                self.answer, [*(program.cost(each)[0] for each in stages), tie_cost[: program.arcs]]
            )
        except UnboundedArc as ray:
            raise program.problem.unbounded(ray.arc) from None
