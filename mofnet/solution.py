"""One flow and what it costs."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mofnet.errors import InputError
from mofnet.formats.plans import at_nodes
from mofnet.model.origins import STOCK, UNMET
from mofnet.network import Network, model_of
from mofnet.problem.routes import walk
from mofnet_kernels.constants import Array


@dataclass(frozen=True, eq=False)
class Solution:
    """One plan.

    Attributes:
        flow: the amount on each arc, in their input order.
        point: its total in each objective, at the costs as they were given.
        value: after `min_cost_flow`, the weighted total.
        potentials: after `min_cost_flow`, the duals that prove it least. An arc whose weighted cost
            - potentials[tail] + potentials[head] is above zero is at its lower bound, and one below zero is full.
        counts: the method's pivots, iterations, nodes or labels.
        bound: after `best_under`, a value that no plan within the limits betters.
        proven: after `best_under`, whether the plan is proven to be the best and non-dominated.
        finished: False if a search stopped before it had reached the gap that was asked for.

    Example:
        >>> plan = mofnet.min_cost_flow(mofnet.Network([0, 0], [1, 1], [3, 5], [4, -4], upper=3))
        >>> plan.flow.tolist(), plan.point.tolist()
        ([3, 1], [14])
    """

    flow: Array
    point: Array
    network: Network = field(repr=False)
    value: float | None = None
    potentials: Array | None = field(default=None, repr=False)
    counts: Mapping[str, int] = field(default_factory=dict, repr=False)
    bound: float | None = None
    proven: bool | None = None
    finished: bool = True

    @property
    def stock(self) -> Mapping[Hashable, float]:
        """What is kept until the next period, by (node, period); only where that is not 0."""
        return at_nodes(model_of(self.network).origins, self.flow, STOCK)

    @property
    def unmet(self) -> Mapping[Hashable, float]:
        """The demand that is not met, by node, or by (node, period); only where that is not 0."""
        return at_nodes(model_of(self.network).origins, self.flow, UNMET)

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
        entries = model.origins.entries if model.origins else len(model.nodes)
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
            A row for each arc: its ends, its labels, its flow and its costs for a unit. Stock and unmet demand have
            rows too, whose `kind` says so.

        Raises:
            InputError: the library is unknown or not installed.

        Example:
            >>> mofnet.min_cost_flow(mofnet.Network([0], [1], [3], [2, -2], nodes="ab")).to_frame()
              from to  flow  cost
            0    a  b     2     3
        """
        return self.network.flow_frame(self.flow, library)


def solution_of(net: Network, flow: Array, **details: Any) -> Solution:
    """The solution for a flow in the model's integers, for mofnet's own use."""
    model = model_of(net)
    return Solution(model.user_amounts(flow), model.user_point(model.own_totals(flow)), net, **details)
