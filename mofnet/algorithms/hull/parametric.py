"""The hull of two objectives by the parametric simplex method: Algorithm 4 of Eusébio (2009).

Problem: every extreme point, and the edges between them. Invariant: the basis is optimal for the weight at hand, which
moves from the first objective to the second. Cost: one solve, and then about a pivot for each edge.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mofnet.algorithms.mincost import network_simplex
from mofnet.problem.graph import flow_of, preorder, renumbered
from mofnet.problem.points import ONLY_X, ONLY_Y, Bases, Points, Weights
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import BYTES_PER_POINT, announce_size, check_memory
from mofnet.runtime.control import Control
from mofnet_kernels.constants import DONE, EXTREME, FULL, HUGE, SUPPORTED, Array
from mofnet_kernels.flow.basis import Basis
from mofnet_kernels.flow.parametric_simplex import PIVOT, CostPair, Goal, new_shortlist, walk

PIVOTS_PER_ARC = 3  # room in the log for one call of the kernel; most walks need fewer
MOST_LOGGED = 1 << 18
JUMP = -1  # in place of an entering arc


@dataclass
class Hull:
    """A walk from the least x to the least y. An edge is a pivot that moves; a face is a run of parallel edges.

    Where two walks were joined, rows with no step change the last basis of one into the first of the next, arc by arc.
    """

    first: Array  # the arc states at the start
    start: Array  # the point there, in the type that holds all totals
    log: Array  # a record for each pivot
    finished: bool

    @classmethod
    def joined(cls, pieces: Sequence["Hull"]) -> "Hull":
        """Each ends at the point where the next starts."""
        logs = [pieces[0].log]
        for piece, following in pairwise(pieces):
            changed = np.flatnonzero(piece.last != following.first)
            jumps = np.zeros(len(changed), PIVOT)
            jumps["entering"] = jumps["leaving"] = changed
            jumps["left_at"] = following.first[changed]
            logs += [jumps, following.log]
        return cls(pieces[0].first, pieces[0].start, np.concatenate(logs), pieces[-1].finished)

    @property
    def last(self) -> Array:
        """The arc states at the end."""
        return self.bases.at(len(self.bases.arc))

    @cached_property
    def entering(self) -> Array:
        return np.where(self.log["step_y"], self.log["entering"], JUMP)

    @cached_property
    def bases(self) -> Bases:
        return Bases.of_pivots(self.first, self.log)

    @cached_property
    def edges(self) -> Array:
        """The number of pivots before each edge."""
        return np.flatnonzero(self.log["amount"])

    @cached_property
    def units(self) -> Array:
        return self.log["amount"][self.edges]

    @cached_property
    def steps(self) -> Array:
        return np.column_stack([self.log["step_x"][self.edges], self.log["step_y"][self.edges]])

    @cached_property
    def directions(self) -> Array:
        return self.steps // np.gcd(self.steps[:, 0], self.steps[:, 1])[:, None]

    @cached_property
    def breakpoints(self) -> Array:
        """The point at the start of each edge, and at the end of the last."""
        moves = self.steps.astype(self.start.dtype) * self.units[:, None].astype(self.start.dtype)
        return np.cumsum(np.concatenate([self.start[None], moves]), axis=0)

    @cached_property
    def vertices(self) -> Array:
        """The breakpoints that are extreme points."""
        turns = np.ones(len(self.breakpoints), bool)
        turns[1:-1] = (self.directions[1:] != self.directions[:-1]).any(axis=1)
        return np.flatnonzero(turns)

    @cached_property
    def faces(self) -> Array:
        """The face of each edge."""
        return np.repeat(np.arange(len(self.vertices) - 1), np.diff(self.vertices))

    def along(self, edge: Array, units: Array) -> Points:
        """The points so many units along these edges, short of their ends. One past the last edge is the last point."""
        pivots = np.append(self.edges, len(self.log))[edge]
        moved = units > 0
        values = self.breakpoints[edge]
        values[moved] += self.steps[edge[moved]] * units[moved, None]
        turns = np.zeros(len(self.breakpoints), bool)
        turns[self.vertices] = True
        turns[-1] = self.finished
        kind = np.where(turns[edge] & ~moved, EXTREME, SUPPORTED)
        return Points.of(values, kind, 2 * pivots, moved, self.entering[pivots[moved]], units[moved])

    def extreme_points(self) -> Points:
        return self.along(self.vertices, np.zeros(len(self.vertices), np.int64))

    def step_lengths(self, scale: Array) -> Array:
        return np.hypot(*(self.steps * scale).T)

    def strides(self, scale: Array, spacing: float, most: float) -> Array:
        """For each edge, the units between integer points that are about `spacing` apart, or about `most` in all."""
        lengths = self.step_lengths(scale)
        return np.clip(max(spacing, float(lengths @ self.units) / most) / lengths, 1, self.units).astype(np.int64)

    def samples(self, strides: Array, edges: Array | bool = True) -> Points:
        """The points at these strides along the edges in a mask, from the start of each."""
        counts = np.where(edges, -(-self.units // strides), 0)
        edge = np.repeat(np.arange(len(counts)), counts)
        return self.along(edge, (np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)) * strides[edge])

    def check_size(self) -> None:
        """Refuse a whole front whose points on the hull would not fit even by themselves; warn if they are many."""
        points = self.units.sum(dtype=float)
        check_memory(points * BYTES_PER_POINT, f"the {points:,.0f} points on the hull alone")
        announce_size(points)


def cost_units(cost: Array) -> tuple[float, float]:
    """They bring the mean cost in each objective to about 1."""
    unit_x, unit_y = (cost.shape[1] / (np.abs(cost).sum(axis=1, dtype=float) + 1)).tolist()
    return unit_x or 1.0, unit_y or 1.0


class ParametricSimplex:
    """Walks from a basis that is optimal at the weights `start`, to the first that is at the weights `end`."""

    def __init__(
        self, basis: Basis, cost: Array, control: Control, start: Weights = ONLY_X, end: Weights = ONLY_Y
    ) -> None:
        self.basis, self.control, self.end = basis, control, end
        self.pair = CostPair(cost[0], cost[1], np.empty(basis.nodes, np.int64), np.empty(basis.nodes, np.int64))
        self.shortlist = new_shortlist(basis.nodes, basis.arcs, cost_units(cost), start)
        self.reach = HUGE  # if it is lower, the walk ends with the edge on which x has grown by more
        self.logs = [np.empty(0, PIVOT)]
        self.status = FULL

    @property
    def work(self) -> int:
        return int(self.shortlist.state["work"])

    @property
    def finished(self) -> bool:
        return self.status == DONE and self.reach >= 0

    def advance(self, work: int = HUGE) -> bool:
        """Until its work in all reaches this. Returns whether there is more to do: not at the end, nor after a stop."""
        state = self.shortlist.state
        period = self.control.tuning.moves_per_renumbering(self.basis.nodes, self.basis.arcs)
        while self.work < work and self.status == FULL:
            log = np.empty(min(MOST_LOGGED, PIVOTS_PER_ARC * self.basis.arcs + 64), PIVOT)
            goal = Goal(*self.end, self.reach, work, (int(state["moved"]) // period + 1) * period)
            self.status, rows = walk(self.basis, self.pair, self.shortlist, log, goal, self.control.stop)
            self.logs.append(log[:rows].copy())
            if self.reach < HUGE:
                self.reach -= int(log["amount"][:rows] @ log["step_x"][:rows])
            self.control.count(pivots=rows)
            if state["moved"] >= goal.moved:
                self._renumber()
        return self.status == FULL

    def _renumber(self) -> None:
        """So that each subtree lies together in memory."""
        order = preorder(self.basis)
        self.basis = renumbered(self.basis, order)
        for values in (self.shortlist.rate, self.shortlist.first, self.shortlist.is_priced):
            values[:] = values[order]

    def log(self) -> Array:
        return np.concatenate(self.logs)


def walk_hull(problem: Problem, control: Control, until: int | None = None) -> Hull:
    """In one piece; or only as far as the first edge that passes x = `until`."""
    basis, _ = network_simplex.solve(problem.graph, list(problem.cost), control)
    first, start = basis.state.copy(), problem.point(flow_of(basis))
    parametric = ParametricSimplex(basis, problem.cost, control)
    if until is not None:
        parametric.reach = min(HUGE, until - int(start[0]))
    parametric.advance()
    return Hull(first, start, parametric.log(), parametric.finished)
