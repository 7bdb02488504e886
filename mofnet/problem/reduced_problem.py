"""The problem that the methods solve after presolve, and the postsolve that turns its flows into the network's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import Unbounded
from mofnet.model.numbers import TOTAL_RANGE, totals
from mofnet.model.scaled_model import Model
from mofnet.problem.graph import Graph
from mofnet_kernels.constants import Array


class Routes(NamedTuple):
    """Routes from one source, as a tree. Link i adds `arc[i]` to the route of link `before[i]`; link 0 is empty."""

    last: Array  # the link of each route
    before: Array  # less than the link itself
    arc: Array

    @classmethod
    def of(cls, routes: Sequence[Array]) -> "Routes":
        """From the arcs of each, none of them empty."""
        lengths = np.array([len(route) for route in routes], np.int64)
        arc = np.concatenate([[0], *routes]).astype(np.int32)
        last = np.cumsum(lengths)
        before = np.arange(-1, len(arc) - 1, dtype=np.int32)
        before[0] = before[last - lengths + 1] = 0
        return cls(last, before, arc)

    def joined(self, other: "Routes") -> "Routes":
        size = len(self.arc)
        return Routes(
            np.append(self.last, other.last + size),
            np.append(self.before, np.where(other.before > 0, other.before + size, 0)),
            np.append(self.arc, other.arc),
        )

    def arcs_of(self, route: int) -> Array:
        links = []
        link = int(self.last[route])
        before = self.before.data
        while link:
            links.append(link)
            link = before[link]
        return self.arc[links[::-1]]

    def sums(self, rows: Array) -> Array:
        """For each row of costs, the total of each route; by doubling, so that no loop runs along one."""
        sums = rows[:, self.arc]
        before = self.before
        sums[:, 0] = 0
        while len(rows) and before.any():
            sums = sums + sums[:, before]
            before = before[before]
        return sums[:, self.last]

    def apply(self, model: Model, flow: Array) -> Array:
        """The network's flow, from the amount on each route."""
        whole = np.zeros(model.arcs, np.int64)
        for route in np.flatnonzero(flow[: len(self.last)]).tolist():
            np.add.at(whole, self.arcs_of(route), flow[route])
        return whole


class Arcs(NamedTuple):
    """The network's arcs less their lower bounds, then any that take surplus to a last node."""

    tail: Array
    head: Array
    capacity: Array
    cost: Array
    supply: Array


class Twins(NamedTuple):
    """Arcs that gave way to stems and shared lanes, which carry clip(flow[into] - offset, 0, width).

    The stems' flows are laid end to end, and so are the lanes'. An arc carries the overlap of its stem and its lane.
    """

    into: Array  # the stems, and then the lanes
    offset: Array
    width: Array
    arc: Array
    stem: Array
    lane: Array

    def shares(self, flow: Array) -> Array:
        carried = np.clip(flow[self.into] - self.offset, 0, self.width)
        ends = np.cumsum(carried)
        ends[self.stem.max() + 1 :] -= ends[self.stem.max()]
        starts = ends - carried
        overlap = np.minimum(ends[self.stem], ends[self.lane]) - np.maximum(starts[self.stem], starts[self.lane])
        return np.maximum(overlap, 0)


class Postsolve(NamedTuple):
    """Arc a of the network carries its lower bound plus clip(flow[into[a]] - offset[a], 0, width[a])."""

    into: Array
    offset: Array
    width: Array
    twins: Twins | None = None  # their arcs have no width

    def apply(self, model: Model, flow: Array) -> Array:
        if not len(flow):
            return model.lower.copy()
        whole = model.lower + np.clip(flow[self.into] - self.offset, 0, self.width)
        if self.twins:
            whole[self.twins.arc] += self.twins.shares(flow)
        return whole


class ReducedRows(NamedTuple):
    """A model's side rows, on the real arcs of a graph and in its integers."""

    matrix: Any
    lower: Array
    upper: Array
    is_unlimited: Array  # per arc: it has no capacity, and has been given a vast one


class ReducedChoices(NamedTuple):
    """A model's choices, on the real arcs of a graph. Where there is none, an arc has their number."""

    of_site: Array
    of_lane: Array
    totals: Array  # a row for each choice, in Python's own integers
    is_forced: Array  # per choice: a lower bound opens it


