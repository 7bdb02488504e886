"""The search near the continuous optimum, in Gomory's (1969) group relaxation.

Problem: the best integer flow within limits. Any flow is one on the optimal face plus cycles of the residual network,
and weighs more than the face by the sum of their prices. Cycles on the face weigh nothing; their changes span a
lattice. If capacities are ignored, what matters of the others is only their sum modulo that lattice, and within a
threshold there are few such sums however large the loads are. Invariant: every flow within the threshold has its point
among the candidates, so the least of those is a bound; it is the optimum if it can be made a flow. Cost: the sums times
the kinds of cycle.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.constrained.fixing_and_rounding import WIDER, Plane
from mofnet.algorithms.cost_classes.lattice_basis import reducing
from mofnet.model.numbers import largest
from mofnet.problem.graph import strong_components
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import DONE, HUGE, Array
from mofnet_kernels.constrained.group_candidates import Cycles, ResidualNetwork, Target, new_trial, try_candidates
from mofnet_kernels.constrained.group_walks import CLOSING, LONGEST, Lattice, Moves, Walks, cheap_walks, new_walks

STEPS_PER_LABEL = 100  # the budget for trying candidates, for each label that there is space for


class Outcome(NamedTuple):
    flow: Array | None  # a better one, if one was found
    # The least candidate, in the order of `GroupRelaxation.order`; None if the pass was cut short.
    least: list[int] | None
    sums: int


class GroupRelaxation:
    """Objectives are in `order` here: the goal, the others with a weight, and then the rest."""

    def __init__(self, problem: Problem, face: Plane, goal: int, flow: Array, movable: Array, control: Control) -> None:
        """`flow` is on the face, and `movable` has the arcs that the search may change."""
        self.control, self.flow, self.arcs = control, flow, movable
        weights, graph = face.weights, problem.graph
        self.order = sorted(range(problem.objectives), key=lambda k: (k != goal, not weights[k]))
        self.dimensions = dimensions = sum(weight > 0 for weight in weights)
        self.weights = np.array([weights[k] / weights[goal] for k in self.order[:dimensions]])
        self.origin = [int(value) for value in problem.point(flow)[self.order]]

        to = np.column_stack([graph.head[movable], graph.tail[movable]]).ravel().astype(np.int64)
        self.tail = to.reshape(-1, 2)[:, ::-1].ravel()
        room = np.column_stack([graph.capacity[movable] - flow[movable], flow[movable]]).ravel()
        ahead = face.prices.changes[movable][:, self.order]
        self.change = np.stack([ahead, -ahead], axis=1).reshape(len(to), problem.objectives)
        self.weight = np.outer(face.prices.weighted[movable] * (face.prices.unit / weights[goal]), [1, -1]).ravel()
        self.neutral = np.count_nonzero(self.change[:, :dimensions], axis=1) == 0
        neutral = np.flatnonzero(self.neutral)
        first, order = _adjacency(self.tail[neutral], graph.nodes)
        self.near = ResidualNetwork(problem.objectives, len(to), to, room, self.change.ravel(), first, neutral[order])
        self._contract(graph.nodes)
        self._choose_lattice()

    def _contract(self, nodes: int) -> None:
        """Make one node of those that neutral residual arcs join both ways, and keep the arcs that are on a cycle."""
        tail, head = self.tail, self.near.to
        usable = self.near.room > 0
        joined = strong_components(tail[usable & self.neutral], head[usable & self.neutral], nodes)
        residuals = np.flatnonzero(usable & ~(self.neutral & (joined[tail] == joined[head])))
        tail, head = joined[tail[residuals]], joined[head[residuals]]
        component = strong_components(tail, head, nodes)
        cyclic = component[tail] == component[head]
        residuals, tail, head = residuals[cyclic], tail[cyclic], head[cyclic]
        # Each cycle is found from its first node, so the busiest go first.
        degree = np.bincount(tail, minlength=nodes)
        place = np.empty(nodes, np.int64)
        place[np.argsort(-degree, kind="stable")] = np.arange(nodes)
        by_weight = np.argsort(self.weight[residuals], kind="stable")
        first, order = _adjacency(place[tail[by_weight]], int(np.count_nonzero(degree)))
        order = by_weight[order]
        self.residuals, self.loops = residuals[order], (tail == head)[order]
        change = self.change[self.residuals, : self.dimensions].ravel()
        self.moves = Moves(len(first) - 1, first, place[head[order]], self.weight[self.residuals], change)

    def _choose_lattice(self) -> None:
        """Span the face with the changes of tied residual arcs: first those that are cycles alone, and the roomiest."""
        tied = (self.moves.weight == 0) & ~self.neutral[self.residuals]
        residuals = self.residuals[tied]
        room = np.minimum(self.near.room[residuals], self.near.room[residuals ^ 1])
        changes = self.change[residuals[np.lexsort([-room, ~self.loops[tied]])], : self.dimensions]
        left = changes * self.weights
        chosen: list[int] = []
        sizes = np.linalg.norm(left, axis=1)
        while len(chosen) < self.dimensions - 1:
            independent = np.linalg.norm(left, axis=1) > 1e-6 * sizes
            if not independent.any():
                break
            chosen.append(int(independent.argmax()))
            axis = left[chosen[-1]]
            left = left - np.outer(left @ axis / (axis @ axis), axis)
        basis = reducing(changes[chosen] * self.weights)[0] @ changes[chosen] if len(chosen) > 1 else changes[chosen]
        self.along = self._inverse(changes[chosen])
        self.lattice = Lattice(self.dimensions, len(basis), basis.ravel(), self._inverse(basis).ravel())

    def _inverse(self, basis: Array) -> Array:
        scaled = basis * self.weights
        return np.ascontiguousarray(np.linalg.solve(scaled @ scaled.T, scaled) * self.weights)

    def _walks(self, moves: Moves, threshold: float, closing: bool, space: int) -> tuple[Walks, int] | None:
        walks = new_walks(self.dimensions, space)
        status, count = cheap_walks(moves, self.lattice, threshold * WIDER, closing, walks, self.control.stop)
        self.control.check()
        return (walks, count) if status == DONE else None

    def _cycles(self, walks: Walks, count: int) -> tuple[Cycles, Moves]:
        """The closed walks by kind, and a graph of one node with a loop for each kind."""
        labels = np.flatnonzero(walks.node[:count] == CLOSING)
        change = walks.change.reshape(-1, self.dimensions)[labels]
        order = np.lexsort([*change.T, walks.weight[labels] > 0])
        labels, change = labels[order], change[order]
        fresh = np.ones(len(labels), bool)
        fresh[1:] = (change[1:] != change[:-1]).any(axis=1)
        kind_weight = walks.weight[labels[fresh]]
        kinds = np.argsort(kind_weight, kind="stable")
        kind_of = np.argsort(kinds)[np.cumsum(fresh) - 1]
        kind_start, order = _adjacency(kind_of, len(kinds))
        labels = labels[order]
        loops = Moves(
            1,
            np.array([0, len(kinds)]),
            np.zeros(len(kinds), np.int64),
            kind_weight[kinds],
            change[fresh][kinds].ravel(),
        )

        cycle = np.arange(len(labels))
        owners, residuals = [labels[:0]], [labels[:0]]
        tied = np.count_nonzero(walks.weight[labels] == 0)
        while len(cycle):  # from the last arc of each walk back to its first
            residual = self.residuals[walks.arc[labels]]
            owners.append(cycle[~self.neutral[residual]])
            residuals.append(residual[~self.neutral[residual]])
            labels = walks.parent[labels]
            longer = walks.parent[labels] >= 0
            cycle, labels = cycle[longer], labels[longer]
        owner, residual = np.concatenate(owners[::-1]), np.concatenate(residuals[::-1])
        residual_start, order = _adjacency(owner, kind_start[-1])
        steps = np.zeros((kind_start[-1], self.lattice.rank))
        np.add.at(steps, owner, self.change[residual, : self.dimensions] @ self.along.T)
        return Cycles(residual_start, residual[order], kind_start, int(tied), steps[:tied].ravel()), loops

    def search(
        self, threshold: float, corner: Sequence[int], best: Sequence[int], enough: int, space: int
    ) -> Outcome | None:
        """One pass over all that weighs at most the threshold; None if that takes more than `space` labels.

        A candidate is at most `corner` in each objective, and lexicographically before `best`. A plan with at most
        `enough` in the goal ends the pass. Both points are in the problem's order of objectives.
        """
        limits, best_change = (self._from_origin(point) for point in (corner, best))
        if largest(limits[: self.dimensions]) >= LONGEST or not (
            closed := self._walks(self.moves, threshold, True, space + 8 * len(self.residuals))
        ):
            return None
        cycles, loops = self._cycles(*closed)
        if not (sums := self._walks(loops, threshold, False, space)):
            return None
        best_room = np.empty_like(self.near.room)
        good = max(-HUGE, min(HUGE, enough - self.origin[0]))
        target = Target(self.weights, limits, good, best_change, best_change.copy(), best_room, self.along.ravel())
        trial = new_trial(
            len(self.near.first), self.near.objectives, len(cycles.residual_start), STEPS_PER_LABEL * space
        )
        status = try_candidates(self.near, cycles, self.lattice, *sums, target, trial, self.control.stop)
        self.control.count(passes=1, sums=sums[1])
        flow = None
        if trial.state["improved"]:
            flow = self.flow.copy()
            flow[self.arcs] = best_room[1::2]
        changes = min(target.least[: self.dimensions].tolist(), target.best[: self.dimensions].tolist())
        least = [change + start for change, start in zip(changes, self.origin, strict=False)]
        return Outcome(flow, least if status == DONE else None, sums[1])

    def _from_origin(self, point: Sequence[int]) -> Array:
        return np.array(
            [max(-HUGE, min(HUGE, point[k] - start)) for k, start in zip(self.order, self.origin, strict=True)]
        )


def _adjacency(owner: Array, count: int) -> tuple[Array, Array]:
    """Where the items of each owner start, once they are sorted by owner; and the stable order that sorts them."""
    return np.append(0, np.cumsum(np.bincount(owner, minlength=count))), np.argsort(owner, kind="stable")
