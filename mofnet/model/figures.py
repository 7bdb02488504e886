"""Arithmetic on figures in the user's units, which leaves no noise in a float's last digits; and their wording."""

import math
from collections.abc import Sequence

import numpy as np

from mofnet.model.numbers import MOST_DECIMALS, largest
from mofnet_kernels.constants import Array


def tidy(values: Array, digits: int = 15, sizes: Array | float | None = None) -> Array:
    """Floats rounded to so many digits of their own sizes, or of those that they were computed from."""
    if values.dtype.kind != "f":
        return values
    with np.errstate(all="ignore"):
        places = digits - 1 - np.floor(np.log10(np.abs(values if sizes is None else sizes)))
        scale = 10.0 ** np.clip(places, 0, MOST_DECIMALS)
        return np.where((places >= 0) & (places <= MOST_DECIMALS), np.rint(values * scale) / scale, values) + 0.0


def minus(after: Array, before: Array) -> Array:
    change = after - before
    return tidy(change, sizes=np.maximum(np.abs(after), np.abs(before))) if change.dtype.kind == "f" else change


def times(costs: Array, amounts: Array) -> Array:
    if "f" in (costs.dtype.kind, amounts.dtype.kind):
        with np.errstate(invalid="ignore"):
            return tidy(costs.astype(float) * amounts.astype(float))
    return (costs.astype(object) if largest(costs) * largest(amounts) >= 1 << 63 else costs) * amounts


def brief(value: float, digits: int = 4, places: int = 0) -> str:
    """With so many significant digits, or else so many decimal places if that shows more."""
    if isinstance(value, int) or not math.isfinite(value):
        return f"{value:,}"
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(places, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def in_words(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)
