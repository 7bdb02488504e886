"""Stopping a search: by the clock, by Ctrl-C while a kernel runs, or for lack of memory.

The search runs in a daemon thread, which waits for the next job because starting one takes longer than a small
question does. A ThreadPoolExecutor's threads are joined at exit, which would hold up Ctrl-C while a kernel compiles.
"""

import copy
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from mofnet.errors import Interrupted, OutOfTime, TooLarge, warn
from mofnet.model.numbers import checked_seconds
from mofnet.runtime.first_run import compiling
from mofnet.tuning import current_tuning, tuned
from mofnet_kernels.constants import Array
from mofnet_kernels.containers.work_meter import METER_STATE

Result = TypeVar("Result")

TICK = 0.02  # seconds between two looks at the clock
MOST_RESERVED = 0.4  # of a time limit, so that a short one still leaves time to search
LINGER = 0.2  # seconds


class Stopped(Exception):
    """The stop flag was raised in a step that has no partial result."""


class Progress(NamedTuple):
    points: int = 0
    coverage: float = math.inf  # what a stop would leave, about, as a share of the front's length
    done: float = 0  # the share of the search, where that can be told


class Control:
    """The flag that kernels poll, the tuning values, and the counts that an algorithm reports."""

    def __init__(self, time_limit: float | None = None) -> None:
        self.stop = np.zeros(1, np.int64)
        self.tuning = current_tuning()
        self.deadline = math.inf if time_limit is None else compiling.clock() + checked_seconds(time_limit)
        self.reserve = 0.0  # the seconds that putting a partial result together is expected to take
        self._most_reserve = MOST_RESERVED * (self.deadline - compiling.clock())
        self.counts: dict[str, int] = {}
        self.progress = Progress()
        self.watcher: Callable[[], None] | None = None  # called at each tick of `run`
        self.shortage: TooLarge | None = None  # why it stopped, if that was for memory
        self._lock = threading.Lock()

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])

    def with_own_counts(self) -> "Control":
        """For one of several jobs that run at once. It stops when this one does."""
        own = copy.copy(self)
        own.counts = {}
        return own

    def look_at_clock(self) -> None:
        if self.deadline < math.inf and compiling.clock() + min(self.reserve, self._most_reserve) >= self.deadline:
            self.stop[0] = 1

    def check(self) -> None:
        self.look_at_clock()
        if self.stopped:
            raise Stopped

    def tell(self, **news: Any) -> None:
        self.progress = self.progress._replace(**news)

    @contextmanager
    def stopping(self) -> Iterator[None]:
        """Leave the block quietly at a stop. A lack of memory becomes a stop, which `run` reports."""
        try:
            yield
        except Stopped:
            pass
        except TooLarge as error:
            self.shortage = self.shortage or error.with_traceback(None)
            self.stop[0] = 1

    def count(self, **amounts: int) -> None:
        with self._lock:
            for name, amount in amounts.items():
                self.counts[name] = self.counts.get(name, 0) + int(amount)

    def count_work(self, work: Array) -> None:
        """`work` is the state of a kernel's meter, as integers."""
        meter = work.view(METER_STATE)[0]
        self.count(passes=meter["passes"], flows=meter["flows"], nodes=meter["branches"])

    def run(self, work: Callable[[], Result], keep: str | None = None) -> Result:
        """Do the work in a thread, since Python handles Ctrl-C only between the steps of the main one.

        keep: the attribute of `Interrupted` that takes what the work returns after Ctrl-C.
        """
        outcome: list[Any] = []
        busy = threading.Lock()
        busy.acquire()

        def attempt() -> None:
            try:
                with tuned(self.tuning):
                    outcome.append(work())
            except BaseException as error:
                outcome.append(error)
            busy.release()

        is_started = False
        try:
            in_thread(attempt)
            is_started = True
            while not busy.acquire(timeout=TICK):
                self.look_at_clock()
                if self.watcher:
                    self.watcher()
        except KeyboardInterrupt:
            self.stop[0] = 1
            worth_waiting = self.progress.points or not compiling.depth  # a compilation cannot be stopped
            while worth_waiting and not outcome:
                time.sleep(TICK)
            if keep and outcome and not isinstance(outcome[0], BaseException):
                raise Interrupted(**{keep: outcome[0]}) from None
            raise
        finally:
            if not outcome:
                self.stop[0] = 1
                if is_started:
                    abandoned.append(busy)
        return self._delivered(outcome.pop())

    def _delivered(self, outcome: Any) -> Any:
        if isinstance(outcome, Stopped):
            raise OutOfTime("the time limit came before there was a plan")
        if isinstance(outcome, BaseException):
            raise outcome
        if self.shortage and self.deadline == math.inf:
            self.shortage.front = outcome
            raise self.shortage
        if self.shortage:  # whoever sets a time limit is ready for a partial result
            warn(f"stopped early: {self.shortage}")
        return outcome


Job = Callable[[], None]


_idle: list[SimpleQueue[Job]] = []  # the inboxes of the threads that wait
abandoned: list["threading.Lock"] = []  # each is held until a job ends that Ctrl-C did not wait for


def _before_fork() -> None:
    """A child could neither finish nor begin again what another thread is compiling or importing, so wait for that."""
    while abandoned and threading.current_thread() is threading.main_thread():
        abandoned.pop().acquire()
    global_compiler_lock.acquire()


if hasattr(os, "register_at_fork"):
    _release = global_compiler_lock.release
    os.register_at_fork(before=_before_fork, after_in_parent=_release, after_in_child=_release)
    os.register_at_fork(after_in_child=_idle.clear)


def in_thread(job: Job) -> None:
    """Start the job, which must raise nothing."""
    try:
        _idle.pop().put(job)
    except IndexError:
        inbox: SimpleQueue[Job] = SimpleQueue()
        inbox.put(job)
        threading.Thread(target=_serve, args=(inbox,), daemon=True).start()


def _serve(inbox: SimpleQueue[Job]) -> None:
    while True:
        try:
            inbox.get(timeout=LINGER)()
        except Empty:
            try:
                _idle.remove(inbox)
                return
            except ValueError:  # it has just been taken, so a job is on its way
                inbox.get()()
        _idle.append(inbox)
