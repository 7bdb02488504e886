"""Successive shortest paths with capacity scaling (Ahuja, Magnanti and Orlin 1993, section 10.2).

Problem: as that of `network_simplex`, for one row of costs. Invariant: the flow is the cheapest for what it ships, on
the arcs with room for the amount of the phase. Cost: a part of one shortest-path search for each path. That beats the
simplex method where a few dozen paths carry all the flow, and loses by far where thousands do. So it gives up as soon
as its pace shows that it would lose.
"""

import numpy as np

from mofnet.algorithms.mincost.scaling import laid_out
from mofnet.problem.reduced_problem import Arcs
from mofnet.runtime.control import Control
from mofnet_kernels.constants import DONE, SPENT, Array
from mofnet_kernels.scaling.residual_arcs import ResidualArcs
from mofnet_kernels.scaling.successive_paths import new_forest, send_along_paths, start_phase

FACTOR_BITS = 2  # the amount shrinks by two to this power in each phase
WORK_PER_LOOK = 4  # times the arcs, between two looks at the pace


def _imbalance(residuals: ResidualArcs) -> float:
    return float(np.abs(residuals.excess).sum(dtype=float)) or 1.0


def by_shortest_paths(arcs: Arcs, cost: Array, typical: int, control: Control) -> tuple[Array, Array] | None:
    """The flow and its potentials; None if it gives up, as it does if there is no flow. `typical` is an arc's room."""
    tuning = control.tuning
    residuals = laid_out(arcs, cost, 1)
    forest = new_forest(residuals.nodes)
    for phase in range(max(0, (typical.bit_length() - 1) // FACTOR_BITS - 1), -1, -1):
        start_phase(residuals, forest, 1 << FACTOR_BITS * phase)
        status, before, whole = SPENT, forest.state["work"], _imbalance(residuals)
        while status == SPENT:
            shipped = 1 - _imbalance(residuals) / whole
            allowed = (tuning.paths_first_work + tuning.paths_whole_work * shipped) * len(cost)
            if forest.state["work"] - before > allowed:
                return None
            status = send_along_paths(residuals, forest, forest.state["work"] + WORK_PER_LOOK * len(cost), control.stop)
            control.check()
        if status != DONE:
            return None
    control.count(paths=forest.state["paths"])
    return None if residuals.excess.any() else (residuals.room[residuals.twin[residuals.along]], -residuals.price)
