"""Which attributes of a graph file count, by the conventions of NetworkX, OSMnx, igraph, Gephi and yEd."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mofnet.errors import InputError
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Table
from mofnet.formats.tables.description import NOT_USED, Description, Listing
from mofnet.formats.tables.graph_files import (
    Graph,
    add_default_weights,
    edge_table,
    fill_costs,
    node_table,
    parse_graph,
    positions_of,
)
from mofnet.formats.tables.guessing.layout import Layout

ROAD_COSTS = ("length", "travel_time")  # of OSMnx's attributes
ROAD_LABELS = ("name", "highway")
DRAWING = ("r", "g", "b", "a", "alpha", "size", "color", "width", "z", "url", "Edge Id")  # Gephi's and yEd's own


def _leave_drawing(table: Table, options: ReadOptions) -> None:
    """One letter is a colour only beside the other two."""
    names = {column.header.name for column in table.columns}
    named = {*(options.objectives or ()), *options.columns.values(), *options.labels}
    for column in table.columns:
        name = column.header.name
        if name in DRAWING and name not in named and (len(name) > 1 or names >= {"r", "g", "b"}):
            column.role = NOT_USED


def _choose_edge_attributes(graph: Graph, table: Table, options: ReadOptions) -> ReadOptions:
    options = replace(options, columns={"from": "from", "to": "to", **options.columns})
    own = 3 if any(graph.undirected) else 2
    attributes = {column.header.name: column for column in table.columns[own:]}
    if {"osmid", "length"} <= attributes.keys():
        for key in attributes.keys() - {*ROAD_LABELS, "capacity", *options.columns.values()}:
            attributes[key].role = NOT_USED
        return replace(options, objectives=options.objectives or [each for each in ROAD_COSTS if each in attributes])
    _leave_drawing(table, options)
    named = options.objectives or ()
    numeric = [column for column in table.unused[own:] if column.is_numeric and column.sample]
    for column in numeric:
        if column.header.has("cost") or column.header.name in named:
            fill_costs(column, options)
    if not named and all(column.header.has("capacity", "lower", "upper", "id") for column in numeric):
        add_default_weights(table, options)
    return options


def _choose_node_attributes(name: str, table: Table, options: ReadOptions) -> ReadOptions:
    _leave_drawing(table, options)
    for column in table.columns:
        if column.header.name in ("weight", "pos"):  # NetworkX's flows take no notice of a node's weight
            column.role = NOT_USED
    if options.columns.keys().isdisjoint(("supply", "demand")) and not any(
        column.header.has("supply", "demand") for column in table.columns
    ):
        raise InputError(
            f"no node of {name} has a supply or a demand: give a source and a target (--source and --target), "
            "or a table of nodes (--nodes FILE)"
        )
    return replace(options, columns={"node": "node", **options.columns})


def _by_names(graph: Graph, wanted: set[str]) -> tuple[Graph, str]:
    """igraph, Gephi and yEd number their nodes, and keep the names apart. Those are used if the user gives one."""
    ids = set(map(str, graph.nodes))
    for attribute in ("name", "label"):
        if (names := graph.names_in(attribute)) and len(wanted & {*names.values()}) > len(wanted & ids):
            return graph.named(names), attribute
    return graph, ""


def _listing(table: Table, file: str) -> Listing:
    columns = {column.header.name: column.meaning for column in table.columns}
    return Listing(file=file, table=table, lanes=table.name, columns=columns)


def describe_graph(data: bytes, name: str, node_files: Sequence[Any], options: ReadOptions) -> Description:
    """Only what is not used has its role yet. Any tables of nodes stand in for the attributes of the nodes."""
    graph = parse_graph(data, name, options.encoding)
    nodes = [] if options.ends else Layout(options).node_lists_in(node_files)
    listed = (each for part in nodes for column in part.loaded.columns for each in column.names[0])
    graph, node_names = _by_names(graph, set(map(str, options.ends or listed)))
    edges = edge_table(graph, name)
    options = _choose_edge_attributes(graph, edges, options)
    if not (options.ends or node_files):
        own = node_table(graph, name)
        options = _choose_node_attributes(name, own, options)
        nodes = [_listing(own, name)]
    return Description(options, [_listing(edges, name)], [*nodes], node_names=node_names, positions=positions_of(graph))
