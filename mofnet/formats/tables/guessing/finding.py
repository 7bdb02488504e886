"""Finding the table in a sheet: its header, over one row or several, and its rows among titles, notes and totals."""

import re
from collections.abc import Callable, Container, Sequence
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError, warn
from mofnet.formats.tables.description import Listing
from mofnet.formats.tables.guessing.calendar import is_period
from mofnet.formats.tables.headers import TOTAL, Header, header_of, plain
from mofnet.formats.tables.parts import RULER, column_keys, listed_table, part_fields
from mofnet.formats.tables.sheet import Range, Region, Row, Sheet, as_text
from mofnet.formats.tables.units import Unit
from mofnet.formats.tables.values import is_number

Score = Callable[[Sequence[Header]], int]  # how much like the header of a kind of table; 0 if not at all

MOST_HEADER_ROWS = 3
_ROLES = ("from", "to", "capacity", "upper", "lower", "supply", "demand", "storage", "shortage")
_NAMING = ("from", "to", "node", "id", "row", "note", "period", "product", "constraint")


class HeaderRows(NamedTuple):
    score: int
    headers: list[Header]
    start: int  # its place among the top rows of the sheet
    end: int  # and that of the first row after it


def _is_unit(text: str) -> bool:
    unit = Unit.of(text)
    is_phrase = unit.is_time and unit.rest[:1].isalpha()  # such as "week commencing"
    return bool(re.match(r"[(\[/]|(per|pro|par|por|in|en|em) ", text, re.IGNORECASE)) or (
        unit.is_known and not is_phrase
    )


def headers_of(rows: Sequence[Sequence[Any]], grouped: bool = False) -> list[Header]:
    """From rows above each other. If `grouped`, the last is a header by itself, and those above only groups in it."""
    width = max(map(len, rows))
    texts = [[as_text(cell) for cell in row] + [""] * (width - len(row)) for row in rows]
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
    if not is_group or row.count(bottom) > 1 or _is_unit(bottom) or is_period(bottom):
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
        cell == "" or cell in repeated or header_of(as_text(cell)).only("node", "id") or _is_unit(as_text(cell))
        for cell in naming or cells[:1]
    )
    others = sum(cell != "" for cell in cells) > sum(cell != "" for cell in naming)
    return (
        worded
        and (others or naming.count("") == len(naming))
        and not any(is_number(cell) and cell not in repeated for cell in cells)
    )


def _is_title(rows: list[Row]) -> bool:
    """Of a row with one filled cell, and the next: they are apart, or the next is a whole header."""
    if len(rows) < 2:
        return False
    (number, cells), (following, below) = rows
    return following > number + 1 or (cells[0] != "" and (_counts(below) or not any(map(is_number, below))))


def _counts(cells: list[Any]) -> bool:
    """Whether a row starts with a word for nodes and ends in numbers that rise by 1, as a header of periods does."""
    last = [as_text(cell) for cell in cells if cell != ""][-3:]
    rises = len(last) == 3 and all(map(str.isdecimal, last)) and int(last[0]) + 2 == int(last[1]) + 1 == int(last[2])
    header = header_of(as_text(cells[0]))
    return rises and (header.only("node", "id") or (header.link is not None and len(header.words) == 1))


def best_header(top: list[Row], score: Score) -> HeaderRows:
    best = HeaderRows(0, [], 0, 0)
    for start, (number, cells) in enumerate(top):
        if best.score and start > best.end + MOST_HEADER_ROWS:
            break
        if len(cells) < 2 or (
            start > 2 * MOST_HEADER_ROWS and not any(header_of(as_text(cell)).topics for cell in cells[:50])
        ):
            continue
        if (
            2 * sum(map(is_number, cells[:50])) > len(cells[:50]) - cells[:50].count("")
            and start
            and not _counts(cells)
        ):
            continue
        if len(_filled(cells)) == 1 and _is_title(top[start : start + 2]):
            continue
        rows = [cells]
        end = start + 1
        while end < min(len(top), start + MOST_HEADER_ROWS) and _is_more_header(headers_of(rows), top[end][1]):
            if not RULER.fullmatch("".join(map(as_text, top[end][1]))):
                rows.append(top[end][1])
            end += 1
        headers, first = headers_of(rows), start
        if (
            start
            and top[start - 1][0] == number - 1
            and any(cell != "" for cell in top[start - 1][1][1:])
            and len(rows) == 1
            and score(headers)
        ):
            headers = headers_of([top[start - 1][1], cells], grouped=True)
            first = start - 1
        if (found := score(headers)) > best.score:
            best = HeaderRows(found, headers, first, end)
    return best


def listing_of(sheet: Sheet, score: Score) -> Listing:
    """The table under the best header, with no roles yet."""
    if not (top := sheet.top):
        raise InputError(f"{sheet.name} is empty")
    found, headers, start, end = best_header(top, score)
    if not found:  # the widest row at the top is the likeliest, and the error will list it
        start = max(range(min(20, len(top))), key=lambda place: len(top[place][1]) - top[place][1].count(""))
        headers = headers_of([top[start][1]])
        end = start + 1
    texts = {
        place
        for place, header in enumerate(headers)
        if header.mark == "label"
        or (
            not header.has("cost", "capacity", "supply", "demand")
            and (header.has(*_NAMING) or (not header.topics and not header.mark and place < 2))
        )
    }
    table, places = listed_table(sheet, top[end - 1], headers, texts)
    table.caption = next(
        (as_text(filled[0]) for _, cells in top[:start][::-1] if len(filled := _filled(cells)) == 1), ""
    )
    keys = column_keys(sheet, top[start:end])
    columns = {keys[place]: column.meaning for place, column in zip(places, table.columns, strict=True)}
    bounds = (sheet.cells if isinstance(sheet, Region) else Range())._replace(top=top[start][0], left=sheet.left)
    cells = str(bounds) if start or isinstance(sheet, Region) else ""
    return Listing(**part_fields(sheet), range=cells, header_rows=end - start, columns=columns, table=table)


def _filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell != ""]


def drop_footer(listing: Listing, known: Container[str] = ()) -> None:
    """Leave out totals and notes at the foot, with a warning. A name that is `known` is neither."""
    table = listing.loaded
    end = len(table.lines)
    while end:
        filled = table.filled_cells(end - 1)
        total = TOTAL.fullmatch(plain(filled[0])) and all(map(is_number, filled[1:]))
        apart = end > 1 and (table.lines[end - 1] > table.lines[end - 2] + 1 or len(table.filled_cells(end - 2)) == 1)
        if str(filled[0]) in known or not (total or (len(filled) == 1 and " " in str(filled[0]) and apart)):
            break
        warn(str(table.fault(end - 1, f"{str(filled[0])[:40]!r} is taken as a footer, and left out")))
        listing.skip.append(str(filled[0]))
        end -= 1
    if end < len(table.lines):
        table.take(np.arange(end))
