"""The best plan in whole units within limits.

Problem: an integer flow with side constraints, which is NP-hard. Invariant: `flow` is the best plan found, and `bound`
holds for all, so the search can end at any time. Each step runs only if those before it left too wide a gap:

1. The best divisible plan gives the bound, and rounding it gives a plan.
2. The search near it, whose cost does not grow with the loads, raises the one and betters the other.
3. The arcs that a better plan cannot move are fixed, and the exact search of a front goes through the rest.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from operator import le

import numpy as np

from mofnet.algorithms.constrained.answer import Answer, Tolerance
from mofnet.algorithms.constrained.exhaustive import search_within
from mofnet.algorithms.constrained.fixing import Plane
from mofnet.algorithms.constrained.master import Master
from mofnet.algorithms.constrained.relaxation import Relaxation, only
from mofnet.algorithms.constrained.rounding import rounded
from mofnet.errors import TooLarge, warn
from mofnet.model.numbers import TOTAL_RANGE, dot
from mofnet.runtime.control import Stopped
from mofnet_kernels.constants import Array

ROUNDINGS = 12  # tries, each further inside the limits than the last
FIRST_SHARE = 16  # the first pass covers one part in so many of the gap
FEW_SUMS = 100  # after a pass with fewer, the gap trebles; else it grows by half, since the sums multiply
LONG_RANGE = 256  # of an arc that changes an objective: the exact search would go through it unit by unit
ASIDE = 64  # cycles: how far from the limits to look for other faces that shorten such ranges


class WholeSearch:
    """The least `goal` within the limits. A limit on the goal itself only rules plans out."""

    def __init__(self, relaxation: Relaxation, goal: int, limits: Mapping[int, int], tolerance: Tolerance) -> None:
        self.relaxation, self.problem, self.control = relaxation, relaxation.problem, relaxation.control
        self.goal, self.tolerance = goal, tolerance
        self.limits = {k: limit for k, limit in limits.items() if k != goal}
        most = [int(1.01 * extent) + 1 for extent in self.problem.extents]
        self.corner = [min(limits.get(k, top), top) for k, top in enumerate(most)]
        self.bound = -most[goal]
        self.flow: Array | None = None
        self.point: list[int] = []
        self.non_dominated = False  # proven of `flow`
        self.too_wide = False

    @property
    def ceiling(self) -> int:
        """The most in the goal that is still worth seeking. With no tolerance, that takes in the plan's equals."""
        if self.flow is None:
            return self.corner[self.goal]
        value = self.point[self.goal]
        return math.ceil(self.tolerance.needed(value)) - 1 if self.tolerance.gap else value

    @property
    def settled(self) -> bool:
        """Whether the plan will do, or there is proven to be none."""
        if self.flow is None:
            return self.bound > self.corner[self.goal]
        return self.point[self.goal] <= self.tolerance.enough(self.bound)

    def offer(self, flow: Array) -> list[int]:
        """Keep the flow if it is the best so far. Returns its point."""
        point = self.problem.point(flow).tolist()
        better = self.flow is None or [point[self.goal], *point] < [self.point[self.goal], *self.point]
        if better and all(map(le, point, self.corner)):
            self.flow, self.point, self.non_dominated = flow, point, False
        return point

    def run(self, may_coarsen: bool) -> None:
        relaxation = self.relaxation
        relaxation.ask(only(self.goal, self.problem.objectives), self.limits)
        try:
            self._relax()
        except Stopped:
            self._round()
            raise
        if self.settled:
            return
        on_face = self._round()
        assert on_face is not None
        plane = Plane.of(relaxation)
        self.non_dominated = (
            self.flow is not None and all(plane.weights) and dot(plane.weights, self.point) == plane.level
        )
        if not self.settled:
            self._search_near(plane, on_face)
        if not self.settled:
            self._search_exhaustively(plane, may_coarsen)

    def _relax(self) -> None:
        """Solve the divisible problem, unless rounding an early mixture is already near enough."""
        relaxation, master, tried = self.relaxation, self.relaxation.master, not self.tolerance.gap
        while relaxation.refine():
            if tried or relaxation.bound is None:
                continue
            if 2 * master.value() <= relaxation.bound + self.tolerance.enough(relaxation.bound):
                tried = True
                self._round()
                if self.settled:
                    return
        if not master.feasible:
            self.bound = self.corner[self.goal] + 1

    def _round(self) -> Array | None:
        """Take the relaxation's bound, and round its mixture to a plan. Returns the whole flow nearest to that."""
        relaxation, master = self.relaxation, self.relaxation.master
        if relaxation.bound is not None:
            self.bound = max(self.bound, math.ceil(relaxation.bound))
        margins = dict.fromkeys(self.limits, 0)
        flows: list[Array] = []
        while master.feasible and len(flows) < ROUNDINGS:
            flows.append(rounded(relaxation, master))
            point = self.offer(flows[-1])
            over = {k: point[k] - limit for k, limit in self.limits.items() if point[k] > limit}
            if not over:
                break
            margins |= {k: 2 * (margins[k] + excess) for k, excess in over.items()}
            inside = {k: limit - margins[k] for k, limit in self.limits.items()}
            master = Master(master.goal, inside, relaxation.points, relaxation.sizes)
        within = [place for place in range(len(relaxation.points)) if relaxation.meets(place, self.limits)]
        if within and self.flow is None:
            self.offer(relaxation.flow(min(within, key=lambda place: relaxation.points[place][self.goal])))
        return flows[0] if flows else None

    def _corner(self, ceiling: int) -> list[int]:
        return [ceiling if k == self.goal else most for k, most in enumerate(self.corner)]

    def _bounds(self, planes: Sequence[Plane], ceiling: int) -> tuple[Array, Array]:
        capacity = self.problem.graph.capacity[: self.problem.graph.arcs]
        lower, upper = np.zeros_like(capacity), capacity
        for plane in planes:
            lower, upper = plane.narrowed(self._corner(ceiling), lower, upper, capacity)
        return lower, upper

    def _search_near(self, plane: Plane, on_face: Array) -> None:
        from mofnet.algorithms.constrained.near_search import NearSearch

        start, top = self.relaxation.master.value(), self.ceiling
        lower, upper = self._bounds([plane], top)
        near = NearSearch(self.problem, plane, self.goal, on_face, np.flatnonzero(lower < upper), self.control)
        gap = max(1.0, float(top - start if self.flow is not None else self.relaxation.sizes[self.goal]) / FIRST_SHARE)
        horizon = self.bound - 1
        while not self.settled and horizon < min(top, self.ceiling):
            horizon = min(top, self.ceiling, max(horizon + 1, math.floor(start + Fraction(gap))))
            best = self._corner(self.corner[self.goal] + 1) if self.flow is None else self.point
            enough = math.floor(self.tolerance.enough(self.bound)) if self.tolerance.gap else self.bound - 1
            outcome = near.search(float(horizon - start), self._corner(horizon), best, enough)
            if outcome and outcome.flow is not None:
                self.offer(outcome.flow)
            if not outcome or outcome.least is None:
                return
            self.bound = max(self.bound, min(outcome.least[0], horizon + 1))
            if self.flow is not None and outcome.least[0] <= horizon:
                self.non_dominated = outcome.least == [self.point[k] for k in near.order]
            gap *= 3 if outcome.sums < FEW_SUMS else 1.5

    def _planes_aside(self, plane: Plane) -> list[Plane]:
        """Where the optimum is near the edge of a long face, those beyond it price the arcs that tie on it."""
        lower, upper = self._bounds([plane], self.ceiling)
        changes = np.abs(plane.prices.changes[upper - lower > LONG_RANGE]).max(axis=0, initial=0).tolist()
        planes = []
        for (k, limit), sign in itertools.product(self.limits.items(), (1, -1)):
            if plane.weights[k] and changes[k]:
                moved = {**self.limits, k: limit + sign * ASIDE * changes[k]}
                self.relaxation.solve(only(self.goal, self.problem.objectives), moved)
                if self.relaxation.weights != plane.weights:
                    planes.append(Plane.of(self.relaxation))
        return planes

    def _search_exhaustively(self, plane: Plane, may_coarsen: bool) -> None:
        """With more than two objectives the search starts with a hull, so it is given few arcs first."""
        planes, many = [plane, *self._planes_aside(plane)], self.problem.objectives > 2
        span = self.ceiling - self.bound if self.flow is not None else 4 * self.relaxation.sizes[self.goal]
        step = span // 4 if many else self.ceiling - self.bound
        while not self.settled:
            ceiling = min(self.ceiling, self.bound + step)
            lower, upper = self._bounds(planes, ceiling)
            extents = np.abs(self.problem.cost[:, : len(lower)]).astype(float) @ (upper - lower)
            if extents.max() >= TOTAL_RANGE or (may_coarsen and many and self.problem.model.given_costs):
                self.too_wide = True
                return
            flow, finished = None, True
            if (lower <= upper).all():
                flow, finished = search_within(
                    self.problem, lower, upper, self.goal, self._corner(ceiling), self.control
                )
            point = [] if flow is None else self.offer(flow)
            if not finished:
                raise Stopped
            found = bool(point) and all(map(le, point, self._corner(ceiling)))
            self.bound = point[self.goal] if found else ceiling + 1
            self.non_dominated = found and point == self.point
            step = 2 * step + 1


