"""The parametric simplex walk along the hull of two objectives (Algorithm 4).

The weight moves from the first objective to the second as t goes from 0 to 1. Only a shortlist is
priced: the arcs whose reduced cost could reach zero before t passes a horizon, given that the
potentials drift by less than an allowance. The drift is bounded as the walk goes, and the list is
made again when either limit is met. Floating point serves only these bounds, with a safety margin;
the entering arc is chosen in exact arithmetic.
"""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, negative, raised, weigh
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array
from mofnet_kernels.flow.basis import Basis, pivot, reduced_cost, set_potentials, smaller_side

# A row of the log: one pivot, and the step that each unit of it makes in the two objectives.
ENTERING, LEAVING, LEFT_AT, AMOUNT, STEP_X, STEP_Y = range(6)
COLUMNS = 6


class Plane(NamedTuple):
    """Two objectives, x and y."""

    cost_x: Array
    cost_y: Array
    potential_x: Array
    potential_y: Array


class Shortlist(NamedTuple):
    arc: Array
    listed: Array  # per arc
    rate: Array  # per node: how fast its potential drifts from where the list assumed it
    unit_x: float  # these bring the two objectives to a like size
    unit_y: float


@inline
def step(b: Basis, plane: Plane, arc: int) -> tuple[int, int]:
    """The change in both objectives for a unit pushed round the arc's cycle."""
    x = reduced_cost(b, plane.cost_x, plane.potential_x, arc)
    y = reduced_cost(b, plane.cost_y, plane.potential_y, arc)
    return b.state[arc] * x, b.state[arc] * y


@kernel
def reprice(b: Basis, plane: Plane, entering: int, top: int) -> None:
    """Bring both potentials up to date after a pivot that moved the subtree under `top`."""
    if top:
        sign = 1 if b.tail[entering] == top else -1
        x = sign * reduced_cost(b, plane.cost_x, plane.potential_x, entering)
        y = sign * reduced_cost(b, plane.cost_y, plane.potential_y, entering)
        node = top
        for _ in range(b.size[top]):
            plane.potential_x[node] += x
            plane.potential_y[node] += y
            node = b.thread[node]


@kernel
def _relist(b: Basis, plane: Plane, short: Shortlist, now: float, horizon: float, allowance: float) -> int:
    count = 0
    for arc in range(b.arcs):
        step_x, step_y = step(b, plane, arc)
        x, y = step_x * short.unit_x, step_y * short.unit_y
        least = x + min(now * (y - x), horizon * (y - x))
        near = (least <= allowance + 1e-12 * (abs(x) + abs(y))) & (b.state[arc] != 0)
        short.listed[arc] = near
        short.arc[count] = arc
        count += near
    for node in range(b.nodes):
        short.rate[node] = 0.0
    return count


@inline
def _steepest(b: Basis, plane: Plane, short: Shortlist, count: int, start: int, x: int, y: int) -> tuple[int, int]:
    """The place in the list of the arc that trades x for y best, or -1; and how many were priced.

    Nothing beats the last step (x, y), so an arc that equals it ends the search.
    """
    best, weight_x, weight_y = -1, 0, 1
    for seen in range(count):
        place = start + seen if start + seen < count else start + seen - count
        step_x, step_y = step(b, plane, short.arc[place])
        if negative(weight_x, step_x, weight_y, step_y):
            best, weight_x, weight_y = place, -step_y, step_x
            if not negative(y, step_x, -x, step_y) and not negative(-y, step_x, x, step_y):
                return best, seen + 1
    return best, count


@entry
def walk(basis: Basis, objectives: Plane, shortlist: Shortlist, log: Array, reach: int, stop: Array) -> tuple[int, int]:
    """Pivot from an efficient basis to the least y, or until x has grown by more than `reach`, if that is under HUGE.

    Fills rows of `log` and returns (status, rows). After FULL, call again to go on.
    """
    b, plane, short = bare(basis), bare(objectives), bare(shortlist)
    set_potentials(b, plane.cost_x, plane.potential_x)
    set_potentials(b, plane.cost_y, plane.potential_y)
    rows = count = place = listed_at = x = 0
    y = -1
    now = drift = fastest = slowest = 0.0
    horizon = allowance = -1.0
    span, pace, priced = 0.0, 1.0, 0
    while reach >= 0:
        if raised(stop):
            return SPENT, rows
        if rows == len(log):
            return FULL, rows
        found, seen = _steepest(b, plane, short, count, place, x, y)
        priced += seen + 8
        then, entering, step_x, step_y = 1.0, -1, 0, 0
        if found >= 0:
            entering = short.arc[found]
            step_x, step_y = step(b, plane, entering)
            then = step_x * short.unit_x / (step_x * short.unit_x - step_y * short.unit_y)
        reached = drift + (fastest - slowest) * (abs(then - now) + 1e-12)
        stale = priced > 4 * b.arcs + 256 and rows > listed_at
        if stale or then + 1e-12 > horizon or reached > allowance:
            if span == 0.0:
                span = 0.25 / (1.0 + b.arcs) ** 0.5
            else:  # keep the time spent on pricing level with the time spent on listing
                span = span * 0.7 if priced > 2 * b.arcs and rows > listed_at else span * 1.6
            pace = max(0.5 * (pace + 0.5 * (fastest - slowest)), 0.5)
            horizon, allowance = now + span, pace * span
            count = _relist(b, plane, short, now, horizon, allowance)
            place, priced, listed_at = 0, 0, rows
            drift = fastest = slowest = 0.0
            continue
        if found < 0:
            break
        now, drift, place, x, y = then, reached, found, step_x, step_y
        amount, leaving, top = pivot(b, entering)
        if top:
            offset = max(abs(plane.potential_x[0]), abs(plane.potential_y[0]))
            node, other, moved, sign = smaller_side(b, entering, top, offset)
            change_x = sign * reduced_cost(b, plane.cost_x, plane.potential_x, entering)
            change_y = sign * reduced_cost(b, plane.cost_y, plane.potential_y, entering)
            change = change_y * short.unit_y - change_x * short.unit_x
            for turn in range(moved):
                plane.potential_x[node] += change_x
                plane.potential_y[node] += change_y
                rate = short.rate[node] + change
                short.rate[node] = rate
                fastest, slowest = max(fastest, rate), min(slowest, rate)
                node, other = other, b.before[node] if turn & 1 else b.thread[node]
        if leaving < b.arcs and not short.listed[leaving]:
            short.listed[leaving] = True
            short.arc[count] = leaving
            count += 1
        log[rows, ENTERING], log[rows, LEAVING], log[rows, LEFT_AT] = entering, leaving, b.state[leaving]
        log[rows, AMOUNT], log[rows, STEP_X], log[rows, STEP_Y] = amount, x, y
        rows += 1
        if reach < HUGE:
            reach = weigh(1, reach, -amount, x, 0)
    return DONE, rows
