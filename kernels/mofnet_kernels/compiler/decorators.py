"""The decorators that compile every kernel.

Kernels never allocate. The caller owns every array, and a kernel that runs out of space says
`FULL`. That lets them compile without reference counts, and run without the interpreter lock.
"""

import pickle
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
from numba.core import config
from numba.core.errors import NumbaError

from mofnet_kernels.compiler.cache import cache_folder, forget
from mofnet_kernels.compiler.shortcuts import compile_once, helper_pipeline, known_options
from mofnet_kernels.errors import CannotCompile

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", **known_options(_nrt=bool(config.BOUNDSCHECK), no_cfunc_wrapper=True)}


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It is compiled on first use and cached on disk."""
    folder, before = cache_folder(), config.CACHE_DIR
    config.CACHE_DIR = folder or before
    try:
        compiled = numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = before

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if compiled is function:
            raise CannotCompile("mofnet's kernels run only when compiled: unset NUMBA_DISABLE_JIT")
        try:
            return compiled(*arguments)
        except (pickle.UnpicklingError, EOFError):  # its cache file was cut short, so the kernel has not run
            forget(function)
            return compiled(*arguments)
        except NumbaError as error:
            raise CannotCompile.under(numba.__version__, error) from error

    return cast(Function, call)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _helper(function, forceinline=False)


def inline(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    return _helper(function, forceinline=True)


def _helper(function: Function, forceinline: bool) -> Function:
    options = known_options(no_cpython_wrapper=True, forceinline=forceinline)
    dispatcher = numba.njit(**options, **helper_pipeline(), **_OPTIONS)(function)
    compile_once(dispatcher)
    return cast(Function, dispatcher)
