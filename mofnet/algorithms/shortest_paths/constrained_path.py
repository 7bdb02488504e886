"""The best route within limits: a constrained shortest path, as the first arrival of a label search."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from mofnet.algorithms.constrained.column_generation import Answer, Tolerance
from mofnet.algorithms.shortest_paths.corridor import CorridorSearch
from mofnet.algorithms.shortest_paths.path_problem import PathProblem
from mofnet.errors import TooLarge
from mofnet.problem.reduced_problem import Routes, rounding_of_routes
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE


class RouteSolver:
    """Answers `ConstrainedSolver` for one unit. Raises `TooLarge` past `budget` labels, as it does past the memory."""

    def __init__(self, paths: PathProblem, control: Control, budget: int) -> None:
        self.paths, self.model, self.control, self.budget = paths, paths.model, control, budget
        count = len(paths.model.objectives)
        self.base, self.divisor = (0,) * count, (1,) * count
        self.moved = rounding_of_routes(paths.model, paths.amount)

    def best(self, goal: int, limits: Mapping[int, Fraction], tolerance: Tolerance) -> Answer:
        whole = {k: math.floor(limit) for k, limit in limits.items()}
        order = [goal, *(k for k in range(len(self.base)) if k != goal)]
        search = CorridorSearch(self.paths, self.control, order, whole)
        finished = search.run(self.budget)
        if not finished and not self.control.stopped:
            raise TooLarge("the search for a route has passed its budget")
        routes = search.routes()[1]
        if not finished:
            routes = routes.joined(Routes.of([each.route() for each in search.distances]))
        values = routes.sums(self.model.costs)
        most = [max(-HUGE, min(whole.get(k, HUGE), HUGE)) for k in range(len(order))]
        within = np.flatnonzero(np.less_equal(values.T, most).all(axis=1))
        if not len(within):
            return Answer([], finished=finished)
        best = int(within[np.lexsort(values[order[::-1]][:, within])[0]])
        flow = np.bincount(routes.arcs_of(best), minlength=self.model.arcs)
        bound = min(int(values[goal, best]), HUGE if finished else search.frontier)
        return Answer([(Fraction(1), flow)], bound, finished, finished)
