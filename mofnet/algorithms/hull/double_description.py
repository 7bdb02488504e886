"""The hull of points in exact integers, by the double description method (Motzkin and others 1953).

Problem: the facets of all that some points dominate, as points are added. Invariant: each facet knows its neighbours
and what it touches. Cost: a point costs the square of the facets round it.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from operator import mul

FEW_FACETS = 30
FAINT = 10**10  # times less than another weight, with each objective scaled to its range

Check = Callable[[], None]  # it raises to end a long step


def _go_on() -> None:
    """The check that never ends one."""


class Facet:
    """The half-space weights @ y >= level.

    `touching` has k for each zero weight k, and objectives + i for each point i on it.
    """

    __slots__ = ("level", "neighbours", "touching", "weights")

    def __init__(self, weights: Sequence[int], level: int, touching: set[int]) -> None:
        common = math.gcd(*weights) or 1
        self.weights = [weight // common for weight in weights]
        self.level = level // common
        self.touching = touching
        self.neighbours: list[Facet] = []

    def height(self, point: Sequence[int]) -> int:
        return sum(map(mul, self.weights, point)) - self.level

    def turned_towards(self, other: "Facet", own_share: int, other_share: int) -> "Facet":
        """A mixture with a neighbour: a facet through their common ridge, which is that one's neighbour."""
        weights = [own_share * own + other_share * its for own, its in zip(self.weights, other.weights, strict=True)]
        turned = Facet(weights, own_share * self.level + other_share * other.level, self.touching & other.touching)
        turned.neighbours.append(other)
        other.neighbours.append(turned)
        return turned


