"""Where the network simplex method starts. Each start is strongly feasible, with artificial arcs for what it leaves."""

import numpy as np

from mofnet.problem.graph import Graph, link_matrix
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import AT_LOWER, AT_UPPER, BASIC, Basis

RANK_BITS = 16  # of a cost, by which NumPy sorts in one pass
MANY_SOURCES = 100  # with fewer, a sink that they all supply for free needs no special start


def first_basis(graph: Graph, cost: Array) -> Basis:
    tuning = current_tuning()
    if not tuning.greedy_start or graph.arcs < tuning.greedy_min_arcs or cost.dtype == object:
        return graph.star()
    if graph.arcs >= tuning.simplex_max_arcs and np.count_nonzero(graph.supply) == 2:
        return _along_one_path(graph)
    return _greedy(graph, cost)


def _along_one_path(graph: Graph) -> Basis:
    """From the only source to the only sink, if some path has room for all the supply; or else the star."""
    source, sink = int(graph.supply.argmax()), int(graph.supply.argmin())
    wide = np.flatnonzero(graph.capacity[: graph.arcs] >= graph.supply[source])
    tails, heads = graph.tail[wide], graph.head[wide]
    if source not in tails or sink not in heads:
        return graph.star()
    from scipy.sparse.csgraph import breadth_first_order

    before = breadth_first_order(link_matrix(tails, heads, graph.nodes), source)[1]
    if before[sink] < 0:
        return graph.star()
    arriving = np.zeros(graph.nodes, np.int64)
    arriving[heads[before[heads] == tails]] = wide[before[heads] == tails]
    nodes, previous = [sink], before.tolist()
    while previous[nodes[-1]] != source:
        nodes.append(previous[nodes[-1]])
    path = arriving[nodes]
    has_room = graph.capacity[path] > graph.supply[source]
    state = graph.star_state()
    state[path] = np.where(has_room, BASIC, AT_UPPER)
    state[graph.arcs - 1 + graph.tail[path[has_room]]] = AT_LOWER
    return graph.basis(state)


def _greedy(graph: Graph, cost: Array) -> Basis:
    """The star, after the cheapest arcs from sources straight to sinks have carried what they can.

    If there is a sink for unused supply, it gets all that is left, even if that is too much. It then stays next to the
    root until every demand is met. Otherwise it would fill early, and each later pivot would move it with its subtree.
    """
    real = slice(graph.arcs)
    direct = np.flatnonzero((graph.supply > 0).take(graph.tail[real]) & (graph.supply < 0).take(graph.head[real]))
    if len(direct) < current_tuning().greedy_min_arcs:
        return graph.star()
    from mofnet_kernels.flow.cheapest_arcs import ship_greedily

    costs, heads = cost.take(direct), graph.head.take(direct)
    spare = _sink_of_unused_supply(graph, heads[costs == 0])
    costs -= costs.min()
    ranks = (costs >> max(0, int(costs.max()).bit_length() - RANK_BITS + 1)).astype(np.uint16)
    ranks[heads == spare] = (1 << RANK_BITS) - 1
    state, left = graph.star_state(), graph.supply.copy()
    ship_greedily(graph, state, direct.take(np.argsort(ranks, kind="stable")), left, spare)
    return graph.with_sinks_fed(left).basis(state)


def _sink_of_unused_supply(graph: Graph, heads: Array) -> int:
    """Of the heads of the free arcs from sources to sinks, one that most sources have an arc to; or else 0."""
    counts = np.bincount(heads, minlength=1)
    return int(counts.argmax()) if 2 * counts.max() > max(MANY_SOURCES, np.count_nonzero(graph.supply > 0)) else 0
