"""Running a kernel in a workspace that grows as it fills."""

from mofnet.runtime.resources import check_memory
from mofnet_kernels.constants import Array

BYTES_A_PLACE = 700  # of a workspace, when all of it is in use


def grown(space: int, written: int, what: str) -> int:
    """The size for a workspace that filled after so many items, or 0 if emptying its output will do."""
    if space < 1 << 16:
        return 4 * space
    if written:
        return 0
    check_memory(2 * space * BYTES_A_PLACE, what)
    return 2 * space


def idle_objective(cost: Array) -> int:
    """The objective that over a quarter of the arcs change alone, if there is one; else -1."""
    used = cost != 0
    alone = (used & (used.sum(axis=0) == 1)).sum(axis=1)
    return int(alone.argmax()) if 4 * alone.max() > cost.shape[1] else -1
