"""The least and the most flow on each arc over the stored points, once each has lost its loops.

A loop lies within one strong component of the arcs that cost nothing. So only the components in which a point differs
from the last are searched again.
"""

from typing import Any, NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.constants import Array, Record
from mofnet_kernels.flow.flow_cycles import UNSEEN, Support, cancel_from
from mofnet_kernels.replay.ledger import Ledger, Overlaps, go_to_point
from mofnet_kernels.replay.tree import Tree


class Ranges(NamedTuple):
    least: Array  # per arc of the network
    most: Array
    component: Array  # likewise; -1 for an arc that is on no loop
    first: Array  # the nodes of component c are members[first[c]:first[c + 1]]
    members: Array
    searched: Array  # per component: the last point that it was searched for, from 1
    arc: Array  # per arc of the support: the network's
    spare: Array


@inline
def _widen(ranges: Ranges, arc: int, flow: int) -> None:
    ranges.least[arc] = min(ranges.least[arc], flow)
    ranges.most[arc] = max(ranges.most[arc], flow)


@inline
def _widen_component(ranges: Ranges, support: Support, ledger: Ledger, component: int) -> None:
    members = range(ranges.first[component], ranges.first[component + 1])
    for member in members:
        node = ranges.members[member]
        support.cursor[node], support.depth[node] = support.first[node], UNSEEN
        for place in range(support.first[node], support.first[node + 1]):
            arc = ranges.arc[support.leaving[place]]
            ranges.spare[support.leaving[place]] = ledger.flow[arc] - ledger.lower[arc]
    for member in members:
        cancel_from(support, ranges.spare, ranges.members[member])
    for member in members:
        node = ranges.members[member]
        for place in range(support.first[node], support.first[node + 1]):
            arc = ranges.arc[support.leaving[place]]
            _widen(ranges, arc, ledger.lower[arc] + ranges.spare[support.leaving[place]])


@entry
def range_points(
    state: Record, arrays: tuple[Tree, Ledger, Overlaps, Ranges, Support], log: Any, points: Any, rows: Array
) -> bool:
    """Widen the ranges by these points, which are sorted by their basis in `log`. False if a basis is damaged."""
    tree, ledger, overlaps = bare(arrays[0]), bare(arrays[1]), bare(arrays[2])
    ranges, support, log, points = bare(arrays[3]), bare(arrays[4]), bare(log), bare(points)
    for row in rows:
        if not go_to_point(state, tree, ledger, overlaps, log, points, row):
            return False
        for place in range(state.touched):
            arc = ledger.touched[place]
            ledger.is_touched[arc] = 0
            component = ranges.component[arc]
            if component < 0:
                _widen(ranges, arc, ledger.flow[arc])
            elif ranges.searched[component] != row + 1:
                ranges.searched[component] = row + 1
                _widen_component(ranges, support, ledger, component)
        state.touched = 0
    return True
