"""GraphML and node-link JSON, as NetworkX, OSMnx, igraph, Gephi and yEd write them. Their attributes are columns."""

import codecs
import json
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from mofnet.errors import InputError, warn
from mofnet.formats.cells import names_from_json
from mofnet.formats.files import decode
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.columns import Column, Table, coded
from mofnet.formats.tables.headers import header_of
from mofnet.formats.tables.sheet import check_width

_AXES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))

Attributes = dict[str, Any]


class Graph(NamedTuple):
    nodes: dict[Hashable, Attributes]
    ends: list[tuple[Hashable, Hashable]]
    edges: list[Attributes]
    undirected: list[bool]

    def names_in(self, attribute: str) -> dict[Hashable, str] | None:
        """For each node, the text of this attribute; None unless each has one of its own."""
        names = {node: attributes.get(attribute) for node, attributes in self.nodes.items()}
        texts = {node: name for node, name in names.items() if isinstance(name, str)}
        return texts if len(set(texts.values())) == len(names) else None

    def named(self, names: Mapping[Hashable, str]) -> "Graph":
        ends: list[tuple[Hashable, Hashable]] = [
            (names.get(tail, tail), names.get(head, head)) for tail, head in self.ends
        ]
        return self._replace(nodes={names[node]: each for node, each in self.nodes.items()}, ends=ends)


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


def parse_graph(data: bytes, name: str, encoding: str | None) -> Graph:
    is_json = data[:5000].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
    return _node_link(decode(data, name, encoding), name) if is_json else _graphml(data, name)


def _table(name: str, word: str, own: dict[str, Sequence[Any]], items: Sequence[Attributes]) -> Table:
    """An attribute with the name of one of the `own` columns is left out."""
    keys = [key for key in dict.fromkeys(key for item in items for key in item) if key not in own]
    check_width(name, len(keys), len(items))
    columns = own | {key: [item.get(key) for item in items] for key in keys}
    headed = [(header_of(key), coded(cells)) for key, cells in columns.items()]
    return Table(name, headed, np.arange(1, len(items) + 1), word, ",")


def edge_table(graph: Graph, name: str) -> Table:
    """It starts with the columns "from" and "to", and "two way" if any edge is undirected."""
    own: dict[str, Sequence[Any]] = {"from": [end[0] for end in graph.ends], "to": [end[1] for end in graph.ends]}
    if any(graph.undirected):
        own["two way"] = graph.undirected
    return _table(name, "edge", own, graph.edges)


def node_table(graph: Graph, name: str) -> Table:
    """It starts with the column "node"."""
    return _table(f"the nodes of {name}", "node", {"node": list(graph.nodes)}, list(graph.nodes.values()))


def fill_costs(column: Column, options: ReadOptions) -> None:
    """As in NetworkX's flows, an edge that lacks a cost has 0."""
    if None in (values := column.cells.values):
        if options.ends:
            warn(f"{column.table.name}: an edge that lacks {column} has 0; NetworkX's shortest paths would give it 1")
        values[values.index(None)] = 0


def add_default_weights(edges: Table, options: ReadOptions) -> None:
    weight = 1 if options.ends else 0
    warn(f"{edges.name}: no edge has a cost, so each has a weight of {weight}, as in NetworkX")
    edges.columns.append(Column(header_of("weight"), coded([weight] * len(edges.lines)), edges))


def _position(attributes: Attributes) -> tuple[float, float]:
    pairs = [attributes.get("pos"), *([attributes.get(axis) for axis in axes] for axes in _AXES)]
    for pair in pairs:
        try:
            east, north = map(float, pair)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            continue
        return east, north
    return np.nan, np.nan


def positions_of(graph: Graph) -> dict[str, tuple[float, float]]:
    return {str(node): _position(attributes) for node, attributes in graph.nodes.items()}
