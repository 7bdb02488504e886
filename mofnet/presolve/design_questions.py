"""Which search answers a question about the front of a model with fixed costs."""

import math
from contextlib import suppress

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.designs.results import design_front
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


def _whole_front(model: Model, wanted: int | Request, pool: Pool) -> tuple[Problem, SearchResult]:
    problem = problem_with_choices(model, pool.control, narrow=not model.divisible)
    methods = (
        dispatch.EXTREME_POINTS["dichotomic"],
        dispatch.PROGRAM_FRONT if model.side_rows else dispatch.FRONT["auto"],
    )
    extreme_points, whole_front = (dispatch.load_method(method, problem.objectives) for method in methods)
    return problem, design_front(problem, pool, extreme_points, whole_front, wanted)


def _represented(model: Model, request: Request, pool: Pool) -> tuple[Problem, SearchResult]:
    """Plan by plan, or from the whole front.

    With three or more objectives, single plans prove only a loose coverage. They then serve for a size alone, where the
    choices are too many for the whole front.
    """
    assert model.choices is not None
    control, tuning = pool.control, pool.control.tuning
    if not (request.size or request.coverage or request.spacing) and (
        len(model.objectives) > 2 or control.deadline == math.inf
    ):
        return _whole_front(model, UNPROVEN, pool)
    is_size_alone = not (request.coverage or request.spacing)
    if len(model.objectives) > 2 and not (is_size_alone and model.choices.size > tuning.most_exact_choices):
        return _whole_front(model, request, pool)
    most = (
        tuning.most_single_plans if model.is_pure and not model.divisible and len(model.objectives) == 2 else math.inf
    )
    boxes, is_done = BoxMethod(DesignPlans(model, control), request), True
    with control.stopping():
        is_done = boxes.run(0 if is_size_alone and (request.size or 0) > most else most)
    if not is_done:
        with suppress(Stopped):
            problem, found = _whole_front(model, request, pool)
            if not control.stopped:
                return problem, found
    return boxes.plans.problem, boxes.result()
