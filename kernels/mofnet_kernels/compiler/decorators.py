"""The decorators that compile every kernel.

Kernels never allocate. The caller owns every array, and a kernel that runs out of space says
`FULL`. That lets them compile without reference counts, and run without the interpreter lock.
"""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numba
from numba.core.errors import NumbaError

from mofnet_kernels.compiler import background
from mofnet_kernels.compiler.cache import KernelCache
from mofnet_kernels.compiler.deferred import LateChoice, Unreached, compile_deferred, failures, stand_in
from mofnet_kernels.compiler.self_test import chosen_compiler, short_pipeline_works
from mofnet_kernels.compiler.short_pipeline import jit_deferred, jit_entry, jit_helper
from mofnet_kernels.errors import CannotCompile

Function = TypeVar("Function", bound=Callable[..., Any])

dispatchers: dict[str, Any] = {}  # of all that is cached by itself, by `name_of`


def name_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"


def _cached(function: Callable[..., Any], dispatcher: Any) -> Any:
    dispatcher._cache = KernelCache(function)  # noqa: SLF001
    dispatchers[name_of(function)] = dispatcher
    return dispatcher


def _guarded(function: Callable[..., Any], attempt: Callable[..., Any]) -> Callable[..., Any]:
    name = name_of(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if attempt is function:
            raise CannotCompile("mofnet's kernels run only when compiled: unset NUMBA_DISABLE_JIT")
        if background.running:
            background.wait_for(name)
        try:
            return attempt(*arguments)
        except Unreached:
            raise failures.pop() from None
        except NumbaError as error:
            raise CannotCompile.under(numba.__version__, error) from error

    return call


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It is compiled on first use and cached on disk."""
    return cast(Function, _guarded(function, _cached(function, jit_entry(function, chosen_compiler))))


def deferred(function: Function) -> Function:
    """Compile a large helper that returns a status only when a kernel first reaches it, and cache it."""
    dispatcher = _cached(function, jit_deferred(function, chosen_compiler))
    linked = kernel(function)
    later = stand_in(function, _guarded(function, partial(compile_deferred, dispatcher)))
    return cast(Function, LateChoice(lambda: later if short_pipeline_works() else linked))


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, jit_helper(function, chosen_compiler, forceinline=False))


def inline(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    return cast(Function, jit_helper(function, chosen_compiler, forceinline=True))
