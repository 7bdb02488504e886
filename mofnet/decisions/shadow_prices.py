"""What one unit more of a capacity, a supply or a demand does to the best total at given weights.

Each figure is a one-sided derivative, so it holds where many duals are optimal too: two full lanes in a row are worth
nothing singly. It depends only on the weights, and not on which of the best flows is at hand.

A *resource* is what a plan can use up: each arc of the model, and after them the supply of each source.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.mincost.residual_distances import ResidualDistances
from mofnet.decisions.criterion import Criterion, Weights, gain_verb, measure
from mofnet.decisions.limit_prices import weights_of
from mofnet.errors import counted
from mofnet.formats.plan_table import Column, arc_columns
from mofnet.model.cost_rows import Row, weighted_row
from mofnet.model.expansion_map import ARC_KINDS, UNMET, ExpansionMap
from mofnet.model.figures import tidy
from mofnet.model.numbers import BEYOND, NO_LIMIT, in_units, total
from mofnet.model.scaled_model import Model
from mofnet.presolve.diagnosis import feasible_model
from mofnet.presolve.least_cost import minimised
from mofnet.runtime.control import Control
from mofnet.table import Table
from mofnet_kernels.constants import Array

DIGITS = 11  # of the costs that a figure is summed from; the rest is rounding
SUPPLY = len(ARC_KINDS)
RESOURCE_KINDS = (*ARC_KINDS, "supply")
AS_GOOD_AS_FULL = 1 - 1e-12  # a continuous amount may have lost its last digits


class Resources:
    def __init__(self, model: Model) -> None:
        self.model, self.arcs = model, model.arcs
        self.expansion = model.expansion or ExpansionMap.plain(model.nodes, self.arcs)
        self.sources = np.flatnonzero(model.offered[: self.expansion.entries])
        self.kind = np.append(self.expansion.kind, np.full(len(self.sources), SUPPLY, np.int8))

    @cached_property
    def limited(self) -> Array:
        """Whether each can hold a plan back. A closed lane cannot, nor a supply that must all be sent."""
        upper = self.model.upper
        of_arcs = (upper != NO_LIMIT) & (upper > 0) & (self.expansion.kind != UNMET)
        return np.append(of_arcs, np.full(len(self.sources), self.model.surplus))

    @cached_property
    def capacity(self) -> Array:
        """In the user's units, where it is `limited`."""
        whole = np.append(self.model.upper, self.model.offered[self.sources])
        return self.model.user_amounts(np.where(self.limited, whole, 0))

    def amounts(self, flow: Array) -> Array:
        """From a flow in the user's units."""
        model = self.model
        sent, moved = np.zeros((2, len(model.supply)), flow.dtype)
        used = np.flatnonzero(flow)
        for ends, sign in ((model.tails, 1), (model.heads, -1)):
            np.add.at(sent, ends[used], sign * flow[used])
            np.add.at(moved, ends[used], np.abs(flow[used]))
        own = model.user_amounts(model.demanded[self.sources])
        return np.append(flow, tidy(sent[self.sources] + own, 14, moved[self.sources] + own))

    def full(self, amounts: Array) -> Array:
        """The places of those that are at their limit."""
        capacity = self.capacity
        if capacity.dtype.kind == "f":
            capacity = np.maximum(capacity * AS_GOOD_AS_FULL, capacity - self._least_step / 2)
            capacity = np.maximum(capacity - self.model.doubt * float(self.model.flow_unit), capacity / 2)
        return np.flatnonzero(self.limited & (amounts >= capacity))

    @property
    def _least_step(self) -> float:
        return np.inf if self.model.divisible else float(in_units(np.ones(1, np.int64), self.model.flow_unit)[0])

    def columns(self, resources: Array) -> list[Column]:
        """Those that name these items, which are in order."""
        arcs = resources[resources < self.arcs]
        expansion = self.expansion
        period, site = np.divmod(self.sources[resources[len(arcs) :] - self.arcs], max(1, len(expansion.sites)))
        names = [expansion.sites[each] for each in site.tolist()]
        blank = [""] * len(site)
        number, ends, _ = arc_columns(self.model, arcs)
        columns: list[Column] = [
            (number[0], number[1].tolist() + blank),
            *((end, cells + names) for end, cells in ends),
        ]
        if expansion.periods:
            periods = np.append(expansion.period[arcs], period).tolist()
            columns.append(("period", [expansion.periods[each] for each in periods]))
        columns.append(("kind", [RESOURCE_KINDS[kind] for kind in self.kind[resources].tolist()]))
        labels = self.model.labels.items()
        return columns + [(name, [texts[arc] for arc in arcs.tolist()] + blank) for name, texts in labels]


