"""Figures of stored flows without building each one: every arc's least and most flow, and totals in further costs."""

from typing import Any, NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.basis import (
    AT_UPPER,
    Basis,
    climb,
    ends,
    link_flow,
    rebuild_tree,
    reduced_cost,
    set_potentials,
    write_flow,
)


class Ranges(NamedTuple):
    """Each has an entry for each arc, the artificial ones included."""

    least: Array
    most: Array
    base: Array  # the flow of the basis at hand
    change: Array  # from that, in the point at hand
    marked: Array  # the last point that changed it, from 1
    touches: Array  # how many points of this basis did
    changed: Array  # the arcs of the point at hand


def new_ranges(arcs: int) -> Ranges:
    return Ranges(np.full(arcs, HUGE), *np.zeros((6, arcs), np.int64))


@inline
def _widen(ranges: Ranges, arc: int, flow: int) -> None:
    ranges.least[arc] = min(ranges.least[arc], flow)
    ranges.most[arc] = max(ranges.most[arc], flow)


@kernel
def _change(ranges: Ranges, arc: int, amount: int, mark: int, count: int) -> int:
    """Returns the new count of changed arcs."""
    if ranges.marked[arc] != mark:
        ranges.marked[arc], ranges.change[arc], ranges.changed[count] = mark, 0, arc
        count += 1
    ranges.change[arc] += amount
    return count


@inline
def _add_point(basis: Basis, ranges: Ranges, points: Any, row: int) -> None:
    count = 0
    for move in range(points.start[row], points.start[row] + points.moves[row]):
        arc, amount = points.arc[move], points.amount[move]
        count = _change(ranges, arc, basis.state[arc] * amount, row + 1, count)
        down, up = ends(basis, arc)
        while down != up:
            node, rising, down, up = climb(basis, down, up)
            along = (basis.tail[basis.pred_arc[node]] == node) == rising
            count = _change(ranges, basis.pred_arc[node], amount if along else -amount, row + 1, count)
    for place in range(count):
        arc = ranges.changed[place]
        _widen(ranges, arc, ranges.base[arc] + ranges.change[arc])
        ranges.touches[arc] += 1


@entry
def range_points(basis: Basis, supply: Array, log: Any, points: Any, ranges: Ranges) -> None:
    """Widen the ranges by `points`, which are sorted by their basis in `log`. `basis` has its first states."""
    basis, ranges = bare(basis), bare(ranges)
    changes = row = 0
    while row < len(points.basis):
        while changes < points.basis[row]:
            basis.state[log.arc[changes]] = log.state[changes]
            changes += 1
        if not rebuild_tree(basis, bare(supply)):
            return
        write_flow(basis, ranges.base)
        for arc in range(basis.arcs):
            ranges.touches[arc] = 0
        first = row
        while row < len(points.basis) and points.basis[row] == changes:
            _add_point(basis, ranges, points, row)
            row += 1
        for arc in range(basis.arcs):
            if ranges.touches[arc] < row - first:
                _widen(ranges, arc, ranges.base[arc])


@entry
def total_points(
    basis: Basis, supply: Array, log: Any, points: Any, order: Array, cost: Array, potential: Array, sums: Array
) -> None:
    """Write the total of each of `points`: that of its basis, and each move's at its reduced cost.

    `basis` has the first states of `log`, and `order` sorts the points by their basis in it. Totals are floats.
    """
    basis = bare(basis)
    changes, fresh, base = 0, False, 0.0
    for row in order:
        while changes < points.basis[row]:
            basis.state[log.arc[changes]] = log.state[changes]
            changes += 1
            fresh = False
        if not fresh:
            fresh = rebuild_tree(basis, bare(supply))
            set_potentials(basis, bare(cost), bare(potential))
            base = 0.0
            for arc in range(basis.arcs):
                if basis.state[arc] == AT_UPPER:
                    base += float(cost[arc]) * basis.capacity[arc]
            for node in range(1, basis.nodes):
                base += float(cost[basis.pred_arc[node]]) * link_flow(basis, node)
        sums[row] = base
        for move in range(points.start[row], points.start[row] + points.moves[row]):
            arc = points.arc[move]
            step = basis.state[arc] * reduced_cost(basis, bare(cost), bare(potential), arc)
            sums[row] += float(step) * points.amount[move]
