"""Which of some non-dominated points are clearly extreme, and which clearly unsupported, with no hull.

Problem: for a point p, the greatest t for which a convex combination of other points is at most p - t in every
objective. The method is Clarkson's (1994): the program has only the vertices that are known, and where p lies beyond
them its dual weights lead to another. Invariant: the simplex method runs in floats, so each verdict is checked from the
data with a margin far above their error. Cost: a few pivots for each point, each of which prices the vertices.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, raised
from mofnet_kernels.compiler.memory import fields, new_record
from mofnet_kernels.constants import EXTREME, UNCLASSIFIED, UNSUPPORTED, Array, Record

MARGIN = 1e-11  # with each objective scaled to a range of 1
LEAST_PIVOT = 1e-9
PIVOTS_PER_OBJECTIVE = 30  # after so many, a point is left unclassified
SLACK = -1  # in place of a basic point

COMBINATIONS_STATE = fields("vertices")


class Combinations(NamedTuple):
    """The program has a row for each objective, and one that sums the shares. Its first basic variable is t."""

    objectives: int
    points: int
    state: Record
    point: Array  # objective by objective, as is the next
    vertex: Array
    is_vertex: Array  # per point
    sums: Array  # per point or vertex
    weights: Array  # per objective
    inverse: Array  # of the basis; its last column has the basic values
    basic: Array  # per row of that: a vertex, or SLACK
    column: Array
    change: Array


def new_combinations(points: Array) -> Combinations:
    """From rows of floats between 0 and 1."""
    count, width = points.shape
    columns = np.ascontiguousarray(points.T).ravel()
    per_point = columns, np.empty_like(columns), np.zeros(count, np.int8), np.empty(count)
    basis = np.empty((width + 1) ** 2), np.empty(width + 1, np.int64), *np.empty((2, width + 1))
    return Combinations._make([width, count, new_record(COMBINATIONS_STATE), *per_point, np.ones(width), *basis])


@kernel
def _least_sum(program: Combinations, columns: Array, count: int) -> int:
    """The first of these points that weighs least. It leaves their weights in `sums`."""
    sums = program.sums
    for place in range(count):
        sums[place] = 0
    for k in range(program.objectives):
        column, weight = beyond(columns, k * program.points), program.weights[k]
        for place in range(count):
            sums[place] += weight * column[place]
    best, least = 0, sums[0]
    for place in range(count):
        if sums[place] < least:
            best, least = place, sums[place]
    return best


@inline
def _offset(program: Combinations, vertex: int, row: int, k: int) -> float:
    return program.vertex[k * program.points + vertex] - program.point[k * program.points + row]


@inline
def _start_basis(program: Combinations, row: int) -> None:
    """With the vertex that is least for the last weights, which suit a neighbouring point."""
    width, inverse = program.objectives, program.inverse
    size = width + 1
    vertex = _least_sum(program, program.vertex, program.state.vertices)
    tight = 0
    for k in range(width):
        if _offset(program, vertex, row, k) > _offset(program, vertex, row, tight):
            tight = k
    for place in range(size * size):
        inverse[place] = 0
    inverse[tight], inverse[width] = 1, -_offset(program, vertex, row, tight)
    for k in range(width):
        own = beyond(inverse, (k + 1) * size)
        if k == tight:
            own[width] = 1
            program.basic[k + 1] = vertex
        else:
            own[k], own[tight] = 1, -1
            own[width] = _offset(program, vertex, row, tight) - _offset(program, vertex, row, k)
            program.basic[k + 1] = SLACK


@inline
def _enter(program: Combinations, entering: int) -> bool:
    """Pivot on `column`. False if there is no row to leave."""
    size, inverse, change = program.objectives + 1, program.inverse, program.change
    leaving, least = 0, np.inf
    for one in range(size):
        change[one] = 0
        for other in range(size):
            change[one] += inverse[one * size + other] * program.column[other]
        if one and change[one] > LEAST_PIVOT and inverse[one * size + size - 1] < least * change[one]:
            leaving, least = one, inverse[one * size + size - 1] / change[one]
    if leaving == 0:
        return False
    for other in range(size):
        inverse[leaving * size + other] /= change[leaving]
    for one in range(size):
        factor = 0.0 if one == leaving else change[one]
        for other in range(size):
            inverse[one * size + other] -= factor * inverse[leaving * size + other]
    program.basic[leaving] = entering
    return True


@inline
def _is_dominated(program: Combinations, row: int) -> bool:
    """Whether the basis's combination is clearly better in every objective."""
    size, total = program.objectives + 1, 0.0
    for place in range(1, size):
        program.change[place] = (
            0 if program.basic[place] == SLACK else max(0.0, program.inverse[place * size + size - 1])
        )
        total += program.change[place]
    for k in range(program.objectives):
        excess = 0.0
        for place in range(1, size):
            excess += program.change[place] * _offset(program, max(0, program.basic[place]), row, k)
        if not excess < -MARGIN * total:
            return False
    return True


@kernel
def _add_vertex(program: Combinations, kinds: Array) -> bool:
    """The point that weighs least, which is extreme if no other comes near. False if it was known."""
    for k in range(program.objectives):
        program.weights[k] = min(max(program.weights[k], 0.0), 1.0)
    best = _least_sum(program, program.point, program.points)
    near, bound = 0, program.sums[best] + MARGIN
    for place in range(program.points):
        near += not program.sums[place] > bound
    if near == 1:
        kinds[best] = EXTREME
    if program.is_vertex[best]:
        return False
    program.is_vertex[best] = 1
    for k in range(program.objectives):
        program.vertex[k * program.points + program.state.vertices] = program.point[k * program.points + best]
    program.state.vertices += 1
    return True


@inline
def _classify(program: Combinations, row: int, kinds: Array) -> None:
    width, inverse = program.objectives, program.inverse
    _start_basis(program, row)
    for _ in range(PIVOTS_PER_OBJECTIVE * width):
        if inverse[width] > MARGIN and _is_dominated(program, row):
            kinds[row] = UNSUPPORTED
            return
        lowest, own = 0, 0.0
        for k in range(width):
            program.weights[k] = inverse[k]
            own += inverse[k] * program.point[k * program.points + row]
            lowest = k if inverse[k] < inverse[lowest] else lowest
        if inverse[lowest] < -LEAST_PIVOT:
            entering = SLACK
            for k in range(width + 1):
                program.column[k] = k == lowest
        else:
            entering = _least_sum(program, program.vertex, program.state.vertices)
            if not program.sums[entering] - own + inverse[width] < -MARGIN:
                if not (inverse[width] < -MARGIN and _add_vertex(program, kinds)) or program.is_vertex[row]:
                    return
                continue
            for k in range(width):
                program.column[k] = _offset(program, entering, row, k)
            program.column[width] = 1
        if not _enter(program, entering):
            return


@entry
def classify_points(arrays: Combinations, kinds: Array, stop: Array) -> None:
    """Decide those of the UNCLASSIFIED kinds that are clear. The points' order should keep neighbours together."""
    program = bare(arrays)
    _add_vertex(program, bare(kinds))
    for row in range(program.points):
        if kinds[row] == UNCLASSIFIED and not program.is_vertex[row] and not raised(stop):
            _classify(program, row, bare(kinds))
