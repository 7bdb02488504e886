"""The whole front of two objectives, by the two-phase method (Ulungu and Teghem 1995).

Problem: every non-dominated point of the integer flows. The hull is walked first, and each face is then searched for
the points behind it, with one search shared among them all. Invariant: a window that is not closed still bounds where
its missing points lie. Cost: a few microseconds a point, unless many arcs tie.

The second phase runs in rounds of growing budgets, with the widest intervals first, so a stop leaves an even front.
"""

import math

import numpy as np

from mofnet.algorithms.biobjective.windows import Searcher, ample_budget, face_windows, missing_within, shared_arrays
from mofnet.algorithms.coverage import between_extremes
from mofnet.algorithms.hull.parametric import Hull
from mofnet.algorithms.hull.whole_hull import approach_hull
from mofnet.algorithms.scheduler import UNLIMITED, take_turns
from mofnet.algorithms.workspace import BatchResult, as_integers, repeats_costs
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import BYTES_PER_POINT, affordable_points, check_memory
from mofnet.runtime.pool import Pool
from mofnet_kernels.biobjective.window_schedule import MIXED
from mofnet_kernels.biobjective.window_search import WINDOW
from mofnet_kernels.constants import SUPPORTED, UNPROVEN, Array

HULL_POINTS = 200_000  # about the most integer points of the hull that a partial front is given
WINDOWS_PER_BATCH = 48  # worth the cost of rebuilding a basis
BATCHES_PER_THREAD = 3  # found by trial: each costs its thread a turn at the interpreter lock
SECONDS_PER_POINT = 4e-7  # to put a partial front together


def pareto_front(problem: Problem, pool: Pool, searches: int = MIXED, supported: bool = False) -> SearchResult:
    """Every non-dominated point, or every supported one."""
    hull = approach_hull(problem, pool)
    if isinstance(hull, SearchResult):
        return hull
    with pool.control.stopping():
        hull.check_size()
    windows = face_windows(hull)
    inside = search_in_rounds(problem, hull, windows, pool, searches, supported)
    finished = bool(windows["closed"].all())
    if supported:
        inside = [part.take(part.kind == SUPPORTED) for part in inside]
        windows["closed"] = windows["cleared"] = 0
    return assemble(problem, hull, windows, inside, finished)


def supported_points(problem: Problem, pool: Pool) -> SearchResult:
    return pareto_front(problem, pool, supported=True)


def extreme_points(problem: Problem, pool: Pool) -> SearchResult:
    hull = approach_hull(problem, pool)
    if isinstance(hull, SearchResult):
        return hull
    if problem.wide or problem.model.divisible:
        return between_extremes(problem, SearchResult(hull.extreme_points(), hull.bases, math.inf, False))
    return between_extremes(problem, assemble(problem, hull, face_windows(hull), [], True))


def assemble(problem: Problem, hull: Hull, windows: Array, inside: list[Points], finished: bool) -> SearchResult:
    """Put the extreme points with those inside the faces, and bound what is missing.

    Faces that a stop has left open get integer points along the hull, which need no search.
    """
    if not finished:
        strides = hull.strides(problem.scale, 0, affordable_points(HULL_POINTS))
        inside.insert(0, hull.samples(strides, windows["closed"][hull.faces] == 0))
    # A front can fill much of the memory, so each array is let go as soon as it has been copied.
    columns = list(Points.joined([hull.extreme_points(), *inside]))
    inside.clear()
    order = np.argsort(columns[0][:, 0], kind="stable")
    if not finished:  # those repeat or dominate some others
        least = np.minimum.accumulate(columns[0][order, 1])
        order = order[np.diff(least, prepend=least[0] + 1) < 0]
    for column in range(Points._fields.index("arc")):
        columns[column] = columns[column].take(order, axis=0)
    points = Points(*columns)
    coverage = missing_within(windows, points.values, problem.scale)
    complete = coverage == 0 and not (points.kind == UNPROVEN).any()
    return SearchResult(points, hull.bases, coverage, complete, finished)


