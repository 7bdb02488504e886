"""Asking HiGHS whether a front lacks a point, or has one that is dominated."""

import math
import time
from collections.abc import Iterable, Iterator
from operator import add
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, hstack

from mofnet.model.numbers import BEYOND, largest
from mofnet.model.scaled_model import Model
from mofnet.problem.front_data import FrontData
from mofnet.verification.arithmetic import exact_totals, fixed_totals, infeasibility
from mofnet_kernels.constants import Array

OPTIMAL, INFEASIBLE = 0, 2
SECONDS = 600  # for one question
ALL_CORNERS = 2000  # up to this many points of three or more objectives, every corner is listed
LINEAR_TOLERANCE = 1e-6  # of the objectives' ranges: a continuous point that HiGHS beats by less is confirmed
PRECISE = 1e13  # past this, floats cannot be trusted to tell a total from the next
SCALED_COST = 1e4  # the largest cost of a row that is scaled down for that reason
SCALED_MARGIN = 0.02  # what is then taken off its limit
MODERATE = 1e4  # the largest supply of a continuous network, as HiGHS gets it
JUMP_MARGIN = 1e-5  # of the ranges: how far inside a jump HiGHS looks
LEAK = 1e-9  # more flow than this needs its choices open
TOP = np.iinfo(np.int64).max


class Verdict(NamedTuple):
    confirmed: bool
    better: str = ""  # the point of a flow that shows a fault


def ask_highs(
    data: FrontData, faces: list[list[int]], count: int, random: np.random.Generator, deadline: float
) -> Iterator[Verdict]:
    if data.model.divisible:
        return _ask_continuous(data, faces, count, random, deadline)
    if data.found.complete:
        corners = _corners(data.values, count, random)
    else:
        corners = data.values[random.permutation(np.flatnonzero(data.proven))[:count]].astype(object)
    return (_ask_integer(data, corner, deadline) for corner in corners)


def _solve(model: Model, cost: Array, rows: Array, limits: Array, deadline: float, unit: float = 1) -> Any:
    """Minimise the cost with these rows at most their limits. HiGHS gets the model's amounts times `unit`.

    A column for each choice follows those of the arcs.
    """
    arcs = np.arange(model.arcs)
    places = np.append(model.tails, model.heads).astype(np.int32), np.tile(arcs, 2).astype(np.int32)
    entries = np.append(np.ones(len(arcs)), -model.arriving(np.ones(len(arcs))))
    incidence = coo_array((entries, places), shape=(len(model.supply), len(cost)))
    least = -model.demanded if model.surplus else model.supply
    constraints = [LinearConstraint(incidence, least * unit, model.supply * unit)]
    if side := model.side_rows:
        scale = unit / float(model.flow_unit)
        constraints.append(
            LinearConstraint(
                hstack([side.matrix, coo_array((len(side.lower), len(cost) - len(arcs)))]),
                side.lower * scale,
                side.upper * scale,
            )
        )
    if len(rows):
        constraints.append(LinearConstraint(rows, ub=limits))
    upper, choices = np.where(model.upper >= BEYOND, np.inf, model.upper * unit), np.ones(len(cost) - len(arcs))
    if model.choices:
        constraints.append(_closing_rows(model, np.minimum(upper, _ample_flow(model) * unit), len(cost)))
    return milp(
        cost,
        integrality=np.append(np.full(len(arcs), not model.divisible), choices),
        bounds=Bounds(np.append(model.lower * unit, 0 * choices), np.append(upper, choices)),
        constraints=constraints,
        options={"mip_rel_gap": 0, "time_limit": min(SECONDS, max(0, deadline - time.monotonic()))},
    )


def _ample_flow(model: Model) -> float:
    """On an arc with a fixed cost. If it is too little, HiGHS can only miss a plan."""
    most = float(model.offered.sum(dtype=float) + np.abs(model.lower).sum(dtype=float))
    if model.has_paying_arcs or model.side_rows or model.gain is not None:
        most = most * float(np.max(model.arriving(np.ones(model.arcs)), initial=1)) + model.upper[
            model.upper < BEYOND
        ].sum(dtype=float)
    return most


