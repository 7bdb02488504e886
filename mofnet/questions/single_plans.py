"""The questions with one answer: the least weighted cost, and the best plan at prices, by priority or within limits."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.decisions.criterion import Criterion, Weights
from mofnet.errors import InputError, check_choice, pure_network_needed
from mofnet.model.cost_rows import rows_in_order, weighted_row, weights_in_order
from mofnet.model.numbers import dot, exact, exact_array, in_units, largest, number
from mofnet.model.scaled_model import Model, Objective, listed
from mofnet.network import Network, model_of
from mofnet.presolve.diagnosis import explained
from mofnet.presolve.least_cost import least_flow
from mofnet.problem.free_cycles import without_loops
from mofnet.runtime.control import Control
from mofnet.solution import Solution, solution_of
from mofnet.vocabulary import FLOW_METHODS
from mofnet_kernels.constants import Array


def min_cost_flow(
    net: Network,
    weights: Sequence[float] | Mapping[Objective, float] | None = None,
    *,
    method: str = "auto",
    time_limit: float | None = None,
) -> Solution:
    """The flow of least weighted cost.

    Parameters:
        net: the network.
        weights: one for each objective, or a mapping from some of them; by default all are 1. A maximised
            objective counts against the cost.
        method: "simplex" (Algorithm 1), "cycle_cancel" (Algorithm 2) or "primal_dual" (Algorithm 3).
            "auto" is Dijkstra's for a trip, and otherwise the simplex method.
        time_limit: seconds.

    Returns:
        The plan, with its `value` and `potentials`. If all objectives are maximised, `value` is the greatest sum.

    Raises:
        Infeasible: no flow meets the supplies and bounds.
        Unbounded: a cycle without a capacity lowers the cost for ever.
        OutOfTime: the time limit came first.
        InputError: the weights or the method are malformed.

    Example:
        >>> plan = mofnet.min_cost_flow(lanes, {"cost": 1, "co2": 0.8})
        >>> plan.flow.tolist(), plan.value
        ([0, 2], 9.2)
    """
    model = model_of(net)
    control = Control(time_limit)
    check_choice("method", method, ("auto", *FLOW_METHODS))
    shares = _weights(model, weights)
    sign = -1 if len(model.maximize) == len(model.objectives) else 1
    if model.choices or not model.is_pure:
        if method != "auto" and (method != "simplex" or model.side_rows):
            raise pure_network_needed(method)
        return _program_plan(net, Criterion.of_weights(shares), sign, [shares], control)
    least = least_flow(model, [weighted_row(model, shares)], method, control)
    return _weighted_plan(net, Criterion.of_weights(shares), sign, least, control)


def _weighted_plan(
    net: Network, criterion: Criterion, sign: int, least: tuple[Array, Array, Fraction], control: Control
) -> Solution:
    """`sign` is -1 where the value is a gain."""
    model = model_of(net)
    flow, potential, unit = least
    sums = model.own_totals(flow)
    if potential.dtype == object or largest(potential) * unit.numerator >= 1 << 63:
        potentials = exact_array([each * unit for each in potential.tolist()])
    else:
        potentials = in_units(potential, unit)
    flow = model.user_amounts(flow)
    point = model.user_point(sums)
    return Solution(
        flow, point, net, _value(model, criterion, sign, sums), potentials, control.counts, _criterion=criterion
    )


def _program_plan(
    net: Network, criterion: Criterion, sign: int, stages: Sequence[Weights], control: Control
) -> Solution:
    """Of a model that is not a pure network, the plan that is least for each of these weights in turn."""
    from mofnet.presolve.program_plans import ProgramPlans

    model = model_of(net)
    if model.choices:
        from mofnet.presolve.design_plans import DesignPlans

        found = control.run(lambda: explained(model, lambda model: DesignPlans(model, control).least(stages), control))
        flow = found.plan.flow
        if found.duals and criterion.weights is not None:
            return _weighted_plan(net, criterion, sign, (flow, *found.duals), control)
    else:
        flow = control.run(lambda: explained(model, lambda model: ProgramPlans(model, control).least(stages), control))
    value = None if criterion.weights is None else _value(model, criterion, sign, model.own_totals(flow))
    return solution_of(net, flow, value=value, counts=control.counts, _criterion=criterion)


def _value(model: Model, criterion: Criterion, sign: int, sums: Sequence[Fraction]) -> int | float:
    return number(
        sign * dot(criterion.weights or (), [each * abs(size) for each, size in zip(sums, model.units, strict=True)])
    )


def best_at(
    net: Network, objective: Objective, prices: Mapping[Objective, float], *, time_limit: float | None = None
) -> Solution:
    """The flow that is best in one objective, once the others are paid for at these prices.

    Parameters:
        net: the network.
        objective: the one that pays, by name or place.
        prices: by objective, what a unit of it counts for, such as a carbon price. Those left out count for nothing.
        time_limit: seconds.

    Returns:
        A non-dominated plan; of several that tie, the best in the objective itself. Its `value` has the prices paid.

    Raises:
        Infeasible: no flow meets the supplies and bounds.
        Unbounded: a cycle without a capacity beats the plan for ever.
        OutOfTime: the time limit came first.
        InputError: an objective is unknown, or a price is negative.

    Example:
        >>> [mofnet.best_at(lanes, "cost", {"co2": price}).point.tolist() for price in (0.5, 0.8)]
        [[2, 10], [6, 4]]
    """
    model = model_of(net)
    control = Control(time_limit)
    if not isinstance(prices, Mapping):
        raise InputError("the prices must be a mapping from objectives to numbers, such as {'co2': 0.08}")
    goal = model.objective(objective)
    priced = tuple(map(model.objective, prices))
    if goal in priced:
        raise InputError(f"{model.objectives[goal]!r} is what the prices are paid in, so it cannot have one")
    shares = _weights(model, {**prices, goal: 1})
    if min(shares) < 0:
        raise InputError(f"the price of {model.objectives[shares.index(min(shares))]!r} cannot be negative")
    criterion = Criterion(goal, weights=shares, priced=priced)
    if model.choices or not model.is_pure:
        return _program_plan(
            net, criterion, int(model.signs[goal]), [shares, *weights_in_order(model, [goal])], control
        )
    rows = [weighted_row(model, shares), *rows_in_order(model, [goal])]
    return _weighted_plan(net, criterion, int(model.signs[goal]), least_flow(model, rows, "auto", control), control)


def _weights(model: Model, weights: Any) -> Weights:
    count = len(model.objectives)
    if isinstance(weights, Mapping):
        named = {model.objective(objective): weight for objective, weight in weights.items()}
        weights = [named.get(k, 0) for k in range(count)]
    if weights is None:
        return (Fraction(1),) * count
    if np.shape(weights) != (count,):
        raise InputError(f"give one weight for each of the {count} objective(s), not {weights!r}")
    return tuple(exact(weight, "a weight") for weight in weights)


def lexicographic(
    net: Network, order: Sequence[Objective] | None = None, *, time_limit: float | None = None
) -> Solution:
    """The flow that is best in one objective, among those in the next, and so on.

    Parameters:
        net: the network.
        order: objectives by name or place. Those left out follow in their own order.
        time_limit: seconds.

    Returns:
        The plan, which is non-dominated.

    Raises:
        Infeasible: no flow meets the supplies and bounds.
        Unbounded: a cycle without a capacity beats the plan for ever.
        OutOfTime: the time limit came first.
        InputError: an objective is unknown, or named twice.

    Example:
        >>> mofnet.lexicographic(lanes, ["co2"]).point.tolist()
        [6, 4]
    """
    model = model_of(net)
    control = Control(time_limit)
    given = [] if order is None else list(listed(order))
    places = [model.objective(objective) for objective in given]
    if len(set(places)) < len(places):
        raise InputError(f"the order names an objective twice: {given}")
    criterion = Criterion(places[0] if places else 0)
    if model.choices or not model.is_pure:
        return _program_plan(net, criterion, 1, weights_in_order(model, places), control)
    flow, _, _ = least_flow(model, rows_in_order(model, places), "auto", control)
    return solution_of(net, flow, counts=control.counts, _criterion=criterion)


def best_under(
    net: Network,
    objective: Objective,
    limits: Mapping[Objective, float],
    *,
    gap: float = 0,
    time_limit: float | None = None,
) -> Solution:
    """The flow that is best in one objective, within limits on others.

    Parameters:
        net: the network.
        objective: the one to optimise, by name or place.
        limits: by objective, the most for a minimised one and the least for a maximised one.
        gap: stop once the plan is proven to be within this share of the best, so that 1e-4 is 0.01%.
        time_limit: seconds, after which the best plan so far is returned.

    Returns:
        A plan within the limits. No such plan beats its `bound`; `proven` says that it is the best and
        non-dominated; `finished` is False if the search stopped short of the gap; and `prices` has what a unit more
        of each limit is worth.

    Raises:
        Infeasible: the limits cannot be met. The message says what can be reached.
        Unbounded: a cycle without a capacity beats an objective for ever.
        OutOfTime: the time limit came before any plan within the limits.
        InputError: an argument is malformed, or the numbers are out of range.
        Interrupted: on Ctrl-C. Its `solution` is the best plan so far.

    Example:
        >>> plan = mofnet.best_under(lanes, "cost", {"co2": 8})
        >>> plan.point.tolist(), plan.bound, plan.proven, round(plan.prices["co2"], 2)
        ([4, 7], 4, True, 0.67)
    """
    from mofnet.presolve.limits_dispatch import plan_under

    model = model_of(net)
    control = Control(time_limit)
    if not isinstance(limits, Mapping):
        raise InputError("the limits must be a mapping from objectives to numbers, such as {1: 143.5}")
    goal = model.objective(objective)
    share = exact(gap, "the gap")
    if share < 0:
        raise InputError(f"the gap cannot be negative, as {gap!r} is")
    given = {model.objective(name): limit for name, limit in limits.items()}
    bounds = {k: exact(limit, "a limit") for k, limit in given.items() if limit != model.signs[k] * math.inf}
    criterion = Criterion(goal, bounds, priced=tuple(given))

    def search(model: Model) -> Solution:
        if model.choices:
            from mofnet.presolve.design_plans import DesignPlans

            plan = DesignPlans(model, control).under(goal, bounds, share)
        else:
            plan = plan_under(model, goal, bounds, share, control)
        flow = model.user_amounts(plan.flow if model.choices else without_loops(model, plan.flow))
        point = model.user_point(plan.sums)
        bound = point.tolist()[goal] if plan.bound == plan.sums[goal] else number(plan.bound * model.units[goal])
        claims: dict[str, Any] = {"bound": bound, "proven": plan.proven, "finished": plan.finished}
        return Solution(flow, point, net, counts=control.counts, _criterion=criterion, **claims)

    return control.run(lambda: explained(model, search, control), keep="solution")
