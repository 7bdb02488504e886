"""Answers about a trip from its non-dominated routes.

The routes become the parallel arcs of a problem with two nodes. For one unit its points are the front. For more, or a
divisible amount, the flow methods share the amount among them: with no gaining cycle, any other flow is dominated.
"""

import math
from dataclasses import replace

import numpy as np

from mofnet.algorithms.hull.point_kinds import kinds_of
from mofnet.algorithms.trips.road_map import Trip
from mofnet.algorithms.zones import coverage_of
from mofnet.problem.graph import Graph
from mofnet.problem.points import Bases, Found, Points
from mofnet.problem.reduced import Problem
from mofnet.problem.routes import Routes
from mofnet_kernels.constants import Array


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
