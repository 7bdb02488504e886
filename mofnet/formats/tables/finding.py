"""Finding the table in a sheet: its header, over one row or several, and its rows among titles, notes and totals."""

import re
from collections.abc import Callable, Container, Hashable, Sequence
from typing import Any

import numpy as np

from mofnet.errors import InputError, warn
from mofnet.formats.tables.columns import Cells, Table
from mofnet.formats.tables.headers import Header, header_of, plain
from mofnet.formats.tables.sheet import Row, Sheet
from mofnet.formats.tables.units import Unit
from mofnet.formats.tables.values import is_number
from mofnet_kernels.constants import Array

Score = Callable[[Sequence[Header]], int]  # how much like the header of a kind of table; 0 if not at all

MOST_HEADER_ROWS = 3
MANY_ODD = 1000  # rows; among more, those with a number are not looked at singly
_ROLES = ("from", "to", "capacity", "upper", "lower", "supply", "demand", "storage", "shortage")
_NAMING = ("from", "to", "node", "id", "row", "note", "period")
TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum|summe|gesamt|somme|suma|soma|totale|totaal|razem)( general| geral)?:?")
_RULER = re.compile(r"[-=:| ]+|```\w*")


def _text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _is_unit(text: str) -> bool:
    return bool(re.match(r"[(\[/]|(per|pro|par|por|in|en|em) ", text, re.IGNORECASE)) or Unit.of(text).is_known


def headers_of(rows: Sequence[Sequence[Any]], grouped: bool = False) -> list[Header]:
    """From rows above each other. If `grouped`, the last is a header by itself, and those above only groups in it."""
    width = max(map(len, rows))
    texts = [[_text(cell) for cell in row] + [""] * (width - len(row)) for row in rows]
    names = texts[-1]
    contexts = [""] * width
    for upper in reversed(texts[:-1]):
        lower = names
        names = list(names)
        group = ""
        for place, (top, bottom) in enumerate(zip(upper, lower, strict=True)):
            group = top or (group if bottom else "")
            spans = (
                not top
                or upper[:place][-1:] == [top]
                or (place + 1 < width and upper[place + 1] in ("", top) and bool(lower[place + 1]))
            )
            if not bottom or top == bottom:
                names[place] = top
            elif (
                top
                and _is_unit(bottom)
                and not (
                    spans
                    and all(map(_is_unit, lower[place : place + 2]))
                    and upper[place + 1 : place + 2] in ([""], [top])
                )
            ):
                names[place], contexts[place] = top, f"({bottom.strip('()[]')})"
            elif (
                group
                and (top or not _is_unit(bottom) or upper[place - 1] == group)
                and _needs(group, bottom, lower, spans or grouped)
            ):
                names[place] = f"{group} {bottom}"
    return list(map(header_of, names, contexts))


def _needs(top: str, bottom: str, row: list[str], is_group: bool) -> bool:
    """Whether a header needs the words above it."""
    own, above = header_of(bottom), header_of(top)
    if not is_group or row.count(bottom) > 1 or _is_unit(bottom):
        return True
    return (
        above.has(*_ROLES)
        and above.only(*_ROLES, "node")
        and not own.has("from", "to")
        and (not own.has("cost") or above.has("storage", "shortage"))
    )


def _is_more_header(headers: Sequence[Header], cells: list[Any]) -> bool:
    """A row with no number, and with nothing where names should be but a word such as "id"."""
    naming = [
        cell
        for header, cell in zip(headers, cells, strict=False)
        if header.has(*_NAMING[:4]) or header.link is not None
    ]
    repeated = {header.name for header in headers}
    worded = all(
        cell == "" or cell in repeated or header_of(_text(cell)).only("node", "id") or _is_unit(_text(cell))
        for cell in naming or cells[:1]
    )
    others = sum(cell != "" for cell in cells) > sum(cell != "" for cell in naming)
    return (
        worded
        and (others or naming.count("") == len(naming))
        and not any(is_number(cell) and cell not in repeated for cell in cells)
    )


