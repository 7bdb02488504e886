"""The hull of two objectives from coarse to fine.

The walk goes from one end to the other, so by itself it would leave little at a stop. One that is not soon over takes
turns with an outline, whose anchors may be all that a small representation needs.
"""

import math

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.hull.outline import Outline
from mofnet.algorithms.hull.parametric import Hull, Walker
from mofnet.algorithms.scheduler import take_turns
from mofnet.model.numbers import ROUNDED_UP
from mofnet.problem.graph import flow_of
from mofnet.problem.points import Bases, Found, Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control
from mofnet.tuning import Schedule
from mofnet_kernels.constants import EXTREME, FULL, HUGE, Array

EARLY_ANCHORS, EARLY_SHARE = 7, 0.1  # so many are placed before walking on, if they take this share of the walk at most
MOST_ROWS = 64  # for more, the walk is as quick
EVEN, UNEVEN = 1.15, 1.5  # coverages, over that of even rows: one that needs no mending, and one that is not accepted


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
