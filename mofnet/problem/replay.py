"""Going through the stored flows of a front without building each: their totals, feasibility and ranges.

The time is that of the differences between them, so it does not grow with the network. No search uses this code.
"""

import math
import time
from dataclasses import replace

import numpy as np

from mofnet.errors import InputError
from mofnet.model.numbers import totals
from mofnet.model.scaled_model import Model
from mofnet.problem.graph import Graph
from mofnet.problem.points import Bases, Points, SearchResult
from mofnet.problem.reduced_problem import Postsolve, Routes
from mofnet_kernels.compiler.memory import new_record
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.flow_cycles import new_support
from mofnet_kernels.replay.ledger import Findings, Ledger, Overlaps, judge_points
from mofnet_kernels.replay.ranges import Ranges, range_points
from mofnet_kernels.replay.tree import STATE, Tree

ROWS_PER_CALL = 10_000  # so that Ctrl-C is seen
WORK_PER_LOOK = 5_000_000  # between two looks at the clock: some hundredths of a second
FEW_FLOWS = 100  # are built one by one
SUMS_AT_A_TIME = 4_000_000
LOW_HALF = (1 << 64) - 1


def _longs(*arrays: Array) -> list[Array]:
    """Of the one type for which the kernel is compiled."""
    return [np.require(array, np.int64, ["C", "W"]) for array in arrays]


def _tree(graph: Graph, bases: Bases) -> Tree:
    arcs = len(graph.tail)
    tail, head = (np.require(ends, np.int32, ["C", "W"]) for ends in (graph.tail, graph.head))
    flow, counted = np.zeros((2, arcs), np.int64)
    visited, scratch = np.zeros((2, graph.nodes), np.int64)
    up, cycle = np.zeros((2, graph.nodes), np.int32)
    capacity, supply = _longs(graph.capacity, graph.supply)
    of_arcs = bases.first.copy(), flow, counted, np.zeros(arcs, np.int8), np.zeros(arcs + 1, np.int32)
    return Tree(graph.nodes, arcs, tail, head, capacity, supply, *of_arcs, up, visited, scratch, cycle)


def _links(postsolve: Postsolve | Routes) -> tuple[Array, Array, Array, Array]:
    """For each link: the graph's arc, the network's, the offset and the width."""
    if isinstance(postsolve, Postsolve):
        arcs = np.flatnonzero(postsolve.width)
        return postsolve.into[arcs], arcs, postsolve.offset[arcs], postsolve.width[arcs]
    routes = [postsolve.arcs_of(route) for route in range(len(postsolve.last))]
    into = np.repeat(np.arange(len(routes)), list(map(len, routes)))
    return into, np.concatenate(routes), np.zeros_like(into), np.full(len(into), HUGE)


def as_halves(integers: Array) -> Array:
    """Each integer as its high and its low 64 bits."""
    if integers.dtype != object:
        return np.stack([integers >> 63, integers], axis=-1)
    return np.stack(
        [(integers >> 64).astype(np.int64), (integers & LOW_HALF).astype(np.uint64).view(np.int64)], axis=-1
    )


def _ledger(model: Model, graph: Graph, postsolve: Postsolve | Routes, costs: Array) -> tuple[Ledger, int]:
    """With every arc at its lower bound; and how many bounds and balances that breaks."""
    into, *links = _links(postsolve)
    order = np.argsort(into, kind="stable")
    arc, offset, width = _longs(*(column[order] for column in links))
    first = np.append(0, np.cumsum(np.bincount(into, minlength=len(graph.tail))))
    tail, head, lower, upper, cost = _longs(model.tails, model.heads, model.lower, model.upper, costs.T.ravel())
    left = model.supply.copy()
    np.subtract.at(left, tail, lower)
    np.add.at(left, head, lower)
    spare = model.offered if model.surplus else np.zeros_like(left)
    given = np.array(list(model.given_costs.values()), float).reshape(len(model.given_costs), model.arcs)
    ledger = Ledger(
        objectives=len(costs),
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
        is_touched=np.ones(model.arcs, np.int8),
        touched=np.arange(model.arcs + 1, dtype=np.int32),
        left=left,
        spare=spare,
        sums=as_halves(np.array(totals(costs, lower), object)).ravel(),
        floats=np.column_stack([given @ lower, np.abs(given) @ np.abs(lower)]).ravel(),
    )
    return ledger, int(((left < 0) | (left > spare)).sum() + (lower > upper).sum())


