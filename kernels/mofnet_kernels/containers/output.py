"""Where a search writes its points for Python to read, with the moves of arcs that lead to them from a basis."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import Array, Record

MOVES_A_POINT = 16  # room for the moves of a typical point; a search with more is given a larger space

OUTPUT_STATE = fields("points", "moves")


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
    return MOVES_A_POINT * space + 2 * arcs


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
