"""A model's flow of least cost: the graph for one solve, the solve, and the way back."""

from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from importlib import import_module

import numpy as np

from mofnet.algorithms.mincost import network_simplex
from mofnet.algorithms.mincost.first_basis import first_basis
from mofnet.algorithms.mincost.method_choice import by_a_special_method, on_a_matrix
from mofnet.algorithms.mincost.network_simplex import certify
from mofnet.algorithms.shortest_paths.path_problem import path_problem_of, shortest_flow
from mofnet.errors import InputError, Unbounded
from mofnet.model.cost_rows import Row, rows_in_order
from mofnet.model.matrix_model import MatrixModel
from mofnet.model.numbers import largest, total
from mofnet.model.scaled_costs import Costs
from mofnet.model.scaled_model import Model
from mofnet.presolve.capacity_bounds import bounded_arcs, check_flows, flows_fit, with_enough_capacity
from mofnet.presolve.diagnosis import explained
from mofnet.presolve.reduction import shifted_arcs, uses_own_supply_first
from mofnet.presolve.ties import rows_with_ties, settle_ties
from mofnet.problem.free_cycles import without_loops
from mofnet.problem.graph import flow_of
from mofnet.problem.pricing_order import PricingOrder, in_pricing_order, pricing_order
from mofnet.problem.reduced_problem import Arcs
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

SMALL_MAP_ARCS = 50_000
MOST_MOVED = 1 << 21  # units of cost along any path, so that `Model.remainders` still add up in 64 bits


def least_flow(model: Model, rows: list[Row], method: str, control: Control) -> tuple[Array, Array, Fraction]:
    """The flow that minimises each row in turn, and potentials for the first with their unit."""

    def minimise(model: Model) -> tuple[Array, Array, Fraction]:
        return minimised(model, rows, method, control)

    if method == "auto" and _is_small_path_problem(model, rows):
        return explained(model, minimise, control)
    return control.run(lambda: explained(model, minimise, control))


def minimised(
    model: Model, rows: list[Row], method: str, control: Control, own_supply_first: bool = True
) -> tuple[Array, Array, Fraction]:
    """As `least_flow`, in this thread and with no diagnosis.

    own_supply_first: see `uses_own_supply_first`. Without it, the potentials also hold for supply that is used at home.
    """

    def solve(rows: list[Row]) -> tuple[Array, list[Array]]:
        return _minimise(model, rows, method, control, own_supply_first)

    flow, potentials = solve(rows)
    if any(row.is_too_coarse(flow) for row in rows):
        rows, method = [row.unrounded() for row in rows], "simplex"  # the only method that takes costs of any length
        flow, potentials = solve(rows)
    return settle_ties(model, rows, (flow, potentials), solve)[1], potentials[0], rows[0].unit


def with_exact_ties(model: Model, control: Control) -> Model:
    """With costs moved within their rounding, where that rounding would decide which plans are best in an objective."""
    changes = {}
    for k in np.flatnonzero(model.noise).tolist() if len(model.objectives) > 1 and model.is_pure else ():
        with suppress(Unbounded, InputError):  # the search itself will say so, in the terms of its own question
            cost = _with_exact_ties(model, k, control)
            moved = np.abs(cost - model.costs[k])
            if 0 < min(total(moved), largest(moved) * len(model.supply)) < MOST_MOVED:
                changes[k] = Costs(cost * model.signs[k], abs(model.cost_units[k]), model.user_costs(k).astype(float))
    return model.with_costs(changes) if changes else model


def _with_exact_ties(model: Model, objective: int, control: Control) -> Array:
    """One objective's costs; changed only if that changes the best plan in it and then in some other."""

    def solve(rows: list[Row]) -> tuple[Array, list[Array]]:
        return _minimise(model, rows, "auto", control, True)

    row, *others = rows_in_order(model, [objective])
    if next(rows_with_ties(model, row, solve([row])[1][0]), None) is not None:
        for other in others:
            solved = solve([row, other])
            settled, flow = settle_ties(model, [row, other], solved, solve)
            if (flow != solved[0]).any():
                return settled[0].cost
    return row.cost


def _is_small_path_problem(model: Model, rows: list[Row]) -> bool:
    """Whether it takes only Dijkstra's method on a small map, which is over too soon to need a thread."""
    plain = all(row.objective is not None and row.given is None for row in rows)
    return plain and model.arcs < SMALL_MAP_ARCS and not model.has_paying_arcs and path_problem_of(model) is not None


