"""The search zones where points of three or more objectives may be missing.

A zone is everything at or below its corner. The corners are the local upper bounds of Klamroth, Lacour and Vanderpooten
(2015), less one. Invariant: a zone that is known to be empty is dropped, and no other lies inside another. Cost: a
point takes one query, and the square of the zones that it lies in.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, raised
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array, Record
from mofnet_kernels.containers.dominance_tree import (
    REMOVED,
    DominanceTree,
    add,
    find,
    new_dominance_tree,
    rebuild,
    remove,
)

ZONES_STATE = fields(
    "count",  # of the places in use, removed zones included
    "built",  # that count when the tree was built
    "measured",  # the caller may count here the places that it has seen; it falls to 0 when the zones move
    "work",
)
VISITS_PER_ZONE = 30  # the tree is built anew once its queries have taken about twice as long as that does
ZONES_PER_NODE = 6  # that are added to the tree, about
SEVERAL = -1  # in place of the one axis on which a corner is above another
# The work on the meter.
REBUILD_WORK = 30  # for a zone
ADD_WORK = 15


class Zones(NamedTuple):
    tree: DominanceTree  # of the corners
    state: Record
    floor: Array  # only points at or above this are looked for
    label: Array  # the caller's; the parts of a zone take its own
    near: Array  # scratch: the zones that a point is in or touches,
    near_corner: Array  # their corners, axis by axis,
    below: Array  # and the point less one


def new_zones(corners: Array, labels: Array | int, floor: Array, space: int) -> Zones:
    """The tree is still to be built, by `compact`."""
    width = len(floor)
    label, near = blank((2, space), np.int32)
    tree = new_dominance_tree(width, space, spare_nodes=space // ZONES_PER_NODE)
    state = new_record(ZONES_STATE)
    state["count"] = len(corners)
    tree.point[: corners.size] = corners.ravel()
    tree.slot[: len(corners)] = 0
    label[: len(corners)] = labels
    return Zones(
        tree, state, floor.astype(np.int64), label, near, blank(space * width, np.int64), blank(width, np.int64)
    )


def open_zones(zones: Zones) -> tuple[Array, Array]:
    """Their places, and their corners."""
    places = np.flatnonzero(zones.tree.slot[: zones.state["count"]] != REMOVED)
    return places, zones.tree.point.reshape(zones.tree.space, -1)[places]


@kernel
def compact(zones: Zones) -> None:
    """Give up the places of the removed zones, and build the tree."""
    tree, width, kept = zones.tree, zones.tree.objectives, 0
    for zone in range(zones.state.count):
        if tree.slot[zone] != REMOVED:
            for k in range(width):
                tree.point[kept * width + k] = tree.point[zone * width + k]
            zones.label[kept] = zones.label[zone]
            kept += 1
    zones.state.count = zones.state.built = kept
    zones.state.measured = 0
    zones.state.work += tree.state.visits + REBUILD_WORK * kept
    rebuild(tree, kept)


@inline
def compact_if_due(zones: Zones) -> None:
    if zones.tree.state.visits > VISITS_PER_ZONE * zones.state.count > VISITS_PER_ZONE * zones.state.built:
        compact(zones)


@inline
def _has_room(zones: Zones, parts: int) -> bool:
    return zones.state.count + parts <= zones.tree.space and zones.tree.state.nodes + parts <= zones.tree.node_space


@inline
def _find_only_axes(zones: Zones, corner: Array, count: int) -> None:
    """Write in the tree's keys, for each near zone, one more than the only axis on which this corner is above it."""
    only = zones.tree.key
    for other in range(count):
        only[other] = 0
    for k in range(zones.tree.objectives):
        theirs, own = beyond(zones.near_corner, k * count), corner[k]
        for other in range(count):
            above = k + 1 if only[other] == 0 else SEVERAL
            only[other] = above if own > theirs[other] else only[other]


@inline
def _split(zones: Zones, zone: int, point: Array, count: int) -> None:
    """Replace a zone by what is below the point on each axis.

    That part lies inside a near zone if the corner is above that one's on this axis alone, and is then left out.
    """
    tree, width = zones.tree, zones.tree.objectives
    corner = beyond(tree.point, zone * width)
    _find_only_axes(zones, corner, count)
    slot = tree.slot[zone]
    remove(tree, zone)
    for axis in range(width):
        is_needed = point[axis] > zones.floor[axis]
        for other in range(count):
            is_needed &= tree.key[other] != axis + 1
        if is_needed:
            part = zones.state.count
            zones.state.count += 1
            for k in range(width):
                tree.point[part * width + k] = corner[k]
            tree.point[part * width + axis] = point[axis] - 1
            zones.label[part] = zones.label[zone]
            add(tree, part, slot)
            slot = tree.slot[part]
            zones.state.work += ADD_WORK
    zones.state.work += width * (1 + count // 8)


@kernel
def cut_out(zones: Zones, point: Array, stop: Array) -> int:
    """Take out of the zones all that the point dominates. After FULL or SPENT they may still hold some of that."""
    tree, width = zones.tree, zones.tree.objectives
    compact_if_due(zones)
    for k in range(width):
        zones.below[k] = point[k] - 1
    count = find(tree, zones.below, zones.near, HUGE)
    if not _has_room(zones, width * count):
        compact(zones)
        if not _has_room(zones, width * count + tree.space // (2 * ZONES_PER_NODE)):
            return FULL
        count = find(tree, zones.below, zones.near, HUGE)
    for place in range(count):
        for k in range(width):
            zones.near_corner[k * count + place] = tree.point[zones.near[place] * width + k]
    for place in range(count):
        holds_point = True
        for k in range(width):
            holds_point &= zones.near_corner[k * count + place] >= point[k]
        if holds_point:
            _split(zones, zones.near[place], point, count)
        if raised(stop):
            return SPENT
    return DONE


@entry
def cut_out_all(state: Zones, points: Array, most_work: int, stop: Array) -> tuple[int, int]:
    """Returns a status, and how many of the points have been dealt with."""
    zones = bare(state)
    width = zones.tree.objectives
    compact(zones)
    for done in range(len(points) // width):
        status = (
            SPENT if zones.state.work > most_work else cut_out(zones, beyond(bare(points), done * width), bare(stop))
        )
        if status != DONE:
            return status, done
    return DONE, len(points) // width


@entry
def close_zones(zones: Zones, places: Array) -> None:
    for place in places:
        remove(bare(zones.tree), place)
