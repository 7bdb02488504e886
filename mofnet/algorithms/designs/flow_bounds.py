"""The most that can pass each arc and each choice. The less that is, the tighter the relaxation of a fixed cost."""

from typing import NamedTuple

import numpy as np

from mofnet.errors import InputError
from mofnet.problem.free_cycles import may_need_loops
from mofnet.problem.reduced_problem import Problem
from mofnet_kernels.constants import Array

ROUNDS = 4
ROUNDED_UP = 1 + 1e-13


class FlowBounds(NamedTuple):
    """A *group* is the arcs of one choice that leave one node. A *member* is an arc in a group."""

    arc: Array  # for each real arc
    member: Array
    group: Array  # of each member
    choice: Array  # of each group
    most: Array  # likewise


def _enough(problem: Problem) -> float:
    """Where no loop can pay or be needed, no arc carries more than all the supply."""
    model = problem.model
    if model.gain is None or may_need_loops(model):
        return np.inf
    return float(model.offered.sum())


def flow_bounds(problem: Problem) -> FlowBounds:
    """An arc carries no more than can reach its tail, nor than can leave its head."""
    graph, choices = problem.graph, problem.choices
    assert choices is not None
    real, count = slice(graph.arcs), len(choices.totals)
    tail, head, supply = graph.tail[real], graph.head[real], graph.supply.astype(float)
    gain = np.ones(graph.arcs) if graph.gain is None else graph.gain[real]
    most = np.minimum(graph.capacity[real].astype(float), _enough(problem))
    rounds = 0
    endless = graph.arcs + 1  # the arcs that had no bound before the last round
    while rounds < ROUNDS or 0 < np.count_nonzero(np.isinf(most)) < endless:
        rounds += 1
        endless = int(np.count_nonzero(np.isinf(most)))
        margin = (ROUNDED_UP - 1) * np.abs(supply)
        leaving = np.bincount(head, gain * most, graph.nodes) * ROUNDED_UP + supply + margin
        arriving = np.bincount(tail, most, graph.nodes) * ROUNDED_UP - supply + margin
        leaving[0] = arriving[0] = np.inf
        most = np.minimum(most, np.maximum(np.minimum(leaving[tail], arriving[head] / gain), 0))
    owner = np.append(choices.of_site, choices.of_lane).astype(np.int64)
    member = np.flatnonzero(owner < count)
    owner, member = owner[member], member % max(1, graph.arcs)
    keys, group = np.unique(owner * graph.nodes + tail[member], return_inverse=True)
    choice, node = np.divmod(keys, graph.nodes)
    if len(unbounded := member[np.isinf(most[member])]):
        assert problem.origin is not None
        name = problem.model.arc_name(int(problem.origin[unbounded[0]]))
        raise InputError(f"{name} needs a capacity: it has a fixed cost, and with these gains nothing bounds its flow")
    total = np.minimum(np.bincount(group, most[member], len(keys)) * ROUNDED_UP, np.maximum(leaving[node], 0))
    return FlowBounds(most, member, group, choice, total)
