"""Recognising a shortest-path problem, and finding its shortest route under one cost or several in turn.

What does not depend on the source and the target is computed once for each network.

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
from mofnet_kernels.shortest_paths.forward_star import Star, level, new_bellman_ford, new_star


class RoadMap:
    """A model's open arcs by node. It does not depend on the supplies, and its parts are made on first use."""

    def __init__(self, model: Model) -> None:
        self.tails, self.heads, self.costs = model.tails, model.heads, model.costs
        self.nodes = len(model.supply)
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
        state = new_bellman_ford(self.nodes)
        if level(state, arcs, read_only(cost), control.stop) != DONE:
            control.check()
            return None
        return read_only(cost + state.potential[self.heads] - state.potential[self.tails]), state.potential

    def objective(self, objective: int, control: Control) -> tuple[Array, Array] | None:
        """`levelled` for one of the model's own rows."""
        if objective not in self._levelled:
            self._levelled[objective] = self.levelled(self.costs[objective], self.entering, control)
        return self._levelled[objective]


class PathProblem(NamedTuple):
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


def path_problem_of(model: Model) -> PathProblem | None:
    """None unless there is one source, one target, no lower bound, and no open arc too small for the whole amount."""
    if not current_tuning().shortest_paths or model.choices or not model.is_pure:
        return None
    ends = (model.supply != 0).nonzero()[0]
    if len(ends) != 2 or model.doubt or (model.self_supplied is not None and model.surplus and model.has_paying_arcs):
        return None
    (demand, target), (supply, source) = sorted(zip(model.supply[ends].tolist(), ends.tolist(), strict=True))
    if not 0 < -demand <= supply or (supply > -demand and not model.surplus):
        return None
    if RoadMap not in model.indexes:
        model.indexes[RoadMap] = RoadMap(model)
    roads = model.indexes[RoadMap]
    return PathProblem(model, roads, source, target, -demand) if -demand <= roads.capacity else None


def routable(model: Model, control: Control) -> PathProblem | None:
    """The model as a shortest-path problem whose plans need only routes; None if it is not, or the stop came first."""
    paths = path_problem_of(model)
    try:
        return paths if paths and paths.has_best_routes(control) else None
    except Stopped:
        return None


class Distances:
    """To the target, known as far out as the source at least. No route raises `Infeasible` or `NoFlow`."""

    def __init__(self, paths: PathProblem, cost: Array, arcs: Star) -> None:
        self.paths, self.cost, self.arcs = paths, cost, arcs
        self.sweep = new_sweep(paths.roads.nodes, len(arcs.arc), paths.target)
        self.least = int(self.within(-1)[paths.source])
        if self.least == HUGE:
            if (
                paths.model.expansion or len(paths.roads.open) < paths.model.arcs
            ):  # a closed arc or node may be in the way
                raise NoFlow
            source, target = paths.model.nodes[paths.source], paths.model.nodes[paths.target]
            raise Infeasible(f"infeasible: no route leads from {source} to {target}")

    def within(self, radius: int) -> Array:
        """Each node's distance if it is at most the radius, and otherwise some greater number."""
        widen(self.sweep, self.arcs, self.cost, self.paths.source, radius)
        return self.sweep.distance

    def route(self) -> Array:
        paths = self.paths
        route = np.empty(self.paths.roads.nodes, np.int32)
        return route[: follow(self.sweep.leaving, paths.roads.heads, paths.source, paths.target, route)]


def shortest_flow(paths: PathProblem, rows: Sequence[Row], control: Control) -> tuple[Array, list[Array]] | None:
    """The flow that is least in each row in turn, and potentials for each; None if a cycle gains."""
    roads, arcs = paths.roads, paths.roads.entering
    potentials = []
    for stage, row in enumerate(rows, 1):
        own = row.objective if stage == 1 else None
        levelled = roads.levelled(row.cost, arcs, control) if own is None else roads.objective(own, control)
        if levelled is None:
            return None
        distances = Distances(paths, levelled[0], arcs)
        potential = np.empty(roads.nodes, np.int64)
        route = distances.route()
        if not certify_route(arcs, levelled[0], distances.sweep.distance, paths.source, route, potential):
            raise AssertionError("the potentials do not prove the route shortest")
        potential += levelled[1]
        potentials.append(potential)
        if stage < len(rows):
            tight = row.cost + potential[roads.heads] == potential[roads.tails]
            arcs = new_star(roads.nodes, roads.heads, roads.tails, arcs.arc[tight[arcs.arc]].astype(np.int64))
    control.count(pivots=0, iterations=len(rows))
    flow = np.zeros(len(roads.tails), np.int64)
    flow[route] = paths.amount
    return flow, [each - each[paths.source] for each in potentials]  # supply that is left over is worth nothing
