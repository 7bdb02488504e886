"""Points with their flows in compact form.

A basis fixes a flow, so a series of bases is kept as one list of arc states and a log of changes to
it. The flow of a point is one of those bases with a few non-tree arcs moved off their bounds: the
tree takes up the difference. Where no basis fixes a flow, the log is of the flows themselves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mofnet.problem.graph import Graph, flow_of
from mofnet_kernels.constants import Array
from mofnet_kernels.containers.moves import Output
from mofnet_kernels.flow.basis import BASIC

WHOLE_SHARE = 1 << 50  # a share this fine is still exact as a float
STATES_AT_A_TIME = 1 << 18  # of single arcs


def _narrow(values: Array) -> Array:
    """In the smallest type that holds them; none is negative."""
    return values.astype(np.min_scalar_type(-1 - int(values.max(initial=0))))


class Bases(NamedTuple):
    """Basis i has the states of `first` after the first i changes."""

    first: Array
    arc: Array
    state: Array

    @classmethod
    def of(cls, states: Sequence[Array]) -> tuple["Bases", Array]:
        """The log through these lists of states, and the number of each in it."""
        parts = []
        step = 1 + STATES_AT_A_TIME // max(1, len(states[0]))
        for start in range(0, len(states), step):
            block = np.array([states[max(0, start - 1)], *states[start : start + step]])
            row, arc = np.divmod(np.flatnonzero(block[1:] != block[:-1]), block.shape[1])
            parts.append((arc.astype(np.int32), block[row + 1, arc], np.bincount(row, minlength=len(block) - 1)))
        arcs, values, counts = map(np.concatenate, zip(*parts, strict=True))
        return cls(np.asarray(states[0]), arcs, values), np.cumsum(counts)

    @classmethod
    def of_pivots(cls, first: Array, log: Array) -> "Bases":
        """Basis 2i is the one after i pivots."""
        arcs = np.empty(2 * len(log), np.int32)
        states = np.full(2 * len(log), BASIC, np.int8)
        arcs[::2], arcs[1::2] = log["entering"], log["leaving"]
        states[1::2] = log["left_at"]
        return cls(first, arcs, states)

    @property
    def are_flows(self) -> bool:
        """Whether it is a log of whole flows in place of arc states, as from HiGHS. Points then have no moves."""
        return bool(self.first.dtype != np.int8)

    def at(self, basis: int) -> Array:
        state = self.first.copy()
        state[self.arc[:basis]] = self.state[:basis]  # of repeated places, the last is kept
        return state


Weights = tuple[int, int]  # of two objectives
ONLY_X: Weights = (1, 0)
ONLY_Y: Weights = (0, 1)


class Points(NamedTuple):
    """Point i has moves[i] moves, from `start[i]` on in `arc` and `amount`."""

    values: Array  # (points, objectives), in the problem's costs
    kind: Array
    basis: Array
    start: Array
    moves: Array
    arc: Array
    amount: Array

    @classmethod
    def of(
        cls,
        values: Array,
        kind: Array | int,
        basis: Array | int,
        moves: Array | int = 0,
        arc: Array | None = None,
        amount: Array | None = None,
    ) -> "Points":
        """From moves that follow each other point by point."""
        count = len(values)
        if arc is None or amount is None:
            arc = amount = np.empty(0)
        moves = np.full(count, moves, np.int32)
        return cls(
            values,
            np.full(count, kind, np.int8),
            np.full(count, basis, np.int32),
            np.cumsum(moves, dtype=np.int64) - moves,
            moves,
            _narrow(arc),
            _narrow(amount),
        )

    @classmethod
    def written(cls, output: Output, basis: Array | int) -> "Points":
        """A copy of what a kernel wrote."""
        count, moves = output.state["points"], output.state["moves"]
        values = output.point.reshape(output.space, -1)[:count].copy()
        return cls.of(
            values, output.kind[:count], basis, output.moves[:count], output.arc[:moves], output.amount[:moves]
        )

    @classmethod
    def joined(cls, parts: Sequence["Points"]) -> "Points":
        if len(parts) == 1:
            return parts[0]
        whole = cls(*map(np.concatenate, zip(*parts, strict=True)))
        row = offset = 0
        for part in parts:
            whole.start[row : row + len(part.start)] += offset
            row, offset = row + len(part.start), offset + len(part.arc)
        return whole

    def take(self, rows: Array | slice) -> "Points":
        """The rows of a slice, a mask or a list of places. The moves are shared."""
        if isinstance(rows, slice):
            return Points._make([*(column[rows] for column in self[:5]), self.arc, self.amount])
        if rows.dtype == bool and rows.all():
            return self
        places = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Points._make([*(column.take(places, axis=0) for column in self[:5]), self.arc, self.amount])

    def packed(self) -> "Points":
        """With the moves in the order of the points, and no others."""
        start = np.cumsum(self.moves, dtype=np.int64) - self.moves
        entries = np.repeat(self.start - start, self.moves)
        entries += np.arange(len(entries))
        return self._replace(start=start, arc=self.arc[entries], amount=self.amount[entries])

    def flow(self, row: int, graph: Graph, bases: Bases) -> Array:
        state = bases.at(self.basis[row])
        if bases.are_flows:
            return state
        if graph.gain is not None:
            return graph.flow_at(state)
        supply = graph.supply.copy()
        moves = slice(self.start[row], self.start[row] + self.moves[row])
        arcs = self.arc[moves]
        amounts = state[arcs] * self.amount[moves].astype(np.int64)
        np.subtract.at(supply, graph.tail[arcs], amounts)
        np.add.at(supply, graph.head[arcs], amounts)
        flow = flow_of(graph.basis(state, supply))
        flow[arcs] += amounts
        return flow


class Mixtures(NamedTuple):
    """Continuous plans. Plan i takes shares[i, j] parts in WHOLE_SHARE of the flow of point parts[i, j]."""

    parts: Array
    shares: Array

    def take(self, rows: Array | slice) -> "Mixtures":
        return Mixtures(self.parts[rows], self.shares[rows])

    def mix(self, values: Array) -> Array:
        """WHOLE_SHARE times the mixtures of these rows of integers, exactly."""
        return (values[self.parts].astype(object) * self.shares[:, :, None].astype(object)).sum(axis=1)


class Designs(NamedTuple):
    """With fixed costs, the bases from `start[i]` on are those of the design in row i."""

    start: Array
    is_open: Array

    def of_bases(self, bases: Array) -> Array:
        return np.searchsorted(self.start, bases, "right") - 1


@dataclass
class SearchResult:
    """What an algorithm returns. Any non-dominated point that it lacks is within `coverage` of one that it has."""

    points: Points
    bases: Bases
    coverage: float = 0.0
    complete: bool = True  # it has every non-dominated point; if flows are continuous, with the faces between them
    finished: bool = True  # it answers the question that was asked
    scale: Array | None = None  # the length of a unit in each objective, if distances are relative
    mixtures: Mixtures | None = None  # if there are any, they are the answer, and `points` only their parts
    all_extreme: bool = False  # it has every extreme point, though it is not complete
    designs: Designs | None = None  # the first part of any mixture then has its kind

    @property
    def has_hull(self) -> bool:
        return self.complete or self.all_extreme


def nothing_found(graph: Graph, objectives: int) -> SearchResult:
    """The result of a search that was stopped before any point was known to be of use."""
    nothing = Points.of(np.empty((0, objectives), np.int64), 0, 0)
    return SearchResult(nothing, Bases.of([graph.star_state()])[0], math.inf, False, False)


def from_flows(graph: Graph, values: Array, flows: Sequence[Array], kind: int) -> SearchResult:
    """Store flows that come without a basis, as moves from the star."""
    moved = [np.flatnonzero(flow[: graph.arcs]) for flow in flows]
    amounts = [flow[arcs] for flow, arcs in zip(flows, moved, strict=True)]
    counts = np.array([len(arcs) for arcs in moved])
    points = Points.of(values, kind, 0, counts, np.concatenate(moved), np.concatenate(amounts))
    return SearchResult(points, Bases.of([graph.star_state()])[0])
