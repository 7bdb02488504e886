"""Which search answers a question under limits: label setting for a shortest path, and otherwise that for flows."""

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

import numpy as np

from mofnet.algorithms.constrained.column_generation import Answer, Relaxation, Tolerance, best_continuous
from mofnet.algorithms.constrained.integer_plan import best_integer
from mofnet.algorithms.constrained.limits import ConstrainedSolver, Plan
from mofnet.algorithms.shortest_paths.path_problem import routable
from mofnet.errors import TooLarge
from mofnet.model.numbers import totals
from mofnet.model.scaled_model import Model
from mofnet.presolve.capacity_bounds import presolve
from mofnet.presolve.dispatch import HULL_LABEL_FACTOR, PART_LABEL_FACTOR
from mofnet.problem.reduced_problem import Problem, Routes, rounding_of_routes
from mofnet.runtime.control import Control


def hull_problem(model: Model, control: Control) -> Problem:
    """For a shortest-path problem the problem of its routes, if they are found quickly; else that of the flows."""
    if paths := routable(model, control):
        from mofnet.presolve.route_search import among_routes, searched

        with suppress(TooLarge):
            search, finished = searched(paths, HULL_LABEL_FACTOR, control)
            if finished and (problem := among_routes(search, narrow=False)):
                return problem
    return presolve(model, control, narrow=False)


def plan_under(model: Model, goal: int, limits: Mapping[int, Fraction], gap: Fraction, control: Control) -> Plan:
    """Labels give no plan before the best. So with a gap or a time limit, they get only a quick try."""
    if not model.is_pure:
        from mofnet.presolve.program_plans import ProgramPlans

        return ProgramPlans(model, control).under(goal, limits, gap)
    paths = routable(model, control)
    if paths and paths.is_single:
        from mofnet.algorithms.shortest_paths.constrained_path import RouteSolver
        from mofnet.presolve.route_search import label_budget

        with suppress(TooLarge):
            budget = label_budget(paths, 1 if gap or control.deadline < math.inf else PART_LABEL_FACTOR)
            control.count(pivots=0, iterations=0)
            return ConstrainedSolver(RouteSolver(paths, control, budget), gap).best_plan(goal, limits)
        problem = presolve(model, control, narrow=False)
    else:
        problem = hull_problem(model, control)
    return ConstrainedSolver(FlowSolver(problem, control), gap).best_plan(goal, limits)


class FlowSolver:
    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.model = problem, problem.model
        self.relaxation = Relaxation(problem, control)
        self.base, self.divisor = problem.base, problem.divisor
        model = problem.model
        arcs = slice(problem.graph.arcs)
        if isinstance(problem.postsolve, Routes):  # those that are left out were dominated only at the rounded costs
            self.moved = rounding_of_routes(model, int(problem.graph.supply.max()))
        else:
            self.moved = np.abs(problem.remainders[:, arcs]) @ problem.graph.capacity[arcs].astype(float)
            self.moved += np.abs(model.remainders) @ np.abs(model.lower).astype(float)

    def best(self, goal: int, limits: Mapping[int, Fraction], tolerance: Tolerance) -> Answer:
        problem = self.problem
        if self.model.divisible:
            answer = best_continuous(self.relaxation, goal, limits, tolerance)
        else:
            answer = best_integer(
                self.relaxation, goal, {k: math.floor(limit) for k, limit in limits.items()}, tolerance
            )
        if answer.parts and answer.bound is None:  # the goal is least with every arc that gains full
            answer = answer._replace(bound=totals([np.minimum(problem.cost[goal], 0)], problem.graph.capacity)[0])
        return answer._replace(
            parts=[(share, problem.postsolve.apply(self.model, flow)) for share, flow in answer.parts]
        )
