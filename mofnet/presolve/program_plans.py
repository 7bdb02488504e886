"""The single plans of a model with side rows, and their prices."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mofnet.algorithms.constrained.column_generation import only
from mofnet.algorithms.constrained.limits import Plan
from mofnet.algorithms.programs.linear import RowsInTheWay, prices_of
from mofnet.algorithms.programs.solver import ProgramSolver
from mofnet.errors import Infeasible, OutOfTime
from mofnet.model.building import with_fine_amounts
from mofnet.model.cost_rows import Row, weighted_row, weights_in_order
from mofnet.model.expansion_map import UNMET
from mofnet.model.numbers import NO_LIMIT, PATH_RANGE, largest, number, total
from mofnet.model.scaled_costs import decimal_scale, round_costs
from mofnet.model.scaled_model import Model
from mofnet.presolve.side_rows import problem_with_side_rows
from mofnet.problem.free_cycles import without_loops
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array

Weights = Sequence[Fraction]  # in the user's units
NOISE_BITS = 40  # of a price: the rest may be rounding
LIMIT_SLACK = Fraction(1, 10**13)  # of a limit, which may be a total that was rounded to a float


class ProgramPlans:
    def __init__(self, model: Model, control: Control) -> None:
        self.model, self.problem = model, problem_with_side_rows(model)
        self.solver = ProgramSolver(self.problem, control)

    def own(self, weights: Weights) -> list[Fraction]:
        return [weight * unit for weight, unit in zip(weights, self.problem.units, strict=True)]

    def own_limits(self, limits: Mapping[int, Fraction]) -> dict[int, Fraction]:
        model, problem = self.model, self.problem
        totals = {k: limit / model.units[k] for k, limit in limits.items()}
        slack = LIMIT_SLACK if model.reports_floats or any(unit.denominator > 1 for unit in model.units) else 0
        return {k: (total + slack * abs(total) - problem.base[k]) / problem.divisor[k] for k, total in totals.items()}

    def _models(self, flow: Array) -> Array:
        return without_loops(self.model, self.problem.postsolve.apply(self.model, flow))

    def least(self, stages: Sequence[Weights]) -> Array:
        """The flow that is least for each of these weights in turn."""
        return self._models(self.solver.best_flow(list(map(self.own, stages)), {}))

    def under(self, goal: int, limits: Mapping[int, Fraction], gap: Fraction) -> Plan:
        """Ties go to the other objectives in their order."""
        problem, solver, count = self.problem, self.solver, self.problem.objectives
        stages = [only(k, count) for k in (goal, *(k for k in range(count) if k != goal))]
        own, bound, proven, finished = self.own_limits(limits), None, True, True
        try:
            if solver.integer is None:
                flow = solver.best_flow(stages, own)
            else:
                solver.linear.minimise(stages[0], own)  # its failure names the cause
                offset = problem.base[goal] / problem.divisor[goal]
                answer = (
                    solver.integer.minimise(stages[0], own, float(gap), offset)
                    if gap
                    else solver.integer.in_turn(stages, own)
                )
                if answer.flow is None:
                    raise RowsInTheWay(np.empty(0, np.int64)) if answer.finished else Stopped
                solver.check_bounded(flow := answer.flow)
                finished, proven = answer.finished, answer.finished and not gap
                least = Fraction(
                    max(answer.bound, float(problem.cost[goal].clip(max=0) @ problem.graph.capacity.astype(float)))
                )
                bound = problem.base[goal] + problem.divisor[goal] * least
        except RowsInTheWay:
            raise self._out_of_reach(limits) from None
        except Stopped:
            raise OutOfTime("the search stopped before it had found any plan within the limits") from None
        flow = self._models(flow)
        sums = self.model.own_totals(flow)
        return Plan(flow, sums, sums[goal] if proven or bound is None else min(bound, sums[goal]), proven, finished)

    def _out_of_reach(self, limits: Mapping[int, Fraction]) -> Infeasible:
        """The first limit that cannot be met within those before it. If the side rows alone cannot be, this raises."""
        model, earlier = self.model, dict[int, Fraction]()
        for k, limit in limits.items() or [(0, None)]:
            flow = self.solver.best_flow([only(k, len(model.objectives))], self.own_limits(earlier))
            sums = model.own_totals(self._models(flow))
            if limit is not None and sums[k] > limit / model.units[k]:
                within = f" within the limit on {' and '.join(model.objectives[j] for j in earlier)}" if earlier else ""
                side = "least" if model.units[k] < 0 else "most"
                return Infeasible(
                    f"no flow has {model.objectives[k]} at {side} {number(limit)}: "
                    f"the best reachable{within} is {model.user_point(sums)[k]}"
                )
            earlier |= {} if limit is None else {k: limit}
        return Infeasible(f"no flow is within the limits on {' and '.join(model.objectives[k] for k in limits)}")


def _prices(
    model: Model, weights: Weights, limits: Mapping[int, Fraction], control: Control
) -> tuple[Array, dict[int, Fraction]]:
    """What a unit more of each side row, and of each limit, saves in the weighted total, with flows continuous."""
    plans = ProgramPlans(model if model.divisible else with_fine_amounts(model), control)
    prices = prices_of(plans.solver.linear.minimise(plans.own(weights), plans.own_limits(limits)))
    of_rows, of_limits = np.split(prices, [len(prices) - len(limits)])
    units = plans.problem.units
    return of_rows / float(plans.model.flow_unit), {
        k: Fraction(price) / units[k] for k, price in zip(limits, of_limits, strict=True)
    }


def limit_weights(model: Model, goal: int, limits: Mapping[int, Fraction], control: Control) -> tuple[Fraction, ...]:
    """1 for the goal, and the price of each limit."""
    weights = weights_in_order(model, [goal])[0]
    prices = _prices(model, weights, {k: limit for k, limit in limits.items() if k != goal}, control)[1]
    return tuple(Fraction(f"{float(prices.get(k, weight)):.12g}") for k, weight in enumerate(weights))


def priced_row(model: Model, weights: Weights, control: Control) -> tuple[Row, Array]:
    """The weighted costs with the side rows' prices paid, and those prices."""
    assert model.side_rows is not None
    prices = _prices(model, weights, {}, control)[0]
    row = weighted_row(model, weights)
    given = row.cost.astype(float) * float(row.unit) + prices @ model.side_rows.matrix
    costs = round_costs(given, decimal_scale(largest(given) or 1, PATH_RANGE / (len(model.supply) + 2)))
    spare = (model.upper == NO_LIMIT) & (not model.side_rows.only_limits)  # so that no cycle pays by rounding alone
    return Row(costs.integers + spare * (largest(costs.integers) >> NOISE_BITS), costs.unit), prices


def least_unmet(model: Model, control: Control) -> int:
    """In all, and in the model's integers."""
    assert model.expansion is not None
    is_unmet = model.expansion.kind == UNMET
    costs = is_unmet[None].astype(np.int64)
    counted = replace(model, costs=costs, cost_units=(Fraction(1),), objectives=("unmet",), given_costs={})
    return total(ProgramPlans(counted, control).least([[Fraction(1)]])[is_unmet])
