"""The weights under which some points are furthest above a corner: a matrix game, solved by the simplex method."""

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.constants import Array

SHIFT = 2.0  # makes every entry of the game positive
ROUNDING = 1e-12
MOST_PIVOTS = 100


def new_tableau(objectives: int, points: int) -> Array:
    return np.empty((objectives + 1) * (points + objectives + 1))


@inline
def _pivot(tableau: Array, rows: int, width: int, row: int, column: int) -> None:
    pivot = tableau[row * width + column]
    for place in range(width):
        tableau[row * width + place] /= pivot
    for other in range(rows):
        factor = tableau[other * width + column]
        for place in range(width if other != row else 0):
            tableau[other * width + place] -= factor * tableau[row * width + place]


@kernel
def separate(points: Array, count: int, corner: Array, objectives: int, tableau: Array, weights: Array) -> bool:
    """False if a mixture of the points is at or under the corner. An infinite coordinate gets no weight."""
    width, span = count + objectives + 1, 0.0
    for place in range(count * objectives):
        if corner[place % objectives] < np.inf:
            span = max(span, abs(points[place] - corner[place % objectives]))
    if span == 0.0:
        return False
    last = objectives * width
    for place in range(last + width):
        tableau[place] = -1.0 if last <= place < last + count else 0.0
    for k in range(objectives):
        for point in range(count if corner[k] < np.inf else 0):
            tableau[k * width + point] = SHIFT + (points[point * objectives + k] - corner[k]) / span
        tableau[k * width + count + k] = tableau[k * width + width - 1] = 1.0
    for _ in range(MOST_PIVOTS):
        column = 0
        for other in range(width - 1):
            column = other if tableau[last + other] < tableau[last + column] else column
        row, least = -1, np.inf
        for k in range(objectives if tableau[last + column] < -ROUNDING else 0):
            entry = tableau[k * width + column]
            if entry > ROUNDING and tableau[k * width + width - 1] < least * entry:
                row, least = k, tableau[k * width + width - 1] / entry
        if row < 0:
            break
        _pivot(tableau, objectives + 1, width, row, column)
    total = tableau[last + width - 1]
    for k in range(objectives):
        weights[k] = max(tableau[last + count + k], 0.0) / total
    return total * (SHIFT + ROUNDING) < 1.0
