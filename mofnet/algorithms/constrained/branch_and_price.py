"""Branch and bound over the arcs that a better plan can move (Land and Doig 1960).

A cost class is all the arcs with one vector of costs. Branching on a single arc gets nowhere if another of its cost
class can take over the fraction, so the total on a cost class is branched on first, as one more limit. Of the
fractional totals, the one is taken whose rounding raises the bound most by the penalties of Driebeek (1966). Invariant:
every plan that is worth finding is in an open node, and the node of least bound goes next.
"""

import heapq
import itertools
import math
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.constrained.column_generation import Relaxation
from mofnet.algorithms.constrained.root_node import RootNode
from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.model.numbers import dot, total
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.basis import tree_potentials

CANDIDATES = 16  # the largest fractional totals, whose penalties are compared
NODE_SPACE = 1024  # labels for the group relaxation of each node
# That search doubles the cost of a node, so it runs only while it has credit: by whether it helped, or did not run.
GROUP_CREDIT = {True: 8, False: -4, None: 1}
LEAST_PENALTY = 1e-3  # of the threshold: keeps one side that costs nothing from hiding the other
ROUND_OFF = 1e-9  # a rate under this is taken as none; it affects only the choice


class Cut(NamedTuple):
    """`sign` times the total flow on the arcs is at most `most`."""

    arcs: tuple[int, ...]
    sign: int
    most: int


class Node(NamedTuple):
    bound: int
    number: int  # negative, so that of equal bounds the latest goes first
    cuts: tuple[Cut, ...]


class BranchAndPrice:
    def __init__(self, root: RootNode) -> None:
        """`root` has been run and is not settled. It takes the plans and the bounds that are found."""
        self.root = root
        self.numbers = itertools.count(0, -1)
        self.open: list[Node] = []
        self.group_credit = 0
        self._branch(Node(root.bound, 0, ()), root, np.arange(root.problem.graph.arcs), 0)

    def advance(self, nodes: int) -> None:
        """Solve so many nodes, unless fewer settle the question."""
        root = self.root
        for _ in range(nodes):
            if root.settled:
                return
            with suppress(NoFlow):
                self._solve(heapq.heappop(self.open))
            root.control.count(nodes=1)
            root.bound = max(root.bound, min([root.ceiling + 1, *(node.bound for node in self.open[:1])]))

    def _solve(self, node: Node) -> None:
        root, ceiling = self.root, self.root.ceiling
        lower, upper = root.narrowed(ceiling)
        rows = []
        corner = root.corner_at(ceiling)
        for cut in node.cuts:
            if len(cut.arcs) > 1:
                rows.append(np.zeros(len(lower), np.int64))
                rows[-1][list(cut.arcs)] = cut.sign
                corner.append(cut.most)
            elif cut.sign > 0:
                upper[cut.arcs] = min(upper[cut.arcs], cut.most)
            else:
                lower[cut.arcs] = max(lower[cut.arcs], -cut.most)
        if (lower > upper).any():
            return
        part = root.problem.within(lower, upper, rows)
        limited = [root.goal, *root.limits, *range(root.problem.objectives, len(corner))]
        limits = {k: corner[k] - part.totals[k] for k in limited}
        tolerance = root.tolerance._replace(offset=root.tolerance.offset + part.totals[root.goal])
        relaxation = Relaxation(part.problem, root.control, root.plane.weights + [0] * len(rows))
        child = RootNode(relaxation, root.goal, limits, tolerance)
        try:
            child.run(NODE_SPACE if self.group_credit >= 0 else 0)
            self.group_credit += GROUP_CREDIT[child.group_helped]
        finally:
            if child.flow is not None:
                root.offer(part.whole_flow(child.flow))
        if not child.settled:
            bound = max(node.bound, child.bound + part.totals[root.goal])
            self._branch(node._replace(bound=bound), child, part.arcs, part.fixed)

    def _branch(self, node: Node, solved: RootNode, places: Array, fixed: Array | int) -> None:
        """Open the two sides of a fractional total. `places` and `fixed` lead from its arcs and flows to the root's."""
        group, amount = _choose(solved)
        arcs = places[group]
        amount += total(np.broadcast_to(fixed, self.root.problem.graph.tail.shape)[arcs])
        members = tuple(arcs.tolist())
        for cut in (Cut(members, 1, math.floor(amount)), Cut(members, -1, -math.ceil(amount))):
            kept = [other for other in node.cuts if other[:2] != cut[:2]]
            heapq.heappush(self.open, Node(node.bound, next(self.numbers), (*kept, cut)))


