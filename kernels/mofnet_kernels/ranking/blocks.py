"""Split a core into blocks that can be searched apart.

A tree edge that cannot fill within the threshold is ignored. One that can is enforced if it is full
already, if it has been overrun before, or if only one block uses it. The rest are relaxed, and
`overruns` tests each new point against them: a relaxation whose non-dominated points are all
feasible is exact.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import HUGE, Array, Record
from mofnet_kernels.ranking.core import Core

UNUSED, RELAXED = -1, -2  # owners of an edge that are not blocks
END = -1  # in place of the next arc of a block

# Policies.
WHOLE = 0  # make one block
STRICT = 1  # relax no edge
LAZY = 2  # relax the edges with room
LOOSE = 3  # and even the full ones
PLAIN = 4  # relax only those on a cycle that changes nothing, since to relax any other makes equal routes differ

SWEEPS = 8  # of bounding loads and reaches by each other; found by trial, and later ones seldom drop an arc

BLOCKS_STATE = fields("blocks", "relaxations")


class Blocks(NamedTuple):
    state: Record
    # Per core arc. A block is named after its cheapest arc.
    reach: Array  # the most that the arc can move within the threshold
    leader: Array
    following: Array  # the next arc of the block
    members: Array  # per leader
    leaders: Array  # the most expensive block first
    # Per half.
    load: Array  # the most that can be asked of it within the threshold
    left: Array  # of the threshold, after the users so far
    cheapest: Array  # the weight of its cheapest user
    # Per edge.
    relaxable: Array
    owner: Array
    net: Array  # 0 between calls


def new_blocks(nodes: int, arcs: int) -> Blocks:
    leader, following, members, leaders = blank((4, arcs + 1), np.int32)
    load, left, cheapest = blank((3, 2 * nodes + 2), np.int64)
    relaxable, owner = blank((2, nodes + 1), np.int32)
    return Blocks(
        state=new_record(BLOCKS_STATE),
        reach=blank(arcs + 1, np.int64),
        leader=leader,
        following=following,
        members=members,
        leaders=leaders,
        load=load,
        left=left,
        cheapest=cheapest,
        relaxable=relaxable,
        owner=owner,
        net=np.zeros(nodes + 1, np.int64),
    )


@inline
def following_policy(policy: int) -> int:
    """Each in turn, but for WHOLE."""
    return policy % PLAIN + 1


@inline
def _affordable(units: int, weight: int, budget: int) -> int:
    return budget // weight if float(units) * weight > budget else units


@inline
def _bound_loads(core: Core, blocks: Blocks, size: int, threshold: int) -> None:
    for half in range(2 * core.state.nodes):
        blocks.load[half] = 0
        blocks.left[half] = threshold
        blocks.cheapest[half] = HUGE
    for arc in range(size):  # the cheapest users first ask the most of a half
        if blocks.reach[arc]:
            weight = core.weight[arc]
            for place in range(core.path_start[arc], core.path_start[arc + 1]):
                half = core.path[place]
                if blocks.left[half] >= weight:
                    units = _affordable(blocks.reach[arc], weight, blocks.left[half])
                    blocks.load[half] = min(blocks.load[half] + units, HUGE >> 1)
                    blocks.left[half] -= units * weight
                    blocks.cheapest[half] = min(blocks.cheapest[half], weight)


@kernel
def _bound_reach(core: Core, blocks: Blocks, size: int, threshold: int) -> None:
    """Bound the load of each half, and each arc by the room on its cycle plus what others could free."""
    for arc in range(size):
        blocks.reach[arc] = _affordable(core.capacity[arc], core.weight[arc], threshold)
    for sweep in range(SWEEPS):
        _bound_loads(core, blocks, size, threshold)
        if sweep == SWEEPS - 1:
            break
        dropped = False
        for arc in range(size):
            reach = blocks.reach[arc]
            if reach == 0:
                continue
            for place in range(core.path_start[arc], core.path_start[arc + 1]):
                half = core.path[place]
                if reach > core.room[half]:
                    price = blocks.cheapest[half ^ 1] + core.weight[arc]
                    freed = _affordable(blocks.load[half ^ 1], price, threshold - core.room[half] * core.weight[arc])
                    reach = min(reach, core.room[half] + freed)
            dropped |= reach < blocks.reach[arc] and (reach == 0 or sweep == 0)
            blocks.reach[arc] = reach
        if not dropped:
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


@inline
def _start_blocks(core: Core, blocks: Blocks, size: int, policy: int) -> int:
    """Make each arc a block, or all one. Returns the policy to go on with."""
    extent, first = 0.0, size
    for arc in range(size):
        if blocks.reach[arc]:
            first = min(first, arc)
        blocks.leader[arc] = min(first, arc) if policy == WHOLE else arc
        for k in range(core.objectives):
            extent += abs(float(core.vector[arc * core.objectives + k])) * blocks.reach[arc]
    return policy if extent < HUGE else min(policy, STRICT)  # only feasible flows are known not to overflow


@inline
def _mark_relaxable(core: Core, blocks: Blocks, size: int, policy: int, idle: int) -> None:
    """All tree edges; or under PLAIN, those on a cycle that changes no objective but the idle one."""
    for edge in range(core.state.nodes):
        blocks.relaxable[edge] = policy != PLAIN
    if policy == PLAIN:
        for arc in range(size):
            neutral = True
            for k in range(core.objectives):
                neutral &= k == idle or core.vector[arc * core.objectives + k] == 0
            if neutral:
                for place in range(core.path_start[arc], core.path_start[arc + 1]):
                    blocks.relaxable[core.path[place] >> 1] = True


@kernel
def _join_on_enforced(core: Core, blocks: Blocks, size: int, policy: int) -> bool:
    """Put the arcs that share an enforced edge in one block. Returns whether one has three quarters of them."""
    for edge in range(core.state.nodes):
        blocks.owner[edge] = UNUSED
    for arc in range(size):
        blocks.members[arc] = 0
        if blocks.reach[arc] == 0:
            continue
        for place in range(core.path_start[arc], core.path_start[arc + 1]):
            edge = core.path[place] >> 1
            enforced = False
            for half in (2 * edge, 2 * edge + 1):
                suspect = policy == STRICT or not blocks.relaxable[edge] or (policy == LAZY and core.room[half] == 0)
                enforced |= _binds(core, blocks, half) and (suspect or core.coupled[edge] != 0)
            if enforced and blocks.owner[edge] == UNUSED:
                blocks.owner[edge] = arc
            elif enforced:
                one, other = _find(blocks.leader, arc), _find(blocks.leader, blocks.owner[edge])
                blocks.leader[max(one, other)] = min(one, other)
    moving = largest = 0
    for arc in range(size):
        if blocks.reach[arc]:
            leader = blocks.leader[arc] = _find(blocks.leader, arc)
            blocks.members[leader] += 1
            moving += 1
            largest = max(largest, blocks.members[leader])
    return 4 * largest >= 3 * moving


@inline
def _list_blocks(core: Core, blocks: Blocks, size: int) -> None:
    """Chain each block's arcs, and give each edge that can fill to its only block, or relax it."""
    for edge in range(core.state.nodes):
        blocks.owner[edge] = UNUSED
    for arc in range(size):
        blocks.following[arc] = END
    count = relaxations = 0
    for arc in range(size - 1, -1, -1):
        if blocks.reach[arc] == 0:
            continue
        leader = blocks.leader[arc]
        if leader == arc:
            blocks.leaders[count] = arc
            count += 1
        else:
            blocks.following[arc] = blocks.following[leader]
            blocks.following[leader] = arc
        for place in range(core.path_start[arc], core.path_start[arc + 1]):
            half = core.path[place]
            if _binds(core, blocks, half) or _binds(core, blocks, half ^ 1):
                shared = blocks.owner[half >> 1] != UNUSED and blocks.owner[half >> 1] != leader
                blocks.owner[half >> 1] = RELAXED if shared else leader
                relaxations += shared
    blocks.state.blocks = count
    blocks.state.relaxations = relaxations


