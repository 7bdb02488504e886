"""Where a search puts what it finds: points, and the moves that lead to them."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import GOLDEN, mix, raised
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import Array

JOIN = -1  # in place of an arc: the step's amount is a second step, to be taken as well
HELD, BITS = range(2)  # the places in Bag.tally
WORK, LIMIT, FLOWS, BRANCHES, PASSES = range(5)  # the places in Meter.tally


class Meter(NamedTuple):
    """Counts work, in units of a few nanoseconds, so that a budget cuts a search at the same place every time."""

    tally: Array
    stop: Array


class Steps(NamedTuple):
    """A forest of moves. A step stands for its own move and those of its ancestors; step 0 is no move."""

    space: int
    tally: Array
    parent: Array
    arc: Array
    amount: Array
    pending: Array
    total: Array  # per core arc; 0 between calls


class Bag(NamedTuple):
    """Points within a box. Of those that differ only in the last objective, the best one is kept."""

    objectives: int
    space: int
    tally: Array
    low: Array
    high: Array
    point: Array
    step: Array
    tried: Array  # a greedy search has gone on from this point by the variables below this one
    table: Array


def new_steps(arcs: int, space: int) -> Steps:
    parent, arc = blank((2, space), np.int32)
    pending, total = blank(64 * (arcs + 1), np.int32), np.zeros(arcs + 1, np.int64)
    return Steps(space, np.ones(1, np.int64), parent, arc, blank(space, np.int64), pending, total)


def new_bag(objectives: int, space: int) -> Bag:
    low, high = blank((2, objectives), np.int64)
    point, table = blank(space * objectives, np.int64), blank(8 * space, np.int32)
    step, tried = blank((2, space), np.int32)
    return Bag(objectives, space, np.zeros(2, np.int64), low, high, point, step, tried, table)


@inline
def exhausted(meter: Meter) -> bool:
    return meter.tally[WORK] > meter.tally[LIMIT] or raised(meter.stop)


@inline
def add_step(steps: Steps, parent: int, arc: int, amount: int) -> int:
    """The caller makes sure that there is space."""
    step = steps.tally[0]
    steps.parent[step], steps.arc[step], steps.amount[step] = parent, arc, amount
    steps.tally[0] = step + 1
    return step


@inline
def join_steps(steps: Steps, one: int, other: int) -> int:
    return add_step(steps, one, JOIN, other) if one and other else one + other


@kernel
def unfold(steps: Steps, step: int, arc: Array, amount: Array) -> int:
    """Write out a step's moves, one for each core arc that ends up moved. Returns how many."""
    moves = pending = 0
    while step or pending:
        if step == 0:
            pending -= 1
            step = steps.pending[pending]
        moved = steps.arc[step]
        if moved == JOIN:
            steps.pending[pending] = steps.amount[step]
            pending += 1
        else:
            if steps.total[moved] == 0:
                arc[moves] = moved
                moves += 1
                steps.total[moved] = 1  # twice the sum plus one, so that a listed arc never reads as 0
            steps.total[moved] += 2 * steps.amount[step]
        step = steps.parent[step]
    kept = 0
    for i in range(moves):
        moved = arc[i]
        arc[kept], amount[kept] = moved, steps.total[moved] >> 1
        kept += steps.total[moved] != 1
        steps.total[moved] = 0
    return kept


@inline
def _find_slot(bag: Bag, point: Array, start: int) -> int:
    key, last = 0, bag.objectives - 1
    for k in range(last):
        key = mix(key, point[start + k], GOLDEN)
    mask = (1 << bag.tally[BITS]) - 1
    slot = key >> (64 - bag.tally[BITS]) & mask
    while bag.table[slot] >= 0:
        held, k = bag.table[slot] * bag.objectives, 0
        while k < last and bag.point[held + k] == point[start + k]:
            k += 1
        if k == last:
            break
        slot = (slot + 1) & mask
    return slot


@kernel
def resize(bag: Bag, held: int, bits: int) -> None:
    """Keep the first `held` points, in a table of 2**bits slots. resize(bag, 0, 4) empties the bag."""
    bag.tally[HELD], bag.tally[BITS] = held, bits
    for slot in range(1 << bits):
        bag.table[slot] = -1
    for i in range(held):
        bag.table[_find_slot(bag, bag.point, i * bag.objectives)] = i


@inline
def put(bag: Bag, point: Array, start: int) -> tuple[int, bool]:
    """Offer point[start:]. Returns its place, or -1 if it is not wanted, and whether it is new.

    The caller makes sure that there is space, and writes the step of a new point.
    """
    for k in range(bag.objectives):
        if point[start + k] < bag.low[k] or point[start + k] > bag.high[k]:
            return -1, False
    slot, last = _find_slot(bag, point, start), bag.objectives - 1
    place = bag.table[slot]
    if place < 0:
        place = bag.table[slot] = bag.tally[HELD]
        bag.tally[HELD] += 1
    elif bag.point[place * bag.objectives + last] <= point[start + last]:
        return place if bag.point[place * bag.objectives + last] == point[start + last] else -1, False
    bag.tried[place] = 0
    for k in range(bag.objectives):
        bag.point[place * bag.objectives + k] = point[start + k]
    if 2 * bag.tally[HELD] > 1 << bag.tally[BITS]:
        resize(bag, bag.tally[HELD], bag.tally[BITS] + 2)
    return place, True


@inline
def append(bag: Bag, point: Array, start: int) -> tuple[int, bool]:
    """As `put`, but keep the point whatever the bag holds. The table goes unused."""
    place = bag.tally[HELD]
    bag.tally[HELD] += 1
    for k in range(bag.objectives):
        bag.point[place * bag.objectives + k] = point[start + k]
    return place, True
