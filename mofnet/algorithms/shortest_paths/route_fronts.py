"""Answers about a shortest-path problem from its non-dominated routes.

The routes become the parallel arcs of a problem with two nodes. For one unit its points are the front. For more, or a
continuous amount, the flow methods share the amount among them: with no gaining cycle, any other flow is dominated.

Labels go from one end of the front to the other. So a stopped search also gets the shortest routes for weights in all
directions, as many as take a moment: they are supported, and their planes bound what is missing.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mofnet.algorithms.hull.outer_approximation import OuterApproximation
from mofnet.algorithms.hull.point_kinds import kinds_of
from mofnet.algorithms.search_zones import coverage_of, non_dominated
from mofnet.algorithms.shortest_paths.corridor import CorridorSearch
from mofnet.algorithms.shortest_paths.path_problem import Distances, PathProblem
from mofnet.algorithms.workspace import read_only
from mofnet.model.numbers import PATH_RANGE, largest
from mofnet.problem.graph import Graph
from mofnet.problem.points import Bases, Points, SearchResult
from mofnet.problem.reduced_problem import Problem, Routes
from mofnet_kernels.constants import HUGE, SUPPORTED, UNPROVEN, UNSUPPORTED, Array

SEARCHED_ARCS = 4_000_000  # in all the weighted shortest paths after a stop: about a sixth of a second
LEAST_SEARCHES = 6
MOST_SEARCHES = 400
SECONDS_PER_ARC = 4e-8  # of one search
WEIGHT_STEPS = 1000


def route_problem(paths: PathProblem, values: Array, routes: Routes) -> Problem:
    """Its costs are the routes' totals above the least."""
    model = paths.model
    count = len(values)
    amount = paths.amount
    graph = Graph.of(np.zeros(count, int), np.ones(count, int), np.full(count, amount), np.array([amount, -amount]))
    ideal = values.min(axis=0)
    cost, remainders = graph.padded((values - ideal).T), graph.padded(routes.sums(model.remainders))
    base = tuple(amount * each for each in ideal.tolist())
    units = [abs(unit) for unit in model.units]
    return Problem(model, graph, cost, remainders, base, (1,) * len(base), routes, units)


def one_route_each(problem: Problem, kinds: Array | None = None) -> SearchResult:
    """The whole amount on each route, in lexicographic order: the front of one unit, unless kinds are given."""
    count = problem.graph.arcs
    amounts = problem.graph.capacity[: problem.graph.arcs]
    values = np.ascontiguousarray((problem.cost[:, :count] * amounts).T)
    points = Points.of(values, kinds_of(values) if kinds is None else kinds, 0, 1, np.arange(count), amounts)
    return SearchResult(points, Bases.of([problem.graph.star_state()])[0])


def up_to_kind(problem: Problem, found: SearchResult, kind: int) -> SearchResult:
    """The extreme points of a whole front, or the supported ones too."""
    values = found.points.values
    points = found.points.take(found.points.kind <= kind)
    if len(points.kind) == len(values):
        return found
    if not len(points.kind):
        return replace(found, points=points, coverage=math.inf)
    coverage = coverage_of(values, points.values, problem.scale)
    return replace(found, points=points, coverage=coverage + found.coverage, complete=False)


