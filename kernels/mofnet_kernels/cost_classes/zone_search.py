"""The points in a zone of any number of objectives, by branch and bound (Land and Doig 1960) on totals and arcs.

Problem: a few zones that lie far behind the hull, where ranking would list all the flows that cost as little, in any
direction. Invariant: every point of the zone is in an open node, or is matched by one that has been found. A node whose
solution is matched gives way to one for each objective in which it could do better. Other branches go by the penalties
of Driebeek (1966). Cost: a few pivots a node; it does not depend on how many flows share a point.
"""

import math
from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import DONE, SPENT, Array, Record
from mofnet_kernels.containers.dominance_tree import SLOTS, DominanceTree, add, find, rebuild
from mofnet_kernels.cost_classes.dual_simplex import ROUNDING
from mofnet_kernels.cost_classes.search_tree import (
    NO_FLOW,
    Room,
    Tree,
    is_fractional,
    next_node,
    node_size,
    push,
    relax,
    split,
    total_of,
    upper_of,
    write_flow,
)

ZONE_STATE = fields("zone", "start", "before", "points", "moves")  # the zone at hand, and the work and points before it
LEAST_PENALTY = 0.01  # of the threshold: keeps one side that costs nothing from hiding the other
LEAST_PRICE = 1e-6
PREFERENCE = 10.0  # for a total over a column, as a factor on its penalties
NODE_WORK = 100
POINTS_PER_REBUILD = 64  # of their index


class ZoneSearch(NamedTuple):
    """Points are relative to that of the basis. The tableau's own rows are the objectives, and then the totals."""

    state: Record
    tree: Tree
    weights: Array
    scales: Array  # of the objectives' rows
    root: Array  # a node that holds all flows
    corners: Array
    closed: Array
    found: DominanceTree  # negated
    origin: Array  # where each point's moves start
    moves: Array
    hit: Array


class Allowance(NamedTuple):
    """A zone that passes its own is left open."""

    work: int
    zone_work: int
    zone_points: int
    points: int  # in all, after which it pauses


@inline
def _cutoff(search: ZoneSearch) -> float:
    """Keep the node within the zone. Returns at least the weight of its corner; or -1 if that leaves nothing."""
    tableau, width, cutoff = search.tree.tableau, search.found.objectives, 0.0
    for k in range(width):
        place = upper_of(tableau, k)
        most = search.corners[search.state.zone * width + k] * search.scales[k]
        most = tableau.bounds[place] = min(tableau.bounds[place], most)
        if most < tableau.bounds[place - 1]:
            return -1.0
        cutoff += search.weights[k] / search.scales[k] * (most + ROUNDING * abs(most))
    return cutoff


@inline
def _highest_penalty(search: ZoneSearch, threshold: float) -> int:
    """The fractional total or column that costs most to round either way; or -1."""
    tableau, chosen, best = search.tree.tableau, -1, -1.0
    for column in range(tableau.columns):
        tableau.scratch[column] = tableau.side[column] / (abs(tableau.reduced[column]) + LEAST_PRICE)
    for row in range(tableau.state.rows):
        variable = tableau.basic[row]
        is_total = search.found.objectives <= variable - tableau.columns < tableau.own
        if (is_total or variable < tableau.columns) and is_fractional(tableau.value[variable]):
            entries = beyond(tableau.entries, row * tableau.columns)
            rise, fall = 0.0, 0.0
            for column in range(tableau.columns):
                rate = entries[column] * tableau.scratch[column]
                rise, fall = max(rise, rate), max(fall, -rate)
            part = tableau.value[variable] - math.floor(tableau.value[variable])
            score = (min(1.0, part / fall / threshold) + LEAST_PENALTY) * (
                min(1.0, (1 - part) / rise / threshold) + LEAST_PENALTY
            )
            score *= PREFERENCE if is_total else 1.0
            if chosen < 0 or score > best:
                chosen, best = variable, score
            tableau.state.work += tableau.columns // 2
    return chosen


@inline
def _avoid_match(search: ZoneSearch) -> bool:
    """If a point that was found is as good as the solution, open the ways to do better."""
    tableau, found, width = search.tree.tableau, search.found, search.found.objectives
    point = beyond(found.point, search.state.points * width)
    for k in range(width):
        point[k] = -math.floor(tableau.value[tableau.columns + k] / search.scales[k] + 0.5)
    if find(found, point, search.hit, 1) == 0:
        return False
    for k in range(width):
        if -found.point[search.hit[0] * width + k] * search.scales[k] > tableau.bounds[upper_of(tableau, k)]:
            return False  # the solution is out of bounds, by rounding
    for k in range(width):
        push(search.tree, upper_of(tableau, k), (-1 - found.point[search.hit[0] * width + k]) * search.scales[k], 0)
    return True


@inline
def _keep_flow(search: ZoneSearch) -> bool:
    state, tableau, width = search.state, search.tree.tableau, search.found.objectives
    moves = beyond(search.moves, state.moves)
    count = write_flow(search.tree, moves)
    if count == NO_FLOW:
        return False
    for k in range(width):
        most = total_of(tableau, k, moves, count)
        search.found.point[state.points * width + k] = -most / search.scales[k]
        push(search.tree, upper_of(tableau, k), most - search.scales[k], 0)
    if state.points % POINTS_PER_REBUILD:
        add(search.found, state.points, search.found.state.root * SLOTS)
    else:
        rebuild(search.found, state.points + 1)
    search.origin[state.points] = state.moves
    state.points += 1
    state.moves += 1 + 2 * count
    return True


@inline
def _search_node(search: ZoneSearch) -> bool:
    """Returns False if floating point has failed."""
    tableau = search.tree.tableau
    cutoff = _cutoff(search)
    tableau.state.work += NODE_WORK
    if cutoff < 0:
        return True
    status, bound = relax(search.tree, cutoff)
    if status != DONE or _avoid_match(search):
        return status != SPENT
    variable = _highest_penalty(search, cutoff - bound + LEAST_PRICE)
    if variable < 0:
        return _keep_flow(search)
    split(search.tree, variable, 0)
    return True


@entry
def search_zones(whole: ZoneSearch, allowance: Allowance, stop: Array) -> int:
    """Go through the zones until DONE, SPENT or FULL. It can go on again, even with a corner that has been lowered."""
    search = bare(whole)
    tree, state = search.tree, search.state
    size = node_size(whole.tree.tableau)
    if search.found.state.nodes == 0:
        rebuild(search.found, state.points)
    while state.zone < len(whole.closed):
        work = tree.tableau.state.work
        if state.points >= allowance.points:
            return SPENT
        if tree.state.open == 0:
            copy(tree.stack, search.root, size)
            tree.state.open = 1
            state.start = work
            state.before = state.points
        room = Room(len(whole.tree.stack), len(whole.moves) - state.moves, search.found.space - state.points - 1)
        status = next_node(tree, room, search.found.objectives + 3, allowance.work, stop)[0]
        if status != DONE:
            return status
        sound = _search_node(search)
        search.closed[state.zone] = sound and tree.state.open == 0
        if not sound or work - state.start > allowance.zone_work or state.points - state.before > allowance.zone_points:
            tree.state.open = 0
        if tree.state.open == 0:
            state.zone += 1
    return DONE
