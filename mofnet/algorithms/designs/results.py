"""From the fronts of the designs to one result."""

from dataclasses import replace

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.designs.envelope import envelope
from mofnet.algorithms.designs.fronts import Algorithm, FrontSearch
from mofnet.algorithms.designs.known_fronts import DesignFront, best_of, joined_points, most_cutting
from mofnet.algorithms.designs.surfaces import Surfaces
from mofnet.algorithms.hull.point_kinds import kinds_of
from mofnet.algorithms.search_zones import Boxes, NearestPoints, non_dominated
from mofnet.algorithms.subset_selection import select
from mofnet.model.numbers import ROUNDED_UP
from mofnet.problem.points import WHOLE_SHARE, Mixtures, Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.problem.replay import used_choices
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import EXTREME, UNCLASSIFIED, UNPROVEN, UNSUPPORTED, Array

SECONDS_FOR_RESULT = 0.1  # after a stop
COVERAGE_POINTS = 4  # times as many as cut the zones during the search


def design_front(
    problem: Problem, pool: Pool, extreme_points: Algorithm, whole_front: Algorithm, wanted: int | Request
) -> SearchResult:
    """The points of a kind and the kinds before it; or representatives, which are not for a continuous curve.

    The algorithms are those for the integer flows of one design.
    """
    search = FrontSearch(problem, pool, extreme_points, whole_front)
    finished = False
    pool.control.reserve += SECONDS_FOR_RESULT
    with pool.control.stopping():
        search.find_ideal()
        search.find_designs()
        if wanted != EXTREME and not problem.model.divisible:
            search.search_behind_hulls()
        finished = True
    if isinstance(wanted, Request):
        if finished and problem.model.divisible:
            return _among_surfaces(search, wanted)
        return _representatives(search, _of_integer_flows(search) if finished else _partial(search), wanted)
    if not finished:
        return _partial(search)
    found = _of_continuous_flows(search) if problem.model.divisible else _of_integer_flows(search)
    if wanted == UNPROVEN:
        return found
    kinds = found.points.kind if found.mixtures is None else found.points.kind[found.mixtures.parts[:, 0]]
    if found.complete and (kinds <= wanted).all():
        return found
    if found.mixtures:
        found = replace(found, mixtures=found.mixtures.take(kinds <= wanted))
    else:
        found = replace(found, points=found.points.take(kinds <= wanted))
    return replace(found, complete=False, coverage=_coverage(search, _values(found), has_all_found=False))


def _representatives(search: FrontSearch, found: SearchResult, request: Request) -> SearchResult:
    """After a stop they may be unproven."""
    if not len(found.points.kind):
        return found
    problem, control = search.problem, search.control
    values = search.grid.placed(found.points.values)
    own = [unit * 2**shift for unit, shift in zip(problem.units, search.grid.shifts.tolist(), strict=True)]
    rows, coverage, stretch = select(values, np.arange(len(values)), own, found, request, control)
    return replace(
        found,
        points=found.points.take(np.sort(rows)),
        coverage=coverage,
        scale=stretch * problem.scale if request.relative else None,
        complete=coverage == 0,
        finished=found.finished and request.is_met(coverage, control),
    )


