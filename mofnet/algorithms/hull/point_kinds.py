"""The kinds of points that are all at hand.

Problem: which of some non-dominated points are extreme, supported or neither, exactly. Two objectives take one scan
(Andrew 1979). More take a dichotomic search, in which each weighted sum is least among the points themselves.
Cost: the points times the facets.
"""

from collections import deque

import numpy as np

from mofnet.algorithms.hull.planes import on_efficient_face
from mofnet.algorithms.hull.polyhedron import Polyhedron
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNSUPPORTED, Array

FLOAT_ERROR = 1e-14  # of a weighted sum of a few non-negative floats, as a share of it


def kinds_of(values: Array) -> Array:
    """For rows of 64-bit totals in lexicographic order."""
    kinds = np.full(len(values), UNSUPPORTED, np.int8)
    if len(values) <= 2:
        kinds[:] = EXTREME
    elif values.shape[1] == 2:
        _scan(values.tolist(), kinds)
    else:
        _dichotomy(values - values.min(axis=0), kinds)
    return kinds


def _scan(points: list[list[int]], kinds: Array) -> None:
    def turn(first: int, middle: int, last: int) -> int:
        (first_x, first_y), (middle_x, middle_y), (last_x, last_y) = points[first], points[middle], points[last]
        return (middle_x - first_x) * (last_y - first_y) - (middle_y - first_y) * (last_x - first_x)

    chain: list[int] = []
    for place in range(len(points)):
        while len(chain) > 1 and turn(chain[-2], chain[-1], place) < 0:
            chain.pop()
        chain.append(place)
    kinds[chain] = EXTREME
    kinds[[three[1] for three in zip(chain, chain[1:], chain[2:], strict=False) if not turn(*three)]] = SUPPORTED


def _dichotomy(values: Array, kinds: Array) -> None:
    columns, hull, added = values.T.astype(float, order="C"), Polyhedron(values[0].tolist()), [0]
    waiting = deque(hull.finite())
    while waiting:
        facet = waiting.popleft()
        if facet not in hull.facets:
            continue
        most = max(facet.weights)
        sums = np.array([weight / most for weight in facet.weights]) @ columns
        near = np.flatnonzero(sums <= sums.min() * (1 + FLOAT_ERROR))
        height, row = min(zip(map(facet.height, values[near].tolist()), near.tolist(), strict=True))
        if height < 0:
            waiting += hull.add(values[row].tolist(), facet)
            added.append(row)
    kinds[on_efficient_face(hull, values)] = SUPPORTED
    kinds[[added[vertex] for vertex in hull.incidence()]] = EXTREME
