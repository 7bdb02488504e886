"""Weighted sums of any number of objectives, for kernels that solve one after another from the same basis."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.compiler.intrinsics import wrapping_dot
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.basis import Basis, cost_row, write_flow
from mofnet_kernels.flow.network_simplex import pivot_to_optimum


class WeightedSolves(NamedTuple):
    objectives: int
    costs: Array  # objective by objective
    weighted: Array
    flow: Array
    potential: Array


def new_weighted_solves(basis: Basis, costs: Array) -> WeightedSolves:
    weighted, flow = np.zeros((2, len(basis.tail)), np.int64)
    return WeightedSolves(len(costs), costs.ravel(), weighted, flow, np.zeros(basis.nodes, np.int64))


@inline
def minimise_weighted(basis: Basis, solves: WeightedSolves, weights: Array, stop: Array) -> int:
    """The weighted costs must be in range. Returns the pivots."""
    for arc in range(basis.arcs):
        solves.weighted[arc] = 0
    for k in range(solves.objectives):
        cost, weight = cost_row(basis, solves.costs, k), weights[k]
        for arc in range(basis.arcs):
            solves.weighted[arc] += weight * cost[arc]
    return pivot_to_optimum(basis, solves.weighted, solves.potential, HUGE, stop)[1]


@inline
def write_totals(basis: Basis, solves: WeightedSolves, point: Array) -> None:
    write_flow(basis, solves.flow)
    for k in range(solves.objectives):
        point[k] = wrapping_dot(cost_row(basis, solves.costs, k), solves.flow, basis.arcs)
