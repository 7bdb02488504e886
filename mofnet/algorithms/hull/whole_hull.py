"""The hull of two objectives on any size of network: by one walk, or by pieces of it on several workers.

A walk that is not soon over pauses. The sandwich approximation then splits the range of weights, so that a stop leaves
points all along the front, and the pieces are walked independently. Their number depends on the work that they take
and not on the workers, so the flows are the same for any number of those.
"""

import math
from collections.abc import Sequence

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.hull.parametric import Hull, ParametricSimplex
from mofnet.algorithms.hull.sandwich import Sandwich, allowed_rows, represented
from mofnet.algorithms.hull.weight_ranges import Aim, Optimum, Piece, WeightRanges
from mofnet.algorithms.mincost.network_simplex import solve
from mofnet.model.numbers import ROUNDED_UP
from mofnet.problem.graph import flow_of
from mofnet.problem.points import ONLY_X, ONLY_Y, Bases, Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Stopped
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import EXTREME, HUGE, Array

# The work of a solve in the units of the walk's, found by trial.
WORK_PER_PIVOT = 100  # besides the block of arcs that is priced
WORK_PER_ARC = 10
OPTIMA_PER_SOLVE = 1.2  # that start from a neighbour's basis, in the time of one that starts from nothing
OPTIMA_PER_LONG_SOLVE = 3.6  # the same on a long network
PIECES_BEFORE_HALVING = 2  # times the work that a piece is meant to have
MOST_OPTIMA = 64  # as representatives; for more, the walk is as quick


def approach_hull(problem: Problem, pool: Pool, request: Request | None = None) -> Hull | SearchResult:
    """The whole hull; or else the answer, if there was a stop or the sandwich approximation meets the request."""
    control, graph = pool.control, problem.graph
    tuning = control.tuning
    jobs = last = None
    if tuning.hull_approximation and graph.arcs >= tuning.both_ends_min_arcs:
        jobs = WeightRanges(problem, pool)
        first, last = jobs.optima([Aim(ONLY_X), Aim(ONLY_Y)])
        if first is None:
            raise Stopped
        basis = graph.basis(first.state.copy())
    else:
        before = control.counts.get("pivots", 0)
        basis, potential = solve(graph, list(problem.cost), control)
        point = problem.point(flow_of(basis)).tolist()
        first = Optimum(point, ONLY_X, basis.state.copy(), potential.astype(float), control.counts["pivots"] - before)

    solve_work = first.pivots * (basis.block + WORK_PER_PIVOT) + WORK_PER_ARC * graph.arcs + 1
    least_work = tuning.walk_before_representing if request else tuning.walk_before_splitting
    parametric = ParametricSimplex(basis, problem.cost, control)
    has_more = parametric.advance(
        max(least_work, solve_work // tuning.walks_per_solve) if tuning.hull_approximation else HUGE
    )
    begun = Hull(first.state, problem.as_totals(first.point), parametric.log(), parametric.finished)
    if begun.finished:
        return begun
    jobs = jobs or WeightRanges(problem, pool)
    if has_more and not last:
        (last,) = jobs.optima([Aim(ONLY_Y)])
    if last is None:
        return _partial([begun], problem.scale, request, has_ends=False)

    pivots = max(1, len(begun.log))
    work = parametric.work * max(graph.arcs - pivots, graph.arcs // 4) // pivots  # to come, at a pivot for each arc
    optimum_work = solve_work / (OPTIMA_PER_LONG_SOLVE if graph.is_long else OPTIMA_PER_SOLVE)
    piece_work = max(
        int(tuning.solves_per_piece * optimum_work), tuning.walk_before_splitting, work // tuning.most_pieces
    )
    del parametric, basis
    sandwich = Sandwich(jobs, first, last, request)
    with control.stopping():
        control.check()
        if request and (found := represented(sandwich, request, min(MOST_OPTIMA, work / optimum_work))):
            return found
        sandwich.bisect(work // piece_work)
    hulls = _walked_in_pieces(jobs, begun, sandwich.optima[:-1], PIECES_BEFORE_HALVING * piece_work)
    pool.release()
    if all(hull.finished for hull in hulls):
        return Hull.joined(hulls)
    return _partial([*hulls, jobs.unwalked(last).hull], sandwich.scale, request, has_ends=True)


def _walked_in_pieces(jobs: WeightRanges, begun: Hull, optima: Sequence[Optimum], work: int) -> list[Hull]:
    """A piece that is not finished within this much work is halved, so that none keeps the other workers waiting."""
    ahead = [optimum for optimum in optima if optimum.point[0] > begun.breakpoints[-1, 0]]
    first_end, *ends = *(optimum.weights for optimum in ahead), ONLY_Y
    pieces = [Piece(begun, ONLY_X, first_end), *map(jobs.unwalked, ahead, ends)]
    jobs.walk(pieces, work)
    while not jobs.control.stopped and (left := sum(not piece.hull.finished for piece in pieces)):
        jobs.control.tell(done=1 - left / len(pieces))
        if left < jobs.control.tuning.most_pieces:
            jobs.halve(pieces)
        jobs.walk(pieces, work)
    return [piece.hull for piece in pieces]


def _points_of(pieces: Sequence[Hull]) -> tuple[Points, Bases]:
    """Their extreme points, and where each has come to. Each starts at an extreme point."""
    parts = []
    arcs: list[Array] = []
    states: list[Array] = []
    state = pieces[0].first
    for piece in pieces:
        changed = np.flatnonzero(state != piece.first).astype(np.int32)
        points = piece.extreme_points()
        points.kind[0] = EXTREME
        parts.append(points._replace(basis=points.basis + len(changed) + sum(map(len, arcs))))
        arcs += [changed, piece.bases.arc]
        states += [piece.first[changed], piece.bases.state]
        state = piece.last
    points = Points.joined(parts)
    is_last_of_equals = np.append(points.values[:-1, 0] < points.values[1:, 0], True).astype(bool)
    return points.take(is_last_of_equals), Bases(pieces[0].first, np.concatenate(arcs), np.concatenate(states))


def _partial(pieces: Sequence[Hull], scale: Array, request: Request | None, has_ends: bool) -> SearchResult:
    """All that is known, or as much of it as a request allows."""
    points, bases = _points_of(pieces)
    placed = (points.values - points.values[0]).astype(float) * scale
    rows = allowed_rows(placed, request) if request else np.arange(len(placed))
    sides = np.abs(np.diff(placed[rows], axis=0))
    # A missing point is in the box between two representatives, or past the last.
    between = ((sides**2).sum(axis=1) / (2 * sides.max(axis=1, initial=np.finfo(float).tiny))).max(initial=0)
    coverage = max(between, math.dist(placed[rows[-1]], placed[-1])) + (ROUNDED_UP - 1) * math.hypot(*placed[-1])
    shown_scale = scale if request and request.relative else None
    return SearchResult(points.take(rows), bases, coverage if has_ends else math.inf, False, False, shown_scale)
