"""Closing a window that ranking has left open, by branch and bound on the totals of its tariffs."""

import numpy as np

from mofnet.algorithms.biobjective.tariffs import Program, program_for
from mofnet.problem.points import Points
from mofnet.runtime.resources import check_memory
from mofnet_kernels.compiler.memory import new_record
from mofnet_kernels.constants import DONE, FULL, SPENT, SUPPORTED, UNPROVEN, UNSUPPORTED, Array, Record
from mofnet_kernels.flow.basis import Basis
from mofnet_kernels.totals.branching import TREE_STATE, Tree, X, Y, search_tree
from mofnet_kernels.totals.known_points import KNOWN_STATE, KnownPoints

FIRST_DEPTH, MOST_DEPTH = 32, 2000  # of a tree; a deeper one is getting nowhere
FIRST_TURN, TURN_GROWTH = 300_000, 2  # the work of each way of searching
ZONE_WORK = 8  # for each variable: zones get no turn that could not give each of them this
CROWDED_SHARE = 4  # where there are points besides those a whole step apart, the turns of zones are so much shorter
# A budget is that of ranking, times these. With few totals this search is nearly always the better one.
FEW_TOTALS, FEW_TOTALS_SHARE, SHARE = 24, 64, 6
EXACT = 2.0**52  # weights under this are exact as floats


class TotalsSearch:
    """`inside` has the points that are known between the window's ends, in order."""

    def __init__(self, basis: Basis, cost: Array, window: Record, inside: Points, stop: Array) -> None:
        self.basis, self.cost, self.window, self.inside, self.stop = basis, cost, window, inside, stop
        self.base = np.array([window["base_x"], window["base_y"]])
        self.weights = np.array([-window["step_y"], window["step_x"]])
        self.nodes = self.work = 0

    def run(self, budget: int, supported: bool) -> bool:
        """Whether `inside` now has all the points, or all the supported ones. If not, it may have more than it had."""
        if np.abs(self._staircase()).max(axis=0) @ self.weights.astype(float) >= EXACT:
            return False
        if supported or not self.window["cleared"]:  # the points on the face itself leave a far smaller gap
            on_face = self._search(0, budget)
            if supported or not on_face:
                return on_face
        x, y = self._staircase().T
        gap = int((self.weights[0] * (x[1:] - 1) + self.weights[1] * (y[:-1] - 1)).max())
        closed = gap < 0 or self._search(gap, budget)
        if closed:
            self.inside.kind[self.inside.kind == UNPROVEN] = UNSUPPORTED
        return closed

    def _staircase(self) -> Array:
        left, right = ([self.window[f"{end}_x"], self.window[f"{end}_y"]] for end in ("left", "right"))
        return np.vstack([left, self.inside.values, right]) - self.base

    def _search(self, gap: int, budget: int) -> bool:
        """Searches by lines and by zones take turns. They share the tableau and the points."""
        program = program_for(self.basis, self.cost, self.weights, gap)
        if program is None:
            return False
        x, y = self._staircase().T.copy()
        known = KnownPoints(new_record(KNOWN_STATE), x, y, -np.arange(len(x)), np.empty(0, np.int64))
        known.state["points"] = len(x)
        trees, tableau = [_planted(program, known, by_zones) for by_zones in (False, True)], program.tableau
        budget *= FEW_TOTALS_SHARE if program.lines.fixing <= FEW_TOTALS else SHARE
        zone_share = 1 if np.diff(x).min() >= self.window["step_x"] else CROWDED_SHARE
        status, turn, by_zones = SPENT, FIRST_TURN, False
        while status == SPENT and tableau.state["work"] < budget and not self.stop[0]:
            tree = trees[by_zones]._replace(known=known)
            until = min(budget, int(tableau.state["work"]) + (turn // zone_share if by_zones else turn))
            while (status := search_tree(tree, until, self.stop)) == FULL and tree.state["open"] < MOST_DEPTH:
                tree = _with_room(tree)
            trees[by_zones], known = tree, tree.known
            by_zones = not by_zones and gap > 0 and int(known.state["points"]) * len(tableau.value) * ZONE_WORK < turn
            turn *= 1 if by_zones else TURN_GROWTH
        self.nodes += sum(int(tree.state["nodes"]) for tree in trees)
        self.work += int(tableau.state["work"])
        self.inside = self._points(known, program)
        return status == DONE

    def _points(self, known: KnownPoints, program: Program) -> Points:
        inner = slice(1, known.state["points"] - 1)
        values, origin = np.column_stack([known.x[inner], known.y[inner]]), known.origin[inner]
        new = origin >= 0
        counts, kind = known.moves[origin[new]], np.where(values[new] @ self.weights == 0, SUPPORTED, UNPROVEN)
        places = np.repeat(origin[new] + 1 - 2 * (np.cumsum(counts) - counts), counts) + 2 * np.arange(counts.sum())
        arcs, amounts = program.arcs[known.moves[places]], known.moves[places + 1]
        found = Points.of(values[new] + self.base, kind, 2 * self.window["pivots"], counts, arcs, amounts)
        rows = np.where(new, len(self.inside.kind) + np.cumsum(new) - 1, -origin - 1)
        return Points.joined([self.inside, found]).take(rows).packed()


def _planted(program: Program, known: KnownPoints, by_zones: bool) -> Tree:
    _, lines, tableau = program
    root = tableau.bounds.reshape(-1, 2).copy()
    for row, most in ((X, known.x[-1] * lines.scale), (Y, known.y[0] * lines.scale)):
        root[tableau.columns + row] = -tableau.reach[row] - abs(most) - 1, most
    tree = Tree(new_record(TREE_STATE), lines, tableau, known, np.tile(np.append(root, 0), FIRST_DEPTH))
    tree.state["open"], tree.state["by_zones"] = 1, by_zones
    return tree


def _with_room(tree: Tree) -> Tree:
    def longer(array: Array, needed: int) -> Array:
        check_memory(4 * needed * array.itemsize, "one face of this front")
        return array if needed < len(array) else np.concatenate([array, np.empty(needed + 1, array.dtype)])

    known, tableau = tree.known, tree.tableau
    x, y, origin = (longer(column, int(known.state["points"]) + 1) for column in known[1:4])
    moves = longer(known.moves, int(known.state["moves"]) + 2 * tableau.columns + 3)
    stack = longer(tree.stack, (int(tree.state["open"]) + 1) * (len(tableau.bounds) + 1))
    return tree._replace(known=KnownPoints(known.state, x, y, origin, moves), stack=stack)
