"""Whether each row is of the kind that it claims: exactly with two objectives, and else where floats show it.

A row that lies behind others is unsupported whatever is missing. That it is on the hull shows only in a complete front.
"""

import math
from typing import Any

import numpy as np

from mofnet.problem.front_data import KIND_NAMES, FrontData
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNCLASSIFIED, UNSUPPORTED, Array

CLEAR = 1e-7  # of the objectives' ranges
MOST_DIMENSIONS = 5  # for a hull in floats
MOST_PRODUCTS = 300_000_000  # of points and planes
TRIED_WEIGHTS = 2000
THINNINGS = 5  # each drops, all at once, the points that are not below the line between their neighbours


def kind_faults(data: FrontData) -> list[str]:
    if not len(data):
        return []
    if data.values.shape[1] == 2 and data.found.mixtures is None:
        least, most = _in_a_plane(data.values)
    else:
        least, most = _in_floats(data.values)
    wrong = (data.kinds < least) | ((data.kinds > most) & data.found.complete & (data.kinds != UNCLASSIFIED))
    return [
        f"point {row + 1} is called {KIND_NAMES[data.kinds[row]]}, but is "
        + ("not" if data.kinds[row] < least[row] else KIND_NAMES[most[row]])
        for row in np.flatnonzero(wrong).tolist()
    ]


def _lift(left: Any, middle: Any, right: Any) -> Any:
    """Positive where the middle is above the line through the others. Each is an x and a y, or arrays of those."""
    return (middle[1] - left[1]) * (right[0] - left[0]) - (right[1] - left[1]) * (middle[0] - left[0])


def _in_a_plane(values: Array) -> tuple[Array, Array]:
    """The least and the most that each kind can be, by the monotone chain of Andrew (1979)."""
    order = np.argsort(values[:, 0])
    is_short = math.prod(int(column.max()) - int(column.min()) + 1 for column in values.T) < 1 << 62
    points = (values[order] - values.min(axis=0)).astype(np.int64).T if is_short else values[order].astype(object).T
    places = np.arange(len(order))
    for _ in range(THINNINGS):
        some = points[:, places]
        places = np.delete(places, 1 + np.flatnonzero(_lift(some[:, :-2], some[:, 1:-1], some[:, 2:]) >= 0))
    chain = list[tuple[int, int, int]]()
    for point in zip(*points[:, places].tolist(), places.tolist(), strict=True):
        while len(chain) > 1 and _lift(chain[-2], chain[-1], point) >= 0:
            chain.pop()
        chain.append(point)
    vertices = np.array([place for _, _, place in chain])
    after = np.searchsorted(vertices, np.arange(len(order)))
    kinds = np.empty(len(order), np.int64)
    kinds[order] = np.where(
        _lift(points[:, vertices[after - 1]], points, points[:, vertices[after]]), UNSUPPORTED, SUPPORTED
    )
    kinds[order[vertices]] = EXTREME
    return kinds, kinds


def _in_floats(values: Array) -> tuple[Array, Array]:
    """A row clearly behind the hull is unsupported, and one that is clearly the best for some weights is extreme."""
    points = (values - values.min(axis=0)).astype(float)
    points /= np.maximum(points.max(axis=0), 1)
    least, most = np.full(len(points), EXTREME), np.full(len(points), UNSUPPORTED)
    objectives = points.shape[1]
    weights = (
        np.random.default_rng(0).dirichlet(np.full(objectives, 0.5), min(TRIED_WEIGHTS, MOST_PRODUCTS // len(points)))
        + CLEAR
    )
    best = set()
    for sums in map(points.__matmul__, weights):
        best.add(row := int(sums.argmin()))
        if np.count_nonzero(sums <= sums[row] + CLEAR) == 1:
            most[row] = EXTREME
    if 1 < objectives <= MOST_DIMENSIONS:
        from scipy.spatial import ConvexHull

        corners = points[sorted(best)]
        cloud = np.vstack([corners, *(corners + 2 * axis for axis in np.identity(objectives))])
        planes = ConvexHull(cloud, qhull_options="QJ").equations
        if len(planes) * len(points) <= 10 * MOST_PRODUCTS:
            depth = np.concatenate(
                [
                    (part @ planes[:, :-1].T + planes[:, -1]).max(axis=1)
                    for part in np.array_split(points, 1 + len(points) // 1000)
                ]
            )
            least[depth < -100 * CLEAR] = UNSUPPORTED
    return least, most
