"""The weighted optima that the sandwich approximation asks for, under side rows."""

from collections.abc import Sequence

from mofnet.algorithms.hull.weight_ranges import Aim, Optimum
from mofnet.algorithms.programs.linear import prices_of
from mofnet.algorithms.programs.solver import ProgramSolver
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control


class ProgramOptima:
    """The side rows' prices stand in for potentials, so that each solve starts between those of its neighbours."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control = problem, control
        self.solver = ProgramSolver(problem, control)

    def optima(self, aims: Sequence[Aim]) -> list[Optimum | None]:
        """None for each that a stop has left out."""
        found: list[Optimum | None] = []
        with self.control.stopping():
            for aim in aims:
                point = self.solver.minimise(aim.weights, aim.guess if len(aim.guess) else None)
                assert self.solver.last is not None
                found.append(Optimum(point, aim.weights, self.solver.state(), prices_of(self.solver.last), 0))
        return found + [None] * (len(aims) - len(found))