def _searches(search: CorridorSearch) -> int:
    return min(max(SEARCHED_ARCS // len(search.paths.roads.open), LEAST_SEARCHES), MOST_SEARCHES)


def seconds_to_finish(search: CorridorSearch) -> float:
    return SECONDS_PER_ARC * _searches(search) * len(search.paths.roads.open)


def _directions(count: int, objectives: int) -> Iterator[Array]:
    """Shares that add up to 1. With over two objectives, every other one leaves an objective out."""
    if objectives == 2:
        angles = np.linspace(0, np.pi / 2, count)
        yield from np.column_stack([np.cos(angles), np.sin(angles)]) ** 2
    elif objectives > 2:
        for turn, shares in enumerate(np.random.default_rng(0).dirichlet(np.full(objectives, 0.7), count)):
            if turn % 2:
                shares[turn // 2 % objectives] = 0
            yield shares / shares.sum()


def _weightings(search: CorridorSearch, count: int, costs: Array, ranges: Array) -> Iterator[Array]:
    """Whole weights under which no arc is negative and no route out of range."""
    longest = (costs.max(axis=1) + 1.0) * (search.paths.roads.nodes + 1)
    for shares in _directions(count, len(costs)):
        weights = shares / ranges
        weights *= min(WEIGHT_STEPS * ranges.max(), PATH_RANGE / 2 / (weights @ longest))
        whole = np.maximum(weights, 1).astype(np.int64)
        if len(costs) > 2 and not shares.all():
            left_out = int(shares.argmin())
            whole[left_out], used = 0, costs[left_out] > 0
            steepest = ((whole @ costs)[used] // costs[left_out, used]).min(initial=HUGE)
            whole[left_out] = -min(steepest, int(weights @ ranges / ranges[left_out]))
        if np.abs(whole) @ longest < PATH_RANGE:
            yield whole


def has_short_totals(paths: PathProblem) -> bool:
    """Whether those of the whole amount on any route fit in 64 bits."""
    model = paths.model
    return bool(paths.amount * max(model.reported_sizes) * largest(model.costs) * paths.roads.nodes < PATH_RANGE)


def weighted_routes(search: CorridorSearch, most: int = MOST_SEARCHES) -> tuple[OuterApproximation, list[Array]]:
    """The planes of some shortest routes, for the whole amount; and those routes."""
    paths = search.paths
    costs = np.array([each.cost for each in search.distances])
    routes = [each.route() for each in search.distances]
    ranges = np.maximum([costs[:, route].sum(axis=1) - search.least for route in routes], 1).max(axis=0)
    weightings = list(_weightings(search, min(most, _searches(search)), costs, ranges))
    routes += [Distances(paths, read_only(each @ costs), paths.roads.entering).route().copy() for each in weightings]
    worst = search.ideal + np.minimum(search.bound, costs.max(axis=1) * paths.roads.nodes)  # no node is passed twice
    outer = OuterApproximation(paths.amount * search.ideal, paths.amount * worst, paths.model.divisible)
    for weights, route in zip([*np.identity(len(costs), int), *weightings], routes, strict=True):
        outer.add(weights.tolist(), (paths.amount * paths.model.costs[:, route].sum(axis=1)).tolist())
    return outer, routes


def partial_front(search: CorridorSearch) -> tuple[Problem, SearchResult]:
    paths = search.paths
    outer, weighted = weighted_routes(search)
    routes = Routes.of(weighted).joined(search.routes()[1])
    routes = routes.joined(search.earlier) if search.earlier else routes
    kept = non_dominated(Points.of(routes.sums(paths.model.costs).T, 0, np.arange(len(routes.last))))
    problem = route_problem(paths, kept.values, routes._replace(last=routes.last[kept.basis]))
    values = paths.amount * kept.values
    kinds = np.full(len(kept.kind), UNPROVEN)
    least = np.zeros_like(search.ideal)
    if paths.is_single:  # a settled route is non-dominated, but its kind is known only if it is behind the others' hull
        kinds[(kinds_of(values) == UNSUPPORTED) & (values[:, 0] < search.frontier)] = UNSUPPORTED
        least[0] = search.frontier - search.ideal[0]
    supported = {tuple(point) for weights, point in outer.planes if all(weights)}
    kinds[[tuple(point) in supported for point in values.tolist()]] = SUPPORTED
    coverage = outer.coverage(outer.zones(values, least), values, problem.scale)
    return problem, replace(one_route_each(problem, kinds), coverage=coverage, complete=False, finished=False)
