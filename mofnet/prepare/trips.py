"""When a network is one trip: which questions go to the label search, and which to the flow methods after all.

Labels win on roads. But their number has no useful bound, and a hull needs none, so a search that is not quick gives
way wherever the flow methods can do what it cannot.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mofnet.algorithms import dispatch
from mofnet.algorithms.dispatch import Algorithm
from mofnet.algorithms.trips.corridor import CorridorSearch
from mofnet.algorithms.trips.front import one_route_each, partial_front, route_problem
from mofnet.algorithms.trips.road_map import Trip, trip_of
from mofnet.algorithms.trips.shortest import route_within
from mofnet.errors import TooLarge
from mofnet.model.numbers import PATH_RANGE, TOTAL_RANGE, largest
from mofnet.model.scaled import Model
from mofnet.prepare.bounds import coarsened, prepare
from mofnet.problem.points import Found, nothing_found
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import HUGE

QUICK_LABELS, QUICK_LABELS_AN_ARC = 20_000, 30  # about the time of one solve by the simplex method

HULL_PATIENCE = 1  # the flow methods never stall on a hull
PART_PATIENCE = 30  # they can on a few points or one plan, but need not find the whole front

Selection = Callable[[Problem, Found], Found]


class Question(NamedTuple):
    algorithm: Algorithm  # for flows
    narrow: bool  # it needs totals of 64 bits
    selection: Selection | None  # the answer, from the front of one unit; None if a method for flows was asked for
    patience: float  # in quick budgets, before labels give way; inf for a whole front, which is then too large


def routable(model: Model) -> Trip | None:
    trip = trip_of(model)
    return trip if trip and trip.has_best_routes(Control()) else None


def label_budget(trip: Trip, patience: float = 1) -> int:
    return int(min(HUGE, patience * (QUICK_LABELS + QUICK_LABELS_AN_ARC * len(trip.roads.open))))


def _search(trip: Trip, control: Control) -> CorridorSearch:
    control.count(pivots=0, iterations=0, passes=0, flows=0, nodes=0, labels=0)
    return CorridorSearch(trip, control)


def among_routes(trip: Trip, control: Control, narrow: bool, patience: float) -> Problem | None:
    """The problem of sharing the amount among the routes, if they are found and its totals are in range."""
    search = _search(trip, control)
    if not search.run(label_budget(trip, patience if control.deadline == math.inf else 1)):
        return None
    values, routes = search.routes()
    problem = route_problem(trip, values, routes)
    extents = (problem.extents + np.abs(np.array(problem.base, float))) * trip.model.reported_sizes
    if narrow and (coarser := coarsened(trip.model, extents)) and (again := routable(coarser)):
        return among_routes(again, control, narrow, patience)
    in_range = largest(problem.cost) * problem.graph.nodes < PATH_RANGE and len(values) * trip.amount < TOTAL_RANGE
    return problem if in_range and (not narrow or extents.max() < TOTAL_RANGE) else None


def _hull_first(search: CorridorSearch, control: Control) -> tuple[Problem, Found]:
    """Labels go from one end of the front to the other. So a search that may be cut short first gets the hull."""
    model = search.trip.model
    problem = prepare(model, Control(), narrow=False)
    try:
        hull = dispatch.choose(dispatch.EXTREME_POINTS, "auto", problem.objectives)(problem, Pool(control))
    except Stopped:
        return partial_front(search, [], math.inf)
    extreme = []
    for row in range(len(hull.points.kind)):
        if control.stopped:
            return problem, replace(hull, finished=False)
        flow = problem.expansion.apply(model, hull.points.flow(row, problem.graph, hull.bases))
        extreme.append(route_within(search.trip, flow))
    return _whole_front(search) if search.run() else partial_front(search, extreme, hull.coverage)


def _whole_front(search: CorridorSearch) -> tuple[Problem, Found]:
    problem = route_problem(search.trip, *search.routes())
    return problem, one_route_each(problem)


def _single_front(trip: Trip, patience: float, control: Control) -> tuple[Problem, Found] | None:
    search = _search(trip, control)
    if search.run(label_budget(trip)):
        return _whole_front(search)
    if patience > 1 and not control.stopped:
        if control.deadline < math.inf:
            return _hull_first(search, control)
        if search.run(label_budget(trip, patience)):
            return _whole_front(search)
    return partial_front(search, [], math.inf) if control.stopped else None


def answered(model: Model, question: Question, pool: Pool) -> tuple[Problem, Found]:
    """By labels if the model is a trip that they suit, and otherwise by the question's algorithm."""
    problem, trip = None, routable(model) if question.selection else None
    patience = 1 if model.divisible or pool.checkpoint or pool.executor else question.patience
    try:
        if trip and not trip.is_single:
            problem = among_routes(trip, pool.control, question.narrow, patience)
        elif trip and question.selection and (front := _single_front(trip, patience, pool.control)):
            return front[0], question.selection(*front)
    except TooLarge:
        if patience == math.inf:
            raise
    problem = problem or prepare(model, Control(), narrow=question.narrow)
    try:
        return problem, question.algorithm(problem, pool)
    except Stopped:
        return problem, nothing_found(problem.graph, problem.objectives)
