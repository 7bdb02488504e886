"""A few non-dominated points that stand for all: Algorithm 9 of Eusébio (2009), for two objectives.

Problem: representatives with a proven coverage, a spacing or a size. Invariant: along a front, distance from a point
only grows. So everything between two known points is near a representative if both are, and a face needs searching only
where the hull's own integer points are too far apart. Cost: little more than the hull's, or for a few representatives
on a large network, less.
"""

import math
from bisect import bisect_left
from fractions import Fraction

import numpy as np

from mofnet.algorithms.biobjective.two_phase import search_in_rounds
from mofnet.algorithms.biobjective.windows import Searcher, face_windows, make_windows, shared_arrays
from mofnet.algorithms.coverage import Request, exact_spacing
from mofnet.algorithms.hull.parametric import Hull
from mofnet.algorithms.hull.whole_hull import approach_hull
from mofnet.algorithms.subset_selection import OrderedFront
from mofnet.model.numbers import ROUNDED_UP
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import BYTES_PER_POINT, affordable_points, check_memory
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import UNPROVEN, Array
from mofnet_kernels.subset_selection import space_in_order

SAMPLES = 64  # points on the hull for each distance between representatives, so that one is placed to about 2% of that
LEAST_SAMPLES = 8  # where that would be very many
STEPS = 3  # a face is searched unless this many of its unit steps fit in that distance
FIRST_SAMPLES = 500_000  # more are taken in stages, between which a stop is heeded
SAMPLE_GROWTH = 4
ROWS_PER_JOIN = 4096  # single representatives are put together this often, so that a stop leaves little to do
SECONDS_PER_SAMPLE = 1e-6  # to take it, and to choose the representatives


