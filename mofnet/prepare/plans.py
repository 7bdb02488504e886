"""Which search answers a question under limits: labels for a trip, and otherwise the one for flows."""

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

from mofnet.algorithms.constrained.flow_solver import FlowSolver
from mofnet.algorithms.constrained.limits import Constrained, Plan
from mofnet.algorithms.trips.road_map import routable
from mofnet.errors import TooLarge
from mofnet.model.scaled import Model
from mofnet.prepare.bounds import prepare
from mofnet.prepare.questions import HULL_PATIENCE, PART_PATIENCE
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control


def hull_problem(model: Model, control: Control) -> Problem:
    """For a trip the problem of its routes, if they are found quickly; else that of the flows."""
    if trip := routable(model, control):
        from mofnet.prepare.trips import among_routes, searched

        with suppress(TooLarge):
            search, finished = searched(trip, HULL_PATIENCE, control)
            if finished and (problem := among_routes(search, narrow=False)):
                return problem
    return prepare(model, control, narrow=False)


def plan_under(model: Model, goal: int, limits: Mapping[int, Fraction], gap: Fraction, control: Control) -> Plan:
    """Labels give no plan before the best. So with a gap or a time limit, they get only a quick try."""
    trip = routable(model, control)
    if trip and trip.is_single:
        from mofnet.algorithms.trips.limited import RouteSolver
        from mofnet.prepare.trips import label_budget

        with suppress(TooLarge):
            budget = label_budget(trip, 1 if gap or control.deadline < math.inf else PART_PATIENCE)
            control.count(pivots=0, iterations=0)
            return Constrained(RouteSolver(trip, control, budget), gap).best_plan(goal, limits)
        problem = prepare(model, control, narrow=False)
    else:
        problem = hull_problem(model, control)
    return Constrained(FlowSolver(problem, control), gap).best_plan(goal, limits)
