"""The primal-dual method: Algorithm 3 of Eusébio (2009), after Ford and Fulkerson (1962).

Problem: a flow of least cost. Invariant: the duals are feasible, and flow runs only on the arcs of zero reduced cost
that they admit. The restricted primal ships all that it can over those, and the duals then rise until they admit more.
Cost: a maximum flow for each dual step.
"""

import numpy as np

from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.errors import InputError
from mofnet.model.numbers import PATH_RANGE, TOTAL_RANGE, largest
from mofnet.problem.graph import Graph
from mofnet.problem.points import ONLY_X, Weights
from mofnet.runtime.control import Control
from mofnet_kernels.constants import FAILED, FULL, Array
from mofnet_kernels.flow.primal_dual import augment, raise_duals, saturate
from mofnet_kernels.flow.residual_network import Residual

OUT_OF_RANGE = "out of range: the numbers are too large for this method. Use larger units, or the simplex method"


def residual_network(graph: Graph, cost_x: Array, cost_y: Array) -> tuple[Residual, Array]:
    """The residual network of a graph, and the state with no flow."""
    if max(largest(cost_x), largest(cost_y)) * graph.nodes >= PATH_RANGE:
        raise InputError(OUT_OF_RANGE)
    arcs = slice(graph.arcs)
    nodes = graph.nodes
    filled = (cost_x[arcs] < 0) | (cost_y[arcs] < 0)  # at the start, which piles up excess at their ends
    if graph.capacity[arcs][filled].sum(dtype=float) >= TOTAL_RANGE:
        raise InputError(OUT_OF_RANGE)
    origin = np.column_stack([graph.tail[arcs], graph.head[arcs]])
    around = np.argsort(origin.ravel(), kind="stable")
    first = np.searchsorted(origin.ravel()[around], np.arange(nodes + 1))
    along_x, along_y = [np.outer(cost[arcs].astype(np.int64), [1, -1]).ravel() for cost in (cost_x, cost_y)]
    to = origin[:, ::-1].flatten()
    network = Residual(nodes, len(to), first, around, to, along_x, along_y, np.empty(4 * nodes + 1, np.int64))
    return network, np.concatenate(
        [graph.supply, np.zeros(2 * nodes, np.int64), np.outer(graph.capacity[arcs], [1, 0]).ravel()]
    )


def read_state(graph: Graph, state: Array) -> tuple[Array, Array]:
    """The flow, with none on the artificial arcs, and the potentials of x."""
    flow = np.append(state[3 * graph.nodes + 1 :: 2], np.zeros(graph.nodes - 1, np.int64))
    return flow, -state[graph.nodes : 2 * graph.nodes]


def dual_step(network: Residual, state: Array, weight: Weights, control: Control) -> None:
    control.check()
    control.count(iterations=1)
    status = raise_duals(network, state, *weight)
    if status == FAILED:
        raise NoFlow
    if status == FULL:
        raise InputError(OUT_OF_RANGE)


def solve(graph: Graph, cost: Array, control: Control) -> tuple[Array, Array]:
    """Algorithm 3. Returns a best flow and its potentials."""
    network, state = residual_network(graph, cost, np.zeros(len(cost), np.int64))
    control.count(iterations=0)
    saturate(network, state, *ONLY_X)
    while augment(network, state, control.stop):
        dual_step(network, state, ONLY_X, control)
    control.check()
    return read_state(graph, state)
