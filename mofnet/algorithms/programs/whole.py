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
from mofnet.algorithms.programs.program import (
    TYPICAL,
    Limits,
    Program,
    Rows,
    cost_scale,
    incidence_of,
    power_of_two,
    typical,
)
from mofnet.errors import MofnetError
from mofnet.model.side_rows import TOLERANCE
from mofnet.problem.graph import Graph
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array

SCALING_PASSES = 8
NO_FLOW_AT_ALL = 1e-13  # in the scaled program


def _scales(matrix: Any) -> tuple[Array, Array]:
    """Powers of two for the rows and the columns, that bring the geometric mean of each one's entries near to 1."""
    entries = matrix.tocoo()
    sizes, scales = np.log2(np.abs(entries.data)), [np.zeros(count) for count in matrix.shape]
    for _ in range(SCALING_PASSES):
        for scale, places in zip(scales, (entries.row, entries.col), strict=True):
            mean = np.bincount(places, sizes, len(scale)) / np.maximum(np.bincount(places, minlength=len(scale)), 1)
            scale -= mean
            sizes = sizes - mean[places]
    return 2.0 ** np.rint(scales[0]), 2.0 ** np.rint(scales[1])


class WholeProgram:
    """lower <= matrix @ flow <= upper, with the flow from 0 to the capacities. It keeps its basis.

    Gains give each node a unit of its own. So HiGHS, whose tolerances are absolute, gets the program scaled.
    """

    def __init__(self, matrix: Any, lower: Array, upper: Array, capacity: Array, control: Control) -> None:
        rows, columns = _scales(matrix)
        bounds = np.append(
            (lower * rows)[lower == upper], capacity / columns if not lower[lower == upper].any() else []
        )
        unit = power_of_two(typical(bounds[np.isfinite(bounds)]) / TYPICAL)
        self.row_scale, self.unit = rows / unit, columns * unit
        self.matrix = matrix.multiply(rows[:, None]).multiply(columns).tocsc()
        self.lower, self.upper, self.capacity = lower * self.row_scale, upper * self.row_scale, capacity / self.unit
        self.highs = Highs(control)
        self.highs.add_rows(self.lower, self.upper)
        self.highs.add_columns(np.zeros(len(capacity)), self.capacity, self.matrix)
        self.flow, self.duals, self.reduced = np.zeros(len(capacity)), np.zeros(len(lower)), np.zeros(len(capacity))
        self.is_warm = False

    def solve(self, cost: Array) -> tuple[Array, Array]:
        """The flow and the rows' duals. Raises `NoFlow` or `UnboundedArc`."""
        scale, highs = cost_scale(cost * self.unit), self.highs
        if len(cost):
            highs.set_costs(cost * self.unit / scale)
            outcome, self.is_warm = highs.run(primal=self.is_warm), True
            if outcome is Outcome.UNBOUNDED:
                _, has_ray, ray = highs.model.getPrimalRay()
                raise UnboundedArc(int(np.argmax(ray)) if has_ray else None)
            if outcome is not Outcome.OPTIMAL:
                raise NoFlow if outcome is Outcome.INFEASIBLE else Stopped
            (flow, self.duals), self.reduced = highs.solution(), highs.reduced_costs()
            self.flow = np.minimum(np.where(flow > NO_FLOW_AT_ALL, flow, 0), self.capacity)
        totals = self.matrix @ self.flow
        excess = np.abs(totals - np.clip(totals, self.lower, self.upper))
        if (excess > TOLERANCE * (1 + abs(self.matrix) @ self.flow)).any():
            if not len(cost):
                raise NoFlow
            raise MofnetError("the flow of HiGHS failed its check. The gains or amounts may differ too much in size")
        return self.flow * self.unit, self.duals * self.row_scale * scale

    def in_turn(self, costs: Sequence[Array]) -> Array:
        """Among the flows that are as good as the last, the least in each row of costs in turn."""
        highs, held = self.highs, set[int]()
        try:
            for cost in costs:
                arcs, totals = np.flatnonzero(np.abs(self.reduced) > TIED), self.matrix @ self.flow
                highs.bound_columns(arcs, self.flow[arcs], self.flow[arcs])
                for row in np.flatnonzero((np.abs(self.duals) > TIED) & (self.lower < self.upper)).tolist():
                    highs.bound_row(row, totals[row], totals[row])
                    held.add(row)
                self.solve(cost)
        except NoFlow:  # by rounding alone, so the last flow stands
            pass
        finally:
            highs.bound_columns(np.arange(len(self.flow)), np.zeros(len(self.flow)), self.capacity)
            for row in held:
                highs.bound_row(row, self.lower[row], self.upper[row])
        return self.flow * self.unit


def least_cost_by_highs(graph: Graph, cost: Array, control: Control) -> tuple[Array, Array]:
    """A flow and its potentials."""
    program = WholeProgram(incidence_of(graph), graph.supply, graph.supply, graph.capacity[: graph.arcs], control)
    flow, duals = program.solve(cost[: graph.arcs])
    duals[0] = 0
    return graph.padded(flow), duals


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
            flow, duals = self.whole.solve(cost)
        except UnboundedArc as ray:
            raise program.problem.unbounded(ray.arc) from None
        except NoFlow:
            breaches = np.repeat([0.0, 1.0], [program.arcs, 2 * len(self.rows.lower)])
            prices = np.abs(self._whole(self.rows, slacks=True).solve(breaches)[1][program.nodes :])
            if not (prices > TIED).any():
                raise
            raise RowsInTheWay(np.argsort(-prices, kind="stable")[: np.count_nonzero(prices > TIED)]) from None
        prices = self.rows.clipped(-duals[program.nodes :])
        proof = Priced(
            prices, flow, float(cost @ flow), self.whole.reduced, self.whole.reduced == 0, self.rows.matrix @ flow
        )
        return Optimum(flow, proof, self.rows, scale)

    def break_ties(self, optimum: Optimum, stages: Sequence[Sequence[int | Fraction]]) -> Array:
        """The optimum is the last one."""
        program, tie_cost = self.program, self.program.problem.tie_cost
        assert tie_cost is not None
        try:
            return self.whole.in_turn([*(program.cost(each)[0] for each in stages), tie_cost[: program.arcs]])
        except UnboundedArc as ray:
            raise program.problem.unbounded(ray.arc) from None
