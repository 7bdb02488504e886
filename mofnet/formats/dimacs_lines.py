"""The lines of a DIMACS file as arrays of numbers, whatever they mean."""

import re

import numpy as np

from mofnet.errors import InputError
from mofnet.model.numbers import BEYOND, FLOAT_INTEGERS, largest
from mofnet_kernels.constants import Array
from mofnet_kernels.dimacs_parser import LINE, UNREADABLE, scan


class Lines:
    """The lines that are not comments: the letter of each, and its numbers."""

    def __init__(self, data: bytes, name: str) -> None:
        self.data, self.name = data, name
        source = np.full(len(data) + 9, ord("\n"), np.uint8)
        source[: len(data)] = np.frombuffer(data, np.uint8)
        most = len(data) // 2 + 2  # pages that are never written cost nothing
        lines = np.empty(np.count_nonzero(source == ord("\n")), LINE)
        self.digits, self.powers = np.empty(most, np.int64), np.empty(most, np.int16)
        rows, count = scan(source, len(data), lines, self.digits, self.powers)
        self.lines = lines[:rows]
        self.whole = not self.powers[:count].any()
        self.letter = source[self.lines["start"]] | 32
        self.fields = self.lines["fields"].copy()
        widths = np.maximum(self.fields, 0)
        self.first = np.cumsum(widths) - widths

    def of(self, letter: str) -> Array:
        return np.flatnonzero(self.letter == ord(letter))

    def text(self, row: int) -> str:
        start = self.lines["start"][row]
        return self.data[start : start + 2000].partition(b"\n")[0].decode(errors="replace").strip()

    def fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {self.lines['number'][row]}: {cause}")

    def numbers(self, rows: Array, width: int, layout: str) -> list[Array]:
        """The columns of these lines, which must each have `width` numbers."""
        misfits = rows[self.fields[rows] != width]
        if len(misfits):
            raise self._misfit(misfits[0], width, layout)
        first = self.first[rows]
        if len(rows) and first[-1] - first[0] == (len(rows) - 1) * width:
            digits, powers = (
                part[first[0] : first[-1] + width].reshape(-1, width) for part in (self.digits, self.powers)
            )
        else:
            digits, powers = (part[first[:, None] + np.arange(width)] for part in (self.digits, self.powers))
        return [digits[:, k] if self.whole else _values(digits[:, k], powers[:, k]) for k in range(width)]

    def _misfit(self, row: int, width: int, layout: str) -> InputError:
        if self.fields[row] != UNREADABLE:
            return self.fault(row, f"expected {width} numbers ({layout}) but found {self.fields[row]}")
        letter, *words = self.text(row).split()
        odd = [word for word in words if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|inf", word)]
        return self.fault(row, f"{odd[0][:40]!r} is not a number" if odd and len(letter) == 1 else f"expected {layout}")

    def nodes(self, rows: Array, ids: Array, count: int) -> Array:
        """Zero-based nodes from one-based ones."""
        nodes = ids - 1
        if nodes.dtype.kind == "f" or (len(nodes) and (nodes.min() < 0 or nodes.max() >= count)):
            place = ((nodes < 0) | (nodes >= count) | (nodes % 1 != 0)).argmax()
            raise self.fault(rows[place], f"there is no node {ids[place]}: the nodes are 1 to {count}")
        return nodes


def _values(digits: Array, powers: Array) -> Array:
    # A float would round the longest digits once before the division rounds them again.
    exact_type = np.longdouble if largest(digits) >= FLOAT_INTEGERS else np.float64
    tens = exact_type(10) ** np.minimum(np.abs(powers), 280)
    floats = np.where(powers < 0, digits / tens, digits * tens).astype(float)
    if (powers < 0).any():
        return floats
    whole = digits * 10 ** np.minimum(powers, 18).astype(np.int64)
    return np.where(np.abs(floats) >= BEYOND, np.sign(digits) * BEYOND, whole)
