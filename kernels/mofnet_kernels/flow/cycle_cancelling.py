"""Cancelling negative cycles: Algorithm 2 of Eusébio (2009).

Problem: from a feasible flow, one of least cost x. Invariant: the flow stays feasible. Labels are corrected as by
Bellman and Ford, and a cycle among the halves that last lowered them is negative. Cost: a sweep over the arcs finds
many cycles.
"""

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, raised
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.residual_network import NodeLabels, Residual, scratch_row, unpack

NONE = -1  # in place of the half that lowered a node, or of the walk that marked it
LOWEST = -(HUGE >> 1)  # of a distance, before all start again; any labels will do to go on from


@inline
def _sweep(network: Residual, labels: NodeLabels, via: Array, waiting: Array, slack: int) -> bool:
    """Lower the distances that halves out of waiting nodes better by more than the slack. False if there are none."""
    distance, lowered = labels.distance_x, False
    for node in range(network.nodes):
        if waiting[node]:
            waiting[node] = False
            for place in range(network.first[node], network.first[node + 1]):
                half = network.around[place]
                other = network.to[half]
                if labels.room[half] and distance[node] + network.cost_x[half] + slack < distance[other]:
                    distance[other] = distance[node] + network.cost_x[half]
                    via[other] = half
                    lowered = waiting[other] = True
    return lowered


@inline
def _cancel(network: Residual, room: Array, via: Array, waiting: Array, node: int) -> None:
    """Fill the cycle of lowering halves through the node."""
    amount, other = room[via[node]], network.to[via[node] ^ 1]
    while other != node:
        amount = min(amount, room[via[other]])
        other = network.to[via[other] ^ 1]
    while via[node] != NONE:
        half = via[node]
        via[node] = NONE
        waiting[node] = True
        room[half] -= amount
        room[half ^ 1] += amount
        node = network.to[half ^ 1]


@entry
def cancel_cycles(residual: Residual, state: Array, slack: int, stop: Array) -> int:
    """Cancel until no open half has a reduced cost below -slack, or until the stop flag. Returns the cycles."""
    network = bare(residual)
    labels = unpack(network, bare(state))
    via, waiting, mark = scratch_row(network, 0), scratch_row(network, 1), scratch_row(network, 2)
    cycles, lowered, fresh = 0, True, True
    while lowered and not raised(stop):
        lowest = 0
        for node in range(network.nodes):
            mark[node] = NONE
            lowest = min(lowest, labels.distance_x[node])
            if fresh:
                via[node] = NONE
                waiting[node] = True
        lowered = _sweep(network, labels, via, waiting, slack)
        for start in range(network.nodes):
            node = start
            while mark[node] == NONE and via[node] != NONE:
                mark[node] = start
                node = network.to[via[node] ^ 1]
            if mark[node] == start and via[node] != NONE:
                _cancel(network, labels.room, via, waiting, node)
                cycles += 1
        fresh = lowest < LOWEST
        if fresh:
            lowered = True
            for node in range(network.nodes):
                labels.distance_x[node] = 0
    return cycles
