"""What each column of a table of arcs is, besides its ends. None that looks like a role is passed over in silence."""

import difflib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mofnet.errors import InputError, warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table
from mofnet.formats.tables.ends import flag
from mofnet.formats.tables.headers import Header, topics_of
from mofnet.formats.tables.values import is_missing, readings
from mofnet.model.network_input import check_objectives

LONG_COUNT = 8  # so many numbers that rise by 1 are likelier to number the rows than to be costs
AS_OBJECTIVE, AS_LABEL = "--objectives chooses the objectives", "--labels keeps it out"
UNMODELLED = "mofnet does not model losses, efficiencies or fixed costs"
_BOUNDS = ("capacity", "upper", "lower")
_MISSPELT = {
    "capacity": "capacity",
    "kapazitat": "capacity",
    "capacidade": "capacity",
    "minimum": "lower",
    "maximum": "capacity",
}


class ArcRoles(NamedTuple):
    capacity: Column | None
    lower: Column | None
    two_way: Column | None
    lead_time: Column | None
    costs: list[Column]
    labels: list[Column]


class Doubt(NamedTuple):
    """Of a column of numbers that fills no role."""

    is_objective: bool  # what it is taken for, unless the user chooses the objectives
    looks: str  # what it looks like, for a warning; nothing if that is clear
    role: str = ""  # whose flag would settle it


def reserve(table: Table, options: ReadOptions) -> None:
    """Set aside the columns that the user, or the ending of a header, has settled."""
    for name in options.labels:
        table.named(name).use = "label"
    for name in options.objectives or ():
        column = next(
            (each for each in table.columns if each.header.name == name and each.header.mark[:1] == "m"), None
        )
        (column or table.named(name)).use = "objective"
    for column in table.unused:
        if column.header.mark:
            column.use = "label" if column.header.mark == "label" or options.objectives is not None else "objective"


def choose(table: Table, role: str, options: ReadOptions, fit: Callable[[Column], int]) -> Column | None:
    """The column that was named for a role, or else the one that fits it best. A fit of 0 is none."""
    if role in options.columns and (table.find(options.columns[role]) or not table.title):
        column = table.named(options.columns[role])
    else:
        taken = {table.find(name) for name in options.columns.values()}
        fits = {column: fit(column) for column in table.unused if column not in taken}
        best = [column for column, each in fits.items() if each and each == max(fits.values())]
        if len(best) > 1:
            table.find(best[0].header.name)
            raise InputError(
                f"{table.name}: both {best[0]} and {best[1]} could be the {role.replace('_', ' ')}. "
                f"Name one with {flag(role)} (columns= in Python)"
            )
        if not best:
            return None
        column = best[0]
    column.use = role.replace("_", " ")
    return column


def holds_amounts(column: Column) -> bool:
    """Whether it is empty, or has numbers with any unit."""
    return (
        column.is_numeric
        or not column.sample
        or 2 * sum(bool(readings(cell)) for cell in column.sample) > len(column.sample)
    )


def bound_fit(header: Header, role: str) -> int:
    """Higher for a header that has only words of the role."""
    if header.has("cost", "share", "id", "supply", "demand", "storage", "unmodelled", "east", "north"):
        return 0
    if role == "lower":
        return header.has("lower") * (
            header.only("lower", "amount", "capacity", "row") + header.has("amount", "capacity")
        )
    if header.has("lower"):
        return 0
    if header.has("capacity"):
        return 3 + header.only("capacity", "upper", "amount", "row")
    return header.has("upper") * (header.only("upper", "amount", "row") + header.has("amount"))


def _is_identifier(header: Header) -> bool:
    words = header.words
    if not words or (header.only("row", "id", "node", "from", "to") and not header.unit) or words[0] == "unnamed":
        return True
    return "id" in topics_of(words[-1]) and words[-1] != "index" and not header.unit


def doubt_of(header: Header) -> Doubt | None:
    """None if the header is that of an objective, or says nothing."""
    words = header.words
    is_cost = header.has("cost")
    if header.has("unmodelled"):
        return Doubt(False, f"is left out: {UNMODELLED}")
    if _is_identifier(header):
        return Doubt(False, "")
    if header.has("east", "north") and not is_cost:
        return Doubt(False, "")
    if words[-1].rstrip("012") in ("x", "y") and not is_cost:
        return Doubt(False, "looks like a coordinate")
    if header.has(*_BOUNDS):
        role = "lower" if header.has("lower") else "capacity"
        return Doubt(
            is_cost or (not header.has("capacity") and not bound_fit(header, role)),
            "looks like a bound on the flow",
            role,
        )
    if near := difflib.get_close_matches("".join(words), _MISSPELT, 1, 0.8):
        return Doubt(True, "looks like a bound on the flow", _MISSPELT[near[0]])
    if is_cost:
        return None
    if header.has("period"):
        return Doubt(False, "looks like a period", "period")
    if header.has("from", "to") and header.only("from", "to", "node", "note"):
        return Doubt(False, "looks like an end of the arcs", "from" if header.has("from") else "to")
    if header.has("note"):
        return Doubt(
            False,
            ""
            if header.only("note") and words[0] in ("label", "note", "notes", "comment", "comments")
            else "looks like a label",
        )
    if header.has("id") and not header.unit:
        return Doubt(True, "looks like an identifier")
    return (
        Doubt(True, "looks like an amount", "capacity")
        if header.only("amount", "share", "row") and not header.unit
        else None
    )


