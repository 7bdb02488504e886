"""Ranking the flows of one block, for the searches of two and of more objectives.

It also lists every flow within a threshold of a basis, a batch at a time. With a threshold of 0 that is the search of
Algorithm 7 of Eusébio (2009).
"""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import deferred, entry, inline
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy
from mofnet_kernels.compiler.memory import new_record
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array
from mofnet_kernels.containers.moves import MoveTree, Output, list_moves, new_move_tree
from mofnet_kernels.containers.point_set import PointSet, new_point_set
from mofnet_kernels.containers.sorting import Sorter, new_sorter
from mofnet_kernels.containers.work_meter import METER_STATE, Meter
from mofnet_kernels.flow.basis import Basis, set_all_potentials
from mofnet_kernels.ranking.block_graph import NO_IDLE, NONE_FREE, BlockGraph, build, new_block_graph
from mofnet_kernels.ranking.blocks import END, WHOLE, Blocks, new_blocks, split
from mofnet_kernels.ranking.core import Core, contract, list_arcs, new_core, reset
from mofnet_kernels.ranking.point_filter import PointFilter
from mofnet_kernels.ranking.rank_flows import FLOW_BY_FLOW, Ranking, begin, new_ranking, rank, rank_wanted

STEPS_PER_POINT = 8  # in the move tree, typically; a search with more is given a larger space
MOST_EXCHANGES = 64  # in a block's skeleton: each costs as much as building it


class Search(NamedTuple):
    core: Core
    blocks: Blocks
    graph: BlockGraph
    ranking: Ranking
    points: PointSet
    moves: MoveTree
    sorter: Sorter
    meter: Meter


def new_search(nodes: int, arcs: int, objectives: int, space: int, stop: Array) -> Search:
    """A workspace for lists of up to `space` points. Pages that are never written cost no memory."""
    trail = space + 4 * nodes
    return Search(
        new_core(nodes, arcs, objectives, trail),
        new_blocks(nodes, arcs),
        new_block_graph(nodes, arcs, objectives, trail),
        new_ranking(nodes, arcs, objectives, trail),
        new_point_set(objectives, space),
        new_move_tree(arcs, STEPS_PER_POINT * space),
        new_sorter(space + arcs + nodes),
        Meter(new_record(METER_STATE), stop),
    )


@inline
def _start_block(search: Search, leader: int) -> int:
    following, weight = search.blocks.following, search.core.weight
    arc, equals = leader, 0  # arcs with equal vectors have equal weights, so without those no exchange helps
    while following[arc] != END:
        equals += weight[arc] == weight[following[arc]]
        arc = following[arc]
    exchanges = MOST_EXCHANGES if search.graph.state.idle >= 0 else min(equals // 2, MOST_EXCHANGES)
    if build(search.graph, search.core, search.blocks, search.sorter, leader, exchanges) == FULL:
        return FULL
    begin(search.graph, search.ranking, search.points)
    return DONE


@deferred
def rank_block(search: Search, leader: int, threshold: int, mode: int) -> int:
    """Fill the set with the points of one block that lie in the set's box."""
    if _start_block(search, leader) == FULL:
        return FULL
    return rank(search.graph, search.ranking, search.points, search.moves, search.meter, threshold, mode)


@deferred
def rank_wanted_of_block(search: Search, leader: int, threshold: int, wanted: PointFilter) -> int:
    """Fill the set with the point of the basis, and those of one block that pass the filter."""
    if _start_block(search, leader) == FULL:
        return FULL
    return rank_wanted(search.graph, search.ranking, search.points, search.moves, search.meter, threshold, wanted)


@entry
def start_listing(tree: Basis, costs: Array, potentials: Array, threshold: int, workspace: Search) -> int:
    """Prepare the search, whose core has been given its prices."""
    basis, search = bare(tree), bare(workspace)
    core, blocks, graph = search.core, search.blocks, search.graph
    set_all_potentials(basis, bare(costs), bare(potentials), core.objectives)
    for k in range(core.objectives):
        search.points.low[k], search.points.high[k] = -HUGE, HUGE
    reset(core, basis.nodes)
    size = list_arcs(core, basis.arcs, search.sorter, basis.arcs + 1, threshold, threshold)[0]
    if contract(core, basis, bare(costs), bare(potentials), size) == FULL:
        return FULL
    split(core, blocks, size, threshold, WHOLE, NO_IDLE)
    graph.state.nodes = graph.state.variables = 0
    graph.state.idle = NONE_FREE
    if blocks.state.blocks and build(graph, core, blocks, search.sorter, blocks.leaders[0], 0) == FULL:
        return FULL
    begin(graph, search.ranking, search.points)
    return DONE


@entry
def next_flows(threshold: int, work: int, workspace: Search, written: Output) -> int:
    """Write the next flows, with their points counted from the basis.

    DONE after the last, and FULL if a trail is too short.
    The output needs a move for each core arc of each point that the set can hold.
    """
    search, output = bare(workspace), bare(written)
    points, meter = search.points, search.meter
    meter.state.limit = meter.state.work + work
    search.moves.state.steps = 1
    status = rank(search.graph, search.ranking, points, search.moves, meter, threshold, FLOW_BY_FLOW)
    count, first = points.state.held, 0
    copy(output.point, points.point, count * points.objectives)
    for place in range(count):
        arc = beyond(output.arc, first)
        output.moves[place] = list_moves(search.moves, points.step[place], arc, beyond(output.amount, first))
        for move in range(output.moves[place]):
            arc[move] = search.core.arc[arc[move]]
        first += output.moves[place]
    output.state.points, output.state.moves = count, first
    points.state.held = 0
    return SPENT if status == FULL and count else status
