"""One row of costs from a model's objectives and the user's weights."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mofnet.model.numbers import PATH_RANGE, combine, decimal_scale, dot, largest
from mofnet.model.scaled_costs import round_costs
from mofnet.model.scaled_model import Model
from mofnet_kernels.constants import Array

MATERIAL = 1e-9  # rounding that could move a plan's cost by more than this share of it is worth a second solve
EXACT_BITS = 128  # under the largest cost: the last bit of a float that is 1e22 times smaller


class Row(NamedTuple):
    cost: Array  # to be minimised; Python's own integers if they are long
    unit: Fraction
    given: Array | None = None  # the floats that it is rounded from
    objective: int | None = None  # if it is just one of the model's own rows
    noise: float = 0.0  # as `Model.noise`

    def is_too_coarse(self, flow: Array) -> bool:
        """Whether its rounding matters to this plan, as it does when a big-M has taken the digits of small costs."""
        if self.given is None:
            return False
        used = np.flatnonzero(flow != 0)
        amounts = np.abs(flow[used]).astype(float)
        return bool(float(self.unit) * amounts.sum() > MATERIAL * (np.abs(self.given[used]) @ amounts))

    def unrounded(self) -> "Row":
        if self.given is None:
            return self
        shift = EXACT_BITS - math.frexp(largest(self.given))[1]
        return Row(
            np.array(list(map(int, np.ldexp(self.given, shift).tolist())), object),
            Fraction(1, 2**shift),
            noise=self.noise,
        )


def weighted_row(model: Model, weights: Sequence[Fraction]) -> Row:
    """Exact, unless it takes in costs that were rounded anyway. A maximised objective counts against it."""
    used = [k for k, weight in enumerate(weights) if weight]
    noise = max(map(model.noise.__getitem__, used), default=0.0)
    if len(used) == 1 and weights[used[0]] == 1:
        given = model.given_costs.get(used[0])
        signed_given = None if given is None else given * model.signs[used[0]]
        return Row(model.costs[used[0]], abs(model.cost_units[used[0]]), signed_given, used[0], noise)
    if any(k in model.given_costs for k in used):
        signed = [float(weights[k]) * model.signs[k] for k in used]
        given = dot(signed, [model.user_costs(k).astype(float) for k in used])
        if PATH_RANGE > largest(given) > 0:
            costs = round_costs(given, decimal_scale(largest(given), PATH_RANGE / (len(model.supply) + 2)))
            return Row(costs.integers, costs.unit, given, noise=noise)
    shares = [weight * abs(unit) for weight, unit in zip(weights, model.cost_units, strict=True)]
    scale = math.lcm(*(share.denominator for share in shares))
    unit = Fraction(math.gcd(*(int(share * scale) for share in shares)) or 1, scale)
    return Row(combine(model.costs, [int(share / unit) for share in shares]), unit, noise=noise)


def weights_in_order(model: Model, first: list[int]) -> list[tuple[Fraction, ...]]:
    """Weights that pick each objective: these, and then the others."""
    places = range(len(model.objectives))
    return [tuple(Fraction(j == k) for j in places) for k in first + [k for k in places if k not in first]]


def rows_in_order(model: Model, first: list[int]) -> list[Row]:
    return [weighted_row(model, weights) for weights in weights_in_order(model, first)]
