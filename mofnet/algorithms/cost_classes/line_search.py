"""Closing a window that ranking has left open, by branch and bound on the totals of its cost classes."""

from functools import partial

import numpy as np

from mofnet.algorithms.cost_classes.integer_program import (
    FIRST_DEPTH,
    MOST_DEPTH,
    Program,
    program_for,
    root_of,
    with_room,
    with_room_for,
)
from mofnet.algorithms.cost_classes.lattice_basis import lines_of
from mofnet.algorithms.scheduler import take_turns
from mofnet.problem.points import Points
from mofnet.runtime.control import Control
from mofnet_kernels.compiler.memory import new_record
from mofnet_kernels.constants import DONE, FULL, SPENT, SUPPORTED, UNPROVEN, UNSUPPORTED, Array, Record
from mofnet_kernels.cost_classes.line_search import KNOWN_STATE, KnownPoints, Lines, LineSearch, X, Y, search_lines
from mofnet_kernels.cost_classes.search_tree import TREE_STATE, Tree
from mofnet_kernels.flow.basis import Basis

MOST_COST_CLASSES = 60  # among the arcs that can move
EXACT = 2.0**52  # weights under this are exact as floats


class CostClassSearch:
    """`inside` has the points that are known between the window's ends, in order."""

    def __init__(self, basis: Basis, cost: Array, window: Record, inside: Points, control: Control) -> None:
        self.basis, self.cost, self.window, self.inside, self.control = basis, cost, window, inside, control
        self.base = np.array([window["base_x"], window["base_y"]])
        self.weights = np.array([-window["step_y"], window["step_x"]])
        self.nodes = self.work = 0

    def run(self, budget: int, supported: bool) -> bool:
        """Whether `inside` now has all the points, or all the supported ones. If not, it may have more than it had."""
        if np.abs(self._staircase()).max(axis=0) @ self.weights.astype(float) >= EXACT:
            return False
        if supported or not self.window["cleared"]:  # the points on the face itself leave a far smaller threshold
            on_face = self._search(0, budget)
            if supported or not on_face:
                return on_face
        x, y = self._staircase().T
        threshold = int((self.weights[0] * (x[1:] - 1) + self.weights[1] * (y[:-1] - 1)).max())
        closed = threshold < 0 or self._search(threshold, budget)
        if closed:
            self.inside.kind[self.inside.kind == UNPROVEN] = UNSUPPORTED
        return closed

    def _staircase(self) -> Array:
        left, right = ([self.window[f"{end}_x"], self.window[f"{end}_y"]] for end in ("left", "right"))
        return np.vstack([left, self.inside.values, right]) - self.base

    def _search(self, threshold: int, budget: int) -> bool:
        """Searches by lines and by zones take turns. They share the tableau and the points."""
        program = program_for(self.basis, self.cost, self.weights.tolist(), threshold, MOST_COST_CLASSES, lone=True)
        lined = program and lines_of(program, self.weights)
        if not (program and lined and (tree := program.tree(lined[1]))):
            return False
        x, y = self._staircase().T.copy()
        known = KnownPoints(new_record(KNOWN_STATE), x, y, -np.arange(len(x)), np.empty(0, np.int64))
        known.state["points"] = len(x)
        lines = lined[0]
        tableau = tree.tableau
        trees = [_new_tree(tree, lines, known) for _ in range(2)]
        tuning = self.control.tuning
        budget *= tuning.few_cost_classes_share if lines.fixing <= tuning.few_cost_classes else tuning.cost_class_share
        zone_divisor = 1 if np.diff(x).min() >= self.window["step_x"] else tuning.crowded_zone_divisor
        status = SPENT

        def search_tree(by_zones: bool, work: int) -> None:
            nonlocal status, known
            search = LineSearch(trees[by_zones], lines, known, by_zones)
            until = min(budget, int(tableau.state["work"]) + work)
            while (status := search_lines(search, until, self.control.stop)) == FULL:
                if search.tree.state["open"] >= MOST_DEPTH:
                    break
                search = _with_room(search)
            trees[by_zones] = search.tree
            known = search.known

        def zones_turn(work: int) -> None:
            if threshold > 0 and int(known.state["points"]) * tableau.columns * tuning.zone_work_per_column < work:
                search_tree(True, work // zone_divisor)

        def is_over() -> bool:
            return status != SPENT or tableau.state["work"] >= budget or self.control.stopped

        take_turns(tuning.cost_class_turns, [partial(search_tree, False), zones_turn], is_over)
        self.nodes += sum(int(tree.state["nodes"]) for tree in trees)
        self.work += int(tableau.state["work"])
        self.inside = self._points(known, program)
        return status == DONE

    def _points(self, known: KnownPoints, program: Program) -> Points:
        inner = slice(1, known.state["points"] - 1)
        values = np.column_stack([known.x[inner], known.y[inner]])
        origin = known.first_move[inner]
        new = origin >= 0
        kind = np.where(values[new] @ self.weights == 0, SUPPORTED, UNPROVEN)
        found = program.points(values[new] + self.base, kind, 2 * self.window["pivots"], known.moves, origin[new])
        rows = np.where(new, len(self.inside.kind) + np.cumsum(new) - 1, -origin - 1)
        return Points.joined([self.inside, found]).take(rows).packed()


def _new_tree(tree: Tree, lines: Lines, known: KnownPoints) -> Tree:
    """Another on the same tableau, with the whole window open."""
    root = root_of(tree)
    tableau = tree.tableau
    for row, most in ((X, known.x[-1] * lines.scale_x), (Y, known.y[0] * lines.scale_y)):
        place = 2 * (tableau.columns + row)
        root[place : place + 2] = -tableau.reach[row] - abs(most) - 1, most
    fresh = tree._replace(state=new_record(TREE_STATE), stack=np.tile(root, FIRST_DEPTH))
    fresh.state["open"] = 1
    return fresh


def _with_room(search: LineSearch) -> LineSearch:
    known = search.known
    x, y, origin = (with_room_for(column, int(known.state["points"]) + 1) for column in known[1:4])
    tree, moves = with_room(search.tree, known.moves, int(known.state["moves"]))
    return search._replace(tree=tree, known=KnownPoints(known.state, x, y, origin, moves))
