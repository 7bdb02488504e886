"""What rests on Numba's internals. Each only makes compiling quicker or the code leaner, and is left out if absent."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
from numba.core import config, types

# Makes one of Numba's compilers. Its first argument says whether the function is run by itself, or linked into another.
CompilerFactory = Callable[..., Any]


def known_options(**options: Any) -> dict[str, Any]:
    """Those of these undocumented options of `njit` that this Numba has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def widened(kind: Any) -> Any:
    """Left alone, Numba compiles a copy of a helper for each constant argument and each integer width."""
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


def _jit(function: Callable[..., Any], compiler: Callable[..., Any], **options: Any) -> Any:
    lean = known_options(_nrt=bool(config.BOUNDSCHECK), no_cfunc_wrapper=True)
    return numba.njit(error_model="numpy", pipeline_class=compiler, **lean, **options)(function)


def jit_entry(function: Callable[..., Any], compiler: CompilerFactory) -> Any:
    return _jit(function, partial(compiler, True), nogil=True)


def jit_deferred(function: Callable[..., Any], compiler: CompilerFactory) -> Any:
    return _jit(function, partial(compiler, True), **known_options(no_cpython_wrapper=True))


def jit_helper(function: Callable[..., Any], compiler: CompilerFactory, forceinline: bool) -> Any:
    options = known_options(no_cpython_wrapper=True, forceinline=forceinline)
    dispatcher = _jit(function, partial(compiler, False), **options)
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda arguments, keywords: template(tuple(map(widened, arguments)), keywords)
    return dispatcher