class Rounds:
    """The search of some faces. Each round gives those still open a larger budget, so a hard one starves none."""

    def __init__(self, problem: Problem, hull: Hull, windows: Array, pool: Pool) -> None:
        self.windows, self.pool, self.held = windows, pool, 0
        self.parts: list[tuple[Array, BatchResult]] = []  # each with the places of its windows
        self.latest = np.full(len(windows), -1)  # the part that has each window's points
        # The hull's own integer points leave a face no wider interval than its longest step, or than their spacing.
        steps = hull.step_lengths(problem.scale)
        widths = np.zeros(len(hull.vertices))
        length = float(steps @ hull.units) or 1
        np.maximum.at(widths, hull.faces, np.maximum(steps / length, 1 / HULL_POINTS))
        self.widths = widths[hull.faces[np.searchsorted(hull.edges, windows["pivots"])]]
        self.on_hull = int(min(hull.units.sum(dtype=float) + 1, HULL_POINTS))
        self.reserve = pool.control.reserve + SECONDS_PER_POINT * self.on_hull

    def search(self, pending: Array, options: Array) -> None:
        """One round, with the batches that have the widest intervals first."""
        windows, control = self.windows, self.pool.control
        rows = as_integers(windows)  # a view, which is quicker to index than records
        batches = [pending[part] for part in self.pool.slices(len(pending), WINDOWS_PER_BATCH, BATCHES_PER_THREAD)]
        batches.sort(key=lambda batch: -self.widths[batch].max())
        batches = self.pool.tapered(batches)
        self._tell()
        for place, answer in self.pool.map([[rows[batch], options] for batch in batches]):
            searched = BatchResult.of(answer, WINDOW)
            batch = batches[place][: len(searched.rows)]
            gain = searched.rows["found"] - windows["found"][batch]
            better = (searched.rows["closed"] == 1) | (gain >= 0)
            self.held += int(gain[better].sum())
            rows[batch[better]] = as_integers(searched.rows)[better]
            self.latest[batch[better]] = len(self.parts)
            self.parts.append((batch, searched))
            self._tell()
            control.count_work(searched.work)
            check_memory(self.held * BYTES_PER_POINT, f"the {self.held:,} points found so far")

    def _tell(self) -> None:
        control = self.pool.control
        control.reserve = self.reserve + SECONDS_PER_POINT * self.held
        control.tell(points=max(self.held, self.on_hull))
        if control.watcher:
            still = self.windows["closed"] == 0
            control.tell(coverage=self.widths[still].max(initial=0), done=1 - still.mean())

    def points(self) -> list[Points]:
        return [
            searched.points.take(np.repeat(self.latest[batch] == part, searched.rows["found"]))
            for part, (batch, searched) in enumerate(self.parts)
        ]


def search_in_rounds(
    problem: Problem, hull: Hull, windows: Array, pool: Pool, searches: int = MIXED, supported: bool = False
) -> list[Points]:
    """Write the outcome of each of these faces into its window, and return the points inside them."""
    rounds = Rounds(problem, hull, windows, pool)
    # Where cost classes repeat, two methods take turns, so the flows depend on the budgets.
    recorded = pool.checkpoint is not None or repeats_costs(problem.cost[:, : problem.graph.arcs])
    tuning = pool.control.tuning
    ample = tuning.window_rounds._replace(first=ample_budget(problem.graph, tuning))

    def search(budget: int) -> None:
        pending = np.flatnonzero(windows["closed"] == 0)
        alone = len(pending) == 1 and rounds.parts and not (recorded or pool.executor)
        rounds.search(pending, np.array([searches, UNLIMITED if alone else budget, supported], np.int64))

    pool.share(Searcher, shared_arrays(problem, hull))
    with pool.control.stopping():
        schedule = tuning.recorded_rounds if recorded else ample
        take_turns(schedule, [search], until=lambda: pool.control.stopped or windows["closed"].all())
    pool.release()
    return rounds.points()
