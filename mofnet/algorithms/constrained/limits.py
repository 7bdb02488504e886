"""From the user's limits to the problem's, and from the problem's answer to a plan at the user's own costs.

Two things stand between them. Costs may have been rounded, so a plan is checked at the costs as given, and the limits
are moved by the difference. And a limit that was copied from a reported total may fall short of that total by the
last digit of a float, which must not rule its plan out.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from mofnet.algorithms.constrained.column_generation import Answer, Tolerance
from mofnet.errors import Infeasible, OutOfTime, warn
from mofnet.model.numbers import FLOAT_DIGITS, dot, exact, number, totals
from mofnet.model.scaled_model import REMAINDER_UNIT, Model
from mofnet.problem.front_data import mixed
from mofnet.runtime.control import Stopped
from mofnet_kernels.constants import Array

ATTEMPTS = 8  # at moving the limits; the second nearly always holds
FIRST_INSET = Fraction(1, 10**18)  # of a total: how far inside its limit the second attempt aims
TRUE_GAIN = 1e-9  # of a total: mixing in a trace of another plan gains less than this
# Allowances, in units of a limit's last place: for a total that rounds to it, and one that was summed otherwise.
ROUNDS_TO = Fraction(4999, 10000)
AS_GOOD = Fraction(4)


class Plan(NamedTuple):
    flow: Array  # in the model's unit; floats if it is a mixture
    sums: list[Fraction]  # its totals at the costs as given, in the model's units
    bound: Fraction  # on the goal, likewise
    proven: bool
    finished: bool
    parts: Sequence[tuple[Fraction, Array]] = ()  # the flows that it mixes, each with its share


class Solver(Protocol):
    """A total in the model's objective k is base[k] + divisor[k] times the solver's."""

    model: Model
    base: tuple[int, ...]
    divisor: tuple[int, ...]
    moved: Array  # for each of the model's remainders, the most that it adds up to in any plan

    def best(self, goal: int, limits: Mapping[int, Fraction], tolerance: Tolerance) -> Answer:
        """With the model's own flows, and with a bound if it has any flow."""


def rounding_errors(solver: Solver) -> list[Fraction]:
    """The most that rounding has moved the total of any flow, in each objective."""
    errors = [Fraction(0)] * len(solver.model.objectives)
    for k, most in zip(solver.model.given_costs, solver.moved.tolist(), strict=True):
        errors[k] = Fraction(1.001 * most / REMAINDER_UNIT)
    return errors


