"""The hull of two objectives of a problem that is not pure: by the sandwich approximation, or by a walk with gains."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.hull.sandwich import Sandwich, represented
from mofnet.algorithms.hull.weight_ranges import NOTHING, Aim, Optimum
from mofnet.algorithms.hull.whole_hull import MOST_OPTIMA
from mofnet.algorithms.programs.linear import prices_of
from mofnet.algorithms.programs.solver import ProgramSolver
from mofnet.algorithms.solvers import float_solver_for, goes_to_highs
from mofnet.problem.points import ONLY_X, ONLY_Y, Bases, Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import EXTREME, SUPPORTED

OPTIMA_BEFORE_WALK = 8  # on a large network, so that a stop leaves points all along the front
MOST_OPTIMA_FOR_WALK = 24  # as representatives; for more, the walk is as quick


class FloatOptima:
    """Each solve starts from the basis of a neighbour; or with HiGHS, between the prices of its neighbours."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control = problem, control
        self.solver = float_solver_for(problem, control)

    def optima(self, aims: Sequence[Aim]) -> list[Optimum | None]:
        """None for each that a stop has left out."""
        found: list[Optimum | None] = []
        solver = self.solver
        with self.control.stopping():
            for aim in aims:
                start = aim.guess if isinstance(solver, ProgramSolver) else aim.near
                point = solver.minimise(aim.weights, start if len(start) else None)
                prices = prices_of(solver.last) if isinstance(solver, ProgramSolver) and solver.last else NOTHING
                found.append(Optimum(point, aim.weights, solver.state(), prices, 0))
        return found + [None] * (len(aims) - len(found))


def float_hull(problem: Problem, control: Control, request: Request | None) -> tuple[Points, Bases] | SearchResult:
    """The extreme points; or else the answer, if there was a stop or the sandwich approximation meets the request."""
    jobs, has_walk = FloatOptima(problem, control), not goes_to_highs(problem, control)
    first, last = jobs.optima([Aim(ONLY_X), Aim(ONLY_Y)])
    if first is None:
        raise Stopped
    if last is None:
        return replace(Sandwich(jobs, first, first, None).partial(None), coverage=math.inf)
    sandwich, walk = Sandwich(jobs, first, last, request), None
    is_large = not has_walk or problem.graph.arcs > control.tuning.small_network_arcs
    with control.stopping():
        most = MOST_OPTIMA_FOR_WALK if has_walk else MOST_OPTIMA
        if request and is_large and (found := represented(sandwich, request, most)):
            return found
        if not has_walk:
            optima = sandwich.vertices()
            bases, numbers = Bases.of([each.state for each in optima])
            return Points.of(problem.as_totals([each.point for each in optima]), EXTREME, numbers), bases
        from mofnet.algorithms.gains.parametric import GainWalk

        sandwich.bisect(OPTIMA_BEFORE_WALK * is_large)
        walk = GainWalk(problem, control, first.state)
        walk.run()
        return walk.vertices()
    partial = sandwich.partial(request)
    return partial if request or walk is None else _after_walk(partial, *walk.vertices(), sandwich.optima)


def _after_walk(partial: SearchResult, walked: Points, bases: Bases, optima: Sequence[Optimum]) -> SearchResult:
    """The points of a walk that was stopped, and the optima that lie clearly beyond them."""
    x, y = walked.values[-1]
    ahead = [each for each in optima if each.point[0] - x > abs(x) // 10**9 and y - each.point[1] > abs(y) // 10**9]
    more, numbers = Bases.of([bases.at(len(bases.arc)), *(each.state for each in ahead)])
    values = np.array([each.point for each in ahead], object).reshape(-1, 2)
    points = Points.joined([walked, Points.of(values, SUPPORTED, len(bases.arc) + numbers[1:])])
    points.kind[1:] = SUPPORTED
    bases = Bases(bases.first, np.append(bases.arc, more.arc), np.append(bases.state, more.state))
    return replace(partial, points=points, bases=bases)
