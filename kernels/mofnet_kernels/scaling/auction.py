"""One round of the auction for an assignment (Bertsekas 1988).

Problem: a perfect matching in which each row's column is within the tolerance of its best. Invariant: that holds for
every matched row, and a column's price only falls. Cost: a scan of one row for each bid, and a few bids for each row.
"""

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, raised
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.scaling.residual_arcs import LOWEST_PRICE, ResidualArcs, after

UNMATCHED = -1


@inline
def _best_two(residuals: ResidualArcs, row: int) -> tuple[int, int, int]:
    """The best half out of a row, what it comes to at the columns' prices, and what the next best does."""
    best, least, second = 0, HUGE, HUGE
    for residual in range(residuals.first[row], residuals.first[row + 1]):
        value = residuals.cost[residual] - residuals.price[residuals.to[residual]]
        second = min(second, max(least, value))
        best = residual if value < least else best
        least = min(least, value)
    return best, least, second


@entry
def bid(network: ResidualArcs, owners: Array, tolerance: int, most_rise: int, budget: int, stop: Array) -> int:
    """Match the rows, which have an excess of 1. Returns the bids; or -1 at a stop, or after a budget of them.

    A row with no second choice bids `most_rise`. `owners` has a place for each node.
    """
    residuals, owner = bare(network), bare(owners)
    queue, chosen = residuals.queue, residuals.current
    front = back = bids = 0
    for node in range(residuals.nodes):
        owner[node] = UNMATCHED
        if residuals.excess[node] > 0:
            queue[back] = node
            back += 1
    while front != back:
        row = queue[front]
        front = after(residuals, front)
        residual, least, second = _best_two(residuals, row)
        bids += 1
        if least > -LOWEST_PRICE or bids > budget or raised(stop):
            return -1
        column = residuals.to[residual]
        second = min(second, least + most_rise)
        residuals.price[column] -= second - least + tolerance
        residuals.price[row] = -second - tolerance
        chosen[row] = residual
        if owner[column] != UNMATCHED:
            queue[back] = owner[column]
            back = after(residuals, back)
        owner[column] = row
    return bids


@entry
def match(network: ResidualArcs) -> None:
    """Make the flow that of the last round of bids. A lane in use keeps room, so that its capacity has no price."""
    residuals = bare(network)
    for node in range(residuals.nodes):
        for residual in range(residuals.first[node], residuals.first[node + 1]):
            residuals.room[residual] = residuals.excess[node] > 0
    for row in range(residuals.nodes):
        if residuals.excess[row] > 0:
            residuals.room[residuals.twin[residuals.current[row]]] = 1
