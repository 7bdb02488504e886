"""The workspace of the kernel that lists the flows behind a supporting plane, and single passes of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.search_zones import index_of
from mofnet.algorithms.workspace import grown, idle_objective
from mofnet.problem.graph import Graph
from mofnet.problem.points import Points
from mofnet.runtime.control import Control
from mofnet_kernels.constants import DONE, FULL, Array
from mofnet_kernels.containers.moves import Output, move_space, new_output
from mofnet_kernels.flow.basis import Basis
from mofnet_kernels.multiobjective.passes import NOT_AN_ASSIGNMENT, Passes, new_passes, write_pass
from mofnet_kernels.ranking.disjoint_cycles import MOST_NODES
from mofnet_kernels.ranking.point_filter import CORNERS, NEGATED_POINTS, PointFilter, new_point_filter


def _hub(graph: Graph) -> int:
    """Of an assignment problem: the one node that does more than send or take a unit, or 0 if there is none."""
    real = slice(graph.arcs)
    sends, takes = (np.bincount(ends[real], minlength=graph.nodes) > 0 for ends in (graph.tail, graph.head))
    others = np.flatnonzero((sends & (takes | (graph.supply != 1))) | (takes & (graph.supply != -1)))
    is_simple = (graph.capacity[real] == 1).all() and (graph.tail[real] != graph.head[real]).all()
    return int(others.sum()) if is_simple and len(others) <= 1 and graph.nodes <= MOST_NODES else NOT_AN_ASSIGNMENT


def pass_workspace(
    graph: Graph, cost: Array, basis: Basis, wanted: PointFilter, space: int, control: Control
) -> tuple[Passes, Output]:
    """Without search zones the thresholds are high, and there cycles are seldom disjoint."""
    hub = _hub(graph) if control.tuning.disjoint_cycles and wanted.holds == CORNERS else NOT_AN_ASSIGNMENT
    passes = new_passes(basis, cost, idle_objective(cost[:, : graph.arcs]), hub, wanted, space, control.stop)
    return passes, new_output(len(cost), space, move_space(space, graph.arcs))


class Plane(NamedTuple):
    weights: Sequence[int]
    basis: Basis  # that is optimal for them
    point: Sequence[int]  # its own


class PassResult(NamedTuple):
    points: Points | None  # with 0 as their kind and basis; None if the budget ran out
    work: int
    next_threshold: int


class SinglePasses:
    """They leave out what the known points are as good as, and need no search zones."""

    def __init__(self, graph: Graph, cost: Array, control: Control) -> None:
        self.graph, self.cost, self.control = graph, cost, control
        self.know(np.empty((0, len(cost)), np.int64), -1)
        self._allocate(control.tuning.first_pass_space)

    def _allocate(self, space: int) -> None:
        self.passes, self.output = pass_workspace(
            self.graph, self.cost, self.graph.star(), self.wanted, space, self.control
        )

    def know(self, values: Array, threshold: int) -> None:
        """These points, among which are all that are non-dominated up to this threshold."""
        self.wanted = new_point_filter(index_of(-values), NEGATED_POINTS)
        self.wanted.seen[0] = threshold

    def make(self, plane: Plane, threshold: int, most: int, policy: int, budget: int) -> PassResult:
        """most: the greatest threshold that a later pass could need."""
        self.wanted.base[:] = plane.point
        while True:
            passes = self.passes._replace(wanted=self.wanted)
            passes.weights[:] = plane.weights
            passes.job["threshold"], passes.job["policy"], passes.job["budget"] = threshold, policy, budget
            flows = passes.search.meter.state["flows"]
            status, following = write_pass(plane.basis, passes, most, self.output)
            self.control.count(passes=1, flows=passes.search.meter.state["flows"] - flows)
            self.control.check()
            if status != FULL:
                return PassResult(
                    Points.written(self.output, 0) if status == DONE else None, int(passes.job["work"]), following
                )
            self._allocate(grown(self.output.space, 0, "the flows behind one plane of this front"))
