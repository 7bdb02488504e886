"""The form that the kernels solve: no lower bounds, finite capacities, and an artificial root."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mofnet.network import Network
from mofnet.problem.graph import Graph
from mofnet_kernels.constants import Array


class Expansion(NamedTuple):
    """Arc a of the network carries its lower bound plus clip(flow[into[a]] - offset[a], 0, width[a])."""

    into: Array
    offset: Array
    width: Array

    def apply(self, net: Network, flow: Array) -> Array:
        if not len(flow):
            return net._model.lower.copy()
        return net._model.lower + np.clip(flow[self.into] - self.offset, 0, self.width)


class Arcs(NamedTuple):
    """The network's arcs less their lower bounds, then any that take surplus to a last node."""

    tail: Array
    head: Array
    capacity: Array
    cost: Array
    supply: Array


@dataclass(frozen=True)
class Problem:
    """A total in the network's objective k is base[k] + divisor[k] times the total in `cost`."""

    net: Network
    graph: Graph
    cost: Array  # (objectives, the graph's arcs); 0 on the artificial ones
    base: tuple[int, ...]
    divisor: tuple[int, ...]
    expansion: Expansion
    units: list[Fraction]  # the length to the user of 1 in each row of `cost`

    def point(self, flow: Array) -> Array:
        return self.cost @ flow

    def swapped(self) -> "Problem":
        """With the objectives in reverse. The caller turns the points back."""
        return replace(self, cost=self.cost[::-1].copy(), units=self.units[::-1])

    @property
    def scale(self) -> Array:
        return np.array(self.units, float)
