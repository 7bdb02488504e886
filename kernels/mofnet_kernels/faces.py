"""Search windows of a two-objective front: the stretches between supported points of one face.

Passes with a growing core rank its blocks. A pass that overruns its allowance hands over to branch
and bound for as much work again, and the allowance grows, so the better search is never far behind.
"""

from typing import NamedTuple

import numpy as np

from .bag import LIMIT, PASSES, WORK
from .basis import Basis, pivot, set_potentials
from .blocks import split
from .branch import Branching, branch_and_bound, new_branching
from .core import contract, list_arcs, reset
from .jit import DONE, FAILED, FULL, HUGE, SPENT, Array, entry, inline, kernel
from .machine import bare, beyond, raised, weigh
from .minkowski import Sums, new_sums, ranking_pass
from .parametric import Plane, reprice, step
from .search import Search, new_search
from .staircase import MOVES, POINTS, PROVEN, SHIFT, SINGLE, WEIGHT_X, WEIGHT_Y, Staircase, new_staircase, weight, widest

# A row of the windows. The basis is the one after PIVOTS pivots of the walk, and its point is the BASE.
PIVOTS, BASE_X, BASE_Y, STEP_X, STEP_Y, LEFT_X, LEFT_Y, RIGHT_X, RIGHT_Y = range(9)
# What the search writes there: the points inside, and 1 if those are all, else how far the face's
# line can be moved up, along y, with nothing missing below it.
FOUND, CLOSED, CLEARED = range(9, 12)
COLUMNS = 12

MIXED, RANKING, BRANCHING = range(3)  # which searches to use
SUPPORTED, UNSUPPORTED, UNPROVEN = 1, 2, 3  # the kinds of a point; 0 is for extreme points


class Options(NamedTuple):
    search: int
    budget: int  # of work, for each window
    single: int  # 1 if only the last point of each window is wanted
    supported: int  # 1 if only the points on the face are wanted


class Workspace(NamedTuple):
    search: Search
    sums: Sums
    stairs: Staircase
    branching: Branching


class Output(NamedTuple):
    count: Array  # points, moves
    x: Array
    y: Array
    kind: Array
    moves: Array  # per point
    arc: Array
    amount: Array


def new_workspace(nodes: int, arcs: int, space: int, stop: Array) -> Workspace:
    search = new_search(nodes, arcs, 2, space, stop)
    return Workspace(search, new_sums(space), new_staircase(space, arcs), new_branching(nodes, arcs, space))


def new_output(space: int, arcs: int) -> Output:
    x, y = np.empty((2, space), np.int64)
    moves = 16 * space + 2 * arcs
    kind, arc, amount = np.empty(space, np.int8), np.empty(moves, np.int32), np.empty(moves, np.int64)
    return Output(np.zeros(2, np.int64), x, y, kind, np.empty(space, np.int32), arc, amount)


@inline
def _open_window(w: Workspace, b: Basis, plane: Plane, window: Array, single: int) -> None:
    stairs, core = w.stairs, w.search.core
    stairs.x[0], stairs.y[0] = window[LEFT_X] - window[BASE_X], window[LEFT_Y] - window[BASE_Y]
    stairs.x[1], stairs.y[1] = window[RIGHT_X] - window[BASE_X], window[RIGHT_Y] - window[BASE_Y]
    weight_x, weight_y, shift = -window[STEP_Y], window[STEP_X], 0
    while weigh(weight_x, stairs.x[1] - stairs.x[0], 0, 0, shift) >> 52:
        shift += 1
    count = stairs.count
    count[POINTS], count[MOVES], count[PROVEN], count[SINGLE] = 2, 0, -1, single
    count[WEIGHT_X], count[WEIGHT_Y], count[SHIFT] = weight_x, weight_y, shift
    if widest(stairs) < 0:
        return
    reset(core, b.nodes)
    for arc in range(b.arcs):
        x, y = step(b, plane, arc)
        price = weigh(weight_x, x, weight_y, y, shift) if shift else weigh(weight_x, x, weight_y, y, 0)
        core.price[arc] = price if b.state[arc] else HUGE


