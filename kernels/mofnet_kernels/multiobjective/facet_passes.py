"""Passes over facets of the hull, for any number of objectives.

A pass ranks the blocks of a facet's core, adds their fronts, and reports the sums that lie in a zone.
The zones do not change meanwhile, so passes can run side by side.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy, mix, raised
from mofnet_kernels.compiler.memory import blank
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, Array
from mofnet_kernels.containers.kd_tree import Index, find, new_index, rebuild
from mofnet_kernels.containers.output import Output
from mofnet_kernels.containers.point_set import (
    HELD,
    LIMIT,
    PASSES,
    WORK,
    add_step,
    exhausted,
    join_steps,
    put,
    resize,
    unfold,
)
from mofnet_kernels.containers.sorting import sort
from mofnet_kernels.flow.basis import Basis, reduced_cost, replant, set_potentials
from mofnet_kernels.ranking.block_graph import IDLE
from mofnet_kernels.ranking.blocks import BLOCKS, RELAXATIONS, STRICT, lone_reach, overruns, split
from mofnet_kernels.ranking.cheap_arcs import contract, list_arcs, reset
from mofnet_kernels.ranking.rank_flows import GREEDY, POINT_BY_POINT
from mofnet_kernels.ranking.workspace import Search, new_search, rank_block

# A row of the jobs: up to what GAP to search with about SIZE arcs, for how much work, and how.
FACET, GAP, SIZE, BUDGET, POLICY, MODE, SPARE = range(7)
# What the pass writes there, besides the SIZE, GAP and BUDGET that it took: the points that it reports,
# and up to what weight it has seen every flow in ANY zone, and in the facet's OWN zones; -1 if it ran out.
FOUND, ANY, OWN = range(7, 10)
COLUMNS = 10


class Labels(NamedTuple):
    """Points with their weights and steps."""

    point: Array
    weight: Array
    step: Array


class Workspace(NamedTuple):
    search: Search
    total: Labels  # the sum of the blocks so far
    part: Labels
    sieve: Index
    potential: Array
    found: Array
    point: Array


def new_workspace(nodes: int, arcs: int, objectives: int, space: int, stop: Array) -> Workspace:
    total, part = (Labels(blank(space * objectives, np.int64), *blank((2, space), np.int64)) for _ in range(2))
    return Workspace(
        new_search(nodes, arcs, objectives, space, stop), total, part, new_index(objectives, space),
        blank(nodes * objectives, np.int64), blank(64, np.int32), blank(objectives, np.int64),
    )  # fmt: skip


@inline
def _weigh(weights: Array, point: Array, objectives: int) -> int:
    """The sum is in range even where a term is not, so it is taken modulo 2**64."""
    total = 0
    for k in range(objectives):
        total = mix(total, mix(0, weights[k], point[k]), 1)
    return total


@kernel
def _drain(w: Workspace, weights: Array, labels: Labels, sift: bool) -> int:
    """Move the bag's points into the labels, lightest first; if `sift`, only the non-dominated. Returns how many."""
    bag, sorter, p = w.search.bag, w.search.sorter, w.search.bag.objectives
    if sift:
        for i in range(bag.tally[HELD] * p):
            w.sieve.point[i] = -bag.point[i]
        rebuild(w.sieve, bag.tally[HELD])
    count = 0
    for i in range(bag.tally[HELD]):
        if not sift or find(w.sieve, beyond(w.sieve.point, i * p), w.found, 2) == 1:
            sorter.key[count], sorter.item[count] = _weigh(weights, beyond(bag.point, i * p), p), i
            count += 1
    sort(sorter, count)
    for i in range(count):
        labels.weight[i], labels.step[i] = sorter.key[i], bag.step[sorter.item[i]]
        copy(beyond(labels.point, i * p), beyond(bag.point, sorter.item[i] * p), p)
    w.search.meter.tally[WORK] += (60 if sift else 4) * bag.tally[HELD]
    return count


