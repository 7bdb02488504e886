"""Questions of dominance and distance among many points, answered through an index."""

import numpy as np

from mofnet.algorithms.coverage import farthest
from mofnet.problem.points import Points
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array
from mofnet_kernels.containers.kd_tree import Index, count_above, new_index
from mofnet_kernels.multiobjective import zones as kernels


def _loaded(points: Array, space: int) -> Index:
    index = new_index(points.shape[1], space)
    index.point[: points.size] = points.ravel()
    return index


def _count(index: Index, size: int, queries: Array, most: int) -> Array:
    counts = np.empty(len(queries), np.int64)
    count_above(index, size, np.ascontiguousarray(queries).ravel(), most, counts, np.empty(most, np.int32))
    return counts


def index_of(points: Array) -> Index:
    index = _loaded(points, len(points) + 1)
    _count(index, len(points), points[:0], 1)
    return index


def above(points: Array, queries: Array, most: int) -> Array:
    """How many of the points, up to `most`, are at or above each query in every coordinate."""
    return _count(_loaded(points, len(points) + 1), len(points), queries, most)


def non_dominated(points: Points) -> Points:
    """In lexicographic order. Of equal points the first stays."""
    order = np.lexsort(points.values.T[::-1])
    values, first = points.values[order], np.ones(len(order), bool)
    first[1:] = (values[1:] != values[:-1]).any(axis=1)
    negated = -values[first]
    return points.take(order[first][above(negated, negated, 2) == 1])


def split_zones(corners: Array, points: Array, ideal: Array, control: Control) -> Array:
    """The corners of what is left of the zones once all that the points dominate is cut out.

    After a stop they may be larger than that.
    """
    corners, p = corners[(corners >= ideal).all(axis=1)], len(ideal)
    # In sorted order each point would strike the same long zones, and the tree would grow to one side.
    points, space = points[np.argsort(np.arange(len(points)) * 0.6180339887 % 1)], 64
    while len(points) and len(corners) and not control.stopped:
        some = points[:20_000]
        space = max(space, 2 * len(corners) + 2 * p * len(some))
        index = _loaded(corners, space)
        used, done = kernels.split_zones(index, len(corners), some.ravel(), ideal, np.empty(space + 1, np.int32))
        corners, points = index.point.reshape(space, p)[:used][index.leaf[:used] >= 0], points[done:]
        space *= 1 if done else 2
    return corners


def reaches(corners: Array, sides: Array, rows: Array, scale: Array) -> Array:
    """For each box under these corners, a bound on the distance from any point in it to the nearest row."""
    if not len(corners):
        return np.empty(0)
    from scipy.spatial import KDTree

    origin = rows[0]
    tree = KDTree((rows - origin) * scale, balanced_tree=False)
    nearest = tree.query((corners - origin - sides / 2) * scale, eps=1 if len(corners) > 10_000 and sides.any() else 0)[
        1
    ]
    return farthest(corners - rows[nearest], sides, scale)
