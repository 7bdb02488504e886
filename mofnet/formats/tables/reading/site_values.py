"""All that the tables of nodes say of them, by product, period and node."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mofnet.errors import InputError, warn
from mofnet.formats.tables.columns import Column, Numbers, Table
from mofnet.formats.tables.description import NODE_COSTS, NODE_NUMBERS, STATES, Key
from mofnet.formats.tables.reading.axes import EVERY, Axes
from mofnet.formats.tables.reading.measures import Measures
from mofnet.formats.tables.reading.sites import Sites
from mofnet.model.network_input import Columns, check_size
from mofnet.model.numbers import BEYOND
from mofnet.model.scaled_amounts import net_supply
from mofnet_kernels.constants import Array

# Any other is 0.
_EMPTY = {
    "node capacity": BEYOND,
    "shortage cost": BEYOND,
    "storage gain": 1,
    "east": np.nan,
    "north": np.nan,
}
_SHARED = {  # the bounds that products share, and their keywords
    "node capacity": "node_capacity",
    "min throughput": "node_lower",
    "storage": "storage",
    "safety stock": "storage_lower",
}


class SiteValues:
    """A value has axes of products, periods and nodes. The first two start with a place for all."""

    def __init__(self, sites: Sites, axes: Axes, measures: Measures, heads: Array) -> None:
        self.sites, self.measures = sites, measures
        self.periods, self.products = axes
        self.shape = 1 + len(self.products.names), 1 + len(self.periods.names), len(sites.names)
        check_size(max(1, len(self.products.names)) * max(1, len(self.periods.names)) * len(sites.names), 0)
        self.is_entered = np.bincount(heads, minlength=len(sites.names)) > 0
        self.values: dict[Key, Array] = {}
        self.source: dict[Key, Array] = {}  # the place in `tables` of the one that gave each value, or -1
        self.tables: list[Table] = []

    def _spots(self, product: Array, period: Array, nodes: Array) -> Array:
        return ((product + 1) * self.shape[1] + period + 1) * self.shape[2] + nodes

    def read(self, table: Table) -> None:
        self.tables.append(table)
        period, product = self.periods.of_rows(table), self.products.of_rows(table)
        sides = self._sides(table)
        nodes = self.sites.rows.get(table, np.zeros(len(period), np.int64))
        listed = 3 * self._spots(product, period, nodes) + sides
        for row in np.setdiff1d(np.arange(len(listed)), np.unique(listed, return_index=True)[1], True)[:1]:
            what = f"node {self.sites.names[nodes[row]]!r}" if table in self.sites.rows else "this row"
            axes = [role for role, places in (("period", period), ("product", product)) if places[row] != EVERY]
            raise table.fault(row, f"{what} is listed twice" + (f" for this {' and '.join(axes)}" if axes else ""))
        for column in table.having(*NODE_NUMBERS, *STATES):
            meaning, count = column.meaning, len(nodes)
            own_nodes = np.full(count, self.sites.columns[column]) if meaning.node else nodes
            own_period = np.full(count, self.periods.of_column(column)) if meaning.period else period
            own_product = np.full(count, self.products.of_column(column)) if meaning.product else product
            for role, numbers in self._by_role(column, own_nodes, sides).items():
                key = role, meaning.name if role in NODE_COSTS else ""
                self._put(key, column, self._spots(own_product, own_period, own_nodes), numbers)
                if role in ("supply", "demand", "opening stock") and len(self.products.names) > 1:
                    for row in np.flatnonzero((own_product == EVERY) & numbers.filled & (numbers.values != 0))[:1]:
                        cause = f"this row has no product, so its {column} is taken as that of each product"
                        warn(str(table.fault(row, cause)))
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
                "node capacity": Numbers(values, filled & (~is_plant | bool(self.products.names)), unit),
            }
        if column.role != "amount":
            return {column.role.replace("loss", "gain"): numbers}  # a loss has been turned into a gain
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
            other, name = self.tables[source[spots[row]]], self.sites.names[spots[row] % self.shape[2]]
            raise column.table.fault(row, f"{other.name} gives the {column.meaning.in_words} of {name!r} too: keep one")
        source[spots[filled]] = len(self.tables) - 1
        held = self.values[key] = self.values[key].astype(np.result_type(self.values[key], values), copy=False)
        held.ravel()[spots[filled]] = values[filled]

    def _by_period(self, key: Key) -> tuple[Array, Array]:
        """The rows of single periods win over the one for all. Returns the values, and where they were given."""
        values, given = self.values[key], self.source[key] >= 0
        if self.periods.names:
            return np.where(given, values, values[:, :1])[:, 1:], (given | given[:, :1])[:, 1:]
        return values, given

    def _by_product(self, role: str, values: Array, given: Array) -> Array:
        """In the form of a keyword. The rows of single products win over the one for all, unless that is shared."""
        if not given[1:].any():
            return values[0] if self.periods.names else values[0, 0]
        if role not in _SHARED:
            return np.where(given, values, values[0])[1:]
        if not given[0].any():
            return values[1:]
        if role == "storage":  # where one kind of row gives a store, the other sets no limit to it by being empty
            by_other = np.broadcast_to(given[0], given.shape).copy()
            by_other[0] = given[1:].any(axis=0)
            values = np.where(by_other & ~given, BEYOND, values)
        return np.roll(values, -1, axis=0)

    def _close(self, by_key: dict[Key, tuple[Array, Array]]) -> None:
        """A closed node has no amounts, and nothing can leave it."""
        closed, is_said = by_key.pop(("closed", ""))
        is_closed = np.where(is_said, closed, closed[0]) > 0
        if not is_closed.any():
            return
        by_key.setdefault(("node capacity", ""), (np.full(closed.shape, BEYOND), np.zeros(closed.shape, bool)))
        for role in ("supply", "demand", "opening stock", "min throughput", "safety stock", "node capacity"):
            if (role, "") in by_key:
                values, given = by_key[role, ""]
                by_key[role, ""] = np.where(is_closed, 0, values), given | (is_closed & is_said)

    def keywords(self, objectives: Sequence[str]) -> dict[str, Any]:
        """Those of `Network`, and the coordinates."""
        held = {key: self._by_period(key) for key in self.values}
        if ("closed", "") in held:
            self._close(held)
        by_key = {key: self._by_product(key[0], *each) for key, each in held.items()}
        values = {role: each for (role, _), each in by_key.items()}
        products, periods, nodes = self.shape[0] - 1, self.shape[1] - 1, self.shape[2]
        nothing = np.zeros(
            (products, max(1, periods), nodes) if products else (periods, nodes)[not periods :], np.int64
        )
        if "opening stock" in values:
            if self.values["opening stock", ""][:, 2:].any():
                raise InputError(f"{self.tables[0].name} has opening stock after the first period: give that as supply")
            first = values["opening stock"] + nothing
            np.atleast_2d(first)[..., 1:, :] = 0
            values["supply"] = net_supply(values.get("supply", 0) + nothing, -first)
        found: dict[str, Any] = {keyword: values[role] for role, keyword in _SHARED.items() if role in values}
        if "storage gain" in values:
            found["storage_gain"] = values["storage gain"]
        for role, keyword in NODE_COSTS.items():
            if role in values:
                found[keyword] = Columns(by_key.get((role, name), _EMPTY.get(role, 0)) for name in objectives)
        if "east" in values and "north" in values:
            axes = [np.fmax.reduce(values[axis].reshape(-1, nodes)) for axis in ("east", "north")]
            found["coordinates"] = np.column_stack(axes)
        least = nothing if products else np.zeros(nodes, np.int64)
        supply, demand, _ = np.broadcast_arrays(values.get("supply", 0), values.get("demand", 0), least)
        if ("shortage" in found or "demand" in values) and demand.min(initial=0) >= 0:
            return found | {"supply": supply, "demand": demand}
        return found | {"supply": net_supply(supply, demand)}
