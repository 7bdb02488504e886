"""The prices of the plans on the page, with the worth of each bottleneck and the marginal costs, within a budget."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from mofnet.decisions.abatement import chosen_pair, curve_of, exact_prices
from mofnet.decisions.criterion import Criterion, Weights, money_objective, within_design
from mofnet.decisions.limit_prices import pricer_for, weights_of
from mofnet.decisions.resources import Resources
from mofnet.decisions.shadow_prices import marginal_summary, shadow_prices_at, worth_summary
from mofnet.model.figures import tidy
from mofnet.problem.front_data import FrontData, ranks
from mofnet.runtime.control import Control
from mofnet_kernels.constants import Array

WORK_PER_SOLVE = 700  # in arcs: what a solve costs in Python
SOLVES_PER_PRICING = 3  # as expensive as so many cold ones
MOST_FIGURES = 400_000
DIGITS = 5


def _spread(count: int, most: int, wanted: int) -> list[int]:
    """At most so many places, evenly; the wanted one is among them."""
    places = np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
    if len(places):
        places[np.abs(places - wanted).argmin()] = wanted
    return list(places.tolist())


def _on_curve(front: FrontData, rows: Array) -> dict[int, Weights]:
    """With the whole hull of two objectives at hand, a plan's price is that of the step that leads to it."""
    paid, cut = chosen_pair(front.model, None, None)
    corners = curve_of(front, paid, cut).rows
    prices = [Fraction(0), *exact_prices(front, corners, paid, cut)]
    order = ranks(front.values[np.append(corners, rows), cut])
    reached = np.minimum(np.searchsorted(-order[: len(corners)], -order[len(corners) :]), len(corners) - 1)
    weights = [(Fraction(1), price) if paid == 0 else (price, Fraction(1)) for price in prices]
    return {plan: weights[step] for plan, step in enumerate(reached.tolist())}


def _weights(front: FrontData, rows: Array, plans: list[int], control: Control) -> dict[int, Weights]:
    """Of these plans at least."""
    model = front.model
    if model.choices:
        questions = {
            plan: within_design(model, Criterion.of_point(model, front.points[rows[plan]]), front.flow(rows[plan]))
            for plan in plans
        }
        return {plan: weights_of(*question, control) for plan, question in questions.items()}
    if len(model.objectives) == 2 and front.found.has_hull:
        return _on_curve(front, rows)
    if not plans:
        return {}
    pricer = pricer_for(model, control)
    criterion = (Criterion.of_point(model, front.points[rows[plan]]) for plan in plans)
    goal = money_objective(model)
    return {plan: pricer.weights(goal, each.limits or {}) for plan, each in zip(plans, criterion, strict=True)}


def prices_of_plans(
    front: FrontData, rows: Array, start: int, resources: Resources, shown: tuple[Array, Array], control: Control
) -> dict[str, Any]:
    """`shown` has the items and the nodes that are on the page, and `start` is the plan that it opens with."""
    model = front.model
    chosen, nodes = shown
    solves = control.tuning.report_pricing_work // (resources.arcs + WORK_PER_SOLVE)
    goal = money_objective(model)
    weights = _weights(front, rows, _spread(len(rows), solves // SOLVES_PER_PRICING, start), control)
    keys = {plan: (each, int(front.designs[rows[plan]])) for plan, each in weights.items()}
    distinct = list(dict.fromkeys(keys.values()))
    most = min(solves, MOST_FIGURES // (1 + len(nodes) + resources.limited[chosen].sum()))
    kept = [distinct[at] for at in _spread(len(distinct), most, distinct.index(keys[start]) if weights else 0)]
    found = []
    for each, design in kept:
        own = Resources(model.of_design(front.open_choices[design])) if model.choices else resources
        shadow = shadow_prices_at(own, goal, each, control)
        worth, marginal = tidy(shadow.worth[chosen], DIGITS), tidy(shadow.marginal[nodes], DIGITS)
        paying = np.flatnonzero(worth)
        found.append(
            {
                "worthNote": worth_summary(model, shadow),
                "marginalNote": marginal_summary(model, shadow),
                "paying": paying.tolist(),
                "worth": worth[paying].tolist(),
                "marginal": [None if math.isinf(cost) else cost for cost in marginal.tolist()],
            }
        )
    place = {each: at for at, each in enumerate(kept)}
    return {"appraisals": found, "appraisalOf": [place.get(keys.get(plan, ((), 0)), -1) for plan in range(len(rows))]}
