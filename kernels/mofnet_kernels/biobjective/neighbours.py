"""Fill a face from the flows found so far, by pushing one more unit round one cycle.

On a large network nearly every lattice point just above a face is reached by many flows. The
heavier of those points are easy to find this way, but ranking would come to them only after a vast
number of lighter flows. Once they are in, the gap left to prove is small.
"""

from mofnet_kernels.biobjective.staircase import MOVES, POINTS, Staircase, close_moves, insert, is_new, weight, widest
from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond, copy
from mofnet_kernels.constants import DONE, FULL, Array
from mofnet_kernels.containers.point_set import WORK, Meter, exhausted
from mofnet_kernels.ranking.blocks import Blocks
from mofnet_kernels.ranking.cheap_arcs import Core


@inline
def _load(core: Core, net: Array, arc: int, amount: int) -> None:
    for j in range(core.path_start[arc], core.path_start[arc + 1]):
        net[core.path[j] >> 1] += -amount if core.path[j] & 1 else amount


@inline
def _has_room(core: Core, net: Array, arc: int) -> bool:
    for j in range(core.path_start[arc], core.path_start[arc + 1]):
        half = core.path[j]
        if (-net[half >> 1] if half & 1 else net[half >> 1]) >= core.room[half]:
            return False
    return True


@kernel
def spread(core: Core, blocks: Blocks, flow: Array, stairs: Staircase, meter: Meter, size: int) -> int:
    """Offer the neighbours of each stored flow of the core, and of each that this stores. `flow` is 0 between calls."""
    entry, gap, since = 0, widest(stairs), 0
    while entry < stairs.tally[MOVES] and not exhausted(meter):
        moves, arc, amount = stairs.arc[entry], beyond(stairs.arc, entry + 1), beyond(stairs.amount, entry + 1)
        entry += moves + 1
        x = y = highest = 0
        for i in range(moves):
            highest = max(highest, arc[i])
            if highest < size:
                x, y = x + amount[i] * core.vector[2 * arc[i]], y + amount[i] * core.vector[2 * arc[i] + 1]
        if since > 4 * stairs.tally[POINTS]:
            gap, since = widest(stairs), 0
        left = gap - weight(stairs, x, y)
        if highest >= size or left < 0:
            continue
        if stairs.tally[POINTS] + size > stairs.space or stairs.tally[MOVES] + size * (moves + 2) > stairs.move_space:
            return FULL
        for i in range(moves):
            flow[arc[i]] = amount[i]
            _load(core, blocks.net, arc[i], amount[i])
        more = 0
        while more < size and core.weight[more] <= left:
            next_x, next_y = x + core.vector[2 * more], y + core.vector[2 * more + 1]
            if (
                flow[more] < core.capacity[more]
                and is_new(stairs, next_x, next_y)
                and _has_room(core, blocks.net, more)
            ):
                first, place = stairs.tally[MOVES] + 1, 0
                copy(beyond(stairs.arc, first), arc, moves)
                copy(beyond(stairs.amount, first), amount, moves)
                while place < moves and arc[place] != more:
                    place += 1
                stairs.arc[first + place], stairs.amount[first + place] = more, flow[more] + 1
                insert(stairs, next_x, next_y, close_moves(stairs, max(moves, place + 1)))
            more += 1
        for i in range(moves):
            flow[arc[i]] = 0
            _load(core, blocks.net, arc[i], -amount[i])
        since += more
        meter.tally[WORK] += 2 * more + 20 * moves
    return DONE
