"""Lazy lists of flows. There can be vastly more of them than points."""

from collections.abc import Iterator

from mofnet.algorithms.enumeration import vertices, zero_cycles
from mofnet.network import Network
from mofnet.prepare.bounds import explained, prepare
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Pool
from mofnet.solution import Solution, solution_of
from mofnet.solve import whole_front
from mofnet_kernels.constants import Array


def _solutions(problem: Problem, flows: Iterator[Array], control: Control) -> Iterator[Solution]:
    for flow in flows:
        yield solution_of(problem.net, problem.expansion.apply(problem.net, flow), counts=dict(control.counts))


def _faces(net: Network, control: Control, whole: bool) -> tuple[Problem, list[zero_cycles.Face]]:
    with explained(net, control):
        problem = prepare(net, control, whole=whole, every_flow=True)
        return problem, zero_cycles.efficient_faces(problem, control)


def extreme_flows(net: Network) -> Iterator[Solution]:
    """Every efficient flow that is a vertex of the set of flows, each once (Algorithm 4)."""
    control = Control()
    problem, faces = control.run(lambda: _faces(net, control, whole=False))
    return _solutions(problem, vertices.extreme_flows(problem, faces, control), control)


def supported_flows(net: Network) -> Iterator[Solution]:
    """Every flow that is best for some strictly positive weights, each once (Algorithm 7)."""
    control = Control()
    problem, faces = control.run(lambda: _faces(net, control, whole=True))
    return _solutions(problem, zero_cycles.supported_flows(problem, faces, control), control)


def efficient_flows(net: Network) -> Iterator[Solution]:
    """Every flow whose point is non-dominated, each once. The points are found first, by this call."""
    control = Control()

    def start() -> Iterator[Solution]:
        with explained(net, control):
            problem, merged = prepare(net, control, every_flow=True), prepare(net, control)
            front = whole_front(merged, Pool(control, None)).points.values * merged.divisor // problem.divisor
            control.check()
            planes = zero_cycles.front_planes(problem, control)
        return _solutions(problem, zero_cycles.efficient_flows(problem, front, planes, control), control)

    return control.run(start)
