"""Checking what the user gives, and scaling it to a model."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mofnet.errors import InputError, ItemError, warn
from mofnet.model.gains import float_amounts, float_costs
from mofnet.model.keywords import Keywords, checked_keywords, options_of
from mofnet.model.matrix_model import MatrixModel
from mofnet.model.network_input import (
    Columns,
    NetworkInput,
    check_size,
    ends_of,
    maximised_of,
    node_amounts,
    node_names,
    objectives_of,
    per_arc,
    refuse,
)
from mofnet.model.numbers import BEYOND, NO_LIMIT, PATH_RANGE, as_numbers, exact, largest, total, widened
from mofnet.model.scaled_amounts import Amounts, finest, float32_error, in_multiples, net_supply, whole_units
from mofnet.model.scaled_costs import Costs, is_single_precision, scale_costs, tell_rounding
from mofnet.model.scaled_model import Model
from mofnet_kernels.constants import Array

FINE_TOTAL = 10**15  # of all the supply, in the unit of a linear program's flows
VAST_SUPPLY = 100  # times all the demand
LOOSE_CAPACITY = 500  # times that total: what a capacity may be and still fit in 64 bits


def build_model(given: NetworkInput) -> Model:
    if np.ndim(given.tails) != 1:
        raise InputError("tails and heads must be flat lists of numbers")
    columns, objectives = objectives_of(given)
    single = sorted({*given.single_precision, *(k for k, column in enumerate(columns) if is_single_precision(column))})
    given = _with_masked_arcs_closed(replace(given, costs=Columns(columns), objectives=objectives))
    error = given.supply_error + float32_error(given.supply) + float32_error(given.demand)
    given = replace(given, supply_error=error, single_precision=single)
    if not given.needs_expansion:
        return _scaled(given, {})
    from mofnet.model.time_expansion import TimeExpansion, limit_shortage

    keywords = checked_keywords(given)
    expander = TimeExpansion(keywords)
    plain = expander.plain(given)
    stored = {name: value for name, value in keywords.items() if name not in ("nodes", "objectives")}
    try:
        model = limit_shortage(_scaled(_with_fractions_seen(plain, keywords), stored | options_of(given)))
    except ItemError as fault:
        raise expander.placed(fault, plain.nodes) from None
    model = _with_fixed_costs_whole(_without_vast_supplies(model))
    return with_fine_amounts(model) if model.divisible and model.gain is None and model.side_rows else model


def _without_vast_supplies(model: Model) -> Model:
    """Under side rows, a supply that stands for "no limit" would take the digits of all other amounts."""
    if not (model.surplus and model.side_rows) or model.gain is not None:
        return model
    ample = VAST_SUPPLY * max(1, total(model.demanded) + total(np.abs(model.lower)))
    return model if largest(model.supply) <= ample else replace(model, supply=np.minimum(model.supply, ample))


def _with_fixed_costs_whole(model: Model) -> Model:
    """With costs in a unit so fine that each fixed cost is a whole total."""
    changes = {}
    for k, fixed in enumerate(model.choices.costs if model.choices and model.gain is None else ()):
        factor = (fixed.unit / model.units[k]).denominator
        if k in model.given_costs or largest(model.costs[k]) * factor * (len(model.supply) + 2) >= PATH_RANGE:
            factor = 1
        if factor > 1:
            changes[k] = Costs(model.costs[k] * model.signs[k] * factor, abs(model.cost_units[k]) / factor)
        unit = max(fixed.unit, abs(model.units[k]) / factor)
        if fixed.given is not None or (fixed.unit / unit).denominator > 1:
            warn(f"the fixed costs in {model.objectives[k]!r} were rounded to multiples of {float(unit):g}")
    return model.with_costs(changes) if changes else model


def _with_fractions_seen(plain: NetworkInput, keywords: Keywords) -> NetworkInput:
    """A lower bound that products share is on no arc, but makes flows continuous by default as any other does."""
    bounds = (np.asarray(keywords.get(name, 0)) for name in ("lower", "node_lower", "storage_lower"))
    is_open = plain.divisible is None and plain.flow_unit is None and not plain.round_supplies
    is_fractional = "products" in keywords and any(each.dtype.kind == "f" for each in bounds)
    return replace(plain, divisible=True) if is_open and is_fractional else plain


def with_fine_amounts(model: Model) -> Model:
    """Continuous, in a unit so fine that the flows of a linear program can be rounded to it."""
    finite = np.where(model.upper == NO_LIMIT, 0, model.upper)
    size = max(1, total(model.offered) + total(np.abs(model.lower)), largest(finite) // LOOSE_CAPACITY)
    factor = 10 ** max(0, int(math.log10(FINE_TOTAL / size)))
    return replace(
        model,
        divisible=True,
        supply=model.supply * factor,
        lower=model.lower * factor,
        upper=np.where(model.upper == NO_LIMIT, NO_LIMIT, finite * factor),
        flow_unit=model.flow_unit / factor,
        doubt=model.doubt * factor,
        self_supplied=None if model.self_supplied is None else model.self_supplied * factor,
    )


def _with_masked_arcs_closed(given: NetworkInput) -> NetworkInput:
    """A masked cost means that there is no such arc. It keeps its place, as an arc with an infinite cost does."""
    columns, objectives = objectives_of(given)
    if not any(map(np.ma.is_masked, columns)):
        return given
    maximised = maximised_of(given.maximize, objectives)
    costs = Columns()
    for k, column in enumerate(columns):
        values = np.ma.getdata(column)
        values = widened(values) if values.dtype.kind == "f" else values.astype(np.promote_types(values.dtype, "i8"))
        costs.append(np.where(np.ma.getmaskarray(column), -BEYOND if k in maximised else BEYOND, values))
    return replace(given, costs=costs, masked=True)


def _scaled(given: NetworkInput, keywords: Keywords) -> Model:
    """`keywords` are those of the network that was expanded into this one, or none."""
    columns, objectives = objectives_of(given)
    maximised = maximised_of(given.maximize, objectives)
    arcs = given.arcs
    check_size(len(given.supply), arcs)
    nodes = node_names(given.nodes, len(given.supply))
    kept: Keywords = {"supply": as_numbers(given.supply, "the supply", "node")}
    if given.demand is not None:
        kept["demand"] = np.broadcast_to(node_amounts(given.demand, (1, len(nodes)), "the demand", 0), len(nodes))
    amounts, divisible = _amounts(given, kept, nodes)

    costs = np.empty((len(columns), arcs), np.int64 if given.gain is None else float)
    units = []
    given_costs = {}
    rounded, has_forbidden = amounts.rounded, False
    for objective, (column, name) in enumerate(zip(columns, objectives, strict=True)):
        sign = -1 if objective in maximised else 1
        values = per_arc(column, arcs, f"the cost in {name!r}", shared=True)
        if largest(values) >= BEYOND:
            amounts = _for_each(amounts, arcs)
            has_forbidden = True
            values = _close_forbidden(np.clip(values, -BEYOND, BEYOND), sign, name, amounts, given.masked)
        scaled, error = scale_costs(values, len(nodes)) if given.gain is None else (float_costs(values, amounts), 0)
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
    if not keywords:
        keywords = options_of(given) | kept
        if has_forbidden or amounts.rounded or given.flow_unit is not None or (given.one_route and not divisible):
            keywords["lower"] = per_arc(given.lower, arcs, "the lower bound")
            keywords["upper"] = per_arc(given.upper, arcs, "the capacity", math.inf)
        if has_forbidden:
            keywords["costs"] = Columns(per_arc(column, arcs, "the cost") for column in columns)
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
        self_supplied=amounts.self_supplied,
        keywords=keywords,
        gain=given.gain,
    )
    return MatrixModel.of(model, matrix) if matrix else model


def _for_each(amounts: Amounts, arcs: int) -> Amounts:
    if len(amounts.upper) == arcs:
        return amounts
    return amounts._replace(lower=np.zeros(arcs, np.int64), upper=np.full(arcs, amounts.upper[0]))


def _has_plain_bounds(given: NetworkInput) -> bool:
    """No lower bound, and one whole capacity for all, so that checking one arc checks them all."""
    return isinstance(given.lower, int) and given.lower == 0 and isinstance(given.upper, int | None)


def _amounts(given: NetworkInput, of_nodes: Keywords, nodes: Sequence[Hashable]) -> tuple[Amounts, bool]:
    """The supplies and bounds in one unit, and whether flows are continuous. Plain bounds are for one arc only."""
    arcs = given.arcs
    supply = of_nodes["supply"]
    own = np.zeros(0, np.int64)
    if "demand" in of_nodes:
        own = np.clip(supply, 0, of_nodes["demand"])
        own = as_numbers(own if own.any() else own[:0], "the supply", "node")
        supply = as_numbers(net_supply(supply, of_nodes["demand"]), "the supply", "node")
    if _has_plain_bounds(given) and supply.dtype.kind == own.dtype.kind == "i" and given.flow_unit is None:
        arcs = min(arcs, 1)
    lower = per_arc(given.lower, arcs, "the lower bound")
    upper = per_arc(given.upper, arcs, "the capacity", math.inf)
    refuse(lower > upper, "arc", "its capacity is less than its lower bound")
    refuse(np.abs(supply) >= BEYOND, "node", "out of range: its supply must be under 1e18 (see the surplus option)")
    refuse(np.abs(lower) >= BEYOND, "arc", "out of range: its lower bound must be under 1e18 in magnitude")
    if given.gain is not None:
        return float_amounts(given, Amounts(supply, lower, upper, self_supplied=own)), True
    if given.one_route and given.divisible is None and given.flow_unit is None and lower.dtype.kind == "i":
        upper = _for_one_route(upper)
    fractional = "f" in (supply.dtype.kind, lower.dtype.kind, upper.dtype.kind)
    divisible, unit = _kind_of_flow(given, fractional)
    if divisible and len(own):  # as a bound on what stays unused, it is scaled with the capacities
        both = finest(Amounts(supply, np.pad(lower, (0, len(own))), np.append(upper, own)), given.supply_error)
        amounts = both._replace(lower=both.lower[:arcs], upper=both.upper[:arcs], self_supplied=both.upper[arcs:])
    elif unit is None:
        amounts = finest(Amounts(supply, lower, upper), given.supply_error)
    else:
        amounts = in_multiples(Amounts(supply, lower, upper), unit, nodes, given.round_supplies, given.supply_error)
        refuse(amounts.lower > amounts.upper, "arc", "no multiple of the unit of flow lies between its bounds")
    if len(own) and not divisible:
        amounts = amounts._replace(self_supplied=whole_units(own, amounts.unit))
    netted = 0 if amounts.self_supplied is None else total(amounts.self_supplied)
    if total(np.abs(amounts.supply)) + total(np.abs(amounts.lower)) + netted >= BEYOND:
        raise InputError("out of range: the supplies and lower bounds must add up to less than 1e18 in magnitude")
    return amounts._replace(upper=np.where(amounts.upper >= BEYOND, NO_LIMIT, amounts.upper)), divisible


def _for_one_route(upper: Array) -> Array:
    """The capacities in integers."""
    if narrow := np.count_nonzero((upper > 0) & (upper < 1)):
        warn(
            f"{narrow:,} arc(s) have a capacity under 1, so a trip of one unit cannot use them. "
            "divisible=True (--divisible) lets it split among routes"
        )
    return np.floor(upper).astype(np.int64) if upper.dtype.kind == "f" else upper


def _kind_of_flow(given: NetworkInput, fractional: bool) -> tuple[bool, Fraction | None]:
    """Whether flows are continuous, and the unit that the amounts must be brought to, if there is one."""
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


def _close_forbidden(values: Array, sign: int, name: str, amounts: Amounts, quietly: bool) -> Array:
    """Take all capacity from the arcs with a cost of BEYOND. Returns the costs with 0 for those."""
    refuse(sign * values <= -BEYOND, "arc", f"out of range: the gain in {name!r} is 1e18 or more")
    forbidden = sign * values >= BEYOND
    refuse(
        forbidden & (amounts.lower > 0), "arc", f"a cost of 1e18 or more in {name!r} forbids it, yet it must carry flow"
    )
    if not quietly:
        warn(f"{forbidden.sum():,} arc(s) with a cost of 1e18 or more in {name!r} are taken as forbidden")
    amounts.lower[forbidden] = amounts.upper[forbidden] = 0
    return np.where(forbidden, 0, values)
