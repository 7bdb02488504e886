"""Representatives on a continuous front of two objectives, which is a convex curve. Each is a mixture of extreme flows.

Along the curve, the distance from any one of its points only grows. So a point between two representatives is nearest
to one of those, and the worst covered is the one that is equally far from both.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from mofnet.algorithms.continuous.efficient_faces import MARGIN, surface_of, whole_surface
from mofnet.algorithms.continuous.simplex_sampling import rows_on_simplices
from mofnet.algorithms.coverage import Request
from mofnet.problem.points import WHOLE_SHARE, Mixtures, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import BYTES_PER_MIXTURE, check_memory, memory
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import Array

MOST_POINTS_AFTER_STOP = 100_000
SECONDS_PER_POINT = 3e-6  # to put one into the result
HALVINGS = 60  # enough to place a point to the last digit


def represent(problem: Problem, pool: Pool, request: Request) -> SearchResult:
    surface = surface_of(problem, pool, request)
    if isinstance(surface, SearchResult):
        return surface
    found, values = surface.found, surface.found.points.values
    scale = np.array(request.units(problem.units, values), float)
    shown_scale = scale if request.relative else None
    if len(values) == 1 or not (request.coverage or request.spacing or request.size):
        return replace(whole_surface(surface, scale), scale=shown_scale)
    placed = (values - values[0]).astype(float) * scale
    if problem.objectives == 2:
        mixtures, coverage = rows_on_curve(placed, request, pool.control)
    else:
        mixtures, coverage = rows_on_simplices(placed, surface.simplices, request, pool.control)
    return SearchResult(
        found.points, found.bases, coverage, False, request.is_met(coverage, pool.control), shown_scale, mixtures
    )


class Curve:
    """Points on it are given by the length of curve before them."""

    def __init__(self, corners: Array) -> None:
        self.corners = corners
        self.lengths = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
        self.length = float(self.lengths[-1])

    def at(self, along: Array | float) -> Array:
        """As complex numbers."""
        x, y = (np.interp(along, self.lengths, column) for column in self.corners.T)
        return x + 1j * y

    def mixtures(self, along: Array) -> Mixtures:
        edge = np.minimum(np.searchsorted(self.lengths, along, side="right"), len(self.lengths) - 1) - 1
        share = (along - self.lengths[edge]) / np.maximum(np.diff(self.lengths)[edge], np.finfo(float).tiny)
        share[along >= self.length] = 1
        shares = np.rint(share * WHOLE_SHARE).astype(np.int64)
        return Mixtures(np.column_stack([edge, edge + 1]), np.column_stack([WHOLE_SHARE - shares, shares]))

    def between(self, low: Array, high: Array, one: Array, other: Array) -> Array:
        """Where the curve is as far from its point at `low`, which is `one`, as from that at `high`."""
        bent = np.flatnonzero(np.searchsorted(self.lengths, low, side="right") < np.searchsorted(self.lengths, high))
        places = (low + high) / 2
        low, high, one, other = low[bent], high[bent], one[bent], other[bent]
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            nearer = np.abs(self.at(middle) - one) < np.abs(self.at(middle) - other)
            low, high = np.where(nearer, middle, low), np.where(nearer, high, middle)
        places[bent] = high
        return places

    def coverage(self, along: Array) -> float:
        rows = self.at(along)
        inner = np.abs(self.at(self.between(along[:-1], along[1:], rows[:-1], rows[1:])) - rows[:-1])
        outer = max(abs(self.at(0.0) - rows[0]), abs(self.at(self.length) - rows[-1]))
        return float(inner.max(initial=outer)) + MARGIN * self.length

    def chain(self, spacing: float, most: float) -> Array:
        """Each is the first point at this distance from the last, or at a distance that gives only `most` of them."""
        corners, lengths = (self.corners @ [1, 1j]).tolist(), self.lengths.tolist()
        rows = [np.zeros(1)]
        last = corners[0]
        spacing = max(spacing, self.length / most)
        for (start, end), before in zip(itertools.pairwise(corners), lengths, strict=False):
            if abs(end - last) >= spacing:
                direction = (end - start) / abs(end - start)
                seen = (last - start) / direction  # with the edge as the real axis
                first = seen.real + math.sqrt(max(0, spacing**2 - seen.imag**2))
                steps = first + spacing * np.arange(max(0, (abs(end - start) - first) // spacing) + 1)
                rows.append(before + steps)
                last = start + steps[-1] * direction
        return np.concatenate(rows)


def rows_on_curve(corners: Array, request: Request, control: Control) -> tuple[Mixtures, float]:
    """The representatives and their coverage. Without a spacing they are evenly spread, from end to end."""
    curve = Curve(corners)
    margin = 2 * MARGIN * curve.length
    if request.spacing:
        along = curve.chain(float(request.spacing) + margin, _affordable(curve.length / request.spacing + 1, control))
        along = along[request.thinned(len(along))]
    else:
        radius = float(request.coverage or 0) - margin
        count = min(request.size or math.inf, curve.length / (2 * radius) + 2 if radius > 0 else math.inf)
        along = np.linspace(0, curve.length, int(_affordable(count, control)))
        if len(along) == 1:
            ends = np.array([[0.0], [curve.length]])
            along = curve.between(*ends, *curve.at(ends))
    return curve.mixtures(along), curve.coverage(along)


def _affordable(count: float, control: Control) -> float:
    """So many representatives; or fewer, and a stop, if they would take more memory or time than there is."""
    with control.stopping():
        check_memory(count * BYTES_PER_MIXTURE, "so fine a representation")
        if count > MOST_POINTS_AFTER_STOP:
            control.reserve = SECONDS_PER_POINT * count
            control.check()
        return count
    return min(count, MOST_POINTS_AFTER_STOP, max(2, memory() / BYTES_PER_MIXTURE))
