"""What the continuous relaxation gives the integer search: reduced-cost fixing, and rounding to a nearby integer flow.

A flow's weighted cost exceeds that of an optimal basis by the sum of each arc's reduced cost times its distance from
its bound. So if its point is at or below a corner, no arc is further from its bound than the corner's threshold divided
by its reduced cost.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.constrained.column_generation import Relaxation
from mofnet.algorithms.constrained.master_problem import Master
from mofnet.algorithms.hull.integer_points import Mixer
from mofnet.algorithms.mincost.weighted_sum import Prices
from mofnet.model.numbers import dot
from mofnet_kernels.constants import HUGE, Array

WIDER = 1 + 1e-9  # covers the error of a sum of prices


class Plane(NamedTuple):
    """A supporting plane of the hull, with the prices of a basis on it."""

    weights: list[int]
    level: int
    prices: Prices

    @classmethod
    def of(cls, relaxation: Relaxation) -> "Plane":
        """The one of the last solve."""
        weights = relaxation.weights
        return cls(weights, dot(weights, relaxation.least), relaxation.solver.prices(weights))

    def narrowed(self, corner: Sequence[int], capacity: Array) -> tuple[Array, Array]:
        """Bounds on the real arcs that hold all flows at or below the corner."""
        threshold = max(0, dot(self.weights, corner) - self.level) / self.prices.unit
        price = self.prices.weighted
        with np.errstate(all="ignore"):
            reach = np.fmin(threshold / np.abs(price) * WIDER, HUGE).astype(np.int64)
        return np.where(price < 0, np.maximum(0, capacity - reach), 0), np.where(
            price > 0, np.minimum(capacity, reach), capacity
        )


def rounded(relaxation: Relaxation, master: Master) -> Array:
    """It is on every face that holds all of the mixture's flows."""
    problem = relaxation.problem
    weights = master.weights()
    scale = np.array([weight / max(weights) for weight in weights])
    (held, first), *others = master.shares()
    flow = relaxation.flow(first).copy()
    error = np.zeros((1, problem.objectives))
    for share, place in others:
        held += share
        other = relaxation.flow(place)
        arcs = np.flatnonzero(other != flow)
        error *= float(1 - share / held)
        mixer = Mixer.of(problem, arcs, scale)
        flow[arcs] = mixer.between(flow[arcs], other[arcs], np.array([float(share / held)]), error)[0]
    return flow


def exactly(relaxation: Relaxation) -> Array | None:
    """The relaxation's mixture, if it happens to be whole. Rounding it a flow at a time can miss that."""
    shares, places = zip(*relaxation.master.shares(), strict=True)
    flows = np.array([relaxation.flow(place) for place in places])
    common = math.lcm(*(share.denominator for share in shares))
    flow = flows[0]
    varying = (flows != flows[0]).any(axis=0)
    sums = np.array([int(share * common) for share in shares], object) @ flows[:, varying].astype(object)
    if (sums % common).any():
        return None
    flow[varying] = sums // common
    return flow
