"""The nodes of a network, and all that its tables of nodes say of them."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from mofnet.errors import InputError, did_you_mean, warn
from mofnet.formats.tables.columns import Coder, Column, Numbers, Table
from mofnet.formats.tables.description import NODE_COSTS, NODE_NUMBERS, STATES, Key
from mofnet.formats.tables.reading.measures import Measures
from mofnet.formats.tables.reading.periods import EVERY, Periods
from mofnet.model.network_input import Columns, check_size
from mofnet.model.numbers import BEYOND
from mofnet.model.scaled_amounts import net_supply
from mofnet_kernels.constants import Array

_EMPTY = {"node capacity": BEYOND, "shortage cost": BEYOND, "east": np.nan, "north": np.nan}  # else 0
_KEYWORDS = {
    "node capacity": "node_capacity",
    "min throughput": "node_lower",
    "storage": "storage",
    "safety stock": "storage_lower",
}


class Sites:
    """Gives each name a number. A number in one table is the node with that text in another, and the reverse."""

    def __init__(self, arcs: Sequence[Table], nodes: Sequence[Table]) -> None:
        self.coder = Coder()
        self.ends = [self._ends(table) for table in arcs]
        self.touched = len(self.coder.places)
        self.rows = {
            table: self._coded(*column.filled_names()) for table in nodes for column in table.having("node")
        }  # the node of each row
        own = [column for table in nodes for column in table.columns if column.meaning.node]
        self.columns = dict(
            zip(own, self._coded([each.meaning.node for each in own], np.arange(len(own))), strict=True)
        )
        self.names: list[Hashable] = []

    def _ends(self, table: Table) -> tuple[Array, Array]:
        is_first = not self.coder.places
        tails, heads = (self._coded(*table.having(end)[0].filled_names(), is_first) for end in ("from", "to"))
        return tails, heads

    def _coded(self, names: Sequence[Hashable], codes: Array, as_they_are: bool = False) -> Array:
        known = self.coder.places
        if not as_they_are and not all(map(known.__contains__, names)):
            by_text = {str(name): name for name in known if type(name) is not str}
            names = [
                name if name in known else str(name) if str(name) in known else by_text.get(str(name), name)
                for name in names
            ]
        return self.coder.add(names).parts.pop()[codes]

    def number(self, tails: Array, heads: Array, as_listed: bool) -> tuple[Array, Array]:
        """In the order in which these arcs name them, or else the first table of nodes. Returns the arcs' new ends."""
        names = list(self.coder.places)
        later = 2 * len(tails)
        first = later + np.arange(len(names))
        for side, ends in enumerate((tails, heads)):
            own = first.copy()
            own[ends[::-1]] = np.arange(later - 2 + side, -1, -2)
            first = np.minimum(first, own)
        for listed in list(self.rows.values())[:as_listed]:
            first[listed[::-1]] = -1 - np.arange(len(listed))
        order = np.argsort(first)
        self.names = list(map(names.__getitem__, order.tolist()))
        place = np.argsort(order)
        self.rows = {table: place[rows] for table, rows in self.rows.items()}
        self.columns = {column: place[node] for column, node in self.columns.items()}
        self.is_touched = order < self.touched
        return place[tails], place[heads]

    def check_untouched(self, keywords: Mapping[str, Any], surplus: bool) -> None:
        """A node that no arc touches is an error if it must send or get something, and else draws a warning."""
        net = np.atleast_2d(keywords["supply"] - keywords.get("demand", 0))
        optional = np.any([np.broadcast_to(each, net.shape) < BEYOND for each in keywords.get("shortage", [BEYOND])], 0)
        needs, offers = ((net < 0) & ~optional).any(axis=0), (net > 0).any(axis=0)
        stuck = (needs & ~(offers & ("storage" in keywords))) | (offers & (not surplus))
        touched = [self.names[node] for node in np.flatnonzero(self.is_touched)[:10_000]]
        for table, nodes in self.rows.items():
            rows = np.flatnonzero(~self.is_touched[nodes])
            for row in [*rows[stuck[nodes[rows]]][:1], *rows[np.unique(nodes[rows], return_index=True)[1]][:5]]:
                name = self.names[nodes[row]]
                fault = table.fault(row, f"no arc touches node {name!r}{did_you_mean(name, touched)}")
                if stuck[nodes[row]]:
                    raise fault
                warn(str(fault))


