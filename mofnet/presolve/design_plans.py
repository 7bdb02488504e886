"""The single plans of a model with fixed costs.

Each design that could be better than the best so far is solved as a model of its own, so every plan is as exact as
that model's. Ties go to later stages, each of which is a search of its own within the totals of the earlier ones.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from operator import add
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.constrained.limits import AS_GOOD, Plan, before_any_plan, out_of_reach
from mofnet.algorithms.designs.search import DesignSearch, Relaxations, totals_of
from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.algorithms.programs.linear import RowsInTheWay
from mofnet.errors import Infeasible, InputError, OutOfTime
from mofnet.model.cost_rows import weighted_row, weights_in_order
from mofnet.model.numbers import dot
from mofnet.model.scaled_model import REMAINDER_UNIT, Model
from mofnet.presolve.choices import problem_with_choices
from mofnet.presolve.least_cost import minimised
from mofnet.presolve.limits_dispatch import plan_under
from mofnet.presolve.program_plans import ProgramPlans, Weights
from mofnet.problem.free_cycles import without_loops
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array

SAME_TOTAL = Fraction(1, 10**9)  # of totals from floats
SAME_ROUNDED = Fraction(1, 10**15)  # of totals at costs that are floats


class Found(NamedTuple):
    plan: Plan  # its sums have the fixed costs of what it uses
    duals: tuple[Array, Fraction] | None = None  # the potentials of its design, and their unit


class Stages:
    """One question: weighted totals to be minimised in turn, within limits. All are in the model's own totals."""

    def __init__(
        self,
        plans: "DesignPlans",
        weights: Sequence[Weights],
        limits: Mapping[int, Fraction],
        solve: Callable[[Array], Found | None],
    ) -> None:
        self.plans, self.model, self.solve = plans, plans.model, solve
        self.rows = [
            [weight * abs(unit) for weight, unit in zip(row, self.model.units, strict=True)] for row in weights
        ]
        every = range(len(self.model.objectives))
        self.limits = [([Fraction(j == k) for j in every], limit / self.model.units[k]) for k, limit in limits.items()]
        self.best: Found | None = None
        self.known = dict[bytes, None]()  # an ordered set
        self.bound: Fraction | float = math.inf  # on the first stage, among the known designs
        self.proven = True

    def _is_better(self, found: Found) -> bool:
        model = self.model
        if self.best is None:
            return True
        same = SAME_ROUNDED if any(model.noise) else Fraction(0)
        if model.divisible and not model.is_pure:
            same = SAME_TOTAL
        for row in self.rows:
            own, other = dot(row, found.plan.sums), dot(row, self.best.plan.sums)
            if abs(own - other) > same * abs(other):
                return bool(own < other)
        return False

    def take(self, design: Array) -> None:
        if design.tobytes() in self.known:
            return
        if found := self.solve(design):
            self.best = found if self._is_better(found) else self.best
            self.bound = min(self.bound, found.plan.bound)
            self.proven = self.proven and found.plan.proven
            if not found.plan.finished:
                raise Stopped
        self.known[design.tobytes()] = None

    def _in_problem(self, row: Sequence[Fraction], total: Fraction) -> float:
        """A total of the model as one that the search compares, with room for the rounding of the costs."""
        return float(total - dot(row, self.plans.problem.base)) + float(
            np.abs(np.array(row, float)) @ self.plans.errors
        )

    def _step(self, row: Sequence[Fraction]) -> Fraction:
        """The least by which another plan can be better, or a share of the total for those from floats."""
        model, used = self.model, [k for k, weight in enumerate(row) if weight]
        are_fixed = not model.costs[used].any()
        if not are_fixed and (
            self.plans.errors[used].any() or (model.divisible and (self.limits or not model.is_pure))
        ):
            assert self.best is not None
            return Fraction(0) if model.is_pure else SAME_TOTAL * abs(dot(row, self.best.plan.sums))
        units = [row[k] * (math.gcd(*model.fixed_totals[:, k].tolist()) if are_fixed else 1) for k in used]
        common = math.lcm(*(unit.denominator for unit in units))
        return Fraction(math.gcd(*(int(unit * common) for unit in units)) or 1, common) * Fraction(99, 100)

    def search(self, stage: int, gap: Fraction = Fraction(0)) -> Fraction | float:
        """For the designs that are better at this stage. Returns a bound on those not solved, even after a stop."""
        plans, goal = self.plans, self.rows[stage]
        earlier = [(row, dot(row, self.best.plan.sums)) for row in self.rows[:stage]] if self.best else []
        rows = [goal, *(row for row, _ in (*self.limits, *earlier))]
        limits = [self._in_problem(*each) for each in (*self.limits, *earlier)]

        def target() -> Fraction | float:
            if self.best is None:
                return math.inf
            value = dot(goal, self.best.plan.sums)
            return value - max(self._step(goal), gap * abs(value) / (1 + gap))

        def corner() -> Array:
            if self.best is None:
                return np.array([[math.inf, *limits]])
            if stage == 0 and dot(goal, self.best.plan.sums) <= self.floor:
                return np.empty((0, len(rows)))
            return np.array([[self._in_problem(goal, Fraction(target())), *limits]])

        weights = np.array(rows, float)
        sizes = weights @ np.array((self.best or self.first).plan.sums, float)
        search = DesignSearch(plans.shared, totals_of(plans.problem, weights, sizes), float(gap) / 4)
        with suppress(Stopped):
            search.run(corner, self.take, self.known, 0)
        self.finished = search.finished
        if search.finished:
            is_exact = self.best is not None and not gap
            return dot(goal, self.best.plan.sums) if self.best and is_exact else target()
        least = float(search.lowest(corner())[:, 0].min(initial=math.inf)) - self._in_problem(goal, Fraction(0))
        return min(least - 2 * float(np.abs(weights[0]) @ plans.errors), target())

    def run(self, first: Found, gap: Fraction = Fraction(0)) -> Fraction:
        """`first` is best at the first stage with all open and no limits. Returns a bound on that stage."""
        assert self.model.choices is not None
        self.first = first
        used = self.model.choices.used(first.plan.flow)
        avoidable = self.model.paid_for(used & ~self.plans.is_forced)
        self.floor = dot(self.rows[0], first.plan.sums) - dot(self.rows[0], avoidable)
        self.finished = False
        bound: Fraction | float = -math.inf
        with suppress(Stopped):
            for design in self.plans.promising(self.rows[0], self.limits) or [used]:
                self.take(design)
            bound = self.search(0, gap)
            for stage in range(1, len(self.rows)) if self.best and not gap else ():
                if self.finished:
                    self.search(stage)
        bound = min(bound, self.bound)
        return max(Fraction(bound), self.floor) if math.isfinite(bound) else self.floor


