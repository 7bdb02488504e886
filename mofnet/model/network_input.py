"""A network as the user gave it, and the checks of its shape."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mofnet.errors import InputError, ItemError
from mofnet.model.expansion_map import ExpansionMap
from mofnet.model.matrix_model import Matrix
from mofnet.model.numbers import as_array, as_numbers
from mofnet.model.scaled_model import Objective, listed, place_of
from mofnet_kernels.constants import Array

MOST_NODES = 20_000_000
MOST_ARCS = 200_000_000
MOST_OBJECTIVES = 256
ARC_KEYWORDS = ("lower", "upper", "two_way", "lead_time", "period", "product", "gain")  # besides the ends and the costs
NODE_AMOUNTS = ("supply", "demand", "node_capacity", "node_lower", "storage", "storage_lower", "storage_gain")
SHARED_BOUNDS = NODE_AMOUNTS[2:6]  # those of them that products may share
ARC_COSTS = ("costs", "fixed_costs")
NODE_COSTS = ("node_costs", "holding", "shortage", "node_fixed_costs")


class Columns(list[Any]):
    """Costs given objective by objective, so that each keeps its own number type."""


# The keywords that need time expansion or node splitting, each with the value that asks for nothing.
EXPANDING: dict[str, Any] = {"two_way": False, "lead_time": 0} | dict.fromkeys(
    (
        "periods",
        "period",
        "products",
        "product",
        "constraints",
        "gain",
        "storage_gain",
        "fixed_costs",
        "node_fixed_costs",
        "node_capacity",
        "node_lower",
        "node_costs",
        "storage",
        "storage_lower",
        "holding",
        "shortage",
    )
)


@dataclass
class NetworkInput:
    """A network as it was given. `Network` documents the fields down to `node_fixed_costs`."""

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
    two_way: Any = False
    lead_time: Any = 0
    periods: Sequence[Hashable] | int | None = None
    period: Any = None
    demand: Any = None
    node_capacity: Any = None
    node_costs: Any = None
    storage: Any = None
    holding: Any = None
    shortage: Any = None
    node_lower: Any = None
    storage_lower: Any = None
    products: Sequence[Hashable] | int | None = None
    product: Any = None
    constraints: Any = None
    gain: Any = None
    storage_gain: Any = None
    fixed_costs: Any = None
    node_fixed_costs: Any = None
    keys: Sequence[Hashable] | None = None
    labels: Mapping[str, list[str]] = field(default_factory=dict)
    coordinates: Any = None
    supply_error: float = 0.0  # of their sum, where a reader has already widened supplies from float32
    matrix: Matrix | None = None  # in place of the tails and heads
    one_route: bool = False  # one unit travels from a source to a target, whatever fractions the capacities have
    masked: bool = False  # infinite costs stand for masked ones, so they close their arcs without a warning
    single_precision: Sequence[int] = ()  # the objectives whose costs were computed as float32

    @property
    def arcs(self) -> int:
        return self.matrix.rows * self.matrix.columns if self.matrix else len(self.tails)

    @property
    def needs_expansion(self) -> bool:
        has_rows = np.ndim(self.supply) != 1 or np.ndim(self.demand) > 1
        return has_rows or any(getattr(self, name) is not nothing for name, nothing in EXPANDING.items())


def check_size(nodes: int, arcs: int) -> None:
    if nodes > MOST_NODES or arcs > MOST_ARCS:
        raise InputError(
            f"{nodes:,} nodes and {arcs:,} arcs are past the limits of {MOST_NODES:,} nodes and {MOST_ARCS:,} arcs"
        )


def check_objectives(count: int) -> None:
    if count > MOST_OBJECTIVES:
        raise InputError(f"{count:,} objectives are past the limit of {MOST_OBJECTIVES}")


def numbered_costs(count: int) -> list[str]:
    return [f"cost{k + 1}" for k in range(count)]


def objectives_of(given: NetworkInput) -> tuple[list[Any], tuple[str, ...]]:
    """The costs of each objective, and its name."""
    costs = given.costs
    names = listed(given.objectives)
    columns = costs if isinstance(costs, Columns) else _columns(costs, 1 if names is None else len(names))
    check_objectives(len(columns))
    if names is None:
        names = numbered_costs(len(columns)) if len(columns) > 1 else ["cost"]
    names = tuple(map(str, names))
    if not len(set(names)) == len(names) == len(columns):
        raise InputError(f"the {len(columns)} objective(s) need a different name each, not {list(names)}")
    return columns, names


def _columns(costs: Any, named: int) -> list[Any]:
    try:
        table = costs if np.ma.isMaskedArray(costs) else as_array(costs)
    except ValueError:
        raise InputError("every arc needs the same number of costs") from None
    if table.ndim == 1:
        return [table] * (1 if table.size else named)
    if table.ndim != 2 or table.shape[1] == 0:
        raise InputError(f"costs must have the shape (arcs, objectives) or (arcs,), not {table.shape}")
    return list(table.T)


def maximised_of(given: Any, objectives: Sequence[str]) -> list[int]:
    """From names or places; or from truth values, one for all or one for each."""
    if isinstance(given, bool | np.bool_):
        given = [given] * len(objectives)
    given = [] if given is None else list(listed(given))
    if not any(isinstance(each, bool | np.bool_) for each in given):
        return [place_of(each, objectives) for each in given]
    if len(given) != len(objectives) or not all(isinstance(each, bool | np.bool_) for each in given):
        raise InputError(f"maximize needs names, or True or False for each of the {len(objectives)} objective(s)")
    return [place for place, wanted in enumerate(given) if wanted]


def node_names(names: Sequence[Hashable] | None, count: int) -> Sequence[Hashable]:
    if names is None:
        return range(count)
    if not isinstance(names, range | ExpansionMap):
        names = tuple(names.tolist() if isinstance(names, np.ndarray) else names)
        if len(set(names)) != len(names):
            raise InputError("two nodes have the same name")
    if len(names) != count:
        raise InputError(f"there are {count:,} supplies but {len(names):,} node names")
    return names


def refuse(faulty: Array, kind: str, cause: str) -> None:
    if faulty.any():
        raise ItemError(kind, int(faulty.argmax()), cause)


def per_arc(values: Any, arcs: int, what: str, missing: float = math.nan, shared: bool = False) -> Array:
    if np.ndim(values) == 0:
        return np.full(arcs, as_numbers([values], what, "arc", missing)[0])
    array = as_numbers(values, what, "arc", missing, shared)
    if len(array) != arcs:
        raise InputError(f"there are {arcs:,} arcs but {len(array):,} values for {what}")
    return array


def per_node(values: Any, shape: tuple[int, ...], what: str, missing: float) -> Array:
    """One number for all, one for each node, or a row of those for each period. None and NaN stand for `missing`.

    If the shape has a first axis of products, there may be such rows for each product, or one row for each.
    """
    array = as_array(missing if values is None else values)
    if array.dtype.kind in "fO":
        array = np.where((array != array) | np.equal(array, np.array(None)), missing, array)
    shapes = [shape[-1:], shape[-2:], *([(shape[0], 1, shape[2]), shape] if len(shape) > 2 else [])]
    if array.shape not in ((), *shapes):
        raise InputError(
            f"{what} must be one number, or of shape {' or '.join(map(str, dict.fromkeys(shapes)))}; not {array.shape}"
        )
    if len(shape) > 2 and array.ndim == 3:  # so that a fault is named by its layer
        array = np.broadcast_to(array, shape)
    return as_numbers(array.ravel(), what, "node").reshape(array.shape)


def node_amounts(values: Any, shape: tuple[int, ...], what: str, missing: float) -> Array:
    amounts = per_node(values, shape, what, missing)
    refuse(amounts < 0, "node", f"{what} is negative")
    return amounts


def ends_of(given: NetworkInput, nodes: int) -> tuple[Array, Array]:
    if given.matrix:
        return given.matrix.ends()
    return _ends(given.tails, given.arcs, nodes, "the tail"), _ends(given.heads, given.arcs, nodes, "the head")


def _ends(values: Any, arcs: int, nodes: int, what: str) -> Array:
    ends = per_arc(values, arcs, what)
    if ends.dtype.kind == "f" or (arcs and (ends.min() < 0 or ends.max() >= nodes)):
        index = int(((ends < 0) | (ends >= nodes) | (ends != np.rint(ends))).argmax())
        raise ItemError("arc", index, f"{what} is {ends[index]:g}, but the supplies give nodes 0 to {nodes - 1}")
    return ends
