"""CSV and its like. NumPy's reader takes a long and regular table, and Python's any other."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Container, Iterator
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.formats.sheets import unguarded
from mofnet.formats.tables.columns import Cells, Coder
from mofnet.formats.tables.sheet import MOST_COLUMNS, Row, Sheet, check_width
from mofnet.model.numbers import FLOAT_INTEGERS
from mofnet_kernels.constants import Array

DELIMITERS = ",;\t| "
LONG = 2000  # lines, from which NumPy's reader pays
SNIFFED = 100_000  # characters, in which the delimiter is sought
LINES_AT_A_TIME = 20_000  # so that their texts stay in the processor's cache


class Text(Sheet):
    word = "line"

    def __init__(self, text: str, name: str, delimiter: str, strict: bool = True) -> None:
        self.text, self.name, self.delimiter, self.strict = text, name, delimiter, strict
        self.dots = True  # whether a full stop may be a decimal mark

    @classmethod
    def sniffed(cls, text: str, name: str, score: Callable[[list[Row]], int]) -> "Text":
        """With the delimiter under which the top rows score most as a header."""
        delimiters = DELIMITERS
        if declared := re.match(r'"?sep=(.)"?[ ,;\t]*$', text[:40].partition("\n")[0], re.IGNORECASE):
            text, delimiters = text[declared.end() :], declared[1]
        if not text or text.isspace():
            raise InputError(f"{name} is empty")
        start = text[:SNIFFED]
        for line in text[: 20 * MOST_COLUMNS].split("\n", 20)[:20]:
            check_width(name, 1 + max(map(line.count, delimiters.strip(" ") or " ")))
        scores = {each: score(cls(start, name, each, strict=False).top) for each in delimiters.strip(" ")}
        if not any(scores.values()):
            spaced = " " in delimiters and score(cls(start, name, " ", strict=False).top)
            scores = {" ": 1} if spaced or not scores else {each: start.count(each) for each in scores}
        return cls(text, name, max(scores, key=scores.__getitem__))

    def _lines(self) -> Iterator[str]:
        start = 0
        while start < len(self.text):
            end = self.text.find("\n", start + SNIFFED) + 1 or len(self.text)
            yield from io.StringIO(self.text[start:end])
            start = end

    def rows(self) -> Iterator[Row]:
        reader, line = csv.reader(self._lines(), delimiter=self.delimiter, skipinitialspace=True), 1
        unclosed = self.strict and self.text.count('"') % 2
        try:
            for cells in reader:
                if unclosed and reader.line_num > line and "\n" in cells[-1]:
                    raise InputError(f"{self.name}, line {line}: a quotation mark is opened here and never closed")
                if len(cells) > MOST_COLUMNS and self.strict:
                    check_width(f"{self.name}, line {line},", len(cells))
                if cells:
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            if self.strict:
                raise InputError(f"{self.name}, line {line}: {error}; is a quotation mark left open?") from None

    def tidy(self, cell: Any) -> Any:
        return unguarded(cell.strip())

    def tidy_column(self, cells: Cells) -> Cells:
        untidy = re.search(r"(?:^|\n)[\s']|\s(?:\n|$)", "\n".join(filter(None, cells.values)))
        return super().tidy_column(cells) if untidy else cells

    def body(self, first: int, width: int, texts: Container[int]) -> tuple[list[Cells], Array]:
        count = self.text.count("\n")
        check_width(self.name, width, count)
        if count > LONG and self.delimiter != " " and f'{self.delimiter} "' not in self.text:
            sample = [cells for number, cells in self.top if number >= first and len(cells) == width]
            kinds = [object if place in texts else self._kind([row[place] for row in sample]) for place in range(width)]
            lines = self.text.rstrip("\n").split("\n")[first - 1 :]
            if columns := self._regular(lines, kinds) or self._regular(lines, [object] * width):
                return columns, np.arange(first, first + len(lines))
        return super().body(first, width, texts)

    def _kind(self, cells: list[str]) -> type:
        """Floats only where the column itself shows that its mark is a full stop."""
        text = "\n".join([*cells, ""])
        if not cells or not re.fullmatch(r"(?:-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?\n)+", text, re.ASCII):
            return object
        if not re.search(r"[.eE]", text):
            return np.int64
        return float if self.dots and re.search(r"\.(\d\d?|\d{4,})\b|\b0\.|\d{4}\.", text) else object

    def _regular(self, lines: list[str], kinds: list[type]) -> list[Cells] | None:
        """None unless each line is one row, with cells of these kinds."""
        layout = [(str(place), kind) for place, kind in enumerate(kinds)]
        coders, numbers = [Coder() for _ in kinds], [list[Array]() for _ in kinds]
        for start in range(0, len(lines), LINES_AT_A_TIME):
            part = lines[start : start + LINES_AT_A_TIME]
            try:
                with warnings.catch_warnings(action="error"):  # older versions only warn as they cut a float short
                    rows = np.loadtxt(part, layout, None, self.delimiter, ndmin=1, quotechar='"')
            except (ValueError, Warning):
                return None
            if len(rows) != len(part):
                return None
            for (name, kind), coder, parts in zip(layout, coders, numbers, strict=True):
                if kind is object:
                    coder.add(rows[name].tolist())
                elif kind is float and not (np.abs(rows[name]) < FLOAT_INTEGERS).all():
                    return None
                else:
                    parts.append(rows[name].copy())
        return [
            Cells(np.concatenate(parts)) if parts else self.tidy_column(coder.cells())
            for coder, parts in zip(coders, numbers, strict=True)
        ]
