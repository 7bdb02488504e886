"""Supporting planes of the hull behind which all flows have been listed, and what they leave of each search zone.

The depth of a zone is the weight of its corner above the plane. A plane closes the zones no deeper than its threshold,
and leaves a simplex of each other one. Invariant: a zone's label is the plane that leaves the least of it, among those
that it has been measured with.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import inline, kernel
from mofnet_kernels.compiler.intrinsics import beyond, wrapping_dot, wrapping_sum
from mofnet_kernels.constants import Array
from mofnet_kernels.containers.dominance_tree import REMOVED, remove
from mofnet_kernels.multiobjective.local_upper_bounds import Zones

NO_ZONE = -1
NO_WEIGHT = 1e-30  # stands for 0 in a geometric mean


class Planes(NamedTuple):
    weights: Array  # per plane and objective
    level: Array  # the least weight of a flow, modulo 2**64
    threshold: Array  # or -1 if nothing has been listed
    work: Array  # of its last finished pass
    unit: Array  # the geometric mean of the weights
    margin: Array  # half their sum: a zone's integer points fill it to half a unit past its corner


@inline
def set_plane(planes: Planes, plane: int, weights: Array, point: Array, width: int) -> None:
    logarithms = planes.margin[plane] = 0.0
    for k in range(width):
        planes.weights[plane * width + k] = weights[k]
        logarithms += np.log(max(weights[k], NO_WEIGHT))
        planes.margin[plane] += weights[k] / 2
    planes.level[plane] = wrapping_dot(weights, point, width)
    planes.threshold[plane] = -1
    planes.work[plane] = 0
    planes.unit[plane] = np.exp(logarithms / width)


@inline
def depth_of(planes: Planes, plane: int, corner: Array, width: int) -> int:
    return wrapping_sum(wrapping_dot(beyond(planes.weights, plane * width), corner, width), ~planes.level[plane]) + 1


@inline
def side_of(planes: Planes, plane: int, depth: int) -> float:
    """The geometric mean of the sides of the simplex that is left."""
    return (depth - planes.threshold[plane] + planes.margin[plane]) / planes.unit[plane]


@kernel
def apply_plane(zones: Zones, planes: Planes, plane: int, side: Array) -> int:
    """Close the zones that it leaves nothing of, and measure the others. Returns the largest, or NO_ZONE."""
    tree, width, state = zones.tree, zones.tree.objectives, zones.state
    for zone in range(state.measured, state.count):
        depth = depth_of(planes, zones.label[zone], beyond(tree.point, zone * width), width)
        side[zone] = side_of(planes, zones.label[zone], depth)
        if depth <= planes.threshold[zones.label[zone]] and tree.slot[zone] != REMOVED:
            remove(tree, zone)
    state.measured = state.count
    state.work += state.count
    largest, longest = NO_ZONE, -np.inf
    threshold, margin, scale = planes.threshold[plane], planes.margin[plane], 1 / planes.unit[plane]
    for zone in range(state.count):
        if tree.slot[zone] == REMOVED:
            continue
        depth = depth_of(planes, plane, beyond(tree.point, zone * width), width)
        if depth <= threshold:
            remove(tree, zone)
            continue
        if (depth - threshold + margin) * scale < side[zone]:
            side[zone] = (depth - threshold + margin) * scale
            zones.label[zone] = plane
        if side[zone] > longest:
            largest, longest = zone, side[zone]
    return largest


@kernel
def count_between(zones: Zones, planes: Planes, plane: int, low: int, high: int) -> int:
    """The zones that are deeper than `low`, and no deeper than `high`."""
    tree, width, count = zones.tree, zones.tree.objectives, 0
    for zone in range(zones.state.count):
        depth = depth_of(planes, plane, beyond(tree.point, zone * width), width)
        count += tree.slot[zone] != REMOVED and low < depth <= high
    zones.state.work += zones.state.count
    return count
