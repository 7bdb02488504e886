"""What one unit more of a capacity, a supply or a demand does to the best total at given weights.

Each figure is a one-sided derivative, so it holds where many duals are optimal too: two full lanes in a row are worth
nothing singly. It depends only on the weights, and not on which of the best flows is at hand.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mofnet.algorithms.mincost.residual_distances import ResidualDistances
from mofnet.decisions.criterion import Criterion, Weights, gain_verb, measure, within_design
from mofnet.decisions.limit_prices import weights_of
from mofnet.decisions.resources import AT_LEAST, AT_MOST, Resources
from mofnet.errors import counted
from mofnet.formats.plan_table import Column
from mofnet.model.cost_rows import Row, weighted_row
from mofnet.model.expansion_map import UNMET
from mofnet.model.figures import tidy
from mofnet.model.numbers import BEYOND, NO_LIMIT, total
from mofnet.model.scaled_model import Model
from mofnet.presolve.diagnosis import feasible_model
from mofnet.presolve.least_cost import minimised
from mofnet.runtime.control import Control
from mofnet.table import Table
from mofnet_kernels.constants import Array

if TYPE_CHECKING:
    from mofnet.decisions.gain_prices import GainResidual

DIGITS = 11  # of the costs that a figure is summed from; the rest is rounding
ROUNDING = 1e-15  # with gains: of the largest marginal cost
PROGRAM_DIGITS = 8  # the same, under side rows


class ShadowPrices(NamedTuple):
    goal: int | None
    weights: Weights
    worth: Array  # per resource
    marginal: Array  # per node in a layer; inf if no more can reach it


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
        limits = np.append(resources.limit_of, np.arange(resources.arcs, resources.first_row))
        paying = np.flatnonzero(resources.limited[limits] & (gain > 0))
        back = self.distances.between(starts[paying], ends[paying], gain[paying], control)
        worth = tidy(gain[paying] - back, DIGITS, gain[paying])
        return np.bincount(limits[paying], worth, len(resources.kind)).astype(float)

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
    shape = max(1, len(expansion.products)), expansion.period_count, len(expansion.sites)
    costs = np.array([np.broadcast_to(cost, shape).ravel() for cost in model.keywords["shortage"]], float)
    terms = np.where(costs < BEYOND, costs, 0) * (np.array(weights, float) * model.signs)[:, None]
    return np.where((costs < BEYOND).any(axis=0), tidy(terms.sum(axis=0), DIGITS, np.abs(terms).sum(axis=0)), np.inf)


def _residual(model: Model, weights: Weights, prices: Array, control: Control) -> "_Residual | GainResidual":
    """With these prices paid on any side rows."""
    if model.gain is not None:
        from mofnet.decisions.gain_prices import NOISE, GainResidual

        shares = np.array([float(weight * abs(unit)) for weight, unit in zip(weights, model.cost_units, strict=True)])
        cost, sizes = shares @ model.costs, np.abs(shares) @ np.abs(model.costs)
        if side := model.side_rows:
            cost, sizes = cost + prices @ side.matrix, sizes + np.abs(prices) @ abs(side.matrix)
        is_tight = (model.upper == NO_LIMIT) & (cost < sizes)  # no cycle may pay by the rounding of a price alone
        return GainResidual(model, cost + is_tight * sizes * NOISE / 10, control)
    if not model.side_rows:
        return _Residual(model, weighted_row(model, weights), control)
    from mofnet.presolve.program_plans import priced_row

    return _Residual(model, priced_row(model, weights, prices), control)


def shadow_prices_at(resources: Resources, goal: int | None, weights: Weights, control: Control) -> ShadowPrices:
    """Under side rows, those are priced by HiGHS, and the network's own figures hold with these prices paid."""
    model, side = feasible_model(resources.model, control), resources.model.side_rows
    prices = np.empty(0)
    if side:
        from mofnet.presolve.program_plans import side_row_prices

        prices = side_row_prices(model, weights, control)
    residual = _residual(model, weights, prices, control)
    marginal = np.minimum(residual.marginal_costs(resources), _shortage_costs(resources, weights))
    worth = residual.worth(resources, control)
    if model.gain is not None:
        marginal[np.abs(marginal) < ROUNDING * np.abs(marginal[np.isfinite(marginal)]).max(initial=0)] = 0
    if side:
        prices, kind = prices[resources.rows], resources.kind[resources.first_row :]
        is_equation = (kind == AT_MOST) & (side.lower == side.upper)[resources.rows]
        prices = np.where(is_equation, np.abs(prices), np.where(kind == AT_LEAST, -prices, prices))
        worth[resources.first_row :] += np.maximum(prices, 0)
        worth, marginal = (tidy(each, PROGRAM_DIGITS, np.abs(each)) for each in (worth, marginal))
    return ShadowPrices(goal, weights, worth, marginal)


