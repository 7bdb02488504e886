"""What the writers of tables take."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from mofnet.model.numbers import as_text
from mofnet_kernels.constants import Array

Rows = Iterable[Sequence[Any]]  # the header first


class Number(str):
    """A number that is already written out."""


def written(integers: Array, unit: Fraction) -> list[Any]:
    """Integers times a unit, as cells."""
    return integers.tolist() if unit == 1 else list(map(Number, as_text(integers, unit)))


def has_words(cells: Iterable[Any]) -> bool:
    """Whether a column is set flush left, as text is."""
    return any(cell != "" and not isinstance(cell, Number | int | float) for cell in cells)
