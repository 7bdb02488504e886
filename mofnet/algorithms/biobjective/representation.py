"""A few non-dominated points that stand for all: Algorithm 9 of Eusébio (2009), for two objectives.

Problem: rows with a proven coverage, a spacing or a size. Invariant: along a front, distance from a point only grows.
So everything between two known points is near a row if both are, and a face needs searching only where the hull's own
integer points are too far apart. Cost: little more than the hull's.
"""

import math
from bisect import bisect_left, bisect_right
from fractions import Fraction

import numpy as np

from mofnet.algorithms.biobjective.front import search_in_rounds
from mofnet.algorithms.biobjective.windows import Searcher, face_windows, make_windows, shared_arrays
from mofnet.algorithms.coverage import Request, exact_spacing
from mofnet.algorithms.hull.parametric import walk_hull
from mofnet.problem.points import Found, Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.pool import Pool
from mofnet.runtime.resources import BYTES_A_POINT, check_memory
from mofnet_kernels.biobjective.schedule import MIXED
from mofnet_kernels.constants import UNPROVEN, Array

SAMPLES = 64  # points on the hull for each distance between rows, so that a row is placed to about 2% of that
STEPS = 3  # a face is searched unless this many of its unit steps fit in that distance
RADIUS_PRECISION = 1e-3  # of the least radius for a size


class InOrder:
    """Non-dominated points from one end of the front to the other. `sure[i]`: none is missing between i and i + 1."""

    def __init__(self, values: Array, sure: Array, scale: Array) -> None:
        self.values, self.sure, self.scale = values, sure, scale
        self.extent = float(np.hypot(*((values[-1] - values[0]) * scale)))

    def _distances(self, one: Array, other: Array) -> Array:
        return np.hypot(*((one - other) * self.scale).T)

    def coverage(self, rows: Array) -> tuple[float, Array]:
        """A bound for rows with these values, sorted; and each known point's distance to the nearest."""
        values = self.values
        after = np.minimum(np.searchsorted(rows[:, 0], values[:, 0], side="right"), len(rows) - 1)
        before = np.maximum(np.searchsorted(rows[:, 0], values[:, 0], side="right") - 1, 0)
        own = np.minimum(self._distances(values, rows[before]), self._distances(values, rows[after]))
        ends = [
            np.maximum(self._distances(values[:-1], row), self._distances(values[1:], row))
            for row in (rows[before[:-1]], rows[after[:-1]])
        ]
        return max(own.max(), np.minimum(*ends)[~self.sure].max(initial=0)), own

    def cover(self, radius: float, most: float = math.inf) -> list[int] | None:
        """The fewest known points, both ends among them, that cover all within the radius; None if over `most`."""
        values, (scale_x, scale_y), last = self.values, self.scale.tolist(), len(self.sure)

        def reach(start: int) -> int:
            x, y = values[start].tolist()

            def distance(place: int) -> float:
                far_x, far_y = values[place].tolist()
                return math.hypot((far_x - x) * scale_x, (far_y - y) * scale_y)

            return bisect_right(range(last + 1), radius, start, key=distance) - 1

        rows = [0]
        while rows[-1] < last:
            covered = reach(rows[-1])
            row = last if covered == last else reach(covered + int(self.sure[covered]))
            if row == rows[-1] or len(rows) >= most:
                return None
            rows.append(row)
        return rows

    def best_cover(self, size: int, least: float = 0) -> tuple[list[int], float]:
        """At most `size` rows, with about the least radius from `least` on."""
        if size == 1:
            values = self.values
            radii = np.maximum(self._distances(values, values[0]), self._distances(values, values[-1]))
            return [int(radii.argmin())], float(radii.min())
        if rows := self.cover(least, size):
            return rows, least
        best, low, high = sorted({0, len(self.sure)}), least, self.extent
        while high - low > RADIUS_PRECISION * high:
            middle = (low + high) / 2
            if rows := self.cover(middle, size):
                best, high = rows, middle
            else:
                low = middle
        return best, high

    def filled(self, rows: list[int], size: int) -> list[int]:
        """With the farthest points added, until there are `size` rows."""
        while len(rows) < min(size, len(self.values)):
            rows = sorted([*rows, int(self.coverage(self.values[rows])[1].argmax())])
        return rows


