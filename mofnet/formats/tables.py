"""Networks as tables in files: finding the tables among titles, notes and sheets, and writing them."""

import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from mofnet.errors import InputError, did_you_mean, some, warn
from mofnet.formats.cells import is_number
from mofnet.formats.columns import MAXIMIZE, Table, model_of_tables, places
from mofnet.formats.files import FilePath, check_writable, read_bytes, suffix
from mofnet.formats.options import ReadOptions
from mofnet.formats.sheets import Number, Sheet, read_sheets, write_sheets, written
from mofnet.model.numbers import NO_LIMIT
from mofnet.model.scaled import Model

IsHeader = Callable[[list[Any]], bool]


def nodes_beside(path: FilePath) -> str:
    return re.sub(r"((\.\w+)?(\.gz)?)$", r"_nodes\1", os.fspath(path), count=1, flags=re.IGNORECASE)


def _header_row(sheet: Sheet, is_header: IsHeader) -> int | None:
    return next((i for i, (_, cells) in enumerate(sheet.rows[:100]) if is_header(cells)), None)


def _choose(sheets: list[Sheet], is_header: IsHeader, title: str, insist: bool) -> Sheet | None:
    """The sheet with such a header; of several, the one with this title."""
    titled = [sheet for sheet in sheets if sheet.title.casefold() == title.casefold()]
    if insist and not titled:
        titles = [sheet.title for sheet in sheets]
        raise InputError(f"there is no sheet {title!r}{did_you_mean(title, titles)}: there are {some(titles)}")
    fitting = [sheet for sheet in sheets if _header_row(sheet, is_header) is not None]
    if titled and (insist or len(fitting) != 1):
        return titled[0]
    if len(fitting) > 1:
        hint = " or choose one with --sheet" if title == "arcs" else ""
        raise InputError(
            f"{fitting[0].name} and sheet {fitting[1].title!r} both look like {title}: call one {title!r}{hint}"
        )
    return fitting[0] if fitting else None


def _table(sheet: Sheet, is_header: IsHeader) -> Table:
    """The rows under the header, without repeats of it, units, comments, or totals and notes at the foot."""
    if not sheet.rows:
        raise InputError(f"{sheet.name} is empty")
    start = _header_row(sheet, is_header)
    if start is None:  # the widest row at the top is the likeliest, and the error will list it
        start = max(range(min(20, len(sheet.rows))), key=lambda i: sum(cell != "" for cell in sheet.rows[i][1]))
    headers, word = sheet.rows[start][1], "line" if sheet.delimiter else "row"
    rows = []
    for number, cells in sheet.rows[start + 1 :]:
        filled = [cell for cell in cells if cell != ""]
        comment = str(filled[0]).startswith(("#", "//")) and not any(map(is_number, filled[1:]))
        if cells != headers and not comment and not re.fullmatch(r"[-=:| ]+|```\w*", "".join(map(str, filled))):
            rows.append((number, cells, filled))
    if rows and rows[0][1][0] == "" and not any(map(is_number, rows[0][2])):
        rows.pop(0)  # units, under the headers
    while rows:
        number, _, filled = rows[-1]
        total = re.fullmatch(r"(grand )?(totals?|sum):?", str(filled[0]), re.IGNORECASE) and all(
            map(is_number, filled[1:])
        )
        note = (
            len(filled) == 1
            and " " in str(filled[0])
            and len(rows) > 1
            and (number > rows[-2][0] + 1 or len(rows[-2][2]) == 1)
        )
        if not total and not note:
            break
        warn(f"{sheet.name}, {word} {number}: {str(filled[0])[:40]!r} is taken as a footer, and left out")
        rows.pop()
    width = max(i + 1 for i, header in enumerate(headers) if header != "")
    for number, cells, _ in rows if sheet.delimiter else ():
        if any(cells[max(width, len(headers)) :]):
            raise InputError(
                f"{sheet.name}, line {number}: there are {len(cells)} cells under {width} headers. "
                f"A value that contains {sheet.delimiter!r} must be in quotation marks"
            )
    columns = [[cells[i] if i < len(cells) else "" for _, cells, _ in rows] for i in range(width)]
    names = [" ".join(str(header).split()) for header in headers[:width]]
    return Table(sheet.name, names, columns, lambda row: f"{word} {rows[row][0]}", sheet.delimiter)


def read_tables(data: bytes, name: str, nodes: Any, options: ReadOptions) -> Model:
    named, encoding, title = options.columns, options.encoding, options.sheet

    def of_arcs(cells: list[Any]) -> bool:
        return bool(places(cells, "from", named) and places(cells, "to", named)) and len(cells) > 2

    def of_nodes(cells: list[Any]) -> bool:
        return bool(places(cells, "node", named) and (places(cells, "supply", named) or places(cells, "demand", named)))

    sheets = read_sheets(data, name, encoding, of_arcs)
    chosen = _choose(sheets, of_arcs, title or "arcs", insist=title is not None) or sheets[0]
    arcs, others = _table(chosen, of_arcs), [sheet for sheet in sheets if sheet is not chosen and sheet.rows]
    for role in ("from", "to"):
        arcs.find(role, named, needed=True)
    if options.ends:
        return model_of_tables(arcs, None, options)
    if nodes is None and not others and os.path.isfile(nodes_beside(name)):
        nodes = nodes_beside(name)
    if nodes is not None:
        others = read_sheets(*read_bytes(nodes), encoding, of_nodes)
    if not others:
        raise InputError(f"{name} has only arcs: give the table of nodes and their supplies too (--nodes FILE)")
    supplies = _table(_choose(others, of_nodes, "nodes", insist=False) or others[0], of_nodes)
    return model_of_tables(arcs, supplies, options)


def write_tables(model: Model, path: FilePath, nodes: FilePath | None) -> None:
    unit = model.flow_unit
    columns = {
        name: [model.nodes[node] for node in ends.tolist()]
        for name, ends in (("from", model.tails), ("to", model.heads))
    }
    if model.lower.any():
        columns["lower"] = written(model.lower, unit)
    upper = zip(written(np.fmod(model.upper, NO_LIMIT), unit), model.upper == NO_LIMIT, strict=True)
    columns["capacity"] = ["" if unlimited else cell for cell, unlimited in upper]
    headers = [*columns, *(name + MAXIMIZE if name in model.maximize else name for name in model.objectives)]
    costs = [list(map(Number, model.costs_as_text(k))) for k in range(len(model.objectives))]
    arcs = [headers, *zip(*columns.values(), *costs, strict=True)]
    supplied = np.flatnonzero(model.supply)
    supplies = [
        ("node", "supply"),
        *zip((model.nodes[node] for node in supplied.tolist()), written(model.supply[supplied], unit), strict=True),
    ]
    if suffix(path) == ".xlsx" and nodes is None:
        write_sheets(path, {"arcs": arcs, "nodes": supplies})
    else:
        check_writable(path)
        write_sheets(nodes or nodes_beside(path), {"nodes": supplies})
        write_sheets(path, {"arcs": arcs})