@kernel
def split(core: Core, blocks: Blocks, size: int, threshold: int, policy: int, idle: int) -> None:
    """Group the arcs that can move into blocks."""
    _bound_reach(core, blocks, size, threshold)
    policy = _start_blocks(core, blocks, size, policy)
    _mark_relaxable(core, blocks, size, policy, idle)
    while _join_on_enforced(core, blocks, size, policy) and policy == LAZY:
        policy = STRICT  # little would be gained, and each overrun costs a pass
    _list_blocks(core, blocks, size)


@inline
def lone_reach(core: Core, blocks: Blocks, arc: int) -> int:
    """How far an arc that is a block by itself can move."""
    reach = blocks.reach[arc]
    for place in range(core.path_start[arc], core.path_start[arc + 1]):
        if blocks.owner[core.path[place] >> 1] == arc:
            reach = min(reach, core.room[core.path[place]])
    return reach


@inline
def take_piece(left: int) -> tuple[int, int]:
    """A piece of an arc's reach, and what is left. Some of such pieces add up to every amount."""
    return (left + 1) >> 1, left >> 1


@inline
def load_cycle(core: Core, net: Array, arc: int, amount: int) -> None:
    """Add to the net rise through each tree edge what this move of a core arc sends."""
    for place in range(core.path_start[arc], core.path_start[arc + 1]):
        half = core.path[place]
        net[half >> 1] += -amount if half & 1 else amount


@kernel
def overruns(core: Core, blocks: Blocks, arc: Array, amount: Array, moves: int) -> int:
    """The network node whose link these moves of core arcs overrun the most, or -1 if they are feasible."""
    for move in range(moves):
        load_cycle(core, blocks.net, arc[move], amount[move])
    worst, most = -1, 0
    for move in range(moves):
        for place in range(core.path_start[arc[move]], core.path_start[arc[move] + 1]):
            edge = core.path[place] >> 1
            half = 2 * edge + (blocks.net[edge] < 0)
            excess = abs(blocks.net[edge]) - core.room[half]
            if excess > most:
                worst, most = half, excess
            blocks.net[edge] = 0
    return core.tightest[worst] if worst >= 0 else -1
