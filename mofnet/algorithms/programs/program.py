"""A problem as a linear program in floats, scaled so that its numbers suit the tolerances of HiGHS."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mofnet.model.numbers import NO_LIMIT
from mofnet.problem.graph import Graph
from mofnet.problem.reduced_problem import Problem, ReducedRows
from mofnet_kernels.constants import Array

TYPICAL = 16  # a typical supply, and a typical cost, is scaled to about this
MOST_COST = 1e7
SHORT_DIGITS = 4  # after the point, in a flow of 1
ROUNDING = 1e-10  # of a flow of 1: how far the simplex method may leave one from its true value

Limits = Mapping[int, Fraction | int]  # the most of some objectives, in the problem's totals


def power_of_two(size: float) -> float:
    return float(2.0 ** np.round(np.log2(size))) if size > 0 else 1.0


def typical(values: Array) -> float:
    """The median size of those that are not 0; or 0."""
    sizes = np.abs(values[values != 0]).astype(float)
    return float(np.median(sizes[:: 1 + len(sizes) // 10_000])) if len(sizes) else 0.0


def cost_scale(cost: Array) -> float:
    return power_of_two(max(typical(cost) / TYPICAL, np.abs(cost).max(initial=0) / MOST_COST))


def incidence_of(graph: Graph) -> Any:
    """Of the real arcs, by columns. The row of the root, or of the ground, is empty."""
    from scipy.sparse import csc_array

    real = slice(graph.arcs)
    nodes = np.append(graph.tail[real], graph.head[real])
    entries = np.append(np.ones(graph.arcs), -np.ones(graph.arcs) if graph.gain is None else -graph.gain[real])
    matrix = csc_array((entries * (nodes > 0), (nodes, np.tile(np.arange(graph.arcs), 2))), (graph.nodes, graph.arcs))
    matrix.eliminate_zeros()
    return matrix


class Rows(NamedTuple):
    """The side rows, and then any limits on objectives. A row's price is positive at its upper bound."""

    matrix: Any  # by rows
    columns: Any  # the same, by columns
    lower: Array
    upper: Array
    scale: Array  # by which each has been divided

    def clipped(self, prices: Array) -> Array:
        return np.clip(prices, np.where(self.lower > -np.inf, -np.inf, 0), np.where(self.upper < np.inf, np.inf, 0))

    def bounds_at(self, prices: Array) -> Array:
        """The bound that each price is for; 0 where it has none."""
        return np.where(prices > 0, self.upper, np.where(prices < 0, self.lower, 0))


class Program:
    """Its columns are the real arcs of the graph. A flow of 1 here is `unit` of the problem's."""

    def __init__(self, problem: Problem) -> None:
        from scipy.sparse import csr_array

        self.problem, graph = problem, problem.graph
        none = np.empty(0)
        self.side = problem.side_rows or ReducedRows(csr_array((0, graph.arcs)), none, none, np.zeros(graph.arcs, bool))
        self.arcs, self.nodes = graph.arcs, graph.nodes
        self.tail, self.head = graph.tail[: self.arcs], graph.head[: self.arcs]
        size = typical(graph.supply) or typical(graph.capacity[graph.capacity < NO_LIMIT])
        self.unit = power_of_two(size / TYPICAL) if problem.model.divisible else 1.0
        self.capacity = graph.capacity[: self.arcs] / self.unit
        self.costs = problem.cost[:, : self.arcs].astype(float)
        self.incidence = incidence_of(graph)

    def rows(self, limits: Limits) -> Rows:
        from scipy.sparse import csr_array, vstack

        side = self.side
        matrix = vstack([side.matrix, csr_array(self.costs[list(limits)])], format="csr") if limits else side.matrix
        lower = np.append(side.lower, np.full(len(limits), -np.inf))
        upper = np.append(side.upper, [float(limit) for limit in limits.values()])
        counts = np.diff(matrix.indptr)
        scale = abs(matrix) @ np.ones(self.arcs) / np.maximum(counts, 1)
        scale[scale == 0] = 1
        scale[len(side.lower) :] = [
            typical(self.costs[k]) or float(abs(limit)) / self.unit or 1 for k, limit in limits.items()
        ]
        scale = 2.0 ** np.round(np.log2(scale))
        matrix = csr_array((matrix.data / np.repeat(scale, counts), matrix.indices, matrix.indptr), matrix.shape)
        return Rows(matrix, matrix.tocsc(), lower / scale / self.unit, upper / scale / self.unit, scale)

    def cost(self, weights: Sequence[int | Fraction]) -> tuple[Array, Fraction]:
        """The weighted costs, and the number by which they have been divided."""
        largest = max(abs(Fraction(weight)) for weight in weights) or Fraction(1)
        cost = np.array([float(weight / largest) for weight in weights]) @ self.costs
        scale = cost_scale(cost)
        return cost / scale, largest * Fraction(scale)

    def rounded(self, flow: Array) -> Array:
        """In the problem's integers, with the artificial arcs. A flow that is nearly a short decimal becomes that."""
        graph, exact = self.problem.graph, flow * self.unit
        if graph.gain is not None:
            return graph.padded(exact)
        whole = np.rint(exact)
        if self.problem.model.divisible:
            step = 10.0 ** max(0, int(np.log10(self.unit)) - SHORT_DIGITS)
            near = np.rint(exact / step) * step
            whole = np.where(np.abs(near - exact) < ROUNDING * self.unit, near, whole)
        return graph.padded(np.clip(whole.astype(np.int64), 0, graph.capacity[: self.arcs]))
