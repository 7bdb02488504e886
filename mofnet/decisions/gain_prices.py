"""The shadow prices and marginal costs of a network with gains, as one-sided derivatives.

Each is the least cost of a small change in the residual network. A node that arcs between their bounds tie to the
ground, or to a cycle, has only one optimal potential, so it counts as the ground there. That leaves few nodes.
"""

from contextlib import suppress

import numpy as np

from mofnet.algorithms.mincost.network_simplex import NoFlow
from mofnet.algorithms.solvers import least_cost_with_gains
from mofnet.decisions.resources import Resources
from mofnet.model.figures import tidy
from mofnet.model.scaled_model import Model
from mofnet.presolve.gains import KEEP_ALL, grounded, on_graph
from mofnet.problem.graph import Graph, weak_components
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

DIGITS = 10  # of the terms of a figure; the rest is rounding
NOISE = 10.0**-DIGITS
TAKE, GIVE = -1.0, 1.0  # a unit of demand, and one of supply


class GainResidual:
    """Its arcs are the model's, and one from the ground to each source. Node v + 1 is the model's node v."""

    def __init__(self, model: Model, cost: Array, control: Control) -> None:
        assert model.gain is not None
        graph, origin, postsolve = grounded(model, KEEP_ALL)
        solved, self.potential = least_cost_with_gains(graph, on_graph(cost, graph, origin), control)
        self.control, self.sources = control, np.flatnonzero(model.offered)
        drawn, count = np.zeros(len(model.supply)), len(self.sources)
        drawn[origin[origin >= model.arcs] - model.arcs] = solved[: graph.arcs][origin >= model.arcs]
        flow = np.append(postsolve.apply(model, solved) - model.lower, drawn[self.sources])
        room = np.append(postsolve.width, model.offered[self.sources] * model.surplus) - flow
        self.tail = tail = np.pad(model.tails + 1, (0, count))
        self.head = head = np.append(np.where(model.gain > 0, model.heads + 1, 0), self.sources + 1)
        self.gain = gain = np.append(np.where(model.gain > 0, model.gain, 1), np.ones(count))
        terms = np.array([np.pad(cost, (0, count)), -self.potential[tail], gain * self.potential[head]])
        self.reduced = tidy(terms.sum(axis=0), DIGITS, np.abs(terms).sum(axis=0))
        passing = np.bincount(np.append(tail, head), np.append(flow, gain * flow), graph.nodes)
        passing[0] = 0
        least = NOISE * np.maximum(passing[tail], passing[head] / gain)
        self._keep_loose_nodes(room > least, flow > least, graph.nodes)
        self.taking, self.giving = self._extra_costs(TAKE), self._extra_costs(GIVE)

    def _keep_loose_nodes(self, rises: Array, falls: Array, nodes: int) -> None:
        """Number the nodes that have several optimal potentials, and list the residual arcs that touch them."""
        tail, head = self.tail[rises & falls], self.head[rises & falls]
        group = weak_components(tail, head, nodes)
        is_loose = (np.bincount(group[tail], minlength=nodes) < np.bincount(group, minlength=nodes))[group]
        is_loose &= group != group[0]
        self.number = np.cumsum(is_loose) * is_loose
        is_near = is_loose[self.tail] | is_loose[self.head]
        ahead, back = rises & is_near, falls & is_near
        self.arcs = (
            self.number[np.append(self.tail[ahead], self.head[back])],
            self.number[np.append(self.head[ahead], self.tail[back])],
            np.append(self.gain[ahead], 1 / self.gain[back]),
            np.maximum(np.append(self.reduced[ahead], -self.reduced[back] / self.gain[back]), 0),
        )

    def _extra_costs(self, unit: float) -> Array:
        """For each node, by how much such a unit there costs more than its potential says; inf if it cannot be."""
        tail, head, gain, cost = self.arcs
        loose = np.arange(1, self.number.max() + 1)
        supply, endless = np.append(0, np.full(len(loose), unit)), np.full(len(tail), np.inf)
        tails, heads = np.append(tail, loose * (unit == GIVE)), np.append(head, loose * (unit == TAKE))
        ones = np.ones(len(loose))
        graph = Graph.with_gains(tails, heads, np.append(gain, ones), np.append(endless, ones), supply)
        escapes = least_cost_with_gains(graph, graph.padded(np.append(0 * cost, ones)), self.control)[0]
        is_cut_off = np.append(False, escapes[len(tail) : graph.arcs] > 0.5)
        graph = Graph.with_gains(tail, head, gain, endless, np.where(is_cut_off, 0, supply))
        potential = least_cost_with_gains(graph, graph.padded(cost), self.control)[1]
        return np.where(is_cut_off, np.inf, np.maximum(unit * potential, 0))[self.number]

    def _cost_of_both(self, arcs: Array) -> Array:
        """Of taking a unit from each arc's tail and giving what arrives to its head, where the two may offset."""
        tail, head, gain, cost = self.arcs
        is_inner = (tail > 0) & (head > 0)
        group = weak_components(tail[is_inner], head[is_inner], self.number.max() + 1)
        owner = group[np.maximum(tail, head)]
        order = np.argsort(owner, kind="stable")
        first = np.searchsorted(owner[order], np.arange(group.max() + 2))
        costs = np.full(len(arcs), np.inf)
        for place, arc in enumerate(arcs.tolist()):
            ends = self.number[[self.tail[arc], self.head[arc]]]
            near = np.concatenate([order[first[each] : first[each + 1]] for each in set(group[ends].tolist())])
            nodes, own = np.unique(np.concatenate([[0], ends, tail[near], head[near]]), return_inverse=True)
            supply = np.bincount(own[1:3], [TAKE, self.gain[arc]], len(nodes))
            tails, heads = np.split(own[3:], 2)
            graph = Graph.with_gains(tails, heads, gain[near], np.full(len(near), np.inf), supply)
            with suppress(NoFlow):
                costs[place] = (
                    least_cost_with_gains(graph, graph.padded(cost[near]), self.control)[0][: len(near)] @ cost[near]
                )
        return costs

    def worth(self, resources: Resources, control: Control) -> Array:
        limits = np.append(resources.limit_of, np.arange(resources.arcs, resources.first_row))
        paying = np.flatnonzero(resources.limited[limits] & (self.reduced[: len(limits)] < 0))
        saving, tail, head, gain = -self.reduced[paying], self.tail[paying], self.head[paying], self.gain[paying]
        apart = self.taking[tail] + gain * self.giving[head]
        with np.errstate(invalid="ignore"):  # the greatest and the least potentials each bound the cost from below
            least = np.fmax(gain * self.giving[head] - self.giving[tail], self.taking[tail] - gain * self.taking[head])
        is_open = (np.fmax(least, 0) < np.minimum(apart, saving) * (1 - NOISE)) & (
            self.number[tail] * self.number[head] > 0
        )
        if is_open.any():
            apart[is_open] = self._cost_of_both(paying[is_open])
        worth = tidy(np.maximum(saving - apart, 0), DIGITS - 1, saving)
        return np.bincount(limits[paying], worth, len(resources.kind)).astype(float)

    def marginal_costs(self, resources: Resources) -> Array:
        costs = tidy(self.taking - self.potential, DIGITS, np.maximum(self.taking, np.abs(self.potential)))
        return costs[1 : 1 + resources.expansion.entries]