def best_header(top: list[Row], score: Score) -> tuple[int, list[Header], int]:
    """Its score, its columns, and the place among the top rows of the first after it."""
    best: tuple[int, list[Header], int] = 0, [], 0
    for start, (number, cells) in enumerate(top):
        if best[0] and start > best[2] + MOST_HEADER_ROWS:
            break
        if len(cells) < 2 or (
            start > 2 * MOST_HEADER_ROWS and not any(header_of(_text(cell)).topics for cell in cells[:50])
        ):
            continue
        if 2 * sum(map(is_number, cells[:50])) > len(cells[:50]) - cells[:50].count("") and start:
            continue
        rows = [cells]
        end = start + 1
        while end < min(len(top), start + MOST_HEADER_ROWS) and _is_more_header(headers_of(rows), top[end][1]):
            if not _RULER.fullmatch("".join(map(_text, top[end][1]))):
                rows.append(top[end][1])
            end += 1
        headers = headers_of(rows)
        if (
            start
            and top[start - 1][0] == number - 1
            and any(cell != "" for cell in top[start - 1][1][1:])
            and len(rows) == 1
            and score(headers)
        ):
            headers = headers_of([top[start - 1][1], cells], grouped=True)
        if (found := score(headers)) > best[0]:
            best = found, headers, end
    return best


def table_of(sheet: Sheet, score: Score) -> Table:
    """The rows under the header, without blank ones, repeats of it, comments and rulers."""
    if not (top := sheet.top):
        raise InputError(f"{sheet.name} is empty")
    found, headers, end = best_header(top, score)
    if not found:  # the widest row at the top is the likeliest, and the error will list it
        start = max(range(min(20, len(top))), key=lambda place: len(top[place][1]) - top[place][1].count(""))
        headers = headers_of([top[start][1]])
        end = start + 1
    first = top[end][0] if end < len(top) else top[-1][0] + 1
    texts = {
        place
        for place, header in enumerate(headers)
        if header.mark == "label"
        or (
            not header.has("cost", "capacity", "supply", "demand")
            and (header.has(*_NAMING) or (not header.topics and not header.mark and place < 2))
        )
    }
    columns, lines = sheet.body(first, len(headers), texts)
    headed = [
        (header, cells)
        for header, cells in zip(headers, columns, strict=True)
        if header.name or cells.codes is None or any(cell != "" for cell in cells.values)
    ]
    table = Table(sheet.name, headed, lines, sheet.word, sheet.delimiter)
    table.title, table.is_file = sheet.title, True
    skipped = [
        row
        for row in _odd_rows([cells for _, cells in headed], top[end - 1][1])
        if _is_skipped(_filled(table, row), top[end - 1][1])
    ]
    if skipped:
        table.take(np.delete(np.arange(len(lines)), skipped))
    return table


def _filled(table: Table, row: int) -> list[Any]:
    return [cell for column in table.columns if (cell := column.cells.at(row)) != ""]


def _odd_rows(columns: list[Cells], header: list[Any]) -> list[int]:
    """Those that may be no data: the first cell is empty, a header, or starts as a comment or a ruler does."""
    if not columns or any(cells.codes is None for cells in columns):
        return []
    values, codes = columns[0].coded()
    names = set(header)
    odd = [type(cell) is str and (cell[:1] in "#/-=:|`" or cell in names) for cell in values]
    rows: Array = np.flatnonzero(np.array(odd, bool)[codes])
    for values, codes in map(Cells.coded, columns[1:]):
        if len(rows) > MANY_ODD:
            rows = rows[np.array([type(cell) is str and not cell[:1].isdigit() for cell in values], bool)[codes[rows]]]
    return rows.tolist()


def _is_skipped(filled: list[Any], header: list[Any]) -> bool:
    if not filled or filled == [cell for cell in header if cell != ""] or _RULER.fullmatch("".join(map(str, filled))):
        return True
    return str(filled[0]).startswith(("#", "//")) and not any(map(is_number, filled[1:]))


def drop_footer(table: Table, known: Container[Hashable] = ()) -> None:
    """Leave out totals and notes at the foot, with a warning. A name that is `known` is neither."""
    end = len(table.lines)
    while end:
        filled = _filled(table, end - 1)
        total = TOTAL.fullmatch(plain(filled[0])) and all(map(is_number, filled[1:]))
        apart = end > 1 and (table.lines[end - 1] > table.lines[end - 2] + 1 or len(_filled(table, end - 2)) == 1)
        if filled[0] in known or not (total or (len(filled) == 1 and " " in str(filled[0]) and apart)):
            break
        warn(str(table.fault(end - 1, f"{str(filled[0])[:40]!r} is taken as a footer, and left out")))
        end -= 1
    if end < len(table.lines):
        table.take(np.arange(end))
