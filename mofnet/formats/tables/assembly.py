"""From a table of arcs and tables of nodes to a network, whatever the tables came from."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mofnet.errors import InputError, ItemError, check_choice, did_you_mean, warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables import mistakes
from mofnet.formats.tables.arc_roles import ArcRoles, arc_roles, reserve
from mofnet.formats.tables.columns import Column, Marks, Table
from mofnet.formats.tables.ends import choose_ends, choose_names, flag
from mofnet.formats.tables.finding import drop_footer
from mofnet.formats.tables.node_roles import Key, coordinate_columns, node_roles
from mofnet.formats.tables.periods import ordered, period_columns
from mofnet.formats.tables.settings import Settings, from_cells
from mofnet.formats.tables.sites import Sites
from mofnet.formats.tables.values import marks_shown
from mofnet.model.building import build_model
from mofnet.model.network_input import Columns, NetworkInput
from mofnet.model.numbers import BEYOND
from mofnet.model.scaled_model import Model
from mofnet.vocabulary import ROLES
from mofnet_kernels.constants import Array

_AMOUNTS = ("supply", "demand", "amount", "node_capacity", "storage")


def model_of_tables(arcs: Table, nodes: Sequence[Table], options: ReadOptions) -> Model:
    """If the options have ends, one unit goes between them, and the tables of nodes give only coordinates."""
    maps, nodes = (nodes, []) if options.ends else ([], nodes)
    for role in options.columns:
        check_choice("kind of column", role, ROLES)
    check_choice("decimal mark", options.decimal or ".", ".,")
    settings = Settings.read(nodes)
    for table in (arcs, *nodes):
        settings.mark_headers(table)
    reserve(arcs, options)
    ends = choose_ends(arcs, nodes, options.columns)
    sites = Sites(*ends)
    names = _names(nodes, sites, options)
    sites.number(as_listed=settings.in_order)

    by_table = period_columns(arcs, names, options)
    periods, places = ordered(list(by_table.values()), settings.in_order)
    period_of = {table: places[column] for table, column in by_table.items()}
    roles = arc_roles(arcs, options, bool(periods))
    objectives, left_out = (
        [column.header.name for column in roles.costs],
        [each.header.name for each in roles.labels if each.is_numeric],
    )
    node_columns = [node_roles(table, options, objectives, left_out) for table in nodes]
    _check_amounts(nodes, node_columns, options)
    numeric = [
        *roles.costs,
        roles.capacity,
        roles.lower,
        *(column for each in node_columns for column in each.values()),
    ]
    marks = Marks(
        options.decimal,
        set().union(
            *(marks_shown(column.cells.values) for column in numeric if column and column.cells.codes is not None)
        ),
    )
    for column, found in zip(names, node_columns, strict=True):
        sites.read(column, found, period_of.get(column.table), len(periods), marks)

    keywords = (
        sites.keywords(len(objectives)) if nodes else {"supply": _one_unit(arcs, sites, options), "one_route": True}
    )
    if (coordinates := _coordinates(maps, sites, options)) is not None:
        keywords["coordinates"] = coordinates
    given = options.over(
        settings.keywords
        | {"maximize": [k for k, column in enumerate(roles.costs) if column.header.mark == "maximize"]}
    )
    if sites.capacity_as_supply(keywords):
        given["surplus"] = True
    if not settings.in_order:
        sites.check_untouched(keywords, given.get("surplus", False) or bool(periods) or "shortage" in keywords)
    if periods:
        keywords["periods"] = periods = list(from_cells(periods, settings.json_periods))
    if periods and arcs in period_of:
        keywords["period"] = np.fromiter([*periods, None], object, len(periods) + 1)[period_of[arcs]]
    keywords |= _arc_keywords(roles, marks, options.uncapacitated) | {
        "objectives": objectives,
        "nodes": from_cells(sites.names, settings.json_nodes),
    }
    if options.uncapacitated:
        keywords.pop("node_capacity", None)
    try:
        model = build_model(NetworkInput(sites.tails, sites.heads, **keywords | given))
    except ItemError as error:
        if error.kind == "arc":
            raise arcs.fault(error.index, error.cause) from None
        raise InputError(f"{[*nodes, arcs][0].name}, node {sites.names[error.index]!r}: {error.cause}") from None
    if settings.most_unmet or settings.max_flow:
        model = replace(model, keywords={**model.keywords, "max_flow": True})

    amounts = [
        roles.capacity,
        roles.lower,
        *(column for each in node_columns for key, column in each.items() if key[0] in _AMOUNTS),
    ]
    mistakes.tell_mixed_units([(column, column.unit) for column in amounts if column])
    if not settings.in_order:
        mistakes.tell_lookalikes(arcs.name, sites.names)
        mistakes.tell_dead_ends(arcs.name, model)
        if nodes:
            mistakes.tell_no_demand(model, nodes)
    lines = arcs.lines if arcs.is_file else None
    return replace(model, reading={table.name: _uses(table) for table in (arcs, *nodes)}, lines=lines)


def _coordinates(tables: Sequence[Table], sites: Sites, options: ReadOptions) -> Array | None:
    """From the first table that has them. It may name other nodes too, and a trip needs nothing of it."""
    for table in tables:
        try:
            if (axes := coordinate_columns(table, options)) and (names := choose_names(table, sites, options.columns)):
                numbers = [axis.numbers(Marks(options.decimal, set())) for axis in axes]
                places = np.column_stack([np.where(filled, values, np.nan) for values, filled, _ in numbers])
                distinct, codes = names.names
                row_of = {str(distinct[code]): row for row, code in enumerate(codes.tolist())}
                return np.vstack([places, [np.nan, np.nan]])[[row_of.get(str(name), -1) for name in sites.names]]
        except InputError as error:
            warn(f"{error}; so its coordinates are left out")
    return None


def _uses(table: Table) -> dict[str, str]:
    return {column.header.name or f"column {place}": column.use for place, column in enumerate(table.columns, 1)}


def _names(nodes: Sequence[Table], sites: Sites, options: ReadOptions) -> list[Column]:
    """The column of names of each table, once its footer is gone."""
    found = []
    for table in nodes:
        if table.is_file:
            drop_footer(table, sites)
        if not (column := choose_names(table, sites, options.columns)):
            raise InputError(
                f"{table.name} has no 'node' column: it has {table.listing}. "
                f"Call one node or name, or name it with {flag('node')} (columns= in Python)"
            )
        if not len(table.lines) and len(sites.tails):
            raise InputError(f"{table.name} has no rows under its header")
        sites.meet(column)
        found.append(column)
    return found


def _check_amounts(nodes: Sequence[Table], columns: Sequence[dict[Key, Column]], options: ReadOptions) -> None:
    roles = {role for found in columns for role, _ in found}
    for role in options.columns.keys() & set(_AMOUNTS) - roles if nodes else ():
        nodes[0].named(options.columns[role])
    if nodes and roles.isdisjoint(_AMOUNTS[:3]):
        raise InputError(
            f"{nodes[0].name} has no 'supply' column: it has {nodes[0].listing}. "
            f"Call one supply or demand, or name it with {flag('supply')} or {flag('demand')} (columns= in Python)"
        )


def _arc_keywords(roles: ArcRoles, marks: Marks, uncapacitated: bool) -> dict[str, Any]:
    keywords: dict[str, Any] = {
        "costs": Columns(column.numbers(marks, needed=True).values for column in roles.costs),
        "labels": {column.header.name: column.texts() for column in roles.labels if column.header.name},
    }
    if roles.capacity and not uncapacitated:
        values, filled, _ = roles.capacity.numbers(marks)
        keywords["upper"] = np.where(filled, values, BEYOND)
    for name, column in (("lower", roles.lower), ("lead_time", roles.lead_time)):
        if column:
            keywords[name] = column.numbers(marks).values
    if roles.two_way:
        keywords["two_way"] = roles.two_way.flags()
    return keywords


def _one_unit(arcs: Table, sites: Sites, options: ReadOptions) -> Any:
    assert options.ends is not None
    supply = np.zeros(len(sites.names), np.int64)
    known = sites.names
    for end, amount in zip(options.ends, (1, -1), strict=True):
        alike = (name for name in known if mistakes.looks(name) == mistakes.looks(end))
        name: Hashable = next((each for each in (end, str(end)) if each in known), None)
        name = next(alike, None) if name is None else name
        if name is None:
            raise InputError(f"{arcs.name} has no node {end!r}{did_you_mean(end, known)}")
        supply[known.index(name)] += amount
    return supply
