"""Which search answers a question under limits: labels for a trip, and otherwise the one for flows."""

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

from mofnet.algorithms.constrained.flow_solver import FlowSolver
from mofnet.algorithms.constrained.limits import Constrained, Plan
from mofnet.algorithms.trips.limited import RouteSolver
from mofnet.errors import TooLarge
from mofnet.model.scaled import Model
from mofnet.prepare.bounds import prepare
from mofnet.prepare.trips import among_routes, quick_budget, routable
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE


def plan_under(model: Model, goal: int, limits: Mapping[int, Fraction], gap: Fraction, control: Control) -> Plan:
    """Labels give no plan before the best. So with a gap or a time limit, they get only a quick try."""
    problem, trip = None, routable(model)
    with suppress(TooLarge):
        if trip and trip.is_single:
            budget = quick_budget(trip) if gap or control.deadline < math.inf else HUGE
            control.count(pivots=0, iterations=0)
            return Constrained(RouteSolver(trip, control, budget), gap).best_plan(goal, limits)
        if trip:
            problem = among_routes(trip, control, narrow=False, patient=False)
    problem = problem or prepare(model, Control(), narrow=False)
    return Constrained(FlowSolver(problem, control), gap).best_plan(goal, limits)
