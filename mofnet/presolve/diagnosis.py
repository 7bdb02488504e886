"""Why a network has no answer: the cut that is too narrow, or the cycle that pays for ever."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from mofnet.algorithms.mincost.network_simplex import NoFlow, solve
from mofnet.errors import NO_FLOW, SHORTAGE_HINT, Infeasible, some, warn
from mofnet.model.numbers import largest, number, total, totals
from mofnet.model.scaled_model import Model
from mofnet.presolve.reduction import shifted_arcs
from mofnet.problem.graph import flow_of, residual_arcs
from mofnet.problem.pricing_order import in_pricing_order
from mofnet.problem.reduced_problem import Arcs
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import Basis


def paying_cycle(arcs: Arcs, among: Array, stages: Sequence[Array], control: Control) -> list[int]:
    """The arcs of a cycle, within a mask, whose costs in these rows are lexicographically negative; or none."""
    if not any((cost[among] < 0).any() for cost in stages):
        return []
    graph, chosen = in_pricing_order(arcs._replace(capacity=among.astype(np.int64), supply=np.zeros_like(arcs.supply)))
    basis, _ = solve(graph, [graph.padded(cost[chosen]) for cost in stages], control)
    leaving: dict[int, list[int]] = {}
    for arc in chosen[flow_of(basis)[: len(chosen)] > 0].tolist():
        leaving.setdefault(int(arcs.tail[arc]), []).append(arc)
    for node in list(leaving):  # peel cycles off the best circulation
        path: list[int] = []
        reached: dict[int, int] = {}
        while leaving[node]:
            reached[node] = len(path)
            path.append(leaving[node].pop())
            node = int(arcs.head[path[-1]])
            if node in reached:
                cycle, path = path[reached[node] :], path[: reached[node]]
                if totals([cost[cycle] for cost in stages], np.ones(len(cycle), np.int64)) < [0] * len(stages):
                    return cycle
                for arc in cycle:
                    del reached[int(arcs.tail[arc])]
    return []


def describe_cycle(model: Model, cycle: list[int]) -> str:
    names = [model.node_name(model.tails[arc]) for arc in cycle]
    names = [name for name, before in zip(names, [*names[-1:], *names], strict=False) if name != before] or names[:1]
    names += names[:1]
    return " -> ".join(names if len(names) <= 20 else [*names[:18], "...", names[-1]])


Answer = TypeVar("Answer")


def _naming_side_rows(model: Model, work: Callable[[Model], Answer]) -> Answer:
    if not model.side_rows:
        return work(model)
    from mofnet.presolve.side_rows import naming_side_rows

    with naming_side_rows(model):
        return work(model)


def explained(model: Model, work: Callable[[Model], Answer], control: Control) -> Answer:
    """Do the work on the model, and turn a bare failure into an error that names the bottleneck.

    If only the rounding of amounts leaves no flow, the work is done on supplies that are changed by as little.
    """
    if model.gain is not None:
        from mofnet.presolve.gains import explained_with_gains

        return explained_with_gains(model, lambda: _naming_side_rows(model, work), control)
    with suppress(NoFlow):
        return _naming_side_rows(model, work)
    try:
        basis = _best_effort(model, Control() if model.doubt else control)
    except Stopped:
        raise Infeasible(f"{NO_FLOW}. The search for the cause was stopped") from None
    assert basis is not None
    mended = _mended(model, basis)
    if mended is None:
        raise _bottleneck(model, basis)
    change = float(largest(mended.supply - model.supply) * model.flow_unit)
    warn(f"rounding left the network just short of a flow, so supplies were changed by at most {change:.1g}")
    return explained(mended, work, control)


def feasible_model(model: Model, control: Control) -> Model:
    """The model that `explained` ends up solving, for one that is known to have an answer."""
    basis = _best_effort(model, control) if model.doubt else None
    return model if basis is None else _mended(model, basis) or model


def check_feasible(model: Model, control: Control) -> None:
    if _best_effort(model, control) is not None:
        raise NoFlow


def _best_effort(model: Model, control: Control) -> Basis | None:
    """A basis that ships as much as can be shipped; None if that is all."""
    graph, _ = in_pricing_order(shifted_arcs(model))
    try:
        solve(graph, [np.zeros(len(graph.tail), np.int64)], control)
    except NoFlow as failure:
        return failure.basis
    return None


def _mended(model: Model, basis: Basis) -> Model | None:
    """The model with the supplies that the basis ships, if it falls short by no more than rounding explains."""
    artificial = slice(basis.arcs, None)
    stranded = np.where(basis.tail[artificial] == 0, -1, 1) * flow_of(basis)[artificial]
    if model.mended or total(stranded[stranded > 0]) > model.doubt:
        return None
    return replace(model, supply=model.supply - stranded[: len(model.supply)], mended=True)


def _smaller_side(model: Model, basis: Basis) -> tuple[Array, bool]:
    """The nodes on the smaller side of a cut that is too narrow, and whether they are the ones with supply."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    ahead, back = residual_arcs(basis, flow_of(basis))
    start, end = np.append(basis.tail[ahead], basis.head[back]), np.append(basis.head[ahead], basis.tail[back])
    residual = csr_array((np.ones(len(start)), (start, end)), shape=(basis.nodes, basis.nodes))
    # From the root the residual arcs lead to the stranded supply, and to it from the unmet demand.
    sides = []
    for reach, stranded in ((residual.T.tocsr(), False), (residual, True)):
        nodes = np.sort(breadth_first_order(reach, 0, return_predecessors=False)[1:]) - 1
        if nodes[-1] < len(model.nodes):
            sides.append((nodes, stranded))
    return min(sides, key=lambda side: len(side[0]))


