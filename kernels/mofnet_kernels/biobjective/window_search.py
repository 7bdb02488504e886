"""Search windows of a two-objective front: the intervals between supported points of one face.

Problem: the non-dominated points that lie behind a face, the second phase of the two-phase method (Ulungu and Teghem
1995). Invariant: a window's answer depends on nothing but the window. Cost: a pricing of all arcs for each window, and
then that of its searches.
"""

from typing import NamedTuple

from mofnet_kernels.biobjective.window_points import Staircase, most_weighted_cost, weight, widest
from mofnet_kernels.biobjective.window_schedule import Options, WindowWorkspace, search_window
from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, raised, weigh
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, SUPPORTED, UNPROVEN, UNSUPPORTED, Array, Record
from mofnet_kernels.containers.moves import Output
from mofnet_kernels.flow.basis import BASIC, Basis, cost_row, pivot, potential_row, set_all_potentials
from mofnet_kernels.flow.parametric_simplex import CostPair, reprice, step
from mofnet_kernels.ranking.block_graph import NO_IDLE
from mofnet_kernels.ranking.core import Core, reset

WINDOW = fields(
    "pivots",  # its basis is the one after so many pivots of the walk
    "base_x",  # the point of that basis
    "base_y",
    "step_x",  # the direction of the face
    "step_y",
    "left_x",  # its two ends
    "left_y",
    "right_x",
    "right_y",
    # What the search writes.
    "found",  # the points inside
    "closed",  # 1 if those are all
    "cleared",  # else how far the face's line can be moved up, along y, with nothing missing below it
)

WEIGHT_BITS = 52  # weights are shifted until the window's width weighs less than this, so that sums have room
LATTICE_BITS = 30  # no lattice is sought among longer steps, whose products could overflow
# A first list of arcs goes this much past the last windows' bound on prices. With many arcs, a second list costs more
# than sorting a longer first one. Found by trial, on NETGEN-style networks.
GUESS_MARGIN = 1.5
WIDE_GUESS_MARGIN = 6.0
ARCS_FOR_WIDE_MARGIN = 8000


class Walk(NamedTuple):
    """Where the windows' bases come from."""

    costs: Array  # objective by objective
    longest: float  # no reduced cost is larger
    potentials: Array  # scratch for both, and for their weighted sum
    entering: Array  # the arc of each pivot of the walk
    pivots: int  # that the basis has made


@inline
def _lattice(basis: Basis, pair: CostPair) -> tuple[int, int, int]:
    """The lattice that the cycles span, by Euclid's method. It is coarse when one cost follows from the other."""
    stride = slant = period = 0
    for arc in range(basis.arcs):
        x, y = step(basis, pair, arc)
        if max(abs(x), abs(y), abs(slant)) >> LATTICE_BITS or stride == period == 1:
            return 1, 0, 1
        while x:
            times = stride // x
            stride, slant, x, y = x, y, stride - times * x, slant - times * y
        while y:
            period, y = abs(y), period % abs(y)
        if stride < 0:
            stride, slant = -stride, -slant
        if period:
            slant %= period
    return (stride, slant, period) if stride and 0 < period < 1 << LATTICE_BITS else (1, 0, 1)


@inline
def _open_window(stairs: Staircase, window: Record, options: Options) -> None:
    stairs.x[0], stairs.y[0] = window.left_x - window.base_x, window.left_y - window.base_y
    stairs.x[1], stairs.y[1] = window.right_x - window.base_x, window.right_y - window.base_y
    state = stairs.state
    state.weight_x, state.weight_y = -window.step_y, window.step_x
    state.shift = 0
    while weight(stairs, stairs.x[1] - stairs.x[0], 0) >> WEIGHT_BITS:
        state.shift += 1
    state.points = 2
    state.moves = 0
    state.proven = -1
    state.single = options.single
    state.wanted = 0 if options.supported else HUGE


