"""Running the label search of a trip within its budget, and making a problem or an answer of its routes."""

import math
from contextlib import nullcontext

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.shortest_paths.corridor import CorridorSearch
from mofnet.algorithms.shortest_paths.path_problem import Trip, routable
from mofnet.algorithms.shortest_paths.route_fronts import (
    has_short_totals,
    one_route_each,
    partial_front,
    route_problem,
    seconds_to_finish,
    up_to_kind,
)
from mofnet.algorithms.subset_selection import among_points
from mofnet.model.numbers import PATH_RANGE, TOTAL_RANGE, largest
from mofnet.presolve.capacity_bounds import coarsened
from mofnet.presolve.least_cost import with_exact_ties
from mofnet.problem.points import Found
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE

QUICK_LABELS, QUICK_LABELS_AN_ARC = 20_000, 30  # about the time of one solve by the simplex method


def label_budget(trip: Trip, patience: float = 1) -> int:
    return int(min(HUGE, patience * (QUICK_LABELS + QUICK_LABELS_AN_ARC * len(trip.roads.open))))


def searched(trip: Trip, patience: float, control: Control) -> tuple[CorridorSearch, bool]:
    """The search, and whether it finished. With endless patience, a lack of memory is a stop."""
    control.count(pivots=0, iterations=0, passes=0, flows=0, nodes=0, labels=0)
    search = CorridorSearch(trip, control, range(len(trip.model.objectives)))
    if patience > 1:
        control.reserve = seconds_to_finish(search)
    with control.stopping() if patience == math.inf else nullcontext():
        return search, search.run(label_budget(trip, patience))
    return search, False


def among_routes(search: CorridorSearch, narrow: bool) -> Problem | None:
    """The problem of sharing the amount among the routes of a finished search, if its totals are in range."""
    trip, control, (values, routes) = search.trip, search.control, search.routes()
    problem = route_problem(trip, values, routes)
    extents = (problem.extents + np.abs(np.array(problem.base, float))) * trip.model.reported_sizes
    if (
        narrow
        and (coarser := coarsened(trip.model, extents))
        and (again := routable(with_exact_ties(coarser, control), control))
    ):
        search, finished = searched(again, math.inf, control)
        return among_routes(search, narrow) if finished else None
    in_range = largest(problem.cost) * problem.graph.nodes < PATH_RANGE and len(values) * trip.amount < TOTAL_RANGE
    return problem if in_range and (not narrow or extents.max() < TOTAL_RANGE) else None


def route_answer(search: CorridorSearch, finished: bool, wanted: int | Request) -> tuple[Problem, Found] | None:
    """Its points up to a kind, or a representation: if the search was for one unit and finished, or was stopped."""
    trip, control = search.trip, search.control
    if finished and trip.is_single:
        problem = route_problem(trip, *search.routes())
        found = one_route_each(problem)
    elif control.stopped and (trip.is_single or has_short_totals(trip)):
        problem, found = partial_front(search)
    else:
        return None
    if isinstance(wanted, Request):
        return problem, among_points(problem, found, wanted, control)
    return problem, up_to_kind(problem, found, wanted)