class ShadowPrices(NamedTuple):
    goal: int | None
    weights: Weights
    worth: Array  # per item
    marginal: Array  # per node in a period; inf if no more can reach it


class _Residual:
    """The model's arcs, and one from each source to a last node that takes what is not needed."""

    def __init__(self, model: Model, row: Row, control: Control) -> None:
        flow, potential, unit = minimised(model, [row], "auto", control, own_supply_first=False)
        self.cost = (row if unit == row.unit else row.unrounded()).cost
        self.model, self.unit = model, unit
        self.store = len(model.supply)
        self.sources = np.flatnonzero(model.offered)
        left = model.supply.copy()
        np.subtract.at(left, model.tails, flow)
        np.add.at(left, model.heads, flow)
        left = left[self.sources]
        doubt = model.doubt  # room that rounding alone may have left is no room
        self.has_spare = bool((left > doubt).any())
        potential = np.append(potential, 0 if left.any() or not len(left) else potential[self.sources].max())
        self.tails = np.append(model.tails, self.sources)
        self.heads = np.append(model.heads, np.full(len(left), self.store))
        cost = np.append(self.cost, np.zeros(len(left), np.int64))
        self.reduced = self.in_units(cost - potential[self.tails] + potential[self.heads])
        self.potential = self.in_units(potential - potential[-1])
        rises = np.append(flow + doubt < model.upper, (left + doubt < model.offered[self.sources]) & model.surplus)
        falls = np.append(flow - doubt > model.lower, left > doubt)
        self.distances = ResidualDistances(
            np.append(self.tails[rises], self.heads[falls]),
            np.append(self.heads[rises], self.tails[falls]),
            np.append(self.reduced[rises], -self.reduced[falls]),
            self.store + 1,
        )

    def in_units(self, costs: Array) -> Array:
        if costs.dtype == object:
            return (costs * self.unit.numerator / self.unit.denominator).astype(float)
        return costs * float(self.unit)

    def worth(self, resources: Resources, control: Control) -> Array:
        """A unit more on an arc must come back from its head to its tail. A unit more of supply need not be used."""
        gain = np.append(-self.reduced[: resources.arcs], -self.potential[resources.sources])
        starts = np.append(self.heads[: resources.arcs], resources.sources)
        ends = np.append(self.tails[: resources.arcs], np.full(len(resources.sources), self.store))
        paying = np.flatnonzero(resources.limited & (gain > 0))
        worth = np.zeros(len(gain))
        back = self.distances.between(starts[paying], ends[paying], gain[paying], control)
        worth[paying] = tidy(gain[paying] - back, DIGITS, gain[paying])
        return worth

    def marginal_costs(self, resources: Resources) -> Array:
        """From the supply that is left; or where none is, from any source."""
        sources = np.array([self.store]) if self.has_spare else self.sources
        reduced = self.distances.from_any(sources, self.potential[sources])
        costs = tidy(reduced - self.potential, DIGITS, np.maximum(np.abs(reduced), np.abs(self.potential)))
        return costs[: resources.expansion.entries]


