"""Rows of cells as aligned text, or as HTML for a notebook."""

from collections.abc import Sequence
from html import escape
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


def as_html_table(rows: Sequence[Sequence[Any]]) -> str:
    """The first row is the header."""
    tags = ["th", *["td"] * (len(rows) - 1)]
    lines = (
        "".join(f"<{tag}>{escape(cell_text(cell))}</{tag}>" for cell in row)
        for tag, row in zip(tags, rows, strict=True)
    )
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"
