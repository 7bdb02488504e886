"""The parametric simplex walk along the hull of two objectives: Algorithm 4 of Eusébio (2009).

Problem: every extreme point, in order. The weight moves from the first objective to the second as a time goes from 0
to 1. Invariant: the basis is optimal for the weight at hand. Cost: a pivot for each edge, and a few degenerate ones.

Only a shortlist is priced: the arcs whose reduced cost could reach zero before the time passes a horizon, given that
the potentials drift by less than an allowance. The drift is bounded as the walk goes, and the list is made again when
either limit is met. Floating point serves only these bounds, with a margin; the entering arc is chosen exactly.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, negative, raised, weigh
from mofnet_kernels.compiler.memory import fields, new_record
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array, Record
from mofnet_kernels.flow.basis import BASIC, Basis, pivot, reduced_cost, set_potentials, smaller_side

PIVOT = fields(
    "entering",
    "leaving",
    "left_at",  # the state of the leaving arc afterwards
    "amount",
    "step_x",  # what each unit of it does to the objectives
    "step_y",
)

MARGIN = 1e-12  # covers the error of floats in times and reduced costs
# The span of time that a list is made for adapts, so that pricing it costs about twice as much as making it. These were
# found by trial; the benchmark of the parametric method moves with them.
FIRST_SPAN = 0.25  # over the square root of the arcs
SPAN_SHRINKING = 0.7  # after a list that took too much pricing
SPAN_GROWTH = 1.6  # after any other
PRICED_AIM = 2  # times the arcs: the pricing that one list should take
PRICED_MOST = 4  # and that it may
PIVOT_WORK = 8  # the rest of a pivot, in arcs priced
SMALL_LIST = 256  # a shorter list is never worth replacing
LEAST_PACE = 0.5
SHORTLIST_STATE = np.dtype(
    [
        *fields("count", "priced", "pivots").descr,  # arcs on the list; and arcs priced and pivots made since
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
    state: Record
    arc: Array
    listed: Array  # per arc
    rate: Array  # per node: how fast its potential drifts from where the list assumed it
    unit_x: float  # these bring the two objectives to a like size
    unit_y: float


def new_shortlist(nodes: int, arcs: int, unit_x: float, unit_y: float) -> Shortlist:
    """One that is out of date, for the start of a walk."""
    state = new_record(SHORTLIST_STATE)
    state["horizon"] = state["allowance"] = -1
    state["pace"] = 1
    return Shortlist(state, np.empty(arcs + 1, np.int32), np.empty(arcs + 1, np.int8), np.empty(nodes), unit_x, unit_y)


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


@kernel
def _relist(basis: Basis, pair: CostPair, shortlist: Shortlist) -> None:
    """Choose the next horizon, and list the arcs that could enter before it."""
    state = shortlist.state
    if state.span == 0.0:
        state.span = FIRST_SPAN / (1.0 + basis.arcs) ** 0.5
    else:
        state.span *= SPAN_SHRINKING if state.priced > PRICED_AIM * basis.arcs and state.pivots else SPAN_GROWTH
    state.pace = max(0.5 * (state.pace + 0.5 * (state.fastest - state.slowest)), LEAST_PACE)
    now = state.now
    horizon = state.horizon = now + state.span
    allowance = state.allowance = state.pace * state.span
    count = 0
    for arc in range(basis.arcs):
        step_x, step_y = step(basis, pair, arc)
        x, y = step_x * shortlist.unit_x, step_y * shortlist.unit_y
        least = x + min(now * (y - x), horizon * (y - x))
        near = (least <= allowance + MARGIN * (abs(x) + abs(y))) & (basis.state[arc] != BASIC)
        shortlist.listed[arc] = near
        shortlist.arc[count] = arc
        count += near
    for node in range(basis.nodes):
        shortlist.rate[node] = 0.0
    state.count = count
    state.priced = state.pivots = 0
    state.drift = state.fastest = state.slowest = 0.0


@inline
def _steepest(basis: Basis, pair: CostPair, shortlist: Shortlist, start: int, x: int, y: int) -> int:
    """The place in the list of the arc that trades x for y best, or -1.

    Nothing beats the last step (x, y), so an arc that equals it ends the search.
    """
    count, best, seen = shortlist.state.count, -1, 0
    weight_x, weight_y = 0, 1
    while seen < count:
        place = start + seen if start + seen < count else start + seen - count
        seen += 1
        step_x, step_y = step(basis, pair, shortlist.arc[place])
        if negative(weight_x, step_x, weight_y, step_y):
            best = place
            weight_x, weight_y = -step_y, step_x
            if not negative(y, step_x, -x, step_y) and not negative(-y, step_x, x, step_y):
                break
    shortlist.state.priced += seen + PIVOT_WORK
    return best


@inline
def _update_potentials(basis: Basis, pair: CostPair, shortlist: Shortlist, entering: int, top: int) -> None:
    """As `reprice`, but on the smaller side of the tree, and keeping track of the rates of drift."""
    offset = max(abs(pair.potential_x[0]), abs(pair.potential_y[0]))
    node, other, moved, sign = smaller_side(basis, entering, top, offset)
    change_x = sign * reduced_cost(basis, pair.cost_x, pair.potential_x, entering)
    change_y = sign * reduced_cost(basis, pair.cost_y, pair.potential_y, entering)
    change = change_y * shortlist.unit_y - change_x * shortlist.unit_x
    fastest, slowest = shortlist.state.fastest, shortlist.state.slowest
    for turn in range(moved):
        pair.potential_x[node] += change_x
        pair.potential_y[node] += change_y
        rate = shortlist.rate[node] = shortlist.rate[node] + change
        fastest = max(fastest, rate)
        slowest = min(slowest, rate)
        node, other = other, basis.rev_thread[node] if turn & 1 else basis.thread[node]
    shortlist.state.fastest, shortlist.state.slowest = fastest, slowest


@entry
def walk(tree: Basis, costs: CostPair, candidates: Shortlist, log: Array, reach: int, stop: Array) -> tuple[int, int]:
    """Pivot from an efficient basis to the least y, or until x has grown by more than `reach`, if that is under HUGE.

    Fills `log` with pivots and returns (status, rows). After FULL, call again to go on.
    """
    basis, pair, shortlist = bare(tree), bare(costs), bare(candidates)
    set_potentials(basis, pair.cost_x, pair.potential_x)
    set_potentials(basis, pair.cost_y, pair.potential_y)
    state = shortlist.state
    rows = place = 0
    x, y = 0, -1
    while reach >= 0:
        if raised(stop):
            return SPENT, rows
        if rows == len(log):
            return FULL, rows
        found = _steepest(basis, pair, shortlist, place, x, y)
        entering = shortlist.arc[found] if found >= 0 else -1
        step_x, step_y = step(basis, pair, entering) if found >= 0 else (0, 0)
        then = (
            step_x * shortlist.unit_x / (step_x * shortlist.unit_x - step_y * shortlist.unit_y) if found >= 0 else 1.0
        )
        drift = state.drift + (state.fastest - state.slowest) * (abs(then - state.now) + MARGIN)
        too_long = state.priced > PRICED_MOST * basis.arcs + SMALL_LIST and state.pivots > 0
        if too_long or then + MARGIN > state.horizon or drift > state.allowance:
            _relist(basis, pair, shortlist)
            place = 0
            continue
        if found < 0:
            break
        state.now, state.drift = then, drift
        state.pivots += 1
        place = found
        x, y = step_x, step_y
        amount, leaving, top = pivot(basis, entering)
        if top:
            _update_potentials(basis, pair, shortlist, entering, top)
        if leaving < basis.arcs and not shortlist.listed[leaving]:
            shortlist.listed[leaving] = True
            shortlist.arc[state.count] = leaving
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
