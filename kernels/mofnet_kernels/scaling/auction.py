"""One round of the auction for an assignment (Bertsekas 1988).

Problem: a perfect matching in which each row's column is within the tolerance of its best. Invariant: that holds for
every matched row, and a column's price only falls. Cost: a scan of one row for each bid, and a few bids for each row.
"""

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, raised
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.scaling.residual_arcs import LOWEST_PRICE, Halves, after

UNMATCHED = -1


@inline
def _best_two(halves: Halves, row: int) -> tuple[int, int, int]:
    """The best half out of a row, what it comes to at the columns' prices, and what the next best does."""
    best, least, second = 0, HUGE, HUGE
    for half in range(halves.first[row], halves.first[row + 1]):
        value = halves.cost[half] - halves.price[halves.to[half]]
        second = min(second, max(least, value))
        best = half if value < least else best
        least = min(least, value)
    return best, least, second


@entry
def bid(network: Halves, owners: Array, tolerance: int, most_rise: int, budget: int, stop: Array) -> int:
    """Match the rows, which have an excess of 1. Returns the bids; or -1 at a stop, or after a budget of them.

    A row with no second choice bids `most_rise`. `owners` has a place for each node.
    """
    halves, owner = bare(network), bare(owners)
    queue, chosen = halves.queue, halves.current
    front = back = bids = 0
    for node in range(halves.nodes):
        owner[node] = UNMATCHED
        if halves.excess[node] > 0:
            queue[back] = node
            back += 1
    while front != back:
        row = queue[front]
        front = after(halves, front)
        half, least, second = _best_two(halves, row)
        bids += 1
        if least > -LOWEST_PRICE or bids > budget or raised(stop):
            return -1
        column, second = halves.to[half], min(second, least + most_rise)
        halves.price[column] -= second - least + tolerance
        halves.price[row], chosen[row] = -second - tolerance, half
        if owner[column] != UNMATCHED:
            queue[back] = owner[column]
            back = after(halves, back)
        owner[column] = row
    return bids


@entry
def match(network: Halves) -> None:
    """Make the flow that of the last round of bids. A lane in use keeps room, so that its capacity has no price."""
    halves = bare(network)
    for node in range(halves.nodes):
        for half in range(halves.first[node], halves.first[node + 1]):
            halves.room[half] = halves.excess[node] > 0
    for row in range(halves.nodes):
        if halves.excess[row] > 0:
            halves.room[halves.twin[halves.current[row]]] = 1
