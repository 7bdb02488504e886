"""Passes over facets of the hull, for any number of objectives.

Problem: the flows within a threshold of a facet whose points lie in a zone, after Przybylski, Gandibleux and Ehrgott
(2010). A pass ranks the blocks of the facet's core, adds their fronts, and reports the sums that lie in a zone.
Invariant: the zones do not change meanwhile, so passes can run side by side. Cost: the product of the fronts that are
added.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy, raised, wrapping_dot
from mofnet_kernels.compiler.memory import blank, fields
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array, Record
from mofnet_kernels.containers.kd_tree import KdTree, find, new_kd_tree
from mofnet_kernels.containers.moves import MoveTree, Output, add_step, join_steps, list_moves
from mofnet_kernels.containers.point_set import FIRST_BITS, mark_dominated, put, resize
from mofnet_kernels.containers.sorting import Sorter, insert_in_order, sort
from mofnet_kernels.containers.work_meter import exhausted
from mofnet_kernels.flow.basis import (
    BASIC,
    Basis,
    cost_row,
    potential_row,
    rebuild_tree,
    reduced_cost,
    set_all_potentials,
)
from mofnet_kernels.ranking.block_graph import NO_IDLE
from mofnet_kernels.ranking.block_search import Search, new_search, rank_block
from mofnet_kernels.ranking.blocks import STRICT, lone_reach, overruns, split, take_piece
from mofnet_kernels.ranking.core import Core, contract, list_arcs, reset
from mofnet_kernels.ranking.rank_flows import GREEDY, POINT_BY_POINT

JOB = fields(
    "facet",
    "threshold",  # up to which to search; the pass writes the threshold, size and budget that it took
    "size",  # about how many arcs the core may have
    "budget",
    "policy",
    "mode",
    "idle",
    # What the pass writes.
    "found",  # the points that it reports
    "proven",  # up to what weight it has seen every flow in any zone; RAN_OUT if it did not finish
    "cleared",  # and in the facet's own zones
)
RAN_OUT = -1

MOST_HITS = 64  # zones looked up for an infeasible point; if it is in more, one is taken to be the facet's own
FEW_LABELS = 32  # up to twice this many, dropping the dominated ones costs more than it saves
# The work on the meter for each label: to sort it, to add two, and to look it up among the zones.
SORT_WORK = 4
ADD_WORK = 6
REPORT_WORK = 40
LEAST_GRAIN = 0.01  # so that a facet on which everything ties is the last resort


class Facets(NamedTuple):
    """Per facet: its weights, an optimal basis for them, and that one's point."""

    supply: Array
    costs: Array  # objective by objective
    states: Array
    weights: Array
    points: Array


class Zones(NamedTuple):
    corners: KdTree
    owner: Array  # the facet of each


class Sum(NamedTuple):
    """Points with their weights and steps, by increasing weight."""

    point: Array
    weight: Array
    step: Array


class FacetWorkspace(NamedTuple):
    search: Search
    total: Sum  # of the blocks so far
    part: Sum
    sieve: KdTree
    potential: Array
    found: Array
    point: Array


def new_facet_workspace(nodes: int, arcs: int, objectives: int, space: int, stop: Array) -> FacetWorkspace:
    total, part = (Sum(blank(space * objectives, np.int64), *blank((2, space), np.int64)) for _ in range(2))
    return FacetWorkspace(
        search=new_search(nodes, arcs, objectives, space, stop),
        total=total,
        part=part,
        sieve=new_kd_tree(objectives, space),
        potential=blank(nodes * objectives, np.int64),
        found=blank(MOST_HITS, np.int32),
        point=blank(objectives, np.int64),
    )


@kernel
def _drain(workspace: FacetWorkspace, weights: Array, into: Sum, filter_dominated: bool) -> int:
    """Move the set's points into a sum; if `filter_dominated`, without the dominated. Returns how many."""
    points, sorter, meter = workspace.search.points, workspace.search.sorter, workspace.search.meter
    width, held = points.objectives, points.state.held
    if filter_dominated:
        meter.state.work += mark_dominated(points, sorter, workspace.sieve, workspace.found, meter.stop)
    count = 0
    for place in range(held):
        if not (filter_dominated and points.tried[place]):
            sorter.key[count] = wrapping_dot(weights, beyond(points.point, place * width), width)
            sorter.item[count] = place
            count += 1
    sort(sorter, count)
    for place in range(count):
        into.weight[place] = sorter.key[place]
        into.step[place] = points.step[sorter.item[place]]
        copy(beyond(into.point, place * width), beyond(points.point, sorter.item[place] * width), width)
    meter.state.work += SORT_WORK * held
    return count