class Polyhedron:
    """The hull of some points, and all that they dominate. One facet, with no weights, lies at infinity."""

    def __init__(self, point: list[int]) -> None:
        self.points = [point]
        self.objectives = len(point)
        count = len(point)
        axes = set(range(count))
        first = [
            Facet([int(k == axis) for k in range(count)], point[axis], axes - {axis} | {count}) for axis in range(count)
        ]
        self.facets = dict.fromkeys([*first, Facet([0] * count, -1, axes)])  # an ordered set
        for facet in self.facets:
            facet.neighbours = [other for other in self.facets if other is not facet]
        self._incidence: dict[int, list[Facet]] = {}

    def finite(self) -> list[Facet]:
        return [facet for facet in self.facets if any(facet.weights)]

    def add(self, point: list[int], beyond: Facet, check: Check = _go_on) -> list[Facet]:
        """Add a point that lies beyond the given facet. Returns the new facets.

        With over three objectives that can take long, so `check` is called. If it raises, only `points` is still sound.
        """
        heights = {beyond: beyond.height(point)}
        seen = [beyond]
        fresh = []
        for facet in seen:  # those that the point is beyond or on
            for other in facet.neighbours:
                if other not in heights:
                    heights[other] = other.height(point)
                    if heights[other] <= 0:
                        seen.append(other)
                above, below = heights[other], -heights[facet]
                if below and above >= 0:
                    other.neighbours.remove(facet)
                if below and above > 0:
                    fresh.append(facet.turned_towards(other, above, below))
        for facet in seen:
            if heights[facet]:
                del self.facets[facet]
        self.facets.update(dict.fromkeys(fresh))
        around = [facet for facet in seen if not heights[facet]] + fresh
        self._link(around, check if self.objectives > 3 else _go_on)
        for facet in around:
            facet.touching.add(self.objectives + len(self.points))
        self.points.append(point)
        self._incidence = {}
        return fresh

    def _link(self, around: list[Facet], check: Check) -> None:
        """Facets through a point are neighbours if no third holds all that they share; in space, if they share any."""
        for place, one in enumerate(around):
            if place > FEW_FACETS:
                check()
            for other in around[:place]:
                shared = one.touching & other.touching
                if len(shared) < self.objectives - 2 or other in one.neighbours:
                    continue
                thirds = (third for third in around if third is not one and third is not other)
                if self.objectives == 3 or not any(shared <= third.touching for third in thirds):
                    one.neighbours.append(other)
                    other.neighbours.append(one)

    def incidence(self) -> dict[int, list[Facet]]:
        """The facets at each vertex, by the vertex's place among the points."""
        if not self._incidence:
            at: dict[int, list[Facet]] = {}
            for facet in self.facets:
                for label in facet.touching:
                    at.setdefault(label, []).append(facet)
            self._incidence = {
                label - self.objectives: facets
                for label, facets in sorted(at.items())
                if label >= self.objectives and len(set.intersection(*(facet.touching for facet in facets))) == 1
            }
        return self._incidence

    def straighten(self) -> None:
        """For points from floats, once all are added: a weight that only rounding has left above 0 counts as 0."""
        self.incidence()
        ranges = [max(column) - min(column) or 1 for column in zip(*self.points, strict=True)]
        for facet in self.finite():
            terms = list(map(mul, facet.weights, ranges))
            facet.touching.update(k for k, term in enumerate(terms) if term * FAINT < max(terms))

    def facets_through(self, vertices: Collection[int]) -> list[Facet]:
        labels = {vertex + self.objectives for vertex in vertices}
        return [facet for facet in self.incidence()[min(vertices)] if labels <= facet.touching]

    def efficient_faces(
        self, within: Sequence[Facet] | None = None, check: Check = _go_on
    ) -> Iterator[tuple[list[int], frozenset[int]]]:
        """Each largest face on which some strictly positive weights are least: such weights, and its vertices.

        within: only the faces of these facets.
        """
        at = self.incidence()
        count = self.objectives
        bounded: dict[frozenset[int], list[int]] = {}
        waiting = [frozenset(facet.touching) for facet in (self.finite() if within is None else within)]
        seen = set(waiting)
        while waiting:  # a face along an axis is not efficient, but faces on its border may be
            check()
            face = waiting.pop()
            corners = frozenset(label - count for label in face if label - count in at)
            if min(face) >= count:
                holding = [facet.weights for facet in self.facets_through(corners)]
                bounded[corners] = [sum(column) for column in zip(*holding, strict=True)]
                continue
            for smaller in (face & facet.touching for vertex in sorted(corners) for facet in at[vertex]):
                if smaller not in seen:
                    seen.add(smaller)
                    waiting.append(smaller)
        holders: dict[int, list[frozenset[int]]] = {}
        for corners in sorted(bounded, key=lambda corners: (-len(corners), sorted(corners))):
            check()
            if not any(corners <= larger for larger in holders.get(min(corners), [])):
                for vertex in corners:
                    holders.setdefault(vertex, []).append(corners)
                yield bounded[corners], corners

    def simplices(self, within: Sequence[Facet] | None = None, check: Check = _go_on) -> list[list[int]]:
        """The efficient faces cut into simplices, each by joining its first vertex to its sides that lack it."""
        at = self.incidence()
        count = self.objectives

        def cut(face: frozenset[int]) -> list[list[int]]:
            if len(face) <= 3:
                return [sorted(face)]
            check()
            apex = min(face)
            near = {facet for vertex in face for facet in at[vertex]}
            borders = {frozenset(each for each in face if each + count in facet.touching) for facet in near} - {face}
            sides = [side for side in borders if apex not in side and not any(side < other for other in borders)]
            return [[apex, *simplex] for side in sorted(sides, key=sorted) for simplex in cut(side)]

        return [simplex for _, face in self.efficient_faces(within, check) for simplex in cut(face)]


def hull_of(points: Sequence[list[int]]) -> Polyhedron:
    """The polyhedron of points that are all known to be its vertices. They keep their order."""
    hull = Polyhedron(points[0])
    for point in points[1:]:
        hull.add(point, next(facet for facet in reversed(hull.facets) if facet.height(point) < 0))
    return hull
