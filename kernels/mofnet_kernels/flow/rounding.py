"""Rounding a share of a circulation to whole units, cycle by cycle."""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import entry, inline
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.flow.loops import Support, cancel, enter, next_cycle, restart, retreat

CANCELS = 1e-13  # a sum under this share of its terms is the noise of floats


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
