"""The parametric form of the generalised network simplex method, for two objectives.

Problem: every extreme point, in order. Invariant: the basis is optimal for x plus some price times y, and of the flows
with its point it is least in a third row of costs, which breaks ties. Each node knows the least price at which one of
its arcs would enter, and a tournament among the nodes picks the next. A pivot prices again only the arcs at the nodes
that it moves. Their other ends may then have a price that is too low, which shows when they win.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, raised
from mofnet_kernels.constants import DONE, FAILED, FULL, SPENT, Array
from mofnet_kernels.gains.forest import NO_NODE, Forest, pivot
from mofnet_kernels.gains.simplex import (
    STALLED,
    Prices,
    has_stalled,
    noise,
    price_subtree,
    reduced_cost,
    set_potentials,
)

GAIN_PIVOT = np.dtype(
    [
        *[("entering", np.int32), ("leaving", np.int32), ("left_at", np.int8)],  # as in `PIVOT`
        ("move_x", float),
        ("move_y", float),
    ],
    align=True,
)
AT_ONCE = -1.0  # the price of an arc that only breaks a tie


class Walk(NamedTuple):
    x: Prices
    y: Prices
    ties: Prices
    first: Array  # the arcs at node v are incident[first[v]:first[v + 1]]; the ground has those with no other end
    incident: Array
    least: Array  # the price of node v is least[nodes + v], and least[i] is the lesser of least[2i] and least[2i + 1]


def new_walk(forest: Forest, x: Prices, y: Prices, ties: Prices) -> Walk:
    tail, head = forest.tail[: forest.arcs], forest.head[: forest.arcs]
    ends = np.column_stack([np.where(tail, tail, head), np.where(tail, head, 0)]).ravel()
    places = np.flatnonzero(np.column_stack([np.ones(forest.arcs, bool), ends[1::2] != 0]))
    incident = (places[np.argsort(ends[places], kind="stable")] >> 1).astype(np.int32)
    first = np.append(0, np.cumsum(np.bincount(ends[places], minlength=forest.nodes)))
    return Walk(x, y, ties, first, incident, np.empty(2 * forest.nodes))


@inline
def _step(forest: Forest, prices: Prices, arc: int) -> float:
    step = forest.state[arc] * reduced_cost(forest, prices, arc)
    return step if abs(step) > noise(forest, prices, arc) else 0.0


@kernel
def _cheapest_at(forest: Forest, walk: Walk, node: int) -> tuple[float, int]:
    least, entering = np.inf, -1
    for place in range(walk.first[node], walk.first[node + 1]):
        arc = walk.incident[place] + 0
        if forest.state[arc] == 0:
            continue
        step_y = _step(forest, walk.y, arc)
        if step_y < 0.0:
            step_x = max(_step(forest, walk.x, arc), 0.0)
            if step_x < -step_y * least:
                least, entering = -step_x / step_y, arc
        elif step_y == 0.0 and _step(forest, walk.x, arc) == 0.0 and _step(forest, walk.ties, arc) < 0.0:
            return AT_ONCE, arc
    return least, entering


@inline
def _enter_price(forest: Forest, walk: Walk, node: int, price: float) -> None:
    place = forest.nodes + node
    while place and walk.least[place] != price:
        walk.least[place] = price
        price = min(price, walk.least[place ^ 1]) if place > 1 else price
        place >>= 1


@kernel
def _price_all(forest: Forest, walk: Walk) -> None:
    set_potentials(forest, walk.x)
    set_potentials(forest, walk.y)
    set_potentials(forest, walk.ties)
    for node in range(forest.nodes):
        walk.least[forest.nodes + node] = _cheapest_at(forest, walk, node)[0]
    for place in range(forest.nodes - 1, 0, -1):
        walk.least[place] = min(walk.least[2 * place], walk.least[2 * place + 1])


@inline
def _next_entering(forest: Forest, walk: Walk) -> int:
    while walk.least[1] < np.inf:
        place = 1
        while place < forest.nodes:
            place = 2 * place + (walk.least[2 * place + 1] < walk.least[2 * place])
        price, entering = _cheapest_at(forest, walk, place - forest.nodes)
        if price <= walk.least[1]:
            return entering
        _enter_price(forest, walk, place - forest.nodes, price)
    return -1


@entry
def walk_gains(arrays: Forest, candidates: Walk, log: Array, stop: Array) -> tuple[int, int, int]:
    """Pivot toward the least y, and fill the log. Returns the status, the rows, and an arc as `optimise_gains` does.

    It pauses from half of the log on, at a basis that has no tie to break. `least[1]` is then the next price.
    """
    forest, walk = bare(arrays), bare(candidates)
    _price_all(forest, walk)
    degenerate = 0
    rows = 0
    while True:
        entering = _next_entering(forest, walk)
        if entering < 0:
            return DONE, rows, -1
        if rows == len(log) or (walk.least[1] != AT_ONCE and (rows >= len(log) // 2 or raised(stop))):
            return SPENT if raised(stop) else FULL, rows, -1
        if has_stalled(forest, 0, degenerate):
            return STALLED, rows, -1
        step_x, step_y = max(_step(forest, walk.x, entering), 0.0), _step(forest, walk.y, entering)
        step, leaving, top = pivot(forest, entering)
        if step == np.inf:
            return FAILED, rows, entering
        degenerate = 0 if step > 0.0 else degenerate + 1
        row = log[rows]
        row.entering, row.leaving, row.left_at = entering, leaving, forest.state[leaving]
        row.move_x, row.move_y = step * step_x, step * step_y
        if top != NO_NODE:
            price_subtree(forest, walk.x, top)
            price_subtree(forest, walk.y, top)
            price_subtree(forest, walk.ties, top)
            node = top
            for _ in range(forest.subtree_size[top]):
                _enter_price(forest, walk, node, _cheapest_at(forest, walk, node)[0])
                node = forest.thread[node] + 0
        rows += 1
