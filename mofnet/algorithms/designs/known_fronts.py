"""What is known of the fronts of some designs, and the search zones that this leaves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.hull.parametric import Hull
from mofnet.algorithms.search_zones import non_dominated, split_zones, staircase
from mofnet.algorithms.subset_selection import thinned
from mofnet.problem.points import Bases, Designs, Points
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE, Array

GRID_BITS = 50  # of a total, where zones are found for long ones
CUTTING_POINTS = 3000  # search zones are made from so many points at the most, over the number of objectives


@dataclass(eq=False)
class DesignFront:
    """Points of one design. They are in the totals of the whole problem, so they have its fixed costs."""

    design: Array
    problem: Problem  # with only its arcs
    arcs: Array  # their places in the whole graph
    paid: Array
    points: Points
    bases: Bases
    vertices: Array  # the values of its extreme points, if it has them all; with two objectives they are in order
    hull: Hull | None = None  # for the search of its faces
    simplices: Array | None = None  # if flows are continuous: its front, by places among the points
    is_whole: bool = False  # none of its points that could be non-dominated is missing

    def above_hull(self, corners: Array) -> Array:
        """Of two objectives: whether it may reach each corner, which is given in floats."""
        x, y = self.vertices.T.astype(float)
        margin = 1e-13 * np.abs(self.vertices).max(axis=0).astype(float)
        return np.interp(corners[:, 0] + margin[0], x, y, left=np.inf) <= corners[:, 1] + margin[1]

    def faces_under(self, corners: Array) -> Array:
        """Of two objectives: which faces of its hull may reach one of the corners."""
        x, y = self.vertices.T.astype(float)
        corners = corners[self.above_hull(corners)]
        first, last = np.searchsorted(-y[1:], -corners[:, 1]), np.searchsorted(x[:-1], corners[:, 0], "right")
        return np.cumsum(np.bincount(first, minlength=len(x)) - np.bincount(last, minlength=len(x)))[:-1] > 0

    def lowest(self, corners: Array) -> Array:
        """Under each corner, the least that it can have in each objective; inf if it has no point there."""
        vertices = self.vertices.astype(float)
        if corners.shape[1] != 2:
            return np.where((vertices.min(axis=0) <= corners).all(axis=1)[:, None], vertices.min(axis=0), np.inf)
        x, y = vertices.T
        least = np.column_stack([np.interp(corners[:, 1], y[::-1], x[::-1]), np.interp(corners[:, 0], x, y)])
        return np.where(self.above_hull(corners)[:, None], least - 1e-13 * np.abs(least), np.inf)


class Grid(NamedTuple):
    """Totals as integers of 64 bits, rounded up."""

    shifts: Array

    @classmethod
    def of(cls, sizes: Array, is_exact: bool) -> "Grid":
        shifts = np.maximum(np.frexp(sizes)[1] - GRID_BITS, 0).astype(np.int64)
        return cls(np.zeros_like(shifts) if is_exact else shifts)

    def placed(self, values: Array) -> Array:
        return (-(-values >> self.shifts.astype(values.dtype))).astype(np.int64)

    def floats(self, placed: Array) -> Array:
        return np.where(placed >= HUGE // 2, np.inf, np.ldexp(placed.astype(float), self.shifts.astype(np.int32)))


def best_of(values: Array, most: int | None = None) -> Array:
    """The non-dominated rows in lexicographic order; or so many of them, evenly spread."""
    values = non_dominated(Points.of(values, 0, 0)).values
    if most is None or len(values) <= most:
        return values
    if values.shape[1] == 2:
        return values[np.linspace(0, len(values) - 1, most).round().astype(int)]
    return values[np.sort(thinned(values, 1 / (np.ptp(values, axis=0) + 1.0), most))]


def most_cutting(objectives: int) -> int:
    return CUTTING_POINTS // objectives


def corners_left(values: Array, floor: Array, control: Control) -> Array:
    """Of the search zones of some non-dominated rows: the greatest integer point of each, with HUGE for no limit."""
    if values.shape[1] != 2:
        return split_zones(np.full((1, len(floor)), HUGE), np.ascontiguousarray(values), floor, HUGE, control)
    x, y = values[staircase(*values.T)].T
    corners = np.column_stack([np.append(x - 1, HUGE), np.append(HUGE, y - 1)])
    return corners[(corners >= floor).all(axis=1)]


def joined_log(problem: Problem, fronts: Sequence[DesignFront]) -> tuple[Bases, Array, Designs]:
    """One log on the whole graph, and the number in it of each front's first basis. A design's fronts are adjacent."""
    kind = fronts[0].bases.first.dtype
    closed = np.zeros(len(problem.graph.tail), kind) if fronts[0].bases.are_flows else problem.graph.star_state()
    state = closed
    arcs, states = [], []
    for front in fronts:
        first = closed.copy()
        first[front.arcs] = front.bases.first
        # The first arc counts as changed, so that no two fronts share a number. With no arcs, the first design stays.
        changed = np.append(np.arange(min(1, len(first))), np.flatnonzero(first != state))
        arcs += [changed, front.arcs[front.bases.arc]]
        states += [first[changed], front.bases.state]
        state = first
        state[arcs[-1]] = states[-1]
    starts = np.cumsum([len(each) for each in arcs])[::2]
    is_open = np.array([front.design for front in fronts])
    is_new = np.append(True, (is_open[1:] != is_open[:-1]).any(axis=1) & (np.diff(starts) > 0))
    log = Bases(closed, np.concatenate(arcs).astype(np.int32), np.concatenate(states).astype(kind))
    return log, starts, Designs(starts[is_new], is_open[is_new])


def joined_points(problem: Problem, fronts: Sequence[DesignFront]) -> tuple[Points, Bases, Designs]:
    """All their points, front after front."""
    log, starts, designs = joined_log(problem, fronts)
    arc_type = np.min_scalar_type(-1 - len(problem.graph.tail))
    parts = [
        front.points._replace(
            basis=(front.points.basis + start).astype(np.int32), arc=front.arcs.astype(arc_type)[front.points.arc]
        )
        for front, start in zip(fronts, starts.tolist(), strict=True)
    ]
    return Points.joined(parts), log, designs
