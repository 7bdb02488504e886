"""Bounding the best integer plan within limits from both sides, without branching.

Invariant: `flow` is the best plan found and `bound` holds for all, so the work can end at any time. The best continuous
plan gives the first bound, and rounding it gives a plan. If they are too far apart, the group relaxation raises the one
and beats the other.
"""

import math
from collections.abc import Generator, Mapping
from contextlib import suppress
from fractions import Fraction
from operator import le

import numpy as np

from mofnet.algorithms.constrained.column_generation import Relaxation, Tolerance, only
from mofnet.algorithms.constrained.fixing_and_rounding import Plane, exactly, rounded
from mofnet.algorithms.constrained.master_problem import Master
from mofnet.model.numbers import dot
from mofnet.runtime.control import Stopped
from mofnet_kernels.constants import Array

ROUNDINGS = 12  # tries, each further inside the limits than the last
FAR = 64  # typical costs above the bound: further than the group relaxation can go
FIRST_SHARE = 8  # the first pass of the group relaxation covers one part in so many of the threshold
SUMS_POWER = 4  # the sums grow about as this power of the threshold; found by trial on transport problems
MOST_SPACE = 1 << 20  # labels of a pass
MOST_GROWTH = 4  # of the threshold from one pass to the next
LEAST_GROWTH = 1.2  # less is not worth a pass


