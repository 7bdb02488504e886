"""Unfolding periods, hubs, shortage and two-way lanes into a plain flow. `origins.py` says how that is numbered."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError, ItemError, did_you_mean
from mofnet.model.given import Columns, Given, check_size, ends_of, node_names, objectives_of, per_arc, refuse
from mofnet.model.numbers import BEYOND, FLOAT_INTEGERS, NO_LIMIT, as_array, as_numbers, exact, largest, total
from mofnet.model.origins import BACK, LANE, STOCK, THROUGH, UNMET, Origins
from mofnet.model.scaled import Model
from mofnet_kernels.constants import Array

MOST_FRACTIONS = 2000  # each takes 0.1 ms


class Piece(NamedTuple):
    """Arcs of one kind."""

    kind: Array
    row: Array
    period: Array
    tails: Array
    heads: Array
    lower: Array
    upper: Array
    costs: list[Array]


class Unfolding:
    """Values of sites are flat arrays with an entry for each period and site."""

    def __init__(self, given: Given) -> None:
        self.given, self.extras = given, given.extras
        self.costs, self.objectives = objectives_of(given)
        supply, periods = as_array(given.supply), given.extras.periods
        if supply.ndim not in (1, 2):
            raise InputError("supply must have an amount for each node, or a row of those for each period")
        if periods is None:
            periods = max((len(each) for each in (supply, given.extras.demand) if np.ndim(each) == 2), default=0)
        self.periods = tuple(range(1, periods + 1) if isinstance(periods, int | np.integer) else periods)
        if len(set(self.periods)) < len(self.periods):
            raise InputError("two periods have the same name")
        self.sites = node_names(given.nodes, supply.shape[-1])
        self.shape = max(1, len(self.periods)), len(self.sites)
        check_size(math.prod(self.shape), 0)

    def _of_sites(self, values: Any, what: str, missing: float) -> Array:
        """From a value for all, for each site, or for each period and site."""
        array = as_array(missing if values is None else values)
        if array.dtype.kind in "fO":
            array = np.where((array != array) | np.equal(array, np.array(None)), missing, array)
        if array.shape not in ((), self.shape[1:], self.shape):
            raise InputError(
                f"{what} must be one number, or of shape {self.shape[1:]} or {self.shape}; not {array.shape}"
            )
        numbers = as_numbers(array.ravel(), what, "node").reshape(array.shape)
        return np.broadcast_to(numbers, self.shape).ravel()

    def _amounts(self, values: Any, what: str, missing: float) -> Array:
        amounts = self._of_sites(values, what, missing)
        refuse(amounts < 0, "node", f"{what} is negative")
        return amounts

    def _site_costs(self, values: Any, what: str, missing: float) -> list[Array]:
        """The last axis is that of the objectives, though one alone needs none."""
        count = len(self.objectives)
        if not isinstance(values, Columns):
            table = as_array(values)
            if values is None or (count == 1 and (table.shape[-1:] != (1,) or table.shape == self.shape[1:])):
                values = [values] * count
            elif table.shape[-1:] == (count,):
                values = [table[..., k] for k in range(count)]
            else:
                raise InputError(f"{what} needs a last axis with a value for each of the {count} objectives")
        return [
            self._of_sites(each, f"{what} in {name!r}", missing)
            for each, name in zip(values, self.objectives, strict=True)
        ]

    def _site_piece(self, kind: int, entries: Array, ends: tuple[Any, Any], upper: Array, costs: list[Array]) -> Piece:
        period, row = np.divmod(entries, max(1, len(self.sites)))
        tails, heads = (np.broadcast_to(end, entries.shape) for end in ends)
        own = [cost[entries] for cost in costs]
        return Piece(np.full(len(row), kind, np.int8), row, period, tails, heads, 0 * row, upper[entries], own)

    def _lane_periods(self) -> Array:
        """The place of each lane's period; -1 if it runs in all."""
        lanes, period = self.given.arcs, self.extras.period
        places = {None: -1} | {name: place for place, name in enumerate(self.periods)}
        names = [period] * lanes if period is None or np.ndim(period) == 0 else list(period)
        if len(names) != lanes:
            raise InputError(f"there are {lanes:,} arcs but {len(names):,} values for the period")
        if unknown := [name for name in dict.fromkeys(names) if name not in places]:
            cause = f"there is no period {unknown[0]!r}{did_you_mean(unknown[0], self.periods)}"
            raise ItemError("arc", names.index(unknown[0]), cause)
        return np.fromiter(map(places.__getitem__, names), np.int64, lanes)

    def _lanes(self, leaving: Array) -> Piece:
        """Lane by lane, then by period, and then by direction. `leaving` has the node that each site's lanes leave."""
        given, lanes, (periods, sites) = self.given, self.given.arcs, self.shape
        tails, heads = ends_of(given, sites)
        lower, upper = (
            per_arc(given.lower, lanes, "the lower bound"),
            per_arc(given.upper, lanes, "the capacity", math.inf),
        )
        both, lead = (
            per_arc(self.extras.two_way, lanes, "two way") != 0,
            per_arc(self.extras.lead_time, lanes, "the lead time"),
        )
        refuse(
            (lead < 0) | (lead != np.rint(lead)), "arc", "its lead time must be a whole number of periods, 0 or more"
        )
        refuse((lead != 0) & (not self.periods), "arc", "it has a lead time, but the network has no periods")
        refuse(both & (lower != 0), "arc", "a two-way arc cannot have a lower bound: give an arc each way")
        own = self._lane_periods()
        runs = np.where(own < 0, np.maximum(periods - lead, 0), own + lead < periods)
        refuse((runs == 0) & (lower > 0), "arc", "it must carry flow, but that would arrive after the last period")
        count = runs * (1 + both)
        check_size(0, total(count))

        def each(values: Array) -> Array:
            return np.repeat(values, count)

        period, twice = np.arange(total(count)), each(both)
        period -= each(np.cumsum(count) - count - np.maximum(own, 0) * (1 + both))
        back = twice & (period & 1).astype(bool)
        period >>= twice
        swing, start, end = each(heads - tails), each(tails), each(heads + lead * sites)
        swing *= back
        start += swing
        end -= swing
        np.multiply(period, sites, out=swing)
        start += swing
        end += swing
        costs = [
            each(per_arc(cost, lanes, f"the cost in {name!r}"))
            for cost, name in zip(self.costs, self.objectives, strict=True)
        ]
        kind = np.where(back, np.int8(BACK), np.int8(LANE))
        return Piece(kind, each(np.arange(lanes)), period, leaving[start], end, each(lower), each(upper), costs)

    def plain(self) -> Given:
        extras, entries, sites = self.extras, math.prod(self.shape), self.shape[1]
        supply, demand = (
            self._of_sites(self.given.supply, "the supply", 0),
            self._amounts(extras.demand, "the demand", 0),
        )
        capacity, storage = (
            self._amounts(extras.node_capacity, "the capacity", math.inf),
            self._amounts(extras.storage, "the storage", 0),
        )
        handling, shortage = (
            self._site_costs(extras.node_costs, "the cost", 0),
            self._site_costs(extras.shortage, "the cost of shortage", math.inf),
        )
        net = net_supply(supply, demand)
        hubs, leaving = np.flatnonzero((capacity < BEYOND) | np.any(handling, axis=0)), np.arange(entries)
        leaving[hubs] = entries + np.arange(len(hubs))
        stores, optional = np.flatnonzero(storage[: entries - sites]), np.any(np.less(shortage, BEYOND), axis=0)
        short = np.flatnonzero(optional & ((net < 0) | (demand > 0)))
        # Where a site has no supply, `limit_shortage` takes the bound from its demand as that has been scaled.
        unmet = np.where(supply > 0, demand, BEYOND)
        pieces = [
            self._lanes(leaving),
            self._site_piece(THROUGH, hubs, (hubs, leaving[hubs]), capacity, handling),
            self._site_piece(
                STOCK,
                stores,
                (stores, stores + sites),
                storage,
                self._site_costs(extras.holding, "the cost of holding", 0),
            ),
            self._site_piece(
                UNMET,
                short,
                (entries + len(hubs), short),
                unmet,
                [np.where(cost < BEYOND, cost, 0) for cost in shortage],
            ),
        ]
        kind, row, period, tails, heads, lower, upper = map(_joined, list(zip(*pieces, strict=True))[:-1])
        origins, lane_of = Origins(self.sites, self.periods, kind, row, period), np.where(kind <= BACK, row, -1)
        return replace(
            self.given,
            tails=tails,
            heads=heads,
            matrix=None,
            costs=Columns(map(_joined, zip(*(piece.costs for piece in pieces), strict=True))),
            supply=np.pad(net, (0, len(origins) - entries)),
            lower=lower,
            upper=upper,
            objectives=self.objectives,
            nodes=origins if self.periods or (kind != LANE).any() else self.sites,
            surplus=self.given.surplus or bool(self.periods) or optional.any(),
            keys=self.given.keys and list(map([*self.given.keys, None].__getitem__, lane_of.tolist())),
            labels={
                name: np.array([*texts, ""], object)[lane_of].tolist() for name, texts in self.given.labels.items()
            },
        )

    def placed(self, error: ItemError, origins: Origins | None) -> ItemError:
        """A fault in the plain flow, if it has come so far, as one in the user's arc or node."""
        if error.kind == "node":
            period, site = divmod(error.index, len(self.sites))
            return ItemError("node", site, error.cause + (f" (period {self.periods[period]})" if period else ""))
        if origins is None:
            return error
        return ItemError(
            "arc" if origins.kind[error.index] <= BACK else "node", int(origins.row[error.index]), error.cause
        )


