"""Upper planes: optima for weights that reward one objective, which bound it while the others are nearly best.

Problem: behind the rim of a hull, the zones run far along the objective that the rim ignores. Upper planes cut them
short: first some all round the rim, and then some that are aimed at the farthest boxes by the method of Wolfe (1976).
Invariant: any weights give a true plane, so floating point only proposes. Cost: a warm solve for each.
"""

import math
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from mofnet.algorithms.hull.dichotomic import DichotomicSearch
from mofnet.algorithms.search_zones import Boxes, NearestPoints
from mofnet.errors import Unbounded
from mofnet_kernels.constants import Array

# These were found by trial, on stock over weeks and on power grids.
RIM_DIRECTIONS = 24  # for each objective
SLOPES = (1 / 12, 1 / 48, 1 / 3, 1 / 200)  # there is a plane for each direction and each of these
MOST_SPREAD = 500
AIM = 0.6  # a round tries to cut the boxes to this share of the farthest one's reach
MOST_ROUNDS = 4
LEAST_GAIN = 0.95  # another round follows if the last left at most this share of the coverage
BOXES_PER_ROUND = 16
SOLVES_PER_BOX = 8
NEIGHBOURS = 24  # the optima from which the first weights for a box are made
WEIGHT_STEPS = 1 << 24  # the largest whole weight
SUM_WEIGHT = 100  # of the rule that shares add up to 1, in a least-squares problem


class UpperPlanes:
    """Adds them to a dichotomy's envelope."""

    def __init__(self, dichotomic: DichotomicSearch) -> None:
        self.dichotomic, self.outer = dichotomic, dichotomic.outer
        self.ranges = np.array(dichotomic.ranges, float) / 2.0**self.outer.shift
        self._tried: set[tuple[int, ...]] = set()

    def __len__(self) -> int:
        return len(self._tried)

    def _solve(self, shares: Array) -> Array | None:
        """The optimum for weights on shares of the ranges, in those shares; None if it is not new, or not finite."""
        tilted = shares / self.ranges
        weights = tuple(round(each) for each in tilted / np.abs(tilted).max() * WEIGHT_STEPS)
        if weights in self._tried:
            return None
        self._tried.add(weights)
        try:
            point = self.dichotomic.solver.minimise(weights)
        except Unbounded:  # only with gains, where an arc may have no capacity
            return None
        self.outer.upper_planes.append((weights, point))
        return self.outer.placed([point])[0] / self.ranges

    def _round_the_rim(self) -> Iterator[Array]:
        axes = np.identity(len(self.ranges), int)
        rim = dict.fromkeys(map(tuple, [*axes.tolist(), *(weights for weights, _ in self.outer.planes)]))
        along = [[each for each in rim if not each[k]][:RIM_DIRECTIONS] for k in range(len(axes))]
        for slope in SLOPES:
            for directions in zip_longest(*along):
                for objective, weights in enumerate(directions):
                    if weights:
                        shares = np.array([weight / max(weights) for weight in weights]) * self.ranges
                        shares[objective] = -slope * shares.sum()
                        yield shares
            yield from -axes

    def spread(self, most: float) -> None:
        """Add some for the coarsest facets of the rim, up to so many in all."""
        for shares in self._round_the_rim():
            if len(self) >= min(most, MOST_SPREAD):
                return
            self._solve(shares)

    def tightened(self, boxes: Boxes, nearest: NearestPoints) -> Boxes:
        """With upper planes aimed at those that reach furthest, for as long as that helps."""
        outer, before = self.outer, math.inf
        boxes, reach = outer.refined(boxes, nearest, 0)
        for _ in range(MOST_ROUNDS):
            farthest = reach.max(initial=0)
            first = len(outer.upper_planes)
            if 0 < farthest < LEAST_GAIN * before:
                self._aim(boxes, reach, nearest)
            if first == len(outer.upper_planes):
                break
            near = reach < AIM**2 * farthest
            before = farthest
            cut = outer.cut(boxes.take(~near), outer.half_spaces(0, first))
            reach = np.append(reach[near], nearest.reach(cut))
            boxes, reach = outer.refined(boxes.take(near).joined(cut), nearest, 0, reach)
        return boxes

    def _aim(self, boxes: Boxes, reach: Array, nearest: NearestPoints) -> None:
        """Add some against the farthest boxes, of which no two are near each other."""
        optima = self.outer.placed([point for _, point in self.outer.upper_planes + self.outer.planes]) / self.ranges
        goal = AIM * reach.max()
        corners = boxes.corners[np.argsort(-reach)[: np.count_nonzero(reach > goal)]]
        for _ in range(BOXES_PER_ROUND):
            if not len(corners):
                return
            corner = corners[0]
            excess = (corner - nearest.rows_for(corner[None])[0, 0]) * nearest.scale
            worst = int(excess.argmax())
            target = corner.astype(float)
            target[worst] -= max(0, excess[worst] - goal) / nearest.scale[worst]
            self._separate(target / self.ranges, worst, optima)
            corners = corners[np.linalg.norm((corners - corner) * nearest.scale, axis=1) > goal / 2]

    def _separate(self, target: Array, worst: int, optima: Array) -> None:
        """Look for a plane that cuts off all that is worse than the target in one objective, and better in the rest."""
        from scipy.optimize import nnls

        rays = np.identity(len(target))
        rays[worst] *= -1
        offsets = optima - target
        count = min(NEIGHBOURS, len(offsets))
        offsets = offsets[np.argpartition(np.einsum("ij,ij->i", offsets, offsets), count - 1)[:count]]
        goal = np.append(np.zeros_like(target), SUM_WEIGHT)
        for _ in range(SOLVES_PER_BOX):
            columns = np.vstack([offsets, rays]).T
            sums = np.append(np.full(len(offsets), SUM_WEIGHT), np.zeros_like(target))
            towards = columns @ nnls(np.vstack([columns, sums]), goal)[0]
            point = self._solve(towards) if np.abs(towards).max() > 1e-9 else None
            if point is None or towards @ (point - target) > towards @ towards / 2:
                return
            offsets = np.vstack([offsets, point - target])
