"""The designs that may reach some corners, by HiGHS: for many choices, and for networks that are not pure.

Corners that are near each other are asked about at once, by the least weighted total under the greatest of them. The
groups grow while that settles them, and shrink when it does not. Invariant: a corner under a *cleared* plane is reached
by no design that is not ruled out.
"""

import numpy as np

from mofnet.algorithms.designs.tight_program import TightProgram
from mofnet.algorithms.designs.tree import Totals, lowest_above
from mofnet_kernels.constants import Array

SAME = 1e-9  # of a total: a design must be under a corner by this much to count
FIRST_GROUPS = 4  # of the corners


class DesignMaster:
    def __init__(self, program: TightProgram, totals: Totals, gap: float) -> None:
        self.program, self.gap = program, gap
        self.totals = np.hstack([totals.cost * program.unit, totals.fixed])
        program.begin(totals.fixed.sum(axis=0) == 0)
        self.cleared = list[tuple[Array, Array, float]]()  # under a top, no design is under a plane: weights, level
        self.share = 1 / FIRST_GROUPS  # of the corners, that are asked about at once
        self.finished = False

    def _is_open(self, corners: Array) -> Array:
        is_open, finite = np.ones(len(corners), bool), np.where(np.isinf(corners), 0, corners)
        for top, weights, level in self.cleared:
            is_under = (finite - SAME * np.abs(finite)) @ weights <= level
            is_under &= ~np.isinf(corners[:, weights > 0]).any(axis=1) | (level == np.inf)
            is_open &= ~(is_under & (corners <= top).all(axis=1))
        return is_open

    def _group(self, corners: Array, count: int) -> Array:
        """One that has an infinite coordinate, or else some that are near each other."""
        endless = np.flatnonzero(np.isinf(corners).any(axis=1))
        if len(endless):
            return corners[endless[:1]]
        distances = (np.abs(corners - corners[0]) / np.maximum(np.ptp(corners, axis=0), 1e-300)).sum(axis=1)
        return corners[np.argsort(distances, kind="stable")[: max(1, int(self.share * count))]]

    def advance(self, corners: Array, goal: int | None = None) -> list[Array]:
        """One program, and any design that it finds. With a goal there is one corner, whose other totals are limits."""
        left = corners[self._is_open(corners)]
        self.finished = not len(left)
        if self.finished:
            return []
        group = self._group(left, len(corners))
        top = group.max(axis=0)
        if goal is None and len(group) > 1:
            extents = np.ptp(group, axis=0)
            weights = 1 / np.where(extents > 0, extents, np.inf)
        else:
            goal = int(np.isfinite(top).argmax()) if goal is None else goal
            weights, top[goal] = (np.arange(len(top)) == goal) * 1.0, np.inf
        for total in self.totals:
            self.program.limit(total, top[(self.totals == total).all(axis=1)].min())
        cutoff = float((group[:, weights > 0] @ weights[weights > 0]).max())
        level, values = self.program.minimise(weights @ self.totals, cutoff, self.gap)
        self.cleared.append((top, weights, level))
        if values is None:
            self.share = min(1, 2 * self.share)
            return []
        if len(group) > 1 and not (self.totals @ values <= group).all(axis=1).any():
            self.share = len(group) / len(corners) / 2
            return []
        return [values[self.program.arcs :] > 0.5]

    def lowest(self, corners: Array) -> Array:
        """As for a `DesignTree`."""
        least = np.full(corners.shape, -np.inf)
        for top, weights, level in self.cleared:
            is_within = (corners <= top).all(axis=1)
            least[is_within] = np.maximum(
                least[is_within], lowest_above(weights[None], np.array([level]), corners[is_within])
            )
        return np.where(self._is_open(corners)[:, None], least, np.inf)
