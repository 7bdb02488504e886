"""What each node and arc of an expanded network stands for, in a network with products, periods, hubs or the like.

A *site* is a node as the user knows it, and a *lane* an arc. A *layer* is one product in one period: layer p * periods
+ t. Node l * sites + v is site v in layer l. A site with a capacity or a cost also has an *exit*, from which its lanes
leave. A last node supplies the demand that goes unmet.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mofnet_kernels.constants import Array

LANE, BACK, THROUGH, STOCK, UNMET = range(5)  # the kinds of arc: BACK is a two-way lane from its head to its tail
ARC_KINDS = ("lane", "lane", "through", "stock", "unmet")


def layer_in_words(layer: int, periods: Sequence[Hashable], products: Sequence[Hashable]) -> str:
    product, period = divmod(layer, max(1, len(periods)))
    return (f" for {products[product]}" if products else "") + (f" in period {periods[period]}" if periods else "")


@dataclass(frozen=True, eq=False)
class ExpansionMap(Sequence[Hashable]):
    """As a sequence, it has the name of each node of the expanded network."""

    sites: Sequence[Hashable]
    periods: Sequence[Hashable]  # none, if the network has no periods
    kind: Array  # per arc
    row: Array  # its lane, or else its site
    layer: Array  # in which it starts
    products: Sequence[Hashable] = ()  # likewise

    @classmethod
    def plain(cls, sites: Sequence[Hashable], lanes: int) -> "ExpansionMap":
        return cls(sites, (), np.zeros(lanes, np.int8), np.arange(lanes), np.zeros(lanes, np.int64))

    @property
    def period_count(self) -> int:
        return max(1, len(self.periods))

    @property
    def layers(self) -> int:
        return self.period_count * max(1, len(self.products))

    @cached_property
    def period(self) -> Array:
        """Per arc."""
        return self.layer % self.period_count if self.products else self.layer

    @property
    def entries(self) -> int:
        """The nodes that are a site in a layer."""
        return len(self.sites) * self.layers

    def entries_of(self, arcs: Array | slice) -> Array:
        """For arcs that stay at a site: that site in their layer."""
        return self.layer[arcs] * len(self.sites) + self.row[arcs]

    @cached_property
    def entry_of(self) -> Array:
        """For each node, the site in a layer that it belongs to; -1 for the one that supplies unmet demand."""
        exits = self.entries_of(self.kind == THROUGH)
        return np.concatenate([np.arange(self.entries), exits, np.full(int((self.kind == UNMET).any()), -1)])

    def __len__(self) -> int:
        return len(self.entry_of)

    def __getitem__(self, node: Any) -> Any:
        if isinstance(node, slice):
            return [self[each] for each in range(len(self))[node]]
        if self.entry_of[node] < 0:
            return "(unmet)"
        layer, site = divmod(int(self.entry_of[node]), len(self.sites))
        name = self.sites[site] if node % len(self) < self.entries else f"{self.sites[site]} (out)"
        names = [cells[0] for _, cells in self.layer_columns([layer])]
        return (name, *names) if names else name

    def layer_columns(self, layers: Sequence[int]) -> list[tuple[str, list[Hashable]]]:
        """The period and the product of each, as far as the network has those."""
        count = self.period_count
        columns = [("period", [self.periods[each % count] for each in layers])] if self.periods else []
        return columns + ([("product", [self.products[each // count] for each in layers])] if self.products else [])

    def during(self, layer: int) -> str:
        """Words to follow a name."""
        return layer_in_words(layer, self.periods, self.products)

    def node_name(self, node: int) -> str:
        layer, site = divmod(int(self.entry_of[node]), len(self.sites))
        return "unmet demand" if self.entry_of[node] < 0 else f"{self.sites[site]}{self.during(layer)}"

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
        return name + self.during(int(self.layer[arc])) if timed else name