@kernel
def _add(w: Workspace, totals: int, parts: int, gap: int) -> int:
    """Fill the bag with the sums of a total and a part that weigh at most `gap`."""
    s, p = w.search, w.search.bag.objectives
    resize(s.bag, 0, 4)
    for j in range(parts):
        for i in range(totals):
            if w.total.weight[i] + w.part.weight[j] > gap:
                break
            if s.bag.tally[HELD] == s.bag.space or s.steps.tally[0] == s.steps.space:
                return FULL
            for k in range(p):
                w.point[k] = w.total.point[i * p + k] + w.part.point[j * p + k]
            place, new = put(s.bag, w.point, 0)
            if new:
                s.bag.step[place] = join_steps(s.steps, w.total.step[i], w.part.step[j])
            s.meter.tally[WORK] += 3
        if exhausted(s.meter):
            return SPENT
    return DONE


@kernel
def _sum_blocks(w: Workspace, weights: Array, gap: int, mode: int) -> int:
    """Fill the bag with points of the core, among them all the non-dominated ones within the gap."""
    s, p = w.search, w.search.bag.objectives
    for k in range(p):
        s.bag.low[k], s.bag.high[k], w.point[k] = -HUGE, HUGE, 0
    s.steps.tally[0], s.bag.step[0] = 1, 0
    resize(s.bag, 0, 4)
    put(s.bag, w.point, 0)
    sifted = 32
    for i in range(s.blocks.tally[BLOCKS]):
        leader = s.blocks.leaders[i]
        lone, gains = s.blocks.members[leader] == 1, False
        for k in range(p):
            gains |= s.core.vector[leader * p + k] < 0
        left = 1 if not lone else lone_reach(s.core, s.blocks, leader) if gains else 0
        while left:
            sift = s.bag.tally[HELD] > 2 * sifted
            totals, parts = _drain(w, weights, w.total, sift), 2
            sifted = max(totals, 32) if sift else sifted
            units = (left + 1) >> 1  # pieces of 1, 2, 4 ... units and a remainder add up to every amount
            left -= units
            if lone:
                if s.steps.tally[0] == s.steps.space:
                    return FULL
                for k in range(p):
                    w.part.point[k], w.part.point[p + k] = 0, units * s.core.vector[leader * p + k]
                w.part.weight[0], w.part.weight[1] = 0, units * s.core.weight[leader]
                w.part.step[0], w.part.step[1] = 0, add_step(s.steps, 0, leader, units)
            else:
                status = rank_block(s, leader, gap, mode)
                if status != DONE:
                    return status
                if totals == 1 and w.total.step[0] == 0:
                    break
                parts = _drain(w, weights, w.part, min(totals, s.bag.tally[HELD]) > 64)
            status = _add(w, totals, parts, gap)
            if status != DONE:
                return status
    return DONE


@kernel
def _report(
    w: Workspace, b: Basis, weights: Array, base: Array, zones: Index, owner: Array, job: Array, out: Output
) -> int:
    """Write the bag's feasible points that lie in a zone; an infeasible one there lowers what the pass proves."""
    s, p = w.search, w.search.bag.objectives
    for i in range(s.bag.tally[HELD]):
        for k in range(p):
            w.point[k] = base[k] + s.bag.point[i * p + k]
        if find(zones, w.point, w.found, 1) == 0:
            continue
        points, first = out.tally[0], out.tally[1]
        if points == out.space or first + b.arcs > out.move_space:
            return FULL
        arc, amount = beyond(out.arc, first), beyond(out.amount, first)
        moves = unfold(s.steps, s.bag.step[i], arc, amount)
        if s.blocks.tally[RELAXATIONS] and overruns(s.core, s.blocks, arc, amount, moves) >= 0:
            weight = _weigh(weights, beyond(s.bag.point, i * p), p)
            job[ANY] = min(job[ANY], weight - 1)
            hits = find(zones, w.point, w.found, 64)
            own = hits == 64
            for j in range(hits):
                own |= owner[w.found[j]] == job[FACET]
            if own:
                job[OWN] = min(job[OWN], weight - 1)
                s.core.flagged[overruns(s.core, s.blocks, arc, amount, moves)] = 1
            continue
        for j in range(moves):
            arc[j] = s.core.arc[arc[j]]
        copy(beyond(out.point, points * p), w.point, p)
        out.moves[points], out.tally[0], out.tally[1] = moves, points + 1, first + moves
    s.meter.tally[WORK] += 20 * s.bag.tally[HELD]
    return DONE


