"""Listing flows by cycles in the residual network: Algorithm 7 of Eusébio (2009), and its form with a threshold.

Problem: every supported flow, or every efficient one. Invariant: each flow belongs to the first face or the one plane
that holds its point, so none is listed twice and none need be remembered. Cost: a shortest path for each flow, at most.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.hull.dichotomic import DichotomicSearch
from mofnet.algorithms.hull.parametric import walk_hull
from mofnet.algorithms.mincost.weighted_sum import WeightedSumSolver
from mofnet.algorithms.workspace import grown
from mofnet.model.numbers import combine, dot
from mofnet.problem.points import Bases, Points
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import DONE, FULL, HUGE, Array
from mofnet_kernels.containers.moves import new_output
from mofnet_kernels.flow.basis import BASIC, tree_potentials
from mofnet_kernels.ranking.block_search import new_search, next_flows, start_listing

FLOWS_AT_A_TIME = 300  # a little over the longest run of one variable, so that a call always gets on
WORK_AT_A_TIME = 10_000_000  # some tens of milliseconds, after which Python can take Ctrl-C
FIRST_TRAIL = 512  # entries that the workspace starts with
TRAIL_PER_NODE = 64  # and more for each node
HULL_WORK_PER_POINT = 30
LEAST_PRICE = 0.01  # so that a plane on which everything ties is the last resort

Face = tuple[list[int], list[list[int]]]  # strictly positive weights, and the extreme points that are least for them


def efficient_faces(problem: Problem, control: Control) -> list[Face]:
    if problem.objectives != 2:
        hull = DichotomicSearch(problem, control).run().hull
        return [(weights, [hull.points[vertex] for vertex in corners]) for weights, corners in hull.efficient_faces()]
    walk = walk_hull(problem, control)
    control.check()
    ends, directions = walk.breakpoints[walk.vertices].tolist(), walk.directions[walk.vertices[:-1]].tolist()
    return [([-y, x], ends[i : i + 2]) for i, (x, y) in enumerate(directions)] or [([1, 1], ends)]


def prices(problem: Problem, state: Array, weights: Sequence[int]) -> Array:
    """The weighted cost of moving each arc off its bound, in exact integers; 0 in the tree."""
    graph = problem.graph
    basis = problem.graph.basis(state)
    reduced = problem.cost.copy()
    potential = np.empty(graph.nodes, np.int64)
    for row in reduced:
        tree_potentials(basis, row, potential)
        row += potential[graph.head] - potential[graph.tail]
    return combine(reduced * state, weights)[: graph.arcs]


class Lister:
    """Lists the flows near one basis after another, in a workspace that does not grow with their number."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control = problem, control
        self.potentials = np.empty(problem.objectives * problem.graph.nodes, np.int64)
        self._allocate(FIRST_TRAIL + TRAIL_PER_NODE * problem.graph.nodes)

    def _allocate(self, space: int) -> None:
        graph, self.space = self.problem.graph, space
        search = new_search(graph.nodes, graph.arcs, self.problem.objectives, space, self.control.stop)
        self.search = search._replace(points=search.points._replace(space=FLOWS_AT_A_TIME))

    def flows(
        self, state: Array, point: Array, price: Array, threshold: int, wanted: Callable[[Array], Array]
    ) -> Iterator[Array]:
        """Each flow within the threshold of the basis at `point`, if its own point is wanted."""
        graph = self.problem.graph
        bases = Bases.of([state])[0]
        seen = 0
        price = np.where(state[: graph.arcs] == BASIC, HUGE, price)
        output = new_output(len(point), FLOWS_AT_A_TIME, FLOWS_AT_A_TIME * (int((price <= threshold).sum()) + 1))
        while True:
            self.search.core.price[: graph.arcs] = price
            status = start_listing(
                graph.basis(state), self.problem.cost.ravel(), self.potentials, threshold, self.search
            )
            skip = seen  # after a restart with longer trails, the same flows come in the same order
            while status != FULL:
                self.control.check()
                status = next_flows(threshold, WORK_AT_A_TIME, self.search, output)
                points = Points.written(output, 0).take(slice(skip, None))
                skip = max(0, skip - output.state["points"])
                seen += len(points.kind)
                self.control.count(flows=len(points.kind))
                for row in np.flatnonzero(wanted(points.values + point)).tolist():
                    yield points.flow(row, graph, bases)
                if status == DONE:
                    return
            self._allocate(grown(self.space, 0, "listing these flows"))


