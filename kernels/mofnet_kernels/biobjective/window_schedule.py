"""Which search goes next on a window. None wins everywhere, so they take turns by the work that they cost.

Ranking passes with a growing core do most faces alone. Branch and bound is given credit when a pass
overruns its allowance or grows expensive, and where arcs tie along the face. Neighbours are tried
whenever the work so far has doubled, if the face looks as though they could fill it.

The numbers here were found by trial. The benchmark of whole fronts moves with them: its networks of ties and tolls with
those of the opening, and its large ones with those of neighbours and growth.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet_kernels.biobjective.block_sums import Sums, new_sums, ranking_pass
from mofnet_kernels.biobjective.branch_and_bound import Branching, branch_and_bound, new_branching
from mofnet_kernels.biobjective.neighbours import spread
from mofnet_kernels.biobjective.window_points import SHORT, Staircase, new_staircase, widest
from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.compiler.intrinsics import raised
from mofnet_kernels.compiler.memory import fields, new_record
from mofnet_kernels.constants import DONE, FAILED, FULL, SPENT, Array, Record
from mofnet_kernels.flow.basis import Basis, reduced_cost
from mofnet_kernels.ranking.block_search import Search, new_search
from mofnet_kernels.ranking.blocks import LAZY, LOOSE, PLAIN, following_policy, split
from mofnet_kernels.ranking.core import contract, forget_overruns, list_arcs

# Which searches to use. RANKING alone is reached only from the tests, which compare the searches with each other.
MIXED, RANKING, BRANCHING = range(3)

# The opening.
CROWDED = 2  # arcs that tie along the face; with more than this, ranking lists many flows for each point
IDLE_TIES_PER_TIE = 6  # with more ties that change no objective for each that does, many routes are equal
IDLE_TIES = 20  # and so many besides
COARSE = 32  # a face whose weights add up to less has many flows on each point, which branching passes over
CREDIT_PER_TIE = 5000
# Neighbours.
NEIGHBOUR_CORE_FACTOR = 5  # their core is so many times the last one
LEAST_CORE = 4  # arcs that the last one is taken to have
DENSE = 12  # a face is dense if it has a point in one of so many columns
SPARSE_WAIT = 100  # times the work, before they are tried on a face that is not
NEIGHBOUR_EXTRA_POINTS = 20  # a try costs about the core times the points and these
NEIGHBOUR_WAIT_DIVISOR = 5  # it waits until the other searches have done this part of that
NEIGHBOUR_ALLOWANCE = 12  # times the work so far
# Ranking.
CONTRACT_WORK = 100  # for each arc of a core
PASS_WORK = 2000  # the allowance of a pass
POINT_WORK = 200  # and more for each point and arc
FIRST_BOOST = 32  # times that, where nothing suggests that branching is better
EFFORT_ALLOWANCE = 12  # or times the last pass
SLOW_PASS_WORK = 100_000  # past this, branching gets as much work as the pass took
SLOW_PASS_WORK_PER_POINT = 1000
BRANCHING_FACTOR = 6  # times as much, where most of the searches for a cycle fail:
BRANCHING_FACTOR_MIN_ARCS = 50_000  # on a network of this size,
BRANCHING_FACTOR_MAX_WEIGHTS = 400  # on a face whose weights add up to less than this
LOG_WORK_STEP = 1.1  # about ln 3: a pass should cost three times the last
MOST_GROWTH = 0.5  # the core never grows by more than half
QUICK_GROWTH = 0.3  # at a growth over this,
QUICK_ARCS = 3  # the core grows by at least so many arcs
LEAST_LOG_RISE = 0.1  # a pass that cost no more than the last must not divide by zero

SCHEDULE_STATE = np.dtype(
    [
        *fields(
            "end",  # of the window's budget, on the meter
            "policy",
            "credit",  # the work that branching is owed
            "boost",  # of a pass's allowance
            "ranked",  # the size of the last core that each search finished
            "branched",
            "effort",  # the work of that ranking
            "deepest",  # that branching may go
        ).descr,
        ("growth", float),  # the share of arcs to add for the next ranking
    ],
    align=True,
)


class Options(NamedTuple):
    searches: int
    budget: int  # of work, for each window
    single: int  # 1 if only the last point of each window is wanted
    supported: int  # 1 if only the points on the face are wanted
    idle: int  # the objective that many arcs change alone, or NO_IDLE


class WindowWorkspace(NamedTuple):
    search: Search
    sums: Sums
    stairs: Staircase
    branching: Branching
    schedule: Record


def new_window_workspace(nodes: int, arcs: int, space: int, stop: Array) -> WindowWorkspace:
    search = new_search(nodes, arcs, 2, space, stop)
    branching = new_branching(nodes, arcs, space)
    return WindowWorkspace(search, new_sums(space), new_staircase(space, arcs), branching, new_record(SCHEDULE_STATE))


@inline
def _open_schedule(schedule: Record, stairs: Staircase, idle: int, ties: int, along: int) -> None:
    """Of the `ties` arcs on the face, `along` move the point."""
    schedule.credit = schedule.effort = schedule.deepest = 0
    schedule.ranked = schedule.branched = ties
    schedule.growth = MOST_GROWTH
    schedule.boost = FIRST_BOOST
    if idle >= 0 or ties > IDLE_TIES_PER_TIE * along + IDLE_TIES:
        schedule.policy = (
            PLAIN  # routes that change nothing lose branching, and relaxing a tree edge can make them differ
        )
        return
    coarse = stairs.state.weight_x + stairs.state.weight_y < COARSE
    schedule.credit = CREDIT_PER_TIE * ties if coarse and ties > CROWDED else int(along > CROWDED)
    schedule.policy = LAZY
    if along > CROWDED:
        schedule.policy = LOOSE
        schedule.boost = 1


@inline
def _worth_spreading(stairs: Staircase, spent: int, size: int) -> bool:
    points = stairs.state.points
    columns = min(stairs.x[points - 1] - stairs.x[0], stairs.y[0] - stairs.y[points - 1])
    dense = DENSE * points > columns
    return points < SHORT and spent > (points + NEIGHBOUR_EXTRA_POINTS) * size // NEIGHBOUR_WAIT_DIVISOR * (
        1 if dense else SPARSE_WAIT
    )


@inline
def _after_ranking(schedule: Record, stairs: Staircase, arcs: int, size: int, work: int) -> None:
    """Choose the next growth, as if work goes on rising exponentially with the size of the core."""
    if schedule.effort and size > schedule.ranked:
        log_rise = max(LEAST_LOG_RISE, math.log(work / schedule.effort))
        aimed = LOG_WORK_STEP * (size - schedule.ranked) / schedule.ranked / log_rise
        schedule.growth = min(MOST_GROWTH, 2 * schedule.growth, aimed)
    schedule.ranked = max(size, 1)
    schedule.effort = work
    if work > SLOW_PASS_WORK + SLOW_PASS_WORK_PER_POINT * stairs.state.points:
        favoured = (
            arcs >= BRANCHING_FACTOR_MIN_ARCS
            and stairs.state.weight_x + stairs.state.weight_y < BRANCHING_FACTOR_MAX_WEIGHTS
        )
        schedule.credit += BRANCHING_FACTOR * work if favoured else work


@inline
def _after_overrun(schedule: Record, allowance: int) -> None:
    """Give branching as much as the pass had, and the next pass more, with a smaller core and another policy."""
    schedule.credit = allowance
    schedule.boost *= 3
    schedule.effort *= 2
    schedule.growth *= 0.5
    schedule.policy = following_policy(schedule.policy)


@inline
def search_window(
    workspace: WindowWorkspace, basis: Basis, cost: Array, potential: Array, options: Options, guess: int
) -> tuple[int, int]:
    """Search until every zone is closed. Returns (status, the last bound on prices). `guess` is a likely one."""
    search, sums, stairs, branching, schedule = workspace
    core, blocks, meter, idle = search.core, search.blocks, search.meter.state, search.graph.state.idle
    ties = list_arcs(core, basis.arcs, search.sorter, 1, 0, guess)[0] if widest(stairs) >= 0 else 0
    along = 0
    for tie in range(ties):
        along += reduced_cost(basis, cost, potential, core.arc[tie]) != 0
    _open_schedule(schedule, stairs, idle, ties, along)
    start = meter.work
    mixed = options.searches == MIXED
    schedule.end = start + options.budget
    bound = spread_at = 0
    while True:
        threshold = widest(stairs)
        before = meter.work
        if threshold <= stairs.state.proven:
            return DONE, bound
        if before > schedule.end or raised(search.meter.stop):
            return SPENT, bound

        wanted = NEIGHBOUR_CORE_FACTOR * max(schedule.ranked, schedule.branched, LEAST_CORE)
        spreading = mixed and _worth_spreading(stairs, before - start - 2 * spread_at, wanted)
        ranking = not spreading and (options.searches == RANKING or (mixed and schedule.credit <= 0))
        if ranking:
            least = QUICK_ARCS if schedule.growth > QUICK_GROWTH else 1
            wanted = schedule.ranked + max(least, int(schedule.growth * schedule.ranked))
        elif not spreading:
            wanted = max(2 * schedule.branched, schedule.ranked) + QUICK_ARCS
        only_ties = ranking and stairs.state.proven < 0 and ties > CROWDED
        size, bound = list_arcs(core, basis.arcs, search.sorter, wanted, 0 if only_ties else threshold, guess)
        if contract(core, basis, cost, potential, size) == FULL:
            return FULL, bound
        meter.passes += 1
        meter.work += CONTRACT_WORK * size

        if spreading:
            meter.limit = min(schedule.end, meter.work + NEIGHBOUR_ALLOWANCE * (before - start))
            status = spread(core, blocks, search.moves.total, sums.y, stairs, search.meter, size)
            spread_at = meter.work - start
        elif ranking:
            split(core, blocks, size, bound, schedule.policy, idle)
            plain_allowance = PASS_WORK + POINT_WORK * (stairs.state.points + size)
            allowance = max(schedule.boost * plain_allowance, EFFORT_ALLOWANCE * schedule.effort)
            meter.limit = min(schedule.end, before + allowance)
            status = ranking_pass(search, sums, stairs, size, bound)
            if status == SPENT:
                _after_overrun(schedule, allowance)
                forget_overruns(core, basis.nodes)
            elif stairs.state.proven >= bound:
                _after_ranking(schedule, stairs, basis.arcs, size, meter.work - before)
        else:
            split(core, blocks, size, threshold, schedule.policy, idle)
            unhurried = options.searches == BRANCHING or schedule.deepest == 0
            meter.limit = schedule.end if unhurried else min(schedule.end, before + schedule.credit)
            status = branch_and_bound(branching, core, blocks.reach, stairs, search.meter, size, schedule.deepest)
            schedule.credit -= meter.work - before
            if status == DONE:
                stairs.state.proven = max(stairs.state.proven, bound)
                schedule.branched = size
            elif status == FAILED:
                schedule.deepest = 3 * schedule.deepest + 1
        if status == FULL:
            return FULL, bound