def _closing_rows(model: Model, most: Array, width: int) -> LinearConstraint:
    """An arc carries nothing unless its lane and its site are open."""
    assert model.choices is not None
    owners = np.append(model.choices.of_site, model.choices.of_lane)
    places = np.flatnonzero(owners < model.choices.size)
    arcs, rows = places % model.arcs, np.tile(np.arange(len(places)), 2).astype(np.int32)
    columns = np.append(arcs, model.arcs + owners[places]).astype(np.int32)
    return LinearConstraint(
        coo_array((np.append(np.ones(len(arcs)), -most[arcs]), (rows, columns)), (len(arcs), width)), ub=0
    )


def _ask_integer(data: FrontData, corner: Array, deadline: float) -> Verdict:
    """Whether no flow is at or below a corner of a complete front; or, for a row, below it in some objective."""
    model, empty = data.model, data.found.complete
    costs = np.hstack([model.costs, model.fixed_totals.T.astype(np.int64)]) if model.choices else model.costs
    limited = np.array([limit != math.inf for limit in corner])
    if empty:
        goal = int(limited.argmax())
        limited[goal] = False
        cost = costs[goal]
        least = corner[goal] + 1
    else:
        cost, least = costs.sum(axis=0), sum(corner)
    rows = costs[limited].astype(float)
    limits = corner[limited].astype(float) + 0.25
    is_precise = max(largest(costs), largest(limits), abs(least)) < PRECISE
    if not is_precise:  # HiGHS can then still find a point, in smaller numbers and well within the limits
        sizes = np.maximum(np.abs(rows).max(axis=1, initial=0) / SCALED_COST, 1)
        rows = rows / sizes[:, None]
        limits = limits / sizes - np.where(sizes > 1, SCALED_MARGIN, 0)
        cost = cost / max(largest(cost) / SCALED_COST, 1)
    answer = _solve(model, cost, rows, limits, deadline)
    flow = None if answer.x is None else np.rint(answer.x[: model.arcs]).astype(np.int64)
    point = (
        None
        if flow is None or infeasibility(model, flow)
        else list(map(add, exact_totals(model, flow), fixed_totals(model, flow)))
    )
    if point and all(np.array(point, object) <= corner) and (empty or sum(point) < least):
        if flow is not None and _is_tied_with_a_row(data, flow):
            return Verdict(False)
        return Verdict(False, _written([each * unit for each, unit in zip(point, model.units, strict=True)]))
    # SciPy has one status for both.
    is_empty = answer.status == INFEASIBLE and "model error" not in answer.message.lower()
    return Verdict(is_precise and (is_empty or (answer.status == OPTIMAL and answer.mip_dual_bound > least - 0.5)))


def _is_tied_with_a_row(data: FrontData, flow: Array) -> bool:
    """Whether a flow is better than some row only by the rounding of the costs, which is why it was left out."""
    model = data.model
    noise = np.array(data.model.noise)
    terms = np.array([model.user_costs(k) * model.user_amounts(flow) for k in range(len(noise))], float)
    terms = np.column_stack([terms, np.array(fixed_totals(model, flow), float) * np.array(model.units, float)])
    reach = terms.sum(axis=1) * model.signs + 4 * noise * np.abs(terms).sum(axis=1)
    return bool(noise.any() and (data.points * model.signs <= reach).all(axis=1).any())


