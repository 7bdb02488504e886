"""Branch and bound on which sites and lanes are open.

Problem: a design that may have a point at or under one of some corners. Each fixed cost that is still undecided is
spread over the most that could pass it, which leaves a pure network. Its optimum at any weights gives a plane with
every plan of the tree's node above it. Invariant: a node's live corners are above all the planes of it and its
ancestors, and one with none left is pruned. Cost: a few warm solves for each node.

Floats only choose the weights. Costs are rounded down to integers, so every plane is a true bound.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy, raised
from mofnet_kernels.compiler.memory import fields, new_record
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array, Record
from mofnet_kernels.designs.separation import new_tableau, separate
from mofnet_kernels.flow.basis import Basis, write_flow
from mofnet_kernels.flow.network_simplex import pivot_to_optimum

CLOSED, OPEN, UNDECIDED = range(3)
PLANES = 8  # that a node keeps: each is its weights and then its level, and the latest comes first
UNKNOWN = -1  # in place of a node's count of live corners, or of its target
COST_RANGE = 2.0**56  # the nodes times the cost of a closed arc
ROUNDING = 1e-14  # of a sum of floats, as a share of the sizes of its terms
# These were found by trial, on depots and on lanes with fixed costs.
MOST_SOLVES = 24  # at one node
FIRST_TURN = 0.15  # of the way to weights on an edge of their simplex; it doubles with each try
OPEN_FIRST = 0.15  # a choice that is used to this share of its most is tried open first
PIVOT_WORK = 60  # in arcs

COUNTS = fields("height", "nodes", "solves", "pivots", "work")


class Relaxation(NamedTuple):
    """An arc with no choice for its lane or its site has the number `choices` there, which is always open."""

    objectives: int
    choices: int
    cost: Array  # floats, arc by arc
    lane: Array
    site: Array
    fixed: Array  # choice by choice
    most: Array  # that can pass each choice
    largest: Array  # per objective: no cost is larger in size, with all that is spread on it


class Tree(NamedTuple):
    """A stack of nodes, and the room for working on one."""

    counts: Record
    decision: Array  # node by node
    plane: Array  # likewise
    live: Array  # per node: so many corners at the start of `order`
    target: Array  # per node: the corner that its parent reached
    corners: int
    corner: Array
    order: Array
    depth: Array  # per corner: how far it is above the planes of the node at hand
    weights: Array
    proposed: Array
    points: Array  # the optima of the node at hand
    tableau: Array
    spread: Array  # per choice, at the weights
    passing: Array  # per choice, in the last optimum
    weighted: Array  # per arc
    potential: Array
    flow: Array


def new_tree(basis: Basis, relaxation: Relaxation, decisions: Array, planes: Array, corners: Array) -> Tree:
    """With these nodes on its stack."""
    objectives, choices, width = relaxation.objectives, relaxation.choices, len(basis.tail)
    counts, room = new_record(COUNTS), choices + 2
    counts["height"] = len(decisions)
    decision, plane = (np.append(each, np.empty((room, *each.shape[1:]), each.dtype)) for each in (decisions, planes))
    unknown = np.full((2, len(decisions) + room), UNKNOWN)
    of_corners = len(corners), corners.ravel(), np.arange(len(corners)), np.empty(len(corners))
    game = *np.empty((2, objectives)), np.empty(MOST_SOLVES * objectives), new_tableau(objectives, MOST_SOLVES)
    of_solve = *np.empty((2, choices + 1)), np.zeros(width, np.int64), np.empty(basis.nodes, np.int64)
    return Tree._make([counts, decision, plane, *unknown, *of_corners, *game, *of_solve, np.empty(width, np.int64)])


@inline
def _weighted(values: Array, place: int, weights: Array, objectives: int) -> float:
    """Of one row. An infinite value with no weight counts for nothing."""
    total = 0.0
    for k in range(objectives):
        total += weights[k] * values[place * objectives + k] if weights[k] > 0.0 else 0.0
    return total


@inline
def _set_costs(basis: Basis, relaxation: Relaxation, tree: Tree, decision: Array) -> tuple[float, float]:
    """Returns the number by which they have been multiplied, and the weighted fixed cost of what is open."""
    objectives, weights = relaxation.objectives, tree.weights
    largest = _weighted(relaxation.largest, 0, weights, objectives)
    scale = COST_RANGE / basis.nodes / basis.nodes / largest if largest > 0.0 else 1.0
    paid = tree.spread[relaxation.choices] = 0.0
    for choice in range(relaxation.choices):
        fixed = _weighted(relaxation.fixed, choice, weights, objectives)
        paid += fixed if decision[choice] == OPEN else 0.0
        tree.spread[choice] = fixed / relaxation.most[choice] if decision[choice] == UNDECIDED else 0.0
        if decision[choice] == CLOSED:
            tree.spread[choice] = np.inf
    for arc in range(basis.arcs):
        cost = size = tree.spread[relaxation.lane[arc]] + tree.spread[relaxation.site[arc]]
        for k in range(objectives):
            cost += weights[k] * relaxation.cost[arc * objectives + k]
            size += weights[k] * abs(relaxation.cost[arc * objectives + k])
        rounded = np.floor((cost - ROUNDING * size) * scale) if size < np.inf else 2.0 * COST_RANGE / basis.nodes
        tree.weighted[arc] = int(rounded)
    return scale, paid


@kernel
def _solve(basis: Basis, relaxation: Relaxation, tree: Tree, decision: Array, point: Array, stop: Array) -> float:
    """The level of the plane at the weights, and the optimum's point. It is infinite if closed arcs are needed."""
    objectives = relaxation.objectives
    scale, paid = _set_costs(basis, relaxation, tree, decision)
    is_optimal, pivots = pivot_to_optimum(basis, tree.weighted, tree.potential, HUGE, stop)
    tree.counts.solves += 1
    tree.counts.pivots += pivots
    tree.counts.work += basis.arcs + PIVOT_WORK * pivots
    write_flow(basis, tree.flow)
    for choice in range(relaxation.choices + 1):
        tree.passing[choice] = 0.0
    for k in range(objectives):
        point[k] = 0.0
    level = size = 0.0
    for arc in range(basis.arcs):
        if tree.flow[arc]:
            flow = float(tree.flow[arc])
            level += flow * tree.weighted[arc]
            size += flow * abs(tree.weighted[arc])
            tree.passing[relaxation.lane[arc]] += flow
            tree.passing[relaxation.site[arc]] += flow
            for k in range(objectives):
                point[k] += flow * relaxation.cost[arc * objectives + k]
    for choice in range(relaxation.choices):
        if decision[choice] == CLOSED and tree.passing[choice] > 0.0 and is_optimal:
            return np.inf
        share = tree.passing[choice] / relaxation.most[choice] if decision[choice] == UNDECIDED else decision[choice]
        for k in range(objectives):
            point[k] += share * relaxation.fixed[choice * objectives + k]
    level = (level - ROUNDING * size * basis.nodes**0.5) / scale + paid * (1.0 - ROUNDING)
    return level if is_optimal else -np.inf