@entry
def search_facets(
    basis: Basis, supply: Array, costs: Array, states: Array, weights: Array, bases: Array,
    tree: Index, owners: Array, jobs: Array, workspace: Workspace, output: Output,
) -> tuple[int, int]:  # fmt: skip
    """Make a pass for each job. Per facet, `states` holds an optimal basis for its `weights`, and `bases` its point.

    Returns (status, jobs written).
    """
    b, cost, w, out = bare(basis), bare(costs), bare(workspace), bare(output)
    s, p, width = w.search, w.search.bag.objectives, b.arcs + b.nodes - 1
    for i in range(len(jobs) // COLUMNS):
        job = beyond(bare(jobs), i * COLUMNS)
        weight, base = beyond(bare(weights), job[FACET] * p), beyond(bare(bases), job[FACET] * p)
        copy(b.state, beyond(bare(states), job[FACET] * width), width)
        replant(b, bare(supply))
        reset(s.core, b.nodes)
        for arc in range(b.arcs):
            s.core.price[arc] = 0 if b.state[arc] else HUGE
        for k in range(p):
            row, potential = beyond(cost, k * width), beyond(w.potential, k * b.nodes)
            set_potentials(b, row, potential)
            for arc in range(b.arcs):
                s.core.price[arc] += b.state[arc] * weight[k] * reduced_cost(b, row, potential, arc)
        size, gap = list_arcs(s.core, b.arcs, s.sorter, job[SIZE], job[GAP], job[GAP] >> 2)
        s.graph.tally[IDLE] = job[SPARE] if job[SPARE] >= 0 and weight[job[SPARE]] else -1
        s.meter.tally[LIMIT] = s.meter.tally[WORK] + job[BUDGET]
        points, moves = out.tally[0], out.tally[1]
        status, job[OWN] = DONE, -2
        while status == DONE and job[OWN] < gap:
            s.meter.tally[PASSES] += 1
            out.tally[0], out.tally[1] = points, moves
            job[ANY] = job[OWN] = gap
            status = contract(s.core, b, cost, w.potential, size)
            if status == DONE:
                split(s.core, s.blocks, size, gap, STRICT if job[MODE] == GREEDY else job[POLICY], s.graph.tally[IDLE])
                status = _sum_blocks(w, weight, gap, job[MODE])
            if status != FULL and not raised(s.meter.stop):  # what a spent pass has found is of use too
                reported = _report(w, b, weight, base, bare(tree), bare(owners), job, out)
                status = status if reported == DONE else FULL
        if status == FULL:
            out.tally[0], out.tally[1] = points, moves
            return FULL, i
        if raised(s.meter.stop):
            out.tally[0], out.tally[1] = points, moves
            return SPENT, i
        if status == SPENT or job[MODE] != POINT_BY_POINT:
            job[ANY] = job[OWN] = -1
        job[FOUND], job[SIZE], job[GAP] = out.tally[0] - points, size, gap
        job[BUDGET] -= s.meter.tally[LIMIT] - s.meter.tally[WORK]
    return DONE, len(jobs) // COLUMNS


@entry
def small_prices(
    basis: Basis, supply: Array, costs: Array, states: Array, weights: Array, scratch: Array, grain: Array
) -> None:
    """Write for each facet the mean of its cheapest prices: as many as the scratch can hold."""
    b, few = bare(basis), len(scratch) - basis.arcs - 2 * basis.nodes
    width = b.arcs + b.nodes - 1
    cost, potential, cheapest = bare(scratch), beyond(bare(scratch), width), beyond(bare(scratch), width + b.nodes)
    for facet in range(len(grain)):
        for arc in range(width):
            b.state[arc], cost[arc] = states[facet, arc], 0
            for k in range(len(costs)):
                cost[arc] += weights[facet, k] * costs[k, arc]
        replant(b, bare(supply))
        set_potentials(b, cost, potential)
        count = 0
        for arc in range(b.arcs):
            if b.state[arc]:
                price, place = b.state[arc] * reduced_cost(b, cost, potential, arc), count
                while place and cheapest[place - 1] > price:
                    cheapest[place], place = cheapest[place - 1], place - 1
                cheapest[place], count = price, min(count + 1, few)
        grain[facet] = 0.01  # so that a facet on which everything ties is the last resort
        for i in range(count):
            grain[facet] += cheapest[i] / count
