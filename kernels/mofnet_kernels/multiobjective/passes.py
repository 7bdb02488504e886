"""A pass: the flows whose weighted cost is within a threshold of the least, for any number of objectives.

Problem: the points of those flows that may still be missing from the front, after Przybylski, Gandibleux and Ehrgott
(2010). Under the policy WHOLE the flows are listed one by one. Under the others the core is split into blocks, whose
fronts are added. Invariant: with positive weights, whatever dominates a point weighs less. So a point of a finished
pass is non-dominated unless another point of that pass, or a known one, dominates it. Cost: a tenth of a microsecond or
two for each flow.
"""

from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, wrapping_dot
from mofnet_kernels.compiler.memory import blank, fields, new_record
from mofnet_kernels.constants import DONE, FAILED, FULL, HUGE, Array, Record
from mofnet_kernels.containers.moves import Output, list_moves
from mofnet_kernels.containers.point_set import FIRST_BITS, put, resize
from mofnet_kernels.flow.basis import BASIC, Basis, cost_row, potential_row, reduced_cost, set_all_potentials
from mofnet_kernels.multiobjective.front_sums import Sums, new_sums, sum_blocks
from mofnet_kernels.ranking.block_graph import NO_IDLE
from mofnet_kernels.ranking.block_search import Search, new_search, rank_wanted_of_block
from mofnet_kernels.ranking.blocks import WHOLE, overruns, split
from mofnet_kernels.ranking.core import contract, list_arcs, reset
from mofnet_kernels.ranking.disjoint_cycles import Cycles, list_assignments, new_cycles
from mofnet_kernels.ranking.point_filter import PointFilter, is_wanted, may_be_missing

PASS = fields(
    "threshold",
    "policy",
    "mode",
    "budget",
    # What the pass writes.
    "size",  # of the core
    "work",
    "count",  # of the flows or sums that went through the filter
    "kept",  # of the set's points, whose places and weights are then in the sorter
)
NOT_AN_ASSIGNMENT = -1  # in place of the hub

GROWTH = 3.0  # of the flows, from one pass to the next
MOST_THRESHOLD_GROWTH = 3.0
FEW_FLOWS = 40  # from which their growth cannot be told, so the core is doubled,
SMALL_WORK = 10_000  # if they took under this
FLAT_SHARE = 0.25  # of the threshold: with a lower mean weight, only another arc brings many more flows
# The work on the meter: to set up a pass, for each core arc, and to look up a sum in the filter.
PASS_WORK = 300
CORE_ARC_WORK = 60
SUM_WORK = 15


class Passes(NamedTuple):
    costs: Array  # objective by objective
    idle: int  # the objective that `block_graph.py` may leave out
    job: Record
    weights: Array
    potential: Array
    wanted: PointFilter
    search: Search
    sums: Sums
    cycles: Cycles


def new_passes(basis: Basis, costs: Array, idle: int, hub: int, wanted: PointFilter, space: int, stop: Array) -> Passes:
    """hub: the node of an assignment problem that may carry more than a unit, or 0 if it has none."""
    nodes, arcs, width = basis.nodes, basis.arcs, len(costs)
    sizes = (0, 0, width, 0) if hub == NOT_AN_ASSIGNMENT else (nodes, arcs, width, space)
    return Passes(
        costs=costs.ravel(),
        idle=idle,
        job=new_record(PASS),
        weights=np.zeros(width, np.int64),
        potential=blank(nodes * width, np.int64),
        wanted=wanted,
        search=new_search(nodes, arcs, width, space, stop),
        sums=new_sums(width, space),
        cycles=new_cycles(*sizes, hub),
    )


@kernel
def start_plane(basis: Basis, passes: Passes) -> None:
    """Price the arcs. The basis is optimal for the weights."""
    core = passes.search.core
    set_all_potentials(basis, passes.costs, passes.potential, core.objectives)
    for arc in range(basis.arcs):
        core.price[arc] = HUGE if basis.state[arc] == BASIC else 0
    for k in range(core.objectives):
        cost = cost_row(basis, passes.costs, k)
        potential = potential_row(basis, passes.potential, k)
        weight = passes.weights[k]
        for arc in range(basis.arcs):
            core.price[arc] += basis.state[arc] * weight * reduced_cost(basis, cost, potential, arc)
    reset(core, basis.nodes)
    passes.search.graph.state.idle = passes.idle if passes.idle >= 0 and passes.weights[passes.idle] else NO_IDLE
    passes.search.meter.state.work += core.objectives * basis.arcs // 2


@inline
def _start_set(passes: Passes) -> None:
    """With the point of the basis."""
    points = passes.search.points
    for k in range(points.objectives):
        points.low[k], points.high[k] = -HUGE, HUGE
        passes.sums.point[k] = 0
    passes.search.moves.state.steps = 1
    points.step[0] = 0
    resize(points, 0, FIRST_BITS)
    put(points, passes.sums.point)


