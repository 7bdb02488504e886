"""Cells: boxes that share out the objective space, each with its search zones.

Invariant: every missing point is in exactly one cell, and in one of that cell's zones. A zone reaches below its cell,
so whatever dominates a point is in the same zone. That is why cells can be searched independently.
"""

from typing import NamedTuple

import numpy as np

from mofnet.algorithms.search_zones import Boxes, above, first_of_equals
from mofnet_kernels.constants import Array

SAMPLED_ZONES = 2000  # from which the median is taken
MOST_KEPT = 0.9  # of the zones, in one half: a cut that leaves more is not made


class Cell(NamedTuple):
    floor: Array  # the least total in each objective; the corners bound it from above
    corners: Array
    plane: Array  # per zone: the one that leaves the least of it
    # Per plane.
    weights: Array
    level: Array  # the least weight of a flow, modulo 2**64
    threshold: Array  # all flows that weigh at most so much more have been listed
    work: Array  # that this took
    # To start its next turn from.
    optima: Array  # of some weights
    state: Array  # of a basis
    progress: Array  # the kernel's record, as integers

    def take(self, zones: Array) -> "Cell":
        if zones.dtype == bool and zones.all():
            return self
        return self._replace(corners=self.corners[zones], plane=self.plane[zones])

    def with_zones_of(self, other: "Cell") -> "Cell":
        """The other's planes must be the first of this one's."""
        return self._replace(corners=np.vstack([self.corners, other.corners]), plane=np.append(self.plane, other.plane))

    def without_unused_planes(self) -> "Cell":
        is_used = np.bincount(self.plane, minlength=len(self.level)) > 0
        planes = {name: getattr(self, name)[is_used] for name in ("weights", "level", "threshold", "work")}
        return self._replace(plane=(np.cumsum(is_used, dtype=np.int32) - 1)[self.plane], **planes)

    def depths_left(self) -> Array:
        """For each zone, the weight of its corner above the lightest flow that has not been listed."""
        return (
            np.einsum("ij,ij->i", self.weights[self.plane], self.corners)
            - (self.level + self.threshold + 1)[self.plane]
        )

    def boxes(self) -> Boxes:
        """They hold every missing point of the cell."""
        weights, sides = self.weights[self.plane], self.corners - self.floor
        reach = np.maximum(self.depths_left(), 0)[:, None] // np.maximum(weights, 1)
        return Boxes(self.corners, np.where(weights > 0, np.minimum(reach, sides), sides))

    def halves(self) -> list["Cell"]:
        """Cut at a median of the corners, on the axis where that leaves the fewest zones in the larger half."""
        high, sides = self.take(np.arange(0, len(self.corners), 1 + len(self.corners) // SAMPLED_ZONES)).boxes()
        cuts = np.sort(high, axis=0)[(len(high) - 1) // 2]
        larger = np.maximum((high > cuts).sum(axis=0), (high - sides <= cuts).sum(axis=0))
        axis = int(larger.argmin())
        if larger[axis] > MOST_KEPT * len(high):
            return [self]
        cut, floor, clipped = cuts[axis], self.floor.copy(), self.corners.copy()
        floor[axis] = cut + 1
        np.minimum(clipped[:, axis], cut, out=clipped[:, axis])
        low = self._replace(corners=clipped)
        low = low.take(low.depths_left() >= 0)
        is_kept = low.corners[:, axis] < cut
        on_cut = np.flatnonzero(~is_kept)
        on_cut = on_cut[first_of_equals(low.corners[on_cut])]
        is_kept[on_cut] = above(low.corners[on_cut], low.corners[on_cut], 2) == 1
        halves = low.take(is_kept), self._replace(floor=floor).take(self.corners[:, axis] > cut)
        return [half.without_unused_planes() for half in halves if len(half.corners)]
