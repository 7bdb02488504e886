"""The best plan in integers within limits.

Problem: an integer flow with side constraints, which is NP-hard. Bounding it from both sides is mostly enough. If it is
not, the arcs that a better plan cannot move are fixed, and exact searches take turns on the rest with budgets that
double: with more than two objectives, a wider group relaxation; if one limit binds, that of a front of two, which is
quickest where loads are small; branch and bound by column generation, whose nodes are expensive, but which takes any
size and any numbers; and that of one zone, on a dense tableau.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial

from mofnet.algorithms.constrained.column_generation import Answer, Relaxation, Tolerance
from mofnet.algorithms.constrained.root_node import RootNode
from mofnet.algorithms.scheduler import Turn, take_turns
from mofnet.algorithms.workspace import repeats_costs
from mofnet.runtime.control import Stopped


def best_integer(relaxation: Relaxation, goal: int, limits: Mapping[int, int], tolerance: Tolerance) -> Answer:
    first = last = RootNode(relaxation, goal, limits, tolerance)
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


def _settle(search: RootNode) -> None:
    tuning = search.control.tuning
    search.run(tuning.group_first_labels if tuning.group_relaxation else 0)

    def is_settled() -> bool:
        if not search.settled:
            search.control.check()  # a search that does not apply returns without looking at the stop flag
        return search.settled

    if not search.settled:
        take_turns(tuning.constrained_turns, _turns(search), until=is_settled)


def _turns(search: RootNode) -> list[Turn]:
    """Their budgets are in nodes of branch and price. Each search is set up only when its first turn comes."""
    from mofnet.algorithms.constrained.branch_and_price import BranchAndPrice
    from mofnet.algorithms.constrained.single_zone import SingleZoneSearch, search_as_biobjective

    problem = search.problem
    tuning = search.control.tuning
    node_work = tuning.work_per_node + tuning.work_per_node_and_arc * problem.graph.arcs
    factor = tuning.cost_class_factor if repeats_costs(problem.cost[:, : problem.graph.arcs]) else 1
    tree = cache(partial(BranchAndPrice, search))
    zone = cache(partial(SingleZoneSearch, search))

    def zone_turn(nodes: int) -> None:
        zone().advance(nodes * node_work * (factor if nodes > tuning.constrained_turns.first else 1))

    turns: list[tuple[bool, Turn]] = [
        (problem.objectives != 2, lambda nodes: search.widen(nodes * node_work // tuning.group_divisor)),
        (tuning.biobjective_reduction, lambda nodes: search_as_biobjective(search, nodes * node_work // factor)),
        (tuning.branch_and_price, lambda nodes: tree().advance(nodes)),
        (tuning.single_zone, zone_turn),
    ]
    return [turn for applies, turn in turns if applies]


def _tie_breaks(search: RootNode) -> Iterator[RootNode]:
    """Searches that improve each other objective in turn, until the plan is non-dominated. The caller settles each."""
    relaxation, first = search.relaxation, search.goal
    held = dict(search.limits)
    if not search.non_dominated and sum(weight > 0 for weight in relaxation.weights) == 1:
        place = relaxation.lexicographic(first)
        search.non_dominated = search.offer(relaxation.flow(place)) == search.point
    for goal in range(relaxation.problem.objectives):
        if goal != first and not search.non_dominated:
            held[search.goal] = search.point[search.goal]
            flow = search.flow
            assert flow is not None
            search = RootNode(relaxation, goal, held, Tolerance())
            search.offer(flow)
            yield search
    search.non_dominated = True