def _minimise(
    model: Model, rows: list[Row], method: str, control: Control, own_supply_first: bool
) -> tuple[Array, list[Array]]:
    """The flow, and potentials for each row."""
    stages = [row.cost for row in rows]
    own_supply_first = own_supply_first and uses_own_supply_first(model, stages)
    is_netted = own_supply_first or model.self_supplied is None
    paths = path_problem_of(model) if method == "auto" and is_netted else None
    if paths and (shortest := shortest_flow(paths, rows, control)):
        return shortest
    is_plain = method == "auto" and len(rows) == 1 and is_netted
    if is_plain and isinstance(model, MatrixModel) and (answer := _of_a_matrix(model, rows[0].cost, control)):
        return answer[0], [_of_own_nodes(model, answer[1])]
    arcs = shifted_arcs(model, own_supply_first)
    real = model.arcs
    if len(arcs.tail) > real:
        stages = [np.append(cost, np.zeros(len(arcs.tail) - real, cost.dtype)) for cost in stages]
    arcs = bounded_arcs(model, arcs, {"the cost": stages}, flows_fit, control)
    check_flows(arcs)
    flow, potentials = _in_stages(arcs, stages, method, control)
    flow = flow[:real] + model.lower if model.lower.any() else flow[:real]
    potentials = [_of_own_nodes(model, potential) for potential in potentials]
    reduced = None
    if len(model.objectives) == 1 and model.has_paying_arcs and rows[0].cost.dtype != object and rows[0].cost.any():
        # Every cycle of the plan that costs nothing has only arcs with no reduced cost, so all are found at once.
        reduced = rows[0].cost - potentials[0][model.tails] + potentials[0][model.heads] != 0
    return without_loops(model, flow, reduced), potentials


def _of_own_nodes(model: Model, potential: Array) -> Array:
    """If a node was added for supply that is left over, that is worth nothing."""
    return potential[:-1] - potential[-1] if len(potential) > len(model.nodes) else potential


def _of_a_matrix(model: MatrixModel, cost: Array, control: Control) -> tuple[Array, Array] | None:
    """It has no cycle, so no flow is unbounded or has a loop."""

    def among(chosen: Array) -> Arcs:
        return with_enough_capacity(shifted_arcs(model.among(chosen)))

    return on_a_matrix(model.matrix, cost, among, control) if model.capacity else None


def _in_stages(arcs: Arcs, stages: list[Array], method: str, control: Control) -> tuple[Array, list[Array]]:
    """After a special method has solved the first, the others go to the arcs that it leaves with no reduced cost."""
    order = cache(partial(pricing_order, arcs))
    if method != "auto" or not (answer := by_a_special_method(arcs, stages[0], lambda: order().is_local, control)):
        return _on_a_graph(arcs, order(), stages, method, control)
    flow, potential = answer
    later: list[Array] = []
    if len(stages) > 1:
        tied = np.flatnonzero(stages[0] + potential[arcs.head] == potential[arcs.tail])
        supply = np.zeros(len(arcs.supply), np.int64)
        np.add.at(supply, arcs.tail[tied], flow[tied])
        np.subtract.at(supply, arcs.head[tied], flow[tied])
        rest = Arcs(arcs.tail[tied], arcs.head[tied], arcs.capacity[tied], arcs.cost[:, :0], supply)
        flow[tied], later = _in_stages(rest, [cost[tied] for cost in stages[1:]], method, control)
    return flow, [potential, *later]


def _on_a_graph(
    arcs: Arcs, pricing: PricingOrder, stages: list[Array], method: str, control: Control
) -> tuple[Array, list[Array]]:
    graph, order = in_pricing_order(arcs, pricing)
    costs = [graph.padded(cost.take(order)) for cost in stages]
    if method in ("auto", "simplex"):
        basis = first_basis(graph, costs[0]) if method == "auto" else graph.star()
        potentials = network_simplex.potentials_by_stage(basis, costs, control, feasible=False)
        found = flow_of(basis)
    else:
        module = "cycle_cancelling" if method == "cycle_cancel" else method
        found, *potentials = import_module(f"mofnet.algorithms.mincost.{module}").solve(graph, costs[0], control)
    real = slice(graph.arcs)
    solved = Arcs(graph.tail[real], graph.head[real], graph.capacity[real], arcs.cost, graph.supply)
    certify(solved, costs[0][real], found[real], potentials[0])
    flow = np.zeros(len(arcs.tail), np.int64)
    flow[order] = found[real]
    nodes = slice(None) if pricing.place is None else pricing.place
    return flow, [potential[1:][nodes] for potential in potentials]