def _overlaps(graph: Graph, postsolve: Postsolve | Routes) -> Overlaps:
    twins = postsolve.twins if isinstance(postsolve, Postsolve) else None
    into, offset, width, arc, stem, lane = _longs(*(twins or np.empty((6, 0))))
    is_stretch = np.zeros(len(graph.tail), np.int8)
    is_stretch[into] = 1
    start, end = np.zeros((2, len(into)), np.int64)
    sizes = int(stem.max(initial=0)) + 1, len(into), len(arc)
    return Overlaps(*sizes, into, offset, width, arc, stem, lane, is_stretch, start, end, np.zeros_like(arc))


class Replay:
    """For one pass over these of a result's points, with totals in these rows of the model's costs."""

    def __init__(
        self, model: Model, graph: Graph, postsolve: Postsolve | Routes, found: SearchResult, costs: Array, rows: Array
    ) -> None:
        self.model, self.state = model, new_record(STATE)
        self.ledger, self.state["broken"] = _ledger(model, graph, postsolve, costs)
        self.state["touched"] = model.arcs
        self.arrays = _tree(graph, found.bases), self.ledger, _overlaps(graph, postsolve)
        self.log, self.points = Bases(*_longs(*found.bases)), Points(*_longs(*found.points._replace(values=rows)))
        self.rows = rows[np.argsort(self.points.basis[rows], kind="stable")]

    def findings(self, deadline: float = math.inf) -> tuple[Findings, Array]:
        """With an entry for every point; and which of them were reached before the deadline."""
        count, ledger, rows = len(self.points.kind), self.ledger, self.rows
        sums, floats = np.zeros((count, ledger.objectives, 2), np.int64), np.zeros((count, ledger.inexact, 2))
        findings = Findings(np.zeros(count, np.int8), sums, floats)
        arrays = *self.arrays, Findings(*map(np.ravel, findings))
        done = 0
        while done < len(rows) and time.monotonic() < deadline:
            done += judge_points(self.state, arrays, self.log, self.points, rows[done:], WORK_PER_LOOK)
        is_reached = np.zeros(count, bool)
        is_reached[rows[:done]] = True
        return findings, is_reached

    def ranges(self, component: Array) -> tuple[Array, Array]:
        """The least and the most flow on each arc. Loops are cancelled within each component of arcs; -1 is none."""
        model = self.model
        arcs = np.flatnonzero(component >= 0)
        nodes, first = np.unique(model.tails[arcs], return_index=True)
        order = np.argsort(component[arcs[first]], kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(component[arcs[first]])))
        least, most = np.full(model.arcs, HUGE), np.full(model.arcs, -HUGE)
        of_components = _longs(component, starts, nodes[order], np.zeros_like(starts), arcs, np.zeros_like(arcs))
        support = new_support(len(model.supply), model.tails[arcs], model.heads[arcs])
        arrays = *self.arrays, Ranges(least, most, *of_components), support
        for start in range(0, len(self.rows), ROWS_PER_CALL):
            if not range_points(self.state, arrays, self.log, self.points, self.rows[start : start + ROWS_PER_CALL]):
                raise InputError("the stored flows are damaged: a basis is not a spanning tree")
        return least, most


def used_choices(model: Model, graph: Graph, postsolve: Postsolve | Routes, found: SearchResult, rows: Array) -> Array:
    """For each of these points, the design that its flow needs."""
    choices = model.choices
    assert choices is not None
    if not model.is_pure or found.bases.are_flows or len(rows) < FEW_FLOWS:
        flows = (postsolve.apply(model, found.points.flow(row, graph, found.bases)) for row in rows.tolist())
        return np.array(list(map(choices.used, flows)), bool).reshape(len(rows), choices.size)
    every = np.arange(choices.size)[:, None]
    passing = ((choices.of_site == every) | (choices.of_lane == every)).astype(np.int64)
    used = []
    for some in np.array_split(rows, 1 + len(rows) * choices.size // SUMS_AT_A_TIME):
        part = replace(found, points=found.points.take(some))
        used.append(Replay(model, graph, postsolve, part, passing, np.arange(len(some))).findings()[0].sums.any(axis=2))
    return np.concatenate(used)
