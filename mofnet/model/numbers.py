"""From the user's numbers to arrays, and from exact integers back to the user's units."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from operator import mul
from typing import Any

import numpy as np

from mofnet.errors import InputError, ItemError, warn
from mofnet_kernels.constants import HUGE, Array

BEYOND = 10**18  # a capacity this large is no limit, and a cost this large forbids its arc
NO_LIMIT = HUGE
PATH_RANGE = 1 << 58  # nodes times the largest cost
TOTAL_RANGE = 1 << 61  # the sum over the arcs of cost times the most that can flow, where totals have 64 bits
FLOAT_INTEGERS = 1 << 53  # a float holds every whole number under this
FLOAT_DIGITS = 10**15  # and tells apart all decimals with as many digits as this
GOLDEN_SHARE = 0.6180339887  # its multiples, modulo 1, are evenly spread
MOST_DECIMALS = 22  # the highest power of ten that a float holds exactly
FEW_TERMS = 200  # are added up sooner by Python than NumPy can check their range
ROUNDED_UP = 1 + 1e-12  # a distance in floats times this is a true bound


def as_array(values: Any) -> Array:
    """As numpy.asarray, except that a float or a text in a list does not change the integers beside it.

    A masked entry becomes None, and not the number that lies under the mask.
    """
    if np.ma.is_masked(values):
        return np.where(np.ma.getmaskarray(values), np.array(None), np.ma.getdata(values).astype(object))
    array = np.asarray(values)
    if hasattr(values, "dtype"):
        return array
    lossy = array.dtype.kind in "US" or (array.dtype.kind == "f" and (np.abs(array) >= FLOAT_INTEGERS).any())
    return np.asarray(values, object) if lossy else array


def as_numbers(values: Any, what: str, kind: str, missing: float = math.nan, shared: bool = False) -> Array:
    """A new int64 or float64 vector. Whole numbers stay exact; those past BEYOND are clipped to it.

    None stands for `missing`. `what` and `kind` name a value and its place in messages. If `shared`, integers are
    neither copied nor clipped.
    """
    try:
        array = as_array(values)
    except ValueError:
        raise InputError(f"{what} must be a flat list of numbers") from None
    if array.ndim != 1:
        raise InputError(f"{what} must be a flat list of numbers, not of shape {array.shape}")
    if array.dtype.kind not in "biuf":
        array = _from_objects([missing if item is None else item for item in array.tolist()], what, kind)
    if array.dtype.kind == "f":
        array = widened(array)
        if np.isnan(array).any():
            raise ItemError(kind, int(np.isnan(array).argmax()), f"{what} is missing or not a number (NaN)")
        np.clip(array, -BEYOND, BEYOND, out=array)
        is_whole = all((part == np.rint(part)).all() for part in (sample_of(array), array))
        return array.astype(np.int64) if is_whole else array
    if array.dtype == np.uint64:
        array = np.minimum(array, np.uint64(BEYOND))
    array = array.astype(np.int64, copy=not shared)
    return array if shared or largest(array) <= BEYOND else np.clip(array, -BEYOND, BEYOND)


def sample_of(values: Array) -> Array:
    """A few, which rule out at little cost most of what is not true of all."""
    return values[:: 1 + len(values) // 64]


def widened(floats: Array) -> Array:
    """As float64. Narrower floats go by way of text, so that a float32 of 0.1 means 0.1."""
    return (floats if floats.itemsize >= 8 else floats.astype(str)).astype(np.float64)


def _from_objects(items: list[Any], what: str, kind: str) -> Array:
    for index, item in enumerate(items):
        if not isinstance(item, int | float | Decimal | Fraction | np.integer | np.floating):
            raise ItemError(kind, index, f"{what} is {item!r}, not a number")
        if item != item:
            raise ItemError(kind, index, f"{what} is missing or not a number (NaN)")
        if isinstance(item, np.floating):
            item = float(str(item))
        items[index] = max(-BEYOND, min(BEYOND, item))
    if all(item == int(item) for item in items):
        return np.array([int(item) for item in items], np.int64)
    too_long = [item for item in items if not isinstance(item, float) and not _survives_as_float(item)]
    if too_long:
        warn(f"{what} was rounded to 16 digits in {len(too_long):,} place(s): {too_long[0]} to {float(too_long[0])!r}")
    return np.array(items, np.float64)


def _survives_as_float(value: Any) -> bool:
    return bool(value == float(value)) or exact(float(value), "") == Fraction(value)


def largest(values: Array) -> Any:
    """The largest magnitude, as a Python number."""
    return max(_plain(values.max()), -_plain(values.min())) if values.size else 0


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def exact_scale(values: Array, most: float) -> int | None:
    """What makes all these floats whole and at most `most`: a power of ten, or a small common denominator."""
    size = largest(values)
    most = min(most, FLOAT_DIGITS)

    def misfits(scale: int, among: Array) -> Array:
        return among[np.rint(among * float(scale)) / float(scale) != among]

    sample = sample_of(values)
    for scale in (10**digits for digits in range(MOST_DECIMALS + 1)):
        if size * scale <= most and not misfits(scale, sample).size and not misfits(scale, values).size:
            return scale
    scale = 1
    while scale <= 10**6 and size * scale <= most:
        left = misfits(scale, sample)
        if not left.size:
            left = misfits(scale, values)
        if not left.size:
            return scale
        wider = math.lcm(scale, Fraction(left[0]).limit_denominator(10**4).denominator)
        if wider == scale:
            break
        scale = wider
    return None


def decimal_scale(size: float, most: float) -> int:
    """The greatest power of ten, from 1 on, by which `size` can grow and be at most `most`."""
    return 10 ** max(0, min(290, math.floor(math.log10(most) - math.log10(size))))


def exact(value: Any, what: str) -> Fraction:
    """A finite number as a fraction. A float means the decimal that it prints as, or a simple fraction."""
    try:
        if isinstance(value, float | np.floating):
            simple = Fraction(float(value)).limit_denominator(10**4)
            return simple if float(simple) == value else Fraction(str(value))
        if isinstance(value, str | Decimal) and re.search(r"[eE][-+]?\d{4}", str(value)):
            raise OverflowError
        return Fraction(_plain(value))
    except (ValueError, TypeError, OverflowError, ZeroDivisionError):
        raise InputError(f"{what} must be a finite number, not {value!r}") from None


def exact_array(values: Sequence[Fraction]) -> Array:
    """Fractions as floats, or as integers if all are whole: Python's own if they are past 64 bits."""
    numbers = [number(value) for value in values]
    if any(isinstance(each, float) for each in numbers):
        return np.array(numbers, float)
    return np.array(numbers, np.int64 if all(abs(each) < 1 << 63 for each in numbers) else object)


