"""Searching windows of a two-objective front: intervals of one face, between two of its supported points."""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.coverage import farthest
from mofnet.algorithms.hull.parametric import JUMP, Hull
from mofnet.algorithms.scheduler import UNLIMITED, take_turns
from mofnet.algorithms.workspace import BatchResult, as_records, grown, idle_objective, repeats_costs
from mofnet.model.numbers import largest
from mofnet.problem.graph import Graph
from mofnet.problem.points import Bases, Points
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Arrays
from mofnet.tuning import Schedule, Tuning
from mofnet_kernels.biobjective.window_schedule import MIXED, RANKING, Options, new_window_workspace
from mofnet_kernels.biobjective.window_search import WINDOW, Walk, search_windows
from mofnet_kernels.compiler.memory import clear
from mofnet_kernels.constants import FULL, Array, Record
from mofnet_kernels.containers.moves import move_space, new_output
from mofnet_kernels.containers.work_meter import METER_STATE
from mofnet_kernels.flow.basis import Basis
from mofnet_kernels.ranking.block_graph import NO_IDLE

SMALL_ARCS = 250
SMALL_FIRST_SPACE = 8192  # of the workspace, on a network with fewer arcs than that
FIRST_SPACE = 32768


class WindowData(NamedTuple):
    """What all windows share."""

    graph: Graph
    bases: Bases
    cost: Array
    entering: Array

    @classmethod
    def of(cls, arrays: Arrays) -> "WindowData":
        tail, head, capacity, supply, first, arc, state, cost, entering = arrays
        return cls(Graph(tail, head, capacity, supply), Bases(first, arc, state), cost, entering)


def shared_arrays(problem: Problem, hull: Hull) -> Arrays:
    return [*problem.graph.arrays, *hull.bases, problem.cost, hull.entering]


def make_windows(hull: Hull, edge: Array, left: Array, right: Array) -> Array:
    """The windows between these points, each searched from the basis at the start of an edge of its face."""
    windows = np.zeros(len(edge), WINDOW)
    windows["pivots"] = hull.edges[edge]
    for name, points in {
        "base": hull.breakpoints[edge],
        "step": hull.directions[edge],
        "left": left,
        "right": right,
    }.items():
        windows[f"{name}_x"], windows[f"{name}_y"] = points.T
    return windows


def face_windows(hull: Hull) -> Array:
    corners = hull.breakpoints[hull.vertices]
    return make_windows(hull, hull.vertices[:-1], corners[:-1], corners[1:])


def ample_budget(graph: Graph, tuning: Tuning) -> int:
    """Enough for most windows."""
    return tuning.window_rounds.first + tuning.window_work_per_arc * graph.arcs


