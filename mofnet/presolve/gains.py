"""A model with gains as a problem; and why it may have no flow."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from mofnet.algorithms.gains.simplex import Unreliable
from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.algorithms.solvers import least_cost_with_gains
from mofnet.errors import NO_FLOW, SHORTAGE_HINT, Infeasible, MofnetError, some
from mofnet.model.figures import brief
from mofnet.model.numbers import totals
from mofnet.model.scaled_model import GAIN_TOLERANCE, Model
from mofnet.problem.graph import Graph
from mofnet.problem.reduced_problem import Postsolve, Problem, ReducedRows
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array
from mofnet_kernels.gains.grounding import GainNetwork, ground, new_grounded

Answer = TypeVar("Answer")

LEAST_LOSS = 0.001  # what an arc that loses nothing counts for, when ties are broken
LEAF_ARCS, KEEP_ALL = 1, -1  # a node with at most so many arcs may become the ground


def grounded(model: Model, most_arcs: int) -> tuple[Graph, Array, Postsolve]:
    """The graph; each real arc's place in the model, or that of its source after all the arcs; and the way back."""
    least, spare = (-model.demanded, model.offered) if model.surplus else (model.supply, np.zeros(len(model.supply)))
    arrays = model.tails, model.heads, model.gain, model.lower, model.upper, least.copy(), spare
    views = [np.ascontiguousarray(each).view() for each in arrays]
    for view in views[:5]:  # one set of types, so that the kernel is compiled once
        view.flags.writeable = False
    room = new_grounded(len(least), model.arcs, int(np.count_nonzero(spare)))
    nodes, arcs = ground(GainNetwork(*views), room, most_arcs)
    every = slice(arcs + nodes - 1)
    graph = Graph(room.tail[every], room.head[every], room.capacity[every], room.supply[:nodes], gain=room.gain[every])
    return graph, room.origin[:arcs], Postsolve(room.into, np.broadcast_to(0.0, model.arcs), room.width)


def on_graph(values: Array, graph: Graph, origin: Array) -> Array:
    """Values of the model's arcs as those of the graph's. Drawing a supply costs nothing."""
    placed = np.zeros(len(graph.tail))
    if len(values):
        np.multiply(values.take(origin, mode="clip"), origin < len(values), out=placed[: graph.arcs])
    return placed


def problem_with_gains(model: Model) -> Problem:
    graph, origin, postsolve = grounded(model, LEAF_ARCS)
    assert model.gain is not None
    cost = np.array([on_graph(row, graph, origin) for row in model.costs])
    # Among flows with the same totals, one that loses least has no loop that it could do without.
    losses = (np.minimum(np.abs(1 - model.gain), 1) + LEAST_LOSS) * (model.lower >= 0)
    base = tuple(totals(model.costs, model.lower))
    units = [abs(unit) for unit in model.units]
    problem = Problem(model, graph, cost, cost[:0], base, (1,) * len(base), postsolve, units)
    problem = replace(problem, origin=origin, tie_cost=on_graph(losses, graph, origin))
    if not (side := model.side_rows):
        return problem
    from scipy.sparse import csr_array, hstack

    matrix = hstack([side.matrix, csr_array((len(side.lower), 1))], format="csr")[:, np.minimum(origin, model.arcs)]
    lower, upper = (bound - side.matrix @ model.lower for bound in (side.lower, side.upper))
    return replace(problem, side_rows=ReducedRows(csr_array(matrix), lower, upper, np.zeros(graph.arcs, bool)))


def explained_with_gains(model: Model, work: Callable[[], Answer], control: Control) -> Answer:
    """As `explained`. If the generalised simplex method fails, or sees no flow where there is one, HiGHS takes over."""
    try:
        return work()
    except NoFlow:
        try:
            if error := _shortfall(model, control):
                raise error from None
        except Stopped:
            raise Infeasible(f"{NO_FLOW}. The search for the cause was stopped") from None
        except NoFlow:
            raise MofnetError("HiGHS found no flow where there is one. The gains may differ too much in size") from None
    except Unreliable:
        pass
    if not control.tuning.generalised_simplex:
        raise Infeasible(f"{NO_FLOW}, though one very nearly does")
    control.tuning = control.tuning._replace(generalised_simplex=False)
    return explained_with_gains(model, work, control)


def _shortfall(model: Model, control: Control) -> Infeasible | None:
    """The error that names where the best effort falls short, and what holds it back; None if it does not."""
    graph, origin, _ = grounded(model, KEEP_ALL)
    assert graph.gain is not None
    real, nodes = slice(graph.arcs), np.flatnonzero(graph.supply)
    is_demand = graph.supply[nodes] < 0
    wider = Graph.with_gains(
        np.append(graph.tail[real], np.where(is_demand, 0, nodes)),
        np.append(graph.head[real], np.where(is_demand, nodes, 0)),
        np.append(graph.gain[real], np.ones(len(nodes))),
        np.append(graph.capacity[real], np.abs(graph.supply[nodes])),
        graph.supply,
    )
    cost = np.repeat([0.0, 1.0], [graph.arcs, len(nodes)])
    flow, potential = least_cost_with_gains(wider, wider.padded(cost), control)
    missing = flow[graph.arcs : wider.arcs]
    is_short = missing > GAIN_TOLERANCE * np.abs(graph.supply[nodes])
    if not is_short.any():
        return None
    is_demand_short = bool(is_demand[is_short].any())
    short = np.flatnonzero(is_short & (is_demand == is_demand_short))
    names = some(
        list(dict.fromkeys(model.node_name(node - 1) for node in nodes[short[np.argsort(-missing[short])]][:1000]))
    )
    amount = brief(float(missing[short].sum()), 6)
    reduced = graph.gain[real] * potential[graph.head[real]] - potential[graph.tail[real]]
    full = origin[(reduced < -GAIN_TOLERANCE) & (flow[real] >= graph.capacity[real])]
    arcs, sources = full[full < model.arcs].tolist(), (full[full >= model.arcs] - model.arcs).tolist()
    causes = []
    if arcs:
        causes.append(f"These arcs are full: {some(list(map(model.arc_name, arcs[:1000])))}")
    if sources:
        causes.append(f"All the supply of {some(list(map(model.node_name, sources[:1000])))} is used")
    forced = " (lower bounds included)" if model.lower.any() else ""
    if is_demand_short:
        message, hint = f"the demand at {names}{forced} is short by {amount}", SHORTAGE_HINT
    else:
        message = f"{amount} of the supply at {names}{forced} has nowhere to go"
        hint = "" if model.surplus else "surplus=True (--surplus) lets supply that is not needed stay at the sources"
    return Infeasible(". ".join(filter(None, [f"infeasible: after gains and losses, {message}", *causes, hint])))