def _joined(parts: Any) -> Array:
    """Floats beside them do not round long integers."""
    mixed = len({part.dtype.kind for part in parts if len(part)}) > 1
    long = mixed and any(((np.abs(part) >= FLOAT_INTEGERS) & (np.abs(part) < BEYOND)).any() for part in parts)
    return np.concatenate([part for part in parts if len(part)] or parts, dtype=object if long else None)


def net_supply(supply: Array, demand: Array) -> Array:
    """Decimals are subtracted as decimals. So are fractions such as 1/3, unless many pairs differ."""
    net = supply - demand
    if net.dtype.kind != "f":
        return net
    places = np.flatnonzero((supply != 0) & (demand != 0))
    pairs = np.array([supply.flat[places], demand.flat[places]], float)
    for scale in 10.0 ** np.arange(16):
        whole = np.rint(pairs * scale)
        fits = ((whole / scale == pairs) & (np.abs(whole) < 1e15)).all(axis=0)
        net.flat[places[fits]] = (whole[0] - whole[1])[fits] / scale
        places, pairs = places[~fits], pairs[:, ~fits]
    distinct, pair_of = np.unique(pairs[0] + 1j * pairs[1], return_inverse=True)
    if len(distinct) <= MOST_FRACTIONS:
        differences = [float(exact(pair.real, "a supply") - exact(pair.imag, "a demand")) for pair in distinct]
        net.flat[places] = np.array(differences)[pair_of]
    return net


def limit_shortage(model: Model, most: int | None = None) -> Model:
    """Bound each arc of unmet demand by that demand, and their source by its total; or by `most`."""
    if model.origins is None or not (unmet := model.origins.kind == UNMET).any():
        return model
    upper, supply = model.upper.copy(), model.supply.copy()
    upper[unmet] = np.where(upper[unmet] == NO_LIMIT, np.maximum(-supply[model.heads[unmet]], 0), upper[unmet])
    supply[-1] = total(upper[unmet]) if most is None else most
    if largest(supply) >= BEYOND:
        raise InputError("out of range: the demands must add up to less than 1e18")
    return replace(model, upper=upper, supply=supply)
