"""Choosing representatives among points that are at hand. After a stop, what could take long is done more roughly."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mofnet.algorithms.coverage import Request, exact_spacing
from mofnet.algorithms.search_zones import Boxes, NearestPoints, coverage_of
from mofnet.model.numbers import ROUNDED_UP
from mofnet.problem.front_data import FrontData
from mofnet.problem.points import SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE, UNPROVEN, Array
from mofnet_kernels.subset_selection import FarthestFirst, choose_rows, cover_in_order

RADIUS_PRECISION = 1e-3  # of the least radius for a size
MOST_DISTANCES = 300_000_000  # about a second; past this, a size is met by thinning
SPACING_GRACE = 3_000_000  # distances that are taken for a spacing even after a stop
MOST_FILLED = 200  # more representatives than this that are left over from a cover are just spread evenly
MOST_HURRIED = 50_000  # representatives that are tried for a spacing after that


class OrderedFront:
    """Non-dominated points from one end of the front to the other. `sure[i]`: none is missing between i and i + 1."""

    def __init__(self, values: Array, sure: Array, scale: Array) -> None:
        self.values, self.sure, self.scale = values, sure, scale
        self.extent = float(np.hypot(*((values[-1] - values[0]) * scale)))

    def _distances(self, one: Array, other: Array) -> Array:
        return np.hypot(*((one - other) * self.scale).T)

    def coverage(self, rows: Array) -> tuple[float, Array]:
        """A bound for representatives with these values, sorted; and each known point's distance to the nearest."""
        values = self.values
        passed = np.searchsorted(rows[:, 0], values[:, 0], side="right")
        before = np.maximum(passed - 1, 0)
        after = np.minimum(passed, len(rows) - 1)
        own = np.minimum(self._distances(values, rows[before]), self._distances(values, rows[after]))
        ends = [
            np.maximum(self._distances(values[:-1], row), self._distances(values[1:], row))
            for row in (rows[before[:-1]], rows[after[:-1]])
        ]
        return max(own.max(), np.minimum(*ends)[~self.sure].max(initial=0)), own

    def cover(self, radius: float, most: int | None = None) -> Array | None:
        """The fewest known points, both ends among them, that cover all within the radius; None if over `most`."""
        rows = np.empty(min(most or len(self.values), len(self.values)), np.int64)
        count = cover_in_order(np.ascontiguousarray(self.values), self.sure, self.scale, float(radius), rows)
        return rows[:count] if count else None

    def best_cover(self, size: int, least: float = 0) -> tuple[Array, float]:
        """At most `size` representatives, with about the least radius from `least` on."""
        if size == 1:
            values = self.values
            radii = np.maximum(self._distances(values, values[0]), self._distances(values, values[-1]))
            return np.array([radii.argmin()]), float(radii.min())
        if (rows := self.cover(least, size)) is not None:
            return rows, least
        best = np.unique([0, len(self.sure)])
        low, high = least, self.extent
        while high - low > RADIUS_PRECISION * high:
            middle = (low + high) / 2
            if (rows := self.cover(middle, size)) is not None:
                best, high = rows, middle
            else:
                low = middle
        return best, high

    def filled(self, rows: Array, size: int) -> Array:
        """With the farthest points added until there are `size`: at each turn, those of the widest intervals."""
        if size >= len(self.values):
            return np.arange(len(self.values))
        if size - len(rows) > MOST_FILLED:
            others = np.delete(np.arange(len(self.values)), rows)
            return np.union1d(rows, others[np.linspace(0, len(others) - 1, size - len(rows)).astype(int)])
        while len(rows) < size:
            own = self.coverage(self.values[rows])[1]
            far = np.flatnonzero(own >= own.max() / 2)
            far = far[np.argsort(-own[far], kind="stable")]
            first_in_interval = np.sort(np.unique(np.searchsorted(rows, far), return_index=True)[1])
            rows = np.union1d(rows, far[first_in_interval[: size - len(rows)]])
        return rows


