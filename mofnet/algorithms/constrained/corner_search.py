"""The best plan at or below a corner, by the search of one zone whose corner falls with each plan that is found.

The zone reaches only to a *horizon* in the goal, which moves out each time that it is closed. That keeps the program
small where the best plan so far is poor, and raises the bound on the way.
"""

import math

import numpy as np

from mofnet.algorithms.constrained.bounding import Bounding
from mofnet.algorithms.totals.zones import OneByOne
from mofnet.model.numbers import dot
from mofnet.problem.points import Bases
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.totals.zone_search import Allowance

FIRST_SHARE = 8  # the first horizon is at least one part in so many of the way to the best plan
QUICK_GROWTH, SLOW_GROWTH, DEAR = 2, 1.4, 3_000_000  # of the horizon, after a zone that took less or more work


class CornerSearch:
    def __init__(self, root: Bounding) -> None:
        """`root` has been run and is not settled. It takes the plans and the bounds that are found."""
        self.root, self.base = root, np.array(root.relaxation.least, object)
        self.basis = root.problem.graph.basis(root.relaxation.solver.state())
        self.start = math.floor(root.relaxation.master.value())
        self._open(max(QUICK_GROWTH * (root.bound - self.start), (root.ceiling - self.start) / FIRST_SHARE))

    def _corner(self) -> Array:
        return np.array(self.root.corner_at(min(self.horizon, self.root.ceiling_with_ties)), object) - self.base

    def _open(self, reach: float) -> None:
        self.horizon = self.start + math.ceil(reach)
        weights, corner = self.root.plane.weights, self._corner()
        self.zones = OneByOne.of(
            self.basis, self.root.problem.cost, weights, corner[None], max(0, dot(weights, corner.tolist()))
        )

    def advance(self, work: int) -> None:
        """Unless the program is too large, or floating point has failed."""
        root, bases = self.root, Bases.of([self.basis.state])[0]
        if root.bound > self.horizon:
            self._open(SLOW_GROWTH * (root.bound - self.start))
        while work > 0 and not root.settled and (zones := self.zones) and not zones.reached:
            found, before, nodes = len(zones.values), zones.work, zones.nodes
            zones.corners[0] = np.clip(self._corner(), -HUGE, zones.corners[0])
            zones.search(Allowance(before + work, HUGE, HUGE, found + 1), root.control.stop)
            work -= zones.work - before
            root.control.count(nodes=zones.nodes - nodes)
            if len(zones.values) > found:
                root.offer(zones.points(0, 0).flow(found, root.problem.graph, bases))
            root.control.check()
            if zones.closed[0]:
                root.bound = max(root.bound, min(self.horizon, root.ceiling) + 1)
                root.non_dominated |= root.flow is not None and root.point[root.goal] <= min(
                    self.horizon, root.ceiling_with_ties
                )
                if not root.settled:
                    self._open((root.bound - self.start) * (QUICK_GROWTH if zones.work < DEAR else SLOW_GROWTH))
