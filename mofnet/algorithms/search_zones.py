"""Questions of dominance and distance among many points, answered through an index."""

from typing import NamedTuple

import numpy as np

from mofnet.algorithms.coverage import farthest
from mofnet.model.numbers import GOLDEN_SHARE
from mofnet.problem.points import Points
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array
from mofnet_kernels.containers.kd_tree import REMOVED, KdTree, count_above, new_kd_tree
from mofnet_kernels.multiobjective import local_upper_bounds as kernels

POINTS_AT_A_TIME = 20_000  # between two looks at the stop flag
CAREFUL_BOXES = 2000  # so many of the farthest boxes are measured from several points, and the others from one
TRIED_POINTS = 4


def _loaded(points: Array, space: int) -> KdTree:
    index = new_kd_tree(points.shape[1], space)
    index.point[: points.size] = points.ravel()
    return index


def _count(index: KdTree, size: int, queries: Array, most: int) -> Array:
    counts = np.empty(len(queries), np.int64)
    count_above(index, size, np.ascontiguousarray(queries).ravel(), most, counts, np.empty(most, np.int32))
    return counts


def index_of(points: Array) -> KdTree:
    index = _loaded(points, len(points) + 1)
    _count(index, len(points), points[:0], 1)
    return index


def above(points: Array, queries: Array, most: int) -> Array:
    """How many of the points, up to `most`, are at or above each query in every coordinate."""
    return _count(_loaded(points, len(points) + 1), len(points), queries, most)


def staircase(x: Array, y: Array) -> Array:
    """The places of the non-dominated points of a plane, in order. Of equal ones the first stays."""
    order = np.lexsort([y, x])
    return order[np.diff(np.minimum.accumulate(y[order]), prepend=y.max(initial=0) + 1) < 0]


def non_dominated(points: Points) -> Points:
    """In lexicographic order. Of equal points the first stays."""
    if points.values.shape[1] == 2:
        return points.take(staircase(*points.values.T))
    order = np.lexsort(points.values.T[::-1])
    values = points.values[order]
    first = np.ones(len(order), bool)
    first[1:] = (values[1:] != values[:-1]).any(axis=1)
    negated = -values[first]
    return points.take(order[first][above(negated, negated, 2) == 1])


def split_zones(corners: Array, points: Array, ideal: Array, control: Control) -> Array:
    """The corners of what is left of the zones once all that the points dominate is cut out.

    After a stop they may be larger than that.
    """
    corners = corners[(corners >= ideal).all(axis=1)]
    objectives = len(ideal)
    space = 64
    # In sorted order each point would strike the same long zones, and the tree would grow to one side.
    points = points[np.argsort(np.arange(len(points)) * GOLDEN_SHARE % 1)]
    while len(points) and len(corners) and not control.stopped:
        first = points[:POINTS_AT_A_TIME]
        space = max(space, 2 * len(corners) + 2 * objectives * len(first))
        index = _loaded(corners, space)
        used, done = kernels.split_zones(index, len(corners), first.ravel(), ideal, np.empty(space + 1, np.int32))
        corners = index.point.reshape(space, objectives)[:used][index.leaf[:used] != REMOVED]
        points = points[done:]
        if not done:
            space *= 2
    return corners


class Boxes(NamedTuple):
    corners: Array  # the high ones
    sides: Array

    @classmethod
    def of(cls, points: Array) -> "Boxes":
        return cls(points, np.zeros_like(points))

    def take(self, rows: Array) -> "Boxes":
        return Boxes(self.corners[rows], self.sides[rows])

    def joined(self, other: "Boxes") -> "Boxes":
        return Boxes(np.vstack([self.corners, other.corners]), np.vstack([self.sides, other.sides]))


class NearestPoints:
    """Distances to some rows."""

    def __init__(self, rows: Array, scale: Array) -> None:
        from scipy.spatial import KDTree

        self.rows, self.scale = rows, scale
        # Compact nodes make thin cells, of which a query far from a sheet of points visits ten times as many.
        self._tree = KDTree((rows - rows[0]).astype(float) * scale, compact_nodes=False, balanced_tree=False)

    def rows_for(self, points: Array, count: int = 1, slack: float = 0) -> Array:
        """So many near rows for each point; each may be 1 + slack times as far as the nearest that is left."""
        places = self._tree.query((points - self.rows[0]).astype(float) * self.scale, count, slack)[1]
        return self.rows[np.minimum(places.reshape(len(points), count), len(self.rows) - 1)]

    def reach(self, boxes: Boxes) -> Array:
        """For each box, a bound on the distance from any point in it to the nearest row. Any row gives a true one."""
        if not boxes.sides.any():
            return self._reach(boxes, 1, 0)
        if len(boxes.corners) <= CAREFUL_BOXES:
            return self._reach(boxes, TRIED_POINTS, 0)
        reach = self._reach(boxes, 1, 1)
        far = np.argpartition(-reach, CAREFUL_BOXES)[:CAREFUL_BOXES]
        reach[far] = np.minimum(reach[far], self._reach(boxes.take(far), TRIED_POINTS, 0))
        return reach

    def _reach(self, boxes: Boxes, count: int, slack: float) -> Array:
        rows = self.rows_for(boxes.corners - boxes.sides // 2, count, slack)
        return farthest(boxes.corners[:, None] - rows, boxes.sides[:, None], self.scale).min(axis=1)


def coverage_of(values: Array, rows: Array, scale: Array) -> float:
    """How far the farthest of these points is from the nearest row."""
    return float(NearestPoints(rows, scale).reach(Boxes.of(values)).max())
