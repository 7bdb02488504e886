"""The complete front of any number of objectives, in rounds over the facets of the hull.

Problem: every non-dominated point of the integer flows. Invariant: every point that is still missing lies in a zone
(Klamroth, Lacour and Vanderpooten 2015). Each zone goes to the facet that it is nearest to. The facet's flows are
ranked up to its farthest zone, or as far as its growing core allows, and a finished ranking closes every zone under its
plane. Where that grows expensive, the zones are also branched on one by one.
Cost: the hull's, and then some tens of microseconds a point.
"""

import math
from collections.abc import Sequence

import numpy as np

from mofnet.algorithms.hull.dichotomic import DichotomicSearch
from mofnet.algorithms.hull.supporting_planes import facet_planes, on_efficient_face
from mofnet.algorithms.multiobjective.facet_passes import (
    SECONDS_PER_FACET_POINT,
    Branching,
    make_passes,
    new_jobs,
    share_planes,
)
from mofnet.algorithms.search_zones import Boxes, above, non_dominated, split_zones
from mofnet.problem.points import Points
from mofnet.problem.reduced_problem import Problem
from mofnet.resources import BYTES_PER_POINT, check_memory
from mofnet.runtime.first_run import compiling
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNPROVEN, UNSUPPORTED, Array
from mofnet_kernels.ranking.blocks import next_policy
from mofnet_kernels.ranking.rank_flows import GREEDY, POINT_BY_POINT

# These were found by trial; the benchmark of three objectives moves with them.
HANDICAP = 1.6  # a facet seems this much further from zones for each pass of it that ran out
CHEAP_PASS_WORK = 2000
EXPENSIVE_PASS_WORK = 30_000
QUICK_GROWTH = 2  # of the core, after a cheap pass
SLOW_GROWTH = 1.35  # after an expensive one
BUDGET_MARGIN = 20  # the next pass may take so many times the last one's work
RETRY_BUDGET = 3  # times the budget, after a pass that ran out
PAIRS_AT_A_TIME = 50_000_000  # of zones and facets, between two looks at the stop flag