def _is_numbering(column: Column) -> bool:
    numbers = [found[0].value for cell in column.sample if (found := readings(cell))]
    whole_column = len(column.sample) == min(len(column.table.lines), len(column.cells.values[:300]))
    return (
        whole_column
        and len(numbers) >= LONG_COUNT
        and len(column.cells.values) >= len(column.table.lines)
        and bool((np.diff(numbers) == 1).all())
    )


def _holds_costs(column: Column) -> bool:
    """Under a header of costs, any number shows that the other cells are faults."""
    return column.is_numeric or (
        column.header.has("cost") and not column.header.has("note", "id") and any(map(readings, column.sample))
    )


def _settle(column: Column, chosen: bool, others: bool) -> None:
    """Make it an objective or a label. `chosen`: the user has named the objectives; `others`: some column is one."""
    header, table = column.header, column.table
    column.use = "label"
    if not _holds_costs(column):
        if not chosen and any(
            readings(cell) and not header.has("note", "id", "node", "row", "from", "to") for cell in column.sample[:20]
        ):
            warn(f"{table.name}: {column} has both numbers and text, and is taken as a label. {AS_OBJECTIVE}")
        elif header.has("cost") and not chosen and all(map(is_missing, column.cells.values)):
            warn(f"{table.name}: {column} is empty, and is left out")
        return
    if header.has("supply", "demand") and not header.has("cost"):
        fault = (
            f"{table.name} has a column {column}, but supply and demand belong to nodes: move it to the table of nodes"
        )
        if not chosen:
            raise InputError(f"{fault}, or name the objectives (--objectives) to leave it out")
        warn(f"{fault}. It is left out")
        return
    doubt = doubt_of(header)
    if doubt is None and not header.has("cost") and not chosen and _is_numbering(column):
        doubt = Doubt(True, "numbers the rows")
    if doubt is None or (doubt.looks.endswith("coordinate") and not others):
        doubt = Doubt(True, "")
    if doubt.is_objective and not chosen:
        column.use = "objective"
    if UNMODELLED in doubt.looks:
        warn(f"{table.name}: {column} {doubt.looks}. If it is a cost for each unit of flow, {AS_OBJECTIVE}")
    elif doubt.looks and (not chosen or (doubt.role and not header.has("cost", "amount"))):
        ways = [f"{flag(doubt.role)} makes it the {doubt.role}"] if doubt.role else []
        ways += [AS_LABEL if column.use == "objective" or chosen else AS_OBJECTIVE]
        warn(
            f"{table.name}: {column} is taken as {'an' if column.use == 'objective' else 'a'} {column.use}, but "
            f"{doubt.looks}. {', and '.join(ways)}"
        )


def arc_roles(table: Table, options: ReadOptions, has_periods: bool) -> ArcRoles:
    """The ends and the period have been chosen. Without periods, a lead time is a cost like any other."""
    for role in options.columns.keys() & {"capacity", "lower", "two_way", "lead_time"}:
        table.named(options.columns[role])
    two_way = choose(table, "two_way", options, lambda column: column.header.has("two way"))
    lead_time = choose(table, "lead_time", options, lambda column: has_periods and column.header.has("lead time"))
    capacity = choose(
        table,
        "capacity",
        options,
        lambda column: (
            bound_fit(column.header, "capacity")
            * (2 - (not holds_amounts(column)) * (2 - column.header.only("capacity")))
        ),
    )
    lower = choose(table, "lower", options, lambda column: bound_fit(column.header, "lower") * holds_amounts(column))
    if (
        lower
        and lower.header.words == ("min",)
        and "lower" not in options.columns
        and not (capacity and capacity.header.words == ("max",))
    ):
        warn(
            f"{table.name}: {lower} is ambiguous, and is taken as the lower bound. If it is minutes, name it among the "
            f"--objectives; if it is the bound, {flag('lower')} says so"
        )
    others = any(
        column.use == "objective" or (not column.use and column.is_numeric and not doubt_of(column.header))
        for column in table.columns
    )
    for column in table.unused:
        _settle(column, options.objectives is not None, others)
    costs = [column for column in table.columns if column.use == "objective"]
    if options.objectives is not None:
        costs = [
            next((each for each in costs if each.header.name == name), None) or table.named(name)
            for name in options.objectives
        ]
    if not costs:
        raise InputError(f"{table.name} has no column of costs: it has {table.listing}. {AS_OBJECTIVE}")
    try:
        check_objectives(len(costs))
    except InputError as error:
        raise InputError(f"{table.name}: {error}. {AS_OBJECTIVE}") from None
    names = [column.header.name for column in costs]
    for name in names if len(set(names)) < len(names) else ():
        table.find(name)
    return ArcRoles(
        capacity, lower, two_way, lead_time, costs, [column for column in table.columns if column.use == "label"]
    )