def _choose(solved: RootNode) -> tuple[Array, Fraction]:
    """The arcs to branch on, and their total in the relaxation's mixture."""
    relaxation, problem = solved.relaxation, solved.problem
    shares, places = zip(*relaxation.master.shares(), strict=True)
    flows = np.array([relaxation.flow(place)[: problem.graph.arcs] for place in places])
    varying = np.flatnonzero((flows != flows[0]).any(axis=0))
    varying = varying[np.argsort(-flows[0, varying], kind="stable")]
    lower, upper = solved.narrowed(solved.ceiling)
    movable = np.flatnonzero((lower < upper) | (flows != flows[0]).any(axis=0))
    own = problem.cost[: len(problem.units)]
    classes = dict.fromkeys(map(tuple, own[:, varying].T.tolist()))
    by_class = (
        movable[np.equal(own[:, movable].T, cost_class).all(axis=1)] for cost_class in classes if any(cost_class)
    )
    for groups in (by_class, varying[:, None]):
        sums = ((group, [total(flow) for flow in flows[:, group]]) for group in groups)
        fractional = ((group, each) for group, each in sums if dot(shares, each).denominator > 1)
        if candidates := list(itertools.islice(fractional, CANDIDATES)):
            group, each = candidates[int(_penalties(solved, candidates).argmax())]
            return group, dot(shares, each)
    raise AssertionError("a whole mixture is a plan, and settles its node")


def _penalties(solved: RootNode, candidates: list[tuple[Array, list[int]]]) -> Array:
    """About how much rounding each group's total down, times rounding it up, adds to the bound.

    A candidate is a group with its totals in the flows that are mixed. As an arc leaves its bound the mixture shifts
    to keep to the limits, and a total moves at a rate that follows from those.
    """
    relaxation, plane, graph = solved.relaxation, solved.plane, solved.problem.graph
    shares, places = zip(*relaxation.master.shares(), strict=True)
    binding = [k for k in solved.limits if plane.weights[k]]
    basis = relaxation.solver.basis
    points = np.array([relaxation.points[place] for place in places], object)[:, binding]
    sums = np.array([each for _, each in candidates], object).T
    rises = (sums - sums[0]).astype(float)
    slopes = np.linalg.lstsq((points - points[0]).astype(float), rises, rcond=None)[0]
    members = np.zeros((len(candidates), len(graph.tail)), np.int64)
    potentials = np.empty((len(candidates), graph.nodes), np.int64)
    for (group, _), member, potential in zip(candidates, members, potentials, strict=True):
        member[group] = 1
        tree_potentials(basis, member, potential)
    direct = (members - potentials[:, graph.tail] + potentials[:, graph.head])[:, : graph.arcs]
    of_arcs = basis.state[: graph.arcs] * (direct - (plane.prices.changes[:, binding] @ slopes).T)
    rates = np.hstack([of_arcs, -slopes.T])  # the slack in a limit moves it too
    prices = np.append(np.abs(plane.prices.weighted), [plane.weights[k] / plane.prices.unit for k in binding])
    prices *= plane.prices.unit / plane.weights[solved.goal]
    fractions = np.array(shares, float) @ rises % 1
    room = float(solved.ceiling + 1 - relaxation.master.value())
    penalties = np.ones(len(candidates))
    for side, distance in ((-rates, fractions), (rates, 1 - fractions)):
        cheapest = np.where(side > ROUND_OFF, prices / np.maximum(side, ROUND_OFF), HUGE).min(axis=1)
        penalties *= np.minimum(room, distance * cheapest) + LEAST_PENALTY * room
    return penalties
