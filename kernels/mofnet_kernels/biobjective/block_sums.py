"""One pass over a face of two objectives: rank each block, add the blocks' fronts, and keep the new points."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.biobjective.staircase import MOVES, POINTS, PROVEN, Staircase, close_moves, focus, heaviest, weight
from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond, copy
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array
from mofnet_kernels.containers.point_set import HELD, WORK, Steps, add_step, exhausted, join_steps, unfold
from mofnet_kernels.containers.sorting import sort
from mofnet_kernels.ranking.blocks import BLOCKS, RELAXATIONS, lone_reach, overruns
from mofnet_kernels.ranking.rank_flows import POINT_BY_POINT
from mofnet_kernels.ranking.workspace import Search, rank_block


class Sums(NamedTuple):
    """Fronts sorted by x, in four stretches of `space` labels: one for the parts to add, three to add them in."""

    space: int
    x: Array
    y: Array
    step: Array
    part_start: Array
    part_end: Array


def new_sums(space: int) -> Sums:
    x, y, step = blank((3, 4 * space), np.int64)
    part_start, part_end = blank((2, space), np.int32)
    return Sums(space, x, y, step, part_start, part_end)


@inline
def _write(sums: Sums, place: int, x: int, y: int, step: int) -> int:
    sums.x[place], sums.y[place], sums.step[place] = x, y, step
    return place + 1


@kernel
def _make_parts(s: Search, sums: Sums, low: int, high: int, gap: int) -> tuple[int, int]:
    """List fronts whose sum is the front of the core, the dearest first. Returns (status, parts).

    The largest block is ranked last, when it is known where its points must lie for a sum in low..high.
    """
    blocks, bag = s.blocks, s.bag
    largest = largest_part = -1
    for i in range(blocks.tally[BLOCKS]):
        if largest < 0 or blocks.members[blocks.leaders[i]] > blocks.members[largest]:
            largest = blocks.leaders[i]
    parts = filled = 0
    for i in range(blocks.tally[BLOCKS] + 1 if largest >= 0 else 0):
        final = i == blocks.tally[BLOCKS]
        leader = largest if final else blocks.leaders[i]
        if filled + 130 > sums.space:
            return FULL, 0
        if blocks.members[leader] == 1:
            # Pieces of 1, 2, 4 ... units and a remainder add up to every amount.
            x, y = s.core.vector[2 * leader], s.core.vector[2 * leader + 1]
            left = 0 if final or (x >= 0 and y >= 0) else lone_reach(s.core, blocks, leader)
            while left:
                if s.steps.tally[0] == s.steps.space:
                    return FULL, 0
                units = (left + 1) >> 1
                left -= units
                _write(sums, filled + (x < 0), 0, 0, 0)
                _write(sums, filled + (x > 0), units * x, units * y, add_step(s.steps, 0, leader, units))
                sums.part_start[parts], sums.part_end[parts] = filled, filled + 2
                low, high = low - max(units * x, 0), high - min(units * x, 0)
                parts, filled = parts + 1, filled + 2
            continue
        if leader == largest and not final:
            largest_part, parts = parts, parts + 1
            continue
        bag.low[0], bag.high[0] = (low, high) if final else (-HUGE, HUGE)
        bag.low[1], bag.high[1] = -HUGE, HUGE
        status = rank_block(s, leader, gap, POINT_BY_POINT)
        if status != DONE:
            return status, 0
        if filled + bag.tally[HELD] > sums.space:
            return FULL, 0
        for j in range(bag.tally[HELD]):
            s.sorter.key[j], s.sorter.item[j] = bag.point[2 * j], j
        sort(s.sorter, bag.tally[HELD])
        start, best = filled, HUGE
        for j in range(bag.tally[HELD]):
            held = s.sorter.item[j]
            if bag.point[2 * held + 1] < best:
                best = bag.point[2 * held + 1]
                filled = _write(sums, filled, s.sorter.key[j], best, bag.step[held])
        part = largest_part if final else parts
        sums.part_start[part], sums.part_end[part] = start, filled
        if not final:
            low, high, parts = low - sums.x[filled - 1], high - sums.x[start], parts + 1
    return DONE, parts


@inline
def _merge(
    sums: Sums, steps: Steps, stairs: Staircase, out: int, kept: int, kept_end: int,
    moved: int, moved_end: int, by: int, low: int, high: int, gap: int,
) -> int:  # fmt: skip
    """Write at `out` the front of the kept labels and of the moved ones plus label `by`. Returns its end."""
    by_x, by_y, by_step, best = sums.x[by], sums.y[by], sums.step[by], HUGE
    while moved < moved_end and sums.x[moved] + by_x < low:
        moved += 1
    for i in range(moved, moved_end):
        x, y = sums.x[i] + by_x, sums.y[i] + by_y
        if x > high:
            break
        if weight(stairs, x, y) > gap:
            continue
        while kept < kept_end and (sums.x[kept] < x or (sums.x[kept] == x and sums.y[kept] <= y)):
            if sums.y[kept] < best:
                best = sums.y[kept]
                out = _write(sums, out, sums.x[kept], best, sums.step[kept])
            kept += 1
        if y < best:
            best = y
            out = _write(sums, out, x, y, join_steps(steps, sums.step[i], by_step))
    for i in range(kept, kept_end):
        if sums.y[i] < best:
            out = _write(sums, out, sums.x[i], sums.y[i], sums.step[i])
    return out


@kernel
def _add_parts(
    s: Search, sums: Sums, stairs: Staircase, parts: int, low: int, high: int, gap: int
) -> tuple[int, int, int]:
    """Add up the parts, dropping what is dominated, overweight or unable to end in low..high.

    Returns (status, start, end) of the sum.
    """
    for part in range(parts):
        if sums.part_start[part] == sums.part_end[part]:
            return DONE, sums.space, sums.space
        low, high = low - sums.x[sums.part_end[part] - 1], high - sums.x[sums.part_start[part]]
    total, growing, spare = sums.space, 2 * sums.space, 3 * sums.space
    total_end = _write(sums, total, 0, 0, 0)
    for part in range(parts):
        few, few_end = sums.part_start[part], sums.part_end[part]
        low, high = low + sums.x[few_end - 1], high + sums.x[few]
        many, many_end = total, total_end
        if few_end - few > many_end - many:
            few, few_end, many, many_end = many, many_end, few, few_end
        growing_end = growing
        for by in range(few, few_end):
            length = growing_end - growing + many_end - many
            if length > sums.space or s.steps.tally[0] + length > s.steps.space:
                return FULL, 0, 0
            s.meter.tally[WORK] += length >> 1
            if exhausted(s.meter):
                return SPENT, 0, 0
            growing_end = _merge(sums, s.steps, stairs, spare, growing, growing_end, many, many_end, by, low, high, gap)
            growing, spare = spare, growing
        total, total_end, growing = growing, growing_end, total
    return DONE, total, total_end


@kernel
def _accept(s: Search, sums: Sums, stairs: Staircase, start: int, end: int, size: int, gap: int) -> tuple[int, int]:
    """Merge the feasible labels into the staircase. Returns (status, the weight up to which all were feasible)."""
    count = stairs.tally[POINTS]
    if count + end - start > min(stairs.space, sums.space):
        return FULL, 0
    out = old = 0  # the parts are no longer needed, so their stretch takes the new staircase
    best = HUGE
    for i in range(start, end + 1):
        x, y = (sums.x[i], sums.y[i]) if i < end else (stairs.x[count - 1], -HUGE)
        while old < count - 1 and (stairs.x[old] < x or (stairs.x[old] == x and stairs.y[old] <= y)):
            if stairs.y[old] < best:
                best = stairs.y[old]
                out = _write(sums, out, stairs.x[old], best, stairs.first_move[old])
            old += 1
        if i == end:
            out = _write(sums, out, x, stairs.y[count - 1], 0)
        elif y < best and stairs.x[0] < x < stairs.x[count - 1]:
            if stairs.tally[MOVES] + size + 1 > stairs.move_space:
                return FULL, 0
            arc, amount = beyond(stairs.arc, stairs.tally[MOVES] + 1), beyond(stairs.amount, stairs.tally[MOVES] + 1)
            moves = unfold(s.steps, sums.step[i], arc, amount)
            overrun = overruns(s.core, s.blocks, arc, amount, moves) if s.blocks.tally[RELAXATIONS] else -1
            if overrun >= 0:
                s.core.flagged[overrun] = 1
                gap = min(gap, weight(stairs, x, y) - 1)
            else:
                best = y
                out = _write(sums, out, x, y, close_moves(stairs, moves))
    copy(stairs.x, sums.x, out)
    copy(stairs.y, sums.y, out)
    copy(stairs.first_move, sums.step, out)
    stairs.tally[POINTS] = out
    focus(stairs)
    return DONE, gap


@inline
def ranking_pass(s: Search, sums: Sums, stairs: Staircase, size: int, gap: int) -> int:
    """Search the blocks of the core up to `gap`, and raise PROVEN as far as that proves."""
    low, high = HUGE, 0
    for i in range(stairs.tally[POINTS] - 1):
        if heaviest(stairs, stairs.x[i + 1] - 1, stairs.y[i] - 1) > stairs.tally[PROVEN]:
            low, high = min(low, stairs.x[i]), stairs.x[i + 1] - 1
    if s.blocks.tally[RELAXATIONS]:
        low = stairs.x[0]  # an infeasible sum in a closed zone can hide a point in an open one, so it must be seen
    s.steps.tally[0] = 1
    status, parts = _make_parts(s, sums, low, high, gap)
    if status != DONE:
        return status
    status, start, end = _add_parts(s, sums, stairs, parts, low, high, gap)
    if status != DONE:
        return status
    status, proven = _accept(s, sums, stairs, start, end, size, gap)
    if status == DONE:
        stairs.tally[PROVEN] = max(stairs.tally[PROVEN], proven)
    return status
