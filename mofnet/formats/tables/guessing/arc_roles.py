"""What each column of a table of arcs is, besides its ends. None that looks like a role is passed over in silence."""

import difflib
import re
from typing import NamedTuple

import numpy as np

from mofnet.errors import InputError, warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table
from mofnet.formats.tables.description import FIXED_COST
from mofnet.formats.tables.guessing.choosing import (
    AS_LABEL,
    AS_NAMED_LABEL,
    AS_OBJECTIVE,
    UNMODELLED,
    bound_fit,
    choose,
    choose_state,
    holds_amounts,
    holds_flags,
    is_identifier,
    is_spread,
)
from mofnet.formats.tables.guessing.directions import choose_direction, mark_reverse
from mofnet.formats.tables.guessing.ends import flag
from mofnet.formats.tables.guessing.fixed_costs import paid_in
from mofnet.formats.tables.guessing.losses import choose_losses
from mofnet.formats.tables.headers import Header
from mofnet.formats.tables.settings import TERMS
from mofnet.formats.tables.values import is_missing, readings
from mofnet.formats.tables.words import MODES, MONEY
from mofnet.model.network_input import check_objectives

LONG_COUNT = 8  # so many numbers that rise by 1 are likelier to number the rows than to be costs
_BOUNDS = ("capacity", "upper", "lower")
_MISSPELT = {
    "capacity": "capacity",
    "kapazitat": "capacity",
    "capacidade": "capacity",
    "minimum": "lower",
    "maximum": "capacity",
}


class Doubt(NamedTuple):
    """Of a column of numbers that fills no role."""

    is_objective: bool  # what it is taken for, unless the user chooses the objectives
    looks: str  # what it looks like, for a warning; nothing if that is clear
    role: str = ""  # whose flag would settle it


def reserve(table: Table, options: ReadOptions) -> None:
    """Set aside the columns that the user, or the ending of a header, has settled."""
    for column in filter(None, map(table.find, options.labels)):
        column.role = "label"
    for name in options.objectives or ():
        marked = (each for each in table.columns if each.header.name == name and each.header.mark[:1] == "m")
        if named := next(marked, None) or table.find(name):
            named.role = "objective"
    for column in table.unused:
        if column.header.name == TERMS and not column.header.mark:
            column.role = "terms"
        elif column.header.mark:
            column.role = "label" if column.header.mark == "label" or options.objectives is not None else "objective"


def doubt_of(header: Header) -> Doubt | None:
    """None if the header is that of an objective, or says nothing."""
    words = header.words
    is_cost = header.has("cost")
    if header.has("unmodelled"):
        return Doubt(False, f"is left out: {UNMODELLED}")
    if header.has("fixed"):
        return Doubt(False, "looks like a fixed cost, which is called 'fixed' and then its objective")
    if header.has("gain", "loss"):
        role = "loss" if header.has("loss") else "gain"
        return Doubt(is_cost or bool(header.unit and header.unit.is_cost), f"looks like a {role}", role)
    if is_identifier(header):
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


def is_known_cost(header: Header) -> bool:
    """By its words or its unit; or it is numbered, as in c1 and c2."""
    is_numbered = re.fullmatch(r"[cfwz]_? ?\d{0,3}", header.name.lower())
    return header.has("cost") or bool(is_numbered or (header.unit and header.unit.is_cost))


def _has_units(column: Column) -> bool:
    """Whether its cells are money, durations or distances."""
    units = [found[0].unit for cell in column.sample[:20] if (found := readings(cell))]
    return any(unit and unit.is_cost for unit in units)


