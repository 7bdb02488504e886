"""Which search goes next on a window. None wins everywhere, so they take turns by the work that they cost.

Ranking passes with a growing core do most faces alone. Branch and bound is given credit when a pass
overruns its allowance or grows heavy, and where arcs tie along the face. Neighbours are tried
whenever the work so far has doubled, if the face looks as though they could fill it.
"""

import math

from mofnet_kernels.biobjective.block_sums import Sums, ranking_pass
from mofnet_kernels.biobjective.branch_and_bound import Branching, branch_and_bound
from mofnet_kernels.biobjective.neighbours import spread
from mofnet_kernels.biobjective.staircase import POINTS, PROVEN, SHORT, WEIGHT_X, WEIGHT_Y, Staircase, widest
from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.compiler.intrinsics import raised
from mofnet_kernels.constants import DONE, FAILED, FULL, SPENT, Array
from mofnet_kernels.containers.point_set import LIMIT, PASSES, WORK
from mofnet_kernels.flow.basis import Basis, reduced_cost
from mofnet_kernels.ranking.block_graph import IDLE
from mofnet_kernels.ranking.blocks import LAZY, LOOSE, PLAIN, split
from mofnet_kernels.ranking.cheap_arcs import contract, forget_overruns, list_arcs
from mofnet_kernels.ranking.workspace import Search

MIXED, RANKING, BRANCHING = range(3)  # which searches to use
HEAVY = 500_000  # the work of a ranking pass past which branching gets as much


@inline
def _opening(s: Search, stairs: Staircase, b: Basis, cost: Array, potential: Array, ties: int) -> tuple[bool, int, int]:
    """Whether several arcs tie along the face, the credit that branching starts with, and the first policy."""
    along = 0
    for i in range(ties):
        along += reduced_cost(b, cost, potential, s.core.arc[i]) != 0
    # Routes that change nothing lose branching, and relaxing a tree edge can make them differ.
    if s.graph.tally[IDLE] >= 0 or ties > 6 * along + 20:
        return along >= 2, 0, PLAIN
    coarse = stairs.tally[WEIGHT_X] + stairs.tally[WEIGHT_Y] < 32
    return along >= 2, 5000 * ties if coarse and ties > 2 else int(along > 2), LOOSE if along >= 2 else LAZY


@inline
def _worth_spreading(stairs: Staircase, spent: int, width: int, crowded: bool) -> bool:
    points = stairs.tally[POINTS]
    most = min(stairs.x[points - 1] - stairs.x[0], stairs.y[0] - stairs.y[points - 1])
    dense = 2 * points > most or (crowded and 8 * points > most)
    return points < SHORT and spent > (points + 20) * width // 5 * (1 if dense else 100)


@inline
def search_window(
    s: Search, sums: Sums, stairs: Staircase, branching: Branching, b: Basis,
    cost: Array, potential: Array, searches: int, budget: int, guess: int,
) -> tuple[int, int]:  # fmt: skip
    """Search until every zone is closed. Returns (status, the last bound on prices)."""
    meter = s.meter.tally
    start, end = meter[WORK], meter[WORK] + budget
    ties = list_arcs(s.core, b.arcs, s.sorter, 1, 0, guess)[0] if widest(stairs) >= 0 else 0
    crowded, credit, policy = _opening(s, stairs, b, cost, potential, ties)
    boost = 1 if crowded and policy != PLAIN else 32
    ranked = branched = ties  # the size of the last core that each search finished
    effort, growth = 0, 0.5  # the work of the last ranking, and the share of arcs to add for the next
    deepest = bound = spread_at = 0
    while True:
        gap, before = widest(stairs), meter[WORK]
        if gap <= stairs.tally[PROVEN]:
            return DONE, bound
        if before > end or raised(s.meter.stop):
            return SPENT, bound
        wanted = 6 * max(ranked, branched, 4)
        spreading = searches == MIXED and _worth_spreading(stairs, before - start - 2 * spread_at, wanted, crowded)
        ranking = not spreading and (searches == RANKING or (searches == MIXED and credit <= 0))
        if ranking:
            wanted = ranked + max(3 if growth > 0.3 else 1, int(growth * ranked))
        elif not spreading:
            wanted = max(2 * branched, ranked) + 3
        only_ties = ranking and stairs.tally[PROVEN] < 0 and ties > 2
        size, bound = list_arcs(s.core, b.arcs, s.sorter, wanted, 0 if only_ties else gap, guess)
        if contract(s.core, b, cost, potential, size) == FULL:
            return FULL, bound
        meter[PASSES] += 1
        meter[WORK] += 100 * size
        if spreading:
            meter[LIMIT] = min(end, meter[WORK] + 4 * (before - start))
            status = spread(s.core, s.blocks, s.steps.total, stairs, s.meter, size)
            spread_at = meter[WORK] - start
        elif ranking:
            split(s.core, s.blocks, size, bound, policy, s.graph.tally[IDLE])
            allowance = max(boost * (2000 + 200 * (stairs.tally[POINTS] + size)), 12 * effort)
            meter[LIMIT] = min(end, before + allowance)
            status = ranking_pass(s, sums, stairs, size, bound)
            work = meter[WORK] - before
            if status == SPENT:
                credit, boost, effort, growth = allowance, 3 * boost, 2 * effort, 0.5 * growth
                policy = policy % PLAIN + 1  # each in turn
                forget_overruns(s.core, b.nodes)
            elif stairs.tally[PROVEN] >= bound:
                if effort and size > ranked:  # aim at three times the work
                    growth = min(0.5, 2 * growth, 1.1 * (size - ranked) / ranked / max(0.1, math.log(work / effort)))
                ranked, effort = max(size, 1), work
                credit += work if work > HEAVY + 1000 * stairs.tally[POINTS] else 0
        else:
            split(s.core, s.blocks, size, gap, policy, s.graph.tally[IDLE])
            meter[LIMIT] = end if searches == BRANCHING or deepest == 0 else min(end, before + credit)
            status = branch_and_bound(branching, s.core, s.blocks.reach, stairs, s.meter, size, deepest)
            credit -= meter[WORK] - before
            if status == DONE:
                stairs.tally[PROVEN], branched = max(stairs.tally[PROVEN], bound), size
            elif status == FAILED:
                deepest = 3 * deepest + 1
        if status == FULL:
            return FULL, bound
