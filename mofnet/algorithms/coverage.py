"""What a representation is asked for, and how far its representatives are from the rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from mofnet.model.numbers import ROUNDED_UP
from mofnet.problem.points import SearchResult
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array


def farthest(corner: Array, sides: Array, scale: Array) -> Array:
    """The distance from the origin to the far corner of each box that hangs under `corner`, rounded up."""
    offsets = np.maximum(np.abs(corner), np.abs(corner - sides)).astype(float)
    return np.linalg.norm(offsets * scale, axis=-1) * ROUNDED_UP


@dataclass(frozen=True)
class Request:
    """What `represent` was asked for."""

    coverage: Fraction | None
    spacing: Fraction | None
    size: int | None
    relative: bool

    def units(self, own: list[Fraction], values: Array) -> list[Fraction]:
        """The length of 1 in each objective: the user's own, or one over its range among these points."""
        if not self.relative:
            return own
        return [Fraction(1, max(1, each)) for each in (values.max(axis=0) - values.min(axis=0)).tolist()]

    def thinned(self, count: int) -> Array:
        """Of so many representatives in order, as many as the size allows, evenly spread."""
        return np.linspace(0, count - 1, min(count, self.size or count)).round().astype(int)

    def snapped(self, coverage: float) -> float:
        """The coverage that was asked for, if this one is over it only by having been rounded up."""
        asked = float(self.coverage or 0)
        return asked if asked < coverage <= asked * ROUNDED_UP**2 else coverage

    def is_met(self, coverage: float, control: Control) -> bool:
        return not control.stopped if self.coverage is None else coverage <= float(self.coverage)


def exact_spacing(spacing: Fraction, units: Sequence[Fraction]) -> tuple[list[int], int]:
    """The units and the square of the spacing on a common scale of integers, to compare distances exactly."""
    common = math.lcm(spacing.denominator, *(unit.denominator for unit in units))
    return [int(unit * common) for unit in units], int(spacing * common) ** 2


def longest_diagonal(sides: Array, problem: Problem) -> float:
    """Among boxes of two objectives with these sides, rounded up."""
    return float(np.hypot(*(sides.astype(float) * problem.scale).T).max(initial=0)) * ROUNDED_UP


def between_extremes(problem: Problem, found: SearchResult) -> SearchResult:
    """With the coverage of all the extreme points of two objectives, if it is less than what `found` claims.

    The missing points lie in the boxes between neighbours; if flows are continuous, on their diagonals.
    """
    if problem.objectives != 2 or not found.finished:
        return found
    values = found.points.values
    diagonal = longest_diagonal(np.diff(values[np.argsort(values[:, 0])], axis=0), problem)
    coverage = diagonal / 2 if problem.model.divisible else min(found.coverage, diagonal)
    return replace(found, coverage=coverage, complete=coverage == 0)
