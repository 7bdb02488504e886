"""Choosing the column that best fits a role, in a table of arcs or of nodes."""

from collections.abc import Callable
from functools import partial

from mofnet.errors import InputError
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table, as_word
from mofnet.formats.tables.guessing.ends import flag
from mofnet.formats.tables.headers import Header, topics_of
from mofnet.formats.tables.values import readings
from mofnet.formats.tables.words import ACTIVE, INACTIVE, YES_OR_NO
from mofnet.vocabulary import ROLES

AS_OBJECTIVE, AS_LABEL = "--objectives chooses the objectives", "--labels keeps it out"
AS_NAMED_LABEL = "--labels says that it is a label"
UNMODELLED = "mofnet does not model the physics of power lines"


def is_spread(column: Column) -> bool:
    return bool(column.meaning.period or column.meaning.product or column.meaning.node)


def choose(table: Table, role: str, options: ReadOptions, fit: Callable[[Column], int]) -> Column | None:
    """The column that was named for a role, or else the one that fits it best. A fit of 0 is none.

    Columns that are for one period, product or node each get the role too, if they fit it.
    """
    for column in filter(is_spread, table.unused):
        if fit(column) or column.meaning.name == options.columns.get(role):
            column.role = role.replace("_", " ")
    is_named = role in options.columns and not table.having(role.replace("_", " "))
    if is_named and (table.find(options.columns[role]) or not table.title):
        column = table.named(options.columns[role])
    else:
        taken = {table.find(name) for name in options.columns.values()}
        fits = {column: fit(column) for column in table.unused if column not in taken and not is_spread(column)}
        most = max(fits.values(), default=0)
        best = [column for column, each in fits.items() if each and each == most]
        if len(best) > 1:
            table.find(best[0].header.name)
            raise InputError(
                f"{table.name}: both {best[0]} and {best[1]} could be the {role.replace('_', ' ')}. "
                + (f"Name one with {flag(role)} (columns= in Python)" if role in ROLES else f"Keep one; or {AS_LABEL}")
            )
        if not best:
            return None
        column = best[0]
    column.role = role.replace("_", " ")
    return column


def holds_amounts(column: Column) -> bool:
    """Whether it is empty, or has numbers with any unit."""
    return (
        column.is_numeric
        or not column.sample
        or 2 * sum(bool(readings(cell)) for cell in column.sample) > len(column.sample)
    )


def holds_flags(column: Column) -> bool:
    """Whether it says yes and no, or open and closed, in words."""
    words = set(map(as_word, column.sample))
    are_letters = words in ({"y", "n"}, {"y"}, {"t", "f"}, {"x"})
    if len(words) < 9 and not words.isdisjoint(("closed", "inactive", "disabled", "blocked", "suspended")):
        return True
    return (are_letters or any(len(word) > 1 for word in words)) and words <= {
        *YES_OR_NO,
        *ACTIVE.split(),
        *INACTIVE.split(),
    }


def bound_fit(header: Header, role: str) -> int:
    """Higher for a header that has only words of the role."""
    if header.has(
        "cost", "share", "id", "supply", "demand", "storage", "gain", "loss", "fixed", "unmodelled", "east", "north"
    ):
        return 0
    if role == "lower":
        fit = header.only("lower", "amount", "capacity", "row") + header.has("amount", "capacity")
        return fit if header.has("lower") else 0
    if header.has("lower"):
        return 0
    if header.has("capacity"):
        return 3 + header.only("capacity", "upper", "amount", "row")
    return header.only("upper", "amount", "row") + header.has("amount") if header.has("upper") else 0


def is_identifier(header: Header) -> bool:
    words = header.words
    if not words or (header.only("row", "id", "node", "from", "to") and not header.unit) or words[0] == "unnamed":
        return True
    return "id" in topics_of(words[-1]) and words[-1] != "index" and not header.unit


def choose_state(table: Table, options: ReadOptions) -> None:
    """Any column that says which rows are active, or which are closed."""

    def fit(role: str, column: Column) -> int:
        header, words = column.header, set(map(as_word, column.sample))
        is_flag = holds_flags(column) or words <= {"0", "1"}
        if role == "active" and header.words[-1:] == ("status",):
            return holds_flags(column) or words == {"0", "1"}
        is_available = header.words == ("available",) and (holds_flags(column) or bool(table.having("from")))
        return is_flag and (header.has(role) or (role == "active" and is_available))

    for role in ("active", "closed"):
        choose(table, role, options, partial(fit, role))
