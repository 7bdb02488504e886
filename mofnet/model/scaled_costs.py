"""The costs of one objective as integers times a unit.

A pivot adds costs along a path and never multiplies one by a flow. So costs may be as long as the number of nodes
allows, whatever the amounts are.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mofnet.errors import warn
from mofnet.model.figures import tidy
from mofnet.model.numbers import PATH_RANGE, decimal_scale, exact_scale, in_units, largest, sample_of, widened
from mofnet_kernels.constants import Array

CLEAN_DIGITS = 1e12  # floats that are nearly decimals of this length, such as 0.1 * 3, are taken to be those
FLOAT_NOISE = 1e-15  # how nearly, as a share of each: about four units in the last place
SINGLE_NOISE = 2.4e-7  # two units in the last place of a float32
SINGLE_DIGITS = 6  # a float32 keeps every decimal of this length


class Costs(NamedTuple):
    integers: Array
    unit: Fraction
    given: Array | None = None  # the floats that the integers are rounded from


def scale_costs(values: Array, nodes: int) -> tuple[Costs, float]:
    """The costs, exact if they can be; and the most by which one was changed."""
    if values.dtype.kind == "i":
        return Costs(values, Fraction(1)), 0.0
    most = PATH_RANGE / (nodes + 2)
    if scale := exact_scale(values, most):
        return Costs(np.rint(values * float(scale)).astype(np.int64), Fraction(1, scale)), 0.0
    size = largest(values)
    for part in (sample_of(values), values):
        costs = round_costs(part, decimal_scale(size, min(most, CLEAN_DIGITS)))
        errors = np.abs(in_units(costs.integers, costs.unit) - part)
        if (errors > FLOAT_NOISE * np.abs(part)).any():
            break
    else:
        return costs._replace(given=None), largest(errors)
    costs = round_costs(values, decimal_scale(size, most))
    return costs, float(costs.unit) / 2


def is_single_precision(costs: Any) -> bool:
    """Whether these are float32 that have used up its digits, and so are not the decimals that someone typed."""
    if getattr(costs, "dtype", None) != np.float32:
        return False
    some = np.asarray(costs).ravel()
    some = widened(some[:: 1 + len(some) // 4096])
    some = some[np.isfinite(some) & (some != np.rint(some))]
    return bool((tidy(some, SINGLE_DIGITS) != some).any())


def round_costs(values: Array, scale: int) -> Costs:
    """Rounded to multiples of 1 / `scale`, a power of ten; in a larger unit if they all end in zeros."""
    integers = np.rint(values * float(scale)).astype(np.int64)
    while scale > 1 and not (integers[:64] % 10).any() and not (integers % 10).any() and integers.any():
        integers, scale = integers // 10, scale // 10
    return Costs(integers, Fraction(1, scale), values)


def tell_rounding(name: str, unit: Fraction, error: float, reason: str = "") -> None:
    warn(
        f"the costs in {name!r} were rounded to multiples of {abs(float(unit)):g}, by at most {error:.1g} each{reason}"
    )
