"""Running label setting within its budget, and making a problem or an answer of the routes that it finds."""

import math
from contextlib import nullcontext

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.shortest_paths.corridor import CorridorSearch
from mofnet.algorithms.shortest_paths.path_problem import PathProblem, routable
from mofnet.algorithms.shortest_paths.route_fronts import (
    has_short_totals,
    one_route_each,
    partial_front,
    route_problem,
    seconds_to_finish,
    up_to_kind,
)
from mofnet.algorithms.subset_selection import among_points
from mofnet.errors import TooLarge
from mofnet.model.numbers import PATH_RANGE, TOTAL_RANGE, largest
from mofnet.presolve.capacity_bounds import coarsened
from mofnet.presolve.least_cost import with_exact_ties
from mofnet.problem.points import SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE

QUICK_LABELS = 20_000  # with the next, about the time of one solve by the simplex method
QUICK_LABELS_PER_ARC = 30
WEIGHT_BITS = 8  # that the weights of a corridor need at least


def label_budget(paths: PathProblem, label_factor: float = 1) -> int:
    return int(min(HUGE, label_factor * (QUICK_LABELS + QUICK_LABELS_PER_ARC * len(paths.roads.open))))


def searched(paths: PathProblem, label_factor: float, control: Control) -> tuple[CorridorSearch, bool]:
    """The search, and whether it finished. Without a limit on labels, a lack of memory is a stop."""
    control.count(pivots=0, iterations=0, passes=0, flows=0, nodes=0, labels=0)
    search = CorridorSearch(paths, control, range(len(paths.model.objectives)))
    if label_factor > 1:
        control.reserve = seconds_to_finish(search)
    with control.stopping() if label_factor == math.inf else nullcontext():
        return search, search.run(label_budget(paths, label_factor))
    return search, False


def among_routes(search: CorridorSearch, narrow: bool) -> Problem | None:
    """The problem of sharing the amount among the routes of a finished search, if its totals are in range."""
    paths, control = search.paths, search.control
    values, routes = search.routes()
    problem = route_problem(paths, values, routes)
    extents = (problem.extents + np.abs(np.array(problem.base, float))) * paths.model.reported_sizes
    if (
        narrow
        and (coarser := coarsened(paths.model, extents))
        and (again := routable(with_exact_ties(coarser, control), control))
    ):
        search, finished = searched(again, math.inf, control)
        return among_routes(search, narrow) if finished else None
    in_range = largest(problem.cost) * problem.graph.nodes < PATH_RANGE and len(values) * paths.amount < TOTAL_RANGE
    return problem if in_range and (not narrow or extents.max() < TOTAL_RANGE) else None


def route_answer(search: CorridorSearch, finished: bool, wanted: int | Request) -> tuple[Problem, SearchResult] | None:
    """Its points up to a kind, or a representation: if the search was for one unit and finished, or was stopped."""
    paths, control = search.paths, search.control
    if finished and paths.is_single:
        problem = route_problem(paths, *search.routes())
        found = one_route_each(problem)
    elif control.stopped and (paths.is_single or has_short_totals(paths)):
        problem, found = partial_front(search)
    else:
        return None
    if isinstance(wanted, Request):
        return problem, among_points(problem, found, wanted, control)
    return problem, up_to_kind(problem, found, wanted)


def _of_one_unit(search: CorridorSearch, finished: bool, request: Request) -> tuple[Problem, SearchResult]:
    answer = route_answer(search, finished, request)
    assert answer is not None
    return answer


def represented(paths: PathProblem, request: Request, control: Control) -> tuple[Problem, SearchResult]:
    """By the whole front, or by the zones that are too far, whichever search ends first."""
    from mofnet.algorithms.shortest_paths.representation import FarZoneSearch

    whole, finished = searched(paths, control.tuning.labels_before_far_zones, control)
    if finished or control.stopped:
        return _of_one_unit(whole, finished, request)
    zones = FarZoneSearch(whole, request)
    budget, has_room = whole.spent, True
    with control.stopping():
        while len(zones.far):
            zones.advance()
            try:
                if (
                    has_room
                    and len(zones.far)
                    and whole.run(budget + int(control.tuning.whole_front_share * zones.work))
                ):
                    return _of_one_unit(whole, True, request)
            except TooLarge:
                has_room = False
    return zones.result()


def suits_far_zones(paths: PathProblem, request: Request, control: Control) -> bool:
    """A spacing needs the whole front, and long totals leave no room for weights."""
    model = paths.model
    is_short = largest(model.costs) * paths.roads.nodes * len(model.objectives) < PATH_RANGE >> WEIGHT_BITS
    is_for_few = bool(request.coverage or request.size) and not request.spacing
    return control.tuning.far_zones and paths.is_single and len(model.objectives) > 2 and is_for_few and is_short
