"""The single plans of a model that is not a pure network, and their prices."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mofnet.algorithms.constrained.column_generation import Answer, GainRelaxation, Tolerance, best_continuous, only
from mofnet.algorithms.constrained.limits import Plan, before_any_plan, out_of_reach
from mofnet.algorithms.float_solver import ENDLESS
from mofnet.algorithms.programs.linear import RowsInTheWay, prices_of
from mofnet.algorithms.programs.solver import ProgramSolver
from mofnet.algorithms.solvers import float_solver_for
from mofnet.model.building import with_fine_amounts
from mofnet.model.cost_rows import Row, weighted_row, weights_in_order
from mofnet.model.expansion_map import UNMET
from mofnet.model.numbers import NO_LIMIT, PATH_RANGE, largest, total
from mofnet.model.scaled_costs import decimal_scale, round_costs
from mofnet.model.scaled_model import Model
from mofnet.presolve.capacity_bounds import presolve
from mofnet.presolve.diagnosis import explained
from mofnet.problem.free_cycles import without_loops
from mofnet.problem.front_data import mixed
from mofnet.problem.lossy_loops import without_lossy_loops
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array

Weights = Sequence[Fraction]  # in the user's units
NOISE_BITS = 40  # of a price: the rest may be rounding
LIMIT_SLACK = Fraction(1, 10**13)  # of a limit, which may be a total that was rounded to a float
END_SLACK = Fraction(1, 10**10)  # the same, for one that was reached by other pivots
CLEAR_SAVING = 1e-7  # of the goal: if that slack saves more, the limits were outside the front by rounding


class ProgramPlans:
    def __init__(self, model: Model, control: Control) -> None:
        self.model, self.control, self.problem = model, control, presolve(model, control)
        self.solver = float_solver_for(self.problem, control)
        self.relaxation = GainRelaxation(self.problem, control)

    def own(self, weights: Weights) -> list[Fraction]:
        return [weight * unit for weight, unit in zip(weights, self.problem.units, strict=True)]

    def own_limits(self, limits: Mapping[int, Fraction], slack: Fraction = LIMIT_SLACK) -> dict[int, Fraction]:
        model, problem = self.model, self.problem
        totals = {k: limit / model.units[k] for k, limit in limits.items()}
        slack *= model.reports_floats or any(unit.denominator > 1 for unit in model.units)
        return {k: (total + slack * abs(total) - problem.base[k]) / problem.divisor[k] for k, total in totals.items()}

    def _models(self, flow: Array) -> Array:
        return without_loops(self.model, self.problem.postsolve.apply(self.model, flow))

    def least(self, stages: Sequence[Weights]) -> Array:
        """The flow that is least for each of these weights in turn."""
        return self._models(self.solver.least_in_turn(list(map(self.own, stages))))

    def _by_highs(self, solver: ProgramSolver, goal: int, limits: Mapping[int, Fraction], gap: Fraction) -> Answer:
        """Ties go to the other objectives in their order."""
        problem, count, own = self.problem, self.problem.objectives, self.own_limits(limits)
        stages = [only(k, count) for k in (goal, *(k for k in range(count) if k != goal))]
        try:
            if solver.integer is None:
                return Answer([(Fraction(1), solver.best_flow(stages, own))], None, True)
            solver.linear.minimise(stages[0], own)  # its failure names the cause
        except RowsInTheWay:
            return Answer([])
        offset = problem.base[goal] / problem.divisor[goal]
        answer = (
            solver.integer.minimise(stages[0], own, float(gap), offset) if gap else solver.integer.in_turn(stages, own)
        )
        if answer.flow is None:
            return Answer([], finished=answer.finished)
        solver.check_bounded(answer.flow)
        bound = Fraction(answer.bound) if math.isfinite(answer.bound) else None
        return Answer([(Fraction(1), answer.flow)], bound, answer.finished and not gap, answer.finished)

    def _best(self, goal: int, limits: Mapping[int, Fraction], gap: Fraction) -> Answer:
        """Over the generalised simplex method, by column generation.

        Limits may lie just on the edge of the front, and rounding may put them outside. Then there is no plan; or with
        several limits, one that pays much for their last digits. So they are also tried with a little slack.
        """
        if isinstance(self.solver, ProgramSolver):
            return self._by_highs(self.solver, goal, limits, gap)
        tolerance = Tolerance(gap, Fraction(self.problem.base[goal]))
        answer = best_continuous(self.relaxation, goal, self.own_limits(limits, Fraction(0)), tolerance)
        if not answer.finished or (answer.parts and len(limits.keys() - {goal}) < 2):
            return answer
        looser = best_continuous(self.relaxation, goal, self.own_limits(limits, END_SLACK), tolerance)
        if not (answer.parts and looser.parts):
            return answer if answer.parts else looser
        terms, looser_terms = (self.problem.cost[goal] * mixed(each.parts) for each in (answer, looser))
        return looser if looser_terms.sum() < terms.sum() - CLEAR_SAVING * np.abs(terms).sum() else answer

    def best_within(self, goal: int, limits: Mapping[int, Fraction], gap: Fraction = Fraction(0)) -> Plan | None:
        """None if there is none."""
        problem, answer = self.problem, self._best(goal, limits, gap)
        if not answer.parts:
            if answer.finished:
                return None
            raise Stopped
        flow = self._models(mixed(answer.parts))
        if len(answer.parts) > 1:
            flow = without_lossy_loops(self.model, flow)
        sums = self.model.own_totals(flow)
        parts = [(share, self._models(each)) for share, each in answer.parts] if len(answer.parts) > 1 else []
        if answer.proven:
            return Plan(flow, sums, sums[goal], True, True, parts)
        paying = np.flatnonzero(problem.cost[goal] < 0)
        least = max(problem.cost[goal, paying].astype(float) @ problem.graph.capacity[paying], -float(ENDLESS))
        least = Fraction(least) if answer.bound is None else max(Fraction(least), Fraction(answer.bound))
        return Plan(
            flow, sums, min(problem.base[goal] + problem.divisor[goal] * least, sums[goal]), False, answer.finished
        )

    def under(self, goal: int, limits: Mapping[int, Fraction], gap: Fraction) -> Plan:
        """If the side rows alone cannot be met, their own error comes before that of the limits."""
        with before_any_plan():
            plan = self.best_within(goal, limits, gap)
        if plan is None:
            with suppress(Stopped):
                self.solver.least_in_turn([only(goal, self.problem.objectives)])
            raise out_of_reach(self.model, limits, self.best_within)
        return plan

    def prices(self, weights: Weights, limits: Mapping[int, Fraction]) -> tuple[Array, dict[int, Fraction]]:
        """What a unit more of each side row, and of each limit, saves in the weighted total. Flows are continuous."""
        units = self.problem.units
        if isinstance(self.solver, ProgramSolver):
            prices = prices_of(self.solver.linear.minimise(self.own(weights), self.own_limits(limits)))
            of_rows, of_limits = np.split(prices, [len(prices) - len(limits)])
            paid = zip(limits, of_limits, strict=True)
            return of_rows / float(self.model.flow_unit), {k: Fraction(price) / units[k] for k, price in paid}
        goal = list(weights).index(Fraction(1))
        self.relaxation.forget_all_but_mixture()
        self.relaxation.solve(only(goal, len(units)), self.own_limits(limits, END_SLACK))
        duals = [dual / unit for dual, unit in zip(self.relaxation.master.weights(), units, strict=True)]
        return np.empty(0), {k: duals[k] / duals[goal] for k in limits}


def _continuous_plans(model: Model, control: Control) -> ProgramPlans:
    return ProgramPlans(model if model.divisible else with_fine_amounts(model), control)


class ProgramPricer:
    """As `LimitPricer`."""

    def __init__(self, model: Model, control: Control) -> None:
        self.model, self.control = model, control
        self.plans = _continuous_plans(model, control)

    def weights(self, goal: int, limits: Mapping[int, Fraction], loosened: int | None = None) -> tuple[Fraction, ...]:
        """1 for the goal, and the price of each limit."""
        weights, tuning = weights_in_order(self.model, [goal])[0], self.control.tuning

        def prices(model: Model) -> dict[int, Fraction]:
            if self.control.tuning is not tuning:  # HiGHS has taken over
                self.plans = _continuous_plans(model, self.control)
            return self.plans.prices(weights, {k: limit for k, limit in limits.items() if k != goal})[1]

        found = explained(self.model, prices, self.control)
        return tuple(Fraction(f"{float(found.get(k, weight)):.12g}") for k, weight in enumerate(weights))


def side_row_prices(model: Model, weights: Weights, control: Control) -> Array:
    return _continuous_plans(model, control).prices(weights, {})[0]


def priced_row(model: Model, weights: Weights, prices: Array) -> Row:
    """The weighted costs of a model with no gains, with these prices paid on its side rows."""
    assert model.side_rows is not None
    row = weighted_row(model, weights)
    given = row.cost.astype(float) * float(row.unit) + prices @ model.side_rows.matrix
    costs = round_costs(given, decimal_scale(largest(given) or 1, PATH_RANGE / (len(model.supply) + 2)))
    spare = (model.upper == NO_LIMIT) & (not model.side_rows.only_limits)  # so that no cycle pays by rounding alone
    return Row(costs.integers + spare * (largest(costs.integers) >> NOISE_BITS), costs.unit)


def least_unmet(model: Model, control: Control) -> float:
    """In all, and in the model's own unit."""
    assert model.expansion is not None
    is_unmet = model.expansion.kind == UNMET
    costs = is_unmet[None].astype(model.costs.dtype)
    counted = replace(model, costs=costs, cost_units=(Fraction(1),), objectives=("unmet",), given_costs={})
    return total(ProgramPlans(counted, control).least([[Fraction(1)]])[is_unmet])
