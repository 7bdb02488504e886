"""CSV and its like."""

import csv
import io
import re
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.formats.sheets import unguarded
from mofnet.formats.tables.columns import Cells
from mofnet.formats.tables.long_text import regular_columns
from mofnet.formats.tables.sheet import MOST_COLUMNS, Row, Sheet, check_width
from mofnet.formats.tables.values import marks_shown
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import Array

DELIMITERS = ",;\t| "
FOOTER = 2000  # characters at the end, in which a blank line may start a footer
SNIFFED = 100_000  # characters, in which the delimiter is sought


class Text(Sheet):
    word, first_line = "line", 1

    def __init__(self, text: str, name: str, delimiter: str, strict: bool = True) -> None:
        self.text, self.name, self.delimiter, self.strict = text, name, delimiter, strict
        self.decimal: str | None = None  # the mark, if the user has given it

    @classmethod
    def sniffed(cls, text: str, name: str, score: Callable[[list[Row]], int], delimiters: str = DELIMITERS) -> "Text":
        """With the delimiter under which the top rows score most as a header."""
        if declared := re.match(r'"?sep=(.)"?[ ,;\t]*$', text[:40].partition("\n")[0], re.IGNORECASE):
            text, delimiters = text[declared.end() :], declared[1]
        if not text or text.isspace():
            raise InputError(f"{name} is empty")
        start = text[:SNIFFED]
        for line in text[: 20 * MOST_COLUMNS].split("\n", 20)[:20]:
            check_width(name, 1 + max(map(line.count, delimiters.strip(" ") or " ")))
        scores = {
            each: score(cls(start, name, each, strict=False).top) for each in delimiters.strip(" ") if each in start
        }
        if not any(scores.values()):
            is_delimited = any(start.count(each) > start.count(" ") for each in delimiters.strip(" "))
            spaced = " " in delimiters and not is_delimited and score(cls(start, name, " ", strict=False).top)
            scores = {" ": 1} if spaced else {each: start.count(each) for each in delimiters.strip(" ") or " "}
        return cls(text, name, max(scores, key=scores.__getitem__))

    def _lines(self) -> Iterator[str]:
        start = 0
        while start < len(self.text):
            end = self.text.find("\n", start + SNIFFED) + 1 or len(self.text)
            yield from io.StringIO(self.text[start:end])
            start = end

    def rows(self) -> Iterator[Row]:
        reader = csv.reader(self._lines(), delimiter=self.delimiter, skipinitialspace=True)
        line = self.first_line
        unclosed = self.strict and '"' in self.text and self.text.count('"') % 2
        try:
            for cells in reader:
                if unclosed and self.first_line + reader.line_num > line + 1 and "\n" in cells[-1]:
                    raise InputError(f"{self.name}, line {line}: a quotation mark is opened here and never closed")
                if len(cells) > MOST_COLUMNS and self.strict:
                    check_width(f"{self.name}, line {line},", len(cells))
                if cells:
                    yield line, cells
                line = self.first_line + reader.line_num
        except csv.Error as error:
            if self.strict:
                raise InputError(f"{self.name}, line {line}: {error}; is a quotation mark left open?") from None

    def tidy(self, cell: Any) -> Any:
        return unguarded(cell.strip())

    def tidy_column(self, cells: Cells) -> Cells:
        untidy = list(map(str.strip, cells.values)) != cells.values or "'" in "".join(cells.values)
        return super().tidy_column(cells) if untidy else cells

    def body(self, first: int, width: int, texts: Container[int]) -> tuple[list[Cells], Array]:
        """A long table goes to a fast reader, up to any footer after a blank line."""
        if (
            len(self.text) > current_tuning().long_text
            and self.delimiter != " "
            and ('"' not in self.text or f'{self.delimiter} "' not in self.text)
        ):
            sample = list(
                zip(*(cells for number, cells in self.top if number >= first and len(cells) == width), strict=True)
            )
            shown = {mark for cells in sample for mark in marks_shown(cells) if mark == (self.decimal or mark)}
            mark = min(shown, default=".")
            kinds = [
                str if place in texts or not sample else _kind(sample[place], mark if mark in shown else "")
                for place in range(width)
            ]
            start = len("".join(islice(self._lines(), first - 1)))
            end = self.text.find("\n\n", max(start, len(self.text) - FOOTER)) % (len(self.text) + 1)
            middle, foot = self.text[start : end - (self.text[end - 1] == "\n")], self.text[end:]
            for tried in (kinds, list[type]([str] * width)):
                if columns := regular_columns(middle, self.delimiter, tried, mark):
                    return self._with_foot(columns, first, foot)
        check_width(self.name, width, self.text.count("\n"))
        return super().body(first, width, texts)

    def _with_foot(self, columns: list[Cells], first: int, foot: str) -> tuple[list[Cells], Array]:
        columns = [cells if cells.codes is None else self.tidy_column(cells) for cells in columns]
        lines = first + np.arange(len(columns[0].values if columns[0].codes is None else columns[0].codes))
        if not foot.strip():
            return columns, lines
        footer = Text(foot, self.name, self.delimiter)
        footer.first_line = int(lines[-1])
        more, numbers = Sheet.body(footer, 1, len(columns), ())
        return list(map(Cells.followed_by, columns, more)), np.append(lines, numbers)


def _kind(cells: Sequence[str], mark: str) -> type:
    """Floats only where the column itself shows that this is its decimal mark."""
    text = "\n".join([*cells, ""])
    if re.fullmatch(r"(?:-?\d+\n)+", text, re.ASCII):
        return int
    plain = mark and re.fullmatch(rf"(?:-?\d+(?:[{mark}]\d+)?(?:[eE][-+]?\d+)?\n)+", text, re.ASCII)
    return float if plain and mark in marks_shown(cells) else str
