"""The first run: a clock that leaves compiling out, and compiling on the other cores."""

import threading
import time
from collections.abc import Callable
from typing import Any

from numba.core import event

from mofnet.resources import cores
from mofnet_kernels.compiler.background import compile_ahead

# The large kernels of a search, the likeliest first.
FOR_TWO = ("window_search.search_windows", "neighbours.spread", "block_search.rank_block")
FOR_MORE = ("zone_search.search_cell", "block_search.rank_wanted_of_block")
SELDOM = ("branch_and_bound.branch_and_bound",)  # for two objectives, and only if a core is spare


def compile_search_ahead(objectives: int) -> None:
    if objectives > 1:
        others = cores() - 1
        for_two = FOR_TWO + SELDOM if others > len(FOR_TWO) else FOR_TWO
        compile_ahead(for_two if objectives == 2 else FOR_MORE, others)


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
