"""Rows of cells as aligned text."""

from collections.abc import Sequence
from typing import Any

from mofnet.formats.cells import Number
from mofnet.model.figures import brief

SHOWN_DIGITS = 6  # of a float; but all of its whole part, and its cents


def cell_text(cell: Any) -> str:
    text = brief(cell, SHOWN_DIGITS, places=2).replace(",", "") if isinstance(cell, float) else str(cell)
    return "".join(letter if letter.isprintable() else " " for letter in text)


def as_columns(rows: Sequence[Sequence[Any]]) -> str:
    """The first row is the header. Columns of numbers are flush right."""
    columns = []
    for column in zip(*rows, strict=True):
        texts = list(map(cell_text, column))
        has_words = any(cell != "" and not isinstance(cell, Number | int | float) for cell in column[1:])
        columns.append([(str.ljust if has_words else str.rjust)(text, max(map(len, texts))) for text in texts])
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
