"""What the searches of two and of more objectives share: the workspace, the output, and the ranking of one block."""

from typing import NamedTuple

import numpy as np

from .bag import Bag, Meter, Steps, new_bag, new_steps
from .blocks import Blocks, new_blocks
from .core import Core, new_core
from .jit import DONE, Array, inline
from .memory import blank
from .ranking import Ranking, begin, new_ranking, rank
from .skeleton import IDLE, Graph, build, new_graph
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


class Output(NamedTuple):
    """Points, and the moves of network arcs that lead to them from a basis."""

    space: int
    move_space: int
    tally: Array  # points, moves
    point: Array
    kind: Array
    moves: Array  # per point
    arc: Array
    amount: Array


def new_output(objectives: int, space: int, moves: int) -> Output:
    return Output(
        space, moves, np.zeros(2, np.int64), blank(space * objectives, np.int64), np.zeros(space, np.int8),
        blank(space, np.int32), blank(moves, np.int32), blank(moves, np.int64),
    )  # fmt: skip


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
