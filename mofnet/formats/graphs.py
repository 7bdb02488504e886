"""NetworkX graphs in, and its dictionaries of flow out. NetworkX itself is not imported."""

from collections.abc import Sequence
from typing import Any

from mofnet.errors import InputError, ItemError, did_you_mean, warn
from mofnet.model.numbers import as_numbers
from mofnet.model.scaled import Columns
from mofnet.network import Network
from mofnet_kernels.constants import Array


def from_networkx(
    graph: Any, objectives: Sequence[str], demand: str, capacity: str, lower: str, options: dict[str, Any]
) -> Network:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    objectives, multi = [objectives] if isinstance(objectives, str) else list(objectives), graph.is_multigraph()
    edges = list(graph.edges(keys=True, data=True) if multi else graph.edges(data=True))
    if not graph.is_directed():
        if any(edge[-1].get(lower) for edge in edges):
            raise InputError("an undirected edge cannot have a lower bound: use a directed graph")
        edges += [(edge[1], edge[0], *edge[2:]) for edge in edges if edge[0] != edge[1]]
    attributes = {name for edge in edges for name in edge[-1]}
    needs = [data.get(demand, 0) for _, data in graph.nodes(data=True)]
    if demand in attributes and demand not in objectives:
        edge = next(edge for edge in edges if demand in edge[-1])
        fault = f"edge {edge[:-1]} has a {demand!r}, but demand belongs on nodes: set G.nodes[node][{demand!r}]"
        if not any(needs):
            raise InputError(fault)
        warn(fault)
    if not any(needs) and (others := {name for _, data in graph.nodes(data=True) for name in data} - {demand}):
        hint = "; a supply is a negative demand" if "supply" in others else did_you_mean(demand, others)
        if hint:
            raise InputError(f"no node has a {demand!r}{hint}")
    for name in objectives:
        if edges and name not in attributes:
            raise InputError(f"no edge has the attribute {name!r}{did_you_mean(name, attributes)}")
    nodes = list(graph)
    index = {node: i for i, node in enumerate(nodes)}
    try:
        net = Network(
            [index[edge[0]] for edge in edges], [index[edge[1]] for edge in edges],
            Columns([edge[-1].get(name, 0) for edge in edges] for name in objectives),
            -as_numbers(needs, "the demand", "node"),
            lower=[edge[-1].get(lower, 0) for edge in edges], upper=[edge[-1].get(capacity) for edge in edges],
            objectives=objectives, nodes=nodes, **options,
        )  # fmt: skip
    except ItemError as error:
        place = f"edge {edges[error.index][:-1]}" if error.kind == "arc" else f"node {nodes[error.index]!r}"
        raise InputError(f"{place}: {error.cause}") from None
    net._keys = [edge[2] for edge in edges] if multi else None
    return net


def flow_dict(net: Network, flow: Array) -> dict[Any, Any]:
    pairs = list(zip(net.tails.tolist(), net.heads.tolist(), strict=True))
    keyed = net._keys is not None or len(set(pairs)) < len(pairs)
    result: dict[Any, Any] = {node: {} for node in net.nodes}
    for arc, ((tail, head), amount) in enumerate(zip(pairs, flow.tolist(), strict=True)):
        out = result[net.nodes[tail]]
        if keyed:
            parallel = out.setdefault(net.nodes[head], {})
            parallel[len(parallel) if net._keys is None else net._keys[arc]] = amount
        else:
            out[net.nodes[head]] = amount
    return result
