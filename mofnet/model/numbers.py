"""From the user's numbers to exact integers and back."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.errors import InputError, ItemError
from mofnet_kernels.constants import Array

BEYOND = 10**18  # a capacity this large is no limit, and a cost this large forbids its arc
NO_LIMIT = 1 << 62
MOST_NODES = 20_000_000
MOST_ARCS = 200_000_000
PATH_RANGE = 1 << 58  # nodes times the largest cost
TOTAL_RANGE = 1 << 61  # the sum over the arcs of cost times the most that can flow


def as_numbers(values: Any, what: str, kind: str, missing: float = math.nan) -> Array:
    """A new int64 or float64 vector. Whole numbers stay exact; those past BEYOND are clipped to it.

    None stands for `missing`.
    """
    try:
        array = np.asarray(values)
        mixed = array.dtype.kind in "US" or (array.dtype.kind == "f" and (np.abs(array) > 2**53).any())
        if mixed and not hasattr(values, "dtype"):
            array = np.asarray(values, object)  # one float or text in a list must not change the integers beside it
    except ValueError:
        raise InputError(f"{what} must be a flat list of numbers") from None
    if array.ndim != 1:
        raise InputError(f"{what} must be a flat list of numbers, not of shape {array.shape}")
    if array.dtype.kind not in "biuf":
        items = [_as_number(item, missing, kind, index, what) for index, item in enumerate(array.tolist())]
        array = np.array(items, np.int64 if all(isinstance(item, int) for item in items) else np.float64)
    if array.dtype.kind == "f":
        # By way of text, so that a float32 of 0.1 means 0.1.
        array = (array if array.itemsize >= 8 else array.astype(str)).astype(np.float64)
        if np.isnan(array).any():
            raise ItemError(kind, int(np.isnan(array).argmax()), f"{what} is missing or not a number (NaN)")
        array = np.clip(array, -BEYOND, BEYOND)
        return array.astype(np.int64) if (array == np.rint(array)).all() else array
    if array.dtype == np.uint64:
        array = np.minimum(array, np.uint64(BEYOND))
    array = array.astype(np.int64)
    return array if largest(array) <= BEYOND else np.clip(array, -BEYOND, BEYOND)


def _as_number(item: Any, missing: float, kind: str, index: int, what: str) -> float:
    item = missing if item is None else item
    if not isinstance(item, int | float | Decimal | Fraction | np.integer | np.floating):
        raise ItemError(kind, index, f"{what} is {item!r}, not a number")
    if item != item:
        return math.nan
    item = max(-BEYOND, min(BEYOND, item))
    return int(item) if item == int(item) else float(item)


def largest(values: Array) -> Any:
    """The largest magnitude, as a Python number."""
    return max(_plain(values.max()), -_plain(values.min())) if values.size else 0


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def scale_to_integers(values: Array, most: float, most_rounded: float) -> tuple[Array, Fraction, float]:
    """Write values as integers times a unit. Returns (integers, unit, the largest rounding error).

    Decimals, and fractions with small denominators, are exact if the integers stay under `most`.
    Anything else is rounded to a power of ten that keeps them under `most_rounded`.
    """
    if values.dtype.kind == "i":
        return values, Fraction(1), 0.0
    size, most = largest(values), min(most, 1e15)

    def misfits(scale: int) -> Array:
        return values[np.rint(values * scale) / scale != values]

    exact = next((10**digits for digits in range(23) if size * 10**digits <= most and not misfits(10**digits).size), 0)
    scale = 1
    while not exact and scale <= 10**6 and size * scale <= most:
        left = misfits(scale)
        if not left.size:
            exact = scale
            break
        wider = math.lcm(scale, Fraction(left[0]).limit_denominator(10**4).denominator)
        if wider == scale:
            break
        scale = wider
    if exact:
        return np.rint(values * exact).astype(np.int64), Fraction(1, exact), 0.0
    digits = max(0, min(300, math.floor(math.log10(max(min(most, most_rounded), 1)) - math.log10(size))))
    integers = np.rint(values * 10.0**digits).astype(np.int64)
    error = largest(integers / 10.0**digits - values)
    while digits and not (integers % 10).any():
        integers, digits = integers // 10, digits - 1
    return integers, Fraction(1, 10**digits), error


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


def in_units(integers: Array, unit: Fraction) -> Array:
    """Integers times a unit: still integers if the unit is whole, else the nearest floats."""
    if unit.denominator == 1:
        return integers if unit == 1 else integers * unit.numerator
    return integers.astype(np.float64) * float(unit.numerator) / float(unit.denominator) + 0.0


def number(value: Fraction | int) -> int | float:
    return int(value) if value.denominator == 1 else float(value)


def as_text(integers: Array, unit: Fraction) -> list[str]:
    """Integers times a unit, in full where that is a finite decimal."""
    digits = next((digits for digits in range(40) if 10**digits % unit.denominator == 0), None)
    if not digits:
        return list(map(repr, in_units(integers, unit).tolist()))
    factor, texts = int(unit * 10**digits), []
    for value in integers.tolist():
        whole, part = divmod(abs(value * factor), 10**digits)
        texts.append(f"{'-' * (value * factor < 0)}{whole}.{part:0{digits}}".rstrip("0").rstrip("."))
    return texts


def total(values: Array) -> int:
    """An exact sum."""
    return int(values.sum()) if largest(values) * len(values) < 1 << 63 else sum(values.tolist())


def totals(rows: Array | Sequence[Array], flow: Array) -> list[int]:
    """The exact cost of a flow in each row of costs."""
    used = np.flatnonzero(flow != 0)
    amounts, sums = flow[used], []
    for row in rows:
        costs = row[used]
        wide = largest(costs) * largest(amounts) * len(used) >= 1 << 63
        sums.append(int(costs.astype(object) @ amounts.astype(object) if wide else costs @ amounts))
    return sums


def combine(rows: Array, weights: Sequence[int]) -> Array:
    """The weighted sum of rows of costs, as Python integers if it would not fit in 64 bits."""
    if sum(abs(weight) * max(1, largest(row)) for weight, row in zip(weights, rows, strict=True)) < NO_LIMIT:
        return rows[0] if list(weights) == [1] else np.array(weights, np.int64) @ rows
    return np.array(weights, object) @ rows.astype(object)
