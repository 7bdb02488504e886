"""Whether the short pipeline and deferred helpers work with this Numba.

A process finds that out before it compiles its first kernel, by compiling and running a small one that uses all that
the real ones do. It takes a tenth of a second, and a process that finds its kernels in the cache never does it.
"""

from functools import cache, partial
from typing import Any, NamedTuple

import numba
import numpy as np

from mofnet_kernels.compiler.cache import say_once
from mofnet_kernels.compiler.deferred import LateChoice, compile_deferred, stand_in
from mofnet_kernels.compiler.memory import fields, new_record
from mofnet_kernels.compiler.short_pipeline import jit_deferred, jit_entry, jit_helper, short_compiler
from mofnet_kernels.constants import Array, Record


class _State(NamedTuple):
    values: Array
    tally: Record


def _run_test() -> None:
    """The innermost helper has two callers, since the order of linking matters then."""

    def clip(value: int, most: int) -> int:
        return max(0, min(value, most))

    def add_up(state: _State, count: int) -> None:
        for place in range(count):
            state.tally.total += clipped(state.values[place], 5)

    def double(value: int) -> int:
        return 2 * clipped(value, 100)

    def run(state: _State, count: int) -> int:
        added_up(state, count)
        return doubled(state.tally.total) + clipped(count, 1)

    clipped = jit_helper(clip, short_compiler, forceinline=True)
    added_up = jit_helper(add_up, short_compiler, forceinline=False)
    later = stand_in(double, partial(compile_deferred, jit_deferred(double, short_compiler)))
    doubled: Any = LateChoice(lambda: later)
    entry = jit_entry(run, short_compiler)
    answer = entry(_State(np.array([-3, 4, 9], np.int32), new_record(fields("total"))), 3)
    if answer != 19:
        raise ArithmeticError(f"a test kernel gave {answer} and not 19")
    for compiled in entry.overloads.values():
        compiled.library.serialize_using_object_code()  # as the cache will


@cache
def short_pipeline_works() -> bool:
    try:
        _run_test()
    except Exception as error:
        cause = (str(error).strip() or type(error).__name__).splitlines()[0]
        say_once(
            f"mofnet's short way of compiling does not work with Numba {numba.__version__} ({cause}). "
            "A first run will take about three times as long; later runs and all results are the same"
        )
        return False
    return True


def chosen_compiler(whole: bool, *arguments: Any, **keywords: Any) -> Any:
    """The short one if it works, and otherwise Numba's own."""
    if short_pipeline_works():
        return short_compiler(whole, *arguments, **keywords)
    from numba.core.compiler import Compiler

    return Compiler(*arguments, **keywords)
