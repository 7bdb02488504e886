"""Cells of tables: what the writers take, and their forms as aligned text, HTML and JSON."""

import json
import re
import textwrap
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from mofnet.model.figures import brief

Rows = Iterable[Sequence[Any]]  # the header first
SHOWN_DIGITS = 6  # of a float; but all of its whole part, and its cents
NARROWEST = 24  # letters of a column that is worth wrapping
MOST_DEPTH = 32  # of tuples within a name


class Number(str):
    """A number that is already written out."""


def has_halves(cells: Iterable[Any]) -> bool:
    """Whether a column is set flush left, as text is."""
    return any(cell != "" and not isinstance(cell, Number | int | float) for cell in cells)


def cell_text(cell: Any) -> str:
    text = brief(cell, SHOWN_DIGITS, places=2).replace(",", "") if isinstance(cell, float) else str(cell)
    return "".join(letter if letter.isprintable() else " " for letter in text)


def as_columns(rows: Sequence[Sequence[Any]], width: int | None = None) -> str:
    """The first row is the header. Columns of numbers are flush right.

    A last column of words is wrapped to the width: within its column, or under its row if the column is too narrow.
    """
    columns = []
    for column in zip(*rows, strict=True):
        texts = list(map(cell_text, column))
        justify = str.ljust if has_halves(column[1:]) else str.rjust
        columns.append([justify(text, max(map(len, texts))) for text in texts])
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    if width is None or max(map(len, lines)) <= width or not has_halves(row[-1] for row in rows[1:]):
        return "\n".join(lines)
    start = sum(len(column[0]) + 2 for column in columns[:-1])
    if start + NARROWEST <= width:
        return "\n".join(line[:start] + _wrapped(line[start:], start, width).lstrip() for line in lines)
    return "\n".join(f"{line[:start].rstrip()}\n{_wrapped(line[start:], 4, width)}".rstrip() for line in lines)


def _wrapped(text: str, indent: int, width: int) -> str:
    """Lines end between the items of a list where they can, and never within a word."""
    margin = " " * indent
    lines = [""]
    for item in re.split(r"(?<=;) ", text):
        if lines[-1] and indent + len(lines[-1]) + 1 + len(item) > width:
            lines.append("")
        lines[-1] = f"{lines[-1]} {item}".strip()
    options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    return "\n".join(
        textwrap.fill(line, width, initial_indent=margin, subsequent_indent=margin, **options) for line in lines
    )


def as_html_table(rows: Sequence[Sequence[Any]]) -> str:
    """The first row is the header."""
    tags = ["th", *["td"] * (len(rows) - 1)]
    lines = (
        "".join(f"<{tag}>{escape(cell_text(cell))}</{tag}>" for cell in row)
        for tag, row in zip(tags, rows, strict=True)
    )
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def names_from_json(names: list[Any], depth: int = 0) -> tuple[Any, ...]:
    """JSON turns a name that is a tuple into a list."""
    if depth > MOST_DEPTH or any(isinstance(name, dict) for name in names):
        raise ValueError(f"a name must be a text, a number, or tuples of those at most {MOST_DEPTH} deep")
    return tuple(names_from_json(name, depth + 1) if isinstance(name, list) else name for name in names)


def names_to_json(value: Any) -> str:
    return json.dumps(value, default=lambda name: name.item() if isinstance(name, np.generic) else str(name))