def best_whole(
    relaxation: Relaxation, goal: int, limits: Mapping[int, int], tolerance: Tolerance, may_coarsen: bool
) -> Answer:
    first = last = WholeSearch(relaxation, goal, limits, tolerance)
    try:
        first.run(may_coarsen)
        if first.flow is not None and first.settled and not tolerance.gap:
            for later in _tie_breaks(first):
                last = later
                last.run(may_coarsen)
    except Stopped:
        pass
    except TooLarge:
        if last.flow is None:
            raise
        warn("the search for a better plan ran out of memory (see MOFNET_MEMORY_MB), so this one is not proven best")
    bound = None if first.bound < -relaxation.problem.extents[goal] else first.bound
    if last.flow is None:
        return Answer([], bound, finished=first.settled, too_wide=first.too_wide)
    proven = last.non_dominated and first.bound >= last.point[goal] and last.settled
    finished = first.settled if tolerance.gap else proven
    return Answer([(Fraction(1), last.flow)], bound, proven, finished, last.too_wide)


def _tie_breaks(search: WholeSearch) -> Iterator[WholeSearch]:
    """Searches that better each other objective in turn, until the plan is non-dominated. The caller runs each."""
    relaxation, first, held = search.relaxation, search.goal, dict(search.limits)
    if not search.non_dominated and sum(weight > 0 for weight in relaxation.weights) == 1:
        place = relaxation.lexicographic(first)
        search.non_dominated = search.offer(relaxation.flow(place)) == search.point
    for goal in range(relaxation.problem.objectives):
        if search.non_dominated or not search.settled:
            return
        if goal != first:
            held[search.goal], flow = search.point[search.goal], search.flow
            search = WholeSearch(relaxation, goal, held, Tolerance())
            assert flow is not None
            search.offer(flow)
            yield search
    search.non_dominated |= search.settled
