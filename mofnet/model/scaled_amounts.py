"""Supplies and bounds as integers times one unit.

A bound that must be rounded moves inwards, so a flow that keeps to the rounded bounds keeps to the given ones.
"""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import ItemError, some, warn
from mofnet.model.numbers import (
    BEYOND,
    FLOAT_DIGITS,
    decimal_scale,
    exact,
    exact_scale,
    in_units,
    largest,
    number,
    total,
)
from mofnet_kernels.constants import Array

MOST_SUPPLY = 1e17  # of all supplies and lower bounds together, once scaled
MOST_CAPACITY = 2.0**65  # of all capacities together, so that totals fit in 128 bits
AMPLE_CAPACITY = 1e6  # times all the supply: such a capacity must not cost the other amounts their digits
MOST_FRACTIONS = 2000  # differences that are taken exactly; each takes 0.1 ms
NOISE = 1e-12  # the share of a supply that arithmetic in floats may have added to it


class Amounts(NamedTuple):
    supply: Array
    lower: Array
    upper: Array
    unit: Fraction = Fraction(1)
    doubt: int = 0  # by how many units, in all, rounding may have moved them from what was meant
    rounded: bool = False
    self_supplied: Array | None = None  # as in `Model`


def float32_error(values: Any) -> float:
    """By how much the sum of these numbers may be off because some of them are, or once were, float32."""
    try:
        array = np.asarray(values)
    except ValueError:  # not numbers at all, which is refused where they are read
        return 0.0
    if array.dtype.kind == "O":
        array = np.array([item for item in array.ravel() if isinstance(item, float | np.floating)], float)
    if array.dtype.kind != "f":
        return 0.0
    array = array[np.abs(array) < BEYOND]
    if array.itemsize < 8:
        inexact = (array != np.rint(array)) | (np.abs(array) > 1 / np.finfo(array.dtype).eps)
        return float(np.spacing(np.abs(array[inexact])).sum(dtype=float))
    narrow = array[array.astype(np.float32) == array]
    # A float64 that equals a float32 by chance is a short binary fraction, such as 2.5 or 0.125.
    long = narrow[narrow * 256 != np.rint(narrow * 256)]
    return float(np.spacing(np.abs(long).astype(np.float32)).sum(dtype=float))


def net_supply(supply: Array, demand: Array) -> Array:
    """Decimals are subtracted as decimals. So are fractions such as 1/3, unless many pairs differ."""
    net = supply - demand
    if net.dtype.kind != "f":
        return net
    places = np.flatnonzero((supply != 0) & (demand != 0))
    pairs = np.array([supply.flat[places], demand.flat[places]], float)
    for scale in 10.0 ** np.arange(16):
        whole = np.rint(pairs * scale)
        fits = ((whole / scale == pairs) & (np.abs(whole) < 1e15)).all(axis=0)
        net.flat[places[fits]] = (whole[0] - whole[1])[fits] / scale
        places, pairs = places[~fits], pairs[:, ~fits]
    distinct, pair_of = np.unique(pairs[0] + 1j * pairs[1], return_inverse=True)
    if len(distinct) <= MOST_FRACTIONS:
        differences = [float(exact(pair.real, "a supply") - exact(pair.imag, "a demand")) for pair in distinct]
        net.flat[places] = np.array(differences)[pair_of]
    return net


def finest(given: Amounts, supply_error: float) -> Amounts:
    """In a unit in which all are whole; if there is none within range, rounded to as many digits as the range has."""
    supply, lower, upper = given[:3]
    if "f" not in (supply.dtype.kind, lower.dtype.kind, upper.dtype.kind):
        return _balanced(given, int(supply_error))
    moving = np.abs(supply).sum(dtype=float) + np.abs(lower).sum(dtype=float)
    ample = upper > min(max(AMPLE_CAPACITY * moving, 1e9), BEYOND - 1)
    joined = np.concatenate([supply, lower, upper[~ample]])
    size = max(largest(joined), 1e-280)
    room = min(MOST_SUPPLY / max(moving, size), MOST_CAPACITY / max(np.minimum(upper, moving).sum(), size))
    most = min(FLOAT_DIGITS, size * room)
    scale = exact_scale(joined, most)
    doubt = 0
    if scale is None:
        scale = decimal_scale(size, most)
        doubt = int(
            np.count_nonzero(whole_units(joined, Fraction(1, scale)) != -whole_units(-joined, Fraction(1, scale)))
        )
        warn(f"{doubt:,} supplies and bounds were rounded to multiples of {1 / scale:g}, the bounds inwards")
    unit = Fraction(1, scale)
    # Supplies go towards zero, so that one which equals a capacity still does.
    supply = np.where(supply < 0, -1, 1) * whole_units(np.abs(supply), unit)
    lower, upper = -whole_units(-lower, unit), whole_units(upper, unit)
    lower = np.minimum(lower, upper)  # a fixed flow may lie between two multiples
    scaled = Amounts(supply, lower, upper, unit, doubt + int(supply_error * scale), doubt > 0)
    noise = min(len(supply), int(1e-9 * largest(supply)))
    return _balanced(scaled, scaled.doubt + noise)


