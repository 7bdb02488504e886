"""NetworkX graphs in and out, and its dictionaries of flow. NetworkX is imported only to make a graph."""

import difflib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError, ItemError, did_you_mean, require, some, warn
from mofnet.formats.options import ReadOptions
from mofnet.formats.tables.headers import header_of
from mofnet.model.building import build_model
from mofnet.model.expansion_map import BACK, ExpansionMap
from mofnet.model.keywords import Keywords, keywords_of
from mofnet.model.network_input import NODE_COSTS, SHARED_BOUNDS, Columns, NetworkInput
from mofnet.model.numbers import BEYOND, as_numbers
from mofnet.model.scaled_amounts import float32_error, net_supply
from mofnet.model.scaled_model import Model
from mofnet_kernels.constants import Array

SETTINGS = "mofnet"  # the attribute of a graph from `to_networkx` that has the network's options, as JSON
_BEYOND_GRAPHS = (
    "periods",
    "products",
    "constraints",
    "node_capacity",
    "node_lower",
    *NODE_COSTS,
    "fixed_costs",
    "max_flow",
)


class Attributes(NamedTuple):
    """The names under which a graph holds each."""

    objectives: list[str]
    demand: str
    capacity: str
    lower: str


def from_networkx(graph: Any, names: Attributes, options: dict[str, Any]) -> Model:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    names, options = _with_own_settings(graph, names, options)
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    if not graph.is_directed():
        if any(edge[-1].get(names.lower) for edge in edges):
            raise InputError("an undirected edge cannot have a lower bound: use a directed graph")
        edges += [(edge[1], edge[0], *edge[2:]) for edge in edges if edge[0] != edge[1]]
    needs = [data.get(names.demand, 0) for _, data in graph.nodes(data=True)]
    _check_attributes(graph, edges, names, any(needs))
    options = options | _named_by_attribute(graph, edges, names.objectives, options)
    nodes = list(graph)
    index = {node: place for place, node in enumerate(nodes)}
    try:
        given = NetworkInput(
            tails=[index[edge[0]] for edge in edges],
            heads=[index[edge[1]] for edge in edges],
            costs=Columns([edge[-1].get(name, 0) for edge in edges] for name in names.objectives),
            supply=-as_numbers(needs, "the demand", "node"),
            lower=[edge[-1].get(names.lower, 0) for edge in edges],
            upper=[edge[-1].get(names.capacity) for edge in edges],
            objectives=names.objectives,
            nodes=nodes,
            keys=[edge[2] for edge in edges] if graph.is_multigraph() else None,
            supply_error=float32_error(needs),
            **options,
        )
        return build_model(given)
    except ItemError as error:
        place = f"edge {edges[error.index][:-1]}" if error.kind == "arc" else f"node {nodes[error.index]!r}"
        raise InputError(f"{place}: {error.cause}") from None


def _named_by_attribute(graph: Any, edges: list[Any], objectives: list[str], options: dict[str, Any]) -> dict[str, Any]:
    """The values of those options that are given as the names of attributes."""
    attributes = {"edge": [edge[-1] for edge in edges], "node": [data for _, data in graph.nodes(data=True)]}

    def values(item: str, name: str, default: Any) -> list[Any]:
        if not any(name in data for data in attributes[item]):
            raise _absent(item, name, {other for data in attributes[item] for other in data})
        return [data.get(name, default) for data in attributes[item]]

    found: dict[str, Any] = {}
    for keyword, item, default in (("gain", "edge", 1), ("node_capacity", "node", None)):
        if isinstance(options.get(keyword), str):
            found[keyword] = values(item, options[keyword], default)
    for keyword, item in (("fixed_costs", "edge"), ("node_fixed_costs", "node")):
        given = options.get(keyword)
        if isinstance(given, str):
            given = {objectives[0]: given}
        if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given.values()):
            continue
        if unknown := [name for name in given if name not in objectives]:
            raise InputError(f"{keyword} names {some(unknown)}, but the objectives are {some(objectives)}")
        if item == "edge" and not graph.is_directed():
            raise InputError("an undirected edge would pay its fixed cost once each way: use a directed graph")
        zeros = [0] * len(attributes[item])
        found[keyword] = Columns(values(item, given[name], 0) if name in given else zeros for name in objectives)
    return found


