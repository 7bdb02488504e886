"""The search zones where points of three or more objectives may be missing.

A zone is everything at or below its corner. The corners are the local upper bounds of Klamroth,
Lacour and Vanderpooten (2015), less one. A zone that is known to be empty is dropped.
"""

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy, wrapping_dot
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.containers.kd_tree import KdTree, add, covers, find, rebuild, remove


@inline
def _cut_along(zones: KdTree, count: int, point: Array, axis: int, struck: Array, hits: int) -> int:
    """Add what is below the point on one axis, of each zone that it struck, unless another holds that."""
    width = zones.objectives
    for hit in range(hits):
        corner = beyond(zones.point, count * width)
        copy(corner, beyond(zones.point, struck[hit] * width), width)
        corner[axis] = point[axis] - 1
        inside = False
        for later in range(hit + 1, hits):
            inside |= covers(beyond(zones.point, struck[later] * width), corner, width)
        if not inside and find(zones, corner, beyond(struck, hits), 1) == 0:
            add(zones, count)
            count += 1
    return count


@entry
def split_zones(tree: KdTree, count: int, points: Array, ideal: Array, scratch: Array) -> tuple[int, int]:
    """Cut what the points dominate out of the first `count` zones. Returns (places used, points dealt with).

    Stops early if space runs out. A zone is gone if its `leaf` is REMOVED.
    """
    zones, struck = bare(tree), bare(scratch)
    width = tree.objectives
    rebuild(zones, count)
    for done in range(len(points) // width):
        point = beyond(bare(points), done * width)
        hits = find(zones, point, struck, HUGE)
        if count + width * hits >= zones.space:
            return count, done
        for hit in range(hits):
            remove(zones, struck[hit])
        for axis in range(width):
            if point[axis] > ideal[axis]:
                count = _cut_along(zones, count, point, axis, struck, hits)
    return count, len(points) // width


@entry
def assign(corners: Array, slopes: Array, offsets: Array, closing: Array, scores: Array, chosen: Array) -> None:
    """Score each corner on each facet as slopes[:, facet] @ corner + offsets[facet].

    It goes to a facet where that is below closing[facet] if there is one, else to the one where it is least.
    """
    facets = len(offsets)
    for zone in range(len(corners)):
        for facet in range(facets):
            scores[facet] = offsets[facet]
        for k in range(corners.shape[1]):
            value = float(corners[zone, k])
            for facet in range(facets):
                scores[facet] += slopes[k, facet] * value
        best = 0
        least = scores[0]
        for facet in range(facets):
            if scores[facet] < closing[facet]:
                best = facet
                break
            if scores[facet] < least:
                best = facet
                least = scores[facet]
        chosen[zone] = best


@entry
def touched(points: Array, facets: Array, spans: Array, positive: Array, weighed: Array) -> None:
    """Mark, for each point, the objectives with a positive weight in a facet through it.

    A facet is its weights and then its level. The test is modulo 2**64, and only of the points in its span of rows.
    """
    width = points.shape[1]
    for facet in range(len(facets)):
        for place in range(spans[facet, 0], spans[facet, 1]):
            if wrapping_dot(bare(facets[facet]), bare(points[place]), width) == facets[facet, width]:
                for k in range(width):
                    weighed[place, k] |= positive[facet, k]
