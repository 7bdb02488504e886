"""The points of a core that falls into blocks: the front of each block, added to that of those before.

Invariant: a partial sum that is dominated, or weighs more than the threshold, is part of no point that is wanted. Cost:
the product of the fronts that are added, however many flows share a point.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import deferred, inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond, copy, wrapping_dot
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import DONE, FULL, SPENT, Array
from mofnet_kernels.containers.dominance_tree import DominanceTree, new_dominance_tree
from mofnet_kernels.containers.moves import MoveTree, add_step, join_steps
from mofnet_kernels.containers.point_set import FIRST_BITS, mark_dominated, put, resize
from mofnet_kernels.containers.sorting import sort
from mofnet_kernels.containers.work_meter import exhausted
from mofnet_kernels.ranking.block_search import Search, rank_block
from mofnet_kernels.ranking.blocks import lone_reach, take_piece
from mofnet_kernels.ranking.core import Core

FEW_LABELS = 32  # up to twice this many, dropping the dominated ones costs more than it saves
# The work on the meter for each label: to sort it, and to add two.
SORT_WORK = 4
ADD_WORK = 6


class Sum(NamedTuple):
    """Points with their weights and steps, by increasing weight."""

    point: Array
    weight: Array
    step: Array


class Sums(NamedTuple):
    total: Sum  # of the blocks so far
    part: Sum
    sieve: DominanceTree
    found: Array
    point: Array


def new_sums(objectives: int, space: int) -> Sums:
    total, part = (Sum(blank(space * objectives, np.int64), *blank((2, space), np.int64)) for _ in range(2))
    return Sums(total, part, new_dominance_tree(objectives, space), blank(2, np.int32), blank(objectives, np.int64))


@kernel
def _drain(search: Search, sums: Sums, weights: Array, into: Sum, filter_dominated: bool) -> int:
    """Move the set's points into a sum; if `filter_dominated`, without the dominated. Returns how many."""
    points, sorter, meter = search.points, search.sorter, search.meter
    width, held = points.objectives, points.state.held
    if filter_dominated:
        meter.state.work += mark_dominated(points, sorter, sums.sieve, sums.found, meter.stop)
    count = 0
    for place in range(held):
        if not (filter_dominated and points.tried[place]):
            sorter.key[count] = wrapping_dot(weights, beyond(points.point, place * width), width)
            sorter.item[count] = place
            count += 1
    sort(sorter, count)
    for place in range(count):
        into.weight[place] = sorter.key[place]
        into.step[place] = points.step[sorter.item[place]]
        copy(beyond(into.point, place * width), beyond(points.point, sorter.item[place] * width), width)
    meter.state.work += SORT_WORK * held
    return count


@kernel
def _add(search: Search, sums: Sums, totals: int, parts: int, threshold: int) -> int:
    """Fill the set with the sums of a total and a part that weigh at most `threshold`."""
    points, moves, meter = search.points, search.moves, search.meter
    total, part, width = sums.total, sums.part, points.objectives
    resize(points, 0, FIRST_BITS)
    for other in range(parts):
        for one in range(totals):
            if total.weight[one] + part.weight[other] > threshold:
                break
            if points.state.held == points.space or moves.state.steps == moves.space:
                return FULL
            for k in range(width):
                sums.point[k] = total.point[one * width + k] + part.point[other * width + k]
            place, new = put(points, sums.point)
            if new:
                points.step[place] = join_steps(moves, total.step[one], part.step[other])
            meter.state.work += ADD_WORK
        if exhausted(meter):
            return SPENT
    return DONE


@inline
def _write_piece(part: Sum, core: Core, moves: MoveTree, arc: int, units: int) -> None:
    """Make the part the choice between none and so many units of a lone arc."""
    width = core.objectives
    for k in range(width):
        part.point[k], part.point[width + k] = 0, units * core.vector[arc * width + k]
    part.weight[0], part.weight[1] = 0, units * core.weight[arc]
    part.step[0], part.step[1] = 0, add_step(moves, 0, arc, units)


@deferred
def sum_blocks(search: Search, sums: Sums, weights: Array, threshold: int, mode: int) -> int:
    """Add to the point of the basis, in the set, all non-dominated ones within the threshold, and some others."""
    core, blocks, points, moves = search.core, search.blocks, search.points, search.moves
    filtered = FEW_LABELS  # how many were left by the last filtering; the next comes when they have doubled
    for block in range(blocks.state.blocks):
        leader = blocks.leaders[block]
        lone = blocks.members[leader] == 1
        gains = False
        for k in range(core.objectives):
            gains |= core.vector[leader * core.objectives + k] < 0
        left = 1 if not lone else lone_reach(core, blocks, leader) if gains else 0
        while left:
            filter_dominated = points.state.held > 2 * filtered
            totals = _drain(search, sums, weights, sums.total, filter_dominated)
            parts = 2
            if filter_dominated:
                filtered = max(totals, FEW_LABELS)
            units, left = take_piece(left)
            if lone:
                if moves.state.steps == moves.space:
                    return FULL
                _write_piece(sums.part, core, moves, leader, units)
            else:
                status = rank_block(search, leader, threshold, mode)
                if status != DONE:
                    return status
                if totals == 1 and sums.total.step[0] == 0:  # there is nothing to add it to
                    break
                parts = _drain(search, sums, weights, sums.part, min(totals, points.state.held) > 2 * FEW_LABELS)
            status = _add(search, sums, totals, parts, threshold)
            if status != DONE:
                return status
    return DONE
