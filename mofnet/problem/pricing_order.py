"""The order in which the simplex method prices the arcs, and how many it prices at a time.

The usual block is the square root of the arcs. On a network over time that would make each pivot slower the more
periods there are, though it changes only one or two. So the block is taken from the network's width, which is the size
of one period. If such a network is also too large for the processor's cache, its arcs are priced period by period.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet.problem.graph import LONG, Graph
from mofnet.problem.reduced_problem import Arcs
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import Array

# These were found by trial, on the families of the benchmarks.
HUB_DEGREE = 32  # times the mean degree
BLOCK_FACTOR = 1.5  # times the square root of the width
TERMINAL_SHARE = 0.05  # of the nodes. If so many have a supply, a demand or an arc to a hub, flow stays near its source
SORTED_ARCS_PER_NODE = 6  # on grids and roads, arcs in the order of their tails save a quarter of the pivots
SAMPLED_NODES = 50_000


class PricingOrder(NamedTuple):
    arcs: Array  # those that can carry flow
    block: int = 0  # as in `Graph`
    is_local: bool = False  # flow stays near where it starts, so pivots are short however large the network is
    place: Array | None = None  # a number for each node, if their own would scatter each period over the memory


def in_pricing_order(arcs: Arcs, order: PricingOrder | None = None) -> tuple[Graph, Array]:
    """The graph of the arcs that can carry flow, and the place of each among those given.

    The nodes keep their numbers, unless an `order` is given that has others.
    """
    kept, block, _, place = order or pricing_order(arcs)._replace(place=None)
    tail, head, supply = arcs.tail.take(kept), arcs.head.take(kept), arcs.supply
    if place is not None:
        tail, head, supply = place.take(tail), place.take(head), np.empty_like(supply)
        supply[place] = arcs.supply
    return Graph.of(tail, head, arcs.capacity.take(kept), supply, block), kept


def pricing_order(arcs: Arcs) -> PricingOrder:
    nodes, count = len(arcs.supply), len(arcs.capacity)
    tuning = current_tuning()
    if count < tuning.breadth_first_min_arcs or not tuning.breadth_first:
        return PricingOrder(_interleaved(arcs.capacity, nodes))
    from mofnet_kernels.flow.breadth_first import HUB, new_traversal, order_arcs

    search = new_traversal(nodes, count, HUB_DEGREE * 2 * count // nodes)
    tail, head = (np.require(each, np.int32, ["C", "W"]) for each in (arcs.tail, arcs.head))
    listed, at_hubs, width = order_arcs(search, tail, head, np.require(arcs.capacity, requirements=["C", "W"]))
    if np.count_nonzero(arcs.supply) + at_hubs < TERMINAL_SHARE * nodes:
        order = np.argsort(tail[:count], kind="stable") if listed <= SORTED_ARCS_PER_NODE * nodes else np.arange(count)
        return PricingOrder(order[_interleaved(arcs.capacity[order], nodes)])
    block = min(math.isqrt(listed), round(BLOCK_FACTOR * math.sqrt(width)))
    is_long = listed > LONG * block**2
    if not is_long or listed <= tuning.cached_arcs:
        return PricingOrder(_interleaved(arcs.capacity, nodes), block, is_long or at_hubs > TERMINAL_SHARE * nodes)
    hubs = np.flatnonzero(search.mark == HUB)
    reached = search.queue[: nodes - len(hubs)]
    place = None
    if len(reached) > 1 and np.median(np.abs(np.diff(reached[:SAMPLED_NODES]))) > width:
        place = np.empty(nodes, np.int32)
        place[np.append(reached, hubs)] = np.arange(nodes)
    return PricingOrder(search.order[:listed], block, True, place)


def _interleaved(capacity: Array, nodes: int) -> Array:
    """The arcs that can carry flow, dealt out so that each node's, which files list together, are priced apart."""
    stripes = max(3, len(capacity) // max(nodes, 1))
    order = np.arange(-(-len(capacity) // stripes) * stripes).reshape(stripes, -1).T.ravel()
    return order[np.append(capacity > 0, np.zeros(stripes, bool))[order]]
