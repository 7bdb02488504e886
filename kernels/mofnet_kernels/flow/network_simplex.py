"""The network simplex method: Algorithm 1 of Eusébio (2009), with the block pricing of Grigoriadis (1986).

Problem: a flow of least cost. Invariant: the basis is feasible and strongly so, which rules out cycling, and every tree
arc has a reduced cost of zero. Cost: a pivot prices about the square root of the arcs, and walks one cycle and one
side of the tree.
"""

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import add_product, bare, raised
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import AT_UPPER, Basis, link_flow, pivot, reduced_cost, set_potentials, smaller_side

LEAST_BLOCK = 10  # arcs priced before one enters


@inline
def pricing_block(basis: Basis) -> int:
    return max(LEAST_BLOCK, int(basis.arcs**0.5))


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
def update_potentials(basis: Basis, cost: Array, potential: Array, entering: int, top: int) -> None:
    """Bring the entering arc's reduced cost to zero, after a pivot that moved the subtree under `top`."""
    first, last, count, sign = smaller_side(basis, entering, top, abs(potential[0]))
    change = sign * reduced_cost(basis, cost, potential, entering)
    for _ in range(count >> 1):
        potential[first] += change
        potential[last] += change
        first, last = basis.thread[first], basis.rev_thread[last]
    if count & 1:
        potential[first] += change


@kernel
def pivot_to_optimum(basis: Basis, cost: Array, potential: Array, stop: Array) -> int:
    block = pricing_block(basis)
    set_potentials(basis, cost, potential)
    pivots = start = 0
    while not raised(stop):
        entering, start = _find_entering(basis, cost, potential, start, block)
        if entering < 0:
            set_potentials(basis, cost, potential)
            break
        pivots += 1
        top = pivot(basis, entering)[2]
        if top:
            update_potentials(basis, cost, potential, entering, top)
    return pivots


@entry
def optimise(basis: Basis, cost: Array, potential: Array, stop: Array) -> int:
    """Pivot from any strongly feasible basis to an optimal one, or until the stop flag. Returns the pivots.

    Fills `potential`. A non-tree arc whose state is set to BASIC beforehand stays where it is.
    """
    return pivot_to_optimum(bare(basis), bare(cost), bare(potential), bare(stop))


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
