"""Closing the search zones of one cell of the objective space, the largest first.

Problem: the non-dominated points in some zones, for any number of objectives. The largest zone gets a supporting plane
of its own, and passes with growing thresholds list the flows behind that plane. They go on until the zone is closed or
split, and then for as long as they find many points. Each plane closes all the zones that are no deeper than its last
threshold. Invariant: every point that is missing lies in a zone. Cost: some tens of flows for each point with three
objectives, and about three times as many for each further objective.
"""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare, beyond, copy, raised
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import (
    DONE,
    FAILED,
    FULL,
    HUGE,
    SPENT,
    SUPPORTED,
    UNCLASSIFIED,
    UNPROVEN,
    Array,
    Record,
)
from mofnet_kernels.containers.dominance_tree import find
from mofnet_kernels.containers.moves import Output
from mofnet_kernels.containers.sorting import sort
from mofnet_kernels.flow.basis import Basis
from mofnet_kernels.flow.weighted_solves import WeightedSolves
from mofnet_kernels.multiobjective.local_upper_bounds import Zones, compact, compact_if_due, cut_out
from mofnet_kernels.multiobjective.passes import (
    GROWTH,
    Passes,
    accept_point,
    is_still_wanted,
    make_pass,
    next_threshold,
    start_plane,
    write_point,
)
from mofnet_kernels.multiobjective.planes import NO_ZONE, Planes, apply_plane, count_between, depth_of, set_plane
from mofnet_kernels.multiobjective.zone_weights import Weighing, weigh_zone
from mofnet_kernels.ranking.blocks import PLAIN, STRICT, WHOLE
from mofnet_kernels.ranking.rank_flows import GREEDY, POINT_BY_POINT

# Statuses.
PAUSED = -1  # the output is to be read
BRANCHING_PAYS = -2  # on the zones of the last plane
NO_PASS = -1  # in place of a threshold

PROGRESS = fields(  # what a cell has learnt, and keeps from one turn to the next
    "policy",
    "challenger",  # the last other policy that was tried
    "trial_work",  # of those tries
    "work",  # in all
    "points",
    "branching_rate",  # the work for each zone that was branched on
    "expected_work",  # of the next pass, or 0
    "space",  # for the points of a pass
)
TURN = fields(
    "budget",
    "first_budget",  # of a pass
    "branching_work",  # the least of a pass, for branching to be thought of
    "most_space",  # a pass that needs more counts as one that ran out
    "planes",  # in use
    "bases",  # that have been written
    "depth",  # after BRANCHING_PAYS: of the zone that the plane was made for
)

# These were found by trial; the benchmark of three objectives moves with them.
OVERSHOOT = 1.12  # of a zone's depth, so that its pass closes its like as well
WORK_PER_POINT = 200  # a pass that took less for each new point is followed by another
BUDGET_MARGIN = 4  # times the work that a pass is expected to take
BUDGET_GROWTH = 1.4  # after a pass that ran out
PATIENCE = 2  # passes that may run out, each with a lower threshold, before another policy is tried
ALIKE = 0.6  # a first pass that lists this share of what an old plane did is expected to take as long
BRANCHING_FAVOUR = 2  # since the passes after the next would cost still more
WASTEFUL_WORK_PER_POINT = 6000  # in all: from here other policies are tried,
LEAST_TRIAL_WORK = 100_000  # on passes that took this much,
TRIAL_DIVISOR = 3  # and their failures may take this part of all work


class CellSearch(NamedTuple):
    progress: Record
    turn: Record
    zones: Zones
    side: Array  # per zone, as in `planes.py`
    planes: Planes
    solves: WeightedSolves
    weighing: Weighing
    passes: Passes
    corner: Array  # of the zone at hand
    ceiling: Array  # at or above all corners
    states: Array  # of the bases of the planes that have written points
    ends: Array  # for each, where its points end in the output


@inline
def _work(search: CellSearch) -> int:
    return search.passes.search.meter.state.work + search.zones.state.work


