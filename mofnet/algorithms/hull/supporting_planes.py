"""Supporting planes of the hull, each with an optimal basis, and where points lie among them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.hull.dichotomic import DichotomicSearch
from mofnet.algorithms.hull.double_description import Polyhedron
from mofnet.algorithms.mincost.weighted_sum import WeightedSumSolver
from mofnet.model.numbers import NO_LIMIT, largest
from mofnet_kernels.constants import Array
from mofnet_kernels.containers.sorting import new_sorter
from mofnet_kernels.multiobjective.facet_passes import Facets, small_prices
from mofnet_kernels.multiobjective.local_upper_bounds import assign, touched

PRICES_AT_A_TIME = 500_000  # between two looks at the stop flag


class Planes(NamedTuple):
    weights: Array
    states: Array
    points: Array  # of the bases
    grain: Array  # a typical small price: how far from the plane a search can cheaply go

    @classmethod
    def of(
        cls, solver: WeightedSumSolver, weights: Sequence[list[int]], optima: Sequence[tuple[Array, list[int]]]
    ) -> "Planes":
        problem, graph = solver.problem, solver.problem.graph
        table = np.array(weights, np.int64)
        states, points = np.array([state for state, _ in optima]), np.array([point for _, point in optima], np.int64)
        few = 2 * graph.nodes  # far more than can tie by degeneracy alone
        potentials, grain = np.empty(problem.objectives * graph.nodes, np.int64), np.empty(len(table))
        basis = graph.basis(states[0].copy())
        sorter = new_sorter(graph.arcs + few + 1)
        step = 1 + PRICES_AT_A_TIME // len(graph.tail)
        for start in range(0, len(table), step):
            solver.control.check()
            rows = slice(start, start + step)
            facets = Facets(
                graph.supply, problem.cost.ravel(), *(each[rows].ravel() for each in (states, table, points))
            )
            small_prices(basis, facets, potentials, sorter, few, grain[rows])
        return cls(table, states, points, grain)

    @classmethod
    def solved(cls, solver: WeightedSumSolver, weights: Sequence[list[int]]) -> "Planes":
        return cls.of(solver, weights, [solver.optimum(each) for each in weights])

    def nearest(self, points: Array, proven: Array, handicap: Array | float = 1.0) -> tuple[Array, Array]:
        """The plane that each point is least far above, or one that is proven up to it; and its weight above it."""
        origin = self.points[0]
        unit = handicap / self.grain
        levels = (self.weights * (self.points - origin)).sum(axis=1)
        chosen = np.empty(len(points), np.int64)
        slopes = np.ascontiguousarray(self.weights.T * unit)
        offsets = (0.5 - levels) * unit
        assign(points - origin, slopes, offsets, (proven + 1) * unit, np.empty(len(levels)), chosen)
        return chosen, (self.weights[chosen] * (points - self.points[chosen])).sum(axis=1)


def facet_planes(dichotomic: DichotomicSearch) -> Planes:
    """A plane for each facet. Weights too large to search with are rounded: any weights give a true bound."""
    weights, optima = [], []
    for facet in dichotomic.hull.finite():
        weights.append(dichotomic.solver.shrunk(facet.weights))
        known = weights[-1] == facet.weights and facet in dichotomic.optima
        optima.append(dichotomic.optima[facet] if known else dichotomic.solver.optimum(weights[-1]))
    return Planes.of(dichotomic.solver, weights, optima)


def on_efficient_face(hull: Polyhedron, values: Array) -> Array:
    """Which points are least for some strictly positive weights: those whose facets together weigh every objective."""
    facets = hull.finite()
    exact = np.array([[*facet.weights, facet.level] for facet in facets], object)
    wrapped = (exact % 2**64).astype(np.uint64).view(np.int64)
    weighed = np.zeros(values.shape, np.int8)
    # Such a point lies among the vertices of each of its facets, so the first objective rules out most.
    order = np.argsort(values[:, 0])
    count = hull.objectives
    corners = [[hull.points[label - count][0] for label in facet.touching if label >= count] for facet in facets]
    spans = np.searchsorted(values[order, 0], [[min(each), max(each) + 1] for each in corners])
    touched(values[order], wrapped, spans, (exact[:, :-1] > 0).astype(np.int8), weighed)
    supported = np.empty(len(values), bool)
    supported[order] = weighed.all(axis=1)
    if largest(exact[:, :-1]) * largest(values) * values.shape[1] >= NO_LIMIT:  # that test was modulo 2**64
        for row in np.flatnonzero(supported):
            on = exact[:, :-1] @ values[row].astype(object) == exact[:, -1]
            supported[row] = (exact[on, :-1] > 0).any(axis=0).all()
    return supported
