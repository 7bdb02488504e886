"""The weighted-sum solver of a problem: one interface, with the network simplex method or HiGHS behind it."""

from collections.abc import Sequence
from typing import Protocol

from mofnet.algorithms.mincost.weighted_sum import RestartingSolver, WeightedSumSolver
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array


class Solver(Protocol):
    """Each solve starts from the last. Weights may have any length and sign, and points are in the problem's totals."""

    problem: Problem
    control: Control

    def minimise(self, weights: Sequence[int]) -> list[int]:
        """The point of a best flow."""

    def state(self) -> Array:
        """What `Bases` stores of that flow."""

    def optimum(self, weights: Sequence[int]) -> tuple[Array, list[int]]:
        """Its state and its point."""

    def worst(self) -> Array:
        """At least the most that a flow can cost in each objective."""


def solver_for(problem: Problem, control: Control) -> Solver:
    """For weights that jump about. A pure network never leaves the exact kernels."""
    if problem.side_rows:
        from mofnet.algorithms.programs.solver import ProgramSolver

        return ProgramSolver(problem, control)
    restarts = control.tuning.cold_restarts and problem.graph.arcs > control.tuning.small_network_arcs
    return (RestartingSolver if restarts else WeightedSumSolver)(problem, control)
