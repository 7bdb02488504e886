"""From a network to a problem that is known to be bounded and in range."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.errors import InputError, Unbounded
from mofnet.model.numbers import NO_LIMIT, PATH_RANGE, TOTAL_RANGE, combine, largest, number, total
from mofnet.network import Network, check_network
from mofnet.prepare.diagnosis import bottleneck, describe_cycle, paying_cycle
from mofnet.prepare.reduce import reduce, shifted_arcs
from mofnet.problem.reduced import Arcs, Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

Goals = dict[str, Sequence[Array]]  # by name, the rows of costs that are minimised in turn


@contextmanager
def explained(net: Network, control: Control) -> Iterator[None]:
    """Turn a solver's bare failure into an error that names the bottleneck."""
    try:
        yield
    except NoFlow as failure:
        raise bottleneck(net, control) or failure from None


def bounded_arcs(net: Network, arcs: Arcs, goals: Goals, fits: Callable[[Array], bool], control: Control) -> Arcs:
    """Give every arc a finite capacity that cuts off no flow that is best for the goals.

    If no cycle pays, no arc needs more than all the supply; otherwise, more than that and all the
    finite capacities. One unit to spare keeps the potentials true of the arcs as they were.
    """
    unlimited = arcs.capacity == NO_LIMIT
    enough = total(arcs.supply[arcs.supply > 0]) + 1
    if not any(cost.min(initial=0) < 0 for stages in goals.values() for cost in stages):
        return arcs._replace(capacity=np.minimum(arcs.capacity, enough))
    for name, stages in goals.items():
        if cycle := paying_cycle(arcs, unlimited, stages, control):
            raise bottleneck(net, control) or Unbounded(
                f"unbounded: the cycle {describe_cycle(net, cycle)} has no capacity, and each unit round it "
                f"improves {name}. Give one of its arcs a capacity"
            )
    capacity = np.minimum(arcs.capacity, min(enough + total(arcs.capacity[~unlimited]), NO_LIMIT))
    roomy = largest(capacity) > 1000 * enough or not fits(capacity)
    if roomy and not any(paying_cycle(arcs, capacity > 0, stages, control) for stages in goals.values()):
        capacity = np.minimum(capacity, enough)
    return arcs._replace(capacity=capacity)


def flows_fit(capacity: Array) -> bool:
    return largest(capacity) * len(capacity) < TOTAL_RANGE or capacity.sum(dtype=float) < TOTAL_RANGE


def prepare(net: Network, control: Control, *, whole: bool = True, every_flow: bool = False) -> Problem:
    """The problem of all the objectives. `whole` asks for integer flows, and `every_flow` keeps equal flows apart."""
    check_network(net)
    model = net._model
    if whole and model.divisible:
        raise InputError(
            "the supplies or bounds are fractional, and this question is about whole units of flow: give the unit, "
            f"as flow_unit={number(model.flow_unit):g} (--flow-unit), or ask for the extreme points"
        )
    arcs = shifted_arcs(net)
    goals: Goals = {repr(name): [cost] for name, cost in zip(net.objectives, arcs.cost, strict=True)}
    sizes = np.abs(arcs.cost).astype(float)

    def extents(capacity: Array) -> Array:
        reach = sizes @ capacity + sizes[:, : len(model.lower)] @ np.abs(model.lower)
        return reach * [abs(unit.numerator) if unit.denominator == 1 else 1 for unit in model.units]

    def fits(capacity: Array) -> bool:
        return flows_fit(capacity) and extents(capacity).max() < TOTAL_RANGE

    bounded = bounded_arcs(net, arcs, goals, fits, control)
    if every_flow:
        # A cycle that changes nothing may be filled to the brim; this cost makes it pay.
        stages = [combine(arcs.cost, [1] * len(arcs.cost)), -np.ones(len(arcs.tail), np.int64)]
        if cycle := paying_cycle(arcs, arcs.capacity == NO_LIMIT, stages, control):
            raise bottleneck(net, control) or Unbounded(
                f"there are infinitely many such flows: the cycle {describe_cycle(net, cycle)} has no capacity "
                "and costs nothing. Give one of its arcs a capacity"
            )
        bounded = bounded_arcs(net, arcs, {**goals, "": stages}, fits, control)
    for name, cost, extent in zip(net.objectives, arcs.cost, extents(bounded.capacity), strict=True):
        if extent >= TOTAL_RANGE or largest(cost) * (len(arcs.supply) + 1) >= PATH_RANGE:
            raise InputError(
                f"out of range: in {name!r}, costs times capacities add up to {extent:.1e} (the limit is "
                f"{TOTAL_RANGE:.1e}) and the largest cost times the nodes is {largest(cost) * len(arcs.supply):.1e} "
                f"(the limit is {PATH_RANGE:.1e}). Use larger units"
            )
    check_flows(bounded)
    return reduce(net, bounded, merge=not every_flow)


def check_flows(arcs: Arcs) -> None:
    if not flows_fit(arcs.capacity):
        raise InputError(
            f"out of range: the flows on the arcs could add up to over {TOTAL_RANGE:.1e}. Use larger units"
        )
