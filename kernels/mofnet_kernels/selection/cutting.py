"""Shrinking boxes to what lies within some half-spaces, each taken by itself. Cost: the boxes times the half-spaces."""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.constants import Array


class HalfSpaces(NamedTuple):
    """Each is weights @ y >= level. The last two arrays are scratch."""

    size: int
    weights: Array  # flat, an objective at a time
    levels: Array
    slack: Array  # the most by which a point of the box is inside
    span: Array  # the most that one side of the box changes that


@inline
def _measure(spaces: HalfSpaces, low: Array, high: Array, objectives: int) -> None:
    """For all at once, which the processor does several at a time."""
    for plane in range(spaces.size):
        spaces.slack[plane] = -spaces.levels[plane]
        spaces.span[plane] = 0.0
    for k in range(objectives):
        least, most, first = low[k], high[k], k * spaces.size
        for plane in range(spaces.size):
            weight = spaces.weights[first + plane]
            spaces.slack[plane] += weight * (most if weight > 0 else least)
            side = abs(weight) * (most - least)
            spaces.span[plane] = side if side > spaces.span[plane] else spaces.span[plane]


@inline
def _cut(spaces: HalfSpaces, plane: int, low: Array, high: Array, objectives: int) -> bool:
    """Whether anything is left."""
    slack = -spaces.levels[plane]
    for k in range(objectives):
        weight = spaces.weights[k * spaces.size + plane]
        slack += weight * (high[k] if weight > 0 else low[k])
    for k in range(objectives):
        weight = spaces.weights[k * spaces.size + plane]
        if slack < abs(weight) * (high[k] - low[k]):
            if weight > 0:
                low[k] = high[k] - slack / weight
            elif weight < 0:
                high[k] = low[k] - slack / weight
    return bool(slack >= 0)


@entry
def cut_boxes(lows: Array, highs: Array, half_spaces: HalfSpaces) -> None:
    """A box that is left empty gets a high end under its low one."""
    objectives, spaces = lows.shape[1], bare(half_spaces)
    for box in range(len(lows)):
        low, high = bare(lows[box]), bare(highs[box])
        _measure(spaces, low, high, objectives)
        for plane in range(spaces.size):
            if spaces.slack[plane] < spaces.span[plane] and not _cut(spaces, plane, low, high, objectives):
                high[0] = low[0] - 1 - abs(low[0])
                break
