"""The network simplex method on a network with many arcs for each node, by sifting (Bixby and others 1992).

Problem: as that of `network_simplex`, for one row of costs. Only a few cheap arcs of each node are solved. One pass
over all then adds each node's most promising ones, and the basis goes on, until none has a negative reduced cost.
Invariant: arcs that are left out carry nothing. Cost: a few passes, and a solve of about twenty arcs a node.
"""

from itertools import count

import numpy as np

from mofnet.algorithms.mincost.certificate import certify
from mofnet.algorithms.mincost.network_simplex import greedy_start, pivot_on, takes_from_root, with_dear_root
from mofnet.algorithms.workspace import read_only
from mofnet.model.numbers import GOLDEN_SHARE, largest
from mofnet.problem.graph import Graph, flow_of
from mofnet.problem.reduced import Arcs
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.basis import AT_LOWER
from mofnet_kernels.flow.starts import find_cheapest, new_cheapest

# These were found by trial, on random costs and on distances.
FIRST_WIDTH, WIDTH = 8, 4  # the arcs that a pass adds for each node
PASSES_A_DOUBLING = 4  # of that


def by_sifting(arcs: Arcs, cost: Array, control: Control) -> tuple[Array, Array] | None:
    """The flow and its potentials, checked; None if there is no flow."""
    nodes, most, taken = len(arcs.supply), largest(cost), (arcs.capacity == 0).view(np.int8)

    def promising(potential: Array, below: int, width: int) -> Array:
        cheapest = new_cheapest(nodes, min(width, 1 + len(cost) // nodes))
        find_cheapest(read_only(arcs.tail), read_only(arcs.head), read_only(cost), taken, potential, below, cheapest)
        found = np.unique(cheapest.arc[cheapest.arc >= 0])
        taken[found] = 1
        return found[np.argsort(found * GOLDEN_SHARE % 1)]  # so that each node's are priced apart

    chosen, basis = promising(np.zeros(nodes, np.int64), HUGE, FIRST_WIDTH), None
    for passes in count():
        few = Arcs(arcs.tail[chosen], arcs.head[chosen], arcs.capacity[chosen], cost[chosen], arcs.supply)
        graph = Graph.of(few.tail, few.head, few.capacity, few.supply)
        if basis is None:
            basis = greedy_start(graph, few.cost)
        else:
            state = np.insert(basis.state, basis.arcs, np.full(graph.arcs - basis.arcs, AT_LOWER))
            basis = graph.with_sinks_fed().basis(state)
        potential = pivot_on(basis, with_dear_root(basis, graph.padded(few.cost), most), control)[1:]
        control.count(passes=1)
        if not len(fresh := promising(potential, 0, WIDTH << passes // PASSES_A_DOUBLING)):
            break
        chosen = np.append(chosen, fresh)
    assert basis is not None
    if takes_from_root(basis):
        return None
    flow = np.zeros(len(cost), np.int64)
    flow[chosen] = flow_of(basis)[: graph.arcs]
    certify(few, few.cost, flow[chosen], potential)  # the last pass has checked the others
    return flow, potential
