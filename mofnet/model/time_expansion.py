"""Time expansion and node splitting: periods, hubs, shortage and two-way lanes as arcs and supplies.

Each product gets a copy of that. A capacity that they share bounds each copy, and `side_rows.py` bounds their total.

`expansion_map.py` says how its nodes and arcs are numbered.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError, ItemError, TooLarge, counted
from mofnet.model.expansion_map import BACK, LANE, STOCK, THROUGH, UNMET, ExpansionMap
from mofnet.model.gains import has_gains
from mofnet.model.keywords import in_layer, lane_places
from mofnet.model.network_input import MOST_ARCS, MOST_NODES, Columns, NetworkInput, refuse
from mofnet.model.numbers import BEYOND, FLOAT_INTEGERS, NO_LIMIT, largest, total
from mofnet.model.scaled_model import Model
from mofnet.model.side_rows import bound_of_copies, own_and_shared
from mofnet.resources import machine_memory
from mofnet_kernels.constants import Array

# At the peak of expanding a network, in bytes. A solve takes as much again.
BYTES_PER_ARC = 117
BYTES_PER_COST = 17  # for each objective
BYTES_PER_NODE = 150


class Piece(NamedTuple):
    """Arcs of one kind."""

    kind: Array
    row: Array
    layer: Array
    tails: Array
    heads: Array
    lower: Array
    upper: Array
    costs: list[Array]


class TimeExpansion:
    """Of checked keywords. Values of sites are flat arrays with an entry for each layer and site."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self.keywords = keywords
        self.sites = keywords["nodes"]
        self.periods = keywords.get("periods", ())
        self.products = keywords.get("products", ())
        self.shape = max(1, len(self.products)), max(1, len(self.periods)), len(self.sites)

    def _of_sites(self, name: str, default: int) -> Array:
        return np.broadcast_to(self.keywords.get(name, default), self.shape).ravel()

    def _bound(self, name: str, default: int) -> Array:
        bound = bound_of_copies(self.keywords, name)
        return np.broadcast_to(default if bound is None else bound, self.shape).ravel()

    def _shared_minimum(self, name: str) -> Array:
        shared = own_and_shared(self.keywords, name)[1]
        return np.broadcast_to(0 if shared is None else shared, self.shape).ravel()

    def _site_costs(self, name: str, default: int) -> list[Array]:
        costs = self.keywords.get(name, [default] * len(self.keywords["objectives"]))
        return [np.broadcast_to(cost, self.shape).ravel() for cost in costs]

    def _site_piece(
        self, kind: int, entries: Array, ends: tuple[Any, Any], bounds: tuple[Array, Array], costs: list[Array]
    ) -> Piece:
        layer, row = np.divmod(entries, max(1, len(self.sites)))
        tails, heads = (np.broadcast_to(end, entries.shape) for end in ends)
        own = [cost[entries] for cost in costs]
        return Piece(
            np.full(len(row), kind, np.int8), row, layer, tails, heads, bounds[0][entries], bounds[1][entries], own
        )

    def _copies(self) -> Array:
        """How many arcs each lane becomes, for one product."""
        keywords = self.keywords
        periods = self.shape[1]
        own = lane_places(keywords, "period")
        lead = keywords.get("lead_time", 0)
        runs = np.where(own < 0, np.maximum(periods - lead, 0), own + lead < periods)
        cause = "it must carry flow, but that would arrive after the last period"
        refuse((runs == 0) & (keywords["lower"] > 0), "arc", cause)
        return runs * (1 + keywords.get("two_way", 0))

    def _check_size(self, arcs: int) -> None:
        nodes = math.prod(self.shape)
        objectives = len(self.keywords["objectives"])
        size = arcs * (BYTES_PER_ARC + BYTES_PER_COST * objectives) + nodes * BYTES_PER_NODE
        if arcs > MOST_ARCS or nodes > MOST_NODES:
            cause = f"is past the limits of {MOST_ARCS:,} arcs and {MOST_NODES:,} nodes"
        elif size > machine_memory():
            cause = f"would need about {size / 2**30:,.1f} GB, and there are {machine_memory() / 2**30:,.1f} GB"
        else:
            return
        products = f" and {counted(len(self.products), 'product')}" if self.products else ""
        raise TooLarge(
            f"{counted(len(self.keywords['tails']), 'lane')} and {counted(len(self.sites), 'node')} times "
            f"{counted(self.shape[1], 'period')}{products} make {arcs:,} arcs and {nodes:,} nodes. That {cause}. "
            "Use fewer or longer periods, or fewer lanes"
        )

    def _lanes(self, count: Array, leaving: Array, product: int) -> Piece:
        """Lane by lane, then by period, and then by direction. `leaving` has the node that each site's lanes leave."""
        keywords = self.keywords
        sites = self.shape[2]
        tails, heads = keywords["tails"], keywords["heads"]
        both = keywords.get("two_way", np.zeros(len(count), bool))

        def each(values: Array) -> Array:
            return np.repeat(values, count)

        period = np.arange(total(count))
        twice = each(both)
        period -= each(np.cumsum(count) - count - np.maximum(lane_places(keywords, "period"), 0) * (1 + both))
        back = twice & (period & 1).astype(bool)
        period >>= twice
        period += product * self.shape[1]
        swing, start, end = each(heads - tails), each(tails), each(heads + keywords.get("lead_time", 0) * sites)
        swing *= back
        start += swing
        end -= swing
        np.multiply(period, sites, out=swing)
        start += swing
        end += swing
        kind = np.where(back, np.int8(BACK), np.int8(LANE))
        row = each(np.arange(len(count)))
        lower = keywords["lower"]
        if len(self.products) > 1:
            is_for_all = lane_places(keywords, "product") < 0
            refuse(is_for_all & (lower < 0), "arc", "an arc that products share cannot have a negative lower bound")
            lower = np.where(is_for_all, 0, lower)
        lower, upper = each(lower), each(keywords["upper"])
        costs = list(map(each, keywords["costs"]))
        return Piece(kind, row, period, leaving[start], end, lower, upper, costs)

    def plain(self, given: NetworkInput) -> NetworkInput:
        """The expanded network, with the options of `given`."""
        entries = math.prod(self.shape)
        products, periods, sites = self.shape
        count, own_product = self._copies(), lane_places(self.keywords, "product")
        self._check_size(total(count * np.where(own_product < 0, products, 1)))
        is_kept = np.arange(entries) // max(1, sites) % periods < periods - 1  # whether there is a next period
        supply, demand = self._of_sites("supply", 0), self._of_sites("demand", 0)
        capacity, handling = self._bound("node_capacity", BEYOND), self._site_costs("node_costs", 0)
        least, safety = self._bound("node_lower", 0), self._bound("storage_lower", 0)
        has_minimum = (least > 0) | (self._shared_minimum("node_lower") > 0)
        has_safety = (safety > 0) | (self._shared_minimum("storage_lower") > 0)
        storage = self._bound("storage", 0) if "storage" in self.keywords else np.where(has_safety, BEYOND, 0)
        try:
            refuse(least > capacity, "node", "its minimum throughput is more than its capacity")
            is_short = (safety > storage) | (has_safety & ~np.tile(storage.reshape(products, -1).any(axis=0), products))
            refuse(is_short & is_kept, "node", "its safety stock is more than its storage")
        except ItemError as error:
            raise in_layer(error, self.keywords) from None
        refuse(has_safety & (not self.periods), "node", "it has safety stock, but the network has no periods")
        shortage = self._site_costs("shortage", BEYOND)
        hubs = np.flatnonzero((capacity < BEYOND) | has_minimum | np.any(handling, axis=0))
        leaving = np.arange(entries)
        leaving[hubs] = entries + np.arange(len(hubs))
        stores = np.flatnonzero((storage != 0) & is_kept)
        optional = np.any(np.less(shortage, BEYOND), axis=0)
        short = np.flatnonzero(optional & ((supply < 0) | (demand > 0)))
        # Where a site has no supply, `limit_shortage` takes the bound from its demand as that has been scaled.
        unmet = np.where(supply > 0, demand, BEYOND)
        penalties = [np.where(cost < BEYOND, cost, 0) for cost in shortage]
        pieces = [
            *(self._lanes(count * np.isin(own_product, (-1, each)), leaving, each) for each in range(products)),
            self._site_piece(THROUGH, hubs, (hubs, leaving[hubs]), (least, capacity), handling),
            self._site_piece(
                STOCK, stores, (stores, stores + sites), (safety, storage), self._site_costs("holding", 0)
            ),
            self._site_piece(
                UNMET, short, (entries + len(hubs), short), (np.zeros(entries, np.int64), unmet), penalties
            ),
        ]
        kind, row, layer, tails, heads, lower, upper = map(_joined, list(zip(*pieces, strict=True))[:-1])
        expansion = ExpansionMap(self.sites, self.periods, kind, row, layer, self.products)
        lane_of = np.where(kind <= BACK, row, -1)
        return replace(
            given,
            tails=tails,
            heads=heads,
            matrix=None,
            costs=Columns(map(_joined, zip(*(piece.costs for piece in pieces), strict=True))),
            supply=np.pad(supply, (0, len(expansion) - entries)),
            demand=np.pad(demand, (0, len(expansion) - entries)),
            lower=lower,
            gain=self._gains(expansion, lane_of),
            upper=upper,
            objectives=self.keywords["objectives"],
            nodes=expansion if self.periods or self.products or (kind != LANE).any() else self.sites,
            surplus=given.surplus or bool(self.periods) or optional.any(),
            keys=given.keys and list(map([*given.keys, None].__getitem__, lane_of.tolist())),
            labels={name: np.array([*texts, ""], object)[lane_of].tolist() for name, texts in given.labels.items()},
        )

    def _gains(self, expansion: ExpansionMap, lane_of: Array) -> Array | None:
        """None if all are 1."""
        if not has_gains(self.keywords):
            return None
        lanes = len(self.keywords["tails"])
        gain = np.append(self.keywords.get("gain", np.ones(lanes)), 1.0)[lane_of]
        stores = np.flatnonzero(expansion.kind == STOCK)
        gain[stores] = self._of_sites("storage_gain", 1)[expansion.entries_of(stores)]
        return gain if (gain != 1).any() else None

    def placed(self, error: ItemError, expansion: Sequence[Hashable] | None) -> ItemError:
        """A fault in the expanded network as one in the user's arc or node."""
        if error.kind == "node":
            return in_layer(error, self.keywords)
        if not isinstance(expansion, ExpansionMap):
            return error
        kind = "arc" if expansion.kind[error.index] <= BACK else "node"
        return ItemError(kind, int(expansion.row[error.index]), error.cause)


def _joined(parts: Any) -> Array:
    """Floats beside them do not round long integers."""
    mixed = len({part.dtype.kind for part in parts if len(part)}) > 1
    long = mixed and any(((np.abs(part) >= FLOAT_INTEGERS) & (np.abs(part) < BEYOND)).any() for part in parts)
    return np.concatenate([part for part in parts if len(part)] or parts, dtype=object if long else None)


def limit_shortage(model: Model, most: float | None = None) -> Model:
    """Bound each arc of unmet demand by that demand, and their source by its total; or by `most`."""
    if model.expansion is None or not (unmet := model.expansion.kind == UNMET).any():
        return model
    upper, supply = model.upper.copy(), model.supply.copy()
    upper[unmet] = np.where(upper[unmet] == NO_LIMIT, model.demanded[model.heads[unmet]], upper[unmet])
    supply[-1] = total(upper[unmet]) if most is None else most
    if largest(supply) >= BEYOND:
        raise InputError("out of range: the demands must add up to less than 1e18")
    return replace(model, upper=upper, supply=supply)
