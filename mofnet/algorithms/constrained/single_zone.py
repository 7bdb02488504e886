"""The best integer flow under limits, by searching the one search zone that the limits and the best plan so far define.

`SingleZoneSearch` branches on cost classes and arcs. It first limits the goal to a value near the lower bound, and
raises that limit each time the zone proves empty. That keeps the program small while the best plan is still poor.

`search_as_biobjective` applies where only one limit binds. It solves a bi-objective problem: the constrained objective
against the goal, with ties broken by the others. The other limits are left out, so the answer is a lower bound, and it
is the best plan if it meets them.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from operator import le
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.biobjective.epsilon_constraint import best_under
from mofnet.algorithms.constrained.root_node import RootNode
from mofnet.algorithms.cost_classes.zone_search import ZoneBranchAndBound
from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.errors import TooLarge
from mofnet.model.numbers import PATH_RANGE, TOTAL_RANGE, combine, dot, largest, totals
from mofnet.problem.points import Bases
from mofnet.problem.reduced_problem import Problem
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.cost_classes.zone_search import Allowance

FIRST_SHARE = 8  # the first limit on the goal is at least one part in so many of the way to the best plan
QUICK_GROWTH = 2  # of the range of goals that is searched, after a cheap search zone
SLOW_GROWTH = 1.4  # after an expensive one
EXPENSIVE_ZONE_WORK = 3_000_000


class SingleZoneSearch:
    def __init__(self, root: RootNode) -> None:
        """`root` has been run and is not settled. It takes the plans and the bounds that are found."""
        self.root = root
        self.base = np.array(root.relaxation.least, object)
        self.basis = root.problem.graph.basis(root.relaxation.solver.state())
        self.start = math.floor(root.relaxation.master.value())
        self._open(max(QUICK_GROWTH * (root.bound - self.start), (root.ceiling - self.start) / FIRST_SHARE))

    def _corner(self) -> Array:
        return np.array(self.root.corner_at(min(self.goal_limit, self.root.ceiling_with_ties)), object) - self.base

    def _open(self, reach: float) -> None:
        self.goal_limit = self.start + math.ceil(reach)
        weights = self.root.plane.weights
        corner = self._corner()
        self.zones = ZoneBranchAndBound.of(
            self.basis, self.root.problem.cost, weights, corner[None], max(0, dot(weights, corner.tolist()))
        )

    def advance(self, work: int) -> None:
        """Unless the program is too large, or floating point has failed."""
        root = self.root
        bases = Bases.of([self.basis.state])[0]
        if root.bound > self.goal_limit:
            self._open(SLOW_GROWTH * (root.bound - self.start))
        while work > 0 and not root.settled and (zones := self.zones) and not zones.reached:
            found = len(zones.values)
            before, nodes = zones.work, zones.nodes
            zones.corners[0] = np.clip(self._corner(), -HUGE, zones.corners[0])
            zones.search(Allowance(before + work, HUGE, HUGE, found + 1), root.control.stop)
            work -= zones.work - before
            root.control.count(nodes=zones.nodes - nodes)
            if len(zones.values) > found:
                root.offer(zones.points(0, 0).flow(found, root.problem.graph, bases))
            root.control.check()
            if zones.closed[0]:
                root.bound = max(root.bound, min(self.goal_limit, root.ceiling) + 1)
                root.non_dominated |= root.flow is not None and root.point[root.goal] <= min(
                    self.goal_limit, root.ceiling_with_ties
                )
                if not root.settled:
                    self._open(
                        (root.bound - self.start) * (QUICK_GROWTH if zones.work < EXPENSIVE_ZONE_WORK else SLOW_GROWTH)
                    )


class CombinedObjective(NamedTuple):
    """Objectives as one. The first is at most v just when their total is at most `unit` * v + `rest`."""

    cost: Array
    unit: int
    rest: int


def _combined(problem: Problem, objectives: Sequence[int]) -> CombinedObjective:
    weights = [1]
    rest = 0
    for k in objectives[1:]:
        cost = problem.cost[k]
        least, most = totals([np.minimum(cost, 0), np.maximum(cost, 0)], problem.graph.capacity)
        weights = [*(weight * (most - least + 1) for weight in weights), 1]
        rest = rest * (most - least + 1) + most
    return CombinedObjective(combine(problem.cost[list(objectives)], weights), weights[0], rest)


def _pair(problem: Problem, held: Sequence[int], sought: Sequence[int]) -> tuple[Problem, CombinedObjective] | None:
    """The problem of two objectives, with what is held as its first; None if that is out of range."""
    first, second = _combined(problem, held), _combined(problem, sought)
    if max(largest(first.cost), largest(second.cost)) * problem.graph.nodes >= PATH_RANGE:
        return None
    units = [problem.units[0]] * 2  # they measure only the coverage, which is not used
    pair = replace(problem, cost=np.array([first.cost, second.cost], np.int64), units=units)
    return None if pair.wide else (pair, first)


def search_as_biobjective(search: RootNode, work: int) -> None:
    """Search the arcs that can still move, unless several limits bind."""
    goal, weights = search.goal, search.plane.weights
    others = [k for k in range(len(weights)) if k != goal]
    binding = [k for k in others if weights[k] or len(others) == 1]
    if len(binding) != 1:
        return
    ceiling = search.ceiling_with_ties
    held = binding[0]
    place = others.index(binding[0])
    part = search.problem.within(*search.narrowed(ceiling))
    corner = search.corner_at(ceiling)
    with_ties = _pair(part.problem, others[place:], [goal, *others[:place]])
    if not (made := with_ties or _pair(part.problem, [held], [goal])):
        return
    pair, first = made
    limit = max(-TOTAL_RANGE, min(TOTAL_RANGE, (corner[held] - part.totals[held]) * first.unit + first.rest))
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