def _ask_continuous(
    data: FrontData, faces: list[list[int]], count: int, random: np.random.Generator, deadline: float
) -> Iterator[Verdict]:
    """A missing vertex beats an end of the front, or dominates the middle of a face that should not be there."""
    model = data.model
    points = data.points * model.signs
    ranges = np.maximum(np.ptp(points, axis=0), 1e-3 * np.abs(points).max(axis=0))
    costs = np.array([model.user_costs(k) * sign for k, sign in enumerate(model.signs)], float)
    # HiGHS has absolute tolerances, so amounts and rows go to it in units that make them of moderate size.
    moving = max(largest(model.supply), largest(model.lower)) or largest(model.upper[model.upper < BEYOND]) or 1
    unit = MODERATE / moving
    costs *= float(model.flow_unit) / unit
    sizes = np.where(costs.any(axis=1), np.abs(costs).max(axis=1), 1)
    ranges = np.maximum(ranges, LINEAR_TOLERANCE * MODERATE * sizes)
    if model.choices:
        costs = np.hstack([costs, (model.fixed_totals.astype(float) * np.abs(np.array(model.units, float))).T])
    ends = list(np.identity(len(costs))) if faces else []
    groups = faces or [[row] for row in np.flatnonzero(data.proven).tolist()]
    if model.choices and len(costs) == 2:  # nothing may lie in a jump between two designs
        groups = groups + [[row, row + 1] for row in np.flatnonzero(np.diff(data.designs)).tolist() if faces]
    for question in [*range(len(ends)), *(len(ends) + random.permutation(len(groups)))][:count]:
        if question < len(ends):
            weights = ends[question] / ranges
            point = points.min(axis=0)
            limited, is_jump = np.zeros(len(costs), bool), False
        else:
            weights = 1 / ranges
            group = groups[question - len(ends)]
            is_jump = len(set(data.designs[group].tolist())) > 1
            point = points[group].max(axis=0) - JUMP_MARGIN * ranges if is_jump else points[group].mean(axis=0)
            limited = np.ones(len(costs), bool)
        cost = weights @ costs
        rows = costs / sizes[:, None]
        limits = (point + 1e-12 * ranges) / sizes
        answer = _solve(model, cost / (np.abs(cost).max() or 1), rows[limited], limits[limited], deadline, unit)
        if answer.status != OPTIMAL:
            yield Verdict(is_jump and answer.status == INFEASIBLE)
            continue
        flow, design = answer.x[: model.arcs], np.rint(answer.x[model.arcs :])
        own = costs @ np.append(flow, design)
        if weights @ (point - own) <= LINEAR_TOLERANCE:
            yield Verdict(True)
        elif model.choices and (
            (model.choices.used(flow > LEAK) > design).any() or (own > point + LEAK * ranges)[limited].any()
        ):
            yield Verdict(False)  # flow has slipped through a closed choice, or an open one was not paid in full
        else:
            yield Verdict(False, _written(own * model.signs))


def _written(point: Iterable[Any]) -> str:
    return ", ".join(f"{float(value):.15g}" for value in point)


def _corners(values: Array, count: int, random: np.random.Generator) -> Array:
    """Corners of the region that no point dominates. A complete front leaves no flow at or below any of them."""
    if values.shape[1] == 2:
        return _plane_corners(values, count, random)
    if len(values) <= ALL_CORNERS:
        corners = _all_corners(values)
        corners = corners[random.permutation(len(corners))[:count]]
    else:
        corners = _some_corners(values, count, random)
    return np.where(corners == TOP, math.inf, corners.astype(object))


def _plane_corners(values: Array, count: int, random: np.random.Generator) -> Array:
    """The widest half, and the rest at random."""
    points = values[np.argsort(values[:, 0])].astype(object)
    corners = np.full((len(points) + 1, 2), math.inf, object)
    corners[:-1, 0], corners[1:, 1] = points[:, 0] - 1, points[:, 1] - 1
    areas = np.concatenate([[math.inf], -np.diff(points.astype(float), axis=0).prod(axis=1), [math.inf]])
    widest = np.argsort(-areas, kind="stable")
    return corners[np.append(widest[: count // 2], random.permutation(widest[count // 2 :]))[:count]]


def _all_corners(values: Array) -> Array:
    axes = np.arange(values.shape[1])
    corners = np.full((1, len(axes)), TOP)
    for point in values:
        hit = (corners >= point).all(axis=1)
        kept = [corners[~hit]]
        for k in axes:
            cut = np.unique(np.where(axes == k, point[k] - 1, corners[hit]), axis=0)
            rivals = np.vstack([cut, kept[0][kept[0][:, k] == point[k] - 1]])
            kept.append(cut[(rivals[None] >= cut[:, None]).all(axis=2).sum(axis=1) == 1])
        corners = np.vstack(kept)
    return corners


def _some_corners(values: Array, count: int, random: np.random.Generator) -> Array:
    """Start just beside a point, and move out along each axis until another blocks the way."""
    objectives = values.shape[1]
    beside = np.identity(objectives, int)
    corners = values[random.integers(len(values), size=count)] - beside[random.integers(objectives, size=count)]
    for corner in corners:
        for k in random.permutation(objectives):
            corner[k] = TOP
            corner[k] = (values[(values <= corner).all(axis=1), k] - 1).min(initial=TOP)
    return corners
