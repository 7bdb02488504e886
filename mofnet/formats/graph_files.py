"""GraphML and node-link JSON, as NetworkX and OSMnx write them. Attributes are understood as the columns of tables."""

import codecs
import json
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from mofnet.errors import InputError
from mofnet.formats.cells import names_from_json
from mofnet.formats.files import decode
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.assembly import model_of_tables
from mofnet.formats.tables.columns import Column, Table, coded
from mofnet.formats.tables.headers import header_of
from mofnet.formats.tables.reading import node_tables_in
from mofnet.formats.tables.sheet import check_width
from mofnet.model.scaled_model import Model

ROAD_COSTS, ROAD_LABELS = ("length", "travel_time"), ("name", "highway")  # of OSMnx's attributes
_AXES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))

Attributes = dict[str, Any]


class Graph(NamedTuple):
    nodes: dict[Hashable, Attributes]
    ends: list[tuple[Hashable, Hashable]]
    edges: list[Attributes]
    undirected: list[bool]


def _graphml(data: bytes, name: str) -> Graph:
    if b"<!ENTITY" in data:
        raise InputError(f"{name} declares XML entities, which mofnet does not expand")
    try:
        root = ElementTree.fromstring(data.decode("utf-8-sig") if data.startswith(codecs.BOM_UTF8) else data.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{name} is damaged GraphML: {error}") from None
    graphs = root.findall(".//{*}graph")
    keys = [key for key in root.iterfind("{*}key") if not key.get("yfiles.type")]
    if len(graphs) != 1 or root.find(".//{*}hyperedge") is not None:
        raise InputError(f"{name} must have one graph, with no graph inside it and no hyperedges")
    called = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults = {
        kind: {
            called[key.get("id")]: value.strip()
            for key in keys
            if key.get("for", "all") in (kind, "all") and (value := key.findtext("{*}default"))
        }
        for kind in ("node", "edge")
    }

    def attributes(element: ElementTree.Element, kind: str) -> Attributes:
        own = ((each.get("key"), each.text or "") for each in element if each.tag.endswith("data"))
        return defaults[kind] | {called[key]: text.strip() for key, text in own if key in called}

    edges = graphs[0].findall("{*}edge")
    usual = "false" if graphs[0].get("edgedefault") == "undirected" else "true"
    return Graph(
        {node.get("id"): attributes(node, "node") for node in graphs[0].iterfind("{*}node")},
        [(edge.get("source"), edge.get("target")) for edge in edges],
        [attributes(edge, "edge") for edge in edges],
        [edge.get("directed", usual) in ("false", "0") for edge in edges],
    )


def _node_link(text: str, name: str) -> Graph:
    """Where no node has an id, ends are places in the list of nodes, as D3 has them."""
    try:
        whole = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is damaged JSON: {error}") from None
    try:
        nodes, edges = (list(map(dict, each)) for each in (whole["nodes"], whole.get("links", whole.get("edges"))))
        ids = names_from_json([node.pop("id", place) for place, node in enumerate(nodes)])
        tails, heads = (names_from_json([edge.pop(end) for edge in edges]) for end in ("source", "target"))
        listed = dict(zip(ids, nodes, strict=True))
        if all(type(end) is int and end not in listed and 0 <= end < len(ids) for end in (*tails, *heads)):
            tails, heads = (tuple(ids[end] for end in ends) for ends in (tails, heads))
    except (KeyError, TypeError, ValueError, RecursionError):
        raise InputError(
            f"{name} is not a node-link graph: that has a list of nodes, and one of links or edges that each have a "
            "source and a target"
        ) from None
    if len(listed) < len(nodes):
        raise InputError(f"{name}: two nodes have the same id")
    return Graph(listed, list(zip(tails, heads, strict=True)), edges, [not whole.get("directed", True)] * len(edges))


def _table(name: str, word: str, own: dict[str, Sequence[Any]], items: Sequence[Attributes]) -> Table:
    """An attribute with the name of one of the `own` columns is left out."""
    keys = [key for key in dict.fromkeys(key for item in items for key in item) if key not in own]
    check_width(name, len(keys), len(items))
    columns = own | {key: [item.get(key) for item in items] for key in keys}
    headed = [(header_of(key), coded(cells)) for key, cells in columns.items()]
    return Table(name, headed, np.arange(1, len(items) + 1), word, ",")


def _arc_table(graph: Graph, name: str, options: ReadOptions) -> tuple[Table, ReadOptions]:
    own: dict[str, Sequence[Any]] = {"from": [end[0] for end in graph.ends], "to": [end[1] for end in graph.ends]}
    if any(graph.undirected):
        own["two way"] = graph.undirected
    table = _table(name, "edge", own, graph.edges)
    options = replace(options, columns={"from": "from", "to": "to", **options.columns})
    attributes = {column.header.name: column for column in table.columns[len(own) :]}
    if {"osmid", "length"} <= attributes.keys():
        objectives = options.objectives or [each for each in ROAD_COSTS if each in attributes]
        for key in attributes.keys() - {*ROAD_LABELS, "capacity", *options.columns.values()}:
            attributes[key].use = "not used"
        return table, replace(options, objectives=objectives)
    for column in attributes.values():
        if column.is_numeric and (column.header.has("cost") or column.header.name in (options.objectives or ())):
            _fill(column)
    return table, options


def _fill(column: Column) -> None:
    """As in NetworkX, an edge that lacks a cost has 0."""
    if None in (values := column.cells.values):
        values[values.index(None)] = 0


def _position(attributes: Attributes) -> tuple[float, float]:
    pairs = [attributes.get("pos"), *([attributes.get(axis) for axis in axes] for axes in _AXES)]
    for pair in pairs:
        try:
            east, north = map(float, pair)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            continue
        return east, north
    return np.nan, np.nan


def read_graph(data: bytes, name: str, nodes: Sequence[Any], options: ReadOptions) -> Model:
    """Any tables of `nodes` stand in for the attributes of the graph's own."""
    is_json = data[:5000].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    graph = _node_link(decode(data, name, options.encoding), name) if is_json else _graphml(data, name)
    arcs, options = _arc_table(graph, name, options)
    if options.ends or nodes:
        tables = [] if options.ends else node_tables_in(nodes, options)
    else:
        tables = [_table(f"the nodes of {name}", "node", {"node": list(graph.nodes)}, list(graph.nodes.values()))]
        options = replace(options, columns={"node": "node", **options.columns})
        if options.columns.keys().isdisjoint(("supply", "demand")) and not any(
            column.header.has("supply", "demand") for column in tables[0].columns
        ):
            raise InputError(
                f"no node of {name} has a supply or a demand: give a source and a target (--source and --target), "
                "or a table of nodes (--nodes FILE)"
            )
    model = model_of_tables(arcs, tables, options)
    if model.coordinates is not None:
        return model
    places = {str(node): _position(attributes) for node, attributes in graph.nodes.items()}
    coordinates = np.array([places.get(str(site), (np.nan, np.nan)) for site in model.sites]).reshape(-1, 2)
    return model if np.isnan(coordinates).all() else replace(model, coordinates=coordinates)
