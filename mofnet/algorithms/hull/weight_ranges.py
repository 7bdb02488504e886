"""The hull of two objectives in independent jobs, for threads, a cluster and a checkpoint.

A job either finds the optimum at some weights, or walks from one such optimum to the weights of the next.
Its answer depends on nothing but the job.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.hull.parametric import ONLY_Y, Hull, ParametricSimplex, Weights
from mofnet.algorithms.mincost.network_simplex import resolve, solve
from mofnet.algorithms.mincost.sifting import sifted_basis, suits_sifting
from mofnet.algorithms.mincost.weighted_sum import long_integers, long_totals
from mofnet.algorithms.workspace import as_integers, as_records
from mofnet.model.numbers import combine
from mofnet.problem.graph import Graph
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Arrays, Pool
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.parametric_simplex import PIVOT

SOLVE, WALK = range(2)
NOTHING = np.empty(0)


class Optimum(NamedTuple):
    """Of several at its weights, the one of least x; unless it is only where a walk has paused."""

    point: list[int]
    weights: Weights
    state: Array
    potential: Array = NOTHING  # as floats, to guess those at other weights from
    pivots: int = 0  # that it took


class Aim(NamedTuple):
    """Weights to solve for."""

    weights: Weights
    near: Array = NOTHING  # the arc states of a basis to start from
    guess: Array = NOTHING  # of the potentials


class HullWorker:
    def __init__(self, shared: Arrays, control: Control) -> None:
        tail, head, capacity, supply, block, self.cost = shared
        self.graph = Graph(tail, head, capacity, supply, int(block[0]))
        self.control = control

    def __call__(self, batch: Arrays) -> Arrays:
        """The first array has the kind of job and its weights. The answer is empty if a solve was stopped."""
        kind, *weights = batch[0].tolist()
        control = self.control.with_own_counts()
        if kind == WALK:
            basis = self.graph.basis(batch[1].copy())
            parametric = ParametricSimplex(basis, self.cost, control, tuple(weights[:2]), tuple(weights[2:]))
            parametric.advance()
            return [as_integers(parametric.log()), np.array([parametric.finished])]
        with control.stopping():
            return self._solve(Aim(tuple(weights), *batch[1:]), control)
        return []

    def _solve(self, aim: Aim, control: Control) -> Arrays:
        graph = self.graph
        stages = [combine(self.cost, aim.weights), self.cost[0 if aim.weights[1] else 1]]
        if len(aim.near):
            basis = graph.basis(aim.near.copy())
            if control.tuning.sifting and suits_sifting(graph, stages[0]):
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

    def unwalked(self, optimum: Optimum) -> Hull:
        return Hull(optimum.state, self.problem.as_totals(optimum.point), np.empty(0, PIVOT), False)

    def walks(self, optima: Sequence[Optimum]) -> list[Hull]:
        """From each optimum to the next, and from the last to the end. After a stop, some are not finished."""
        pieces = list(map(self.unwalked, optima))
        ranges = pairwise([*(optimum.weights for optimum in optima), ONLY_Y])
        batches = [
            [np.array([WALK, *start, *end]), each.state] for each, (start, end) in zip(optima, ranges, strict=True)
        ]
        for done, (place, (log, finished)) in enumerate(self.pool.map(batches), 1):
            pieces[place] = Hull(pieces[place].first, pieces[place].start, as_records(log, PIVOT), bool(finished[0]))
            self.control.count(pivots=len(log))
            self.control.tell(done=done / len(pieces))
        return pieces
