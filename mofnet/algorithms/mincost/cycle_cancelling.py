"""Cancelling negative cycles: Algorithm 2 of Eusébio (2009), after Klein (1967).

Problem: a flow of least cost. Invariant: it is feasible from the first maximum flow on, and after each round no cycle's
mean cost is below -slack. Cost: the slack halves, so there are as many rounds as the largest cost has bits.
"""

import numpy as np

from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.algorithms.mincost.primal_dual import read_state, residual_network
from mofnet.model.numbers import largest
from mofnet.problem.graph import Graph
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.cycle_cancelling import cancel_cycles
from mofnet_kernels.flow.primal_dual import augment


def solve(graph: Graph, cost: Array, control: Control) -> tuple[Array, Array]:
    """A best flow and its potentials."""
    network, state = residual_network(graph, cost, np.zeros(len(cost), np.int64))
    stranded = augment(network._replace(cost_x=network.cost_y), state, control.stop)
    control.check()
    if stranded:
        raise NoFlow
    slack = max(1, largest(cost))
    while slack:
        slack //= 2
        control.count(cycles=cancel_cycles(network, state, slack, control.stop), iterations=1)
        control.check()
    return read_state(graph, state)
