"""The cells of each part of a description, as a table with a row for each arc or node."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Container, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError, did_you_mean, some
from mofnet.formats.file_types import is_parquet, is_workbook, refuse_foreign
from mofnet.formats.files import File, decode
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Cells, Table, as_name, coded
from mofnet.formats.tables.description import (
    Description,
    Margin,
    Matrix,
    Meaning,
)
from mofnet.formats.tables.headers import Header, header_of
from mofnet.formats.tables.parquet import Parquet
from mofnet.formats.tables.sheet import Range, Region, Row, Sheet, as_text, letters_of
from mofnet.formats.tables.text import DELIMITERS, Text
from mofnet.formats.tables.values import is_missing, is_number
from mofnet_kernels.constants import Array

MANY_ODD = 1000  # rows; among more, those with a number are not looked at singly
RULER = re.compile(r"[-=:| ]+|```\w*")
NO_LANE = ("x", "X", "×", "*", "--", "---", "/", "M", "no", "closed")  # in a matrix, besides an empty cell


def sheets_of(file: File, options: ReadOptions, fit: Callable[[list[Row]], int], delimiter: str = "") -> list[Sheet]:
    """`fit` scores the first rows of a text under each delimiter, unless that is given."""
    data, name = file
    sheets: list[Sheet]
    if data is not None:
        refuse_foreign(data, name)
    if data is None or is_parquet(data):
        sheets = [Parquet(data, name)]
    elif is_workbook(data):
        from mofnet.formats.tables.workbooks import Workbook

        sheets = list(Workbook(data, name).sheets)
    else:
        text = Text.sniffed(decode(data, name, options.encoding), name, fit, delimiter or DELIMITERS)
        text.decimal = options.decimal
        sheets = [text]
    if not sheets:
        raise InputError(f"{name} has no sheet of cells")
    for sheet in sheets:
        sheet.file = name
    return sheets


def part_fields(sheet: Sheet) -> dict[str, Any]:
    """The fields of a `Part` that lead back to a sheet."""
    whole = sheet.sheet if isinstance(sheet, Region) else sheet
    return {"file": whole.file, "sheet": whole.title, "delimiter": whole.delimiter if isinstance(whole, Text) else ""}


def titled(sheets: Sequence[Sheet], title: str) -> Sheet:
    for sheet in sheets:
        if sheet.title.casefold() == title.casefold():
            return sheet
    titles = [sheet.title for sheet in sheets]
    raise InputError(f"there is no sheet {title!r}{did_you_mean(title, titles)}: there are {some(titles)}")


def column_keys(sheet: Sheet, header: Sequence[Row]) -> list[str]:
    """What a model file calls each column: its header, or "column C" if that is empty or not the only such."""
    rows = [list(map(as_text, cells)) for _, cells in header]
    rows = [row for row in rows if not RULER.fullmatch("".join(row))] or rows
    texts = [
        " ".join(" ".join(dict.fromkeys(row[place] for row in rows if place < len(row))).split())
        for place in range(max(map(len, rows)))
    ]
    counts = Counter(texts)
    return [
        text if text and counts[text] == 1 else f"column {letters_of(sheet.left + place)}"
        for place, text in enumerate(texts)
    ]


def listed_table(sheet: Sheet, last: Row, headers: Sequence[Header], texts: Container[int]) -> tuple[Table, list[int]]:
    """The rows under the last of a header, and the place of each column that is not empty.

    Blank rows, repeats of the header, comments and rulers are left out. Columns at `texts` keep their spelling.
    """
    first = next((number for number, _ in sheet.top if number > last[0]), last[0] + 1)
    columns, lines = sheet.body(first, len(headers), texts)
    places = [
        place
        for place, cells in enumerate(columns)
        if headers[place].name or cells.codes is None or any(cell != "" for cell in cells.values)
    ]
    table = Table(
        sheet.name, [(headers[place], columns[place]) for place in places], lines, sheet.word, sheet.delimiter
    )
    table.title, table.is_file = sheet.title, True
    odd = _odd_rows([columns[place] for place in places], last[1])
    if skipped := [row for row in odd if _is_no_data(table.filled_cells(row), last[1])]:
        table.take(np.delete(np.arange(len(lines)), skipped))
    return table, places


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


def _is_no_data(filled: list[Any], header: list[Any]) -> bool:
    if not filled or filled == [cell for cell in header if cell != ""] or RULER.fullmatch("".join(map(str, filled))):
        return True
    return str(filled[0]).startswith(("#", "//")) and not any(map(is_number, filled[1:]))


def skip_rows(table: Table, texts: Collection[str]) -> None:
    """Leave out the rows that have one of these as their period, or start with one and have no other end."""
    skipped = np.zeros(len(table.lines), bool)
    for column in table.columns:
        values, codes = column.cells.coded()
        for row in np.flatnonzero(np.array([str(value) in texts for value in values], bool)[codes]).tolist():
            first, *rest = table.filled_cells(row)
            is_lane = table.having("to") and not all(map(is_number, rest))
            skipped[row] |= column.role == "period" or (str(first) in texts and not is_lane)
    table.take(np.flatnonzero(~skipped))


class Grid:
    """All the cells of a sheet, by their addresses."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        padding = [""] * sheet.left
        self.rows = {number: padding + list(map(sheet.tidy, cells)) for number, cells in sheet.rows()}
        self.width = max(map(len, self.rows.values()), default=0)

    def at(self, row: int, column: int) -> Any:
        cells = self.rows.get(row, ())
        return cells[column] if column < len(cells) else ""

    def names(self, ranges: str) -> list["Name"]:
        """The filled cells in some ranges, which commas separate."""
        found = [
            Name(str(as_name(cells[column])), row, column)
            for each in map(Range.of, ranges.split(","))
            for row, cells in self.rows.items()
            if each.top <= row <= each.bottom
            for column in range(each.left, min(each.right + 1, len(cells)))
            if cells[column] != ""
        ]
        if not found:
            raise InputError(f"{self.sheet.name} has no names in {ranges}")
        for text, count in Counter(name.text for name in found).items():
            if count > 1:
                raise InputError(f"{self.sheet.name} has {text!r} twice")
        return found

    def table(self, name: str, columns: Sequence[tuple[str, Meaning, Cells]], rows: Any) -> Table:
        headed = [(header_of(title), cells) for title, _, cells in columns]
        table = Table(name, headed, np.array(rows, np.int64), self.sheet.word, self.sheet.delimiter)
        for column, (_, meaning, _) in zip(table.columns, columns, strict=True):
            column.meaning = meaning
        table.title = self.sheet.title or name
        return table


