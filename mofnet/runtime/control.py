"""Stopping a search: by the clock, or by Ctrl-C while a kernel runs."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.core import event

from mofnet.errors import InputError, Interrupted
from mofnet.runtime.threads import in_thread
from mofnet_kernels.constants import Array
from mofnet_kernels.containers.work_meter import METER_STATE

Result = TypeVar("Result")

TICK = 0.02  # seconds between two looks at the clock
SOLVE_WORK = 100_000  # what a weighted solve and its share of a hull cost, in the units of a kernel's meter


class Stopped(Exception):
    """The stop flag was raised in a step that has no partial result."""


class _Compiling(event.Listener):
    """Keeps a clock that stands still while kernels compile or load, so that a first run gets its whole time limit."""

    def __init__(self) -> None:
        self.depth = 0  # of the compilations under way
        self.since = self.spent = 0.0
        self.announce: Callable[[], None] | None = None  # called once, when a kernel is not in the cache
        self._lock = threading.Lock()

    def on_start(self, event: Any) -> None:
        with self._lock:
            if self.depth == 0:
                self.since = time.monotonic()
            self.depth += 1
        if self.announce and event.kind == "numba:compile":
            announce, self.announce = self.announce, None
            announce()

    def on_end(self, event: Any) -> None:
        with self._lock:
            self.depth -= 1
            if self.depth == 0:
                self.spent += time.monotonic() - self.since

    def clock(self) -> float:
        with self._lock:
            return (self.since if self.depth else time.monotonic()) - self.spent


compiling = _Compiling()
event.register("numba:compile", compiling)
event.register("numba:compiler_lock", compiling)


class Control:
    """The flag that kernels poll, and the counts that an algorithm reports."""

    def __init__(self, time_limit: float | None = None) -> None:
        if time_limit is not None and not (isinstance(time_limit, int | float | np.number) and time_limit >= 0):
            raise InputError(f"the time limit must be a number of seconds, not {time_limit!r}")
        self.stop = np.zeros(1, np.int64)
        self.deadline = math.inf if time_limit is None else compiling.clock() + time_limit
        self.reserve = 0.0  # the seconds that putting a partial result together is expected to take
        self.counts: dict[str, int] = {}
        self._lock = threading.Lock()

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])

    def check(self) -> None:
        if self.stopped:
            raise Stopped

    def count(self, **amounts: int) -> None:
        with self._lock:
            for name, amount in amounts.items():
                self.counts[name] = self.counts.get(name, 0) + int(amount)

    def count_work(self, work: Array) -> None:
        """`work` is the state of a kernel's meter, as integers."""
        meter = work.view(METER_STATE)[0]
        self.count(passes=meter["passes"], flows=meter["flows"], nodes=meter["branches"])

    def rationed(self, work: int) -> "Control":
        return _Rationed(self, work)

    def run(self, work: Callable[[], Result], keep: str | None = None) -> Result:
        """Do the work in a thread, since Python handles Ctrl-C only between the steps of the main one.

        keep: the attribute of `Interrupted` that takes what the work returns after Ctrl-C.
        """
        outcome: list[Any] = []
        busy = threading.Lock()
        busy.acquire()

        def attempt() -> None:
            try:
                outcome.append(work())
            except BaseException as error:
                outcome.append(error)
            busy.release()

        try:
            in_thread(attempt)
            while not busy.acquire(timeout=TICK):
                if compiling.clock() + self.reserve >= self.deadline:
                    self.stop[0] = 1
        except KeyboardInterrupt:
            self.stop[0] = 1
            while not compiling.depth and not outcome:
                time.sleep(TICK)
            if keep and outcome and not isinstance(outcome[0], BaseException):
                raise Interrupted(**{keep: outcome[0]}) from None
            raise
        finally:
            if not outcome:
                self.stop[0] = 1
        if isinstance(outcome[0], BaseException):
            raise outcome.pop()
        return outcome.pop()


class _Rationed(Control):
    """Part of a run, which counts as stopped once it has done so much work. A kernel under way is not cut short."""

    def __init__(self, whole: Control, work: int) -> None:
        super().__init__()
        self.whole, self.stop, self.left = whole, whole.stop, work

    @property
    def stopped(self) -> bool:
        return self.left < 0 or self.whole.stopped

    def count(self, **amounts: int) -> None:
        self.whole.count(**amounts)
        self.left -= SOLVE_WORK * amounts.get("iterations", 0)

    def count_work(self, work: Array) -> None:
        super().count_work(work)
        self.left -= work.view(METER_STATE)[0]["work"]
