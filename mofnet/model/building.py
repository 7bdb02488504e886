"""Checking what the user gives, and scaling it to a model."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.errors import InputError, ItemError, warn
from mofnet.model.amounts import Amounts, finest, float32_error, in_multiples
from mofnet.model.costs import scale_costs, tell_rounding
from mofnet.model.given import Given, check_size, ends_of, node_names, objectives_of, per_arc, refuse
from mofnet.model.matrix import MatrixModel
from mofnet.model.numbers import BEYOND, NO_LIMIT, as_numbers, exact, largest, total
from mofnet.model.origins import Origins
from mofnet.model.scaled import Model, listed, place_of
from mofnet_kernels.constants import Array


def build_model(given: Given) -> Model:
    if np.ndim(given.tails) != 1:
        raise InputError("tails and heads must be flat lists of numbers")
    if not given.extras and np.ndim(given.supply) == 1:
        return _scaled(given)
    from mofnet.model.unfolding import Unfolding, limit_shortage

    unfolding, nodes = Unfolding(given), None
    error = given.supply_error + float32_error(given.supply) + float32_error(given.extras.demand)
    try:
        plain = replace(unfolding.plain(), supply_error=error)
        nodes = plain.nodes
        return limit_shortage(_scaled(plain))
    except ItemError as fault:
        raise unfolding.placed(fault, nodes if isinstance(nodes, Origins) else None) from None


def _maximised(given: Any, objectives: Sequence[str]) -> list[int]:
    """From names or places; or from truth values, one for all or one for each."""
    if isinstance(given, bool | np.bool_):
        given = [given] * len(objectives)
    given = [] if given is None else list(listed(given))
    if not any(isinstance(each, bool | np.bool_) for each in given):
        return [place_of(each, objectives) for each in given]
    if len(given) != len(objectives) or not all(isinstance(each, bool | np.bool_) for each in given):
        raise InputError(f"maximize needs names, or True or False for each of the {len(objectives)} objective(s)")
    return [place for place, wanted in enumerate(given) if wanted]


def _scaled(given: Given) -> Model:
    columns, objectives = objectives_of(given)
    maximised = _maximised(given.maximize, objectives)
    arcs = given.arcs
    check_size(len(given.supply), arcs)
    nodes = node_names(given.nodes, len(given.supply))
    supply = as_numbers(given.supply, "the supply", "node")
    amounts, divisible = _amounts(given, supply, nodes)

    costs, units, given_costs = np.empty((len(columns), arcs), np.int64), [], {}
    rounded = amounts.rounded
    for objective, (column, name) in enumerate(zip(columns, objectives, strict=True)):
        sign = -1 if objective in maximised else 1
        values = per_arc(column, arcs, f"the cost in {name!r}", shared=True)
        if largest(values) >= BEYOND:
            amounts = _for_each(amounts, arcs)
            values = _close_forbidden(np.clip(values, -BEYOND, BEYOND), sign, name, amounts)
        scaled, error = scale_costs(values, len(nodes))
        if error:
            rounded = True
            tell_rounding(name, scaled.unit, error)
        np.multiply(scaled.integers, sign, out=costs[objective])
        units.append(sign * scaled.unit)
        if scaled.given is not None:
            given_costs[objective] = scaled.given
    matrix = given.matrix if len(amounts.upper) < arcs else None
    tails, heads = np.zeros((2, 0), np.int64) if matrix else ends_of(given, len(nodes))
    amounts = amounts if matrix else _for_each(amounts, arcs)
    model = Model(
        tails=tails,
        heads=heads,
        costs=costs,
        supply=amounts.supply,
        lower=amounts.lower,
        upper=amounts.upper,
        cost_units=tuple(units),
        flow_unit=amounts.unit,
        divisible=divisible,
        surplus=bool(given.surplus),
        objectives=objectives,
        nodes=nodes,
        keys=given.keys,
        labels=given.labels,
        given_costs=given_costs,
        doubt=amounts.doubt,
        rounded=rounded,
        coordinates=given.coordinates,
    )
    return MatrixModel.of(model, matrix) if matrix else model


def _for_each(amounts: Amounts, arcs: int) -> Amounts:
    if len(amounts.upper) == arcs:
        return amounts
    return amounts._replace(lower=np.zeros(arcs, np.int64), upper=np.full(arcs, amounts.upper[0]))


def _has_plain_bounds(given: Given) -> bool:
    """No lower bound, and one whole capacity for all, so that checking one arc checks them all."""
    return isinstance(given.lower, int) and given.lower == 0 and isinstance(given.upper, int | None)


def _amounts(given: Given, supply: Array, nodes: Sequence[Hashable]) -> tuple[Amounts, bool]:
    """The supplies and bounds in one unit, and whether flows are divisible. Plain bounds are given for one arc only."""
    arcs = given.arcs
    if _has_plain_bounds(given) and supply.dtype.kind == "i" and given.flow_unit is None:
        arcs = min(arcs, 1)
    lower = per_arc(given.lower, arcs, "the lower bound")
    upper = per_arc(given.upper, arcs, "the capacity", math.inf)
    refuse(lower > upper, "arc", "its capacity is less than its lower bound")
    refuse(np.abs(supply) >= BEYOND, "node", "out of range: its supply must be under 1e18 (see the surplus option)")
    refuse(np.abs(lower) >= BEYOND, "arc", "out of range: its lower bound must be under 1e18 in magnitude")
    fractional = "f" in (supply.dtype.kind, lower.dtype.kind, upper.dtype.kind)
    divisible, unit = _kind_of_flow(given, fractional)
    error = given.supply_error + float32_error(given.supply)
    if unit is None:
        amounts = finest(Amounts(supply, lower, upper), error)
    else:
        amounts = in_multiples(Amounts(supply, lower, upper), unit, nodes, given.round_supplies, error)
        refuse(amounts.lower > amounts.upper, "arc", "no multiple of the unit of flow lies between its bounds")
    if total(np.abs(amounts.supply)) + total(np.abs(amounts.lower)) >= BEYOND:
        raise InputError("out of range: the supplies and lower bounds must add up to less than 1e18 in magnitude")
    return amounts._replace(upper=np.where(amounts.upper >= BEYOND, NO_LIMIT, amounts.upper)), divisible


def _kind_of_flow(given: Given, fractional: bool) -> tuple[bool, Fraction | None]:
    """Whether flows are divisible, and the unit that the amounts must be brought to, if there is one."""
    whole = given.flow_unit is not None or given.round_supplies
    if given.divisible and whole:
        raise InputError("divisible flows have no unit of flow, and need no rounded supplies: ask for one or the other")
    if given.flow_unit is not None:
        unit = exact(given.flow_unit, "the unit of flow")
        if unit <= 0:
            raise InputError(f"the unit of flow must be positive, not {given.flow_unit}")
        return False, unit
    divisible = fractional and not whole if given.divisible is None else bool(given.divisible)
    return divisible, Fraction(1) if fractional and not divisible else None


def _close_forbidden(values: Array, sign: int, name: str, amounts: Amounts) -> Array:
    """Take all capacity from the arcs with a cost of BEYOND. Returns the costs with 0 for those."""
    refuse(sign * values <= -BEYOND, "arc", f"out of range: the gain in {name!r} is 1e18 or more")
    forbidden = sign * values >= BEYOND
    refuse(
        forbidden & (amounts.lower > 0), "arc", f"a cost of 1e18 or more in {name!r} forbids it, yet it must carry flow"
    )
    warn(f"{forbidden.sum():,} arc(s) with a cost of 1e18 or more in {name!r} are taken as forbidden")
    amounts.lower[forbidden] = amounts.upper[forbidden] = 0
    return np.where(forbidden, 0, values)