class FacetSearch:
    """Call `advance` until it says no."""

    def __init__(self, problem: Problem, pool: Pool, dichotomic: DichotomicSearch) -> None:
        self.problem, self.pool, self.dichotomic = problem, pool, dichotomic
        self.planes = planes = facet_planes(dichotomic)
        facets = len(planes.states)
        extremes, states = dichotomic.extreme_points()
        self.states = [*planes.states, *states]
        self.parts = [extremes._replace(basis=extremes.basis + facets)]
        self.ideal = extremes.values.min(axis=0)
        self.jobs = new_jobs(problem, facets)
        self.proven = np.full(facets, -1)  # per facet: every flow up to this weight has been seen
        self.failures = np.zeros(facets, np.int64)
        self.branching = Branching(pool, facets)
        self.reserve = pool.control.reserve
        self.closed = self.work = 0  # zones, and the work of all passes
        share_planes(pool, problem, planes)
        self._assign(split_zones(dichotomic.worst[None], extremes.values, self.ideal, pool.control))

    def _assign(self, corners: Array) -> None:
        """Make these the zones, less the closed ones. After a stop the old ones stay."""
        handicap = HANDICAP**self.failures
        chosen = []
        step = 1 + PAIRS_AT_A_TIME // len(self.jobs)
        for start in range(0, len(corners) + 1, step):
            if start:
                self.pool.control.check()
            chosen.append(self.planes.nearest(corners[start : start + step], self.proven, handicap))
        owner, threshold = map(np.concatenate, zip(*chosen, strict=True))
        still = threshold > self.proven[owner]
        self.closed += int((~still).sum())
        self.corners, self.owner, self.threshold = corners[still], owner[still], threshold[still]
        self.depth = self.threshold - self.proven[self.owner] - 1

    def advance(self, wanted: Array | None = None) -> bool:
        """Make a round for the zones in a mask, or for all; unless no zone is left or the search has been stopped."""
        if not len(self.corners) or self.pool.control.stopped:
            return False
        jobs = self.jobs
        jobs["threshold"] = -1
        np.maximum.at(
            jobs["threshold"], self.owner, self.threshold if wanted is None else np.where(wanted, self.threshold, -1)
        )
        branched = self.branching.search(self.corners, self.owner, self.threshold, wanted, self.failures)
        done, parts = make_passes(self.pool, jobs[(jobs["threshold"] >= 0) & ~branched.alone], self.corners, self.owner)
        parts += branched.parts
        if parts:
            self.parts.append(non_dominated(self._in_time(Points.joined(parts))).packed())
        if self.pool.control.stopped:
            return False  # there is no time to cut the zones; as they are, they still hold all that is missing

        facet = done["facet"]
        cleared = np.full(len(jobs), -1)
        self.proven[facet] = np.maximum(self.proven[facet], done["proven"])
        cleared[facet] = done["cleared"]
        self._plan(done)
        self.branching.effort[facet] = done["budget"]
        self.work += int(done["budget"].sum()) + branched.work
        still = (self.threshold > cleared[self.owner]) & ~branched.closed
        self.closed += int((~still).sum())
        self._assign(split_zones(self.corners[still], self.parts[-1].values, self.ideal, self.pool.control))
        held = sum(len(part.kind) for part in self.parts)
        check_memory((held + len(self.corners)) * BYTES_PER_POINT, f"the {held:,} points found so far")
        self.pool.control.reserve = self.reserve + SECONDS_PER_FACET_POINT * (held + len(self.corners))
        self.pool.control.count(rounds=1)
        self.pool.control.tell(points=held, done=self.closed / max(1, self.closed + len(self.corners)))
        return True

    def _in_time(self, points: Points) -> Points:
        """A round can find more than there is time to filter. That is a stop, and the rest count as missing."""
        control = self.pool.control
        seconds = control.deadline - compiling.clock() - control.tuning.seconds_after_stop
        most = max(control.tuning.points_always_filtered, seconds / SECONDS_PER_FACET_POINT)
        if len(points.kind) <= most:
            control.look_at_clock()
            return points
        control.stop[0] = 1
        return points.take(slice(None, None, math.ceil(len(points.kind) / most)))

    def _plan(self, done: Array) -> None:
        """Grow the core of each finished pass, the faster the cheaper it was.

        One that ran out is followed by a greedy pass, and then by the next policy with a larger budget.
        """
        jobs = self.jobs
        finished = done[done["cleared"] >= 0]
        facet = finished["facet"]
        growth = np.interp(finished["budget"], [CHEAP_PASS_WORK, EXPENSIVE_PASS_WORK], [QUICK_GROWTH, SLOW_GROWTH])
        jobs["size"][facet] = np.maximum(jobs["size"][facet], finished["size"]) * growth + 1
        jobs["budget"][facet] = np.maximum(jobs["budget"][facet], BUDGET_MARGIN * finished["budget"])
        jobs["mode"][done["facet"]] = POINT_BY_POINT
        spent = done["facet"][(done["cleared"] < 0) & (done["mode"] != GREEDY)]
        jobs["mode"][spent] = GREEDY
        jobs["policy"][spent] = next_policy(jobs["policy"][spent])
        jobs["budget"][spent] *= RETRY_BUDGET
        self.failures[spent] += 1

    def boxes(self) -> Boxes:
        """They hold every point that is still missing."""
        weights, depth = self.planes.weights[self.owner], self.depth[:, None]
        sides = self.corners - self.ideal
        return Boxes(self.corners, np.where(weights > 0, np.minimum(depth // np.maximum(weights, 1), sides), sides))

    def points(self, others: Sequence[Points] = ()) -> Points:
        """The points so far, and these others, with their kinds."""
        points = non_dominated(Points.joined([*self.parts, *others]))
        if not others:
            self.parts = [points]
        kind = points.kind
        fresh = (kind == EXTREME) & (points.basis < len(self.jobs))  # a pass leaves the kind at 0
        kind[fresh] = np.where(on_efficient_face(self.dichotomic.hull, points.values[fresh]), SUPPORTED, UNSUPPORTED)
        if not len(self.corners):
            return points
        corners, sides = self.boxes()
        doubted = (above(sides - corners, -points.values, 1) > 0) & (kind == UNSUPPORTED)
        return points._replace(kind=np.where(doubted, np.int8(UNPROVEN), kind))
