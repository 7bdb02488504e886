"""The hull of two objectives in independent jobs, for threads, a cluster and a checkpoint.

A job either finds the optimum at some weights, or walks on from one toward the weights of the next.
Its answer depends on nothing but the job.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.hull.parametric import Hull, ParametricSimplex, cost_units
from mofnet.algorithms.mincost.network_simplex import resolve, solve
from mofnet.algorithms.mincost.sifting import sifted_basis, suits_sifting
from mofnet.algorithms.mincost.weighted_sum import long_integers, long_totals
from mofnet.algorithms.workspace import as_integers, as_records
from mofnet.model.numbers import combine
from mofnet.problem.graph import Graph
from mofnet.problem.points import ONLY_Y, Weights
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Arrays, Pool
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.parametric_simplex import PIVOT

SOLVE, WALK = range(2)
NOTHING = np.empty(0)
LESSER_WEIGHT = 1000
MOST_WEIGHT = 1 << 61


class Optimum(NamedTuple):
    """Of several at its weights, the one of least x."""

    point: list[int]
    weights: Weights
    state: Array
    potential: Array  # as floats, to guess those at other weights from
    pivots: int  # that it took


class Aim(NamedTuple):
    """Weights to solve for."""

    weights: Weights
    near: Array = NOTHING  # the arc states of a basis to start from
    guess: Array = NOTHING  # of the potentials


class Piece(NamedTuple):
    """A walk over a range of weights, as far as it has come. It starts at an extreme point."""

    hull: Hull
    start: Weights
    end: Weights

    @property
    def weights(self) -> Weights:
        """Where it has come to."""
        log = self.hull.log
        return (-int(log["step_y"][-1]), int(log["step_x"][-1])) if len(log) else self.start


def as_weights(of_x: float, of_y: float) -> Weights:
    """Positive integers in about this ratio."""
    unit = max(min(of_x, of_y) / LESSER_WEIGHT, max(of_x, of_y) / MOST_WEIGHT)
    return max(1, round(of_x / unit)), max(1, round(of_y / unit))


class HullWorker:
    def __init__(self, shared: Arrays, control: Control) -> None:
        tail, head, capacity, supply, block, self.cost = shared
        self.graph = Graph(tail, head, capacity, supply, int(block[0]))
        self.control = control

    def __call__(self, batch: Arrays) -> Arrays:
        """The first array has the kind of job and its weights, and a walk's work. A stopped solve has no answer."""
        kind, *weights = batch[0].tolist()
        control = self.control.with_own_counts()
        if kind == WALK:
            basis = self.graph.basis(batch[1].copy())
            parametric = ParametricSimplex(basis, self.cost, control, tuple(weights[:2]), tuple(weights[2:4]))
            parametric.advance(weights[4])
            return [as_integers(parametric.log()), np.array([parametric.finished])]
        with control.stopping():
            return self._solve(Aim(tuple(weights), *batch[1:]), control)
        return []

    def _solve(self, aim: Aim, control: Control) -> Arrays:
        graph = self.graph
        stages = [combine(self.cost, aim.weights), self.cost[0 if aim.weights[1] else 1]]
        if len(aim.near):
            basis = graph.basis(aim.near.copy())
            if len(aim.guess) and control.tuning.sifting and suits_sifting(graph, stages[0]):
                basis = sifted_basis(graph, stages[0], aim.guess, basis, control)
            potential = resolve(basis, stages, control)
        else:
            basis, potential = solve(graph, stages, control)
        return [
            long_totals(basis, self.cost),
            basis.state,
            potential.astype(float),
            np.array([control.counts["pivots"]]),
        ]


class WeightRanges:
    """Hands these jobs to a pool."""

    def __init__(self, problem: Problem, pool: Pool) -> None:
        self.problem, self.pool, self.control = problem, pool, pool.control
        pool.share(HullWorker, [*problem.graph.arrays, np.array([problem.graph.block]), problem.cost])

    def optima(self, aims: Sequence[Aim]) -> list[Optimum | None]:
        """After a stop, some are None."""
        found: list[Optimum | None] = [None] * len(aims)
        for place, answer in self.pool.map([[np.array([SOLVE, *aim.weights]), aim.near, aim.guess] for aim in aims]):
            if answer:
                sums, state, potential, pivots = answer
                found[place] = Optimum(long_integers(sums), aims[place].weights, state, potential, int(pivots[0]))
                self.control.count(pivots=pivots[0], iterations=1)
        return found

    def unwalked(self, optimum: Optimum, end: Weights = ONLY_Y) -> Piece:
        return Piece(
            Hull(optimum.state, self.problem.as_totals(optimum.point), np.empty(0, PIVOT), False), optimum.weights, end
        )

    def walk(self, pieces: list[Piece], work: int) -> None:
        """Take each piece that is not finished this much further."""
        places = [place for place, piece in enumerate(pieces) if not piece.hull.finished]
        batches = [
            [np.array([WALK, *pieces[at].weights, *pieces[at].end, work]), pieces[at].hull.last] for at in places
        ]
        for batch, (log, finished) in self.pool.map(batches):
            hull, start, end = pieces[places[batch]]
            whole = np.append(hull.log, as_records(log, PIVOT))
            pieces[places[batch]] = Piece(Hull(hull.first, hull.start, whole, bool(finished[0])), start, end)
            self.control.count(pivots=len(log))

    def halve(self, pieces: list[Piece]) -> None:
        """Give half of the weights that each unfinished piece has left to a new piece."""
        units = cost_units(self.problem.cost)
        places = [place for place, piece in enumerate(pieces) if not piece.hull.finished]
        aims = [Aim(_halfway(pieces[at].weights, pieces[at].end, units), pieces[at].hull.last) for at in places]
        for place, optimum in reversed(list(zip(places, self.optima(aims), strict=True))):
            piece = pieces[place]
            if optimum and _is_before(piece.weights, optimum.weights) and _is_before(optimum.weights, piece.end):
                pieces[place : place + 1] = piece._replace(end=optimum.weights), self.unwalked(optimum, piece.end)


def _is_before(one: Weights, other: Weights) -> bool:
    return one[1] * other[0] < other[1] * one[0]


def _halfway(start: Weights, end: Weights, units: tuple[float, float]) -> Weights:
    """With the objectives brought to a like size."""
    shares = np.array([start, end], float) / units
    return as_weights(*(shares / shares.sum(axis=1, keepdims=True)).sum(axis=0) * units)
