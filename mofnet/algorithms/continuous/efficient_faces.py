"""The front of continuous flows.

Problem: every non-dominated point of a linear programme. These are the faces of the hull that are least for some
strictly positive weights (Isermann 1974), so the extreme points and which of them share a face say it all. Cost: the
hull's.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.hull.approximation import SOLVE_ARCS, Approximation
from mofnet.algorithms.hull.dichotomic import with_bases
from mofnet.algorithms.hull.double_description import hull_of
from mofnet.algorithms.hull.whole_hull import approach_hull
from mofnet.algorithms.multiobjective.extreme_points import all_extreme_points
from mofnet.algorithms.subset_selection import chosen_rows
from mofnet.model.numbers import ROUNDED_UP
from mofnet.problem.front_data import FrontData
from mofnet.problem.points import Bases, Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Stopped
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import UNPROVEN, Array

SOLVES_PER_ROW = 8
MARGIN = 1e-13  # of the front's length: more than floats and rounded shares can move a row


class Surface(NamedTuple):
    """The extreme points, and the front between them as simplices."""

    found: SearchResult
    simplices: Array  # rows of places among the points; a smaller simplex repeats its last


def surface_of(problem: Problem, pool: Pool, request: Request | None = None) -> Surface | SearchResult:
    """Or else the answer, if there was a stop or the request needs no more."""
    if problem.objectives == 2:
        curve = _curve(problem, pool, request)
        if isinstance(curve, SearchResult):
            return curve
        places = np.arange(len(curve[0].kind))
        return Surface(SearchResult(*curve), np.column_stack([places, np.minimum(places + 1, places[-1])]))
    approximation = Approximation(problem, pool.control)
    dichotomic = approximation.dichotomic
    with pool.control.stopping():
        if request and not problem.is_pure and (few := _before_the_whole_hull(approximation, request)):
            return few
        points, states = all_extreme_points(approximation, None, may_rank=request is None)
        simplices = [list(range(len(points.kind)))]  # where ranking has found them, one ball holds them all
        if dichotomic.finished:
            place = {vertex: place for place, vertex in enumerate(dichotomic.hull.incidence())}
            if not problem.is_pure:
                dichotomic.hull.straighten()
            simplices = dichotomic.hull.simplices(check=pool.control.check)
            simplices = [
                [place[each] for each in simplex + simplex[-1:] * (problem.objectives - len(simplex))]
                for simplex in simplices
            ]
        return Surface(SearchResult(*with_bases(points, states)), np.array(simplices))
    return _from_approximation(approximation, request) if request else approximation.partial()


def _curve(problem: Problem, pool: Pool, request: Request | None) -> tuple[Points, Bases] | SearchResult:
    if not problem.is_pure:
        from mofnet.algorithms.hull.float_optima import float_hull

        return float_hull(problem, pool.control, request)
    hull = approach_hull(problem, pool, request)
    return hull if isinstance(hull, SearchResult) else (hull.extreme_points(), hull.bases)


def _before_the_whole_hull(approximation: Approximation, request: Request) -> SearchResult | None:
    """Solves in floating point are slower than exact ones. So a size alone does not wait for a hull that takes many."""
    if not request.size or request.coverage or request.spacing:
        return None
    dichotomic, arcs = approximation.dichotomic, approximation.problem.graph.arcs
    solves = max(SOLVES_PER_ROW * request.size, approximation.control.tuning.float_hull_work // (arcs + SOLVE_ARCS))
    while not dichotomic.finished and dichotomic.work < solves:
        dichotomic.advance(solves)
    if dichotomic.finished:
        return None
    approximation.fill()
    return replace(_from_approximation(approximation, request), finished=True)


def _from_approximation(approximation: Approximation, request: Request) -> SearchResult:
    """Among the points that are known to be non-dominated."""
    approximation.after_stop()
    points = approximation.points()
    outer = approximation.outer
    points = points.take(points.kind != UNPROVEN)
    if not len(points.kind):
        raise Stopped
    units = request.units(approximation.problem.units, points.values)
    scale = np.array(units, float)
    grain = 2**outer.shift
    if request.spacing:  # the outer approximation's coordinates may each be a unit out
        request = replace(request, spacing=request.spacing + grain * sum(units))
    rows = points.take(
        chosen_rows(outer.local(points.values), [unit * grain for unit in units], request, approximation.control)
    )
    coverage = approximation.coverage(rows.values, scale)
    return SearchResult(
        *with_bases(rows, approximation.states), coverage, False, False, scale if request.relative else None
    )


def whole_surface(surface: Surface, scale: Array) -> SearchResult:
    """No point of a simplex is further from the nearest corner than the radius of a ball round them all."""
    corners = surface.found.points.values[surface.simplices]
    corners = (corners - corners[:, :1]).astype(float) * scale
    centres = (corners.min(axis=1, keepdims=True) + corners.max(axis=1, keepdims=True)) / 2
    return replace(surface.found, coverage=float(np.linalg.norm(corners - centres, axis=2).max()) * ROUNDED_UP)


def pareto_front(problem: Problem, pool: Pool) -> SearchResult:
    surface = surface_of(problem, pool)
    return surface if isinstance(surface, SearchResult) else whole_surface(surface, problem.scale)


def faces_of(data: FrontData) -> list[list[int]]:
    """The rows at the corners of each largest efficient face, if the front is continuous and complete."""
    if not data.has_faces:
        return []
    if len(data.model.objectives) == 2:  # with fixed costs, a face has only one design
        is_joined = [False, *(np.diff(data.designs) == 0).tolist(), False]
        return [
            [row, row + 1][: 1 + is_joined[row + 1]]
            for row in range(len(data))
            if is_joined[row + 1] or not is_joined[row]
        ]
    hull = hull_of(data.values.tolist())
    if not data.model.is_pure:
        hull.straighten()
    return sorted(sorted(face) for _, face in hull.efficient_faces())
