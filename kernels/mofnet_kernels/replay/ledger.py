"""The flow of each stored point on the user's own arcs, with its totals and whether it is feasible.

Invariant: the ledger has the totals of its flow, and `broken` counts the bounds and balances that this breaks.
"""

from typing import Any, NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import add_product, bare, wrapping_sum
from mofnet_kernels.constants import Array, Record
from mofnet_kernels.replay.tree import Tree, go_to_basis, make_moves


class Ledger(NamedTuple):
    """The user's network. For each link of a graph's arc, the network's `arc` gets clip(flow - offset, 0, width)."""

    objectives: int
    first: Array  # the links of arc a are first[a]:first[a + 1]
    arc: Array
    offset: Array
    width: Array
    tail: Array
    head: Array
    lower: Array
    upper: Array
    cost: Array  # arc by arc
    given: Array  # likewise, as floats, in `inexact` objectives
    inexact: int
    flow: Array
    is_touched: Array
    touched: Array  # the arcs whose flow has changed, until a caller empties the list
    left: Array  # per node: its supply, less what it sends out
    spare: Array  # the most that may be left
    sums: Array  # the high and the low 64 bits of each objective's total
    floats: Array  # for each inexact objective, its total and that of the sizes of its terms


class Overlaps(NamedTuple):
    """Arcs of the network that carry the overlap of two stretches, as `Twins` describes."""

    stems: int
    stretches: int
    arcs: int
    into: Array
    offset: Array
    width: Array
    arc: Array
    stem: Array
    lane: Array
    is_stretch: Array  # per arc of the graph
    start: Array  # per stretch
    end: Array
    carried: Array  # per arc here


@kernel
def _add(state: Record, ledger: Ledger, arc: int, amount: int) -> None:
    """To the flow on one arc of the network."""
    before = ledger.flow[arc]
    flow = ledger.flow[arc] = wrapping_sum(before, amount)
    ledger.touched[state.touched] = arc
    state.touched += 1 - ledger.is_touched[arc]
    ledger.is_touched[arc] = 1
    lower, upper = ledger.lower[arc], ledger.upper[arc]
    broken = ((flow < lower) | (flow > upper)) - ((before < lower) | (before > upper))
    for node, sent in ((ledger.tail[arc], amount), (ledger.head[arc], -amount)):
        broken -= (ledger.left[node] < 0) | (ledger.left[node] > ledger.spare[node])
        ledger.left[node] = wrapping_sum(ledger.left[node], -sent)
        broken += (ledger.left[node] < 0) | (ledger.left[node] > ledger.spare[node])
    state.broken += broken
    for k in range(ledger.objectives):
        cost = ledger.cost[arc * ledger.objectives + k]
        ledger.sums[2 * k], ledger.sums[2 * k + 1] = add_product(
            ledger.sums[2 * k], ledger.sums[2 * k + 1], cost, amount
        )
    for k in range(ledger.inexact):
        given = ledger.given[arc * ledger.inexact + k]
        ledger.floats[2 * k] += given * amount
        ledger.floats[2 * k + 1] += abs(given) * (abs(flow) - abs(before))


@inline
def _part(flow: int, offset: int, width: int) -> int:
    return min(max(wrapping_sum(flow, -offset), 0), width)


@inline
def _book_overlaps(state: Record, tree: Tree, ledger: Ledger, overlaps: Overlaps) -> None:
    end = 0
    for stretch in range(overlaps.stretches):
        overlaps.start[stretch] = end = 0 if stretch == overlaps.stems else end
        end += _part(tree.flow[overlaps.into[stretch]], overlaps.offset[stretch], overlaps.width[stretch])
        overlaps.end[stretch] = end
    for place in range(overlaps.arcs):
        stem, lane = overlaps.stem[place], overlaps.lane[place]
        carried = max(0, min(overlaps.end[stem], overlaps.end[lane]) - max(overlaps.start[stem], overlaps.start[lane]))
        if carried != overlaps.carried[place]:
            _add(state, ledger, overlaps.arc[place], carried - overlaps.carried[place])
            overlaps.carried[place] = carried
    state.work += overlaps.arcs


@inline
def _book(state: Record, tree: Tree, ledger: Ledger, overlaps: Overlaps) -> None:
    """Bring the ledger up to the graph's flow."""
    for place in range(state.changed):
        arc = tree.changed[place]
        tree.is_changed[arc] = 0
        before, flow = tree.counted[arc], tree.flow[arc]
        if flow == before:
            continue
        tree.counted[arc] = flow
        state.twins_changed |= overlaps.is_stretch[arc]
        for link in range(ledger.first[arc], ledger.first[arc + 1]):
            offset, width = ledger.offset[link], ledger.width[link]
            _add(state, ledger, ledger.arc[link], _part(flow, offset, width) - _part(before, offset, width))
        state.work += ledger.first[arc + 1] - ledger.first[arc]
    if state.twins_changed:
        _book_overlaps(state, tree, ledger, overlaps)
    state.changed = state.twins_changed = 0


@kernel
def go_to_point(state: Record, tree: Tree, ledger: Ledger, overlaps: Overlaps, log: Any, points: Any, row: int) -> bool:
    """Bring the ledger to a point's flow. False if its basis is no spanning tree."""
    state.work += 1
    go_to_basis(state, tree, log, points.basis[row])
    if not state.is_tree:
        return False
    make_moves(state, tree, points, row, 1)
    _book(state, tree, ledger, overlaps)
    make_moves(state, tree, points, row, -1)
    return True


class Findings(NamedTuple):
    """For each point."""

    is_feasible: Array
    sums: Array  # as in the ledger
    floats: Array


@entry
def judge_points(
    state: Record, arrays: tuple[Tree, Ledger, Overlaps, Findings], log: Any, points: Any, rows: Array, work: int
) -> int:
    """Judge these points, which are sorted by their basis in `log`. Returns how many it did within this much work."""
    tree, ledger, overlaps, findings = bare(arrays[0]), bare(arrays[1]), bare(arrays[2]), bare(arrays[3])
    log, points = bare(log), bare(points)
    state.work = done = 0
    while done < len(rows) and state.work < work:
        row = rows[done]
        done += 1
        if not go_to_point(state, tree, ledger, overlaps, log, points, row):
            continue
        findings.is_feasible[row] = state.broken == 0
        for k in range(2 * ledger.objectives):
            findings.sums[2 * ledger.objectives * row + k] = ledger.sums[k]
        for k in range(2 * ledger.inexact):
            findings.floats[2 * ledger.inexact * row + k] = ledger.floats[k]
    return done
