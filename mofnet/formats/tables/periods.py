"""The column of periods in each table, and their order."""

import re
from collections.abc import Callable, Hashable, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.arc_roles import choose
from mofnet.formats.tables.columns import Column, Table, as_name
from mofnet.formats.tables.values import is_missing
from mofnet.formats.tables.words import STEPS
from mofnet_kernels.constants import Array

_EVERY = {"all", "any", "every", "*"}  # in place of an empty cell
_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})(?:[-/.](\d{1,4}))?(?:[ T,]+(\d{1,2}):(\d\d)(?::(\d\d))?)?")


def period_columns(arcs: Table, names: Sequence[Column], options: ReadOptions) -> dict[Table, Column]:
    """A column such as "week" is one if a table of nodes has it, and lists a name more than once."""
    steps = {
        column.header.words[:1]
        for each in names
        for column in each.table.unused
        if len(each.names[0]) < len(each.table.lines)
        and "".join(column.header.words[:1]) in STEPS.split()
        and len(column.header.words) <= 2
        and not column.header.has("supply", "demand", "storage")
    }

    def fit(column: Column) -> int:
        header = column.header
        if (header.only("period", "id", "note") and header.has("period")) or header.words == ("time", "period"):
            return 2 if column.sample else 0
        return header.words[:1] in steps and header.words[1:] in ((), ("step",), ("no",), ("nr",), ("number",), ("id",))

    tables = [*(each.table for each in names), arcs]
    name = options.columns.get("period")
    having = [table for table in tables if name is None or table.find(name)] or [arcs]
    return {table: column for table in having if (column := choose(table, "period", options, fit))}


def _as_number(name: Any) -> Any:
    if not isinstance(name, str | int | float):
        raise ValueError
    value = float(name)
    return int(value) if value.is_integer() else value


def _as_date(day_first: bool) -> Callable[[Any], datetime]:
    def parsed(name: Any) -> datetime:
        if isinstance(name, date):
            return datetime.fromisoformat(name.isoformat())
        if not (found := _DATE.fullmatch(str(name))):
            return datetime.fromisoformat(str(name))
        one, two, three, *clock = (int(part) for part in found.groups("0"))
        if len(found[1]) == 4:
            return datetime(one, two, three or 1, *clock)  # type: ignore[arg-type]
        return datetime(three, *((two, one) if day_first else (one, two)), *clock)  # type: ignore[arg-type]

    return parsed


def _keys(names: list[Hashable]) -> list[Any] | None:
    """What they are sorted by; None unless all are numbers, or all dates."""
    options = []
    for parse in (_as_number, _as_date(day_first=True), _as_date(day_first=False)):
        try:
            keys = list(map(parse, names))
            options.append((sorted(range(len(keys)), key=keys.__getitem__), keys))
        except (ValueError, TypeError):
            continue
        if parse is _as_number or options[-1][0] == list(range(len(names))):
            return keys
    if len(options) == 2 and options[0][0] != options[1][0]:
        raise InputError(
            f"periods such as {names[0]!r} could have the day or the month first: write them as 2026-12-31"
        )
    return options[0][1] if options else None


def _as_they_come(column: Column) -> list[Hashable]:
    own, codes = column.names
    names = (own[place] for place in np.argsort(np.unique(codes, return_index=True)[1]).tolist())
    return [name for name in names if not is_missing(name) and str(name).lower() not in _EVERY]


def _own_order(column: Column, names: dict[Hashable, None]) -> dict[Hashable, None] | None:
    """The names in the order of a column's type, if that has them all."""
    place = {str(as_name(value)): place for place, value in enumerate(column.cells.order)}
    if not place or not all(str(name) in place for name in names):
        return None
    return dict.fromkeys(sorted(names, key=lambda name: place[str(name)]))


def ordered(columns: Sequence[Column], as_they_come: bool) -> tuple[list[Hashable], dict[Column, Array]]:
    """The periods; and for each row of each column the place of its own, or -1 if it holds in all."""
    names = dict.fromkeys(name for own in sorted(map(_as_they_come, columns), key=len, reverse=True) for name in own)
    ranked = next(filter(None, (_own_order(column, names) for column in columns)), None)
    keys = None if as_they_come or ranked else _keys(list(names))
    names = ranked or names
    key_of = dict(zip(names, keys or map(str, names), strict=True))
    shown = {key: key if isinstance(key, int | float) else name for name, key in reversed(key_of.items())}
    order = sorted(shown) if keys else list(dict.fromkeys(key_of.values()))
    place_of = {key: place for place, key in enumerate(order)}
    places = {
        column: np.array([place_of[key_of[name]] if name in key_of else -1 for name in column.names[0]], np.int64)[
            column.names[1]
        ]
        for column in columns
    }
    return [shown[key] for key in order], places
