"""The best route within limits: a constrained shortest path, as the first arrival of a label search."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from mofnet.algorithms.constrained.answer import Answer, Tolerance
from mofnet.algorithms.trips.label_search import LabelSearch
from mofnet.algorithms.trips.road_map import Trip
from mofnet.errors import TooLarge
from mofnet.problem.routes import rounding_of_routes
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array


class RouteSolver:
    """Answers `Constrained` for one unit. Raises `TooLarge` past `budget` labels, as it does past the memory."""

    def __init__(self, trip: Trip, control: Control, budget: int) -> None:
        self.trip, self.model, self.control, self.budget = trip, trip.model, control, budget
        count = len(trip.model.objectives)
        self.base, self.divisor, self.moved = (0,) * count, (1,) * count, rounding_of_routes(trip.model, trip.amount)

    def best(self, goal: int, limits: Mapping[int, Fraction], tolerance: Tolerance) -> Answer:
        whole = {k: math.floor(limit) for k, limit in limits.items()}
        order = [goal, *(k for k in range(len(self.base)) if k != goal)]
        search = LabelSearch(self.trip, self.control, order, whole)
        if search.run(self.budget):
            values, routes = search.routes()
            if not len(values):
                return Answer([])
            return Answer(self._parts(routes.arcs_of(0)), int(values[0, goal]), proven=True)
        if not self.control.stopped:
            raise TooLarge("the search for a route has passed its budget")
        for route in (each.route() for each in search.distances):
            if all(self.model.costs[k, route].sum() <= limit for k, limit in whole.items()):
                return Answer(self._parts(route), search.frontier, finished=False)
        return Answer([], finished=False)

    def _parts(self, route: Array) -> list[tuple[Fraction, Array]]:
        return [(Fraction(1), np.bincount(route, minlength=len(self.model.tails)))]
