"""The questions with one answer: a least weighted cost, or a lexicographic optimum."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.algorithms.mincost import network_simplex
from mofnet.algorithms.mincost.certificate import certify
from mofnet.errors import InputError, check_choice
from mofnet.model.numbers import combine, exact, in_units, largest, number, totals
from mofnet.model.scaled import Objective
from mofnet.network import Network, check_network
from mofnet.prepare.bounds import bounded_arcs, check_flows, explained, flows_fit
from mofnet.prepare.reduce import pricing_order, shifted_arcs
from mofnet.problem.graph import Graph, flow_of
from mofnet.problem.reduced import Arcs
from mofnet.runtime.control import Control
from mofnet.solution import Solution, exact_array, solution_of
from mofnet_kernels.constants import Array

METHODS = ("simplex", "primal_dual", "cycle_cancel")


def min_cost_flow(
    net: Network, weights: Sequence[float] | Mapping[Objective, float] | None = None, *, method: str = "simplex"
) -> Solution:
    """The flow of least weighted cost.

    weights: one for each objective, or a mapping from some of them; by default all are 1. A
        maximised objective counts against the cost. If all are maximised, `value` is the greatest sum.
    method: "simplex" (Algorithm 1), "cycle_cancel" (Algorithm 2) or "primal_dual" (Algorithm 3).
    """
    check_network(net)
    check_choice("method", method, METHODS)
    model, control = net._model, Control()
    shares = [weight * abs(unit) for weight, unit in zip(_weights(net, weights), model.cost_units, strict=True)]
    scale = math.lcm(*(share.denominator for share in shares))
    common = math.gcd(*(int(share * scale) for share in shares)) or 1
    unit = Fraction(common, scale)
    arcs = shifted_arcs(net)
    cost = combine(arcs.cost, [int(share / unit) for share in shares])
    flow, potential = control.run(lambda: _minimise(net, arcs, [cost], method, control))
    value = totals([cost[: len(flow)]], flow)[0] * unit * model.flow_unit
    if potential.dtype == object or largest(potential) * unit.numerator >= 1 << 63:
        potentials = exact_array([each * unit for each in potential.tolist()])
    else:
        potentials = in_units(potential, unit)
    sign = -1 if len(net.maximize) == len(net.objectives) else 1
    return solution_of(net, flow, value=number(sign * value), potentials=potentials, counts=control.counts)


def lexicographic(net: Network, order: Sequence[Objective] | None = None) -> Solution:
    """The flow that is best in the first objective of `order`, among those in the second, and so on.

    Objectives that `order` leaves out follow in their own order, so the point is non-dominated.
    """
    check_network(net)
    given = [order] if isinstance(order, str | int) else [] if order is None else order
    places = [net._objective(objective) for objective in given]
    if len(set(places)) < len(places):
        raise InputError(f"the order names an objective twice: {list(given)}")
    places += [k for k in range(len(net.objectives)) if k not in places]
    arcs, control = shifted_arcs(net), Control()
    flow, _ = control.run(lambda: _minimise(net, arcs, [arcs.cost[k] for k in places], "simplex", control))
    return solution_of(net, flow, counts=control.counts)


def _weights(net: Network, weights: Any) -> list[Fraction]:
    count = len(net.objectives)
    if isinstance(weights, Mapping):
        named = {net._objective(objective): weight for objective, weight in weights.items()}
        weights = [named.get(k, 0) for k in range(count)]
    weights = [1] * count if weights is None else weights
    if np.shape(weights) != (count,):
        raise InputError(f"give one weight for each of the {count} objective(s), not {weights!r}")
    return [exact(weight, "a weight") for weight in weights]


def _minimise(net: Network, arcs: Arcs, stages: list[Array], method: str, control: Control) -> tuple[Array, Array]:
    """The flow on the network's own arcs, and potentials for the first row of costs."""
    arcs = bounded_arcs(net, arcs, {"the cost": stages}, flows_fit, control)
    check_flows(arcs)
    order = pricing_order(arcs.capacity, len(arcs.supply))
    graph = Graph.of(arcs.tail[order], arcs.head[order], arcs.capacity[order], arcs.supply)
    costs = [np.append(cost[order], np.zeros(len(arcs.supply), np.int64)) for cost in stages]
    with explained(net, control):
        if method == "simplex":
            basis, potential = network_simplex.solve(graph, costs, control)
            found = flow_of(basis)
        else:
            from mofnet.algorithms.mincost import cycle_cancel, primal_dual

            found, potential = (primal_dual if method == "primal_dual" else cycle_cancel).solve(
                graph, costs[0], control
            )
    certify(graph, costs[0], found, potential)
    flow = np.zeros(len(arcs.tail), np.int64)
    flow[order] = found[: len(order)]
    if len(arcs.supply) > len(net.nodes):
        potential = potential - potential[-1]  # supply that is left over is worth nothing
    return flow[: len(net.tails)] + net._model.lower, potential[1 : len(net.nodes) + 1]
