"""Telling that a network is one trip, and what all the trips of its map share.

The shortest route of a trip, under one cost or several in turn.

Invariant: the distances to the target, cut off at the source's, are potentials. So the shortest routes are just those
on arcs with no reduced cost, and the next cost is searched on those. Cost: a search (Dijkstra 1959) for each cost.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.algorithms.workspace import read_only
from mofnet.errors import Infeasible
from mofnet.model.cost_rows import Row
from mofnet.model.numbers import NO_LIMIT, PATH_RANGE, TOTAL_RANGE, largest
from mofnet.model.scaled_model import Model
from mofnet.runtime.control import Control, Stopped
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import DONE, HUGE, Array
from mofnet_kernels.shortest_paths.dijkstra import certify_route, follow, new_sweep, widen
from mofnet_kernels.shortest_paths.forward_star import Star, level, new_levelling, new_star


class RoadMap:
    """A model's open arcs by node. It does not depend on the supplies, and its parts are made on first use."""

    def __init__(self, model: Model) -> None:
        self.tails, self.heads, self.costs, self.nodes = model.tails, model.heads, model.costs, len(model.supply)
        self.open = np.flatnonzero(model.upper > 0)
        self.capacity = 0 if model.lower.any() else int(model.upper.min(initial=NO_LIMIT, where=model.upper > 0))
        self._levelled: dict[int, tuple[Array, Array] | None] = {}

    @cached_property
    def entering(self) -> Star:
        return new_star(self.nodes, self.heads, self.tails, self.open)

    @cached_property
    def leaving(self) -> Star:
        return new_star(self.nodes, self.tails, self.heads, self.open)

    def levelled(self, cost: Array, arcs: Star, control: Control) -> tuple[Array, Array] | None:
        """The cost made non-negative on the arcs into each node, and the potentials that did it.

        None if a cycle is negative, or a route's total could be out of range.
        """
        least = cost.min(initial=0)
        if cost.dtype == object or max(-int(least), int(cost.max(initial=0))) * (self.nodes + 1) >= PATH_RANGE:
            return None
        if least >= 0:
            return read_only(cost), np.zeros(self.nodes, np.int64)
        state = new_levelling(self.nodes)
        if level(state, arcs, read_only(cost), control.stop) != DONE:
            control.check()
            return None
        return read_only(cost + state.potential[self.heads] - state.potential[self.tails]), state.potential

    def objective(self, objective: int, control: Control) -> tuple[Array, Array] | None:
        """`levelled` for one of the model's own rows."""
        if objective not in self._levelled:
            self._levelled[objective] = self.levelled(self.costs[objective], self.entering, control)
        return self._levelled[objective]


class Trip(NamedTuple):
    model: Model
    roads: RoadMap
    source: int
    target: int
    amount: int

    @property
    def is_single(self) -> bool:
        """Whether each plan is one route."""
        return self.amount == 1 and not self.model.divisible

    def has_best_routes(self, control: Control) -> bool:
        """Whether totals are in range and no cycle gains in any objective, so that a plan needs only routes."""
        size = max(self.model.reported_sizes)
        if size > 1 and size * largest(self.model.costs) * self.roads.nodes >= TOTAL_RANGE:
            return False
        return all(self.roads.objective(k, control) is not None for k in range(len(self.model.objectives)))


def trip_of(model: Model) -> Trip | None:
    """None unless there is one source, one target, no lower bound, and no open arc too small for the whole amount."""
    if not current_tuning().shortest_paths:
        return None
    ends = (model.supply != 0).nonzero()[0]
    if len(ends) != 2 or model.doubt or (model.self_supplied is not None and model.surplus and model.has_gains):
        return None
    (demand, target), (supply, source) = sorted(zip(model.supply[ends].tolist(), ends.tolist(), strict=True))
    if not 0 < -demand <= supply or (supply > -demand and not model.surplus):
        return None
    if RoadMap not in model.indexes:
        model.indexes[RoadMap] = RoadMap(model)
    roads = model.indexes[RoadMap]
    return Trip(model, roads, source, target, -demand) if -demand <= roads.capacity else None


def routable(model: Model, control: Control) -> Trip | None:
    """The model as a trip whose plans need only routes; None if it is not, or the stop came first."""
    trip = trip_of(model)
    try:
        return trip if trip and trip.has_best_routes(control) else None
    except Stopped:
        return None


class Distances:
    """To a trip's target, known as far out as its source at least. No route raises `Infeasible` or `NoFlow`."""

    def __init__(self, trip: Trip, cost: Array, arcs: Star) -> None:
        self.trip, self.cost, self.arcs = trip, cost, arcs
        self.sweep = new_sweep(trip.roads.nodes, len(arcs.arc), trip.target)
        self.least = int(self.within(-1)[trip.source])
        if self.least == HUGE:
            if trip.model.origins or len(trip.roads.open) < trip.model.arcs:  # a closed arc or node may be in the way
                raise NoFlow
            source, target = trip.model.nodes[trip.source], trip.model.nodes[trip.target]
            raise Infeasible(f"infeasible: no route leads from {source} to {target}")

    def within(self, radius: int) -> Array:
        """Each node's distance if it is at most the radius, and otherwise some greater number."""
        widen(self.sweep, self.arcs, self.cost, self.trip.source, radius)
        return self.sweep.distance

    def route(self) -> Array:
        trip, route = self.trip, np.empty(self.trip.roads.nodes, np.int32)
        return route[: follow(self.sweep.leaving, trip.roads.heads, trip.source, trip.target, route)]


def shortest_flow(trip: Trip, rows: Sequence[Row], control: Control) -> tuple[Array, list[Array]] | None:
    """The flow that is least in each row in turn, and potentials for each; None if a cycle gains."""
    roads, arcs, potentials = trip.roads, trip.roads.entering, []
    for stage, row in enumerate(rows, 1):
        own = row.objective if stage == 1 else None
        levelled = roads.levelled(row.cost, arcs, control) if own is None else roads.objective(own, control)
        if levelled is None:
            return None
        distances, potential = Distances(trip, levelled[0], arcs), np.empty(roads.nodes, np.int64)
        route = distances.route()
        if not certify_route(arcs, levelled[0], distances.sweep.distance, trip.source, route, potential):
            raise AssertionError("the potentials do not prove the route shortest")
        potential += levelled[1]
        potentials.append(potential)
        if stage < len(rows):
            tight = row.cost + potential[roads.heads] == potential[roads.tails]
            arcs = new_star(roads.nodes, roads.heads, roads.tails, arcs.arc[tight[arcs.arc]].astype(np.int64))
    control.count(pivots=0, iterations=len(rows))
    flow = np.zeros(len(roads.tails), np.int64)
    flow[route] = trip.amount
    return flow, [each - each[trip.source] for each in potentials]  # supply that is left over is worth nothing
