"""Which search answers a question about the front of a model with fixed costs."""

import math

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.designs.results import design_front
from mofnet.algorithms.subset_selection import among_points
from mofnet.model.scaled_model import Model
from mofnet.presolve import dispatch
from mofnet.presolve.choices import problem_with_choices
from mofnet.presolve.design_plans import DesignPlans
from mofnet.presolve.design_representatives import BoxMethod
from mofnet.presolve.reduction import closed_problem
from mofnet.problem.points import SearchResult, nothing_found
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Stopped
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import UNPROVEN


def answered_with_designs(model: Model, wanted: int | Request | None, pool: Pool) -> tuple[Problem, SearchResult]:
    """As `dispatch.answered`."""
    try:
        if isinstance(wanted, Request):
            return _represented(model, wanted, pool)
        return _whole_front(model, UNPROVEN if wanted is None else wanted, pool)
    except Stopped:
        problem = closed_problem(model)
        return problem, nothing_found(problem.graph, problem.objectives)


def _whole_front(model: Model, wanted: int, pool: Pool) -> tuple[Problem, SearchResult]:
    problem = problem_with_choices(model, pool.control, narrow=not model.divisible)
    methods = (
        dispatch.EXTREME_POINTS["dichotomic"],
        dispatch.PROGRAM_FRONT if model.side_rows else dispatch.FRONT["auto"],
    )
    extreme_points, whole_front = (dispatch.load_method(method, problem.objectives) for method in methods)
    return problem, design_front(problem, pool, extreme_points, whole_front, wanted)


def _represented(model: Model, request: Request, pool: Pool) -> tuple[Problem, SearchResult]:
    """Plan by plan; or if integer flows need many plans, among the points of the whole front."""
    control = pool.control
    if not (request.size or request.coverage or request.spacing) and control.deadline == math.inf:
        return _whole_front(model, UNPROVEN, pool)
    most = control.tuning.most_single_plans if model.is_pure and not model.divisible else math.inf
    boxes, is_done = BoxMethod(DesignPlans(model, control), request), True
    with control.stopping():
        is_done = boxes.run(0 if (request.size or 0) > most and not request.coverage else most)
    if is_done:
        return boxes.plans.problem, boxes.result()
    problem, found = _whole_front(model, UNPROVEN, pool)
    if not found.finished:
        return boxes.plans.problem, boxes.result()
    chosen = among_points(problem, found, request, control)
    chosen.designs = found.designs
    return problem, chosen
