"""Networks as tables in files: which sheet or file is the table of arcs, and which are tables of nodes."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from mofnet.errors import InputError, did_you_mean, some, warn
from mofnet.formats.file_types import is_parquet, is_workbook, refuse_foreign
from mofnet.formats.files import NAMELESS, FilePath, decode, read_bytes
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.assembly import model_of_tables
from mofnet.formats.tables.columns import Table
from mofnet.formats.tables.ends import choose_ends, end_places
from mofnet.formats.tables.finding import Score, best_header, drop_footer, table_of
from mofnet.formats.tables.headers import Header
from mofnet.formats.tables.matrix import read_matrices
from mofnet.formats.tables.node_roles import node_score
from mofnet.formats.tables.parquet import Parquet
from mofnet.formats.tables.sheet import Row, Sheet
from mofnet.formats.tables.text import Text
from mofnet.model.scaled_model import Model


def nodes_beside(path: FilePath) -> str:
    return re.sub(r"((\.\w+)?(\.(gz|bz2|xz))?)$", r"_nodes\1", os.fspath(path), count=1, flags=re.IGNORECASE)


def _arc_score(headers: Sequence[Header], options: ReadOptions) -> int:
    tails, heads = end_places(headers, options.columns)
    if not (tails and heads and len({*tails, *heads}) > 1 and len(headers) > 2):
        return 0
    return 2 + sum(bool(header.topics or header.mark) for header in headers)


def _sheets(data: bytes, name: str, options: ReadOptions, score: Score) -> list[Sheet]:
    refuse_foreign(data, name)
    if is_workbook(data):
        from mofnet.formats.tables.workbooks import Workbook

        return list(Workbook(data, name).sheets)
    if is_parquet(data):
        return [Parquet(data, name)]

    def fit(top: list[Row]) -> int:
        """A header counts for more with each row that is as wide."""
        found, headers, _ = best_header(top, score)
        return found * sum(len(cells) == len(headers) for _, cells in top)

    text = Text.sniffed(decode(data, name, options.encoding), name, fit)
    text.decimal = options.decimal
    return [text]


def _fitting(sheets: Sequence[Sheet], score: Score) -> list[Sheet]:
    return [sheet for sheet in sheets if best_header(sheet.top, score)[0]]


def _arc_sheet(sheets: list[Sheet], score: Score, title: str | None) -> Sheet:
    """The one with this title, or the only one that looks like arcs, or the one called so."""
    titled = [sheet for sheet in sheets if sheet.title.casefold() == (title or "arcs").casefold()]
    if title and not titled:
        titles = [sheet.title for sheet in sheets]
        raise InputError(f"there is no sheet {title!r}{did_you_mean(title, titles)}: there are {some(titles)}")
    fitting = [] if title else _fitting(sheets, score)
    if len(fitting) > 1 and not titled:
        raise InputError(
            f"{fitting[0].name} and sheet {fitting[1].title!r} both look like arcs: call one 'arcs' or choose one "
            "with --sheet"
        )
    return (fitting if len(fitting) == 1 else titled or sheets)[0]


def _node_tables(sheets: list[Sheet], score: Score, arc_score: Score) -> list[Table]:
    """All that look like it. One called "nodes" stands alone, if it has both supplies and demands."""
    sheets = [sheet for sheet in sheets if sheet.top] or sheets
    fitting = [
        sheet for sheet in _fitting(sheets, score) if len(sheets) == 1 or not best_header(sheet.top, arc_score)[0]
    ]
    titled = [sheet for sheet in sheets if sheet.title.casefold() == "nodes"]
    tables = [table_of(sheet, score) for sheet in fitting or titled or sheets[:1]]
    own = next((table for table in tables if table.title.casefold() == "nodes"), None)
    if own is None:
        return tables
    given = {role for column in own.columns for role in ("supply", "demand") if column.header.has(role)}
    return [table for table in tables if table is own or not any(column.header.has(*given) for column in table.columns)]


def node_tables_in(files: Sequence[Any], options: ReadOptions) -> list[Table]:
    of_arcs, of_nodes = partial(_arc_score, options=options), partial(node_score, named=options.columns)
    tables = []
    for number, (data, name) in enumerate(map(read_bytes, files), 2):
        sheets = _sheets(data, f"file {number}" if name == NAMELESS else name, options, of_nodes)
        tables += _node_tables(sheets, of_nodes, of_arcs)
    return tables


def _may_be_matrices(sheets: Sequence[Sheet], score: Score) -> bool:
    """Whether no sheet has columns that are plainly the ends of arcs."""
    return not any(
        all(
            any(header.only(end, "node", "id") and header.has(end) and len(header.name) > 1 for header in headers)
            for end in ("from", "to")
        )
        for _, headers, _ in (best_header(sheet.top, score) for sheet in sheets)
    )


def read_tables(data: bytes, name: str, nodes: Sequence[Any], options: ReadOptions) -> Model:
    of_arcs, of_nodes = partial(_arc_score, options=options), partial(node_score, named=options.columns)
    sheets = _sheets(data, name, options, of_arcs)
    if not sheets:
        raise InputError(f"{name} has no sheet of cells")
    is_open = not (nodes or options.ends or options.sheet or options.columns) and _may_be_matrices(sheets, of_arcs)
    if is_open and (model := read_matrices(sheets, name, options)):
        return model
    chosen = _arc_sheet(sheets, of_arcs, options.sheet)
    arcs = table_of(chosen, of_arcs)
    others = [sheet for sheet in sheets if sheet is not chosen]
    drop_footer(arcs)
    if options.ends:
        tables = _maps(name, nodes, others, options)
    elif not nodes and any(sheet.top for sheet in others):
        tables = _node_tables(others, of_nodes, of_arcs)
    elif not nodes and not os.path.isfile(nodes_beside(name)):
        choose_ends(arcs, [], options.columns)
        raise InputError(f"{name} has only arcs: give the table of nodes and their supplies too (--nodes FILE)")
    else:
        tables = node_tables_in(nodes or [nodes_beside(name)], options)
    if len(tables) > 1 and not options.ends:
        tables = _of_these_arcs(tables, arcs)
    model = model_of_tables(arcs, tables, options)
    unused = [sheet for sheet in others if sheet.name not in model.reading]
    for sheet in unused if not (nodes or options.ends or options.sheet) else ():
        if best_header(sheet.top, of_arcs)[0] or best_header(sheet.top, of_nodes)[0]:
            warn(f"{sheet.name} looks like a table of arcs or nodes, but is not used. --sheet names the one of arcs")
    return replace(model, reading={**model.reading, **{sheet.name: {} for sheet in unused}})


def _maps(name: str, nodes: Sequence[Any], sheets: list[Sheet], options: ReadOptions) -> list[Table]:
    """Any tables of nodes that a trip could be drawn by. It is solved without them, so a fault there is no error."""
    with suppress(InputError):
        if nodes or os.path.isfile(nodes_beside(name)):
            return node_tables_in(nodes or [nodes_beside(name)], options)
        score = partial(node_score, named=options.columns)
        return [table_of(sheet, score) for sheet in _fitting(sheets, score)]
    return []


def _of_these_arcs(tables: list[Table], arcs: Table) -> list[Table]:
    """Without any that has none of their names, as a summary or a list of assumptions has not."""
    known = {
        str(name) for column in arcs.columns if not column.header.has("cost", "capacity") for name in column.names[0]
    } - {"None"}
    naming = [
        table
        for table in tables
        if any(
            not known.isdisjoint(map(str, column.names[0]))
            for column in table.columns
            if not column.header.has("supply", "demand", "amount")
        )
    ]
    return naming or tables
