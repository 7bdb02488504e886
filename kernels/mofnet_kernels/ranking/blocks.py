"""Split a core into blocks that can be searched apart.

A tree edge that cannot fill within the gap is ignored. One that can is enforced if it is full
already, if it has been overrun before, or if only one block uses it. The rest are relaxed, and
`overruns` tests each new point against them: a relaxation whose non-dominated points are all
feasible is exact.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.ranking.cheap_arcs import NODES, Core

UNUSED, RELAXED = -1, -2  # owners of an edge that are not blocks
# Policies: make one block; or relax no edge; those with room; even the full ones; or only those on a cycle
# that changes nothing, since to relax any other makes equal routes differ.
WHOLE, STRICT, LAZY, LOOSE, PLAIN = range(5)
BLOCKS, RELAXATIONS = range(2)  # the places in Blocks.tally


class Blocks(NamedTuple):
    tally: Array
    # Per core arc. A block is named after its cheapest arc.
    reach: Array  # the most that the arc can move within the gap
    leader: Array
    following: Array  # the next arc of the block, or -1
    members: Array  # per leader
    leaders: Array  # the dearest block first
    # Per half.
    load: Array  # the most that can be asked of it within the gap
    left: Array
    cheapest: Array  # the weight of its cheapest user
    # Per edge.
    owner: Array
    net: Array  # 0 between calls


def new_blocks(nodes: int, arcs: int) -> Blocks:
    leader, following, members, leaders = blank((4, arcs + 1), np.int32)
    load, left, cheapest = blank((3, 2 * nodes + 2), np.int64)
    return Blocks(
        np.zeros(2, np.int64), blank(arcs + 1, np.int64), leader, following, members, leaders,
        load, left, cheapest, blank(nodes + 1, np.int32), np.zeros(nodes + 1, np.int64),
    )  # fmt: skip


@inline
def _affordable(units: int, weight: int, budget: int) -> int:
    return budget // weight if float(units) * weight > budget else units


@kernel
def _bound_reach(core: Core, blocks: Blocks, size: int, gap: int) -> None:
    """Bound the load of each half, and each arc by the room on its cycle plus what others could free."""
    for i in range(size):
        blocks.reach[i] = _affordable(core.capacity[i], core.weight[i], gap)
    for sweep in range(8):
        for half in range(2 * core.tally[NODES]):
            blocks.load[half], blocks.left[half], blocks.cheapest[half] = 0, gap, HUGE
        for i in range(size):
            weight = core.weight[i]
            for j in range(core.path_start[i], core.path_start[i + 1] if blocks.reach[i] else 0):
                half = core.path[j]
                if blocks.left[half] >= weight:  # the cheapest users first ask the most of a half
                    units = _affordable(blocks.reach[i], weight, blocks.left[half])
                    blocks.load[half] = min(blocks.load[half] + units, HUGE >> 1)
                    blocks.left[half] -= units * weight
                    blocks.cheapest[half] = min(blocks.cheapest[half], weight)
        dropped = 0
        for i in range(size if sweep < 7 else 0):
            reach = blocks.reach[i]
            for j in range(core.path_start[i], core.path_start[i + 1] if reach else 0):
                half = core.path[j]
                if reach > core.room[half]:
                    freed, price = blocks.load[half ^ 1], blocks.cheapest[half ^ 1]
                    left = gap - core.room[half] * core.weight[i]
                    reach = min(reach, core.room[half] + _affordable(freed, price + core.weight[i], left))
            dropped += reach < blocks.reach[i] and (reach == 0 or sweep == 0)
            blocks.reach[i] = reach
        if dropped == 0:
            break


@inline
def _find(leader: Array, arc: int) -> int:
    while leader[arc] != arc:
        leader[arc] = leader[leader[arc]]
        arc = leader[arc]
    return arc


@inline
def _binds(core: Core, blocks: Blocks, half: int) -> bool:
    return blocks.load[half] > core.room[half]


@kernel
def split(core: Core, blocks: Blocks, size: int, gap: int, policy: int, idle: int) -> None:
    """Group the arcs that can move into blocks."""
    _bound_reach(core, blocks, size, gap)
    extent = 0.0
    first = size
    for i in range(size):
        first = min(first, i if blocks.reach[i] else size)
        blocks.leader[i] = min(first, i) if policy == WHOLE else i
        for k in range(core.objectives):
            extent += abs(float(core.vector[i * core.objectives + k])) * blocks.reach[i]
    policy = policy if extent < HUGE else min(policy, STRICT)  # only feasible flows are known not to overflow
    plain = blocks.left  # no longer needed as that
    for edge in range(core.tally[NODES]):
        plain[edge] = policy != PLAIN
    for i in range(size if policy == PLAIN else 0):
        free = True
        for k in range(core.objectives):
            free &= k == idle or core.vector[i * core.objectives + k] == 0
        for j in range(core.path_start[i], core.path_start[i + 1] if free else 0):
            plain[core.path[j] >> 1] = True
    while True:
        for edge in range(core.tally[NODES]):
            blocks.owner[edge] = UNUSED
        for i in range(size):
            blocks.members[i] = 0
            for j in range(core.path_start[i], core.path_start[i + 1] if blocks.reach[i] else 0):
                edge, enforced = core.path[j] >> 1, False
                for half in (2 * edge, 2 * edge + 1):
                    suspect = policy == STRICT or not plain[edge] or (policy == LAZY and core.room[half] == 0)
                    enforced |= _binds(core, blocks, half) and (suspect or core.coupled[edge] != 0)
                if enforced and blocks.owner[edge] == UNUSED:
                    blocks.owner[edge] = i
                elif enforced:
                    one, other = _find(blocks.leader, i), _find(blocks.leader, blocks.owner[edge])
                    blocks.leader[max(one, other)] = min(one, other)
        moving = largest = 0
        for i in range(size):
            if blocks.reach[i]:
                blocks.leader[i] = _find(blocks.leader, i)
                blocks.members[blocks.leader[i]] += 1
                moving, largest = moving + 1, max(largest, blocks.members[blocks.leader[i]])
        if policy != LAZY or 4 * largest < 3 * moving:
            break
        policy = STRICT  # little would be gained, and each overrun costs a pass

    for edge in range(core.tally[NODES]):
        blocks.owner[edge] = UNUSED
    for i in range(size):
        blocks.following[i] = -1
    count = relaxations = 0
    for i in range(size - 1, -1, -1):
        if blocks.reach[i] == 0:
            continue
        leader = blocks.leader[i]
        if leader == i:
            blocks.leaders[count] = i
            count += 1
        else:
            blocks.following[i], blocks.following[leader] = blocks.following[leader], i
        for j in range(core.path_start[i], core.path_start[i + 1]):
            half = core.path[j]
            if _binds(core, blocks, half) or _binds(core, blocks, half ^ 1):
                shared = blocks.owner[half >> 1] != UNUSED and blocks.owner[half >> 1] != leader
                blocks.owner[half >> 1] = RELAXED if shared else leader
                relaxations += shared
    blocks.tally[BLOCKS], blocks.tally[RELAXATIONS] = count, relaxations


@inline
def lone_reach(core: Core, blocks: Blocks, arc: int) -> int:
    """How far an arc that is a block by itself can move."""
    reach = blocks.reach[arc]
    for j in range(core.path_start[arc], core.path_start[arc + 1]):
        if blocks.owner[core.path[j] >> 1] == arc:
            reach = min(reach, core.room[core.path[j]])
    return reach


@kernel
def overruns(core: Core, blocks: Blocks, arc: Array, amount: Array, moves: int) -> int:
    """The network node whose link these moves of core arcs overrun the most, or -1 if they are feasible."""
    for i in range(moves):
        for j in range(core.path_start[arc[i]], core.path_start[arc[i] + 1]):
            half = core.path[j]
            blocks.net[half >> 1] += -amount[i] if half & 1 else amount[i]
    worst, excess = -1, 0
    for i in range(moves):
        for j in range(core.path_start[arc[i]], core.path_start[arc[i] + 1]):
            edge = core.path[j] >> 1
            half = 2 * edge + (blocks.net[edge] < 0)
            if abs(blocks.net[edge]) - core.room[half] > excess:
                worst, excess = half, abs(blocks.net[edge]) - core.room[half]
            blocks.net[edge] = 0
    return core.tightest[worst] if worst >= 0 else -1
