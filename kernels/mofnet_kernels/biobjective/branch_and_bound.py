"""Network branch and bound on a core of two objectives (the search of Algorithm 8).

A node of the search walks its relaxed frontier in one direction and offers the integer points on
it. Where a unit step passes under an open zone, it branches on the entering arc: one child stops
before the step and walks on, the other starts after it and walks back. The basis stays optimal in
both, and both need to cover only the inside of the step.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.biobjective.staircase import MOVES, POINTS, SHORT, Staircase, close_moves, insert, is_new, narrow
from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond, copy, negative
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import DONE, FAILED, FULL, SPENT, Array
from mofnet_kernels.containers.point_set import BRANCHES, WORK, Meter, exhausted
from mofnet_kernels.flow.basis import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Basis,
    ends,
    exchange,
    link_flow,
    new_basis,
    push,
    thread_nodes,
)
from mofnet_kernels.flow.parametric_simplex import Plane, reprice, step
from mofnet_kernels.ranking.cheap_arcs import NODES, Core

# A frame of the search. X and Y are the point of its basis, before the PUSHED units of the edge at hand.
PHASE, RIGHTWARD, LOW, HIGH, X, Y, ENTERING, STEP_X, STEP_Y, AMOUNT, CUT, RISING, APEX, PUSHED, NEAR, FAR = range(16)
FRAME = 16
CHOOSING, STEPPING, RETURNING = range(3)


class Branching(NamedTuple):
    """A basis for each depth, side by side in the same arrays. Tails, heads and costs are shared."""

    space: int
    basis: Basis
    plane: Plane
    floor: Array  # the lower bound of each arc; the capacity is what lies above it
    flow: Array
    frame: Array


def new_branching(nodes: int, arcs: int, space: int) -> Branching:
    space += 4 * (nodes + arcs)
    tail, head = blank((2, nodes + arcs), np.int32)
    cost_x, cost_y, flow = blank((3, nodes + arcs), np.int64)
    capacity, floor, potential_x, potential_y = blank((4, space), np.int64)
    basis = new_basis(space, 0, tail, head, capacity, blank(space, np.int8))
    plane = Plane(cost_x, cost_y, potential_x, potential_y)
    return Branching(space, basis, plane, floor, flow, blank(space + FRAME, np.int64))


@inline
def _at_depth(w: Branching, nodes: int, arcs: int, depth: int) -> tuple[Basis, Plane, Array]:
    b, n, m = w.basis, depth * nodes, depth * arcs
    basis = Basis(
        nodes, arcs, b.tail, b.head, beyond(b.capacity, m), beyond(b.state, m), beyond(b.parent, n),
        beyond(b.link, n), beyond(b.rise, n), beyond(b.fall, n), beyond(b.thread, n), beyond(b.before, n),
        beyond(b.size, n), beyond(b.last, n),
    )  # fmt: skip
    plane = Plane(w.plane.cost_x, w.plane.cost_y, beyond(w.plane.potential_x, n), beyond(w.plane.potential_y, n))
    return basis, plane, beyond(w.floor, m)


@kernel
def _load(w: Branching, core: Core, reach: Array, size: int) -> None:
    """Make the core the basis of depth 0."""
    b, nodes = w.basis, core.tally[NODES]
    for arc in range(size):
        b.tail[arc], b.head[arc], b.capacity[arc] = core.source[arc], core.target[arc], reach[arc]
        b.state[arc], w.floor[arc] = AT_LOWER if reach[arc] else BASIC, 0
        w.plane.cost_x[arc], w.plane.cost_y[arc] = core.vector[2 * arc], core.vector[2 * arc + 1]
    for node in range(nodes):
        b.size[node], b.last[node], b.before[node] = 1, node, (node + 1) % nodes
        w.plane.potential_x[node] = w.plane.potential_y[node] = 0
    for node in range(nodes - 1, 0, -1):
        arc, parent = size + node - 1, core.parent[node]
        b.parent[node], b.link[node], b.rise[node], b.fall[node] = (
            parent,
            arc,
            core.room[2 * node],
            core.room[2 * node + 1],
        )
        b.tail[arc], b.head[arc], b.capacity[arc], b.state[arc] = node, parent, b.rise[node] + b.fall[node], BASIC
        w.plane.cost_x[arc] = w.plane.cost_y[arc] = w.floor[arc] = 0
        b.size[parent] += b.size[node]
        b.last[parent] = b.last[node]
    thread_nodes(b, 1 % nodes)


@kernel
def _choose(b: Basis, plane: Plane, f: Array) -> bool:
    """Find the next edge of the frontier, if there is one.

    Branching leaves trees that are not strongly feasible, so ties go to the lowest arc (Bland's rule).
    """
    entering = -1
    weight_x, weight_y = (0, 1) if f[RIGHTWARD] else (1, 0)
    for arc in range(b.arcs):
        x, y = step(b, plane, arc)
        if negative(weight_x, x, weight_y, y):
            entering, weight_x, weight_y = arc, abs(y), abs(x)
    if entering < 0:
        return False
    f[ENTERING], f[PUSHED], f[CUT] = entering, 0, 0
    f[STEP_X], f[STEP_Y] = step(b, plane, entering)
    amount, leaving = b.capacity[entering], entering
    down, up = ends(b, entering)
    while down != up:
        rising = b.size[up] <= b.size[down]
        node = up if rising else down
        room = b.rise[node] if rising else b.fall[node]
        if room < amount or (room == amount and b.link[node] < leaving):
            amount, leaving, f[CUT], f[RISING] = room, b.link[node], node, rising
        down, up = (down, b.parent[up]) if rising else (b.parent[down], up)
    f[AMOUNT], f[APEX] = amount, up
    return True


@kernel
def _push_to(b: Basis, f: Array, units: int) -> None:
    if units != f[PUSHED]:
        push(b, f[ENTERING], f[APEX], units - f[PUSHED])
        f[PUSHED] = units


@inline
def _has_room(b: Basis, arc: int) -> bool:
    down, up = ends(b, arc)
    while down != up:
        rising = b.size[up] <= b.size[down]
        if (b.rise[up] if rising else b.fall[down]) == 0:
            return False
        down, up = (down, b.parent[up]) if rising else (b.parent[down], up)
    return True


@kernel
def _offer(
    w: Branching, b: Basis, floor: Array, f: Array, stairs: Staircase, size: int, aside: int, x: int, y: int
) -> None:
    """Add the flow at hand, plus a unit round the cycle of arc `aside` if that is not -1."""
    for arc in range(size):
        w.flow[arc] = b.capacity[arc] if b.state[arc] == AT_UPPER else 0
    for node in range(1, b.nodes):
        w.flow[b.link[node]] = link_flow(b, node)
    w.flow[f[ENTERING]] += b.state[f[ENTERING]] * f[PUSHED]
    if aside >= 0:
        w.flow[aside] += b.state[aside]
        down, up = ends(b, aside)
        while down != up:
            rising = b.size[up] <= b.size[down]
            node = up if rising else down
            w.flow[b.link[node]] += 1 if (b.tail[b.link[node]] == node) == rising else -1
            down, up = (down, b.parent[up]) if rising else (b.parent[down], up)
    moves, first = 0, stairs.tally[MOVES] + 1
    for arc in range(size):
        stairs.arc[first + moves], stairs.amount[first + moves] = arc, floor[arc] + w.flow[arc]
        moves += floor[arc] + w.flow[arc] != 0
    insert(stairs, x, y, close_moves(stairs, moves))


@kernel
def _offer_edge(
    w: Branching, b: Basis, plane: Plane, floor: Array, f: Array, stairs: Staircase, size: int, wide: bool
) -> int:
    """Offer the integer points of the edge at hand that are in or near the frame's range.

    If `wide`, offer too what is one cycle away from them: where arcs tie, that fills most of a face.
    """
    near, far = (f[LOW] - f[X], f[HIGH] - f[X]) if f[RIGHTWARD] else (f[X] - f[HIGH], f[X] - f[LOW])
    first, last = max(1, near // abs(f[STEP_X]) - 4), min(f[AMOUNT], far // abs(f[STEP_X]) + 5)
    wide = wide and 0 <= last - first < 2000 and stairs.tally[POINTS] < SHORT
    for aside in range(-1, b.arcs if wide else 0):
        if aside >= 0 and (b.state[aside] == BASIC or aside == f[ENTERING]):
            continue
        step_x, step_y = step(b, plane, aside) if aside >= 0 else (0, 0)
        for units in range(first, last + 1):
            x, y = f[X] + units * f[STEP_X] + step_x, f[Y] + units * f[STEP_Y] + step_y
            if is_new(stairs, x, y):
                if stairs.tally[POINTS] == stairs.space or stairs.tally[MOVES] + size + 2 > stairs.move_space:
                    return FULL
                _push_to(b, f, units)
                if aside < 0 or _has_room(b, aside):
                    _offer(w, b, floor, f, stairs, size, aside, x, y)
    return DONE


@kernel
def _spawn(b: Basis, plane: Plane, floor: Array, f: Array, after: bool) -> None:
    """Copy the basis one depth down, with the entering arc held to before or after the step at hand."""
    for nodes_of in (b.parent, b.link, b.thread, b.before, b.size, b.last):
        copy(beyond(nodes_of, b.nodes), nodes_of, b.nodes)
    for values in (b.rise, b.fall, plane.potential_x, plane.potential_y):
        copy(beyond(values, b.nodes), values, b.nodes)
    for bounds in (b.capacity, floor):
        copy(beyond(bounds, b.arcs), bounds, b.arcs)
    copy(beyond(b.state, b.arcs), b.state, b.arcs)
    arc, state = b.arcs + f[ENTERING], b.state[f[ENTERING]]
    width = b.capacity[arc] - f[PUSHED] if after else f[PUSHED]
    if after == (state == AT_LOWER):
        floor[arc] += b.capacity[arc] - width
    b.capacity[arc], b.state[arc] = width, BASIC if width == 0 else state if after else -state
    child = beyond(f, FRAME)
    child[PHASE], child[RIGHTWARD], child[LOW], child[HIGH] = CHOOSING, f[RIGHTWARD] ^ after, f[NEAR], f[FAR]
    child[X], child[Y] = f[X] + f[PUSHED] * f[STEP_X], f[Y] + f[PUSHED] * f[STEP_Y]


@kernel
def branch_and_bound(
    w: Branching, core: Core, reach: Array, stairs: Staircase, meter: Meter, size: int, deepest: int
) -> int:
    """Search the open zones. FAILED means that the depth limit cut the search, which then proves nothing."""
    nodes = core.tally[NODES]
    arcs = size + nodes - 1
    _load(w, core, reach, size)
    f, depth, status = w.frame, 0, DONE
    f[PHASE], f[RIGHTWARD], f[X], f[Y] = CHOOSING, True, 0, 0
    f[LOW], f[HIGH] = stairs.x[0] + 1, stairs.x[stairs.tally[POINTS] - 1] - 1
    while depth >= 0:
        b, plane, floor = _at_depth(w, nodes, arcs, depth)
        f = beyond(w.frame, depth * FRAME)
        meter.tally[WORK] += 8
        if exhausted(meter):
            return SPENT
        if f[PHASE] == CHOOSING:
            meter.tally[WORK] += arcs
            if f[LOW] > f[HIGH] or not _choose(b, plane, f):
                depth -= 1
                continue
            stored = stairs.tally[MOVES]
            if _offer_edge(w, b, plane, floor, f, stairs, size, depth <= 1) == FULL:
                return FULL
            meter.tally[WORK] += (stairs.tally[POINTS] >> 5) * (stairs.tally[MOVES] > stored)
            f[LOW], f[HIGH] = narrow(stairs, f[LOW], f[HIGH], f[X], f[Y], f[STEP_X], f[STEP_Y])
            f[PHASE] = STEPPING
        after = f[PHASE] == RETURNING
        if after:
            f[PHASE], units = STEPPING, f[PUSHED] + 1
        elif f[LOW] > f[HIGH]:
            depth -= 1
            continue
        else:
            width = abs(f[STEP_X])
            units = max(0, f[LOW] - f[X] if f[RIGHTWARD] else f[X] - f[HIGH]) // width
            if units >= f[AMOUNT]:
                _push_to(b, f, f[AMOUNT])
                reprice(b, plane, f[ENTERING], exchange(b, f[ENTERING], f[AMOUNT], f[CUT], f[RISING] != 0, f[APEX]))
                f[PHASE], f[X], f[Y] = CHOOSING, f[X] + f[AMOUNT] * f[STEP_X], f[Y] + f[AMOUNT] * f[STEP_Y]
                continue
            left = f[X] + units * f[STEP_X] - (0 if f[RIGHTWARD] else width)
            f[NEAR], f[FAR] = max(f[LOW], left + 1), min(f[HIGH], left + width - 1)
            if f[RIGHTWARD]:
                f[LOW] = left + width + 1
            else:
                f[HIGH] = left - 1
        f[NEAR], f[FAR] = narrow(stairs, f[NEAR], f[FAR], f[X], f[Y], f[STEP_X], f[STEP_Y])
        if f[NEAR] > f[FAR]:
            continue
        if depth == deepest:
            status = FAILED
            continue
        if (depth + 2) * max(arcs, nodes, FRAME) > w.space:
            return FULL
        _push_to(b, f, units)
        _spawn(b, plane, floor, f, after)
        f[PHASE] = STEPPING if after else RETURNING
        meter.tally[BRANCHES] += 1
        meter.tally[WORK] += arcs >> 1
        depth += 1
    return status
