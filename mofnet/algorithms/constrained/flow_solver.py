"""The search under limits for a problem of flows, whole or divisible, with its answer in the model's flows."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from mofnet.algorithms.constrained.answer import Answer, Tolerance
from mofnet.algorithms.constrained.divisible_plan import best_divisible
from mofnet.algorithms.constrained.relaxation import Relaxation
from mofnet.algorithms.constrained.whole_plan import best_whole
from mofnet.model.numbers import totals
from mofnet.problem.reduced import Problem
from mofnet.problem.routes import Routes, rounding_of_routes
from mofnet.runtime.control import Control


class FlowSolver:
    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.model, self.relaxation = problem, problem.model, Relaxation(problem, control)
        self.base, self.divisor = problem.base, problem.divisor
        model, arcs = problem.model, slice(problem.graph.arcs)
        if isinstance(problem.expansion, Routes):  # those that are left out were dominated only at the rounded costs
            self.moved = rounding_of_routes(model, int(problem.graph.supply.max()))
        else:
            self.moved = np.abs(problem.remainders[:, arcs]) @ problem.graph.capacity[arcs].astype(float)
            self.moved += np.abs(model.remainders) @ np.abs(model.lower).astype(float)

    def best(self, goal: int, limits: Mapping[int, Fraction], tolerance: Tolerance) -> Answer:
        problem = self.problem
        if self.model.divisible:
            answer = best_divisible(self.relaxation, goal, limits, tolerance)
        else:
            answer = best_whole(self.relaxation, goal, {k: math.floor(limit) for k, limit in limits.items()}, tolerance)
        if answer.parts and answer.bound is None:  # the goal is least with every arc that gains full
            answer = answer._replace(bound=totals([np.minimum(problem.cost[goal], 0)], problem.graph.capacity)[0])
        return answer._replace(
            parts=[(share, problem.expansion.apply(self.model, flow)) for share, flow in answer.parts]
        )
