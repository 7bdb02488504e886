"""What each column of a table of nodes is, besides the names."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from mofnet.errors import InputError, some, warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.arc_roles import UNMODELLED, bound_fit, choose, holds_amounts
from mofnet.formats.tables.columns import Column, Table, called
from mofnet.formats.tables.ends import flag
from mofnet.formats.tables.headers import Header, header_of, topics_of
from mofnet_kernels.constants import Array

SETTINGS = "mofnet"  # the header of the column in which `write` keeps what tables have no other place for
COSTS = {"": "node_costs", "holding": "holding", "shortage": "shortage"}  # by the word before an objective's name
_LETTERS = {"east": ("x",), "north": ("y",), "amount": ("value", "b")}
_HANDLING = {"handling", "production", "processing", "node", "site", "variable", "transfer", "throughput"}

Key = tuple[str, int]  # a keyword of `Network`, or "east" or "north"; and the place of an objective, or 0


def node_score(headers: Sequence[Header], named: Mapping[str, str]) -> int:
    topics = ("supply", "demand", "capacity", "amount", "storage", "shortage", "east", "north")
    usual = any(
        (header.has(*topics) or header.words == ("x",))
        and not (header.has("supply") and header.has("demand") and len(header.words) > 2)
        for header in headers
    )
    given = sum(bool(called(headers, named[role])) for role in named.keys() & {"node", "supply", "demand"})
    filled = [header for header in headers if header.name]
    if len(headers) < 2 or not (
        usual or given or (len(filled) > 1 and filled[0].only("node", "id") and filled[1].has("cost"))
    ):
        return 0
    return given + sum(bool(header.topics) or header.link is not None for header in headers)


def _amount_fit(column: Column, role: str) -> int:
    header = column.header
    other = "demand" if role == "supply" else "supply"
    if not header.has(role) or header.has("cost", "id", "share", "storage", "shortage", "unmodelled", "note"):
        return 0
    if header.has(other):  # as in "supply/demand": one column of both, with the sign of the first
        return int(
            role in topics_of(next(word for word in header.words if topics_of(word) & {role, other}))
            and holds_amounts(column)
        )
    return (2 + header.only(role, "amount")) * (holds_amounts(column) or header.only(role))


def _side_of(word: object) -> int:
    """1 for a word that means supply, and -1 for demand."""
    header = header_of(str(word))
    link = -1 if header.link is None else header.link
    return int(header.has("supply", "from") or link in (0, 1)) - int(header.has("demand", "to") or link > 2)


def sides_of(table: Table, names: Column) -> Array | None:
    """For amounts that do not say what they are: the side of each row, by a column of kinds or the table's title."""
    for column in (column for column in table.columns if column.use == "not used"):
        values, codes = column.cells.coded()
        if len(values) <= 10 and not column.is_numeric and (sides := np.array(list(map(_side_of, values)))).any():
            column.use = "whether the amount is a supply or a demand"
            return sides[codes]
    side = _side_of(table.title) or _side_of(names.header.name)
    return np.full(len(table.lines), side) if side else None


def _cost_key(column: Column, objectives: Sequence[str], left_out: Sequence[str]) -> Key | None:
    """The kind of cost and its objective; -1 for one that the user has left out."""
    header = column.header
    kind, topic = (
        ("shortage",) * 2 if header.has("shortage") else ("holding", "storage") if header.has("storage") else ("", "")
    )
    names = [*objectives, *left_out]
    for word, keyword in COSTS.items():
        if (name := header.name.removeprefix(f"{word} ") if word else header.name) in names and (
            not word or name != header.name
        ):
            return keyword, names.index(name) if name in objectives else -1
    rest = [
        word
        for word in header.words
        if word not in _HANDLING and not (topics_of(word) & {topic, "demand"} and len(word) < 12 and topic)
    ]
    for place, name in enumerate(names):
        own = list(header_of(name).words)
        if rest == own or (kind and len(rest) == 1 and len(own) == 1 and rest[0].endswith(own[0])):
            return COSTS[kind], place if place < len(objectives) else -1
    if (
        kind
        and header.only(topic, "cost", "demand")
        and (header.has("cost") or kind == "shortage" or "holding" in header.words)
    ):
        money = [
            place for place, name in enumerate(objectives) if set(header_of(name).words) & {"cost", "price", "kosten"}
        ]
        if len(objectives) == 1 or (len(money) == 1 and set(rest) <= {"cost", "costs", "penalty", "price"}):
            return COSTS[kind], money[0] if money else 0
        raise InputError(
            f"{column.table.name}: {column} does not say which objective it is in: call it {kind!r} and then one of "
            f"{some(objectives)}"
        )
    return None


def _fit(role: str, column: Column) -> int:
    header = column.header
    if role in ("supply", "demand"):
        return _amount_fit(column, role)
    if not holds_amounts(column):
        return 0
    if role == "storage":
        return (
            header.has("storage")
            and header.only("storage", "capacity", "upper", "amount")
            and header.words != ("inventory",)
        )
    if role == "node_capacity":
        return bound_fit(header, "capacity")
    return header.only(role) or " ".join(header.words) in _LETTERS[role]


def _costs(table: Table, objectives: Sequence[str], left_out: Sequence[str]) -> dict[Key, Column]:
    found: dict[Key, Column] = {}
    for column in table.unused:
        key = (
            _cost_key(column, objectives, left_out)
            if holds_amounts(column) and not column.header.has("unmodelled")
            else None
        )
        if key in found:
            raise InputError(f"{table.name}: {found[key]} and {column} give the same cost: keep one")
        if key and key[1] < 0:
            column.use = "not used"
        elif key:
            found[key], column.use = column, f"{key[0].removesuffix('_costs')} cost in {objectives[key[1]]}"
    return found


def node_roles(
    table: Table, options: ReadOptions, objectives: Sequence[str], left_out: Sequence[str]
) -> dict[Key, Column]:
    """The names and the period have been chosen. "amount" is a supply or a demand, as `sides_of` says."""

    def chosen(*roles: str) -> dict[Key, Column]:
        return {(role, 0): column for role in roles if (column := choose(table, role, options, partial(_fit, role)))}

    amounts = chosen("supply", "demand")
    found = amounts | _costs(table, objectives, left_out) | chosen("storage", "node_capacity", "east", "north")
    if not amounts:
        found |= chosen("amount")
    for column in table.unused:
        _leave(column)
    return found


def _leave(column: Column) -> None:
    header, table, column.use = column.header, column.table, "not used"
    if not column.sample or not column.is_numeric:
        return
    if header.has("unmodelled"):
        warn(f"{table.name}: {column} is left out: {UNMODELLED}")
    elif header.has("cost"):
        warn(
            f"{table.name}: {column} is left out. A cost at a node has its objective's name, alone or after holding "
            "or shortage"
        )
    elif roles := [role for role in ("supply", "demand", "storage", "period") if header.has(role)] or [
        "node_capacity"
    ] * header.has("capacity", "upper"):
        warn(
            f"{table.name}: {column} is left out, but looks like the {roles[0].replace('_', ' ')}. {flag(roles[0])} "
            "makes it that"
        )
    elif header.has("lower", "amount", "shortage"):
        warn(
            f"{table.name}: {column} is left out, but looks like an amount. {flag('supply')} or {flag('demand')} "
            "makes it one"
        )


def coordinate_columns(table: Table, options: ReadOptions) -> list[Column]:
    """East and north, or none."""
    columns = [column for role in ("east", "north") if (column := choose(table, role, options, partial(_fit, role)))]
    return columns if len(columns) == 2 else []
