"""Answers about a trip from its non-dominated routes.

The routes become the parallel arcs of a problem with two nodes. For one unit its points are the front. For more, or a
divisible amount, the flow methods share the amount among them: with no gaining cycle, any other flow is dominated.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mofnet.algorithms.coverage import longest_diagonal
from mofnet.algorithms.hull.point_kinds import kinds_of
from mofnet.algorithms.multiobjective.zones import non_dominated, reaches
from mofnet.algorithms.trips.corridor import CorridorSearch
from mofnet.algorithms.trips.road_map import Trip
from mofnet.problem.graph import Graph
from mofnet.problem.points import Bases, Found, Points
from mofnet.problem.reduced import Problem
from mofnet.problem.routes import Routes
from mofnet_kernels.constants import SUPPORTED, UNPROVEN, UNSUPPORTED, Array


def route_problem(trip: Trip, values: Array, routes: Routes) -> Problem:
    """Its costs are the routes' totals above the least."""
    model, count, amount = trip.model, len(values), trip.amount
    graph = Graph.of(np.zeros(count, int), np.ones(count, int), np.full(count, amount), np.array([amount, -amount]))
    ideal = values.min(axis=0)
    cost, remainders = graph.padded((values - ideal).T), graph.padded(routes.sums(model.remainders))
    base, units = tuple(amount * each for each in ideal.tolist()), [abs(unit) for unit in model.units]
    return Problem(model, graph, cost, remainders, base, (1,) * len(base), routes, units)


def one_route_each(problem: Problem) -> Found:
    """The routes of one unit as its whole front. They are in lexicographic order."""
    count = problem.graph.arcs
    values = problem.cost[:, :count].T.copy()
    points = Points.of(values, kinds_of(values), 0, 1, np.arange(count), np.ones(count, np.int8))
    return Found(points, Bases.of([problem.graph.star().state])[0])


def partial_front(search: CorridorSearch, extreme: Sequence[Array], hull_coverage: float) -> tuple[Problem, Found]:
    """What a stopped search has found, with the routes of the extreme points and their coverage if those are known.

    Without the hull few kinds can be told, so only the optima of a corridor's weightings count as proven.
    """
    trip, (values, routes) = search.trip, search.routes()
    others = Routes.of(extreme or [each.route() for each in (*search.distances, *search.weighted)])
    others = others.joined(search.earlier) if search.earlier else others
    values, routes = np.vstack([values, others.sums(trip.model.costs).T]), routes.joined(others)
    kept = non_dominated(Points.of(values, 0, np.arange(len(values))))
    problem = route_problem(trip, kept.values, routes._replace(last=routes.last[kept.basis]))
    found = replace(one_route_each(problem), coverage=hull_coverage, complete=False, finished=False)
    kinds, at_frontier = found.points.kind, kept.values[:, 0] >= search.frontier
    if not extreme:
        kinds[:] = UNPROVEN
        if search.weighted:
            best = ((kept.values - search.ideal) @ search.weights[1:-1].T == search.lowest[1:-1]).any(axis=1)
            ends = search.ideal + np.diag(search.bound)
            kinds[best] = SUPPORTED
            found.coverage = longest_diagonal(np.diff([ends[1], *kept.values[best], ends[0]], axis=0), problem)
    else:
        kinds[at_frontier & (kinds == UNSUPPORTED)] = UNPROVEN
        if problem.objectives == 2:
            found.coverage = longest_diagonal(np.diff(kept.values, axis=0)[at_frontier[1:]], problem)
    return problem, found


def up_to_kind(problem: Problem, found: Found, kind: int) -> Found:
    """The extreme points of a whole front, or the supported ones too."""
    values, points = found.points.values, found.points.take(found.points.kind <= kind)
    if len(points.kind) == len(values) or not found.finished:
        return replace(found, points=points)
    coverage = float(reaches(values, np.zeros_like(values), points.values, problem.scale).max())
    return replace(found, points=points, coverage=coverage, complete=False)
