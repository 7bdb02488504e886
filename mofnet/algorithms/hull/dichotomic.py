"""Extreme points by weighted sums: the dichotomic search of Aneja and Nair (1979), for any number of objectives.

Problem: every extreme point, and the facets between them. Invariant: the polyhedron of the points found so far lies
inside the hull. Each of its facets' weights are minimised: a point beyond it replaces it, and otherwise it is a true
facet.
Cost: a warm solve for each vertex and each facet.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from mofnet.algorithms.coverage import between_extremes, farthest
from mofnet.algorithms.hull.polyhedron import Facet, Polyhedron
from mofnet.algorithms.mincost.weighted import Weighted
from mofnet.problem.points import Bases, Found, Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Pool
from mofnet.runtime.resources import check_memory
from mofnet_kernels.constants import EXTREME, Array

ARCS_A_SPREAD_POINT = 16  # found by trial: the benchmark of three objectives moves with it
BYTES_A_VERTEX = 1500  # besides its basis: its facets, as Python objects
MEMORY_CHECKS = 256  # solves between two


class Dichotomy:
    """The hull of a problem, with a basis for each of its points, and for each facet if `keep_facets`. Call `run`."""

    def __init__(self, problem: Problem, control: Control, keep_facets: bool = False) -> None:
        self.solver, self.keep_facets = Weighted(problem, control), keep_facets
        self.hull, self.states = Polyhedron(self.solver.point()), [self.solver.state()]
        self.supported = [False]  # for each point, whether it was best for strictly positive weights
        self.optima: dict[Facet, tuple[Array, list[int]]] = {}
        self.worst = self.solver.worst()
        self.ideal = self.worst  # until `run` has found it

    def run(self) -> "Dichotomy":
        """Find the hull. The first points are spread all over it; later ones follow each other, for short re-solves."""
        solver, hull, waiting = self.solver, self.hull, deque(self.hull.finite())
        self.ideal = solver.problem.as_totals([solver.minimise(facet.weights)[k] for k, facet in enumerate(waiting)])
        spread = hull.objectives + len(self.states[0]) // ARCS_A_SPREAD_POINT
        while waiting:
            facet = waiting.popleft() if len(self.states) <= spread else waiting.pop()
            if facet not in hull.facets:
                continue
            point = solver.minimise(facet.weights)
            if facet.height(point) < 0:
                waiting += hull.add(point, facet)
                self.states.append(solver.state())
                self.supported.append(all(facet.weights))
            elif self.keep_facets:
                self.optima[facet] = solver.state(), point
            kept = len(self.states) + len(self.optima)
            if kept % MEMORY_CHECKS == 0:
                check_memory(kept * (len(self.states[0]) + BYTES_A_VERTEX), "the hull")
        return self

    def extreme_points(self) -> tuple[Points, list[Array]]:
        """The vertices, whose `basis` is a place in the list of states that comes with them."""
        vertices = list(self.hull.incidence())
        values = self.solver.problem.as_totals([self.hull.points[vertex] for vertex in vertices])
        return Points.of(values, EXTREME, np.arange(len(vertices))), [self.states[vertex] for vertex in vertices]


def with_bases(points: Points, states: Sequence[Array]) -> tuple[Points, Bases]:
    """Turn places in a list of states into a log of those that are used."""
    used, place = np.unique(points.basis, return_inverse=True)
    bases, number = Bases.of([states[i] for i in used] or states[:1])
    return points._replace(basis=number[place]), bases


def hull_points(problem: Problem, points: Points, states: Sequence[Array], dichotomy: Dichotomy) -> Found:
    """The result for some points of the hull, the extreme ones among them. Others may be anywhere behind them."""
    if len(points.kind) == 1:
        return Found(*with_bases(points, states))
    ideal, worst = points.values.min(axis=0), dichotomy.worst
    coverage = farthest(worst - points.values, worst - ideal, problem.scale).min()
    return Found(*with_bases(points, states), float(coverage), False)


def extreme_points(problem: Problem, pool: Pool) -> Found:
    dichotomy = Dichotomy(problem, pool.control).run()
    return between_extremes(problem, hull_points(problem, *dichotomy.extreme_points(), dichotomy))
