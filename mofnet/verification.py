"""Checking a front by plain arithmetic and by HiGHS, with none of the solver's code."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.front import Front


@dataclass
class Verification:
    """What was checked, and what was wrong. It is true if nothing was."""

    flows: int = 0
    gaps: int = 0  # that HiGHS confirmed
    undecided: int = 0  # gaps where HiGHS gave no answer that holds in exact arithmetic
    faults: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return not self.faults


def verify(front: Front, *, against_milp: int = 0, sample: int | None = None, seed: int = 0) -> Verification:
    """Check that each flow is feasible and gives its point, and that no point dominates another.

    against_milp: also ask HiGHS about this many gaps between neighbours, the widest and some at
        random. If the front is not complete, ask it instead whether that many rows are dominated.
    sample: check only this many flows, evenly spread.
    """
    if against_milp < 0 or (sample is not None and sample < 1):
        raise InputError("the numbers of gaps and of flows to check must be positive")
    result, values = Verification(), front._found.points.values
    rows = np.unique(np.linspace(0, len(front) - 1, min(sample or len(front), len(front))).round().astype(int))
    units = np.array(front.network._model.units, float)
    if front.points.shape != values.shape or not np.allclose(front.points, values * units, rtol=1e-14, atol=0):
        result.faults.append("the points differ from their stored totals")
    for row in rows.tolist():
        result.flows += 1
        try:
            flow = front._exact_flow(row)
            fault = _infeasibility(front.network, flow) or (
                "does not give its point" if _totals(front.network, flow) != values[row].tolist() else ""
            )
        except InputError as error:
            fault = f"cannot be rebuilt: {error}"
        if fault:
            result.faults.append(f"the flow of point {row + 1} {fault}")
    result.faults += [f"point {row + 1} is dominated by another, or repeats it" for row in _dominated(values)]
    if against_milp and not result.faults:
        _ask_highs(front, values, against_milp, np.random.default_rng(seed), result)
    return result


def _infeasibility(net: Any, flow: Any) -> str:
    model = net._model
    outside = (flow < model.lower) | (flow > model.upper)
    if outside.any():
        return f"breaks the bounds of arc {net._arc_name(outside.argmax())}"
    used, left = np.flatnonzero(flow != 0), model.supply.copy()
    np.subtract.at(left, model.tails[used], flow[used])
    np.add.at(left, model.heads[used], flow[used])
    wrong = (left < 0) | (left > (np.maximum(model.supply, 0) if model.surplus else 0))
    return f"does not balance at node {net.nodes[wrong.argmax()]}" if wrong.any() else ""


def _totals(net: Any, flow: Any) -> list[int]:
    used = np.flatnonzero(flow != 0)
    costs, amounts = net._model.costs[:, used], flow[used]
    safe = (np.abs(costs) @ np.abs(amounts).astype(float) < 2.0**62).all()
    return (costs @ amounts if safe else costs.astype(object) @ amounts.astype(object)).tolist()


def _dominated(values: Any) -> list[int]:
    order = np.lexsort(values.T[::-1])  # only an earlier point can dominate
    rest, beaten = values[order, 1:], np.zeros(len(values), bool)
    if rest.shape[1] == 1:
        beaten[1:] = rest[1:, 0] >= np.minimum.accumulate(rest[:-1, 0])
    else:
        columns = np.ascontiguousarray(rest.T)
        for row in range(1, len(values)):
            beaten[row] = (columns[:, :row] <= columns[:, row, None]).all(axis=0).any()
    return sorted(order[beaten].tolist())


def _corners(values: Any, count: int, random: np.random.Generator) -> Any:
    """Corners of the region that no point dominates. A complete front leaves no flow at or below any of them."""
    points, p = values.astype(object), values.shape[1]
    if p == 2:
        points = points[np.argsort(values[:, 0])]
        corners = np.column_stack([[*points[:, 0] - 1, math.inf], [math.inf, *points[:, 1] - 1]]).astype(object)
        corners[:-1, 0], corners[1:, 1] = points[:, 0] - 1, points[:, 1] - 1
        areas = np.concatenate([[math.inf], -np.diff(points.astype(float), axis=0).prod(axis=1), [math.inf]])
        widest = np.argsort(-areas, kind="stable")
        return corners[np.append(widest[: count // 2], random.permutation(widest[count // 2 :]))[:count]]
    top = np.iinfo(np.int64).max
    if len(values) <= 2000:
        corners = np.full((1, p), top)
        for point in values:
            hit = (corners >= point).all(axis=1)
            kept = [corners[~hit]]
            for k in range(p):
                cut = np.unique(np.where(np.arange(p) == k, point[k] - 1, corners[hit]), axis=0)
                rivals = np.vstack([cut, kept[0][kept[0][:, k] == point[k] - 1]])
                kept.append(cut[(rivals[None] >= cut[:, None]).all(axis=2).sum(axis=1) == 1])
            corners = np.vstack(kept)
        corners = corners[random.permutation(len(corners))[:count]]
    else:  # start just beside a point, and move out along each axis until another blocks the way
        corners = values[random.integers(len(values), size=count)] - np.identity(p, int)[random.integers(p, size=count)]
        for corner in corners:
            for k in random.permutation(p):
                corner[k] = top
                corner[k] = (values[(values <= corner).all(axis=1), k] - 1).min(initial=top)
    return np.where(corners == top, math.inf, corners.astype(object))


def _ask_highs(front: Front, values: Any, count: int, random: np.random.Generator, result: Verification) -> None:
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    net, model = front.network, front.network._model
    arcs = np.arange(len(model.tails))
    if not len(arcs) or not len(values):
        return
    signs, ends = np.repeat([1, -1], len(arcs)), np.append(model.tails, model.heads)
    incidence = coo_array((signs, (ends, np.tile(arcs, 2))), shape=(len(model.supply), len(arcs)))
    balance = LinearConstraint(incidence, np.minimum(model.supply, 0) if model.surplus else model.supply, model.supply)
    bounds = Bounds(model.lower, np.where(model.upper >= 10**18, np.inf, model.upper))
    if front.complete:
        corners = _corners(values, count, random)
    else:
        corners = values[random.permutation(np.flatnonzero(front.proven))[:count]].astype(object)
    for corner in corners:
        # Minimise one objective under the corner's limits on the others; or, for a row, their sum under all.
        limited = np.array([limit != math.inf for limit in corner])
        if front.complete:
            goal = int(limited.argmax())
            limited[goal], cost, least = False, model.costs[goal], corner[goal] + 1
        else:
            cost, least = model.costs.sum(axis=0), sum(corner)
        caps = (
            [LinearConstraint(model.costs[limited], ub=corner[limited].astype(float) + 0.25)] if limited.any() else []
        )
        answer = milp(
            cost,
            integrality=np.ones(len(arcs)),
            bounds=bounds,
            constraints=[balance, *caps],
            options={"mip_rel_gap": 0, "time_limit": 600},
        )
        flow = None if answer.x is None else np.rint(answer.x).astype(np.int64)
        point = None if flow is None or _infeasibility(net, flow) else _totals(net, flow)
        if point and all(np.array(point, object) <= corner) and (front.complete or sum(point) < least):
            shown = ", ".join(f"{float(total * unit):.15g}" for total, unit in zip(point, model.units, strict=True))
            result.faults.append(f"HiGHS found a flow with the point ({shown}), which no row is as good as")
        elif answer.status == 2 or (answer.status == 0 and answer.mip_dual_bound > least - 0.5):
            result.gaps += 1
        else:
            result.undecided += 1
