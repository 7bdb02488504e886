"""Representatives for a model with fixed costs, by the box method (Hamacher, Pedersen and Ruzika 2007).

Problem: a few non-dominated points without the whole front. The box that reaches furthest from them is cut by limits on
all objectives but one, and that one is minimised. Invariant: every missing point is in a box. Cost: one plan under
limits for each point.
"""

import math
from fractions import Fraction
from operator import add

import numpy as np

from mofnet.algorithms.constrained.limits import Plan
from mofnet.algorithms.coverage import Request
from mofnet.algorithms.subset_selection import chosen_rows
from mofnet.model.numbers import ROUNDED_UP, totals
from mofnet.presolve.choices import on_graph
from mofnet.presolve.design_plans import DesignPlans
from mofnet.problem.front_data import mixed
from mofnet.problem.points import WHOLE_SHARE, Bases, Designs, Mixtures, Points, SearchResult
from mofnet.runtime.control import Stopped
from mofnet_kernels.constants import UNCLASSIFIED, Array

FINEST = 1e-9  # of an objective's totals: a continuous box that is thinner is taken to be empty
SPACING_SHARE = 0.25  # of a spacing: the coverage of the points from which those are chosen
ENDLESS = 1e100
SAME_POINT = 1e-7  # of its totals
SPARE = 2  # with three or more objectives, so many times the size are found, and the best spread are chosen
GRID = 2.0**40
MOST_IDLE_CUTS = 12  # in a row, for each objective, that give no new point; the front may have no more


class BoxMethod:
    """A box is its least and its greatest point, as floats and in the model's totals."""

    def __init__(self, plans: DesignPlans, request: Request) -> None:
        self.plans, self.model, self.request = plans, plans.model, request
        self.found = list[Plan]()
        problem = plans.problem
        self.most = np.minimum(problem.extents, ENDLESS) + np.abs(np.array(problem.base, float))
        self.low, self.high = -self.most[None], self.most[None].copy()
        self.is_integer: Array = np.count_nonzero(self.model.costs, axis=1) == 0  # the totals of each objective
        if not self.model.reports_floats:
            self.is_integer[:] = True

    @property
    def values(self) -> Array:
        return np.array([plan.sums for plan in self.found], float)

    @property
    def scale(self) -> Array:
        if not self.request.relative:
            return self.plans.problem.scale
        ranges = np.ptp(self.values, axis=0)
        return 1 / np.where(ranges > 0, ranges, 1)

    def _cut_out(self, corner: Array, side: int) -> None:
        """Take out of the boxes all that is at or above a corner; or with side -1, at or under it."""
        near, far = (self.low, self.high) if side > 0 else (-self.high, -self.low)
        corner = corner * side
        edge = np.where(self.is_integer, corner - 1, corner - FINEST * np.abs(np.nan_to_num(corner, neginf=0)) - 1e-300)
        is_hit = (far > edge).all(axis=1)
        parts = [(near[~is_hit], far[~is_hit])]
        near, far = near[is_hit], far[is_hit]
        for k in range(len(corner)):
            parts.append((near.copy(), np.where(np.arange(len(corner)) == k, edge, far)))
            near[:, k] = np.maximum(near[:, k], corner[k])
        near, far = map(np.concatenate, zip(*parts, strict=True))
        near, far = (each[(near <= far).all(axis=1)] for each in (near, far))
        self.low, self.high = (near, far) if side > 0 else (-far, -near)

    def solve(self, goal: int, limits: dict[int, float]) -> None:
        """Nothing within the limits is as good in the goal as the plan, unless the plan dominates it."""
        plan = self.plans.best_within(goal, {k: Fraction(limit) * self.model.units[k] for k, limit in limits.items()})
        if plan and not plan.finished:
            raise Stopped
        top = np.array([limits.get(k, math.inf) for k in range(len(self.is_integer))])
        if plan:
            point = np.array(plan.sums, float)
            top[goal] = point[goal] - 1 if self.is_integer[goal] and len(top) > 2 else point[goal]
            noise = np.where(self.is_integer, 0, SAME_POINT * np.abs(point))
            if not self.found or (np.abs(self.values - point) > noise).any(axis=1).all():
                self.found.append(plan)
            self._cut_out(point, 1)
        self._cut_out(top, -1)
        self.plans.control.tell(points=len(self.found))

    def reach(self, rows: Array) -> Array:
        """Of each box, from the nearest of these points."""
        offsets = np.maximum(np.abs(self.high[:, None] - rows), np.abs(self.low[:, None] - rows)) * self.scale
        reach = np.linalg.norm(offsets, axis=2).min(axis=1, initial=np.inf)
        if rows.shape[1] == 2 and len(rows) > 1:  # a point is near one of the two that it lies between
            rows = rows[np.argsort(rows[:, 0])]
            place = np.searchsorted(rows[:, 0], self.low[:, 0], "right")
            sides = np.abs(np.diff(rows, axis=0))[np.clip(place, 1, len(rows) - 1) - 1] * self.scale
            between = (sides**2).sum(axis=1) / (2 * sides.max(axis=1))
            is_between = (
                (place > 0) & (place < len(rows)) & (self.high[:, 0] <= rows[np.minimum(place, len(rows) - 1), 0])
            )
            reach = np.where(is_between, np.minimum(reach, between), reach)
        return reach * ROUNDED_UP

    def split(self, box: int) -> None:
        """In the middle; or with two objectives, where that leaves parts which a size can share evenly."""
        low, high, scale, before = self.low[box], self.high[box], self.scale, len(self.found)
        goal = int(((high - low) * scale).argmin())
        share = 0.5
        lengths = np.linalg.norm((self.high - self.low) * scale, axis=1)
        if len(low) == 2 and self.request.size and lengths[box]:
            parts = max(2, round(lengths[box] / lengths.sum() * (self.request.size - before + len(lengths))))
            share = parts // 2 / parts
        top = np.maximum(low, np.minimum(high, self.values.max(axis=0)))
        middle = np.where(self.is_integer, np.floor(low + share * (top - low)), low + share * (top - low))
        self._solve_under(goal, middle)
        if len(low) > 2 and len(self.found) == before:  # this gives a point in the box, or empties it
            self._solve_under(goal, high)

    def _solve_under(self, goal: int, corner: Array) -> None:
        self.solve(goal, {k: limit for k, limit in enumerate(corner.tolist()) if k != goal and limit < self.most[k]})

    def run(self, most: float) -> bool:
        """False if it would take more plans than this."""
        request, count = self.request, len(self.is_integer)
        radius = float(request.spacing * Fraction(SPACING_SHARE) if request.spacing else request.coverage or 0)
        size = math.inf if request.spacing else (request.size or math.inf) * (SPARE if count > 2 else 1)
        for goal in range(count):
            self.solve(goal, {})
        idle = 0
        while (
            len(self.low)
            and len(self.found) < size
            and (radius or idle < MOST_IDLE_CUTS * count or self.is_integer.all())
        ):
            reach, before = self.reach(self.values), len(self.found)
            if reach.max() <= radius:
                break
            if before >= most:
                return False
            self.split(int(reach.argmax()))
            idle = 0 if len(self.found) > before else idle + 1
        return True

    def result(self) -> SearchResult:
        if not self.found:
            raise Stopped
        request, control = self.request, self.plans.control
        self.found.sort(key=lambda plan: plan.sums)
        values, scale = self.values, self.scale
        rows = np.arange(len(values))
        if request.spacing or len(values) > (request.size or math.inf):
            placed = (values - values.min(axis=0)) * scale
            unit = Fraction(float(placed.max() or 1) / GRID)
            asked = Request(None, request.spacing and request.spacing + len(scale) * unit, request.size, False)
            rows = np.sort(
                chosen_rows(np.rint(placed / float(unit)).astype(np.int64), [unit] * len(scale), asked, control)
            )
        of_points = np.linalg.norm((values[:, None] - values[rows]) * scale, axis=2).min(axis=1).max() * ROUNDED_UP
        of_points = max(of_points, SAME_POINT * np.linalg.norm(np.abs(values).max(axis=0) * scale * ~self.is_integer))
        coverage = request.snapped(float(self.reach(values[rows]).max(initial=of_points)))
        found = stored(self.plans, [self.found[row] for row in rows.tolist()])
        found.coverage = coverage
        found.finished = request.is_met(coverage, control)
        found.complete = coverage == 0 and not self.model.divisible
        found.scale = scale if request.relative else None
        return found


