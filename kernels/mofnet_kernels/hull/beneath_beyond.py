"""The hull of some points and all that they dominate, cut into simplices: the beneath-beyond method (Seidel 1981).

Vertices 0 to k - 1 are the directions of the k axes, and the points follow. Invariant: a simplex has k vertices, and
its neighbour i lies opposite vertex i. Its weights are the minors of its edges, and are exact: each sum is taken modulo
2**64, and floats, whose error is far smaller than that, tell whether it is in range. Cost: k * 2**k steps a simplex.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import LANES, at_least, bare, beyond, copy, lowest_bit, mix, wrapping_sum
from mofnet_kernels.compiler.memory import fields, new_record
from mofnet_kernels.constants import DONE, FAILED, FULL, Array, Record

OPEN, TRUE, GONE, SEEN = range(4)  # a simplex is yet to be tried, on the hull, replaced, or about to be
MOST_WEIGHT = 2.0**60
MOST_TERMS = 2.0**104  # the size of the terms of a sum, whose error in floats is then under 2**58

HULL_STATE = fields("vertices", "simplices", "waiting", "solves", "pivots")
PER_SIMPLEX = ("vertex", "neighbour", "weights", "standing", "waiting", "seen")


class Simplices(NamedTuple):
    objectives: int
    space: int  # for simplices
    state: Record
    point: Array  # per vertex and objective
    vertex: Array  # per simplex and objective, as are the next two
    neighbour: Array
    weights: Array
    standing: Array
    waiting: Array  # a stack of those to try
    seen: Array
    # Per set of objectives: a minor, modulo 2**64 and as a float, and the size of its terms.
    minor: Array
    rough: Array
    terms: Array


def new_simplices(first: list[int], vertices: int, space: int) -> Simplices:
    """The hull of one point. Simplex i has all vertices but i, so the last lies at infinity."""
    width = len(first)
    state = new_record(HULL_STATE)
    vertex, neighbour = np.empty((2, space * width), np.int32)
    waiting, seen = np.empty((2, space), np.int32)
    point, weights = np.zeros(vertices * width, np.int64), np.zeros(space * width, np.int64)
    standing = np.full(space, OPEN, np.int8)
    rough, terms = np.empty((2, 1 << width))
    others = [other for own in range(width + 1) for other in range(width + 1) if other != own]
    vertex[: len(others)] = neighbour[: len(others)] = others
    weights[: width * width] = np.identity(width, int).ravel()
    standing[width] = TRUE
    point[width * width : len(others)] = first
    waiting[:width] = range(width)
    state["waiting"] = width
    state["vertices"] = state["simplices"] = width + 1
    minor = np.empty(1 << width, np.int64)
    return Simplices(
        width, space, state, point, vertex, neighbour, weights, standing, waiting, seen, minor, rough, terms
    )


@inline
def _height(hull: Simplices, simplex: int, point: Array) -> int:
    """The weight of the point above the simplex, or a number of the same sign. Points differ by under 2**40."""
    width, base = hull.objectives, 0
    for place in range(simplex * width, (simplex + 1) * width):
        base = max(base, hull.vertex[place])
    exact, rough = 0, 0.0
    for k in range(width):
        weight = hull.weights[simplex * width + k]
        offset = point[k] - hull.point[base * width + k]
        exact = wrapping_sum(exact, mix(0, weight, offset))
        rough += float(weight) * offset
    return exact if abs(rough) <= MOST_WEIGHT else 1 if rough > 0 else -1


@kernel
def is_beyond(hull: Simplices, simplex: int, point: Array) -> bool:
    return _height(hull, simplex, point) < 0


@entry
def mark_weighed(
    simplices: Simplices, chosen: Array, spans: Array, points: Array, seconds: Array, weighed: Array
) -> None:
    """Set, for each point, a bit for each objective that has a positive weight in a chosen simplex through it.

    A simplex is tried only on a span of the points, and on those of them whose second total is in a span too.
    `seconds` has those totals, and LANES more.
    """
    hull, width = bare(simplices), simplices.objectives
    for place in range(len(chosen)):
        bits = 0
        for k in range(width):
            bits |= (hull.weights[chosen[place] * width + k] > 0) << k
        for first in range(spans[place, 0], spans[place, 1], LANES):
            totals = beyond(bare(seconds), first)
            hits = at_least(totals, spans[place, 2]) & ~at_least(totals, spans[place, 3])
            while hits:
                row = first + lowest_bit(hits)
                hits &= hits - 1
                if row < len(weighed) and _height(hull, chosen[place], beyond(bare(points), row * width)) == 0:
                    weighed[row] |= bits


@inline
def _expand(hull: Simplices, vertex: int, apex: int, columns: int) -> None:
    """Make the minor of these columns from those of one fewer; its last row is the edge from the apex to a vertex."""
    width, sign, minor, rough, terms = hull.objectives, 1, 0, 0.0, 0.0
    for k in range(width):
        if columns >> k & 1:
            entry = hull.point[vertex * width + k] - hull.point[apex * width + k] if vertex >= width else vertex == k
            minor = wrapping_sum(minor, mix(0, sign * entry, hull.minor[columns ^ 1 << k]))
            rough += sign * entry * hull.rough[columns ^ 1 << k]
            terms += abs(entry) * hull.terms[columns ^ 1 << k]
            sign = -sign
    hull.minor[columns], hull.rough[columns], hull.terms[columns] = minor, rough, terms


@inline
def _set_weights(hull: Simplices, simplex: int, apex_place: int) -> bool:
    """The least whole ones, none of which is negative. False if they are out of range."""
    width = hull.objectives
    vertex = beyond(hull.vertex, simplex * hull.objectives)
    weights = beyond(hull.weights, simplex * width)
    every = (1 << width) - 1
    hull.minor[0], hull.rough[0], hull.terms[0] = 1, 1.0, 1.0
    for columns in range(1, every):
        row = -1
        for k in range(width):
            row += columns >> k & 1
        _expand(hull, vertex[row + (row >= apex_place)], vertex[apex_place], columns)
    common = 0
    for k in range(width):
        if abs(hull.rough[every ^ 1 << k]) > MOST_WEIGHT or hull.terms[every ^ 1 << k] > MOST_TERMS:
            return False
        other = weights[k] = abs(hull.minor[every ^ 1 << k])
        while other and common != 1:
            common, other = other, common % other
    if common > 1:
        for k in range(width):
            weights[k] //= common
    return True


@inline
def _place_of(row: Array, value: int) -> int:
    place = 0
    while row[place] != value:
        place += 1
    return place


@inline
def _list_seen(hull: Simplices, first: int, point: Array) -> int:
    """Mark and list the simplices that the point is beyond. Returns how many."""
    hull.seen[0], hull.standing[first] = first, SEEN
    done, count = 0, 1
    while done < count:
        for side in range(hull.objectives):
            other = hull.neighbour[hull.seen[done] * hull.objectives + side]
            if hull.standing[other] == OPEN and is_beyond(hull, other, point):
                hull.seen[count], hull.standing[other] = other, SEEN
                count += 1
        done += 1
    return count


@inline
def _round_the_edge(hull: Simplices, simplex: int, across: int, along: int) -> int:
    """The first new simplex on turning about all the vertices of a seen one but these two, away from `across`."""
    width = hull.objectives
    while True:
        following = hull.neighbour[simplex * width + _place_of(beyond(hull.vertex, simplex * width), across)] + 0
        if hull.standing[following] != SEEN:
            return following
        back = _place_of(beyond(hull.neighbour, following * width), simplex)
        simplex, across = following, along
        along = hull.vertex[following * width + back] + 0


@kernel
def add_vertex(hull: Simplices, first: int) -> int:
    """Add the point after the last vertex, which is beyond this simplex. After FULL nothing has changed."""
    width, state, start = hull.objectives, hull.state, hull.state.simplices
    count = _list_seen(hull, first, beyond(hull.point, state.vertices * width))
    if start + count * width > hull.space:
        for place in range(count):
            hull.standing[hull.seen[place]] = OPEN
        return FULL
    for place in range(count * width):
        old = hull.seen[place // width]
        side = place % width
        other = hull.neighbour[old * width + side]
        new = state.simplices
        if hull.standing[other] != SEEN:
            copy(beyond(hull.vertex, new * width), beyond(hull.vertex, old * width), width)
            hull.vertex[new * width + side], hull.neighbour[new * width + side] = state.vertices, other
            hull.neighbour[other * width + _place_of(beyond(hull.neighbour, other * width), old)] = new
            hull.neighbour[old * width + side], hull.standing[new] = new, OPEN
            hull.waiting[state.waiting] = new
            state.waiting += 1
            state.simplices += 1
            if not _set_weights(hull, new, side):
                return FAILED
    for place in range(count * width):
        old = hull.seen[place // width]
        side = place % width
        new = hull.neighbour[old * width + side]
        vertex = beyond(hull.vertex, old * width)
        if new >= start:
            for turn in range(width):
                if turn != side:
                    hull.neighbour[new * width + turn] = _round_the_edge(hull, old, vertex[turn], vertex[side])
    for place in range(count):
        hull.standing[hull.seen[place]] = GONE
    state.vertices += 1
    return DONE
