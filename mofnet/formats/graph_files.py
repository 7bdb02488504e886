"""GraphML and node-link JSON, as NetworkX, OSMnx, igraph, Gephi and yEd write them. Attributes are read as columns."""

import codecs
import json
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from mofnet.errors import InputError, warn
from mofnet.formats.cells import names_from_json
from mofnet.formats.files import decode
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table, coded
from mofnet.formats.tables.description import NOT_USED
from mofnet.formats.tables.headers import header_of
from mofnet.formats.tables.loading import model_of_tables, node_tables_in
from mofnet.formats.tables.sheet import check_width
from mofnet.model.scaled_model import Model

ROAD_COSTS, ROAD_LABELS = ("length", "travel_time"), ("name", "highway")  # of OSMnx's attributes
DRAWING = ("r", "g", "b", "a", "alpha", "size", "color", "width", "z", "url", "Edge Id")  # Gephi's and yEd's own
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
        found = defaults[kind] | {called[key]: text.strip() for key, text in own if key in called}
        if label := (element.findtext(".//{*}NodeLabel") or element.findtext(".//{*}EdgeLabel") or "").strip():  # yEd's
            found.setdefault("label", label)
        return {name: text for name, text in found.items() if text.lower() != "nan"}  # igraph's for a missing value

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
    return Graph(listed, list(zip(tails, heads, strict=True)), edges, [not whole.get("directed", False)] * len(edges))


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
            attributes[key].role = "not used"
        return table, replace(options, objectives=objectives)
    _leave_drawing(table, options)
    named = options.objectives or ()
    numeric = [column for column in table.unused[len(own) :] if column.is_numeric and column.sample]
    for column in numeric:
        if column.header.has("cost") or column.header.name in named:
            _fill(column, options)
    if not named and all(column.header.has("capacity", "lower", "upper", "id") for column in numeric):
        weight = 1 if options.ends else 0
        warn(f"{name}: no edge has a cost, so each has a weight of {weight}, as in NetworkX")
        table.columns.append(Column(header_of("weight"), coded([weight] * len(graph.edges)), table))
    return table, options


def _leave_drawing(table: Table, options: ReadOptions) -> None:
    """One letter is a colour only beside the other two."""
    names = {column.header.name for column in table.columns}
    named = {*(options.objectives or ()), *options.columns.values(), *options.labels}
    for column in table.columns:
        name = column.header.name
        if name in DRAWING and name not in named and (len(name) > 1 or names >= {"r", "g", "b"}):
            column.role = NOT_USED


def _by_names(graph: Graph, wanted: set[str]) -> Graph:
    """igraph, Gephi and yEd number their nodes, and keep the names apart. Those are used if the user gives one."""
    ids = set(map(str, graph.nodes))
    for key in ("name", "label"):
        names = {node: attributes.get(key) for node, attributes in graph.nodes.items()}
        texts = {name for name in names.values() if isinstance(name, str)}
        if len(texts) == len(names) and len(wanted & texts) > len(wanted & ids):
            ends = [(names.get(tail, tail), names.get(head, head)) for tail, head in graph.ends]
            return graph._replace(nodes={names[node]: each for node, each in graph.nodes.items()}, ends=ends)
    return graph


def _fill(column: Column, options: ReadOptions) -> None:
    """As in NetworkX's flows, an edge that lacks a cost has 0."""
    if None in (values := column.cells.values):
        if options.ends:
            warn(f"{column.table.name}: an edge that lacks {column} has 0; NetworkX's shortest paths would give it 1")
        values[values.index(None)] = 0


def _position(attributes: Attributes) -> tuple[float, float]:
    pairs = [attributes.get("pos"), *([attributes.get(axis) for axis in axes] for axes in _AXES)]
    for pair in pairs:
        try:
            east, north = map(float, pair)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            continue
        return east, north
    return np.nan, np.nan


def read_graph(data: bytes, name: str, nodes: Sequence[Any], options: ReadOptions) -> Model:
    """Any tables of `nodes` stand in for the attributes of the graph's own."""
    is_json = data[:5000].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    graph = _node_link(decode(data, name, options.encoding), name) if is_json else _graphml(data, name)
    tables = [] if options.ends else node_tables_in(nodes, options)
    listed = (each for table in tables for column in table.columns for each in column.names[0])
    graph = _by_names(graph, set(map(str, options.ends or listed)))
    arcs, options = _arc_table(graph, name, options)
    if not (options.ends or nodes):
        tables = [_table(f"the nodes of {name}", "node", {"node": list(graph.nodes)}, list(graph.nodes.values()))]
        _leave_drawing(tables[0], options)
        for column in tables[0].columns:
            if column.header.name in ("weight", "pos"):  # NetworkX's flows take no notice of a node's weight
                column.role = NOT_USED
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
