"""Side constraints as the user gave them: bounds on weighted sums of the flows of lanes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError, counted
from mofnet_kernels.constants import Array

ANY = -1  # in place of a term's period or product


class Constraints(NamedTuple):
    """A term counts the flow of one lane, in both directions."""

    names: tuple[str, ...]
    lower: Array  # per constraint; infinite where there is none
    upper: Array
    # Per term.
    row: Array  # its constraint
    lane: Array
    period: Array
    product: Array
    coefficient: Array


def are_linear_constraints(given: Any) -> bool:
    """Rather than tables of them."""
    first = given[0] if isinstance(given, list | tuple) and given and not isinstance(given, Constraints) else given
    return isinstance(first, Mapping | Constraints) or (hasattr(first, "lb") and not hasattr(first, "columns"))


def constraints_of(given: Any, lanes: int) -> Constraints | None:
    """From a `LinearConstraint`, or a list of those, or a mapping from names to those. None if there is none."""
    if isinstance(given, Constraints):
        if given.lane.max(initial=-1) >= lanes:
            raise InputError("the constraints are for other arcs: give them anew, or constraints=None")
        return given
    if given is None:
        return None
    from scipy.sparse import vstack

    if not isinstance(given, Mapping):
        given = dict(enumerate(given if isinstance(given, list | tuple) else [given]))
        named = [("", each) for each in given.values()]
    else:
        named = [(str(name), each) for name, each in given.items()]
    names, parts = list[str](), []
    for name, constraint in named:
        parts.append(_checked(constraint, f"the constraint {name!r}" if name else "a constraint", lanes))
        rows = range(1, parts[-1][0].shape[0] + 1)
        if not name:
            names += [f"constraint {len(names) + row}" for row in rows]
        else:
            names += [name] if len(rows) == 1 else [f"{name} {row}" for row in rows]
    if not names:
        return None
    matrices, lower, upper = zip(*parts, strict=True)
    terms = vstack(matrices, format="coo")
    row, lane = terms.row.astype(np.int64), terms.col.astype(np.int64)
    anywhere = np.full(terms.nnz, ANY)
    return Constraints(
        tuple(names), np.concatenate(lower), np.concatenate(upper), row, lane, anywhere, anywhere, terms.data
    )


def _checked(constraint: Any, what: str, lanes: int) -> tuple[Any, Array, Array]:
    from scipy.sparse import csr_array

    if not all(hasattr(constraint, name) for name in ("A", "lb", "ub")):
        hint = ". A table of constraints goes to from_frame or read" if hasattr(constraint, "columns") else ""
        raise InputError(f"{what} must be a scipy.optimize.LinearConstraint, not {type(constraint).__name__}{hint}")
    matrix = csr_array(constraint.A, dtype=float, copy=True)
    matrix.eliminate_zeros()
    if matrix.shape[1] != lanes:
        raise InputError(f"{what} has {counted(matrix.shape[1], 'column')}, but needs one for each of {lanes:,} arcs")
    lower, upper = (np.broadcast_to(side, matrix.shape[:1]).astype(float) for side in (constraint.lb, constraint.ub))
    if not np.isfinite(matrix.data).all() or np.isnan([lower, upper]).any():
        raise InputError(f"{what} has an entry or a bound that is not a number")
    if ((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
        raise InputError(f"{what} has a lower bound above its upper bound")
    return matrix, lower, upper
