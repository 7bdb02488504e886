"""A front as a short table, for a terminal or a notebook."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from mofnet.front import Front
from mofnet.model.numbers import as_text


def preview(front: Front, most: int) -> list[Sequence[Any]]:
    """A header and up to `most` rows, evenly spread and numbered from 1."""
    rows = np.linspace(0, len(front) - 1, min(most, len(front))).round().astype(int)
    columns = map(as_text, front._found.points.values[rows].T, front.network._model.units)
    kinds = [
        kind + " (unproven)" * (not sure) for kind, sure in zip(front.kinds[rows], front.proven[rows], strict=True)
    ]
    return [["point", *front.objectives, "kind"], *zip((rows + 1).tolist(), *columns, kinds, strict=True)]


def as_columns(rows: Sequence[Sequence[Any]]) -> str:
    cells = [["".join(letter if letter.isprintable() else " " for letter in str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)


def as_html(front: Front) -> str:
    header, *rows = preview(front, 10)
    lines = ["".join(f"<th>{escape(name)}</th>" for name in ["row", *header[1:]])]
    lines += ["".join(f"<td>{escape(str(cell))}</td>" for cell in (row[0] - 1, *row[1:])) for row in rows]
    spread = f" {len(rows)} rows are shown, evenly spread." * (len(rows) < len(front))
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<p><b>Front</b> of {escape(front._tally())}; {escape(front._status())}.{spread}</p><table>{table}</table>"