def _with_own_settings(graph: Any, names: Attributes, options: dict[str, Any]) -> tuple[Attributes, dict[str, Any]]:
    """Those that `to_networkx` has left in the graph, where the user says nothing."""
    try:
        stored = dict(json.loads(graph.graph[SETTINGS]))
    except (KeyError, TypeError, ValueError):
        return names, options
    if beyond := stored.pop("beyond", None):
        raise InputError(
            f"this graph is of a network with {some(beyond)}, which from_networkx does not read: "
            "use to_frames and from_frame, or replace"
        )
    objectives = stored.pop("objectives", None)
    if (
        objectives
        and names.objectives == ["weight"]
        and not any("weight" in data for *_, data in graph.edges(data=True))
    ):
        names = names._replace(objectives=objectives)
    stored["maximize"] = [name for name in stored.get("maximize", ()) if name in names.objectives]
    return names, ReadOptions(network=options).over(stored)


def _check_attributes(graph: Any, edges: list[Any], names: Attributes, has_demand: bool) -> None:
    demand = names.demand
    attributes = {name for edge in edges for name in edge[-1]}
    if demand in attributes and demand not in names.objectives:
        edge = next(edge for edge in edges if demand in edge[-1])
        fault = f"edge {edge[:-1]} has a {demand!r}, but demand belongs on nodes: set G.nodes[node][{demand!r}]"
        if not has_demand:
            raise InputError(fault)
        warn(fault)
    of_nodes = {name for _, data in graph.nodes(data=True) for name in data}
    if not has_demand and "supply" in of_nodes - {demand}:
        raise InputError(f"no node has a {demand!r}; a supply is a negative demand")
    if demand not in of_nodes and len(graph) and (demand != "demand" or did_you_mean(demand, of_nodes)):
        raise _absent("node", demand, of_nodes)
    wanted = [(name, "weight") for name in names.objectives] + [(names.capacity, "capacity"), (names.lower, "lower")]
    others = attributes - {name for name, _ in wanted}
    for name, usual in wanted if edges else ():
        if name in attributes or name is None:
            continue
        if name != usual or (usual == "weight" and difflib.get_close_matches(name, list(map(str, others)), 1, 0.8)):
            raise _absent("edge", name, attributes)
        topic = {"weight": "cost", "capacity": "capacity", "lower": "lower"}[usual]
        if likely := sorted(str(other) for other in others if header_of(str(other)).has(topic)):
            keyword = "objectives" if usual == "weight" else usual
            warn(f"no edge has a {name!r}, so none is counted. If it is {some(likely)}, say so with {keyword}=")


def _absent(item: str, name: str, attributes: set[Any]) -> InputError:
    listing = some(sorted(map(str, attributes)), 20) or "none"
    return InputError(f"no {item} has the attribute {name!r}{did_you_mean(name, attributes)}: they have {listing}")


def to_networkx(model: Model) -> Any:
    networkx = require("networkx", "graphs")
    keywords = keywords_of(model)
    if clash := {"capacity", "lower", "key", *keywords.keys() & {"gain"}} & {*model.objectives}:
        raise InputError(f"an objective is called {clash.pop()!r}, which an edge has for another use: rename it first")
    edges = _edges(keywords)
    keys = keywords["keys"]
    is_multiple = keys is not None or len({edge[:2] for edge in edges}) < len(edges)
    graph = networkx.MultiDiGraph() if is_multiple else networkx.DiGraph()
    graph.add_nodes_from(zip(keywords["nodes"], _node_attributes(keywords), strict=True))
    for tail, head, arc, attributes in edges:
        key = [keys[arc]] if keys and not graph.has_edge(tail, head, keys[arc]) else []
        graph.add_edges_from([(tail, head, *key, attributes)])
    beyond = [name for name in _BEYOND_GRAPHS if name in keywords]
    if model.surplus and model.self_supplied is not None:
        beyond.append("both supply and demand at one node")
    options = ("objectives", "maximize", "surplus", "divisible", "flow_unit", "round_supplies", "one_route")
    stored = {name: keywords[name] for name in options if keywords.get(name) is not None}
    graph.graph[SETTINGS] = json.dumps(stored | ({"gain": "gain"} if "gain" in keywords else {}) | {"beyond": beyond})
    return graph


