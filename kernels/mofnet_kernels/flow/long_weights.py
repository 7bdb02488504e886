"""The network simplex method under weights of any length.

Problem: a flow of least weighted cost, where a weight times a cost is far past 64 bits. Invariant: each objective has
its own exact potentials, so an arc's cycle has an exact vector of changes. Its price is taken in floats, and again
digit by digit only where those cancel, so that its sign is always right. Cost: that of the plain method for each
objective; it is meant for a basis that is nearly optimal already.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mofnet_kernels.compiler.decorators import entry, inline, kernel
from mofnet_kernels.compiler.intrinsics import add_product, bare, beyond, raised
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import BASIC, Basis, cost_row, pivot, potential_row, reduced_cost, set_all_potentials
from mofnet_kernels.flow.network_simplex import update_potentials

DIGIT_BITS = 32
DIGIT = 1 << DIGIT_BITS
CANCELLED = 1e-4  # a sum under this share of its terms is taken again; any other has 11 good digits
DECIDED = 1 << 30  # once the high word is past this, later digits cannot change the sign, and a shift would overflow
LEAST_PRICE = 1e-250  # keeps a price that is not zero from vanishing


class LongWeights(NamedTuple):
    objectives: int
    places: int
    digits: Array  # the highest place first, and within it objective by objective
    leading: Array  # the weights as floats, in units of the highest place; prices are in those units too


def long_weights(weights: Sequence[int]) -> LongWeights:
    places = max(1, -(-max(map(abs, weights)).bit_length() // DIGIT_BITS))
    digits = [
        (-1 if weight < 0 else 1) * (abs(weight) >> DIGIT_BITS * place & DIGIT - 1)
        for place in reversed(range(places))
        for weight in weights
    ]
    leading = [weight / DIGIT ** (places - 1) for weight in weights]
    return LongWeights(len(weights), places, np.array(digits, np.int64), np.array(leading))


@kernel
def _price_by_digits(weights: LongWeights, change: Array) -> float:
    high = low = place = 0
    unit = float(DIGIT)
    while place < weights.places and abs(high) < DECIDED:
        high = high << DIGIT_BITS | low >> DIGIT_BITS & DIGIT - 1
        low = low << DIGIT_BITS
        for k in range(weights.objectives):
            high, low = add_product(high, low, weights.digits[place * weights.objectives + k], change[k])
        unit = max(unit / DIGIT, LEAST_PRICE)
        place += 1
    price = ((high + (low < 0)) * 2.0**64 + low) * unit
    for later in range(place, weights.places):
        unit /= DIGIT
        for k in range(weights.objectives):
            price += float(weights.digits[later * weights.objectives + k]) * change[k] * unit
    return price


@inline
def _price(basis: Basis, costs: Array, potentials: Array, weights: LongWeights, arc: int, change: Array) -> float:
    """The weighted reduced cost of an arc. Leaves each objective's own in `change`."""
    price = size = 0.0
    bits = 0
    for k in range(weights.objectives):
        change[k] = reduced_cost(basis, cost_row(basis, costs, k), potential_row(basis, potentials, k), arc)
        price += weights.leading[k] * change[k]
        size += abs(weights.leading[k] * change[k])
        bits |= change[k]
    if bits and abs(price) <= CANCELLED * size + LEAST_PRICE:
        return _price_by_digits(weights, change)
    return price


@entry
def optimise_exactly(basis: Basis, costs: Array, weights: LongWeights, scratch: Array, stop: Array) -> int:
    """Pivot to an optimal basis, or until the stop flag. Returns the pivots.

    `scratch` needs a place for each objective, and one for each objective and node.
    """
    basis, costs, weights, change = bare(basis), bare(costs), bare(weights), bare(scratch)
    potentials = beyond(change, weights.objectives)
    set_all_potentials(basis, costs, potentials, weights.objectives)
    pivots = arc = 0
    while not raised(stop):
        entering, steepest, seen = -1, 0.0, 0
        while seen < basis.arcs and (entering < 0 or seen < basis.block):
            if basis.state[arc] != BASIC:
                gain = basis.state[arc] * _price(basis, costs, potentials, weights, arc, change)
                if gain < steepest:
                    entering, steepest = arc, gain
            arc = arc + 1 if arc + 1 < basis.arcs else 0
            seen += 1
        if entering < 0:
            break
        pivots += 1
        top = pivot(basis, entering)[2]
        if top:
            for k in range(weights.objectives):
                update_potentials(basis, cost_row(basis, costs, k), potential_row(basis, potentials, k), entering, top)
    return pivots


@entry
def price_arcs(basis: Basis, costs: Array, weights: LongWeights, scratch: Array, changes: Array, prices: Array) -> None:
    """Write for each arc its reduced cost in every objective, and their weighted sum."""
    basis, costs, weights, potentials = bare(basis), bare(costs), bare(weights), bare(scratch)
    set_all_potentials(basis, costs, potentials, weights.objectives)
    for arc in range(basis.arcs):
        prices[arc] = _price(basis, costs, potentials, weights, arc, beyond(bare(changes), arc * weights.objectives))
