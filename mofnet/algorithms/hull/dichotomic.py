"""Extreme points by weighted sums: the dichotomic search of Aneja and Nair (1979), for any number of objectives.

Problem: every extreme point, and the facets between them. Invariant: the polyhedron of the points found so far lies
inside the hull. Each of its facets' weights are minimised: a point beyond it replaces it, and otherwise it is a true
facet. Large facets go first, so that a stop leaves points all over the hull.
Cost: a warm solve for each vertex and each facet.
"""

import math
from collections import deque
from collections.abc import Sequence
from operator import truediv

import numpy as np

from mofnet.algorithms.coverage import farthest
from mofnet.algorithms.hull.double_description import Facet, Polyhedron
from mofnet.algorithms.hull.outer_approximation import OuterApproximation
from mofnet.algorithms.mincost.weighted_sum import WeightedSumSolver
from mofnet.algorithms.solvers import solver_for
from mofnet.model.numbers import totals
from mofnet.problem.points import Bases, Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import check_memory
from mofnet.runtime.control import Control
from mofnet_kernels.constants import EXTREME, Array

# These were found by trial; the benchmark of three objectives moves with them.
ARCS_PER_SPREAD_POINT = 16
FINER = 2  # each level takes facets that are so many times smaller
RIM_FINER = 6  # a facet with a zero weight counts as so many times larger: the coverage is most sensitive there
PAIRS_PER_SOLVE = 100  # of new facets
BYTES_PER_VERTEX = 1500  # besides its basis: its facets, as Python objects
MEMORY_CHECKS = 256  # solves between two


class DichotomicSearch:
    """The hull of a problem, with a basis for each of its points.

    Call `run`, or `advance` until it is `finished`. No flow totals more than `worst`, which is then exact.
    """

    def __init__(self, problem: Problem, control: Control) -> None:
        self.solver = solver = solver_for(problem, control)
        real = slice(problem.graph.arcs)
        if problem.graph.gain is None:
            self.worst = problem.as_totals(totals(np.maximum(problem.cost, 0)[:, real], problem.graph.capacity[real]))
        else:
            self.worst = solver.worst()
        ends = [solver.minimise(weights) for weights in np.identity(problem.objectives, int).tolist()[::-1]]
        self.ranges = [max(1, max(column) - min(column)) for column in zip(*ends, strict=True)]  # roughly
        self.hull = Polyhedron(ends[-1])
        self.states = [solver.state()]
        self.supported = [False]  # for each point, whether it was best for strictly positive weights
        self.true_facets: set[Facet] = set()
        self.outer = OuterApproximation(problem.as_totals(ends).min(axis=0), self.worst, problem.model.divisible)
        self.sizes = dict.fromkeys(self.hull.finite(), math.inf)  # of each facet, as a share of the ranges
        self._turn, self._later = deque[Facet](), self.hull.finite()  # the facets to try at this level, and after it
        self._fineness, self.finished = 1.0, False
        self.work = 0  # the solves, and as much for adding points as that takes besides
        self._placed = [self._place(ends[-1])]

    @property
    def simplex(self) -> WeightedSumSolver:
        """The solver of a pure network."""
        assert isinstance(self.solver, WeightedSumSolver)
        return self.solver

    def _place(self, point: list[int]) -> list[float]:
        return list(map(truediv, point, self.ranges))

    def _size(self, facet: Facet) -> float:
        count = self.hull.objectives
        corners = [self._placed[label - count] for label in facet.touching if label >= count]
        if len(corners) < 2:
            return math.inf
        size = max(max(column) - min(column) for column in zip(*corners, strict=True))
        return size if all(facet.weights) else RIM_FINER * size

    def advance(self, work: float = math.inf) -> None:
        """Try all facets down to the next size, or until the `work` in all has come to this.

        At first they are tried in turn, and later each near the last, for short solves.
        """
        turn = self._turn
        spread = self.hull.objectives + len(self.states[0]) // ARCS_PER_SPREAD_POINT
        if not turn:
            self._fineness = min(self._fineness / FINER, max(map(self.sizes.__getitem__, self._later)))
            turn += self._later
            self._later = []
        while turn and self.work < work:
            facet = turn.popleft() if len(self.states) <= spread else turn.pop()
            if facet not in self.hull.facets:
                del self.sizes[facet]
            elif self.sizes[facet] < self._fineness:
                self._later.append(facet)
            else:
                turn += self._try(facet)
        if not (turn or self._later):
            self.worst = self.solver.worst() if self.solver.problem.graph.gain is None else self.worst
            self.finished = True

    def _try(self, facet: Facet) -> list[Facet]:
        """The facets that take its place, if it is not a true one."""
        point = self.solver.minimise(facet.weights)
        fresh = []
        self.outer.add(facet.weights, point)
        if facet.height(point) < 0:
            fresh = self.hull.add(point, facet, self.solver.control.check)
            self.states.append(self.solver.state())
            self.supported.append(all(facet.weights))
            self._placed.append(self._place(point))
            del self.sizes[facet]
            self.sizes.update((each, self._size(each)) for each in fresh)
        else:
            self.true_facets.add(facet)
        self.work += 1 + len(fresh) ** 2 // PAIRS_PER_SOLVE
        if len(self.outer.planes) % MEMORY_CHECKS == 0:
            check_memory(sum(state.nbytes + BYTES_PER_VERTEX for state in self.states), "the hull")
        return fresh

    def run(self) -> "DichotomicSearch":
        while not self.finished:
            self.advance()
        return self

    def is_efficient(self, vertices: Sequence[int]) -> bool:
        """Whether the face of these is known to be least for some strictly positive weights."""
        true = [facet.weights for facet in self.hull.facets_through(vertices) if facet in self.true_facets]
        return bool(true) and all(map(any, zip(*true, strict=True)))

    def extreme_points(self) -> tuple[Points, list[Array]]:
        """The vertices, whose `basis` is a place in the list of states that comes with them."""
        vertices = list(self.hull.incidence())
        values = self.solver.problem.as_totals([self.hull.points[vertex] for vertex in vertices])
        return Points.of(values, EXTREME, np.arange(len(vertices))), [self.states[vertex] for vertex in vertices]


def with_bases(points: Points, states: Sequence[Array]) -> tuple[Points, Bases]:
    """Turn places in a list of states into a log of those that are used."""
    is_used = np.bincount(points.basis) > 0
    bases, number = Bases.of([states[i] for i in np.flatnonzero(is_used).tolist()] or states[:1])
    return points._replace(basis=number[np.cumsum(is_used) - 1][points.basis]), bases


def hull_points(
    problem: Problem, points: Points, states: Sequence[Array], dichotomic: DichotomicSearch
) -> SearchResult:
    """The result for some points of the hull, the extreme ones among them. Others may be anywhere behind them."""
    if len(points.kind) == 1:
        return SearchResult(*with_bases(points, states))
    ideal = points.values.min(axis=0)
    worst = dichotomic.worst
    coverage = farthest(worst - points.values, worst - ideal, problem.scale).min()
    return SearchResult(*with_bases(points, states), float(coverage), False)
