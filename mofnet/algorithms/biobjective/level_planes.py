"""Two kinds of arcs, and the planes that hug the front of one *level*: the flows with one total on the second kind.

A price on that total takes the place of the constraint (Geoffrion 1974), so each plane is a few warm solves. Invariant:
any weights and price give a true bound, so floats may choose them.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.cost_classes.integer_program import changes_of
from mofnet.algorithms.mincost.network_simplex import solve
from mofnet.model.numbers import PATH_RANGE
from mofnet.problem.graph import Graph, flow_of
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.basis import Basis
from mofnet_kernels.flow.network_simplex import optimise

ARCS_PER_NODE = 3  # so many cheap arcs are looked at
BINS = 16  # between the two; they are parted in the one with the fewest arcs
WEIGHT_SIZE = 4096  # about the larger weight of a plane
STEEPEST = 30  # times the slope of the first plane, and the flattest has so many times less
FIRST_STRIDE = 0.005  # of the weight of a level: the first change to a price that has been guessed
MOST_PLANES = 40  # for one level
MOST_SOLVES = 40  # for one plane


class Clusters(NamedTuple):
    rows: Array  # the two costs, and then 1 for an arc of the second kind
    oddness: Array  # how far each arc's costs are from those typical of its kind
    extent: int  # more than any two totals differ by


def two_clusters(basis: Basis, cost: Array, slope: float, separation: float) -> Clusters | None:
    """If the cheap arcs fall in two groups along a face, so many standard deviations apart. The first is left."""
    real = slice(basis.arcs)
    price = np.array([slope, 1]) @ changes_of(basis, cost, np.arange(basis.arcs))
    along = slope * cost[0] - cost[1]
    cheap = np.argsort(price, kind="stable")[: ARCS_PER_NODE * basis.nodes]
    cheap = cheap[np.argsort(along[cheap], kind="stable")]
    centred = along[cheap] - along[cheap].mean()
    before = np.arange(1, len(cheap))
    explained = np.cumsum(centred)[:-1] ** 2 / (before * before[::-1])  # the measure of Otsu (1979)
    extent = np.abs(cost[:, real]).sum(axis=0) @ basis.capacity[real].astype(float) + 1
    moved = max(basis.nodes, basis.capacity[real].sum(dtype=float))
    if not explained.any() or 16 * extent * WEIGHT_SIZE * moved > PATH_RANGE:
        return None
    centres = np.array([cost[:, group].mean(axis=1) for group in np.split(cheap, [explained.argmax() + 1])])
    if ((centres[1] - centres[0]) @ [slope, -1]) ** 2 <= separation**2 * (centred.var() - explained.max()):
        return None
    counts, edges = np.histogram(along[real], BINS, tuple(centres @ [slope, -1]))
    emptiest = np.flatnonzero(counts == counts.min())
    kind = (along > edges[emptiest[len(emptiest) // 2] :][:2].mean()).astype(np.int64)
    kind[basis.arcs :] = 0
    return Clusters(np.vstack([cost, kind]), np.hypot(*(cost - centres[kind].T)), int(extent))


class Plane(NamedTuple):
    """No flow has a lower weight_x * x + weight_y * y - price * level than the basis with these states."""

    weight_x: int
    weight_y: int
    price: int
    state: Array
    point: list[int]  # its x, y and level
    touch: Array  # about where it meets the front of the level that it was made for
    flows: list[Array]  # which mix to that point

    @property
    def slope(self) -> float:
        return self.weight_x / self.weight_y

    def above(self, x: Array, y: Array, level: int) -> Array:
        along = self.weight_x * (x - self.point[0]) + self.weight_y * (y - self.point[1])
        return along - self.price * (level - self.point[2])

    def meets(self, flatter: "Plane", level: int, origin: Array) -> float:
        """How far right of a point."""
        drops = [plane.above(origin[0], origin[1], level) / plane.weight_y for plane in (self, flatter)]
        return float(drops[1] - drops[0]) / (self.slope - flatter.slope)


class LevelSolver:
    """Makes planes for the flows of a graph, on top of a `fixed` flow."""

    def __init__(self, graph: Graph, fixed: Array, basis: Basis, rows: Array, control: Control) -> None:
        self.graph, self.fixed, self.basis, self.rows, self.control = graph, fixed, basis, rows, control
        self.scratch = np.empty(graph.nodes, np.int64)
        self.step = np.zeros(2)  # about what a level adds to a point, which gives the first guess at a price

    def held(self, arc: int, least: int, most: int, near: Plane) -> "LevelSolver":
        """With one arc's flow in a range. Raises NoFlow."""
        capacity, supply, fixed = self.graph.capacity.copy(), self.graph.supply.copy(), self.fixed.copy()
        capacity[arc] = most - least
        fixed[arc] += least
        np.add.at(supply, [self.graph.tail[arc], self.graph.head[arc]], [-least, least])
        graph = self.graph._replace(capacity=capacity, supply=supply)
        basis = solve(graph, [[near.weight_x, near.weight_y, -near.price] @ self.rows], self.control)[0]
        narrower = LevelSolver(graph, fixed, basis, self.rows, self.control)
        narrower.step = self.step
        return narrower

    def planes(self, level: int, slope: float, corners: Array, close: float) -> list[Plane]:
        """From the steepest to the flattest. Under these corners they come so close to the level's hull."""
        planes = [self.plane(level, slope * times) for times in (STEEPEST, 1, 1 / STEEPEST)]
        place = 0
        while place + 1 < len(planes) < MOST_PLANES:
            steep, flat = planes[place : place + 2]
            chord = _chord(steep, flat, level, corners, close)
            if chord and flat.slope < (between := self.plane(level, chord)).slope < steep.slope:
                planes.insert(place + 1, between)
            else:
                place += 1
        return planes

    def plane(self, level: int, slope: float) -> Plane:
        """The price is sought by growing steps, and then from the flows on either side of the level."""
        weights = np.ceil(WEIGHT_SIZE * np.minimum([slope, 1 / slope], 1)).astype(np.int64)
        weights //= math.gcd(*weights)
        weighted = weights @ self.rows[:2]
        sides, flows = dict[bool, Array](), dict[bool, Array]()
        price = int(weights @ self.step)
        stride = 1 + int(weights @ np.abs(self.step) * FIRST_STRIDE)
        most = 2 * int(np.abs(weighted).max()) * self.graph.nodes
        for _ in range(MOST_SOLVES):
            price = tried = max(-most, min(most, price))
            optimise(self.basis, weighted - price * self.rows[2], self.scratch, HUGE, self.control.stop)
            self.control.check()
            flow = flow_of(self.basis)
            point = self.rows @ (self.fixed + flow)
            over = bool(point[2] > level)
            if point[2] == level or (len(sides) == 2 and sides[over][2] == point[2]) or abs(price) == most:
                break
            sides[over], flows[over] = point, flow
            if len(sides) == 2:
                apart = sides[True] - sides[False]
                price = int(weights @ apart[:2] // apart[2])
            else:
                price = price + (-stride if over else stride)
                stride = 4 * stride
        other = sides.get(not over, point)
        touch = point + (other - point) * ((level - point[2]) / (other[2] - point[2] or 1))
        mixed = [flow] if point[2] == level else [flow, flows.get(not over, flow)]
        return Plane(int(weights[0]), int(weights[1]), tried, self.basis.state.copy(), point.tolist(), touch[:2], mixed)


def _chord(steep: Plane, flat: Plane, level: int, corners: Array, close: float) -> float | None:
    """Its slope, if the triangle that two planes leave under it is deep and reaches a corner."""
    run, rise = flat.touch - steep.touch
    x, y = corners.T
    if run <= 0 or not flat.slope < -rise / run < steep.slope:
        return None
    reached = (x >= steep.touch[0]) & (y >= flat.touch[1]) & (steep.above(x, y, level) >= 0)
    depth = steep.meets(flat, level, steep.touch) * (steep.slope * run + rise) / math.hypot(run, rise)
    return -rise / run if depth > close and (flat.above(x, y, level)[reached] >= 0).any() else None
