"""From a network with gains to the graph of `forest.py`: no lower bounds, and a ground that supply is drawn from.

A node with one arc that may carry nothing, such as a power plant, only bounds that arc, which then starts or ends at
the ground. The arcs are put in the order of their first node, which on a network over time is that of the periods.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.gains.forest import cleaned


class GainNetwork(NamedTuple):
    """What leaves a node, less what arrives, is from its `least` to that plus its `spare`."""

    tail: Array
    head: Array
    gain: Array
    lower: Array
    upper: Array  # HUGE is no limit
    least: Array  # the kernel takes the lower bounds off it
    spare: Array


class Grounded(NamedTuple):
    """With room for all the arcs, for one that draws each node's supply, and for the artificial ones."""

    tail: Array
    head: Array
    gain: Array
    capacity: Array
    origin: Array  # the network's arc; or its number of arcs, plus the node whose supply is drawn
    supply: Array
    into: Array  # for each of the network's arcs
    width: Array  # likewise: the most that it can carry above its lower bound
    number: Array  # for each of its nodes; 0 if that has become the ground
    first: Array


def new_grounded(nodes: int, arcs: int, sources: int) -> Grounded:
    room = arcs + sources + nodes
    tail, head, origin = (blank(room, np.int32) for _ in range(3))
    of_arcs = blank(room, float), blank(room, float), origin
    number, first = np.zeros(nodes, np.int32), np.zeros(nodes + 2, np.int32)
    return Grounded(
        tail, head, *of_arcs, blank(nodes + 1, float), blank(arcs, np.int32), blank(arcs, float), number, first
    )


@kernel
def _number_nodes(network: GainNetwork, graph: Grounded, nodes: int, arcs: int, most_arcs: int) -> int:
    """Nodes with at most so many arcs become the ground, if they can. Returns how many nodes are left, with that."""
    degree = graph.number
    for arc in range(arcs):
        lower = network.lower[arc]
        graph.width[arc] = network.upper[arc] - lower if network.upper[arc] < HUGE else np.inf
        if lower != 0.0:
            for node, amount in ((network.tail[arc], -lower), (network.head[arc], network.gain[arc] * lower)):
                network.least[node] = cleaned(network.least[node] + amount, abs(amount))
        if graph.width[arc] > 0.0:
            degree[network.tail[arc]] += 1
            degree[network.head[arc]] += network.gain[arc] > 0.0
    count = 1
    graph.supply[0] = 0.0
    for node in range(nodes):
        if degree[node] <= most_arcs and network.least[node] <= 0.0 <= network.least[node] + network.spare[node]:
            graph.number[node] = 0
        else:
            graph.number[node], graph.supply[count] = count, network.least[node]
            count += 1
    return count


@inline
def _ends(network: GainNetwork, graph: Grounded, arc: int) -> tuple[int, int, int]:
    """Its tail, its head, and the first of those that is not the ground."""
    tail = graph.number[network.tail[arc]] + 0
    head = graph.number[network.head[arc]] + 0 if network.gain[arc] > 0.0 else 0
    return tail, head, min(tail, head) if tail and head else tail + head


@inline
def _put(graph: Grounded, key: int, tail: int, head: int, gain: float, capacity: float, origin: int) -> int:
    place = graph.first[key] + 0
    graph.first[key] += 1
    graph.tail[place], graph.head[place], graph.origin[place] = tail, head, origin
    graph.gain[place], graph.capacity[place] = gain, capacity
    return place


@entry
def ground(given: GainNetwork, room: Grounded, most_arcs: int) -> tuple[int, int]:
    """Returns the graph's nodes and real arcs. The artificial arcs follow those, with no capacity."""
    nodes, arcs = len(given.least), len(given.tail)
    network, graph = bare(given), bare(room)
    count = _number_nodes(network, graph, nodes, arcs, most_arcs)
    for arc in range(arcs):
        tail, head, key = _ends(network, graph, arc)
        if tail == 0:
            most = network.least[network.tail[arc]] + network.spare[network.tail[arc]]
            graph.width[arc] = min(graph.width[arc], most)
        if head == 0 and network.gain[arc] > 0.0:
            graph.width[arc] = min(graph.width[arc], -network.least[network.head[arc]] / network.gain[arc])
        graph.first[key + 1] += graph.width[arc] > 0.0
    for node in range(nodes):
        graph.first[graph.number[node] + 1] += (graph.number[node] > 0) & (network.spare[node] > 0.0)
    for key in range(count):
        graph.first[key + 1] += graph.first[key]
    real = graph.first[count] + 0
    for node in range(nodes):
        if graph.number[node] > 0 and network.spare[node] > 0.0:
            _put(graph, graph.number[node], 0, graph.number[node], 1.0, network.spare[node], arcs + node)
    for arc in range(arcs):
        graph.into[arc] = 0
        if graph.width[arc] > 0.0:
            tail, head, key = _ends(network, graph, arc)
            graph.into[arc] = _put(graph, key, tail, head, network.gain[arc] if head else 1.0, graph.width[arc], arc)
    for node in range(1, count):
        _put(
            graph, count, node if graph.supply[node] >= 0.0 else 0, node if graph.supply[node] < 0.0 else 0, 1.0, 0.0, 0
        )
    return count, real
