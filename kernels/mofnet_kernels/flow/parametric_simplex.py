"""The parametric simplex walk along the hull of two objectives: Algorithm 4 of Eusébio (2009).

Problem: every extreme point, in order. The weight moves from the first objective to the second as a time goes from 0
to 1. Invariant: the basis is optimal for the weight at hand. Cost: a pivot for each edge, and a few degenerate ones.

Only a shortlist is priced: the arcs whose reduced cost could reach zero before the time passes a horizon, given that
the potentials drift by less than an allowance. The drift is bounded as the walk goes, and the list is made again when
either limit is met. The listed arcs wait in a heap, and a pivot prices again only those at the nodes that it moves.
Floating point serves only the bounds, with a margin; the entering arc is chosen exactly.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, negative, raised, weigh
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array, Record
from mofnet_kernels.flow.basis import BASIC, Basis, pivot, reduced_cost, set_potentials, smaller_side
from mofnet_kernels.flow.ratio_heap import ABSENT, RatioHeap, drop_first, entry_at, new_ratio_heap, offer

PIVOT = fields(
    "entering",
    "leaving",
    "left_at",  # the state of the leaving arc afterwards
    "amount",
    "step_x",  # what each unit of it does to the objectives
    "step_y",
)

END = -1  # of a node's list
MARGIN = 1e-12  # covers the error of floats in times and reduced costs
# The span of time that a list is made for adapts, so that using it costs about as much as making it. These were found
# by trial; the benchmark of the parametric method moves with them.
FIRST_SPAN = 1.0  # over the square root of the arcs
SPAN_SHRINKING = 0.7  # after a list that took too much pricing
SPAN_GROWTH = 1.6  # after any other
PRICED_AIM = 0.4  # times the arcs: the pricing that one list should take
PRICED_MOST = 2  # and that it may
CHAIN_WORK = 6  # of pricing an arc by a chain, over that in the order of the list
HEAP_WORK = 4  # of taking an arc from the heap, in arcs priced
PRICING_WORK = 3  # of an arc, in changes of a potential
PIVOT_WORK = 50  # of the rest of a pivot
SMALL_LIST = 256  # a shorter list is never worth replacing
LEAST_PACE = 0.5
SHORTLIST_STATE = np.dtype(
    [
        *fields("count", "waiting", "unpriced").descr,  # the arcs on the list and in the heap; the nodes in `moved`
        *fields("priced", "pivots").descr,  # since the list was made
        *fields("moved", "work").descr,  # in the whole walk: the potentials that were changed; those and the pricing
        ("avoidable", float),  # the share of the list that a shorter span could have left out
        ("now", float),
        ("span", float),
        ("horizon", float),
        ("pace", float),  # how fast the potentials are expected to drift
        ("allowance", float),
        ("drift", float),  # a bound on how far they have
        ("fastest", float),  # the extremes of the rates
        ("slowest", float),
    ],
    align=True,
)


class CostPair(NamedTuple):
    """Two objectives, x and y."""

    cost_x: Array
    cost_y: Array
    potential_x: Array
    potential_y: Array


class Shortlist(NamedTuple):
    """Item i of the list is in two chains: as link 2i in that of its tail, and as link 2i + 1 in that of its head."""

    state: Record
    arc: Array  # per item
    listed: Array  # per arc
    following: Array  # per link
    first: Array  # per node: the first link of its chain
    rate: Array  # per node: how fast its potential drifts from where the list assumed it
    is_priced: Array  # per node: whether it has a chain, and has not moved since that was last priced
    moved: Array  # the nodes with a chain that have
    heap: RatioHeap  # of items. One may be further forward than its step now warrants, but never further back
    unit_x: float  # these bring the two objectives to a like size
    unit_y: float


class Goal(NamedTuple):
    """A walk ends before the first pivot that does not lower the cost at these weights."""

    weight_x: int
    weight_y: int
    reach: int  # it also ends once x has grown by more than this, unless this is HUGE
    work: int  # it pauses once its work in all has reached this,
    moved: int  # or the potentials that it has changed


def new_shortlist(nodes: int, arcs: int, units: tuple[float, float], weights: tuple[int, int]) -> Shortlist:
    """One that is out of date, for a walk from a basis that is optimal at these weights."""
    state = new_record(SHORTLIST_STATE)
    state["horizon"] = state["allowance"] = -1
    state["pace"] = 1
    state["now"] = weights[1] / units[1] / (weights[0] / units[0] + weights[1] / units[1])
    of_nodes = np.empty(nodes, np.int32), np.empty(nodes), np.empty(nodes, np.int8), blank(nodes + 1, np.int32)
    arc, following = blank(arcs + 1, np.int32), blank(2 * arcs, np.int32)
    listed, heap = np.empty(arcs, np.int8), new_ratio_heap(arcs + 1)
    return Shortlist(state, arc, listed, following, *of_nodes, heap, *units)


@inline
def step(basis: Basis, pair: CostPair, arc: int) -> tuple[int, int]:
    """The change in both objectives for a unit pushed round the arc's cycle."""
    x = reduced_cost(basis, pair.cost_x, pair.potential_x, arc)
    y = reduced_cost(basis, pair.cost_y, pair.potential_y, arc)
    return basis.state[arc] * x, basis.state[arc] * y


