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
from mofnet.prepare.questions import PART_PATIENCE
from mofnet.runtime.control import Control


def plan_under(model: Model, goal: int, limits: Mapping[int, Fraction], gap: Fraction, control: Control) -> Plan:
    """Labels give no plan before the best. So with a gap or a time limit, they get only a quick try."""
    problem = None
    if trip := routable(model, control):
        from mofnet.algorithms.trips.limited import RouteSolver
        from mofnet.prepare.trips import among_routes, label_budget, searched

        with suppress(TooLarge):
            if trip.is_single:
                budget = label_budget(trip, 1 if gap or control.deadline < math.inf else PART_PATIENCE)
                control.count(pivots=0, iterations=0)
                return Constrained(RouteSolver(trip, control, budget), gap).best_plan(goal, limits)
            search, finished = searched(trip, 1, control)
            problem = among_routes(search, narrow=False) if finished else None
    problem = problem or prepare(model, control, narrow=False)
    return Constrained(FlowSolver(problem, control), gap).best_plan(goal, limits)
