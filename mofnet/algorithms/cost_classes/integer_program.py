"""The flows within a threshold of a basis, as a small integer program on the totals of their cost classes.

A cost class is all the arcs with one vector of costs. A column is a cheap arc that changes some objective as it leaves
its bound, round its cycle in the tree. A row is a sum of columns: an objective, a total, or a cut that the kernel adds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mofnet.model.numbers import TOTAL_RANGE
from mofnet.problem.points import Points
from mofnet.resources import check_memory
from mofnet_kernels.compiler.memory import longer, new_record
from mofnet_kernels.constants import Array
from mofnet_kernels.cost_classes.benders_cuts import ROUTING_STATE, UNREACHED, Routing, mark_cycles
from mofnet_kernels.cost_classes.dual_simplex import ROUNDING, new_tableau, rows_allowed
from mofnet_kernels.cost_classes.search_tree import TREE_STATE, Tree
from mofnet_kernels.flow.basis import AT_LOWER, BASIC, Basis, tree_potentials

MOST_CHANGE = 1 << 24  # of a column in one objective, so that floats hold it exactly
MOST_SUM = 1 << 50  # of a row, likewise
SHAKE = 0.02  # of the least price: the most by which shaken costs can overstate a weight
FIRST_DEPTH = 32  # of a search tree, that there is room for at first
MOST_DEPTH = 2000  # a deeper tree is getting nowhere
ROWS_PER_TOTAL = 2  # that there must be space for


class Program(NamedTuple):
    basis: Basis
    arcs: Array  # the columns, and then the cheap arcs that change nothing
    changes: Array  # of each objective, for a unit of each column
    price: Array
    most: Array  # units
    classes: Array  # those that can change, but for any that costs nothing
    totals: Array  # of each, for a unit of each column
    exchanges: Array  # likewise, for those other arcs that trade some cost classes for others

    @property
    def scales(self) -> Array:
        """The powers of 2 that bring each objective's changes under 1."""
        return 2.0 ** -np.frexp(np.abs(self.changes).max(axis=1, initial=0))[1]

    def tree(self, totals: Array, unit: int = 1) -> Tree | None:
        """With no node open, these totals as rows, and prices in this unit. None if sums could be inexact."""
        if (np.abs(np.vstack([self.changes, totals])) @ self.most.astype(float)).max() > MOST_SUM:
            return None
        price = (self.price / unit).astype(float)
        shares = (1 + np.random.default_rng(0).random(len(price))) / (2 * max(len(price), 1))
        least = price[price > 0].min() if price.any() else 1
        shaken = price + SHAKE * least * shares / np.maximum(self.most, 1)
        tableau = new_tableau(np.vstack([self.changes * self.scales[:, None], totals]), price, shaken, self.most)
        stack = np.empty(FIRST_DEPTH * (2 * (tableau.own + tableau.columns) + 1))
        return Tree(new_record(TREE_STATE), tableau, self._routing(), stack)

    def _routing(self) -> Routing:
        basis = self.basis
        columns, neutral = np.split(self.arcs, [len(self.most)])
        arcs = np.append(neutral, columns)
        nodes = basis.nodes
        edges = basis.nodes + len(neutral)
        ends = np.array([basis.head[arcs], basis.tail[arcs]])
        ends = np.where(basis.state[arcs] == AT_LOWER, ends, ends[::-1])
        to = np.hstack([[basis.parent, np.arange(nodes)], ends]).T.ravel()
        room = (
            np.hstack([[basis.residual_up, basis.residual_down], [basis.capacity[neutral], 0 * neutral]])
            .T.ravel()
            .astype(float)
        )
        room[:2], looped = 0, _on_cycles(basis, neutral)
        residuals = np.flatnonzero(np.append(looped, np.ones(len(neutral), bool)).repeat(2))
        first = np.append(0, np.cumsum(np.bincount(to[residuals ^ 1], minlength=nodes)))
        around = residuals[np.argsort(to[residuals ^ 1], kind="stable")]
        net = np.zeros(len(to) // 2)
        via = np.full(nodes, UNREACHED)
        queue, side = np.zeros((2, nodes), np.int64)
        tree = new_record(ROUTING_STATE), nodes, edges, basis.thread, basis.rev_thread, looped
        return Routing(*tree, to, room, first, around, net, via, queue, side)

    def points(self, values: Array, kind: Array | int, basis: int, moves: Array, origin: Array) -> Points:
        """From the flows that the kernel wrote at these places."""
        counts = moves[origin]
        places = np.repeat(origin + 1 - 2 * (np.cumsum(counts) - counts), counts) + 2 * np.arange(counts.sum())
        return Points.of(values, kind, basis, counts, self.arcs[moves[places]], moves[places + 1])


def program_for(
    basis: Basis, cost: Array, weights: Sequence[int], threshold: int, most_classes: int, lone: bool
) -> Program | None:
    """The basis is optimal for the weights. None if the program would be too large.

    lone: whether to keep the cost classes that have only one arc, outside the tree. Their totals are just columns.
    """
    changes = changes_of(basis, cost, np.arange(basis.arcs))
    floats = np.array(weights, float)
    rough = floats @ changes - ROUNDING * (floats @ np.abs(changes))
    arcs = np.flatnonzero((basis.state[: basis.arcs] != BASIC) & (rough <= (1 + ROUNDING) * threshold))
    if np.abs(changes[:, arcs]).max(initial=0) > MOST_CHANGE:
        return None
    fits = max(sum(weights) * MOST_CHANGE, threshold) < TOTAL_RANGE
    price = np.array(weights, np.int64 if fits else object) @ changes[:, arcs]
    moving = changes[:, arcs].any(axis=0)
    neutral, arcs, price = arcs[~moving], arcs[moving & (price <= threshold)], price[moving & (price <= threshold)]
    capacity = basis.capacity[arcs]
    most = np.where(price > 0, np.minimum(capacity, threshold // np.maximum(price, 1)), capacity).astype(np.int64)

    cheap = np.append(arcs, neutral)
    members = np.append(basis.pred_arc[_on_cycles(basis, cheap) > 0], cheap)
    members = members[cost[:, members].any(axis=0)]
    if not lone:
        _, class_of, sizes = np.unique(cost[:, members].T, axis=0, return_inverse=True, return_counts=True)
        members = members[(sizes[class_of.ravel()] > 1) | (basis.state[members] == BASIC)]
    classes, class_of = np.unique(cost[:, members].T, axis=0, return_inverse=True)
    if len(classes) > most_classes or ROWS_PER_TOTAL * (len(classes) + len(cost)) > rows_allowed(len(arcs)):
        return None
    counted = np.zeros((len(classes), cost.shape[1]), np.int64)
    counted[class_of.ravel(), members] = 1
    totals, idle = np.split(changes_of(basis, counted, cheap), [len(arcs)], axis=1)
    return Program(basis, cheap, changes[:, arcs], price, most, classes, totals, idle[:, idle.any(axis=0)])


def changes_of(basis: Basis, rows: Array, arcs: Array) -> Array:
    """In each row of costs, as each of these arcs leaves its bound by a unit."""
    potentials = np.empty((len(rows), basis.nodes), np.int64)
    for row, potential in zip(rows, potentials, strict=True):
        tree_potentials(basis, row, potential)
    return (rows[:, arcs] - potentials[:, basis.tail[arcs]] + potentials[:, basis.head[arcs]]) * basis.state[arcs]


def _on_cycles(basis: Basis, arcs: Array) -> Array:
    marks = np.zeros(basis.nodes, np.int8)
    mark_cycles(basis, arcs, marks)
    return marks


def root_of(tree: Tree) -> Array:
    """A node with the bounds that a new tableau has."""
    tableau = tree.tableau
    return np.append(tableau.bounds[: 2 * (tableau.own + tableau.columns)], 0)


def with_room_for(array: Array, needed: int) -> Array:
    """With more than so many entries."""
    check_memory(4 * needed * array.itemsize, "one face of this front")
    return array if needed < len(array) else longer(array, len(array) + needed + 1)


def with_room(tree: Tree, moves: Array, used: int) -> tuple[Tree, Array]:
    """For the children of one more node, and the moves of one more flow."""
    size = 2 * (tree.tableau.own + tree.tableau.columns) + 1
    stack = with_room_for(tree.stack, (int(tree.state["open"]) + tree.tableau.own + 2) * size)
    return tree._replace(stack=stack), with_room_for(moves, used + len(tree.routing.to) + 3)
