"""Why a network has no answer: the cut that is too narrow, or the cycle that pays for ever."""

from collections.abc import Sequence

import numpy as np

from mofnet.algorithms.mincost.network_simplex import NoFlow, solve
from mofnet.errors import Infeasible, some
from mofnet.model.numbers import NO_LIMIT, number, total, totals
from mofnet.network import Network
from mofnet.prepare.reduce import shifted_arcs
from mofnet.problem.graph import Graph, flow_of
from mofnet.problem.reduced import Arcs
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array


def paying_cycle(arcs: Arcs, among: Array, stages: Sequence[Array], control: Control) -> list[int]:
    """The arcs of a cycle, within a mask, whose costs in these rows are lexicographically negative; or none."""
    if not any((cost[among] < 0).any() for cost in stages):
        return []
    chosen, nodes = np.flatnonzero(among), len(arcs.supply)
    graph = Graph.of(arcs.tail[chosen], arcs.head[chosen], np.ones(len(chosen), np.int64), np.zeros(nodes, np.int64))
    basis, _ = solve(graph, [np.append(cost[chosen], np.zeros(nodes, np.int64)) for cost in stages], control)
    leaving: dict[int, list[int]] = {}
    for arc in chosen[flow_of(basis)[: len(chosen)] > 0].tolist():
        leaving.setdefault(int(arcs.tail[arc]), []).append(arc)
    for node in list(leaving):  # peel cycles off the best circulation
        path: list[int] = []
        reached: dict[int, int] = {}
        while leaving[node]:
            reached[node] = len(path)
            path.append(leaving[node].pop())
            node = int(arcs.head[path[-1]])
            if node in reached:
                cycle, path = path[reached[node] :], path[: reached[node]]
                if totals([cost[cycle] for cost in stages], np.ones(len(cycle), np.int64)) < [0] * len(stages):
                    return cycle
                for arc in cycle:
                    del reached[int(arcs.tail[arc])]
    return []


def describe_cycle(net: Network, cycle: list[int]) -> str:
    names = [str(net.nodes[net.tails[arc]]) for arc in [*cycle, cycle[0]]]
    return " -> ".join(names if len(names) <= 20 else [*names[:18], "...", names[-1]])


def bottleneck(net: Network, control: Control) -> Infeasible | None:
    """The error that names a set of nodes whose arcs are too narrow; None if the network is feasible."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    arcs, model = shifted_arcs(net), net._model
    graph = Graph.of(arcs.tail, arcs.head, arcs.capacity, arcs.supply)
    try:
        solve(graph, [np.zeros(len(graph.tail), np.int64)], control)
        return None
    except NoFlow as failure:
        basis = failure.basis
    assert basis is not None
    flow = flow_of(basis)
    real, used = np.arange(len(flow)) < graph.arcs, flow > 0
    ahead, back = np.where(real, flow < graph.capacity, False), used
    start, end = np.append(basis.tail[ahead], basis.head[back]), np.append(basis.head[ahead], basis.tail[back])
    residual = csr_array((np.ones(len(start)), (start, end)), shape=(graph.nodes, graph.nodes))
    # From the root the residual arcs lead to the stranded supply, and to it from the unmet demand.
    sides = []
    for reach, needy in ((residual.T.tocsr(), True), (residual, False)):
        nodes = np.sort(breadth_first_order(reach, 0, return_predecessors=False)[1:]) - 1
        if nodes[-1] < len(net.nodes):
            sides.append((len(nodes), not needy, nodes))
    _, stranded, nodes = min(sides, key=lambda side: side[:2])

    inside = np.zeros(len(net.nodes), bool)
    inside[nodes] = True
    inward, outward = inside[model.heads] & ~inside[model.tails], inside[model.tails] & ~inside[model.heads]
    narrow, forced = (outward, inward) if stranded else (inward, outward)
    supply = np.minimum(model.supply, 0) if stranded and len(arcs.supply) > len(net.nodes) else model.supply
    must = total(supply[nodes]) * (1 if stranded else -1) + total(model.lower[forced])
    can = total(np.minimum(model.upper[narrow], NO_LIMIT))
    busy = nodes[np.argsort(-np.abs(model.supply[nodes]), kind="stable")]
    many = len(nodes) > 1
    verb, way = ("must send", "out") if stranded else ("need" + "s" * (not many), "in")
    message = f"infeasible: node{'s' * many} {some([net.nodes[node] for node in busy])} {verb}"
    message += f" {number(must * model.flow_unit):,}" + " (lower bounds included)" * bool(model.lower[forced].any())
    if not narrow.any():
        lone = not many and not (inward | outward).any()
        return Infeasible(f"{message}, but no arc leads {way}" + " or touches it" * lone)
    cut = np.flatnonzero(narrow).tolist()
    limits = [f"{net._arc_name(arc)} ({number(int(model.upper[arc]) * model.flow_unit):,})" for arc in cut]
    return Infeasible(f"{message}, but the arcs {way} can carry only {number(can * model.flow_unit):,}: {some(limits)}")
