"""Fixing arcs by their reduced costs.

A flow weighs more than an optimal basis by the sum of each arc's price times its distance from its bound. So if its
point is at or below a corner, no arc is further from its bound than the corner's gap over its price.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.constrained.relaxation import Relaxation
from mofnet.algorithms.mincost.weighted import Prices
from mofnet.model.numbers import dot
from mofnet_kernels.constants import HUGE, Array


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
        gap = max(0, dot(self.weights, corner) - self.level) / self.prices.unit
        price = self.prices.weighted
        with np.errstate(all="ignore"):
            reach = np.fmin(gap / np.abs(price) * WIDER, HUGE).astype(np.int64)
        return np.where(price < 0, np.maximum(0, capacity - reach), 0), np.where(
            price > 0, np.minimum(capacity, reach), capacity
        )


WIDER = 1 + 1e-9  # covers the error of a sum of prices
