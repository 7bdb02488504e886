"""Integer fronts under side rows, by one integer program for each search zone (Klamroth, Lacour and Vanderpooten 2015).

Problem: every non-dominated point, or enough for a representation. The zone that reaches furthest gets weights of its
own, and is solved within its corner. Invariant: with positive weights that optimum is non-dominated, and each missing
point is in a zone and behind its last plane. Cost: about two solves for each point with two objectives, and three with
three.
"""

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.hull.dichotomic import with_bases
from mofnet.algorithms.hull.point_kinds import kinds_of
from mofnet.algorithms.multiobjective.cells import Cell
from mofnet.algorithms.multiobjective.supported_points import supported_of_whole_front
from mofnet.algorithms.programs.solver import ProgramSolver
from mofnet.algorithms.search_zones import Boxes, NearestPoints, distinct, zone_space
from mofnet.algorithms.subset_selection import among_points, farthest_first
from mofnet.errors import InputError
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import FULL, HUGE, SUPPORTED, UNCLASSIFIED, Array
from mofnet_kernels.multiobjective.local_upper_bounds import cut_out_all, new_zones, open_zones
from mofnet_kernels.multiobjective.zone_weights import new_weighing, propose_weights

MOST_TOTAL = 2**45  # of an objective, so that floats tell totals apart
WEIGHT_STEPS = 4096  # the most that one weight is of another, with each objective scaled to its range
SIZE_SLACK = 1.25  # with a size, the search ends once the zones add no more than this factor to the coverage


class ZoneSolves:
    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control, self.solver = problem, control, ProgramSolver(problem, control)
        axes = np.identity(problem.objectives, np.int64)
        ends = [self.solver.optimum(weights) for weights in axes.tolist()]
        worst = self.solver.worst()
        self.states = [state for state, _ in ends]
        if max(abs(total) for _, point in ends for total in point) >= MOST_TOTAL:
            raise InputError(
                "the totals have too many digits for an integer front by HiGHS. Round the costs, or use divisible flows"
            )
        self.values = np.array([point for _, point in ends], np.int64)
        ideal = self.values.min(axis=0)
        corner = np.minimum(worst, ideal + MOST_TOTAL).astype(np.int64)
        if problem.objectives <= 2:
            corner = self.values.max(axis=0)
        self.bulk = (corner - ideal + np.abs(ideal) + 1) / (HUGE / 4)
        none = np.empty(0, np.int64)
        self.cell = Cell(
            ideal,
            corner[None],
            np.zeros(1, np.int32),
            axes[:1],
            ideal[:1],
            np.full(1, -1),
            np.zeros(1),
            none,
            none,
            none,
        )
        self._cut_out(self.values)

    def _cut_out(self, values: Array) -> None:
        cell, status, space = self.cell, FULL, 0
        while status == FULL:
            space = max(2 * space, zone_space(len(cell.corners), len(cell.floor)))
            zones = new_zones(cell.corners, cell.plane, cell.floor, space)
            status, _ = cut_out_all(zones, values.ravel(), HUGE, np.zeros(1, np.int64))
        places, corners = open_zones(zones)
        cell = cell._replace(corners=corners, plane=zones.label[places])
        self.cell = cell.take(cell.depths_left() >= 0)

    def search(self, zone: int) -> None:
        cell, integer = self.cell, self.solver.integer
        assert integer is not None
        corner, weights = cell.corners[zone], np.ones(len(cell.floor), np.int64)
        propose_weights(new_weighing(self.bulk, self.values), corner, weights)
        ranges = np.ptp(self.values, axis=0) + 1.0
        shares = np.maximum(weights * ranges / (weights * ranges).max(), 1 / WEIGHT_STEPS) / ranges
        weights = np.ceil(shares / shares.min() * min(4, 1 / (self.bulk @ shares / shares.min()))).astype(np.int64)
        answer = integer.minimise(weights.tolist(), dict(enumerate(corner.tolist())))
        if not answer.finished:
            raise Stopped
        if answer.flow is None:
            self.cell = cell.take(np.arange(len(cell.corners)) != zone)
            return
        point = self.problem.point(answer.flow).astype(np.int64)
        self.values = np.vstack([self.values, point])
        self.states.append(self.solver.stored(answer.flow))
        plane = cell.plane.copy()
        plane[zone] = len(cell.level)
        planes = {"weights": np.vstack([cell.weights, weights]), "level": np.append(cell.level, weights @ point)}
        self.cell = cell._replace(
            plane=plane, threshold=np.append(cell.threshold, -1), work=np.append(cell.work, 0), **planes
        )
        self._cut_out(point)
        self.control.tell(points=len(self.values), done=len(self.values) / (len(self.values) + len(self.cell.corners)))

    def reach(self, rows: Array, scale: Array) -> Array:
        """Of each zone, from these points."""
        return NearestPoints(rows, scale).reach(self.cell.boxes()) if len(self.cell.corners) else np.empty(0)

    def points(self) -> Points:
        points = distinct(Points.of(self.values, UNCLASSIFIED, np.arange(len(self.values))))
        if not len(self.cell.corners):
            return points._replace(kind=kinds_of(points.values))
        points.kind[points.basis < self.problem.objectives] = SUPPORTED
        return points


def pareto_front(problem: Problem, pool: Pool) -> SearchResult:
    search = ZoneSolves(problem, pool.control)
    with pool.control.stopping():
        while len(search.cell.corners):
            search.search(int(search.reach(search.values, 1 / (np.ptp(search.values, axis=0) + 1.0)).argmax()))
    complete = not len(search.cell.corners)
    coverage = float(search.reach(search.values, problem.scale).max(initial=0))
    return SearchResult(*with_bases(search.points(), search.states), coverage, complete, complete)


def supported_points(problem: Problem, pool: Pool) -> SearchResult:
    return supported_of_whole_front(problem, pareto_front(problem, pool))


def represent(problem: Problem, pool: Pool, request: Request) -> SearchResult:
    """A spacing needs the whole front."""
    control, radius = pool.control, float(request.coverage or 0)
    if request.spacing or not (request.size or radius):
        return among_points(problem, pareto_front(problem, pool), request, control)
    search = ZoneSolves(problem, control)
    while True:
        points = search.points()
        values, scale = points.values, np.array(request.units(problem.units, points.values), float)
        rows, reached = farthest_first(values, Boxes.of(values), scale, radius, request.size, Control())
        reach = search.reach(values[rows], scale)
        is_enough = reach.max(initial=0) <= max(radius, SIZE_SLACK * reached if len(rows) == request.size else 0)
        if is_enough or control.stopped:
            break
        with control.stopping():
            search.search(int(reach.argmax()))
    coverage = request.snapped(float(reach.max(initial=reached)))
    chosen, bases = with_bases(points.take(np.sort(rows)), search.states)
    return SearchResult(
        chosen, bases, coverage, coverage == 0, request.is_met(coverage, control), scale if request.relative else None
    )
