"""The questions with one answer: a least weighted cost, or a lexicographic optimum."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.errors import InputError, check_choice
from mofnet.model.numbers import dot, exact, exact_array, in_units, largest, number
from mofnet.model.scaled import Model, Objective, listed
from mofnet.model.weighing import weighted_row
from mofnet.network import Network, model_of
from mofnet.prepare.least_flow import least_flow
from mofnet.runtime.control import Control
from mofnet.solution import Solution, solution_of
from mofnet.vocabulary import FLOW_METHODS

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
    rows = [weighted_row(model, shares)]
    flow, potential, unit = least_flow(model, rows, method, control)
    sums = model.own_totals(flow)
    value = dot(shares, [each * abs(size) for each, size in zip(sums, model.units, strict=True)])
    if len(model.maximize) == len(model.objectives):
        value = -value
    if potential.dtype == object or largest(potential) * unit.numerator >= 1 << 63:
        potentials = exact_array([each * unit for each in potential.tolist()])
    else:
        potentials = in_units(potential, unit)
    return Solution(model.user_amounts(flow), model.user_point(sums), net, number(value), potentials, control.counts)


def _weights(model: Model, weights: Any) -> list[Fraction]:
    count = len(model.objectives)
    if isinstance(weights, Mapping):
        named = {model.objective(objective): weight for objective, weight in weights.items()}
        weights = [named.get(k, 0) for k in range(count)]
    if weights is None:
        return [Fraction(1)] * count
    if np.shape(weights) != (count,):
        raise InputError(f"give one weight for each of the {count} objective(s), not {weights!r}")
    return [exact(weight, "a weight") for weight in weights]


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
    places, count = [model.objective(objective) for objective in given], len(model.objectives)
    if len(set(places)) < len(places):
        raise InputError(f"the order names an objective twice: {given}")
    places += [k for k in range(count) if k not in places]
    rows = [weighted_row(model, [Fraction(j == k) for j in range(count)]) for k in places]
    flow, _, _ = least_flow(model, rows, "auto", control)
    return solution_of(net, flow, counts=control.counts)
