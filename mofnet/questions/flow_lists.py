"""Lazy lists of flows. There can be vastly more of them than points."""

from collections.abc import Callable, Iterator

from mofnet.algorithms.enumeration import vertices, zero_cycles
from mofnet.errors import OutOfTime, integer_flows_needed
from mofnet.model.scaled_model import Model
from mofnet.network import Network, model_of
from mofnet.presolve import dispatch
from mofnet.presolve.capacity_bounds import presolve
from mofnet.presolve.diagnosis import explained
from mofnet.presolve.dispatch import presolve_with_ties
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Pool
from mofnet.solution import Solution, solution_of
from mofnet_kernels.constants import Array

Flows = tuple[Problem, Iterator[Array]]


def _solutions(net: Network, start: Callable[[Model, Control], Flows], time_limit: float | None) -> Iterator[Solution]:
    """`start` does at once all that can fail, and returns the rest of the work as an iterator."""
    model = model_of(net)
    control = Control(time_limit)
    problem, flows = control.run(lambda: explained(model, lambda model: start(model, control), control))

    def solutions() -> Iterator[Solution]:
        try:
            for flow in flows:
                yield solution_of(net, problem.postsolve.apply(problem.model, flow), counts=dict(control.counts))
                control.check()
        except Stopped:
            raise OutOfTime("the time limit came before the end of the list") from None

    return solutions()


def _check_integer(net: Network, what: str) -> None:
    if model_of(net).divisible:
        raise integer_flows_needed(f"a list of all {what} flows")


def extreme_flows(net: Network, *, time_limit: float | None = None) -> Iterator[Solution]:
    """Every efficient flow that is a vertex of the set of flows (Algorithm 4).

    Parameters:
        net: the network.
        time_limit: seconds from this call.

    Returns:
        An iterator that gives each once.

    Raises:
        Infeasible: no flow meets the supplies and bounds.
        Unbounded: a cycle without a capacity beats an objective, or costs nothing.
        OutOfTime: the time limit came before the end of the list.

    Example:
        >>> sorted(plan.flow.tolist() for plan in mofnet.extreme_flows(lanes))
        [[0, 2], [2, 0]]
    """

    def start(model: Model, control: Control) -> Flows:
        problem = presolve_with_ties(model, control, narrow=False, every_flow=True)
        return problem, vertices.extreme_flows(problem, zero_cycles.efficient_faces(problem, control), control)

    return _solutions(net, start, time_limit)


def supported_flows(net: Network, *, time_limit: float | None = None) -> Iterator[Solution]:
    """Every integer flow that is best for some strictly positive weights (Algorithm 7).

    Parameters:
        net: the network.
        time_limit: seconds from this call.

    Returns:
        An iterator that gives each once, in memory that does not grow with them.

    Raises:
        Infeasible: no flow meets the supplies and bounds.
        Unbounded: a cycle without a capacity beats an objective, or costs nothing.
        OutOfTime: the time limit came before the end of the list.
        InputError: flows are divisible.

    Example:
        >>> sorted(plan.flow.tolist() for plan in mofnet.supported_flows(lanes))
        [[0, 2], [1, 1], [2, 0]]
    """

    def start(model: Model, control: Control) -> Flows:
        problem = presolve_with_ties(model, control, every_flow=True)
        return problem, zero_cycles.supported_flows(problem, zero_cycles.efficient_faces(problem, control), control)

    _check_integer(net, "supported")
    return _solutions(net, start, time_limit)


def efficient_flows(net: Network, *, time_limit: float | None = None) -> Iterator[Solution]:
    """Every integer flow whose point is non-dominated. The points are found first, by this call.

    Parameters:
        net: the network.
        time_limit: seconds from this call.

    Returns:
        An iterator that gives each once.

    Raises:
        Infeasible: no flow meets the supplies and bounds.
        Unbounded: a cycle without a capacity beats an objective, or costs nothing.
        OutOfTime: the time limit came before the end of the list.
        InputError: flows are divisible.

    Example:
        >>> sum(1 for _ in mofnet.efficient_flows(lanes))
        3
    """

    def start(model: Model, control: Control) -> Flows:
        problem = presolve_with_ties(model, control, every_flow=True)
        merged = presolve(problem.model, control)
        found = dispatch.choose(dispatch.FRONT, "auto", merged.objectives)(merged, Pool(control, None))
        if control.shortage:
            raise control.shortage
        control.check()
        front = found.points.values * merged.divisor // problem.divisor
        return problem, zero_cycles.efficient_flows(
            problem, front, zero_cycles.nearest_planes(problem, front, control), control
        )

    _check_integer(net, "efficient")
    return _solutions(net, start, time_limit)
