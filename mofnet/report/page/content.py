"""The data of the HTML page. Its *items* are the resources that any of its plans uses, and the constraints."""

from dataclasses import replace
from typing import Any

import numpy as np

from mofnet.decisions import abatement
from mofnet.decisions.criterion import money_objective
from mofnet.decisions.designs import design_table
from mofnet.decisions.resources import SHARED, Resources
from mofnet.formats.design_table import fixed_costs
from mofnet.formats.plan_table import arc_columns, listed_arcs
from mofnet.model.numbers import FLOAT_INTEGERS
from mofnet.model.scaled_model import Model
from mofnet.problem.front_data import FrontData
from mofnet.report.page.drawing import Drawing, coded
from mofnet.report.page.layout import places_of
from mofnet.report.page.prices import prices_of_plans
from mofnet.report.shown_points import DESIGN_COLOURS, STYLES, reach, thin
from mofnet.runtime.control import Control
from mofnet.table import rows_of
from mofnet_kernels.constants import EXTREME, Array

BYTES_PER_CHANGE = 4  # at the least
BYTES_PER_CHANGE_WITH_GAINS = 14  # which give flows all the digits of a float
NO_PRICES: dict[str, Any] = {"appraisals": [], "appraisalOf": []}  # nothing holds a route back


def shown_rows(front: FrontData, most: int) -> Array:
    """With every extreme one, if those take no more than half the room."""
    extreme = np.flatnonzero(front.kinds == EXTREME)
    if len(front) <= most or 2 * len(extreme) > most:
        return thin(front, most)
    return np.union1d(extreme, thin(front, most - len(extreme)))


def _exact(values: Array) -> list[Any]:
    """Whole numbers that a script's floats would round go as text."""
    return [
        str(value) if isinstance(value, int) and abs(value) >= FLOAT_INTEGERS else value for value in values.tolist()
    ]


def _changes(front: FrontData, rows: Array, resources: Resources, room: int) -> list[tuple[Array, Array]] | None:
    """Each plan as the items that differ from the one before, and their amounts. None if they overrun the room."""
    changes = []
    before = np.zeros(len(resources.kind), np.int64)
    for row in rows:
        amounts = resources.amounts(front.flow(row))
        changed = np.flatnonzero(amounts != before)
        changes.append((changed, amounts[changed]))
        before = amounts
        room -= len(changed) * (BYTES_PER_CHANGE if front.model.gain is None else BYTES_PER_CHANGE_WITH_GAINS)
        if room < 0:
            return None
    return changes


def _free_arcs(model: Model, arcs: Array) -> list[Any]:
    """Of these arcs, the place of each that costs nothing, the least that it can carry forwards, and its ends."""
    places = np.flatnonzero(np.isin(arcs, model.free_arcs))
    free = arcs[places]
    columns = places, model.user_amounts(np.maximum(model.lower[free], 0)), model.tails[free], model.heads[free]
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _resources(front: FrontData, resources: Resources, chosen: Array) -> dict[str, Any]:
    model = front.model
    arcs = chosen[chosen < resources.arcs]
    supplies = [0] * (len(chosen) - len(arcs))
    number, *names = resources.columns(chosen)
    in_plans = ["from", "to", *(name for name, _ in arc_columns(model, arcs[:0])[2])]
    own = names[: len(names) - bool((resources.kind[chosen] > SHARED).any())]  # without the names of constraints
    distinct = set(zip(*(cells for _, cells in names), strict=True))
    kind_column = [name for name, _ in names].index("kind")
    return {
        "arcs": number[1],
        "twinned": len(distinct) < len(chosen),  # only numbers tell some apart
        "naming": [[name, *coded(cells)] for name, cells in names],
        "planColumns": [place for place in range(len(own)) if place != kind_column or len(in_plans) == len(own)],
        "itemKinds": resources.kind[chosen].tolist(),
        "unlisted": np.flatnonzero(~np.isin(chosen, listed_arcs(model, arcs))).tolist(),
        "free": _free_arcs(model, arcs) if front.has_faces and not model.expansion else [],
        "capacity": _exact(np.where(resources.limited[chosen], resources.capacity[chosen], np.array(None))),
        "gains": None if model.gain is None else model.gain[arcs].tolist(),
        "costs": [_exact(model.user_costs(k, arcs)) + supplies for k in range(len(model.objectives))],
    }


