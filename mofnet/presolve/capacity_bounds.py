"""From a model to a problem that is known to be bounded and in range."""

from collections.abc import Callable, Sequence

import numpy as np

from mofnet.errors import BEYOND_NETWORKS, InputError, Unbounded
from mofnet.model.numbers import NO_LIMIT, PATH_RANGE, TOTAL_RANGE, combine, decimal_scale, largest, total
from mofnet.model.scaled_amounts import MOST_CAPACITY
from mofnet.model.scaled_costs import round_costs, tell_rounding
from mofnet.model.scaled_model import Model
from mofnet.presolve.diagnosis import check_feasible, describe_cycle, paying_cycle
from mofnet.presolve.reduction import reduce, shifted_arcs
from mofnet.problem.reduced_problem import Arcs, Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

Goals = dict[str, Sequence[Array]]  # by name, the rows of costs that are minimised in turn

ROOMY = 1000  # capacities over this many times the supply are worth a solve, to see if they can be cut to it
WEIGHT_ROOM = 2.0**16  # of the range of totals, what is left for the weights of three or more objectives
SMALL_COST_DIGITS = 1e5  # that room gives way before it leaves the smallest tenth of the costs fewer digits


def _enough(arcs: Arcs) -> int:
    """All the supply. One unit to spare keeps the potentials true of the arcs as they were."""
    return total(arcs.supply[arcs.supply > 0]) + 1


def with_enough_capacity(arcs: Arcs) -> Arcs:
    """With no more than an arc can need where no cycle pays."""
    enough = _enough(arcs)
    is_bounded = arcs.capacity.max(initial=0) <= enough
    return arcs if is_bounded else arcs._replace(capacity=np.minimum(arcs.capacity, enough))


def bounded_arcs(model: Model, arcs: Arcs, goals: Goals, fits: Callable[[Array], bool], control: Control) -> Arcs:
    """Give every arc a finite capacity that cuts off no flow that is best for the goals.

    If a cycle pays, no arc needs more than all the supply and all the finite capacities.
    """
    if not any(cost.min(initial=0) < 0 for stages in goals.values() for cost in stages):
        return with_enough_capacity(arcs)
    enough = _enough(arcs)
    unlimited = arcs.capacity == NO_LIMIT
    for name, stages in goals.items():
        if cycle := paying_cycle(arcs, unlimited, stages, control):
            check_feasible(model, control)
            raise Unbounded(
                f"unbounded: the cycle {describe_cycle(model, cycle)} has no capacity, and each unit round it "
                f"improves {name}. Give one of its arcs a capacity"
            )
    capacity = np.minimum(arcs.capacity, min(enough + total(arcs.capacity[~unlimited]), NO_LIMIT))
    roomy = largest(capacity) > ROOMY * enough or not fits(capacity)
    if roomy and not any(paying_cycle(arcs, capacity > 0, stages, control) for stages in goals.values()):
        capacity = np.minimum(capacity, enough)
    return arcs._replace(capacity=capacity)


def flows_fit(capacity: Array) -> bool:
    """Whether each flow fits in 64 bits, and any total in 128."""
    most = int(capacity.max(initial=0))
    return most < TOTAL_RANGE and (
        most * len(capacity) < MOST_CAPACITY or capacity.sum(dtype=float) < 2 * MOST_CAPACITY
    )


def check_flows(arcs: Arcs) -> None:
    if not flows_fit(arcs.capacity):
        raise InputError(f"out of range: the flows on the arcs could be over {TOTAL_RANGE:.1e}. Use larger units")


