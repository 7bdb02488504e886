"""Solvers that are made for one job. Each is imported when it runs."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph, csr_array

from mofnet import Network

from .programs import incidence

UNBOUNDED = 10**15
MOST_ROUTES = 10**6


def scipy_assignment(costs: np.ndarray) -> float:
    return costs[linear_sum_assignment(costs)].sum()


def lapjv(costs: np.ndarray) -> float:
    import lap

    return lap.lapjv(costs, extend_cost=costs.shape[0] != costs.shape[1])[0]


def pot(costs: np.ndarray, supply: np.ndarray, demand: np.ndarray) -> float:
    import ot

    return ot.emd2(supply.astype(float), demand.astype(float), costs.astype(float), numItermax=10**9)


def or_tools_assignment(net: Network) -> int:
    from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

    solver = SimpleLinearSumAssignment()
    solver.add_arcs_with_cost(net.tails, net.heads - len(net.supply) // 2, net.costs[:, 0])
    solver.solve()
    return solver.optimal_cost()


def _capacities(net: Network) -> np.ndarray:
    return np.minimum(net.upper, UNBOUNDED).astype(np.int64)


def or_tools_flow(net: Network) -> int:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(net.tails, net.heads, _capacities(net), net.costs[:, 0])
    solver.set_nodes_supplies(np.arange(len(net.supply)), net.supply)
    solver.solve()
    return solver.optimal_cost()


def lemon(net: Network, method: str = "lmcf") -> Callable[..., tuple[int, ...]]:
    """A function from weights to the totals of a best flow. Sorting the arcs, which LEMON wants, is not timed."""
    order = np.lexsort((net.heads, net.tails))
    graph, costs = (net.supply.copy(), net.tails[order], net.heads[order], _capacities(net)[order]), net.costs[order]

    def best(*weights: int) -> tuple[int, ...]:
        from pylmcf import pylmcf_cpp

        flow = getattr(pylmcf_cpp, method)(*graph, costs[:, : len(weights)] @ np.array(weights))
        return tuple((flow @ costs).tolist())

    return best


def lemon_extreme_points(net: Network) -> list[list[int]]:
    """By weighted-sum dichotomy."""
    best, heavy = lemon(net), len(net.supply) * int(net.costs.max()) + 1
    points, waiting = [best(heavy, 1)], [best(1, heavy)]
    while waiting:
        (x0, y0), (x1, y1) = points[-1], waiting[-1]
        x, y = best(y0 - y1, x1 - x0)
        if (y0 - y1) * (x - x0) + (x1 - x0) * (y - y0) < 0:
            waiting.append((x, y))
            continue
        if len(points) > 1 and (x0 - points[-2][0]) * (y1 - y0) == (y0 - points[-2][1]) * (x1 - x0):
            points.pop()
        points.append(waiting.pop())
    return list(map(list, points))


def bensolve(net: Network) -> list[list[int]]:
    """The extreme points. It lists some twice, a rounding error apart."""
    import benpy

    program = benpy.vlpProblem()
    program.B, program.P = incidence(net).toarray().astype(float), net.costs.T.astype(float)
    program.a = program.b = net.supply.astype(float)
    program.l, program.s = net.lower.astype(float), net.upper.astype(float)
    program.options = {**program.default_options, "message_level": 0, "bounded": True}
    hull = benpy.solve(program).Primal
    corners = np.array(hull.vertex_value)[np.array(hull.vertex_type) == 1]
    return np.unique(np.rint(corners).astype(int), axis=0).tolist()


def dijkstra(net: Network) -> Callable[[int, int], float]:
    """Building the matrix, from the cheapest of any parallel arcs, is not timed."""
    order = np.argsort(net.costs[:, 0], kind="stable")
    arcs = order[np.unique((net.tails * len(net.supply) + net.heads)[order], return_index=True)[1]]
    lengths = csr_array((net.costs[arcs, 0].astype(float), (net.tails[arcs], net.heads[arcs])), (len(net.supply),) * 2)
    return lambda source, target: csgraph.dijkstra(lengths, indices=source, return_predecessors=True)[0][target]


@cache
def _built() -> Any:
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("label_setting.cpp"), f"{folder}/label_setting.so"
        try:
            subprocess.run(["c++", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library], check=True)
        except FileNotFoundError:
            raise ModuleNotFoundError("there is no C++ compiler") from None
        return ctypes.CDLL(library)


def label_setting(net: Network) -> Callable[[int, int], list[list[int]]]:
    """A function from a trip's ends to its front."""
    arrays = [np.ascontiguousarray(each, np.int64) for each in (net.tails, net.heads, net.costs)]
    points = np.empty((MOST_ROUTES, len(net.objectives)), np.int64)

    with suppress(ModuleNotFoundError):  # which `front` raises again, once it is raced
        _built()

    def front(source: int, target: int) -> list[list[int]]:
        pointers = [ctypes.c_void_p(each.ctypes.data) for each in (*arrays, points)]
        count = _built().front(len(net.supply), *net.costs.shape, *pointers, MOST_ROUTES, source, target)
        return points[:count].tolist()

    return front