def shadow_prices_of(resources: Resources, criterion: Criterion, flow: Array) -> ShadowPrices:
    """Of the plan that has this flow, and answers this question."""
    model, criterion = within_design(resources.model, criterion, flow)
    own, control = resources if model is resources.model else Resources(model), Control()
    return control.run(lambda: shadow_prices_at(own, criterion.goal, weights_of(model, criterion, control), control))


def _of_own_design(model: Model) -> str:
    return " That is within the plan's own design: nothing more is opened." if model.choices else ""


def _counts_single_units(model: Model) -> bool:
    """Whether all amounts are whole numbers, so that a rate holds for a whole unit more."""
    return model.flow_unit.denominator == 1 and model.is_pure


def worth_summary(model: Model, shadow: ShadowPrices) -> str:
    return _meaning_of_worth(model, shadow) + _of_own_design(model)


def _meaning_of_worth(model: Model, shadow: ShadowPrices) -> str:
    counted_in = measure(model, shadow.goal, shadow.weights)
    verb = gain_verb(model, shadow.goal)
    if model.side_rows:
        return (
            f"Worth is a shadow price by HiGHS: the most per unit that a little more room would {verb} in "
            f"{counted_in}, with flows divisible."
        )
    if _counts_single_units(model):
        return f"Worth is the shadow price: what one unit more would {verb} in {counted_in}."
    return f"Worth is the shadow price: the rate per unit at which a little more would {verb} in {counted_in}."


def bottleneck_table(resources: Resources, flow: Array, shadow: ShadowPrices) -> Table:
    """With integer flows, a side row that has a price counts even if it is not quite reached."""
    model, full = resources.model, resources.full(resources.amounts(flow))
    full = np.union1d(full, resources.first_row + np.flatnonzero(shadow.worth[resources.first_row :]))
    order = np.argsort(-shadow.worth[full], kind="stable")
    columns: list[Column] = [(name, [cells[row] for row in order.tolist()]) for name, cells in resources.columns(full)]
    summary = "No lane or node is full."
    if len(full):
        summary = f"{counted(len(full), 'bottleneck')}. {worth_summary(model, shadow)}"
    columns += [("capacity", resources.capacity[full][order]), ("worth", shadow.worth[full][order])]
    return Table(columns, summary, model.files)


def node_columns(resources: Resources) -> list[Column]:
    """A row for each node in each period: its name, and its supply or demand."""
    expansion, model = resources.expansion, resources.model
    columns: list[Column] = [("node", list(expansion.sites) * expansion.layers)]
    columns += expansion.layer_columns(np.arange(expansion.layers).repeat(len(expansion.sites)).tolist())
    amounts = (model.user_amounts(side[: expansion.entries]) for side in (model.offered, model.demanded))
    return [*columns, *zip(("supply", "demand"), amounts, strict=True)]


def marginal_summary(model: Model, shadow: ShadowPrices) -> str:
    counted_in = measure(model, shadow.goal, shadow.weights)
    step = "one unit more" if _counts_single_units(model) else "each unit of a little more"
    summary = f"A marginal cost is what {step} of demand at a node would take in {counted_in}."
    summary += _of_own_design(model)
    if model.gain is None and not model.supply.sum():
        summary += " No supply is spare, so it comes from the cheapest source as extra supply"
        summary += "; a negative cost means that this relieves another source." if (shadow.marginal < 0).any() else "."
    if np.isinf(shadow.marginal).any():
        summary += " Where it is empty or infinite, no more can get there."
    return summary


def marginal_table(resources: Resources, shadow: ShadowPrices) -> Table:
    columns = [*node_columns(resources), ("marginal cost", shadow.marginal)]
    return Table(columns, marginal_summary(resources.model, shadow), resources.model.files)