class RootNode:
    """The least `goal` within the limits. A limit on the goal itself only rules plans out."""

    def __init__(self, relaxation: Relaxation, goal: int, limits: Mapping[int, int], tolerance: Tolerance) -> None:
        self.relaxation, self.problem, self.control = relaxation, relaxation.problem, relaxation.control
        self.goal, self.tolerance = goal, tolerance
        self.limits = {k: limit for k, limit in limits.items() if k != goal}
        most = [int(1.01 * extent) + 1 for extent in self.problem.extents]
        self.corner = [min(limits.get(k, top), top) for k, top in enumerate(most)]
        self.bound = -most[goal]
        self.ceiling = self.corner[goal]  # the most in the goal that a plan may have, if it is to be worth finding
        self.flow: Array | None = None
        self.point: list[int] = []
        self.non_dominated = False  # proven of `flow`
        self.group_helped: bool | None = None  # whether the group relaxation settled it or found a plan, if it ran
        self.passes: Generator[None, int, None] | None = None

    @property
    def ceiling_with_ties(self) -> int:
        """With no tolerance, searching the plan's equals as well proves it non-dominated."""
        return self.ceiling if self.flow is None or self.tolerance.gap else self.point[self.goal]

    @property
    def settled(self) -> bool:
        """Whether the plan will do, or there is proven to be none."""
        return self.bound > self.ceiling

    def corner_at(self, ceiling: int) -> list[int]:
        return [ceiling if k == self.goal else most for k, most in enumerate(self.corner)]

    def offer(self, flow: Array) -> list[int]:
        """Keep the flow if it is the best so far. Returns its point."""
        point = self.problem.point(flow).tolist()
        better = self.flow is None or [point[self.goal], *point] < [self.point[self.goal], *self.point]
        if better and all(map(le, point, self.corner)):
            self.flow, self.point, self.non_dominated = flow, point, False
            self.ceiling = math.ceil(self.tolerance.needed(point[self.goal])) - 1
        return point

    def run(self, space: int) -> None:
        """Unless this settles it, the relaxation is left at its optimum, whose plane is `plane`.

        space: the labels that the group relaxation may use; with none it is left out.
        """
        self.relaxation.ask(only(self.goal, self.problem.objectives), self.limits)
        try:
            self._relax()
        except Stopped:
            self._round()
            raise
        if self.settled:
            return
        on_face = self._round()
        self.plane = plane = Plane.of(self.relaxation)
        # A plan on a face with positive weights is non-dominated; but of several such, ties go to the first objective.
        if self.flow is not None and all(plane.weights) and (len(plane.weights) <= 2 or self.tolerance.gap):
            self.non_dominated = dot(plane.weights, self.point) == plane.level
        if space and not self.settled:
            before = self.flow
            self.passes = self._group_passes(on_face[0], space)
            next(self.passes, None)
            self.group_helped = self.settled or self.flow is not before
        if not self.settled and (whole := exactly(self.relaxation)) is not None:
            self.offer(whole)

    def _relax(self) -> None:
        """Solve the continuous problem, unless its bound or the rounding of an early mixture settles the question."""
        relaxation, master, tried = self.relaxation, self.relaxation.master, not self.tolerance.gap
        improving = True
        while improving and not self.settled:
            improving = relaxation.refine()
            if relaxation.bound is not None:
                self.bound = max(self.bound, math.ceil(relaxation.bound))
                if improving and not tried and 2 * master.value() <= self.bound + self.tolerance.enough(self.bound):
                    tried = True
                    self._round()
        if not improving and not master.feasible:
            self.bound = self.corner[self.goal] + 1

    def _round(self) -> list[Array]:
        """Round the relaxation's mixture to a plan. Returns the flows that were tried, the nearest to it first."""
        relaxation, master = self.relaxation, self.relaxation.master
        margins = dict.fromkeys(self.limits, 0)
        flows: list[Array] = []
        while master.feasible and len(flows) < ROUNDINGS:
            flows.append(rounded(relaxation, master))
            point = self.offer(flows[-1])
            over = {k: point[k] - limit for k, limit in self.limits.items() if point[k] > limit}
            if not over or point[self.goal] > self.ceiling:
                break
            margins |= {k: 2 * (margins[k] + excess) for k, excess in over.items()}
            inside = {k: limit - margins[k] for k, limit in self.limits.items()}
            master = Master(master.goal, inside, relaxation.points, relaxation.sizes)
        within = [place for place in range(len(relaxation.points)) if relaxation.meets(place, self.limits)]
        if within and self.flow is None:
            self.offer(relaxation.flow(min(within, key=lambda place: relaxation.points[place][self.goal])))
        return flows

    def narrowed(self, ceiling: int) -> tuple[Array, Array]:
        """Bounds on the real arcs that hold every plan with at most so much in the goal."""
        return self.plane.narrowed(self.corner_at(ceiling), self.problem.graph.capacity[: self.problem.graph.arcs])

    def _group_passes(self, on_face: Array, space: int) -> Generator[None, int, None]:
        """It pauses when a wider pass would take more space, and may go on when it is sent an allowance of work."""
        from mofnet.algorithms.constrained.group_relaxation import GroupRelaxation

        start = self.relaxation.master.value()
        top = min(self.ceiling_with_ties, math.floor(start) + FAR * self.relaxation.sizes[self.goal])
        lower, upper = self.narrowed(top)
        group = GroupRelaxation(
            self.problem, self.plane, self.goal, on_face, np.flatnonzero(lower < upper), self.control
        )
        threshold = max(1.0, float(top - start) / FIRST_SHARE)
        goal_limit = self.bound - 1
        sums = 0  # that the last pass listed
        growth: float = MOST_GROWTH
        while not self.settled and goal_limit < min(top, self.ceiling_with_ties):
            if sums:
                while (growth := min(MOST_GROWTH, (space / sums / 2) ** (1 / SUMS_POWER))) <= LEAST_GROWTH:
                    space = min(MOST_SPACE, (yield) // max(1, len(group.residuals)))
                threshold *= growth
            goal_limit = min(top, self.ceiling_with_ties, max(goal_limit + 1, math.floor(start + Fraction(threshold))))
            best = self.corner_at(self.corner[self.goal] + 1) if self.flow is None else self.point
            enough = math.floor(self.tolerance.enough(self.bound)) if self.tolerance.gap else self.bound - 1
            outcome = group.search(float(goal_limit - start), self.corner_at(goal_limit), best, enough, space)
            if outcome is None and (sums or threshold > MOST_GROWTH):  # it ran out of space, so go back a step
                threshold /= growth
                goal_limit = self.bound - 1
                sums = space if sums else 0
                continue
            if outcome and outcome.flow is not None:
                self.offer(outcome.flow)
            if not outcome or outcome.least is None:
                return
            self.bound = max(self.bound, min(outcome.least[0], goal_limit + 1))
            if self.flow is not None and outcome.least[0] <= goal_limit:
                self.non_dominated = outcome.least == [self.point[k] for k in group.order]
            sums = outcome.sums

    def widen(self, work: int) -> None:
        """Let the group relaxation go on, if only space stopped it. The fewer arcs can move, the further it gets."""
        if self.passes and not self.settled:
            with suppress(StopIteration):
                self.passes.send(work)
