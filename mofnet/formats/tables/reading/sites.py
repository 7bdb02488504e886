"""The nodes of a network: a number for each name in its tables."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from mofnet.errors import did_you_mean, warn
from mofnet.formats.tables.columns import Coder, Table
from mofnet.model.numbers import BEYOND
from mofnet_kernels.constants import Array


class Sites:
    """Gives each name a number. A number in one table is the node with that text in another, and the reverse."""

    def __init__(self, arcs: Sequence[Table], nodes: Sequence[Table]) -> None:
        self.coder = Coder()
        self.ends = [self._ends(table) for table in arcs]
        self.touched = len(self.coder.places)
        # The node of each row.
        self.rows = {table: self._coded(*column.filled_names()) for table in nodes for column in table.having("node")}
        own = [column for table in nodes for column in table.columns if column.meaning.node]
        self.columns = dict(
            zip(own, self._coded([each.meaning.node for each in own], np.arange(len(own))), strict=True)
        )
        self.names: list[Hashable] = []

    def _ends(self, table: Table) -> tuple[Array, Array]:
        is_first = not self.coder.places
        tails, heads = (self._coded(*table.having(end)[0].filled_names(), is_first) for end in ("from", "to"))
        return tails, heads

    def _coded(self, names: Sequence[Hashable], codes: Array, as_they_are: bool = False) -> Array:
        known = self.coder.places
        if not as_they_are and not all(map(known.__contains__, names)):
            by_text = {str(name): name for name in known if type(name) is not str}
            names = [
                name if name in known else str(name) if str(name) in known else by_text.get(str(name), name)
                for name in names
            ]
        return self.coder.add(names).parts.pop()[codes]

    def number(self, tails: Array, heads: Array, as_listed: bool) -> tuple[Array, Array]:
        """In the order in which these arcs name them, or else the first table of nodes. Returns the arcs' new ends."""
        names = list(self.coder.places)
        later = 2 * len(tails)
        first = later + np.arange(len(names))
        for side, ends in enumerate((tails, heads)):
            own = first.copy()
            own[ends[::-1]] = np.arange(later - 2 + side, -1, -2)
            first = np.minimum(first, own)
        for listed in list(self.rows.values())[:as_listed]:
            first[listed[::-1]] = -1 - np.arange(len(listed))
        order = np.argsort(first)
        self.names = list(map(names.__getitem__, order.tolist()))
        place = np.argsort(order)
        self.rows = {table: place[rows] for table, rows in self.rows.items()}
        self.columns = {column: place[node] for column, node in self.columns.items()}
        self.is_touched = order < self.touched
        return place[tails], place[heads]

    def check_untouched(self, keywords: Mapping[str, Any], surplus: bool) -> None:
        """A node that no arc touches is an error if it must send or get something, and else draws a warning."""
        net = np.atleast_2d(keywords["supply"] - keywords.get("demand", 0))
        optional = np.any([np.broadcast_to(each, net.shape) < BEYOND for each in keywords.get("shortage", [BEYOND])], 0)
        layers = tuple(range(net.ndim - 1))
        needs, offers = ((net < 0) & ~optional).any(axis=layers), (net > 0).any(axis=layers)
        stuck = (needs & ~(offers & ("storage" in keywords))) | (offers & (not surplus))
        touched = [self.names[node] for node in np.flatnonzero(self.is_touched)[:10_000]]
        for table, nodes in self.rows.items():
            rows = np.flatnonzero(~self.is_touched[nodes])
            for row in [*rows[stuck[nodes[rows]]][:1], *rows[np.unique(nodes[rows], return_index=True)[1]][:5]]:
                name = self.names[nodes[row]]
                fault = table.fault(row, f"no arc touches node {name!r}{did_you_mean(name, touched)}")
                if stuck[nodes[row]]:
                    raise fault
                warn(str(fault))
