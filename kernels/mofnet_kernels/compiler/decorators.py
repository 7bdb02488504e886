"""The decorators that compile every kernel.

Kernels never allocate. The caller owns every array, and a kernel that runs out of space says
`FULL`. That lets them compile without reference counts, and run without the interpreter lock.
"""

import pickle
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
from numba.core import config, types
from numba.core.errors import NumbaError

from mofnet_kernels.compiler import background
from mofnet_kernels.compiler.cache import cache_folder, cached_files
from mofnet_kernels.compiler.deferred import Unreached, failures, stand_in
from mofnet_kernels.compiler.pipeline import pipeline
from mofnet_kernels.compiler.shortcuts import compile_once, known_options
from mofnet_kernels.errors import CannotCompile

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", **known_options(_nrt=bool(config.BOUNDSCHECK), no_cfunc_wrapper=True)}

dispatchers: dict[str, Any] = {}  # of all that is cached by itself, by `name_of`


def name_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    folder, before = cache_folder(), config.CACHE_DIR
    config.CACHE_DIR = folder or before
    try:
        compiled = numba.njit(cache=folder is not None, **options, **pipeline(whole=True), **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = before
    dispatchers[name_of(function)] = compiled
    return compiled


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
        except (pickle.UnpicklingError, EOFError):  # its cache file was cut short, so the kernel has not run
            for file in cached_files(name):
                file.unlink(missing_ok=True)
            return attempt(*arguments)
        except Unreached:
            raise failures.pop() from None
        except NumbaError as error:
            raise CannotCompile.under(numba.__version__, error) from error

    return call


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It is compiled on first use and cached on disk."""
    return cast(Function, _guarded(function, _cached(function, nogil=True)))


def deferred(function: Function) -> Function:
    """Compile a large helper that returns a status only when a kernel first reaches it, and cache it."""
    if not pipeline(whole=True):
        return kernel(function)
    dispatcher = _cached(function, **known_options(no_cpython_wrapper=True))

    def compile_for(kinds: tuple[Any, ...]) -> Any:
        dispatcher.compile(kinds)
        compiled = dispatcher.overloads[kinds]
        if compiled.signature.return_type != types.int64:
            raise CannotCompile(f"{function.__name__} is deferred, so it must return an integer")
        return compiled

    return cast(Function, stand_in(function, _guarded(function, compile_for)))


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _helper(function, forceinline=False)


def inline(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    return _helper(function, forceinline=True)


def _helper(function: Function, forceinline: bool) -> Function:
    options = known_options(no_cpython_wrapper=True, forceinline=forceinline)
    dispatcher = numba.njit(**options, **pipeline(whole=False), **_OPTIONS)(function)
    compile_once(dispatcher)
    return cast(Function, dispatcher)
