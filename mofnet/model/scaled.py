"""A network in exact integers, with every objective minimised: the checked form of the user's input."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError, ItemError, warn
from mofnet.model.numbers import (
    BEYOND,
    MOST_ARCS,
    MOST_NODES,
    NO_LIMIT,
    PATH_RANGE,
    TOTAL_RANGE,
    as_numbers,
    exact,
    largest,
    scale_to_integers,
    total,
)
from mofnet_kernels.constants import Array


class Model(NamedTuple):
    tails: Array
    heads: Array
    costs: Array  # (objectives, arcs)
    supply: Array
    lower: Array
    upper: Array  # NO_LIMIT where there is none
    cost_units: tuple[Fraction, ...]  # what a cost of 1 is to the user; negative if maximised
    flow_unit: Fraction
    divisible: bool  # the quantities are fractional and no unit of flow was given
    surplus: bool

    @property
    def units(self) -> list[Fraction]:
        """What a total of 1 in each objective is to the user."""
        return [unit * self.flow_unit for unit in self.cost_units]


def check_size(nodes: int, arcs: int) -> None:
    if nodes > MOST_NODES or arcs > MOST_ARCS:
        raise InputError(
            f"{nodes:,} nodes and {arcs:,} arcs are past the limits of {MOST_NODES:,} nodes and {MOST_ARCS:,} arcs"
        )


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


def _scale_quantities(
    supply: Array, lower: Array, upper: Array, flow_unit: Any
) -> tuple[Array, Array, Array, Fraction]:
    """Bring supplies and bounds to one unit. A bound between two multiples of a given unit moves inwards."""
    unit = Fraction(1)
    unlimited = upper >= BEYOND
    _refuse(np.abs(supply) >= BEYOND, "node", "out of range: its supply must be under 1e18 (see the surplus option)")
    _refuse(np.abs(lower) >= BEYOND, "arc", "out of range: its lower bound must be under 1e18 in magnitude")
    if "f" in (supply.dtype.kind, lower.dtype.kind, upper.dtype.kind):
        vast = upper > max(1e6 * (np.abs(supply).sum() + np.abs(lower).sum()), 1e9)  # these must not cost precision
        joined = np.concatenate([supply, lower, np.where(vast | unlimited, 0, upper)])
        joined, unit, error = scale_to_integers(joined, 1e15, 1e12)
        if error:
            warn(f"supplies and bounds were rounded to multiples of {float(unit):g}, by at most {error:.1g}")
        wide = np.minimum(upper / float(unit), BEYOND).astype(np.int64)
        supply, lower, upper = np.split(joined, [len(supply), len(supply) + len(lower)])
        upper = np.where(vast, wide, upper)
        excess = total(supply)
        if excess and unit < 1 and abs(excess) <= min(len(supply), 1e-9 * largest(supply)):
            supply[np.abs(supply).argmax()] -= excess
            warn(f"the supplies add up to {float(excess * unit):.1g}: the largest was changed by that to balance them")
    if flow_unit is not None:
        given = exact(flow_unit, "the unit of flow")
        if given <= 0:
            raise InputError(f"the unit of flow must be positive, not {flow_unit}")
        up, down = (unit / given).as_integer_ratio()
        supply, lower, upper = (values.astype(object) * up for values in (supply, lower, upper))
        _refuse(supply % down != 0, "node", f"its supply is not a multiple of the unit of flow, {flow_unit}")
        rescaled = (supply // down, -(-lower // down), upper // down)
        supply, lower, upper = (np.clip(values, -BEYOND, BEYOND).astype(np.int64) for values in rescaled)
        unit = given
    if total(np.abs(supply)) + total(np.abs(lower)) >= BEYOND:
        raise InputError("out of range: the supplies and lower bounds must add up to less than 1e18 in magnitude")
    return supply, lower, np.where(unlimited | (upper >= BEYOND), NO_LIMIT, upper), unit


def build_model(
    tails: Any, heads: Any, columns: Sequence[Any], supply: Any, lower: Any, upper: Any,
    names: Sequence[str], maximised: Sequence[int], flow_unit: Any, surplus: bool,
) -> Model:  # fmt: skip
    """Check the input and scale it. `columns` holds the costs of each objective."""
    if np.ndim(tails) != 1 or np.ndim(supply) != 1:
        raise InputError("tails, heads and supply must be flat lists of numbers")
    check_size(len(supply), arcs := len(tails))
    supply = as_numbers(supply, "the supply", "node")
    tails, heads = _ends(tails, arcs, len(supply), "the tail"), _ends(heads, arcs, len(supply), "the head")
    lower, upper = _per_arc(lower, arcs, "the lower bound"), _per_arc(upper, arcs, "the capacity", math.inf)
    _refuse(lower > upper, "arc", "its capacity is less than its lower bound")
    supply, lower, upper, unit = _scale_quantities(supply, lower, upper, flow_unit)
    _refuse(lower > upper, "arc", "no multiple of the unit of flow lies between its bounds")

    costs = [_per_arc(column, arcs, f"the cost in {name!r}") for column, name in zip(columns, names, strict=True)]
    for k, (cost, name) in enumerate(zip(costs, names, strict=True)):
        if k in maximised:
            np.negative(cost, out=cost)
        if largest(cost) >= BEYOND:
            _refuse(cost <= -BEYOND, "arc", f"out of range: the gain in {name!r} is 1e18 or more")
            forbidden = cost >= BEYOND
            _refuse(
                forbidden & (lower > 0), "arc", f"a cost of 1e18 or more in {name!r} forbids it, yet it must carry flow"
            )
            warn(f"{forbidden.sum():,} arc(s) with a cost of 1e18 or more in {name!r} are taken as forbidden")
            cost[forbidden] = lower[forbidden] = upper[forbidden] = 0
    cost_units = []
    for k, name in enumerate(names):
        most = math.inf
        if costs[k].dtype.kind == "f":
            carried = np.minimum(upper, np.abs(supply).sum() + np.abs(lower).sum() + 1).sum(dtype=float)
            most = min(PATH_RANGE / (len(supply) + 2), TOTAL_RANGE / (2 * carried + 1))
        costs[k], cost_unit, error = scale_to_integers(costs[k], most, 1e10)
        if error:
            warn(
                f"the costs in {name!r} were rounded to multiples of {float(cost_unit):g}, by at most {error:.1g} each"
            )
        cost_units.append(-cost_unit if k in maximised else cost_unit)
    divisible = flow_unit is None and unit != 1
    return Model(tails, heads, np.array(costs), supply, lower, upper, tuple(cost_units), unit, divisible, bool(surplus))


Objective = int | str


class Columns(list[Any]):
    """Costs given objective by objective, so that each keeps its own number type."""
