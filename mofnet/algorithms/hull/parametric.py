"""The hull of two objectives by the parametric simplex method: Algorithm 4 of Eusébio (2009)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mofnet.algorithms.mincost import network_simplex
from mofnet.problem.graph import flow_of
from mofnet.problem.points import Bases, Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import DONE, EXTREME, FULL, HUGE, SUPPORTED, Array
from mofnet_kernels.flow import parametric_simplex as kernels
from mofnet_kernels.flow.basis import BASIC


@dataclass
class Hull:
    """A walk from the least x to the least y. An edge is a pivot that moves; a face is a run of parallel edges."""

    first: Array  # the arc states at the start
    start: Array  # the point there, in the type that holds all totals
    log: Array  # a row for each pivot
    finished: bool

    @cached_property
    def entering(self) -> Array:
        return self.log[:, kernels.ENTERING].copy()

    @cached_property
    def bases(self) -> Bases:
        """Basis 2i is the one after i pivots."""
        states = self.log[:, [kernels.ENTERING, kernels.LEFT_AT]].astype(np.int8)
        states[:, 0] = BASIC
        return Bases(
            self.first, self.log[:, [kernels.ENTERING, kernels.LEAVING]].astype(np.int32).ravel(), states.ravel()
        )

    @cached_property
    def edges(self) -> Array:
        """The number of pivots before each edge."""
        return np.flatnonzero(self.log[:, kernels.AMOUNT])

    @cached_property
    def units(self) -> Array:
        return self.log[self.edges, kernels.AMOUNT]

    @cached_property
    def steps(self) -> Array:
        return self.log[self.edges, kernels.STEP_X :]

    @cached_property
    def directions(self) -> Array:
        return self.steps // np.gcd(self.steps[:, 0], self.steps[:, 1])[:, None]

    @cached_property
    def joints(self) -> Array:
        """The point at the start of each edge, and at the end of the last."""
        moves = self.steps.astype(self.start.dtype) * self.units[:, None].astype(self.start.dtype)
        return np.cumsum(np.concatenate([self.start[None], moves]), axis=0)

    @cached_property
    def corners(self) -> Array:
        """The joints that are extreme points."""
        turns = np.ones(len(self.joints), bool)
        turns[1:-1] = (self.directions[1:] != self.directions[:-1]).any(axis=1)
        return np.flatnonzero(turns)

    def along(self, edge: Array, units: Array) -> Points:
        """The points so many units along these edges, short of their ends. One past the last edge is the last point."""
        pivots, moved = np.append(self.edges, len(self.log))[edge], units > 0
        values = self.joints[edge]
        values[moved] += self.steps[edge[moved]] * units[moved, None]
        turns = np.zeros(len(self.joints), bool)
        turns[self.corners] = True
        turns[-1] = self.finished
        kind = np.where(turns[edge] & ~moved, EXTREME, SUPPORTED)
        return Points.of(values, kind, 2 * pivots, moved, self.entering[pivots[moved]], units[moved])

    def extreme_points(self) -> Points:
        return self.along(self.corners, np.zeros(len(self.corners), np.int64))


def walk_hull(problem: Problem, control: Control, until: int | None = None) -> Hull:
    """Walk the whole hull, or only as far as the first edge that passes x = `until`."""
    graph, cost = problem.graph, problem.cost
    basis, _ = network_simplex.solve(graph, list(cost), control)
    first, start = basis.state.copy(), problem.point(flow_of(basis))
    plane = kernels.Plane(cost[0], cost[1], np.empty(graph.nodes, np.int64), np.empty(graph.nodes, np.int64))
    unit_x, unit_y = (max(1, graph.arcs) / (np.abs(cost).sum(axis=1, dtype=float) + 1)).tolist()
    listed = np.empty(graph.arcs + 1, np.int32), np.empty(graph.arcs + 1, np.int8)
    shortlist = kernels.Shortlist(*listed, np.empty(graph.nodes), unit_x, unit_y)
    logs, status, reach = [], FULL, HUGE if until is None else until - int(start[0])
    while status == FULL:
        log = np.empty((3 * graph.arcs + 64, kernels.COLUMNS), np.int64)
        status, rows = kernels.walk(basis, plane, shortlist, log, reach, control.stop)
        logs.append(log[:rows])
        if until is not None:
            reach -= int(log[:rows, kernels.AMOUNT] @ log[:rows, kernels.STEP_X])
        control.count(pivots=rows)
    return Hull(first, start, np.concatenate(logs), status == DONE and reach >= 0)
