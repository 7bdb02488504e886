"""Search windows of a two-objective front: the stretches between supported points of one face.

Passes with a growing core rank its blocks. A pass that overruns its allowance hands over to branch
and bound for as much work again, and the allowance grows, so the better search is never far behind.
"""

from typing import NamedTuple

from .bag import LIMIT, PASSES, WORK
from .basis import Basis, pivot, reduced_cost, set_potentials
from .blocks import LAZY, LOOSE, split
from .branch import Branching, branch_and_bound, new_branching
from .core import contract, forget_overruns, list_arcs, reset
from .jit import DONE, FAILED, FULL, HUGE, SPENT, Array, entry, inline, kernel
from .machine import bare, beyond, raised, weigh
from .minkowski import Sums, new_sums, ranking_pass
from .parametric import Plane, reprice, step
from .search import Output, Search, new_search
from .skeleton import IDLE
from .staircase import (
    MOVES,
    POINTS,
    PROVEN,
    SHIFT,
    SINGLE,
    WANTED,
    WEIGHT_X,
    WEIGHT_Y,
    Staircase,
    new_staircase,
    weight,
    widest,
)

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
    idle: int  # the objective that many arcs change alone, or -1


class Workspace(NamedTuple):
    search: Search
    sums: Sums
    stairs: Staircase
    branching: Branching


def new_workspace(nodes: int, arcs: int, space: int, stop: Array) -> Workspace:
    search = new_search(nodes, arcs, 2, space, stop)
    return Workspace(search, new_sums(space), new_staircase(space, arcs), new_branching(nodes, arcs, space))


@inline
def _open_window(w: Workspace, b: Basis, plane: Plane, window: Array, options: Options) -> None:
    stairs, core = w.stairs, w.search.core
    stairs.x[0], stairs.y[0] = window[LEFT_X] - window[BASE_X], window[LEFT_Y] - window[BASE_Y]
    stairs.x[1], stairs.y[1] = window[RIGHT_X] - window[BASE_X], window[RIGHT_Y] - window[BASE_Y]
    weight_x, weight_y, shift = -window[STEP_Y], window[STEP_X], 0
    while weigh(weight_x, stairs.x[1] - stairs.x[0], 0, 0, shift) >> 52:
        shift += 1
    count = stairs.count
    count[POINTS], count[MOVES], count[PROVEN], count[SINGLE] = 2, 0, -1, options.single
    count[WANTED] = 0 if options.supported else HUGE
    count[WEIGHT_X], count[WEIGHT_Y], count[SHIFT] = weight_x, weight_y, shift
    if widest(stairs) < 0:
        return
    reset(core, b.nodes)
    for arc in range(b.arcs):
        x, y = step(b, plane, arc)
        price = weigh(weight_x, x, weight_y, y, shift) if shift else weigh(weight_x, x, weight_y, y, 0)
        core.price[arc] = price if b.state[arc] else HUGE


@inline
def _search_window(
    w: Workspace, b: Basis, cost: Array, potential: Array, options: Options, guess: int
) -> tuple[int, int]:
    """Search until every zone is closed. Returns (status, the last bound on prices)."""
    s, stairs, meter = w.search, w.stairs, w.search.meter.count
    end = meter[WORK] + options.budget
    ties = list_arcs(s.core, b.arcs, s.sorter, 1, 0, guess)[0] if widest(stairs) >= 0 else 0
    along = 0  # the ties that move the point
    for i in range(ties):
        along += reduced_cost(b, cost, potential, s.core.arc[i]) != 0
    # Where several arcs move along the face, branching goes first; but it is lost among ties that change nothing.
    crowded, coarse = along >= 2, stairs.count[WEIGHT_X] + stairs.count[WEIGHT_Y] < 64
    credit = 0 if not crowded else (100_000 if coarse else 5000) * ties if 6 * along > ties and options.idle < 0 else 1
    policy = LOOSE if crowded else LAZY
    ranked = branched = ties  # the size of the last core that each search finished
    deepest, boost, bound = 0, 1 if crowded else 32, 0
    while True:
        gap = widest(stairs)
        if gap <= stairs.count[PROVEN]:
            return DONE, bound
        if meter[WORK] > end or raised(s.meter.stop):
            return SPENT, bound
        ranking = options.search == RANKING or (options.search == MIXED and credit <= 0)
        wanted = ranked + max(3, ranked // 2) if ranking else 2 * max(ranked, branched) + 3
        only_ties = ranking and stairs.count[PROVEN] < 0 and ties > 2
        size, bound = list_arcs(s.core, b.arcs, s.sorter, wanted, 0 if only_ties else gap, guess)
        if contract(s.core, b, cost, potential, size) == FULL:
            return FULL, bound
        before = meter[WORK]
        meter[PASSES] += 1
        meter[WORK] += 16 * size
        split(s.core, s.blocks, size, bound if ranking else gap, policy)
        if ranking:
            allowance = boost * (2000 + 100 * (stairs.count[POINTS] + size))
            meter[LIMIT] = min(end, before + allowance)
            status = ranking_pass(s, w.sums, stairs, size, bound)
            if status == SPENT:
                credit, boost, policy = allowance, 3 * boost, LOOSE if policy == LAZY else LAZY
                forget_overruns(s.core, b.nodes)
            elif stairs.count[PROVEN] >= bound:
                ranked = size
        else:
            meter[LIMIT] = end if options.search == BRANCHING or deepest == 0 else min(end, before + credit)
            status = branch_and_bound(w.branching, s.core, s.blocks.reach, stairs, s.meter, size, deepest)
            credit -= meter[WORK] - before
            if status == DONE:
                stairs.count[PROVEN], branched = max(stairs.count[PROVEN], bound), size
            elif status == FAILED:
                deepest = 3 * deepest + 1
        if status == FULL:
            return FULL, bound


@kernel
def _export(stairs: Staircase, arc_of: Array, window: Array, out: Output) -> int:
    points, moves = out.count[0], out.count[1]
    found = stairs.count[POINTS] - 2
    if points + found > out.space or moves + stairs.count[MOVES] > out.move_space:
        return FULL
    weight_x, weight_y, proven = stairs.count[WEIGHT_X], stairs.count[WEIGHT_Y], stairs.count[PROVEN]
    for i in range(1, found + 1):
        x, y, first = stairs.x[i], stairs.y[i], stairs.first_move[i]
        out.point[2 * points], out.point[2 * points + 1] = x + window[BASE_X], y + window[BASE_Y]
        out.moves[points] = stairs.arc[first]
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
        _open_window(w, b, plane, window, options)
        w.search.graph.count[IDLE] = -1 if w.stairs.count[SHIFT] else options.idle
        unit = (float(window[STEP_X]) - window[STEP_Y]) / 2.0 ** w.stairs.count[SHIFT]
        status, bound = _search_window(w, b, cost, potential, options, int(min(1.5 * share * unit, 2.0**60)))
        share = 0.5 * (share + bound / unit)
        if status == FULL or _export(w.stairs, w.search.core.arc, window, bare(output)):
            return FULL, i
        if raised(w.search.meter.stop):
            return SPENT, i + 1
    return DONE, len(windows) // COLUMNS