@inline
def _price_arcs(core: Core, basis: Basis, pair: CostPair, stairs: Staircase, longest: float, weighted: Array) -> None:
    """`longest` bounds any reduced cost. Where no price can overflow, one weighted potential serves for both."""
    weight_x, weight_y, shift = stairs.state.weight_x, stairs.state.weight_y, stairs.state.shift
    reset(core, basis.nodes)
    if shift or (float(weight_x) + weight_y) * longest >= HUGE / 2:
        for arc in range(basis.arcs):
            x, y = step(basis, pair, arc)
            core.price[arc] = HUGE if basis.state[arc] == BASIC else weigh(weight_x, x, weight_y, y, shift)
        return
    for node in range(basis.nodes):
        weighted[node] = weight_x * pair.potential_x[node] + weight_y * pair.potential_y[node]
    for arc in range(basis.arcs):
        cost = weight_x * pair.cost_x[arc] + weight_y * pair.cost_y[arc]
        price = basis.state[arc] * (cost - weighted[basis.tail[arc]] + weighted[basis.head[arc]])
        core.price[arc] = HUGE if basis.state[arc] == BASIC else price


@kernel
def _export(stairs: Staircase, arc_of: Array, window: Record, output: Output) -> int:
    state = stairs.state
    found = stairs.state.points - 2
    points, moves = output.state.points, output.state.moves
    if points + found > output.space or moves + state.moves > output.move_space:
        return FULL
    closed = widest(stairs) <= state.proven
    for place in range(1, found + 1):
        x, y, first = stairs.x[place], stairs.y[place], stairs.first_move[place]
        output.point[2 * points], output.point[2 * points + 1] = x + window.base_x, y + window.base_y
        output.moves[points] = stairs.arc[first]
        if weigh(state.weight_x, x, state.weight_y, y, 0) == 0:
            output.kind[points] = SUPPORTED
        else:
            rival = max(most_weighted_cost(stairs, x - 1, y), most_weighted_cost(stairs, x, y - 1))
            output.kind[points] = UNSUPPORTED if closed or rival <= state.proven else UNPROVEN
        for move in range(first + 1, first + 1 + stairs.arc[first]):
            output.arc[moves] = arc_of[stairs.arc[move]]
            output.amount[moves] = stairs.amount[move]
            moves += 1
        points += 1
    output.state.points, output.state.moves = points, moves
    window.found = found
    window.closed = closed
    window.cleared = 0 if state.shift else (state.proven + 1) // state.weight_y
    return DONE


@entry
def search_windows(
    tree: Basis, hull: Walk, windows: Array, options: Options, arrays: WindowWorkspace, output: Output
) -> tuple[int, int]:
    """Search the windows in order. Returns (status, windows written).

    After FULL the basis is that of the first window not written.
    """
    basis, workspace = bare(tree), bare(arrays)
    cost, longest, potential, entering, pivots = bare(hull)
    search, stairs = workspace.search, workspace.stairs
    pair = CostPair(cost, cost_row(basis, cost, 1), potential, potential_row(basis, potential, 1))
    set_all_potentials(basis, cost, potential, 2)
    stairs.state.stride, stairs.state.slant, stairs.state.period = _lattice(basis, pair)
    margin = GUESS_MARGIN if basis.arcs < ARCS_FOR_WIDE_MARGIN else WIDE_GUESS_MARGIN
    share = 0.0  # the last windows' bound on prices, for weights of unit size
    for done in range(len(windows)):
        window = windows[done]
        while pivots < window.pivots:
            reprice(basis, pair, entering[pivots], pivot(basis, entering[pivots])[2])
            pivots += 1
        _open_window(stairs, window, options)
        if widest(stairs) >= 0:
            _price_arcs(search.core, basis, pair, stairs, longest, potential_row(basis, potential, 2))
        search.graph.state.idle = NO_IDLE if stairs.state.shift else options.idle
        unit = (float(window.step_x) - window.step_y) / 2.0**stairs.state.shift
        guess = int(min(margin * share * unit, HUGE / 4))
        status, bound = search_window(workspace, basis, cost, potential, options, guess)
        share = 0.5 * (share + bound / unit)
        if status == FULL or _export(stairs, search.core.arc, window, bare(output)) == FULL:
            return FULL, done
        if raised(search.meter.stop):
            return SPENT, done + 1
    return DONE, len(windows)
