"""All the cheap walks of a small graph, told apart only by what they change, and that only up to a lattice.

The lattice holds the changes that move along the face. Each walk's change is reduced to the one cell of it round the
origin, so walks that differ by such moves meet in one label. A label's weight follows from its change, so none is ever
improved, and a queue serves in place of a heap.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import GOLDEN, bare, beyond, mix, raised
from mofnet_kernels.constants import DONE, FAILED, FULL, HUGE, SPENT, Array

CLOSING = -1  # in place of the node of a walk that is back at its start
CELL_START = 0.4713  # where a cell begins: near a residual arc, but so that no change lies on a border
TRIES_PER_LABEL = 12  # arcs tried, for each label that there is space for; most lead to labels that are known
LONGEST = HUGE >> 2  # of a change in one objective, so that sums and reductions do not overflow


class Lattice(NamedTuple):
    dimensions: int  # the objectives that have a weight; they come first
    rank: int
    basis: Array  # (rank, dimensions)
    inverse: Array  # likewise: a change's coordinates in the basis


class Moves(NamedTuple):
    """A graph whose arcs out of each node are sorted by weight."""

    nodes: int
    first: Array
    head: Array
    weight: Array
    change: Array  # (arcs, dimensions)


class Walks(NamedTuple):
    space: int
    bits: int
    start: Array
    node: Array
    parent: Array  # -1 for the empty walk
    arc: Array
    weight: Array
    change: Array  # (space, dimensions)
    table: Array  # 2**bits labels


def new_walks(dimensions: int, space: int) -> Walks:
    bits = (2 * space).bit_length()
    start, node, parent, arc = np.empty((4, space), np.int32)
    change = np.empty(space * dimensions, np.int64)
    table = np.full(1 << bits, -1, np.int32)
    return Walks(space, bits, start, node, parent, arc, np.empty(space), change, table)


@inline
def coordinate(lattice: Lattice, axis: int, change: Array) -> float:
    total = 0.0
    for k in range(lattice.dimensions):
        total += lattice.inverse[axis * lattice.dimensions + k] * change[k]
    return total


@inline
def translate(lattice: Lattice, axis: int, times: int, change: Array) -> None:
    for k in range(lattice.dimensions):
        change[k] += times * lattice.basis[axis * lattice.dimensions + k]


@inline
def _extend(walks: Walks, moves: Moves, lattice: Lattice, label: int, arc: int, new: int) -> bool:
    """Write the label that adds this arc. False if its change is out of range."""
    dimensions = lattice.dimensions
    change = beyond(walks.change, new * dimensions)
    for k in range(dimensions):
        change[k] = walks.change[label * dimensions + k] + moves.change[arc * dimensions + k]
        if abs(change[k]) > LONGEST:
            return False
    for axis in range(lattice.rank):
        translate(lattice, axis, -math.floor(coordinate(lattice, axis, change) + CELL_START), change)
    walks.start[new], walks.node[new] = walks.start[label], moves.head[arc]
    walks.parent[new], walks.arc[new] = label, arc
    walks.weight[new] = walks.weight[label] + moves.weight[arc]
    return True


@inline
def _is_first(walks: Walks, dimensions: int, new: int) -> bool:
    """Whether no label has the same start, node and change. If so, it is entered in the table."""
    key = mix(mix(0, walks.start[new], GOLDEN), walks.node[new], GOLDEN)
    for k in range(dimensions):
        key = mix(key ^ key >> 32, walks.change[new * dimensions + k], GOLDEN)
    mask = (1 << walks.bits) - 1
    slot = key >> (64 - walks.bits) & mask
    while walks.table[slot] >= 0:
        other = walks.table[slot]
        same = walks.start[other] == walks.start[new] and walks.node[other] == walks.node[new]
        for k in range(dimensions):
            same &= walks.change[other * dimensions + k] == walks.change[new * dimensions + k]
        if same:
            return False
        slot = (slot + 1) & mask
    walks.table[slot] = new
    return True


@entry
def cheap_walks(
    moves: Moves, lattice: Lattice, threshold: float, closing: bool, walks: Walks, stop: Array
) -> tuple[int, int]:
    """Label the walks that weigh at most the threshold, from each node through later ones. Returns (status, labels).

    If `closing`, a walk ends when it is back at its start, and each such is kept even if another changes the same.
    """
    moves, lattice, walks = bare(moves), bare(lattice), bare(walks)
    label = count = 0
    budget = TRIES_PER_LABEL * walks.space
    for start in range(moves.nodes):
        if count == walks.space:
            return FULL, count
        walks.start[count] = walks.node[count] = start
        walks.parent[count], walks.weight[count] = -1, 0.0
        for k in range(lattice.dimensions):
            walks.change[count * lattice.dimensions + k] = 0
        _is_first(walks, lattice.dimensions, count)
        count += 1
        while label < count:
            node = walks.node[label]
            if raised(stop):
                return SPENT, count
            if node != CLOSING:
                for arc in range(moves.first[node], moves.first[node + 1]):
                    if walks.weight[label] + moves.weight[arc] > threshold:
                        break
                    if moves.head[arc] < start:
                        continue
                    budget -= 1
                    if count == walks.space or budget < 0:
                        return FULL, count
                    if not _extend(walks, moves, lattice, label, arc, count):
                        return FAILED, count
                    if closing and moves.head[arc] == start:
                        walks.node[count] = CLOSING
                        count += 1
                    elif _is_first(walks, lattice.dimensions, count):
                        count += 1
            label += 1
    return DONE, count