class KnownFront(OrderedFront):
    """The points of a problem that are known so far. Call `refine` first."""

    def __init__(self, problem: Problem, hull: Hull, pool: Pool, request: Request) -> None:
        self.problem, self.hull, self.pool = problem, hull, pool
        self.windows = face_windows(hull)
        self.inside = [hull.extreme_points()]
        self.units = request.units(problem.units, hull.breakpoints[[0, -1]])
        super().__init__(hull.breakpoints[[0, -1]], np.zeros(1, bool), np.array(self.units, float))

    def refine(self, resolution: float) -> None:
        """Know the front finely enough to place representatives that are `resolution` apart."""
        hull, windows, control = self.hull, self.windows, self.pool.control
        most = affordable_points(FIRST_SAMPLES)
        strides = hull.strides(self.scale, resolution / SAMPLES, most)
        coarse = STEPS * hull.step_lengths(self.scale) > resolution
        faces = np.unique(hull.faces[coarse & (windows["closed"][hull.faces] == 0)])
        if len(faces):
            control.reserve = SECONDS_PER_SAMPLE * (hull.units / strides).sum()
            chosen = windows[faces]
            found = search_in_rounds(self.problem, hull, chosen, self.pool)
            self.inside += [part.take(part.kind != UNPROVEN) for part in found]
            windows[faces] = chosen
        self._sample(strides)
        needed = hull.strides(self.scale, resolution / LEAST_SAMPLES, math.inf)
        with control.stopping():
            while (strides > needed).any():
                most *= SAMPLE_GROWTH
                strides = hull.strides(self.scale, resolution / LEAST_SAMPLES, most)
                count = (hull.units / strides).sum()
                check_memory(count * BYTES_PER_POINT, "so fine a representation")
                control.reserve = SECONDS_PER_SAMPLE * count
                control.check()
                self._sample(strides)

    def _sample(self, strides: Array) -> None:
        windows = self.windows
        points = Points.joined([*self.inside, self.hull.samples(strides)])
        self.points = points.take(np.unique(points.values[:, 0], return_index=True)[1])
        self.values = values = self.points.values
        window = np.searchsorted(windows["left_x"], values[:-1, 0], side="right") - 1
        self.sure = (windows["closed"][window] == 1) | (np.abs(np.diff(values, axis=0)).min(axis=1) == 1)
        self.pool.control.tell(points=len(values))

    def _rest(self, last: Array, place: int, spacing: Fraction) -> Points:
        """In haste, the rest of a chain from a place on, among the known points."""
        values = np.vstack([last, self.values[place:]])
        rows = np.empty(len(values), np.int64)
        count = space_in_order(values, self.scale, float(spacing) * ROUNDED_UP, rows)
        return self.points.take(rows[1:count] + place - 1).packed()

    def chain(self, spacing: Fraction) -> Points:
        """From the first point on, each is the nearest point that is at least `spacing` from the last."""
        hull, control, values = self.hull, self.pool.control, self.points.values
        searcher = Searcher(shared_arrays(self.problem, hull), control)
        (unit_x, unit_y), least = exact_spacing(spacing, self.units)
        rows = [self.points.take(slice(0, 1))]

        def far(point: Array) -> bool:
            x, y = (point - rows[-1].values[0]).tolist()
            return x >= 0 and (x * unit_x) ** 2 + (y * unit_y) ** 2 >= least

        while (place := bisect_left(values, True, key=far)) < len(values):
            if control.stopped:
                rows.append(self._rest(rows[-1].values[-1], place, spacing))
                break
            if len(rows) > ROWS_PER_JOIN:
                rows[:-1] = [Points.joined(rows[:-1])]
            row = self.points.take(slice(place, place + 1))
            if not self.sure[place - 1]:
                edge = np.searchsorted(hull.breakpoints[:, 0], values[place - 1 : place, 0], side="right") - 1
                start, step = hull.breakpoints[edge[0]], hull.steps[edge[0]]
                length = int(hull.units[edge[0]])
                units = bisect_left(range(length), True, key=lambda k: far(start + k * step))
                row = hull.along(edge + units // length, np.array([units % length]))
                searched = searcher.close(make_windows(hull, edge, row.values - step, row.values))
                nearer = bisect_left(searched.points.values, True, key=far)
                if nearer < len(searched.points.kind) and searched.rows["closed"][0]:
                    row = searched.points.take(slice(nearer, nearer + 1)).packed()
            rows.append(row.packed())
        return Points.joined(rows)


def _of_size(known: KnownFront, size: int, radius: float) -> Points:
    """As few representatives as meet the radius; or if there is none or they are too many, `size` of them."""
    resolution = max(radius, known.extent / (2 * size))
    while True:
        known.refine(resolution)
        chosen, reached = known.best_cover(size, radius)
        if known.sure.all() or known.pool.control.stopped or max(2 * reached, radius) >= resolution:
            break
        resolution = max(radius, min(reached, resolution / 2))
    return known.points.take(chosen if radius else known.filled(chosen, size))


def _covering(known: KnownFront, radius: float) -> Points:
    known.refine(radius)
    chosen = known.cover(radius) if radius else None
    return known.points if chosen is None else known.points.take(chosen)


def represent(problem: Problem, pool: Pool, request: Request) -> SearchResult:
    hull = approach_hull(problem, pool, request)
    if isinstance(hull, SearchResult):
        return hull
    known = KnownFront(problem, hull, pool, request)
    radius = float(request.coverage or 0)
    bound = math.inf
    if request.spacing is not None:
        known.refine(min(float(request.spacing), radius or math.inf))
        chain = known.chain(request.spacing)
        rows = chain.take(request.thinned(len(chain.kind)))
        if len(rows.kind) == len(chain.kind) and not pool.control.stopped:
            bound = float(request.spacing)
    else:
        rows = _of_size(known, request.size, radius) if request.size else _covering(known, radius)
    coverage = float(min(bound, known.coverage(rows.values)[0]))
    coverage = request.snapped(coverage)
    finished = request.is_met(coverage, pool.control)
    return SearchResult(
        rows, known.hull.bases, coverage, coverage == 0, finished, known.scale if request.relative else None
    )
