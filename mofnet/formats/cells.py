"""What the writers of tables take."""

from collections.abc import Iterable, Sequence
from typing import Any

Rows = Iterable[Sequence[Any]]  # the header first


class Number(str):
    """A number that is already written out."""


def has_words(cells: Iterable[Any]) -> bool:
    """Whether a column is set flush left, as text is."""
    return any(cell != "" and not isinstance(cell, Number | int | float) for cell in cells)
