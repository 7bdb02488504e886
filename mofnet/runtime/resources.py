"""The memory that a search may use."""

import os

from mofnet.errors import InputError, TooLarge, warn
from mofnet.machine import machine_memory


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


BYTES_A_MIXTURE = 500  # a divisible row, whose totals are long integers
BYTES_A_POINT = 200  # at the peak, while the batches are put together


def affordable_points(most: int) -> float:
    """So many, or fewer if they would take over half of the memory."""
    return max(1, min(most, memory() / BYTES_A_POINT / 2))


MANY_POINTS = 2_000_000  # on the hull alone; a front has several times as many


def announce_size(points: float) -> None:
    """Warn before the search for a front whose hull has so many whole points."""
    if points >= MANY_POINTS:
        warn(
            f"this front will have many millions of points: about {points / 1e6:,.0f} million lie on its hull alone. "
            "represent gives a few that stand for all, and a time limit ends the search with a partial front"
        )
