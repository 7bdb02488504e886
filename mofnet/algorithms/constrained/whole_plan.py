"""The best plan in whole units within limits.

Problem: an integer flow with side constraints, which is NP-hard. Bounding it from both sides is mostly enough. If it is
not, the arcs that a better plan cannot move are fixed, and two exact searches take turns on the rest with budgets that
double: the search of a front, which is far quicker where loads are small, and branch and bound, whose work does not
grow with them.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from operator import le

from mofnet.algorithms.constrained.answer import Answer, Tolerance
from mofnet.algorithms.constrained.bounding import Bounding
from mofnet.algorithms.constrained.exhaustive import search_part
from mofnet.algorithms.constrained.relaxation import Relaxation
from mofnet.runtime.control import Stopped

ROOT_SPACE = 8192  # labels for the near search before any branching: a few milliseconds
FIRST_NODES = 4  # of branch and bound, in its first turn
WORK_A_NODE, WORK_AN_ARC = 700_000, 600  # what the search of a front can do in about the time of a node


def best_whole(relaxation: Relaxation, goal: int, limits: Mapping[int, int], tolerance: Tolerance) -> Answer:
    first = last = Bounding(relaxation, goal, limits, tolerance)
    with suppress(Stopped):
        _settle(first)
        if first.flow is not None and not tolerance.gap:
            for last in _tie_breaks(first):
                _settle(last)
    bound = None if first.bound < -relaxation.problem.extents[goal] else first.bound
    if last.flow is None:
        return Answer([], bound, finished=first.settled)
    proven = last.non_dominated and first.bound >= last.point[goal]
    return Answer([(Fraction(1), last.flow)], bound, proven, first.settled if tolerance.gap else proven)


def _settle(search: Bounding) -> None:
    search.run(ROOT_SPACE)
    tree, nodes = None, FIRST_NODES
    while not search.settled:
        if tree or search.problem.objectives == 2:  # with more, that search starts with a whole hull
            _search_exhaustively(search, nodes * (WORK_A_NODE + WORK_AN_ARC * search.problem.graph.arcs))
        if not search.settled:
            from mofnet.algorithms.constrained.branching import BranchAndBound

            tree = tree or BranchAndBound(search)
            tree.advance(nodes)
        nodes *= 2


def _search_exhaustively(search: Bounding, work: int) -> None:
    ceiling = search.ceiling_with_ties
    part, corner = search.problem.within(*search.narrowed(ceiling)), search.corner_at(ceiling)
    if part.problem.wide:
        return
    flow, finished = search_part(part, search.goal, corner, search.control, work)
    point = [] if flow is None else search.offer(flow)
    search.control.check()
    if finished:
        found = bool(point) and all(map(le, point, corner))
        search.bound = point[search.goal] if found else ceiling + 1
        search.non_dominated = found and point == search.point


def _tie_breaks(search: Bounding) -> Iterator[Bounding]:
    """Searches that better each other objective in turn, until the plan is non-dominated. The caller settles each."""
    relaxation, first, held = search.relaxation, search.goal, dict(search.limits)
    if not search.non_dominated and sum(weight > 0 for weight in relaxation.weights) == 1:
        place = relaxation.lexicographic(first)
        search.non_dominated = search.offer(relaxation.flow(place)) == search.point
    for goal in range(relaxation.problem.objectives):
        if goal != first and not search.non_dominated:
            held[search.goal], flow = search.point[search.goal], search.flow
            assert flow is not None
            search = Bounding(relaxation, goal, held, Tolerance())
            search.offer(flow)
            yield search
    search.non_dominated = True
