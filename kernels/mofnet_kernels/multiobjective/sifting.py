"""Marking the points of a set that another dominates.

With three objectives a sweep along one keeps a staircase of the other two (Kung, Luccio and Preparata 1975), which is
several times quicker than the k-d tree that serves for more.
"""

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond, copy, raised
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.containers.kd_tree import KdTree, find, rebuild
from mofnet_kernels.containers.point_set import PointSet
from mofnet_kernels.containers.sorting import Sorter, sort

SWEEP_WORK, TREE_WORK = 15, 60  # on the meter, for each point


@inline
def _widest_axis(points: PointSet) -> int:
    """Points that tie in the sweep are compared only one way, so it goes where they are most spread."""
    widest, width = 0, -1
    for k in range(3):
        low, high = HUGE, -HUGE
        for place in range(points.state.held):
            low, high = min(low, points.point[3 * place + k]), max(high, points.point[3 * place + k])
        if high - low > width:
            widest, width = k, high - low
    return widest


@inline
def _sweep(points: PointSet, sorter: Sorter, scratch: Array, beaten: Array) -> None:
    axis, held, steps = _widest_axis(points), points.state.held, 0
    for place in range(held):
        sorter.key[place], sorter.item[place] = points.point[3 * place + axis], place
    sort(sorter, held)
    xs, ys = scratch, beyond(scratch, held)
    for turn in range(held):
        place = sorter.item[turn]
        x, y = points.point[3 * place + (axis + 1) % 3], points.point[3 * place + (axis + 2) % 3]
        after, count = 0, steps
        while count:  # the first step that is right of x
            half = count >> 1
            after, count = (after + half + 1, count - half - 1) if xs[after + half] <= x else (after, half)
        beaten[place] = after > 0 and ys[after - 1] <= y
        if not beaten[place]:
            first = after - (after > 0 and xs[after - 1] == x)
            while after < steps and ys[after] >= y:
                after += 1
            if after != first + 1:
                copy(beyond(xs, first + 1), beyond(xs, after), steps - after)
                copy(beyond(ys, first + 1), beyond(ys, after), steps - after)
            xs[first], ys[first], steps = x, y, steps + first + 1 - after


@kernel
def mark_dominated(points: PointSet, sorter: Sorter, sieve: KdTree, found: Array, stop: Array) -> int:
    """Write a flag for each point over `points.tried`; it may miss a few. Returns the work."""
    width, held = points.objectives, points.state.held
    if width == 3:
        _sweep(points, sorter, sieve.point, points.tried)
        return SWEEP_WORK * held
    for place in range(held * width):
        sieve.point[place] = -points.point[place]
    rebuild(sieve, held)
    for place in range(held):
        points.tried[place] = not raised(stop) and find(sieve, beyond(sieve.point, place * width), found, 2) > 1
    return TREE_WORK * held
