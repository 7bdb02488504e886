"""Searching the faces of a two-objective front in rounds, with the widest gaps first."""

import numpy as np

from mofnet.algorithms.biobjective.windows import Searcher, ample_budget, shared_arrays
from mofnet.algorithms.hull.parametric import Hull
from mofnet.algorithms.scheduler import UNLIMITED, take_turns
from mofnet.algorithms.workspace import Searched, as_integers, repeats_tariffs
from mofnet.problem.points import Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.pool import Pool
from mofnet.runtime.resources import BYTES_A_POINT, check_memory
from mofnet_kernels.biobjective.schedule import MIXED
from mofnet_kernels.biobjective.window_search import WINDOW
from mofnet_kernels.constants import Array

HULL_POINTS = 200_000  # about the most whole points of the hull that a partial front is given
WINDOWS_A_BATCH = 48  # worth the cost of rebuilding a basis
BATCHES_A_THREAD = 3  # found by trial: each costs its thread a turn at the interpreter lock
SECONDS_A_POINT = 4e-7  # to put a partial front together


class Rounds:
    """The search of some faces. Each round gives those still open a larger budget, so a hard one starves none."""

    def __init__(self, problem: Problem, hull: Hull, windows: Array, pool: Pool) -> None:
        self.windows, self.pool, self.held = windows, pool, 0
        self.parts: list[tuple[Array, Searched]] = []  # each with the places of its windows
        self.latest = np.full(len(windows), -1)  # the part that has each window's points
        # The hull's own whole points leave a face no wider gap than its longest step, or than their spacing.
        steps, widths = hull.step_lengths(problem.scale), np.zeros(len(hull.corners))
        length = float(steps @ hull.units) or 1
        np.maximum.at(widths, hull.faces, np.maximum(steps / length, 1 / HULL_POINTS))
        self.widths = widths[hull.faces[np.searchsorted(hull.edges, windows["pivots"])]]
        self.on_hull = int(min(hull.units.sum(dtype=float) + 1, HULL_POINTS))
        self.reserve = pool.control.reserve + SECONDS_A_POINT * self.on_hull

    def search(self, pending: Array, options: Array) -> None:
        """One round, with the batches that have the widest gaps first."""
        windows, control = self.windows, self.pool.control
        rows = as_integers(windows)  # a view, which is quicker to index than records
        batches = [pending[part] for part in self.pool.slices(len(pending), WINDOWS_A_BATCH, BATCHES_A_THREAD)]
        batches.sort(key=lambda batch: -self.widths[batch].max())
        batches = self.pool.tapered(batches)
        self._tell()
        for place, answer in self.pool.map([[rows[batch], options] for batch in batches]):
            searched = Searched.of(answer, WINDOW)
            batch = batches[place][: len(searched.rows)]
            gain = searched.rows["found"] - windows["found"][batch]
            better = (searched.rows["closed"] == 1) | (gain >= 0)
            self.held += int(gain[better].sum())
            rows[batch[better]] = as_integers(searched.rows)[better]
            self.latest[batch[better]] = len(self.parts)
            self.parts.append((batch, searched))
            self._tell()
            control.count_work(searched.work)
            check_memory(self.held * BYTES_A_POINT, f"the {self.held:,} points found so far")

    def _tell(self) -> None:
        control = self.pool.control
        control.reserve = self.reserve + SECONDS_A_POINT * self.held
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
    # Where tariffs repeat, two methods take turns, so the flows depend on the budgets.
    recorded = pool.checkpoint is not None or repeats_tariffs(problem.cost[:, : problem.graph.arcs])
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
