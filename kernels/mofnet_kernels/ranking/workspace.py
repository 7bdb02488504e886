"""What the searches of two and of more objectives share: the workspace, and the ranking of one block."""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import deferred
from mofnet_kernels.compiler.memory import new_record
from mofnet_kernels.constants import FULL, Array
from mofnet_kernels.containers.move_tree import MoveTree, new_move_tree
from mofnet_kernels.containers.point_set import PointSet, new_point_set
from mofnet_kernels.containers.sorting import Sorter, new_sorter
from mofnet_kernels.containers.work_meter import METER_STATE, Meter
from mofnet_kernels.ranking.block_graph import BlockGraph, build, new_block_graph
from mofnet_kernels.ranking.blocks import END, Blocks, new_blocks
from mofnet_kernels.ranking.cheap_arcs import Core, new_core
from mofnet_kernels.ranking.rank_flows import Ranking, begin, new_ranking, rank

STEPS_A_POINT = 8  # in the move tree, typically; a search with more is given a larger space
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
        new_move_tree(arcs, STEPS_A_POINT * space),
        new_sorter(space + arcs + nodes),
        Meter(new_record(METER_STATE), stop),
    )


@deferred
def rank_block(search: Search, leader: int, gap: int, mode: int) -> int:
    """Fill the set with the points of one block that lie in the set's box."""
    following, weight = search.blocks.following, search.core.weight
    arc, equals = leader, 0  # arcs with equal vectors have equal weights, so without those no exchange helps
    while following[arc] != END:
        equals += weight[arc] == weight[following[arc]]
        arc = following[arc]
    exchanges = MOST_EXCHANGES if search.graph.state.idle >= 0 else min(equals // 2, MOST_EXCHANGES)
    if build(search.graph, search.core, search.blocks, search.sorter, leader, exchanges) == FULL:
        return FULL
    begin(search.graph, search.ranking, search.points)
    return rank(search.graph, search.ranking, search.points, search.moves, search.meter, gap, mode)