@inline
def _keep_wanted(passes: Passes) -> None:
    """Listed flows have been through the filter already, but for that of the basis."""
    search, job = passes.search, passes.job
    points, width = search.points, search.points.objectives
    job.kept = 0
    for place in range(points.state.held):
        change = beyond(points.point, place * width)
        weight = wrapping_dot(passes.weights, change, width)
        if (job.policy == WHOLE and place > 0) or is_wanted(passes.wanted, change, weight):
            search.sorter.key[job.kept] = weight
            search.sorter.item[job.kept] = place
            job.kept += 1
    if job.policy != WHOLE:
        job.count = points.state.held
        search.meter.state.work += SUM_WORK * points.state.held


@kernel
def make_pass(basis: Basis, passes: Passes) -> int:
    """Do the job, after `start_plane`. The points of a pass that is SPENT are feasible too."""
    search, job = passes.search, passes.job
    core, blocks, meter = search.core, search.blocks, search.meter.state
    work, flows, threshold = meter.work, meter.flows, job.threshold
    job.size = list_arcs(core, basis.arcs, search.sorter, basis.arcs + 1, threshold, threshold)[0]
    meter.passes += 1
    meter.work += PASS_WORK + CORE_ARC_WORK * job.size
    meter.limit = meter.work + job.budget
    passes.wanted.weight_sum[0] = 0
    if contract(core, basis, passes.costs, passes.potential, job.size) == FULL:
        return FULL
    _start_set(passes)
    status = DONE
    if job.policy == WHOLE and passes.cycles.hub != NOT_AN_ASSIGNMENT:
        blocks.state.relaxations = 0
        status = list_assignments(passes.cycles, basis, search, passes.wanted, job.size, threshold)
    else:
        split(core, blocks, job.size, threshold, job.policy, search.graph.state.idle)
        if job.policy != WHOLE:
            status = sum_blocks(search, passes.sums, passes.weights, threshold, job.mode)
        elif blocks.state.blocks:
            status = rank_wanted_of_block(search, blocks.leaders[0], threshold, passes.wanted)
    job.count = 1 + meter.flows - flows
    if status != FULL:
        _keep_wanted(passes)
    job.work = meter.work - work
    return status


@kernel
def next_threshold(basis: Basis, passes: Passes, most: int) -> int:
    """One that should have GROWTH times the flows of the pass that has just finished, if that is at most `most`.

    Where their number grows as the threshold to the power p, their mean weight is p / (p + 1) of it.
    """
    job, search = passes.job, passes.search
    share = passes.wanted.weight_sum[0] / job.count / max(1, job.threshold)
    factor = GROWTH ** min((1 - share) / max(share, 1e-9), np.log(MOST_THRESHOLD_GROWTH) / np.log(GROWTH))
    if job.threshold * factor * factor**0.25 >= most:  # so nearly there that another pass would be wasted
        return most
    is_small = job.count < FEW_FLOWS and job.work < SMALL_WORK
    threshold = max(job.threshold + 1, int(job.threshold * factor))
    if is_small or share < FLAT_SHARE:
        wanted = 2 * job.size + 1 if is_small else job.size + 1
        size = list_arcs(search.core, basis.arcs, search.sorter, wanted, most, threshold)[0]
        threshold = max(threshold, search.core.weight[size - 1] if size else most)
    return min(threshold, most)


@kernel
def write_point(passes: Passes, place: int, arcs: int, output: Output) -> int:
    """Write a point of the set with its moves, but leave it to `accept_point` to count it.

    FAILED if it overruns a relaxed tree edge, which the next pass will then enforce.
    """
    search, written = passes.search, output.state
    core, points, width = search.core, search.points, search.points.objectives
    if written.points == output.space or written.moves + arcs > output.move_space:
        return FULL
    arc, amount = beyond(output.arc, written.moves), beyond(output.amount, written.moves)
    moves = output.moves[written.points] = list_moves(search.moves, points.step[place], arc, amount)
    overrun = overruns(core, search.blocks, arc, amount, moves) if search.blocks.state.relaxations else -1
    if overrun >= 0:
        core.flagged[overrun] = 1
        return FAILED
    for move in range(moves):
        arc[move] = core.arc[arc[move]]
    for k in range(width):
        output.point[written.points * width + k] = passes.wanted.base[k] + points.point[place * width + k]
    return DONE


@inline
def accept_point(output: Output) -> None:
    output.state.moves += output.moves[output.state.points]
    output.state.points += 1


@inline
def is_still_wanted(passes: Passes, place: int) -> bool:
    points = passes.search.points
    return may_be_missing(passes.wanted, beyond(points.point, place * points.objectives))


@entry
def write_pass(tree: Basis, workspace: Passes, most: int, written: Output) -> tuple[int, int]:
    """Do the job, whose policy relaxes nothing, and write its points. Returns its status, and `next_threshold`."""
    basis, passes, output = bare(tree), bare(workspace), bare(written)
    start_plane(basis, passes)
    status = make_pass(basis, passes)
    if status != DONE:
        return status, 0
    output.state.points = output.state.moves = 0
    for turn in range(passes.job.kept):
        if write_point(passes, passes.search.sorter.item[turn], basis.arcs, output) == FULL:
            return FULL, 0
        accept_point(output)
    return DONE, next_threshold(basis, passes, most)
