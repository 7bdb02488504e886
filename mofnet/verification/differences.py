"""Checking many flows quickly, each by its difference from the last. A flow that seems wrong is then built in full."""

import time

import numpy as np

from mofnet.problem.front_data import FrontData
from mofnet.problem.points import WHOLE_SHARE, Bases, Points
from mofnet.problem.reduced_problem import Postsolve, Routes
from mofnet.verification.arithmetic import CLOSE, exact_totals
from mofnet_kernels.compiler.memory import new_record
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.verification import STATE, Findings, Ledger, Overlaps, Tree, check_flows

WORK_PER_LOOK = 5_000_000  # between two looks at the clock: some hundredths of a second
LOW_BITS = (1 << 64) - 1


def _longs(*arrays: Array) -> list[Array]:
    """Of the one type for which the kernel is compiled."""
    return [np.require(array, np.int64, ["C", "W"]) for array in arrays]


def _tree(data: FrontData) -> Tree:
    graph = data.graph
    arcs = len(graph.tail)
    tail, head = (np.require(ends, np.int32, ["C", "W"]) for ends in (graph.tail, graph.head))
    flow, counted = np.zeros((2, arcs), np.int64)
    visited, scratch = np.zeros((2, graph.nodes), np.int64)
    up, cycle = np.zeros((2, graph.nodes), np.int32)
    capacity, supply = _longs(graph.capacity, graph.supply)
    of_arcs = data.found.bases.first.copy(), flow, counted, np.zeros(arcs, np.int8), np.zeros(arcs + 1, np.int32)
    return Tree(graph.nodes, arcs, tail, head, capacity, supply, *of_arcs, up, visited, scratch, cycle)


def _links(postsolve: Postsolve | Routes) -> tuple[Array, Array, Array, Array]:
    """For each link: the graph's arc, the network's, the offset and the width."""
    if isinstance(postsolve, Postsolve):
        arcs = np.flatnonzero(postsolve.width)
        return postsolve.into[arcs], arcs, postsolve.offset[arcs], postsolve.width[arcs]
    routes = [postsolve.arcs_of(route) for route in range(len(postsolve.last))]
    into = np.repeat(np.arange(len(routes)), list(map(len, routes)))
    return into, np.concatenate(routes), np.zeros_like(into), np.full(len(into), HUGE)


def _as_words(totals: Array) -> Array:
    """Each integer as its high and its low 64 bits."""
    if totals.dtype != object:
        return np.stack([totals >> 63, totals], axis=-1)
    return np.stack([(totals >> 64).astype(np.int64), (totals & LOW_BITS).astype(np.uint64).view(np.int64)], axis=-1)


def _ledger(data: FrontData) -> tuple[Ledger, int]:
    """With every arc at its lower bound; and how many bounds and balances that breaks."""
    model = data.model
    into, *links = _links(data.postsolve)
    order = np.argsort(into, kind="stable")
    arc, offset, width = _longs(*(column[order] for column in links))
    first = np.append(0, np.cumsum(np.bincount(into, minlength=len(data.graph.tail))))
    tail, head, lower, upper, cost = _longs(model.tails, model.heads, model.lower, model.upper, model.costs.T.ravel())
    left = model.supply.copy()
    np.subtract.at(left, tail, lower)
    np.add.at(left, head, lower)
    spare = model.offered if model.surplus else np.zeros_like(left)
    given = np.array(list(model.given_costs.values()), float).reshape(len(model.given_costs), model.arcs)
    ledger = Ledger(
        objectives=len(model.objectives),
        first=first,
        arc=arc,
        offset=offset,
        width=width,
        tail=tail,
        head=head,
        lower=lower,
        upper=upper,
        cost=cost,
        given=given.T.flatten(),
        inexact=len(given),
        flow=lower.copy(),
        left=left,
        spare=spare,
        sums=_as_words(np.array(exact_totals(model, lower), object)).ravel(),
        floats=np.column_stack([given @ lower, np.abs(given) @ np.abs(lower)]).ravel(),
    )
    return ledger, int(((left < 0) | (left > spare)).sum() + (lower > upper).sum())


def _overlaps(data: FrontData) -> Overlaps:
    twins = data.postsolve.twins if isinstance(data.postsolve, Postsolve) else None
    into, offset, width, arc, stem, lane = _longs(*(twins or np.empty((6, 0))))
    is_stretch = np.zeros(len(data.graph.tail), np.int8)
    is_stretch[into] = 1
    start, end = np.zeros((2, len(into)), np.int64)
    sizes = int(stem.max(initial=0)) + 1, len(into), len(arc)
    return Overlaps(*sizes, into, offset, width, arc, stem, lane, is_stretch, start, end, np.zeros_like(arc))


def _findings(data: FrontData, wanted: Array, deadline: float) -> tuple[Findings, Array]:
    """For the stored points; and which of them were reached before the deadline."""
    found, state = data.found, new_record(STATE)
    ledger, state["broken"] = _ledger(data)
    count = len(found.points.kind)
    sums, floats = np.zeros((count, ledger.objectives, 2), np.int64), np.zeros((count, ledger.inexact, 2))
    findings = Findings(np.zeros(count, np.int8), sums, floats)
    arrays = _tree(data), ledger, _overlaps(data), Findings(*map(np.ravel, findings))
    log, points = Bases(*_longs(*found.bases)), Points(*_longs(*found.points._replace(values=wanted)))
    rows = wanted[np.argsort(points.basis[wanted], kind="stable")]
    done = 0
    while done < len(rows) and time.monotonic() < deadline:
        done += check_flows(state, arrays, log, points, rows[done:], WORK_PER_LOOK)
    is_reached = np.zeros(count, bool)
    is_reached[rows[:done]] = True
    return findings, is_reached


def screened(data: FrontData, rows: Array, deadline: float) -> tuple[Array, Array]:
    """For each of these rows, whether it was checked before the deadline, and whether it was found right."""
    model, mixtures = data.model, data.found.mixtures
    parts, shares = (rows[:, None], np.full((len(rows), 1), WHOLE_SHARE)) if mixtures is None else mixtures.take(rows)
    findings, is_reached = _findings(data, np.flatnonzero(np.bincount(parts.ravel())), deadline)
    is_sound = (findings.is_feasible == 1) & (findings.sums == _as_words(data.found.points.values)).all(axis=(1, 2))
    is_right = (
        (is_sound[parts] | (shares == 0)).all(axis=1) & (shares >= 0).all(axis=1) & (shares.sum(axis=1) == WHOLE_SHARE)
    )
    for place, objective in enumerate(model.given_costs):
        weights = shares * float(model.flow_unit / WHOLE_SHARE)
        total, size = ((findings.floats[parts, place, k] * weights).sum(axis=1) for k in range(2))
        is_right &= np.abs(total - data.columns[objective][rows]) <= CLOSE * size
    return np.asarray(is_reached[parts].all(axis=1)), is_right
