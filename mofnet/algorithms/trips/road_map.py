"""Telling that a network is one trip, and what all the trips of its map share."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.workspace import read_only
from mofnet.model.numbers import NO_LIMIT, PATH_RANGE, TOTAL_RANGE, largest
from mofnet.model.scaled import Model
from mofnet.runtime.control import Control, Stopped
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import DONE, Array
from mofnet_kernels.trips.stars import Star, level, new_levelling, new_star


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