def _values(found: SearchResult) -> Array:
    """Rounded up."""
    return found.points.values if found.mixtures is None else -(-found.mixtures.mix(found.points.values) // WHOLE_SHARE)


def _fewest_first(fronts: list[DesignFront]) -> list[DesignFront]:
    """So that of equal points, that of the smallest design stays."""
    return sorted(fronts, key=lambda front: (front.design.sum(), (~front.design).tobytes(), not front.is_whole))


def _best_points(search: FrontSearch, fronts: list[DesignFront]) -> SearchResult:
    """The points that no other dominates, with the bases of only their own designs."""
    fronts = _fewest_first(fronts)
    counts = np.array([len(front.points.kind) for front in fronts])
    placed = search.grid.placed(np.concatenate([front.points.values for front in fronts]))
    rows = non_dominated(Points.of(placed, 0, np.arange(len(placed)))).basis
    is_kept = np.zeros(len(placed), bool)
    is_kept[rows] = True
    parts = zip(fronts, np.split(is_kept, np.cumsum(counts)[:-1]), strict=True)
    kept = [replace(front, points=front.points.take(own)) for front, own in parts if own.any()]
    points, bases, designs = joined_points(search.problem, kept)
    return SearchResult(points.take(np.cumsum(is_kept)[rows] - 1), bases, designs=designs)


def _classified(search: FrontSearch, points: Points) -> Points:
    """A point that is unsupported in its own design is so among all."""
    kind, rows = np.full(len(points.kind), UNSUPPORTED, np.int8), np.flatnonzero(points.kind != UNSUPPORTED)
    kind[rows] = kinds_of(search.grid.placed(points.values[rows]), search.control)
    return points._replace(kind=kind)


def _of_integer_flows(search: FrontSearch) -> SearchResult:
    """It is complete if the search behind the hulls has been made."""
    found = _best_points(search, search.fronts)
    is_complete = search.covers_known or all(front.is_whole for front in search.fronts)
    return replace(found, points=_classified(search, found.points), complete=is_complete)


def _of_continuous_flows(search: FrontSearch) -> SearchResult:
    return _along_envelope(search) if search.problem.objectives == 2 else _among_surfaces(search)


def _along_envelope(search: FrontSearch) -> SearchResult:
    """Each mixture's first part is a point of its own, which has its kind."""
    edges = search.grid.floats(search.best)
    corners = np.vstack([edges, np.column_stack([edges[1:, 0], edges[:-1, 1]])])
    fronts = _fewest_first([front for front in search.fronts if front.above_hull(corners).any()])
    points, bases, designs = joined_points(search.problem, fronts)
    faces = []
    start = 0
    for front in fronts:
        left = start + np.flatnonzero(front.faces_under(corners))
        faces.append(np.column_stack([left, left + 1]) if len(front.vertices) > 1 else np.full((1, 2), start))
        start += len(front.vertices)
    mixtures = envelope(_without_near_ties(search, points.values), np.concatenate(faces))
    values, count = mixtures.mix(points.values), len(mixtures.parts)
    points = points.take(mixtures.parts.T.ravel())
    points.kind[:count] = kinds_of(values)
    is_joined = np.diff(designs.of_bases(points.basis[:count])) == 0
    sides = np.diff(values, axis=0)[is_joined].astype(float) / WHOLE_SHARE * search.problem.scale
    coverage = float(np.hypot(*sides.T).max(initial=0)) / 2 * (1 + 1e-6)
    mixtures = Mixtures(np.arange(2 * count).reshape(2, count).T.copy(), mixtures.shares)
    return SearchResult(points, bases, coverage, mixtures=mixtures, designs=designs)


def _without_near_ties(search: FrontSearch, values: Array) -> Array:
    """Totals from floats that differ only by rounding are made equal."""
    if search.problem.is_pure:
        return values
    values = values.copy()
    for column in values.T:
        order = np.argsort(column, kind="stable")
        is_new = np.append(True, np.diff(column[order]) > np.abs(column).max() // 10**11).astype(bool)
        column[order] = column[order][is_new][np.cumsum(is_new) - 1]
    return values


def _among_surfaces(search: FrontSearch, request: Request | None = None) -> SearchResult:
    if search.problem.objectives == 1:
        return _best_points(search, search.fronts)
    surfaces = Surfaces(search.problem, _fewest_first(search.fronts), search.grid, search.control)
    if request:
        return surfaces.represented(request)
    points = _classified(search, surfaces.non_dominated_vertices())
    return SearchResult(points, surfaces.bases, surfaces.coverage(points.values), False, designs=surfaces.designs)


def _coverage(search: FrontSearch, values: Array, has_all_found: bool = True) -> float:
    """Of these points, by the boxes in their zones that a missing point can be in. No stop cuts this short."""
    if not len(values):
        return np.inf
    grid, problem = search.grid, search.problem
    placed = grid.placed(values)
    best = best_of(placed, COVERAGE_POINTS * most_cutting(problem.objectives))
    corners = search.corners_of(best, Control())
    least = search.lowest(corners, has_all_found)
    is_open = (least <= corners).all(axis=1)
    size = np.ldexp(1.0, grid.shifts.astype(np.int32))
    high = np.minimum(corners[is_open], np.minimum(problem.extents, size * 2.0**61))
    high, low = np.ceil(high / size).astype(np.int64), np.floor(least[is_open] / size).astype(np.int64)
    boxes = Boxes(high, np.maximum(high - low, 0)).joined(Boxes.of(best))
    scale = problem.scale * size
    rounding = float(np.linalg.norm(scale)) if problem.model.divisible or grid.shifts.any() else 0.0
    return float(NearestPoints(placed, scale).reach(boxes).max()) * ROUNDED_UP + rounding


def _partial(search: FrontSearch) -> SearchResult:
    """Without the points that pay for something that they do not use."""
    problem, found = search.problem, _best_points(search, search.fronts)
    assert found.designs is not None
    points = found.points
    rows = np.arange(len(points.kind))
    used = used_choices(problem.model, problem.graph, problem.postsolve, found, rows)
    points = points.take((used == found.designs.is_open[found.designs.of_bases(points.basis)]).all(axis=1))
    is_proven = np.zeros(len(points.kind), bool)
    if search.has_faces_to_search and search.search and search.search.finished:
        reaching = sum(front.above_hull(points.values.astype(float)) for front in search.fronts if not front.is_whole)
        of_whole = {front.design.tobytes() for front in search.fronts if front.is_whole}
        is_whole = np.array([design.tobytes() in of_whole for design in found.designs.is_open])
        is_whole = is_whole[found.designs.of_bases(points.basis)]
        is_proven = (reaching == ~is_whole) & (points.kind != UNPROVEN)
    points = points._replace(kind=np.where(is_proven, UNCLASSIFIED, UNPROVEN).astype(np.int8))
    return replace(found, points=points, coverage=_coverage(search, points.values), complete=False, finished=False)