def whole_units(values: Array, unit: Fraction) -> Array:
    """How many whole units each value holds. A float that is the nearest one to a multiple is that multiple."""
    if values.dtype.kind == "i":
        wide = max(1, largest(values)) * unit.denominator >= 1 << 63 or unit.numerator >= 1 << 63
        counts = (values.astype(object) if wide else values) * unit.denominator // unit.numerator
    else:
        over, under = float(unit.numerator), float(unit.denominator)
        counts = np.rint(values * under / over)
        counts -= counts * over / under > values
    return np.where(values >= BEYOND, BEYOND, np.clip(counts, -BEYOND, BEYOND).astype(np.int64))


def _balanced(amounts: Amounts, tolerance: int) -> Amounts:
    """Take what the supplies add up to, if it is within the tolerance, off the largest of the side that has it."""
    excess = total(amounts.supply) if tolerance else 0
    if not 0 < abs(excess) <= tolerance:
        return amounts
    supply = amounts.supply.copy()
    supply[supply.argmax() if excess > 0 else supply.argmin()] -= excess
    warn(f"the supplies add up to {float(excess * amounts.unit):.1g}: the largest was changed by that to balance them")
    return amounts._replace(supply=supply, doubt=amounts.doubt + abs(excess), rounded=True)


def in_multiples(
    given: Amounts, unit: Fraction, nodes: Sequence[Hashable], round_supplies: bool, supply_error: float
) -> Amounts:
    """In whole multiples of a unit that the user gave."""
    lower, upper = -whole_units(-given.lower, unit), whole_units(given.upper, unit)
    moved = 0
    for bounds, counts in ((given.lower, lower), (given.upper, upper)):
        if bounds.dtype.kind == "f":
            moved += int(((bounds != np.rint(bounds)) & (in_units(counts, unit) != bounds)).sum())
    if moved:
        warn(f"{moved:,} bound(s) were rounded inwards to multiples of the unit of flow, {number(unit)}")

    supply = whole_units(given.supply, unit)
    fraction = (given.supply - in_units(supply, unit)).astype(float) / float(unit)
    off = np.minimum(fraction, 1 - fraction) * float(unit)
    if not off.any():
        return Amounts(supply, lower, upper, unit, rounded=moved > 0)
    odd = np.flatnonzero(off > NOISE * np.abs(given.supply) + min(supply_error, 1e-3 * unit))
    if len(odd) and not round_supplies:
        others = [f"{nodes[node]} ({given.supply[node]})" for node in odd[1:].tolist()]
        raise ItemError(
            "node",
            int(odd[0]),
            f"its supply, {given.supply[odd[0]]}, is not a multiple of the unit of flow, {number(unit)}"
            + (f"; nor is that of {some(others)}" if others else "")
            + ". round_supplies=True (--round-supplies) rounds them and keeps their balance. "
            "Without a unit of flow, flows are divisible",
        )
    # Those with the largest fractions go up, and as many of them as keep the total.
    raised = np.argsort(-fraction, kind="stable")[: round(math.fsum(fraction))]
    supply[raised] += 1
    change = largest(in_units(supply, unit) - given.supply)
    warn(
        f"{np.count_nonzero(off):,} supplies were rounded to multiples of {number(unit)}, "
        f"each by at most {change:.2g}, and their balance was kept"
    )
    return Amounts(supply, lower, upper, unit, rounded=True)
