"""Searching windows of a two-objective front: stretches of one face, between two of its supported points."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels import faces
from mofnet_kernels.bag import BRANCHES, FLOWS, PASSES
from mofnet_kernels.faces import CLEARED, CLOSED, COLUMNS, FOUND, LEFT_X, PIVOTS, RIGHT_X, STEP_X, Options
from mofnet_kernels.jit import FULL, HUGE

from .._control import Control, check_memory
from .._found import Bases, Points
from .._numbers import Array
from .._problem import Graph, Problem
from .parametric import Hull

BYTES_A_PLACE = 700  # of a workspace, when all of it is in use


class Task(NamedTuple):
    """All that a worker needs besides the windows."""

    graph: Graph
    cost: Array
    bases: Bases
    entering: Array

    @classmethod
    def of(cls, problem: Problem, hull: Hull) -> "Task":
        return cls(problem.graph, problem.cost, hull.bases, hull.entering)


class Searched(NamedTuple):
    """The windows that were reached, with their outcomes written in, and the points inside them."""

    windows: Array
    points: Points
    counts: dict[str, int]

    @property
    def closed(self) -> Array:
        return self.windows[:, CLOSED] == 1


def options(search: int = faces.MIXED, budget: int = HUGE >> 1, single: bool = False, supported: bool = False) -> Options:
    return Options(search, budget, int(single), int(supported))


def make_windows(hull: Hull, edge: Array, left: Array, right: Array) -> Array:
    """The windows between these points, each searched from the basis at the start of an edge of its face."""
    outcome = np.zeros((len(edge), COLUMNS - FOUND), np.int64)
    return np.hstack([hull.edges[edge, None], hull.joints[edge], hull.directions[edge], left, right, outcome])


def face_windows(hull: Hull) -> Array:
    ends = hull.joints[hull.corners]
    return make_windows(hull, hull.corners[:-1], ends[:-1], ends[1:])


class Searcher:
    """Owns a workspace, so it serves one thread. The same window always gives the same points and flows."""

    def __init__(self, task: Task, control: Control) -> None:
        self.task, self.control = task, control
        self.potential = np.empty(2 * task.graph.nodes, np.int64)
        self._allocate(4096)

    def _allocate(self, space: int) -> None:
        check_memory(space * BYTES_A_PLACE, "one face of this front")
        graph, self.space = self.task.graph, space
        self.workspace = faces.new_workspace(graph.nodes, graph.arcs, space, self.control.stop)
        self.output = faces.new_output(space, graph.arcs)

    def search(self, windows: Array, how: Options) -> Searched:
        """Search windows that are sorted by x, until the last or the stop flag."""
        task, windows, done = self.task, windows.copy(), 0
        pivots = int(windows[0, PIVOTS])
        basis = task.graph.basis(task.bases.at(2 * pivots))
        parts, work = [], np.zeros(5, np.int64)
        while True:
            out, meter = self.output, self.workspace.search.meter.count
            out.count[:] = meter[:] = 0
            status, written = faces.search_windows(
                basis, task.cost.ravel(), self.potential, task.entering, pivots,
                windows[done:].ravel(), how, self.workspace, out,
            )  # fmt: skip
            reached, (count, moves) = windows[done : done + written], out.count
            values, bases = np.column_stack([out.x[:count], out.y[:count]]), np.repeat(2 * reached[:, PIVOTS], reached[:, FOUND])
            parts.append(Points.of(values, out.kind[:count], bases, out.moves[:count], out.arc[:moves], out.amount[:moves]))
            done, work = done + written, work + meter
            if status != FULL:
                counts = {"passes": work[PASSES], "flows": work[FLOWS], "nodes": work[BRANCHES]}
                return Searched(windows[:done], parts[0] if len(parts) == 1 else Points.joined(parts), counts)
            pivots = int(windows[done, PIVOTS])
            if written == 0 or self.space < 1 << 16:
                self._allocate(4 * self.space)


def open_boxes(windows: Array, values: Array) -> tuple[Array, Array]:
    """The low and high corners of boxes that hold whatever the windows lack, given all the points, sorted by x."""
    windows = windows[windows[:, CLOSED] == 0]
    if not len(windows):
        return values[:0], values[:0]
    window = np.searchsorted(windows[:, LEFT_X], values[:-1, 0], side="right") - 1
    zone = np.flatnonzero((window >= 0) & (values[:-1, 0] < windows[window, RIGHT_X]))
    windows = windows[window[zone]]
    left, right = windows[:, LEFT_X : LEFT_X + 2], windows[:, RIGHT_X : RIGHT_X + 2]
    high = np.column_stack([values[zone + 1, 0], values[zone, 1]]) - 1
    # Under the corner, go down and left as far as the face's line, raised by what has been cleared.
    slope = -windows[:, STEP_X + 1] / windows[:, STEP_X]
    drop, run = (left - high)[:, 1], (high - left)[:, 0] * slope
    depth = run - drop - windows[:, CLEARED] + 1e-12 * (run + drop)
    reach = np.minimum(np.column_stack([depth / slope, depth]), high - np.column_stack([left[:, 0], right[:, 1]]))
    keep = (depth >= 0) & (reach >= 0).all(axis=1)
    return (high - np.floor(reach * (1 + 1e-12)).astype(np.int64))[keep], high[keep]
