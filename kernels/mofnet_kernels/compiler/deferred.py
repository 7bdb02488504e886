"""Helpers that are compiled only when a kernel first reaches them, and cached by themselves.

The caller is compiled with an empty slot for the helper's address, and with its name and argument types as bytes. At
the first call it hands those to Python, which compiles or loads the helper. So a search that few networks need costs
the others nothing, and the steps taken are the same whatever has been compiled before.
"""

import ctypes
import pickle
from collections.abc import Callable
from importlib import import_module
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from mofnet_kernels.compiler.short_pipeline import widened
from mofnet_kernels.errors import CannotCompile

SYMBOL = "mofnet_address_of"
BYTES = ir.IntType(8).as_pointer()

Compile = Callable[[tuple[Any, ...]], Any]  # from the types of its arguments to Numba's result of compiling

compilers: dict[tuple[str, str], Compile] = {}
failures: list[BaseException] = []  # which cannot be raised through a kernel


class Unreached(Exception):
    """A kernel could not get a helper. The cause is the last of `failures`."""


@ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
def _address_of(request: int, length: int) -> int:
    try:
        module, name, kinds = pickle.loads(ctypes.string_at(request, length))
        import_module(module)
        compiled = compilers[module, name](kinds)
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    except BaseException as error:
        failures.append(error)
        return 0


binding.add_symbol(SYMBOL, ctypes.cast(_address_of, ctypes.c_void_p).value)


def _address(context: Any, builder: Any, request: bytes) -> Any:
    module = builder.module
    slot = cgutils.add_global_variable(module, BYTES, "helper")
    slot.linkage = "internal"
    slot.initializer = BYTES(None)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
        resolve = cgutils.get_or_insert_function(module, ir.FunctionType(BYTES, [BYTES, ir.IntType(64)]), SYMBOL)
        address = builder.call(resolve, [context.insert_const_bytes(module, request), ir.IntType(64)(len(request))])
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, address)):
            context.call_conv.return_user_exc(builder, Unreached)
        builder.store(address, slot)
    return builder.load(slot)


class LateChoice:
    """A function for kernels to call, which is chosen only when one of them is compiled."""

    def __init__(self, choose: Callable[[], Any]) -> None:
        self.choose = choose

    @property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target

        return cpu_target.typing_context.resolve_value_type(self.choose())


def compile_deferred(dispatcher: Any, kinds: tuple[Any, ...]) -> Any:
    dispatcher.compile(kinds)
    compiled = dispatcher.overloads[kinds]
    if compiled.signature.return_type != types.int64:
        raise CannotCompile(f"{dispatcher.__name__} is deferred, so it must return an integer")
    return compiled


def stand_in(function: Callable[..., Any], compile_for: Compile) -> Any:
    """What kernels call in place of a function that returns an integer."""
    key = function.__module__, function.__name__
    compilers[key] = compile_for

    def call(typing: Any, *arguments: Any) -> Any:
        kinds = tuple(map(widened, arguments))

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            convention = context.call_conv
            given = cgutils.unpack_tuple(builder, values[0])
            address = _address(context, builder, pickle.dumps((*key, kinds)))
            callee = builder.bitcast(address, convention.get_function_type(types.int64, kinds).as_pointer())
            status, result = convention.call_function(builder, callee, types.int64, kinds, given)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return result

        return types.int64(types.StarArgTuple.from_types(kinds)), generate

    return intrinsic(call)
