"""A network as tables that read back as the same network."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.formats.cells import Number, written
from mofnet.formats.excel import MOST_ROWS
from mofnet.formats.files import FilePath, is_same_file, suffix
from mofnet.formats.sheets import write_files
from mofnet.formats.tables.arc_roles import LONG_COUNT, doubt_of
from mofnet.formats.tables.headers import MARKS, header_of
from mofnet.formats.tables.node_roles import COSTS, SETTINGS
from mofnet.formats.tables.reading import nodes_beside
from mofnet.formats.tables.settings import Settings, as_cells
from mofnet.formats.tables.values import readings
from mofnet.model.numbers import NO_LIMIT, floats_as_text
from mofnet.model.origins import BACK, LANE, STOCK, THROUGH, UNMET, Origins
from mofnet.model.scaled import Model
from mofnet_kernels.constants import Array

Columns = list[tuple[str, Sequence[Any]]]


def _objective_header(model: Model, objective: int) -> str:
    """With an ending, if the name alone would be read as something else."""
    name, header = model.objectives[objective], header_of(model.objectives[objective])
    if name in model.maximize:
        return name + MARKS["maximize"]
    counts = (
        model.arcs >= LONG_COUNT
        and not header.has("cost")
        and (np.diff(model.user_costs(objective)[:LONG_COUNT]) == 1).all()
    )
    is_plain = (
        header.name == name
        and not counts
        and header.topics <= {"cost"}
        and not doubt_of(header)
        and header.link is None
    )
    return (
        name
        if is_plain and header.words not in (("time",), ("t",))[: 2 * bool(model.origins)]
        else name + MARKS["minimize"]
    )


def _label_header(name: str, texts: Sequence[str]) -> str:
    header = header_of(name)
    is_plain = (
        name
        and header.name == name
        and header.topics <= {"note"}
        and not any(map(readings, dict.fromkeys(texts[:1000])))
    )
    return (
        name
        if is_plain and not any(text[:1] in ("#", "=") or text.lower() == "nan" for text in texts[:1000])
        else name + MARKS["label"]
    )


def _bounds(model: Model, arcs: Array) -> list[Any]:
    cells = written(np.fmod(model.upper[arcs], NO_LIMIT), model.flow_unit)
    return [
        "" if unlimited else cell
        for cell, unlimited in zip(cells, (model.upper[arcs] == NO_LIMIT).tolist(), strict=True)
    ]


def _arc_columns(model: Model, origins: Origins, sites: list[Any], periods: list[Any]) -> Columns:
    """A lane that runs in every period that it can has one row."""
    lanes = np.flatnonzero(origins.kind == LANE)
    _, first, runs = np.unique(origins.row[lanes], return_index=True, return_counts=True)
    arcs = lanes[first]
    columns: Columns = [
        (name, [sites[site] for site in end.tolist()])
        for name, end in zip(("from", "to"), origins.ends(model.tails, model.heads, arcs), strict=True)
    ]
    if model.lower.any():
        columns.append(("lower", written(model.lower[arcs], model.flow_unit)))
    columns.append(("capacity", _bounds(model, arcs)))
    columns += [
        (_objective_header(model, k), list(map(Number, model.costs_as_text(k, arcs))))
        for k in range(len(model.objectives))
    ]
    if (both := np.append(origins.kind, LANE)[arcs + 1] == BACK).any():
        columns.append(("two way", np.where(both, "yes", "").tolist()))
    if periods:
        lead = model.heads[arcs] // len(sites) - origins.period[arcs]
        own = [
            periods[period] if alone else ""
            for period, alone in zip(origins.period[arcs].tolist(), (runs + lead < len(periods)).tolist(), strict=True)
        ]
        columns += [("lead time", lead.tolist()), ("period", own)]
    labels = {name: [texts[arc] for arc in arcs.tolist()] for name, texts in model.labels.items()}
    return columns + [(_label_header(name, texts), texts) for name, texts in labels.items()]


def _node_columns(model: Model, origins: Origins, sites: list[Any], periods: list[Any], settings: Settings) -> Columns:
    """A row for each node in each period."""
    entries, supply = origins.entries, model.supply[: origins.entries].copy()
    columns: Columns = []

    def add(header: str, arcs: Array, cells: list[Any]) -> None:
        column = np.full(entries, "", object)
        column[origins.period[arcs] * len(sites) + origins.row[arcs]] = cells
        columns.append((header, column.tolist()))

    for kind, bound, word in zip((THROUGH, STOCK, UNMET), ("capacity", "storage", "demand"), COSTS, strict=True):
        if len(arcs := np.flatnonzero(origins.kind == kind)):
            add(bound, arcs, _bounds(model, arcs))
            for k, name in enumerate(model.objectives):
                add(
                    f"{word} {name}" if word else _objective_header(model, k),
                    arcs,
                    list(map(Number, model.costs_as_text(k, arcs))),
                )
    supply[model.heads[origins.kind == UNMET]] += model.upper[origins.kind == UNMET]
    if periods:
        columns.append(("period", [period for period in periods for _ in sites]))
    if model.coordinates is not None:
        columns += [
            (axis, [Number(text) if text != "nan" else "" for text in floats_as_text(values)] * max(1, len(periods)))
            for axis, values in zip("xy", model.coordinates.T, strict=True)
        ]
    notes = [str(settings), *[""] * entries][:entries]
    return [
        ("node", sites * max(1, len(periods))),
        ("supply", written(supply, model.flow_unit)),
        *columns,
        (SETTINGS, notes),
    ]


def _rows(columns: Columns) -> Iterator[Sequence[Any]]:
    yield [header for header, _ in columns]
    yield from zip(*(cells for _, cells in columns), strict=True)


def write_tables(model: Model, path: FilePath, nodes: FilePath | None) -> None:
    origins, settings = model.origins or Origins.plain(model.nodes, model.arcs), Settings.of(model)
    sites, periods = as_cells(origins.sites, settings.json_nodes), as_cells(origins.periods, settings.json_periods)
    arcs, supplies = (
        _arc_columns(model, origins, sites, periods),
        _node_columns(model, origins, sites, periods, settings),
    )
    nodes = nodes or (path if suffix(path) == ".xlsx" else nodes_beside(path))
    for place, columns in ((path, arcs), (nodes, supplies)):
        if suffix(place) == ".xlsx" and len(columns[0][1]) >= MOST_ROWS:
            raise InputError(f"cannot write {place}: a sheet holds at most {MOST_ROWS:,} rows. Write CSV instead")
    if not is_same_file(path, nodes):
        write_files({nodes: {"nodes": _rows(supplies)}, path: {"arcs": _rows(arcs)}})
    elif suffix(path) == ".xlsx":
        write_files({path: {"arcs": _rows(arcs), "nodes": _rows(supplies)}})
    else:
        raise InputError(f"{path} cannot hold both the arcs and the nodes: give each table its own name")