class Searcher:
    """It owns a workspace, so it serves one thread. The same window always gives the same points and flows."""

    def __init__(self, shared: Arrays, control: Control) -> None:
        self.data = WindowData.of(shared)
        self.control = control
        self.graph = graph = self.data.graph
        self.idle = idle_objective(self.data.cost[:, : graph.arcs])
        self.ample = ample_budget(graph, control.tuning)
        self.potentials = np.empty(3 * graph.nodes, np.int64)
        self._allocate(SMALL_FIRST_SPACE if graph.arcs < SMALL_ARCS else FIRST_SPACE)

    def _allocate(self, space: int) -> None:
        self.space = space
        self.workspace = new_window_workspace(self.graph.nodes, self.graph.arcs, space, self.control.stop)
        self.output = new_output(2, space, move_space(space, self.graph.arcs))

    def __call__(self, batch: Arrays) -> Arrays:
        windows, options = batch
        return self.search(as_records(windows, WINDOW), *options.tolist()).arrays()

    def search(
        self, windows: Array, searches: int, budget: int = UNLIMITED, supported: int = 0, single: int = 0
    ) -> BatchResult:
        """Search one or more windows that are sorted by x, until the last or the stop flag."""
        options = Options(searches, budget, single, supported, self.idle)
        tuning = self.control.tuning
        if tuning.levels and searches == MIXED and budget > self.ample and not (supported or single or self._repeats):
            parts = [self._by_levels(windows[:1], options)]
            while len(parts) < len(windows) and not self.control.stopped:
                parts.append(self._by_levels(windows[[len(parts)]], options))
            return BatchResult.joined(parts)
        searched = self._along_hull(windows, options)
        is_hard = searches == MIXED and budget > tuning.recorded_rounds.first and not searched.rows["closed"].all()
        if tuning.cost_classes and is_hard and (single or self._repeats):
            return self._by_cost_classes(searched, budget, supported)
        return searched

    def _basis_of(self, window: Record) -> Basis:
        return self.graph.basis(self.data.bases.at(2 * int(window["pivots"])))

    def _along_hull(self, windows: Array, options: Options) -> BatchResult:
        """The kernel pivots from one window's basis to the next, so it starts anew after each jump of the walk."""
        parts = []
        for run in np.split(windows, 1 + np.flatnonzero(np.diff(np.searchsorted(self._jumps, windows["pivots"])))):
            parts.append(self._from_basis(run.copy(), self._basis_of(run[0]), self.data.cost, options))
            if self.control.stopped:
                break
        return BatchResult.joined(parts)

    @cached_property
    def _jumps(self) -> Array:
        return np.flatnonzero(self.data.entering == JUMP)

    def _from_basis(self, windows: Array, basis: Basis, cost: Array, options: Options) -> BatchResult:
        """Until the last window or the stop flag. The kernel is called again whenever its workspace fills."""
        longest = 2.0 * self.graph.nodes * largest(cost)
        parts = []
        done = 0
        work = np.zeros(METER_STATE.itemsize // 8, np.int64)
        while True:
            meter = self.workspace.search.meter.state
            clear(meter)
            clear(self.output.state)
            hull = Walk(cost.ravel(), longest, self.potentials, self.data.entering, int(windows["pivots"][done]))
            status, written = search_windows(basis, hull, windows[done:], options, self.workspace, self.output)
            reached = windows[done : done + written]
            parts.append(Points.written(self.output, np.repeat(2 * reached["pivots"], reached["found"])))
            done += written
            work += meter.item()
            if status != FULL:
                return BatchResult(windows[:done], work, Points.joined(parts))
            if larger := grown(self.space, written, "one face of this front"):
                self._allocate(larger)

    def _by_levels(self, window: Array, options: Options) -> BatchResult:
        """Levels take fixed turns with the plain search, so that the budget decides only how many turns there are."""
        from mofnet.algorithms.biobjective.level_planes import two_clusters
        from mofnet.algorithms.biobjective.levels import LevelSearch

        basis = self._basis_of(window[0])
        tuning = self.control.tuning
        kinds = two_clusters(basis, self.data.cost, -window["step_y"][0] / window["step_x"][0], tuning.level_separation)
        if kinds is None:
            return self._along_hull(window, options)
        searched: BatchResult | None = None
        levels: LevelSearch | None = None
        is_over = False

        def rank(interval: Array, basis: Basis, cost: Array, budget: int) -> BatchResult:
            return self._from_basis(interval, basis, cost, Options(RANKING, budget, 0, 0, NO_IDLE))

        def plain_turn(budget: int) -> None:
            nonlocal searched, is_over
            searched = self._along_hull(window, options._replace(budget=budget))
            is_over = searched.rows["closed"][0]

        def levels_turn(budget: int) -> None:
            nonlocal searched, levels, is_over
            assert searched is not None
            budget *= tuning.level_share
            levels = levels or LevelSearch(self.graph, basis, kinds, searched, rank, self.control)
            has_ended = levels.advance(budget)
            is_over = has_ended or budget > options.budget
            if levels.inside:
                self.control.count(levels=1)
                searched.rows["found"] = len(levels.inside.kind)
                searched.rows["closed"] = 1
                searched = BatchResult(searched.rows, searched.work + levels.work.view(np.int64), levels.inside)
            elif has_ended:  # levels do not help here
                searched = self._along_hull(window, options)

        with suppress(Stopped):
            take_turns(Schedule(self.ample, tuning.level_share), [plain_turn, levels_turn], until=lambda: is_over)
        assert searched is not None
        return searched

    def close(self, window: Array) -> BatchResult:
        """Search one window until it is closed, or there is a stop."""
        tries: list[BatchResult] = []

        def search(budget: int) -> None:
            tries[:] = [self.search(window, MIXED, budget)]
            self.control.count_work(tries[0].work)

        schedule = self.control.tuning.recorded_rounds if self._repeats else Schedule(self.ample, UNLIMITED)
        take_turns(schedule, [search], until=lambda: tries and (tries[0].rows["closed"][0] or self.control.stopped))
        return tries[0]

    @cached_property
    def _repeats(self) -> bool:
        return repeats_costs(self.data.cost[:, : self.graph.arcs])

    def _by_cost_classes(self, searched: BatchResult, budget: int, supported: int) -> BatchResult:
        """Go on with the windows that are still open."""
        from mofnet.algorithms.cost_classes.line_search import CostClassSearch

        parts = []
        end = 0
        meter = searched.work.view(METER_STATE)[0]
        for window in searched.rows:
            start = end
            end = end + window["found"]
            parts.append(searched.points.take(slice(start, end)).packed())
            if not (window["closed"] or self.control.stopped):
                search = CostClassSearch(self._basis_of(window), self.data.cost, window, parts[-1], self.control)
                window["closed"] = search.run(budget, bool(supported))
                parts[-1], window["found"] = search.inside, len(search.inside.kind)
                meter["work"] += search.work
                meter["branches"] += search.nodes
        return searched._replace(points=Points.joined(parts))


def missing_within(windows: Array, values: Array, scale: Array) -> float:
    """How far a point that the windows lack can be from these, which are sorted by x; 0 if they lack none."""
    windows = windows[windows["closed"] == 0]
    if not len(windows):
        return 0.0
    window = np.searchsorted(windows["left_x"], values[:-1, 0], side="right") - 1
    zone = np.flatnonzero((window >= 0) & (values[:-1, 0] < windows["right_x"][window]))
    window, before, after = window[zone], values[zone], values[zone + 1]
    left_x, left_y, right_y, cleared = (windows[name][window] for name in ("left_x", "left_y", "right_y", "cleared"))
    corner = np.column_stack([after[:, 0], before[:, 1]]) - 1
    # It lies in a box under a zone's corner that reaches to the face's line, raised by what has been cleared.
    slope = (-windows["step_y"] / windows["step_x"])[window]
    drop = left_y - corner[:, 1]
    run = (corner[:, 0] - left_x) * slope
    depth = run - drop - cleared + 1e-12 * (run + drop)
    sides = np.minimum(np.column_stack([depth / slope, depth]), corner - np.column_stack([left_x, right_y]) - 1)
    distances = [farthest(corner - row, sides, scale) for row in (before, after)]
    return float(np.minimum(*distances)[(sides >= 0).all(axis=1)].max(initial=0))
