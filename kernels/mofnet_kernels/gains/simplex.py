"""The generalised network simplex method.

Problem: a flow of least cost where arcs have gains. Invariant: the basis is feasible, and every link has a reduced cost
of zero. That of an arc is cost - potential[tail] + gain * potential[head]. A potential is always worked out from its
parent's, so it does not drift, and comes with the sum of the sizes of its terms. So tolerances suit each node's own
units, however the gains scale those. Cost: a pivot walks from both ends to their roots, and over the subtree that
moves.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, raised
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import DONE, FAILED, SPENT, Array
from mofnet_kernels.flow.basis import BASIC
from mofnet_kernels.gains.forest import CANCELLED, NO_NODE, Forest, far_end, pivot

# These were found by trial, on power grids and on NETGEN-style networks.
LEAST_BLOCK = 32
BLOCK_PER_MOVED = 3  # arcs that are priced for each node that recent pivots have moved
MEMORY_BITS = 6  # that mean is over about two to this power of pivots
DEGENERATE_PER_NODE = 30  # pivots in a row that move nothing: after more, the method is taken to be cycling
PIVOTS_PER_ARC = 200  # and likewise after so many in all
LEAST_PATIENCE = 2000
STALLED = -1  # a further status
ROUNDING_WEIGHT = 1e6  # so that a cost which is 0, or nearly, is judged by a millionth of the potentials' terms


class Prices(NamedTuple):
    cost: Array
    potential: Array
    size: Array  # per node


def new_prices(cost: Array, nodes: int) -> Prices:
    potential, size = blank((2, nodes), float)
    potential[0] = size[0] = 0
    return Prices(cost, potential, size)


@kernel
def _price_root(forest: Forest, prices: Prices, root: int) -> None:
    """Of a cycle: what it costs to lose a unit by sending it round and round."""
    cost = size = 0.0
    gain, node = 1.0, root
    while True:
        term = gain * forest.share[node] * prices.cost[forest.pred_arc[node]]
        cost += term
        size += abs(term)
        gain *= forest.factor[node]
        node = far_end(forest, node)
        if node == root:
            break
    prices.potential[root], prices.size[root] = cost / (1.0 - gain), size / (1.0 - gain)


@inline
def _price_node(forest: Forest, prices: Prices, node: int) -> None:
    parent, term = forest.parent[node], forest.share[node] * prices.cost[forest.pred_arc[node]]
    prices.potential[node] = term + forest.factor[node] * prices.potential[parent]
    prices.size[node] = abs(term) + forest.factor[node] * prices.size[parent]


@inline
def price_subtree(forest: Forest, prices: Prices, top: int) -> None:
    if forest.parent[top] == 0 and far_end(forest, top) != 0:
        _price_root(forest, prices, top)
    else:
        _price_node(forest, prices, top)
    node = top
    for _ in range(forest.subtree_size[top] - 1):
        node = forest.thread[node] + 0
        _price_node(forest, prices, node)


@kernel
def set_potentials(forest: Forest, prices: Prices) -> None:
    for node in range(1, forest.nodes):
        if forest.parent[node] == 0:
            price_subtree(forest, prices, node)


@entry
def set_potentials_of(forest: Forest, prices: Prices) -> None:
    set_potentials(bare(forest), bare(prices))


@inline
def reduced_cost(forest: Forest, prices: Prices, arc: int) -> float:
    potential = prices.potential
    return prices.cost[arc] - potential[forest.tail[arc]] + forest.gain[arc] * potential[forest.head[arc]]


@inline
def noise(forest: Forest, prices: Prices, arc: int) -> float:
    """A reduced cost that is no larger than this is 0."""
    size = abs(prices.cost[arc]) + prices.size[forest.tail[arc]] + forest.gain[arc] * prices.size[forest.head[arc]]
    return CANCELLED * size


@inline
def _best_of(forest: Forest, prices: Prices, start: int, end: int) -> int:
    entering, steepest = -1, 0.0
    for arc in range(start, end):
        slope = forest.state[arc] * reduced_cost(forest, prices, arc)
        if slope < steepest and slope < -noise(forest, prices, arc):
            entering, steepest = arc, slope
    return entering


@inline
def has_stalled(forest: Forest, pivots: int, degenerate: int) -> bool:
    return max(degenerate - DEGENERATE_PER_NODE * forest.nodes, pivots - PIVOTS_PER_ARC * forest.arcs) > LEAST_PATIENCE


@entry
def optimise_gains(arrays: Forest, costs: Prices, stop: Array) -> tuple[int, int, int]:
    """Pivot from a feasible basis. Returns the status, the pivots, and the arc that shows the cost to be unbounded.

    The status is FAILED if there is such an arc. An arc whose state is set to BASIC beforehand stays where it is.
    """
    forest, prices = bare(arrays), bare(costs)
    set_potentials(forest, prices)
    pivots = degenerate = start = seen = recent = 0
    while seen < forest.arcs:
        end = min(start + max(LEAST_BLOCK, BLOCK_PER_MOVED * recent >> MEMORY_BITS), forest.arcs)
        entering = _best_of(forest, prices, start, end)
        seen += end - start
        start = end if end < forest.arcs else 0
        if entering < 0:
            continue
        if raised(stop):
            return SPENT, pivots, -1
        if has_stalled(forest, pivots, degenerate):
            return STALLED, pivots, -1
        step, _, top = pivot(forest, entering)
        if step == np.inf:
            return FAILED, pivots, entering
        recent -= recent >> MEMORY_BITS
        if top != NO_NODE:
            price_subtree(forest, prices, top)
            recent += forest.subtree_size[top]
        pivots += 1
        degenerate = 0 if step > 0.0 else degenerate + 1
        seen = 0
    return DONE, pivots, -1


@entry
def hold_priced_arcs(arrays: Forest, costs: Prices, held: Array) -> int:
    """Move the state of each arc that has a reduced cost into `held`. Returns how many outside the basis have none."""
    forest, prices, states = bare(arrays), bare(costs), bare(held)
    tied = 0
    for arc in range(forest.arcs):
        if forest.state[arc] != BASIC:
            if abs(reduced_cost(forest, prices, arc)) > noise(forest, prices, arc):
                states[arc] = forest.state[arc]
                forest.state[arc] = BASIC
            else:
                tied += 1
    return tied


@entry
def certify(arrays: Forest, costs: Prices, flows: Array) -> tuple[float, float]:
    """Check a flow from `compute_flows` arc by arc, against any potentials.

    Returns the worst imbalance of a node, as a share of what passes it; and how far the flow's cost may be above the
    dual bound, as a share of the sizes of its terms.
    """
    forest, prices, flow = bare(arrays), bare(costs), bare(flows)
    left = forest.change
    for node in range(forest.nodes):
        left[node] = forest.supply[node]
    gap = size = rounding = 0.0
    for arc in range(forest.arcs):
        reduced, doubt = reduced_cost(forest, prices, arc), noise(forest, prices, arc)
        if flow[arc] != 0.0:
            left[forest.tail[arc]] -= flow[arc]
            left[forest.head[arc]] += forest.gain[arc] * flow[arc]
            size += abs(prices.cost[arc]) * flow[arc]
            rounding += doubt * flow[arc]
            gap += max(reduced, 0.0) * flow[arc]
        if reduced < -doubt:
            gap -= reduced * (forest.capacity[arc] - flow[arc])
    imbalance = 0.0
    for node in range(1, forest.nodes):
        if left[node] != 0.0:
            imbalance = max(imbalance, abs(left[node]) / forest.size[node])
            gap += abs(left[node] * prices.potential[node])
    return imbalance, gap / (size + ROUNDING_WEIGHT * rounding) if gap else 0.0
