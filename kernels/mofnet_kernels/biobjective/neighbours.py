"""Fill a face from the flows found so far, by pushing one more unit round one cycle.

On a large network nearly every lattice point just above a face is reached by many flows. Those of large weighted cost
are easy to find this way, but ranking would come to them only after very many cheaper flows. Once they are in, the
threshold left to prove is small. This local search proves nothing itself.
"""

from mofnet_kernels.biobjective.window_points import Staircase, close_moves, insert, weight, widest
from mofnet_kernels.compiler.decorators import deferred, inline
from mofnet_kernels.compiler.intrinsics import beyond, copy
from mofnet_kernels.constants import DONE, FULL, Array
from mofnet_kernels.containers.staircase import is_new
from mofnet_kernels.containers.work_meter import Meter, exhausted
from mofnet_kernels.ranking.blocks import Blocks, load_cycle
from mofnet_kernels.ranking.core import Core

TRIES_PER_POINT = 4  # after so many tries for each point, the threshold is taken anew, which costs one step a point
STRIPS_PER_POINT = 4  # at most, in the table that rules out most tries without a search
TRY_WORK = 2  # on the meter
MOVE_WORK = 20


@inline
def _has_room(core: Core, net: Array, arc: int) -> bool:
    for place in range(core.path_start[arc], core.path_start[arc + 1]):
        half = core.path[place]
        if (-net[half >> 1] if half & 1 else net[half >> 1]) >= core.room[half]:
            return False
    return True


@inline
def _point_of(core: Core, arc: Array, amount: Array, moves: int, size: int) -> tuple[int, int, bool]:
    """The point of a stored flow, and whether it moves only arcs of the core at hand."""
    x = y = 0
    for move in range(moves):
        if arc[move] >= size:
            return x, y, False
        x += amount[move] * core.vector[2 * arc[move]]
        y += amount[move] * core.vector[2 * arc[move] + 1]
    return x, y, True


@inline
def _store_with(stairs: Staircase, arc: Array, amount: Array, moves: int, extra: int, units: int) -> int:
    """Store these moves with one arc's set to so many units. Returns the value for `first_move`."""
    first = stairs.state.moves + 1
    place = 0
    copy(beyond(stairs.arc, first), arc, moves)
    copy(beyond(stairs.amount, first), amount, moves)
    while place < moves and arc[place] != extra:
        place += 1
    stairs.arc[first + place] = extra
    stairs.amount[first + place] = units
    return close_moves(stairs, max(moves, place + 1))


@inline
def _survey(stairs: Staircase, ceiling: Array) -> int:
    """Write for each strip of columns a y that any new point in it is under. Returns the bits of a strip's width."""
    width = stairs.x[stairs.state.points - 1] - stairs.x[0]
    bits = 0
    while width >> bits >= min(STRIPS_PER_POINT * stairs.state.points, stairs.space):
        bits += 1
    place = 0
    for strip in range((width >> bits) + 1):
        while place + 1 < stairs.state.points and stairs.x[place + 1] <= stairs.x[0] + (strip << bits):
            place += 1
        ceiling[strip] = stairs.y[place]
    return bits


@deferred
def spread(core: Core, blocks: Blocks, flow: Array, ceiling: Array, stairs: Staircase, meter: Meter, size: int) -> int:
    """Offer the neighbours of each stored flow of the core, and of each that this stores.

    `flow` is 0 between calls. `ceiling` is scratch, as long as the staircase's space.
    """
    state = stairs.state
    threshold = widest(stairs)
    stored = tries = 0
    bits = _survey(stairs, ceiling)
    low, high = stairs.x[0], stairs.x[state.points - 1]
    while stored < state.moves and not exhausted(meter):
        moves = stairs.arc[stored]
        arc, amount = beyond(stairs.arc, stored + 1), beyond(stairs.amount, stored + 1)
        stored += moves + 1
        x, y, inside = _point_of(core, arc, amount, moves, size)
        if tries > TRIES_PER_POINT * state.points:
            threshold = widest(stairs)
            bits = _survey(stairs, ceiling)
            tries = 0
        left = threshold - weight(stairs, x, y)
        if not inside or left < 0:
            continue
        if state.points + size > stairs.space or state.moves + size * (moves + 2) > stairs.move_space:
            return FULL
        for move in range(moves):
            flow[arc[move]] = amount[move]
            load_cycle(core, blocks.net, arc[move], amount[move])
        extra = 0
        while extra < size and core.weight[extra] <= left:
            next_x, next_y = x + core.vector[2 * extra], y + core.vector[2 * extra + 1]
            likely = low < next_x < high and next_y < ceiling[(next_x - low) >> bits]
            wanted = likely and flow[extra] < core.capacity[extra] and is_new(stairs, next_x, next_y)
            if wanted and _has_room(core, blocks.net, extra):
                insert(stairs, next_x, next_y, _store_with(stairs, arc, amount, moves, extra, flow[extra] + 1))
            extra += 1
        for move in range(moves):
            flow[arc[move]] = 0
            load_cycle(core, blocks.net, arc[move], -amount[move])
        tries += extra
        meter.state.work += TRY_WORK * extra + MOVE_WORK * moves
    return DONE