class SiteValues:
    """Each value has a column for each node, and a row for all periods followed by one for each period."""

    def __init__(self, sites: Sites, periods: Periods, measures: Measures, heads: Array) -> None:
        self.sites, self.periods, self.measures = sites, periods, measures
        self.shape = 1 + len(periods.names), len(sites.names)
        check_size(max(1, len(periods.names)) * len(sites.names), 0)
        self.is_entered = np.bincount(heads, minlength=len(sites.names)) > 0
        self.values: dict[Key, Array] = {}
        self.source: dict[Key, Array] = {}  # the place in `tables` of the one that gave each value, or -1
        self.tables: list[Table] = []

    def read(self, table: Table) -> None:
        self.tables.append(table)
        period = self.periods.of_rows(table)
        sides = self._sides(table)
        nodes = self.sites.rows.get(table, np.zeros(len(period), np.int64))
        listed = 3 * ((period + 1) * self.shape[1] + nodes) + sides
        for row in np.setdiff1d(np.arange(len(listed)), np.unique(listed, return_index=True)[1], True)[:1]:
            what = f"node {self.sites.names[nodes[row]]!r}" if table in self.sites.rows else "this row"
            raise table.fault(row, f"{what} is listed twice" + (" for this period" if period[row] != EVERY else ""))
        for column in table.having(*NODE_NUMBERS, *STATES):
            own_nodes = np.full(len(nodes), self.sites.columns[column]) if column.meaning.node else nodes
            own_period = np.full(len(nodes), self.periods.of_column(column)) if column.meaning.period else period
            for role, numbers in self._by_role(column, own_nodes, sides).items():
                key = role, column.meaning.name if role in NODE_COSTS else ""
                self._put(key, column, (own_period + 1) * self.shape[1] + own_nodes, numbers)
        for column in table.having("demand") if table.having("supply") else ():
            for row in np.flatnonzero(self.measures.of(column).values < 0)[:1]:
                raise table.fault(
                    row,
                    f"the demand of {self.sites.names[nodes[row]]!r} is negative: beside a column of supply, write it "
                    "as a positive amount",
                )

    def _sides(self, table: Table) -> Array:
        """For each row, 1 if its amounts are supplies, -1 if they are demands, and 0 if it does not say."""
        for column in table.having("kind"):
            sides = dict.fromkeys(column.meaning.supply, 1) | dict.fromkeys(column.meaning.demand, -1)
            names, codes = column.names
            return np.array([sides.get(str(name), 0) for name in names], np.int64)[codes]
        return np.zeros(len(table.lines), np.int64)

    def _by_role(self, column: Column, nodes: Array, sides: Array) -> dict[str, Numbers]:
        if column.role in STATES:
            filled = np.array([name is not None for name in column.names[0]], bool)[column.names[1]]
            return {"closed": Numbers(column.closed_rows().astype(np.int64), filled, None)}
        values, filled, unit = numbers = self.measures.of(column)
        if column.role == "supply or capacity":
            is_plant = ~self.is_entered[nodes]
            return {
                "supply": Numbers(values, filled & is_plant, unit),
                "node capacity": Numbers(values, filled & ~is_plant, unit),
            }
        if column.role != "amount":
            return {column.role: numbers}
        if column.meaning.side:
            return {column.meaning.side: Numbers(np.abs(values), filled, unit)}
        for row in np.flatnonzero((sides == 0) & (values != 0))[:1]:
            raise column.table.fault(row, f"this row does not say whether its {column} is a supply or a demand")
        return {
            role: Numbers(np.abs(values), filled & (sides == side), unit)
            for role, side in (("supply", 1), ("demand", -1))
        }

    def _put(self, key: Key, column: Column, spots: Array, numbers: Numbers) -> None:
        values, filled, _ = numbers
        if not filled.any():
            return
        if key not in self.values:
            self.values[key] = np.full(self.shape, _EMPTY.get(key[0], 0))
            self.source[key] = np.full(self.shape, -1, np.int32)
        source = self.source[key].ravel()
        for row in np.flatnonzero(filled & (source[spots] >= 0))[:1]:
            other, name = self.tables[source[spots[row]]], self.sites.names[spots[row] % self.shape[1]]
            raise column.table.fault(row, f"{other.name} gives the {column.meaning.in_words} of {name!r} too: keep one")
        source[spots[filled]] = len(self.tables) - 1
        held = self.values[key] = self.values[key].astype(np.result_type(self.values[key], values), copy=False)
        held.ravel()[spots[filled]] = values[filled]

    def _by_period(self, key: Key) -> Array:
        """The rows of single periods win over the one for all."""
        held = self.values[key]
        return held[0] if len(held) == 1 else np.where(self.source[key] >= 0, held, held[0])[1:]

    def keywords(self, objectives: Sequence[str]) -> dict[str, Any]:
        """Those of `Network`, and the coordinates. A closed node has no amounts, and nothing can leave it."""
        by_key = {key: self._by_period(key) for key in self.values}
        values = {role: each for (role, _), each in by_key.items()}
        nothing = np.zeros(self.shape[1] if self.shape[0] == 1 else (self.shape[0] - 1, self.shape[1]), np.int64)
        if "opening stock" in values:
            opening = self.values["opening stock", ""]
            if opening[2:].any():
                raise InputError(f"{self.tables[0].name} has opening stock after the first period: give that as supply")
            first = np.zeros(nothing.shape, opening.dtype)
            np.atleast_2d(first)[0] = np.atleast_2d(values["opening stock"])[0]
            values["supply"] = net_supply(values.get("supply", 0) + nothing, -first)
        if (closed := values.get("closed", nothing) > 0).any():
            for role in values.keys() & {"supply", "demand", "min throughput", "safety stock"}:
                values[role] = np.where(closed, 0, values[role])
            values["node capacity"] = np.where(closed, 0, values.get("node capacity", BEYOND))
        found: dict[str, Any] = {keyword: values[role] for role, keyword in _KEYWORDS.items() if role in values}
        for role, keyword in NODE_COSTS.items():
            if role in values:
                found[keyword] = Columns(by_key.get((role, name), _EMPTY.get(role, 0)) for name in objectives)
        if "east" in values and "north" in values:
            axes = [np.fmax.reduce(np.atleast_2d(values[axis])) for axis in ("east", "north")]
            found["coordinates"] = np.column_stack(axes)
        supply, demand = np.broadcast_arrays(values.get("supply", np.atleast_2d(nothing)[0]), values.get("demand", 0))
        if ("shortage" in found or "demand" in values) and demand.min(initial=0) >= 0:
            return found | {"supply": supply, "demand": demand}
        return found | {"supply": net_supply(supply, demand)}