class Name(NamedTuple):
    text: str
    row: int
    column: int


def _is_lane(cell: Any) -> bool:
    return not (is_missing(cell) or cell in NO_LANE)


def matrix_table(part: Matrix, grid: Grid, separate_ends: bool) -> Table:
    """Unless its ends are separate nodes, the diagonal is left out."""
    tails, heads = grid.names(part.tails), grid.names(part.heads)
    tails_down = len({name.column for name in tails}) == len({name.row for name in heads}) == 1
    heads_down = len({name.column for name in heads}) == len({name.row for name in tails}) == 1
    if tails_down and heads_down:  # a single cell
        tails_down = tails[0].row > heads[0].row
    if not (tails_down or heads_down):
        raise InputError(f"{grid.sheet.name}: of {part.tails} and {part.heads}, one must be a row and one a column")
    down, along = (tails, heads) if tails_down else (heads, tails)
    values = coded([grid.at(name.row, other.column) for name in down for other in along])
    rows, columns = np.divmod(np.arange(len(down) * len(along)), len(along))
    starts, ends = (rows, columns) if tails_down else (columns, rows)
    place = {name.text: place for place, name in enumerate(tails)}
    kept = np.array(list(map(_is_lane, values.values)))[values.codes]
    if not separate_ends:
        kept &= np.array([place.get(name.text, -1) for name in heads])[ends] != starts
    lanes = np.flatnonzero(kept)
    to = [f"{name.text} (to)" if separate_ends and name.text in place else name.text for name in heads]
    cells = [
        ("from", Meaning("from"), Cells(list(place), starts).take(lanes)),
        ("to", Meaning("to"), Cells(to, ends).take(lanes)),
        (part.meaning.name or part.meaning.role, part.meaning, values.take(lanes)),
    ]
    return grid.table(grid.sheet.name, cells, np.array([name.row for name in down])[rows[lanes]])


def margin_table(part: Margin, grid: Grid, sources: Container[Hashable], title: str = "") -> Table:
    """The demand of a name that is among `sources` is that of a second node."""
    names, line = grid.names(part.names), Range.of(part.values)
    in_row = all(line.left <= name.column <= line.right for name in names) and line.top == line.bottom
    if not in_row and not (all(line.top <= name.row <= line.bottom for name in names) and line.left == line.right):
        raise InputError(f"{grid.sheet.name}: {part.values} must be one row or column that runs beside {part.names}")
    places = [(line.top, name.column) if in_row else (name.row, line.left) for name in names]
    is_second = part.meaning.role in ("demand", "shortage cost")
    nodes = [f"{name.text} (to)" if is_second and name.text in sources else name.text for name in names]
    values = coded([grid.at(*place) for place in places])
    cells = [("node", Meaning("node"), coded(nodes)), (title or part.meaning.role, part.meaning, values)]
    return grid.table(f"the edges of {grid.sheet.name}", cells, [row for row, _ in places])


def separate_sources(description: Description) -> set[Hashable]:
    tables = [part.loaded for part in description.arcs if description.separate_ends]
    return {name for table in tables for column in table.having("from") for name in column.names[0]}
