"""An answer in rows and columns."""

import math
import os
import shutil
import textwrap
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

import numpy as np

from mofnet.errors import InputError, did_you_mean
from mofnet.formats.cells import as_columns, as_html_table
from mofnet.formats.excel import PERCENT, PLAIN, PRICE, Sheet, save_workbook
from mofnet.formats.file_types import check_suffix
from mofnet.formats.files import check_not_an_input, suffix
from mofnet.formats.plan_table import Column
from mofnet.formats.sheets import TABLES, distinct, write_files
from mofnet_kernels.constants import Array

SHOWN_ROWS = 20
NAMING = ("point", "arc", "from", "to", "node", "period", "from plan", "to plan")  # columns whose numbers are names
FORMATS = dict.fromkeys(NAMING, PLAIN) | {"use": PERCENT, "price": PRICE, "least price": PRICE, "most price": PRICE}
LINE = 100  # letters of a summary


class Table:
    """Named columns, with a sentence that says what they show. `table[name]` is a column, and `print` shows its top.

    Attributes:
        columns: their names.
        summary: the finding in words, with the units.

    Example:
        >>> steps = mofnet.pareto_front(lanes).abatement()
        >>> len(steps), steps["co2 saved"].tolist()
        (1, [6])
    """

    def __init__(self, columns: Sequence[Column], summary: str, inputs: Sequence[str] = ()) -> None:
        """For mofnet's own use. `inputs` are the files that it must not be saved over."""
        self._inputs = inputs
        self.columns = tuple(distinct([name for name, _ in columns]))
        self.summary = summary
        self._cells = [
            cells if isinstance(cells, np.ndarray) else np.fromiter(cells, object, len(cells)) for _, cells in columns
        ]

    def __len__(self) -> int:
        return len(self._cells[0])

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns:
            hint = did_you_mean(name, self.columns)
            raise InputError(f"there is no column {name!r}{hint}: the columns are {', '.join(self.columns)}")
        return self._cells[self.columns.index(name)]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        rows = zip(*(cells.tolist() for cells in self._cells), strict=True)
        return (dict(zip(self.columns, row, strict=True)) for row in rows)

    def to_frame(self, library: str = "pandas") -> Any:
        """The table as a frame.

        Parameters:
            library: "pandas" or "polars".

        Returns:
            A frame with the same columns.

        Raises:
            InputError: the library is unknown or not installed.

        Example:
            >>> mofnet.pareto_front(lanes).flow_ranges().to_frame()[["least", "most"]]
               least  most
            0      0     2
            1      0     2
        """
        from mofnet.formats.frames import to_frame

        cells = [each.tolist() if each.dtype == object else each for each in self._cells]
        return to_frame(list(zip(self.columns, cells, strict=True)), library)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table. A number that is infinite is left empty.

        Parameters:
            path: a file that ends in .csv, .tsv, .xlsx or .json.

        Raises:
            InputError: it cannot be written, or the network was read from it. An earlier file is then left whole.

        Example:
            >>> mofnet.pareto_front(lanes).abatement().save("steps.csv")
        """
        check_suffix(path, "a table", TABLES)
        check_not_an_input(path, self._inputs)
        if suffix(path) == ".xlsx":
            save_workbook(path, {"table": sheet_of(self), "summary": Sheet([["summary"], [self.summary]])})
        else:
            write_files({path: {"table": rows_of(self)}})

    def __repr__(self) -> str:
        return shown(self)

    def _repr_html_(self) -> str:
        rows = np.arange(min(len(self), SHOWN_ROWS))
        more = f" The first {len(rows)} of {len(self):,} rows are shown." if len(rows) < len(self) else ""
        return f"<p>{escape(self.summary)}{more}</p>{as_html_table(rows_of(self, rows))}"


def rows_of(table: Table, rows: Array | slice = slice(None)) -> list[Sequence[Any]]:
    """A header and these rows, as a file takes them."""
    columns = (table[name][rows].tolist() for name in table.columns)
    filled = (["" if isinstance(cell, float) and math.isinf(cell) else cell for cell in cells] for cells in columns)
    return [table.columns, *zip(*filled, strict=True)]


def formats_of(header: Sequence[str]) -> dict[int, str]:
    return {place: FORMATS[name] for place, name in enumerate(header) if name in FORMATS}


def sheet_of(table: Table) -> Sheet:
    return Sheet(rows_of(table), formats_of(table.columns))


def shown(table: Table, rows: Array | None = None, most: int = SHOWN_ROWS) -> str:
    """The summary, and the first of all the rows or of these, within the width of the terminal."""
    rows = np.arange(len(table)) if rows is None else rows
    width = shutil.get_terminal_size((LINE, 0)).columns
    parts = [textwrap.fill(table.summary, min(LINE, width), break_on_hyphens=False)]
    if len(rows):
        more = f"\nand {len(rows) - most:,} more" if len(rows) > most else ""
        parts.append(as_columns(rows_of(table, rows[:most]), width) + more)
    return "\n\n".join(parts)