def _curves(front: FrontData, rows: Array) -> list[dict[str, Any]]:
    """Of each objective against the one that pays, among the plans that are shown."""
    model = front.model
    shown = front.take(rows)
    has_hull = front.found.has_hull and (shown.kinds == EXTREME).sum() == (front.kinds == EXTREME).sum()
    shown = replace(shown, found=replace(shown.found, complete=False, all_extreme=has_hull))
    paid = money_objective(model)
    curves = []
    for cut in sorted(set(range(len(model.objectives))) - {paid}):
        curve = abatement.curve_of(shown, paid, cut)
        table = abatement.abatement_table(shown, curve, front.numbers[rows])
        curves.append(
            {
                "cut": cut,
                "plans": curve.rows.tolist(),
                "summary": table.summary,
                "rows": rows_of(table),
                "axes": [abatement.saved_name(model, cut), abatement.price_name(model, curve)],
                "logarithmic": abatement.needs_logarithms(curve),
            }
        )
    return curves


def _designs(front: FrontData, rows: Array, drawing: Drawing) -> dict[str, Any] | None:
    model = front.model
    if not model.choices:
        return None
    table, sites = design_table(front, front.numbers), model.choices.sites
    paid = [fixed_costs(model, k) for k in range(len(model.objectives))]
    return {
        "of": front.designs[rows].tolist(),
        "summary": table.summary,
        "rows": rows_of(table),
        "colours": DESIGN_COLOURS,
        "paid": [[float(costs[design].sum()) for costs in paid] for design in front.open_choices],
        "sites": drawing.place_of(sites),
        "isOpen": front.open_choices[:, : len(sites)].tolist(),
    }


def _summary(front: FrontData, rows: Array) -> str:
    if len(rows) == len(front):
        return f"{front.summary()}."
    percent = np.ceil(1e4 * reach(front, rows)) / 100
    return (
        f"{front.summary()}. {len(rows):,} are shown, and the controls choose among those. Each of the others is "
        f"within {percent:g}% of one, with each objective scaled to its range."
    )


def content_of(front: FrontData, rows: Array, room: int, control: Control) -> dict[str, Any] | None:
    """None if these rows' plans overrun the room."""
    model = front.model
    resources = Resources(front.model)
    if (changes := _changes(front, rows, resources, room)) is None:
        return None
    sizes = np.zeros(len(resources.kind))
    for changed, amounts in changes:
        sizes[changed] = np.maximum(sizes[changed], np.abs(amounts).astype(float))
    chosen = np.flatnonzero((sizes > 0) | (resources.kind > SHARED))
    places = places_of(resources)
    start = int(np.abs(rows - front.knee()).argmin())
    drawing = Drawing(resources, places, chosen, sizes[chosen])
    is_trip = drawing.one_unit and np.count_nonzero(model.supply) == 2 and not places.periods
    nodes = np.flatnonzero(np.isin(places.site, drawing.sites))
    layers, sites = np.divmod(nodes, len(resources.expansion.sites))
    return {
        "summary": _summary(front, rows),
        "partial": not front.found.finished,
        "size": len(front),
        "objectives": model.objectives,
        "paid": money_objective(model),
        "signs": model.signs.tolist(),
        "styles": STYLES,
        "continuous": front.has_faces and len(model.objectives) == 2 and len(rows) == len(front),
        "numbers": front.numbers[rows].tolist(),
        "places": rows.tolist(),
        "exact": not model.reports_floats,
        "divisible": model.divisible,
        "totals": front.texts(rows),
        "kinds": front.kinds[rows].tolist(),
        "start": start,
        "changes": [[np.diff(np.searchsorted(chosen, at), prepend=0).tolist(), _exact(now)] for at, now in changes],
        **_resources(front, resources, chosen),
        "drawing": drawing.content(),
        "nodes": {
            "names": [str(resources.expansion.sites[site]) for site in sites.tolist()],
            "site": drawing.place_of(places.site[nodes]),
            "period": places.period[nodes].tolist(),
            "product": coded(dict(resources.expansion.layer_columns(layers.tolist())).get("product", [])),
            "demand": _exact(model.user_amounts(model.demanded[nodes])),
        },
        "designs": _designs(front, rows, drawing),
        "curves": _curves(front, rows),
        "trip": bool(is_trip),
        **(NO_PRICES if is_trip else prices_of_plans(front, rows, start, resources, (chosen, nodes), control)),
    }
