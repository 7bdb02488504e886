"""One flow and what it costs."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mofnet.decisions.criterion import Criterion, weighted_sum, within_design
from mofnet.errors import InputError, counted
from mofnet.formats.design_table import choice_names, design_in_words
from mofnet.formats.plan_table import at_nodes
from mofnet.model.expansion_map import BACK, STOCK, UNMET
from mofnet.network import Network, model_of
from mofnet.problem.free_cycles import loop_in_words
from mofnet.problem.reduced_problem import walk
from mofnet_kernels.constants import Array

if TYPE_CHECKING:
    from mofnet.decisions.resources import Resources
    from mofnet.decisions.shadow_prices import ShadowPrices
    from mofnet.table import Table


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """One plan.

    Attributes:
        flow: the amount on each arc, in their input order.
        point: its total in each objective, at the costs as they were given.
        value: after `min_cost_flow` or `best_at`, the weighted total.
        potentials: likewise, the duals that prove it least. An arc whose weighted cost
            - potentials[tail] + potentials[head] is above zero is at its lower bound, and one below zero is full.
        counts: the method's pivots, iterations, nodes or labels.
        bound: after `best_under`, a value that no plan within the limits beats.
        proven: after `best_under`, whether the plan is proven to be the best and non-dominated.
        finished: False if a search stopped before it had reached the gap that was asked for.

    Example:
        >>> plan = mofnet.min_cost_flow(mofnet.Network([0, 0], [1, 1], [3, 5], [4, -4], upper=3))
        >>> plan.flow.tolist(), plan.point.tolist()
        ([3, 1], [14])
    """

    flow: Array
    point: Array
    network: Network
    value: float | None = None
    potentials: Array | None = None
    counts: Mapping[str, int] = field(default_factory=dict)
    bound: float | None = None
    proven: bool | None = None
    finished: bool = True
    _criterion: Criterion | None = None  # None for a plan that answers no question of its own

    def __repr__(self) -> str:
        return f"<Solution: {summary_of(self)}>"

    def _repr_html_(self) -> str:
        from mofnet.report.summary import plan_as_html

        return plan_as_html(model_of(self.network), self.flow, summary_of(self))

    @property
    def exact(self) -> bool:
        """False if a claim rests on a floating-point tolerance, as with gains, or wherever HiGHS had a part."""
        return model_of(self.network).tolerance_in_words(self.counts) is None

    @property
    def opened(self) -> list[Hashable]:
        """What it pays a fixed cost for: nodes by their names, and then arcs as (tail, head).

        One of several parallel arcs has a third item: its key, a label that tells it apart, or its place.
        """
        model = model_of(self.network)
        return choice_names(model, model.choices.used(self.flow)) if model.choices else []

    @cached_property
    def prices(self) -> Mapping[str, float] | None:
        """After `best_under`: for each limit's name, what the objective gains for a unit more of it.

        That is with flows divisible, and with no change in what is open. A price is never negative, and 0 for a limit
        that is slack. It is worked out on first use. After `best_at` they are the prices that were given, and otherwise
        None.
        """
        from mofnet.decisions.limit_prices import prices_of

        return prices_of(*within_design(model_of(self.network), criterion_of(self), self.flow))

    @cached_property
    def _shadow_prices(self) -> tuple["Resources", "ShadowPrices"]:
        from mofnet.decisions.resources import Resources
        from mofnet.decisions.shadow_prices import shadow_prices_of

        resources = Resources(model_of(self.network))
        return resources, shadow_prices_of(resources, criterion_of(self), self.flow)

    def bottlenecks(self) -> "Table":
        """What holds the plan back: its full lanes, hubs and stores, and the supplies that it uses up.

        Returns:
            A row for each, with its `capacity` and its `worth`: the shadow price, at the plan's prices. The most
            valuable is first. The summary says what those prices are.

        Example:
            >>> net = mofnet.Network([0, 0], [1, 1], [3, 5], [4, -4], upper=[3, 9], nodes="ab")
            >>> mofnet.min_cost_flow(net).bottlenecks()
            1 bottleneck. Worth is the shadow price: what one unit more would save in cost.
            <BLANKLINE>
            arc  from  to  kind  capacity  worth
              1  a     b   lane         3      2
        """
        from mofnet.decisions.shadow_prices import bottleneck_table

        resources, shadow = self._shadow_prices
        return bottleneck_table(resources, self.flow, shadow)

    def marginal_costs(self) -> "Table":
        """What serving one unit more would cost at each node, at the plan's prices.

        Returns:
            A row for each node in each period. The `marginal cost` is inf where no more can get there.

        Example:
            >>> net = mofnet.Network([0, 0], [1, 1], [3, 5], [4, -4], upper=[3, 9])
            >>> mofnet.min_cost_flow(net).marginal_costs()["marginal cost"].tolist()
            [0.0, 5.0]
        """
        from mofnet.decisions.shadow_prices import marginal_table

        return marginal_table(*self._shadow_prices)

    def compare(self, other: "Solution") -> "Table":
        """What changes from this plan to another.

        Parameters:
            other: a plan of this network, or of another with the same objectives, such as one from `Network.replace`.
                Lanes are then paired by their ends and labels.

        Returns:
            A row for each lane whose flow or total differs, with what that adds to each objective. Within one network,
            the summary states the trade in the same words whichever plan comes first.

        Raises:
            InputError: the other plan has other objectives.

        Example:
            >>> front = mofnet.pareto_front(lanes)
            >>> front[2].compare(front[0]).summary
            'Raising cost by 4 lowers co2 by 6. Each unit of co2 saved takes 0.6667 of cost.'
        """
        from mofnet.decisions.comparison import PlanToCompare, comparison_table

        if not isinstance(other, Solution):
            raise InputError(f"expected a Solution to compare with, such as front[3], not {type(other).__name__}")
        plans = (self, "before"), (other, "after")
        return comparison_table(
            *(PlanToCompare(model_of(each.network), each.flow, each.point, title) for each, title in plans)
        )

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook to send on, with sheets for the lanes, a summary, the nodes and the bottlenecks.

        Parameters:
            path: a file that ends in .xlsx.

        Raises:
            InputError: it cannot be written, the network was read from it, or openpyxl is not installed.

        Example:
            >>> mofnet.min_cost_flow(lanes).to_excel("plan.xlsx")
        """
        from mofnet.report.workbooks import PlanToWrite, write_plan

        resources, shadow = self._shadow_prices
        write_plan(path, resources, PlanToWrite(self.flow, self.point, shadow, verdict_of(self), counts=self.counts))

    @property
    def stock(self) -> Mapping[Hashable, float]:
        """What is kept until the next period, by (node, period); only where that is not 0."""
        return at_nodes(model_of(self.network).expansion, self.flow, STOCK)

    @property
    def unmet(self) -> Mapping[Hashable, float]:
        """The demand that is not met, by node, or by (node, period); only where that is not 0."""
        return at_nodes(model_of(self.network).expansion, self.flow, UNMET)

    def route(self) -> list[Hashable]:
        """The nodes that the plan of a trip passes.

        Returns:
            Their names, from the source to the target; none if nothing flows.

        Raises:
            InputError: the flow splits, or has a loop.

        Example:
            >>> mofnet.min_cost_flow(mofnet.Network([1, 0], [2, 1], [3, 4], [1, 0, -1], nodes="abc")).route()
            ['a', 'b', 'c']
        """
        model = model_of(self.network)
        if not self.flow.any():
            return []
        arcs = walk(model, self.flow)
        if arcs is None:
            raise InputError("this plan is not one route: its flow splits or has a loop. See to_frame for its arcs")
        entries = model.expansion.entries if model.expansion else len(model.nodes)
        return [model.nodes[node] for node in (model.tails[arcs[0]], *model.heads[arcs]) if node < entries]

    def to_dict(self) -> Mapping[Any, Any]:
        """The flow as NetworkX gives it.

        Returns:
            flow[tail][head], or flow[tail][head][key] where arcs can be parallel.

        Example:
            >>> mofnet.min_cost_flow(mofnet.Network([0], [1], [3], [2, -2], nodes="ab")).to_dict()
            {'a': {'b': 2}, 'b': {}}
        """
        return self.network.flow_dict(self.flow)

    def to_frame(self, library: str = "pandas") -> Any:
        """The flow as a frame.

        Parameters:
            library: "pandas" or "polars".

        Returns:
            A row for each arc: its ends, its labels, its flow, its costs for a unit and its total costs. Stock and
            unmet demand have rows too, whose `kind` says so, and so has each fixed cost that is paid. With gains, the
            flow is what leaves, and there are columns for what `arrives` and what is `lost`.

        Raises:
            InputError: the library is unknown or not installed.

        Example:
            >>> mofnet.min_cost_flow(mofnet.Network([0], [1], [3], [2, -2], nodes="ab")).to_frame()
              from to  flow  cost  total cost
            0    a  b     2     3           6
        """
        return self.network.flow_frame(self.flow, library)


