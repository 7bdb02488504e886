"""The checks that need only sums and comparisons."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.formats.design_table import fixed_costs
from mofnet.model.scaled_model import Model
from mofnet.model.side_rows import TOLERANCE
from mofnet.problem.front_data import FrontData, mixed
from mofnet.problem.points import WHOLE_SHARE
from mofnet.problem.replay import Replay, as_halves, used_choices
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import Array

CLOSE = 1e-9  # of the size of its terms: how near a sum of floats must be
PAIRS_PER_ARC = 50  # of points, that are compared in the time that one arc of a flow is checked


def points_match(data: FrontData, points: Array) -> bool:
    """Whether the points shown are the stored totals. Those of rounded costs are checked against their flows."""
    if points.shape != data.values.shape:
        return False
    stored = data.values.astype(float) * np.array(data.units, float)
    for objective in data.model.given_costs:
        stored[:, objective] = data.columns[objective]
    return bool(np.allclose(points.astype(float), stored, rtol=1e-14, atol=0))


def screened(data: FrontData, rows: Array, deadline: float) -> tuple[Array, Array]:
    """Check each flow by its difference from the last. Returns which were checked in time, and which are right."""
    model, mixtures = data.model, data.found.mixtures
    parts, shares = (rows[:, None], np.full((len(rows), 1), WHOLE_SHARE)) if mixtures is None else mixtures.take(rows)
    wanted = np.flatnonzero(np.bincount(parts.ravel()))
    findings, is_reached = Replay(model, data.graph, data.postsolve, data.found, model.costs, wanted).findings(deadline)
    values, has_design = data.found.points.values, np.ones(len(rows), bool)
    if designs := data.found.designs:
        own = designs.of_bases(data.found.points.basis)
        values = values - np.array(list(map(model.paid_for, designs.is_open)), values.dtype)[own]
        used = used_choices(model, data.graph, data.postsolve, data.found, wanted)[np.searchsorted(wanted, parts)]
        has_design = ((used & (shares > 0)[:, :, None]).any(axis=1) == designs.is_open[own[parts[:, 0]]]).all(axis=1)
    is_sound = (findings.is_feasible == 1) & (findings.sums == as_halves(values)).all(axis=(1, 2))
    is_right = (
        (is_sound[parts] | (shares == 0)).all(axis=1) & (shares >= 0).all(axis=1) & (shares.sum(axis=1) == WHOLE_SHARE)
    )
    is_right &= has_design
    for place, objective in enumerate(model.given_costs):
        weights = shares * float(model.flow_unit / WHOLE_SHARE)
        total, size = ((findings.floats[parts, place, k] * weights).sum(axis=1) for k in range(2))
        if designs:
            paid = fixed_costs(model, objective)
            total, size = (
                each + data.open_choices[data.designs[rows]] @ costs
                for each, costs in ((total, paid), (size, np.abs(paid)))
            )
        is_right &= np.abs(total - data.columns[objective][rows]) <= CLOSE * size
    return np.asarray(is_reached[parts].all(axis=1)), is_right


def flow_fault(data: FrontData, row: int) -> str:
    """What is wrong with a row's flow; nothing if it is feasible and gives its point."""
    model = data.model
    try:
        parts = data.parts(row)
    except InputError as error:
        return f"cannot be rebuilt: {error}"
    if sum(share for share, _ in parts) != 1:
        return "mixes shares that do not add up to 1"
    if model.choices and (model.choices.used(mixed(parts)) != data.open_choices[data.designs[row]]).any():
        return "does not use just what its design opens"
    if model.divisible and not model.is_pure:
        return _shown_fault(model, data.model_flow(parts), data.points[row], _largest_terms(data))
    sums = np.array(fixed_totals(model, mixed(parts)), object)
    for share, flow in parts:
        if fault := infeasibility(model, flow, _slack(model, flow)):
            return fault
        sums += share * np.array(exact_totals(model, flow), object)
    if (sums * model.units != data.values[row].astype(object) * data.units).any():
        return "does not give its point"
    return _shown_fault(model, data.model_flow(parts), data.points[row])


def _largest_terms(data: FrontData) -> Array:
    """In floating point, a total may have been added up from those before it, or taken from one of them."""
    return np.abs(data.points).max(axis=0)