@kernel
def _cut(tree: Tree, live: int, plane: Array, objectives: int) -> int:
    """Move the corners under a plane out of the live ones. Returns how many are left."""
    place = 0
    while place < live:
        corner = tree.order[place]
        height = _weighted(tree.corner, corner, plane, objectives) - plane[objectives]
        tree.depth[corner] = min(tree.depth[corner], height)
        if height < 0.0:
            live -= 1
            tree.order[place], tree.order[live] = tree.order[live], corner
        else:
            place += 1
    return live


@inline
def _deepest(tree: Tree, live: int) -> int:
    best = tree.order[0]
    for place in range(live):
        best = tree.order[place] if tree.depth[tree.order[place]] > tree.depth[best] else best
    return best


@inline
def _turn(tree: Tree, corner: Array, objectives: int, tries: int) -> None:
    """To the proposed weights. Where the points do not yet surround the corner, only some way toward them."""
    share, kept = 1.0, 0.0
    for k in range(objectives):
        if corner[k] < np.inf:
            kept += tree.weights[k]
            share = min(share, FIRST_TURN * 2.0**tries) if tree.proposed[k] == 0.0 else share
    for k in range(objectives):
        own = tree.weights[k] / kept if corner[k] < np.inf and kept > 0.0 else tree.proposed[k]
        tree.weights[k] = (1.0 - share) * own + share * tree.proposed[k]


