"""The prices of a plan: the weights, in the user's units, under which it is best or as near to that as any.

They are the duals of the continuous problem under limits. Where a limit falls just on a vertex of the hull, the duals
are not unique. So it is perturbed upwards, which picks those that hold for a unit more.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from mofnet.algorithms.constrained.column_generation import only
from mofnet.algorithms.constrained.limits import rounding_errors
from mofnet.decisions.criterion import Criterion, Weights
from mofnet.model.numbers import FLOAT_DIGITS, largest
from mofnet.model.scaled_model import Model
from mofnet.presolve.diagnosis import feasible_model
from mofnet.presolve.limits_dispatch import FlowSolver, hull_problem
from mofnet.runtime.control import Control

if TYPE_CHECKING:
    from mofnet.presolve.program_plans import ProgramPricer

PERTURBATION = Fraction(1, 1 << 60)  # of the least step of a total
FLOAT_ULPS = 8  # last places of a limit that may have lost digits as a float
OWN_FACTOR = 1 << 30  # one limit is perturbed so many times more than the others, for its own price
OWN_FLOAT_FACTOR = 1 << 10  # the same for its rounding as a float


class LimitPricer:
    """Each question starts from the answer to the last."""

    def __init__(self, model: Model, control: Control) -> None:
        self.model = model = feasible_model(model, control)
        self.problem = hull_problem(model, control)
        solver = FlowSolver(self.problem, control)
        self.relaxation = solver.relaxation
        self.errors = rounding_errors(solver)

    def _doubt(self, objective: int, limit: Fraction) -> Fraction:
        """By how much a limit may fall short of the total that it stands for, in the model's units."""
        unit = self.model.units[objective]
        long = unit.denominator > 1 and abs(limit / unit) >= FLOAT_DIGITS
        if not (long or self.model.reports_floats) or not 0 < abs(limit) < 1e300:
            return self.errors[objective]
        of_amounts = self.model.doubt * largest(self.model.costs[objective]) if self.model.divisible else 0
        return self.errors[objective] + FLOAT_ULPS * Fraction(math.ulp(limit)) / abs(unit) + of_amounts

    def weights(self, goal: int, limits: Mapping[int, Fraction], loosened: int | None = None) -> Weights:
        """Duals that hold together, with 1 for the goal. That of `loosened` is the least that it can be."""
        problem = self.problem
        targets = {}
        for k, limit in limits.items():
            doubt = self._doubt(k, limit)
            slack = OWN_FACTOR * PERTURBATION + OWN_FLOAT_FACTOR * doubt if k == loosened else PERTURBATION + doubt
            targets[k] = (limit / self.model.units[k] + slack - problem.base[k]) / problem.divisor[k]
        targets.pop(goal, None)
        self.relaxation.forget_all_but_mixture()
        self.relaxation.solve(only(goal, problem.objectives), targets)
        if not self.relaxation.master.feasible:
            raise AssertionError("the limits of a plan can be met")
        sizes = [abs(unit) * divisor for unit, divisor in zip(self.model.units, problem.divisor, strict=True)]
        weights = [weight / size for weight, size in zip(self.relaxation.master.weights(), sizes, strict=True)]
        return tuple(weight / weights[goal] for weight in weights)


def pricer_for(model: Model, control: Control) -> "LimitPricer | ProgramPricer":
    if model.is_pure:
        return LimitPricer(model, control)
    from mofnet.presolve.program_plans import ProgramPricer

    return ProgramPricer(model, control)


def weights_of(model: Model, criterion: Criterion, control: Control) -> Weights:
    if criterion.weights is not None:
        return criterion.weights
    assert criterion.goal is not None
    if not criterion.limits:
        return tuple(map(Fraction, only(criterion.goal, len(model.objectives))))
    return pricer_for(model, control).weights(criterion.goal, criterion.limits)


def prices_of(model: Model, criterion: Criterion) -> dict[str, float] | None:
    """For each limit that was given, what the goal gains for a unit more of it; or the prices that were given."""
    if criterion.priced is None or criterion.goal is None:
        return None
    goal = criterion.goal
    limits = criterion.limits or {}
    control = Control()

    def of_limits() -> dict[int, Fraction]:
        if not model.is_pure:
            return dict(enumerate(weights_of(model, criterion, control)))
        pricer = LimitPricer(model, control)
        return {k: pricer.weights(goal, limits, k)[k] for k in limits.keys() - {goal}}

    prices = control.run(of_limits) if limits.keys() - {goal} else dict(enumerate(criterion.weights or ()))
    return {model.objectives[k]: float(prices.get(k, 0)) for k in criterion.priced}
