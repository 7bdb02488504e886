"""An outline of the hull of two objectives, for where walking all of it takes long.

Problem: a few extreme points, well spread, at any moment. Each is the optimum of one weighting, aimed as if the hull
between its neighbours were the parabola that touches it at both. Invariant: between two such anchors, the front lies
above their tangents and is dominated by no feasible point. Cost: at most one solve for each anchor.

The hull of two objectives from coarse to fine.

The walk goes from one end to the other, so by itself it would leave little at a stop. One that is not soon over takes
turns with an outline, whose anchors may be all that a small representation needs.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.hull.integer_points import Mixer
from mofnet.algorithms.hull.parametric import Hull, Walker
from mofnet.algorithms.mincost.network_simplex import resolve, solve
from mofnet.algorithms.mincost.sifting import sifted_basis, suits_sifting
from mofnet.algorithms.scheduler import take_turns
from mofnet.model.numbers import ROUNDED_UP, combine
from mofnet.problem.graph import flow_of
from mofnet.problem.points import Bases, Found, Points
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet.tuning import Schedule
from mofnet_kernels.constants import EXTREME, FULL, HUGE, Array
from mofnet_kernels.flow.basis import Basis

WEIGHT_STEPS = 1000  # the lesser weight
PARABOLA = np.linspace(0, 1, 65)
EARLY_ANCHORS, EARLY_SHARE = 7, 0.1  # so many are placed before walking on, if they take this share of the walk at most
MOST_ROWS = 64  # for more, the walk is as quick
EVEN, UNEVEN = 1.15, 1.5  # coverages, over that of even rows: one that needs no mending, and one that is not accepted


class Anchor(NamedTuple):
    point: list[int]
    weights: tuple[int, int]
    state: Array
    potential: Array


def _tangents_meet(left: Anchor, right: Anchor) -> complex:
    """Where, from the left anchor."""
    (left_x, left_y), (right_x, right_y) = left.weights, right.weights
    level = right_x * (right.point[0] - left.point[0]) + right_y * (right.point[1] - left.point[1])
    along = Fraction(level, right_x * left_y - right_y * left_x)
    return complex(along * left_y, -along * left_x)


def _offset(point: Sequence[int], anchor: Anchor) -> complex:
    return complex(point[0] - anchor.point[0], point[1] - anchor.point[1])


def _scaled(offsets: Any, scale: Array) -> Array:
    return np.real(offsets) * scale[0] + 1j * np.imag(offsets) * scale[1]


def _equally_far(chain: Array) -> float:
    """The distance to both ends from the point of a falling chain that is as far from one as from the other.

    The chain starts at 0. No point of it is further from the nearer end.
    """
    along = (chain / chain[-1]).real
    return float(abs(np.interp(0.5, np.maximum.accumulate(along), chain))) * ROUNDED_UP**2


class Outline:
    """Lengths are in the units of a request, if there is one. Call `start` first."""

    def __init__(self, walker: Walker, request: Request | None) -> None:
        self.problem, self.control, self.request = walker.problem, walker.control, request
        self.anchors = [Anchor(walker.start.tolist(), (1, 0), walker.first, walker.potential.astype(float))]
        self.scale, self.has_ends = self.problem.scale, False
        self.flat: set[int] = set()  # the x of each anchor after which a solve found nothing new
        self._reaches: dict[tuple[int, int], float] = {}

    def start(self) -> None:
        end = self._anchor((0, 1), *solve(self.problem.graph, list(self.problem.cost[::-1]), self.control))
        if end.point != self.anchors[0].point:
            self.anchors.append(end)
        if self.request:
            ends = self.problem.as_totals([self.anchors[0].point, end.point])
            self.scale = np.array(self.request.units(self.problem.units, ends), float)
        self.has_ends = True

    def _solve(self, weights: tuple[int, int], guess: Array, near: Anchor) -> Anchor:
        problem, graph = self.problem, self.problem.graph
        stages, basis = [combine(problem.cost, weights), problem.cost[0]], graph.basis(near.state.copy())
        if self.control.tuning.sifting and suits_sifting(graph, stages[0]):
            basis = sifted_basis(graph, stages[0], guess, basis, self.control)
        potential = resolve(basis, stages, self.control)
        return self._anchor(weights, basis, potential)

    def _anchor(self, weights: tuple[int, int], basis: Basis, potential: Array) -> Anchor:
        self.control.count(iterations=1)
        return Anchor(self.problem.point(flow_of(basis)).tolist(), weights, basis.state, potential.astype(float))

    def _lengths(self, left: Anchor, right: Anchor) -> Array:
        """Along the parabola, up to each of its steps."""
        meeting, end = _tangents_meet(left, right), _offset(right.point, left)
        curve = _scaled(2 * PARABOLA * (1 - PARABOLA) * meeting + PARABOLA**2 * end, self.scale)
        return np.append(0, np.cumsum(np.abs(np.diff(curve))))

    def length(self) -> float:
        return sum(float(self._lengths(*pair)[-1]) for pair in pairwise(self.anchors))

    def split(self, gap: int, share: float = 0.5) -> bool:
        """Aim an anchor at this share of the way from one to the next. Returns whether it is new."""
        left, right = self.anchors[gap : gap + 2]
        lengths, meeting = self._lengths(left, right), _tangents_meet(left, right)
        time = np.interp(share * lengths[-1], lengths, PARABOLA)
        tangent = (1 - time) * meeting + time * (_offset(right.point, left) - meeting)
        unit = min(-tangent.imag, tangent.real) / WEIGHT_STEPS
        weights = round(-tangent.imag / unit), round(tangent.real / unit)
        parts = np.linalg.lstsq(np.array([left.weights, right.weights], float).T, np.array(weights, float), None)[0]
        guess = parts[0] * left.potential + parts[1] * right.potential
        anchor = self._solve(weights, guess, left if share <= 0.5 else right)
        if not left.point[0] < anchor.point[0] < right.point[0]:
            self.flat.add(left.point[0])
            return False
        self.anchors.insert(gap + 1, anchor)
        widest = max(abs(_scaled(_offset(two.point, one), self.scale)) for one, two in pairwise(self.anchors))
        self.control.tell(points=len(self.anchors), coverage=widest / math.sqrt(2) / self.length())
        return True

    def split_widest(self, passed: int) -> None:
        """Among the gaps that end past this x."""
        widths = {
            gap: abs(_scaled(_offset(right.point, left), self.scale))
            for gap, (left, right) in enumerate(pairwise(self.anchors))
            if right.point[0] > passed and left.point[0] not in self.flat
        }
        if widths:
            self.split(max(widths, key=widths.__getitem__))

    def reach(self, left: Anchor, right: Anchor) -> float:
        """How far a non-dominated point between two anchors can be from the nearer."""
        key = left.point[0], right.point[0]
        if key not in self._reaches:
            end = _offset(right.point, left)
            chains = [[0, _tangents_meet(left, right), end]]
            if not self.problem.model.divisible:
                middle = _offset(self._midpoint(left, right), left)
                x, y = np.clip(middle.real, 0, end.real), np.clip(middle.imag, end.imag, 0)
                chains.append([0, x, complex(x, y), complex(end.real, y), end])
            self._reaches[key] = max(_equally_far(_scaled(np.array(chain), self.scale)) for chain in chains)
        return self._reaches[key]

    def _midpoint(self, left: Anchor, right: Anchor) -> list[int]:
        """The point of a whole flow about halfway."""
        flow, other = (flow_of(self.problem.graph.basis(anchor.state)) for anchor in (left, right))
        arcs = np.flatnonzero(flow != other)
        flow[arcs] = Mixer.of(self.problem, arcs, self.scale).between(flow[arcs], other[arcs], np.array([0.5]))[0]
        return list(self.problem.point(flow).tolist())

    def reaches(self) -> list[float]:
        return [self.reach(*pair) for pair in pairwise(self.anchors)]

    def points(self, hull: Hull) -> tuple[Points, Bases]:
        """The extreme points of a walk, and the anchors past it."""
        later = [anchor for anchor in self.anchors if anchor.point[0] > hull.joints[-1, 0]]
        log, places = Bases.of([hull.bases.at(len(hull.bases.arc)), *(anchor.state for anchor in later)])
        bases = Bases(hull.first, np.append(hull.bases.arc, log.arc), np.append(hull.bases.state, log.state))
        values = self.problem.as_totals([anchor.point for anchor in later]).reshape(-1, 2)
        walked = hull.extreme_points()
        walked.kind[0] = EXTREME
        return Points.joined([walked, Points.of(values, EXTREME, len(hull.bases.arc) + places[1:])]), bases


def approach_hull(problem: Problem, control: Control, request: Request | None = None) -> Hull | Found:
    """The whole hull; or else the answer, if there was a stop or the outline meets the request."""
    walker = Walker(problem, control)
    tuning = control.tuning
    stretch = max(1, tuning.parametric_stage_work // problem.graph.nodes)
    stretch = max(stretch, walker.cold_pivots // tuning.parametric_stages_per_solve)
    more, outline = walker.advance(stretch if tuning.hull_approximation else HUGE), Outline(walker, request)
    if more:
        with control.stopping():
            outline.start()
            walked = np.hypot(*((walker.hull().joints[-1] - walker.start).astype(float) * outline.scale))
            stretches = outline.length() / walked if walked else math.inf  # in the whole walk, at this pace
            if request and (found := _represented(outline, request, stretches)):
                return found
            _walk_and_split(walker, outline, stretch, int(min(EARLY_ANCHORS, EARLY_SHARE * stretches)))
    hull = walker.hull()
    return hull if hull.finished else _partial(outline, hull)


def _walk_and_split(walker: Walker, outline: Outline, stretch: int, early: int) -> None:
    for _ in range(early + 2 - len(outline.anchors)):
        outline.split_widest(outline.anchors[0].point[0])

    def split_ahead(_: int) -> None:
        outline.split_widest(walker.problem.point(flow_of(walker.basis)).tolist()[0])

    schedule = Schedule(walker.control.tuning.parametric_stages_per_optimum * stretch, growth=1)
    take_turns(schedule, [walker.advance, split_ahead], until=lambda: walker.status != FULL)


def _answer(outline: Outline, points: Points, bases: Bases, coverage: float, finished: bool) -> Found:
    relative = outline.request and outline.request.relative
    return Found(points, bases, coverage, False, finished, outline.scale if relative else None)


def _partial(outline: Outline, hull: Hull) -> Found:
    """All that is known, or as much of it as a request allows."""
    points, bases = outline.points(hull)
    placed = (points.values - points.values[0]).astype(float) * outline.scale
    rows = _allowed(placed, outline.request) if outline.request else np.arange(len(placed))
    sides = np.abs(np.diff(placed[rows], axis=0))
    # A missing point is in the box between two rows, or past the last.
    between = ((sides**2).sum(axis=1) / (2 * sides.max(axis=1, initial=np.finfo(float).tiny))).max(initial=0)
    coverage = max(between, math.dist(placed[rows[-1]], placed[-1])) + (ROUNDED_UP - 1) * math.hypot(*placed[-1])
    return _answer(outline, points.take(rows), bases, coverage if outline.has_ends else math.inf, False)


def _allowed(placed: Array, request: Request) -> Array:
    rows, points = [0], placed.tolist()
    spacing = float(request.spacing or 0) + (ROUNDED_UP - 1) * math.hypot(*points[-1])
    for row, point in enumerate(points):
        if math.dist(point, points[rows[-1]]) > spacing:
            rows.append(row)
    if len(rows) <= (request.size or len(rows)):
        return np.array(rows)
    along = np.abs(placed[rows]).sum(axis=1)
    nearest = np.interp(np.linspace(0, along[-1], request.size or 0), along, np.arange(len(rows))).round()
    return np.array(rows)[np.unique(nearest).astype(int)]


def _represented(outline: Outline, request: Request, stretches: float) -> Found | None:
    """Anchors as the rows, if that is quicker than the walk and they come out well spread."""
    radius, anchors = float(request.coverage or 0), outline.anchors
    size = min(request.size or math.inf, EVEN * outline.length() / (2 * radius) + 2 if radius else math.inf)
    if request.spacing or size > min(MOST_ROWS, stretches) or len(anchors) < 2:
        return None
    count = 3 if size == 1 else int(size)
    if not all(outline.split(gap, 1 / (count - 1 - gap)) for gap in range(count - 2)):
        return None
    if size == 1:
        offsets = np.diff(np.array([anchor.point for anchor in anchors], object), axis=0).astype(float)
        rows, coverage = anchors[1:2], float(np.hypot(*(offsets * outline.scale).T).max()) * ROUNDED_UP
    else:
        _mend(outline, radius, request.size or 2 * count)
        rows, coverage = anchors, max(outline.reaches())
    even = outline.length() / max(2, 2 * (len(rows) - 1))
    if coverage > (radius or UNEVEN * even) or (not radius and len(rows) < size):
        return None
    values = outline.problem.as_totals([anchor.point for anchor in rows])
    bases, places = Bases.of([anchor.state for anchor in rows])
    return _answer(outline, Points.of(values, EXTREME, places), bases, coverage, True)


def _mend(outline: Outline, radius: float, most: int) -> None:
    """Split the widest gap, or if there may be no more rows, move the anchor between it and its narrower neighbour."""
    anchors = outline.anchors
    for _ in range(len(anchors) // 3):
        reaches = outline.reaches()
        gap = int(np.argmax(reaches))
        if reaches[gap] <= (radius or EVEN * outline.length() / (2 * len(reaches))):
            return
        if len(anchors) == most:
            beside = [other for other in (gap - 1, gap + 1) if 0 <= other < len(reaches)]
            gap = min(gap, min(beside, key=reaches.__getitem__))
            del anchors[gap + 1]
        if not outline.split(gap):
            return