def _shown_fault(model: Model, flow: Array, point: Array, sizes: Array | None = None) -> str:
    """As `flow_fault`, for what the user is given: the mixture without its loops, at the user's own costs."""
    amounts = flow * float(model.flow_unit)
    for objective, shown in enumerate(point):
        terms = model.user_costs(objective) * amounts
        terms = np.append(terms, float(fixed_totals(model, flow)[objective] * model.units[objective]))
        if abs(terms.sum() - shown) > CLOSE * max(np.abs(terms).sum(), 0 if sizes is None else sizes[objective]):
            return "does not give its point"
    return infeasibility(model, flow, _slack(model, flow)) or _broken_side_row(model, amounts)


def _slack(model: Model, flow: Array) -> float:
    """Only floats, and the continuous flows of a linear program, may be off."""
    is_rounded = flow.dtype.kind == "f" or (model.side_rows and model.divisible)
    return CLOSE * float(np.abs(flow).max(initial=0)) if is_rounded else 0


def _broken_side_row(model: Model, amounts: Array) -> str:
    if not (side := model.side_rows):
        return ""
    totals, slack = (
        side.matrix @ amounts,
        TOLERANCE * abs(side.matrix).max(axis=1).toarray().ravel() * np.abs(amounts).max(initial=0),
    )
    is_broken = (totals < side.lower - slack) | (totals > side.upper + slack)
    return f"breaks the bounds of {model.side_row_name(int(is_broken.argmax()))}" if is_broken.any() else ""


def infeasibility(model: Model, flow: Array, slack: Any = 0) -> str:
    outside = (flow < model.lower - slack) | (flow > model.upper + slack)
    if outside.any():
        return f"breaks the bounds of arc {model.arc_name(int(outside.argmax()))}"
    used = np.flatnonzero(flow != 0)
    left = model.supply.astype(flow.dtype)
    np.subtract.at(left, model.tails[used], flow[used])
    np.add.at(left, model.heads[used], model.arriving(flow)[used])
    if model.gain is not None:  # each node has its own unit
        ends, amounts = np.append(model.tails, model.heads), np.abs(np.append(flow, model.arriving(flow)))
        passing = np.bincount(ends, amounts, len(left)) + np.abs(model.supply)
        slack = np.maximum(TOLERANCE * passing, slack / 1000)
    wrong = (left < -slack) | (left > slack + (model.offered if model.surplus else 0))
    return f"does not balance at node {model.nodes[int(wrong.argmax())]}" if wrong.any() else ""


def fixed_totals(model: Model, flow: Array) -> list[int]:
    return model.paid_for(model.choices.used(flow)) if model.choices else [0] * len(model.objectives)


def exact_totals(model: Model, flow: Array) -> list[int]:
    used = np.flatnonzero(flow != 0)
    costs, amounts = model.costs[:, used], flow[used]
    safe = (np.abs(costs) @ np.abs(amounts).astype(float) < 2.0**62).all()
    return (costs @ amounts if safe else costs.astype(object) @ amounts.astype(object)).tolist()


def dominated(values: Array) -> list[int]:
    """The rows that another is as good as in every objective; of equal rows, all but the first."""
    places = np.column_stack([np.unique(column, return_inverse=True)[1] for column in values.T])
    order = np.lexsort(places.T[::-1])  # only an earlier point can dominate
    rest = places[order, 1:]
    beaten = np.zeros(len(values), bool)
    if rest.shape[1] == 1:
        beaten[1:] = rest[1:, 0] >= np.minimum.accumulate(rest[:-1, 0])
    elif rest.shape[1] == 2 and len(values) ** 2 > current_tuning().verified_in_full * PAIRS_PER_ARC:
        from mofnet_kernels.dominance_sweep import mark_dominated

        second, third = np.array(rest.T, np.int64, order="C")
        mark_dominated(second, third, np.full(len(values) + 1, len(values)), beaten)
    elif rest.size and find_spec("moocore"):  # it works in doubles, which hold these ranks exactly
        beaten = ~import_module("moocore").is_nondominated(places[order].astype(float), keep_weakly=True)
        beaten[1:] |= (places[order[1:]] == places[order[:-1]]).all(axis=1)
    else:
        columns = np.ascontiguousarray(rest.T)
        for row in range(1, len(values)):
            beaten[row] = (columns[:, :row] <= columns[:, row, None]).all(axis=0).any()
    return sorted(order[beaten].tolist())
