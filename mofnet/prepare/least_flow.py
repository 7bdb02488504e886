"""A model's flow of least cost: the graph for one solve, the solve, and the way back."""

from fractions import Fraction
from importlib import import_module

import numpy as np

from mofnet.algorithms.mincost import network_simplex
from mofnet.algorithms.mincost.certificate import certify
from mofnet.algorithms.mincost.choice import by_a_specialist, on_a_matrix
from mofnet.algorithms.trips.road_map import trip_of
from mofnet.algorithms.trips.shortest import shortest_flow
from mofnet.model.matrix import MatrixModel
from mofnet.model.scaled import Model
from mofnet.model.weighing import Row
from mofnet.prepare.bounds import bounded_arcs, check_flows, flows_fit, with_enough_capacity
from mofnet.prepare.diagnosis import explained
from mofnet.prepare.reduce import pricing_order, shifted_arcs
from mofnet.problem.graph import Graph, flow_of
from mofnet.problem.loops import without_loops
from mofnet.problem.reduced import Arcs
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

SHORT_TRIP_ARCS = 50_000


def least_flow(model: Model, rows: list[Row], method: str, control: Control) -> tuple[Array, Array, Fraction]:
    """The flow that minimises each row in turn, and potentials for the first with their unit."""

    def minimise(model: Model) -> tuple[Array, Array, Fraction]:
        flow, potential = _minimise(model, rows, method, control)
        if not any(row.is_too_coarse(flow) for row in rows):
            return flow, potential, rows[0].unit
        exact_rows = [row.unrounded() for row in rows]  # only the simplex method takes costs of any length
        return *_minimise(model, exact_rows, "simplex", control), exact_rows[0].unit

    if method == "auto" and _is_short_trip(model, rows):
        return explained(model, minimise, control)
    return control.run(lambda: explained(model, minimise, control))


def _is_short_trip(model: Model, rows: list[Row]) -> bool:
    """Whether it takes only Dijkstra's method on a small map, which is over too soon to need a thread."""
    plain = all(row.objective is not None and row.given is None for row in rows)
    return plain and model.arcs < SHORT_TRIP_ARCS and not model.has_gains and trip_of(model) is not None


def _minimise(model: Model, rows: list[Row], method: str, control: Control) -> tuple[Array, Array]:
    trip = trip_of(model) if method == "auto" else None
    if trip and (shortest := shortest_flow(trip, rows, control)):
        return shortest
    is_plain = method == "auto" and len(rows) == 1
    if is_plain and isinstance(model, MatrixModel) and (answer := _of_a_matrix(model, rows[0].cost, control)):
        return answer[0], _of_own_nodes(model, answer[1])
    arcs, real = shifted_arcs(model), model.arcs
    stages = [row.cost for row in rows]
    if len(arcs.tail) > real:
        stages = [np.append(cost, np.zeros(len(arcs.tail) - real, cost.dtype)) for cost in stages]
    arcs = bounded_arcs(model, arcs, {"the cost": stages}, flows_fit, control)
    check_flows(arcs)
    flow, potential = _in_stages(arcs, stages, method, control)
    flow, potential = flow[:real] + model.lower if model.lower.any() else flow[:real], _of_own_nodes(model, potential)
    reduced = None
    if len(model.objectives) == 1 and model.has_gains and rows[0].cost.dtype != object and rows[0].cost.any():
        # Every cycle of the plan that costs nothing has only arcs with no reduced cost, so all are found at once.
        reduced = rows[0].cost - potential[model.tails] + potential[model.heads] != 0
    return without_loops(model, flow, reduced), potential


def _of_own_nodes(model: Model, potential: Array) -> Array:
    """If a node was added for supply that is left over, that is worth nothing."""
    return potential[:-1] - potential[-1] if len(potential) > len(model.nodes) else potential


def _of_a_matrix(model: MatrixModel, cost: Array, control: Control) -> tuple[Array, Array] | None:
    """It has no cycle, so no flow is unbounded or has a loop."""

    def among(chosen: Array) -> Arcs:
        return with_enough_capacity(shifted_arcs(model.among(chosen)))

    return on_a_matrix(model.matrix, cost, among, control) if model.capacity else None


def _in_stages(arcs: Arcs, stages: list[Array], method: str, control: Control) -> tuple[Array, Array]:
    """After a specialist has solved the first, the others go to the arcs that it leaves with no reduced cost."""
    if method != "auto" or not (answer := by_a_specialist(arcs, stages[0], control)):
        return _on_a_graph(arcs, stages, method, control)
    flow, potential = answer
    if len(stages) > 1:
        tied = np.flatnonzero(stages[0] + potential[arcs.head] == potential[arcs.tail])
        supply = np.zeros(len(arcs.supply), np.int64)
        np.add.at(supply, arcs.tail[tied], flow[tied])
        np.subtract.at(supply, arcs.head[tied], flow[tied])
        rest = Arcs(arcs.tail[tied], arcs.head[tied], arcs.capacity[tied], arcs.cost[:, :0], supply)
        flow[tied] = _in_stages(rest, [cost[tied] for cost in stages[1:]], method, control)[0]
    return flow, potential


def _on_a_graph(arcs: Arcs, stages: list[Array], method: str, control: Control) -> tuple[Array, Array]:
    order = pricing_order(arcs.capacity, len(arcs.supply))
    dealt = arcs._replace(tail=arcs.tail[order], head=arcs.head[order], capacity=arcs.capacity[order])
    graph = Graph.of(dealt.tail, dealt.head, dealt.capacity, dealt.supply)
    costs = [graph.padded(cost[order]) for cost in stages]
    if method in ("auto", "simplex"):
        is_greedy = method == "auto" and costs[0].dtype != object
        basis = network_simplex.greedy_start(graph, costs[0]) if is_greedy else graph.star()
        potential = network_simplex.resolve(basis, costs, control, feasible=False)
        found = flow_of(basis)
    else:
        found, potential = import_module(f"mofnet.algorithms.mincost.{method}").solve(graph, costs[0], control)
    certify(dealt, costs[0][: graph.arcs], found[: graph.arcs], potential[1:])
    flow = np.zeros(len(arcs.tail), np.int64)
    flow[order] = found[: graph.arcs]
    return flow, potential[1:]
