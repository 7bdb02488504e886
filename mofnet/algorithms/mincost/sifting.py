"""The network simplex method on a dense network, from a guess at the potentials (sifting: Bixby and others 1992).

Problem: as that of `network_simplex`. The arcs that look cheapest are solved first, and the basis that this gives is
then finished on all arcs, so a poor guess costs only time. Cost: about half a cold solve.
"""

from collections.abc import Sequence

import numpy as np

from mofnet.algorithms.mincost.network_simplex import resolve, solve
from mofnet.problem.graph import Graph, flow_of, preorder
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import AT_LOWER, Basis

ARCS_A_NODE = 3.2  # that are solved first; found by trial on NETGEN-style networks of 20,000 and 100,000 nodes


def is_dense(graph: Graph) -> bool:
    return graph.arcs > 1.5 * ARCS_A_NODE * graph.nodes


def solve_sifted(
    graph: Graph, stages: Sequence[Array], guess: Array, near: Basis, control: Control
) -> tuple[Basis, Array]:
    """The arcs in use in `near` make sure of a flow, and its order of nodes keeps subtrees together in memory."""
    real, kept = slice(graph.arcs), int(ARCS_A_NODE * graph.nodes)
    reduced = stages[0][real].astype(float) - guess[graph.tail[real]] + guess[graph.head[real]]
    chosen = flow_of(near)[real] > 0
    chosen[np.argpartition(reduced, kept)[:kept]] = True
    arcs, order = np.flatnonzero(chosen), preorder(near)
    place = np.argsort(order) - 1
    small = Graph.of(place[graph.tail[arcs]], place[graph.head[arcs]], graph.capacity[arcs], graph.supply[order[1:]])
    solved = solve(small, [small.padded(stages[0][arcs])], control)[0].state
    state = np.full(len(graph.tail), AT_LOWER, np.int8)
    state[arcs], state[graph.arcs :] = solved[: small.arcs], solved[small.arcs + place[1:]]
    basis = graph.basis(state)
    return basis, resolve(basis, stages, control)