@kernel
def reprice(basis: Basis, pair: CostPair, entering: int, top: int) -> None:
    """Bring both potentials up to date after a pivot that moved the subtree under `top`."""
    if top:
        sign = 1 if basis.tail[entering] == top else -1
        x = sign * reduced_cost(basis, pair.cost_x, pair.potential_x, entering)
        y = sign * reduced_cost(basis, pair.cost_y, pair.potential_y, entering)
        node = top
        for _ in range(basis.subtree_size[top]):
            pair.potential_x[node] += x
            pair.potential_y[node] += y
            node = basis.thread[node]


@inline
def _time_of(shortlist: Shortlist, x: int, y: int) -> float:
    """When a step with a negative y starts to pay."""
    return x * shortlist.unit_x / (x * shortlist.unit_x - y * shortlist.unit_y)


@inline
def _price(basis: Basis, pair: CostPair, shortlist: Shortlist, item: int) -> None:
    """Put an item in the heap, if it would enter before the horizon."""
    state = shortlist.state
    x, y = step(basis, pair, shortlist.arc[item])
    if (y < 0) & (x * shortlist.unit_x <= state.horizon * (x * shortlist.unit_x - y * shortlist.unit_y)):
        state.waiting = offer(shortlist.heap, state.waiting, (x, y, item))


@kernel
def _enlist(basis: Basis, pair: CostPair, shortlist: Shortlist, item: int) -> None:
    arc = shortlist.arc[item]
    for link, node in ((2 * item, basis.tail[arc]), (2 * item + 1, basis.head[arc])):
        shortlist.is_priced[node] |= shortlist.first[node] == END
        shortlist.following[link] = shortlist.first[node]
        shortlist.first[node] = link
    shortlist.heap.place[item] = ABSENT
    _price(basis, pair, shortlist, item)


@kernel
def _relist(basis: Basis, pair: CostPair, shortlist: Shortlist) -> None:
    """Choose the next horizon, and list the arcs that could enter before it."""
    state = shortlist.state
    if state.span == 0.0:
        state.span = FIRST_SPAN / (1.0 + basis.arcs) ** 0.5
    else:
        is_long = state.priced * state.avoidable > PRICED_AIM * basis.arcs and state.pivots
        state.span *= SPAN_SHRINKING if is_long else SPAN_GROWTH
    state.pace = max(0.5 * (state.pace + 0.5 * (state.fastest - state.slowest)), LEAST_PACE)
    now = state.now
    horizon = state.horizon = now + state.span
    allowance = state.allowance = state.pace * state.span
    count = tied = 0
    for arc in range(basis.arcs):
        step_x, step_y = step(basis, pair, arc)
        x, y = step_x * shortlist.unit_x, step_y * shortlist.unit_y
        least = x + min(now * (y - x), horizon * (y - x))
        near = (least <= allowance + MARGIN * (abs(x) + abs(y))) & (basis.state[arc] != BASIC)
        shortlist.listed[arc] = near
        shortlist.arc[count] = arc
        count += near
        tied += near & (abs(x + now * (y - x)) <= MARGIN * (abs(x) + abs(y)))
    for node in range(basis.nodes):
        shortlist.rate[node] = 0.0
        shortlist.first[node] = END
        shortlist.is_priced[node] = False
    state.waiting = state.unpriced = 0
    for item in range(count):
        _enlist(basis, pair, shortlist, item)
    # The first lists are short-lived. To count them in full would overstate the work of the later pivots.
    state.work += PRICING_WORK * min(basis.arcs + count, 4 * max(0, state.priced - state.count))
    state.count = count
    state.avoidable = 1.0 - tied / (count + 1)
    state.priced = count
    state.pivots = 0
    state.drift = state.fastest = state.slowest = 0.0


@kernel
def _price_moved(basis: Basis, pair: CostPair, shortlist: Shortlist) -> None:
    """Following the chains of many nodes takes longer than going through the whole list."""
    state = shortlist.state
    is_many = state.unpriced * CHAIN_WORK > min(basis.nodes, 2 * state.count)
    priced = state.count // 2 if is_many else 0
    for item in range(state.count if is_many else 0):
        _price(basis, pair, shortlist, item)
    for place in range(state.unpriced):
        node = shortlist.moved[place]
        shortlist.is_priced[node] = True
        link = END if is_many else shortlist.first[node]
        while link != END:
            _price(basis, pair, shortlist, link >> 1)
            link = shortlist.following[link]
            priced += 1
    state.priced += priced
    state.work += PRICING_WORK * priced
    state.unpriced = 0


