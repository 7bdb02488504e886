"""The residual network, for the methods that keep no basis.

Arc a has two halves: 2a runs along it and 2a + 1 against it. The reduced cost of a half from u to v is its cost
+ distance[u] - distance[v], so a distance is the negative of a potential. Costs and distances come in pairs (x, y).
"""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.compiler.intrinsics import beyond
from mofnet_kernels.constants import Array


class Residual(NamedTuple):
    nodes: int
    halves: int
    first: Array  # the halves out of node v are around[first[v]:first[v + 1]]
    around: Array
    to: Array
    cost_x: Array
    cost_y: Array
    scratch: Array  # 4 per node


class NodeLabels(NamedTuple):
    """A flow that need not balance, and duals. They lie end to end in one array, which is quick to copy and to pass."""

    excess: Array
    distance_x: Array
    distance_y: Array
    room: Array  # per half


@inline
def unpack(network: Residual, state: Array) -> NodeLabels:
    nodes = network.nodes
    return NodeLabels(state, beyond(state, nodes), beyond(state, 2 * nodes), beyond(state, 3 * nodes))


@inline
def scratch_row(network: Residual, row: int) -> Array:
    return beyond(network.scratch, row * network.nodes)


@inline
def reduced_pair(network: Residual, labels: NodeLabels, half: int, tail: int, head: int) -> tuple[int, int]:
    x = network.cost_x[half] + labels.distance_x[tail] - labels.distance_x[head]
    y = network.cost_y[half] + labels.distance_y[tail] - labels.distance_y[head]
    return x, y
