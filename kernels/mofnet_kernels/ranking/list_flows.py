"""List every flow within a gap of a basis, a batch at a time. With a gap of 0 this is Algorithm 7's search."""

from mofnet_kernels.compiler.decorators import entry
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array
from mofnet_kernels.containers.output import Output
from mofnet_kernels.containers.point_set import HELD, LIMIT, WORK, unfold
from mofnet_kernels.flow.basis import Basis, set_potentials
from mofnet_kernels.ranking.block_graph import IDLE, NODES, NONE_FREE, VARIABLES, build
from mofnet_kernels.ranking.blocks import BLOCKS, WHOLE, split
from mofnet_kernels.ranking.cheap_arcs import contract, list_arcs, reset
from mofnet_kernels.ranking.rank_flows import FLOW_BY_FLOW, begin, rank
from mofnet_kernels.ranking.workspace import Search


@entry
def start_listing(basis: Basis, costs: Array, potentials: Array, gap: int, search: Search) -> int:
    """Prepare the search, whose core has been given its prices."""
    b, cost, potential, s = bare(basis), bare(costs), bare(potentials), bare(search)
    for k in range(s.core.objectives):
        set_potentials(b, beyond(cost, k * (b.arcs + b.nodes - 1)), beyond(potential, k * b.nodes))
        s.bag.low[k], s.bag.high[k] = -HUGE, HUGE
    reset(s.core, b.nodes)
    size = list_arcs(s.core, b.arcs, s.sorter, b.arcs + 1, gap, gap)[0]
    if contract(s.core, b, cost, potential, size) == FULL:
        return FULL
    split(s.core, s.blocks, size, gap, WHOLE, -1)
    s.graph.tally[NODES], s.graph.tally[VARIABLES], s.graph.tally[IDLE] = 0, 0, NONE_FREE
    if s.blocks.tally[BLOCKS] and build(s.graph, s.core, s.blocks, s.sorter, s.blocks.leaders[0], 0) == FULL:
        return FULL
    begin(s.graph, s.ranking, s.bag)
    return DONE


@entry
def next_flows(gap: int, work: int, search: Search, output: Output) -> int:
    """Write the next flows, with their points counted from the basis.

    DONE after the last, and FULL if a trail is too short.
    The output needs a move for each core arc of each point that the bag can hold.
    """
    s, out, p = bare(search), bare(output), search.core.objectives
    s.meter.tally[LIMIT], s.steps.tally[0] = s.meter.tally[WORK] + work, 1
    status = rank(s.graph, s.ranking, s.bag, s.steps, s.meter, gap, FLOW_BY_FLOW)
    points, first = s.bag.tally[HELD], 0
    copy(out.point, s.bag.point, points * p)
    for i in range(points):
        out.moves[i] = unfold(s.steps, s.bag.step[i], beyond(out.arc, first), beyond(out.amount, first))
        for j in range(first, first + out.moves[i]):
            out.arc[j] = s.core.arc[out.arc[j]]
        first += out.moves[i]
    out.tally[0], out.tally[1], s.bag.tally[HELD] = points, first, 0
    return SPENT if status == FULL and points else status
