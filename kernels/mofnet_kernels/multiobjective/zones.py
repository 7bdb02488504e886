"""The zones where points of three or more objectives may be missing.

A zone is everything at or below its corner. The corners are the local upper bounds of Klamroth,
Lacour and Vanderpooten (2015), less one. A zone that is known to be empty is dropped.
"""

from mofnet_kernels.compiler.decorators import entry
from mofnet_kernels.compiler.intrinsics import bare, beyond, mix
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.containers.kd_tree import Index, add, covers, find, rebuild, remove


@entry
def split_zones(tree: Index, count: int, points: Array, ideal: Array, scratch: Array) -> tuple[int, int]:
    """Cut what the points dominate out of the first `count` zones. Returns (places used, points dealt with).

    Stops early if space runs out. A zone is gone if its `leaf` is -1.
    """
    index, p = bare(tree), tree.objectives
    struck = bare(scratch)
    rebuild(index, count)
    for i in range(len(points) // p):
        point = beyond(bare(points), i * p)
        hits = find(index, point, struck, HUGE)
        if count + p * hits >= index.space:
            return count, i
        for j in range(hits):
            remove(index, struck[j])
        for k in range(p):
            for j in range(hits if point[k] > ideal[k] else 0):
                corner = beyond(index.point, count * p)
                for axis in range(p):
                    corner[axis] = point[k] - 1 if axis == k else index.point[struck[j] * p + axis]
                inside = False
                for later in range(j + 1, hits):
                    inside |= covers(beyond(index.point, struck[later] * p), corner, p)
                if not inside and find(index, corner, beyond(struck, hits), 1) == 0:
                    add(index, count)
                    count += 1
    return count, len(points) // p


@entry
def assign(corners: Array, slopes: Array, offsets: Array, closing: Array, scores: Array, chosen: Array) -> None:
    """Score each corner on each facet f as slopes[:, f] @ corner + offsets[f].

    It goes to a facet where that is below closing[f] if there is one, else to the one where it is least.
    """
    facets = len(offsets)
    for zone in range(len(corners)):
        for f in range(facets):
            scores[f] = offsets[f]
        for k in range(corners.shape[1]):
            value = float(corners[zone, k])
            for f in range(facets):
                scores[f] += slopes[k, f] * value
        best, least = 0, scores[0]
        for f in range(facets):
            if scores[f] < closing[f]:
                best = f
                break
            if scores[f] < least:
                best, least = f, scores[f]
        chosen[zone] = best


@entry
def touched(points: Array, facets: Array, positive: Array, weighed: Array) -> None:
    """Mark, for each point, the objectives with a positive weight in a facet through it.

    A facet is its weights and then its level. The test is modulo 2**64.
    """
    p = points.shape[1]
    for i in range(len(points)):
        for f in range(len(facets)):
            total = 0
            for k in range(p):
                total = mix(total, mix(0, facets[f, k], points[i, k]), 1)
            if total == facets[f, p]:
                for k in range(p):
                    weighed[i, k] |= positive[f, k]
