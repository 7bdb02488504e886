"""The best continuous plan within limits, by column generation (Dantzig and Wolfe 1960).

Problem: a network flow with a few side constraints. The master problem mixes the extreme points found so far, and its
duals are weights under which one warm network simplex solve finds a better point, or proves that there is none. With
one limit this is a dichotomic search for the face that crosses it. Invariant: `master` is the best mixture so far, and
`bound` holds for every plan within the limits. Cost: about ten solves for one limit, and thirty for two.

Limits and results are in the reduced problem's own totals.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mofnet.algorithms.constrained.master_problem import Limits, Master
from mofnet.algorithms.mincost.network_simplex import resolve
from mofnet.algorithms.mincost.weighted_sum import WeightedSumSolver
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array


class Relaxation:
    """It keeps its points, so a question with other limits starts from all that earlier ones found."""

    def __init__(self, problem: Problem, control: Control, start: Sequence[int] | None = None) -> None:
        """`start` has weights for the first solve, if good ones are known."""
        self.problem, self.control, self.start = problem, control, start
        sums = np.abs(problem.cost).sum(axis=1, dtype=float)
        self.sizes = [1 + int(size) for size in sums / max(1, problem.graph.arcs)]  # of a typical cost
        self.points: list[list[int]] = []
        self.states: list[Array] = []
        self._flows: dict[int, Array] = {}
        self.weights: list[int] = []  # under which the solver's basis is optimal
        self.least: list[int] = []  # and its point
        self.bound: Fraction | None = None

    def ask(self, goal: Sequence[int], limits: Limits) -> None:
        """Set the question: the least weighted `goal` within the limits. `refine` then answers it."""
        if not self.points:
            # Weights that count all the objectives alike start nearer to most answers than an end of the front.
            most = 16 * max(self.sizes)
            weights = [most // size if goal[k] or k in limits else 0 for k, size in enumerate(self.sizes)]
            self._begin(self.start or weights)
            self._keep(self.solver.point())
        self.master = Master(goal, limits, self.points, self.sizes)
        self.bound = None

    def _begin(self, weights: Sequence[int]) -> None:
        self.solver = WeightedSumSolver(self.problem, self.control, weights)

    def forget_all_but_mixture(self) -> None:
        """Before one of many questions, each of which would otherwise be slower than the last."""
        if self.points:
            kept = [place for _, place in self.master.shares()]
            self.points, self.states = [self.points[at] for at in kept], [self.states[at] for at in kept]
            self._flows = {}

    def _keep(self, point: list[int]) -> None:
        self.points.append(point)
        self.states.append(self.solver.state())

    def refine(self) -> bool:
        """Make one solve. False once the mixture is the best, or it is proven that none is within the limits."""
        weights = self.master.weights()
        common = math.gcd(*weights)
        weights = [weight // common for weight in weights]
        if weights != self.weights:
            self.weights = []
            self.least = self.solver.minimise(weights)
            self.weights = weights
        if self.master.feasible:
            bound = self.master.bound(self.least)
            self.bound = bound if self.bound is None else max(self.bound, bound)
        improved = self.master.add(self.least)
        if improved:
            self._keep(self.least)
        return improved

    def solve(self, goal: Sequence[int], limits: Limits) -> None:
        self.ask(goal, limits)
        while self.refine():
            pass

    def lexicographic(self, goal: int) -> int:
        """The place of a new point that is least in the goal, and then in each objective in turn."""
        self.weights = []
        resolve(self.solver.basis, [self.problem.cost[goal], *self.problem.cost], self.control)
        self._keep(self.solver.point())
        return len(self.points) - 1

    def flow(self, place: int) -> Array:
        if place not in self._flows:
            self._flows[place] = self.problem.graph.flow_at(self.states[place])
        return self._flows[place]

    def meets(self, place: int, limits: Limits) -> bool:
        return all(self.points[place][k] <= limit for k, limit in limits.items())


class GainRelaxation(Relaxation):
    """Over the generalised network simplex method, which breaks ties by itself."""

    solver: Any

    def _begin(self, weights: Sequence[int]) -> None:
        from mofnet.algorithms.gains.solver import GainSolver

        self.solver = GainSolver(self.problem, self.control)
        self.solver.minimise(weights)

    def lexicographic(self, goal: int) -> int:
        self.weights = []
        self._keep(self.solver.minimise(only(goal, self.problem.objectives)))
        return len(self.points) - 1


def only(objective: int, objectives: int) -> list[int]:
    """The weights that count one objective."""
    return [int(k == objective) for k in range(objectives)]


class Tolerance(NamedTuple):
    """A plan will do if it is within `gap` of the bound, as a share of whichever is nearer to zero."""

    gap: Fraction = Fraction(0)
    offset: Fraction = Fraction(0)  # what a total of 0 in the problem is to the user, in the problem's units

    def enough(self, bound: Fraction | int) -> Fraction:
        """The greatest value that will do."""
        size = bound + self.offset
        return (size * (1 + self.gap) if size > 0 else size / (1 + self.gap)) - self.offset

    def needed(self, value: Fraction | int) -> Fraction:
        """The least bound that makes this value do."""
        size = value + self.offset
        return (size / (1 + self.gap) if size > 0 else size * (1 + self.gap)) - self.offset


class Answer(NamedTuple):
    parts: list[tuple[Fraction, Array]]  # flows with their shares; none if no plan is known
    bound: Fraction | int | None = None  # on the goal of any plan within the limits, if one is known
    proven: bool = False  # the plan is best and non-dominated
    finished: bool = True  # it is within the tolerance; or there is proven to be none


def best_continuous(relaxation: Relaxation, goal: int, limits: Limits, tolerance: Tolerance) -> Answer:
    objectives = relaxation.problem.objectives
    relaxation.ask(only(goal, objectives), limits)
    master, stopped, proven = relaxation.master, False, False

    def near_enough() -> bool:
        return relaxation.bound is not None and master.value() <= tolerance.enough(relaxation.bound)

    try:
        while relaxation.refine() and not (tolerance.gap and near_enough()):
            pass
    except Stopped:
        stopped = True
    if not master.feasible:
        return Answer([], finished=not stopped)
    shares = master.shares()
    bound = relaxation.bound
    finished = bool(tolerance.gap) and near_enough()
    if not stopped and bound == master.value():
        with suppress(Stopped):
            shares = _non_dominated(relaxation, goal, limits)
            finished = proven = True
    return Answer([(share, relaxation.flow(place)) for share, place in shares], bound, proven, finished)


def _non_dominated(relaxation: Relaxation, goal: int, limits: Limits) -> list[tuple[Fraction, int]]:
    """Of the best mixtures, one that is least in each objective in turn. Positive weights on all settle that."""
    objectives = relaxation.problem.objectives
    held = dict(limits)
    open_to_gain = {k for k, weight in enumerate(relaxation.master.weights()) if not weight}
    value = relaxation.master.value()
    shares = relaxation.master.shares()
    if 0 < len(open_to_gain) == objectives - 1:
        place = relaxation.lexicographic(goal)
        if relaxation.meets(place, limits):
            return [(Fraction(1), place)]
    while open_to_gain:
        held[goal], goal = value, min(open_to_gain)
        relaxation.solve(only(goal, objectives), dict(held))
        value = relaxation.master.value()
        shares = relaxation.master.shares()
        open_to_gain -= {k for k, weight in enumerate(relaxation.master.weights()) if weight}
    return shares
