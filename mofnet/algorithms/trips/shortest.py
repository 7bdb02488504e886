"""The shortest route of a trip, under one cost or several in turn.

Invariant: the distances to the target, cut off at the source's, are potentials. So the shortest routes are just those
on arcs with no reduced cost, and the next cost is searched on those. Cost: a search (Dijkstra 1959) for each cost.
"""

from collections.abc import Sequence

import numpy as np

from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.algorithms.trips.road_map import Trip
from mofnet.errors import Infeasible
from mofnet.model.weighing import Row
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.trips.distances import certify_route, follow, new_sweep, widen
from mofnet_kernels.trips.stars import Star, new_star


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
