"""The hull of three or more objectives on a small network, by a kernel; `Approximation` does the others.

The kernel goes deep before it goes wide, so it gives no coverage.
"""

from typing import Any

import numpy as np

from mofnet.algorithms.mincost.weighted_sum import WeightedSumSolver
from mofnet.model.numbers import PATH_RANGE, dot, largest
from mofnet.problem.points import Points
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import check_memory
from mofnet_kernels.compiler.intrinsics import LANES
from mofnet_kernels.compiler.memory import longer
from mofnet_kernels.constants import EXTREME, FULL, SUPPORTED, UNCLASSIFIED, UNSUPPORTED, Array
from mofnet_kernels.flow.weighted_solves import new_weighted_solves
from mofnet_kernels.hull.beneath_beyond import PER_SIMPLEX, TRUE, mark_weighed, new_simplices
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
        self.solves = Solves(new_weighted_solves(solver.basis, problem.cost), longest, space, states, efficient)
        states.reshape(-1, self.length)[width] = solver.state()

    @classmethod
    def if_it_fits(cls, solver: WeightedSumSolver, most_objectives: int = MOST_OBJECTIVES) -> "BeneathBeyond | None":
        problem, tuning = solver.problem, solver.control.tuning
        is_small = problem.graph.arcs <= tuning.small_network_arcs and problem.extents.max() < MOST_EXTENT
        return (
            cls(problem, solver)
            if tuning.hull_kernel and is_small and 2 < problem.objectives <= most_objectives
            else None
        )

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

    def run(self, work: int) -> int:
        """For so many solves times arcs. Returns DONE; SPENT after those; or FAILED if the numbers are too long."""
        control, state, solved = self.solver.control, self.hull.state, False
        solves = work // (self.solver.problem.graph.arcs + SOLVE_ARCS)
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

    def mark_supported(self, points: Points) -> None:
        """Tell the kinds of all but the extreme points, once the hull is whole. They are in lexicographic order.

        A point is supported if the simplices through it together give every objective a positive weight.
        """
        hull, width = self.hull, self.hull.objectives
        true = np.flatnonzero(hull.standing[: hull.state["simplices"]] == TRUE)
        true = true[self._rows(hull.weights)[true].any(axis=1)]
        vertices = self._rows(hull.vertex)[true]
        corners = self._rows(hull.point)[np.where(vertices < width, vertices.max(axis=1)[:, None], vertices), :2]
        ranges = np.stack([corners.min(axis=1), corners.max(axis=1) + 1], axis=2)
        spans = np.hstack([np.searchsorted(points.values[:, 0], ranges[:, 0]), ranges[:, 1]])
        weighed = np.zeros(len(points.kind), np.int64)
        mark_weighed(hull, true, spans, points.values.ravel(), np.pad(points.values[:, 1], (0, LANES)), weighed)
        points.kind[points.kind == UNCLASSIFIED] = UNSUPPORTED
        points.kind[(weighed == (1 << width) - 1) & (points.kind != EXTREME)] = SUPPORTED