@kernel
def _bound(basis: Basis, relaxation: Relaxation, tree: Tree, node: int, stop: Array) -> bool:
    """Add planes until a corner is reached or none is live. False for the latter."""
    objectives, width = relaxation.objectives, relaxation.objectives + 1
    planes, decision = beyond(tree.plane, node * PLANES * width), beyond(tree.decision, node * relaxation.choices)
    live, target, tries = tree.live[node], tree.target[node], 0
    for place in range(tree.corners if live == UNKNOWN else live):
        tree.depth[tree.order[place]] = np.inf
    if live == UNKNOWN:
        live = tree.corners
        for plane in range(PLANES):
            live = _cut(tree, live, beyond(planes, plane * width), objectives)
    copy(tree.weights, planes, objectives)
    for solves in range(MOST_SOLVES if live else 0):
        level = _solve(basis, relaxation, tree, decision, beyond(tree.points, solves * objectives), stop)
        if level == np.inf:
            return False
        copy(beyond(planes, width), planes, (PLANES - 1) * width)
        copy(planes, tree.weights, objectives)
        planes[objectives] = level
        live = _cut(tree, live, planes, objectives)
        if not live or raised(stop):
            break
        if target == UNKNOWN or tree.depth[target] < 0.0:
            target, tries = _deepest(tree, live), 0
        corner = beyond(tree.corner, target * objectives)
        if not separate(tree.points, solves + 1, corner, objectives, tree.tableau, tree.proposed):
            break
        _turn(tree, corner, objectives, tries)
        tries += 1
    tree.live[node], tree.target[node] = live, target
    return live > 0


@inline
def _branching_choice(relaxation: Relaxation, tree: Tree, decision: Array, weights: Array) -> int:
    """The one in use whose fixed cost the last optimum falls furthest short of; UNKNOWN if all are decided."""
    best, most = UNKNOWN, -1.0
    for choice in range(relaxation.choices):
        if decision[choice] == UNDECIDED:
            share = tree.passing[choice] / relaxation.most[choice]
            unpaid = (
                _weighted(relaxation.fixed, choice, weights, relaxation.objectives) * share * (1.0 - share)
                + ROUNDING * share
            )
            if unpaid > most:
                best, most = choice, unpaid
    return best


@entry
def search_designs(start: Basis, relaxed: Relaxation, arrays: Tree, budget: int, flag: Array) -> int:
    """Depth first. FULL says that a design has been found: it is the node just above the top of the stack."""
    basis, relaxation, tree, stop = bare(start), bare(relaxed), bare(arrays), bare(flag)
    counts, choices, size = tree.counts, relaxation.choices, PLANES * (relaxation.objectives + 1)
    while counts.height:
        if counts.work >= budget:
            return SPENT
        node = counts.height - 1
        counts.nodes += 1
        if not _bound(basis, relaxation, tree, node, stop):
            counts.height -= 1
            continue
        if raised(stop):
            return SPENT
        decision, planes = beyond(tree.decision, node * choices), beyond(tree.plane, node * size)
        choice = _branching_choice(relaxation, tree, decision, planes)
        if choice == UNKNOWN:
            counts.height -= 1
            return FULL
        is_open_first = tree.passing[choice] >= OPEN_FIRST * relaxation.most[choice]
        copy(beyond(decision, choices), decision, choices)
        copy(beyond(planes, size), planes, size)
        decision[choice], decision[choices + choice] = (CLOSED, OPEN) if is_open_first else (OPEN, CLOSED)
        tree.live[node + 1], tree.target[node + 1] = tree.live[node], tree.target[node]
        counts.height += 1
    return DONE
