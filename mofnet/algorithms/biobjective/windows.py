"""Searching windows of a two-objective front: stretches of one face, between two of its supported points."""

from typing import NamedTuple

import numpy as np

from mofnet.algorithms.coverage import farthest
from mofnet.algorithms.hull.parametric import Hull
from mofnet.algorithms.workspace import grown, idle_objective
from mofnet.problem.graph import Graph
from mofnet.problem.points import Bases, Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Arrays
from mofnet_kernels.biobjective import window_search as faces
from mofnet_kernels.biobjective.window_search import (
    CLEARED,
    CLOSED,
    COLUMNS,
    FOUND,
    LEFT_X,
    PIVOTS,
    RIGHT_X,
    STEP_X,
    Options,
)
from mofnet_kernels.constants import FULL, HUGE, Array
from mofnet_kernels.containers.output import new_output

UNLIMITED = HUGE >> 1


class Searched(NamedTuple):
    """The windows that were reached, with their outcomes written in, and the points inside them."""

    windows: Array
    work: Array  # the counts of the meter
    points: Points

    @classmethod
    def of(cls, answer: Arrays) -> "Searched":
        return cls(answer[0], answer[1], Points(*answer[2:]))


def make_windows(hull: Hull, edge: Array, left: Array, right: Array) -> Array:
    """The windows between these points, each searched from the basis at the start of an edge of its face."""
    outcome = np.zeros((len(edge), COLUMNS - FOUND), np.int64)
    return np.hstack([hull.edges[edge, None], hull.joints[edge], hull.directions[edge], left, right, outcome])


def face_windows(hull: Hull) -> Array:
    ends = hull.joints[hull.corners]
    return make_windows(hull, hull.corners[:-1], ends[:-1], ends[1:])


def shared_arrays(problem: Problem, hull: Hull) -> Arrays:
    return [*problem.graph, *hull.bases, problem.cost, hull.entering]


class Searcher:
    """Owns a workspace, so it serves one thread. The same window always gives the same points and flows."""

    def __init__(self, shared: Arrays, control: Control) -> None:
        self.graph, self.bases, (self.cost, self.entering) = Graph(*shared[:4]), Bases(*shared[4:7]), shared[7:]
        self.control, self.idle = control, idle_objective(self.cost[:, : self.graph.arcs])
        self.potential = np.empty(2 * self.graph.nodes, np.int64)
        self._allocate(8192 if self.graph.arcs < 250 else 32768)

    def _allocate(self, space: int) -> None:
        self.space = space
        self.workspace = faces.new_workspace(self.graph.nodes, self.graph.arcs, space, self.control.stop)
        self.output = new_output(2, space, 16 * space + 2 * self.graph.arcs)

    def __call__(self, batch: Arrays) -> Arrays:
        windows, work, points = self.search(batch[0], *batch[1].tolist())
        return [windows, work, *points]

    def search(
        self, windows: Array, search: int, budget: int = UNLIMITED, supported: int = 0, single: int = 0
    ) -> Searched:
        """Search one or more windows that are sorted by x, until the last or the stop flag."""
        windows, done, pivots = windows.copy(), 0, int(windows[0, PIVOTS])
        basis = self.graph.basis(self.bases.at(2 * pivots))
        options = Options(search, budget, single, supported, self.idle)
        parts, work = [], np.zeros(5, np.int64)
        while True:
            meter = self.workspace.search.meter.tally
            self.output.tally[:] = meter[:] = 0
            status, written = faces.search_windows(
                basis, self.cost.ravel(), self.potential, self.entering, pivots,
                windows[done:].ravel(), options, self.workspace, self.output,
            )  # fmt: skip
            reached = windows[done : done + written]
            parts.append(Points.written(self.output, np.repeat(2 * reached[:, PIVOTS], reached[:, FOUND])))
            done, work = done + written, work + meter
            if status != FULL:
                return Searched(windows[:done], work, Points.joined(parts))
            pivots = int(windows[done, PIVOTS])
            if larger := grown(self.space, written, "one face of this front"):
                self._allocate(larger)


def missing_within(windows: Array, values: Array, scale: Array) -> float:
    """How far a point that the windows lack can be from these, which are sorted by x; 0 if they lack none."""
    windows = windows[windows[:, CLOSED] == 0]
    if not len(windows):
        return 0.0
    window = np.searchsorted(windows[:, LEFT_X], values[:-1, 0], side="right") - 1
    zone = np.flatnonzero((window >= 0) & (values[:-1, 0] < windows[window, RIGHT_X]))
    windows, before, after = windows[window[zone]], values[zone], values[zone + 1]
    left, right = windows[:, LEFT_X : LEFT_X + 2], windows[:, RIGHT_X : RIGHT_X + 2]
    corner = np.column_stack([after[:, 0], before[:, 1]]) - 1
    # It lies in a box under a zone's corner that reaches to the face's line, raised by what has been cleared.
    slope = -windows[:, STEP_X + 1] / windows[:, STEP_X]
    drop, run = (left - corner)[:, 1], (corner - left)[:, 0] * slope
    depth = run - drop - windows[:, CLEARED] + 1e-12 * (run + drop)
    sides = np.minimum(np.column_stack([depth / slope, depth]), corner - np.column_stack([left[:, 0], right[:, 1]]) - 1)
    reaches = [farthest(corner - row, sides, scale) for row in (before, after)]
    return float(np.minimum(*reaches)[(sides >= 0).all(axis=1)].max(initial=0))