@dataclass(frozen=True)
class Problem:
    """A total in the model's objective k is base[k] + divisor[k] times the total in `cost`."""

    model: Model
    graph: Graph
    cost: Array  # (objectives, the graph's arcs); 0 on the artificial ones
    remainders: Array  # likewise, for the model's remainders
    base: tuple[int, ...]
    divisor: tuple[int, ...]
    postsolve: Postsolve | Routes
    units: list[Fraction]  # the length to the user of 1 in each row of `cost`
    side_rows: ReducedRows | None = None
    origin: Array | None = None  # unless it is pure, per real arc: the model's own, or a later number for a supply
    choices: ReducedChoices | None = None  # the problem's totals leave their costs out
    tie_cost: Array | None = None  # with gains: a row of costs that decides between flows with the same totals

    @property
    def objectives(self) -> int:
        return len(self.cost)

    @property
    def is_pure(self) -> bool:
        return self.side_rows is None and self.graph.gain is None

    @property
    def scale(self) -> Array:
        return np.array(self.units, float)

    @cached_property
    def extents(self) -> Array:
        """For each objective, cost times capacity over all the arcs: more than any total."""
        arcs = slice(self.graph.arcs)
        paid = self.choices.totals.sum(axis=0).astype(float) if self.choices else 0
        capacity = np.minimum(self.graph.capacity[arcs].astype(float), 1e100)  # with gains it may be infinite
        return np.abs(self.cost[:, arcs]).astype(float) @ capacity + paid

    @property
    def wide(self) -> bool:
        """Whether totals may pass 64 bits. They are then held as Python's own integers."""
        return self.graph.gain is not None or bool(self.extents.max() >= TOTAL_RANGE)

    def as_totals(self, values: Any) -> Array:
        return np.array(values, object if self.wide else np.int64)

    def point(self, flow: Array) -> Array:
        return self.as_totals(totals(self.cost, flow)) if self.wide else self.cost @ flow

    def unbounded(self, arc: int | None) -> Unbounded:
        """The error for a cycle through this arc, if one is known. The problem is not pure."""
        assert self.origin is not None
        where = "" if arc is None else f" through {self.model.arc_name(int(self.origin[arc]))}"
        how = " The cycle costs less than nothing, or makes flow from nothing." if self.graph.gain is not None else ""
        return Unbounded(
            f"unbounded: flow round a cycle{where} improves an objective for ever.{how} Give one of its arcs a capacity"
        )

    def swapped(self) -> "Problem":
        """With the objectives in reverse. The caller turns the points back."""
        return replace(self, cost=self.cost[::-1].copy(), units=self.units[::-1])

    def of_design(self, design: Array) -> tuple["Problem", Array]:
        """With only the arcs that are open, and the place of each of those in this graph. The nodes stay."""
        assert self.choices is not None
        graph, side, is_open = self.graph, self.side_rows, np.append(design, True)
        real = np.flatnonzero(is_open[self.choices.of_site] & is_open[self.choices.of_lane])
        arcs = np.append(real, np.arange(graph.arcs, len(graph.tail)))
        graph = graph._replace(tail=graph.tail[arcs], head=graph.head[arcs], capacity=graph.capacity[arcs])
        problem = replace(
            self,
            graph=graph if graph.gain is None else graph._replace(gain=graph.gain[arcs]),
            cost=self.cost.take(arcs, axis=1),
            side_rows=side and side._replace(matrix=side.matrix[:, real], is_unlimited=side.is_unlimited[real]),
            origin=None if self.origin is None else self.origin[real],
            choices=None,
            tie_cost=None if self.tie_cost is None else self.tie_cost[arcs],
        )
        return problem, arcs

    def within(self, lower: Array, upper: Array, rows: Sequence[Array] = ()) -> "Part":
        """The problem of the flow above `lower` and up to `upper`, with further rows of costs on the real arcs."""
        graph = self.graph
        arcs = np.flatnonzero(lower < upper)
        supply = graph.supply.copy()
        np.subtract.at(supply, graph.tail[: graph.arcs], lower)
        np.add.at(supply, graph.head[: graph.arcs], lower)
        used = supply != 0
        used[graph.tail[arcs]] = used[graph.head[arcs]] = True
        place = np.cumsum(used) - 1
        small = Graph.of(place[graph.tail[arcs]], place[graph.head[arcs]], (upper - lower)[arcs], supply[used])
        cost = np.vstack([self.cost[:, : graph.arcs], *rows])
        problem = replace(self, graph=small, cost=small.padded(cost[:, arcs]))
        return Part(problem, arcs, graph.padded(lower), totals(cost, lower))


class Part(NamedTuple):
    """A problem with most of its flow fixed. Its own `problem` serves to find flows and totals, and nothing else."""

    problem: Problem
    arcs: Array  # the place of each of its arcs in the whole
    fixed: Array  # the whole's flow without it
    totals: list[int]  # of that flow

    def whole_flow(self, flow: Array) -> Array:
        whole = self.fixed.copy()
        whole[self.arcs] += flow[: len(self.arcs)]
        return whole


def walk(model: Model, flow: Array) -> Array | None:
    """The arcs of a flow in the order of travel, if they are one route that visits no node twice."""
    used = np.flatnonzero(flow)
    tails, heads = model.tails[used].tolist(), model.heads[used].tolist()
    leaving = dict(zip(tails, range(len(used)), strict=True))
    starts = set(tails) - set(heads)
    if len(starts) != 1 or len(set(heads)) < len(used) or (flow[used] < 0).any():
        return None
    order = []
    node = starts.pop()
    while node in leaving:
        order.append(leaving[node])
        node = heads[order[-1]]
    return used[order] if len(order) == len(used) else None


def rounding_of_routes(model: Model, amount: int) -> Array:
    """For each of the model's remainders, the most that it adds up to in a plan with no loop."""
    return np.abs(model.remainders).sum(axis=1, dtype=float) * amount
