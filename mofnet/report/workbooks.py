"""Workbooks to send on. The first sheet starts with the columns of the CSV file, so that programs can read either."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np

from mofnet.decisions import abatement
from mofnet.decisions.criterion import Criterion
from mofnet.decisions.designs import design_table
from mofnet.decisions.resources import Resources
from mofnet.decisions.shadow_prices import (
    ShadowPrices,
    bottleneck_table,
    marginal_summary,
    node_columns,
    shadow_prices_of,
    worth_summary,
)
from mofnet.formats.design_table import choice_texts, with_fixed_costs
from mofnet.formats.excel import Chart, Sheet, save_workbook
from mofnet.formats.files import FilePath, check_not_an_input
from mofnet.formats.plan_table import Column, listed_arcs, plan_table
from mofnet.model.expansion_map import BACK, STOCK, THROUGH, UNMET
from mofnet.model.figures import tidy, times
from mofnet.model.numbers import NO_LIMIT
from mofnet.problem.free_cycles import loop_in_words
from mofnet.problem.front_data import KIND_NAMES, FrontData
from mofnet.report.shown_points import thin
from mofnet.report.summary import point_rows
from mofnet.table import Table, formats_of, rows_of, sheet_of
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import Array

MOST_DOTS = 2000  # in a chart
MOST_STEPS = 15_000  # a series holds 32,000 points


class PlanToWrite(NamedTuple):
    flow: Array
    point: Array
    shadow: ShadowPrices | None  # None leaves out what rests on prices
    verdict: str | None = None
    number: int | None = None  # on its front, from 1
    counts: Mapping[str, int] = {}


def _lanes(resources: Resources, plan: PlanToWrite) -> Table:
    """All of them for a plan by itself, and those in use for one of a front."""
    model = resources.model
    arcs = listed_arcs(model, np.arange(resources.arcs) if plan.number is None else np.flatnonzero(plan.flow))
    table = plan_table(model, plan.flow, arcs)
    flow = plan.flow[arcs]
    capacity = model.user_amounts(np.where(model.upper[arcs] == NO_LIMIT, 0, model.upper[arcs]))
    amounts, limits = resources.amounts(plan.flow), resources.limit_of[arcs]  # a shared capacity is used by all
    use = amounts[limits].astype(float) / np.where(capacity > 0, capacity, 1).astype(float)
    columns = [table.number, *table.ends, table.flow, *table.labels, *table.losses]
    columns += [("capacity", _only(model.upper[arcs] != NO_LIMIT, capacity)), ("use", _only(capacity > 0, use))]
    totals = range(len(columns), len(columns) + len(model.objectives))
    columns += [(name, times(cost, flow)) for name, cost in table.unit_costs]
    if plan.shadow:
        columns.append(("worth", _only(np.isin(limits, resources.full(amounts)), plan.shadow.worth[limits])))
    columns += [(f"{name} per unit", cost) for name, cost in table.unit_costs]
    return Table(
        with_fixed_costs(columns, model, model.choices.used(plan.flow), totals) if model.choices else columns, ""
    )


def _only(where: Array, values: Array) -> Array:
    return np.where(where, values.astype(object), "")


def _nodes(resources: Resources, plan: PlanToWrite) -> Table:
    model, expansion = resources.model, resources.expansion

    def summed(ends: Array, arcs: Array, flow: Array = plan.flow) -> Array:
        sums = np.zeros(expansion.entries, plan.flow.dtype)
        np.add.at(sums, expansion.entry_of[ends[arcs]], flow[arcs])
        return tidy(sums, 14)

    lanes = expansion.kind <= BACK
    columns: list[Column] = [
        *node_columns(resources),
        ("in", summed(model.heads, lanes, model.arriving(plan.flow))),
        ("out", summed(model.tails, lanes)),
    ]
    if (hubs := (expansion.kind == THROUGH) & resources.limited[resources.limit_of]).any():
        capacity = np.full(expansion.entries, "", object)
        capacity[model.tails[hubs]] = resources.capacity[resources.limit_of[hubs]]
        columns.append(("capacity", capacity))
    for name, kind, ends in (("stock", STOCK, model.tails), ("unmet", UNMET, model.heads)):
        if (expansion.kind == kind).any():
            columns.append((name, summed(ends, expansion.kind == kind)))
    if plan.shadow:
        columns.append(("marginal cost", plan.shadow.marginal))
    return Table(columns, "")


def _summary(resources: Resources, plan: PlanToWrite) -> Table:
    model, shadow, kind = resources.model, plan.shadow, resources.expansion.kind
    facts: list[tuple[str, Any]] = list(zip(model.objectives, plan.point.tolist(), strict=True))
    if (kind == UNMET).any():
        facts.append(("unmet demand", sum(plan.flow[kind == UNMET].tolist())))
    if model.choices:
        facts.append(("open", ", ".join(choice_texts(model, model.choices.used(plan.flow)))))
    facts.append(("lanes in use", int(np.count_nonzero(plan.flow[kind <= BACK]))))
    facts.append(("limits reached", len(resources.full(resources.amounts(plan.flow)))))
    if plan.verdict:
        facts.append(("status", plan.verdict))
    if model.gain is not None:
        facts.append(("lost", float((plan.flow - model.arriving(plan.flow)).sum())))
    notes = ("loop", loop_in_words(model, plan.flow)), ("accuracy", model.tolerance_in_words(plan.counts))
    facts += [(name, words) for name, words in notes if words]
    if shadow is None:
        facts.append(("prices", "left out, with the worth of capacities and the marginal costs"))
    else:
        for k, weight in enumerate(shadow.weights):
            if k != shadow.goal:
                word = "weight" if shadow.goal is None else "price"
                facts.append((f"{word} of {model.objectives[k]}", float(weight)))
        facts.append(("worth", worth_summary(model, shadow)))
        facts.append(("marginal cost", marginal_summary(model, shadow)))
    return _facts(facts)


def _facts(facts: Sequence[tuple[str, Any]]) -> Table:
    return Table([("item", [name for name, _ in facts]), ("value", [value for _, value in facts])], "")


def _bottlenecks(resources: Resources, plan: PlanToWrite) -> Table:
    assert plan.shadow is not None
    return bottleneck_table(resources, plan.flow, plan.shadow)


def _stacked(
    part: Callable[[Resources, PlanToWrite], Table], resources: Resources, plans: Iterator[PlanToWrite]
) -> Sheet:
    """The rows of each plan in turn, after its number if it has one."""
    tables = (([] if plan.number is None else [plan.number], part(resources, plan)) for plan in plans)
    first = next(tables)
    header = ["point", *first[1].columns] if first[0] else first[1].columns
    rows = ([*number, *row] for number, table in chain([first], tables) for row in rows_of(table)[1:])
    return Sheet(chain([header], rows), formats_of(header))


def write_plan(path: FilePath, resources: Resources, plan: PlanToWrite) -> None:
    check_not_an_input(path, resources.model.files)
    parts = {"flow": _lanes, "summary": _summary, "nodes": _nodes}
    if plan.shadow:
        parts["bottlenecks"] = _bottlenecks
    save_workbook(path, {title: _stacked(part, resources, iter([plan])) for title, part in parts.items()})


def write_front_plans(path: FilePath, front: FrontData, rows: Sequence[int]) -> None:
    """Many plans get only their lanes and summaries."""
    model = front.model
    resources = Resources(front.model)
    is_few = len(rows) <= current_tuning().workbook_priced_plans
    numbers = front.numbers
    priced = (
        {
            row: shadow_prices_of(resources, Criterion.of_point(model, front.points[row]), front.flow(row))
            for row in rows
        }
        if is_few
        else {}
    )
    status = "" if front.found.finished else ", of a PARTIAL front"

    def plans() -> Iterator[PlanToWrite]:
        for row in rows:
            verdict = f"{KIND_NAMES[front.kinds[row]]} point{status}"
            yield PlanToWrite(
                front.flow(row), front.points[row], priced.get(row), verdict, int(numbers[row]), front.counts
            )

    parts = {"flows": _lanes, "summary": _summary}
    if is_few:
        parts |= {"nodes": _nodes, "bottlenecks": _bottlenecks}
    save_workbook(path, {title: _stacked(part, resources, plans()) for title, part in parts.items()})


def _reach(values: Array) -> tuple[float, float]:
    """Round ends for an axis, which would otherwise start at zero."""
    least, most = float(values.min()), float(values.max())
    step = 10.0 ** math.floor(math.log10((most - least) or abs(most) or 1)) / 5
    low = math.floor(least / step)
    high = math.ceil(most / step)
    return low * step, max(high, low + 1) * step


def _charts(front: FrontData, curve: abatement.Curve) -> Sheet:
    model = front.model
    dots = front.points[thin(front, MOST_DOTS)][:, [curve.paid, curve.cut]].astype(float)
    title = "Trade-offs" + (f" ({len(dots):,} of {len(front):,} plans)" if len(dots) < len(front) else "")
    names = [model.objectives[curve.paid], model.objectives[curve.cut]]
    columns = list(dots.T)
    charts = [
        Chart(
            title,
            names,
            1,
            len(dots),
            front.has_faces and len(model.objectives) == 2 and not model.choices,
            list(map(_reach, columns)),
        )
    ]
    if 0 < len(curve.price) <= MOST_STEPS:
        saved, price = abatement.step_corners(curve)
        axes = [abatement.saved_name(model, curve.cut), abatement.price_name(model, curve)]
        reach = [_reach(np.append(0, each)) for each in (saved, price)]
        if steep := abatement.needs_logarithms(curve):
            reach[1] = 10.0 ** math.floor(math.log10(price[0])), 10.0 ** math.ceil(math.log10(price[-1]))
        charts.append(Chart("Marginal abatement curve", axes, 3, len(saved), True, reach, steep))
        names, columns = [*names, axes[0], "price"], [*columns, saved, price]
    rows = zip_longest(*(column.tolist() for column in columns), fillvalue="")
    return Sheet([names, *rows], formats_of(names), charts)


def write_front(path: FilePath, front: FrontData, more: Mapping[str, Array] | None = None) -> None:
    """`more` has columns that follow the kinds of the points."""
    model, numbers = front.model, front.numbers
    check_not_an_input(path, model.files)
    columns = {**(more or {}), "point": numbers}
    facts = [("front", front.summary())]
    sheets = {}
    if len(front):
        facts += [(f"best {name}", best) for name, best in zip(model.objectives, front.ideal.tolist(), strict=True)]
    if len(front) and len(model.objectives) > 1:
        curve = abatement.curve_of(front, *abatement.chosen_pair(model, None, None))
        steps = abatement.abatement_table(front, curve, numbers)
        columns |= abatement.price_ranges(front, curve)
        facts.append(("abatement", steps.summary))
        sheets = {"abatement": sheet_of(steps), "charts": _charts(front, curve)}
    if len(front) and model.choices:
        sheets = {"designs": sheet_of(design_table(front, numbers)), **sheets}
    rows = point_rows(front, columns)
    header = next(rows)
    points = Sheet(chain([header], rows), formats_of(header))
    save_workbook(path, {"points": points, **sheets, "summary": sheet_of(_facts(facts))})
