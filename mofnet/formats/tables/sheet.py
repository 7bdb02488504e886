"""The rows of a text file or of one sheet, before it is known where its table starts."""

from abc import ABC, abstractmethod
from collections.abc import Container, Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.formats.tables.columns import Cells, Coder
from mofnet_kernels.constants import Array

MOST_COLUMNS, MOST_CELLS = 16_384, 200_000_000
TOP_ROWS = 100  # among which the header is sought
CELLS_AT_A_TIME = 2000  # so few that their rows are gone before the garbage collector looks at them

Row = tuple[int, list[Any]]  # its line or row number, and its cells


def tidied(cell: Any) -> Any:
    return cell.strip() if type(cell) is str else cell


def check_width(name: str, columns: int, rows: int = 1) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(f"{name} has {columns:,} columns, which is past the limit of {MOST_COLUMNS:,}")
    if columns * rows > MOST_CELLS:
        raise InputError(
            f"{name} has {rows:,} rows of {columns:,} columns, which is past the limit of {MOST_CELLS:,} cells"
        )


class Sheet(ABC):
    name: str  # for messages
    title = delimiter = ""
    word = "row"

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
