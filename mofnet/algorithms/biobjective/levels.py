"""Closing a window whose cheap arcs are of two kinds, one level at a time.

Problem: where lanes are either cheap and dirty or expensive and clean, a step along a face swaps one kind for the
other. The points between lie on the fronts of single levels, which bend far behind the face. So each interval of a
level is ranked from a plane that hugs it. Where an odd arc makes a long step within a level, that arc is branched on.
Invariant: every missing point of a level is in one of its pending intervals. Cost: one small window for each level and
slope.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.biobjective.level_planes import Clusters, LevelSolver, Plane
from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.algorithms.search_zones import non_dominated, staircase
from mofnet.algorithms.workspace import BatchResult
from mofnet.problem.graph import Graph, flow_of
from mofnet.problem.points import Bases, Points
from mofnet.runtime.control import Control
from mofnet_kernels.biobjective.window_search import WINDOW
from mofnet_kernels.constants import SUPPORTED, UNSUPPORTED, Array, Record
from mofnet_kernels.containers.work_meter import METER_STATE
from mofnet_kernels.flow.basis import BASIC, Basis

CLOSENESS = 0.005  # of the window's threshold: how near to a level's hull its planes must come
MOST_LEVELS = 24
FAR = 1.3  # times what ranking has cleared: a threshold so wide is better lessened by a branch
TILT = 1.15  # of a slope, to find the flows at the ends of a step
BRANCH_WORK = 2_000_000  # about what the planes of a branch cost

Ranker = Callable[[Array, Basis, Array, int], BatchResult]  # one window, from its basis, under these costs and a budget


class Interval(NamedTuple):
    """Of x, for the flows of a solver. Its plane is to be ranked with a budget; or with none, replaced by several."""

    solver: LevelSolver
    plane: Plane
    low: int
    high: int
    budget: int


class LevelSearch:
    """`x` and `y` are the points that are known, in order and with the window's ends."""

    def __init__(
        self, graph: Graph, basis: Basis, kinds: Clusters, begun: BatchResult, rank: Ranker, control: Control
    ) -> None:
        window = begun.rows[0]
        inside = begun.points
        self._steps = self._all_levels(graph, control)
        self.basis, self.kinds, self.window = basis, kinds, window
        self.parts = [inside]
        self.rank = rank
        self.inside: Points | None = None
        self.flow = flow_of(basis)
        self.work = np.zeros(1, METER_STATE)
        self.x = np.concatenate([[window["left_x"]], inside.values[:, 0], [window["right_x"]]])
        self.y = np.concatenate([[window["left_y"]], inside.values[:, 1], [window["right_y"]]])
        self.slope = -window["step_y"] / window["step_x"]
        threshold = ((self.x[1:] - self.x[0]) * self.slope + self.y[:-1] - self.y[0]).max()
        self.close = CLOSENESS * threshold / math.hypot(1, self.slope)

    def advance(self, work: int) -> bool:
        """Until its work passes this. True once it has ended: with `inside` set, unless levels do not help."""
        return all(done <= work for done in self._steps)

    def _all_levels(self, graph: Graph, control: Control) -> Iterator[int]:
        """Yields the work so far."""
        whole = LevelSolver(graph, 0 * self.flow, graph.basis(self.basis.state.copy()), self.kinds.rows, control)
        start = int(self.kinds.rows[2] @ self.flow)
        low, high = int(self.x[0]) + 1, int(self.x[-1]) - 1
        ends = [whole.plane(level, self.slope).touch for level in (start, start + 1)]
        whole.step = ends[1] - ends[0]
        corners = self._corners(low, high)[0]
        made = {level: whole.planes(level, self.slope, corners, self.close) for level in (start, start + 1)}
        x, y = (ends[0] + ends[1]) / 2 + control.tuning.level_min_lift * np.abs(whole.step)
        if not all(any(plane.above(x, y, level) < 0 for plane in planes) for level, planes in made.items()):
            return
        for level in self._levels(start, made):
            if level not in made:
                made[level] = whole.planes(level, self.slope, self._corners(low, high)[0], self.close)
            pending = _shared_out(whole, made[level], level, low, high)
            while pending:
                pending += self._search(pending.pop(), level)
                control.check()
                yield int(self.work["work"][0])
            if len(made) > MOST_LEVELS:
                return
        points = Points.joined(self.parts)
        points = non_dominated(points).packed()
        weights = [-int(self.window["step_y"]), int(self.window["step_x"])]
        on_face = (points.values - [self.x[0], self.y[0]]).astype(object) @ weights == 0
        self.inside = points._replace(kind=np.where(on_face, SUPPORTED, UNSUPPORTED).astype(np.int8))

    def _corners(self, low: int, high: int) -> tuple[Array, Array]:
        """Those of the zones in an interval of x, and where each starts."""
        corners = np.column_stack([np.minimum(self.x[1:] - 1, high), self.y[:-1] - 1])
        starts = np.maximum(self.x[:-1], low)
        return corners[corners[:, 0] >= starts], starts[corners[:, 0] >= starts]

    def _levels(self, start: int, made: dict[int, list[Plane]]) -> Iterator[int]:
        """Up and then down, until the planes that have been made rule out all further ones."""
        for level, step in ((start, 1), (start - 1, -1)):
            while True:
                x, y = self.x[1:] - 1, self.y[:-1] - 1
                ruling = [plane for planes in made.values() for plane in planes if plane.price * step >= 0]
                if ruling and np.any([plane.above(x, y, level) < 0 for plane in ruling], axis=0).all():
                    break
                yield level
                level += step

    def _search(self, interval: Interval, level: int) -> list[Interval]:
        """Returns what is left of it, the first last."""
        solver, plane, low, high, budget = interval
        corners, starts = self._corners(low, high)
        reached = np.flatnonzero(plane.above(corners[:, 0], corners[:, 1], level) >= 0)
        if not len(reached):
            return []
        low, high = int(starts[reached[0]]), int(corners[reached[-1], 0])
        if not budget:
            self.work["work"] += BRANCH_WORK
            return _shared_out(solver, solver.planes(level, plane.slope, corners, self.close), level, low, high)
        window = self._rank(interval._replace(low=low, high=high), level, int(corners[reached[0], 1]))
        corners, starts = self._corners(low, high)
        thresholds = plane.above(corners[:, 0], corners[:, 1], level)
        cleared = window["cleared"] * plane.weight_y
        if window["closed"] or not len(reached := np.flatnonzero(thresholds >= cleared)):
            return []
        budget *= solver.control.tuning.level_rounds.growth
        left = Interval(solver, plane, int(starts[reached[0]]), int(corners[reached[-1], 0]), budget)
        branches = self._branches(left, level, thresholds.max()) if thresholds.max() > FAR * cleared else None
        return [left] if branches is None else branches

    def _branches(self, interval: Interval, level: int, threshold: int) -> list[Interval] | None:
        """On the oddest arc of the step along the plane, if it is odd enough to explain the threshold."""
        solver, plane = interval.solver, interval.plane
        branches = []
        tilted = [solver.plane(level, plane.slope * times) for times in (TILT, 1 / TILT)]
        flows = np.array([flow for each in (plane, *tilted) for flow in each.flows])
        oddness = np.where((flows != flows[0]).any(axis=0), self.kinds.oddness, 0)
        if oddness.max() < threshold / math.hypot(plane.weight_x, plane.weight_y):
            return None
        arc = int(oddness.argmax())
        for least, most in ((0, flows[:, arc].min()), (flows[:, arc].min() + 1, solver.graph.capacity[arc])):
            with suppress(NoFlow):
                branches.append(interval._replace(solver=solver.held(arc, least, most, plane), budget=0))
        return branches

    def _rank(self, interval: Interval, level: int, top: int) -> Record:
        """As a window, under costs that carry the price and move all other levels far off along the plane."""
        solver, plane, low, high, budget = interval
        on_x = plane.price * pow(plane.weight_x, -1, plane.weight_y) % plane.weight_y
        on_x += plane.weight_y * (2 * self.kinds.extent + abs(plane.price) // min(plane.weight_x, plane.weight_y))
        shift = np.array([on_x, (plane.price - plane.weight_x * on_x) // plane.weight_y])
        rows = self.kinds.rows
        window = np.zeros(1, WINDOW)
        window["step_x"], window["step_y"] = plane.weight_y, -plane.weight_x
        window["base_x"], window["base_y"] = plane.point[:2] - (plane.point[2] - level) * shift
        # The left end must not be above the plane: a relaxed sum beyond it could hide a point, and never be tested.
        reach = int(plane.above(np.array(low), np.array(top + 1), level)) // plane.weight_x
        window["left_x"] = low - 1 - max(0, reach)
        window["left_y"] = top + 1
        window["right_x"], window["right_y"] = high + 1, self.y[-1]
        searched = self.rank(
            window, solver.graph.basis(plane.state.copy()), rows[:2] - np.outer(shift, rows[2]), budget
        )
        self.work.view(np.int64)[:] += searched.work
        self._keep(searched.points, solver, Bases.of([plane.state])[0])
        return searched.rows[0]

    def _keep(self, points: Points, solver: LevelSolver, bases: Bases) -> None:
        """Those that are new, with their flows as moves from the window's own basis."""
        x, y = np.append(self.x, points.values[:, 0]), np.append(self.y, points.values[:, 1])
        kept = staircase(x, y)
        outside = np.flatnonzero(self.basis.state != BASIC)
        for row in (kept[kept >= len(self.x)] - len(self.x)).tolist():
            moved = (points.flow(row, solver.graph, bases) + solver.fixed - self.flow)[outside]
            arcs = outside[moved != 0]
            amounts = np.abs(moved[moved != 0])
            self.parts.append(Points.of(points.values[[row]], 0, 2 * self.window["pivots"], len(arcs), arcs, amounts))
        self.x, self.y = x[kept], y[kept]


def _shared_out(solver: LevelSolver, planes: list[Plane], level: int, low: int, high: int) -> list[Interval]:
    """Each plane takes the interval over which it is the highest. The first comes last."""
    intervals = []
    origin = np.array([low, planes[0].point[1]])
    for plane, following in zip(planes, [*planes[1:], None], strict=True):
        end = high
        if following and following.slope < plane.slope:
            end = min(high, int(origin[0]) + math.floor(plane.meets(following, level, origin)))
        if low <= end:
            intervals.append(Interval(solver, plane, low, end, solver.control.tuning.level_rounds.first))
            low = end + 1
    return intervals[::-1]
