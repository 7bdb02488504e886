"""Writing rows of cells as CSV, TSV, JSON or a workbook."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import IO, Any

from mofnet.formats.cells import Number, Rows
from mofnet.formats.excel import Sheet, write_workbook
from mofnet.formats.files import FilePath, replacing, suffix

TABLES = (".csv", ".tsv", ".xlsx", ".json")
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def _guard(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(cell, Number | int | float):
        return cell
    text = str(cell)
    return "'" + text if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def delimiter_of(path: FilePath) -> str:
    return "\t" if suffix(path) == ".tsv" else ","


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
    keys = [json.dumps(name) for name in distinct(list(map(str, next(rows))))]
    before = "["
    for row in rows:
        cells = (cell if isinstance(cell, Number) else json.dumps(cell, default=str) for cell in row)
        file.write(f"{before}\n{{{', '.join(map('{}: {}'.format, keys, cells))}}}".encode())
        before = ","
    file.write(b"[]\n" if before == "[" else b"\n]\n")


def write_files(files: Mapping[FilePath, Mapping[str, Rows]]) -> None:
    """For each, a workbook of its sheets, or its first one as the name says. None is replaced until all are written."""
    with ExitStack() as stack:
        for path, sheets in files.items():
            file = stack.enter_context(replacing(path))
            rows = next(iter(sheets.values()))
            if suffix(path) == ".xlsx":
                write_workbook(file, path, {title: Sheet(rows) for title, rows in sheets.items()})
            elif suffix(path) == ".json":
                _write_json(file, rows)
            else:
                write_csv(file, rows, delimiter_of(path))
            file.flush()