@kernel
def _take_points(search: CellSearch, arcs: int, is_finished: bool, output: Output) -> int:
    """Cut the points of the last pass out of the zones, the lightest first, and write those of the cell.

    FAILED if one that is still wanted turned out to be infeasible: the pass has then proved nothing.
    """
    passes, zones, width = search.passes, search.zones, search.zones.tree.objectives
    sorter, outcome = passes.search.sorter, DONE
    is_proven = is_finished
    for k in range(width):
        is_proven &= passes.weights[k] > 0
    sort(sorter, passes.job.kept)
    for turn in range(passes.job.kept):
        if not is_still_wanted(passes, sorter.item[turn]):
            continue
        status = write_point(passes, sorter.item[turn], arcs, output)
        if status == FAILED:
            outcome = FAILED
            is_proven = False
            continue
        if status == FULL:
            return FULL
        point, is_in_cell = beyond(output.point, output.state.points * width), True
        for k in range(width):
            is_in_cell &= point[k] >= zones.floor[k]
        if is_in_cell:
            kind = SUPPORTED if sorter.key[turn] == 0 else UNCLASSIFIED
            output.kind[output.state.points] = kind if is_proven else UNPROVEN
            accept_point(output)
            search.progress.points += 1
        status = cut_out(zones, point, passes.search.meter.stop)
        if status != DONE:
            return status
    return outcome


@kernel
def _complete_pass(basis: Basis, search: CellSearch, policy: int, mode: int, budget: int, output: Output) -> int:
    """Make a pass and take its points; and again, within the budget, while it overruns relaxed edges."""
    job = search.passes.job
    job.policy = policy
    job.mode = mode
    # An infeasible sum can hide a feasible one, however light it is.
    search.passes.wanted.seen[0] = search.planes.threshold[search.turn.planes - 1] if policy == WHOLE else -1
    work, status = 0, FAILED
    while status == FAILED:
        compact_if_due(search.zones)
        job.budget = budget - work
        status = make_pass(basis, search.passes)
        if status == FULL and search.passes.search.points.space >= search.turn.most_space:
            job.work = budget
            return SPENT
        work += job.work
        if status == DONE or (status == SPENT and mode == GREEDY):
            taken = _take_points(search, basis.arcs, status == DONE and mode != GREEDY, output)
            status = status if taken == DONE else taken
    job.work = work
    return status


@inline
def _next_policy(policy: int) -> int:
    return (policy + 1) % (PLAIN + 1)


@kernel
def _try_another_policy(basis: Basis, search: CellSearch, budget: int, output: Output) -> int:
    """Make the last pass again under the next of the other policies, and change to that if it finishes."""
    progress = search.progress
    challenger = _next_policy(progress.challenger)
    if challenger == progress.policy:
        challenger = _next_policy(challenger)
    status = _complete_pass(basis, search, challenger, POINT_BY_POINT, budget, output)
    if status != FULL:
        progress.challenger = challenger
    if status == DONE:
        progress.policy = challenger
    elif status == SPENT:
        progress.trial_work += budget
    return status


@inline
def _is_trial_due(search: CellSearch, work: int) -> bool:
    """Whether the search has been wasteful, and another policy may have this much work to do better."""
    progress = search.progress
    least_work = max(WASTEFUL_WORK_PER_POINT * progress.points, TRIAL_DIVISOR * progress.trial_work)
    return work >= LEAST_TRIAL_WORK and progress.work + _work(search) >= least_work


@inline
def _overshot(depth: float) -> int:
    return int(min(OVERSHOOT * depth, HUGE - 1024))


@inline
def _is_open(search: CellSearch) -> bool:
    """Whether the zone at hand has been left whole."""
    return find(search.zones.tree, search.corner, search.zones.near, 1) > 0


@inline
def _branching_pays(search: CellSearch, plane: int, threshold: int, work: int) -> bool:
    """Whether it would close the zones of a pass with this threshold for less than this work."""
    if work < search.turn.branching_work:
        return False
    zones = 1 + count_between(search.zones, search.planes, plane, search.planes.threshold[plane], threshold)
    return zones < BRANCHING_FAVOUR * work // search.progress.branching_rate


@inline
def _make_pass(basis: Basis, search: CellSearch, plane: int, budget: int, failures: int, output: Output) -> int:
    """Under the cell's policy. If that keeps failing, a greedy pass finds points, and another policy is tried."""
    job = search.passes.job
    status = _complete_pass(basis, search, search.progress.policy, POINT_BY_POINT, budget, output)
    if status == SPENT and (failures >= PATIENCE or job.threshold == search.planes.threshold[plane] + 1):
        if _complete_pass(basis, search, STRICT, GREEDY, budget, output) == FULL:
            return FULL
        status = _try_another_policy(basis, search, budget, output)
    return status


@inline
def _plan_next_pass(basis: Basis, search: CellSearch, plane: int, least_work: int) -> int:
    """After one that finished. Returns its threshold, or NO_PASS. A pass that took under `least_work` was cheap."""
    job, depth = search.passes.job, search.turn.depth
    deepest = depth_of(search.planes, plane, search.ceiling, search.zones.tree.objectives)
    search.progress.expected_work = int(GROWTH * job.work)
    if job.threshold < deepest and job.work < least_work:
        return next_threshold(basis, search.passes, deepest)
    if job.threshold < depth and _is_open(search):
        return next_threshold(basis, search.passes, _overshot(depth))
    return NO_PASS


