"""What a plan can use up: each arc, then each source's supply, each shared capacity, and each constraint's bound."""

from functools import cached_property
from typing import Any

import numpy as np

from mofnet.formats.plan_table import Column, arc_columns
from mofnet.model.expansion_map import ARC_KINDS, UNMET, ExpansionMap
from mofnet.model.figures import tidy
from mofnet.model.numbers import NO_LIMIT, in_units
from mofnet.model.scaled_model import Model
from mofnet.model.side_rows import TOLERANCE
from mofnet_kernels.constants import Array

SUPPLY, SHARED, AT_MOST, AT_LEAST = range(len(ARC_KINDS), len(ARC_KINDS) + 4)  # the kinds that are no arc
RESOURCE_KINDS = (*ARC_KINDS, "supply", "", "constraint", "constraint")  # a shared capacity has that of its arcs
AS_GOOD_AS_FULL = 1 - 1e-12  # a continuous amount may have lost its last digits
NONE = -1


class Resources:
    def __init__(self, model: Model) -> None:
        self.model, self.arcs = model, model.arcs
        self.expansion = model.expansion or ExpansionMap.plain(model.nodes, self.arcs)
        self.sources = np.flatnonzero(model.offered[: self.expansion.entries])
        self.first_row = self.arcs + len(self.sources)
        self.rows = np.empty(0, np.int64)  # the side row of each resource from there on
        self.bounds = np.empty(0, np.int64)  # and its bound
        kinds = [self.expansion.kind, np.full(len(self.sources), SUPPLY)]
        if side := model.side_rows:
            is_shared = np.arange(len(side.upper)) < len(side.arc)
            ceilings = np.flatnonzero(side.upper < np.inf)
            floors = np.flatnonzero((side.lower > -np.inf) & (side.lower < side.upper) & ~is_shared)
            self.rows, self.bounds = np.append(ceilings, floors), np.append(side.upper[ceilings], side.lower[floors])
            kinds += [np.where(is_shared[ceilings], SHARED, AT_MOST), np.full(len(floors), AT_LEAST)]
        self.kind = np.concatenate(kinds).astype(np.int8)

    @cached_property
    def arc_of(self) -> Array:
        """For each, its own arc or the first of those that share it; or NONE."""
        arcs = np.append(np.arange(self.arcs), np.full(len(self.kind) - self.arcs, NONE))
        if side := self.model.side_rows:
            arcs[self.kind == SHARED] = side.arc[self.rows[self.kind[self.first_row :] == SHARED]]
        return arcs

    @cached_property
    def limit_of(self) -> Array:
        """For each arc: itself, or the shared capacity that its own bound comes from."""
        limits = np.arange(self.arcs)
        if side := self.model.side_rows:
            shared = np.flatnonzero(self.kind == SHARED) - self.first_row
            place, arcs = side.matrix[self.rows[shared]].nonzero()
            is_loose = (
                self.model.upper[arcs] * float(self.model.flow_unit) >= self.bounds[shared[place]] * AS_GOOD_AS_FULL
            )
            limits[arcs[is_loose]] = self.first_row + shared[place[is_loose]]
        return limits

    @cached_property
    def limited(self) -> Array:
        """Whether each can hold a plan back. A closed lane cannot, nor a supply that must all be sent."""
        upper = self.model.upper
        of_arcs = (upper != NO_LIMIT) & (upper > 0) & (self.expansion.kind != UNMET) & (self.limit_of < self.arcs)
        return np.concatenate([of_arcs, np.full(len(self.sources), self.model.surplus), np.ones(len(self.rows), bool)])

    @cached_property
    def capacity(self) -> Array:
        """In the user's units, where it is `limited`."""
        whole = np.append(self.model.upper, self.model.offered[self.sources])
        return np.append(self.model.user_amounts(np.where(self.limited[: self.first_row], whole, 0)), self.bounds)

    def amounts(self, flow: Array) -> Array:
        """From a flow in the user's units. A side row's total that is within the tolerance of its bound is that."""
        model = self.model
        sent, moved = np.zeros((2, len(model.supply)), flow.dtype)
        used = np.flatnonzero(flow)
        for ends, carried in ((model.tails, flow[used]), (model.heads, -model.arriving(flow)[used])):
            np.add.at(sent, ends[used], carried)
            np.add.at(moved, ends[used], np.abs(carried))
        own = model.user_amounts(model.demanded[self.sources])
        digits = 14 if model.gain is None else 11
        amounts = np.append(flow, tidy(sent[self.sources] + own, digits, moved[self.sources] + own))
        if not (side := model.side_rows):
            return amounts
        totals, sizes = (side.matrix @ flow)[self.rows], (abs(side.matrix) @ np.abs(flow))[self.rows]
        is_reached = np.abs(totals - self.bounds) <= TOLERANCE * sizes
        return np.append(amounts, np.where(is_reached, self.bounds, tidy(totals, 12, sizes)))

    def full(self, amounts: Array) -> Array:
        """The places of those that are at their limit."""
        capacity = self.capacity
        if not self.model.is_pure:
            capacity = np.where(self.kind <= SUPPLY, capacity * (1 - TOLERANCE), capacity)
        elif capacity.dtype.kind == "f":
            capacity = np.maximum(capacity * AS_GOOD_AS_FULL, capacity - self._least_step / 2)
            capacity = np.maximum(capacity - self.model.doubt * float(self.model.flow_unit), capacity / 2)
        return np.flatnonzero(self.limited & np.where(self.kind == AT_LEAST, amounts <= capacity, amounts >= capacity))

    @property
    def _least_step(self) -> float:
        return np.inf if self.model.divisible else float(in_units(np.ones(1, np.int64), self.model.flow_unit)[0])

    def columns(self, resources: Array) -> list[Column]:
        """Those that name these resources, which are in order."""
        model, expansion, kind = self.model, self.expansion, self.kind[resources]
        arcs, shared = resources[kind < SUPPLY], self.arc_of[resources[kind == SHARED]]
        layer, site = np.divmod(self.sources[resources[kind == SUPPLY] - self.arcs], max(1, len(expansion.sites)))
        rows = self.rows[resources[kind > SHARED] - self.first_row].tolist()
        names, blank = [expansion.sites[each] for each in site.tolist()], [""] * len(site)

        def joined(of_arcs: list[Any], of_supplies: list[Any]) -> list[Any]:
            return [*of_arcs[: len(arcs)], *of_supplies, *of_arcs[len(arcs) :], *[""] * len(rows)]

        every = np.append(arcs, shared)
        number, ends, _ = arc_columns(model, every)
        columns: list[Column] = [(number[0], joined(number[1].tolist(), blank))]
        columns += [(end, joined(cells, names)) for end, cells in ends]
        layers = np.concatenate([expansion.layer[arcs], layer, expansion.layer[shared]]).tolist()
        for name, cells in expansion.layer_columns(layers):
            known = cells[: len(cells) - len(shared) * (name == "product")]
            columns.append((name, known + [""] * (len(resources) - len(known))))
        kind[kind == SHARED] = expansion.kind[shared]
        columns.append(("kind", [RESOURCE_KINDS[each] for each in kind.tolist()]))
        columns += [
            (name, joined([texts[arc] for arc in every.tolist()], blank)) for name, texts in model.labels.items()
        ]
        if rows and (side := model.side_rows):
            titles = [side.names[row - len(side.arc)] for row in rows]
            columns.append(("constraint", [""] * (len(resources) - len(rows)) + titles))
        return columns
