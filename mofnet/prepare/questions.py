"""From a question about a front to what answers it: labels for a trip, and otherwise an algorithm for flows.

Labels win on roads. But their number has no useful bound, so a search that is not quick gives way wherever the flow
methods can do what it cannot.
"""

from contextlib import suppress
from typing import NamedTuple

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.dispatch import Algorithm
from mofnet.algorithms.trips.road_map import routable
from mofnet.errors import TooLarge
from mofnet.model.scaled import Model
from mofnet.prepare.bounds import prepare
from mofnet.prepare.least_flow import with_exact_ties
from mofnet.prepare.reduce import closed_problem
from mofnet.problem.points import Found, nothing_found
from mofnet.problem.reduced import Problem
from mofnet.runtime.compiling import foresee_search
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Pool

HULL_PATIENCE = 1  # the flow methods never stall on a hull, which for two objectives takes them a few solves
PART_PATIENCE = 30  # they can on a few points or one plan, but need not find the whole front


class Question(NamedTuple):
    algorithm: Algorithm  # for flows
    narrow: bool  # it needs totals of 64 bits
    wanted: int | Request | None  # of a trip's front: the points up to a kind, or a few; None if labels may not be used
    patience: float  # in quick searches, before labels give way; inf for a whole front, which is then too large


def prepare_with_ties(model: Model, control: Control, *, narrow: bool = True, every_flow: bool = False) -> Problem:
    """As `prepare`. Ties are made exact after any further rounding of the costs, which would break them again."""
    problem = prepare(model, control, narrow=narrow, every_flow=every_flow)
    tied = with_exact_ties(problem.model, control)
    return problem if tied is problem.model else prepare(tied, control, narrow=narrow, every_flow=every_flow)


def answered(model: Model, question: Question, pool: Pool) -> tuple[Problem, Found]:
    problem, control = None, pool.control
    if question.wanted is not None and (trip := routable(model, control)):
        from mofnet.prepare.trips import among_routes, route_answer, searched

        with suppress(Stopped):
            trip = routable(with_exact_ties(model, control), control) or trip

        patience = question.patience if len(model.objectives) <= 2 else max(question.patience, PART_PATIENCE)
        if model.divisible or pool.checkpoint or pool.executor:
            patience = 1
        with suppress(TooLarge):  # the flow methods may need less
            search, finished = searched(trip, patience, control)
            if answer := route_answer(search, finished, question.wanted):
                return answer
            problem = among_routes(search, question.narrow) if finished else None
            del search
    try:
        control.reserve = 0
        if question.narrow and problem is None:
            foresee_search(len(model.objectives))
        problem = problem or prepare_with_ties(model, control, narrow=question.narrow)
        return problem, question.algorithm(problem, pool)
    except Stopped:
        problem = problem or closed_problem(model)
        return problem, nothing_found(problem.graph, problem.objectives)
