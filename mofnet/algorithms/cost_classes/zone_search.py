"""Searching zones of any number of objectives one by one, by branch and bound on the totals of cost classes."""

from collections.abc import Sequence

import numpy as np

from mofnet.algorithms.cost_classes.integer_program import (
    MOST_DEPTH,
    Program,
    program_for,
    root_of,
    with_room,
    with_room_for,
)
from mofnet.problem.points import Points
from mofnet_kernels.compiler.memory import new_record
from mofnet_kernels.constants import FULL, Array
from mofnet_kernels.containers.dominance_tree import new_dominance_tree
from mofnet_kernels.cost_classes.search_tree import Tree
from mofnet_kernels.cost_classes.zone_search import POINTS_PER_REBUILD, ZONE_STATE, Allowance, ZoneSearch, search_zones
from mofnet_kernels.flow.basis import Basis

MOST_COST_CLASSES = 1000
WEIGHT_BITS = 10  # weights are scaled down to about so many, for the tolerances of the tableau
FIRST_POINTS = 256


class ZoneBranchAndBound:
    """Corners and points are relative to the point of the basis. A corner may be lowered between two calls."""

    def __init__(self, program: Program, tree: Tree, weights: Array, corners: Array) -> None:
        self.program, self.corners = program, corners
        self.closed = np.zeros(len(corners), np.int8)
        given = new_record(ZONE_STATE), tree, weights, program.scales, root_of(tree), corners.ravel(), self.closed
        origin, moves = np.empty((2, FIRST_POINTS), np.int64)
        found = new_dominance_tree(len(weights), FIRST_POINTS, POINTS_PER_REBUILD)
        self.state = ZoneSearch(*given, found, origin, moves, np.empty(1, np.int32))

    @classmethod
    def of(
        cls, basis: Basis, cost: Array, weights: Sequence[int], corners: Array, threshold: int
    ) -> "ZoneBranchAndBound | None":
        """The basis is optimal for the weights, and no corner is past the threshold. None if it would be too large."""
        program = program_for(basis, cost, weights, threshold, MOST_COST_CLASSES, lone=False)
        unit = 1 << max(0, max(weights).bit_length() - WEIGHT_BITS)
        if program is None or (tree := program.tree(_distinct(program.totals), unit)) is None:
            return None
        most = np.abs(program.changes) @ program.most
        return cls(
            program,
            tree,
            np.array([weight / unit for weight in weights]),
            np.ascontiguousarray(np.clip(corners, -most - 1, most), np.int64),
        )

    @property
    def work(self) -> int:
        return int(self.state.tree.tableau.state["work"])

    @property
    def nodes(self) -> int:
        return int(self.state.tree.state["nodes"])

    @property
    def reached(self) -> int:
        """How many zones have been closed or given up."""
        return int(self.state.state["zone"])

    @property
    def values(self) -> Array:
        found = self.state.found
        return -found.point.reshape(found.space, -1)[: self.state.state["points"]]

    def points(self, base: Array | int, basis: int) -> Points:
        values = self.values
        return self.program.points(values + base, 0, basis, self.state.moves, self.state.origin[: len(values)])

    def search(self, allowance: Allowance, stop: Array) -> None:
        while search_zones(self.state, allowance, stop) == FULL:
            state = self.state
            count = int(self.state.state["points"])
            if state.tree.state["open"] > MOST_DEPTH:
                state.tree.state["open"] = 0
                state.state["zone"] += 1
            tree, moves = with_room(state.tree, state.moves, int(state.state["moves"]))
            origin = with_room_for(state.origin, count + 1)
            found = state.found
            if len(origin) > found.space:
                found = new_dominance_tree(found.objectives, len(origin), POINTS_PER_REBUILD)
                found.point[: len(state.found.point)] = state.found.point
            self.state = state._replace(tree=tree, moves=moves, origin=origin, found=found)


def _distinct(totals: Array) -> Array:
    """Without those of one column or none, or that are another's negative or equal."""
    totals = totals[np.count_nonzero(totals, axis=1) > 1]
    if len(totals) < 2:
        return totals
    return np.unique(totals * np.sign(totals[np.arange(len(totals)), (totals != 0).argmax(axis=1)])[:, None], axis=0)