@kernel
def _add(workspace: FacetWorkspace, totals: int, parts: int, threshold: int) -> int:
    """Fill the set with the sums of a total and a part that weigh at most `threshold`."""
    points, moves, meter = workspace.search.points, workspace.search.moves, workspace.search.meter
    total, part, width = workspace.total, workspace.part, points.objectives
    resize(points, 0, FIRST_BITS)
    for other in range(parts):
        for one in range(totals):
            if total.weight[one] + part.weight[other] > threshold:
                break
            if points.state.held == points.space or moves.state.steps == moves.space:
                return FULL
            for k in range(width):
                workspace.point[k] = total.point[one * width + k] + part.point[other * width + k]
            place, new = put(points, workspace.point)
            if new:
                points.step[place] = join_steps(moves, total.step[one], part.step[other])
            meter.state.work += ADD_WORK
        if exhausted(meter):
            return SPENT
    return DONE


@inline
def _write_piece(part: Sum, core: Core, moves: MoveTree, arc: int, units: int) -> None:
    """Make the part the choice between none and so many units of a lone arc."""
    width = core.objectives
    for k in range(width):
        part.point[k], part.point[width + k] = 0, units * core.vector[arc * width + k]
    part.weight[0], part.weight[1] = 0, units * core.weight[arc]
    part.step[0], part.step[1] = 0, add_step(moves, 0, arc, units)


@kernel
def _sum_blocks(workspace: FacetWorkspace, weights: Array, threshold: int, mode: int) -> int:
    """Fill the set with points of the core, among them all the non-dominated ones within the threshold."""
    search = workspace.search
    core, blocks, points, moves = search.core, search.blocks, search.points, search.moves
    for k in range(core.objectives):
        points.low[k], points.high[k] = -HUGE, HUGE
        workspace.point[k] = 0
    moves.state.steps = 1
    points.step[0] = 0
    resize(points, 0, FIRST_BITS)
    put(points, workspace.point)
    filtered = FEW_LABELS  # how many were left by the last sifting; the next comes when they have doubled
    for block in range(blocks.state.blocks):
        leader = blocks.leaders[block]
        lone = blocks.members[leader] == 1
        gains = False
        for k in range(core.objectives):
            gains |= core.vector[leader * core.objectives + k] < 0
        left = 1 if not lone else lone_reach(core, blocks, leader) if gains else 0
        while left:
            filter_dominated = points.state.held > 2 * filtered
            totals = _drain(workspace, weights, workspace.total, filter_dominated)
            parts = 2
            if filter_dominated:
                filtered = max(totals, FEW_LABELS)
            units, left = take_piece(left)
            if lone:
                if moves.state.steps == moves.space:
                    return FULL
                _write_piece(workspace.part, core, moves, leader, units)
            else:
                status = rank_block(search, leader, threshold, mode)
                if status != DONE:
                    return status
                if totals == 1 and workspace.total.step[0] == 0:  # there is nothing to add it to
                    break
                parts = _drain(workspace, weights, workspace.part, min(totals, points.state.held) > 2 * FEW_LABELS)
            status = _add(workspace, totals, parts, threshold)
            if status != DONE:
                return status
    return DONE


@inline
def _is_in_own_zone(zones: Zones, point: Array, found: Array, facet: int) -> bool:
    hits = find(zones.corners, point, found, MOST_HITS)
    own = hits == MOST_HITS
    for hit in range(hits):
        own |= zones.owner[found[hit]] == facet
    return own


@kernel
def _report(workspace: FacetWorkspace, facets: Facets, zones: Zones, job: Record, arcs: int, output: Output) -> int:
    """Write the set's feasible points that lie in a zone; an infeasible one there lowers what the pass proves."""
    search, point, written = workspace.search, workspace.point, output.state
    core, points, width = search.core, search.points, search.points.objectives
    for place in range(points.state.held):
        if raised(search.meter.stop):
            return SPENT
        change = beyond(points.point, place * width)
        for k in range(width):
            point[k] = facets.points[job.facet * width + k] + change[k]
        if find(zones.corners, point, workspace.found, 1) == 0:
            continue
        if written.points == output.space or written.moves + arcs > output.move_space:
            return FULL
        arc, amount = beyond(output.arc, written.moves), beyond(output.amount, written.moves)
        moves = list_moves(search.moves, points.step[place], arc, amount)
        overrun = overruns(core, search.blocks, arc, amount, moves) if search.blocks.state.relaxations else -1
        if overrun >= 0:
            weight = wrapping_dot(beyond(facets.weights, job.facet * width), change, width)
            job.proven = min(job.proven, weight - 1)
            if _is_in_own_zone(zones, point, workspace.found, job.facet):
                job.cleared = min(job.cleared, weight - 1)
                core.flagged[overrun] = 1
            continue
        for move in range(moves):
            arc[move] = core.arc[arc[move]]
        copy(beyond(output.point, written.points * width), point, width)
        output.moves[written.points] = moves
        written.points += 1
        written.moves += moves
    search.meter.state.work += REPORT_WORK * points.state.held
    return DONE


