"""What ties the arcs of an expanded network together: capacities that products share, and side constraints.

A model with none is a pure network. They follow from its keywords and its expansion, so they are never stored.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mofnet.model.constraints import ANY, Constraints
from mofnet.model.expansion_map import BACK, STOCK, THROUGH, ExpansionMap
from mofnet.model.numbers import BEYOND
from mofnet_kernels.constants import Array

TOLERANCE = 1e-7  # of a typical amount or cost: within this, a model with side rows is solved
SHARED_AT_SITES = {THROUGH: ("node_lower", "node_capacity"), STOCK: ("storage_lower", "storage")}


class SideRows(NamedTuple):
    """lower <= matrix @ flow <= upper, in the user's units. The shared capacities come first."""

    matrix: Any  # sparse, with a column for each arc
    lower: Array
    upper: Array
    arc: Array  # for each shared capacity, the first product's arc
    names: tuple[str, ...]  # of the constraints

    @property
    def shared(self) -> Any:
        """The rows of the shared capacities."""
        return self.matrix[: len(self.arc)]

    @property
    def only_limits(self) -> bool:
        """Whether less flow never breaks a row."""
        return bool((self.matrix.data >= 0).all() and (self.lower <= 0).all())


def own_and_shared(keywords: Mapping[str, Any], name: str) -> tuple[Array | None, Array | None]:
    """One of the `SHARED_BOUNDS`: its values for each product by itself, and for all together. None if not given."""
    values, products = keywords.get(name), len(keywords.get("products", ()))
    if values is None or values.ndim < 3:
        return None, values
    return values[:products], values[products] if len(values) > products else None


def bound_of_copies(keywords: Mapping[str, Any], name: str) -> Array | None:
    """What that bound asks of each product's own arc. A shared minimum asks nothing of one among several."""
    own, shared = own_and_shared(keywords, name)
    is_lower = name.endswith("lower")
    if is_lower and len(keywords.get("products", ())) > 1:
        shared = None
    if own is None or shared is None:
        return shared if own is None else own
    return np.maximum(own, shared) if is_lower else np.minimum(own, shared)


def side_rows_of(keywords: Mapping[str, Any], expansion: ExpansionMap) -> SideRows | None:
    from scipy.sparse import csr_array, vstack

    arcs = len(expansion.kind)
    group, lower, upper = _shared_bounds(keywords, expansion)
    members = np.flatnonzero((lower > 0) | ((upper > 0) & (upper < BEYOND)))
    _, first, row = np.unique(group[members], return_index=True, return_inverse=True)
    first = members[first]
    matrix = csr_array((np.ones(len(members)), (row, members)), (len(first), arcs))
    lower, upper = np.where(lower > 0, lower, -np.inf)[first], np.where(upper < BEYOND, upper, np.inf)[first]
    names: tuple[str, ...] = ()
    if constraints := keywords.get("constraints"):
        matrix = vstack([matrix, _constraint_matrix(constraints, expansion, len(keywords["tails"]))], format="csr")
        lower, upper = np.append(lower, constraints.lower), np.append(upper, constraints.upper)
        names = constraints.names
    return SideRows(matrix, lower, upper, first, names) if len(lower) else None


def _shared_bounds(keywords: Mapping[str, Any], expansion: ExpansionMap) -> tuple[Array, Array, Array]:
    """For each arc: a number that its copies for the other products share, and the bounds on their total."""
    lower, upper = np.zeros(len(expansion.kind)), np.full(len(expansion.kind), float(BEYOND))
    if len(expansion.products) > 1:
        is_for_all = np.equal(keywords.get("product", np.full(len(keywords["tails"]), None)), np.array(None))
        arcs = np.flatnonzero(expansion.kind <= BACK)
        arcs = arcs[is_for_all[expansion.row[arcs]]]
        lower[arcs], upper[arcs] = (keywords[name][expansion.row[arcs]] for name in ("lower", "upper"))
    shape = expansion.period_count, len(expansion.sites)
    for kind, names in SHARED_AT_SITES.items():
        arcs = np.flatnonzero(expansion.kind == kind)
        for bounds, name in zip((lower, upper), names, strict=True):
            if len(expansion.products) > 1 and (shared := own_and_shared(keywords, name)[1]) is not None:
                bounds[arcs] = np.broadcast_to(shared, shape)[expansion.period[arcs], expansion.row[arcs]]
    rows = expansion.row.max(initial=0) + 1
    return (expansion.kind.astype(np.int64) * rows + expansion.row) * shape[0] + expansion.period, lower, upper


def _constraint_matrix(constraints: Constraints, expansion: ExpansionMap, lanes: int) -> Any:
    """Each term is spread over the arcs of its lane, and kept on those of its period and product."""
    from scipy.sparse import csr_array

    arcs = np.flatnonzero(expansion.kind <= BACK)
    copies = csr_array((np.ones(len(arcs)), (expansion.row[arcs], arcs)), (lanes, len(expansion.kind)))
    pairs = copies[constraints.lane].tocoo()
    term, arc = pairs.row, pairs.col
    product, period = np.divmod(expansion.layer[arc], expansion.period_count)
    is_kept = (constraints.period[term] == ANY) | (constraints.period[term] == period)
    is_kept &= (constraints.product[term] == ANY) | (constraints.product[term] == product)
    term, arc = term[is_kept], arc[is_kept]
    shape = len(constraints.names), len(expansion.kind)
    matrix = csr_array((constraints.coefficient[term], (constraints.row[term], arc)), shape)
    matrix.eliminate_zeros()  # as where the terms of a share of 100% cancel
    return matrix
