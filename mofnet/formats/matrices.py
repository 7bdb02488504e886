"""Networks from sparse adjacency matrices and from dense cost matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mofnet.errors import InputError, did_you_mean
from mofnet.model.building import build_model
from mofnet.model.matrix_model import Matrix
from mofnet.model.network_input import Columns, NetworkInput
from mofnet.model.numbers import as_array, as_numbers
from mofnet.model.scaled_amounts import float32_error
from mofnet.model.scaled_model import Model
from mofnet_kernels.constants import Array


def _listed(costs: Any, options: dict[str, Any]) -> list[Any]:
    """One matrix for each objective. The keys of a mapping go into the options as names."""
    if isinstance(costs, Mapping):
        options.setdefault("objectives", list(costs))
        return list(costs.values())
    single = hasattr(costs, "tocoo") or not len(costs) or getattr(costs, "ndim", None) == 2
    return [costs] if single or (not hasattr(costs[0], "tocoo") and np.ndim(costs[0]) < 2) else list(costs)


def from_sparse(costs: Any, supply: Any, lower: Any, upper: Any, options: dict[str, Any]) -> Model:
    nodes = len(supply)

    def entries(matrix: Any) -> tuple[Array, Array]:
        if not hasattr(matrix, "tocoo") or matrix.shape != (nodes, nodes):
            raise InputError(f"each matrix must be sparse and {nodes} by {nodes}, to match the supplies")
        stored = matrix.tocoo(copy=True)
        if stored.data.dtype.kind in "biu" and stored.data.itemsize < 8:
            stored.data = stored.data.astype(np.int64)  # repeated entries add up, and must not wrap round
        stored.sum_duplicates()
        return stored.row.astype(np.int64) * nodes + stored.col, stored.data

    def spread(matrix: Any, default: Any) -> Array:
        keys, values = entries(matrix)
        if not np.isin(keys, pairs).all():
            raise InputError("a lower bound is given where there is no arc")
        full = np.zeros(len(pairs), values.dtype) if default == 0 else np.full(len(pairs), default, object)
        full[np.searchsorted(pairs, keys)] = values
        return full

    matrices = _listed(costs, options)
    giving_arcs = [*matrices, upper] if hasattr(upper, "tocoo") else matrices
    pairs = np.unique(np.concatenate([entries(matrix)[0] for matrix in giving_arcs]))
    lower = spread(lower, 0) if hasattr(lower, "tocoo") else lower
    upper = spread(upper, None) if hasattr(upper, "tocoo") else upper
    columns = Columns(spread(matrix, 0) for matrix in matrices)
    return build_model(
        NetworkInput(
            pairs // max(nodes, 1), pairs % max(nodes, 1), columns, supply, lower=lower, upper=upper, **options
        )
    )


class _AxisNames:
    """The names of the rows and of the columns, as the first argument that has them gives them."""

    def __init__(self) -> None:
        self.sides: list[list[Any] | None] = [None, None]

    def _order(self, labels: Any, side: int, what: str) -> list[int] | slice:
        """The place among these of each name of a side. Those that only number their rows are no names."""
        names = list(labels)
        known = self.sides[side]
        is_default = type(labels).__name__ == "RangeIndex" and names == list(range(len(names)))
        if is_default and (known is None or set(known) != set(names)):
            return slice(None)
        if len(set(names)) < len(names):
            raise InputError(f"the labels of {what} are not all different")
        known = self.sides[side] = known or names
        places = dict(zip(names, range(len(names)), strict=True))
        if odd := [name for name in known if name not in places] or list(places.keys() - set(known)):
            raise InputError(
                f"the labels of {what} do not match the {('rows', 'columns')[side]} of the costs: "
                f"only one has {odd[0]!r}{did_you_mean(odd[0], (set(known) ^ set(names)) - {odd[0]})}"
            )
        return [places[name] for name in known]

    def matrix(self, given: Any, what: str) -> Any:
        if not (hasattr(given, "index") and hasattr(given, "columns")):
            return given
        return given.iloc[self._order(given.index, 0, what), self._order(given.columns, 1, what)].to_numpy()

    def vector(self, given: Any, side: int, what: str) -> Any:
        if isinstance(given, Mapping):
            return as_array(list(given.values()))[self._order(given, side, what)]
        return given.to_numpy()[self._order(given.index, side, what)] if hasattr(given, "iloc") else given

    def nodes(self, rows: int, columns: int) -> list[Any] | None:
        """A name that is on both sides is told apart on the second."""
        if self.sides == [None, None]:
            return None
        first, second = self.sides[0] or list(range(rows)), self.sides[1] or list(range(rows, rows + columns))
        taken = set(first)
        return first + [f"{name} (to)" if name in taken else name for name in second]


def _dense(costs: Any, options: dict[str, Any], labels: _AxisNames) -> list[Array]:
    given = [labels.matrix(matrix, "a matrix of costs") for matrix in _listed(costs, options)]
    try:
        matrices = [matrix if np.ma.isMaskedArray(matrix) else as_array(matrix) for matrix in given]
    except ValueError:
        matrices = []
    if not matrices or any(matrix.ndim != 2 or matrix.shape != matrices[0].shape for matrix in matrices):
        raise InputError("give a two-dimensional cost matrix of the same shape for each objective")
    return matrices


def _bipartite(
    matrices: list[Array], supply: Array, upper: Any, options: dict[str, Any], backward: bool = False
) -> Model:
    rows, columns = matrices[0].shape
    costs = Columns(matrix.ravel() for matrix in matrices)
    return build_model(
        NetworkInput((), (), costs, supply, upper=upper, matrix=Matrix(rows, columns, backward), **options)
    )


def from_transport(costs: Any, supply: Any, demand: Any, upper: Any, options: dict[str, Any]) -> Model:
    labels = _AxisNames()
    matrices = _dense(costs, options, labels)
    upper = labels.matrix(upper, "the capacities")
    supply, demand = labels.vector(supply, 0, "the supply"), labels.vector(demand, 1, "the demand")
    options.setdefault("nodes", labels.nodes(*matrices[0].shape))
    options["supply_error"] = float32_error(supply) + float32_error(demand)
    supply, demand = as_numbers(supply, "the supply", "source"), as_numbers(demand, "the demand", "sink")
    if matrices[0].shape != (len(supply), len(demand)) or np.shape(upper) not in ((), matrices[0].shape):
        raise InputError(f"with {len(supply)} supplies and {len(demand)} demands, each matrix must be of that shape")
    if (supply < 0).any() or (demand < 0).any():
        raise InputError("give both the supplies and the demands as amounts of at least 0")
    return _bipartite(matrices, np.append(supply, -demand), np.ravel(upper) if np.ndim(upper) else upper, options)


def from_assignment(costs: Any, options: dict[str, Any]) -> Model:
    labels = _AxisNames()
    matrices = _dense(costs, options, labels)
    rows, columns = matrices[0].shape
    options.setdefault("nodes", labels.nodes(rows, columns))
    backward = rows < columns  # the larger side supplies, so that its surplus can stay
    supply = np.repeat([-1, 1] if backward else [1, -1], [rows, columns])
    return _bipartite(matrices, supply, 1, {"surplus": rows != columns, **options}, backward)
