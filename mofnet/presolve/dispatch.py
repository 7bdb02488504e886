"""Which algorithm answers a question about the front. Each takes a problem and a pool, and returns what it found.

An algorithm's module is imported when it is chosen, so that a run loads only the kernels that it needs.

A shortest-path problem goes to label setting, which wins on roads. But the number of labels has no useful bound, so a
search that is not quick gives way wherever the flow methods can do what it cannot.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from typing import NamedTuple

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.shortest_paths.path_problem import routable
from mofnet.errors import InputError, TooLarge, check_choice
from mofnet.model.scaled_model import Model
from mofnet.presolve.capacity_bounds import presolve
from mofnet.presolve.least_cost import with_exact_ties
from mofnet.presolve.reduction import closed_problem
from mofnet.problem.points import SearchResult, nothing_found
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.first_run import compile_search_ahead
from mofnet.runtime.pool import Pool

Algorithm = Callable[[Problem, Pool], SearchResult]
DICHOTOMIC = "multiobjective.extreme_points:extreme_points"
PARAMETRIC = "biobjective.two_phase:extreme_points"
HULL_LABEL_FACTOR = 1  # the flow methods never stall on a hull, which for two objectives takes them a few solves
PART_LABEL_FACTOR = 30  # they can on a few points or one plan, but need not find the whole front


class Method(NamedTuple):
    """Where the algorithm is, as "module:function", by the number of objectives; None if it is not for so many."""

    one: str
    two: str
    more: str | None = None


FRONT = {
    "auto": Method(DICHOTOMIC, "biobjective.two_phase:pareto_front", "multiobjective.coarse_to_fine:pareto_front"),
    "epsilon": Method(DICHOTOMIC, "biobjective.epsilon_constraint:pareto_front"),
}
EXTREME_POINTS = {
    "auto": Method(DICHOTOMIC, PARAMETRIC, DICHOTOMIC),
    "parametric": Method(DICHOTOMIC, PARAMETRIC),
    "dichotomic": Method(DICHOTOMIC, DICHOTOMIC, DICHOTOMIC),
    "primal_dual": Method(DICHOTOMIC, "hull.parametric_primal_dual:extreme_points"),
    "primal_dual_modified": Method(DICHOTOMIC, "hull.parametric_primal_dual:extreme_points_modified"),
}
SUPPORTED_POINTS = Method(
    "multiobjective.supported_points:supported_points",
    "biobjective.two_phase:supported_points",
    "multiobjective.supported_points:supported_points",
)
REPRESENTATION = Method(
    "multiobjective.farthest_first:represent",
    "biobjective.representation:represent",
    "multiobjective.farthest_first:represent",
)
CONTINUOUS_FRONT = Method(*["continuous.efficient_faces:pareto_front"] * 3)
CONTINUOUS_REPRESENTATION = Method(*["continuous.curve_sampling:represent"] * 3)
# Under side rows, the methods for integer flows. Those for continuous flows and extreme points take any solver.
PROGRAM_FRONT = Method(*["zone_solves:pareto_front"] * 3)
PROGRAM_SUPPORTED_POINTS = Method(*["zone_solves:supported_points"] * 3)
PROGRAM_REPRESENTATION = Method(*["zone_solves:represent"] * 3)


def load_method(method: Method, objectives: int, name: str = "") -> Callable[..., SearchResult]:
    place = method[min(objectives, 3) - 1]
    if place is None:
        raise InputError(f"the method {name!r} is for two objectives, and this network has {objectives}")
    module, function = place.split(":")
    return getattr(import_module(f"mofnet.algorithms.{module}"), function)


def choose(methods: Mapping[str, Method], name: str, objectives: int) -> Algorithm:
    check_choice("method", name, methods)
    return load_method(methods[name], objectives, name)


class Question(NamedTuple):
    algorithm: Algorithm  # for flows
    narrow: bool  # it needs totals of 64 bits
    # Of a shortest-path problem's front: the points up to a kind, or a few; None if labels may not be used.
    wanted: int | Request | None
    label_factor: float  # in quick searches, before labels give way; inf for a whole front, which is then too large


def presolve_with_ties(model: Model, control: Control, *, narrow: bool = True, every_flow: bool = False) -> Problem:
    """As `presolve`. Ties are made exact after any further rounding of the costs, which would break them again."""
    problem = presolve(model, control, narrow=narrow, every_flow=every_flow)
    tied = with_exact_ties(problem.model, control)
    return problem if tied is problem.model else presolve(tied, control, narrow=narrow, every_flow=every_flow)


def answered(model: Model, question: Question, pool: Pool) -> tuple[Problem, SearchResult]:
    problem, control = None, pool.control
    if question.wanted is not None and (paths := routable(model, control)):
        from mofnet.presolve.route_search import among_routes, represented, route_answer, searched, suits_far_zones

        with suppress(Stopped):
            paths = routable(with_exact_ties(model, control), control) or paths

        label_factor = (
            question.label_factor if len(model.objectives) <= 2 else max(question.label_factor, PART_LABEL_FACTOR)
        )
        if model.divisible or pool.checkpoint or pool.executor:
            label_factor = 1
        with suppress(TooLarge):  # the flow methods may need less
            is_here = not (pool.checkpoint or pool.executor)
            if is_here and isinstance(question.wanted, Request) and suits_far_zones(paths, question.wanted, control):
                return represented(paths, question.wanted, control)
            search, finished = searched(paths, label_factor, control)
            if answer := route_answer(search, finished, question.wanted):
                return answer
            problem = among_routes(search, question.narrow) if finished else None
            del search
    try:
        control.reserve = 0
        if question.narrow and problem is None:
            compile_search_ahead(len(model.objectives))
        problem = problem or presolve_with_ties(model, control, narrow=question.narrow)
        return problem, question.algorithm(problem, pool)
    except Stopped:
        problem = problem or closed_problem(model)
        return problem, nothing_found(problem.graph, problem.objectives)