class ConstrainedSolver:
    """Questions under limits about one model."""

    def __init__(self, solver: Solver, gap: Fraction) -> None:
        self.solver, self.model, self.gap = solver, solver.model, gap
        self.near_miss: Plan | None = None  # within the limits at the rounded costs, where none is at the given ones
        self.errors = rounding_errors(solver)
        self.targets: dict[int, Fraction] = {}  # the latest limits, as totals of the model

    def best_plan(self, goal: int, limits: Mapping[int, Fraction]) -> Plan:
        """Raises `Infeasible` or `OutOfTime`."""
        with before_any_plan():
            plan = self._best(goal, limits)
        if plan is None and self.near_miss is not None:
            excess = max(
                float(self.near_miss.sums[k] * abs(self.model.units[k]) - limit * int(self.model.signs[k]))
                for k, limit in limits.items()
            )
            warn(f"rounded costs hide whether the limits can be met: the nearest plan passes one by {excess:.1g}")
            return self.near_miss._replace(proven=False)
        if plan is None:
            raise out_of_reach(self.model, limits, self._best)
        return self._best_of_ties(plan, goal) if plan.proven and any(self.model.noise) and not self.gap else plan

    def _best_of_ties(self, plan: Plan, goal: int) -> Plan:
        """This plan, or one that is as good but for the rounding of the costs, and truly better in something."""
        model = self.model
        places = range(len(self.model.objectives))
        with suppress(Stopped):
            for other in (k for k in places if k != goal):
                sizes = (np.abs(model.costs) @ np.abs(plan.flow).astype(float)).tolist()
                targets = {k: plan.sums[k] + Fraction(2 * model.noise[k] * sizes[k]) for k in places if k != other}
                targets = {
                    k: min(target, max(self.targets.get(k, target), plan.sums[k])) for k, target in targets.items()
                }
                tied = self._within(other, targets)
                if tied and tied.proven and plan.sums[other] - tied.sums[other] > TRUE_GAIN * sizes[other]:
                    plan = tied._replace(bound=tied.sums[goal])
        return plan

    def _best(self, goal: int, limits: Mapping[int, Fraction]) -> Plan | None:
        for allowance in (Fraction(0), ROUNDS_TO, AS_GOOD) if self.model.divisible and limits else (None,):
            self.targets = {k: self._target(k, limit, allowance) for k, limit in limits.items()}
            if plan := self._within(goal, self.targets):
                return plan
        return None

    def _target(self, objective: int, limit: Fraction, allowance: Fraction | None) -> Fraction:
        """A limit as a total of the model. If it could be a total that lost digits as a float, it gets them back."""
        model = self.model
        unit = self.model.units[objective]
        rounded = objective in model.given_costs
        if allowance is None:
            long = unit.denominator > 1 and abs(limit / unit) >= FLOAT_DIGITS
            allowance = AS_GOOD if rounded else ROUNDS_TO if long else Fraction(0)
        if allowance and abs(limit) < 1e300 and exact(float(limit), "") == limit:
            return Fraction(float(limit)) / unit + allowance * Fraction(math.ulp(limit)) / abs(unit)
        return limit / unit

    def _within(self, goal: int, targets: Mapping[int, Fraction]) -> Plan | None:
        """The best plan whose own totals are at most the targets. The first attempt rules no such plan out."""
        solver = self.solver
        margins = {k: self.errors[k] for k in targets}
        plan: Plan | None = None
        least: Fraction | int = 0  # the bound, in the solver's totals
        tolerance = Tolerance(self.gap, Fraction(solver.base[goal], solver.divisor[goal]))
        for attempt in range(ATTEMPTS):
            limits = {k: (target + margins[k] - solver.base[k]) / solver.divisor[k] for k, target in targets.items()}
            answer = solver.best(goal, limits, tolerance)
            if not answer.parts:
                if answer.finished:
                    self.near_miss = plan or self.near_miss
                    return None
                raise Stopped
            if answer.bound is not None and (attempt == 0 or answer.finished):
                least = answer.bound
            parts = answer.parts
            solved = _mixed_totals([(share, totals(self.model.costs, flow)) for share, flow in parts])
            own = (
                _mixed_totals([(share, self.model.own_totals(flow)) for share, flow in parts])
                if any(self.errors)
                else solved
            )
            over = [k for k, target in targets.items() if own[k] > target]
            bound = own[goal] if answer.proven else solver.base[goal] + solver.divisor[goal] * least - self.errors[goal]
            plan = Plan(mixed(parts), own, bound, answer.proven, answer.finished, parts)
            if not over:
                return plan
            for k in over:
                margins[k] = solved[k] - own[k] - abs(own[k]) * FIRST_INSET * 100**attempt
            if attempt == ATTEMPTS - 2:  # the last attempt leaves nothing to chance
                margins = {k: -self.errors[k] for k in targets}
        raise AssertionError("a plan within limits that allow for all rounding is within those given")


@contextmanager
def before_any_plan() -> Iterator[None]:
    """Within this, a stop leaves nothing to return."""
    try:
        yield
    except Stopped:
        raise OutOfTime("the search stopped before it had found any plan within the limits") from None


def out_of_reach(
    model: Model, limits: Mapping[int, Fraction], best_within: Callable[[int, Mapping[int, Fraction]], Plan | None]
) -> Infeasible:
    """Name the first limit that fails, given those before it."""
    earlier = dict[int, Fraction]()
    with suppress(Stopped):
        for k, limit in limits.items():
            best = best_within(k, earlier)
            if best is not None and best.bound > limit / model.units[k]:
                reached = str(model.user_point(best.sums)[k])
                if best.bound < best.sums[k]:
                    reached = f"between {number(best.bound * model.units[k])} and {reached}"
                within = " and ".join(model.objectives[j] for j in earlier)
                side = "least" if model.units[k] < 0 else "most"
                return Infeasible(
                    f"no flow has {model.objectives[k]} at {side} {number(limit)}: "
                    f"the best reachable{f' within the limit on {within}' if earlier else ''} is {reached}"
                )
            earlier[k] = limit
    return Infeasible(f"no flow is within the limits on {' and '.join(model.objectives[k] for k in limits)}")


def _mixed_totals(parts: Sequence[tuple[Fraction, Sequence[Fraction | int]]]) -> list[Fraction]:
    shares = [share for share, _ in parts]
    return [dot(shares, column) for column in zip(*(sums for _, sums in parts), strict=True)]