@inline
def _next_entering(
    basis: Basis, pair: CostPair, shortlist: Shortlist, last_x: int, last_y: int
) -> tuple[int, int, int]:
    """The listed arc that trades x for y best before the horizon, or -1; and its step.

    Nothing beats the last step. So while the heap has an arc that equals it, the moved nodes need no pricing.
    """
    state = shortlist.state
    while state.waiting or state.unpriced:
        x, y, item = entry_at(shortlist.heap, 0)
        if state.unpriced and (not state.waiting or negative(last_y, x, -last_x, y)):
            _price_moved(basis, pair, shortlist)
        elif step(basis, pair, shortlist.arc[item]) == (x, y):
            return shortlist.arc[item] + 0, x, y
        else:
            state.waiting = drop_first(shortlist.heap, state.waiting)
            state.priced += HEAP_WORK
            _price(basis, pair, shortlist, item)
    return -1, 0, 0


@inline
def _update_potentials(basis: Basis, pair: CostPair, shortlist: Shortlist, entering: int, top: int) -> None:
    """As `reprice`, but on the smaller side of the tree. Keeps track of the drift, and of the nodes that move."""
    state = shortlist.state
    offset = max(abs(pair.potential_x[0]), abs(pair.potential_y[0]))
    node, other, moved, sign = smaller_side(basis, entering, top, offset)
    change_x = sign * reduced_cost(basis, pair.cost_x, pair.potential_x, entering)
    change_y = sign * reduced_cost(basis, pair.cost_y, pair.potential_y, entering)
    change = change_y * shortlist.unit_y - change_x * shortlist.unit_x
    fastest, slowest = state.fastest, state.slowest
    unpriced = state.unpriced
    for turn in range(moved):
        pair.potential_x[node] += change_x
        pair.potential_y[node] += change_y
        rate = shortlist.rate[node] = shortlist.rate[node] + change
        fastest = max(fastest, rate)
        slowest = min(slowest, rate)
        shortlist.moved[unpriced] = node
        unpriced += shortlist.is_priced[node]
        shortlist.is_priced[node] = False
        node, other = other, basis.rev_thread[node] if turn & 1 else basis.thread[node]
    state.fastest, state.slowest = fastest, slowest
    state.moved += moved
    state.work += moved
    state.unpriced = unpriced


@entry
def walk(tree: Basis, costs: CostPair, candidates: Shortlist, log: Array, goal: Goal, stop: Array) -> tuple[int, int]:
    """Pivot from an efficient basis toward the least y, as far as the goal. Fills `log`, and returns (status, rows).

    The status is FULL if the log is, or at a pause. Then call again to go on.
    """
    basis, pair, shortlist = bare(tree), bare(costs), bare(candidates)
    set_potentials(basis, pair.cost_x, pair.potential_x)
    set_potentials(basis, pair.cost_y, pair.potential_y)
    state = shortlist.state
    rows, reach = 0, goal.reach
    x, y = 0, -1
    while reach >= 0:
        if raised(stop):
            return SPENT, rows
        if rows == len(log) or state.moved >= goal.moved or state.work >= goal.work:
            _price_moved(basis, pair, shortlist)
            return FULL, rows
        entering, x, y = _next_entering(basis, pair, shortlist, x, y)
        then = _time_of(shortlist, x, y) if entering >= 0 else 1.0
        drift = state.drift + (state.fastest - state.slowest) * (abs(then - state.now) + MARGIN)
        too_long = state.priced * state.avoidable > PRICED_MOST * basis.arcs + SMALL_LIST and state.pivots > 0
        if too_long or then + MARGIN > state.horizon or drift > state.allowance:
            _relist(basis, pair, shortlist)
            continue
        if not negative(goal.weight_x, x, goal.weight_y, y):
            break
        state.now, state.drift = then, drift
        state.pivots += 1
        state.work += PIVOT_WORK
        amount, leaving, top = pivot(basis, entering)
        if top:
            _update_potentials(basis, pair, shortlist, entering, top)
        if leaving < basis.arcs and not shortlist.listed[leaving]:
            shortlist.listed[leaving] = True
            shortlist.arc[state.count] = leaving
            _enlist(basis, pair, shortlist, state.count)
            state.count += 1
        row = log[rows]
        row.entering, row.leaving = entering, leaving
        row.left_at = basis.state[leaving]
        row.amount = amount
        row.step_x, row.step_y = x, y
        rows += 1
        if reach < HUGE:
            reach = weigh(1, reach, -amount, x, 0)
    return DONE, rows
