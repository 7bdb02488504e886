"""Whole flows between two others.

Two flows differ by cycles that all run the same way as their difference, so any whole numbers of units round each, up
to its amount, give a feasible flow, and it is on every face that holds both. Rounding each cycle's share against the
error so far leaves the totals about one cycle's cost from the mixture's. Cost: the cycles' lengths, whatever the loads.
"""

from typing import NamedTuple

import numpy as np

from mofnet.problem.reduced import Problem
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.loops import new_support
from mofnet_kernels.flow.rounding import Shares, round_cycles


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
        signs, objectives = np.where(other < flow, -1, 1), self.cost.shape[1]
        tails, heads = np.where(signs > 0, self.tail, self.head), np.where(signs > 0, self.head, self.tail)
        errors = np.zeros((len(shares), objectives)) if errors is None else errors
        parts = Shares(shares, errors, np.zeros((len(shares), len(flow)), np.int64))
        support = new_support(self.nodes, tails, heads)
        round_cycles(support, np.abs(other - flow), self.cost * signs[:, None], parts, np.empty(objectives))
        return flow + signs * parts.moved
