"""List the flows of a block whose weighted cost is within the threshold, one for each setting of its variables.

Problem: the k best flows (Hamacher 1995), with a bound on the weight in place of k. Invariant: the flow at hand is the
cheapest one with its values on the fixed variables. Each lower variable in turn is pushed a unit at a time round the
cheapest residual cycle that uses only free arcs and variables lower still; it is then fixed, and the search goes
deeper.
Cost: potentials keep the reduced weights from being negative, so a cycle takes one pass of Dijkstra's method. Mostly
not even that: the skeleton closes the cycle at no extra weight, or nothing affordable crosses a full edge.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array, Record
from mofnet_kernels.containers.moves import MoveTree, add_step
from mofnet_kernels.containers.point_set import FIRST_BITS, UNWANTED, PointSet, append, put, resize
from mofnet_kernels.containers.work_meter import Meter, exhausted
from mofnet_kernels.ranking.block_graph import TREE_EDGE, BlockGraph
from mofnet_kernels.ranking.point_filter import PointFilter, is_wanted

# What to keep.
POINT_BY_POINT = 0  # each point once
GREEDY = (
    1  # the same, but each variable is tried once from each point: quick where flows share points, and may miss some
)
FLOW_BY_FLOW = 2  # every flow

NO_CYCLE, NEEDS_SEARCH = -1, 0  # in place of the end of a cycle on the trail
LONGEST_RUN = 256  # units of the lowest variable between two looks at the budget
# The work of each step on the meter, measured roughly.
CYCLE_WORK = 8
SETTLE_WORK = 3
RUN_WORK = 4
UNIT_WORK = 2
FILTER_WORK = 8

RANKING_STATE = fields(
    "depth",
    "cycles",  # on their trail
    "raises",  # of potentials, on theirs
    "recorded",  # the first so many cycles have their steps in the move tree
)
RANKING_FRAME = fields(
    "top",  # the variables below this one are free
    "option",  # twice the variable at hand, plus 1 if it goes backwards
    "used",  # the weight of the flow that the frame starts from
    "firm",  # the part of that which is on fixed variables, and cannot be won back
    "cycles",  # the lengths of the trails at its start
    "raises",
    "unit",  # the weight of a unit round the option's cycle
    "left",  # the units that the cycle has room for
    "pushed",  # the weight that the option has added
)


class Ranking(NamedTuple):
    space: int  # the length of the trails
    state: Record
    frames: Array
    point: Array  # per frame, after that of the frame before the first
    change: Array  # likewise: what a unit of its cycle does to the point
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
        space=space,
        state=new_record(RANKING_STATE),
        frames=blank(frames, RANKING_FRAME),
        point=point,
        change=change,
        potential=potential,
        distance=distance,
        via=via,
        waiting=waiting,
        settled=settled,
        half=half,
        cycle_start=cycle_start,
        cycle_units=cycle_units,
        cycle_step=cycle_step,
        raised_node=raised_node,
        raised_by=raised_by,
    )


@inline
def _reduced(graph: BlockGraph, ranking: Ranking, half: int) -> int:
    return graph.weight[half] - ranking.potential[graph.to[half ^ 1]] + ranking.potential[graph.to[half]]


@inline
def _follow_skeleton(graph: BlockGraph, ranking: Ranking, option: int, level: int, slack: int, filled: int) -> int:
    """Close a cycle along the skeleton, onto the trail. Returns its end there, NEEDS_SEARCH or NO_CYCLE."""
    up, down = graph.to[option], graph.to[option ^ 1]
    direct = True
    while up != down:
        falling = graph.depth[up] < graph.depth[down]
        node = down if falling else up
        half = graph.climb[node] ^ falling
        if falling:
            down = graph.to[half ^ 1]
        else:
            up = graph.to[half]
        ranking.half[filled] = half
        filled += 1
        if graph.room[half] == 0:
            direct = passable = False
            for place in range(graph.crossing_first[node], graph.crossing_end[node]):
                other = graph.crossing[place] ^ falling
                if graph.level[other >> 1] > level:
                    break
                if graph.room[other] and _reduced(graph, ranking, other) <= slack:
                    passable = True
                    break
            if not passable:
                return NO_CYCLE
        elif _reduced(graph, ranking, half):
            direct = False
    return filled if direct else NEEDS_SEARCH


@inline
def _settle_nearest(ranking: Ranking, waiting: int, settled: int, reach: int) -> tuple[int, int, int]:
    """Of the waiting nodes past this reach, settle the nearest. Returns the three as they then are."""
    nearest, kept = HUGE, 0
    for place in range(waiting):
        node = ranking.waiting[place]
        if ranking.distance[node] > reach:
            nearest = min(nearest, ranking.distance[node])
            ranking.waiting[kept] = node
            kept += 1
    for place in range(kept):
        if ranking.distance[ranking.waiting[place]] == nearest:
            ranking.settled[settled] = ranking.waiting[place]
            settled += 1
    return kept, settled, nearest


@inline
def _shortest_path(graph: BlockGraph, ranking: Ranking, option: int, level: int, slack: int) -> tuple[int, int]:
    """Dijkstra's method, from the option's head back to its tail and cut off at `slack`.

    Returns (distance or -1, nodes settled); `via` holds the path. Most weights are 0, so a list serves as the heap.
    """
    distance = ranking.distance
    goal = graph.to[option ^ 1]
    distance[graph.to[option]] = 0
    ranking.settled[0] = graph.to[option]
    settled = 1
    scanned = waiting = reach = 0
    while distance[goal] > reach:
        if scanned == settled:
            waiting, settled, reach = _settle_nearest(ranking, waiting, settled, reach)
            continue
        node = ranking.settled[scanned]
        scanned += 1
        base = reach - ranking.potential[node]
        for place in range(graph.first[node], graph.end[node]):
            half = graph.around[place]
            if graph.level[half >> 1] > level:
                break
            other = graph.to[half]
            far = base + graph.weight[half] + ranking.potential[other]
            if (graph.room[half] > 0) & (far <= slack) & (far < distance[other]):
                if far == reach:
                    ranking.settled[settled] = other
                    settled += 1
                elif distance[other] == HUGE:
                    ranking.waiting[waiting] = other
                    waiting += 1
                distance[other] = far
                ranking.via[other] = half
    length = distance[goal] if distance[goal] < HUGE else -1
    for place in range(waiting):
        if distance[ranking.waiting[place]] > reach:
            distance[ranking.waiting[place]] = HUGE
    return length, settled


@inline
def _raise_potentials(ranking: Ranking, settled: int, length: int) -> None:
    """Make the path that was found weigh nothing, and forget the distances."""
    raises = ranking.state.raises
    for place in range(settled):
        node = ranking.settled[place]
        if ranking.distance[node] < length:
            ranking.raised_node[raises] = node
            ranking.raised_by[raises] = length - ranking.distance[node]
            ranking.potential[node] += length - ranking.distance[node]
            raises += 1
        ranking.distance[node] = HUGE
    ranking.state.raises = raises


@inline
def _open_cycle(graph: BlockGraph, ranking: Ranking, meter: Meter, frame: Record, option: int, slack: int) -> None:
    """Put the cheapest cycle through the option on the trail, with no units yet, if one is within the slack."""
    state = ranking.state
    level = frame.option >> 1
    width = graph.objectives
    start = ranking.cycle_start[state.cycles]
    unit = _reduced(graph, ranking, option)
    ranking.half[start] = option
    end = _follow_skeleton(graph, ranking, option, level, slack - unit, start + 1)
    meter.state.work += CYCLE_WORK
    if end == NO_CYCLE:
        return
    if end == NEEDS_SEARCH:
        length, settled = _shortest_path(graph, ranking, option, level, slack - unit)
        meter.state.work += SETTLE_WORK * settled
        _raise_potentials(ranking, settled, length)
        if length < 0:
            return
        unit += length
        end = start + 1
        node = graph.to[option ^ 1]
        while node != graph.to[option]:
            ranking.half[end] = ranking.via[node]
            node = graph.to[ranking.via[node] ^ 1]
            end += 1
    change = beyond(ranking.change, (state.depth + 1) * width)
    left = HUGE
    for k in range(width):
        change[k] = 0
    for place in range(start, end):
        half = ranking.half[place]
        left = min(left, graph.room[half])
        if not graph.in_skeleton[half >> 1]:
            sign = -1 if half & 1 else 1
            for k in range(width):
                change[k] += sign * graph.vector[(half >> 1) * width + k]
    ranking.cycle_units[state.cycles] = 0
    state.cycles += 1
    ranking.cycle_start[state.cycles] = end
    frame.unit = unit
    frame.left = left


@inline
def _move(graph: BlockGraph, ranking: Ranking, cycle: int, units: int) -> None:
    for place in range(ranking.cycle_start[cycle], ranking.cycle_start[cycle + 1]):
        graph.room[ranking.half[place]] -= units
        graph.room[ranking.half[place] ^ 1] += units


@inline
def _next_option(graph: BlockGraph, ranking: Ranking, frame: Record) -> None:
    """Undo all that the option at hand has pushed, and take the next."""
    state, width = ranking.state, graph.objectives
    if state.cycles > frame.cycles:
        for cycle in range(frame.cycles, state.cycles):
            _move(graph, ranking, cycle, -ranking.cycle_units[cycle])
        for place in range(frame.raises, state.raises):
            ranking.potential[ranking.raised_node[place]] -= ranking.raised_by[place]
        state.cycles, state.raises = frame.cycles, frame.raises
        state.recorded = min(state.recorded, frame.cycles)
        before = beyond(ranking.point, state.depth * width)
        for k in range(width):
            before[width + k] = before[k]
    frame.option += 1
    frame.left = frame.pushed = 0


@kernel
def _record(graph: BlockGraph, ranking: Ranking, moves: MoveTree) -> int:
    """The step for the flow at hand."""
    state = ranking.state
    step = ranking.cycle_step[state.recorded - 1] if state.recorded else 0
    for cycle in range(state.recorded, state.cycles):
        for place in range(ranking.cycle_start[cycle], ranking.cycle_start[cycle + 1]):
            half = ranking.half[place]
            if graph.origin[half >> 1] != TREE_EDGE:
                units = ranking.cycle_units[cycle]
                step = add_step(moves, step, graph.origin[half >> 1], -units if half & 1 else units)
        ranking.cycle_step[cycle] = step
    state.recorded = state.cycles
    return step


@inline
def _descend(graph: BlockGraph, ranking: Ranking, frame: Record, tried: int) -> None:
    """Fix the variable at hand, and start a frame for those below it, from the first that is not `tried`."""
    state, width = ranking.state, graph.objectives
    state.depth += 1
    child = ranking.frames[state.depth]
    child.top = frame.option >> 1
    child.option = 2 * tried
    child.used = frame.used + frame.pushed
    along = 2 * graph.variable[child.top]
    child.firm = frame.firm + graph.weight[along] * graph.room[along + 1]
    child.cycles, child.raises = state.cycles, state.raises
    child.left = child.pushed = 0
    before = beyond(ranking.point, state.depth * width)
    for k in range(width):
        before[width + k] = before[k]


@kernel
def begin(graph: BlockGraph, ranking: Ranking, points: PointSet) -> None:
    """Start at the flow of the basis, which goes into the emptied set."""
    for node in range(graph.state.nodes):
        ranking.potential[node] = 0
        ranking.distance[node] = HUGE
    for k in range(2 * graph.objectives):
        ranking.point[k] = 0
    frame = ranking.frames[0]
    state = ranking.state
    frame.top = graph.state.variables
    frame.option = frame.used = frame.firm = frame.cycles = frame.raises = frame.left = frame.pushed = 0
    state.depth = state.cycles = state.raises = ranking.cycle_start[0] = points.step[0] = 0
    resize(points, 0, FIRST_BITS)
    put(points, ranking.point)


@inline
def _next_run(graph: BlockGraph, ranking: Ranking, meter: Meter, threshold: int) -> tuple[int, int]:
    """Find the next cycle to push round. Returns a status, and the units to push: 0 if the search is to end."""
    state = ranking.state
    while not exhausted(meter):
        frame = ranking.frames[state.depth]
        level = frame.option >> 1
        if level >= frame.top or frame.firm + graph.weight[2 * graph.variable[level]] > threshold:
            if state.depth == 0:
                return DONE, 0
            state.depth -= 1
            continue
        option = 2 * graph.variable[level] + (frame.option & 1)
        slack = threshold - frame.used - frame.pushed
        if frame.left == 0 and graph.room[option] and _reduced(graph, ranking, option) <= slack:
            if max(ranking.cycle_start[state.cycles], state.raises) + graph.state.nodes + 2 > ranking.space:
                return FULL, 0
            _open_cycle(graph, ranking, meter, frame, option, slack)
        if frame.left == 0 or frame.unit > slack:
            _next_option(graph, ranking, frame)
            continue
        run = 1 if level else min(frame.left, LONGEST_RUN)  # the lowest variable has nothing under it
        if run > 1 and frame.unit:
            run = min(run, slack // frame.unit)
        return DONE, run
    return SPENT, 0


@inline
def _has_room(graph: BlockGraph, ranking: Ranking, points: PointSet, moves: MoveTree, run: int) -> bool:
    steps = ranking.cycle_start[ranking.state.cycles] + run * graph.state.nodes
    return points.state.held + run <= points.space and moves.state.steps + steps <= moves.space


@inline
def _push_unit(graph: BlockGraph, ranking: Ranking) -> Array:
    """Round the last cycle. Returns the point. The rooms of the arcs wait for `_end_run`."""
    state, width = ranking.state, graph.objectives
    point, change = beyond(ranking.point, (state.depth + 1) * width), beyond(ranking.change, (state.depth + 1) * width)
    ranking.cycle_units[state.cycles - 1] += 1
    state.recorded = min(state.recorded, state.cycles - 1)
    for k in range(width):
        point[k] += change[k]
    return point


@inline
def _end_run(graph: BlockGraph, ranking: Ranking, meter: Meter, frame: Record, run: int) -> None:
    _move(graph, ranking, ranking.state.cycles - 1, run)
    frame.left -= run
    frame.pushed += run * frame.unit
    meter.state.flows += run
    meter.state.work += RUN_WORK + UNIT_WORK * run


@kernel
def rank(
    graph: BlockGraph, ranking: Ranking, points: PointSet, moves: MoveTree, meter: Meter, threshold: int, mode: int
) -> int:
    """Fill the set with the points of the block. After FULL or SPENT, a call with an emptied set goes on."""
    ranking.state.recorded = 0
    while True:
        status, run = _next_run(graph, ranking, meter, threshold)
        if run == 0:
            return status
        if not _has_room(graph, ranking, points, moves, run):
            return FULL
        place = UNWANTED
        for _ in range(run):
            point = _push_unit(graph, ranking)
            place, new = append(points, point) if mode == FLOW_BY_FLOW else put(points, point)
            if new:
                points.step[place] = _record(graph, ranking, moves)
        frame = ranking.frames[ranking.state.depth]
        _end_run(graph, ranking, meter, frame, run)

        level, tried = frame.option >> 1, 0
        if mode == GREEDY:
            tried = level if place == UNWANTED else points.tried[place]
            if tried < level:
                points.tried[place] = level
        if tried < level:
            _descend(graph, ranking, frame, tried)


@kernel
def rank_wanted(
    graph: BlockGraph,
    ranking: Ranking,
    points: PointSet,
    moves: MoveTree,
    meter: Meter,
    threshold: int,
    wanted: PointFilter,
) -> int:
    """As `rank`, but only the points that pass the filter go into the set."""
    ranking.state.recorded = 0
    while True:
        status, run = _next_run(graph, ranking, meter, threshold)
        if run == 0:
            return status
        if not _has_room(graph, ranking, points, moves, run):
            return FULL
        frame = ranking.frames[ranking.state.depth]
        weight = frame.used + frame.pushed
        for _ in range(run):
            point = _push_unit(graph, ranking)
            weight += frame.unit
            if is_wanted(wanted, point, weight):
                place, new = put(points, point)
                if new:
                    points.step[place] = _record(graph, ranking, moves)
        _end_run(graph, ranking, meter, frame, run)
        meter.state.work += FILTER_WORK * run
        if frame.option >> 1:
            _descend(graph, ranking, frame, 0)
