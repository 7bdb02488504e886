"""The best plan in whole units within limits.

Problem: an integer flow with side constraints, which is NP-hard. Bounding it from both sides is mostly enough. If it is
not, the arcs that a better plan cannot move are fixed, and exact searches take turns on the rest with budgets that
double: with more than two objectives, a wider near search; if one limit binds, that of a front of two, which is
quickest where loads are small; branch and bound by column generation, whose nodes are dear, but which takes any size
and any numbers; and that of one zone, on a dense tableau.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

from mofnet.algorithms.constrained.answer import Answer, Tolerance
from mofnet.algorithms.constrained.bounding import Bounding
from mofnet.algorithms.constrained.relaxation import Relaxation
from mofnet.algorithms.workspace import repeats_tariffs
from mofnet.runtime.control import Stopped

ROOT_SPACE = 8192  # labels for the near search before any branching: a few milliseconds
NEAR_PARTS = 2  # with three or more objectives, its later turns get one part in so many of the work
TARIFFS_SHARE = 4  # where tariffs repeat, the search of one zone gets so many turns, and ranking such a part of one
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
    turns = _turns(search)
    while not search.settled:
        next(turns)


def _turns(search: Bounding) -> Iterator[None]:
    """Each search is set up only when its first turn comes."""
    from mofnet.algorithms.constrained.branching import BranchAndBound
    from mofnet.algorithms.constrained.corner_search import CornerSearch
    from mofnet.algorithms.constrained.pair_search import search_pair

    problem, corner, tree, nodes = search.problem, None, None, FIRST_NODES
    share = TARIFFS_SHARE if repeats_tariffs(problem.cost[:, : problem.graph.arcs]) else 1
    while True:
        work = nodes * (WORK_A_NODE + WORK_AN_ARC * problem.graph.arcs)
        if problem.objectives != 2:
            search.widen(work // NEAR_PARTS)
            yield
        search_pair(search, work // share)
        yield
        tree = tree or BranchAndBound(search)
        tree.advance(nodes)
        yield
        corner = corner or CornerSearch(search)
        corner.advance(work * (share if nodes > FIRST_NODES else 1))
        yield
        nodes *= 2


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
