"""Which points of a large front are drawn, and how each kind of point is."""

from typing import NamedTuple

import numpy as np

from mofnet.problem.front_data import KIND_NAMES, FrontData
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNCLASSIFIED, UNPROVEN, UNSUPPORTED, Array


def unit_cube(front: FrontData) -> Array:
    """The points with each objective scaled to run from 0 to 1."""
    offsets = (front.values - front.values.min(axis=0)).astype(float)
    return offsets / np.maximum(offsets.max(axis=0), 1)


def thin(front: FrontData, most: int) -> Array:
    """About `most` rows at the most: one from each cell of a grid, extreme ones first, and each objective's best."""
    if len(front) <= most:
        return np.arange(len(front))
    order = np.argsort(front.kinds, kind="stable")
    cube = unit_cube(front)[order]
    mixing = np.random.default_rng(0).integers(1 << 62, size=cube.shape[1], dtype=np.uint64)
    cells = float(most)
    while True:
        first = np.unique((cube * cells).astype(np.uint64) @ mixing, return_index=True)[1]
        if len(first) + cube.shape[1] <= most or cells < 1:
            return np.unique(order[np.append(first, cube.argmin(axis=0))])
        cells *= 0.95 * (most / (len(first) + cube.shape[1])) ** (1 / max(1, cube.shape[1] - 1))


def reach(front: FrontData, rows: Array) -> float:
    """The farthest that any row is from these, with each objective scaled to its range."""
    from scipy.spatial import KDTree

    cube = unit_cube(front)
    return float(KDTree(cube[rows]).query(cube)[0].max())


class Style(NamedTuple):
    label: str
    colour: str  # these stay apart for colour-blind readers
    marker: str
    size: float


STYLES = (
    Style(KIND_NAMES[EXTREME], "#d55e00", "D", 2.2),
    Style(KIND_NAMES[SUPPORTED], "#0072b2", "o", 1.4),
    Style(KIND_NAMES[UNSUPPORTED], "#7f9c96", "o", 0.8),
    Style(KIND_NAMES[UNPROVEN], "#cc79a7", "x", 0.8),
    Style(KIND_NAMES[UNCLASSIFIED], "#e69f00", "o", 0.8),
)
DESIGN_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c6d31", "#5b6a74")  # in turn
