"""Networks from sparse adjacency matrices and from dense cost matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.model.amounts import float32_error
from mofnet.model.building import Columns, Given, build_model
from mofnet.model.numbers import as_array, as_numbers
from mofnet.model.scaled import Model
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
        Given(pairs // max(nodes, 1), pairs % max(nodes, 1), columns, supply, lower=lower, upper=upper, **options)
    )


def _dense(costs: Any, options: dict[str, Any]) -> list[Array]:
    try:
        matrices = [as_array(matrix) for matrix in _listed(costs, options)]
    except ValueError:
        matrices = []
    if not matrices or any(matrix.ndim != 2 or matrix.shape != matrices[0].shape for matrix in matrices):
        raise InputError("give a two-dimensional cost matrix of the same shape for each objective")
    return matrices


def _bipartite(
    matrices: list[Array], supply: Array, upper: Any, options: dict[str, Any], backward: bool = False
) -> Model:
    rows, columns = np.indices(matrices[0].shape).reshape(2, -1)
    columns += len(matrices[0])
    tails, heads = (columns, rows) if backward else (rows, columns)
    costs = Columns(matrix.ravel() for matrix in matrices)
    return build_model(Given(tails, heads, costs, supply, upper=upper, **options))


def from_transport(costs: Any, supply: Any, demand: Any, upper: Any, options: dict[str, Any]) -> Model:
    matrices = _dense(costs, options)
    options["supply_error"] = float32_error(supply) + float32_error(demand)
    supply, demand = as_numbers(supply, "the supply", "source"), as_numbers(demand, "the demand", "sink")
    if matrices[0].shape != (len(supply), len(demand)) or np.shape(upper) not in ((), matrices[0].shape):
        raise InputError(f"with {len(supply)} supplies and {len(demand)} demands, each matrix must be of that shape")
    if (supply < 0).any() or (demand < 0).any():
        raise InputError("give both the supplies and the demands as amounts of at least 0")
    return _bipartite(matrices, np.append(supply, -demand), np.ravel(upper) if np.ndim(upper) else upper, options)


def from_assignment(costs: Any, options: dict[str, Any]) -> Model:
    matrices = _dense(costs, options)
    rows, columns = matrices[0].shape
    backward = rows < columns  # the larger side supplies, so that its surplus can stay
    supply = np.repeat([-1, 1] if backward else [1, -1], [rows, columns])
    return _bipartite(matrices, supply, 1, {"surplus": rows != columns, **options}, backward)
