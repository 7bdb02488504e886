"""Writing rows of cells as CSV, TSV, JSON or a workbook."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from fractions import Fraction
from itertools import chain, count, islice
from typing import IO, Any

from mofnet.errors import InputError, require
from mofnet.formats.files import FilePath, replacing, suffix
from mofnet.model.numbers import as_text
from mofnet_kernels.constants import Array

Rows = Iterable[Sequence[Any]]  # the header first

MOST_ROWS, MOST_COLUMNS, MOST_LETTERS = 1 << 20, 1 << 14, 32_767  # of a sheet, and of a cell, in Excel
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


class Number(str):
    """A number that is already written out."""


def written(integers: Array, unit: Fraction) -> list[Any]:
    """Integers times a unit, as cells."""
    return integers.tolist() if unit == 1 else list(map(Number, as_text(integers, unit)))


def _guard(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(cell, Number | int | float):
        return cell
    text = str(cell)
    return "'" + text if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(file: IO[bytes], rows: Rows, delimiter: str = ",") -> None:
    rows = iter(rows)
    while chunk := list(islice(rows, 4096)):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(map(_guard, row) for row in chunk)
        file.write(text.getvalue().encode())


def distinct(names: Sequence[str]) -> list[str]:
    """Headers made unique, since an objective may be called "kind" or "flow"."""
    seen: dict[str, None] = {}
    for name in names:
        while name in seen:
            name += "_"
        seen[name] = None
    return list(seen)


def _write_json(file: IO[bytes], rows: Rows) -> None:
    """A list with an object for each row. Numbers keep all their digits."""
    rows = iter(rows)
    keys, before = [json.dumps(name) for name in distinct(list(map(str, next(rows))))], "["
    for row in rows:
        cells = (cell if isinstance(cell, Number) else json.dumps(cell, default=str) for cell in row)
        file.write(f"{before}\n{{{', '.join(map('{}: {}'.format, keys, cells))}}}".encode())
        before = ","
    file.write(b"[]\n" if before == "[" else b"\n]\n")


def check_columns(path: FilePath, columns: int) -> None:
    if suffix(path) == ".xlsx" and columns > MOST_COLUMNS:
        raise InputError(
            f"cannot write {path}: a sheet holds {MOST_COLUMNS:,} columns, not {columns:,}. Write CSV instead"
        )


def write_files(files: Mapping[FilePath, Mapping[str, Rows]]) -> None:
    """For each, a workbook of its sheets, or its only one as the name says. None is replaced until all are written."""
    with ExitStack() as stack:
        for path, sheets in files.items():
            file, rows = stack.enter_context(replacing(path)), next(iter(sheets.values()))
            if suffix(path) == ".xlsx":
                _write_workbook(file, path, sheets)
            elif suffix(path) == ".json":
                _write_json(file, rows)
            else:
                write_csv(file, rows, "\t" if suffix(path) == ".tsv" else ",")
            file.flush()


def _cell(openpyxl: Any, sheet: Any, value: Any) -> Any:
    if isinstance(value, Number | int | float) and len(str(value).strip("-0.").replace(".", "")) <= 15:
        return float(value) if isinstance(value, Number) else value  # longer ones stay text, to keep their digits
    if isinstance(value, float) or value == "":
        return None if value == "" else value
    if len(str(value)) > MOST_LETTERS:
        raise InputError(f"a cell of a workbook holds {MOST_LETTERS:,} characters, and {str(value)[:20]!r}... has more")
    text = openpyxl.cell.WriteOnlyCell(sheet, openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
    text.data_type = "s"
    return text


def _write_workbook(file: IO[bytes], path: FilePath, sheets: Mapping[str, Rows]) -> None:
    """Rows that do not fit go on in further sheets, under the same header."""
    openpyxl = require("openpyxl", "excel")
    book, packed = openpyxl.Workbook(write_only=True), io.BytesIO()
    try:
        for title, given in sheets.items():
            rows = iter(given)
            header, following = next(rows), list(islice(rows, 1))
            check_columns(path, len(header))
            for part in count(1):
                sheet = book.create_sheet(title if part == 1 else f"{title} {part}")
                for row in chain([header], following, islice(rows, MOST_ROWS - 2)):
                    sheet.append([_cell(openpyxl, sheet, value) for value in row])
                if not (following := list(islice(rows, 1))):
                    break
        book.save(packed)
    except BaseException:
        for sheet in book.worksheets:  # or each would fail again, and aloud, when it is collected
            for writing in (vars(sheet).get("_rows"), vars(sheet).get("_writer")):
                with suppress(Exception):
                    writing.close()  # type: ignore[union-attr]
        raise
    file.write(packed.getbuffer())
