"""A front as a short table, for a terminal or a notebook."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from mofnet.problem.result import KIND_LABELS, FrontData


def preview(data: FrontData, most: int) -> list[Sequence[Any]]:
    """A header and up to `most` rows, evenly spread and numbered from 1."""
    rows = np.linspace(0, len(data) - 1, min(most, len(data))).round().astype(int)
    kinds = [KIND_LABELS[kind] for kind in data.kinds[rows]]
    return [["point", *data.model.objectives, "kind"], *zip((rows + 1).tolist(), *data.texts(rows), kinds, strict=True)]


def as_columns(rows: Sequence[Sequence[Any]]) -> str:
    cells = [["".join(letter if letter.isprintable() else " " for letter in str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)


def as_html(data: FrontData) -> str:
    header, *rows = preview(data, 10)
    lines = ["".join(f"<th>{escape(name)}</th>" for name in ["row", *header[1:]])]
    lines += ["".join(f"<td>{escape(str(cell))}</td>" for cell in (row[0] - 1, *row[1:])) for row in rows]
    spread = f" {len(rows)} rows are shown, evenly spread." if len(rows) < len(data) else ""
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<p><b>Front</b> of {escape(data.summary())}.{spread}</p><table>{table}</table>"
