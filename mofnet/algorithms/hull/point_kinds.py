"""Telling exactly which of some non-dominated points are extreme, supported or neither, from the points alone.

Two objectives take one scan (Andrew 1979). With more, a kernel decides the clear cases in floats. Each other point p
gets the test of Ecker and Kouada (1975) in exact integers: the most by which a convex combination of the others can be
under p, summed over the objectives. That is positive if p is unsupported, 0 if it is supported, and there is no
combination if it is extreme. The optimal basis also decides all other points for which it is feasible.
"""

import numpy as np

from mofnet.model.numbers import dot
from mofnet.runtime.control import Control
from mofnet_kernels.constants import EXTREME, SUPPORTED, UNCLASSIFIED, UNSUPPORTED, Array

FLOAT_ERROR = 1e-13  # of a sum of some products, as a share of the sum of their sizes


def kinds_of(values: Array, control: Control | None = None) -> Array:
    """For rows of 64-bit totals in lexicographic order. After a stop, some are left UNCLASSIFIED."""
    if len(values) <= 2:
        return np.full(len(values), EXTREME, np.int8)
    if values.shape[1] == 2:
        kinds = np.full(len(values), UNSUPPORTED, np.int8)
        _scan(values.tolist(), kinds)
        return kinds
    from mofnet_kernels.hull.convex_combinations import classify_points, new_combinations

    control = control or Control()
    kinds = np.full(len(values), UNCLASSIFIED, np.int8)
    values = values - values.min(axis=0)
    values = values[:, values.any(axis=0)]
    program = new_combinations(values / values.max(axis=0))
    classify_points(program, kinds, control.stop)
    rows = np.flatnonzero(kinds != UNSUPPORTED)
    left = kinds[rows]
    with control.stopping():
        _classify_exactly(values[rows], left, program.is_vertex[rows] > 0, control)
    kinds[rows] = left
    return kinds


def _scan(points: list[list[int]], kinds: Array) -> None:
    def turn(first: int, middle: int, last: int) -> int:
        first_x, first_y = points[first]
        middle_x, middle_y = points[middle]
        last_x, last_y = points[last]
        return (middle_x - first_x) * (last_y - first_y) - (middle_y - first_y) * (last_x - first_x)

    chain: list[int] = []
    for place in range(len(points)):
        while len(chain) > 1 and turn(chain[-2], chain[-1], place) < 0:
            chain.pop()
        chain.append(place)
    kinds[chain] = EXTREME
    kinds[[three[1] for three in zip(chain, chain[1:], chain[2:], strict=False) if not turn(*three)]] = SUPPORTED


def _classify_exactly(values: Array, kinds: Array, is_likely: Array, control: Control) -> None:
    """The likely vertices are priced first, since they make large simplices."""
    columns = np.column_stack([values, np.ones(len(values), np.int64)])
    floats = columns.astype(float)
    likely = np.flatnonzero(is_likely)
    groups = [(likely, floats[likely]), (np.arange(len(values)), floats)]
    for row in np.flatnonzero(kinds == UNCLASSIFIED).tolist():
        if kinds[row] != UNCLASSIFIED:
            continue
        test = EfficiencyTest(columns, groups, row)
        if not test.solve(control):
            kinds[row] = EXTREME
            continue
        others = np.flatnonzero(kinds == UNCLASSIFIED)
        for weights in test.inverse:
            others = others[signs_of(weights, columns[others], floats[others]) >= 0]
        others = np.setdiff1d(others, test.basic)
        kinds[others] = np.where(signs_of(test.duals(), columns[others], floats[others]) > 0, UNSUPPORTED, SUPPORTED)


def _rough_sums(weights: list[int], floats: Array) -> tuple[Array, Array]:
    """Scaled weighted sums of rows that have no negative entry, and bounds on their errors."""
    largest = max(1, *map(abs, weights))
    shares = np.array([weight / largest for weight in weights])
    return floats @ shares, floats @ (FLOAT_ERROR * np.abs(shares))


def signs_of(weights: list[int], rows: Array, floats: Array) -> Array:
    """Of the weighted sums, exactly."""
    sums, errors = _rough_sums(weights, floats)
    near = np.abs(sums) <= errors
    if near.any():
        sums[near] = np.sign(rows[near].astype(object) @ np.array(weights, object))
    return sums


class EfficiencyTest:
    """The revised simplex method, with the integer pivots of Edmonds (1967) and the lexicographic ratio test.

    A column is a point with a 1 for its share, or the slack of objective k, which is numbered -1 - k. The point under
    test starts in the basis, and the first phase drives it out. The inverse is scaled by the determinant.
    """

    def __init__(self, columns: Array, groups: list[tuple[Array, Array]], row: int) -> None:
        self.columns, self.groups, self.row = columns, groups, row
        self.target = columns[row].tolist()
        self.width = width = len(self.target) - 1
        self.basic = [*range(-1, -1 - width, -1), row]
        self.inverse = np.identity(width + 1, int).tolist()
        for k in range(width):
            self.inverse[k][width] = -self.target[k]
        self.determinant = 1

    def duals(self) -> list[int]:
        """Of the sum of the slacks."""
        rows = [row for row, column in zip(self.inverse, self.basic, strict=True) if column < 0]
        return [sum(entries) for entries in zip([0] * (self.width + 1), *rows, strict=True)]

    def solve(self, control: Control) -> bool:
        """False if no combination of the other points is at or under this one."""
        while True:
            control.check()
            is_first_phase = self.row in self.basic
            if is_first_phase:
                entering = self._entering([-entry for entry in self.inverse[self.width]], 0)
            else:
                entering = self._entering(self.duals(), self.determinant)
            if entering is None:
                return not is_first_phase
            self._pivot(entering)

    def _entering(self, duals: list[int], slack_gain: int) -> int | None:
        for k in range(self.width):
            if duals[k] < slack_gain:
                return -1 - k
        for rows, floats in self.groups:
            sums, errors = _rough_sums(duals, floats)
            sums[rows == self.row] = np.inf
            best = int((sums + errors).argmin())
            if sums[best] < -errors[best]:
                return int(rows[best])
            near = rows[sums <= errors]
            exact = self.columns[near].astype(object) @ np.array(duals, object)
            if len(near) and exact.min() < 0:
                return int(near[exact.argmin()])
        return None

    def _ratios(self, place: int, factor: int) -> list[int]:
        """A row's value, which is 0 or positive, and then its entries; all times a factor."""
        row = self.inverse[place]
        return [factor * each for each in (dot(row, self.target), *row)]

    def _pivot(self, entering: int) -> None:
        column = (
            self.columns[entering].tolist()
            if entering >= 0
            else [int(k == -1 - entering) for k in range(self.width + 1)]
        )
        change = [dot(row, column) for row in self.inverse]
        leaving, *others = (place for place, entry in enumerate(change) if entry > 0)
        for place in others:
            if self._ratios(place, change[leaving]) < self._ratios(leaving, change[place]):
                leaving = place
        pivot, pivot_row = change[leaving], self.inverse[leaving]
        for place, row in enumerate(self.inverse):
            if place != leaving:
                entries = zip(row, pivot_row, strict=True)
                self.inverse[place] = [(pivot * own - change[place] * its) // self.determinant for own, its in entries]
        self.determinant = pivot
        self.basic[leaving] = entering
