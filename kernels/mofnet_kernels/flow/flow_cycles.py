"""Flow decomposition: cancelling the cycles of a flow, and rounding a share of a circulation cycle by cycle.

`spare` is how much less each arc could carry, in integers or floats.
"""

from typing import Any, NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare, wrapping_sum
from mofnet_kernels.constants import HUGE, Array

UNSEEN, FINISHED = -1, -2  # in place of a node's depth on the path
CANCELS = 1e-13  # a sum under this share of its terms is the noise of floats


class Support(NamedTuple):
    nodes: int
    head: Array
    first: Array  # the arcs out of node v are leaving[first[v]:first[v + 1]]
    leaving: Array
    cursor: Array  # per node: its next place in `leaving`
    depth: Array  # per node
    path_node: Array  # per depth
    path_arc: Array


def new_support(nodes: int, tails: Array, heads: Array) -> Support:
    first = np.append(0, np.cumsum(np.bincount(tails, minlength=nodes)))
    cursor, depth, path_node, path_arc = np.empty((4, nodes + 1), np.int64)
    leaving = np.argsort(tails, kind="stable")
    return Support(nodes, heads.astype(np.int64), first, leaving, cursor, depth, path_node, path_arc)


@inline
def enter(support: Support, node: int, depth: int) -> None:
    support.depth[node] = depth
    support.path_node[depth] = node


@inline
def cancel(support: Support, spare: Array, start: int, end: int) -> tuple[int, Any]:
    """Take all that path_arc[start:end] can spare. Returns the depth of the first arc emptied, and the amount."""
    tightest = start
    for depth in range(start, end):
        if spare[support.path_arc[depth]] < spare[support.path_arc[tightest]]:
            tightest = depth
    amount = spare[support.path_arc[tightest]]
    for depth in range(start, end):
        spare[support.path_arc[depth]] -= amount
    return tightest, amount


@inline
def restart(support: Support) -> None:
    for node in range(support.nodes):
        support.cursor[node] = support.first[node]
        support.depth[node] = UNSEEN


@inline
def retreat(support: Support, depth: int, kept: int) -> int:
    """Shorten the path to this depth, and return that."""
    for dropped in range(kept + 1, depth + 1):
        support.depth[support.path_node[dropped]] = UNSEEN
    return kept


@inline
def next_cycle(support: Support, spare: Array, depth: int) -> tuple[int, int]:
    """Go on from the end of the path until an arc closes a cycle. Returns the depths of its first and last arcs.

    The last is -1 if the path ran out. A node is finished once no cycle can be reached from it.
    """
    while depth >= 0:
        node = support.path_node[depth]
        if support.cursor[node] == support.first[node + 1]:
            support.depth[node] = FINISHED
            depth -= 1
            continue
        arc = support.path_arc[depth] = support.leaving[support.cursor[node]]
        head = support.head[arc]
        if spare[arc] <= 0 or support.depth[head] == FINISHED:
            support.cursor[node] += 1
        elif support.depth[head] == UNSEEN:
            depth += 1
            enter(support, head, depth)
        else:
            return support.depth[head], depth
    return 0, -1


@inline
def cancel_from(support: Support, spare: Array, root: int) -> None:
    """Cancel every cycle that can be reached from a node."""
    enter(support, root, 0)
    first, last = next_cycle(support, spare, 0)
    while last >= 0:
        emptied = cancel(support, spare, first, last + 1)[0]
        first, last = next_cycle(support, spare, retreat(support, last, emptied))


@entry
def cancel_every_cycle(support: Support, spare: Array) -> None:
    """Leave no cycle of arcs with something to spare."""
    support = bare(support)
    restart(support)
    for root in range(support.nodes):
        cancel_from(support, spare, root)


@inline
def _costs_nothing(support: Support, costs: Array, length: int) -> bool:
    for objective in range(costs.shape[1]):
        total = 0
        for depth in range(length):
            total = wrapping_sum(total, costs[support.path_arc[depth], objective])
        if total:
            return False
    return True


@entry
def cancel_costless_cycles(support: Support, spare: Array, costs: Array, budget: int) -> None:
    """Try every simple cycle from its least node, with a limit on its length that doubles, for `budget` steps."""
    support = bare(support)
    restart(support)
    longest, cut_short = 2, True
    while cut_short:
        cut_short = False
        for root in range(support.nodes):
            depth = 0
            enter(support, root, 0)
            support.cursor[root] = support.first[root]
            while depth >= 0:
                node = support.path_node[depth]
                if support.cursor[node] == support.first[node + 1]:
                    support.depth[node] = UNSEEN
                    depth -= 1
                    continue
                arc = support.path_arc[depth] = support.leaving[support.cursor[node]]
                head = support.head[arc]
                support.cursor[node] += 1
                budget -= 1
                if budget < 0:
                    return
                if spare[arc] <= 0 or head < root:
                    continue
                if head == root and _costs_nothing(support, costs, depth + 1):
                    cancel(support, spare, 0, depth + 1)
                elif support.depth[head] == UNSEEN and depth + 1 == longest:
                    cut_short = True
                elif support.depth[head] == UNSEEN:
                    depth += 1
                    enter(support, head, depth)
                    support.cursor[head] = support.first[head]
        longest *= 2


@inline
def _units_to_take(error: Array, change: Array, ideal: float, most: int) -> int:
    """How many units of a cycle leave the least error. `error` is brought up to date."""
    along = square = 0.0
    for k in range(len(error)):
        along += error[k] * change[k]
        square += change[k] * change[k]
    best = ideal - along / square if square else ideal
    units = min(most, int(min(max(best + 0.5, 0.0), float(HUGE))))
    for k in range(len(error)):
        error[k] += (units - ideal) * change[k]
    return units


class Shares(NamedTuple):
    """Several shares of one circulation. The arrays after the first have a row for each."""

    share: Array
    error: Array  # in each total, so far
    moved: Array  # on each arc


@entry
def round_cycles(support: Support, amounts: Array, changes: Array, shares: Shares, change: Array) -> None:
    """For each share, add a whole circulation within `amounts` that has about that share of its totals in `changes`."""
    support = bare(support)
    restart(support)
    for root in range(support.nodes):
        enter(support, root, 0)
        first, last = next_cycle(support, amounts, 0)
        while last >= 0:
            for k in range(len(change)):
                change[k] = size = 0.0
                for depth in range(first, last + 1):
                    change[k] += changes[support.path_arc[depth], k]
                    size += abs(changes[support.path_arc[depth], k])
                if abs(change[k]) < CANCELS * size:
                    change[k] = 0.0
            emptied, amount = cancel(support, amounts, first, last + 1)
            for row in range(len(shares.share)):
                units = _units_to_take(shares.error[row], change, shares.share[row] * amount, amount)
                for depth in range(first, last + 1):
                    shares.moved[row, support.path_arc[depth]] += units
            first, last = next_cycle(support, amounts, retreat(support, last, emptied))
