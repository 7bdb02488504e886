"""Running the label search of a trip within its budget, and making a problem of the routes that it finds."""

import math
from dataclasses import replace

import numpy as np

from mofnet.algorithms import dispatch
from mofnet.algorithms.coverage import Request
from mofnet.algorithms.trips.corridor import CorridorSearch
from mofnet.algorithms.trips.front import one_route_each, partial_front, route_problem, up_to_kind
from mofnet.algorithms.trips.representation import represent
from mofnet.algorithms.trips.road_map import Trip, routable
from mofnet.algorithms.trips.shortest import route_within
from mofnet.model.numbers import PATH_RANGE, TOTAL_RANGE, largest
from mofnet.prepare.bounds import coarsened, prepare
from mofnet.problem.points import Found
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import HUGE

QUICK_LABELS, QUICK_LABELS_AN_ARC = 20_000, 30  # about the time of one solve by the simplex method


def label_budget(trip: Trip, patience: float = 1) -> int:
    return int(min(HUGE, patience * (QUICK_LABELS + QUICK_LABELS_AN_ARC * len(trip.roads.open))))


def _search(trip: Trip, control: Control) -> CorridorSearch:
    control.count(pivots=0, iterations=0, passes=0, flows=0, nodes=0, labels=0)
    return CorridorSearch(trip, control, range(len(trip.model.objectives)))


def among_routes(trip: Trip, control: Control, narrow: bool, patience: float) -> Problem | None:
    """The problem of sharing the amount among the routes, if they are found and its totals are in range."""
    search = _search(trip, control)
    if not search.run(label_budget(trip, patience if control.deadline == math.inf else 1)):
        return None
    values, routes = search.routes()
    problem = route_problem(trip, values, routes)
    extents = (problem.extents + np.abs(np.array(problem.base, float))) * trip.model.reported_sizes
    if narrow and (coarser := coarsened(trip.model, extents)) and (again := routable(coarser, control)):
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


def single_answer(trip: Trip, wanted: int | Request, patience: float, control: Control) -> tuple[Problem, Found] | None:
    """For one unit: its points up to a kind, or a representation. None if the labels ran out of patience."""
    front = _single_front(trip, patience, control)
    if front is None:
        return None
    return front[0], represent(*front, wanted, control) if isinstance(wanted, Request) else up_to_kind(*front, wanted)
