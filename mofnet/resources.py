"""The cores and the memory of this machine, and how much of that a search may use."""

import os
from functools import cache
from numbers import Integral

from mofnet.errors import InputError, TooLarge, warn

BYTES_PER_MIXTURE = 500  # a divisible row, whose totals are long integers
BYTES_PER_POINT = 200  # at the peak, while the batches are put together
MANY_POINTS = 2_000_000  # on the hull alone; a front has several times as many


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_workers(workers: int | None) -> int:
    """None stands for one on each core."""
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise InputError(f"workers must be a whole number of at least 1, not {workers!r}")
    return int(workers or cores())


@cache
def machine_memory() -> float:
    """The bytes that the machine, the container or the process may have, whichever is least."""
    if not hasattr(os, "sysconf"):
        return 2.0**33
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
        limits.append(address_space)
    try:
        with open("/sys/fs/cgroup/memory.max") as file:
            limits.append(int(file.read()))
    except (OSError, ValueError):
        pass
    return min(limits)


def memory() -> float:
    """The bytes that a search may use: MOFNET_MEMORY_MB, or half of what the machine, container or process has."""
    if given := os.environ.get("MOFNET_MEMORY_MB"):
        if not given.isdecimal():
            raise InputError(f"MOFNET_MEMORY_MB must be a whole number, not {given!r}")
        return int(given) * 2.0**20
    return machine_memory() / 2


def check_memory(size: float, what: str) -> None:
    if size > 2**20 and size > memory():
        raise TooLarge(
            f"{what} would need more than the {memory() / 2**20:,.0f} MB allowed (see MOFNET_MEMORY_MB). "
            "Use represent for a small set that stands for the whole front, or best_under for one plan"
        )


def affordable_points(most: int) -> float:
    """So many, or fewer if they would take over half of the memory."""
    return max(1, min(most, memory() / BYTES_PER_POINT / 2))


def announce_size(points: float) -> None:
    """Warn before the search for a front whose hull has so many integer points."""
    if points >= MANY_POINTS:
        warn(
            f"this front will have many millions of points: about {points / 1e6:,.0f} million lie on its hull alone. "
            "represent gives a few that stand for all, and a time limit ends the search with a partial front"
        )