def stored(plans: DesignPlans, chosen: list[Plan]) -> SearchResult:
    """These non-dominated plans, with a log of their flows."""
    model, problem = plans.model, plans.problem
    assert model.choices is not None
    is_mixed = model.divisible and model.gain is None and any(len(plan.parts) > 1 for plan in chosen)
    parts = [plan.parts if is_mixed and len(plan.parts) > 1 else [(Fraction(1), plan.flow)] for plan in chosen]
    designs = [model.choices.used(mixed(own)) for own in parts]
    order = sorted(range(len(chosen)), key=lambda row: designs[row].tobytes())
    flows = [(row, on_graph(problem, flow)) for row in order for _, flow in parts[row]]
    values = [list(map(add, totals(problem.cost, flow), model.paid_for(designs[row]))) for row, flow in flows]
    bases, numbers = Bases.of([flow for _, flow in flows])
    starts = np.cumsum([0, *(len(parts[row]) for row in order)])[:-1]
    is_open = np.array(designs)[order]
    is_new = np.append(True, (is_open[1:] != is_open[:-1]).any(axis=1))
    for start in starts[is_new][1:].tolist():
        # Designs are told apart by their places in the log. So a flow that two of them share is logged twice.
        if (at := numbers[start]) == numbers[start - 1]:
            _, flow = flows[start]
            bases = Bases(bases.first, np.insert(bases.arc, at, 0), np.insert(bases.state, at, flow[0]))
            numbers[start:] += 1
    found = SearchResult(Points.of(problem.as_totals(values), UNCLASSIFIED, numbers), bases)
    found.designs = Designs(numbers[starts[is_new]], is_open[is_new])
    if is_mixed:
        places, shares = np.zeros((2, len(order), max(map(len, parts))), np.int64)
        places[:] = starts[:, None]
        for place, row in enumerate(order):
            own = [max(1, int(share * WHOLE_SHARE)) for share, _ in parts[row]]
            own[own.index(max(own))] += WHOLE_SHARE - sum(own)
            shares[place, : len(own)] = own
            places[place, : len(own)] += np.arange(len(own))
        found.mixtures = Mixtures(places, shares)
    return found
