"""The numbers of a network with gains. It is solved in floating point, so they stay floats and nothing is rounded.

Its totals are integers all the same, as the hull and the result need. So its costs are multiplied by a power of two.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.model.network_input import NetworkInput, refuse
from mofnet.model.numbers import BEYOND, NO_LIMIT, largest
from mofnet.model.scaled_amounts import Amounts
from mofnet.model.scaled_costs import Costs
from mofnet_kernels.constants import Array

GAIN_RANGE = 1e9  # no gain is greater, nor less than one over this unless it is 0
TOTAL_BITS = 80  # of the largest cost times the largest demand; a result file holds 124


def checked_gains(gains: Array, kind: str, what: str) -> Array:
    refuse(gains < 0, kind, f"its {what} is negative. That is the share of each unit that is left, such as 0.97")
    is_beyond = (gains > GAIN_RANGE) | ((gains > 0) & (gains < 1 / GAIN_RANGE))
    refuse(is_beyond, kind, f"out of range: its {what} must be 0, or from {1 / GAIN_RANGE:g} to {GAIN_RANGE:g}")
    return gains


def has_gains(keywords: Mapping[str, Any]) -> bool:
    """Of checked keywords."""
    return "gain" in keywords or "storage_gain" in keywords


def float_amounts(given: NetworkInput, amounts: Amounts) -> Amounts:
    """From supplies and bounds as they were given."""
    if (given.divisible is not None and not given.divisible) or given.flow_unit is not None or given.round_supplies:
        raise InputError("gains and losses make flows divisible, so they cannot be whole units too")
    supply, lower, upper = (np.asarray(each, float) for each in amounts[:3])
    refuse((lower < 0) & (given.gain != 1), "arc", "with a gain, its lower bound cannot be negative: make it two-way")
    own = amounts.self_supplied
    own = None if own is None or not len(own) else own.astype(float)
    return Amounts(supply, lower, np.where(upper >= BEYOND, float(NO_LIMIT), upper), self_supplied=own)


def float_costs(values: Array, amounts: Amounts) -> Costs:
    finite = amounts.upper[amounts.upper < NO_LIMIT] if not amounts.supply.any() else amounts.upper[:0]
    size = max(-amounts.supply.min(initial=0), largest(amounts.lower)) or largest(amounts.supply) or largest(finite)
    shift = TOTAL_BITS - math.frexp(largest(values))[1] - math.frexp(size)[1]
    shift = int(np.clip(shift, 0, 500))
    return Costs(values * 2.0**shift, Fraction(1, 1 << shift))
