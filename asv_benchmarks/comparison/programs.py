"""HiGHS and CP-SAT, each driven as its users would drive it."""

from collections.abc import Callable
from operator import ge
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, coo_array, csr_array, eye_array

from mofnet import Network


def incidence(net: Network) -> csr_array:
    arcs = np.arange(len(net.tails))
    entries = (np.repeat([1, -1], len(arcs)), (np.append(net.tails, net.heads), np.tile(arcs, 2)))
    return coo_array(entries, shape=(len(net.supply), len(arcs))).tocsr()


def is_feasible(net: Network, flow: np.ndarray) -> bool:
    return bool((incidence(net) @ flow == net.supply).all() and ((net.lower <= flow) & (flow <= net.upper)).all())


def highs(net: Network, whole: str | None, seconds: float, gap: float = 0) -> Callable[..., Any]:
    """A function from a limit on each objective to SciPy's result for the least of the first, or of a weighted sum.

    whole: "arcs", or None, or "cost classes" for only the total on each vector of costs. That is often quicker.
    """
    arcs, rows, totals = len(net.tails), [[incidence(net)], [csr_array(net.costs.T.astype(float))]], 0
    if whole == "cost classes":
        class_of = np.unique(net.costs, axis=0, return_inverse=True)[1].ravel()
        members = csr_array((np.ones(arcs), (class_of, np.arange(arcs))))
        totals = members.shape[0]
        rows = [*([*row, None] for row in rows), [members, -eye_array(totals)]]
    matrix, nothing = block_array(rows, format="csc"), np.zeros(totals)
    bounds = Bounds(np.append(net.lower, nothing), np.append(net.upper, nothing + np.inf))
    integrality = np.append(np.full(arcs, whole == "arcs"), nothing + 1)

    def solve(limits: Any, cost: np.ndarray = net.costs[:, 0]) -> Any:
        least = np.r_[net.supply, np.full(len(limits), -np.inf), nothing]
        constraints = LinearConstraint(matrix, least, np.r_[net.supply, limits, nothing])
        options = {"mip_rel_gap": gap, "time_limit": seconds}
        cost = np.append(cost, nothing)
        return milp(cost, integrality=integrality, bounds=bounds, constraints=constraints, options=options)

    return solve


def highs_zones(net: Network) -> list[list[int]]:
    """The front by one solve for each zone: the least sum under a corner is a new point, or the zone is empty."""
    solve, points, empty, waiting = highs(net, "arcs", np.inf), [], [], [(np.inf,) * len(net.objectives)]
    while waiting:
        flow = solve(waiting[-1], net.costs.sum(axis=1)).x
        if flow is None:
            empty.append(waiting.pop())
            continue
        points.append(point := (np.rint(flow).astype(np.int64) @ net.costs).tolist())
        struck = [corner for corner in waiting if all(map(ge, corner, point))]
        waiting = [corner for corner in waiting if corner not in struck]
        cut = {(*corner[:k], value - 1, *corner[k + 1 :]) for corner in struck for k, value in enumerate(point)}
        rivals = [*cut, *waiting, *empty]
        waiting += sorted(corner for corner in cut if sum(all(map(ge, other, corner)) for other in rivals) == 1)
    return sorted(points)


def cp_sat(net: Network, limit: int, seconds: float) -> int | None:
    """The least first total under a limit on the second, on one thread; None if time runs out."""
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    bounds = zip(net.lower.tolist(), net.upper.tolist(), strict=True)
    flow = np.array([model.new_int_var(*each, "") for each in bounds])
    for row, supply in zip(incidence(net), net.supply.tolist(), strict=True):
        model.add(cp_model.LinearExpr.weighted_sum(flow[row.indices].tolist(), row.data.tolist()) == supply)
    cost, other = (cp_model.LinearExpr.weighted_sum(flow.tolist(), column.tolist()) for column in net.costs.T)
    model.add(other <= limit)
    model.minimize(cost)
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    return round(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None
