"""The best plan where only one limit binds, by the search of a front of two objectives on its one zone.

The other limits are left out, so the answer is a bound; it is the best plan if it meets them. Their objectives become
the lower digits of the two that are searched, which then break ties in the usual order.
"""

from collections.abc import Sequence
from dataclasses import replace
from operator import le
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.biobjective.epsilon_constraint import best_under
from mofnet.algorithms.constrained.bounding import Bounding
from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.errors import TooLarge
from mofnet.model.numbers import PATH_RANGE, TOTAL_RANGE, combine, largest, totals
from mofnet.problem.reduced import Problem
from mofnet_kernels.constants import Array


class Folded(NamedTuple):
    """Objectives as one. The first is at most v just when their total is at most `unit` * v + `rest`."""

    cost: Array
    unit: int
    rest: int


def _fold(problem: Problem, objectives: Sequence[int]) -> Folded:
    weights, rest = [1], 0
    for k in objectives[1:]:
        cost = problem.cost[k]
        least, most = totals([np.minimum(cost, 0), np.maximum(cost, 0)], problem.graph.capacity)
        weights, rest = [*(weight * (most - least + 1) for weight in weights), 1], rest * (most - least + 1) + most
    return Folded(combine(problem.cost[list(objectives)], weights), weights[0], rest)


def _pair(problem: Problem, held: Sequence[int], sought: Sequence[int]) -> tuple[Problem, Folded] | None:
    """The problem of two objectives, with what is held as its first; None if that is out of range."""
    first, second = _fold(problem, held), _fold(problem, sought)
    if max(largest(first.cost), largest(second.cost)) * problem.graph.nodes >= PATH_RANGE:
        return None
    units = [problem.units[0]] * 2  # they measure only the coverage, which is not used
    pair = replace(problem, cost=np.array([first.cost, second.cost], np.int64), units=units)
    return None if pair.wide else (pair, first)


def search_pair(search: Bounding, work: int) -> None:
    """Search the arcs that can still move, unless several limits bind."""
    goal, weights = search.goal, search.plane.weights
    others = [k for k in range(len(weights)) if k != goal]
    binding = [k for k in others if weights[k] or len(others) == 1]
    if len(binding) != 1:
        return
    ceiling, held, place = search.ceiling_with_ties, binding[0], others.index(binding[0])
    part, corner = search.problem.within(*search.narrowed(ceiling)), search.corner_at(ceiling)
    with_ties = _pair(part.problem, others[place:], [goal, *others[:place]])
    if not (made := with_ties or _pair(part.problem, [held], [goal])):
        return
    pair, folded = made
    limit = max(-TOTAL_RANGE, min(TOTAL_RANGE, (corner[held] - part.totals[held]) * folded.unit + folded.rest))
    try:
        best = best_under(pair, limit, search.control, work)
    except NoFlow:
        search.bound = ceiling + 1
        return
    except TooLarge:
        return
    point = search.offer(part.whole_flow(best.points.flow(0, pair.graph, best.bases)))
    search.control.check()
    if best.finished:
        found = point[goal] <= ceiling and point[held] <= corner[held]
        search.bound = max(search.bound, point[goal] if found else ceiling + 1)
        search.non_dominated |= bool(with_ties) and all(map(le, point, corner)) and point == search.point
