"""NetworkX graphs in, and its dictionaries of flow out. NetworkX itself is not imported."""

from typing import Any, NamedTuple

from mofnet.errors import InputError, ItemError, did_you_mean, warn
from mofnet.model.amounts import float32_error
from mofnet.model.building import Columns, Given, build_model
from mofnet.model.numbers import as_numbers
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
        given = Given(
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
    if not has_demand:
        others = {name for _, data in graph.nodes(data=True) for name in data} - {demand}
        if hint := "; a supply is a negative demand" if "supply" in others else did_you_mean(demand, others):
            raise InputError(f"no node has a {demand!r}{hint}")
    for name in names.objectives:
        if edges and name not in attributes:
            raise InputError(f"no edge has the attribute {name!r}{did_you_mean(name, attributes)}")


def flow_dict(model: Model, flow: Array) -> dict[Any, Any]:
    pairs = list(zip(model.tails.tolist(), model.heads.tolist(), strict=True))
    keyed = model.keys is not None or len(set(pairs)) < len(pairs)
    result: dict[Any, Any] = {node: {} for node in model.nodes}
    for arc, ((tail, head), amount) in enumerate(zip(pairs, flow.tolist(), strict=True)):
        out = result[model.nodes[tail]]
        if keyed:
            parallel = out.setdefault(model.nodes[head], {})
            parallel[len(parallel) if model.keys is None else model.keys[arc]] = amount
        else:
            out[model.nodes[head]] = amount
    return result