def _settle(column: Column, chosen: bool, others: bool, is_written: bool) -> None:
    """Make it an objective or a label. `chosen`: the user has named the objectives; `others`: some column is one."""
    header, table = column.header, column.table
    column.role = "label"
    if not _holds_costs(column):
        if holds_flags(column) and not is_written:
            warn(f"{table.name}: {column} says yes or no, but is not understood and has no effect. {AS_NAMED_LABEL}")
        elif not chosen and any(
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
    if doubt and is_written and table.is_file and doubt.role in ("gain", "loss"):
        doubt = Doubt(True, "")
    if doubt is None and not header.has("cost") and not chosen and _is_numbering(column):
        doubt = Doubt(True, "numbers the rows")
    if doubt is None and not (chosen or is_written or is_known_cost(header) or _has_units(column)):
        doubt = Doubt(True, "is no known kind of cost")
    if doubt is None or (doubt.looks.endswith("coordinate") and not others):
        doubt = Doubt(True, "")
    if doubt.is_objective and not chosen:
        column.role = "objective"
    if UNMODELLED in doubt.looks:
        warn(f"{table.name}: {column} {doubt.looks}. If it is a cost, {AS_OBJECTIVE}")
    elif doubt.looks and (not chosen or (doubt.role and not header.has("cost", "amount"))):
        ways = [f"{flag(doubt.role)} makes it the {doubt.role}"] if doubt.role else []
        ways += [AS_OBJECTIVE] if not ways and "known" in doubt.looks else []
        ways += [AS_LABEL if column.role == "objective" or chosen else AS_OBJECTIVE]
        warn(
            f"{table.name}: {column} is taken as {'an' if column.role == 'objective' else 'a'} {column.role}, but "
            f"{doubt.looks}. {', and '.join(ways)}"
        )


def _capacity_fit(column: Column) -> int:
    """Higher for a column of amounts."""
    fit = bound_fit(column.header, "capacity")
    return 2 * fit if holds_amounts(column) else fit if column.header.only("capacity") else 0


def _choose_bounds(table: Table, options: ReadOptions) -> None:
    capacity = choose(table, "capacity", options, _capacity_fit)
    lower = choose(table, "lower", options, lambda each: bound_fit(each.header, "lower") if holds_amounts(each) else 0)
    is_paired = capacity and capacity.header.words == ("max",)
    if lower and lower.header.words == ("min",) and "lower" not in options.columns and not is_paired:
        warn(
            f"{table.name}: {lower} is ambiguous, and is taken as the lower bound. If it is minutes, name it among the "
            f"--objectives; if it is the bound, {flag('lower')} says so"
        )


def arc_roles(table: Table, options: ReadOptions, has_periods: bool, is_written: bool) -> None:
    """The ends and the period have been chosen. Without periods, a lead time is a cost like any other.

    In a table that mofnet has written, a column with no mark and no usual header is an objective.
    """
    chosen = options.objectives is not None
    for column in filter(is_spread, table.unused):
        if column.meaning.name in (options.objectives or ()):
            column.role = "objective"
    reverse = {} if is_written else mark_reverse(table)
    if is_written:
        choose(table, "two_way", options, lambda column: column.header.has("two way"))
    else:
        choose_direction(table, options)
        choose_state(table, options)
    choose(table, "lead_time", options, lambda column: has_periods and column.header.has("lead time"))
    choose_losses(table, options, False, is_written)
    _choose_bounds(table, options)
    for column in table.unused:
        column.role = FIXED_COST if paid_in(column, not is_written and column.header.says(MONEY)) else column.role
    others = bool(table.having("objective")) or any(
        each.is_numeric and not doubt_of(each.header) for each in table.unused
    )
    for column in table.unused:
        _settle(column, chosen, others, is_written)
    for column in table.having("objective") if has_periods and not (chosen or is_written) else ():
        if column.header.says("transit delivery shipping") and column.header.says("day days week weeks"):
            warn(
                f"{table.name}: {column} is taken as an objective, and delays nothing. {flag('lead_time')} makes it "
                f"the lead time, and {AS_OBJECTIVE}"
            )
    for column in table.having("objective", "label"):
        is_timed = column.meaning.period and column.role == "objective"
        column.meaning.name = column.meaning.name if is_timed else column.header.name
        column.meaning.period = column.meaning.period if is_timed else ""
    for column, forward in reverse.items():
        if forward.role in ("objective", "capacity"):
            column.role, column.meaning.name = forward.role, forward.meaning.name
        elif forward.header.has("cost") and table.having("sign")[0] is column:
            forward.role, forward.meaning.name = "sign", ""
        else:
            column.role, column.meaning.name, column.meaning.reverse = "label", column.header.name, False
    costs = [column for column in table.having("objective") if not (column.meaning.period or column.meaning.reverse)]
    try:
        check_objectives(len(costs))
    except InputError as error:
        raise InputError(f"{table.name}: {error}. {AS_OBJECTIVE}") from None
    names = [column.header.name for column in costs]
    for name in names if len(set(names)) < len(names) else ():
        table.find(name)
    by_mode = [column for column in costs if column.header.says(MODES) and without_mode(column.header.name)]
    if not chosen and len({without_mode(column.header.name).casefold() for column in by_mode}) < len(by_mode):
        warn(
            f"{table.name}: {by_mode[0]} and {by_mode[1]} are taken as two objectives. If they are two modes, give "
            f"each a row of its own; otherwise {AS_OBJECTIVE}"
        )


def without_mode(title: str) -> str:
    """As "rate" for "rail rate"."""
    return re.sub(
        rf"(?<![^\W_])(by )?({'|'.join(MODES.split())})(?![^\W_])[ _]*", "", title, flags=re.IGNORECASE
    ).strip(" _-")
