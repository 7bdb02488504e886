"""Answers about a trip from its non-dominated routes.

The routes become the parallel arcs of a problem with two nodes. For one unit its points are the front. For more, or a
divisible amount, the flow methods share the amount among them: with no gaining cycle, any other flow is dominated.

What a label search leaves when it is stopped.

Labels go from one end of the front to the other. So shortest routes for weights in all directions are added: they are
supported, and their planes bound what is missing. Cost: as many searches by Dijkstra's method as take a moment.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mofnet.algorithms.hull.double_description import kinds_of
from mofnet.algorithms.hull.outer_approximation import Envelope
from mofnet.algorithms.search_zones import coverage_of, non_dominated
from mofnet.algorithms.shortest_paths.corridor import CorridorSearch
from mofnet.algorithms.shortest_paths.path_problem import Distances, Trip
from mofnet.algorithms.workspace import read_only
from mofnet.model.numbers import PATH_RANGE, largest
from mofnet.problem.graph import Graph
from mofnet.problem.points import Bases, Found, Points
from mofnet.problem.reduced_problem import Problem, Routes
from mofnet_kernels.constants import HUGE, SUPPORTED, UNPROVEN, UNSUPPORTED, Array

SEARCHED_ARCS, LEAST_SEARCHES, MOST_SEARCHES = 4_000_000, 6, 400  # about a sixth of a second in all
SECONDS_AN_ARC = 4e-8  # of one search
WEIGHT_STEPS = 1000


def route_problem(trip: Trip, values: Array, routes: Routes) -> Problem:
    """Its costs are the routes' totals above the least."""
    model, count, amount = trip.model, len(values), trip.amount
    graph = Graph.of(np.zeros(count, int), np.ones(count, int), np.full(count, amount), np.array([amount, -amount]))
    ideal = values.min(axis=0)
    cost, remainders = graph.padded((values - ideal).T), graph.padded(routes.sums(model.remainders))
    base, units = tuple(amount * each for each in ideal.tolist()), [abs(unit) for unit in model.units]
    return Problem(model, graph, cost, remainders, base, (1,) * len(base), routes, units)


def one_route_each(problem: Problem, kinds: Array | None = None) -> Found:
    """The whole amount on each route, in lexicographic order: the front of one unit, unless kinds are given."""
    count, amounts = problem.graph.arcs, problem.graph.capacity[: problem.graph.arcs]
    values = np.ascontiguousarray((problem.cost[:, :count] * amounts).T)
    points = Points.of(values, kinds_of(values) if kinds is None else kinds, 0, 1, np.arange(count), amounts)
    return Found(points, Bases.of([problem.graph.star().state])[0])


def up_to_kind(problem: Problem, found: Found, kind: int) -> Found:
    """The extreme points of a whole front, or the supported ones too."""
    values, points = found.points.values, found.points.take(found.points.kind <= kind)
    if len(points.kind) == len(values):
        return found
    if not len(points.kind):
        return replace(found, points=points, coverage=math.inf)
    coverage = coverage_of(values, points.values, problem.scale)
    return replace(found, points=points, coverage=coverage + found.coverage, complete=False)


def _searches(search: CorridorSearch) -> int:
    return min(max(SEARCHED_ARCS // len(search.trip.roads.open), LEAST_SEARCHES), MOST_SEARCHES)


def seconds_to_finish(search: CorridorSearch) -> float:
    return SECONDS_AN_ARC * _searches(search) * len(search.trip.roads.open)


def _directions(count: int, objectives: int) -> Iterator[Array]:
    """Shares that add up to 1. With over two objectives, every other one leaves an objective out, for a cap."""
    if objectives == 2:
        angles = np.linspace(0, np.pi / 2, count)
        yield from np.column_stack([np.cos(angles), np.sin(angles)]) ** 2
    elif objectives > 2:
        for turn, shares in enumerate(np.random.default_rng(0).dirichlet(np.full(objectives, 0.7), count)):
            if turn % 2:
                shares[turn // 2 % objectives] = 0
            yield shares / shares.sum()


def _weightings(search: CorridorSearch, costs: Array, ranges: Array) -> Iterator[Array]:
    """Whole weights under which no arc is negative and no route out of range."""
    longest = (costs.max(axis=1) + 1.0) * (search.trip.roads.nodes + 1)
    for shares in _directions(_searches(search), len(costs)):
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


def has_short_totals(trip: Trip) -> bool:
    """Whether those of the whole amount on any route fit in 64 bits."""
    model = trip.model
    return bool(trip.amount * max(model.reported_sizes) * largest(model.costs) * trip.roads.nodes < PATH_RANGE)


def _envelope(search: CorridorSearch) -> tuple[Envelope, list[Array]]:
    """For the whole amount, with the routes that gave its planes."""
    trip, costs = search.trip, np.array([each.cost for each in search.distances])
    routes = [each.route() for each in search.distances]
    ranges = np.maximum([costs[:, route].sum(axis=1) - search.least for route in routes], 1).max(axis=0)
    weightings = list(_weightings(search, costs, ranges))
    routes += [Distances(trip, read_only(each @ costs), trip.roads.entering).route().copy() for each in weightings]
    worst = search.ideal + np.minimum(search.bound, costs.max(axis=1) * trip.roads.nodes)  # no node is passed twice
    envelope = Envelope(trip.amount * search.ideal, trip.amount * worst, trip.model.divisible)
    for weights, route in zip([*np.identity(len(costs), int), *weightings], routes, strict=True):
        envelope.add(weights.tolist(), (trip.amount * trip.model.costs[:, route].sum(axis=1)).tolist())
    return envelope, routes


def partial_front(search: CorridorSearch) -> tuple[Problem, Found]:
    trip, (envelope, weighted) = search.trip, _envelope(search)
    routes = Routes.of(weighted).joined(search.routes()[1])
    routes = routes.joined(search.earlier) if search.earlier else routes
    kept = non_dominated(Points.of(routes.sums(trip.model.costs).T, 0, np.arange(len(routes.last))))
    problem = route_problem(trip, kept.values, routes._replace(last=routes.last[kept.basis]))
    values, kinds, least = trip.amount * kept.values, np.full(len(kept.kind), UNPROVEN), np.zeros_like(search.ideal)
    if trip.is_single:  # a settled route is non-dominated, but its kind is known only if it is behind the others' hull
        kinds[(kinds_of(values) == UNSUPPORTED) & (values[:, 0] < search.frontier)] = UNSUPPORTED
        least[0] = search.frontier - search.ideal[0]
    supported = {tuple(point) for weights, point in envelope.planes if all(weights)}
    kinds[[tuple(point) in supported for point in values.tolist()]] = SUPPORTED
    coverage = envelope.coverage(envelope.zones(values, least), values, problem.scale)
    return problem, replace(one_route_each(problem, kinds), coverage=coverage, complete=False, finished=False)
