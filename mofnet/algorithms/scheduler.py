"""Searches that take turns.

No one method is best on every network, and which will be is hard to foresee. So those that apply each get a turn, with
budgets that grow from round to round. The whole then takes a small multiple of the time of whichever is best. Budgets
count work and not time, so the turns, and with them the flows that are found, are the same on every run.
"""

from collections.abc import Callable

from mofnet.tuning import Schedule
from mofnet_kernels.constants import HUGE

UNLIMITED = HUGE >> 1  # as a budget

Turn = Callable[[int], object]  # works within about this budget; its result is ignored


def take_turns(schedule: Schedule, turns: list[Turn], until: Callable[[], object]) -> None:
    """Give each search its turn, round after round. `until` is asked before every turn."""
    budget = schedule.first
    while True:
        for turn in turns:
            if until():
                return
            turn(budget)
        budget = min(budget * schedule.growth, UNLIMITED)
