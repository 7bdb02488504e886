"""The questions with one answer: a least weighted cost, the best at given prices, or a lexicographic optimum."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.decisions.terms import Terms, Weights
from mofnet.errors import InputError, check_choice
from mofnet.model.numbers import dot, exact, exact_array, in_units, largest, number
from mofnet.model.scaled import Model, Objective, listed
from mofnet.model.weighing import rows_in_order, weighted_row
from mofnet.network import Network, model_of
from mofnet.prepare.least_flow import least_flow
from mofnet.runtime.control import Control
from mofnet.solution import Solution, solution_of
from mofnet.vocabulary import FLOW_METHODS
from mofnet_kernels.constants import Array

METHODS = FLOW_METHODS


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
    model, control = model_of(net), Control(time_limit)
    check_choice("method", method, ("auto", *METHODS))
    shares = _weights(model, weights)
    sign = -1 if len(model.maximize) == len(model.objectives) else 1
    least = least_flow(model, [weighted_row(model, shares)], method, control)
    return _weighted_plan(net, Terms.of_weights(shares), sign, least, control)


def _weighted_plan(
    net: Network, terms: Terms, sign: int, least: tuple[Array, Array, Fraction], control: Control
) -> Solution:
    """`sign` is -1 where the value is a gain."""
    model, (flow, potential, unit) = model_of(net), least
    sums = model.own_totals(flow)
    value = sign * dot(terms.weights or (), [each * abs(size) for each, size in zip(sums, model.units, strict=True)])
    if potential.dtype == object or largest(potential) * unit.numerator >= 1 << 63:
        potentials = exact_array([each * unit for each in potential.tolist()])
    else:
        potentials = in_units(potential, unit)
    flow, point = model.user_amounts(flow), model.user_point(sums)
    return Solution(flow, point, net, number(value), potentials, control.counts, _terms=terms)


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
        Unbounded: a cycle without a capacity betters the plan for ever.
        OutOfTime: the time limit came first.
        InputError: an objective is unknown, or a price is negative.

    Example:
        >>> [mofnet.best_at(lanes, "cost", {"co2": price}).point.tolist() for price in (0.5, 0.8)]
        [[2, 10], [6, 4]]
    """
    model, control = model_of(net), Control(time_limit)
    if not isinstance(prices, Mapping):
        raise InputError("the prices must be a mapping from objectives to numbers, such as {'co2': 0.08}")
    goal, priced = model.objective(objective), tuple(map(model.objective, prices))
    if goal in priced:
        raise InputError(f"{model.objectives[goal]!r} is what the prices are paid in, so it cannot have one")
    shares = _weights(model, {**prices, goal: 1})
    if min(shares) < 0:
        raise InputError(f"the price of {model.objectives[shares.index(min(shares))]!r} cannot be negative")
    rows = [weighted_row(model, shares), *rows_in_order(model, [goal])]
    terms = Terms(goal, weights=shares, priced=priced)
    return _weighted_plan(net, terms, int(model.signs[goal]), least_flow(model, rows, "auto", control), control)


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
        Unbounded: a cycle without a capacity betters the plan for ever.
        OutOfTime: the time limit came first.
        InputError: an objective is unknown, or named twice.

    Example:
        >>> mofnet.lexicographic(lanes, ["co2"]).point.tolist()
        [6, 4]
    """
    model, control = model_of(net), Control(time_limit)
    given = [] if order is None else list(listed(order))
    places = [model.objective(objective) for objective in given]
    if len(set(places)) < len(places):
        raise InputError(f"the order names an objective twice: {given}")
    flow, _, _ = least_flow(model, rows_in_order(model, places), "auto", control)
    return solution_of(net, flow, counts=control.counts, _terms=Terms(places[0] if places else 0))