class Known(InOrder):
    """The points of a problem that are known so far. Call `refine` first."""

    def __init__(self, problem: Problem, pool: Pool, request: Request) -> None:
        self.problem, self.pool = problem, pool
        self.hull = hull = walk_hull(problem, pool.control)
        self.windows, self.inside = face_windows(hull), [hull.extreme_points()]
        self.units = request.units(problem.units, hull.joints[[0, -1]])
        super().__init__(hull.joints[[0, -1]], np.zeros(1, bool), np.array(self.units, float))

    def refine(self, resolution: float) -> None:
        """Know the front finely enough to place rows that are `resolution` apart."""
        hull, windows = self.hull, self.windows
        face = np.searchsorted(hull.corners, np.arange(len(hull.edges)), side="right") - 1
        step = np.hypot(*(hull.steps * self.scale).T)
        stride = np.clip(resolution / SAMPLES / step, 1, hull.units).astype(np.int64)
        samples = -(-hull.units // stride)
        check_memory(samples.sum(dtype=float) * BYTES_A_POINT, "so fine a representation")
        coarse = np.unique(face[(STEPS * step > resolution) & (windows["closed"][face] == 0)])
        if len(coarse):
            chosen = windows[coarse]
            found = search_in_rounds(self.problem, hull, chosen, self.pool)
            self.inside += [part.take(part.kind != UNPROVEN) for part in found]
            windows[coarse] = chosen
        edge = np.repeat(np.arange(len(samples)), samples)
        units = (np.arange(len(edge)) - np.repeat(np.cumsum(samples) - samples, samples)) * stride[edge]
        points = Points.joined([*self.inside, hull.along(edge, units)])
        self.points = points.take(np.unique(points.values[:, 0], return_index=True)[1])
        self.values = values = self.points.values
        window = np.searchsorted(windows["left_x"], values[:-1, 0], side="right") - 1
        self.sure = (windows["closed"][window] == 1) | (np.abs(np.diff(values, axis=0)).min(axis=1) == 1)

    def chain(self, spacing: Fraction) -> Points:
        """From the first point on, each row is the nearest point that is at least `spacing` from the last."""
        hull, control, values = self.hull, self.pool.control, self.points.values
        searcher = Searcher(shared_arrays(self.problem, hull), control)
        (unit_x, unit_y), least = exact_spacing(spacing, self.units)
        rows = [self.points.take(slice(0, 1))]

        def far(point: Array) -> bool:
            x, y = (point - rows[-1].values[0]).tolist()
            return x >= 0 and (x * unit_x) ** 2 + (y * unit_y) ** 2 >= least

        while (place := bisect_left(values, True, key=far)) < len(values):
            row = self.points.take(slice(place, place + 1))
            if not self.sure[place - 1] and not control.stopped:
                edge = np.searchsorted(hull.joints[:, 0], values[place - 1 : place, 0], side="right") - 1
                start, step, length = hull.joints[edge[0]], hull.steps[edge[0]], int(hull.units[edge[0]])
                units = bisect_left(range(length), True, key=lambda k: far(start + k * step))
                row = hull.along(edge + units // length, np.array([units % length]))
                searched = searcher.search(make_windows(hull, edge, row.values - step, row.values), MIXED)
                control.count_work(searched.work)
                nearer = bisect_left(searched.points.values, True, key=far)
                if nearer < len(searched.points.kind) and searched.rows["closed"][0]:
                    row = searched.points.take(slice(nearer, nearer + 1)).packed()
            rows.append(row.packed())
        return Points.joined(rows)


def _of_size(known: Known, size: int, radius: float) -> Points:
    """As few rows as meet the radius; or if there is none or they are too many, `size` of them."""
    resolution = max(radius, known.extent / (2 * size))
    while True:
        known.refine(resolution)
        chosen, reached = known.best_cover(size, radius)
        if known.sure.all() or known.pool.control.stopped or max(2 * reached, radius) >= resolution:
            break
        resolution = max(radius, min(reached, resolution / 2))
    return known.points.take(np.array(chosen if radius else known.filled(chosen, size)))


def _covering(known: Known, radius: float) -> Points:
    known.refine(radius)
    chosen = known.cover(radius) if radius else None
    return known.points.take(np.array(chosen)) if chosen else known.points


def represent(problem: Problem, pool: Pool, request: Request) -> Found:
    known, radius, bound = Known(problem, pool, request), float(request.coverage or 0), math.inf
    if request.spacing is not None:
        known.refine(min(float(request.spacing), radius or math.inf))
        chain = known.chain(request.spacing)
        rows = chain.take(request.thinned(len(chain.kind)))
        if len(rows.kind) == len(chain.kind) and not pool.control.stopped:
            bound = float(request.spacing)
    else:
        rows = _of_size(known, request.size, radius) if request.size else _covering(known, radius)
    coverage = float(min(bound, known.coverage(rows.values)[0])) if known.hull.finished else math.inf
    if radius < coverage <= radius * (1 + 1e-15):  # two ways of rounding the same distance
        coverage = radius
    finished = request.is_met(coverage, pool.control)
    return Found(rows, known.hull.bases, coverage, coverage == 0, finished, known.scale if request.relative else None)