def _edges(keywords: Keywords) -> list[tuple[Any, Any, int, dict[str, Any]]]:
    """The ends, the place and the attributes of each arc; and of a two-way one, those of its way back too."""
    columns = {**keywords["labels"], **dict(zip(keywords["objectives"], keywords["costs"], strict=True))}
    columns |= {name: keywords[name] for name in ("lead_time", "period", "product", "gain") if name in keywords}
    columns |= {
        f"fixed {name}": costs
        for name, costs in zip(keywords["objectives"], keywords.get("fixed_costs", ()), strict=False)
    }
    columns["capacity"] = np.where(keywords["upper"] < BEYOND, keywords["upper"], np.array(None))
    if keywords["lower"].any():
        columns["lower"] = keywords["lower"]
    rows = zip(*(cells.tolist() if isinstance(cells, np.ndarray) else cells for cells in columns.values()), strict=True)
    edges = []
    names = keywords["nodes"]
    for arc, (tail, head, row) in enumerate(zip(keywords["tails"], keywords["heads"], rows, strict=True)):
        attributes = {name: value for name, value in zip(columns, row, strict=True) if value is not None}
        edges.append((names[tail], names[head], arc, attributes))
        if "two_way" in keywords and keywords["two_way"][arc]:
            edges.append((names[head], names[tail], arc, attributes))
    return edges


def _node_attributes(keywords: Keywords) -> list[dict[str, Any]]:
    """With periods, a value is a mapping from them. One for each product is a mapping from those, with None for all."""
    periods = keywords.get("periods")
    count = len(keywords["nodes"])
    supply, demand = np.broadcast_arrays(keywords["supply"], keywords.get("demand", 0))
    columns = {"demand": 0 - net_supply(supply, demand)}
    columns |= {name: keywords[name] for name in (*SHARED_BOUNDS, "storage_gain") if name in keywords}
    for keyword in NODE_COSTS:
        costs = zip(keywords["objectives"], keywords.get(keyword, ()), strict=False)
        word = "opening" if keyword == "node_fixed_costs" else keyword.removesuffix("_costs")
        columns |= {f"{word} {name}": values for name, values in costs}
    attributes: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, values in columns.items():
        is_by_product = np.ndim(values) == 3
        for product, table in zip(
            [*keywords.get("products", ()), None], values if is_by_product else [values], strict=False
        ):
            for own, row in zip(
                attributes, np.broadcast_to(table, (len(periods or [0]), count)).T.tolist(), strict=True
            ):
                if finite := {
                    period: value for period, value in zip(periods or [0], row, strict=True) if value < BEYOND
                }:
                    place: dict[Any, Any] = own.setdefault(name, {}) if is_by_product else own
                    place[product if is_by_product else name] = finite if periods else finite[0]
    for own, (x, y) in zip(
        attributes, [] if keywords["coordinates"] is None else keywords["coordinates"].tolist(), strict=False
    ):
        own.update({"x": x, "y": y} if x == x and y == y else {})
    return attributes


def flow_dict(model: Model, flow: Array) -> dict[Any, Any]:
    """Of the lanes alone; there is one for each period, and those for each product."""
    expansion = model.expansion or ExpansionMap.plain(model.nodes, len(flow))
    lanes = np.flatnonzero(expansion.kind <= BACK)
    tails, heads = expansion.ends(model.tails, model.heads, lanes)
    places = list(zip(expansion.layer[lanes].tolist(), tails.tolist(), heads.tolist(), strict=True))
    keyed = model.keys is not None or len(set(places)) < len(places)
    results: list[dict[Any, Any]] = [{node: {} for node in expansion.sites} for _ in range(expansion.layers)]
    for arc, (layer, tail, head), amount in zip(lanes.tolist(), places, flow[lanes].tolist(), strict=True):
        out = results[layer][expansion.sites[tail]]
        if keyed:
            parallel = out.setdefault(expansion.sites[head], {})
            parallel[len(parallel) if model.keys is None else model.keys[arc]] = amount
        else:
            out[expansion.sites[head]] = amount
    for names in filter(None, (expansion.periods, expansion.products)):
        results = [dict(zip(names, results[first:], strict=False)) for first in range(0, len(results), len(names))]
    return results[0]