@inline
def _search_window(w: Workspace, b: Basis, cost: Array, potential: Array, options: Options, guess: int) -> tuple[int, int]:
    """Search until every zone is closed. Returns (status, the last bound on prices)."""
    s, stairs, meter = w.search, w.stairs, w.search.meter.count
    end = meter[WORK] + options.budget
    ranked = branched = 0  # the size of the last core of each search
    deepest, boost, credit, bound = 0, 1, 0, 0
    filled, lazy = -1, True
    while True:
        gap = min(widest(stairs), 0 if options.supported else HUGE)
        if gap <= stairs.count[PROVEN]:
            return DONE, bound
        if meter[WORK] > end or raised(s.meter.stop):
            return SPENT, bound
        ranking = options.search == RANKING or (options.search == MIXED and credit <= 0)
        if stairs.count[PROVEN] < 0:
            size, bound = list_arcs(s.core, b.arcs, s.sorter, 1, 0, guess)
            ranked = branched = size
        if stairs.count[PROVEN] >= 0 or size < 3 or not ranking:
            wanted = ranked + max(2, ranked // 3) if ranking else 2 * max(ranked, branched) + 3
            size, bound = list_arcs(s.core, b.arcs, s.sorter, wanted, gap, guess)
        if contract(s.core, b, cost, potential, size) == FULL:
            return FULL, bound
        before = meter[WORK]
        meter[PASSES] += 1
        meter[WORK] += 16 * size
        split(s.core, s.blocks, size, bound if ranking else gap, lazy)
        if ranking:
            allowance = boost * (ALLOW + 400 * stairs.count[POINTS] + 100 * size)
            meter[LIMIT] = min(end, before + allowance)
            status = ranking_pass(s, w.sums, stairs, size, bound, False)
            if status == SPENT:
                credit, boost = allowance, 4 * boost
            elif stairs.count[PROVEN] >= bound:
                ranked = size
        else:
            meter[LIMIT] = end if options.search == BRANCHING else min(end, before + credit)
            status = branch_and_bound(w.branching, s.core, s.blocks.reach, stairs, s.meter, size, deepest)
            credit -= meter[WORK] - before
            if status == DONE:
                stairs.count[PROVEN], branched = max(stairs.count[PROVEN], bound), size
            elif status == FAILED:
                deepest = 3 * deepest + 1
        if status == FULL:
            return FULL, bound

ALLOW = 20000

@kernel
def _export(stairs: Staircase, arc_of: Array, window: Array, out: Output, space: int, move_space: int) -> int:
    points, moves = out.count[0], out.count[1]
    found = stairs.count[POINTS] - 2
    if points + found > space or moves + stairs.count[MOVES] > move_space:
        return FULL
    weight_x, weight_y, proven = stairs.count[WEIGHT_X], stairs.count[WEIGHT_Y], stairs.count[PROVEN]
    for i in range(1, found + 1):
        x, y, first = stairs.x[i], stairs.y[i], stairs.first_move[i]
        out.x[points], out.y[points], out.moves[points] = x + window[BASE_X], y + window[BASE_Y], stairs.arc[first]
        if weigh(weight_x, x, weight_y, y, 0) == 0:
            out.kind[points] = SUPPORTED
        else:
            rival = max(weight(stairs, x - 1, y), weight(stairs, x, y - 1))
            out.kind[points] = UNSUPPORTED if rival <= proven else UNPROVEN
        for j in range(first + 1, first + 1 + stairs.arc[first]):
            out.arc[moves], out.amount[moves] = arc_of[stairs.arc[j]], stairs.amount[j]
            moves += 1
        points += 1
    out.count[0], out.count[1] = points, moves
    window[FOUND], window[CLOSED], window[CLEARED] = found, widest(stairs) <= proven, 0
    if stairs.count[SHIFT] == 0:
        window[CLEARED] = (proven + 1) // weight_y
    return DONE


@entry
def search_windows(
    basis: Basis, costs: Array, potentials: Array, entering: Array, pivots: int,
    windows: Array, options: Options, workspace: Workspace, output: Output,
) -> tuple[int, int]:  # fmt: skip
    """Search the windows in order, from a basis that has made `pivots` of the `entering` pivots.

    Returns (status, windows written). After FULL the basis is that of the first window not written.
    """
    b, cost, potential, w = bare(basis), bare(costs), bare(potentials), bare(workspace)
    plane = Plane(cost, beyond(cost, b.arcs + b.nodes - 1), potential, beyond(potential, b.nodes))
    set_potentials(b, plane.cost_x, plane.potential_x)
    set_potentials(b, plane.cost_y, plane.potential_y)
    share = 0.0  # the last window's bound on prices, for weights of unit size
    for i in range(len(windows) // COLUMNS):
        window = beyond(bare(windows), i * COLUMNS)
        while pivots < window[PIVOTS]:
            reprice(b, plane, entering[pivots], pivot(b, entering[pivots])[2])
            pivots += 1
        _open_window(w, b, plane, window, options.single)
        unit = (float(window[STEP_X]) - window[STEP_Y]) / 2.0 ** w.stairs.count[SHIFT]
        status, bound = _search_window(w, b, cost, potential, options, int(min(1.5 * share * unit, 2.0**60)))
        share = 0.5 * (share + bound / unit)
        if status == FULL or _export(w.stairs, w.search.core.arc, window, bare(output), len(output.x), len(output.arc)):
            return FULL, i
        if raised(w.search.meter.stop):
            return SPENT, i + 1
    return DONE, len(windows) // COLUMNS
