"""Whether each row is of the kind that it claims: exactly with two objectives, and else where floats show it.

A row that lies behind others is unsupported whatever is missing. That it is on the hull shows only in a complete front.
"""

import numpy as np

from mofnet.problem.front_data import KIND_NAMES, FrontData
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNSUPPORTED, Array

CLEAR = 1e-7  # of the objectives' ranges
MOST_DIMENSIONS = 5  # for a hull in floats
MOST_PRODUCTS = 300_000_000  # of points and planes
TRIED_WEIGHTS = 2000


def kind_faults(data: FrontData) -> list[str]:
    if not len(data):
        return []
    if data.values.shape[1] == 2 and data.found.mixtures is None:
        least, most = _in_a_plane(data.values)
    else:
        least, most = _in_floats(data.values)
    wrong = (data.kinds < least) | ((data.kinds > most) & data.found.complete)
    return [
        f"point {row + 1} is called {KIND_NAMES[data.kinds[row]]}, but is "
        + ("not" if data.kinds[row] < least[row] else KIND_NAMES[most[row]])
        for row in np.flatnonzero(wrong).tolist()
    ]


def _in_a_plane(values: Array) -> tuple[Array, Array]:
    """The least and the most that each kind can be, by the monotone chain of Andrew (1979)."""
    order = np.argsort(values[:, 0])
    points = values[order].tolist()
    chain = list[int]()

    def lift(left: int, middle: int, right: int) -> int:
        x0, y0 = points[left]
        x1, y1 = points[middle]
        x2, y2 = points[right]
        return int((y1 - y0) * (x2 - x0) - (y2 - y0) * (x1 - x0))

    for place in range(len(points)):
        while len(chain) > 1 and lift(chain[-2], chain[-1], place) > 0:
            chain.pop()
        chain.append(place)
    kinds = np.full(len(points), UNSUPPORTED)
    kinds[order[chain]] = [
        EXTREME,
        *(EXTREME if lift(*three) else SUPPORTED for three in zip(chain, chain[1:], chain[2:], strict=False)),
        EXTREME,
    ][: len(chain)]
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
