"""The network simplex method (Algorithm 1), with block pricing."""

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, raised
from mofnet_kernels.constants import DONE, SPENT, Array
from mofnet_kernels.flow.basis import AT_UPPER, Basis, link_flow, pivot, reduced_cost, set_potentials, smaller_side


@inline
def _find_entering(b: Basis, cost: Array, potential: Array, start: int, block: int) -> tuple[int, int]:
    """The most violating arc of the first block that has one, or -1; and where to look next time."""
    entering, steepest, seen = -1, 0, 0
    while entering < 0 and seen < b.arcs:
        end = min(start + block, b.arcs)
        for arc in range(start, end):
            gain = b.state[arc] * reduced_cost(b, cost, potential, arc)
            if gain < steepest:
                entering, steepest = arc, gain
        seen += end - start
        start = end if end < b.arcs else 0
    return entering, start


@entry
def optimise(basis: Basis, costs: Array, potentials: Array, stop: Array) -> tuple[int, int]:
    """Pivot from any strongly feasible basis to an optimal one. Returns (status, pivots).

    Fills `potentials`. A non-tree arc whose state is set to BASIC beforehand stays where it is.
    """
    return _optimise(bare(basis), bare(costs), bare(potentials), bare(stop))


@entry
def optimise_sum(basis: Basis, costs: Array, vector: Array, scratch: Array, stop: Array) -> int:
    """Minimise the objectives under the weights in `vector`, and leave the point there. Returns the pivots.

    Needs scratch for all the arcs and nodes.
    """
    b, cost, width = bare(basis), bare(scratch), len(costs) // len(vector)
    for arc in range(width):
        cost[arc] = 0
    for k in range(len(vector)):
        row = beyond(bare(costs), k * width)
        for arc in range(width):
            cost[arc] += vector[k] * row[arc]
    pivots = _optimise(b, cost, beyond(cost, width), bare(stop))[1]
    for k in range(len(vector)):
        row, total = beyond(bare(costs), k * width), 0
        for arc in range(b.arcs):
            total += row[arc] * b.capacity[arc] if b.state[arc] == AT_UPPER else 0
        for node in range(1, b.nodes):
            total += row[b.link[node]] * link_flow(b, node)
        vector[k] = total
    return pivots


@kernel
def _optimise(b: Basis, cost: Array, potential: Array, stop: Array) -> tuple[int, int]:
    block = max(10, int(b.arcs**0.5))
    set_potentials(b, cost, potential)
    pivots = start = 0
    while not raised(stop):
        entering, start = _find_entering(b, cost, potential, start, block)
        if entering < 0:
            set_potentials(b, cost, potential)
            return DONE, pivots
        pivots += 1
        top = pivot(b, entering)[2]
        if top:
            first, last, count, sign = smaller_side(b, entering, top, abs(potential[0]))
            change = sign * reduced_cost(b, cost, potential, entering)
            for _ in range(count >> 1):
                potential[first] += change
                potential[last] += change
                first, last = b.thread[first], b.before[last]
            potential[first] += change * (count & 1)
    return SPENT, pivots
