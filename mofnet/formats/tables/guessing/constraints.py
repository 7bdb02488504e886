"""Telling a table of side constraints from one of arcs or nodes, and what each of its columns is."""

from collections.abc import Container, Sequence

from mofnet.errors import InputError, warn
from mofnet.formats.tables.columns import Table
from mofnet.formats.tables.description import BOUNDS, NOT_USED
from mofnet.formats.tables.guessing.periods import step_of
from mofnet.formats.tables.headers import Header, header_of, looks, words_of

_BASES = ("of", "share of", "as share of", "as a share of", "percent of", "% of", "relative to", "base", "anteil an")
_NOTES = "note notes comment comments remark remarks description unit bemerkung kommentar"


def _role(header: Header) -> str:
    """Nothing for a label."""
    words = " ".join(words_of(header.name))
    if words in _BASES:
        return "share of"
    if words in ("at least", "at most"):
        return BOUNDS[words == "at most"]
    if header.has("lower", "upper") and not header.has("cost", "supply", "demand", "storage"):
        return "min" if header.has("lower") else "max"
    if (header.has("constraint") and header.only("constraint", "node", "id")) or words in ("name", "group"):
        return "name"
    if header.has("product"):
        return "product"
    if header.has("from", "to") and header.only("from", "to", "node", "id"):
        return "from" if header.has("from") else "to"
    return "period" if header.has("period") or step_of(header) is not None else ""


def constraint_score(headers: Sequence[Header]) -> int:
    roles = set(map(_role, headers)) - {""}
    return 0 if roles.isdisjoint(BOUNDS) or len(headers) < 2 else len(roles)


def holds_constraints(title: str, headers: Sequence[Header], of_arcs: Container[str]) -> bool:
    """Of a sheet among others. One that only bounds single arcs or nodes is read as their capacities.

    of_arcs: the `looks` of the headers of the tables of arcs.
    """
    roles = list(map(_role, headers))
    if not constraint_score(headers) or any(header.has("cost", "supply", "demand") for header in headers):
        return False
    is_named = "share of" in roles or any(header.has("constraint") for header in headers)
    has_label = any(not role and looks(header.name) in of_arcs for role, header in zip(roles, headers, strict=True))
    has_ends = not {"from", "to"}.isdisjoint(roles)
    picks = has_label or has_ends or "product" in roles
    is_lane_list = {"from", "to"} <= set(roles) and not has_label and "name" not in roles and "product" not in roles
    return picks and (is_named or (header_of(title).has("constraint") and not is_lane_list))


def constraint_roles(table: Table, arcs: Sequence[Table]) -> None:
    """A header that the arcs have too means the same here."""
    theirs = {
        looks(each.header.name): each.role
        for other in arcs
        for each in other.having("from", "to", "label", "period", "product")
    }
    for column in table.unused:
        own, shared = _role(column.header), theirs.get(looks(column.header.name), "")
        role = own if own == "name" and (column.header.has("constraint") or not shared) else shared or own
        if role not in ("", "label") and (other := table.having(role)):
            raise InputError(f"{table.name}: both {other[0]} and {column} could be the {role}. Keep one")
        column.role, column.meaning.name = role, column.header.name if role == "label" else ""
        if role in BOUNDS:
            column.meaning.unit, column.meaning.multiple = str(column.header.unit or ""), column.header.multiple
            if column.header.says("percent pct"):
                column.meaning.unit = "%"
            if column.header.step:
                warn(
                    f"{table.name}: {column} bounds a total over the periods of its row. "
                    "The period 'each' makes it a rate"
                )
    for column in table.unused:
        if column.sample and not column.header.says(_NOTES):
            raise InputError(
                f"{table.name}: {column} is no column of the arcs, so it cannot pick any. A constraint has a name, "
                "a min or max, and any from, to, period, product, label or 'share of'. "
                "Call the column note to leave it out"
            )
        column.role = NOT_USED
    if not table.having(*BOUNDS):
        raise InputError(f"{table.name} has no 'min' or 'max' column: it has {table.listing}")
