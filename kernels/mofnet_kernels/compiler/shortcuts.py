"""What rests on Numba's internals. Each only makes compiling quicker or the code leaner, and is left out if absent."""

from typing import Any

from numba.core import types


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


def compile_once(dispatcher: Any) -> None:
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda arguments, keywords: template(tuple(map(widened, arguments)), keywords)
