"""Taking pointless loops out of a plan: flow round a cycle that costs nothing in every objective.

Where no cost is negative, such a cycle has only free arcs, and one depth-first search removes them all. Where negative
costs can offset costs, finding one is a subset-sum problem. Cycles are then tried from the shortest on, within a
budget.
"""

import math
from dataclasses import replace

import numpy as np

from mofnet.model.numbers import largest
from mofnet.model.scaled_model import Model
from mofnet.problem.graph import strong_components
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.flow_cycles import cancel_costless_cycles, cancel_every_cycle, new_support

BUDGET = (
    200_000  # steps of the search among cycles with negative costs: enough to finish on networks of a few dozen arcs
)
BUDGET_PER_ARC = 20
FLOW_BITS = 60  # of the largest flow, where floats are cancelled as integers


def without_loops(model: Model, flow: Array, priced: Array | None = None) -> Array:
    """The flow, in the model's unit, less its loops. If it is known, `priced` marks all the arcs on no loop."""
    if model.side_rows and not model.side_rows.only_limits:  # a loop may be what meets a constraint
        return flow
    if model.gain is not None:  # the solver has broken ties against the loops that lose
        return _cancel_floats(model, flow)
    if priced is not None:
        return _cancel(model, flow, np.flatnonzero(~priced), None)
    flow = _cancel(model, flow, model.free_arcs, None)
    if not model.has_paying_arcs:
        return flow
    return _cancel(model, flow, np.arange(len(flow)), np.vstack([model.costs, model.remainders]))


def _cancel_floats(model: Model, flow: Array) -> Array:
    """Round the cycles of arcs that cost and lose nothing."""
    used = model.free_arcs[flow[model.free_arcs] != 0]
    if flow.min(initial=0) >= 0 and not _may_cycle(model.tails[used], model.heads[used], len(model.supply)):
        return flow
    step = 2.0 ** (math.frexp(largest(flow))[1] - FLOW_BITS)
    lower, upper, whole = (
        np.rint(np.clip(each / step, -HUGE, HUGE)).astype(np.int64) for each in (model.lower, model.upper, flow)
    )
    whole[(whole == 0) & (flow > 0)] = 1  # so that the least trace of a loop goes too
    less = _cancel(replace(model, lower=lower, upper=upper), whole, model.free_arcs, None)
    return np.where(less == whole, flow, np.clip(less * step, model.lower, model.upper))


def loop_in_words(model: Model, flow: Array) -> str | None:
    """What a summary says of a plan that sends flow both ways, or round a loop, where that loses or makes some."""
    if model.gain is None or not may_need_loops(model):
        return None
    used = np.flatnonzero((flow != 0) & (model.gain > 0))
    ends = np.array([model.tails[used], model.heads[used]])
    tails, heads = np.where(flow[used] > 0, ends, ends[::-1])
    group = strong_components(tails, heads, len(model.supply))
    looped = used[(group[tails] == group[heads]) & (model.gain[used] != 1)]
    if not len(looped):
        return None
    arc = int(looped[flow[looped].argmax()])
    return (
        f"flow is {'lost' if model.gain[arc] < 1 else 'made'} round a loop through {model.arc_name(arc)}, "
        "since that improves an objective or a bound forces it"
    )


def may_need_loops(model: Model) -> bool:
    """Of a model with gains."""
    assert model.gain is not None
    is_forced = not model.surplus or model.lower.any() or (model.side_rows and not model.side_rows.only_limits)
    return bool(is_forced or model.has_paying_arcs or model.gain.max() > 1)


def loop_components(model: Model) -> Array:
    """For each arc on a cycle of arcs that cost nothing, the number of its strong component among those; else -1."""
    if "loops" not in model.indexes:
        component, free, nodes = np.full(model.arcs, -1), model.free_arcs, len(model.supply)
        if _may_cycle(tails := model.tails[free], heads := model.heads[free], nodes):
            group = strong_components(tails, heads, nodes)
            component[free] = np.where(group[tails] == group[heads], group[tails], -1)
        model.indexes["loops"] = component
    return model.indexes["loops"]


def without_loops_by_component(model: Model, flow: Array) -> Array:
    """As `without_loops`. If no cost is negative, what becomes of each component does not depend on the others."""
    return without_loops(
        model, flow, None if model.has_paying_arcs or model.gain is not None else loop_components(model) < 0
    )


def _cancel(model: Model, flow: Array, arcs: Array, costs: Array | None) -> Array:
    """Cancel cycles among these arcs: all of them, or with `costs` those that add up to nothing."""
    arcs = arcs[flow[arcs] != 0]
    forward = flow[arcs] > 0
    least = np.where(forward, np.maximum(model.lower[arcs], 0), np.minimum(model.upper[arcs], 0))
    spare = np.abs(flow[arcs] - least)
    tails, heads = model.tails[arcs], model.heads[arcs]
    tails, heads = np.where(forward, tails, heads), np.where(forward, heads, tails)
    if not _may_cycle(tails, heads, len(model.supply)):
        return flow
    signs = np.where(forward, 1, -1)
    support = new_support(len(model.supply), tails, heads)
    if costs is None:
        cancel_every_cycle(support, spare)
    else:
        along = np.ascontiguousarray((costs[:, arcs] * signs).T)
        cancel_costless_cycles(support, spare, along, BUDGET + BUDGET_PER_ARC * len(arcs))
    flow = flow.copy()
    flow[arcs] = least + signs * spare
    return flow


def _may_cycle(tails: Array, heads: Array, nodes: int) -> bool:
    """False for arcs that plainly have no cycle, as those of most plans do. That spares compiling the search."""
    for _ in range(4):
        entered, left = np.zeros((2, nodes), bool)
        entered[heads] = left[tails] = True
        inner = entered[tails] & left[heads]
        tails, heads = tails[inner], heads[inner]
    return len(tails) > 0
