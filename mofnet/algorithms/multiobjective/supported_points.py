"""The supported points of any number of objectives: those of the flows on each efficient face of the hull.

Where ties or long weights defeat that, or the objectives are so many that the faces are, they are taken from the whole
front.
"""

from mofnet.algorithms.hull.approximation import Approximation
from mofnet.algorithms.hull.dichotomic import DichotomicSearch, hull_points
from mofnet.algorithms.multiobjective.coarse_to_fine import pareto_front
from mofnet.algorithms.multiobjective.passes import Plane, SinglePasses
from mofnet.algorithms.multiobjective.ranking import ranking_for
from mofnet.algorithms.search_zones import coverage_of, distinct
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import SUPPORTED
from mofnet_kernels.ranking.blocks import STRICT

FACE_BUDGET = 20_000_000  # of a pass, for the ties on a face


def supported_points(problem: Problem, pool: Pool) -> SearchResult:
    approximation = Approximation(problem, pool.control)
    dichotomic = approximation.dichotomic
    with pool.control.stopping():
        ranking = ranking_for(dichotomic)
        while not dichotomic.finished:
            if ranking and ranking.advance(approximation.work):
                return supported_of_whole_front(problem, ranking.result())
            approximation.advance()
        found = _on_faces(problem, dichotomic) or supported_of_whole_front(problem, pareto_front(problem, pool))
        pool.control.check()
        return found
    return approximation.partial()


def _on_faces(problem: Problem, dichotomic: DichotomicSearch) -> SearchResult | None:
    solver = dichotomic.simplex
    extremes, states = dichotomic.extreme_points()
    parts = [extremes]
    passes = SinglePasses(problem.graph, problem.cost, solver.control)
    for weights, vertices in dichotomic.hull.efficient_faces(check=solver.control.check):
        if len(vertices) == 1:
            continue
        if solver.shrunk(weights) != weights:
            return None
        state, point = solver.optimum(weights)
        points = passes.make(Plane(weights, solver.basis, point), 0, 0, STRICT, FACE_BUDGET).points
        if points is None:
            return None
        parts.append(points._replace(basis=points.basis + len(states), kind=points.kind + SUPPORTED))
        states.append(state)
    return hull_points(problem, distinct(Points.joined(parts)), states, dichotomic)


def supported_of_whole_front(problem: Problem, found: SearchResult) -> SearchResult:
    if found.complete:
        whole = found.points.values
        found.points = found.points.take(found.points.kind <= SUPPORTED)
        found.coverage = coverage_of(whole, found.points.values, problem.scale)
        found.complete = found.coverage == 0
    return found
