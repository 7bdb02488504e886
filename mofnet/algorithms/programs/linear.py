"""The continuous flow of least weighted cost under side rows, by column generation from good prices.

Problem: a network flow with side rows. HiGHS solves the program on the arcs that are cheap at the prices from
`lagrangian.py`. Its duals are new prices, and the network solve at those either proves the optimum or brings in more
arcs. Invariant: the network's optimum differs from the restricted program's only by cycles that improve that program.
Cost: mostly one program, on a tenth of the arcs.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.programs.lagrangian import Priced, Relaxation
from mofnet.algorithms.programs.program import Limits, Program, Rows, typical
from mofnet.algorithms.programs.restricted import RestrictedProgram, Start, on_cycles
from mofnet.errors import MofnetError
from mofnet.model.side_rows import TOLERANCE
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

# These were found by trial, on products that share depots and on quotas.
LIMIT_PRICE = 4  # typical costs: about how large the price of a limit on an objective may be
CHEAP_ARCS_PER_PRICE = 25  # that the first program has besides the tree
MOST_CHEAP_SHARE = 0.1  # of all arcs
FIRST_MARGIN = 1  # of a row's price and a typical cost: by how much its first penalty exceeds that price
MARGIN_GROWTH = 3
DOUBTFUL_MARGIN = 30  # times the greatest cost: from here, the rows may have no solution
MOST_MARGIN = 1e15
NEAR_TURN = 0.005  # radians, about: weights that turn less keep the last program
MOST_GROWTH = 3  # of a program, before it is made anew
LEAST_SIZE = 500  # columns, that are added to its first size for that
GAP = 1e-11  # of the sum of the sizes of the costs that a flow pays
TIED = 1e-8  # a reduced cost or a price under this is 0


class RowsInTheWay(Exception):
    """No flow meets the side rows and limits. `rows` have a price in the proof of that, the greatest first."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows


class Optimum(NamedTuple):
    flow: Array  # in the program's unit
    proof: Priced
    rows: Rows
    scale: Fraction  # by which the weighted costs have been divided


