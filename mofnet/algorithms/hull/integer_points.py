"""Integer points spread over the faces of a hull. On an efficient one they are non-dominated without any search.

Problem: points at about an even spacing, and at a finer one along the rim. Invariant: an integer flow between two flows
of a face is on that face. Cost: the points times the arcs in which a face's flows differ, up to a fixed budget.

Two flows differ by cycles that all run the same way as their difference, so any whole numbers of units round each, up
to its amount, give a feasible flow, and it is on every face that holds both. Rounding each cycle's share against the
error so far leaves the totals about one cycle's cost from the mixture's. Cost: the cycles' lengths, whatever the loads.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.hull.dichotomic import DichotomicSearch
from mofnet.problem.graph import flow_of
from mofnet.problem.points import Points
from mofnet.problem.reduced_problem import Problem
from mofnet_kernels.constants import SUPPORTED, UNPROVEN, Array
from mofnet_kernels.flow.flow_cycles import Shares, new_support, round_cycles

FINEST = 0.01  # the least spacing, as a share of the ranges
RIM_DENSITY = 100  # the rim's error comes back many times larger in the coverage
MOST_SAMPLES = 16_000
LEAST_SAMPLES = 300
SAMPLE_ARCS = 30_000_000  # samples times arcs, between those two
SAMPLES_PER_LINE = 12  # that could be taken in the time of setting up a line of them
COARSER = 1.3
SAMPLED_FACETS = 200  # the largest, besides those of the rim
LARGEST_FACETS = 10  # from which the size of a front is judged


class Mixer(NamedTuple):
    """For flows that are given on some arcs, and agree on all others."""

    nodes: int
    tail: Array
    head: Array
    cost: Array  # a row for each arc, in the units in which errors are weighed

    @classmethod
    def of(cls, problem: Problem, arcs: Array, scale: Array) -> "Mixer":
        graph = problem.graph
        return cls(
            graph.nodes, graph.tail[arcs], graph.head[arcs], np.ascontiguousarray(problem.cost[:, arcs].T * scale)
        )

    def between(self, flow: Array, other: Array, shares: Array, errors: Array | None = None) -> Array:
        """A flow for each share of the way to the other. `errors` has a row of totals for each, in and out."""
        signs = np.where(other < flow, -1, 1)
        objectives = self.cost.shape[1]
        tails, heads = np.where(signs > 0, self.tail, self.head), np.where(signs > 0, self.head, self.tail)
        errors = np.zeros((len(shares), objectives)) if errors is None else errors
        parts = Shares(shares, errors, np.zeros((len(shares), len(flow)), np.int64))
        support = new_support(self.nodes, tails, heads)
        round_cycles(support, np.abs(other - flow), self.cost * signs[:, None], parts, np.empty(objectives))
        return flow + signs * parts.moved


class Sampler:
    def __init__(self, dichotomic: DichotomicSearch) -> None:
        self.dichotomic, self.problem = dichotomic, dichotomic.solver.problem
        self.scale = 1 / np.array(dichotomic.ranges, float)
        facets = [facet for facet in dichotomic.hull.finite() if dichotomic.sizes[facet] > FINEST]
        facets.sort(key=dichotomic.sizes.__getitem__, reverse=True)
        self.inner = [facet for facet in facets if all(facet.weights)][:SAMPLED_FACETS]
        self.rim = [facet for facet in facets if not all(facet.weights)]
        if (objectives := self.problem.objectives) > 3:  # the faces of other facets are too many to list
            self.inner = [facet for facet in self.inner if len(facet.touching) <= objectives + 3]
            self.rim = []

    def _flows(self, simplex: list[int]) -> Array:
        return np.array([flow_of(self.problem.graph.basis(self.dichotomic.states[vertex])) for vertex in simplex])

    def _lengths(self, simplex: list[int]) -> Array:
        """The longest edge from each corner to a later one."""
        corners = np.array([self.dichotomic.hull.points[vertex] for vertex in simplex], float) * self.scale
        distances = np.linalg.norm(corners[:, None] - corners, axis=2)
        return np.triu(distances).max(axis=1)[:-1]

    def expected_points(self) -> float:
        """Roughly how many integer points lie on the largest facets."""
        count = 0.0
        for simplex in self.dichotomic.hull.simplices(
            self.inner[:LARGEST_FACETS], self.dichotomic.solver.control.check
        ):
            units = np.abs(np.diff(self._flows(simplex), axis=0)).max(axis=1).astype(float)
            count += units.prod() / math.factorial(len(units))
        return count

    def points(self) -> Iterator[Points]:
        """Each with a place in the dichotomy's states as its basis."""
        hull = self.dichotomic.hull
        most = np.clip(SAMPLE_ARCS / len(self.problem.graph.tail), LEAST_SAMPLES, MOST_SAMPLES)
        for facets in (self.rim, self.inner):
            simplices = [each for each in hull.simplices(facets, self.dichotomic.solver.control.check) if len(each) > 1]
            lengths = [self._lengths(simplex) for simplex in simplices]
            if facets is self.rim:
                lengths = [RIM_DENSITY * each if len(each) == 1 else each for each in lengths]
            spacing = _spacing(lengths, most if facets is self.rim else most / 2)
            for simplex, length in zip(simplices, lengths, strict=True):
                if length.max() > spacing:
                    yield self._on_simplex(simplex, length / spacing)

    def _on_simplex(self, simplex: list[int], steps: Array) -> Points:
        flows = self._flows(simplex)
        state = self.dichotomic.states[simplex[0]]
        arcs = np.flatnonzero((flows != flows[0]).any(axis=0))
        spread = _spread(Mixer.of(self.problem, arcs, self.scale), flows[:, arcs], steps) - flows[0, arcs]
        values = spread @ self.problem.cost[:, arcs].T + self.dichotomic.hull.points[simplex[0]]
        moves = spread * state[arcs]  # none in the tree
        point, moved = np.nonzero(moves)
        kind = SUPPORTED if self.dichotomic.is_efficient(simplex) else UNPROVEN
        return Points.of(values, kind, simplex[0], np.count_nonzero(moves, axis=1), arcs[moved], moves[point, moved])


def _spread(mixer: Mixer, flows: Array, steps: Array) -> Array:
    """Flows over the simplex of these: slices parallel to the side that is opposite the first."""
    if len(flows) == 1:
        return flows
    count = min(math.ceil(steps[0]), int(np.abs(flows[1:] - flows[0]).sum()))
    shares = np.linspace(0, 1, max(1, count) + 1)
    slices = np.stack([mixer.between(flows[0], flow, shares) for flow in flows[1:]], axis=1)
    if len(flows) == 2:
        return slices[:, 0]
    return np.vstack([_spread(mixer, each, share * steps[1:]) for each, share in zip(slices, shares, strict=True)])


def _spacing(lengths: list[Array], most: float) -> float:
    """The finest at which simplices with these edges take about the work of so many points."""
    table = np.zeros((len(lengths), max(map(len, lengths), default=1)))
    for row, each in zip(table, lengths, strict=True):
        row[: len(each)] = each
    spacing = FINEST
    while True:
        steps = table[table.max(axis=1) > spacing] / spacing
        counts = np.cumprod(steps / np.arange(1, table.shape[1] + 1) + 1, axis=1)
        lines = np.where(steps[:, 1:] > 0, counts[:, :-1], 0).sum() + len(steps)
        if counts[:, -1].sum() + SAMPLES_PER_LINE * lines <= most:
            return spacing
        spacing *= COARSER
