"""The nodes of a network, and all that its tables of nodes say of them."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mofnet.errors import InputError, did_you_mean, warn
from mofnet.formats.tables.columns import Coder, Column, Marks, Numbers
from mofnet.formats.tables.node_roles import COSTS, Key, sides_of
from mofnet.model.network_input import Columns, check_size
from mofnet.model.numbers import BEYOND
from mofnet.model.scaled_amounts import net_supply
from mofnet_kernels.constants import Array

_EMPTY = {"node_capacity": BEYOND, "shortage": BEYOND, "east": np.nan, "north": np.nan}  # else 0


class Sites:
    """Values have a row for each period and a column for each node."""

    def __init__(self, tail: Column, head: Column) -> None:
        self.coder = Coder()
        self.tails, self.heads = (self._coded(*column.filled_names()) for column in (tail, head))
        self.touched = len(self.coder.places)
        self.values: dict[Key, Array] = {}
        self.sources: dict[Key, list[tuple[Column, Array]]] = {}  # where each value came from, and at what places
        self.rows: dict[Column, Array] = {}  # by its column of names, the node of each row of a table
        self.names: list[Hashable] = []

    def _coded(self, names: list[Hashable], codes: Array) -> Array:
        return self.coder.add(names).parts.pop()[codes]

    def __contains__(self, name: object) -> bool:
        """A number is the node with that text, and the reverse."""
        return name in self.coder.places or str(name) in self.coder.places or str(name) in self._by_text

    @cached_property
    def _by_text(self) -> Mapping[str, Hashable]:
        names = self.coder.places
        return {} if set(map(type, names)) == {str} else {str(name): name for name in names}

    def number(self, as_listed: bool) -> None:
        """Once all names are met: in the order in which the arcs name them, or else the first table of nodes."""
        names = list(self.coder.places)
        later = 2 * len(self.tails)
        first = later + np.arange(len(names))
        for side, ends in enumerate((self.tails, self.heads)):
            own = first.copy()
            own[ends[::-1]] = np.arange(later - 2 + side, -1, -2)
            first = np.minimum(first, own)
        for listed in list(self.rows.values())[:as_listed]:
            first[listed[::-1]] = -1 - np.arange(len(listed))
        order = np.argsort(first)
        self.names = list(map(names.__getitem__, order.tolist()))
        place = np.argsort(order)
        self.tails, self.heads = place[self.tails], place[self.heads]
        self.rows = {column: place[rows] for column, rows in self.rows.items()}

    def meet(self, column: Column) -> None:
        """Take in the names of a table of nodes."""
        names, codes = column.filled_names()
        known = self.coder.places
        if not all(map(known.__contains__, names)):
            names = [
                name if name in known else str(name) if str(name) in known else self._by_text.get(str(name), name)
                for name in names
            ]
        self.rows[column] = self._coded(names, codes)

    def read(
        self, names: Column, roles: Mapping[Key, Column], period: Array | None, periods: int, marks: Marks
    ) -> None:
        """`period` has the place of each row's, or -1."""
        table = names.table
        nodes = self.rows[names]
        period = np.full(len(nodes), -1) if period is None else period
        check_size(max(1, periods) * len(self.names), 0)
        numbers = {key: (column, column.numbers(marks)) for key, column in roles.items()}
        sides = self._split_amounts(names, numbers)
        spots = (period + 1) * len(self.names) + nodes
        listed = 3 * spots + sides
        if len(repeated := np.setdiff1d(np.arange(len(listed)), np.unique(listed, return_index=True)[1], True)):
            row = repeated[0]
            raise table.fault(
                row, f"node {names.cells.at(row)!r} is listed twice" + (" for this period" if period[row] >= 0 else "")
            )
        for key, (column, (values, filled, _)) in numbers.items():
            for other, taken in self.sources.setdefault(key, []):
                if len(clash := np.flatnonzero(filled & np.isin(spots, taken))):
                    raise table.fault(
                        clash[0],
                        f"{other.table.name} gives the {column.use} of {names.cells.at(clash[0])!r} too: keep one",
                    )
            self.sources[key].append((column, spots[filled]))
            held = self.values.get(key, np.full((1 + periods, len(self.names)), _EMPTY.get(key[0], 0)))
            self.values[key] = held = held.astype(np.result_type(held, values))
            held.ravel()[spots[filled]] = values[filled]
        if (
            ("supply", 0) in numbers
            and ("demand", 0) in numbers
            and len(rows := np.flatnonzero(numbers["demand", 0][1].values < 0))
        ):
            raise table.fault(
                rows[0],
                f"the demand of {names.cells.at(rows[0])!r} is negative: beside a column of supply, write it as a "
                "positive amount",
            )

    def _split_amounts(self, names: Column, numbers: dict[Key, tuple[Column, Numbers]]) -> Array | int:
        """Make a column of amounts the supply and the demand. Returns the side of each row."""
        if ("amount", 0) not in numbers:
            return 0
        column, (values, filled, unit) = numbers.pop(("amount", 0))
        sides = sides_of(names.table, names)
        if sides is None and not (values.min(initial=0) < 0 < values.max(initial=0)):
            raise InputError(
                f"{names.table.name}: is {column} a supply or a demand? Say so with --supply-column or --demand-column"
            )
        if sides is None:
            warn(
                f"{names.table.name}: {column} is taken as the supply, and as a demand where it is negative. "
                "--supply-column or --demand-column settles it"
            )
            column.use = "supply"
            numbers["supply", 0] = (column, Numbers(values, filled, unit))
            return 0
        if len(unclear := np.flatnonzero((sides == 0) & (values != 0))):
            raise names.table.fault(unclear[0], f"this row does not say whether its {column} is a supply or a demand")
        column.use = " or ".join(role for role, side in (("supply", 1), ("demand", -1)) if side in sides)
        for role, side in (("supply", 1), ("demand", -1)):
            numbers[role, 0] = column, Numbers(np.abs(values), filled & (sides == side), unit)
        return sides

    def _by_period(self, key: Key) -> Array:
        """The rows of single periods win over the one for all."""
        held = self.values[key]
        if len(held) == 1:
            return held[0]
        own = np.zeros(held.shape, bool)
        for _, spots in self.sources[key]:
            own.ravel()[spots] = True
        return np.where(own, held, held[0])[1:]

    def keywords(self, objectives: int) -> dict[str, Any]:
        """Those of `Network`, and the coordinates."""
        values = {
            key: self._by_period(key)
            for key, sources in self.sources.items()
            if any(len(spots) for _, spots in sources)
        }
        found: dict[str, Any] = {role: each for (role, _), each in values.items() if role not in COSTS.values()}
        for role in COSTS.values():
            if any(key[0] == role for key in values):
                found[role] = Columns(values.get((role, k), _EMPTY.get(role, 0)) for k in range(objectives))
        east, north = found.pop("east", None), found.pop("north", None)
        if east is not None and north is not None:
            found["coordinates"] = np.column_stack([np.fmax.reduce(np.atleast_2d(each)) for each in (east, north)])
        supply, demand = found.pop("supply", np.zeros(len(self.names), np.int64)), found.pop("demand", 0)
        has_demand = "shortage" in found or ("demand", 0) in values
        supply, demand = np.broadcast_arrays(supply, demand)
        if has_demand and demand.min(initial=0) >= 0:
            return found | {"supply": supply, "demand": demand}
        return found | {"supply": net_supply(supply, demand)}

    def capacity_as_supply(self, keywords: dict[str, Any]) -> bool:
        """Where no table gives a supply, that of a node that no arc enters is its capacity."""
        capacity = keywords.get("node_capacity")
        supply = keywords["supply"]
        if capacity is None or ("supply", 0) in self.sources or supply.max(initial=0) > 0:
            return False
        plants = (capacity < BEYOND) & (np.bincount(self.heads, minlength=len(self.names)) == 0)
        if plants.any():
            column = self.sources["node_capacity", 0][0][0]
            warn(
                f"{column.table.name}: no column gives a supply, so a node that no arc enters supplies up to its "
                f"{column}. --supply-column settles it"
            )
            column.use = "supply, or node capacity"
            keywords["supply"], keywords["node_capacity"] = (
                supply + np.where(plants, capacity, 0),
                np.where(plants, BEYOND, capacity),
            )
        return bool(plants.any())

    def check_untouched(self, keywords: Mapping[str, Any], surplus: bool) -> None:
        """A node that no arc touches is an error if it must send or get something, and else draws a warning."""
        names = self.names
        net = np.atleast_2d(keywords["supply"] - keywords.get("demand", 0))
        needs = (
            (net < 0)
            & ~np.any(
                [np.broadcast_to(each, net.shape) < BEYOND for each in keywords.get("shortage", [BEYOND])], axis=0
            )
        ).any(axis=0)
        stuck = (needs & ~((net > 0).any(axis=0) & ("storage" in keywords))) | ((net > 0).any(axis=0) & (not surplus))
        for column, nodes in self.rows.items():
            rows = np.flatnonzero(nodes >= self.touched)
            for row in [*rows[stuck[nodes[rows]]][:1], *rows[np.unique(nodes[rows], return_index=True)[1]][:5]]:
                name = names[nodes[row]]
                fault = column.table.fault(
                    row, f"no arc touches node {name!r}{did_you_mean(name, names[: min(self.touched, 10_000)])}"
                )
                if stuck[nodes[row]]:
                    raise fault
                warn(str(fault))
