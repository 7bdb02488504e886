"""A sandwich approximation of the hull of two objectives, for where walking all of it takes long.

Problem: a few extreme points, well spread, at any moment. Each is the optimum of one weighting, aimed as if the hull
between its neighbours were the parabola that touches it at both. Invariant: between two such optima, the front lies
above their tangents and is dominated by no feasible point. Cost: at most one solve for each optimum.

The parametric method goes from one end to the other, so by itself it would leave little at a stop. If it is not soon
over it takes turns with the sandwich, whose optima may be all that a small representation needs.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.hull.integer_points import Mixer
from mofnet.algorithms.hull.parametric import Hull, ParametricSimplex
from mofnet.algorithms.mincost.network_simplex import resolve, solve
from mofnet.algorithms.mincost.sifting import sifted_basis, suits_sifting
from mofnet.algorithms.scheduler import take_turns
from mofnet.model.numbers import ROUNDED_UP, combine
from mofnet.problem.graph import flow_of
from mofnet.problem.points import Bases, Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet.tuning import Schedule
from mofnet_kernels.constants import EXTREME, FULL, HUGE, Array
from mofnet_kernels.flow.basis import Basis

WEIGHT_STEPS = 1000  # the lesser weight
PARABOLA = np.linspace(0, 1, 65)
EARLY_OPTIMA = 7  # are found before the parametric method goes on,
EARLY_SHARE = 0.1  # if they take at most this share of its time
MOST_ROWS = 64  # for more, the walk is as quick
GOOD_COVERAGE = 1.15  # times that of evenly spread points: it needs no improving
WORST_COVERAGE = 1.5  # past this, the parametric method is used after all


class Optimum(NamedTuple):
    point: list[int]
    weights: tuple[int, int]
    state: Array
    potential: Array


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


class Sandwich:
    """Lengths are in the units of a request, if there is one. Call `start` first."""

    def __init__(self, parametric: ParametricSimplex, request: Request | None) -> None:
        self.problem, self.control, self.request = parametric.problem, parametric.control, request
        self.optima = [Optimum(parametric.start.tolist(), (1, 0), parametric.first, parametric.potential.astype(float))]
        self.scale, self.has_ends = self.problem.scale, False
        self.flat: set[int] = set()  # the x of each optimum after which a solve found nothing new
        self._reaches: dict[tuple[int, int], float] = {}

    def start(self) -> None:
        end = self._optimum((0, 1), *solve(self.problem.graph, list(self.problem.cost[::-1]), self.control))
        if end.point != self.optima[0].point:
            self.optima.append(end)
        if self.request:
            ends = self.problem.as_totals([self.optima[0].point, end.point])
            self.scale = np.array(self.request.units(self.problem.units, ends), float)
        self.has_ends = True

    def _solve(self, weights: tuple[int, int], guess: Array, near: Optimum) -> Optimum:
        problem, graph = self.problem, self.problem.graph
        stages = [combine(problem.cost, weights), problem.cost[0]]
        basis = graph.basis(near.state.copy())
        if self.control.tuning.sifting and suits_sifting(graph, stages[0]):
            basis = sifted_basis(graph, stages[0], guess, basis, self.control)
        potential = resolve(basis, stages, self.control)
        return self._optimum(weights, basis, potential)

    def _optimum(self, weights: tuple[int, int], basis: Basis, potential: Array) -> Optimum:
        self.control.count(iterations=1)
        return Optimum(self.problem.point(flow_of(basis)).tolist(), weights, basis.state, potential.astype(float))

    def _lengths(self, left: Optimum, right: Optimum) -> Array:
        """Along the parabola, up to each of its steps."""
        meeting = _tangents_meet(left, right)
        end = _offset(right.point, left)
        curve = _scaled(2 * PARABOLA * (1 - PARABOLA) * meeting + PARABOLA**2 * end, self.scale)
        return np.append(0, np.cumsum(np.abs(np.diff(curve))))

    def length(self) -> float:
        return sum(float(self._lengths(*pair)[-1]) for pair in pairwise(self.optima))

    def split(self, interval: int, share: float = 0.5) -> bool:
        """Aim an optimum at this share of the way from one to the next. Returns whether it is new."""
        left, right = self.optima[interval : interval + 2]
        lengths = self._lengths(left, right)
        meeting = _tangents_meet(left, right)
        time = np.interp(share * lengths[-1], lengths, PARABOLA)
        tangent = (1 - time) * meeting + time * (_offset(right.point, left) - meeting)
        unit = min(-tangent.imag, tangent.real) / WEIGHT_STEPS
        weights = round(-tangent.imag / unit), round(tangent.real / unit)
        parts = np.linalg.lstsq(np.array([left.weights, right.weights], float).T, np.array(weights, float), None)[0]
        guess = parts[0] * left.potential + parts[1] * right.potential
        optimum = self._solve(weights, guess, left if share <= 0.5 else right)
        if not left.point[0] < optimum.point[0] < right.point[0]:
            self.flat.add(left.point[0])
            return False
        self.optima.insert(interval + 1, optimum)
        widest = max(abs(_scaled(_offset(two.point, one), self.scale)) for one, two in pairwise(self.optima))
        self.control.tell(points=len(self.optima), coverage=widest / math.sqrt(2) / self.length())
        return True

    def split_widest(self, passed: int) -> None:
        """Among the intervals that end past this x."""
        widths = {
            interval: abs(_scaled(_offset(right.point, left), self.scale))
            for interval, (left, right) in enumerate(pairwise(self.optima))
            if right.point[0] > passed and left.point[0] not in self.flat
        }
        if widths:
            self.split(max(widths, key=widths.__getitem__))

    def reach(self, left: Optimum, right: Optimum) -> float:
        """How far a non-dominated point between two optima can be from the nearer."""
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

    def _midpoint(self, left: Optimum, right: Optimum) -> list[int]:
        """The point of an integer flow about halfway."""
        flow, other = (flow_of(self.problem.graph.basis(optimum.state)) for optimum in (left, right))
        arcs = np.flatnonzero(flow != other)
        flow[arcs] = Mixer.of(self.problem, arcs, self.scale).between(flow[arcs], other[arcs], np.array([0.5]))[0]
        return list(self.problem.point(flow).tolist())

    def reaches(self) -> list[float]:
        return [self.reach(*pair) for pair in pairwise(self.optima)]

    def points(self, hull: Hull) -> tuple[Points, Bases]:
        """The extreme points of a walk, and the optima past it."""
        later = [optimum for optimum in self.optima if optimum.point[0] > hull.breakpoints[-1, 0]]
        log, places = Bases.of([hull.bases.at(len(hull.bases.arc)), *(optimum.state for optimum in later)])
        bases = Bases(hull.first, np.append(hull.bases.arc, log.arc), np.append(hull.bases.state, log.state))
        values = self.problem.as_totals([optimum.point for optimum in later]).reshape(-1, 2)
        walked = hull.extreme_points()
        walked.kind[0] = EXTREME
        return Points.joined([walked, Points.of(values, EXTREME, len(hull.bases.arc) + places[1:])]), bases


def approach_hull(problem: Problem, control: Control, request: Request | None = None) -> Hull | SearchResult:
    """The whole hull; or else the answer, if there was a stop or the sandwich approximation meets the request."""
    parametric = ParametricSimplex(problem, control)
    tuning = control.tuning
    stage = max(1, tuning.parametric_stage_work // problem.graph.nodes)
    stage = max(stage, parametric.cold_pivots // tuning.parametric_stages_per_solve)
    more = parametric.advance(stage if tuning.hull_approximation else HUGE)
    sandwich = Sandwich(parametric, request)
    if more:
        with control.stopping():
            sandwich.start()
            walked = np.hypot(*((parametric.hull().breakpoints[-1] - parametric.start).astype(float) * sandwich.scale))
            stages = sandwich.length() / walked if walked else math.inf  # in the whole walk, at this pace
            if request and (found := _represented(sandwich, request, stages)):
                return found
            _walk_and_split(parametric, sandwich, stage, int(min(EARLY_OPTIMA, EARLY_SHARE * stages)))
    hull = parametric.hull()
    return hull if hull.finished else _partial(sandwich, hull)


def _walk_and_split(parametric: ParametricSimplex, sandwich: Sandwich, stage: int, early: int) -> None:
    for _ in range(early + 2 - len(sandwich.optima)):
        sandwich.split_widest(sandwich.optima[0].point[0])

    def split_ahead(_: int) -> None:
        sandwich.split_widest(parametric.problem.point(flow_of(parametric.basis)).tolist()[0])

    schedule = Schedule(parametric.control.tuning.parametric_stages_per_optimum * stage, growth=1)
    take_turns(schedule, [parametric.advance, split_ahead], until=lambda: parametric.status != FULL)


def _answer(sandwich: Sandwich, points: Points, bases: Bases, coverage: float, finished: bool) -> SearchResult:
    relative = sandwich.request and sandwich.request.relative
    return SearchResult(points, bases, coverage, False, finished, sandwich.scale if relative else None)


def _partial(sandwich: Sandwich, hull: Hull) -> SearchResult:
    """All that is known, or as much of it as a request allows."""
    points, bases = sandwich.points(hull)
    placed = (points.values - points.values[0]).astype(float) * sandwich.scale
    rows = _allowed(placed, sandwich.request) if sandwich.request else np.arange(len(placed))
    sides = np.abs(np.diff(placed[rows], axis=0))
    # A missing point is in the box between two representatives, or past the last.
    between = ((sides**2).sum(axis=1) / (2 * sides.max(axis=1, initial=np.finfo(float).tiny))).max(initial=0)
    coverage = max(between, math.dist(placed[rows[-1]], placed[-1])) + (ROUNDED_UP - 1) * math.hypot(*placed[-1])
    return _answer(sandwich, points.take(rows), bases, coverage if sandwich.has_ends else math.inf, False)


def _allowed(placed: Array, request: Request) -> Array:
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


def _represented(sandwich: Sandwich, request: Request, stages: float) -> SearchResult | None:
    """Optima as the representatives, if that is quicker than the walk and they come out well spread."""
    radius = float(request.coverage or 0)
    optima = sandwich.optima
    size = min(request.size or math.inf, GOOD_COVERAGE * sandwich.length() / (2 * radius) + 2 if radius else math.inf)
    if request.spacing or size > min(MOST_ROWS, stages) or len(optima) < 2:
        return None
    count = 3 if size == 1 else int(size)
    if not all(sandwich.split(interval, 1 / (count - 1 - interval)) for interval in range(count - 2)):
        return None
    if size == 1:
        offsets = np.diff(np.array([optimum.point for optimum in optima], object), axis=0).astype(float)
        rows = optima[1:2]
        coverage = float(np.hypot(*(offsets * sandwich.scale).T).max()) * ROUNDED_UP
    else:
        _improve_spread(sandwich, radius, request.size or 2 * count)
        rows = optima
        coverage = max(sandwich.reaches())
    even = sandwich.length() / max(2, 2 * (len(rows) - 1))
    if coverage > (radius or WORST_COVERAGE * even) or (not radius and len(rows) < size):
        return None
    values = sandwich.problem.as_totals([optimum.point for optimum in rows])
    bases, places = Bases.of([optimum.state for optimum in rows])
    return _answer(sandwich, Points.of(values, EXTREME, places), bases, coverage, True)


def _improve_spread(sandwich: Sandwich, radius: float, most: int) -> None:
    """Split the widest interval; or if no more optima may be added, move the one beside its narrower neighbour."""
    optima = sandwich.optima
    for _ in range(len(optima) // 3):
        reaches = sandwich.reaches()
        interval = int(np.argmax(reaches))
        if reaches[interval] <= (radius or GOOD_COVERAGE * sandwich.length() / (2 * len(reaches))):
            return
        if len(optima) == most:
            beside = [other for other in (interval - 1, interval + 1) if 0 <= other < len(reaches)]
            interval = min(interval, min(beside, key=reaches.__getitem__))
            del optima[interval + 1]
        if not sandwich.split(interval):
            return
