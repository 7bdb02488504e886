"""From a description whose tables have been loaded to a network."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mofnet.errors import InputError, ItemError, did_you_mean, warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Marks, Table
from mofnet.formats.tables.description import Description
from mofnet.formats.tables.headers import looks
from mofnet.formats.tables.reading import mistakes
from mofnet.formats.tables.reading.axes import Axes
from mofnet.formats.tables.reading.constraints import ConstraintReader
from mofnet.formats.tables.reading.lanes import LaneReader, arc_keywords
from mofnet.formats.tables.reading.measures import Measures
from mofnet.formats.tables.reading.site_values import SiteValues
from mofnet.formats.tables.reading.sites import Sites
from mofnet.formats.tables.settings import Settings, from_cells
from mofnet.model.building import build_model
from mofnet.model.network_input import NetworkInput
from mofnet.model.scaled_model import Model
from mofnet_kernels.constants import Array


def assemble(description: Description) -> Model:
    """If the options have ends, one unit goes between them, and the tables of nodes give only coordinates."""
    options = description.options
    arcs = [part.loaded for part in description.arcs]
    maps = [part.loaded for part in description.nodes]
    maps, nodes = (maps, []) if options.ends else ([], maps)
    settings = Settings.read(nodes)
    rules = [part.loaded for part in description.constraints]
    sites, axes = Sites(arcs, nodes), Axes.of(description)
    measures = Measures([*arcs, *nodes, *rules], description)
    reader = LaneReader(description, sites, axes, measures)
    lanes = reader.read()
    tails, heads = sites.number(lanes.tails, lanes.heads, as_listed=settings.in_order)

    given = options.over(settings.keywords | {"maximize": description.maximize})
    if options.ends:
        keywords = {"supply": _one_unit(arcs[0], sites, options), "one_route": True}
        keywords["coordinates"] = _coordinates(maps, sites, options)
    else:
        values = SiteValues(sites, axes, measures, heads)
        for table in nodes:
            values.read(table)
        keywords = values.keywords(description.objectives)
    if not settings.in_order:
        sites.check_untouched(
            keywords, given.get("surplus", False) or bool(description.periods) or "shortage" in keywords
        )
        reader.tell_doubled(lanes)
    keywords |= axes.periods.keywords(lanes.period, settings.json_periods)
    keywords |= axes.products.keywords(lanes.product, settings.json_products)
    constraints = ConstraintReader(replace(lanes, tails=tails, heads=heads), sites.names, axes, measures)
    constraints.read_terms(arcs)
    constraints.read_rules(rules)
    keywords["constraints"] = constraints.constraints()
    if keywords.get("coordinates") is None:
        keywords["coordinates"] = _positions(description, sites)
    keywords |= arc_keywords(lanes, description)
    keywords |= {"objectives": description.objectives, "nodes": from_cells(sites.names, settings.json_nodes)}
    if options.uncapacitated:
        keywords.pop("node_capacity", None)
    try:
        model = build_model(NetworkInput(tails, heads, **keywords | given))
    except ItemError as error:
        if error.kind == "arc":
            raise reader.fault(lanes, error.index, error.cause) from None
        raise InputError(f"{[*nodes, *arcs][0].name}, node {sites.names[error.index]!r}: {error.cause}") from None
    if settings.most_unmet or settings.max_flow:
        model = replace(model, keywords={**model.keywords, "max_flow": True})

    if not settings.in_order:
        mistakes.tell_lookalikes(arcs[0].name, sites.names, "nodes")
        mistakes.tell_lookalikes([*nodes, *arcs][0].name, axes.products.names, "products")
        mistakes.tell_dead_ends(arcs[0].name, model)
        if nodes:
            mistakes.tell_no_demand(model, nodes)
            mistakes.tell_no_storage(keywords, nodes)
    lines = arcs[0].lines[lanes.row] if len(arcs) == 1 and arcs[0].is_file else None
    reading = _roles([*arcs, *nodes, *rules])
    reading.update({name: {} for name in description.unused})
    return replace(model, reading=reading, lines=lines)


def _roles(tables: Sequence[Table]) -> dict[str, dict[str, str]]:
    found = dict[str, dict[str, str]]()
    for table in tables:
        for place, column in enumerate(table.columns, 1):
            found.setdefault(table.name, {})[column.header.name or f"column {place}"] = column.meaning.in_words
    return found


def _coordinates(tables: Sequence[Table], sites: Sites, options: ReadOptions) -> Array | None:
    """From the first table that has them. It may name other nodes too, and a trip needs nothing of it."""
    for table in tables:
        if len(columns := [*table.having("east"), *table.having("north"), *table.having("node")]) == 3:
            try:
                numbers = [axis.numbers(Marks(options.decimal, set())) for axis in columns[:2]]
            except InputError as error:
                warn(f"{error}; so its coordinates are left out")
                continue
            places = np.column_stack([np.where(filled, values, np.nan) for values, filled, _ in numbers])
            distinct, codes = columns[2].names
            row_of = {str(distinct[code]): row for row, code in enumerate(codes.tolist())}
            return np.vstack([places, [np.nan, np.nan]])[[row_of.get(str(name), -1) for name in sites.names]]
    return None


def _positions(description: Description, sites: Sites) -> Array | None:
    """Where a graph file draws its nodes."""
    if not description.positions:
        return None
    places = np.array([description.positions.get(str(name), (np.nan, np.nan)) for name in sites.names]).reshape(-1, 2)
    return None if np.isnan(places).all() else places


def _one_unit(arcs: Table, sites: Sites, options: ReadOptions) -> Any:
    assert options.ends is not None
    supply = np.zeros(len(sites.names), np.int64)
    known = sites.names
    for end, amount in zip(options.ends, (1, -1), strict=True):
        alike = (name for name in known if looks(name) == looks(end))
        name: Hashable = next((each for each in (end, str(end)) if each in known), None)
        name = next(alike, None) if name is None else name
        if name is None:
            raise InputError(f"{arcs.name} has no node {end!r}{did_you_mean(end, known)}")
        supply[known.index(name)] += amount
    return supply