class LinearSolver:
    """Each solve starts from the prices and the basis of the last."""

    def __init__(self, program: Program, control: Control) -> None:
        self.program, self.control = program, control
        self.relaxation = Relaxation(program, control)
        self.limits: Limits = {}
        self.rows = program.rows(self.limits)
        self.prices = np.zeros(len(self.rows.lower))
        self.restricted: RestrictedProgram | None = None
        self.is_chosen = np.zeros(program.arcs, bool)  # the arcs that were offered to it
        self.first_size = 0  # of its columns
        self.direction = np.zeros(program.arcs)  # of the costs that it was last solved for

    def minimise(self, weights: Sequence[int | Fraction], limits: Limits, guess: Array | None = None) -> Optimum:
        """guess: of the side rows' prices, as `prices_of` gives them. Raises `NoFlow` or `RowsInTheWay`."""
        self.relaxation.control = self.control
        if limits != self.limits:
            self.limits, self.rows, self.restricted = dict(limits), self.program.rows(limits), None
            self.prices = np.append(self.prices[: len(self.program.side.lower)], np.zeros(len(limits)))
        cost, scale = self.program.cost(weights)
        direction = cost / (np.linalg.norm(cost) or 1)
        is_near = np.linalg.norm(direction - self.direction) < NEAR_TURN
        self.direction = direction
        if not (self.restricted and is_near and len(self.restricted.kind) <= MOST_GROWTH * self.first_size):
            if guess is not None:
                self.prices = self.rows.clipped(guess * self.rows.scale / float(scale))
            self._start_program(cost, guess is not None)
        flow, proof = self._within_rows(cost)
        self.prices = proof.prices
        return Optimum(flow, proof, self.rows, scale)

    def _start_program(self, cost: Array, is_guess: bool) -> None:
        """Search for good prices, and make a program of the arcs that are cheap at them."""
        rows, sizes = self.rows, np.full(len(self.prices), typical(cost) or 1.0)
        sizes[len(self.program.side.lower) :] *= LIMIT_PRICE
        best, is_moved = self.relaxation.search(cost, rows, self.prices, sizes, is_guess)
        self.is_chosen = best.is_basic | is_moved
        cheap = min(MOST_CHEAP_SHARE * self.program.arcs, CHEAP_ARCS_PER_PRICE * (1 + np.count_nonzero(best.prices)))
        if count := min(self.program.arcs, int(best.is_basic.sum() + cheap) + 1):
            self.is_chosen[np.argpartition(np.abs(best.reduced), count - 1)[:count]] = True
        self.prices = best.prices
        start = Start(best.is_basic, best.prices, best.reduced - cost)
        self.restricted = RestrictedProgram(self.program, rows, best.flow, self.control, start)
        self.restricted.add(on_cycles(self.program, self.is_chosen))
        self.first_size = len(self.restricted.kind) + LEAST_SIZE

    def _generate_columns(self, cost: Array, penalties: Array) -> tuple[Array, Priced, Array, bool]:
        """One solve of the program: its flow, the network at its prices, its breaches, and whether no arc was added."""
        restricted = self.restricted
        assert restricted is not None
        flow, prices, breaches = restricted.solve(cost, penalties)
        proof = self.relaxation.at(cost, self.rows, prices)
        size = np.abs(cost) @ np.abs(flow) + penalties @ breaches + 1
        gap = cost @ flow + penalties @ breaches - proof.bound
        if gap <= GAP * size:
            return flow, proof, breaches, True
        self.is_chosen |= proof.is_basic | (proof.flow != restricted.reference)
        added = restricted.add(on_cycles(self.program, self.is_chosen))
        if not added and gap > TOLERANCE * size and not (added := restricted.add(np.arange(self.program.arcs))):
            raise MofnetError("the optimum of HiGHS failed its check. The costs may differ too much in size")
        return flow, proof, breaches, not added

    def _within_rows(self, cost: Array) -> tuple[Array, Priced]:
        """A row's penalty bounds its price. It starts above the price so far, and grows while the row is broken."""
        margins = FIRST_MARGIN * (np.abs(self.prices) + (typical(cost) or 1))
        is_feasible = False
        while True:
            flow, proof, breaches, is_optimal = self._generate_columns(cost, np.abs(self.prices) + margins)
            is_broken = breaches > TOLERANCE / 10
            if is_optimal and not is_broken.any():
                return flow, proof
            margins[is_broken] *= MARGIN_GROWTH
            if margins.max() > DOUBTFUL_MARGIN * (1 + np.abs(cost).max(initial=0)) and not is_feasible:
                self._check_feasible()
                is_feasible = True
            if margins.max() > MOST_MARGIN:
                raise MofnetError("the side constraints can only just be met, so HiGHS cannot price them")

    def _check_feasible(self) -> None:
        is_optimal = False
        while not is_optimal:
            _, proof, breaches, is_optimal = self._generate_columns(
                np.zeros(self.program.arcs), np.ones(len(self.prices))
            )
        if breaches.max() > TOLERANCE / 10:
            self.restricted, self.prices = None, np.zeros(len(self.prices))
            order = np.argsort(-np.abs(proof.prices), kind="stable")
            raise RowsInTheWay(order[: np.count_nonzero(np.abs(proof.prices) > TIED)])

    def break_ties(self, optimum: Optimum, stages: Sequence[Sequence[int | Fraction]]) -> Array:
        """Among the flows that are as good, the best for each of these weights in turn."""
        flow, rows, proof = optimum.flow, optimum.rows, optimum.proof
        is_free, prices = np.abs(proof.reduced) <= TIED, proof.prices
        for weights in stages:
            if not len(arcs := on_cycles(self.program, is_free)):
                break
            activity, is_held = rows.matrix @ flow, np.abs(prices) > TIED
            lower, upper = np.minimum(rows.lower, activity), np.maximum(rows.upper, activity)
            rows = rows._replace(lower=np.where(is_held, activity, lower), upper=np.where(is_held, activity, upper))
            face = RestrictedProgram(self.program, rows, flow, self.control)
            face.add(arcs)
            flow, prices, _ = face.solve(self.program.cost(weights)[0], prices)
            is_free = np.zeros(len(is_free), bool)
            is_free[arcs] = np.abs(face.reduced_costs()) <= TIED
        return flow


def prices_of(optimum: Optimum) -> Array:
    """For each row, what a unit more of it saves in the weighted total. Both are in the problem's integers."""
    return optimum.proof.prices / optimum.rows.scale * float(optimum.scale)
