"""From a mixture of whole flows to one whole flow near it.

Two flows differ by cycles that all run the same way as their difference, so any whole numbers of units round each, up
to its amount, give a feasible flow. Rounding each cycle's share against the error so far leaves the totals about one
cycle's cost from the mixture's. Cost: linear in the lengths of the cycles, whatever the loads.
"""

import math

import numpy as np

from mofnet.algorithms.constrained.master import Master
from mofnet.algorithms.constrained.relaxation import Relaxation
from mofnet_kernels.constants import Array
from mofnet_kernels.constrained.rounding import round_cycles
from mofnet_kernels.flow.loops import new_support


def rounded(relaxation: Relaxation, master: Master) -> Array:
    """It is on every face that holds all of the mixture's flows."""
    problem, graph = relaxation.problem, relaxation.problem.graph
    weights = master.weights()
    scale = np.array([weight / max(weights) for weight in weights])
    (held, first), *others = master.shares()
    flow, error = relaxation.flow(first).copy(), np.zeros(2 * problem.objectives)
    for share, place in others:
        held += share
        difference = relaxation.flow(place) - flow
        arcs = np.flatnonzero(difference)
        signs = np.sign(difference[arcs])
        tails, heads = graph.tail[arcs], graph.head[arcs]
        support = new_support(graph.nodes, np.where(signs > 0, tails, heads), np.where(signs > 0, heads, tails))
        changes, moved = np.ascontiguousarray((problem.cost[:, arcs] * signs).T * scale), np.zeros(len(arcs), np.int64)
        error *= float(1 - share / held)
        round_cycles(support, np.abs(difference[arcs]), changes, float(share / held), error, moved)
        flow[arcs] += signs * moved
    return flow


def exactly(relaxation: Relaxation) -> Array | None:
    """The relaxation's mixture, if it happens to be whole. Rounding it a flow at a time can miss that."""
    shares, places = zip(*relaxation.master.shares(), strict=True)
    flows, common = (
        np.array([relaxation.flow(place) for place in places]),
        math.lcm(*(share.denominator for share in shares)),
    )
    flow, varying = flows[0], (flows != flows[0]).any(axis=0)
    sums = np.array([int(share * common) for share in shares], object) @ flows[:, varying].astype(object)
    if (sums % common).any():
        return None
    flow[varying] = sums // common
    return flow
