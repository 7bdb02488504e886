"""The rows of a text file or of one sheet, before it is known where its table starts."""

import re
from abc import ABC, abstractmethod
from collections.abc import Container, Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError
from mofnet.formats.tables.columns import Cells, Coder
from mofnet_kernels.constants import Array

MOST_COLUMNS, MOST_CELLS = 16_384, 200_000_000
ENDLESS = 10**9  # as the last row or column of a range
TOP_ROWS = 100  # among which the header is sought
CELLS_AT_A_TIME = 2000  # so few that their rows are gone before the garbage collector looks at them

Row = tuple[int, list[Any]]  # its line or row number, and its cells


def tidied(cell: Any) -> Any:
    return cell.strip() if type(cell) is str else cell


def as_text(cell: Any) -> str:
    """A workbook holds whole numbers as floats."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def letters_of(column: int) -> str:
    return (letters_of(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_of(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


class Range(NamedTuple):
    """Of cells, with both ends included. Rows count from 1, and columns from 0."""

    top: int = 0
    left: int = 0
    bottom: int = ENDLESS
    right: int = ENDLESS

    @classmethod
    def of(cls, text: str) -> "Range":
        """From "B2:D9" or "B2"; from "B2:D" for all the rows below; or from "B2:" for all the columns too."""
        found = re.fullmatch(r"([A-Z]{1,3})(\d{1,9})(:([A-Z]{1,3})?(\d{1,9})?)?", text.replace("$", "").strip().upper())
        if not found:
            raise InputError(f"{text[:40]!r} is not a range of cells, such as B2:D9")
        top, left = int(found[2]), column_of(found[1])
        cells = cls(top, left, top, left)
        if found[3]:
            cells = cls(top, left, int(found[5] or ENDLESS), column_of(found[4]) if found[4] else ENDLESS)
        if cells.bottom < top or cells.right < left:
            raise InputError(f"the range {text!r} must go from its top left to its bottom right")
        return cells

    def __str__(self) -> str:
        start = f"{letters_of(self.left)}{self.top}"
        end = (letters_of(self.right) if self.right < ENDLESS else "") + str(
            self.bottom if self.bottom < ENDLESS else ""
        )
        return start if start == end else f"{start}:{end}"


def check_width(name: str, columns: int, rows: int = 1) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(f"{name} has {columns:,} columns, which is past the limit of {MOST_COLUMNS:,}")
    if columns * rows > MOST_CELLS:
        raise InputError(
            f"{name} has {rows:,} rows of {columns:,} columns, which is past the limit of {MOST_CELLS:,} cells"
        )


class Sheet(ABC):
    name: str  # for messages
    file = title = delimiter = ""
    hidden = False
    word = "row"

    @property
    def left(self) -> int:
        """The place of the column in which its rows start."""
        return 0

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """From the start; blank ones may be left out."""

    def tidy(self, cell: Any) -> Any:
        return tidied(cell)

    @cached_property
    def top(self) -> list[Row]:
        """The first rows that are not blank."""
        rows = ((number, list(map(self.tidy, cells))) for number, cells in self.rows() if cells.count("") < len(cells))
        return list(islice(((number, cells) for number, cells in rows if cells.count("") < len(cells)), TOP_ROWS))

    def body(self, first: int, width: int, texts: Container[int]) -> tuple[list[Cells], Array]:
        """So many columns from this row on, and the number of each row. Those at `texts` must keep their spelling."""
        coders = [Coder() for _ in range(width)]
        numbers = list[int]()
        rows = (row for row in self.rows() if row[0] >= first)
        while chunk := list(islice(rows, 100 + CELLS_AT_A_TIME // width)):
            lines, cells = zip(*chunk, strict=True)
            if set(map(len, cells)) != {width}:
                cells = tuple(self._fitted(row, width) for row in chunk)
            for coder, column in zip(coders, zip(*cells, strict=True), strict=True):
                coder.add(column)
            numbers += lines
        return [self.tidy_column(coder.cells()) for coder in coders], np.array(numbers, np.int64)

    def tidy_column(self, cells: Cells) -> Cells:
        return Cells(list(map(self.tidy, cells.values)), cells.codes)

    def _fitted(self, row: Row, width: int) -> list[Any]:
        number, cells = row
        if any(map(self.tidy, cells[width:])) and not str(cells[0]).lstrip().startswith(("#", "//")):
            raise InputError(
                f"{self.name}, {self.word} {number}: there are {len(cells)} cells under {width} headers. "
                f"A value that contains {self.delimiter!r} must be in quotation marks"
            )
        return cells[:width] + [""] * (width - len(cells))


class Region(Sheet):
    """A range of a sheet, as a sheet of its own."""

    def __init__(self, sheet: Sheet, cells: Range) -> None:
        self.sheet, self.cells = sheet, cells
        self.name, self.file, self.title = sheet.name, sheet.file, sheet.title
        self.delimiter, self.word, self.hidden = sheet.delimiter, sheet.word, sheet.hidden

    @property
    def left(self) -> int:
        return max(self.cells.left, self.sheet.left)

    def tidy(self, cell: Any) -> Any:
        return self.sheet.tidy(cell)

    def rows(self) -> Iterator[Row]:
        start, end = self.left - self.sheet.left, max(0, self.cells.right + 1 - self.sheet.left)
        for number, cells in self.sheet.rows():
            if number > self.cells.bottom:
                return
            if number >= self.cells.top and (own := cells[start:end]):
                yield number, own

    def body(self, first: int, width: int, texts: Container[int]) -> tuple[list[Cells], Array]:
        if self.left == self.sheet.left and self.cells.bottom == self.cells.right == ENDLESS:
            return self.sheet.body(first, width, texts)
        return super().body(first, width, texts)
