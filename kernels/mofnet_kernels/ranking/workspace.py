"""What the searches of two and of more objectives share: the workspace, the output, and the ranking of one block."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.constants import DONE, Array
from mofnet_kernels.containers.point_set import Bag, Meter, Steps, new_bag, new_steps
from mofnet_kernels.containers.sorting import Sorter, new_sorter
from mofnet_kernels.ranking.block_graph import IDLE, Graph, build, new_graph
from mofnet_kernels.ranking.blocks import Blocks, new_blocks
from mofnet_kernels.ranking.cheap_arcs import Core, new_core
from mofnet_kernels.ranking.rank_flows import Ranking, begin, new_ranking, rank


class Search(NamedTuple):
    core: Core
    blocks: Blocks
    graph: Graph
    ranking: Ranking
    bag: Bag
    steps: Steps
    sorter: Sorter
    meter: Meter


def new_search(nodes: int, arcs: int, objectives: int, space: int, stop: Array) -> Search:
    """A workspace for lists of up to `space` points. Pages that are never written cost no memory."""
    trail = space + 4 * nodes
    return Search(
        new_core(nodes, arcs, objectives, trail),
        new_blocks(nodes, arcs),
        new_graph(nodes, arcs, objectives, trail),
        new_ranking(nodes, arcs, objectives, trail),
        new_bag(objectives, space),
        new_steps(arcs, 8 * space),
        new_sorter(space + arcs + nodes),
        Meter(np.zeros(5, np.int64), stop),
    )


@inline
def rank_block(s: Search, leader: int, gap: int, mode: int) -> int:
    """Fill the bag with the points of one block that lie in the bag's box."""
    arc, equals = leader, 0
    while s.blocks.following[arc] >= 0:
        equals += s.core.weight[arc] == s.core.weight[s.blocks.following[arc]]
        arc = s.blocks.following[arc]
    exchanges = 64 if s.graph.tally[IDLE] >= 0 else min(equals // 2, 64)
    status = build(s.graph, s.core, s.blocks, s.sorter, leader, exchanges)
    if status != DONE:
        return status
    begin(s.graph, s.ranking, s.bag)
    return rank(s.graph, s.ranking, s.bag, s.steps, s.meter, gap, mode)