def in_units(integers: Array, unit: Fraction) -> Array:
    """Integers times a unit: still integers if the unit is whole, else the nearest floats."""
    if unit == 1:
        return integers
    if integers.dtype.kind == "f" and is_power_of_two(unit):
        return integers * float(unit) + 0.0
    if unit.denominator == 1:
        wide = largest(integers) * abs(unit.numerator) >= 1 << 63
        return (integers.astype(object) if wide else integers) * unit.numerator
    if unit.denominator > 10**MOST_DECIMALS or largest(integers) * abs(unit.numerator) >= FLOAT_INTEGERS:
        return (integers.astype(object) * unit.numerator / unit.denominator).astype(np.float64) + 0.0
    return integers.astype(np.float64) * float(unit.numerator) / float(unit.denominator) + 0.0


def is_power_of_two(unit: Fraction) -> bool:
    """Whatever its sign."""
    return (unit.numerator * unit.denominator).bit_count() == 1


def number(value: Fraction | float) -> int | float:
    return int(value) if value == int(value) else float(value)


def decimal_places(unit: Fraction) -> int | None:
    """None if it is no finite decimal, or a very long one."""
    return next((places for places in range(40) if 10**places % unit.denominator == 0), None)


def as_text(integers: Array, unit: Fraction) -> list[str]:
    """Integers times a unit, in full where that is a finite decimal."""
    digits = decimal_places(unit)
    if not digits:
        return list(map(repr, in_units(integers, unit).tolist()))
    factor = int(unit * 10**digits)
    texts = []
    for value in integers.tolist():
        whole, part = divmod(abs(value * factor), 10**digits)
        sign = "-" if value * factor < 0 else ""
        texts.append(f"{sign}{whole}.{part:0{digits}}".rstrip("0").rstrip("."))
    return texts


def floats_as_text(floats: Array) -> list[str]:
    """The shortest texts that read back as these floats."""
    return [repr(value).removesuffix(".0") for value in floats.tolist()]


def total(values: Array) -> Any:
    """An exact sum of integers, or a float."""
    if values.dtype.kind == "f":
        return float(values.sum())
    return int(values.sum()) if largest(values) * len(values) < 1 << 63 else sum(values.tolist())


def totals(rows: Array | Sequence[Array], flow: Array) -> list[int]:
    """The exact cost of a flow in each row of costs; or if those are floats, as near an integer as floats give."""
    if len(rows) and rows[0].dtype.kind == "f":
        return [round(np.einsum("i,i", row, flow)) for row in rows]
    used = (flow != 0).nonzero()[0]
    amounts = flow[used]
    return [_dot(row[used], amounts) for row in rows]


def _dot(costs: Array, amounts: Array) -> int:
    if len(costs) <= FEW_TERMS:
        return int(dot(costs.tolist(), amounts.tolist()))
    reach = largest(costs) * largest(amounts) * len(costs)
    if reach < 1 << 63:
        return int(costs @ amounts)
    if costs.dtype == object or reach * len(costs) >= 1 << 114:
        return int(costs.astype(object) @ amounts.astype(object))
    # Unsigned arithmetic gives the last 64 bits, and floats are near enough to give the others.
    low = int(costs.view(np.uint64) @ amounts.view(np.uint64))
    near = int((costs.astype(float) * amounts).sum())
    return low + ((near - low + (1 << 63)) >> 64 << 64)


def combine(rows: Array, weights: Sequence[int]) -> Array:
    """The weighted sum of rows of costs, as Python integers if it would not fit in 64 bits."""
    reach = sum(abs(weight) * max(1, largest(row)) for weight, row in zip(weights, rows, strict=True))
    if reach < NO_LIMIT and rows.dtype != object:
        return rows[0] if list(weights) == [1] else np.array(weights, np.int64) @ rows
    return np.array(weights, object) @ rows.astype(object)


def dot(one: Sequence[Any], other: Sequence[Any]) -> Any:
    return sum(map(mul, one, other))


def checked_seconds(time_limit: Any) -> float:
    if time_limit is not None and not (isinstance(time_limit, int | float | np.number) and time_limit >= 0):
        raise InputError(f"the time limit must be a number of seconds, not {time_limit!r}")
    return math.inf if time_limit is None else float(time_limit)
