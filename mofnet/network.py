"""What goes in."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.model.building import Given, build_model
from mofnet.model.numbers import exact
from mofnet.model.scaled import Model, Objective, listed
from mofnet_kernels.constants import Array


class Network:
    """A directed network with one or more costs on each arc. It copies its input and never changes.

    Parameters:
        tails, heads: the zero-based ends of each arc.
        costs: of shape (arcs, objectives), or (arcs,) for one objective.
        supply: per node; positive at a source, negative at a sink.
        lower, upper: bounds on each arc's flow, or one for all arcs. An upper of None or inf is no limit.
        objectives, nodes: names.
        maximize: the objectives to maximise, by name or place.
        surplus: let supply that is not needed stay at its source.
        divisible: flows may be any real amount. By default they may if a supply or bound is fractional.
        flow_unit: flows are whole multiples of this instead.
        round_supplies: round supplies that are not such multiples, keeping their balance.

    Raises:
        InputError: a value is missing, malformed or out of range. The message names its arc or node.

    Example:
        >>> mofnet.Network([0, 0], [1, 1], [[1, 5], [3, 2]], [4, -4], objectives=["cost", "co2"])
        <Network: 2 nodes, 2 arcs; objectives cost, co2>
    """

    def __init__(
        self,
        tails: Any,
        heads: Any,
        costs: Any,
        supply: Any,
        *,
        lower: Any = 0,
        upper: Any = None,
        objectives: Sequence[str] | None = None,
        maximize: Objective | Iterable[Objective] = (),
        nodes: Sequence[Hashable] | None = None,
        surplus: bool = False,
        flow_unit: Any = None,
        divisible: bool | None = None,
        round_supplies: bool = False,
    ) -> None:
        given = Given(
            tails,
            heads,
            costs,
            supply,
            lower,
            upper,
            objectives,
            maximize,
            nodes,
            surplus,
            flow_unit,
            divisible,
            round_supplies,
        )
        self._model = build_model(given)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The name of each objective."""
        return self._model.objectives

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The name of each node."""
        return self._model.nodes

    @property
    def tails(self) -> Array:
        """The place of the node that each arc leaves."""
        return self._model.tails

    @property
    def heads(self) -> Array:
        """The place of the node that each arc enters."""
        return self._model.heads

    @cached_property
    def costs(self) -> Array:
        """Of shape (arcs, objectives)."""
        costs = np.column_stack([self._model.user_costs(k) for k in range(len(self.objectives))])
        costs.flags.writeable = False
        return costs

    @property
    def supply(self) -> Array:
        """Per node, after any rounding."""
        return self._model.user_amounts(self._model.supply)

    @property
    def lower(self) -> Array:
        """The least flow on each arc, after any rounding."""
        return self._model.user_amounts(self._model.lower)

    @property
    def upper(self) -> Array:
        """The capacities, after any rounding; floats, with inf, if an arc has none."""
        return self._model.user_capacities()

    @property
    def maximize(self) -> tuple[str, ...]:
        """The names of the maximised objectives."""
        return self._model.maximize

    @property
    def surplus(self) -> bool:
        """Whether supply that is not needed stays at its source."""
        return self._model.surplus

    @property
    def divisible(self) -> bool:
        """Whether flows may be any real amount."""
        return self._model.divisible

    def __repr__(self) -> str:
        names = ", ".join(f"{name} (max)" if name in self.maximize else name for name in self.objectives)
        flows = "; divisible flows" if self.divisible else ""
        return f"<Network: {len(self.nodes):,} nodes, {len(self.tails):,} arcs; objectives {names}{flows}>"

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        objectives: Sequence[str] = ("weight",),
        *,
        demand: str = "demand",
        capacity: str = "capacity",
        lower: str = "lower",
        **options: Any,
    ) -> "Network":
        """From a NetworkX graph, by its conventions: negative demand is supply, and no capacity is no limit.

        Parameters:
            graph: a graph or multigraph. An undirected edge becomes an arc each way.
            objectives, demand, capacity, lower: the names of those attributes.
            options: maximize, surplus, divisible, flow_unit and round_supplies, as for `Network`.

        Returns:
            The network, with the graph's nodes as names.

        Raises:
            InputError: an attribute is absent, misplaced or not a number.

        Example:
            >>> import networkx as nx
            >>> graph = nx.DiGraph([("a", "b", {"weight": 3})])
            >>> nx.set_node_attributes(graph, {"a": -2, "b": 2}, "demand")
            >>> mofnet.Network.from_networkx(graph).supply.tolist()
            [2, -2]
        """
        from mofnet.formats.graphs import Attributes, from_networkx

        return network_of(from_networkx(graph, Attributes(list(listed(objectives)), demand, capacity, lower), options))

    @classmethod
    def from_frame(cls, arcs: Any, nodes: Any, **options: Any) -> "Network":
        """From pandas or polars frames, whose columns are recognised as in a CSV file.

        Parameters:
            arcs: a frame with a row for each arc.
            nodes: a frame with a row for each node, or a mapping from node to supply.
            options: those of `mofnet.read`.

        Returns:
            The network, with the frames' names for its nodes and objectives.

        Raises:
            InputError: a column is missing, or a cell is not a number.

        Example:
            >>> import pandas as pd
            >>> arcs = pd.DataFrame({"from": ["a"], "to": ["b"], "cost": [3], "co2": [7]})
            >>> mofnet.Network.from_frame(arcs, {"a": 2, "b": -2}).objectives
            ('cost', 'co2')
        """
        from mofnet.formats.frames import from_frames

        return network_of(from_frames(arcs, nodes, options))

    @classmethod
    def from_sparse(cls, costs: Any, supply: Any, *, lower: Any = 0, upper: Any = None, **options: Any) -> "Network":
        """From SciPy sparse matrices.

        Parameters:
            costs: a matrix for each objective: one, a list, or a mapping from their names.
            supply: per node.
            lower, upper: numbers or sparse matrices. An arc that `upper` leaves out has no limit.
            options: the other keywords of `Network`.

        Returns:
            A network with an arc, in row order, wherever a cost matrix or `upper` stores an entry, even a zero.

        Raises:
            InputError: a matrix is not sparse, or does not match the supplies.

        Example:
            >>> from scipy.sparse import csr_array
            >>> mofnet.Network.from_sparse(csr_array([[0, 3], [0, 0]]), [2, -2]).costs.tolist()
            [[3]]
        """
        from mofnet.formats.matrices import from_sparse

        return network_of(from_sparse(costs, supply, lower, upper, options))

    @classmethod
    def from_transport(cls, costs: Any, supply: Any, demand: Any, *, upper: Any = None, **options: Any) -> "Network":
        """From dense matrices with a row for each source and a column for each sink.

        Parameters:
            costs: a matrix for each objective: one, a list, or a mapping from their names.
            supply, demand: the amounts of the sources and of the sinks, none negative.
            upper: one capacity for all lanes, or a matrix.
            options: the other keywords of `Network`.

        Returns:
            A network with its arcs in row order, so that `flow.reshape(sources, sinks)` is the plan.

        Raises:
            InputError: the shapes differ, or an amount is negative.

        Example:
            >>> net = mofnet.Network.from_transport([[1, 4], [3, 2]], [5, 1], [3, 3])
            >>> mofnet.min_cost_flow(net).flow.reshape(2, 2).tolist()
            [[3, 2], [0, 1]]
        """
        from mofnet.formats.matrices import from_transport

        return network_of(from_transport(costs, supply, demand, upper, options))

    @classmethod
    def from_assignment(cls, costs: Any, **options: Any) -> "Network":
        """From dense matrices whose rows are to be matched with their columns.

        Parameters:
            costs: a matrix for each objective: one, a list, or a mapping from their names.
            options: the other keywords of `Network`.

        Returns:
            A network with its arcs in row order. If the rows and columns differ in number, the fewer are all matched.

        Raises:
            InputError: the matrices are not all of one shape.

        Example:
            >>> mofnet.min_cost_flow(mofnet.Network.from_assignment([[4, 1], [2, 9]])).value
            3
        """
        from mofnet.formats.matrices import from_assignment

        return network_of(from_assignment(costs, options))

    def trip(self, source: Hashable, target: Hashable, amount: float = 1) -> "Network":
        """The same arcs, with one amount to send in place of the supplies. Nothing is checked or indexed again.

        Parameters:
            source, target: nodes, by name.
            amount: how much goes from the one to the other.

        Returns:
            A network, of which any question can be asked.

        Raises:
            InputError: there is no such node, or the amount is not a positive multiple of the unit of flow.

        Example:
            >>> roads = mofnet.Network([0, 1, 0], [1, 2, 2], [[1, 4], [1, 4], [5, 3]], [0, 0, 0], nodes="abc")
            >>> [plan.route() for plan in mofnet.pareto_front(roads.trip("a", "c"))]
            [['a', 'b', 'c'], ['a', 'c']]
        """
        return network_of(self._model.with_trip(source, target, exact(amount, "the amount")))

    def flow_dict(self, flow: Any) -> Mapping[Any, Any]:
        """A flow as NetworkX gives it.

        Parameters:
            flow: an amount for each arc.

        Returns:
            flow[tail][head], or flow[tail][head][key] where arcs can be parallel.

        Raises:
            InputError: the flow has another length.

        Example:
            >>> mofnet.Network([0], [1], [3], [2, -2], nodes="ab").flow_dict([2])
            {'a': {'b': 2}, 'b': {}}
        """
        from mofnet.formats.graphs import flow_dict

        return flow_dict(self._model, self._checked(flow))

    def flow_frame(self, flow: Any, library: str = "pandas") -> Any:
        """A flow as a frame.

        Parameters:
            flow: an amount for each arc.
            library: "pandas" or "polars".

        Returns:
            A row for each arc: its ends, its labels, its flow and its costs for a unit.

        Raises:
            InputError: the flow has another length, or the library is not installed.

        Example:
            >>> mofnet.Network([0], [1], [3], [2, -2], nodes="ab").flow_frame([2])
              from to  flow  cost
            0    a  b     2     3
        """
        from mofnet.formats.frames import to_frame
        from mofnet.formats.plans import plan_table

        table = plan_table(self._model, self._checked(flow))
        return to_frame([*table.ends, *table.labels, table.flow, *table.unit_costs], library)

    def _checked(self, flow: Any) -> Array:
        if np.shape(flow) != self.tails.shape:
            raise InputError(f"a flow needs one number for each of the {len(self.tails):,} arcs")
        return np.asarray(flow)


def model_of(net: Network) -> Model:
    """What is inside a network, for mofnet's own use. Refuses anything else."""
    if not isinstance(net, Network):
        raise InputError(f"expected a Network, not {type(net).__name__}: see mofnet.read and Network.from_networkx")
    return net._model


def network_of(model: Model) -> Network:
    """The network round a model, for mofnet's own use."""
    net = Network.__new__(Network)
    net._model = model
    return net
