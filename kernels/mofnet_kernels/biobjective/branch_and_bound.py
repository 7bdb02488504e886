"""Network branch and bound on a core of two objectives: the search of Algorithm 8 of Eusébio (2009).

Problem: the integer flows of a core that lie in open zones. A node of the search walks its relaxed frontier in one
direction and offers the integer points on it. Where a unit step passes under an open zone, it branches on an arc of the
cycle: one child stops before the step and walks on, the other starts after it and walks back. Invariant: the basis is
optimal in both, and both need to cover only the inside of the step. Cost: a copy of the core's basis for each node.

Any arc of the cycle separates the two ends of a step, but fixing one gains little if another cycle can make the same
step without it. So the search branches on the arc with the largest penalty (Driebeek 1966), going either way.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.biobjective.window_points import SHORT, Line, Staircase, close_moves, insert, narrow
from mofnet_kernels.compiler.decorators import deferred, inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond, copy, negative
from mofnet_kernels.compiler.memory import blank, fields
from mofnet_kernels.constants import DONE, FAILED, FULL, SPENT, Array, Record
from mofnet_kernels.containers.staircase import is_new
from mofnet_kernels.containers.work_meter import Meter, exhausted
from mofnet_kernels.flow.basis import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Basis,
    climb,
    ends,
    exchange,
    link_flow,
    new_basis,
    push,
    thread_nodes,
)
from mofnet_kernels.flow.parametric_simplex import CostPair, reprice, step
from mofnet_kernels.ranking.core import Core

CHOOSING, STEPPING, RETURNING = range(3)  # the phases of a frame: at a vertex, on an edge, and between two children
NO_ARC = -1

# Points this many steps outside a frame's range are offered too, since one more cycle may bring them inside.
STEPS_BEFORE = 4
STEPS_AFTER = 5
WIDE_DEPTH = 1  # that cycle is tried down to this depth,
WIDE_STEPS = 2000  # on edges up to this long
FRAME_WORK = 8  # on the meter, for each turn
EDGES_PER_WORK = 6  # of an arc's penalties
PRICING_EDGES = 8  # pricing an arc costs as much as so many

BRANCH_FRAME = fields(
    "phase",
    "rightward",
    "low",  # the range of x that is left to cover
    "high",
    "x",  # the point of its basis, before the pushed units of the edge at hand
    "y",
    # The edge at hand, as the ratio test gives it.
    "entering",
    "step_x",
    "step_y",
    "amount",
    "cut",
    "rising",
    "apex",
    "pushed",
    "near",  # the range of x inside the step at hand
    "far",
    "held",  # the node whose link is branched on there; 0 for the entering arc
    "held_rising",
)
FRAME_SIZE = BRANCH_FRAME.itemsize // 8
LEAST_PRICE = 1e-4  # in steps: an arc that ties is taken to cost this
LEAST_EASE = 1e-9  # keeps a way that is shut from hiding the other


class Penalties(NamedTuple):
    """The cycle's edges are numbered from the entering arc's end round to its start, and that arc comes last."""

    place: Array  # per node: the edges before the point where it hangs on the cycle
    below: Array  # per edge: the node whose link it is
    onward: Array  # and the most of a step that can be made without it, for a price of one step
    backward: Array


def new_penalties(nodes: int) -> Penalties:
    return Penalties(*blank((2, nodes + 1), np.int32), *blank((2, nodes + 1), float))


class Level(NamedTuple):
    """The relaxation at one depth. Tails, heads and costs are shared."""

    basis: Basis
    pair: CostPair
    floor: Array  # the lower bound of each arc; the capacity is what lies above it


class Branching(NamedTuple):
    space: int
    levels: Level  # all depths, side by side in the same arrays
    flow: Array
    frames: Array
    penalties: Penalties


def new_branching(nodes: int, arcs: int, space: int) -> Branching:
    space += 4 * (nodes + arcs)
    tail, head = blank((2, nodes + arcs), np.int32)
    cost_x, cost_y, flow = blank((3, nodes + arcs), np.int64)
    capacity, floor, potential_x, potential_y = blank((4, space), np.int64)
    basis = new_basis(space, 0, tail, head, capacity, blank(space, np.int8))
    levels = Level(basis, CostPair(cost_x, cost_y, potential_x, potential_y), floor)
    return Branching(space, levels, flow, blank(space // FRAME_SIZE + 1, BRANCH_FRAME), new_penalties(nodes))


@inline
def _at_depth(levels: Level, nodes: int, arcs: int, depth: int) -> Level:
    stack, pair = levels.basis, levels.pair
    node, arc = depth * nodes, depth * arcs
    basis = Basis(
        nodes,
        arcs,
        stack.tail,
        stack.head,
        beyond(stack.capacity, arc),
        beyond(stack.state, arc),
        beyond(stack.parent, node),
        beyond(stack.pred_arc, node),
        beyond(stack.residual_up, node),
        beyond(stack.residual_down, node),
        beyond(stack.thread, node),
        beyond(stack.rev_thread, node),
        beyond(stack.subtree_size, node),
        beyond(stack.last_successor, node),
        stack.block,
    )
    own = CostPair(pair.cost_x, pair.cost_y, beyond(pair.potential_x, node), beyond(pair.potential_y, node))
    return Level(basis, own, beyond(levels.floor, arc))


@kernel
def _load(level: Level, core: Core, reach: Array, size: int) -> None:
    """Make the core the basis of depth 0."""
    basis, pair, floor = level
    nodes = core.state.nodes
    for arc in range(size):
        basis.tail[arc], basis.head[arc] = core.source[arc], core.target[arc]
        basis.capacity[arc] = reach[arc]
        basis.state[arc] = AT_LOWER if reach[arc] else BASIC
        floor[arc] = 0
        pair.cost_x[arc], pair.cost_y[arc] = core.vector[2 * arc], core.vector[2 * arc + 1]
    for node in range(nodes):
        basis.subtree_size[node] = 1
        basis.last_successor[node] = node
        basis.rev_thread[node] = (node + 1) % nodes
        pair.potential_x[node] = pair.potential_y[node] = 0
    for node in range(nodes - 1, 0, -1):
        arc = basis.pred_arc[node] = size + node - 1
        parent = basis.parent[node] = core.parent[node]
        basis.residual_up[node], basis.residual_down[node] = core.room[2 * node], core.room[2 * node + 1]
        basis.tail[arc], basis.head[arc] = node, parent
        basis.capacity[arc] = basis.residual_up[node] + basis.residual_down[node]
        basis.state[arc] = BASIC
        pair.cost_x[arc] = pair.cost_y[arc] = floor[arc] = 0
        basis.subtree_size[parent] += basis.subtree_size[node]
        basis.last_successor[parent] = basis.last_successor[node]
    thread_nodes(basis, 1 % nodes)


@kernel
def _choose_edge(basis: Basis, pair: CostPair, frame: Record) -> bool:
    """Find the next edge of the frontier, if there is one.

    Branching leaves trees that are not strongly feasible, so ties go to the lowest arc (Bland's rule).
    """
    entering = NO_ARC
    weight_x, weight_y = (0, 1) if frame.rightward else (1, 0)
    for arc in range(basis.arcs):
        x, y = step(basis, pair, arc)
        if negative(weight_x, x, weight_y, y):
            entering = arc
            weight_x, weight_y = abs(y), abs(x)
    if entering == NO_ARC:
        return False
    frame.entering = leaving = entering
    frame.pushed = frame.cut = 0
    frame.step_x, frame.step_y = step(basis, pair, entering)
    amount = basis.capacity[entering]
    down, up = ends(basis, entering)
    while down != up:
        node, rising, down, up = climb(basis, down, up)
        room = basis.residual_up[node] if rising else basis.residual_down[node]
        if room < amount or (room == amount and basis.pred_arc[node] < leaving):
            amount = room
            leaving = basis.pred_arc[node]
            frame.cut, frame.rising = node, rising
    frame.amount = amount
    frame.apex = up
    return True


@kernel
def _push_to(basis: Basis, frame: Record, units: int) -> None:
    if units != frame.pushed:
        push(basis, frame.entering, frame.apex, units - frame.pushed)
        frame.pushed = units


@inline
def _has_room(basis: Basis, arc: int) -> bool:
    down, up = ends(basis, arc)
    while down != up:
        node, rising, down, up = climb(basis, down, up)
        if (basis.residual_up[node] if rising else basis.residual_down[node]) == 0:
            return False
    return True


@kernel
def _store_flow(level: Level, flow: Array, frame: Record, stairs: Staircase, size: int, aside: int) -> int:
    """Store the flow at hand, plus a unit round the cycle of any arc `aside`. Returns the value for `first_move`."""
    basis = level.basis
    for arc in range(size):
        flow[arc] = basis.capacity[arc] if basis.state[arc] == AT_UPPER else 0
    for node in range(1, basis.nodes):
        flow[basis.pred_arc[node]] = link_flow(basis, node)
    flow[frame.entering] += basis.state[frame.entering] * frame.pushed
    if aside != NO_ARC:
        flow[aside] += basis.state[aside]
        down, up = ends(basis, aside)
        while down != up:
            node, rising, down, up = climb(basis, down, up)
            flow[basis.pred_arc[node]] += 1 if (basis.tail[basis.pred_arc[node]] == node) == rising else -1
    moves = 0
    first = stairs.state.moves + 1
    for arc in range(size):
        stairs.arc[first + moves] = arc
        stairs.amount[first + moves] = level.floor[arc] + flow[arc]
        moves += level.floor[arc] + flow[arc] != 0
    return close_moves(stairs, moves)


@kernel
def _offer_edge(level: Level, flow: Array, frame: Record, stairs: Staircase, size: int, wide: bool) -> int:
    """Offer the integer points of the edge at hand that are in or near the frame's range.

    If `wide`, offer too what is one cycle away from them: where arcs tie, that fills most of a face.
    """
    basis, state = level.basis, stairs.state
    near = frame.low - frame.x if frame.rightward else frame.x - frame.high
    far = frame.high - frame.x if frame.rightward else frame.x - frame.low
    first = max(1, near // abs(frame.step_x) - STEPS_BEFORE)
    last = min(frame.amount, far // abs(frame.step_x) + STEPS_AFTER)
    wide = wide and 0 <= last - first < WIDE_STEPS and state.points < SHORT
    for aside in range(NO_ARC, basis.arcs):
        if aside != NO_ARC and not wide:
            break
        if aside != NO_ARC and (basis.state[aside] == BASIC or aside == frame.entering):
            continue
        aside_x, aside_y = (0, 0) if aside == NO_ARC else step(basis, level.pair, aside)
        for units in range(first, last + 1):
            x, y = frame.x + units * frame.step_x + aside_x, frame.y + units * frame.step_y + aside_y
            if is_new(stairs, x, y):
                if state.points == stairs.space or state.moves + size + 2 > stairs.move_space:
                    return FULL
                _push_to(basis, frame, units)
                if aside == NO_ARC or _has_room(basis, aside):
                    insert(stairs, x, y, _store_flow(level, flow, frame, stairs, size, aside))
    return DONE


@inline
def _finish_edge(level: Level, frame: Record) -> None:
    _push_to(level.basis, frame, frame.amount)
    top = exchange(level.basis, frame.entering, frame.amount, frame.cut, frame.rising != 0, frame.apex)
    reprice(level.basis, level.pair, frame.entering, top)
    frame.phase = CHOOSING
    frame.x += frame.amount * frame.step_x
    frame.y += frame.amount * frame.step_y


@inline
def _take_step(frame: Record, units: int) -> None:
    """Make the inside of the step after so many units the near..far range, and take it off what is left to cover."""
    width = abs(frame.step_x)
    left = frame.x + units * frame.step_x - (0 if frame.rightward else width)
    frame.near = max(frame.low, left + 1)
    frame.far = min(frame.high, left + width - 1)
    if frame.rightward:
        frame.low = left + width + 1
    else:
        frame.high = left - 1


@kernel
def _spawn(level: Level, frame: Record, child: Record, after: bool) -> None:
    """Copy the basis one depth down, for the inside of the step at hand."""
    basis, pair, floor = level
    for links in (
        basis.parent,
        basis.pred_arc,
        basis.thread,
        basis.rev_thread,
        basis.subtree_size,
        basis.last_successor,
    ):
        copy(beyond(links, basis.nodes), links, basis.nodes)
    for values in (basis.residual_up, basis.residual_down, pair.potential_x, pair.potential_y):
        copy(beyond(values, basis.nodes), values, basis.nodes)
    for bounds in (basis.capacity, floor):
        copy(beyond(bounds, basis.arcs), bounds, basis.arcs)
    copy(beyond(basis.state, basis.arcs), basis.state, basis.arcs)
    child.phase = CHOOSING
    child.rightward = frame.rightward ^ after
    child.low, child.high = frame.near, frame.far
    child.x, child.y = frame.x + frame.pushed * frame.step_x, frame.y + frame.pushed * frame.step_y
    frame.phase = STEPPING if after else RETURNING


@inline
def _hold(level: Level, frame: Record, after: bool) -> None:
    """In a child, take the chosen arc out of the tree, and hold it to before or after the step at hand."""
    basis, pair, floor = level
    arc = frame.entering
    rising = frame.held_rising != 0
    direction = basis.state[arc] + 0
    ahead = basis.capacity[arc] - frame.pushed
    if frame.held:
        arc = basis.pred_arc[frame.held] + 0
        ahead = basis.residual_up[frame.held] if rising else basis.residual_down[frame.held]
        top = exchange(basis, frame.entering, frame.pushed, frame.held, rising, frame.apex)
        reprice(basis, pair, frame.entering, top)
        direction = -basis.state[arc]
    width = ahead if after else basis.capacity[arc] - ahead
    if after == (direction == AT_LOWER):
        floor[arc] += basis.capacity[arc] - width
    basis.capacity[arc] = width
    basis.state[arc] = BASIC if width == 0 else direction if after else -direction


@deferred
def branch_and_bound(
    branching: Branching, core: Core, reach: Array, stairs: Staircase, meter: Meter, size: int, deepest: int
) -> int:
    """Search the open zones. FAILED means that the depth limit cut the search, which then proves nothing."""
    nodes = core.state.nodes
    arcs = size + nodes - 1
    _load(branching.levels, core, reach, size)
    frame = branching.frames[0]
    depth, status = 0, DONE
    frame.phase = CHOOSING
    frame.rightward = True
    frame.x = frame.y = 0
    frame.low, frame.high = stairs.x[0] + 1, stairs.x[stairs.state.points - 1] - 1
    while depth >= 0:
        level = _at_depth(branching.levels, nodes, arcs, depth)
        frame = branching.frames[depth]
        meter.state.work += FRAME_WORK
        if exhausted(meter):
            return SPENT
        choosing, after = frame.phase == CHOOSING, frame.phase == RETURNING
        if choosing:
            meter.state.work += arcs
            if frame.low > frame.high or not _choose_edge(level.basis, level.pair, frame):
                depth -= 1
                continue
        line = Line(frame.x, frame.y, frame.step_x, frame.step_y)
        frame.phase = STEPPING
        if choosing:
            stored = stairs.state.moves
            if _offer_edge(level, branching.flow, frame, stairs, size, depth <= WIDE_DEPTH) == FULL:
                return FULL
            if stairs.state.moves > stored:
                meter.state.work += stairs.state.points >> 5  # an insertion moves the points after it
            frame.low, frame.high = narrow(stairs, frame.low, frame.high, line)
        if after:
            units = frame.pushed + 1
        elif frame.low > frame.high:
            depth -= 1
            continue
        else:
            units = max(0, frame.low - frame.x if frame.rightward else frame.x - frame.high) // abs(frame.step_x)
            if units >= frame.amount:
                _finish_edge(level, frame)
                continue
            _take_step(frame, units)
        frame.near, frame.far = narrow(stairs, frame.near, frame.far, line)
        if frame.near > frame.far:
            continue
        if depth == deepest:
            status = FAILED
            continue
        if (depth + 2) * max(arcs, nodes, FRAME_SIZE) > branching.space:
            return FULL
        _push_to(level.basis, frame, units)
        if not after:
            held = highest_penalty_edge(level.basis, level.pair, branching.penalties, frame.entering, frame.apex)
            frame.held, frame.held_rising, length = held
            meter.state.work += size * (PRICING_EDGES + length) // EDGES_PER_WORK
        depth += 1
        _spawn(level, frame, branching.frames[depth], after)
        _hold(_at_depth(branching.levels, nodes, arcs, depth), frame, after)
        meter.state.branches += 1
        meter.state.work += arcs >> 1
    return status


@inline
def _number_cycle(basis: Basis, penalties: Penalties, entering: int, apex: int) -> tuple[int, int]:
    """Returns how many edges rise, and how many there are."""
    place = penalties.place
    down, up = ends(basis, entering)
    for node in range(basis.nodes):
        place[node] = -1
    rising = 0
    while up != apex:
        place[up], penalties.below[rising] = rising, up
        rising = rising + 1
        up = basis.parent[up]
    length, node = rising, down
    while node != apex:
        length = length + 1
        node = basis.parent[node]
    for edge in range(length - 1, rising - 1, -1):
        place[down] = edge + 1
        penalties.below[edge] = down
        down = basis.parent[down]
    place[0], node = rising, basis.thread[0]
    while node:
        if place[node] < 0:
            place[node] = place[basis.parent[node]]
        node = basis.thread[node]
    return rising, length


@kernel
def highest_penalty_edge(
    basis: Basis, pair: CostPair, penalties: Penalties, entering: int, apex: int
) -> tuple[int, bool, int]:
    """The node below it, or 0 for the entering arc itself; whether the cycle rises there; and the cycle's length."""
    rising, length = _number_cycle(basis, penalties, entering, apex)
    onward, backward = penalties.onward, penalties.backward
    step_x, step_y = step(basis, pair, entering)
    for edge in range(length + 1):
        onward[edge] = backward[edge] = LEAST_EASE
    for arc in range(basis.arcs):
        if basis.state[arc] != BASIC and arc != entering:
            x, y = step(basis, pair, arc)
            start, end = ends(basis, arc)
            gain = min(x / step_x, y / step_y)
            loss = max(x / step_x, y / step_y)
            cheapness = 1 / (loss - gain + LEAST_PRICE)
            first, last = penalties.place[end], penalties.place[start]
            for edge in range(length + 1):
                crossing = (1.0 if edge >= first else 0.0) - (1.0 if edge >= last else 0.0)
                onward[edge] = max(onward[edge], (gain - crossing) * cheapness)
                backward[edge] = max(backward[edge], (crossing - loss) * cheapness)
    best = length
    for edge in range(length):
        if onward[edge] * backward[edge] < onward[best] * backward[best]:
            best = edge
    return penalties.below[best] if best < length else 0, best < rising, length
