"""The weighted-sum solver of a problem: one interface, with a network simplex method or HiGHS behind it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

from mofnet.algorithms.float_solver import FloatSolver
from mofnet.algorithms.mincost.weighted_sum import RestartingSolver, WeightedSumSolver
from mofnet.problem.graph import Graph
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
    if not problem.is_pure:
        return float_solver_for(problem, control)
    restarts = control.tuning.cold_restarts and problem.graph.arcs > control.tuning.small_network_arcs
    return (RestartingSolver if restarts else WeightedSumSolver)(problem, control)


def goes_to_highs(problem: Problem, control: Control) -> bool:
    """Of a problem that is not pure."""
    return problem.side_rows is not None or not control.tuning.generalised_simplex


def float_solver_for(problem: Problem, control: Control) -> FloatSolver:
    if goes_to_highs(problem, control):
        from mofnet.algorithms.programs.solver import ProgramSolver

        return ProgramSolver(problem, control)
    from mofnet.algorithms.gains.solver import GainSolver

    return GainSolver(problem, control)


def least_cost_with_gains(graph: Graph, cost: Array, control: Control) -> tuple[Array, Array]:
    """The flow of a basis, and its potentials. Raises `NoFlow` or `UnboundedArc`."""
    from mofnet.algorithms.gains.simplex import GeneralisedSimplex, Unreliable
    from mofnet.algorithms.programs.whole import least_cost_by_highs

    if control.tuning.generalised_simplex:
        with suppress(Unreliable):
            simplex = GeneralisedSimplex(graph, control)
            potential = simplex.minimise(cost).potential
            return simplex.flow, potential
    return least_cost_by_highs(graph, cost, control)
