"""The network simplex method: Algorithm 1 of Eusébio (2009), with the block pricing of Grigoriadis (1986).

Problem: a flow of least cost. Invariant: the basis is feasible and strongly so, which rules out cycling, and every tree
arc has a reduced cost of zero. Cost: a pivot walks one cycle and one side of the tree. The more nodes recent pivots
have moved, the more a good entering arc is worth, so the block of arcs that is priced grows with them.
"""

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import add_product, bare, raised
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import AT_UPPER, Basis, link_flow, pivot, reduced_cost, set_potentials, smaller_side

MEMORY_BITS = 6  # the mean of the nodes moved is over about two to this power of pivots


@inline
def _find_entering(basis: Basis, cost: Array, potential: Array, start: int, block: int) -> tuple[int, int]:
    """The most violating arc of the first block that has one, or -1; and where to look next time."""
    entering, steepest, seen = -1, 0, 0
    while entering < 0 and seen < basis.arcs:
        end = min(start + block, basis.arcs)
        for arc in range(start, end):
            gain = basis.state[arc] * reduced_cost(basis, cost, potential, arc)
            if gain < steepest:
                entering, steepest = arc, gain
        seen += end - start
        start = end if end < basis.arcs else 0
    return entering, start


@inline
def update_potentials(basis: Basis, cost: Array, potential: Array, entering: int, top: int) -> int:
    """Bring the entering arc's reduced cost to zero, after `top`'s subtree has moved. Returns the nodes changed."""
    first, last, count, sign = smaller_side(basis, entering, top, abs(potential[0]))
    change = sign * reduced_cost(basis, cost, potential, entering)
    for _ in range(count >> 1):
        potential[first] += change
        potential[last] += change
        first, last = basis.thread[first], basis.rev_thread[last]
    if count & 1:
        potential[first] += change
    return count


@kernel
def pivot_to_optimum(basis: Basis, cost: Array, potential: Array, budget: int, stop: Array) -> tuple[bool, int]:
    set_potentials(basis, cost, potential)
    pivots = start = recent = 0
    while budget > 0 and not raised(stop):
        entering, start = _find_entering(basis, cost, potential, start, max(basis.block, recent >> MEMORY_BITS))
        if entering < 0:
            if potential[0]:
                set_potentials(basis, cost, potential)
            return True, pivots
        pivots += 1
        top = pivot(basis, entering)[2]
        moved = update_potentials(basis, cost, potential, entering, top) if top else 0
        recent += moved - (recent >> MEMORY_BITS)
        budget -= moved
    return False, pivots


@entry
def optimise(basis: Basis, cost: Array, potential: Array, budget: int, stop: Array) -> tuple[bool, int]:
    """Pivot from any strongly feasible basis, until the stop flag or until `budget` potentials have been changed.

    Returns whether the basis is optimal, and the pivots. Fills `potential`. A non-tree arc whose state is set to BASIC
    beforehand stays where it is.
    """
    return pivot_to_optimum(bare(basis), bare(cost), bare(potential), budget, bare(stop))


@entry
def total_costs(basis: Basis, costs: Array, sums: Array) -> None:
    """Write the flow's total in each row of costs, as a row of `sums`: its high 64 bits, then its low ones."""
    basis = bare(basis)
    for objective in range(len(costs)):
        high = low = 0
        for arc in range(basis.arcs):
            if basis.state[arc] == AT_UPPER:
                high, low = add_product(high, low, costs[objective, arc], basis.capacity[arc])
        for node in range(1, basis.nodes):
            high, low = add_product(high, low, costs[objective, basis.pred_arc[node]], link_flow(basis, node))
        sums[objective, 0], sums[objective, 1] = high, low


@entry
def weigh_costs(costs: Array, weights: Array, cost: Array) -> None:
    """Write the weighted sum of the rows of costs. The weights are integers, or floats whose sum is cut to one."""
    for arc in range(len(cost)):
        total = weights[0] * costs[0, arc]
        for objective in range(1, len(weights)):
            total += weights[objective] * costs[objective, arc]
        cost[arc] = total
