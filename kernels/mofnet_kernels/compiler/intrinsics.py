"""The few operations that Numba lacks: bare pointers, 128-bit products, a volatile load and a wide comparison.

An entry kernel passes its arrays through `bare`, and the helpers then index plain pointers, which
have no shape to carry and no negative index to test. With NUMBA_BOUNDSCHECK=1 they stay arrays,
and every access is checked.
"""

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
from numba.core import config, types
from numba.extending import intrinsic

from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.constants import HUGE, Array
from mofnet_kernels.errors import CannotCompile

try:
    from numba.core.cgutils import raw_memmove
    from numba.core.imputils import impl_ret_borrowed
except ImportError as error:
    raise CannotCompile.under(numba.__version__, error) from error

_CHECKED = bool(config.BOUNDSCHECK)
# Where few items pass a test, a run of so many is tested into the bits of a word. That has no branch, so the compiler
# does several at a time.
RUN = 32
LANES = 16  # the integers that `at_least` compares at once
GOLDEN = -7046029254386353131  # 2**64 over the golden ratio, as a signed number


def _operation(definition: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(definition))


def _becomes_pointer(kind: Any) -> bool:
    """An array of records stays an array, since Numba has no pointer to one."""
    return isinstance(kind, types.Array) and not isinstance(kind.dtype, types.Record) and not _CHECKED


def bare_type(kind: Any) -> Any:
    if _becomes_pointer(kind):
        return types.CPointer(kind.dtype) if kind.layout == "C" else None
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([bare_type(member) for member in kind], kind.instance_class)
    return kind


def _address(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    return context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value


@_operation
def bare(typing: Any, state: Any) -> Any:
    """The same array, or named tuple of arrays, as pointers."""

    def strip(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.BaseNamedTuple):
            members = [
                strip(context, builder, member, builder.extract_value(value, i)) for i, member in enumerate(kind)
            ]
            return context.make_tuple(builder, bare_type(kind), members)
        return _address(context, builder, kind, value) if _becomes_pointer(kind) else value

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return impl_ret_borrowed(context, builder, signature.return_type, strip(context, builder, state, values[0]))

    return bare_type(state)(state), generate


@_operation
def _advance(typing: Any, pointer: Any, start: Any) -> Any:
    return pointer(pointer, types.int64), lambda context, builder, _, values: builder.gep(values[0], [values[1]])


@inline
def _slice(array: Array, start: int) -> Array:
    return array[start:]


beyond: Callable[[Array, int], Array] = _slice if _CHECKED else _advance  # array[start:]


@_operation
def copy(typing: Any, target: Any, source: Any, count: Any) -> Any:
    """target[:count] = source[:count]. The two may overlap."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        ends = [_address(context, builder, kind, value) for kind, value in zip((target, source), values, strict=False)]
        raw_memmove(builder, ends[0], ends[1], values[2], target.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return (types.none(target, source, types.int64), generate) if target.dtype == source.dtype else None


@_operation
def raised(typing: Any, flag: Any) -> Any:
    """Whether another thread has set flag[0]. The compiler may not move this load out of a loop."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        value = builder.load_atomic(_address(context, builder, flag, values[0]), "monotonic", 8)
        return builder.icmp_signed("!=", value, value.type(0))

    return types.boolean(flag), generate


def _wide_sum(builder: Any, values: Any) -> Any:
    weight_x, x, weight_y, y = (builder.sext(value, ir.IntType(128)) for value in values[:4])
    return builder.add(builder.mul(weight_x, x), builder.mul(weight_y, y))


@_operation
def weigh(typing: Any, weight_x: Any, x: Any, weight_y: Any, y: Any, shift: Any) -> Any:
    """floor((weight_x * x + weight_y * y) / 2**shift), computed in 128 bits and clipped to ±HUGE."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        wide = ir.IntType(128)
        total = builder.ashr(_wide_sum(builder, values), builder.zext(values[4], wide))
        for test, end in ((">", wide(HUGE)), ("<", wide(-HUGE))):
            total = builder.select(builder.icmp_signed(test, total, end), end, total)
        return builder.trunc(total, ir.IntType(64))

    return types.int64(*[types.int64] * 5), generate


@_operation
def negative(typing: Any, weight_x: Any, x: Any, weight_y: Any, y: Any) -> Any:
    """Whether weight_x * x + weight_y * y < 0, computed in 128 bits."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.icmp_signed("<", _wide_sum(builder, values), ir.IntType(128)(0))

    return types.boolean(*[types.int64] * 4), generate


@_operation
def mix(typing: Any, total: Any, value: Any, factor: Any) -> Any:
    """(total + value) * factor modulo 2**64, for hashing. Numba's own overflow is undefined."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.mul(builder.add(values[0], values[1]), values[2])

    return types.int64(*[types.int64] * 3), generate


@_operation
def wrapping_sum(typing: Any, one: Any, other: Any) -> Any:
    """one + other modulo 2**64, for a sum that is in range in the end though not on the way."""
    return types.int64(types.int64, types.int64), lambda context, builder, _, values: builder.add(*values)


@_operation
def add_product(typing: Any, high: Any, low: Any, one: Any, other: Any) -> Any:
    """Add one * other to a number of 128 bits: high * 2**64 plus the bits of `low`. Returns the new (high, low)."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide, word = ir.IntType(128), ir.IntType(64)
        total = builder.or_(builder.shl(builder.zext(values[0], wide), wide(64)), builder.zext(values[1], wide))
        total = builder.add(total, builder.mul(builder.sext(values[2], wide), builder.sext(values[3], wide)))
        halves = [builder.trunc(builder.lshr(total, wide(64)), word), builder.trunc(total, word)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(types.int64, 2)(*[types.int64] * 4), generate


@_operation
def lowest_bit(typing: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set. There must be one."""
    return types.int64(types.int64), lambda context, builder, _, values: builder.cttz(values[0], ir.IntType(1)(1))


@_operation
def at_least(typing: Any, values: Any, bound: Any) -> Any:
    """Bit i of the result says whether values[i] >= bound, for the first LANES values."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.IntType(64), LANES)
        address = builder.bitcast(_address(context, builder, values, arguments[0]), vector.as_pointer())
        first = builder.insert_element(vector(ir.Undefined), arguments[1], ir.IntType(32)(0))
        bounds = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        passed = builder.icmp_signed(">=", builder.load(address, align=8), bounds)
        return builder.zext(builder.bitcast(passed, ir.IntType(LANES)), ir.IntType(64))

    return (types.int64(values, types.int64), generate) if values.dtype == types.int64 else None


@inline
def wrapping_dot(one: Array, other: Array, length: int) -> int:
    """A dot product modulo 2**64: right wherever the sum is in range, even if a term is not."""
    total = 0
    for k in range(length):
        total = wrapping_sum(total, mix(0, one[k], other[k]))
    return total
