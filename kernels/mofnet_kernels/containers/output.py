"""Where a search writes its points for Python to read."""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import Array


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
