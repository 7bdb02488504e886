"""NetworkX graphs in, and its dictionaries of flow out. NetworkX itself is not imported."""

import difflib
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import InputError, ItemError, did_you_mean, some, warn
from mofnet.formats.tables.headers import header_of
from mofnet.model.amounts import float32_error
from mofnet.model.building import build_model
from mofnet.model.given import Columns, Given
from mofnet.model.numbers import as_numbers
from mofnet.model.origins import BACK, Origins
from mofnet.model.scaled import Model
from mofnet_kernels.constants import Array


class Attributes(NamedTuple):
    """The names under which a graph holds each."""

    objectives: list[str]
    demand: str
    capacity: str
    lower: str


def from_networkx(graph: Any, names: Attributes, options: dict[str, Any]) -> Model:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    if not graph.is_directed():
        if any(edge[-1].get(names.lower) for edge in edges):
            raise InputError("an undirected edge cannot have a lower bound: use a directed graph")
        edges += [(edge[1], edge[0], *edge[2:]) for edge in edges if edge[0] != edge[1]]
    needs = [data.get(names.demand, 0) for _, data in graph.nodes(data=True)]
    _check_attributes(graph, edges, names, any(needs))
    nodes = list(graph)
    index = {node: place for place, node in enumerate(nodes)}
    try:
        given = Given.of(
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


def _check_attributes(graph: Any, edges: list[Any], names: Attributes, has_demand: bool) -> None:
    demand, attributes = names.demand, {name for edge in edges for name in edge[-1]}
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


def flow_dict(model: Model, flow: Array) -> dict[Any, Any]:
    """Of the lanes alone; with periods, there is one for each period."""
    origins = model.origins or Origins.plain(model.nodes, len(flow))
    lanes = np.flatnonzero(origins.kind <= BACK)
    tails, heads = origins.ends(model.tails, model.heads, lanes)
    places = list(zip(origins.period[lanes].tolist(), tails.tolist(), heads.tolist(), strict=True))
    keyed = model.keys is not None or len(set(places)) < len(places)
    results: list[dict[Any, Any]] = [{node: {} for node in origins.sites} for _ in origins.periods or [None]]
    for arc, (period, tail, head), amount in zip(lanes.tolist(), places, flow[lanes].tolist(), strict=True):
        out = results[period][origins.sites[tail]]
        if keyed:
            parallel = out.setdefault(origins.sites[head], {})
            parallel[len(parallel) if model.keys is None else model.keys[arc]] = amount
        else:
            out[origins.sites[head]] = amount
    return dict(zip(origins.periods, results, strict=True)) if origins.periods else results[0]
