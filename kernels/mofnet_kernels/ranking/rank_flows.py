"""List the flows of a block that weigh at most the gap, one for each setting of its variables.

The flow at hand is always the lightest one with its values on the fixed variables. Each lower
variable in turn is pushed a unit at a time round the lightest residual cycle that uses only free
arcs and variables lower still; it is then fixed, and the search goes deeper. Potentials keep the
reduced weights from being negative, so the cycle comes from Dijkstra's method. Mostly that is not
needed: the skeleton closes the cycle at no extra weight, or nothing affordable crosses a full edge.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array
from mofnet_kernels.containers.point_set import (
    FLOWS,
    HELD,
    WORK,
    Bag,
    Meter,
    Steps,
    add_step,
    append,
    exhausted,
    put,
    resize,
)
from mofnet_kernels.ranking.block_graph import NODES, VARIABLES, Graph

# A frame of the search.
TOP, OPTION, USED, FIRM, CYCLES, RAISES, UNIT, LEFT, PUSHED = range(9)
FRAME = 9

# What to keep: each point once; the same, but trying each variable only once from each point, which
# is quick where many flows share a point and may miss some; or every flow.
POINT_BY_POINT, GREEDY, FLOW_BY_FLOW = range(3)


class Ranking(NamedTuple):
    space: int  # the length of the trails
    place: Array  # the depth and the lengths of the trails, while a search is paused
    frame: Array
    point: Array  # per frame
    change: Array  # per frame: what a unit of its cycle does to the point
    # Per node.
    potential: Array
    distance: Array
    via: Array
    waiting: Array
    settled: Array
    # The trails, to undo: cycles pushed, and potentials raised.
    half: Array
    cycle_start: Array
    cycle_units: Array
    cycle_step: Array  # the step that stands for this cycle and those before it, once it is needed
    raised_node: Array
    raised_by: Array


def new_ranking(nodes: int, arcs: int, objectives: int, space: int) -> Ranking:
    frames = arcs + 3
    point, change = blank((2, frames * objectives), np.int64)
    potential, distance = blank((2, nodes + 1), np.int64)
    via, waiting, settled = blank((3, nodes + 1), np.int32)
    half, cycle_start, cycle_step, raised_node = blank((4, space), np.int32)
    cycle_units, raised_by = blank((2, space), np.int64)
    return Ranking(
        space, np.zeros(3, np.int64), blank(frames * FRAME, np.int64), point, change, potential, distance,
        via, waiting, settled, half, cycle_start, cycle_units, cycle_step, raised_node, raised_by,
    )  # fmt: skip


@inline
def _reduced(g: Graph, r: Ranking, half: int) -> int:
    return g.weight[half] - r.potential[g.to[half ^ 1]] + r.potential[g.to[half]]


@inline
def _follow_skeleton(g: Graph, r: Ranking, option: int, level: int, slack: int, filled: int) -> int:
    """Close a cycle along the skeleton, onto the trail. Returns its end there, 0 if it needs a search, or -1."""
    up, down, direct = g.to[option], g.to[option ^ 1], True
    while up != down:
        falling = g.depth[up] < g.depth[down]
        node = down if falling else up
        half = g.climb[node] ^ falling
        if falling:
            down = g.to[half ^ 1]
        else:
            up = g.to[half]
        r.half[filled] = half
        filled += 1
        if g.room[half] == 0:
            direct = passable = False
            for j in range(g.crossing_first[node], g.crossing_end[node]):
                other = g.crossing[j] ^ falling
                if g.level[other >> 1] > level:
                    break
                if g.room[other] and _reduced(g, r, other) <= slack:
                    passable = True
                    break
            if not passable:
                return -1
        elif _reduced(g, r, half):
            direct = False
    return filled if direct else 0


@inline
def _search(g: Graph, r: Ranking, start: int, goal: int, level: int, slack: int) -> tuple[int, int]:
    """Dijkstra's method, cut off at `slack`. Returns (distance or -1, nodes settled); `via` holds the path."""
    r.distance[start], r.settled[0] = 0, start
    settled, scanned, waiting, reach = 1, 0, 0, 0
    while r.distance[goal] > reach:
        if scanned == settled:  # nothing else is this near: move on to the nearest waiting nodes
            nearest, kept = HUGE, 0
            for i in range(waiting):
                if r.distance[r.waiting[i]] > reach:
                    nearest = min(nearest, r.distance[r.waiting[i]])
                    r.waiting[kept] = r.waiting[i]
                    kept += 1
            waiting, reach = kept, nearest
            if waiting == 0:
                break
            for i in range(waiting):
                if r.distance[r.waiting[i]] == reach:
                    r.settled[settled] = r.waiting[i]
                    settled += 1
            continue
        node = r.settled[scanned]
        scanned += 1
        base = reach - r.potential[node]
        for j in range(g.first[node], g.end[node]):
            half = g.around[j]
            if g.level[half >> 1] > level:
                break
            other = g.to[half]
            far = base + g.weight[half] + r.potential[other]
            if (g.room[half] > 0) & (far <= slack) & (far < r.distance[other]):
                if far == reach:
                    r.settled[settled] = other
                    settled += 1
                elif r.distance[other] == HUGE:
                    r.waiting[waiting] = other
                    waiting += 1
                r.distance[other], r.via[other] = far, half
    length = r.distance[goal] if r.distance[goal] < HUGE else -1
    for i in range(waiting):
        if r.distance[r.waiting[i]] > reach:
            r.distance[r.waiting[i]] = HUGE
    return length, settled


