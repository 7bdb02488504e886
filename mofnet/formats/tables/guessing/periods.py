"""Which columns hold periods or are for one period each, and which periods there are."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from mofnet.errors import warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table, as_name
from mofnet.formats.tables.description import NODE_RATES, NOT_USED, Description, Listing
from mofnet.formats.tables.guessing.calendar import calendar_place, is_period, split_period
from mofnet.formats.tables.guessing.choosing import choose, holds_amounts
from mofnet.formats.tables.guessing.period_order import Order, order_of
from mofnet.formats.tables.headers import TOTAL, Header, header_of, plain, words_of
from mofnet.formats.tables.parts import skip_rows
from mofnet.formats.tables.units import STEP_OF
from mofnet.formats.tables.values import is_every_period, period_number

MOST_MERGED = 400  # periods; among more, the orders of single nodes are not compared
_QUALIFIERS = {
    "step",
    "no",
    "nr",
    "number",
    "id",
    "of",
    "commencing",
    "starting",
    "start",
    "beginning",
    "ending",
    "end",
}
_QUALIFIERS |= {"name", "iso", "calendar", "fiscal", "delivery", "planning", "index", "utc"}
_ROLES = ("supply", "demand", "capacity", "cost", "storage", "shortage", "upper", "lower", "gain", "loss")


def step_of(header: Header) -> str | None:
    """For a header such as "week commencing", the length of its periods or ""; None for any other."""
    words = [word for word in words_of(header.name.partition("(")[0]) if word not in _QUALIFIERS]
    if words in (["w", "c"], ["w", "e"], ["year", "week"], ["year", "month"]):
        return "month" if "month" in words else "week"
    is_step = 0 < len(words) <= 2 and all(word in STEP_OF and (len(word) > 1 or word == "t") for word in words)
    return max(STEP_OF[word] for word in words) if is_step and not header.mark else None


def _repeats_nodes(table: Table) -> bool:
    """Whether it lists a node more than once, for one product."""
    codes = [column.names[1] for column in table.having("node", "product")]
    return bool(table.having("node")) and np.unique(codes, axis=1).shape[1] < len(table.lines)


def period_columns(arcs: Sequence[Table], nodes: Sequence[Table], options: ReadOptions) -> list[Column]:
    """A column such as "week" is one if a table of nodes has it and lists a name more than once.

    It is one too if some table has a column for each period, or for each node.
    """
    is_wide = any(column.meaning.period or column.meaning.node for table in nodes for column in table.columns)
    steps = {
        column.header.words[:1]
        for table in nodes
        if is_wide or _repeats_nodes(table)
        for column in table.unused
        if step_of(column.header) is not None and (column.header.words != ("time",) or len(column.sample) > 1)
    }

    def fit(column: Column) -> int:
        header = column.header
        if (header.only("period", "id", "note") and header.has("period")) or header.words == ("time", "period"):
            return 2 if column.sample else 0
        step = step_of(header)
        return step is not None and (header.words[:1] in steps or (is_wide and bool(step)))

    tables = [table for table in (*nodes, *arcs) if table.unused and not table.having("period")]
    name = options.columns.get("period")
    for table in [table for table in tables if name is None or table.find(name)] or arcs[:1]:
        choose(table, "period", options, fit)
    return [column for table in (*nodes, *arcs) for column in table.having("period")]


def title_of(table: Table) -> str:
    """What its values are, by its caption, the title of its sheet or the name of its file; or nothing."""
    for title in (table.caption, table.title, Path(table.name).stem):
        words = [word for word in words_of(title) if header_of(word).has(*_ROLES) or word in ("holding", "min")]
        if words and not (header_of(title).has("supply") and header_of(title).has("demand")):
            return " ".join(words)
    return ""


def mark_period_headers(table: Table, known: Description | None = None) -> None:
    """Give each column that is for one period its period, and a header without it.

    Among arcs, these must be periods that are `known` from the nodes: "cost 1" and "cost 2" are two objectives.
    """
    groups = dict[str, list[tuple[Column, str]]]()
    for column in table.unused:
        stem, period = split_period(column.header.name)
        if period and holds_amounts(column):
            groups.setdefault(stem.casefold(), []).append((column, period))
    for key, columns in groups.items():
        stem, first = split_period(columns[0][0].header.name)
        is_plain = all(is_period(period) for _, period in columns)
        if len(columns) < 2 or (stem and not header_of(stem).has(*_ROLES, "amount") and not (known and is_plain)):
            continue
        if known and not (known.periods and (is_plain or (not stem and len(columns) == len(known.periods)))):
            if is_plain and (place := calendar_place(first)) and place.step:
                warn(f"{table.name}: {columns[0][0]} looks like a column for one period, but the nodes have no periods")
            continue
        if stem and period_number(first) is not None:
            warn(f"{table.name}: {columns[0][0]} and the like are taken to be for periods {first} to {columns[-1][1]}")
        header = header_of(stem or title_of(table) or ("cost" if known else "amount"))
        for column, period in columns:
            column.meaning.period, column.header = period, header._replace(name=column.header.name)
            column.meaning.name = header.name
        for column in table.unused:
            words = words_of(column.header.name)
            rest = [word for word in words if not TOTAL.fullmatch(word)]
            if len(rest) < len(words) and rest in ([], words_of(key)):
                column.role = NOT_USED


def _listed(column: Column) -> list[Hashable]:
    return [name for name in column.names_in_order if not is_every_period(name)]


def _merged(names: list[Hashable], columns: Sequence[Column]) -> tuple[list[Hashable], bool]:
    """An order in which every node lists its periods, if there is one; and whether there is."""
    lists = set[tuple[Hashable, ...]]()
    for column in columns if len(names) <= MOST_MERGED else ():
        for nodes in column.table.having("node"):
            of_node = dict[int, dict[Hashable, None]]()
            for node, code in zip(nodes.names[1].tolist(), column.names[1].tolist(), strict=True):
                of_node.setdefault(node, {})[column.names[0][code]] = None
            lists.update(map(tuple, of_node.values()))
    earlier: dict[Hashable, set[Hashable]] = {name: set() for name in names}
    for own in lists:
        for before, name in pairwise(each for each in own if each in earlier):
            earlier[name].add(before)
    merged = dict[Hashable, None]()
    while lists and len(merged) < len(names):
        ready = [name for name in names if name not in merged and earlier[name] <= merged.keys()]
        if not ready:
            return names, False
        merged[ready[0]] = None
    return list(merged) or names, True


def _drop_totals(listing: Listing) -> None:
    for column in listing.loaded.having("period"):
        if totals := [str(name) for name in column.names[0] if isinstance(name, str) and TOTAL.fullmatch(plain(name))]:
            warn(f"{column.table.name}: the rows whose {column} is {totals[0]!r} are left out")
            listing.skip += totals
            skip_rows(listing.loaded, totals)


def find_periods(description: Description, as_listed: bool) -> str:
    """Put them in the description, in order. Returns any doubt about that order."""
    parts = [part for part in (*description.nodes, *description.arcs) if isinstance(part, Listing)]
    for part in parts if not as_listed else ():
        _drop_totals(part)
    columns = [column for part in parts for column in part.loaded.having("period")]
    headed = [column.meaning.period for part in parts for column in part.loaded.columns if column.meaning.period]
    listed = [name for own in sorted(map(_listed, columns), key=len, reverse=True) for name in own]
    names = _distinct([*listed, *headed])
    if not names:
        return ""
    step = max((step_of(column.header) or "" for column in columns), default="")
    order = Order(list(range(len(names))))
    ranks = ({str(as_name(value)): rank for rank, value in enumerate(column.cells.order)} for column in columns)
    if rank_of := next((each for each in ranks if all(str(name) in each for name in names)), None):
        order = Order([rank_of[str(name)] for name in names], step)
    elif not as_listed:
        merged, is_consistent = _merged(names, columns)
        order = order_of(merged, step, is_consistent)
        key_of = dict(zip(merged, order.keys, strict=True))
        order = order._replace(keys=[key_of[name] for name in names])
    are_numbers = not as_listed and len({period_number(name) for name in names} - {None}) == len(set(order.keys))
    are_numbers &= all(period_number(name) is not None for name in listed) and not any(
        isinstance(name, str) and name.endswith("0") and "." in name and step for name in names
    )
    shown = dict[Hashable, Hashable]()
    for name, key in zip(names, order.keys, strict=True):
        shown.setdefault(key, period_number(name) if are_numbers else name)
        if str(name) != str(shown[key]):
            description.spellings[str(name)] = shown[key]
    description.periods = [shown[key] for key in sorted(shown)]  # type: ignore[type-var]
    description.period_length = order.length
    return order.doubt


def _distinct(names: Sequence[Hashable]) -> list[Hashable]:
    """A number and its text are the same."""
    first = dict[str, Hashable]()
    for name in names:
        first.setdefault(str(name), name)
    return list(first.values())


def length_by_amounts(nodes: Sequence[Table]) -> str:
    """Where the periods' names do not say how long they are, "demand per week" does."""
    steps = {column.meaning.per for table in nodes for column in table.having(*NODE_RATES[:3])} - {""}
    return steps.pop() if len(steps) == 1 else ""
