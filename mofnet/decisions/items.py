"""All that a plan can use up: the model's arcs, and after them the supply of each source."""

from functools import cached_property

import numpy as np

from mofnet.formats.plans import Column, arc_columns
from mofnet.model.figures import tidy
from mofnet.model.numbers import NO_LIMIT, in_units
from mofnet.model.origins import ARC_KINDS, UNMET, Origins
from mofnet.model.scaled import Model
from mofnet_kernels.constants import Array

SUPPLY = len(ARC_KINDS)
ITEM_KINDS = (*ARC_KINDS, "supply")
AS_GOOD_AS_FULL = 1 - 1e-12  # a divisible amount may have lost its last digits


class Items:
    def __init__(self, model: Model) -> None:
        self.model, self.arcs = model, model.arcs
        self.origins = model.origins or Origins.plain(model.nodes, self.arcs)
        self.sources = np.flatnonzero(model.offered[: self.origins.entries])
        self.kind = np.append(self.origins.kind, np.full(len(self.sources), SUPPLY, np.int8))

    @cached_property
    def limited(self) -> Array:
        """Whether each can hold a plan back. A closed lane cannot, nor a supply that must all be sent."""
        upper = self.model.upper
        of_arcs = (upper != NO_LIMIT) & (upper > 0) & (self.origins.kind != UNMET)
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

    def columns(self, items: Array) -> list[Column]:
        """Those that name these items, which are in order."""
        arcs, origins = items[items < self.arcs], self.origins
        period, site = np.divmod(self.sources[items[len(arcs) :] - self.arcs], max(1, len(origins.sites)))
        names, blank = [origins.sites[each] for each in site.tolist()], [""] * len(site)
        number, ends, _ = arc_columns(self.model, arcs)
        columns: list[Column] = [
            (number[0], number[1].tolist() + blank),
            *((end, cells + names) for end, cells in ends),
        ]
        if origins.periods:
            periods = np.append(origins.period[arcs], period).tolist()
            columns.append(("period", [origins.periods[each] for each in periods]))
        columns.append(("kind", [ITEM_KINDS[kind] for kind in self.kind[items].tolist()]))
        labels = self.model.labels.items()
        return columns + [(name, [texts[arc] for arc in arcs.tolist()] + blank) for name, texts in labels]
