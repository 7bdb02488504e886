"""Where the points that are missing from a front can lie, from weighted optima alone.

Problem: a proven coverage for any number of objectives, with no search. Invariant: every feasible point is on the far
side of each optimum's plane, and a missing one is dominated by no known point. So it is in a zone of the known points,
cut by the planes. A plane with a negative weight is an upper plane: it bounds how bad one objective can be while the
others are nearly at their best. Cost: the zones times the planes, up to a fixed budget.
"""

import math
from collections.abc import Sequence

import numpy as np

from mofnet.algorithms.search_zones import Boxes, NearestPoints, split_zones
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array
from mofnet_kernels.subset_selection import HalfSpaces, cut_boxes

ZONE_WORK = 30_000_000  # for cutting the known points out of the zones: a tenth of a second, with up to four objectives
FIRST_CUTS = 12_000_000  # zones times planes
CUTS = 120_000_000  # boxes times planes times objectives, in one refinement: a fifth of a second
CUTS_PER_TURN = 1_500_000  # what a turn costs besides, in the same units
CUTS_PER_BOX = 30  # and for each box
MOST_PLANES = 1500  # the first are the coarsest, and later ones add little
BOXES_PER_TURN = 300
SETTLED = 0.1  # a box whose diagonal is under this share of its reach is not halved
FLOAT_ERROR = 1e-12  # of a weighted sum, as a share of the most that it could be
GRID_BITS = 52


class OuterApproximation:
    """Boxes are in its own coordinates, which are totals above the ideal, with long ones cut short. See `local`."""

    def __init__(self, ideal: Array, worst: Array, divisible: bool = False) -> None:
        self.ideal = ideal
        extents = worst - ideal
        self.shift = max(0, int(extents.max()).bit_length() - GRID_BITS) if extents.dtype == object else 0
        self.rough = int(divisible or self.shift > 0)  # 1 if points can lie between the coordinates
        self.extents = self.local(worst) + self.rough
        self.planes: list[tuple[Sequence[int], Sequence[int]]] = []  # weights, and a point that is least for them
        self.upper_planes: list[tuple[Sequence[int], Sequence[int]]] = []

    def local(self, values: Array) -> Array:
        return ((values - self.ideal) >> self.shift).astype(np.int64)

    def placed(self, points: Sequence[Sequence[int]]) -> Array:
        return self.local(np.array(points, self.ideal.dtype).reshape(-1, len(self.ideal)))

    def add(self, weights: Sequence[int], point: Sequence[int]) -> None:
        (self.upper_planes if min(weights) < 0 else self.planes).append((weights, point))

    def half_spaces(self, planes: int = MOST_PLANES, first_upper_plane: int = 0) -> HalfSpaces:
        """The upper planes come first, since the other planes cut by a box's high corner."""
        optima = self.upper_planes[first_upper_plane:] + self.planes[:planes]
        weights = np.array([[weight / max(map(abs, each)) for weight in each] for each, _ in optima])
        weights = weights.reshape(-1, len(self.ideal))
        points = self.placed([point for _, point in optima])
        levels = (weights * points).sum(axis=1) - np.abs(weights) @ (FLOAT_ERROR * self.extents + self.rough)
        return HalfSpaces(len(levels), weights.T.ravel(), levels, np.empty_like(levels), np.empty_like(levels))

    def cut(self, boxes: Boxes, half_spaces: HalfSpaces) -> Boxes:
        """Less what is outside, and without those that are left empty."""
        return self.cut_each(boxes, half_spaces)[0]

    def cut_each(self, boxes: Boxes, half_spaces: HalfSpaces) -> tuple[Boxes, Array]:
        """As `cut`, with the places of those that are left."""
        low = boxes.corners - boxes.sides
        high = boxes.corners
        margin = FLOAT_ERROR * self.extents
        lows, highs = low - margin, high + margin
        cut_boxes(lows, highs, half_spaces)
        kept = highs[:, 0] >= lows[:, 0]
        low = np.maximum(low[kept], np.floor(lows[kept] - margin).astype(np.int64))
        high = np.minimum(high[kept], np.ceil(highs[kept] + margin).astype(np.int64))
        is_left = (high >= low).all(axis=1)
        return Boxes(high, high - low).take(is_left), np.flatnonzero(kept)[is_left]

    def zones(self, values: Array, least: Array | int = 0) -> Boxes:
        """What these feasible points leave, from the local coordinates `least` on."""
        points = self.local(values) + (self.shift > 0)
        floor = np.zeros_like(self.extents) + least
        work = ZONE_WORK // max(1, len(floor) - 3)
        corners = split_zones(self.extents[None], points, floor - self.rough, work, Control()) + self.rough
        corners = Boxes(corners, corners - floor).merged().corners
        planes = int(np.clip(FIRST_CUTS / (len(corners) + 1) - len(self.upper_planes), MOST_PLANES / 20, MOST_PLANES))
        return self.cut(Boxes(corners, corners - floor), self.half_spaces(planes))

    def refined(
        self, boxes: Boxes, nearest: NearestPoints, enough: float, reach: Array | None = None
    ) -> tuple[Boxes, Array]:
        """With the farthest halved and cut, until all are within `enough` or settled. Returns their reaches too.

        Boxes whose reach is given have been refined before, and get less work.
        """
        half_spaces = self.half_spaces()
        budget = CUTS if reach is None else CUTS / 2
        done = []
        reach = nearest.reach(boxes) if reach is None else reach
        while len(reach) and budget > 0:
            lengths = np.linalg.norm(boxes.sides * nearest.scale, axis=1)
            enough = reach[(lengths <= SETTLED * reach) | (boxes.sides.max(axis=1) < 2)].max(initial=enough)
            near = reach <= enough
            done.append((*boxes.take(near), reach[near]))
            loose = np.flatnonzero(~near)
            loose = loose[np.argsort(-reach[loose])]
            first, others = np.split(loose, [BOXES_PER_TURN])
            halves = self.cut(_halved(boxes.take(first), nearest.scale), half_spaces)
            boxes = boxes.take(others).joined(halves)
            reach = np.append(reach[others], nearest.reach(halves))
            budget -= CUTS_PER_TURN * max(1, len(self.ideal) - 3) + (
                2 * len(first) * half_spaces.size + CUTS_PER_BOX * len(reach)
            ) * len(self.ideal)
        corners, sides, reach = map(np.concatenate, zip(*done, (*boxes, reach), strict=True))
        return Boxes(corners, sides), reach

    def coverage(self, zones: Boxes, rows: Array, scale: Array) -> float:
        """How far a point in the zones can be from the nearest of these rows."""
        if not len(rows):
            return math.inf
        scale = scale * 2.0**self.shift
        reach = self.refined(zones, NearestPoints(self.local(rows), scale), 0)[1]
        return float(reach.max(initial=0) + self.rough * np.linalg.norm(scale))


def _halved(boxes: Boxes, scale: Array) -> Boxes:
    """Across the longest side. The halves share their middle."""
    box = np.arange(len(boxes.sides))
    longest = np.where(boxes.sides > 1, boxes.sides * scale, 0).argmax(axis=1)
    half = np.zeros_like(boxes.sides)
    half[box, longest] = boxes.sides[box, longest] // 2
    upper_sides = np.where(half > 0, half, boxes.sides)
    return Boxes(boxes.corners, upper_sides).joined(Boxes(boxes.corners - half, boxes.sides - half))
