"""Flows stored as changes to the arcs of a basis, in a tree that shares what they have in common.

A step of the tree stands for its own move and those of its ancestors; step 0 is no move. When a search ends, its points
and their moves are copied to arrays that Python reads.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import Array, Record

JOIN = -1  # in place of an arc: the step's amount is a second step, to be taken as well
JOINS_PER_ARC = 64  # an arc is added in at most so many pieces, each half of the last

MOVE_TREE_STATE = fields("steps")  # in use, step 0 included
MOVES_PER_POINT = 16  # room for the moves of a typical point; a search with more is given a larger space
OUTPUT_STATE = fields("points", "moves")


class MoveTree(NamedTuple):
    space: int
    state: Record
    parent: Array
    arc: Array
    amount: Array
    pending: Array  # second steps that are still to be expanded
    total: Array  # per core arc; 0 between calls


def new_move_tree(arcs: int, space: int) -> MoveTree:
    parent, arc = blank((2, space), np.int32)
    pending = blank(JOINS_PER_ARC * (arcs + 1), np.int32)
    total = np.zeros(arcs + 1, np.int64)
    return MoveTree(space, new_record(MOVE_TREE_STATE), parent, arc, blank(space, np.int64), pending, total)


@inline
def add_step(tree: MoveTree, parent: int, arc: int, amount: int) -> int:
    """The caller makes sure that there is space."""
    step = tree.state.steps
    tree.parent[step] = parent
    tree.arc[step] = arc
    tree.amount[step] = amount
    tree.state.steps = step + 1
    return step


@inline
def join_steps(tree: MoveTree, one: int, other: int) -> int:
    return add_step(tree, one, JOIN, other) if one and other else one + other


@kernel
def list_moves(tree: MoveTree, step: int, arc: Array, amount: Array) -> int:
    """Write out a step's moves, one for each core arc that ends up moved. Returns how many."""
    moves = pending = 0
    while step or pending:
        if step == 0:
            pending -= 1
            step = tree.pending[pending]
        moved = tree.arc[step]
        if moved == JOIN:
            tree.pending[pending] = tree.amount[step]
            pending += 1
        else:
            if tree.total[moved] == 0:
                arc[moves] = moved
                moves += 1
                tree.total[moved] = 1  # twice the sum plus one, so that a listed arc never reads as 0
            tree.total[moved] += 2 * tree.amount[step]
        step = tree.parent[step]
    kept = 0
    for move in range(moves):
        moved = arc[move]
        arc[kept] = moved
        amount[kept] = tree.total[moved] >> 1
        kept += tree.total[moved] != 1
        tree.total[moved] = 0
    return kept


class Output(NamedTuple):
    space: int
    move_space: int
    state: Record
    point: Array
    kind: Array
    moves: Array  # per point
    arc: Array
    amount: Array


def move_space(space: int, arcs: int) -> int:
    """Room for the moves of so many points, one of which may move every arc."""
    return MOVES_PER_POINT * space + 2 * arcs


def new_output(objectives: int, space: int, moves: int) -> Output:
    return Output(
        space=space,
        move_space=moves,
        state=new_record(OUTPUT_STATE),
        point=blank(space * objectives, np.int64),
        kind=np.zeros(space, np.int8),
        moves=blank(space, np.int32),
        arc=blank(moves, np.int32),
        amount=blank(moves, np.int64),
    )
