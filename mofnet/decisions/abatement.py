"""The marginal abatement curve: the hull of two objectives as steps, from the cheapest saving to the most expensive."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.hull.point_kinds import kinds_of
from mofnet.algorithms.search_zones import staircase
from mofnet.decisions.comparison import shifts_in_words
from mofnet.decisions.criterion import money_objective
from mofnet.errors import InputError, counted
from mofnet.formats.plan_table import Column
from mofnet.model.figures import brief, minus, tidy
from mofnet.model.scaled_model import Model, Objective
from mofnet.problem.front_data import FrontData, ranks
from mofnet.table import Table
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import EXTREME, Array

PRICE_DIGITS = 12
STEEP = 30  # times the price at half the saving
SAME_PRICE = 1e-9  # where costs were rounded, steps whose prices are this near are one
WORK_PER_STEP = 20_000  # in arcs: what naming the lanes of a step costs, besides a look at each arc


class Curve(NamedTuple):
    paid: int
    cut: int
    rows: Array  # of the front: the plan at each vertex
    saved: Array  # by each step
    extra: Array
    price: Array
    exact: bool  # the rows are all the vertices of the true curve


def chosen_pair(model: Model, cut: Objective | None, paid: Objective | None) -> tuple[int, int]:
    """The places of the objective that pays and of the one that is cut."""
    if len(model.objectives) < 2:
        raise InputError("an abatement curve needs two objectives, and this network has one")
    places = [None if each is None else model.objective(each) for each in (paid, cut)]
    if places[0] is not None and places[0] == places[1]:
        raise InputError(f"{model.objectives[places[0]]!r} cannot be both cut and paid with")
    free = [k for k in dict.fromkeys([money_objective(model), *range(len(model.objectives))]) if k not in places]
    first, second = (free.pop(0) if place is None else place for place in places)
    return first, second


def exact_prices(front: FrontData, rows: Array, paid: int, cut: int) -> list[Fraction]:
    """Of the step from each of these rows to the next."""
    steps = np.diff(front.values[rows].astype(object), axis=0)
    ratio = abs(front.units[paid] / front.units[cut])
    return [Fraction(step[paid], -step[cut]) * ratio for step in steps.tolist()]


def curve_of(front: FrontData, paid: int, cut: int) -> Curve:
    exact = front.found.has_hull
    rows = np.flatnonzero(front.kinds == EXTREME) if exact else np.arange(len(front))
    rows = rows[staircase(ranks(front.values[rows, paid]), ranks(front.values[rows, cut]))]
    rows = rows[kinds_of(front.values[rows][:, [paid, cut]]) == EXTREME]
    price = np.array(exact_prices(front, rows, paid, cut), float)
    if front.model.given_costs:
        rows = np.delete(rows, 1 + np.flatnonzero(np.diff(price) <= SAME_PRICE * price[1:]))
        price = np.array(exact_prices(front, rows, paid, cut), float)
    extra, saved = (np.abs(minus(front.columns[k][rows[1:]], front.columns[k][rows[:-1]])) for k in (paid, cut))
    return Curve(paid, cut, rows, saved, extra, tidy(price, PRICE_DIGITS), exact)


def saved_name(model: Model, cut: int) -> str:
    return f"{model.objectives[cut]} {'saved' if model.signs[cut] > 0 else 'gained'}"


def price_name(model: Model, curve: Curve) -> str:
    return f"{model.objectives[curve.paid]} for each unit of {saved_name(model, curve.cut)}"


def curve_summary(front: FrontData, curve: Curve) -> str:
    paid, cut = (front.model.objectives[k] for k in (curve.paid, curve.cut))
    if not len(curve.price):
        summary = f"There is no step: no plan at hand is better in {cut} than the best in {paid}."
    else:
        prices = " to ".join(dict.fromkeys(map(brief, curve.price[[0, -1]].tolist())))
        summary = f"{counted(len(curve.price), 'step')}, at a price of {prices} in {price_name(front.model, curve)}."
    if not curve.exact:
        summary += " The plans at hand are not the whole front, so a step's price is an average over those between."
    return summary if front.found.finished else f"PARTIAL: {summary}"


def abatement_table(front: FrontData, curve: Curve, numbers: Array) -> Table:
    """`numbers` has what each row of the front is called."""
    model, rows = front.model, curve.rows
    summary = curve_summary(front, curve)
    paid = model.objectives[curve.paid]
    columns: list[Column] = [
        ("from plan", numbers[rows[:-1]]),
        ("to plan", numbers[rows[1:]]),
        (saved_name(model, curve.cut), curve.saved),
        (f"extra {paid}" if model.signs[curve.paid] > 0 else f"{paid} lost", curve.extra),
        ("price", curve.price),
    ]
    if len(rows) * (model.arcs + WORK_PER_STEP) > current_tuning().abatement_work:
        return Table(
            columns, f"{summary} There are too many steps to name the lanes of each: compare two plans.", model.files
        )
    pairs = pairwise(map(front.flow, rows.tolist()))
    return Table([*columns, ("shifts", [shifts_in_words(model, *pair) for pair in pairs])], summary, model.files)


def step_corners(curve: Curve) -> tuple[Array, Array]:
    """The line of a step plot: the total saved, and the price."""
    return np.repeat(np.append(0.0, np.cumsum(curve.saved.astype(float))), 2)[1:-1], np.repeat(curve.price, 2)


def price_ranges(front: FrontData, curve: Curve) -> dict[str, Array]:
    """Columns with the prices between which each vertex is the best plan; empty elsewhere."""
    least, most = np.full((2, len(front)), "", object)
    least[curve.rows[1:]] = most[curve.rows[:-1]] = curve.price
    least[curve.rows[:1]] = 0.0
    return {"least price": least, "most price": most}


def needs_logarithms(curve: Curve) -> bool:
    """Whether the last steps are so expensive that most of the saving would look free beside them."""
    saved = np.cumsum(curve.saved.astype(float))
    return bool(len(saved) and curve.price[-1] > STEEP * curve.price[np.searchsorted(saved, saved[-1] / 2)])
