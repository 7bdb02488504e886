"""A sandwich approximation of the hull of two objectives, for where walking all of it takes long.

Problem: a few extreme points, well spread, at any moment. Each is the optimum of one weighting, aimed as if the hull
between its neighbours were the parabola that touches it at both. Invariant: between two such optima, the front lies
above their tangents and is dominated by no feasible point. Cost: at most one solve for each optimum.

Its optima may be all that a small representation needs. Otherwise they are where the pieces of the walk start.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.hull.integer_points import Mixer
from mofnet.algorithms.hull.weight_ranges import Aim, Optimum, as_weights
from mofnet.model.numbers import ROUNDED_UP, dot
from mofnet.problem.graph import flow_of
from mofnet.problem.points import Bases, Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import EXTREME, SUPPORTED, Array

PARABOLA = np.linspace(0, 1, 65)
NEAR_ENOUGH = 0.12  # of the distance between two evenly spread places: an optimum so near to one stands for it
SPREAD_FIRST = 32  # optima, before the rest are found in order, so that a stop leaves some all along the front
STRAIGHT = 1e-9  # a turn of the hull by this share of its slope is none
MOST_TRIES = 2  # optima for each place
COVERAGE_MARGIN = 1 + 2 * NEAR_ENOUGH
WORST_COVERAGE = 1.5  # times that of evenly spread points; past this, the parametric method is used after all


def _tangents_meet(left: Optimum, right: Optimum) -> complex:
    """Where, from the left optimum."""
    left_x, left_y = left.weights
    right_x, right_y = right.weights
    level = right_x * (right.point[0] - left.point[0]) + right_y * (right.point[1] - left.point[1])
    along = Fraction(level, right_x * left_y - right_y * left_x)
    return complex(along * left_y, -along * left_x)


def _offset(point: Sequence[int], optimum: Optimum) -> complex:
    return complex(point[0] - optimum.point[0], point[1] - optimum.point[1])


def _scaled(offsets: Any, scale: Array) -> Array:
    return np.real(offsets) * scale[0] + 1j * np.imag(offsets) * scale[1]


def _equally_far(chain: Array) -> float:
    """The distance to both ends from the point of a falling chain that is as far from one as from the other.

    The chain starts at 0. No point of it is further from the nearer end.
    """
    along = (chain / chain[-1]).real
    return float(abs(np.interp(0.5, np.maximum.accumulate(along), chain))) * ROUNDED_UP**2


class Jobs(Protocol):
    """What finds the optima."""

    problem: Problem
    control: Control

    def optima(self, aims: Sequence[Aim]) -> list[Optimum | None]: ...


class Sandwich:
    """Lengths are in the units of a request, if there is one."""

    def __init__(self, jobs: Jobs, first: Optimum, last: Optimum, request: Request | None) -> None:
        self.jobs, self.problem, self.control = jobs, jobs.problem, jobs.control
        self.optima = [first] if first.point == last.point else [first, last]
        self.scale = self.problem.scale
        if request:
            ends = self.problem.as_totals([first.point, last.point])
            self.scale = np.array(request.units(self.problem.units, ends), float)

    def _lengths(self, left: Optimum, right: Optimum) -> Array:
        """Along the parabola, up to each of its steps."""
        meeting = _tangents_meet(left, right)
        end = _offset(right.point, left)
        curve = _scaled(2 * PARABOLA * (1 - PARABOLA) * meeting + PARABOLA**2 * end, self.scale)
        return np.append(0, np.cumsum(np.abs(np.diff(curve))))

    def length(self) -> float:
        return sum(float(self._lengths(*pair)[-1]) for pair in pairwise(self.optima))

    def _aim(self, interval: int, share: float) -> Aim:
        left, right = self.optima[interval : interval + 2]
        lengths = self._lengths(left, right)
        meeting = _tangents_meet(left, right)
        time = np.interp(share * lengths[-1], lengths, PARABOLA)
        tangent = (1 - time) * meeting + time * (_offset(right.point, left) - meeting)
        weights = as_weights(-tangent.imag, tangent.real)
        return self._between(left, right, weights, left if share <= 0.5 else right)

    def _between(self, left: Optimum, right: Optimum, weights: tuple[int, int], nearer: Optimum) -> Aim:
        parts = np.linalg.lstsq(np.array([left.weights, right.weights], float).T, np.array(weights, float), None)[0]
        guess = parts[0] * left.potential + parts[1] * right.potential
        return Aim(weights, nearer.state, guess)

    def split(self, places: Sequence[tuple[int, float]]) -> bool:
        """Aim an optimum at each of these intervals, at a share of the way along it. Returns whether all are new."""
        optima = self.optima
        known = {optimum.point[0]: optimum for optimum in optima}
        for optimum in filter(None, self.jobs.optima([self._aim(*place) for place in places])):
            known.setdefault(optimum.point[0], optimum)
        are_new = len(known) == len(optima) + len(places)
        optima[:] = [known[x] for x in sorted(known)]
        widest = max(float(abs(_scaled(_offset(two.point, one), self.scale))) for one, two in pairwise(optima))
        self.control.tell(points=len(optima), coverage=widest / math.sqrt(2) / self.length())
        self.control.check()
        return are_new

    def bisect(self, most: int) -> None:
        """Halve all the intervals at once, for as long as that leaves at most so many and finds new optima."""
        while 0 < 2 * (count := len(self.optima) - 1) <= most:
            if not self.split([(interval, 0.5) for interval in range(count)]):
                return

    def vertices(self) -> list[Optimum]:
        """All of them, by the dichotomic search of Aneja and Nair (1979). It is for where no walk can find them."""
        self.bisect(SPREAD_FIRST)
        optima, place = self.optima, 0
        while place < len(optima) - 1:
            left, right = optima[place : place + 2]
            weights = left.point[1] - right.point[1], right.point[0] - left.point[0]
            (found,) = self.jobs.optima([self._between(left, right, weights, left)])
            if found is None:
                raise Stopped
            if dot(weights, found.point) < dot(weights, left.point) and left.point[0] < found.point[0] < right.point[0]:
                optima.insert(place + 1, found)
            else:
                place += 1
            self.control.tell(
                points=len(optima),
                done=(right.point[0] - optima[0].point[0]) / (optima[-1].point[0] - optima[0].point[0]),
            )
        corners = optima[:1]
        for middle, after in pairwise(optima[1:]):
            one, other = _offset(middle.point, corners[-1]), _offset(after.point, middle)
            if one.real * other.imag - one.imag * other.real > STRAIGHT * abs(one.real * other.imag):
                corners.append(middle)
        return corners + optima[1:][-1:]

    def partial(self, request: Request | None) -> SearchResult:
        """After a stop: as many of the optima as a request allows, if flows are continuous."""
        values = self.problem.as_totals([optimum.point for optimum in self.optima])
        placed = (values - values[0]).astype(float) * self.scale
        rows = allowed_rows(placed, request) if request else np.arange(len(placed))
        reaches = (self.reach(self.optima[one], self.optima[other]) for one, other in pairwise(rows.tolist()))
        coverage = max([*reaches, math.dist(placed[rows[-1]], placed[-1]) * ROUNDED_UP])
        bases, places = Bases.of([self.optima[row].state for row in rows.tolist()])
        scale = self.scale if request and request.relative else None
        return SearchResult(Points.of(values[rows], SUPPORTED, places), bases, coverage, False, False, scale)

    def spread(self, count: int) -> list[Optimum]:
        """The optima nearest to so many evenly spread places. Each round aims at one place in each interval.

        It gives up once a solve finds nothing new, which shows that the hull has long faces.
        """
        is_hopeful = True
        while True:
            along = np.cumsum([0, *(self._lengths(*pair)[-1] for pair in pairwise(self.optima))])
            targets, spacing = np.linspace(0, along[-1], count, retstep=True)
            nearest = np.abs(along - targets[:, None]).argmin(axis=1)
            missed = targets[np.abs(along[nearest] - targets) > NEAR_ENOUGH * spacing]
            intervals, first, counts = np.unique(
                np.searchsorted(along, missed) - 1, return_index=True, return_counts=True
            )
            shares = (missed[first + counts // 2] - along[intervals]) / np.diff(along)[intervals]
            places = list(zip(intervals.tolist(), shares.tolist(), strict=True))
            if not (places and is_hopeful):
                return [self.optima[place] for place in np.unique(nearest)]
            is_hopeful = self.split(places) and len(self.optima) <= MOST_TRIES * count

    def reach(self, left: Optimum, right: Optimum) -> float:
        """How far a non-dominated point between two optima can be from the nearer."""
        end = _offset(right.point, left)
        chains = [[0, _tangents_meet(left, right), end]]
        if not self.problem.model.divisible:
            middle = _offset(self._midpoint(left, right), left)
            x, y = np.clip(middle.real, 0, end.real), np.clip(middle.imag, end.imag, 0)
            chains.append([0, x, complex(x, y), complex(end.real, y), end])
        return max(_equally_far(_scaled(np.array(chain), self.scale)) for chain in chains)

    def _midpoint(self, left: Optimum, right: Optimum) -> list[int]:
        """The point of an integer flow about halfway."""
        flow, other = (flow_of(self.problem.graph.basis(optimum.state)) for optimum in (left, right))
        arcs = np.flatnonzero(flow != other)
        flow[arcs] = Mixer.of(self.problem, arcs, self.scale).between(flow[arcs], other[arcs], np.array([0.5]))[0]
        return list(self.problem.point(flow).tolist())


def represented(sandwich: Sandwich, request: Request, most: float) -> SearchResult | None:
    """Optima as the representatives, if at most so many will do and they come out well spread."""
    radius = float(request.coverage or 0)
    size = min(request.size or math.inf, COVERAGE_MARGIN * sandwich.length() / (2 * radius) + 2 if radius else math.inf)
    if request.spacing or size > most or len(sandwich.optima) < 2:
        return None
    rows = sandwich.spread(3 if size == 1 else int(size))
    if size == 1:
        offsets = np.diff(np.array([optimum.point for optimum in rows], object), axis=0).astype(float)
        coverage = float(np.hypot(*(offsets * sandwich.scale).T).max()) * ROUNDED_UP
        rows = rows[1:2]
    else:
        coverage = max(sandwich.reach(*pair) for pair in pairwise(rows))
    even = sandwich.length() / max(2, 2 * (len(rows) - 1))
    if coverage > (radius or WORST_COVERAGE * even) or (not radius and len(rows) < size):
        return None
    values = sandwich.problem.as_totals([optimum.point for optimum in rows])
    bases, places = Bases.of([optimum.state for optimum in rows])
    scale = sandwich.scale if request.relative else None
    return SearchResult(Points.of(values, EXTREME, places), bases, coverage, False, True, scale)


def allowed_rows(placed: Array, request: Request) -> Array:
    rows = [0]
    points = placed.tolist()
    spacing = float(request.spacing or 0) + (ROUNDED_UP - 1) * math.hypot(*points[-1])
    for row, point in enumerate(points):
        if math.dist(point, points[rows[-1]]) > spacing:
            rows.append(row)
    if len(rows) <= (request.size or len(rows)):
        return np.array(rows)
    along = np.abs(placed[rows]).sum(axis=1)
    nearest = np.interp(np.linspace(0, along[-1], request.size or 0), along, np.arange(len(rows))).round()
    return np.array(rows)[np.unique(nearest).astype(int)]
