"""From a question about a front to what answers it: labels for a trip, and otherwise an algorithm for flows.

Labels win on roads. But their number has no useful bound, so a search that is not quick gives way wherever the flow
methods can do what it cannot.
"""

import math
from typing import NamedTuple

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.dispatch import Algorithm
from mofnet.algorithms.trips.road_map import routable
from mofnet.errors import TooLarge
from mofnet.model.scaled import Model
from mofnet.prepare.bounds import prepare
from mofnet.problem.points import Found, nothing_found
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Pool

HULL_PATIENCE = 1  # the flow methods never stall on a hull, which for two objectives takes them a few solves
PART_PATIENCE = 30  # they can on a few points or one plan, but need not find the whole front


class Question(NamedTuple):
    algorithm: Algorithm  # for flows
    narrow: bool  # it needs totals of 64 bits
    wanted: int | Request | None  # of a trip's front: the points up to a kind, or a few; None if labels may not be used
    patience: float  # in quick searches, before labels give way; inf for a whole front, which is then too large


def answered(model: Model, question: Question, pool: Pool) -> tuple[Problem, Found]:
    problem, control = None, pool.control
    if question.wanted is not None and (trip := routable(model, control)):
        from mofnet.prepare.trips import among_routes, single_answer

        patience = question.patience if len(model.objectives) <= 2 else max(question.patience, PART_PATIENCE)
        if model.divisible or pool.checkpoint or pool.executor:
            patience = 1
        try:
            if not trip.is_single:
                problem = among_routes(trip, control, question.narrow, patience)
            elif answer := single_answer(trip, question.wanted, patience, control):
                return answer
        except TooLarge:
            if patience == math.inf:
                raise
    problem = problem or prepare(model, Control(), narrow=question.narrow)
    try:
        return problem, question.algorithm(problem, pool)
    except Stopped:
        return problem, nothing_found(problem.graph, problem.objectives)
