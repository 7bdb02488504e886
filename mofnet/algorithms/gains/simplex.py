"""The generalised network simplex method, with a check of each answer.

The first solve gives the artificial arcs a big M, which nearly always drives them out. Where it does not, a true first
phase decides. They are then closed, so nothing that follows rests on that M.
"""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.model.numbers import largest
from mofnet.model.scaled_model import GAIN_TOLERANCE
from mofnet.problem.graph import Graph
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import DONE, FAILED, SPENT, Array
from mofnet_kernels.gains.forest import compute_flows
from mofnet_kernels.gains.simplex import Prices, certify, hold_priced_arcs, new_prices, optimise_gains

BIG_M = 1000  # times the largest cost


class Unreliable(Exception):
    """The method has stalled, or its answer has failed its check. HiGHS is to take over."""


class UnboundedArc(Exception):
    """Flow on this arc can grow, and lower the cost, for ever."""

    def __init__(self, arc: int | None) -> None:
        self.arc = arc


def check_status(status: int, arc: int) -> None:
    if status == FAILED:
        raise UnboundedArc(arc)
    if status != DONE:
        raise Stopped if status == SPENT else Unreliable


class GeneralisedSimplex:
    """Each solve starts from the last basis."""

    def __init__(self, graph: Graph, control: Control) -> None:
        self.graph, self.control = graph, control
        self.is_started = False

    def start_from(self, state: Array) -> None:
        self.forest, self.flow = self.graph.forest(state.copy())
        self.is_started = True

    def _optimise(self, cost: Array) -> Prices:
        prices = new_prices(cost, self.graph.nodes)
        self.control.check()
        status, pivots, arc = optimise_gains(self.forest, prices, self.control.stop)
        self.control.count(pivots=pivots)
        check_status(status, arc)
        return prices

    def _is_feasible(self) -> bool:
        compute_flows(self.forest, self.flow)
        return bool((self.flow[self.graph.arcs :] <= GAIN_TOLERANCE / 10 * self.forest.size[1:]).all())

    def _find_feasible(self, cost: Array) -> None:
        graph, artificial = self.graph, slice(self.graph.arcs, None)
        capacity = graph.capacity.copy()
        capacity[artificial] = np.inf
        self.forest, self.flow = graph._replace(capacity=capacity).forest(graph.star_state())
        first = cost.copy()
        first[artificial] = BIG_M * largest(cost) or 1
        with suppress(UnboundedArc):  # that may be due to the M, and counts only if there is a flow
            self._optimise(first)
        if not self._is_feasible():
            first[: graph.arcs], first[artificial] = 0, 1
            self._optimise(first)
            if not self._is_feasible():
                raise NoFlow
        self.forest = self.forest._replace(capacity=graph.capacity)
        compute_flows(self.forest, self.flow)
        self.is_started = True

    def minimise(self, cost: Array, later: Iterable[Array] = ()) -> Prices:
        """The least cost, and of those flows the least in each later row. Returns the potentials that prove the first.

        The answer is in `flow`. Raises `NoFlow`, `UnboundedArc` or `Unreliable`.
        """
        if not self.is_started:
            self._find_feasible(cost)
        proof = prices = self._optimise(cost)
        held = np.zeros(len(cost), np.int8)
        try:
            for row in later:
                if not hold_priced_arcs(self.forest, prices, held):
                    break
                prices = self._optimise(row)
        finally:
            self.forest.state[:] += held
        self.check(proof)
        self.control.count(iterations=1)
        return proof

    def check(self, prices: Prices) -> None:
        """Work the flow out afresh, and check it against the supplies and the dual bound of these potentials."""
        self.flow = np.empty(len(self.flow))
        compute_flows(self.forest, self.flow)
        if not all(error <= GAIN_TOLERANCE for error in certify(self.forest, prices, self.flow)):
            raise Unreliable
