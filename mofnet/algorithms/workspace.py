"""What the callers of the search kernels share: batches of work, and how a workspace grows when it fills."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mofnet.problem.points import Points
from mofnet.resources import check_memory
from mofnet.runtime.pool import Arrays
from mofnet_kernels.constants import Array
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
