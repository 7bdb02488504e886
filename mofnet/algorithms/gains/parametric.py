"""The hull of two objectives with gains, by one parametric walk.

Problem: every extreme point, each with a basis. The points are added up from the moves of the pivots. Now and then, and
at the end, the flow is worked out afresh and checked against those sums and its dual bound. Cost: a pivot for each
edge.
"""

import numpy as np

from mofnet.algorithms.gains.simplex import GeneralisedSimplex, UnboundedArc, Unreliable, check_status
from mofnet.model.numbers import totals
from mofnet.model.scaled_model import GAIN_TOLERANCE
from mofnet.problem.points import Bases, Points
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import check_memory
from mofnet.runtime.control import Control
from mofnet_kernels.constants import DONE, EXTREME, FULL, SPENT, Array
from mofnet_kernels.gains.parametric import GAIN_PIVOT, new_walk, walk_gains
from mofnet_kernels.gains.simplex import PIVOTS_PER_ARC, new_prices, set_potentials_of

LEAST_LOG = 1000  # pivots between two checks
ARCS_PER_LOGGED = 8  # on a large network: a check then adds little
STRAIGHT = 1e-10  # a turn of the hull by this share of its slope is none
SHORT = 1e-12  # nor is a move by this share of the totals
BYTES_PER_PIVOT = 300  # with its point, in Python's own integers


class GainWalk:
    """From a basis that is optimal for x, and then for y."""

    def __init__(self, problem: Problem, control: Control, state: Array) -> None:
        self.problem, self.control, self.first = problem, control, np.asarray(state)
        self.simplex = GeneralisedSimplex(problem.graph, control)
        self.simplex.start_from(self.first)
        self.start = totals(problem.cost, self.simplex.flow)
        self.sizes = np.abs(problem.cost) @ self.simplex.flow  # the most that the terms of a total have added up to
        self.reached = np.array(self.start, float)
        self.logs = [np.empty(0, GAIN_PIVOT)]

    def run(self) -> None:
        """To the end. After a stop, what has been walked still holds."""
        problem, forest = self.problem, self.simplex.forest
        assert problem.tie_cost is not None
        walk = new_walk(forest, *(new_prices(cost, forest.nodes) for cost in (*problem.cost, problem.tie_cost)))
        status, pivots = FULL, 0
        while status == FULL:
            log = np.empty(2 * max(LEAST_LOG, forest.arcs // ARCS_PER_LOGGED), GAIN_PIVOT)
            status, rows, arc = walk_gains(forest, walk, log, self.control.stop)
            if status in (DONE, FULL, SPENT):
                self._check(log[:rows], walk.least[1])
                self.logs.append(log[:rows])
            pivots += rows
            self.control.count(pivots=rows)
            self.control.tell(points=pivots)
            check_memory(pivots * BYTES_PER_PIVOT, "the hull")
            if pivots > LEAST_LOG + PIVOTS_PER_ARC * forest.arcs:
                raise Unreliable
        try:
            check_status(status, arc)
        except UnboundedArc:
            raise problem.unbounded(arc) from None

    def _check(self, log: Array, price: float) -> None:
        """The basis must be optimal at the price at which the next arc would enter."""
        simplex, cost = self.simplex, self.problem.cost
        self.reached += log["move_x"].sum(), log["move_y"].sum()
        prices = new_prices(cost[1] if price == np.inf else cost[0] + price * cost[1], simplex.forest.nodes)
        set_potentials_of(simplex.forest, prices)
        simplex.check(prices)
        self.sizes = np.maximum(self.sizes, np.abs(cost) @ simplex.flow)
        if (np.abs(cost @ simplex.flow - self.reached) > GAIN_TOLERANCE * self.sizes).any():
            raise Unreliable

    def vertices(self) -> tuple[Points, Bases]:
        log = np.concatenate(self.logs)
        edges = np.flatnonzero(log["move_y"])
        moves = np.column_stack([log["move_x"][edges], log["move_y"][edges]])
        corners = corners_of(moves, SHORT * self.sizes)
        steps = np.add.reduceat(moves[: corners[-1]], corners[:-1]) if len(corners) > 1 else moves[:0]
        first = np.array(self.start, object) + np.array(list(map(round, moves[: corners[0]].sum(axis=0))), object)
        values = np.cumsum(np.vstack([first, np.frompyfunc(round, 1, 1)(steps)]), axis=0)
        if abs(values[-1, 1]) <= SHORT * self.sizes[1] and not (self.problem.cost[1] @ self.simplex.flow):
            values[-1, 1] = 0  # what the sums leave is rounding, and may be negative
        return Points.of(values, EXTREME, 2 * np.append(edges, len(log))[corners]), Bases.of_pivots(self.first, log)


def corners_of(moves: Array, noise: Array) -> Array:
    """After how many moves a falling chain has turned. Each corner is clearly apart from the last in both totals."""
    corners = np.arange(len(moves) + 1)
    while len(corners) > 1:
        x, y = np.add.reduceat(moves[: corners[-1]], corners[:-1]).T
        is_void = np.append(x <= noise[0], False)  # the corner before such a move is dominated,
        is_void[1:] |= (-y <= noise[1]) & ~is_void[:-1]  # and likewise the one after this
        if not is_void.any():
            is_void[1:-1] = x[:-1] * y[1:] - y[:-1] * x[1:] <= -STRAIGHT * x[:-1] * y[1:]
        if not is_void.any():
            break
        is_void[-1] &= not is_void[:-1].all()
        corners = corners[~is_void]
    return corners
