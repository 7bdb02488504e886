"""Questions of dominance and distance among many points, answered through an index."""

from typing import NamedTuple

import numpy as np

from mofnet.algorithms.coverage import farthest
from mofnet.model.numbers import GOLDEN_SHARE
from mofnet.problem.points import Points
from mofnet.resources import check_memory
from mofnet.runtime.control import Control
from mofnet_kernels.constants import FULL, HUGE, Array
from mofnet_kernels.containers.dominance_tree import DominanceTree, count_above, index_points, new_dominance_tree
from mofnet_kernels.multiobjective.local_upper_bounds import cut_out_all, new_zones, open_zones

CAREFUL_BOXES = 2000  # so many of the farthest boxes are measured from several points, and the others from one
TRIED_POINTS = 4
QUERIES_AT_A_TIME = 1000  # between two looks at the stop flag
MOST_MEASURED = 100_000  # boxes or points, from which a coverage is measured, with three objectives;
MEASURED_DIVISOR = 2.5  # for each further one, since a nearest neighbour takes longer to find,
LEAST_MEASURED = 1000  # down to so many
ZONE_BYTES_PER_OBJECTIVE = 40
SPARE_ZONES = 256  # that there is room for at first, for each objective


def index_of(points: Array) -> DominanceTree:
    index = new_dominance_tree(points.shape[1], len(points) + 1)
    index.point[: points.size] = points.ravel()
    index_points(index, len(points))
    return index


def above(points: Array, queries: Array, most: int, control: Control | None = None) -> Array:
    """How many of the points, up to `most`, are at or above each query in every coordinate. A control may stop it."""
    counts = np.empty(len(queries), np.int64)
    if not len(queries):
        return counts
    index, found = index_of(points), np.empty(most, np.int32)
    step = QUERIES_AT_A_TIME if control else len(queries)
    for start in range(0, len(queries), step):
        if control:
            control.check()
        count_above(
            index,
            np.ascontiguousarray(queries[start : start + step]).ravel(),
            most,
            counts[start : start + step],
            found,
        )
    return counts


def staircase(x: Array, y: Array) -> Array:
    """The places of the non-dominated points of a plane, in order. Of equal ones the first stays."""
    order = np.lexsort([y, x])
    return order[np.diff(np.minimum.accumulate(y[order]), prepend=y.max(initial=0) + 1) < 0]


def lexicographic_order(values: Array) -> Array:
    """Equal rows keep their order. Columns are packed into one key while they fit, since each key costs a sort."""
    keys: list[Array] = []
    room = 0
    for column in values.T[::-1]:
        column = column - column.min(initial=column[0] if len(column) else 0)
        span = int(column.max(initial=0)) + 1
        if keys and room * span < HUGE:
            keys[-1] += room * column
            room *= span
        else:
            keys.append(column)
            room = span
    if len(keys) == 1 and room * len(values) < HUGE:
        return np.sort(keys[0] * len(values) + np.arange(len(values))) % max(1, len(values))
    return np.lexsort(keys)


def first_of_equals(values: Array) -> Array:
    """The place of the first of each set of equal rows, in lexicographic order."""
    order = lexicographic_order(values)
    is_first = np.arange(len(order)) == 0
    for column in values.take(order, axis=0).T:
        is_first[1:] |= column[1:] != column[:-1]
    return order[is_first]


def distinct(points: Points) -> Points:
    return points.take(first_of_equals(points.values))


def non_dominated(points: Points, control: Control | None = None) -> Points:
    """In lexicographic order. Of equal points the first stays."""
    if points.values.shape[1] == 2:
        return points.take(staircase(*points.values.T))
    points = distinct(points)
    negated = -points.values
    return points.take(above(negated, negated, 2, control) == 1)


def zone_space(zones: int, objectives: int) -> int:
    """Room for so many zones to grow."""
    check_memory(2 * zones * objectives * ZONE_BYTES_PER_OBJECTIVE, "the search zones of this front")
    return 4 * zones + SPARE_ZONES * objectives


def split_zones(corners: Array, points: Array, floor: Array, most_work: int, control: Control) -> Array:
    """The corners of what is left of the zones once all that the points dominate is cut out.

    After a stop, or that much work, they may be larger than that.
    """
    corners = corners[(corners >= floor).all(axis=1)]
    # In sorted order each point would strike the same long zones, and the tree would grow to one side.
    points = points[np.argsort(np.arange(len(points)) * GOLDEN_SHARE % 1)]
    space, status = zone_space(len(points), len(floor)), FULL
    while status == FULL:
        space = max(2 * space, zone_space(len(corners), len(floor)))
        zones = new_zones(corners, 0, floor, space)
        status, done = cut_out_all(zones, points.ravel(), most_work, control.stop)
        corners, points = open_zones(zones)[1], points[done:]
        most_work -= zones.state["work"]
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

    def merged(self) -> "Boxes":
        """Few enough to measure, that hold all these. Those that start and end in the same grid cells become one."""
        lows = self.corners - self.sides
        if (cells := _by_grid(np.hstack([self.corners, lows]), len(lows.T))) is None:
            return self
        order, starts = cells
        corners = np.maximum.reduceat(self.corners.take(order, axis=0), starts)
        return Boxes(corners, corners - np.minimum.reduceat(lows.take(order, axis=0), starts))


def _by_grid(rows: Array, objectives: int) -> tuple[Array, Array] | None:
    """If the rows are too many to measure: an order of them by their cells in a grid, and where each cell starts."""
    most = int(max(LEAST_MEASURED, MOST_MEASURED * MEASURED_DIVISOR ** min(0, 3 - objectives)))
    if len(rows) <= most:
        return None
    rows = rows - rows.min(axis=0)
    mixing = np.random.default_rng(0).integers(1 << 63, size=len(rows.T))
    extents, sample = rows.max(axis=0), rows[:: 1 + len(rows) // (4 * most)]
    parts = np.full(len(extents), max(2, int(most ** (1 / max(1, objectives - 1)))))
    while len(np.unique((sample // (extents // parts + 1)) @ mixing)) > most:
        if parts.max() > 2:
            parts = np.maximum(2, parts * 2 // 3)
        else:
            parts[np.flatnonzero(parts > 1)[::4]] = 1
    hashes = (rows // (extents // parts + 1)) @ mixing
    order = np.argsort(hashes)
    return order, np.flatnonzero(np.diff(hashes[order], prepend=~hashes[order[0]]))


def one_per_cell(values: Array) -> Array:
    """Few enough of these points to measure distances to: one from each cell of a grid."""
    cells = _by_grid(values, len(values.T))
    return values if cells is None else values[cells[0][cells[1]]]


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