@inline
def _move(g: Graph, r: Ranking, cycle: int, units: int) -> None:
    for j in range(r.cycle_start[cycle], r.cycle_start[cycle + 1]):
        g.room[r.half[j]] -= units
        g.room[r.half[j] ^ 1] += units


@kernel
def _record(g: Graph, r: Ranking, steps: Steps, recorded: int, cycles: int) -> int:
    """The step for the flow at hand, whose first `recorded` cycles have theirs already."""
    step = r.cycle_step[recorded - 1] if recorded else 0
    for cycle in range(recorded, cycles):
        for j in range(r.cycle_start[cycle], r.cycle_start[cycle + 1]):
            half = r.half[j]
            if g.origin[half >> 1] >= 0:
                units = r.cycle_units[cycle]
                step = add_step(steps, step, g.origin[half >> 1], -units if half & 1 else units)
        r.cycle_step[cycle] = step
    return step


@kernel
def begin(g: Graph, r: Ranking, bag: Bag) -> None:
    """Start at the flow of the basis, which goes into the emptied bag."""
    for node in range(g.tally[NODES]):
        r.potential[node], r.distance[node] = 0, HUGE
    for k in range(2 * g.objectives):
        r.point[k] = 0
    for field in range(FRAME):
        r.frame[field] = 0
    r.frame[TOP] = g.tally[VARIABLES]
    r.place[0] = r.place[1] = r.place[2] = r.cycle_start[0] = bag.step[0] = 0
    resize(bag, 0, 4)
    put(bag, r.point, 0)


