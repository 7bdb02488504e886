"""The master problem: the best mixture of some points that is within limits.

It has a row for each limit and one for the shares, so the revised simplex method solves it in exact integers. The
inverse of the basis is kept as its adjugate over its determinant (Edmonds 1967), and Bland's rule prevents cycling. An
artificial column, which loosens all the limits at once, is driven out first.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from mofnet.model.numbers import dot

ARTIFICIAL = 0  # the columns: this one, a slack for each limit, and then the points

Limits = Mapping[int, Fraction | int]  # by objective


class Master:
    def __init__(self, goal: Sequence[int], limits: Limits, points: Sequence[list[int]], sizes: Sequence[int]) -> None:
        """`goal` weighs the objectives, and `sizes` says how much of each is a like excess."""
        self.goal, self.limits = goal, limits
        self.origin = points[0]
        self.denominator = math.lcm(*(limit.denominator for limit in limits.values()))
        room = [int((limit - self.origin[k]) * self.denominator) for k, limit in limits.items()]
        self.right = [self.denominator, *room]
        rows = range(len(self.right))
        self.adjugate = [[int(row == column) for column in rows] for row in rows]
        self.determinant = 1
        self.columns = [[0, *(-sizes[k] for k in limits)], *map(list, self.adjugate[1:])]
        self.costs = [0] * len(rows)
        self.basic = [len(rows), *rows[1:]]
        for point in points:
            self._append(point)
        if min(room, default=0) < 0:
            artificial = self.columns[ARTIFICIAL]
            self._pivot(
                ARTIFICIAL, max(rows[1:], key=lambda row: Fraction(self.right[row], artificial[row])), artificial
            )
        self._optimise()

    def add(self, point: list[int]) -> bool:
        """Take the point in, if it improves the mixture."""
        self._append(point)
        if self._improves(len(self.columns) - 1):
            self._optimise()
            return True
        del self.columns[-1], self.costs[-1]
        return False

    @property
    def feasible(self) -> bool:
        return ARTIFICIAL not in self.basic

    def weights(self) -> list[int]:
        """What a better point must be low in: `determinant` times the goal, and a price on each limit."""
        weights = [weight * self.determinant if self.feasible else 0 for weight in self.goal]
        for objective, dual in zip(self.limits, self.duals[1:], strict=True):
            weights[objective] -= dual
        return weights

    def bound(self, least: list[int]) -> Fraction:
        """What the goal is at least within the limits, given a point that is least for the weights."""
        priced = dot(self.duals[1:], [limit - least[k] for k, limit in self.limits.items()])
        return dot(self.goal, least) + Fraction(priced, self.determinant)

    def shares(self) -> list[tuple[Fraction, int]]:
        """The mixture: each share, and the place of its point."""
        first = len(self.right)
        whole = self.determinant * self.denominator
        amounts = [(dot(row, self.right), column) for row, column in zip(self.adjugate, self.basic, strict=True)]
        return [(Fraction(amount, whole), column - first) for amount, column in amounts if amount and column >= first]

    def value(self) -> Fraction:
        """The goal of a feasible mixture."""
        return dot(self.goal, self.origin) + Fraction(dot(self.duals, self.right), self.determinant * self.denominator)

    def _append(self, point: list[int]) -> None:
        offset = [value - start for value, start in zip(point, self.origin, strict=True)]
        self.columns.append([1, *(offset[k] for k in self.limits)])
        self.costs.append(dot(self.goal, offset))

    def _improves(self, column: int) -> bool:
        cost = self.costs[column] * self.determinant if self.feasible else 0
        return bool(cost < dot(self.duals, self.columns[column]))

    def _optimise(self) -> None:
        while True:
            costs = [self.costs[column] if self.feasible else int(column == ARTIFICIAL) for column in self.basic]
            self.duals: list[int] = [dot(costs, column) for column in zip(*self.adjugate, strict=True)]
            entering = next(filter(self._improves, range(1, len(self.columns))), None)
            if entering is None:
                return
            direction = [dot(row, self.columns[entering]) for row in self.adjugate]
            self._pivot(entering, self._leaving(direction), direction)

    def _leaving(self, direction: list[int]) -> int:
        amounts = [dot(row, self.right) for row in self.adjugate]
        best = -1
        for row, rate in enumerate(direction):
            if rate > 0 and (
                best < 0 or (amounts[row] * direction[best], self.basic[row]) < (amounts[best] * rate, self.basic[best])
            ):
                best = row
        return best

    def _pivot(self, entering: int, leaving: int, direction: list[int]) -> None:
        sign = 1 if direction[leaving] > 0 else -1
        kept = [sign * entry for entry in self.adjugate[leaving]]
        determinant = abs(direction[leaving])
        self.adjugate = [
            [(entry * determinant - rate * other) // self.determinant for entry, other in zip(row, kept, strict=True)]
            for row, rate in zip(self.adjugate, direction, strict=True)
        ]
        self.adjugate[leaving], self.basic[leaving], self.determinant = kept, entering, determinant