def thinned(values: Array, scale: Array, size: int) -> Array:
    """The points that are first in their cells of ever finer grids, by sorting along the curve of Morton (1966)."""
    placed = (values - values.min(axis=0)).astype(float) * scale
    objectives = len(scale)
    bits = max(1, min(20, 62 // objectives))
    cells = (placed * ((2**bits - 1) / (placed.max() or 1))).astype(np.int64).T.copy()
    codes = np.zeros(len(values), int)
    for bit in reversed(range(bits)):
        for column in cells[:62]:
            codes = codes << 1 | column >> bit & 1
    order = np.argsort(codes)
    coarseness = np.append(HUGE, codes[order[1:]] ^ codes[order[:-1]])
    return order[np.argsort(-coarseness, kind="stable")[:size]]


def farthest_first(
    values: Array, boxes: Boxes, scale: Array, radius: float, size: int | None, control: Control
) -> tuple[Array, float]:
    """Choose values until every box is within the radius of one, or no choice helps. Returns the reach too."""
    count = len(boxes.corners)
    most = min(size or len(values), len(values))
    if radius or (most < len(values) and most * count < MOST_DISTANCES):
        points, corners, sides = (np.ascontiguousarray(each, np.int64).ravel() for each in (values, *boxes))
        waiting = np.arange(count)
        reach = np.full(count, np.inf)
        choosing = FarthestFirst(points, corners, sides, scale, waiting, reach, np.empty(most, np.int64))
        chosen, squared = choose_rows(choosing, (radius / ROUNDED_UP) ** 2, control.stop)
        if chosen:
            return choosing.rows[:chosen], math.sqrt(squared) * ROUNDED_UP
    rows = thinned(values, scale, most) if most < len(values) else np.arange(most)
    return rows, float(NearestPoints(values[rows], scale).reach(boxes).max())


def spaced(values: Array, units: list[Fraction], spacing: Fraction, control: Control) -> Array:
    """From the first point on, each is the nearest to the last of those at least `spacing` from all that are chosen."""
    lengths, least = exact_spacing(spacing, units)
    whole, scale = np.array(lengths, object), np.array(units, float)
    rows = [0]
    waiting = np.arange(len(values))
    work = 0
    while True:
        offsets = values[waiting] - values[rows[-1]]
        distance = np.linalg.norm(offsets * scale, axis=1)
        far, unsure = distance > float(spacing), np.abs(distance - float(spacing)) < 1e-9 * distance
        far[unsure] = ((offsets[unsure].astype(object) * whole) ** 2).sum(axis=1) >= least
        waiting = waiting[far.astype(bool)]
        if not len(waiting):
            return np.array(rows)
        work += len(offsets)
        if work > SPACING_GRACE and control.stopped:
            return np.append(rows, waiting[_apart(values[waiting], scale, float(spacing))])
        rows.append(int(waiting[distance[far].argmin()]))


def _apart(values: Array, scale: Array, spacing: float) -> Array:
    """Representatives at least `spacing` apart, in haste: of some thinning, those that have no other so near."""
    from scipy.spatial import KDTree

    rows = thinned(values, scale, MOST_HURRIED)
    placed = (values[rows] - values[0]).astype(float) * scale
    best = rows[:1]
    spacing += (ROUNDED_UP - 1) * np.abs(placed).max()
    while len(placed) > len(best):
        alone = np.flatnonzero(KDTree(placed).query(placed, 2)[0][:, 1] > spacing)
        best = max(best, rows[alone], key=len)
        placed = placed[: len(placed) // 2]
    return best


def chosen_rows(values: Array, units: list[Fraction], request: Request, control: Control) -> Array:
    """The representatives for a request, as if these points, in lexicographic order, were the whole front."""
    radius = float(request.coverage or 0)
    scale = np.array(units, float)
    if request.spacing:
        rows = spaced(values, units, request.spacing, control)
        if len(units) == 2:
            return np.sort(rows)[request.thinned(len(rows))]
        return rows[farthest_first(values[rows], Boxes.of(values[rows]), scale, 0, request.size, control)[0]]
    if not (radius or request.size):
        return np.arange(len(values))
    if len(units) != 2:
        return farthest_first(values, Boxes.of(values), scale, radius, request.size, control)[0]
    front = OrderedFront(values, np.ones(len(values) - 1, bool), scale)
    rows = front.best_cover(request.size or len(values), radius)[0]
    return rows if radius else front.filled(rows, request.size or 0)


class Selection(NamedTuple):
    rows: Array
    coverage: float
    stretch: Array  # the length of a unit of the user's in each objective: 1 unless the request is relative


def select(
    values: Array, eligible: Array, own: list[Fraction], found: SearchResult, request: Request, control: Control
) -> Selection:
    """Among the eligible rows of the values of `found`, which are in lexicographic order and in the units `own`.

    What a partial front lacks adds to their coverage.
    """
    units = request.units(own, values[eligible])
    rows = eligible[chosen_rows(values[eligible], units, request, control)]
    scale = np.array(units, float)
    stretch = scale / np.array(own, float)
    coverage = request.snapped(coverage_of(values, values[rows], scale))
    coverage += found.coverage * float((stretch if found.scale is None else stretch / found.scale).max())
    return Selection(rows, coverage, stretch)


def among_points(problem: Problem, found: SearchResult, request: Request, control: Control) -> SearchResult:
    """Representatives for the points that were found."""
    proven = np.flatnonzero(found.points.kind != UNPROVEN)
    if not len(proven):
        return replace(found, points=found.points.take(proven), coverage=math.inf)
    rows, coverage, stretch = select(found.points.values, proven, problem.units, found, request, control)
    finished = request.is_met(coverage, control)
    scale = stretch * problem.scale if request.relative else None
    return SearchResult(found.points.take(rows), found.bases, coverage, coverage == 0, finished, scale)


def among_rows(front: FrontData, request: Request, control: Control) -> FrontData:
    """Representatives of a front at hand, which keep their numbers."""
    order = front.minimised_order
    order = order[front.proven[order]]
    found = front.found
    if not len(order):
        nothing = front.take(order)
        return replace(nothing, found=replace(nothing.found, coverage=math.inf, finished=False))
    values = front.values - front.values.min(axis=0)
    own = [abs(unit) for unit in front.units]
    shifts = [max(0, int(column.max()).bit_length() - 60) for column in values.T]  # totals may have 128 bits
    values = (values >> np.array(shifts, values.dtype)).astype(np.int64)
    own = [unit * 2**shift for unit, shift in zip(own, shifts, strict=True)]
    rows, coverage, stretch = select(values, order, own, found, request, control)
    chosen = replace(front, own_numbers=front.numbers).take(np.sort(rows))
    is_whole = len(rows) == len(front)
    claims: dict[str, Any] = {"complete": found.complete and is_whole, "all_extreme": found.all_extreme and is_whole}
    claims |= {"coverage": coverage, "finished": found.finished and request.is_met(coverage, control)}
    return replace(chosen, found=replace(chosen.found, scale=stretch if request.relative else None, **claims))
