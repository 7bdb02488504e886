"""The designs that may reach some corners, by whichever method suits.

A pure network starts with branch and bound, which is exact. With many choices, HiGHS takes over if that is not soon
over.
"""

import math
from collections.abc import Callable, Iterable
from importlib.util import find_spec

import numpy as np

from mofnet.algorithms.designs.flow_bounds import flow_bounds
from mofnet.algorithms.designs.master import DesignMaster
from mofnet.algorithms.designs.tight_program import TightProgram
from mofnet.algorithms.designs.tree import DesignTree, Totals
from mofnet.errors import warn
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array


def totals_of(problem: Problem, weights: Array, point: Array) -> Totals:
    """For rows of weights. `point` is that of any plan, in those rows."""
    assert problem.choices is not None
    fixed = weights @ problem.choices.totals.T.astype(float)
    cost = weights @ problem.cost[:, : problem.graph.arcs].astype(float)
    sizes = np.maximum(np.maximum(np.abs(point), fixed.max(axis=1)), np.abs(cost).max(axis=1, initial=0))
    return Totals(cost, fixed, np.where(sizes > 0, sizes, 1))


def fixed_steps(totals: Totals, problem: Problem) -> list[int]:
    """For each objective that has only fixed costs, the least by which its totals differ; 0 for the others."""
    assert problem.choices is not None
    return [
        0 if cost.any() else math.gcd(*fixed) or 1
        for cost, fixed in zip(totals.cost, problem.choices.totals.T.tolist(), strict=True)
    ]


class Relaxations:
    """What the searches on one problem share."""

    def __init__(self, problem: Problem, control: Control, workers: int = 1) -> None:
        self.problem, self.control, self.workers = problem, control, workers
        self.bounds = flow_bounds(problem)
        self.program: TightProgram | None = None  # once HiGHS has been needed, it takes all later searches


class DesignSearch:
    def __init__(self, shared: Relaxations, totals: Totals, gap: float = 0) -> None:
        self.shared, self.totals, self.control, self.gap = shared, totals, shared.control, gap
        problem, tuning = shared.problem, self.control.tuning
        is_exact = problem.is_pure and tuning.design_tree and shared.program is None
        self.tree = DesignTree(problem, shared.bounds, totals, self.control, shared.workers) if is_exact else None
        self.master: DesignMaster | None = None
        self.has_no_corners = False
        self.ruled_out = 0  # so many of the designs that are known
        self.may_hand_over = int(totals.fixed.any(axis=0).sum()) > tuning.most_exact_choices

    @property
    def finished(self) -> bool:
        return self.has_no_corners or any(each is not None and each.finished for each in (self.tree, self.master))

    def _is_for_highs(self, most_work: int) -> bool:
        if self.tree is None or self.master is not None:
            return True
        if not self.may_hand_over or self.tree.work < most_work:
            return False
        if not (is_installed := find_spec("highspy") is not None):
            self.may_hand_over = False
            warn("with so many fixed costs the search may take very long: pip install highspy, for HiGHS to help")
        return is_installed

    def run(
        self,
        corners: Callable[[], Array],
        take: Callable[[Array], None],
        known: Iterable[bytes],
        goal: int | None = None,
    ) -> None:
        """Pass on each design that may reach the corners as they are then. `known` grows with those that are taken."""
        tuning = self.control.tuning
        while not self.finished:
            if not len(current := corners()):
                self.has_no_corners = True
                break
            self.control.check()
            if self._is_for_highs(tuning.front_work_before_highs if goal is None else tuning.plan_work_before_highs):
                shared = self.shared
                shared.program = shared.program or TightProgram(shared.problem, shared.bounds, self.control)
                self.master = self.master or DesignMaster(shared.program, self.totals, self.gap)
                for key in list(known)[self.ruled_out :]:
                    shared.program.rule_out(np.frombuffer(key, bool))
                    self.ruled_out += 1
                designs = self.master.advance(current, goal)
            else:
                assert self.tree is not None
                designs = self.tree.advance(current)
            for design in designs:
                take(design)
            if self.tree:
                self.tree.leaves.clear()

    def lowest(self, corners: Array) -> Array:
        """Under each corner, the least that a design not yet passed on can have in each total; inf if none is there."""
        least = np.full(corners.shape, np.inf if self.finished else -np.inf)
        for each in (self.tree, self.master):
            least = np.maximum(least, each.lowest(corners)) if each else least
        return least
