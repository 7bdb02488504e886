"""Pandas and polars frames, in and out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mofnet.errors import InputError, check_choice, require
from mofnet.formats.options import ReadOptions, one_or_many
from mofnet.formats.sheets import distinct
from mofnet.formats.tables.columns import Cells, Table, coded
from mofnet.formats.tables.guessing.ends import end_places
from mofnet.formats.tables.guessing.finding import headers_of
from mofnet.formats.tables.headers import Header, header_of
from mofnet.formats.tables.loading import model_of_tables
from mofnet.formats.tables.sheet import check_width
from mofnet.model.numbers import widened
from mofnet.model.scaled_amounts import float32_error
from mofnet.model.scaled_model import Model


def _cells(series: Any) -> Cells:
    cells = _plain_cells(series)
    kind = series.dtype
    if getattr(kind, "ordered", False) or type(kind).__name__ == "Enum":
        return cells._replace(order=list(kind.categories))
    if type(kind).__name__ in ("PeriodDtype", "IntervalDtype"):
        return cells._replace(order=sorted(set(series.dropna())))
    return cells


def _plain_cells(series: Any) -> Cells:
    array = series.to_numpy()
    missing = np.asarray(series.isna() if hasattr(series, "isna") else series.is_null())
    if array.dtype.kind in "iuf" and not missing.any():
        return Cells(widened(array) if array.dtype.kind == "f" else array)
    cells = widened(array).tolist() if array.dtype == np.float32 and "loat" in str(series.dtype) else series.to_list()
    for row in np.flatnonzero(missing).tolist():
        cells[row] = None
    return coded(cells)


def _headers(frame: Any) -> list[Header]:
    levels = [name if isinstance(name, tuple) else (name,) for name in frame.columns]
    rows = [
        ["" if len(levels[0]) > 1 and str(cell).startswith("Unnamed") else str(cell) for cell in row]
        for row in zip(*levels, strict=False)
    ]
    return headers_of(rows) if rows else []


def _table(frame: Any, name: str, named: Mapping[str, str]) -> Table:
    """An index is one more column, unless it only numbers the rows and some column could have the names."""
    if not hasattr(frame, "columns"):
        raise InputError(f"the {name} must be a pandas or polars frame, not {type(frame).__name__}")
    check_width(f"the frame of {name}", len(frame.columns))
    headers = _headers(frame)
    index = getattr(frame, "index", None)
    headed = list(
        zip(
            headers,
            map(_cells, frame.get_columns() if index is None else (column for _, column in frame.items())),
            strict=True,
        )
    )
    if index is not None:
        has_names = (
            all(end_places(headers, named))
            if name == "arcs"
            else "node" in named or any(header.has("node", "id") and not header.has("product") for header in headers)
        )
        usual = ["from", "to"] if name == "arcs" and index.nlevels >= 2 else ["node"] if name == "nodes" else []
        for level, label in enumerate(index.names):
            label = label or (usual[level] if not has_names and level < len(usual) else None)
            if label is not None and label not in frame.columns and (name != "arcs" or not has_names):
                headed.append((header_of(str(label)), _cells(index.get_level_values(level).to_series())))
    return Table(f"the {name}", headed, np.arange(len(frame)), "row")


def _node_table(nodes: Any, named: Mapping[str, str]) -> tuple[Table, float]:
    """And by how much float32 may have put its amounts out."""
    if hasattr(nodes, "items") and not hasattr(nodes, "columns"):
        role = "demand" if header_of(str(getattr(nodes, "name", ""))).has("demand") else "supply"
        pairs = list(nodes.items())
        cells = _cells(nodes) if hasattr(nodes, "to_numpy") else coded([amount for _, amount in pairs])
        headed = [(header_of("node"), coded([name for name, _ in pairs])), (header_of(role), cells)]
        error = float32_error(nodes.to_numpy() if hasattr(nodes, "to_numpy") else list(nodes.values()))
        return Table("the nodes", headed, np.arange(len(pairs)), "entry"), error
    table = _table(nodes, "nodes", named)
    amounts = [
        name
        for name, header in zip(nodes.columns, _headers(nodes), strict=True)
        if header.has("supply", "demand") or header.name in named.values()
    ]
    return table, sum(float32_error(nodes[name].to_numpy()) for name in amounts)


def from_frames(arcs: Any, nodes: Any, keywords: dict[str, Any]) -> Model:
    options = ReadOptions.of(keywords)
    options.check_ends()
    if nodes is None and not options.ends:
        raise InputError("give the nodes and their supplies, or a source and a target")
    given = [each for each in one_or_many(nodes) if hasattr(each, "columns") or not options.ends]
    tables = [_node_table(each, options.columns) for each in given]
    for number, (table, _) in enumerate(tables[1:], 2):
        table.name = table.title = f"table {number} of the nodes"
    options = replace(options, network={**options.network, "supply_error": sum(error for _, error in tables)})
    rules = [_table(each, "constraints", {}) for each in options.constraints]
    return model_of_tables(_table(arcs, "arcs", options.columns), [table for table, _ in tables], rules, options)


def to_frame(columns: Sequence[tuple[str, Any]], library: str) -> Any:
    check_choice("library", library, ("pandas", "polars"))
    data = dict(zip(distinct([name for name, _ in columns]), (values for _, values in columns), strict=True))
    return require(library, "frames").DataFrame(data, **({"strict": False} if library == "polars" else {}))
