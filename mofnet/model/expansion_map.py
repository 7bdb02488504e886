"""What each node and arc of a plain flow stands for, in a network with periods, hubs, shortage or two-way lanes.

A *site* is a node as the user knows it, and a *lane* an arc. Node t * sites + v is site v in period t. A site with a
capacity or a cost also has an *exit*, from which its lanes leave. A last node supplies the demand that goes unmet.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mofnet_kernels.constants import Array

LANE, BACK, THROUGH, STOCK, UNMET = range(5)  # the kinds of arc: BACK is a two-way lane from its head to its tail
ARC_KINDS = ("lane", "lane", "through", "stock", "unmet")


@dataclass(frozen=True, eq=False)
class ExpansionMap(Sequence[Hashable]):
    """As a sequence, it has the name of each node of the plain flow."""

    sites: Sequence[Hashable]
    periods: Sequence[Hashable]  # none, if the network has no periods
    kind: Array  # per arc
    row: Array  # its lane, or else its site
    period: Array  # in which it starts

    @classmethod
    def plain(cls, sites: Sequence[Hashable], lanes: int) -> "ExpansionMap":
        return cls(sites, (), np.zeros(lanes, np.int8), np.arange(lanes), np.zeros(lanes, np.int64))

    @property
    def entries(self) -> int:
        """The nodes that are a site in a period."""
        return len(self.sites) * max(1, len(self.periods))

    @cached_property
    def entry_of(self) -> Array:
        """For each node, the site in a period that it belongs to; -1 for the one that supplies unmet demand."""
        exits = (self.period * len(self.sites) + self.row)[self.kind == THROUGH]
        return np.concatenate([np.arange(self.entries), exits, np.full(int((self.kind == UNMET).any()), -1)])

    def __len__(self) -> int:
        return len(self.entry_of)

    def __getitem__(self, node: Any) -> Any:
        if isinstance(node, slice):
            return [self[each] for each in range(len(self))[node]]
        if self.entry_of[node] < 0:
            return "(unmet)"
        period, site = divmod(int(self.entry_of[node]), len(self.sites))
        name = self.sites[site] if node % len(self) < self.entries else f"{self.sites[site]} (out)"
        return (name, self.periods[period]) if self.periods else name

    def during(self, period: int) -> str:
        """Words to follow a name."""
        return f" in period {self.periods[period]}" if self.periods else ""

    def node_name(self, node: int) -> str:
        period, site = divmod(int(self.entry_of[node]), len(self.sites))
        return "unmet demand" if self.entry_of[node] < 0 else f"{self.sites[site]}{self.during(period)}"

    def ends(self, tails: Array, heads: Array, arcs: Array) -> tuple[Array, Array]:
        """The sites of these arcs' ends. Both are the same for an arc that is no lane."""
        is_lane = self.kind[arcs] <= BACK
        count = max(1, len(self.sites))
        start, end = (np.where(is_lane, self.entry_of[nodes[arcs]] % count, self.row[arcs]) for nodes in (tails, heads))
        return start, end

    def arc_name(self, tails: Array, heads: Array, arc: int, timed: bool = True) -> str:
        start, end = (self.sites[int(site[0])] for site in self.ends(tails, heads, np.array([arc])))
        names = {THROUGH: f"the way through {start}", STOCK: f"the store at {start}", UNMET: f"unmet demand at {start}"}
        name = names.get(int(self.kind[arc]), f"{start} -> {end}")
        return name + self.during(int(self.period[arc])) if timed else name