def solution_of(net: Network, flow: Array, **details: Any) -> Solution:
    """The solution for a flow in the model's integers, for mofnet's own use."""
    model = model_of(net)
    return Solution(model.user_amounts(flow), model.user_point(model.own_totals(flow)), net, **details)


def criterion_of(solution: Solution) -> Criterion:
    """The question that it answers, for mofnet's own use."""
    return solution._criterion or Criterion.of_point(model_of(solution.network), solution.point)


def totals_of(solution: Solution) -> str:
    """Its totals, what it opens, and any unmet demand and losses, in words, for mofnet's own use."""
    totals = zip(solution.network.objectives, solution.point.tolist(), strict=True)
    words = ", ".join(f"{name} {total}" for name, total in totals)
    model, amounts = model_of(solution.network), {"unmet demand": sum(solution.unmet.values())}
    if model.gain is not None:
        lost = solution.flow - model.arriving(solution.flow)
        amounts |= {"lost": lost[lost > 0].sum(), "gained": -lost[lost < 0].sum()}
    opened = [f"opens {design_in_words(model, model.choices.used(solution.flow))}"] if model.choices else []
    return "; ".join([words, *opened, *(f"{name} {amount:.12g}" for name, amount in amounts.items() if amount)])


def cautions_of(solution: Solution) -> list[str]:
    """Any loop that loses flow, and any tolerance; for mofnet's own use."""
    model = model_of(solution.network)
    return list(filter(None, [loop_in_words(model, solution.flow), model.tolerance_in_words(solution.counts)]))


