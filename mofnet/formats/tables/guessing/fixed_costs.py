"""Which columns are fixed costs, and in which objective each is."""

import re
from collections.abc import Sequence

from mofnet.errors import InputError, some, warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table
from mofnet.formats.tables.description import FIXED_COST, NOT_USED, OPENING_COST
from mofnet.formats.tables.guessing.choosing import AS_OBJECTIVE, holds_amounts, is_spread
from mofnet.formats.tables.headers import header_of, topics_of
from mofnet.formats.tables.words import COUNTED, FILLERS, MONEY, STOCK
from mofnet.vocabulary import CURRENCY

_TIMES = "time hours hour minutes days day duration"  # as in "opening hours"
_ANY_MONEY = f"{MONEY} charge fee expense couts costes costos custos costi"


def paid_in(column: Column, may_say_opening: bool) -> str:
    """What follows "fixed" or "opening" in its header; nothing if it is no cost that is paid once."""
    header = column.header
    if not holds_amounts(column) or is_spread(column) or (header.unit and header.unit.rest and not header.step):
        return ""
    if header.says("per") and not header.step:
        return ""
    if written := re.fullmatch("(?:fixed|opening) (.+)" if may_say_opening else "fixed (.+)", header.name):
        return written[1]
    if not (header.has("fixed") or (may_say_opening and header.says("opening"))):
        return ""
    rest = [
        word for word in header.words if word not in ("opening", *FILLERS.split()) and "fixed" not in topics_of(word)
    ]
    is_flag = set(map(str, column.sample)) <= {"0", "1"}
    return " ".join(rest) or ("" if is_flag or header.says("opening") else "cost")


def _objective_of(column: Column, words: str, names: Sequence[str]) -> str | None:
    """Among these names."""
    own = header_of(words)
    alike = [name for name in names if name == words] or [name for name in names if header_of(name).words == own.words]
    if (
        not alike
        and own.words
        and all(word in f"{_ANY_MONEY} {COUNTED}".split() for word in own.words)
        and own.says(_ANY_MONEY)
    ):
        alike = [name for name in names if header_of(name).says(_ANY_MONEY) or re.search(CURRENCY, name, re.IGNORECASE)]
    if len(alike) > 1:
        raise InputError(
            f"{column.table.name}: {column} does not say which objective it is in: "
            f"call it 'fixed' and then one of {some(alike)}"
        )
    return alike[0] if alike else None


def _is_an_objective(words: str) -> bool:
    """Whether it is plainly a cost or a count, though no arc has it for each unit."""
    header = header_of(words)
    return (
        bool(header.words)
        and not header.says(f"{_TIMES} {STOCK}")
        and (header.only("cost") or header.words[-1] in COUNTED.split())
    )


def choose_fixed_costs(
    arcs: Sequence[Table], nodes: Sequence[Table], options: ReadOptions, has_periods: bool
) -> list[str]:
    """Those of the arcs have been marked. Returns the objectives that have only fixed costs."""
    objectives = list(dict.fromkeys(column.meaning.name for table in arcs for column in table.having("objective")))
    left_out = [column.header.name for table in arcs for column in table.having("label") if column.is_numeric]
    spelt_out = {f"{word}{name}" for word in ("", "holding ", "shortage ") for name in objectives}
    columns = [(column, FIXED_COST) for table in arcs for column in table.having(FIXED_COST)]
    columns += [
        (column, OPENING_COST)
        for table in nodes
        for column in table.unused
        if paid_in(column, True) and column.header.name not in (*spelt_out, *options.labels, *options.columns.values())
    ]
    added, taken = list[str](), dict[tuple[Table, str], Column]()
    for column, role in columns:
        words, where = paid_in(column, True), f"{column.table.name}: {column}"
        names = [*objectives, *added]
        if words in (options.objectives or ()) and words not in names:
            names.append(words)
        name = _objective_of(column, words, names)
        if name is None and (
            _objective_of(column, words, left_out) or (options.objectives and _is_an_objective(words))
        ):
            column.role = NOT_USED
            continue
        if name is None and not _is_an_objective(words):
            if role == FIXED_COST:
                column.role = NOT_USED
                warn(f"{where} is left out, since {words!r} is no objective. {AS_OBJECTIVE}")
            continue
        if name is None and objectives:
            warn(f"{where} makes {words!r} an objective that has only fixed costs. {AS_OBJECTIVE}")
        column.role, column.meaning.name = role, name or words
        if column.meaning.name not in (*objectives, *added):
            added.append(column.meaning.name)
        if (other := taken.setdefault((column.table, column.meaning.name), column)) is not column:
            raise InputError(f"{column.table.name}: {other} and {column} give the same cost: keep one")
        if has_periods and column.header.step:
            warn(f"{where} is paid once for all periods, and not for each {column.header.step}")
    return added
