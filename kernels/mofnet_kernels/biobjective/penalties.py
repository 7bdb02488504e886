"""Which arc of a cycle to branch on, by the penalties of Driebeek (1966).

Any arc of the cycle parts the two ends of a step. Holding one gains little if another cycle can make the same step
without it, so the arc is chosen that is dearest to do without, going either way. Cost: arcs times the cycle's length.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import BASIC, Basis, ends
from mofnet_kernels.flow.parametric_simplex import CostPair, step

LEAST_PRICE = 1e-4  # in steps: an arc that ties is taken to cost this
LEAST_EASE = 1e-9  # keeps a way that is shut from hiding the other


class Penalties(NamedTuple):
    """The cycle's edges are numbered from the entering arc's end round to its start, and that arc comes last."""

    place: Array  # per node: the edges before the point where it hangs on the cycle
    below: Array  # per edge: the node whose link it is
    onward: Array  # and the most of a step that can be made without it, for a price of one step
    backward: Array


def new_penalties(nodes: int) -> Penalties:
    return Penalties(*blank((2, nodes + 1), np.int32), *blank((2, nodes + 1), float))


@inline
def _number_cycle(basis: Basis, penalties: Penalties, entering: int, apex: int) -> tuple[int, int]:
    """Returns how many edges rise, and how many there are."""
    place, (down, up) = penalties.place, ends(basis, entering)
    for node in range(basis.nodes):
        place[node] = -1
    rising = 0
    while up != apex:
        place[up], penalties.below[rising] = rising, up
        rising, up = rising + 1, basis.parent[up]
    length, node = rising, down
    while node != apex:
        length, node = length + 1, basis.parent[node]
    for edge in range(length - 1, rising - 1, -1):
        place[down], penalties.below[edge] = edge + 1, down
        down = basis.parent[down]
    place[0], node = rising, basis.thread[0]
    while node:
        if place[node] < 0:
            place[node] = place[basis.parent[node]]
        node = basis.thread[node]
    return rising, length


@kernel
def dearest_edge(basis: Basis, pair: CostPair, penalties: Penalties, entering: int, apex: int) -> tuple[int, bool, int]:
    """The node below it, or 0 for the entering arc itself; whether the cycle rises there; and the cycle's length."""
    rising, length = _number_cycle(basis, penalties, entering, apex)
    onward, backward, (step_x, step_y) = penalties.onward, penalties.backward, step(basis, pair, entering)
    for edge in range(length + 1):
        onward[edge] = backward[edge] = LEAST_EASE
    for arc in range(basis.arcs):
        if basis.state[arc] != BASIC and arc != entering:
            (x, y), (start, end) = step(basis, pair, arc), ends(basis, arc)
            gain, loss = min(x / step_x, y / step_y), max(x / step_x, y / step_y)
            cheapness, first, last = 1 / (loss - gain + LEAST_PRICE), penalties.place[end], penalties.place[start]
            for edge in range(length + 1):
                crossing = (1.0 if edge >= first else 0.0) - (1.0 if edge >= last else 0.0)
                onward[edge] = max(onward[edge], (gain - crossing) * cheapness)
                backward[edge] = max(backward[edge], (crossing - loss) * cheapness)
    best = length
    for edge in range(length):
        if onward[edge] * backward[edge] < onward[best] * backward[best]:
            best = edge
    return penalties.below[best] if best < length else 0, best < rising, length
