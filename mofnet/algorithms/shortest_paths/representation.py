"""A few routes that stand for a front of three or more objectives, without the labels of the whole front.

Problem: representatives with a proven coverage or a size. Shortest routes for many weights come first. Then each search
zone that reaches too far from them gets weights of its own, and label setting in the corridor of those weights: the
routes whose weighted cost is within a threshold of the least. Invariant: whatever dominates a route is in its corridor
too, so each route that is found is non-dominated, and each missing one is in a zone and outside every corridor. Cost: a
shortest-path search and a few small label searches for each far zone. Most of those lie along the rim of the front.
"""

import copy

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.hull.point_kinds import kinds_of
from mofnet.algorithms.multiobjective.farthest_first import SIZE_SLACK
from mofnet.algorithms.search_zones import Boxes, NearestPoints, above, distinct, non_dominated, split_zones
from mofnet.algorithms.shortest_paths.corridor import CorridorSearch
from mofnet.algorithms.shortest_paths.label_setting import LabelSearch
from mofnet.algorithms.shortest_paths.path_problem import Distances
from mofnet.algorithms.shortest_paths.route_fronts import one_route_each, route_problem, weighted_routes
from mofnet.algorithms.subset_selection import farthest_first
from mofnet.algorithms.workspace import read_only
from mofnet.model.numbers import PATH_RANGE
from mofnet.problem.points import Points, SearchResult
from mofnet.problem.reduced_problem import Problem, Routes
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE, SUPPORTED, UNCLASSIFIED, UNSUPPORTED, Array
from mofnet_kernels.multiobjective.zone_weights import new_weighing, propose_weights

# These were found by trial, on grids and roads.
FIRST_SEARCHES = 40  # of shortest routes, for each objective past the second
BOX_SHARE = 0.7  # of a coverage that is asked for: how far a zone may reach from the nearest known route
FIRST_THRESHOLD = 0.1  # of a zone's depth
THRESHOLD_GROWTH = 2
OVERSHOOT = 1.3  # of a zone's depth, so that its corridor closes its like as well
SOLVES_PER_ZONE = 3
CLASSIFYING_TURNS = 3
ROUND_SHARE = 0.4  # of the zones so far, and of FIRST_SEARCHES, that a round may search
ARCS_PER_LABEL = 5  # of a shortest-path search, that take as long as a label


