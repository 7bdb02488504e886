"""Running a search kernel over rows of work, in a workspace that grows when it fills."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mofnet.problem.graph import Graph
from mofnet.problem.points import Points
from mofnet.resources import check_memory
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Arrays
from mofnet_kernels.compiler.memory import clear
from mofnet_kernels.constants import FULL, Array
from mofnet_kernels.containers.moves import move_space, new_output
from mofnet_kernels.containers.work_meter import METER_STATE
from mofnet_kernels.ranking.block_graph import NO_IDLE

BYTES_PER_PLACE = 700  # of a workspace, when all of it is in use
ARCS_PER_COST_CLASS = 4  # with more on average, costs are said to repeat
SAMPLED_ARCS = 2000
SMALL_SPACE = 1 << 16  # under this, a workspace grows fourfold whenever it fills: that is cheaper than many calls


def as_integers(records: Array) -> Array:
    """Records as rows of integers, the form in which they enter a pool or a checkpoint."""
    return np.ascontiguousarray(records).view(np.int64).reshape(len(records), records.dtype.itemsize // 8)


def as_records(rows: Array, kind: np.dtype[Any]) -> Array:
    return np.ascontiguousarray(rows).view(kind).reshape(len(rows))


class BatchResult(NamedTuple):
    """The rows that were reached, with their outcomes written in, and the points that they found."""

    rows: Array  # records
    work: Array  # the meter's counts, as integers
    points: Points

    @classmethod
    def of(cls, answer: Arrays, kind: np.dtype[Any]) -> "BatchResult":
        rows, work, *points = answer
        return cls(as_records(rows, kind), work, Points(*points))

    @classmethod
    def joined(cls, parts: Sequence["BatchResult"]) -> "BatchResult":
        if len(parts) == 1:
            return parts[0]
        rows, work, points = zip(*parts, strict=True)
        return cls(np.concatenate(rows), np.sum(work, axis=0), Points.joined(points))

    def arrays(self) -> Arrays:
        return [as_integers(self.rows), self.work, *self.points]


def grown(space: int, written: int, what: str) -> int:
    """The size for a workspace that filled after so many rows, or 0 if emptying its output will do."""
    if space < SMALL_SPACE:
        return 4 * space
    if written:
        return 0
    check_memory(2 * space * BYTES_PER_PLACE, what)
    return 2 * space


class GrowingWorkspace(ABC):
    """Owns a workspace, so it serves one thread."""

    what: str  # one row, for the message when it does not fit in memory

    def __init__(self, graph: Graph, objectives: int, space: int, control: Control) -> None:
        self.graph, self.objectives, self.control = graph, objectives, control
        self._allocate(space)

    @abstractmethod
    def _new_workspace(self, space: int) -> Any:
        """One whose `search` has the meter."""

    def _allocate(self, space: int) -> None:
        self.space = space
        self.workspace = self._new_workspace(space)
        self.output = new_output(self.objectives, space, move_space(space, self.graph.arcs))

    def _drive(self, rows: Array, bases: Array, search: Callable[[int], tuple[int, int]]) -> BatchResult:
        """Go through the rows, until the last or the stop flag. `bases` has the basis of each one's points.

        `search` calls the kernel from a row on, and returns its status and how many rows it finished.
        """
        parts = []
        done = 0
        work = np.zeros(METER_STATE.itemsize // 8, np.int64)
        while True:
            meter = self.workspace.search.meter.state
            clear(meter)
            clear(self.output.state)
            status, written = search(done)
            reached = slice(done, done + written)
            parts.append(Points.written(self.output, np.repeat(bases[reached], rows["found"][reached])))
            done += written
            work += meter.item()
            if status != FULL:
                return BatchResult(rows[:done], work, Points.joined(parts))
            if larger := grown(self.space, written, self.what):
                self._allocate(larger)


def idle_objective(cost: Array) -> int:
    """The objective that over a quarter of the arcs change alone, if there is one; else NO_IDLE."""
    used = cost != 0
    alone = (used & (used.sum(axis=0) == 1)).sum(axis=1)
    return int(alone.argmax()) if 4 * alone.max() > cost.shape[1] else NO_IDLE


def repeats_costs(cost: Array) -> bool:
    """Whether a few vectors of costs are on most arcs, judged by a sample."""
    sample = cost[:, :: 1 + cost.shape[1] // SAMPLED_ARCS]
    hashes = np.random.default_rng(0).integers(1 << 63, size=len(cost)) @ sample
    return len(np.unique(hashes)) * ARCS_PER_COST_CLASS < len(hashes)


def read_only(array: Array) -> Array:
    """A view of the one type for which the kernels are compiled."""
    view = np.ascontiguousarray(array, np.int64).view()
    view.flags.writeable = False
    return view
