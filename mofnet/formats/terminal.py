"""Rows of cells as aligned text."""

from collections.abc import Sequence
from typing import Any

from mofnet.formats.cells import has_words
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
        justify = str.ljust if has_words(column[1:]) else str.rjust
        columns.append([justify(text, max(map(len, texts))) for text in texts])
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))