class FarZoneSearch:
    """Call `advance` until no zone is `far` or there is a stop, and then `result`. All totals are the model's."""

    def __init__(self, search: CorridorSearch, request: Request) -> None:
        self.paths, self.control, self.request = search.paths, search.control, request
        self.labels = copy.copy(search)
        self.costs = np.array([each.cost for each in search.distances])
        self.to_target = np.array([each.sweep.distance for each in search.distances])
        self.bulk = 4 * (self.costs.max(axis=1) + 1.0) * (self.paths.roads.nodes + 1) / PATH_RANGE
        self.outer, routes = weighted_routes(search, FIRST_SEARCHES * (len(self.costs) - 2))
        self.optima = np.array([point for _, point in self.outer.planes])
        self.corners = (self.outer.ideal + self.outer.extents)[None]
        self.routes = Routes.of(routes)
        values = self.routes.sums(self.paths.model.costs).T
        supported = {tuple(point) for weights, point in self.outer.planes if all(weights)}
        rows = np.flatnonzero([tuple(point) in supported for point in values.tolist()])
        self.points = Points.of(values[rows], SUPPORTED, rows)  # each has its route as its basis
        self.fresh = [self.points.values]  # those that are still to be cut out of the zones
        self.searched = 0  # zones
        self.work = 0  # in labels
        self._measure()

    def advance(self) -> None:
        """Search some of the farthest zones."""
        waiting = self.far
        for _ in range(int(ROUND_SHARE * (self.searched + FIRST_SEARCHES))):
            if not len(waiting):
                break
            found = len(self.fresh)
            weights, level = self._search_zone(waiting[0])
            self.searched += 1
            self.corners = self.corners[self.corners @ weights > level]
            waiting = waiting[1:][waiting[1:] @ weights > level]
            for values in self.fresh[found:]:
                waiting = waiting[above(-values, -waiting, 1) == 0]
        self._measure()

    def _measure(self) -> None:
        """Bring the zones up to date, and list those that are too far, the farthest first."""
        outer, request = self.outer, self.request
        self.points = distinct(self.points)
        if self.fresh:
            self.corners = split_zones(self.corners, np.vstack(self.fresh), outer.ideal, HUGE, Control())
            self.fresh = []
        local = outer.local(self.corners)
        self.boxes, is_open = outer.cut_each(Boxes(local, local), outer.half_spaces(len(outer.planes)))
        self.corners = self.corners[is_open]
        self.values = outer.local(self.points.values)
        own = [abs(unit) for unit in self.paths.model.units]
        self.scale = np.array(request.units(own, self.values), float)
        radius = float(request.coverage or 0)
        rows, goal = np.arange(len(self.values)), BOX_SHARE * radius
        self.is_covering = True  # whether the coverage, and not the size, decides the representatives
        if request.size:
            chosen, reached = farthest_first(
                self.values, Boxes.of(self.values), self.scale, radius, request.size, Control()
            )
            if reached > radius:
                self.is_covering = False
                rows, goal = chosen, reached * SIZE_SLACK ** (len(own) - 2)
        reach = NearestPoints(self.values[rows], self.scale).reach(self.boxes) if len(self.corners) else np.empty(0)
        far = np.flatnonzero(reach > goal)
        self.far = self.corners[far[np.argsort(-reach[far], kind="stable")]]
        self.control.tell(points=len(self.values))

    def _keep(self, values: Array, routes: Routes, kind: int) -> None:
        places = len(self.routes.last) + np.arange(len(values))
        self.points = Points.joined([self.points, Points.of(values, kind, places)])
        self.routes = self.routes.joined(routes)
        self.fresh.append(values)

    def _weigh(self, corner: Array) -> tuple[Array, Distances, Array, bool]:
        """Weights for the zone, their distances and their optimum; and whether that is a new point in the zone."""
        weights = np.ones(len(corner), np.int64)
        for _ in range(SOLVES_PER_ZONE):
            self.control.check()
            propose_weights(new_weighing(self.bulk, self.optima), corner, weights)
            weighted = Distances(self.paths, read_only(weights @ self.costs), self.paths.roads.entering)
            self.work += self.costs.shape[1] // ARCS_PER_LABEL
            route = weighted.route()
            point = self.paths.model.costs[:, route].sum(axis=1)
            if weights @ point >= (self.optima @ weights).min():
                break
            self.optima = np.vstack([self.optima, point])
            self._keep(point[None], Routes.of([route]), SUPPORTED)
            if (point <= corner).all():
                return weights, weighted, point.copy(), True
        return weights, weighted, point.copy(), False

    def _search_zone(self, corner: Array) -> tuple[Array, int]:
        """Until it is closed or split. Returns weights, and the weighted total up to which no route is missing."""
        weights, weighted, point, is_split = self._weigh(corner)
        level = int(weights @ point)
        depth, threshold = int(weights @ corner) - level, -1
        while threshold < depth and not is_split:
            threshold = min(
                max(int(FIRST_THRESHOLD * depth), THRESHOLD_GROWTH * threshold + 2), int(OVERSHOOT * depth) + 1
            )
            values, routes = self._routes_within(weighted, weights, threshold)
            is_split = bool((values <= corner).all(axis=1).any())
        if threshold >= 0:
            self._keep(values, routes, UNCLASSIFIED)
        point[weights.argmin()] += (threshold + 1) // weights.min()
        self.outer.add(weights.tolist(), point.tolist())
        return weights, level + threshold

    def _routes_within(self, weighted: Distances, weights: Array, threshold: int) -> tuple[Array, Routes]:
        """A node's slack is the most that a route may weigh, less the weighted detour that is still to come."""
        labels, spent = self.labels, self.labels.spent
        limit = weighted.least + threshold
        labels.start(weights, limit + weights @ (self.to_target - labels.least[:, None]) - weighted.within(limit))
        LabelSearch.run(labels)
        self.work += labels.spent - spent
        self.control.check()
        return labels.routes()

    def _kinds(self, chosen: Points) -> Array:
        """A point is unsupported if it lies behind the optima. If it does not, weights of its own may show either."""
        kinds = chosen.kind.copy()
        with self.control.stopping():
            for turn in range(CLASSIFYING_TURNS + 1):
                known = Points.of(np.vstack([chosen.values, self.optima]), 0, np.arange(len(kinds) + len(self.optima)))
                known = non_dominated(known)
                kinds[
                    known.basis[(kinds_of(known.values, self.control) == UNSUPPORTED) & (known.basis < len(kinds))]
                ] = UNSUPPORTED
                rows = np.flatnonzero(kinds == UNCLASSIFIED)
                if turn == CLASSIFYING_TURNS or not len(rows):
                    break
                for row in rows:
                    weights, _, optimum, _ = self._weigh(chosen.values[row])
                    if weights @ optimum == weights @ chosen.values[row]:
                        kinds[row] = SUPPORTED
        return kinds

    def result(self) -> tuple[Problem, SearchResult]:
        request, control = self.request, self.control
        if self.fresh:
            self._measure()
        radius = float(request.coverage or 0)
        boxes = Boxes.of(self.values)
        if self.is_covering and not len(self.far):
            boxes = boxes.joined(self.boxes)
        rows, coverage = farthest_first(self.values, boxes, self.scale, radius, request.size, Control())
        rows = np.sort(rows)
        if len(boxes.corners) < len(self.values) + len(self.corners):
            nearest = NearestPoints(self.values[rows], self.scale)
            coverage = self.outer.refined(self.boxes, nearest, coverage)[1].max(initial=coverage)
        coverage = request.snapped(float(coverage))
        chosen = self.points.take(rows)
        finished = request.is_met(coverage, control)
        kinds = self._kinds(chosen)
        problem = route_problem(self.paths, chosen.values, self.routes._replace(last=self.routes.last[chosen.basis]))
        found = one_route_each(problem, kinds)
        found.coverage, found.complete, found.finished = coverage, coverage == 0 and UNCLASSIFIED not in kinds, finished
        found.scale = self.scale if request.relative else None
        return problem, found
