"""Search windows of a two-objective front: the stretches between supported points of one face."""

from typing import NamedTuple

from mofnet_kernels.biobjective.block_sums import Sums, new_sums
from mofnet_kernels.biobjective.branch_and_bound import Branching, new_branching
from mofnet_kernels.biobjective.schedule import search_window
from mofnet_kernels.biobjective.staircase import (
    MOVES,
    PERIOD,
    POINTS,
    PROVEN,
    SHIFT,
    SINGLE,
    SLANT,
    STRIDE,
    WANTED,
    WEIGHT_X,
    WEIGHT_Y,
    Staircase,
    heaviest,
    new_staircase,
    widest,
)
from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, raised, weigh
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, SUPPORTED, UNPROVEN, UNSUPPORTED, Array
from mofnet_kernels.containers.output import Output
from mofnet_kernels.flow.basis import Basis, pivot, set_potentials
from mofnet_kernels.flow.parametric_simplex import Plane, reprice, step
from mofnet_kernels.ranking.block_graph import IDLE
from mofnet_kernels.ranking.cheap_arcs import reset
from mofnet_kernels.ranking.workspace import Search, new_search

# A row of the windows. The basis is the one after PIVOTS pivots of the walk, and its point is the BASE.
PIVOTS, BASE_X, BASE_Y, STEP_X, STEP_Y, LEFT_X, LEFT_Y, RIGHT_X, RIGHT_Y = range(9)
# What the search writes there: the points inside, and 1 if those are all, else how far the face's
# line can be moved up, along y, with nothing missing below it.
FOUND, CLOSED, CLEARED = range(9, 12)
COLUMNS = 12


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
def _lattice(b: Basis, plane: Plane) -> tuple[int, int, int]:
    """The lattice that the cycles span, by Euclid's method. It is coarse when one cost follows from the other."""
    stride = slant = period = 0
    for arc in range(b.arcs):
        x, y = step(b, plane, arc)
        if max(abs(x), abs(y), abs(slant)) >> 30 or stride == period == 1:
            return 1, 0, 1
        while x:
            times = stride // x
            stride, slant, x, y = x, y, stride - times * x, slant - times * y
        while y:
            period, y = abs(y), period % abs(y)
        slant = -slant if stride < 0 else slant
        stride, slant = abs(stride), slant % period if period else slant
    return (stride, slant, period) if stride and 0 < period < 1 << 30 else (1, 0, 1)


@inline
def _open_window(w: Workspace, b: Basis, plane: Plane, window: Array, options: Options) -> None:
    stairs, core = w.stairs, w.search.core
    stairs.x[0], stairs.y[0] = window[LEFT_X] - window[BASE_X], window[LEFT_Y] - window[BASE_Y]
    stairs.x[1], stairs.y[1] = window[RIGHT_X] - window[BASE_X], window[RIGHT_Y] - window[BASE_Y]
    weight_x, weight_y, shift = -window[STEP_Y], window[STEP_X], 0
    while weigh(weight_x, stairs.x[1] - stairs.x[0], 0, 0, shift) >> 52:
        shift += 1
    count = stairs.tally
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


@kernel
def _export(stairs: Staircase, arc_of: Array, window: Array, out: Output) -> int:
    points, moves = out.tally[0], out.tally[1]
    found = stairs.tally[POINTS] - 2
    if points + found > out.space or moves + stairs.tally[MOVES] > out.move_space:
        return FULL
    weight_x, weight_y, proven = stairs.tally[WEIGHT_X], stairs.tally[WEIGHT_Y], stairs.tally[PROVEN]
    closed = widest(stairs) <= proven
    for i in range(1, found + 1):
        x, y, first = stairs.x[i], stairs.y[i], stairs.first_move[i]
        out.point[2 * points], out.point[2 * points + 1] = x + window[BASE_X], y + window[BASE_Y]
        out.moves[points] = stairs.arc[first]
        if weigh(weight_x, x, weight_y, y, 0) == 0:
            out.kind[points] = SUPPORTED
        else:
            rival = max(heaviest(stairs, x - 1, y), heaviest(stairs, x, y - 1))
            out.kind[points] = UNSUPPORTED if closed or rival <= proven else UNPROVEN
        for j in range(first + 1, first + 1 + stairs.arc[first]):
            out.arc[moves], out.amount[moves] = arc_of[stairs.arc[j]], stairs.amount[j]
            moves += 1
        points += 1
    out.tally[0], out.tally[1] = points, moves
    window[FOUND], window[CLOSED], window[CLEARED] = found, closed, 0
    if stairs.tally[SHIFT] == 0:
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
    w.stairs.tally[STRIDE], w.stairs.tally[SLANT], w.stairs.tally[PERIOD] = _lattice(b, plane)
    share = 0.0  # the last window's bound on prices, for weights of unit size
    for i in range(len(windows) // COLUMNS):
        window = beyond(bare(windows), i * COLUMNS)
        while pivots < window[PIVOTS]:
            reprice(b, plane, entering[pivots], pivot(b, entering[pivots])[2])
            pivots += 1
        _open_window(w, b, plane, window, options)
        w.search.graph.tally[IDLE] = -1 if w.stairs.tally[SHIFT] else options.idle
        unit = (float(window[STEP_X]) - window[STEP_Y]) / 2.0 ** w.stairs.tally[SHIFT]
        guess = int(min(1.5 * share * unit, 2.0**60))
        status, bound = search_window(
            w.search, w.sums, w.stairs, w.branching, b, cost, potential, options.search, options.budget, guess
        )
        share = 0.5 * (share + bound / unit)
        if status == FULL or _export(w.stairs, w.search.core.arc, window, bare(output)):
            return FULL, i
        if raised(w.search.meter.stop):
            return SPENT, i + 1
    return DONE, len(windows) // COLUMNS
