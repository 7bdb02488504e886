"""What goes in."""

import inspect
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mofnet.errors import InputError, did_you_mean, refusing_warnings
from mofnet.model.building import build_model
from mofnet.model.figures import times
from mofnet.model.naming import without_names
from mofnet.model.network_input import NetworkInput
from mofnet.model.numbers import exact
from mofnet.model.read_only import read_only, unchangeable
from mofnet.model.scaled_model import Model, Objective, listed
from mofnet_kernels.constants import Array


class Network:
    """A directed network with one or more costs on each arc. It copies its input and never changes; see `replace`.

    Parameters:
        tails, heads: the ends of each arc: places from 0, or names of nodes.
        costs: of shape (arcs, objectives), or (arcs,) for one objective. A masked cost closes its arc.
        supply: per node; positive at a source, negative at a sink. Values of nodes may be mappings from their names.
        lower, upper: bounds on each arc's flow, or one for all arcs. An upper of None or inf is no limit.
        objectives, nodes: names.
        maximize: the objectives to maximise, by name or place; or True or False, for all or for each.
        surplus: let supply that is not needed stay at its source.
        divisible: flows may be any real amount. By default they may if a supply or bound is fractional.
        flow_unit: flows are whole multiples of this instead.
        round_supplies: round supplies that are not such multiples, keeping their balance.
        two_way: per arc, or for all: it can be used in either direction, at the same costs and capacity.
        periods: their names in order, or their number. `supply` and the values of nodes below may then have a row for
            each; else they hold in all. With periods or shortage, supply that is not needed stays unused.
        period, lead_time: per arc: the only period in which it runs, or None; and how many later its flow arrives.
        demand: per node, as positive amounts, apart from the supply. A node may have both.
        node_capacity, node_costs: the most that leaves a node by arcs in a period, and the costs of each such unit.
        storage, holding: the most that a node keeps until the next period, and the costs of each such unit.
        shortage: the costs of each unit of a node's demand that goes unmet; None where it must be met.
        node_lower, storage_lower: the least that leaves a node by arcs in a period (a minimum throughput), and the
            least that it keeps until the next (a safety stock). Without `storage`, such a node can keep any amount.
        products: their names, or their number. `supply` and `demand` then have a first axis for them. The bounds of
            arcs, nodes and stores are for all products together. A value of nodes that is given with axes of products,
            periods and nodes is for each product by itself; a bound may have a further row, for all together.
        product: per arc: the only product that it carries, or None for any.
        constraints: a `scipy.optimize.LinearConstraint`, or a mapping from names to those. It has a column for each
            arc, whose flow is summed over periods, products and directions.
        gain: per arc, or for all: of each unit that leaves, so much arrives. Costs and bounds count what leaves.
        storage_gain: per node: of each unit that it keeps, so much is left in the next period. With any gain but 1,
            flows are divisible. Without `surplus`, all the supply must still be sent.
        fixed_costs, node_fixed_costs: per arc, and per node: paid once if the arc ever carries flow, or if flow ever
            leaves the node by an arc. None may reward opening.

    The costs of nodes, and fixed costs, have the objectives as their last axis. With any keyword from `two_way` on, the
    network is expanded, with a copy of each node and arc for every period and product. Its arrays and `flow` describe
    that expanded network. Frames and messages keep to the user's terms.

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
        two_way: Any = False,
        lead_time: Any = 0,
        periods: Sequence[Hashable] | int | None = None,
        period: Any = None,
        demand: Any = None,
        node_capacity: Any = None,
        node_costs: Any = None,
        storage: Any = None,
        holding: Any = None,
        shortage: Any = None,
        node_lower: Any = None,
        storage_lower: Any = None,
        products: Sequence[Hashable] | int | None = None,
        product: Any = None,
        constraints: Any = None,
        gain: Any = None,
        storage_gain: Any = None,
        fixed_costs: Any = None,
        node_fixed_costs: Any = None,
    ) -> None:
        keywords = {name: value for name, value in locals().items() if name != "self"}
        self._model = build_model(NetworkInput(**without_names(keywords, {})))

    def __setattr__(self, name: str, value: Any) -> None:
        if name in KEYWORDS:
            raise AttributeError(unchangeable(name))
        super().__setattr__(name, value)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The name of each objective."""
        return self._model.objectives

    @cached_property
    def nodes(self) -> Sequence[Hashable]:
        """The name of each node. With periods, a name is a pair such as ("Mill", 3)."""
        return tuple(self._model.nodes) if self._model.expansion else self._model.nodes

    @property
    def tails(self) -> Array:
        """The place of the node that each arc leaves."""
        return read_only(self._model.tails, "tails")

    @property
    def heads(self) -> Array:
        """The place of the node that each arc enters."""
        return read_only(self._model.heads, "heads")

    @cached_property
    def costs(self) -> Array:
        """Of shape (arcs, objectives)."""
        return read_only(np.column_stack([self._model.user_costs(k) for k in range(len(self.objectives))]), "costs")

    @property
    def supply(self) -> Array:
        """Per node, less its demand, after any rounding."""
        return read_only(self._model.user_amounts(self._model.supply), "supply")

    @property
    def lower(self) -> Array:
        """The least flow on each arc, after any rounding."""
        return read_only(self._model.user_amounts(self._model.lower), "lower")

    @property
    def upper(self) -> Array:
        """The capacities, after any rounding; floats, with inf, if an arc has none."""
        return read_only(self._model.user_capacities(), "upper")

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

    @property
    def columns(self) -> Mapping[str, Mapping[str, str]]:
        """For each table that it was read from, what each column was taken as. A sheet that was not used has none."""
        return self._model.reading

    def __repr__(self) -> str:
        names = ", ".join(f"{name} (max)" if name in self.maximize else name for name in self.objectives)
        flows = "; divisible flows" if self.divisible else ""
        if self._model.expansion:
            sizes = f"{len(self._model.nodes):,} nodes and {self._model.arcs:,} arcs"
            flows += f"; its arrays are of an expanded network with {sizes}"
        return f"<Network: {self._model.size_in_words()}; objectives {names}{flows}>"

    def replace(self, **keywords: Any) -> "Network":
        """A new network with some keywords changed, to ask "what if". They are in terms of your own arcs and nodes.

        Parameters:
            keywords: any of `Network`. An array replaces all the values, in the order of `to_frames`. A mapping
                changes only those that it names: an arc by its place, by (from, to) or by (from, to, label); a node by
                its name or by (name, period); and one objective's costs by its name. If the demand was given as
                negative supplies, `demand` takes their place, and the reverse.

        Returns:
            The network that the changed keywords would have made. This one stays as it is.

        Raises:
            InputError: a keyword, an arc or a node is unknown, or a value is malformed.

        Example:
            >>> closed = lanes.replace(upper={0: 0})
            >>> mofnet.pareto_front(closed).points.tolist()
            [[6, 4]]
            >>> lanes.replace(costs={"co2": [5, 1]}, supply={0: 3, 1: -3}).costs.tolist()
            [[1, 5], [3, 1]]
        """
        from mofnet.model.changing import with_changes

        if unknown := [name for name in keywords if name not in KEYWORDS]:
            hint = " (the capacities of arcs are upper=)" if unknown[0] == "capacity" else ""
            raise InputError(f"Network has no keyword {unknown[0]!r}{hint or did_you_mean(unknown[0], KEYWORDS)}")
        return finished_network(with_changes(self._model, keywords))

    def to_frames(self, library: str = "pandas") -> tuple[Any, Any]:
        """The tables of your own arcs and nodes, which `from_frame` takes back.

        Parameters:
            library: "pandas" or "polars".

        Returns:
            A frame with a row for each arc, and one with a row for each node in each period. No limit is inf. The
            column `mofnet` of the second has the settings that tables have no other place for, such as `surplus`.

        Raises:
            InputError: the library is unknown or not installed.

        Example:
            >>> arcs, nodes = lanes.to_frames()
            >>> arcs
               from  to  capacity  cost  co2
            0     0   1       inf     1    5
            1     0   1       inf     3    2
            >>> mofnet.Network.from_frame(arcs[arcs["co2"] < 5], nodes)
            <Network: 2 nodes, 1 arc; objectives cost, co2>
        """
        from mofnet.formats.frames import to_frame
        from mofnet.formats.tables.writing import frame_columns

        arcs, nodes = (to_frame(columns, library) for columns in frame_columns(self._model))
        return arcs, nodes

    def to_networkx(self) -> Any:
        """A NetworkX graph of your own arcs and nodes, by its conventions.

        Returns:
            A DiGraph, or a MultiDiGraph if arcs are parallel. Edges have each objective's cost, the labels and any
            `capacity` and `lower`; a two-way arc is an edge each way. Nodes have a `demand`, which is negative for a
            supply, and with periods is a mapping from them. `from_networkx` takes back arcs, gains and supplies.

        Raises:
            InputError: NetworkX is not installed.

        Example:
            >>> list(lanes.to_networkx().edges(data="co2"))
            [(0, 1, 5), (0, 1, 2)]
        """
        from mofnet.formats.graphs import to_networkx

        return to_networkx(self._model)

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
            options: maximize, surplus, divisible, flow_unit and round_supplies, as for `Network`. `gain` and
                `node_capacity` each name an attribute. `fixed_costs` and `node_fixed_costs` name one for the first
                objective, or map objectives to attributes.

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
    def from_frame(cls, arcs: Any, nodes: Any = None, **options: Any) -> "Network":
        """From pandas or polars frames, whose columns are recognised as in a CSV file.

        Parameters:
            arcs: a frame with a row for each arc.
            nodes: a frame of nodes, a mapping from node to supply, or a list of those; none with a source and a target.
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

        with refusing_warnings(options.pop("strict", False)):
            model = from_frames(arcs, nodes, options)
        return finished_network(model)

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
            supply, demand: the amounts of the sources and of the sinks, none negative. Frames, series and mappings are
                paired by their labels, which name the nodes.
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
            amount: how much goes from the one to the other. One unit takes one route, unless the network was made
                with `divisible=True`.

        Returns:
            A network, of which any question can be asked.

        Raises:
            InputError: there is no such node, or the amount is not positive, or is no multiple of the unit of flow.

        Example:
            >>> roads = mofnet.Network([0, 1, 0], [1, 2, 2], [[1, 4], [1, 4], [5, 3]], [0, 0, 0], nodes="abc")
            >>> [plan.route() for plan in mofnet.pareto_front(roads.trip("a", "c"))]
            [['a', 'b', 'c'], ['a', 'c']]
        """
        from mofnet.model.changing import with_trip

        return network_of(with_trip(self._model, source, target, exact(amount, "the amount")))

    def max_flow(self) -> "Network":
        """The network whose plans all meet as much of the demand as can be met. All else stays where it is.

        Returns:
            A network, of which any question can be asked. `Solution.unmet` says who goes short.

        Raises:
            Infeasible: the lower bounds cannot be met.

        Example:
            >>> plan = mofnet.min_cost_flow(mofnet.Network([0, 0], [1, 2], [3, 1], [5, -4, -4], nodes="abc").max_flow())
            >>> plan.value, plan.unmet
            (7, {'b': 3})
        """
        from mofnet.presolve.max_flow import with_most_flow

        return network_of(with_most_flow(self._model))

    def flow_dict(self, flow: Any) -> Mapping[Any, Any]:
        """A flow as NetworkX gives it.

        Parameters:
            flow: an amount for each arc.

        Returns:
            flow[tail][head], or flow[tail][head][key] where arcs can be parallel. With periods, flow[period] is that.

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
            A row for each arc: its ends, its labels, its flow, its costs for a unit, and its total costs.

        Raises:
            InputError: the flow has another length, or the library is not installed.

        Example:
            >>> mofnet.Network([0], [1], [3], [2, -2], nodes="ab").flow_frame([2])
              from to  flow  cost  total cost
            0    a  b     2     3           6
        """
        from mofnet.formats.design_table import with_fixed_costs
        from mofnet.formats.frames import to_frame
        from mofnet.formats.plan_table import plan_table

        table = plan_table(self._model, self._checked(flow))
        totals = [(f"total {name}", times(costs, table.flow[1])) for name, costs in table.unit_costs]
        columns = [*table.ends, *table.labels, table.flow, *table.losses, *table.unit_costs, *totals]
        if choices := self._model.choices:
            columns = with_fixed_costs(columns, self._model, choices.used(self._checked(flow)), range(-len(totals), 0))
        return to_frame(columns, library)

    def _checked(self, flow: Any) -> Array:
        if np.shape(flow) != (self._model.arcs,):
            raise InputError(f"a flow needs one number for each of the {self._model.arcs:,} arcs")
        return np.asarray(flow)


KEYWORDS = tuple(inspect.signature(Network).parameters)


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


def finished_network(model: Model) -> Network:
    """As `network_of`, for a model that has just been built: if its keywords ask for it, the most flow is found now."""
    net = network_of(model)
    return net.max_flow() if model.keywords.get("max_flow") else net