def _shortage_costs(resources: Resources, weights: Weights) -> Array:
    """Of a unit more of unmet demand at each node in each period, even one with no demand; inf if not allowed."""
    model, expansion = resources.model, resources.expansion
    unmet = expansion.kind == UNMET
    if "shortage" not in model.keywords or (unmet.any() and model.supply[-1] < total(model.upper[unmet])):
        return np.full(expansion.entries, np.inf)
    shape = max(1, len(expansion.periods)), len(expansion.sites)
    costs = np.array([np.broadcast_to(cost, shape).ravel() for cost in model.keywords["shortage"]], float)
    terms = np.where(costs < BEYOND, costs, 0) * (np.array(weights, float) * model.signs)[:, None]
    return np.where((costs < BEYOND).any(axis=0), tidy(terms.sum(axis=0), DIGITS, np.abs(terms).sum(axis=0)), np.inf)


def shadow_prices_at(resources: Resources, goal: int | None, weights: Weights, control: Control) -> ShadowPrices:
    residual = _Residual(feasible_model(resources.model, control), weighted_row(resources.model, weights), control)
    marginal = np.minimum(residual.marginal_costs(resources), _shortage_costs(resources, weights))
    return ShadowPrices(goal, weights, residual.worth(resources, control), marginal)


def shadow_prices_of(resources: Resources, criterion: Criterion) -> ShadowPrices:
    control = Control()
    return control.run(
        lambda: shadow_prices_at(resources, criterion.goal, weights_of(resources.model, criterion, control), control)
    )


def _counts_single_units(model: Model) -> bool:
    """Whether all amounts are whole numbers, so that a rate holds for a whole unit more."""
    return model.flow_unit.denominator == 1


def worth_summary(model: Model, shadow: ShadowPrices) -> str:
    counted_in = measure(model, shadow.goal, shadow.weights)
    verb = gain_verb(model, shadow.goal)
    if _counts_single_units(model):
        return f"Worth is the shadow price: what one unit more would {verb} in {counted_in}."
    return f"Worth is the shadow price: the rate per unit at which a little more would {verb} in {counted_in}."


def bottleneck_table(resources: Resources, flow: Array, shadow: ShadowPrices) -> Table:
    full = resources.full(resources.amounts(flow))
    worth = shadow.worth[full]
    order = np.argsort(-worth, kind="stable")
    names = [(name, [cells[row] for row in order.tolist()]) for name, cells in resources.columns(full)]
    summary = "No lane or node is full."
    if len(full):
        summary = f"{counted(len(full), 'limit')} reached. {worth_summary(resources.model, shadow)}"
    return Table(
        [*names, ("capacity", resources.capacity[full[order]]), ("worth", worth[order])], summary, resources.model.files
    )


def node_columns(resources: Resources) -> list[Column]:
    """A row for each node in each period: its name, and its supply or demand."""
    expansion, model = resources.expansion, resources.model
    columns: list[Column] = [("node", list(expansion.sites) * max(1, len(expansion.periods)))]
    if expansion.periods:
        columns.append(("period", [period for period in expansion.periods for _ in expansion.sites]))
    amounts = (model.user_amounts(side[: expansion.entries]) for side in (model.offered, model.demanded))
    return [*columns, *zip(("supply", "demand"), amounts, strict=True)]


def marginal_summary(model: Model, shadow: ShadowPrices) -> str:
    counted_in = measure(model, shadow.goal, shadow.weights)
    step = "one unit more" if _counts_single_units(model) else "each unit of a little more"
    summary = f"A marginal cost is what {step} of demand at a node would take in {counted_in}."
    if not model.supply.sum():
        summary += " No supply is spare, so it comes from the cheapest source as extra supply"
        summary += "; a negative cost means that this relieves another source." if (shadow.marginal < 0).any() else "."
    if np.isinf(shadow.marginal).any():
        summary += " Where it is empty or infinite, no more can get there."
    return summary


def marginal_table(resources: Resources, shadow: ShadowPrices) -> Table:
    columns = [*node_columns(resources), ("marginal cost", shadow.marginal)]
    return Table(columns, marginal_summary(resources.model, shadow), resources.model.files)
