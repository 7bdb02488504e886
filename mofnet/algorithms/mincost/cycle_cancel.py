"""Cancelling negative cycles: Algorithm 2 of Eusébio (2009)."""

import numpy as np

from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.algorithms.mincost.primal_dual import read_state, residual_network
from mofnet.model.numbers import largest
from mofnet.problem.graph import Graph
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.residual import augment, cancel_cycles


def solve(graph: Graph, cost: Array, control: Control) -> tuple[Array, Array]:
    """A best flow and its potentials: start from a maximum flow, and cancel the most negative cycles first."""
    network, state = residual_network(graph, cost, np.zeros(len(cost), np.int64))
    stranded = augment(network._replace(cost_x=network.cost_y), state, control.stop)
    control.check()
    if stranded:
        raise NoFlow
    slack = max(1, largest(cost))
    while slack:
        slack //= 2
        control.count(cycles=cancel_cycles(network, state, slack, control.stop)[1], iterations=1)
        control.check()
    return read_state(graph, state)
