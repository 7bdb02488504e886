"""Points and plans as rows: all of them for a file, or a few for a terminal or a notebook."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from typing import IO, Any

import numpy as np

from mofnet.formats.cells import Number, as_html_table
from mofnet.formats.number_text import as_lines, decimal_column, float_column, word_column
from mofnet.formats.plan_table import listed_arcs, plan_rows
from mofnet.formats.sheets import write_csv
from mofnet.model.figures import tidy
from mofnet.model.numbers import floats_as_text
from mofnet.model.scaled_model import Model
from mofnet.problem.front_data import KIND_NAMES, FrontData
from mofnet_kernels.constants import Array

ROWS_AT_A_TIME = 1 << 14
SHOWN_DIGITS = 9  # of the totals of continuous flows; files get them all
SHOWN_ARCS = 20  # in a notebook


def _words(data: FrontData) -> dict[str, tuple[Sequence[Any], Array]]:
    """The columns of words, each with its words and the place among them for each point."""
    words: dict[str, tuple[Sequence[Any], Array]] = {"kind": (KIND_NAMES, data.kinds)}
    if data.model.choices:
        words["design"] = range(1, len(data.open_choices) + 1), data.designs
    return words if data.found.finished else words | {"proven": (("no", "yes"), data.proven.view(np.int8))}


def write_points(file: IO[bytes], data: FrontData, more: Mapping[str, Array], delimiter: str) -> None:
    """As `write_csv` would write `point_rows`, but many times as fast. The further columns hold numbers."""
    words = _words(data)
    write_csv(file, [[*data.model.objectives, *words, *more]], delimiter)
    for start in range(0, len(data), ROWS_AT_A_TIME):
        part = slice(start, start + ROWS_AT_A_TIME)
        if data.model.reports_floats:
            columns = [float_column(column[part]) for column in data.columns]
        else:
            columns = list(map(decimal_column, data.values[part].T, data.units))
        columns += [word_column(list(map(str, names))).take(places[part], axis=0) for names, places in words.values()]
        columns += [word_column(list(map(repr, column[part].tolist()))) for column in more.values()]
        file.write(as_lines(columns, delimiter))


def point_rows(data: FrontData, more: Mapping[str, Array]) -> Iterator[Sequence[Any]]:
    """A header and every row: its totals, its kind, whether that is proven if some are not, and more columns."""
    notes = {name: np.array(names)[places] for name, (names, places) in _words(data).items()} | dict(more)
    yield [*data.model.objectives, *notes]
    for start in range(0, len(data), ROWS_AT_A_TIME):
        part = slice(start, start + ROWS_AT_A_TIME)
        columns: Iterable[Iterable[Any]] = data.points[part].T.tolist()
        if data.points.dtype.kind == "f":
            columns = (map(Number, texts) for texts in data.texts(part))
        yield from zip(*columns, *(note[part].tolist() for note in notes.values()), strict=True)


def preview(data: FrontData, most: int, more: Mapping[str, Array]) -> list[Sequence[Any]]:
    """A header and up to `most` rows, evenly spread and numbered from 1."""
    rows = np.linspace(0, len(data) - 1, min(most, len(data))).round().astype(int)
    shown = data.texts(rows)
    if data.model.divisible:
        shown = [floats_as_text(tidy(column[rows], SHOWN_DIGITS)) for column in data.columns]
    totals = [map(Number, texts) for texts in shown]
    more = {"design": data.designs + 1, **more} if data.model.choices else more
    notes = [[KIND_NAMES[kind] for kind in data.kinds[rows]], *(column[rows].tolist() for column in more.values())]
    return [
        ["point", *data.model.objectives, "kind", *more],
        *zip(data.numbers[rows].tolist(), *totals, *notes, strict=True),
    ]


def as_html(data: FrontData) -> str:
    header, *rows = preview(data, 10, {})
    spread = f" {len(rows)} rows are shown, evenly spread." if len(rows) < len(data) else ""
    places = np.searchsorted(data.numbers, [row[0] for row in rows]).tolist()
    table = as_html_table([["row", *header[1:]], *((place, *row[1:]) for place, row in zip(places, rows, strict=True))])
    return f"<p><b>Front</b> of {escape(data.summary())}.{spread}</p>{table}"


def plan_as_html(model: Model, flow: Array, summary: str) -> str:
    used = listed_arcs(model, np.flatnonzero(flow))
    more = f" The first {SHOWN_ARCS} of {len(used):,} rows are shown." if len(used) > SHOWN_ARCS else ""
    return f"<p><b>Solution</b>: {escape(summary)}.{more}</p>{as_html_table(plan_rows(model, flow, used[:SHOWN_ARCS]))}"
