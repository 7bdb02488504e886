"""The other solvers, each driven as its users would drive it. None of this is part of the package."""

import time
from operator import ge

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

EXACT = {"mip_rel_gap": 0}


def timed(work, repeats=5, budget=2.0):
    """The result, and the least of a few timings."""
    seconds = []
    while len(seconds) < repeats and sum(seconds) < budget:
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def lemon(net):
    """A function from costs to a best flow, by LEMON's network simplex; and the arcs' order, which it wants sorted."""
    from pylmcf import Graph

    order = np.lexsort((net.heads, net.tails))
    tails, heads, upper, supply = net.tails[order], net.heads[order], net.upper[order], net.supply.copy()

    def solve(cost):
        graph = Graph(len(supply), tails, heads)
        graph.set_node_supply(supply)
        graph.set_edge_capacities(upper)
        graph.set_edge_costs(cost)
        graph.solve()
        return graph.result()

    return solve, order


def lemon_extreme_points(net):
    """Weighted-sum dichotomy."""
    solve, order = lemon(net)
    costs = net.costs[order]

    def best(*weights):
        return tuple((solve(costs @ np.array(weights)) @ costs).tolist())

    heavy = len(net.nodes) * int(costs.max()) + 1
    points, waiting = [best(heavy, 1)], [best(1, heavy)]
    while waiting:
        (x0, y0), (x1, y1) = points[-1], waiting[-1]
        x, y = best(y0 - y1, x1 - x0)
        if (y0 - y1) * (x - x0) + (x1 - x0) * (y - y0) < 0:
            waiting.append((x, y))
            continue
        if len(points) > 1 and (x0 - points[-2][0]) * (y1 - y0) == (y0 - points[-2][1]) * (x1 - x0):
            points.pop()
        points.append(waiting.pop())
    return points


def or_tools_cost(net):
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(net.tails, net.heads, net.upper, net.costs[:, 0])
    solver.set_nodes_supplies(np.arange(len(net.nodes)), net.supply)
    solver.solve()
    return solver.optimal_cost()


def _incidence(net):
    arcs = np.arange(len(net.tails))
    entries = (np.repeat([1, -1], len(arcs)), (np.append(net.tails, net.heads), np.tile(arcs, 2)))
    return coo_array(entries, shape=(len(net.nodes), len(arcs))).tocsr()


def point_of(net, flow):
    """The totals of a flow, or None if it is not feasible."""
    feasible = (_incidence(net) @ flow == net.supply).all() and (net.lower <= flow).all() and (flow <= net.upper).all()
    return (flow @ net.costs).tolist() if feasible else None


def highs(net):
    """A function from limits on the other objectives to the least value of the first, or None."""
    balance, bounds = LinearConstraint(_incidence(net), net.supply, net.supply), Bounds(net.lower, net.upper)

    def solve(*limits):
        caps = LinearConstraint(net.costs[:, 1:].T, ub=np.array(limits, float))
        answer = milp(net.costs[:, 0], integrality=1, bounds=bounds, constraints=[balance, caps], options=EXACT)
        return None if answer.x is None else round(answer.fun)

    return solve


def highs_zones(net):
    """The front by one solve for each search zone: the least sum under a corner is a new point, or the zone is empty.

    Returns the points and the number of solves.
    """
    balance, bounds = LinearConstraint(_incidence(net), net.supply, net.supply), Bounds(net.lower, net.upper)
    points, empty, waiting = [], [], [(np.inf,) * len(net.objectives)]
    while waiting:
        constraints = [balance, LinearConstraint(net.costs.T, ub=waiting[-1])]
        answer = milp(net.costs.sum(axis=1), integrality=1, bounds=bounds, constraints=constraints, options=EXACT)
        if answer.x is None:
            empty.append(waiting.pop())
            continue
        points.append(point := (np.rint(answer.x).astype(np.int64) @ net.costs).tolist())
        struck = [corner for corner in waiting if all(map(ge, corner, point))]
        waiting = [corner for corner in waiting if corner not in struck]
        cut = {(*corner[:k], value - 1, *corner[k + 1 :]) for corner in struck for k, value in enumerate(point)}
        rivals = [*cut, *waiting, *empty]
        waiting += sorted(corner for corner in cut if sum(all(map(ge, other, corner)) for other in rivals) == 1)
    return sorted(points), len(points) + len(empty)


def cp_sat(net):
    """As `highs`, for two objectives, on one thread."""
    from ortools.sat.python import cp_model

    def solve(limit):
        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        flow = np.array(
            [model.new_int_var(*bounds, "") for bounds in zip(net.lower.tolist(), net.upper.tolist(), strict=True)]
        )
        for row, supply in zip(_incidence(net), net.supply.tolist(), strict=True):
            model.add(cp_model.LinearExpr.weighted_sum(flow[row.indices].tolist(), row.data.tolist()) == supply)
        cost, other = (cp_model.LinearExpr.weighted_sum(flow.tolist(), column.tolist()) for column in net.costs.T)
        model.add(other <= limit)
        model.minimize(cost)
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 20
        return round(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None

    return solve