def _bottleneck(model: Model, basis: Basis) -> Infeasible:
    """The error that names a set of nodes whose arcs are too narrow."""
    nodes, stranded = _smaller_side(model, basis)
    inside = np.zeros(len(model.nodes), bool)
    inside[nodes] = True
    inward, outward = inside[model.heads] & ~inside[model.tails], inside[model.tails] & ~inside[model.heads]
    narrow, forced = (outward, inward) if stranded else (inward, outward)
    supply = -model.demanded if stranded and total(model.supply) else model.supply
    wants = supply[nodes] if stranded else -supply[nodes]  # positive where a node adds to what must cross

    def amount(count: int) -> str:
        return f"{number(count * model.flow_unit):,}"

    def named(chosen: Array) -> str:
        names = [
            model.node_name(node) for node in chosen[np.argsort(-np.abs(model.supply[chosen]), kind="stable")][:1000]
        ]
        return some(list(dict.fromkeys(names)))

    subjects = nodes[wants > 0] if (wants > 0).any() else nodes
    helpers = nodes[wants < 0]
    noun, need = ("nodes", "need") if len(subjects) > 1 else ("node", "needs")
    verb, way = ("must send", "out") if stranded else (need, "in")
    message = (
        f"infeasible: {noun} {named(subjects)} {verb} {amount(total(wants[wants > 0]) + total(model.lower[forced]))}"
    )
    if model.lower[forced].any():
        message += " (lower bounds included)"
    message += ", but "
    if len(helpers):
        message += (
            f"{named(helpers)} can {'take' if stranded else 'supply'} only {amount(-total(wants[wants < 0]))}, and "
        )
    if narrow.any():
        limits = [
            f"{model.arc_name(arc)} ({model.place_of_arc(arc)}{amount(int(model.upper[arc]))})"
            for arc in np.flatnonzero(narrow)[:8].tolist()
        ]
        more = f" and {narrow.sum() - 8:,} more" if narrow.sum() > 8 else ""
        message += f"the arcs {way} can carry only {amount(total(model.upper[narrow]))}: {some(limits)}{more}"
    else:
        lone = len(nodes) == 1 and not (inward | outward).any()
        message += f"no {'other ' if len(helpers) else ''}arc leads {way}" + (" or touches it" if lone else "")
    return Infeasible(message if stranded or model.lower[forced].any() else f"{message}. {SHORTAGE_HINT}")
