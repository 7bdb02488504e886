"""List every flow within a gap of a basis, a batch at a time. With a gap of 0 this is Algorithm 7's search."""

from mofnet_kernels.compiler.decorators import entry
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array
from mofnet_kernels.containers.move_tree import unfold
from mofnet_kernels.containers.output import Output
from mofnet_kernels.flow.basis import Basis, set_all_potentials
from mofnet_kernels.ranking.block_graph import NO_IDLE, NONE_FREE, build
from mofnet_kernels.ranking.blocks import WHOLE, split
from mofnet_kernels.ranking.cheap_arcs import contract, list_arcs, reset
from mofnet_kernels.ranking.rank_flows import FLOW_BY_FLOW, begin, rank
from mofnet_kernels.ranking.workspace import Search


@entry
def start_listing(tree: Basis, costs: Array, potentials: Array, gap: int, workspace: Search) -> int:
    """Prepare the search, whose core has been given its prices."""
    basis, search = bare(tree), bare(workspace)
    core, blocks, graph = search.core, search.blocks, search.graph
    set_all_potentials(basis, bare(costs), bare(potentials), core.objectives)
    for k in range(core.objectives):
        search.points.low[k], search.points.high[k] = -HUGE, HUGE
    reset(core, basis.nodes)
    size = list_arcs(core, basis.arcs, search.sorter, basis.arcs + 1, gap, gap)[0]
    if contract(core, basis, bare(costs), bare(potentials), size) == FULL:
        return FULL
    split(core, blocks, size, gap, WHOLE, NO_IDLE)
    graph.state.nodes = graph.state.variables = 0
    graph.state.idle = NONE_FREE
    if blocks.state.blocks and build(graph, core, blocks, search.sorter, blocks.leaders[0], 0) == FULL:
        return FULL
    begin(graph, search.ranking, search.points)
    return DONE


@entry
def next_flows(gap: int, work: int, workspace: Search, written: Output) -> int:
    """Write the next flows, with their points counted from the basis.

    DONE after the last, and FULL if a trail is too short.
    The output needs a move for each core arc of each point that the set can hold.
    """
    search, output = bare(workspace), bare(written)
    points, meter = search.points, search.meter
    meter.state.limit = meter.state.work + work
    search.moves.state.steps = 1
    status = rank(search.graph, search.ranking, points, search.moves, meter, gap, FLOW_BY_FLOW)
    count, first = points.state.held, 0
    copy(output.point, points.point, count * points.objectives)
    for place in range(count):
        arc = beyond(output.arc, first)
        output.moves[place] = unfold(search.moves, points.step[place], arc, beyond(output.amount, first))
        for move in range(output.moves[place]):
            arc[move] = search.core.arc[arc[move]]
        first += output.moves[place]
    output.state.points, output.state.moves = count, first
    points.state.held = 0
    return SPENT if status == FULL and count else status
