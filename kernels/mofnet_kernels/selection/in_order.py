"""Rows among points that lie in order along a front of two objectives, where the distance from any one only grows.

Cost: for each row, the logarithm of the points that it passes.
"""

import math

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.constants import Array


@inline
def _last_within(values: Array, scale: Array, start: int, radius: float) -> int:
    last, stride, growing = start, 1, True
    while stride:
        place = min(last + stride, len(values) - 1)
        x, y = values[place, 0] - values[start, 0], values[place, 1] - values[start, 1]
        if place > last and math.hypot(x * scale[0], y * scale[1]) <= radius:
            last = place
        else:
            growing = False
        stride = 2 * stride if growing else stride >> 1
    return last


@entry
def cover_in_order(values: Array, sure: Array, scale: Array, radius: float, rows: Array) -> int:
    """Write the fewest rows, both ends among them, that cover all; return their number, or 0 if they do not fit.

    sure[i]: no point is missing between i and i + 1.
    """
    count, last, rows[0] = 1, len(values) - 1, 0
    while rows[count - 1] < last:
        row = _last_within(values, scale, rows[count - 1], radius)
        if row < last:
            row = _last_within(values, scale, row + sure[row], radius)
        if row == rows[count - 1] or count == len(rows):
            return 0
        rows[count] = row
        count += 1
    return count


@entry
def space_in_order(values: Array, scale: Array, spacing: float, rows: Array) -> int:
    """From the first point on, write each that is the next to be over `spacing` from the last. Returns how many."""
    count = row = 0
    while row < len(values):
        rows[count] = row
        count += 1
        row = _last_within(values, scale, row, spacing) + 1
    return count