@kernel
def _price_facet(basis: Basis, facets: Facets, facet: int, objectives: int, potentials: Array, price: Array) -> None:
    """Make the basis the facet's, and write each arc's price there: HUGE in the tree."""
    width = basis.arcs + basis.nodes - 1
    copy(basis.state, beyond(facets.states, facet * width), width)
    rebuild_tree(basis, facets.supply)
    set_all_potentials(basis, facets.costs, potentials, objectives)
    for arc in range(basis.arcs):
        price[arc] = HUGE if basis.state[arc] == BASIC else 0
    for k in range(objectives):
        cost = cost_row(basis, facets.costs, k)
        potential = potential_row(basis, potentials, k)
        weight = facets.weights[facet * objectives + k]
        for arc in range(basis.arcs):
            price[arc] += basis.state[arc] * weight * reduced_cost(basis, cost, potential, arc)


@entry
def search_facets(
    tree: Basis, hull: Facets, open_zones: Zones, jobs: Array, arrays: FacetWorkspace, written: Output
) -> tuple[int, int]:
    """Make a pass for each job, and again while it overruns relaxed edges. Returns (status, jobs written)."""
    basis, facets, zones, workspace, output = bare(tree), bare(hull), bare(open_zones), bare(arrays), bare(written)
    search = workspace.search
    core, meter = search.core, search.meter.state
    for done in range(len(jobs)):
        job = jobs[done]
        weights = beyond(facets.weights, job.facet * core.objectives)
        _price_facet(basis, facets, job.facet, core.objectives, workspace.potential, core.price)
        reset(core, basis.nodes)
        size, threshold = list_arcs(core, basis.arcs, search.sorter, job.size, job.threshold, job.threshold >> 2)
        idle = search.graph.state.idle = job.idle if job.idle >= 0 and weights[job.idle] else NO_IDLE
        meter.limit = meter.work + job.budget
        points, moves = output.state.points, output.state.moves
        status, again = DONE, True
        while status == DONE and again:
            meter.passes += 1
            output.state.points, output.state.moves = points, moves
            job.proven = job.cleared = threshold
            status = contract(core, basis, facets.costs, workspace.potential, size)
            if status == DONE:
                split(core, search.blocks, size, threshold, STRICT if job.mode == GREEDY else job.policy, idle)
                status = _sum_blocks(workspace, weights, threshold, job.mode)
            useful = status != FULL and not raised(search.meter.stop)  # what a spent pass has found is too
            if useful and _report(workspace, facets, zones, job, basis.arcs, output) == FULL:
                status = FULL
            again = job.cleared < threshold
        if status == FULL or raised(search.meter.stop):
            output.state.points, output.state.moves = points, moves
            return FULL if status == FULL else SPENT, done
        if status == SPENT or job.mode != POINT_BY_POINT:
            job.proven = job.cleared = RAN_OUT
        job.found = output.state.points - points
        job.size, job.threshold = size, threshold
        job.budget -= meter.limit - meter.work
    return DONE, len(jobs)


@entry
def small_prices(tree: Basis, hull: Facets, potentials: Array, sorter: Sorter, few: int, grain: Array) -> None:
    """Write for each facet the mean of its `few` cheapest prices. The sorter needs room for all the arcs."""
    basis, facets, cheapest = bare(tree), bare(hull), bare(sorter)
    price = cheapest.spare_key
    for facet in range(len(grain)):
        _price_facet(basis, facets, facet, len(potentials) // basis.nodes, bare(potentials), price)
        count = 0
        for arc in range(basis.arcs):
            if basis.state[arc] != BASIC:
                insert_in_order(cheapest.key, cheapest.item, count, price[arc], arc)
                count = min(count + 1, few)
        grain[facet] = LEAST_GRAIN
        for place in range(count):
            grain[facet] += cheapest.key[place] / count
