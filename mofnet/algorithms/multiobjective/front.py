"""The complete front of any number of objectives, in rounds over the facets of the hull.

Each zone where a point may be missing goes to the facet that it is nearest to. The facet's flows are
ranked up to its farthest zone, or as far as its growing core allows, and a finished ranking closes
every zone under its plane.
"""

from collections.abc import Sequence

import numpy as np

from mofnet.algorithms.hull.dichotomic import Dichotomy, hull_points, with_bases
from mofnet.algorithms.hull.planes import Planes, facet_planes, on_efficient_face
from mofnet.algorithms.multiobjective.zones import above, index_of, non_dominated, reaches, split_zones
from mofnet.algorithms.workspace import grown, idle_objective
from mofnet.problem.graph import Graph
from mofnet.problem.points import Found, Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Arrays, Pool
from mofnet.runtime.resources import BYTES_A_POINT, check_memory
from mofnet_kernels.constants import EXTREME, FULL, SUPPORTED, UNPROVEN, UNSUPPORTED, Array
from mofnet_kernels.containers.output import new_output
from mofnet_kernels.multiobjective import facet_passes as kernels
from mofnet_kernels.multiobjective.facet_passes import ANY, BUDGET, FACET, FOUND, GAP, MODE, OWN, POLICY, SIZE, SPARE
from mofnet_kernels.ranking.blocks import LAZY, PLAIN, STRICT
from mofnet_kernels.ranking.rank_flows import GREEDY, POINT_BY_POINT

SECONDS_A_POINT = 7e-6  # to sift a point and bound the coverage, after a stop


class FacetWorker:
    """Makes passes over facets. A batch is its jobs, the corners of the zones, and the facet of each zone."""

    def __init__(self, shared: Arrays, control: Control) -> None:
        self.graph, self.tables, self.control = Graph(*shared[:4]), [table.ravel() for table in shared[4:]], control
        self.objectives, self.corners = len(shared[4]), np.empty(0)
        self.basis = self.graph.basis(shared[5][0].copy())
        self._allocate(4096)

    def _allocate(self, space: int) -> None:
        graph, self.space = self.graph, space
        self.workspace = kernels.new_workspace(graph.nodes, graph.arcs, self.objectives, space, self.control.stop)
        self.output = new_output(self.objectives, space, 16 * space + 2 * graph.arcs)

    def __call__(self, batch: Arrays) -> Arrays:
        jobs, done, parts, work = batch[0].copy(), 0, [], np.zeros(5, np.int64)
        costs, states, weights, bases = self.tables
        if self.corners is not batch[1]:
            self.corners, self.zones = batch[1], index_of(batch[1])
        while True:
            meter = self.workspace.search.meter.tally
            self.output.tally[:] = meter[:] = 0
            status, written = kernels.search_facets(
                self.basis, self.graph.supply, costs, states, weights, bases, self.zones, batch[2],
                jobs[done:].ravel(), self.workspace, self.output,
            )  # fmt: skip
            reached = jobs[done : done + written]
            parts.append(Points.written(self.output, np.repeat(reached[:, FACET], reached[:, FOUND])))
            done, work = done + written, work + meter
            if status != FULL:
                return [jobs[:done], work, *Points.joined(parts)]
            if larger := grown(self.space, written, "one facet of this front"):
                self._allocate(larger)


def make_passes(pool: Pool, jobs: Array, corners: Array, owner: Array) -> tuple[Array, list[Points]]:
    """The jobs that were done, with their outcomes, and the points that they found; in the jobs' order."""
    parts = pool.slices(len(jobs), 256 if len(corners) < 5000 else 16, small=len(corners) < 500)
    answers = {}
    for place, answer in pool.map([[jobs[part], corners, owner] for part in parts]):
        answers[parts[place].start] = answer[0], Points(*answer[2:])
        pool.control.count_work(answer[1])
        pool.control.reserve += SECONDS_A_POINT * len(answer[2])
    ordered = [answers[start] for start in sorted(answers)]
    return np.concatenate([jobs[:0], *(done for done, _ in ordered)]), [points for _, points in ordered]


def new_jobs(problem: Problem, count: int) -> Array:
    jobs = np.zeros((count, kernels.COLUMNS), np.int64)
    jobs[:, FACET], jobs[:, SIZE], jobs[:, BUDGET] = np.arange(count), 2 * len(problem.cost), 400_000
    idle = idle_objective(problem.cost[:, : problem.graph.arcs])
    jobs[:, POLICY], jobs[:, SPARE] = LAZY if idle < 0 else PLAIN, idle
    return jobs


