"""What rests on Numba's internals. Each only makes compiling quicker or the code leaner, and is left out if absent."""

from functools import cache
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import types

# The versions on which the tests have passed with helpers left as LLVM code. Others compile three times as slowly.
LINK_ONLY_VERSIONS = {(0, 60), (0, 68)}


def known_options(**options: Any) -> dict[str, Any]:
    """Those of these undocumented options of `njit` that this Numba has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


@cache
def helper_pipeline() -> dict[str, Any]:
    """The option that leaves a helper as LLVM code, to be optimised and assembled within the entry that calls it.

    Numba would do both for each helper with all its callees, over again at each level of calls.
    """
    if numba.version_info.short not in LINK_ONLY_VERSIONS:
        return {}
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class LinkOnly(JITCodeLibrary):
        codegen: Any = SimpleNamespace(set_env=lambda name, environment: None)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    class HelperCompiler(Compiler):
        def __init__(self, *arguments: Any, **keywords: Any) -> None:
            super().__init__(*arguments, **keywords)
            self.state.library = LinkOnly(self.state.targetctx.codegen(), "helper")

    return {"pipeline_class": HelperCompiler}


def compile_once(dispatcher: Any) -> None:
    """Left alone, Numba compiles a copy of a helper for each constant argument and each integer width."""
    template = getattr(dispatcher, "get_call_template", None)

    def widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        plain = [types.int64 if isinstance(each, types.Integer) else types.unliteral(each) for each in arguments]
        return template(tuple(plain), keywords) if template else None

    if template:
        dispatcher.get_call_template = widened
