"""The routes of a trip, and the small problem of sharing an amount among them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mofnet.model.scaled import Model
from mofnet_kernels.constants import Array


class Routes(NamedTuple):
    """Routes from one source, as a tree. Link i adds `arc[i]` to the route of link `before[i]`; link 0 is empty."""

    last: Array  # the link of each route
    before: Array  # less than the link itself
    arc: Array

    @classmethod
    def of(cls, routes: Sequence[Array]) -> "Routes":
        """From the arcs of each, none of them empty."""
        lengths = np.array([len(route) for route in routes], np.int64)
        arc, last = np.concatenate([[0], *routes]).astype(np.int32), np.cumsum(lengths)
        before = np.arange(-1, len(arc) - 1, dtype=np.int32)
        before[0] = before[last - lengths + 1] = 0
        return cls(last, before, arc)

    def joined(self, other: "Routes") -> "Routes":
        size = len(self.arc)
        return Routes(
            np.append(self.last, other.last + size),
            np.append(self.before, np.where(other.before > 0, other.before + size, 0)),
            np.append(self.arc, other.arc),
        )

    def arcs_of(self, route: int) -> Array:
        links, link, before = [], int(self.last[route]), self.before.data
        while link:
            links.append(link)
            link = before[link]
        return self.arc[links[::-1]]

    def sums(self, rows: Array) -> Array:
        """For each row of costs, the total of each route; by doubling, so that no loop runs along one."""
        sums, before = rows[:, self.arc], self.before
        sums[:, 0] = 0
        while len(rows) and before.any():
            sums, before = sums + sums[:, before], before[before]
        return sums[:, self.last]

    def apply(self, model: Model, flow: Array) -> Array:
        """The network's flow, from the amount on each route."""
        whole = np.zeros(model.arcs, np.int64)
        for route in np.flatnonzero(flow[: len(self.last)]).tolist():
            np.add.at(whole, self.arcs_of(route), flow[route])
        return whole


def walk(model: Model, flow: Array) -> Array | None:
    """The arcs of a flow in the order of travel, if they are one route that visits no node twice."""
    used = np.flatnonzero(flow)
    tails, heads = model.tails[used].tolist(), model.heads[used].tolist()
    leaving, starts = dict(zip(tails, range(len(used)), strict=True)), set(tails) - set(heads)
    if len(starts) != 1 or len(set(heads)) < len(used) or (flow[used] < 0).any():
        return None
    order, node = [], starts.pop()
    while node in leaving:
        order.append(leaving[node])
        node = heads[order[-1]]
    return used[order] if len(order) == len(used) else None


def rounding_of_routes(model: Model, amount: int) -> Array:
    """For each of the model's remainders, the most that it adds up to in a plan with no loop."""
    return np.abs(model.remainders).sum(axis=1, dtype=float) * amount