class FacetSearch:
    """Call `advance` until it says no. With `limits`, only points at or below them are sought."""

    def __init__(self, problem: Problem, pool: Pool, dichotomy: Dichotomy, limits: Sequence[int] | None = None) -> None:
        self.problem, self.pool, self.dichotomy = problem, pool, dichotomy
        self.planes = planes = facet_planes(problem, dichotomy)
        extremes, states = dichotomy.extreme_points()
        self.states = [*planes.states, *states]
        self.parts = [extremes._replace(basis=extremes.basis + len(planes.states))]
        self.ideal = extremes.values.min(axis=0)
        corner = dichotomy.worst if limits is None else np.minimum(dichotomy.worst, limits)
        self.jobs, self.proven = new_jobs(problem, len(planes.states)), np.full(len(planes.states), -1)
        self.failures, self.closed = np.zeros(len(planes.states), np.int64), 0
        pool.share(FacetWorker, [*problem.graph, problem.cost, planes.states, planes.weights, planes.points])
        self._assign(split_zones(corner[None], extremes.values, self.ideal, pool.control))

    def _assign(self, corners: Array) -> None:
        """Make these the zones, less those that are closed. After a stop the old ones stay, if there are any."""
        handicap, chosen = 1.6**self.failures, []
        for start in range(0, len(corners) + 1, 30_000):
            if self.pool.control.stopped and hasattr(self, "owner"):
                return
            chosen.append(self.planes.nearest(corners[start : start + 30_000], self.proven, handicap))
        owner, gap = map(np.concatenate, zip(*chosen, strict=True))
        still = gap > self.proven[owner]
        self.closed += int((~still).sum())
        self.corners, self.owner, self.gap = corners[still], owner[still], gap[still]
        self.depth = self.gap - self.proven[self.owner] - 1

    def cap(self, objective: int, most: int) -> None:
        """From now on, seek only points that are at most this in one objective."""
        corners = self.corners.copy()
        corners[:, objective] = np.minimum(corners[:, objective], most)
        self._assign(corners)

    def advance(self, wanted: Array | None = None) -> bool:
        """Make a round for the zones in a mask, or for all; unless no zone is left or the search has been stopped."""
        if not len(self.corners) or self.pool.control.stopped:
            return False
        jobs = self.jobs
        jobs[:, GAP] = -1
        np.maximum.at(jobs[:, GAP], self.owner, self.gap if wanted is None else np.where(wanted, self.gap, -1))
        done, parts = make_passes(self.pool, jobs[jobs[:, GAP] >= 0], self.corners, self.owner)
        if parts:
            self.parts.append(non_dominated(Points.joined(parts)).packed())
        if self.pool.control.stopped:
            return False  # there is no time to cut the zones; as they are, they still hold all that is missing

        facet, cleared = done[:, FACET], np.full(len(jobs), -1)
        self.proven[facet], cleared[facet] = np.maximum(self.proven[facet], done[:, ANY]), done[:, OWN]
        self._plan(done)
        still = self.gap > cleared[self.owner]
        self.closed += int((~still).sum())
        self._assign(split_zones(self.corners[still], self.parts[-1].values, self.ideal, self.pool.control))
        held = sum(len(part.kind) for part in self.parts)
        check_memory((held + len(self.corners)) * BYTES_A_POINT, f"the {held:,} points found so far")
        self.pool.control.reserve = SECONDS_A_POINT * (held + len(self.corners))
        self.pool.control.count(rounds=1)
        self.pool.progress(self.closed, self.closed + len(self.corners))
        return True

    def _plan(self, done: Array) -> None:
        """Grow the core of each finished pass, the faster the cheaper it was.

        One that ran out is followed by a greedy pass, and then by the next policy with a larger budget.
        """
        jobs, finished = self.jobs, done[done[:, OWN] >= 0]
        raised, spent = finished[:, FACET], done[(done[:, OWN] < 0) & (done[:, MODE] != GREEDY), FACET]
        growth = np.interp(finished[:, BUDGET], [2000, 30_000], [2, 1.35])
        jobs[raised, SIZE] = np.maximum(jobs[raised, SIZE], finished[:, SIZE]) * growth + 1
        jobs[raised, BUDGET] = np.maximum(jobs[raised, BUDGET], 20 * finished[:, BUDGET])
        jobs[done[:, FACET], MODE] = POINT_BY_POINT
        if len(spent):
            jobs[spent, MODE], jobs[spent, POLICY] = GREEDY, jobs[spent, POLICY] % PLAIN + 1
            jobs[spent, BUDGET] *= 3
            self.failures[spent] += 1

    def boxes(self) -> tuple[Array, Array]:
        """The high corners and the sides of boxes that hold every point still missing."""
        weights, depth = self.planes.weights[self.owner], self.depth[:, None]
        sides = self.corners - self.ideal
        return self.corners, np.where(weights > 0, np.minimum(depth // np.maximum(weights, 1), sides), sides)

    def points(self) -> Points:
        """The points so far, with their kinds."""
        points = non_dominated(Points.joined(self.parts))
        self.parts, kind = [points], points.kind
        fresh = (kind == EXTREME) & (points.basis < len(self.jobs))  # a pass leaves the kind at 0
        kind[fresh] = np.where(on_efficient_face(self.dichotomy.hull, points.values[fresh]), SUPPORTED, UNSUPPORTED)
        if not len(self.corners):
            return points
        corners, sides = self.boxes()
        doubted = (above(sides - corners, -points.values, 1) > 0) & (kind == UNSUPPORTED)
        return points._replace(kind=np.where(doubted, np.int8(UNPROVEN), kind))


class UnfinishedHull:
    """Stands in for a search that was stopped before its hull was known."""

    def __init__(self, dichotomy: Dichotomy) -> None:
        self.dichotomy, self.states, self.corners = dichotomy, dichotomy.states, dichotomy.worst[None]

    def advance(self, wanted: Array | None = None) -> bool:
        return False

    def points(self) -> Points:
        values, kind = np.array(self.dichotomy.hull.points), np.where(self.dichotomy.supported, SUPPORTED, UNPROVEN)
        return non_dominated(Points.of(values, kind, np.arange(len(values))))

    def boxes(self) -> tuple[Array, Array]:
        return self.corners, self.corners - self.dichotomy.ideal


def start_search(problem: Problem, pool: Pool) -> FacetSearch | UnfinishedHull:
    dichotomy = Dichotomy(problem, pool.control, keep_facets=True)
    try:
        return FacetSearch(problem, pool, dichotomy.run())
    except Stopped:
        if not any(dichotomy.supported):
            raise
        return UnfinishedHull(dichotomy)


def pareto_front(problem: Problem, pool: Pool) -> Found:
    search = start_search(problem, pool)
    while search.advance():
        pass
    points, complete = search.points(), not len(search.corners)
    coverage = float(reaches(*search.boxes(), points.values, problem.scale).max(initial=0))
    return Found(*with_bases(points, search.states), coverage, complete, complete)


def best_under(problem: Problem, objective: int, limits: Sequence[int], control: Control) -> Found:
    """The non-dominated point that is least in one objective within limits on all; no point if there is none."""
    search = FacetSearch(problem, Pool(control), Dichotomy(problem, control, keep_facets=True).run(), limits)
    while True:
        points = non_dominated(Points.joined(search.parts))
        points = points.take(np.flatnonzero((points.values <= limits).all(axis=1)))
        if len(points.kind):
            search.cap(objective, int(points.values[:, objective].min()))
        if not search.advance():
            best = points.take(np.argsort(points.values[:, objective], kind="stable")[:1])
            return Found(*with_bases(best, search.states), finished=not control.stopped)


def supported_points(problem: Problem, pool: Pool) -> Found:
    """Rank each efficient face with a gap of 0. Where ties or vast weights defeat that, sift the whole front."""
    dichotomy = Dichotomy(problem, pool.control).run()
    extremes, states = dichotomy.extreme_points()
    weights = [weights for weights, _ in dichotomy.hull.efficient_faces()]
    if all(dichotomy.solver.shrunk(each) == each for each in weights):
        planes = Planes.solved(problem, dichotomy.solver, weights)
        pool.share(FacetWorker, [*problem.graph, problem.cost, planes.states, planes.weights, planes.points])
        jobs = new_jobs(problem, len(weights))
        jobs[:, BUDGET], jobs[:, POLICY] = 50 * jobs[:, BUDGET], STRICT
        done, parts = make_passes(pool, jobs, dichotomy.worst[None], np.zeros(1, np.int64))
        pool.control.check()
        if (done[:, OWN] == 0).all():
            parts = [part._replace(basis=part.basis + len(states), kind=part.kind + SUPPORTED) for part in parts]
            return hull_points(
                problem, non_dominated(Points.joined([extremes, *parts])), [*states, *planes.states], dichotomy
            )
    found = pareto_front(problem, pool)
    pool.control.check()
    whole, found.points = found.points.values, found.points.take(found.points.kind <= SUPPORTED)
    found.coverage = float(reaches(whole, np.zeros_like(whole), found.points.values, problem.scale).max())
    found.complete = found.coverage == 0
    return found
