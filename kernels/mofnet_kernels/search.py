"""What the searches of two and of more objectives share: the workspace, and the ranking of one block."""

from typing import NamedTuple

import numpy as np

from .bag import Bag, Meter, Steps, new_bag, new_steps
from .blocks import Blocks, new_blocks
from .core import Core, new_core
from .jit import DONE, Array, inline
from .ranking import Ranking, new_ranking, rank
from .skeleton import Graph, build, new_graph
from .sorting import Sorter, new_sorter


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
def rank_block(s: Search, leader: int, gap: int, greedy: bool) -> int:
    """Fill the bag with the points of one block that lie in the bag's box."""
    arc, equals = leader, 0
    while s.blocks.following[arc] >= 0:
        equals += s.core.weight[arc] == s.core.weight[s.blocks.following[arc]]
        arc = s.blocks.following[arc]
    status = build(s.graph, s.core, s.blocks, s.sorter, leader, min(equals // 2, 32))
    return rank(s.graph, s.ranking, s.bag, s.steps, s.meter, gap, greedy) if status == DONE else status