class DesignPlans:
    def __init__(self, model: Model, control: Control) -> None:
        self.model, self.control = model, control
        self.problem = problem = problem_with_choices(model, control, narrow=False)
        assert problem.choices is not None
        self.shared, self.is_forced = Relaxations(problem, control), problem.choices.is_forced
        self.errors = np.zeros(len(model.objectives))  # the most that the rounding of costs moves a total
        if model.given_costs:
            moved = np.abs(problem.remainders[:, : problem.graph.arcs]) @ self.shared.bounds.arc
            moved += np.abs(model.remainders) @ np.abs(model.lower).astype(float)
            self.errors[list(model.given_costs)] = 1.001 * moved / REMAINDER_UNIT
        self.found = dict[bytes, list[Fraction]]()  # designs that were best for earlier questions, with their totals

    def promising(self, goal: Sequence[Fraction], limits: Sequence[tuple[Sequence[Fraction], Fraction]]) -> list[Array]:
        """Of the designs of earlier answers, the best within the limits and the nearest that is better than it."""
        within = [
            (dot(goal, sums), key)
            for key, sums in self.found.items()
            if all(dot(row, sums) <= most for row, most in limits)
        ]
        if not within:
            return []
        value, key = min(within)
        beyond = [each for key, sums in self.found.items() if (each := (dot(goal, sums), key))[0] < value]
        return [np.frombuffer(each, bool) for each in (key, *(max(beyond)[1:] if beyond else ()))]

    def _least_of(self, design: Array, stages: Sequence[Weights]) -> Found:
        model, own = self.model, self.model.of_design(design)
        duals = None
        if model.is_pure:
            flow, potential, unit = minimised(own, [weighted_row(own, each) for each in stages], "auto", self.control)
            duals = potential, unit
        else:
            flow = ProgramPlans(own, self.control).least(stages)
        sums = model.own_totals(flow)
        value = dot([weight * abs(unit) for weight, unit in zip(stages[0], model.units, strict=True)], sums)
        return Found(Plan(flow, sums, value, True, True), duals)

    def _with_all_open(self, stages: Sequence[Weights]) -> Found:
        """It fails if the model has no flow."""
        return self._least_of(np.ones(len(self.is_forced), bool), stages)

    def least(self, stages: Sequence[Weights]) -> Found:
        """The plan that is least for each of these weights in turn."""
        for name, weight, fixed in zip(self.model.objectives, stages[0], self.model.fixed_totals.T, strict=True):
            if weight < 0 and fixed.any():
                raise InputError(
                    f"{name!r} has fixed costs, so its weight cannot be negative: that would reward opening"
                )

        def solve(design: Array) -> Found | None:
            with suppress(NoFlow, RowsInTheWay):
                return self._least_of(design, stages)
            return None

        question = Stages(self, stages, {}, solve)
        question.run(self._with_all_open(stages))
        if not question.finished or question.best is None:
            raise Stopped
        return question.best

    def _under_of(self, design: Array, goal: int, limits: Mapping[int, Fraction], gap: Fraction) -> Found | None:
        """A limit may be a total that lost its last digit as a float."""
        model, paid = self.model, self.model.paid_for(design)
        allowances = [AS_GOOD if model.reports_floats else Fraction(0)]
        if model.divisible and limits:
            allowances = [Fraction(0), AS_GOOD]
        for allowance in allowances:
            left = {
                k: limit - paid[k] * model.units[k] + allowance * int(model.signs[k]) * Fraction(math.ulp(limit))
                for k, limit in limits.items()
            }
            try:
                plan = plan_under(model.of_design(design), goal, left, gap, self.control)
            except OutOfTime:
                raise Stopped from None
            except (Infeasible, NoFlow, RowsInTheWay):
                continue
            assert model.choices is not None
            flow = without_loops(model, plan.flow)
            sums = list(map(add, plan.sums, model.paid_for(model.choices.used(flow))))
            bound = (plan.bound + paid[goal]) * abs(model.units[goal])
            return Found(plan._replace(flow=flow, sums=sums, bound=bound))
        return None

    def best_within(self, goal: int, limits: Mapping[int, Fraction], gap: Fraction = Fraction(0)) -> Plan | None:
        """None if there is none."""
        stages = weights_in_order(self.model, [goal])
        question = Stages(self, stages, limits, lambda design: self._under_of(design, goal, limits, gap))
        bound = question.run(self._with_all_open(stages[:1]), gap) / abs(self.model.units[goal])
        if question.best is None:
            if question.finished:
                return None
            raise Stopped
        plan = question.best.plan
        proven = question.finished and question.proven and not gap
        assert self.model.choices is not None
        self.found[self.model.choices.used(plan.flow).tobytes()] = plan.sums
        return plan._replace(
            bound=plan.sums[goal] if proven else min(bound, plan.sums[goal]), proven=proven, finished=question.finished
        )

    def under(self, goal: int, limits: Mapping[int, Fraction], gap: Fraction) -> Plan:
        with before_any_plan():
            plan = self.best_within(goal, limits, gap)
        if plan is None:
            raise out_of_reach(self.model, limits, self.best_within)
        return plan
