"""The decorators that compile every kernel, and the folder that caches the result.

Kernels never allocate. The caller owns every array, and a kernel that runs out of space says
`FULL`. That lets them compile without reference counts, and run without the interpreter lock.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core import codegen, compiler, config, types

from mofnet_kernels.compiler.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


# The shortcut of _LinkOnly rests on Numba's internals. Other versions compile the usual, slower way.
LINK_ONLY_VERSIONS = {(0, 68)}

_OPTIONS: dict[str, Any] = {"_nrt": bool(config.BOUNDSCHECK), "error_model": "numpy", "no_cfunc_wrapper": True}


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It is compiled on first use and cached on disk."""
    folder, before = cache_folder(), config.CACHE_DIR
    config.CACHE_DIR = folder or before
    try:
        return cast(Function, numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = before


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _helper(function, forceinline=False)


def inline(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    return _helper(function, forceinline=True)


class _LinkOnly(codegen.JITCodeLibrary):
    """Leaves a helper as LLVM code, to be optimised and assembled within the entry that calls it.

    Numba would do both for each helper with all its callees, over again at each level of calls.
    """

    codegen: Any = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _HelperCompiler(compiler.Compiler):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        if numba.version_info.short in LINK_ONLY_VERSIONS:
            self.state.library = _LinkOnly(self.state.targetctx.codegen(), "helper")


def _helper(function: Function, forceinline: bool) -> Function:
    dispatcher: Any = numba.njit(
        no_cpython_wrapper=True, forceinline=forceinline, pipeline_class=_HelperCompiler, **_OPTIONS
    )(function)
    template = dispatcher.get_call_template

    # Left alone, Numba compiles a copy for each constant argument and each integer width.
    def widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        plain = [types.int64 if isinstance(each, types.Integer) else types.unliteral(each) for each in arguments]
        return template(tuple(plain), keywords)

    dispatcher.get_call_template = widened
    return cast(Function, dispatcher)