@kernel
def rank(g: Graph, r: Ranking, bag: Bag, steps: Steps, meter: Meter, gap: int, mode: int) -> int:
    """Fill the bag with the points of the block. After FULL or SPENT, a call with an emptied bag goes on."""
    p, nodes = g.objectives, g.tally[NODES]
    depth, cycles, raises, recorded = r.place[0], r.place[1], r.place[2], 0
    f = beyond(r.frame, depth * FRAME)
    status = SPENT
    while not exhausted(meter):
        level, here = f[OPTION] >> 1, (depth + 1) * p
        if level >= f[TOP] or f[FIRM] + g.weight[2 * g.variable[level]] > gap:
            if depth == 0:
                return DONE
            depth -= 1
            f = beyond(r.frame, depth * FRAME)
            continue
        option = 2 * g.variable[level] + (f[OPTION] & 1)
        slack = gap - f[USED] - f[PUSHED]

        if f[LEFT] == 0 and g.room[option] and _reduced(g, r, option) <= slack:
            # Find the next cycle through this option.
            start, unit = r.cycle_start[cycles], _reduced(g, r, option)
            if max(start, raises) + nodes + 2 > r.space:
                status = FULL
                break
            r.half[start] = option
            end = _follow_skeleton(g, r, option, level, slack - unit, start + 1)
            meter.tally[WORK] += 8
            if end == 0:
                length, settled = _search(g, r, g.to[option], g.to[option ^ 1], level, slack - unit)
                meter.tally[WORK] += 3 * settled
                for i in range(settled):
                    node = r.settled[i]
                    if r.distance[node] < length:
                        r.raised_node[raises], r.raised_by[raises] = node, length - r.distance[node]
                        r.potential[node] += r.raised_by[raises]
                        raises += 1
                    r.distance[node] = HUGE
                if length >= 0:
                    end, unit, node = start + 1, unit + length, g.to[option ^ 1]
                    while node != g.to[option]:
                        r.half[end] = r.via[node]
                        node = g.to[r.via[node] ^ 1]
                        end += 1
            if end > 0:
                for k in range(p):
                    r.change[here + k] = 0
                left = HUGE
                for j in range(start, end):
                    half = r.half[j]
                    left = min(left, g.room[half])
                    if not g.in_skeleton[half >> 1]:
                        for k in range(p):
                            r.change[here + k] += (1 - 2 * (half & 1)) * g.vector[(half >> 1) * p + k]
                r.cycle_units[cycles], r.cycle_start[cycles + 1] = 0, end
                cycles += 1
                f[UNIT], f[LEFT] = unit, left

        if f[LEFT] == 0 or f[UNIT] > slack:
            # The option is spent: undo it and take the next.
            if cycles > f[CYCLES]:
                while cycles > f[CYCLES]:
                    cycles -= 1
                    _move(g, r, cycles, -r.cycle_units[cycles])
                while raises > f[RAISES]:
                    raises -= 1
                    r.potential[r.raised_node[raises]] -= r.raised_by[raises]
                for k in range(p):
                    r.point[here + k] = r.point[here - p + k]
                recorded = min(recorded, cycles)
            f[OPTION], f[LEFT], f[PUSHED] = f[OPTION] + 1, 0, 0
            continue

        # The lowest variable has nothing under it, so its units go in one run.
        run = 1 if level else min(f[LEFT], 256)
        if run > 1 and f[UNIT]:
            run = min(run, slack // f[UNIT])
        if bag.tally[HELD] + run > bag.space or steps.tally[0] + r.cycle_start[cycles] + run * nodes > steps.space:
            status = FULL
            break
        place = -1
        for _ in range(run):
            r.cycle_units[cycles - 1] += 1
            recorded = min(recorded, cycles - 1)
            for k in range(p):
                r.point[here + k] += r.change[here + k]
            place, new = append(bag, r.point, here) if mode == FLOW_BY_FLOW else put(bag, r.point, here)
            if new:
                bag.step[place], recorded = _record(g, r, steps, recorded, cycles), cycles
        _move(g, r, cycles - 1, run)
        f[LEFT], f[PUSHED] = f[LEFT] - run, f[PUSHED] + run * f[UNIT]
        meter.tally[FLOWS] += run
        meter.tally[WORK] += 4 + 2 * run
        tried = 0
        if mode == GREEDY:
            tried = level if place < 0 else bag.tried[place]
            if tried < level:
                bag.tried[place] = level
        if tried < level:
            used, firm = f[USED] + f[PUSHED], f[FIRM] + g.weight[option & -2] * g.room[option | 1]
            depth += 1
            f = beyond(r.frame, depth * FRAME)
            f[TOP], f[OPTION], f[USED], f[FIRM], f[CYCLES], f[RAISES] = level, 2 * tried, used, firm, cycles, raises
            f[LEFT] = f[PUSHED] = 0
            for k in range(p):
                r.point[here + p + k] = r.point[here + k]
    r.place[0], r.place[1], r.place[2] = depth, cycles, raises
    return status
