"""The Lagrangian relaxation of the side rows, and a search for good prices.

Problem: at any prices on its side rows, a program is a pure network, whose optimum is a lower bound. The search is a
subgradient method whose steps are averaged and scaled for each row as by Adam (Kingma and Ba 2015). A step grows while
its row stays broken the same way, and shrinks otherwise. Cost: 20 to 150 warm network solves, more with more prices.
"""

from typing import NamedTuple

import numpy as np

from mofnet.algorithms.mincost.network_simplex import pivot_on, solve
from mofnet.algorithms.programs.program import Program, Rows, power_of_two
from mofnet.model.numbers import PATH_RANGE
from mofnet.model.side_rows import TOLERANCE
from mofnet.problem.graph import flow_of
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import BASIC, Basis

# These were found by trial, on products that share depots and on quotas.
MOST_STEPS = 300
FIRST_STEP = 0.1  # of a typical cost
FIRST_STEP_FROM_GUESS = 0.03
LAST_STEP = 0.002
STEP_GROWTH = 1.15
STEADY = 0.9  # a row's mean excess over its root mean square, from which its step grows
MEAN_MEMORY = 0.8
SQUARE_MEMORY = 0.9
LEAST_PATIENCE = 4  # steps, in which they shrink to about a third
PRICES_PER_PATIENCE = 25  # so many prices add one to that
REMEMBERED_STEPS = 8


class Priced(NamedTuple):
    """The optimum of the network at some prices."""

    prices: Array
    flow: Array
    bound: float
    reduced: Array
    is_basic: Array
    activity: Array  # of the rows


class Relaxation:
    """Each solve starts from the basis of the last."""

    def __init__(self, program: Program, control: Control) -> None:
        self.program, self.control = program, control
        self.basis: Basis | None = None

    def at(self, cost: Array, rows: Rows, prices: Array) -> Priced:
        program, graph = self.program, self.program.problem.graph
        self.control.check()
        priced = cost + prices @ rows.matrix
        digits = power_of_two(PATH_RANGE / 4 / graph.nodes / max(1.0, np.abs(priced).max(initial=0)))
        whole = graph.padded(np.rint(priced * digits).astype(np.int64))
        if self.basis is None:
            self.basis = solve(graph, [whole], self.control)[0]
        potential = pivot_on(self.basis, whole, self.control)
        reduced = (whole[: program.arcs] - potential.take(program.tail) + potential.take(program.head)) / digits
        flow = flow_of(self.basis)[: program.arcs] / program.unit
        activity = rows.matrix @ flow
        bound = float(cost @ flow + prices @ (activity - rows.bounds_at(prices)))
        return Priced(prices, flow, bound, reduced, self.basis.state[: program.arcs] == BASIC, activity)

    def search(self, cost: Array, rows: Rows, prices: Array, sizes: Array, is_guess: bool) -> tuple[Priced, Array]:
        """The best optimum on the way, and the arcs whose flows differed in the last steps.

        sizes: about how large each price may be.
        """
        share = FIRST_STEP_FROM_GUESS if is_guess else FIRST_STEP
        step = share * sizes
        mean, square = np.zeros((2, len(prices)))
        best = now = self.at(cost, rows, prices)
        last_move = np.zeros(self.program.arcs, np.int16)
        for turn in range(1, MOST_STEPS):
            nearest = np.clip(now.activity, rows.lower, rows.upper)
            excess = now.activity - np.where(prices != 0, rows.bounds_at(prices), nearest)
            if np.abs(excess).max(initial=0) <= TOLERANCE or share < LAST_STEP:
                break
            mean += (1 - MEAN_MEMORY) * (excess - mean)
            square += (1 - SQUARE_MEMORY) * (excess**2 - square)
            direction = mean / (1 - MEAN_MEMORY**turn) / (np.sqrt(square / (1 - SQUARE_MEMORY**turn)) + TOLERANCE)
            decay = 1 - 1 / (LEAST_PATIENCE + np.count_nonzero(prices) / PRICES_PER_PATIENCE)
            step *= np.where((np.abs(direction) > STEADY) & (turn >= LEAST_PATIENCE), STEP_GROWTH, decay)
            share *= decay
            prices = rows.clipped(prices + step * direction)
            last, now = now, self.at(cost, rows, prices)
            last_move[now.flow != last.flow] = turn
            best = max(best, now, key=lambda each: each.bound)
        return best, (last_move > max(0, turn - REMEMBERED_STEPS)) | (now.flow != best.flow)
