"""One pass over a face of two objectives: rank each block, add the blocks' fronts, and keep the new points.

Problem: the non-dominated points of a Minkowski sum of fronts, within a threshold. Invariant: the running sum is a
front, sorted by x, without what exceeds the threshold or can no longer end in the open range. Cost: a merge of the
longer front for each point of the shorter.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.biobjective.window_points import Staircase, close_moves, focus, most_weighted_cost, weight
from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond, copy
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array
from mofnet_kernels.containers.moves import MoveTree, add_step, join_steps, list_moves
from mofnet_kernels.containers.sorting import sort
from mofnet_kernels.containers.work_meter import exhausted
from mofnet_kernels.ranking.block_search import Search, rank_block
from mofnet_kernels.ranking.blocks import Blocks, lone_reach, overruns, take_piece
from mofnet_kernels.ranking.rank_flows import POINT_BY_POINT

PIECES_ROOM = 130  # labels for the pieces of one arc: two for each bit of its reach


class Sums(NamedTuple):
    """Fronts sorted by x, in four intervals of `space` labels: one for the parts to add, three to add them in."""

    space: int
    x: Array
    y: Array
    step: Array
    part_start: Array
    part_end: Array


class Span(NamedTuple):
    start: int
    end: int


class WantedPoints(NamedTuple):
    """A sum is kept if its x is in low..high and it weighs at most `threshold`."""

    low: int
    high: int
    threshold: int


def new_sums(space: int) -> Sums:
    x, y, step = blank((3, 4 * space), np.int64)
    part_start, part_end = blank((2, space), np.int64)
    return Sums(space, x, y, step, part_start, part_end)


@inline
def _write(sums: Sums, place: int, x: int, y: int, step: int) -> int:
    sums.x[place], sums.y[place] = x, y
    sums.step[place] = step
    return place + 1


@inline
def _write_block(search: Search, sums: Sums, filled: int) -> int:
    """Write the front of the points that were ranked. Returns its end."""
    points, sorter = search.points, search.sorter
    for place in range(points.state.held):
        sorter.key[place] = points.point[2 * place]
        sorter.item[place] = place
    sort(sorter, points.state.held)
    best = HUGE
    for place in range(points.state.held):
        held = sorter.item[place]
        if points.point[2 * held + 1] < best:
            best = points.point[2 * held + 1]
            filled = _write(sums, filled, sorter.key[place], best, points.step[held])
    return filled


@inline
def _largest_block(blocks: Blocks) -> int:
    largest = blocks.leaders[0]
    for block in range(blocks.state.blocks):
        if blocks.members[blocks.leaders[block]] > blocks.members[largest]:
            largest = blocks.leaders[block]
    return largest


@kernel
def _make_parts(search: Search, sums: Sums, wanted: WantedPoints) -> tuple[int, int]:
    """List fronts whose sum is the front of the core, the most expensive first. Returns (status, parts).

    The largest block is ranked last, when it is known where its points must lie for a sum that is wanted.
    """
    core, blocks, points, moves = search.core, search.blocks, search.points, search.moves
    if blocks.state.blocks == 0:
        return DONE, 0
    low, high = wanted.low, wanted.high
    largest = _largest_block(blocks)
    largest_part = -1
    parts = filled = 0
    for block in range(blocks.state.blocks + 1):
        final = block == blocks.state.blocks
        leader = largest if final else blocks.leaders[block]
        if filled + PIECES_ROOM > sums.space:
            return FULL, 0
        if blocks.members[leader] == 1:
            x, y = core.vector[2 * leader], core.vector[2 * leader + 1]
            left = 0 if final or (x >= 0 and y >= 0) else lone_reach(core, blocks, leader)
            while left:
                if moves.state.steps == moves.space:
                    return FULL, 0
                units, left = take_piece(left)
                _write(sums, filled + (x < 0), 0, 0, 0)
                _write(sums, filled + (x > 0), units * x, units * y, add_step(moves, 0, leader, units))
                sums.part_start[parts] = filled
                sums.part_end[parts] = filled + 2
                low = low - max(units * x, 0)
                high = high - min(units * x, 0)
                parts += 1
                filled += 2
        elif leader == largest and not final:
            largest_part = parts
            parts += 1
        else:
            points.low[0], points.high[0] = (low, high) if final else (-HUGE, HUGE)
            points.low[1], points.high[1] = -HUGE, HUGE
            status = rank_block(search, leader, wanted.threshold, POINT_BY_POINT)
            if status != DONE:
                return status, 0
            if filled + points.state.held > sums.space:
                return FULL, 0
            part = largest_part if final else parts
            start = sums.part_start[part] = filled
            filled = sums.part_end[part] = _write_block(search, sums, filled)
            if not final:
                low, high = low - sums.x[filled - 1], high - sums.x[start]
                parts += 1
    return DONE, parts


@inline
def _copy_before(
    sums: Sums, out: int, best: int, source: tuple[Array, Array, Array], span: Span, x: int, y: int
) -> tuple[int, int, int]:
    """Write at `out` the source's labels that come before (x, y) and are below the best so far.

    Returns the next place to write, the new best and the first label that is left.
    """
    xs, ys, steps = source
    place = span.start
    while place < span.end and (xs[place] < x or (xs[place] == x and ys[place] <= y)):
        if ys[place] < best:
            best = ys[place]
            out = _write(sums, out, xs[place], best, steps[place])
        place += 1
    return out, best, place


@inline
def _merge_shifted(
    sums: Sums, moves: MoveTree, stairs: Staircase, out: int, kept: Span, shifted: Span, by: int, wanted: WantedPoints
) -> Span:
    """Write at `out` the front of the kept labels and of the shifted ones plus label `by`."""
    by_x, by_y, by_step = sums.x[by], sums.y[by], sums.step[by]
    start, best, old = out, HUGE, kept.start
    own = (sums.x, sums.y, sums.step)
    first = shifted.start
    while first < shifted.end and sums.x[first] + by_x < wanted.low:
        first += 1
    for place in range(first, shifted.end):
        x, y = sums.x[place] + by_x, sums.y[place] + by_y
        if x > wanted.high:
            break
        if weight(stairs, x, y) <= wanted.threshold:
            out, best, old = _copy_before(sums, out, best, own, Span(old, kept.end), x, y)
            if y < best:
                best = y
                out = _write(sums, out, x, y, join_steps(moves, sums.step[place], by_step))
    return Span(start, _copy_before(sums, out, best, own, Span(old, kept.end), HUGE, HUGE)[0])


@kernel
def _add_parts(search: Search, sums: Sums, stairs: Staircase, parts: int, wanted: WantedPoints) -> tuple[int, Span]:
    """Add up the parts, dropping what is dominated or cannot end up wanted. Returns the status and the sum."""
    low, high, moves = wanted.low, wanted.high, search.moves
    for part in range(parts):
        if sums.part_start[part] == sums.part_end[part]:
            return DONE, Span(sums.space, sums.space)
        low, high = low - sums.x[sums.part_end[part] - 1], high - sums.x[sums.part_start[part]]
    total = Span(sums.space, _write(sums, sums.space, 0, 0, 0))
    free, spare = 2 * sums.space, 3 * sums.space
    for part in range(parts):
        few = Span(sums.part_start[part], sums.part_end[part])
        pool = total
        low, high = low + sums.x[few.end - 1], high + sums.x[few.start]
        if few.end - few.start > pool.end - pool.start:
            few, pool = pool, few
        growing = Span(free, free)
        for by in range(few.start, few.end):
            length = growing.end - growing.start + pool.end - pool.start
            if length > sums.space or moves.state.steps + length > moves.space:
                return FULL, total
            search.meter.state.work += length >> 1
            if exhausted(search.meter):
                return SPENT, total
            merged = _merge_shifted(
                sums, moves, stairs, spare, growing, pool, by, WantedPoints(low, high, wanted.threshold)
            )
            spare = growing.start
            growing = merged
        free = total.start
        total = growing
    return DONE, total


@kernel
def _accept(search: Search, sums: Sums, stairs: Staircase, total: Span, size: int, threshold: int) -> tuple[int, int]:
    """Merge the feasible labels into the staircase. Returns (status, the weight up to which all were feasible)."""
    state = stairs.state
    last = stairs.state.points - 1
    if state.points + total.end - total.start > min(stairs.space, sums.space):
        return FULL, 0
    out = old = 0  # the parts are no longer needed, so their interval takes the new staircase
    best = HUGE
    known = (stairs.x, stairs.y, stairs.first_move)
    for place in range(total.start, total.end):
        x, y = sums.x[place], sums.y[place]
        out, best, old = _copy_before(sums, out, best, known, Span(old, last), x, y)
        if y < best and stairs.x[0] < x < stairs.x[last]:
            if state.moves + size + 1 > stairs.move_space:
                return FULL, 0
            arc, amount = beyond(stairs.arc, state.moves + 1), beyond(stairs.amount, state.moves + 1)
            moves = list_moves(search.moves, sums.step[place], arc, amount)
            overrun = (
                overruns(search.core, search.blocks, arc, amount, moves) if search.blocks.state.relaxations else -1
            )
            if overrun >= 0:
                search.core.flagged[overrun] = 1
                threshold = min(threshold, weight(stairs, x, y) - 1)
            else:
                best = y
                out = _write(sums, out, x, y, close_moves(stairs, moves))
    out = _copy_before(sums, out, best, known, Span(old, last), HUGE, HUGE)[0]
    state.points = _write(sums, out, stairs.x[last], stairs.y[last], 0)
    copy(stairs.x, sums.x, state.points)
    copy(stairs.y, sums.y, state.points)
    copy(stairs.first_move, sums.step, state.points)
    focus(stairs)
    return DONE, threshold


@inline
def ranking_pass(search: Search, sums: Sums, stairs: Staircase, size: int, threshold: int) -> int:
    """Search the blocks of the core up to `threshold`, and raise `proven` as far as that proves."""
    low, high = HUGE, 0
    for zone in range(stairs.state.points - 1):
        if most_weighted_cost(stairs, stairs.x[zone + 1] - 1, stairs.y[zone] - 1) > stairs.state.proven:
            low = min(low, stairs.x[zone])
            high = stairs.x[zone + 1] - 1
    if search.blocks.state.relaxations:
        low = stairs.x[0]  # an infeasible sum in a closed zone can hide a point in an open one, so it must be seen
    search.moves.state.steps = 1
    wanted = WantedPoints(low, high, threshold)
    status, parts = _make_parts(search, sums, wanted)
    if status != DONE:
        return status
    status, total = _add_parts(search, sums, stairs, parts, wanted)
    if status != DONE:
        return status
    status, proven = _accept(search, sums, stairs, total, size, threshold)
    if status == DONE:
        stairs.state.proven = max(stairs.state.proven, proven)
    return status
