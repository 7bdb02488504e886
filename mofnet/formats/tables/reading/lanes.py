"""The arcs in long form: a row for each, from lists, matrices, columns for each period and several tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mofnet.errors import InputError, some, warn
from mofnet.formats.tables.columns import Column, Numbers, Table
from mofnet.formats.tables.description import ARC_NUMBERS, DIRECTIONS, FIXED_COST, STATES, Description, Key
from mofnet.formats.tables.reading.axes import EVERY, Axes
from mofnet.formats.tables.reading.measures import Measures
from mofnet.formats.tables.reading.sites import Sites
from mofnet.formats.tables.words import BACKWARD, BOTH, FORWARD, WAYS
from mofnet.model.network_input import Columns, check_size
from mofnet.model.numbers import BEYOND
from mofnet_kernels.constants import Array

TABLE_LABEL = "table"  # says which table an arc is from, where there are several


@dataclass
class Lanes:
    """Every array has an entry for each arc."""

    tails: Array
    heads: Array
    period: Array
    product: Array
    two_way: Array
    closed: Array
    table: Array  # its place among the tables of arcs
    row: Array  # in that table
    numbers: dict[Key, Numbers]
    labels: dict[str, Any]

    def take(self, rows: Array) -> "Lanes":
        arrays = {name: array[rows] for name, array in vars(self).items() if isinstance(array, np.ndarray)}
        numbers = {
            key: Numbers(values[rows], filled[rows], unit) for key, (values, filled, unit) in self.numbers.items()
        }
        labels = {name: np.array(texts, object)[rows] for name, texts in self.labels.items()}
        return Lanes(**arrays, numbers=numbers, labels=labels)

    def values(self, key: Key) -> Numbers:
        empty = np.zeros(len(self.row), np.int64)
        return self.numbers[key] if key in self.numbers else Numbers(empty, empty > 0, None)

    def has_costs(self) -> Array:
        filled = [numbers.filled for (role, _), numbers in self.numbers.items() if role == "objective"]
        return np.any(filled, axis=0) if filled else np.ones(len(self.row), bool)


def _stacked(parts: Sequence[Lanes]) -> Lanes:
    if len(parts) == 1:
        return parts[0]
    names = [name for name, array in vars(parts[0]).items() if isinstance(array, np.ndarray)]
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    numbers = {}
    for key in dict.fromkeys(key for part in parts for key in part.numbers):
        values, filled, _ = zip(*(part.values(key) for part in parts), strict=True)
        numbers[key] = Numbers(np.concatenate(values), np.concatenate(filled), None)
    labels = {
        name: [text for part in parts for text in part.labels.get(name, [""] * len(part.row))]
        for name in dict.fromkeys(name for part in parts for name in part.labels)
    }
    return Lanes(**arrays, numbers=numbers, labels=labels)


def _key(column: Column) -> Key:
    """A loss has been turned into a gain."""
    return column.role.replace("loss", "gain"), column.meaning.name if column.role in ("objective", FIXED_COST) else ""


class LaneReader:
    def __init__(self, description: Description, sites: Sites, axes: Axes, measures: Measures) -> None:
        self.description, self.sites, self.measures = description, sites, measures
        self.periods, self.products = axes
        self.tables = [part.loaded for part in description.arcs]

    def _numeric(self, table: Table) -> list[Column]:
        return [column for column in table.having(*ARC_NUMBERS, "sign") if column in self.measures.numbers]

    def _overridden(self, lanes: Lanes, columns: Sequence[Column]) -> Lanes:
        """With the numbers of these columns, in the cells that they fill."""
        numbers = dict(lanes.numbers)
        for column in columns:
            own, usual = self.measures.of(column), lanes.values(_key(column))
            filled = own.filled[lanes.row]
            values = np.where(filled, own.values[lanes.row], usual.values)
            numbers[_key(column)] = Numbers(values, filled | usual.filled, own.unit)
        return replace(lanes, numbers=numbers)

    def _of_table(self, place: int) -> Lanes:
        table = self.tables[place]
        count = len(table.lines)
        tails, heads = self.sites.ends[place]
        ways = np.full(count, FORWARD)
        for column in table.having(*DIRECTIONS):
            ways = column.choices(*WAYS[column.role], "neither yes nor no")
        if (backward := ways == BACKWARD).any():
            tails, heads = np.where(backward, heads, tails), np.where(backward, tails, heads)
        closed = np.zeros(count, bool)
        for column in table.having(*STATES):
            closed |= column.closed_rows()
        columns = self._numeric(table)
        usual = [column for column in columns if not (column.meaning.period or column.meaning.reverse)]
        numbers = {_key(column): self.measures.of(column) for column in usual}
        labels = {column.meaning.name: column.texts() for column in table.having("label") if column.meaning.name}
        layers = self.periods.of_rows(table), self.products.of_rows(table)
        rows = np.full(count, place), np.arange(count)
        lanes = Lanes(tails, heads, *layers, ways == BOTH, closed, *rows, numbers, labels)
        if reverse := [column for column in columns if column.meaning.reverse]:
            lanes = self._with_reverse_arcs(lanes, reverse)
        if timed := [column for column in columns if column.meaning.period]:
            lanes = self._by_period(lanes, timed)
        for column in table.having(FIXED_COST) if timed or reverse else ():
            warn(
                f"{table.name}: {column} is paid for each {'period' if timed else 'direction'} in which an arc is used"
            )
        return lanes.take(np.flatnonzero(lanes.has_costs() | ~lanes.closed)) if closed.any() else lanes

    def _with_reverse_arcs(self, lanes: Lanes, columns: list[Column]) -> Lanes:
        """As in pgRouting, a cost that is negative or empty means that there is no arc in that direction."""
        backward = self._overridden(replace(lanes, tails=lanes.heads, heads=lanes.tails), columns)
        signs = [column for column in columns if column.role in ("objective", "sign")]
        has_forward, has_backward = np.ones((2, len(lanes.row)), bool)
        for column in signs:
            for exists, numbers in (
                (has_forward, lanes.values(_key(column))),
                (has_backward, self.measures.of(column)),
            ):
                exists &= numbers.filled & (numbers.values >= 0)
        both = _stacked([lanes.take(np.flatnonzero(has_forward)), backward.take(np.flatnonzero(has_backward))])
        return both.take(np.argsort(both.row, kind="stable"))

    def _by_period(self, lanes: Lanes, columns: list[Column]) -> Lanes:
        """An arc does not run in a period for which all its costs are empty."""
        check_size(0, len(lanes.row) * len(self.periods.names))
        of_period = dict[int, list[Column]]()
        for column in columns:
            of_period.setdefault(self.periods.of_column(column), []).append(column)
        parts = []
        for period, name in enumerate(self.periods.names):
            own = lanes.take(np.flatnonzero(np.isin(lanes.period, (EVERY, period))))
            own = self._overridden(replace(own, period=np.full(len(own.row), period)), of_period.get(period, ()))
            for column in columns:
                if _key(column) not in own.numbers:
                    raise InputError(f"{column.table.name} has {column}, but no such column for period {name}")
            parts.append(own.take(np.flatnonzero(own.has_costs())))
        every = _stacked(parts)
        return every.take(np.argsort(every.row, kind="stable"))

    def _name(self, lanes: Lanes, arc: int) -> str:
        names = list(self.sites.coder.places)
        return f"{names[lanes.tails[arc]]} -> {names[lanes.heads[arc]]}"

    def _joined(self, places: list[int]) -> Lanes:
        """Tables of the same arcs, matched by their ends. The first with costs says which arcs there are."""
        places = sorted(places, key=lambda place: not self.tables[place].having("objective"))
        lanes, *others = map(self._of_table, places)
        size = len(self.sites.coder.places)
        for place, other in zip(places[1:], others, strict=True):
            table, first = self.tables[place], self.tables[places[0]]
            own, theirs = (each.tails.astype(np.int64) * size + each.heads for each in (lanes, other))
            row_of = dict(zip(theirs.tolist(), range(len(theirs)), strict=True))
            if len(row_of) < len(theirs) or other.numbers.keys() & lanes.numbers.keys():
                raise InputError(f"{table.name} cannot be joined to {first.name}: it repeats an arc or a column")
            rows = np.array([row_of.get(pair, -1) for pair in own.tolist()], np.int64)
            if table.having("product"):
                raise InputError(f"{table.name} cannot be joined to {first.name}: give its columns in that table")
            if table.having("capacity", "lower") and (lanes.product[rows >= 0] != EVERY).any():
                warn(
                    f"{table.name}: its bounds hold for each product by itself, since {first.name} has a row for each. "
                    "A table of constraints can bound their total"
                )
            for empty, full, lacking in ((table, lanes, rows < 0), (first, other, ~np.isin(theirs, own))):
                if table.having("objective") and lacking.any():
                    names = [self._name(full, arc) for arc in np.flatnonzero(lacking)[:9]]
                    raise InputError(f"{empty.name} is empty for {some(names)}, but another sheet of costs is not")
            for key, (values, filled, unit) in other.numbers.items():
                lanes.numbers[key] = Numbers(np.append(values, 0)[rows], np.append(filled, False)[rows], unit)
            lanes.labels = {
                name: np.array([*texts, ""], object)[rows] for name, texts in other.labels.items()
            } | lanes.labels
        return lanes

    def read(self) -> Lanes:
        groups = dict[str, list[int]]()
        for place, part in enumerate(self.description.arcs):
            groups.setdefault(part.lanes, []).append(place)
        parts = [self._joined(places) for places in groups.values()]
        for (title, places), lanes in zip(groups.items(), parts, strict=True):
            for name in self.description.objectives:
                self._check_costs(lanes, name, places)
            if len(groups) > 1:
                lanes.labels.setdefault(TABLE_LABEL, [title] * len(lanes.row))
        return _stacked(parts)

    def _check_costs(self, lanes: Lanes, name: str, places: list[int]) -> None:
        key = "objective", name
        columns = [column for place in places for column in self._numeric(self.tables[place]) if _key(column) == key]
        if not any(column.meaning.name == name for table in self.tables for column in table.having("objective")):
            return  # it has only fixed costs
        if not columns:
            raise InputError(f"{self.tables[places[0]].name} has no costs in {name!r}, as other arcs have")
        for arc in np.flatnonzero(~lanes.values(key).filled)[:1]:
            timed = (each for each in columns if self.periods.of_column(each) == lanes.period[arc])
            column = next(timed, columns[0])
            text = column.cells.at(lanes.row[arc]) if column.table is self.tables[lanes.table[arc]] else ""
            shown = f" ({text!r})" if isinstance(text, str) and text else ""
            raise self.fault(lanes, arc, f"{column} has no value{shown}")

    def fault(self, lanes: Lanes, arc: int, cause: str) -> InputError:
        return self.tables[lanes.table[arc]].fault(lanes.row[arc], cause)

    def tell_doubled(self, lanes: Lanes) -> None:
        """A row for one period or product beside a row for all is a second arc. It may be meant to replace that one."""
        for axis, places, others in (
            (self.periods, lanes.period, lanes.product),
            (self.products, lanes.product, lanes.period),
        ):
            always = places == EVERY
            if always.all() or not always.any():
                continue
            ends = lanes.tails.tolist(), lanes.heads.tolist()
            arcs = list(zip(*ends, others.tolist(), *lanes.labels.values(), strict=True))
            usual = {arcs[arc] for arc in np.flatnonzero(always).tolist()}
            for arc in [arc for arc in np.flatnonzero(~always).tolist() if arcs[arc] in usual][:1]:
                which = f"{'in period' if axis is self.periods else 'for'} {axis.names[places[arc]]}"
                cause = (
                    f"{self._name(lanes, arc)} {which} is taken as a second arc, beside its row for all {axis.role}s. "
                    f"To replace that one, give a row for each {axis.role}"
                )
                warn(str(self.fault(lanes, arc, cause)))


def arc_keywords(lanes: Lanes, description: Description) -> dict[str, Any]:
    """Those of `Network`, but for the ends, the periods and the products. A closed arc has a capacity of 0."""
    keywords: dict[str, Any] = {
        "costs": Columns(lanes.values(("objective", name)).values for name in description.objectives),
        "labels": {name: list(texts) for name, texts in lanes.labels.items()},
    }
    if any(role == FIXED_COST for role, _ in lanes.numbers):
        keywords["fixed_costs"] = Columns(lanes.values((FIXED_COST, name)).values for name in description.objectives)
    if ("capacity", "") in lanes.numbers or lanes.closed.any():
        values, filled, _ = lanes.values(("capacity", ""))
        keywords["upper"] = np.where(lanes.closed, 0, np.where(filled, values, BEYOND))
    if ("lower", "") in lanes.numbers:
        keywords["lower"] = np.where(lanes.closed, 0, lanes.numbers["lower", ""].values)
    if ("lead time", "") in lanes.numbers:
        keywords["lead_time"] = lanes.numbers["lead time", ""].values
    if ("gain", "") in lanes.numbers:
        values, filled, _ = lanes.numbers["gain", ""]
        keywords["gain"] = np.where(filled, values, 1)
    if lanes.two_way.any():
        keywords["two_way"] = lanes.two_way
    return keywords
