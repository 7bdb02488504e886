"""The checked form of the user's input, with every objective minimised: in exact integers, unless it has gains."""

import re
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from operator import add
from typing import Any

import numpy as np

from mofnet.errors import InputError, counted, did_you_mean
from mofnet.model.choices import FIXED_KEYWORDS, Choices, choices_of
from mofnet.model.expansion_map import BACK, ExpansionMap, layer_in_words
from mofnet.model.numbers import NO_LIMIT, as_text, exact_array, floats_as_text, in_units, totals
from mofnet.model.scaled_costs import FLOAT_NOISE, SINGLE_NOISE, Costs, scale_costs
from mofnet.model.side_rows import TOLERANCE, SideRows, side_rows_of
from mofnet_kernels.constants import Array

Objective = int | str

BY_HIGHS = "program_pivots"  # the count that shows that HiGHS had a part in an answer
GAIN_TOLERANCE = 1e-9  # of what passes a node, and of a plan's cost: within this, an answer with gains is checked
REMAINDER_UNIT = 1 << 40  # remainders are this much finer than costs, and still add up along any path in 64 bits


@dataclass(frozen=True, eq=False)
class Model:
    tails: Array
    heads: Array
    costs: Array  # (objectives, arcs)
    supply: Array
    lower: Array
    upper: Array  # NO_LIMIT where there is none
    cost_units: tuple[Fraction, ...]  # what a cost of 1 is to the user; negative if maximised
    flow_unit: Fraction
    divisible: bool
    surplus: bool
    objectives: tuple[str, ...]
    nodes: Sequence[Hashable]  # their names; an `ExpansionMap` if the user's network was expanded into this one
    keys: Sequence[Hashable] | None = None  # of the edges, if it came from a multigraph
    labels: Mapping[str, list[str]] = field(default_factory=dict)  # other columns, which tell parallel arcs apart
    given_costs: Mapping[int, Array] = field(default_factory=dict)  # by objective, where `costs` are rounded
    doubt: int = 0  # by how many units, in all, rounding may have moved the supplies and bounds
    mended: bool = False  # supplies were changed by at most that, since it had left no flow
    rounded: bool = False  # some number was changed on its way in
    coordinates: Array | None = None  # east and north of each of the user's nodes; NaN where they are unknown
    reading: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by table and column, what it was taken as
    lines: Array | None = None  # in its file, of each of the user's arcs
    files: tuple[str, ...] = ()  # that it was read from, and that no answer may replace
    self_supplied: Array | None = None  # per node with both supply and demand: the lesser, which `supply` nets away
    keywords: Mapping[str, Any] = field(default_factory=dict)  # see `keywords.py`
    gain: Array | None = None  # per arc, unless all are 1. Costs and amounts are then floats: see `gains.py`
    is_one_design: bool = False  # it stands for one design of a model with fixed costs
    indexes: dict[Any, Any] = field(default_factory=dict, init=False)  # built on demand; none depends on `supply`

    def __post_init__(self) -> None:
        for array in self.arrays:
            array.flags.writeable = False

    @property
    def arrays(self) -> tuple[Array, ...]:
        return self.tails, self.heads, self.costs, self.supply, self.lower, self.upper

    @property
    def arcs(self) -> int:
        return int(self.costs.shape[1])

    @cached_property
    def units(self) -> list[Fraction]:
        """What a total of 1 in each objective is to the user."""
        return [unit * self.flow_unit for unit in self.cost_units]

    @property
    def reported_sizes(self) -> list[int]:
        """For each objective, by how much a total is multiplied when it is reported as an integer."""
        return [abs(unit.numerator) if unit.denominator == 1 else 1 for unit in self.units]

    @property
    def signs(self) -> Array:
        """-1 for each maximised objective, else 1."""
        return np.array([-1 if unit < 0 else 1 for unit in self.cost_units])

    @property
    def maximize(self) -> tuple[str, ...]:
        return tuple(name for name, unit in zip(self.objectives, self.cost_units, strict=True) if unit < 0)

    def objective(self, objective: Objective) -> int:
        """The place of an objective that is given by name or place."""
        return place_of(objective, self.objectives)

    @property
    def expansion(self) -> ExpansionMap | None:
        return self.nodes if isinstance(self.nodes, ExpansionMap) else None

    @cached_property
    def side_rows(self) -> SideRows | None:
        """None for a pure network."""
        if "constraints" not in self.keywords and len(self.keywords.get("products", ())) < 2:
            return None
        return side_rows_of(self.keywords, self.expansion or ExpansionMap.plain(self.nodes, self.arcs))

    @cached_property
    def choices(self) -> Choices | None:
        """None if nothing has a fixed cost."""
        if self.keywords.keys().isdisjoint(FIXED_KEYWORDS) or self.is_one_design:
            return None
        return choices_of(self.keywords, self.expansion or ExpansionMap.plain(self.nodes, self.arcs), self.tails)

    @cached_property
    def fixed_totals(self) -> Array:
        """A row for each choice: what opening it adds to the totals."""
        assert self.choices is not None
        return self.choices.totals(self.units)

    def paid_for(self, design: Array) -> list[int]:
        return [int(each) for each in self.fixed_totals[design].sum(axis=0)]

    def of_design(self, design: Array) -> "Model":
        """With the arcs that are not open closed, and with no fixed costs."""
        assert self.choices is not None
        return replace(self, upper=np.where(self.choices.open_arcs(design), self.upper, 0), is_one_design=True)

    @property
    def is_pure(self) -> bool:
        """Whether it has no gains and no side rows, so that its flows, or those of each design, are found exactly."""
        return self.gain is None and self.side_rows is None

    def tolerance_in_words(self, counts: Mapping[str, int]) -> str | None:
        """For an answer with these counts; None if that is exact."""
        if self.side_rows or BY_HIGHS in counts:
            return f"solved by HiGHS, to a tolerance of {TOLERANCE:g}"
        if self.gain is not None:
            return f"solved by the generalised network simplex method, to a tolerance of {GAIN_TOLERANCE:g}"
        return None

    def side_row_name(self, row: int) -> str:
        side, expansion = self.side_rows, self.expansion
        assert side is not None
        if expansion is None or row >= len(side.arc):
            return repr(side.names[row - len(side.arc)])
        arc = int(side.arc[row])
        period = layer_in_words(int(expansion.period[arc]), expansion.periods, ())
        return expansion.arc_name(self.tails, self.heads, arc, timed=False) + period

    @property
    def sites(self) -> Sequence[Hashable]:
        """The names of the user's own nodes."""
        return self.expansion.sites if self.expansion else self.nodes

    @property
    def offered(self) -> Array:
        """Each node's supply, before its own demand is taken off. With `surplus`, all of that may stay unused."""
        return np.maximum(self.supply, 0) + (0 if self.self_supplied is None else self.self_supplied)

    def arriving(self, flow: Array) -> Array:
        return flow if self.gain is None else flow * self.gain

    @property
    def demanded(self) -> Array:
        """Each node's demand, before its own supply is taken off."""
        return np.maximum(-self.supply, 0) + (0 if self.self_supplied is None else self.self_supplied)

    def size_in_words(self) -> str:
        """In the user's own nodes and arcs."""
        expansion = self.expansion
        arcs = len(self.keywords["tails"]) if "tails" in self.keywords else self.arcs
        if expansion and "tails" not in self.keywords:
            arcs = len(np.unique(expansion.row[expansion.kind <= BACK]))
        periods = [counted(len(expansion.periods), "period")] if expansion and expansion.periods else []
        products = [counted(len(expansion.products), "product")] if expansion and expansion.products else []
        side = self.keywords.get("constraints")
        constraints = [counted(len(side.names), "constraint")] if side else []
        fixed = [counted(self.choices.size, "fixed cost")] if self.choices else []
        sizes = counted(len(self.sites), "node"), counted(arcs, "arc")
        return ", ".join([*sizes, *periods, *products, *constraints, *fixed])

    def node_name(self, node: int) -> str:
        return self.expansion.node_name(node) if self.expansion else str(self.nodes[node])

    def arc_name(self, arc: int) -> str:
        if self.expansion:
            return self.expansion.arc_name(self.tails, self.heads, arc)
        return f"{self.nodes[self.tails[arc]]} -> {self.nodes[self.heads[arc]]}"

    def place_of_arc(self, arc: int) -> str:
        """Its row in a file, to go before other words; where expansion has made that hard to find."""
        if self.lines is None or not self.expansion or self.expansion.kind[arc] > BACK:
            return ""
        return f"row {self.lines[self.expansion.row[arc]]}; "

    def user_costs(self, objective: int, arcs: slice | Array = slice(None)) -> Array:
        """One objective's costs as the user gave them."""
        if objective in self.given_costs:
            return self.given_costs[objective][arcs]
        return in_units(self.costs[objective, arcs], self.cost_units[objective])

    def costs_as_text(self, objective: int, arcs: slice | Array = slice(None)) -> list[str]:
        if objective in self.given_costs:
            return floats_as_text(self.given_costs[objective][arcs])
        return as_text(self.costs[objective, arcs], self.cost_units[objective])

    def user_amounts(self, amounts: Array) -> Array:
        """Flows, supplies or bounds in the user's units: floats if flows are continuous."""
        scaled = in_units(amounts, self.flow_unit)
        return scaled.astype(float) if self.divisible else scaled

    def user_capacities(self) -> Array:
        """Floats, with inf, if an arc has none."""
        unlimited = self.upper == NO_LIMIT
        upper = self.user_amounts(np.where(unlimited, 0, self.upper))
        return np.where(unlimited, np.inf, upper) if unlimited.any() else upper

    def _lost(self, arcs: slice | Array) -> Array:
        """A row for each of `given_costs`: what rounding took off each, as a share of a cost of 1."""
        given = self.given_costs.items()
        rows = [costs[arcs] * float(1 / self.cost_units[k]) - self.costs[k, arcs] for k, costs in given]
        return np.reshape(rows, (len(rows), len(self.costs[0, arcs])))

    @cached_property
    def remainders(self) -> Array:
        """The same in parts of REMAINDER_UNIT, so that they can be merged and priced as costs are."""
        return np.rint(self._lost(slice(None)) * REMAINDER_UNIT).astype(np.int64)

    def own_totals(self, flow: Array) -> list[Fraction]:
        """A flow's totals at the costs as they were given, in the units of `units`."""
        sums = list(map(Fraction, totals(self.costs, flow)))
        if self.choices:
            sums = list(map(add, sums, self.paid_for(self.choices.used(flow))))
        if self.given_costs:
            used = np.flatnonzero(flow != 0)
            for objective, lost in zip(self.given_costs, self._lost(used), strict=True):
                sums[objective] += Fraction((lost * flow[used]).sum())
        return sums

    @property
    def noise(self) -> list[float]:
        """For each objective, the share of a cost that may be due to the rounding of floats; 0 if costs are exact."""
        single = self.keywords.get("single_precision", ())
        return [
            SINGLE_NOISE if k in single else FLOAT_NOISE if k in self.given_costs else 0.0
            for k in range(len(self.objectives))
        ]

    @property
    def reports_floats(self) -> bool:
        """Whether totals are long by nature, and so are written as floats and not in full."""
        return self.divisible or bool(self.given_costs)

    def user_point(self, sums: Sequence[Fraction]) -> Array:
        """Totals in the user's units: integers if they always are."""
        point = exact_array([each * unit for each, unit in zip(sums, self.units, strict=True)])
        fractional = self.reports_floats or any(unit.denominator > 1 for unit in self.units)
        return point.astype(float) if fractional else point

    def with_costs(self, changes: Mapping[int, Costs]) -> "Model":
        """With these objectives scaled otherwise. The new costs have the signs that the user gave them."""
        costs = self.costs.copy()
        units = list(self.cost_units)
        given = dict(self.given_costs)
        for objective, new in changes.items():
            sign = int(self.signs[objective])
            costs[objective], units[objective] = sign * new.integers, sign * new.unit
            given.pop(objective, None)
            if new.given is not None:
                given[objective] = new.given
        return replace(self, costs=costs, cost_units=tuple(units), given_costs=given)

    def node(self, name: Hashable) -> int:
        """The place of a node."""
        if "nodes" not in self.indexes:
            self.indexes["nodes"] = dict(zip(self.nodes, range(len(self.nodes)), strict=True))
        places = self.indexes["nodes"]
        if not isinstance(name, Hashable) or name not in places:
            raise InputError(f"the network has no node {name!r}{did_you_mean(name, places)}")
        return int(places[name])

    def at_full_precision(self) -> "Model":
        """With any costs that were rounded for a search as fine as they were before it."""
        if not self.given_costs:
            return self
        return self.with_costs({k: scale_costs(given, len(self.supply))[0] for k, given in self.given_costs.items()})

    @cached_property
    def free_arcs(self) -> Array:
        """The arcs that cost nothing in any objective, and lose nothing."""
        costly = self.costs.any(axis=0) if self.gain is None else self.costs.any(axis=0) | (self.gain != 1)
        for given in self.given_costs.values():
            costly |= given != 0
        return np.flatnonzero(~costly)

    @cached_property
    def has_paying_arcs(self) -> bool:
        """Whether flow on some arc can lower an objective."""
        return bool(self.costs.min(initial=0) < 0 or self.lower.min(initial=0) < 0)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold())


def place_of(objective: Objective, names: Sequence[str]) -> int:
    if isinstance(objective, int | np.integer) and not isinstance(objective, bool) and 0 <= objective < len(names):
        return int(objective)
    if isinstance(objective, str):
        for key in (str, str.casefold):
            if key(objective) in (keys := list(map(key, names))):
                return keys.index(key(objective))
        words = _words(objective)
        starting = [place for place, name in enumerate(names) if words and _words(name)[: len(words)] == words]
        if len(starting) == 1:  # as "co2" is the start of "CO2 (kg/MWh)"
            return starting[0]
    hint = did_you_mean(objective, names) if isinstance(objective, str) else ""
    raise InputError(f"there is no objective {objective!r}{hint}: the objectives are {', '.join(names)}")


def listed(names: Any) -> Any:
    """One objective, by name or place, stands for a list of one."""
    return [names] if isinstance(names, str | int | np.integer) else names
