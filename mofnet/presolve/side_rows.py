"""A model with side rows as a problem: nothing is merged, since rows tell arcs apart. And why it may have no flow."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from mofnet.algorithms.programs.linear import RowsInTheWay
from mofnet.errors import Infeasible, InputError, some
from mofnet.model.numbers import NO_LIMIT, PATH_RANGE, TOTAL_RANGE, largest, total
from mofnet.model.scaled_model import Model
from mofnet.presolve.reduction import reduce, shifted_arcs
from mofnet.problem.pricing_order import in_pricing_order
from mofnet.problem.reduced_problem import Problem, ReducedRows

VAST = 100  # times all the supply and all the bounds: the capacity of an arc on a cycle that may pay or be needed


def problem_with_side_rows(model: Model) -> Problem:
    from scipy.sparse import csr_array, hstack

    side = model.side_rows
    assert side is not None
    arcs = shifted_arcs(model, own_supply_first=False)
    unit = float(model.flow_unit)
    lower, upper = (bound / unit - side.matrix @ model.lower.astype(float) for bound in (side.lower, side.upper))
    most = total(arcs.supply[arcs.supply > 0]) + total(model.offered)
    is_unlimited = arcs.capacity == NO_LIMIT
    if model.has_paying_arcs or not side.only_limits:
        bounds = np.abs(np.append(lower, upper))
        least_entry = np.abs(side.matrix.data).min(initial=1, where=side.matrix.data != 0)
        others = bounds[bounds < np.inf].sum() / least_entry + arcs.capacity[~is_unlimited].sum(dtype=float)
        most = int(min(VAST * (most + others + 1), TOTAL_RANGE // 4))
    else:
        is_unlimited[:] = False
    for name, cost in zip(model.objectives, arcs.cost, strict=True):
        if largest(cost) * (len(arcs.supply) + 1) >= PATH_RANGE:
            raise InputError(
                f"out of range: in {name!r}, the largest cost times the nodes is too large. Use larger units"
            )
    arcs = arcs._replace(capacity=np.minimum(arcs.capacity, most))
    problem = reduce(model, arcs, merge=False)
    origin = np.minimum(in_pricing_order(arcs)[1], model.arcs)
    matrix = csr_array(hstack([side.matrix, csr_array((len(lower), 1))], format="csr")[:, origin])
    is_unlimited = np.append(is_unlimited[: model.arcs], False)[origin]
    return replace(problem, side_rows=ReducedRows(matrix, lower, upper, is_unlimited), origin=origin)


@contextmanager
def naming_side_rows(model: Model) -> Iterator[None]:
    """Turn a bare failure to meet the side rows into an error that names them."""
    try:
        yield
    except RowsInTheWay as failure:
        raise Infeasible(_cause(model, failure.rows.tolist())) from None


def _cause(model: Model, rows: list[int]) -> str:
    side = model.side_rows
    assert side is not None
    if not rows:
        return "infeasible: no flow in whole units meets the constraints and shared capacities. A divisible one does"
    constraints = [model.side_row_name(row) for row in rows if row >= len(side.arc)]
    shared = [model.side_row_name(row) for row in rows if row < len(side.arc)]
    parts = [f"the constraint{'s' * (len(constraints) > 1)} {some(constraints)}"] * bool(constraints)
    parts += [f"the bounds that the products share on {some(shared)}"] * bool(shared)
    return f"infeasible: no flow meets {' together with '.join(parts)}"