def weighting_of(solution: Solution) -> str | None:
    """What its `value` adds up, unless that is just its one objective; for mofnet's own use."""
    model = model_of(solution.network)
    weights = solution.value is not None and criterion_of(solution).weights
    if not weights or weights == (1,):
        return None
    return f"weighted total {solution.value} = {weighted_sum(model, criterion_of(solution))}"


def summary_of(solution: Solution) -> str:
    """All that is known of it in one line, for mofnet's own use."""
    expansion = model_of(solution.network).expansion
    used = np.flatnonzero(solution.flow)
    arcs = len(np.unique(expansion.row[used][expansion.kind[used] <= BACK])) if expansion else len(used)
    parts = totals_of(solution), weighting_of(solution), f"{counted(arcs, 'arc')} in use", verdict_of(solution)
    return "; ".join(filter(None, [*parts, *cautions_of(solution)]))


def verdict_of(solution: Solution) -> str | None:
    """What is proven of a plan under limits, for mofnet's own use."""
    if solution.bound is None or (goal := criterion_of(solution).goal) is None:
        return None
    if solution.proven:
        return "proven best within the limits"
    value = solution.point.tolist()[goal]
    bound = solution.bound
    name = solution.network.objectives[goal]
    if value == bound:
        verdict = f"best in {name} within the limits, but not proven non-dominated"
    else:
        nearer = min(abs(value), abs(bound))
        share = f", so this one is within {100 * abs(value - bound) / nearer:.2g}% of the best" if nearer else ""
        verdict = f"no plan within the limits has a better {name} than {bound}{share}"
    return verdict if solution.finished else f"PARTIAL: {verdict}"
