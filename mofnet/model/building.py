"""Checking what the user gives, and scaling it to a model."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.errors import InputError, ItemError, warn
from mofnet.model.amounts import Amounts, finest, float32_error, in_multiples
from mofnet.model.costs import scale_costs, tell_rounding
from mofnet.model.numbers import BEYOND, NO_LIMIT, as_array, as_numbers, exact, largest, total
from mofnet.model.scaled import Model, Objective, listed, place_of
from mofnet_kernels.constants import Array

MOST_NODES = 20_000_000
MOST_ARCS = 200_000_000


class Columns(list[Any]):
    """Costs given objective by objective, so that each keeps its own number type."""


@dataclass
class Given:
    """A network as it was given. `Network` documents the fields down to `round_supplies`."""

    tails: Any
    heads: Any
    costs: Any
    supply: Any
    lower: Any = 0
    upper: Any = None
    objectives: Sequence[str] | None = None
    maximize: Objective | Iterable[Objective] = ()
    nodes: Sequence[Hashable] | None = None
    surplus: bool = False
    flow_unit: Any = None
    divisible: bool | None = None
    round_supplies: bool = False
    keys: Sequence[Hashable] | None = None
    labels: Mapping[str, list[str]] = field(default_factory=dict)
    supply_error: float = 0.0  # of their sum, where a reader has already widened supplies from float32


def check_size(nodes: int, arcs: int) -> None:
    if nodes > MOST_NODES or arcs > MOST_ARCS:
        raise InputError(
            f"{nodes:,} nodes and {arcs:,} arcs are past the limits of {MOST_NODES:,} nodes and {MOST_ARCS:,} arcs"
        )


def build_model(given: Given) -> Model:
    columns, objectives = _objectives(given.costs, listed(given.objectives))
    maximised = [place_of(each, objectives) for each in listed(given.maximize)]
    if np.ndim(given.tails) != 1 or np.ndim(given.supply) != 1:
        raise InputError("tails, heads and supply must be flat lists of numbers")
    arcs = len(given.tails)
    check_size(len(given.supply), arcs)
    nodes = _node_names(given.nodes, len(given.supply))
    supply = as_numbers(given.supply, "the supply", "node")
    tails = _ends(given.tails, arcs, len(nodes), "the tail")
    heads = _ends(given.heads, arcs, len(nodes), "the head")
    amounts, divisible = _amounts(given, supply, nodes)

    costs, units, given_costs = np.empty((len(columns), arcs), np.int64), [], {}
    rounded = amounts.rounded
    for objective, (column, name) in enumerate(zip(columns, objectives, strict=True)):
        sign = -1 if objective in maximised else 1
        values = _per_arc(column, arcs, f"the cost in {name!r}")
        if largest(values) >= BEYOND:
            values = _close_forbidden(values, sign, name, amounts)
        scaled, error = scale_costs(values, len(nodes))
        if error:
            rounded = True
            tell_rounding(name, scaled.unit, error)
        np.multiply(scaled.integers, sign, out=costs[objective])
        units.append(sign * scaled.unit)
        if scaled.given is not None:
            given_costs[objective] = scaled.given
    return Model(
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
    )


def _objectives(costs: Any, names: Sequence[str] | None) -> tuple[list[Any], tuple[str, ...]]:
    """The costs of each objective, and its name."""
    columns = costs if isinstance(costs, Columns) else _columns(costs, 1 if names is None else len(names))
    if names is None:
        names = [f"cost{k + 1}" for k in range(len(columns))] if len(columns) > 1 else ["cost"]
    names = tuple(map(str, names))
    if not len(set(names)) == len(names) == len(columns):
        raise InputError(f"the {len(columns)} objective(s) need a different name each, not {list(names)}")
    return columns, names


def _columns(costs: Any, named: int) -> list[Any]:
    try:
        table = as_array(costs)
    except ValueError:
        raise InputError("every arc needs the same number of costs") from None
    if table.ndim == 1:
        return [table] * (1 if table.size else named)
    if table.ndim != 2 or table.shape[1] == 0:
        raise InputError(f"costs must have the shape (arcs, objectives) or (arcs,), not {table.shape}")
    return list(table.T)


def _node_names(names: Sequence[Hashable] | None, count: int) -> Sequence[Hashable]:
    if names is None:
        return range(count)
    if not isinstance(names, range):
        names = tuple(names.tolist() if isinstance(names, np.ndarray) else names)
        if len(set(names)) != len(names):
            raise InputError("two nodes have the same name")
    if len(names) != count:
        raise InputError(f"there are {count:,} supplies but {len(names):,} node names")
    return names


def _refuse(faulty: Array, kind: str, cause: str) -> None:
    if faulty.any():
        raise ItemError(kind, int(faulty.argmax()), cause)


def _per_arc(values: Any, arcs: int, what: str, missing: float = math.nan) -> Array:
    if np.ndim(values) == 0:
        return np.full(arcs, as_numbers([values], what, "arc", missing)[0])
    array = as_numbers(values, what, "arc", missing)
    if len(array) != arcs:
        raise InputError(f"there are {arcs:,} arcs but {len(array):,} values for {what}")
    return array


def _ends(values: Any, arcs: int, nodes: int, what: str) -> Array:
    ends = _per_arc(values, arcs, what)
    if ends.dtype.kind == "f" or (arcs and (ends.min() < 0 or ends.max() >= nodes)):
        index = int(((ends < 0) | (ends >= nodes) | (ends != np.rint(ends))).argmax())
        raise ItemError("arc", index, f"{what} is {ends[index]:g}, but the supplies give nodes 0 to {nodes - 1}")
    return ends


def _amounts(given: Given, supply: Array, nodes: Sequence[Hashable]) -> tuple[Amounts, bool]:
    """The supplies and bounds in one unit, and whether flows are divisible."""
    lower = _per_arc(given.lower, len(given.tails), "the lower bound")
    upper = _per_arc(given.upper, len(given.tails), "the capacity", math.inf)
    _refuse(lower > upper, "arc", "its capacity is less than its lower bound")
    _refuse(np.abs(supply) >= BEYOND, "node", "out of range: its supply must be under 1e18 (see the surplus option)")
    _refuse(np.abs(lower) >= BEYOND, "arc", "out of range: its lower bound must be under 1e18 in magnitude")
    fractional = "f" in (supply.dtype.kind, lower.dtype.kind, upper.dtype.kind)
    divisible, unit = _kind_of_flow(given, fractional)
    error = given.supply_error + float32_error(given.supply)
    if unit is None:
        amounts = finest(Amounts(supply, lower, upper), error)
    else:
        amounts = in_multiples(Amounts(supply, lower, upper), unit, nodes, given.round_supplies, error)
        _refuse(amounts.lower > amounts.upper, "arc", "no multiple of the unit of flow lies between its bounds")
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
    _refuse(sign * values <= -BEYOND, "arc", f"out of range: the gain in {name!r} is 1e18 or more")
    forbidden = sign * values >= BEYOND
    _refuse(
        forbidden & (amounts.lower > 0), "arc", f"a cost of 1e18 or more in {name!r} forbids it, yet it must carry flow"
    )
    warn(f"{forbidden.sum():,} arc(s) with a cost of 1e18 or more in {name!r} are taken as forbidden")
    amounts.lower[forbidden] = amounts.upper[forbidden] = 0
    return np.where(forbidden, 0, values)
