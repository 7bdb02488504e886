"""From sums of cycles to points within the limits, and from those to flows.

Each sum is moved along the face to every point of the lattice that is within the limits and would beat the best plan.
The least of these candidates is a bound. To make one a flow, its cycles are pushed round the residual network, and then
cycles on the face until it is reached. All changes are counted from one integer flow on the face.

Arc a has two residual arcs: 2a runs along it and 2a + 1 against it. A residual arc is neutral if it changes nothing
that has a weight.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy, mix, raised, wrapping_sum
from mofnet_kernels.compiler.memory import fields, new_record
from mofnet_kernels.constants import DONE, HUGE, SPENT, Array, Record
from mofnet_kernels.constrained.group_walks import LONGEST, Lattice, Walks, coordinate, translate

SLACK = 1e-6  # of a lattice step: covers the error of floats in the range of steps to try
MOST_PUSHES = 200  # along the face, for one candidate

TRIAL_STATE = fields(
    "trail",  # pushes that can be undone
    "search",  # the number of the search at hand, which marks the nodes that it has seen
    "trial",  # likewise of the candidate at hand, which marks the cycles that found no room
    "work",  # what is left of the budget
    "improved",  # whether `best_room` holds a better plan
)


class ResidualNetwork(NamedTuple):
    """The residual network of the arcs that can move."""

    objectives: int
    residuals: int
    to: Array
    room: Array
    change: Array  # (residual arcs, objectives)
    first: Array  # the neutral residual arcs out of node v are neutral[first[v]:first[v + 1]]
    neutral: Array


class Cycles(NamedTuple):
    """Closed walks, as their residual arcs that are not neutral. Those of a kind change the same, up to the lattice."""

    residual_start: Array
    residual: Array
    kind_start: Array  # the cycles are sorted by kind
    tied: int  # the first so many weigh nothing
    steps: Array  # (tied, rank): how far each of those goes along the face


class Target(NamedTuple):
    weights: Array  # per dimension, the first being 1
    limits: Array  # per objective; the first is the most that a candidate may have in the goal
    enough: int  # a plan with at most this in the goal ends the search
    best: Array  # the best plan's change, or a ceiling
    least: Array  # the least candidate so far
    best_room: Array
    along: Array  # (rank, dimensions): the coordinates in which `steps` are measured


class Trial(NamedTuple):
    state: Record
    trail_space: int
    trail_residual: Array
    trail_units: Array
    total: Array  # per objective: the change so far
    candidate: Array
    blocked: Array  # per cycle
    # Per axis of the lattice.
    low: Array
    high: Array
    times: Array
    left: Array
    # Per node.
    seen: Array
    via: Array
    queue: Array


def new_trial(nodes: int, objectives: int, cycles: int, budget: int) -> Trial:
    state = new_record(TRIAL_STATE)
    state["work"] = budget
    space = 4096 + 16 * nodes
    total, candidate, low, high, times = np.zeros((5, objectives), np.int64)
    seen, via, queue = np.zeros((3, nodes), np.int64)
    trail_residual, trail_units = np.empty((2, space), np.int64)
    blocked, left = np.zeros(cycles, np.int64), np.zeros(objectives)
    return Trial(
        state, space, trail_residual, trail_units, total, candidate, blocked, low, high, times, left, seen, via, queue
    )


@kernel
def _move(near: ResidualNetwork, trial: Trial, residual: int, units: int) -> None:
    near.room[residual] -= units
    near.room[residual ^ 1] += units
    for k in range(near.objectives):
        trial.total[k] = wrapping_sum(trial.total[k], mix(0, units, near.change[residual * near.objectives + k]))


@kernel
def _push(near: ResidualNetwork, trial: Trial, residual: int, units: int) -> bool:
    if near.room[residual] < units or trial.state.trail == trial.trail_space:
        return False
    _move(near, trial, residual, units)
    trial.trail_residual[trial.state.trail], trial.trail_units[trial.state.trail] = residual, units
    trial.state.trail += 1
    return True


@kernel
def _undo(near: ResidualNetwork, trial: Trial, length: int) -> None:
    while trial.state.trail > length:
        trial.state.trail -= 1
        _move(near, trial, trial.trail_residual[trial.state.trail], -trial.trail_units[trial.state.trail])


@inline
def _connect(near: ResidualNetwork, trial: Trial, start: int, goal: int, units: int) -> bool:
    """Push the units along the shortest path of neutral residual arcs that has room for them."""
    trial.state.search += 1
    trial.seen[start], trial.queue[0] = trial.state.search, start
    scanned, reached = 0, 1
    while scanned < reached and trial.seen[goal] != trial.state.search:
        node = trial.queue[scanned]
        scanned += 1
        for place in range(near.first[node], near.first[node + 1]):
            residual = near.neutral[place]
            other = near.to[residual]
            if near.room[residual] >= units and trial.seen[other] != trial.state.search:
                trial.seen[other], trial.via[other], trial.queue[reached] = trial.state.search, residual, other
                reached += 1
    trial.state.work -= 4 * reached
    if trial.seen[goal] != trial.state.search:
        return False
    while goal != start:
        if not _push(near, trial, trial.via[goal], units):
            return False
        goal = near.to[trial.via[goal] ^ 1]
    return True


@inline
def _room_on(near: ResidualNetwork, cycles: Cycles, cycle: int) -> int:
    room = HUGE
    for place in range(cycles.residual_start[cycle], cycles.residual_start[cycle + 1]):
        room = min(room, near.room[cycles.residual[place]])
    return room


@kernel
def _push_cycle(near: ResidualNetwork, trial: Trial, cycles: Cycles, cycle: int, units: int) -> bool:
    """All of the units, or nothing."""
    if _room_on(near, cycles, cycle) < units:
        return False
    before = trial.state.trail
    first, end = cycles.residual_start[cycle], cycles.residual_start[cycle + 1]
    for place in range(first, end):
        residual, following = cycles.residual[place], cycles.residual[place + 1 if place + 1 < end else first]
        if not (
            _push(near, trial, residual, units)
            and _connect(near, trial, near.to[residual], near.to[following ^ 1], units)
        ):
            _undo(near, trial, before)
            return False
    return True


@inline
def _push_sum(near: ResidualNetwork, trial: Trial, cycles: Cycles, sums: Walks, label: int) -> bool:
    """Push a unit round one cycle of each kind in the sum."""
    while sums.parent[label] >= 0:
        cycle, end = cycles.kind_start[sums.arc[label]], cycles.kind_start[sums.arc[label] + 1]
        while cycle < end and not _push_cycle(near, trial, cycles, cycle, 1):
            cycle += 1
        if cycle == end:
            return False
        label = sums.parent[label]
    return True


@inline
def _best_step(near: ResidualNetwork, trial: Trial, cycles: Cycles, rank: int) -> tuple[int, int]:
    """The cycle on the face, and its units, that leave the least of the way; no units if none helps."""
    best, best_units, most = 0, 0, SLACK
    for cycle in range(cycles.tied):
        along = square = 0.0
        for axis in range(rank):
            along += trial.left[axis] * cycles.steps[cycle * rank + axis]
            square += cycles.steps[cycle * rank + axis] ** 2
        if along > 0.5 * square > 0 and trial.blocked[cycle] != trial.state.trial:
            units = min(_room_on(near, cycles, cycle), int(min(along / square + 0.5, float(HUGE))))
            gain = units * (2 * along - units * square)
            if gain > most:
                best, best_units, most = cycle, units, gain
    trial.state.work -= cycles.tied
    return best, best_units


@inline
def _follow_face(near: ResidualNetwork, trial: Trial, cycles: Cycles, lattice: Lattice, target: Target) -> None:
    """Push cycles that weigh nothing, for as long as they lead nearer to the candidate."""
    for _ in range(MOST_PUSHES):
        for axis in range(lattice.rank):
            trial.left[axis] = 0.0
            for k in range(lattice.dimensions):
                trial.left[axis] += target.along[axis * lattice.dimensions + k] * (trial.candidate[k] - trial.total[k])
        cycle, units = _best_step(near, trial, cycles, lattice.rank)
        if units == 0:
            return
        while units and not _push_cycle(near, trial, cycles, cycle, units):
            units >>= 1
        if units == 0:
            trial.blocked[cycle] = trial.state.trial


@kernel
def _precedes(one: Array, other: Array, length: int) -> bool:
    for k in range(length):
        if one[k] != other[k]:
            return bool(one[k] < other[k])
    return False


@kernel
def _improves(change: Array, target: Target, length: int) -> bool:
    for k in range(1, length):
        if change[k] > target.limits[k]:
            return False
    return _precedes(change, target.best, length)


@inline
def _bound_steps(trial: Trial, lattice: Lattice, target: Target, change: Array) -> bool:
    """Set the range of steps on each axis that could bring a sum within the limits. False if it is empty.

    The points of its weight that are within them form a simplex, whose corners each leave all the slack in one limit.
    """
    slack = size = 0.0
    for k in range(lattice.dimensions):
        trial.candidate[k] = (target.limits[k] if k else min(target.limits[0], target.best[0])) - change[k]
        slack += target.weights[k] * trial.candidate[k]
        size += abs(target.weights[k] * trial.candidate[k])
    slack += 1e-12 * size
    for axis in range(lattice.rank):
        middle = coordinate(lattice, axis, trial.candidate)
        low, high = math.inf, -math.inf
        for k in range(lattice.dimensions):
            corner = middle - slack * lattice.inverse[axis * lattice.dimensions + k] / target.weights[k]
            low = min(low, corner)
            high = max(high, corner)
        margin = SLACK + 1e-11 * (abs(low) + abs(high))
        trial.low[axis] = trial.times[axis] = math.ceil(max(low - margin, -LONGEST))
        trial.high[axis] = math.floor(min(high + margin, LONGEST))
        if trial.low[axis] > trial.high[axis]:
            return False
    return slack >= 0


@inline
def _next_steps(trial: Trial, rank: int) -> bool:
    for axis in range(rank):
        if trial.times[axis] < trial.high[axis]:
            trial.times[axis] += 1
            return True
        trial.times[axis] = trial.low[axis]
    return False


@entry
def try_candidates(
    near: ResidualNetwork,
    cycles: Cycles,
    lattice: Lattice,
    sums: Walks,
    count: int,
    target: Target,
    trial: Trial,
    stop: Array,
) -> int:
    """Try all candidates of the first `count` sums. SPENT if the budget, the stop flag or a good plan came first."""
    near, cycles, lattice = bare(near), bare(cycles), bare(lattice)
    sums, target, trial = bare(sums), bare(target), bare(trial)
    for label in range(count):
        change = beyond(sums.change, label * lattice.dimensions)
        more = _bound_steps(trial, lattice, target, change)
        while more:
            trial.state.work -= 2
            if trial.state.work < 0 or raised(stop):
                return SPENT
            copy(trial.candidate, change, lattice.dimensions)
            for axis in range(lattice.rank):
                translate(lattice, axis, trial.times[axis], trial.candidate)
            more = _next_steps(trial, lattice.rank)
            if trial.candidate[0] > target.limits[0] or not _improves(trial.candidate, target, lattice.dimensions):
                continue
            if _precedes(trial.candidate, target.least, lattice.dimensions):
                copy(target.least, trial.candidate, lattice.dimensions)
            trial.state.trial += 1
            if _push_sum(near, trial, cycles, sums, label):
                _follow_face(near, trial, cycles, lattice, target)
                if _improves(trial.total, target, near.objectives):
                    copy(target.best, trial.total, near.objectives)
                    copy(target.best_room, near.room, near.residuals)
                    trial.state.improved = 1
            _undo(near, trial, 0)
            if trial.state.improved and target.best[0] <= target.enough:
                return SPENT
    return DONE
