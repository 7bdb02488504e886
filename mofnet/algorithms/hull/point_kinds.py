"""The kinds of points that are all at hand.

Problem: which of some non-dominated points are extreme, supported or neither, exactly. Two objectives take one scan
(Andrew 1979). More take a dichotomic search, in which each weighted sum is least among the points themselves.
Cost: the points times the facets.
"""

from itertools import compress

import numpy as np

from mofnet.algorithms.hull.polyhedron import Facet, Polyhedron
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNSUPPORTED, Array

SUMS_AT_A_TIME = 200_000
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
    points, columns = values.tolist(), values.T.astype(float, order="C")
    hull, added = Polyhedron(points[0]), [0]
    waiting, most = hull.finite(), 1 + SUMS_AT_A_TIME // len(points)
    weighed: dict[int, set[int]] = {}  # for a point, the objectives that count in the true facets through it
    while waiting:
        facets, waiting = [facet for facet in waiting[:most] if facet in hull.facets], waiting[most:]
        for facet, rows in zip(facets, _nearly_least(facets, columns), strict=True):
            if facet not in hull.facets:
                continue
            heights = [(facet.height(points[row]), row) for row in rows]
            height, row = min(heights)
            if height < 0:
                waiting += hull.add(points[row], facet)
                added.append(row)
                continue
            for height, row in heights:
                if height == 0:
                    weighed.setdefault(row, set()).update(compress(range(hull.objectives), facet.weights))
    kinds[[row for row, objectives in weighed.items() if len(objectives) == hull.objectives]] = SUPPORTED
    kinds[[added[vertex] for vertex in hull.incidence()]] = EXTREME


def _nearly_least(facets: list[Facet], columns: Array) -> list[list[int]]:
    """For each facet, some rows among which are all that are least for its weights."""
    shares = [[weight / max(facet.weights) for weight in facet.weights] for facet in facets]
    sums, near = np.reshape(shares, (-1, len(columns))) @ columns, [list[int]() for _ in facets]
    for place in np.flatnonzero(sums <= sums.min(axis=1, keepdims=True) * (1 + FLOAT_ERROR)).tolist():
        near[place // sums.shape[1]].append(place % sums.shape[1])
    return near