@kernel
def _deepen(basis: Basis, search: CellSearch, plane: int, threshold: int, setup_work: int, output: Output) -> int:
    """Make the passes of a plane, from this threshold on. It records how far they got."""
    progress, turn, planes, job = search.progress, search.turn, search.planes, search.passes.job
    failures = 0
    may_find_many = threshold < turn.depth  # new points, which branching would take long over
    start_plane(basis, search.passes)
    while threshold != NO_PASS:
        if not may_find_many and _branching_pays(search, plane, threshold, progress.expected_work):
            return BRANCHING_PAYS
        done, points = planes.threshold[plane], progress.points
        job.threshold = threshold
        budget = max(turn.first_budget, BUDGET_MARGIN * progress.expected_work)
        status = _make_pass(basis, search, plane, budget, failures, output)
        if status == FULL or raised(search.passes.search.meter.stop):
            return FULL if status == FULL else SPENT
        if status == DONE:
            planes.threshold[plane], planes.work[plane] = threshold, job.work
            failures, found = 0, progress.points - points
            may_find_many = job.work // progress.branching_rate < found
            threshold = _plan_next_pass(basis, search, plane, max(setup_work, WORK_PER_POINT * found))
            if _is_trial_due(search, job.work) and _try_another_policy(basis, search, job.work // 2, output) == FULL:
                return FULL
        elif done < turn.depth and _is_open(search):
            failures += 1
            may_find_many &= failures < PATIENCE
            threshold = done + max(1, min((threshold - done) // 2, turn.depth - done))
            progress.expected_work = int(BUDGET_GROWTH * budget / BUDGET_MARGIN)
        else:
            threshold = NO_PASS
        if threshold != NO_PASS and _work(search) > turn.budget and (failures or done >= 0):
            return SPENT
    progress.expected_work = 0
    return DONE


@inline
def _search_zone(basis: Basis, search: CellSearch, zone: int, output: Output) -> int:
    """Make a new plane for it."""
    passes, planes, zones, turn = search.passes, search.planes, search.zones, search.turn
    width, work, plane, old = zones.tree.objectives, _work(search), turn.planes, zones.label[zone]
    copy(search.corner, beyond(zones.tree.point, zone * width), width)
    copy(passes.weights, beyond(planes.weights, old * width), width)
    if (
        weigh_zone(
            basis,
            search.solves,
            search.weighing,
            search.corner,
            passes.weights,
            passes.wanted.base,
            passes.search.meter,
        )
        != DONE
    ):
        return SPENT
    set_plane(planes, plane, passes.weights, passes.wanted.base, width)
    turn.planes += 1
    turn.depth = depth_of(planes, plane, search.corner, width)
    if turn.depth < 0:
        return DONE
    # As much of the zone as its old plane has listed is listed again at once.
    listed = turn.depth + planes.margin[plane] - search.side[zone] * planes.unit[plane]
    if listed / planes.unit[plane] > ALIKE * planes.threshold[old] / planes.unit[old]:
        search.progress.expected_work = max(search.progress.expected_work, planes.work[old])
    threshold = _overshot(min(max(0.0, listed), turn.depth))
    points = output.state.points
    status = _deepen(basis, search, plane, threshold, _work(search) - work + zones.state.count, output)
    if output.state.points > points:
        length = basis.arcs + basis.nodes - 1
        copy(beyond(search.states, turn.bases * length), basis.state, length)
        search.ends[turn.bases] = output.state.points
        turn.bases += 1
    return status


@entry
def search_cell(tree: Basis, workspace: CellSearch, written: Output) -> int:
    """DONE once no zone is left, and SPENT after the budget. The zones always hold all that has not been written."""
    basis, search, output = bare(tree), bare(workspace), bare(written)
    turn, zones, status = search.turn, search.zones, DONE
    if zones.tree.state.nodes == 0:
        compact(zones)
    while True:
        zone = apply_plane(zones, search.planes, turn.planes - 1, search.side)
        if zone == NO_ZONE:
            return DONE
        if status != DONE:
            return status
        if _work(search) > turn.budget:
            return SPENT
        is_output_long = 4 * output.state.points > output.space or 4 * output.state.moves > output.move_space
        if is_output_long or turn.bases == len(workspace.ends) or turn.planes == len(workspace.planes.level):
            return PAUSED
        status = _search_zone(basis, search, zone, output)
