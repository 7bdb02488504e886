"""The extreme points of three or more objectives on a small network, by a kernel; `Approximation` does the others.

The kernel goes deep before it goes wide, so it gives no coverage. If it is not soon over, the approximation is taken
far enough to give one after a stop.
"""

from typing import Any

import numpy as np

from mofnet.algorithms.coverage import between_extremes
from mofnet.algorithms.hull.approximation import Approximation
from mofnet.algorithms.hull.dichotomic import hull_points, with_bases
from mofnet.algorithms.hull.outer_approximation import MOST_PLANES
from mofnet.algorithms.mincost.weighted_sum import WeightedSumSolver
from mofnet.algorithms.search_zones import non_dominated
from mofnet.model.numbers import PATH_RANGE, dot, largest
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import check_memory
from mofnet.runtime.pool import Pool
from mofnet_kernels.compiler.memory import longer
from mofnet_kernels.constants import DONE, EXTREME, FULL, HUGE, SPENT, SUPPORTED, Array
from mofnet_kernels.hull.beneath_beyond import PER_SIMPLEX, TRUE, new_simplices
from mofnet_kernels.hull.dichotomic import TOO_LONG, Solves, find_vertices

MOST_OBJECTIVES = 7  # with more, the weights of a facet pass 64 bits
MOST_EXTENT = 2.0**39  # of any total, likewise
SIMPLICES_PER_VERTEX = 16  # that there is room for at first
SOLVE_ARCS = 300  # what a solve costs besides its arcs, counted in arcs


class BeneathBeyond:
    """It turns the solver's basis."""

    def __init__(self, problem: Problem, solver: WeightedSumSolver) -> None:
        self.solver, graph, width = solver, problem.graph, problem.objectives
        self.length = len(graph.tail)
        space = solver.control.tuning.hull_kernel_vertices
        self.hull = new_simplices(solver.point(), space, space * SIMPLICES_PER_VERTEX)
        longest = np.array([(largest(row) + 1) * graph.nodes / PATH_RANGE for row in problem.cost])
        states = np.empty(space * self.length, np.int8)
        efficient = np.zeros(space, np.int8)
        weighted, flow = np.zeros((2, self.length), np.int64)
        potential = np.empty(graph.nodes, np.int64)
        self.solves = Solves(problem.cost.ravel(), longest, weighted, flow, potential, space, states, efficient)
        states.reshape(-1, self.length)[width] = solver.state()

    def _grow(self) -> None:
        hull, solves = self.hull, self.solves
        check_memory(2 * sum(each.nbytes for each in (*hull, *solves) if isinstance(each, np.ndarray)), "the hull")
        if hull.state["vertices"] == solves.space:
            states, efficient, point = (
                longer(each, 2 * len(each)) for each in (solves.states, solves.efficient, hull.point)
            )
            self.solves = solves._replace(space=2 * solves.space, states=states, efficient=efficient)
            self.hull = hull._replace(point=point)
        else:
            arrays: dict[str, Any] = {name: getattr(hull, name) for name in PER_SIMPLEX}
            arrays = {name: longer(array, 2 * len(array)) for name, array in arrays.items()}
            self.hull = hull._replace(space=2 * hull.space, **arrays)

    def run(self, solves: int = HUGE) -> int:
        """For at most so many solves. Returns DONE; SPENT after those; or FAILED if the numbers are too long."""
        control, state, solved = self.solver.control, self.hull.state, False
        while True:
            status = find_vertices(self.solver.basis, self.solves, self.hull, solved, solves, control.stop)
            solves -= int(state["solves"]) + 1
            control.count(pivots=state["pivots"], iterations=state["solves"])
            state["pivots"] = state["solves"] = 0
            control.tell(points=int(state["vertices"]) - self.hull.objectives)
            control.check()
            if solved := status == TOO_LONG:
                self.solver.minimise(self._rows(self.hull.weights)[self.hull.waiting[state["waiting"] - 1]].tolist())
            elif status == FULL:
                self._grow()
            else:
                return status

    def _rows(self, array: Array) -> Array:
        return array.reshape(-1, self.hull.objectives)

    def vertices(self) -> Array:
        """The vertices that are extreme. Any other has an edge that lies in all the planes through it.

        A random sum of those planes, modulo 2**64, finds the edges that may; those are then tried exactly.
        """
        hull, width = self.hull, self.hull.objectives
        true = np.flatnonzero(hull.standing[: hull.state["simplices"]] == TRUE)
        vertices, weights = self._rows(hull.vertex)[true], self._rows(hull.weights)[true]
        points = self._rows(hull.point)
        shares = np.random.default_rng(0).integers(1 << 62, size=(len(true), 1)) * weights
        sums = np.zeros((hull.state["vertices"], width), np.int64)
        for own in vertices.T:
            np.add.at(sums, own, shares)
        ends = np.vstack([np.identity(width, np.int64), points[width : len(sums)]])
        extreme = np.zeros(len(sums), bool)
        doubted = set()
        extreme[vertices] = True
        extreme[:width] = False
        for own in vertices.T:
            level = np.einsum("ij,ij->i", sums, ends)[own]
            rises = np.einsum("ij,ikj->ik", sums[own], ends[vertices]) - np.where(vertices < width, 0, level[:, None])
            simplex, place = np.nonzero((rises == 0) & (vertices != own[:, None]) & extreme[own, None])
            doubted |= set(zip(own[simplex].tolist(), vertices[simplex, place].tolist(), strict=True))
        for vertex, other in doubted:
            if extreme[vertex]:
                edge = (ends[other] - (ends[vertex] if other >= width else 0)).tolist()
                extreme[vertex] = any(dot(each, edge) for each in weights[np.nonzero(vertices == vertex)[0]].tolist())
        return np.flatnonzero(extreme)

    def points(self, vertices: Array, kind: int, first: int = 0) -> tuple[Points, list[Array]]:
        """Each with a place in the states that come with them as its basis, counted from `first`."""
        states = list(self.solves.states.reshape(-1, self.length)[vertices])
        return Points.of(self._rows(self.hull.point)[vertices], kind, first + np.arange(len(vertices))), states

    def efficient(self) -> Array:
        return np.flatnonzero(self.solves.efficient[: self.hull.state["vertices"]])


def extreme_points(problem: Problem, pool: Pool) -> SearchResult:
    control = pool.control
    approximation = Approximation(problem, pool.control, sampled=False)
    dichotomic, quick = approximation.dichotomic, None
    with control.stopping():
        fits = 2 < problem.objectives <= MOST_OBJECTIVES and problem.extents.max() < MOST_EXTENT
        if fits and approximation.is_small and control.tuning.hull_kernel:
            quick = BeneathBeyond(problem, dichotomic.solver)
            status = quick.run(control.tuning.hull_kernel_work // (problem.graph.arcs + SOLVE_ARCS))
            while status == SPENT and dichotomic.work < MOST_PLANES and not dichotomic.finished:
                approximation.advance()
            if status == DONE or (status == SPENT and quick.run() == DONE):
                dichotomic.worst = dichotomic.solver.worst()
                return hull_points(problem, *quick.points(quick.vertices(), EXTREME), dichotomic)
        approximation.run()
    if dichotomic.finished:
        return between_extremes(problem, hull_points(problem, *dichotomic.extreme_points(), dichotomic))
    found = approximation.partial()
    if quick:
        more, states = quick.points(quick.efficient(), SUPPORTED, len(approximation.states))
        points = non_dominated(Points.joined([more, approximation.points()]))
        found.points, found.bases = with_bases(points, [*approximation.states, *states])
    return found