def face_bases(
    problem: Problem, faces: list[Face], control: Control
) -> Iterator[tuple[Array, Array, Array, list[Face]]]:
    """For each face: an optimal basis, its point, which arcs must stay, and the earlier faces that it meets."""
    solver = WeightedSumSolver(problem, control)
    holders: dict[tuple[int, ...], list[int]] = {}
    for place, (weights, corners) in enumerate(faces):
        earlier = sorted({other for corner in corners for other in holders.get(tuple(corner), [])})
        for corner in corners:
            holders.setdefault(tuple(corner), []).append(place)
        state, point = solver.optimum(weights)
        yield state, problem.as_totals(point), prices(problem, state, weights) != 0, [faces[other] for other in earlier]


def off_faces(faces: list[Face], values: Array) -> Array:
    """Which of these feasible points lie on none of the faces."""
    off = np.ones(len(values), bool)
    for weights, corners in faces:
        off &= combine((values - np.array(corners[0], values.dtype)).T, weights) != 0
    return off


def supported_flows(problem: Problem, faces: list[Face], control: Control) -> Iterator[Array]:
    """The flows of each efficient face are one optimum plus cycles of zero cost. A flow belongs to its first face."""
    lister = Lister(problem, control)
    for state, point, fixed, earlier in face_bases(problem, faces, control):
        yield from lister.flows(state, point, fixed.astype(np.int64), 0, partial(off_faces, earlier))


def front_weights(problem: Problem, points: int, control: Control) -> list[list[int]]:
    """Those of the facets; or of some supporting planes, if the facets are too many for a front of so many points."""
    if problem.objectives == 2:
        return [weights for weights, _ in efficient_faces(problem, control)]
    dichotomic, most = DichotomicSearch(problem, control), HULL_WORK_PER_POINT * points
    while not dichotomic.finished and dichotomic.work < most:
        dichotomic.advance(most)
    if dichotomic.finished:
        return [facet.weights for facet in dichotomic.hull.finite()]
    return [list(weights) for weights, _ in dichotomic.outer.planes]


class Plane(NamedTuple):
    weights: list[int]
    state: Array  # of an optimal basis
    point: Array
    rows: Array  # the points of the front that are nearest to it


def nearest_planes(problem: Problem, front: Array, control: Control) -> list[Plane]:
    """The distance to a plane is measured in its typical small price, since that tells how many flows are as near."""
    solver = WeightedSumSolver(problem, control)
    optima = list[tuple[list[int], Array, Array]]()
    least, owner = np.full(len(front), np.inf), np.zeros(len(front), np.int64)
    columns = np.ascontiguousarray((front - front[0]).T, float)
    for weights in map(solver.shrunk, front_weights(problem, len(front), control)):
        state, point = solver.optimum(weights)
        price = np.sort(prices(problem, state, weights)[state[: problem.graph.arcs] != BASIC].astype(float))
        cheapest = price[: 2 * problem.graph.nodes]  # far more than can tie by degeneracy alone
        level = float(dot(weights, (point - front[0]).tolist()))
        distance = (np.array(weights, float) @ columns - level + 0.5) / (
            LEAST_PRICE + cheapest.sum() / max(1, len(cheapest))
        )
        owner[distance < least] = len(optima)
        np.minimum(least, distance, out=least)
        optima.append((weights, state, np.array(point)))
    groups = np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner, minlength=len(optima)))[:-1])
    return [Plane(*optimum, rows) for optimum, rows in zip(optima, groups, strict=True) if len(rows)]


def efficient_flows(problem: Problem, front: Array, planes: list[Plane], control: Control) -> Iterator[Array]:
    """The flows of each plane are listed as far as its farthest point."""
    lister = Lister(problem, control)
    for weights, state, point, rows in planes:
        own = set(map(tuple, front[rows].tolist()))

        def wanted(values: Array, own: set[tuple[int, ...]] = own) -> Array:
            return np.array([tuple(value) in own for value in values.tolist()], bool)

        threshold = int(((front[rows] - point) @ weights).max())
        price = np.minimum(prices(problem, state, weights), threshold + 1).astype(np.int64)
        yield from lister.flows(state, point, price, threshold, wanted)
