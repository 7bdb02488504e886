"""The question that a plan answers, which says at what prices it is to be judged."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from mofnet.model.figures import brief, in_words
from mofnet.model.numbers import exact
from mofnet.model.scaled_model import Model
from mofnet.vocabulary import CURRENCY
from mofnet_kernels.constants import Array

_MONEY = re.compile(f"cost|price|profit|revenue|kosten|co[uû]t|custo|prei[sz]|{CURRENCY}", re.IGNORECASE)

Weights = tuple[Fraction, ...]  # one for each objective, as `min_cost_flow` takes them


class Criterion(NamedTuple):
    """The best goal within limits, or at weights."""

    goal: int | None  # None for a weighted total that is in no objective's units
    limits: Mapping[int, Fraction] | None = None
    weights: Weights | None = None
    priced: tuple[int, ...] | None = None  # the objectives that the user gave a limit or a price

    @classmethod
    def of_weights(cls, weights: Weights) -> "Criterion":
        """The total is in the units of the first objective that has a weight of 1."""
        return cls(weights.index(1) if 1 in weights else None, weights=weights)

    @classmethod
    def of_point(cls, model: Model, point: Array) -> "Criterion":
        """Those of a plan on a front: it is the cheapest that is as good in all else."""
        goal = money_objective(model)
        return cls(goal, {k: exact(total, "a total") for k, total in enumerate(point.tolist()) if k != goal})


def within_design(model: Model, criterion: Criterion, flow: Array) -> tuple[Model, Criterion]:
    """With fixed costs, the same question about just what this flow opens. Its limits lose what is paid for that."""
    if not model.choices:
        return model, criterion
    design = model.choices.used(flow)
    paid = [total * unit for total, unit in zip(model.paid_for(design), model.units, strict=True)]
    lost = Fraction(1, 1 << 50) if model.reports_floats else 0  # a limit may be a total that was rounded to a float
    limits = {
        k: limit - paid[k] + lost * abs(limit) * int(model.signs[k]) for k, limit in (criterion.limits or {}).items()
    }
    return model.of_design(design), criterion._replace(limits=criterion.limits and limits)


def money_objective(model: Model) -> int:
    """The first whose name speaks of money, or else the first of all."""
    return next((k for k, name in enumerate(model.objectives) if _MONEY.search(name)), 0)


def measure(model: Model, goal: int | None, weights: Sequence[Fraction]) -> str:
    """What a weighted total is counted in, as words."""
    names = model.objectives
    if goal is None:
        weighed = [f"{brief(float(weight))} on {name}" for name, weight in zip(names, weights, strict=True) if weight]
        return f"the weighted total, with {in_words(weighed) or 'no weights'}"
    priced = [f"{names[k]} at {brief(float(weight))}" for k, weight in enumerate(weights) if k != goal and weight]
    return names[goal] + (f", counting each unit of {in_words(priced)}" if priced else "")


def weighted_sum(model: Model, criterion: Criterion) -> str:
    """The formula of a weighted total, such as "1 x cost + 0.5 x co2 - 2 x profit"."""
    signs = model.signs.tolist()
    is_gain = (
        all(sign < 0 for sign in signs)
        if criterion.priced is None or criterion.goal is None
        else signs[criterion.goal] < 0
    )
    formula = ""
    for name, weight, sign in zip(model.objectives, criterion.weights or (), signs, strict=True):
        if weight:
            formula += f" {'+' if (weight * sign < 0) == is_gain else '-'} {brief(abs(float(weight)), 10)} x {name}"
    return formula.removeprefix(" +").strip() or "0"


def gain_verb(model: Model, goal: int | None) -> str:
    return "gain" if goal is not None and model.signs[goal] < 0 else "save"
