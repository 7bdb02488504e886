"""What goes in."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mofnet.errors import InputError, did_you_mean
from mofnet.model.numbers import NO_LIMIT, in_units
from mofnet.model.scaled import Columns, Model, Objective, build_model
from mofnet_kernels.constants import Array


class Network:
    """A directed network with one or more costs on each arc. It copies its input and never changes.

    tails, heads: the zero-based ends of each arc.
    costs: of shape (arcs, objectives), or (arcs,) for one objective.
    supply: per node; positive at a source, negative at a sink.
    lower, upper: bounds on each arc's flow, or one for all arcs. An upper of None or inf is no limit.
    objectives, nodes: names.
    maximize: the objectives to maximise, by name or place.
    surplus: let supply that is not needed stay at its source.
    flow_unit: flows are whole multiples of this. Fronts of fractional quantities need it.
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
    ) -> None:
        objectives = [objectives] if isinstance(objectives, str) else objectives
        columns = _columns(costs, 1 if objectives is None else len(objectives))
        if objectives is None:
            objectives = [f"cost{k + 1}" for k in range(len(columns))] if len(columns) > 1 else ["cost"]
        self.objectives: tuple[str, ...] = tuple(map(str, objectives))
        if len(set(self.objectives)) != len(columns) or len(self.objectives) != len(columns):
            raise InputError(f"the {len(columns)} objective(s) need a different name each, not {list(self.objectives)}")
        chosen = [maximize] if isinstance(maximize, str | int | np.integer) else maximize
        maximised = [self._objective(each) for each in chosen]
        model = build_model(tails, heads, columns, supply, lower, upper, self.objectives, maximised, flow_unit, surplus)
        if nodes is not None and not isinstance(nodes, range):
            nodes = tuple(nodes.tolist() if isinstance(nodes, np.ndarray) else nodes)
            if len(set(nodes)) != len(nodes):
                raise InputError("two nodes have the same name")
        if nodes is not None and len(nodes) != len(model.supply):
            raise InputError(f"there are {len(model.supply):,} supplies but {len(nodes):,} node names")
        self._adopt(model, self.objectives, range(len(model.supply)) if nodes is None else nodes)

    def _adopt(self, model: Model, objectives: Sequence[str], nodes: Sequence[Hashable]) -> "Network":
        for array in model[:6]:
            array.flags.writeable = False
        self._model, self.objectives = model, tuple(objectives)
        self.nodes: Sequence[Hashable] = nodes
        self._keys: Sequence[Hashable] | None = None  # of the edges, if it came from a multigraph
        self._labels: dict[str, list[str]] = {}  # the other columns of its table, which tell parallel arcs apart
        return self

    @classmethod
    def _of(cls, model: Model, objectives: Sequence[str], nodes: Sequence[Hashable]) -> "Network":
        return cls.__new__(cls)._adopt(model, objectives, nodes)

    def _objective(self, objective: Objective) -> int:
        """The place of an objective that is given by name or place."""
        if isinstance(objective, int | np.integer) and 0 <= objective < len(self.objectives):
            return int(objective)
        for key in (str, str.casefold):
            names = list(map(key, self.objectives))
            if isinstance(objective, str) and key(objective) in names:
                return names.index(key(objective))
        hint = did_you_mean(objective, self.objectives) if isinstance(objective, str) else ""
        raise InputError(f"there is no objective {objective!r}{hint}: the objectives are {', '.join(self.objectives)}")

    def _arc_name(self, arc: int) -> str:
        return f"{self.nodes[self.tails[arc]]} -> {self.nodes[self.heads[arc]]}"

    @property
    def tails(self) -> Array:
        return self._model.tails

    @property
    def heads(self) -> Array:
        return self._model.heads

    @cached_property
    def costs(self) -> Array:
        """Of shape (arcs, objectives), as they are solved: after any rounding."""
        model = self._model
        costs = np.column_stack([in_units(row, unit) for row, unit in zip(model.costs, model.cost_units, strict=True)])
        costs.flags.writeable = False
        return costs

    @property
    def supply(self) -> Array:
        return in_units(self._model.supply, self._model.flow_unit)

    @property
    def lower(self) -> Array:
        return in_units(self._model.lower, self._model.flow_unit)

    @property
    def upper(self) -> Array:
        """The capacities; floats, with inf, if an arc has none."""
        unlimited = self._model.upper == NO_LIMIT
        upper = in_units(np.where(unlimited, 0, self._model.upper), self._model.flow_unit)
        return np.where(unlimited, np.inf, upper) if unlimited.any() else upper

    @property
    def maximize(self) -> tuple[str, ...]:
        """The names of the maximised objectives."""
        return tuple(name for name, unit in zip(self.objectives, self._model.cost_units, strict=True) if unit < 0)

    @property
    def surplus(self) -> bool:
        return self._model.surplus

    def __repr__(self) -> str:
        names = ", ".join(name + " (max)" * (name in self.maximize) for name in self.objectives)
        return f"<Network: {len(self.nodes):,} nodes, {len(self.tails):,} arcs; objectives {names}>"

    @classmethod
    def from_networkx(
        cls, graph: Any, objectives: Sequence[str] = ("weight",), *, demand: str = "demand",
        capacity: str = "capacity", lower: str = "lower", **options: Any,
    ) -> "Network":  # fmt: skip
        """From a NetworkX graph or multigraph, by its conventions: negative demand is supply, no capacity is no limit.

        An undirected edge becomes an arc each way. `options` are maximize, surplus and flow_unit.
        """
        from mofnet.formats.graphs import from_networkx

        return from_networkx(graph, objectives, demand, capacity, lower, options)

    @classmethod
    def from_frame(cls, arcs: Any, nodes: Any, **options: Any) -> "Network":
        """From a pandas or polars frame of arcs, and one of nodes or a mapping from node to supply.

        Columns are recognised as in a CSV file, and `options` are those of `mofnet.read`.
        """
        from mofnet.formats.frames import from_frames

        return from_frames(arcs, nodes, options)

    @classmethod
    def from_sparse(cls, costs: Any, supply: Any, *, lower: Any = 0, upper: Any = None, **options: Any) -> "Network":
        """From a SciPy sparse matrix per objective: one, a list, or a mapping from their names.

        There is an arc, in row order, wherever a cost matrix or `upper` stores an entry, even a zero.
        The bounds are numbers or sparse matrices; an arc that `upper` leaves out has no limit.
        """
        from mofnet.formats.matrices import from_sparse

        return from_sparse(costs, supply, lower, upper, options)

    @classmethod
    def from_transport(cls, costs: Any, supply: Any, demand: Any, *, upper: Any = None, **options: Any) -> "Network":
        """From a dense (sources, sinks) matrix per objective: one, a list, or a mapping from their names.

        Arcs are in row order, so `flow.reshape(sources, sinks)` is the plan.
        """
        from mofnet.formats.matrices import from_transport

        return from_transport(costs, supply, demand, upper, options)

    @classmethod
    def from_assignment(cls, costs: Any, **options: Any) -> "Network":
        """As `from_transport`, matching rows with columns. If their numbers differ, the fewer are all matched."""
        from mofnet.formats.matrices import from_assignment

        return from_assignment(costs, options)

    def flow_dict(self, flow: Any) -> Mapping[Any, Any]:
        """A flow as NetworkX gives it: flow[tail][head], or flow[tail][head][key] where arcs can be parallel."""
        from mofnet.formats.graphs import flow_dict

        return flow_dict(self, self._checked(flow))

    def flow_frame(self, flow: Any, library: str = "pandas") -> Any:
        """A flow as a pandas or polars frame, with a row for each arc."""
        from mofnet.formats.frames import to_frame

        ends = {
            name: [self.nodes[node] for node in nodes] for name, nodes in (("from", self.tails), ("to", self.heads))
        }
        return to_frame(
            [
                *ends.items(),
                *self._labels.items(),
                ("flow", self._checked(flow)),
                *zip(self.objectives, self.costs.T, strict=True),
            ],
            library,
        )

    def _checked(self, flow: Any) -> Array:
        if np.shape(flow) != self.tails.shape:
            raise InputError(f"a flow needs one number for each of the {len(self.tails):,} arcs")
        return np.asarray(flow)


def _columns(costs: Any, named: int) -> list[Any]:
    if isinstance(costs, Columns):
        return costs
    try:
        table = np.asarray(costs)
        if table.dtype.kind in "US" or (table.dtype.kind == "f" and (np.abs(table) > 2**53).any()):
            table = np.asarray(costs, object)
    except ValueError:
        raise InputError("every arc needs the same number of costs") from None
    if table.ndim == 1:
        return [table] * (1 if table.size else named)
    if table.ndim != 2 or table.shape[1] == 0:
        raise InputError(f"costs must have the shape (arcs, objectives) or (arcs,), not {table.shape}")
    return list(table.T)


def check_network(net: Network) -> None:
    if not isinstance(net, Network):
        raise InputError(f"expected a Network, not {type(net).__name__}: see mofnet.read and Network.from_networkx")