def presolve(model: Model, control: Control, *, narrow: bool = True, every_flow: bool = False) -> Problem:
    """The problem of all the objectives.

    narrow: totals must fit in 64 bits, as they do in the searches for integer flows. If that takes rounding costs,
        the problem has another model.
    every_flow: keep equal flows apart.
    """
    if every_flow and (model.choices or not model.is_pure):
        raise InputError(
            f"flows cannot be listed where there are {BEYOND_NETWORKS}. "
            "pareto_front and extreme_points give a flow for each point"
        )
    if not model.is_pure:
        from mofnet.presolve.gains import problem_with_gains
        from mofnet.presolve.side_rows import problem_with_side_rows

        return problem_with_side_rows(model) if model.gain is None else problem_with_gains(model)
    arcs = shifted_arcs(model, own_supply_first=False if every_flow else None)

    def fits(capacity: Array) -> bool:
        return flows_fit(capacity) and _extents(model, arcs.cost, capacity).max() < TOTAL_RANGE

    goals: Goals = {repr(name): [cost] for name, cost in zip(model.objectives, arcs.cost, strict=True)}
    bounded = bounded_arcs(model, arcs, goals, fits, control)
    if every_flow:
        bounded = bounded_arcs(model, arcs, {**goals, "": _filling_free_cycles(model, arcs, control)}, fits, control)
    extents = np.zeros(len(arcs.cost))
    if narrow:
        extents = _extents(model, arcs.cost, bounded.capacity)
        if coarser := coarsened(model, extents):
            return presolve(coarser, control, every_flow=every_flow)
    for name, cost, extent in zip(model.objectives, arcs.cost, extents, strict=True):
        if extent >= TOTAL_RANGE:
            raise InputError(
                f"out of range: in {name!r}, costs times capacities add up to {extent:.1e}, "
                f"and the limit is {TOTAL_RANGE:.1e}. Use larger units"
            )
        if largest(cost) * (len(arcs.supply) + 1) >= PATH_RANGE:
            raise InputError(
                f"out of range: in {name!r}, the largest cost times the nodes is "
                f"{largest(cost) * len(arcs.supply):.1e}, and the limit is {PATH_RANGE:.1e}. Use larger units"
            )
    check_flows(bounded)
    if narrow and bounded.capacity.sum(dtype=float) >= TOTAL_RANGE:
        raise InputError(
            f"out of range: the flows on the arcs could add up to over {TOTAL_RANGE:.1e}. Use larger units"
        )
    return reduce(model, bounded, merge=not (every_flow or model.choices))


def _extents(model: Model, cost: Array, capacity: Array) -> Array:
    """For each objective, a bound on the integers that its totals are held or reported as."""
    sizes = np.abs(cost).astype(float)
    reach = sizes @ capacity + sizes[:, : len(model.lower)] @ np.abs(model.lower)
    reach += model.fixed_totals.sum(axis=0).astype(float) if model.choices else 0
    return reach * model.reported_sizes


def _filling_free_cycles(model: Model, arcs: Arcs, control: Control) -> list[Array]:
    """Costs under which a cycle that changes nothing pays, since a list of all flows fills it to the brim."""
    stages = [combine(arcs.cost, [1] * len(arcs.cost)), -np.ones(len(arcs.tail), np.int64)]
    if cycle := paying_cycle(arcs, arcs.capacity == NO_LIMIT, stages, control):
        check_feasible(model, control)
        raise Unbounded(
            f"there are infinitely many such flows: the cycle {describe_cycle(model, cycle)} has no capacity "
            "and costs nothing. Give one of its arcs a capacity"
        )
    return stages


def coarsened(model: Model, extents: Array) -> Model | None:
    """The model with fractional costs rounded just enough for their totals to fit; None if that changes nothing."""
    changes = {}
    for objective, extent in enumerate(extents.tolist()):
        excess = extent / TOTAL_RANGE
        if objective in model.given_costs and len(extents) > 2:
            sizes = np.abs(model.costs[objective])
            small = np.quantile(sizes[sizes > 0], 0.1) if sizes.any() else 0
            excess = max(excess, min(excess * WEIGHT_ROOM, small / SMALL_COST_DIGITS))
        scale = model.cost_units[objective].denominator
        if excess >= 1 and scale > 1:
            costs = round_costs(model.user_costs(objective), decimal_scale(1.01 * excess, scale))
            reason = ", so that the totals of whole flows fit in 64 bits"
            tell_rounding(model.objectives[objective], costs.unit, float(costs.unit) / 2, reason)
            changes[objective] = costs
    return model.with_costs(changes) if changes else None
