"""Pandas and polars frames, in and out."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mofnet.errors import InputError, check_choice, require
from mofnet.formats.columns import Table, model_of_tables, places
from mofnet.formats.options import ReadOptions
from mofnet.model.amounts import float32_error
from mofnet.model.numbers import widened
from mofnet.model.scaled import Model, listed


def _cells(series: Any) -> Any:
    """An array if the column is plain numbers, else a list with None for what is missing."""
    array = series.to_numpy()
    missing = np.asarray(series.isna() if hasattr(series, "isna") else series.is_null())
    if array.dtype.kind in "iuf" and not missing.any():
        return widened(array) if array.dtype.kind == "f" else array
    narrow = array.dtype == np.float32
    return [
        None if gone else float(str(np.float32(cell))) if narrow else cell
        for cell, gone in zip(series.to_list(), missing, strict=True)
    ]


def _table(frame: Any, name: str, role: str, named: Mapping[str, str]) -> Table:
    if not hasattr(frame, "columns"):
        raise InputError(f"the {name} must be a pandas or polars frame, not {type(frame).__name__}")
    labels = getattr(frame, "index", None)
    if labels is not None and not places(list(frame.columns), role, named):  # the names may be in the index
        frame = (frame if role == "from" or any(labels.names) else frame.rename_axis("node")).reset_index()
        if role == "node" and not places(list(frame.columns), role, named):
            frame = frame.rename(columns={frame.columns[0]: "node"})
    series = frame.get_columns() if labels is None else [column for _, column in frame.items()]
    return Table(f"the {name}", list(map(str, frame.columns)), list(map(_cells, series)), lambda row: f"row {row}")


def from_frames(arcs: Any, nodes: Any, keywords: dict[str, Any]) -> Model:
    named, objectives = keywords.pop("columns", None) or {}, listed(keywords.pop("objectives", None))
    if hasattr(nodes, "items") and not hasattr(nodes, "columns"):
        role = "demand" if str(getattr(nodes, "name", "")).casefold() == "demand" else "supply"
        pairs = list(nodes.items())
        columns = [[name for name, _ in pairs], [amount for _, amount in pairs]]
        supplies = Table("the nodes", ["node", role], columns, lambda row: f"entry {row}")
        amounts = [nodes.to_numpy() if hasattr(nodes, "to_numpy") else columns[1]]
    else:
        supplies = _table(nodes, "nodes", "node", named)
        headers = list(nodes.columns)
        found = [column for role in ("supply", "demand") for column in places(headers, role, named)]
        amounts = [nodes[headers[column]].to_numpy() for column in found]
    keywords["supply_error"] = sum(map(float32_error, amounts))
    options = ReadOptions(objectives, named, keywords.pop("decimal", None), network=keywords)
    return model_of_tables(_table(arcs, "arcs", "from", named), supplies, options)


def distinct(names: Sequence[str]) -> list[str]:
    """Headers made unique, since an objective may be called "kind" or "flow"."""
    seen: list[str] = []
    for name in names:
        while name in seen:
            name += "_"
        seen.append(name)
    return seen


def to_frame(columns: Sequence[tuple[str, Any]], library: str) -> Any:
    check_choice("library", library, ("pandas", "polars"))
    data = dict(zip(distinct([name for name, _ in columns]), (values for _, values in columns), strict=True))
    return require(library, "frames").DataFrame(data, **({"strict": False} if library == "polars" else {}))
