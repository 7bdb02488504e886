"""The front of two objectives from only the labels that are near its hull.

Problem: on an even map, such as a grid, most non-dominated labels lead to no non-dominated route.
A corridor is some weightings, each with a limit, and a label is in it if it can arrive within one of the limits.
Invariant: a search in a corridor finds just the non-dominated points in it. A missing point lies under a corner between
two of those. So a narrow corridor is searched first, and then one that takes in all its corners, which is a proof.
Cost: a shortest-path search for each weighting, and two small label searches.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from mofnet.algorithms.shortest_paths.label_setting import FAR, LabelSearch
from mofnet.algorithms.shortest_paths.path_problem import Distances, PathProblem
from mofnet.algorithms.workspace import read_only
from mofnet.model.numbers import largest
from mofnet.problem.reduced_problem import Routes
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE, Array

DIRECTIONS = 12  # more narrow the corridor, but each costs a search; found by trial on grids
WEIGHT_STEPS = 64  # how finely a direction is rounded to whole weights
FIRST_WIDTH = 1.2  # of the first corridor, in widths of one that holds just the chords between the weightings' optima


class CorridorSearch(LabelSearch):
    """With two objectives, a search that is not soon over starts again in a corridor, and for the whole front."""

    def __init__(
        self, paths: PathProblem, control: Control, order: Sequence[int], limits: Mapping[int, int] | None = None
    ) -> None:
        super().__init__(paths, control, order, limits)
        self.weighted: list[Distances] = []
        self.earlier: Routes | None = None  # of the first corridor, once the second has begun

    def run(self, budget: int = HUGE) -> bool:
        if not self.weighted:
            tuning = self.control.tuning
            plain = tuning.labels_before_corridor + tuning.labels_per_arc_before_corridor * self.step_count
            if super().run(min(budget, plain)):
                return True
            if self.control.stopped or budget <= plain or not self._enter():
                return super().run(budget)
        while super().run(budget):
            if self.earlier is not None or not self._widen():
                return True
        return False

    @property
    def frontier(self) -> int:
        return int(self.ideal[0]) if self.weighted and self.earlier is None else super().frontier

    def _directions(self) -> Array | None:
        """Weights at even angles, with each objective scaled to its range; None if their sums could be too long."""
        ranges = np.maximum(self.bound, 1).astype(float)
        sines = np.sin(np.linspace(0, np.pi / 2, DIRECTIONS))
        weights = np.rint(WEIGHT_STEPS * np.column_stack([sines[::-1], sines]) * ranges.max() / ranges)
        longest = self.least + ranges + [largest(each.cost) for each in self.distances]
        return weights.astype(np.int64) if (weights @ longest).max() < FAR / 2 else None

    def _enter(self) -> bool:
        """Start in the first corridor, if there can be one."""
        if len(self.order) != 2 or not self.control.tuning.corridor:
            return False
        if self.first_only:
            self.lift_limits()
        weights = self._directions()
        if weights is None:
            return False
        first, second = (each.cost for each in self.distances)
        weighted, optima = [], []
        for weight_x, weight_y in weights.tolist():
            if self.control.stopped:
                return False
            weighted.append(
                Distances(self.paths, read_only(weight_x * first + weight_y * second), self.paths.roads.entering)
            )
            route = weighted[-1].route()
            optima.append([first[route].sum(), second[route].sum()] - self.least)
        self.weights, self.weighted = weights, weighted
        self.lowest = (weights * optima).sum(axis=1)
        # On the chord between two optima, each weighting's excess falls from one end to the other. Where they cross:
        chords = np.diff(optima, axis=0)
        ahead, behind = (weights[:-1] * chords).sum(axis=1), -(weights[1:] * chords).sum(axis=1)
        crossing = FIRST_WIDTH * ahead * (behind / np.maximum(ahead + behind, 1))
        self.limits = self.lowest + np.maximum(np.append(crossing, 0), np.append(0, crossing)).astype(np.int64)
        self._start_within_limits()
        return True

    def _widen(self) -> bool:
        """Start in the corridor that takes in every corner; False if this one does."""
        points = self.arrivals()[:, :2]
        corners = np.column_stack([points[1:, 0], points[:-1, 1]]) - 1
        sums = corners[(np.abs(np.diff(points, axis=0)) > 1).all(axis=1)] @ self.weights.T
        sums = sums[(sums > self.limits).all(axis=1)]
        if not len(sums):
            return False
        nearest = (sums - self.lowest).argmin(axis=1)
        np.maximum.at(self.limits, nearest, sums[np.arange(len(sums)), nearest])
        self.earlier = self.routes()[1]
        self._start_within_limits()
        return True

    def _start_within_limits(self) -> None:
        """A node's slack is the limit, less the weighted detour that is still to come."""
        first, second = (each.sweep.distance for each in self.distances)
        slack = np.empty((len(first), len(self.weights)), np.int64)
        for place, (weight_x, weight_y) in enumerate(self.weights.tolist()):
            limit = int(self.limits[place])
            weighted = self.weighted[place]
            distance = weighted.within(weighted.least + limit - int(self.lowest[place]))
            slack[:, place] = limit + weight_x * first + weight_y * second - distance
        self.start(self.weights.ravel(), slack.ravel())
