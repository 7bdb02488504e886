"""Rows of cells from CSV, TSV and xlsx files, and back."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import IO, Any, NamedTuple

from mofnet.errors import InputError, require
from mofnet.formats.files import MOST_BYTES, FilePath, decode, replacing, suffix
from mofnet.model.numbers import as_text
from mofnet_kernels.constants import Array

Rows = list[tuple[int, list[Any]]]  # each with its line or row number; blank ones left out
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


class Sheet(NamedTuple):
    name: str
    rows: Rows
    delimiter: str  # "" in a workbook
    title: str = ""


class Number(str):
    """A number that is already written out."""


class Uncalculated(str):
    """A formula that the workbook holds no value for."""


def read_sheets(data: bytes, name: str, encoding: str | None, is_header: Callable[[list[Any]], bool]) -> list[Sheet]:
    """The sheets of a workbook, or the one of a text file: split by the delimiter under which it has a header."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls workbook, or has a password: save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, name)
    text, delimiters = decode(data, name, encoding), ",;\t| "
    if declared := re.match(r'"?sep=(.)"?[ ,;\t]*$', text[:40].partition("\n")[0], re.IGNORECASE):
        text, delimiters = text[declared.end() :], declared[1]
    if not text.strip():
        raise InputError(f"{name} is empty")
    for delimiter in delimiters:
        if any(is_header(cells) for _, cells in islice(_split(text[:100_000], delimiter, name, False), 100)):
            break
    else:
        delimiter = max(delimiters.strip(" ") or " ", key=text[:10_000].count)
    return [Sheet(name, list(_split(text, delimiter, name, True)), delimiter)]


def _split(text: str, delimiter: str, name: str, strict: bool) -> Iterator[tuple[int, list[Any]]]:
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if strict and reader.line_num > line and cells[-1].count("\n") and text.count('"') % 2:
                raise InputError(f"{name}, line {line}: a quotation mark is opened here and never closed")
            if any(cells := [_unguard(cell.strip()) for cell in cells]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"{name}, line {line}: {error}; is a quotation mark left open?") from None


def _read_workbook(data: bytes, name: str) -> list[Sheet]:
    import zipfile

    openpyxl = require("openpyxl", "excel")

    def load(calculated: bool) -> dict[str, list[Any]]:
        book, sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=calculated), {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record the size wrongly
            sheets[sheet.title] = [[(cell.value, cell.data_type) for cell in row] for row in sheet.iter_rows()]
        return sheets

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {MOST_BYTES >> 30} GB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other things that do not matter here
            written = load(False)
            formulas = any(kind == "f" for rows in written.values() for row in rows for _, kind in row)
            values = load(True) if formulas else written
    except Exception as error:  # openpyxl has no one class for a damaged file
        raise InputError(f"{name} is not a readable xlsx workbook: {error}") from None

    def cell(value: Any, kind: str, was: str) -> Any:
        if value is None:
            return Uncalculated("=") if was == "f" and kind != "str" else ""
        return value if type(value) in (int, float) else str(value).strip()

    sheets = []
    for title, rows in values.items():
        pairs = zip(rows, written[title], strict=True)
        cells = ([cell(now[0], now[1], before[1]) for now, before in zip(*pair, strict=True)] for pair in pairs)
        kept = [(number, row) for number, row in enumerate(cells, 1) if any(each != "" for each in row)]
        sheets.append(Sheet(f"{name}, sheet {title!r}", kept, "", title))
    return sheets


def written(integers: Array, unit: Fraction) -> list[Any]:
    """Integers times a unit, as cells."""
    return integers.tolist() if unit == 1 else list(map(Number, as_text(integers, unit)))


def _guard(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(cell, Number | int | float):
        return cell
    text = str(cell)
    return "'" + text if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def _unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(file: IO[bytes], rows: Iterable[Sequence[Any]], delimiter: str = ",") -> None:
    rows = iter(rows)
    while chunk := list(islice(rows, 4096)):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(map(_guard, row) for row in chunk)
        file.write(text.getvalue().encode())


def write_sheets(path: FilePath, sheets: Mapping[str, Iterable[Sequence[Any]]]) -> None:
    """Write a workbook, or the only sheet as TSV or CSV, as the name says."""
    with replacing(path) as file:
        if suffix(path) == ".xlsx":
            _write_workbook(file, sheets)
        else:
            write_csv(file, *sheets.values(), "\t" if suffix(path) == ".tsv" else ",")  # type: ignore[arg-type,call-arg]


def _write_workbook(file: IO[bytes], sheets: Mapping[str, Iterable[Sequence[Any]]]) -> None:
    openpyxl = require("openpyxl", "excel")
    book = openpyxl.Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, Number | int | float) and len(str(value).strip("-0.").replace(".", "")) <= 15:
            return float(value) if isinstance(value, Number) else value  # longer ones stay text, to keep their digits
        if isinstance(value, float) or value == "":
            return None if value == "" else value
        text = openpyxl.cell.WriteOnlyCell(sheet, openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        text.data_type = "s"
        return text

    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for count, row in enumerate(rows, 1):
            if count > 1 << 20:
                raise InputError("a sheet holds at most 1,048,576 rows: write CSV instead")
            sheet.append([cell(sheet, value) for value in row])
    book.save(file)
