"""A linear program on some of the arcs, with the others held at a reference flow.

Its columns are changes from that flow, so a new column needs no new right side, and a row is added only when a column
first touches it. A side row has a column for its total, and may be broken at a penalty, so that the program always has
a solution.

If the reference is the network's optimum at some prices, the costs are reduced by those prices and its potentials. Its
tree is then a dual feasible basis, from which the dual simplex method needs half the time.
"""

from typing import NamedTuple

import numpy as np

from mofnet.algorithms.programs.highs import AT_LOWER, AT_UPPER, BASIC, Highs, Outcome
from mofnet.algorithms.programs.program import Program, Rows
from mofnet.errors import MofnetError
from mofnet.runtime.control import Control, Stopped
from mofnet_kernels.constants import Array

MOST_ADDED = 0.005  # of the columns: after more, starting again from the tree beats going on from the last basis
ABSENT = -1  # in place of a row's place
ARC, TOTAL, UNDER, OVER = range(4)  # the kinds of column: the last two are by how much a row is broken


class Start(NamedTuple):
    """The optimal tree of the network at some prices."""

    is_basic: Array
    prices: Array
    shift: Array  # per arc: its reduced cost less its cost


def on_cycles(program: Program, is_chosen: Array) -> Array:
    """The chosen arcs, less nearly all that hang from the others as trees and so cannot change."""
    arcs = np.flatnonzero(is_chosen)
    while True:
        tail, head = program.tail[arcs], program.head[arcs]
        degree = np.bincount(np.append(tail, head), minlength=program.nodes)
        is_kept = (degree[tail] > 1) & (degree[head] > 1)
        arcs = arcs[is_kept]
        if 100 * len(arcs) >= 99 * len(is_kept):
            return arcs


class RestrictedProgram:
    """With no start, the reference must meet the rows, and they cannot be broken."""

    def __init__(
        self, program: Program, rows: Rows, reference: Array, control: Control, start: Start | None = None
    ) -> None:
        self.program, self.rows, self.reference, self.start = program, rows, reference, start
        self.highs = Highs(control)
        self.activity = rows.matrix @ reference
        self.prices = start.prices if start else np.zeros(len(rows.lower))
        self.place = np.full(program.nodes + len(rows.lower), ABSENT)  # of each node's row, and then of each side row
        self.height = 0
        self.kind = np.empty(0, np.int8)  # per column
        self.item = np.empty(0, np.int64)  # its arc, or its side row
        self.is_changed = True  # so much since the last solve that its basis is of no use
        self.has_arc = np.zeros(program.arcs, bool)
        is_needed = (self.activity < rows.lower) | (self.activity > rows.upper) | (self.prices != 0)
        self._add_rows(program.nodes + np.flatnonzero(is_needed))

    def _note_columns(self, kind: int, items: Array) -> None:
        self.kind = np.append(self.kind, np.full(len(items), kind, np.int8))
        self.item = np.append(self.item, items)

    def _add_rows(self, new: Array) -> None:
        from scipy.sparse import csc_array

        self.place[new] = self.height + np.arange(len(new))
        self.height += len(new)
        self.highs.add_rows(np.zeros(len(new)), np.zeros(len(new)))
        side = new[new >= self.program.nodes] - self.program.nodes
        lower, upper = ((bound - self.activity)[side] for bound in (self.rows.lower, self.rows.upper))
        columns = [(TOTAL, side, -1.0, lower, upper)]
        for kind, sign, bound in ((UNDER, 1.0, lower), (OVER, -1.0, upper)) if self.start else ():
            bounded = side[np.isfinite(bound)]
            columns.append((kind, bounded, sign, np.zeros(len(bounded)), np.full(len(bounded), np.inf)))
        for kind, rows, sign, least, most in columns:
            count, places = len(rows), self.place[self.program.nodes + rows]
            entries = csc_array((np.full(count, sign), places, np.arange(count + 1)), (self.height, count))
            self.highs.add_columns(least, most, entries)
            self._note_columns(kind, rows)

    def add(self, arcs: Array) -> int:
        """Returns how many of them are new."""
        from scipy.sparse import csc_array, vstack

        arcs = arcs[~self.has_arc[arcs]]
        if len(arcs):
            entries = vstack([self.program.incidence[:, arcs], self.rows.columns[:, arcs]], format="csc")
            entries.eliminate_zeros()
            self._add_rows(np.unique(entries.indices[self.place[entries.indices] == ABSENT]))
            entries = csc_array((entries.data, self.place[entries.indices], entries.indptr), (self.height, len(arcs)))
            flow = self.reference[arcs]
            self.highs.add_columns(-flow, self.program.capacity[arcs] - flow, entries)
            self._note_columns(ARC, arcs)
            self.has_arc[arcs] = True
            self.is_changed |= len(arcs) > MOST_ADDED * len(self.kind)
        return len(arcs)

    def _per_column(self, *by_kind: Array) -> Array:
        values = np.empty(len(self.kind), by_kind[0].dtype)
        for kind, own in enumerate(by_kind):
            values[self.kind == kind] = own[self.item[self.kind == kind]]
        return values

    def _set_first_basis(self, start: Start) -> None:
        prices, unbroken = self.prices, np.full(len(self.prices), AT_LOWER)
        arcs = np.where(start.is_basic, BASIC, np.where(self.reference > 0, AT_UPPER, AT_LOWER))
        totals = np.where(prices > 0, AT_UPPER, np.where(prices < 0, AT_LOWER, BASIC))
        rows = np.full(self.height, AT_LOWER)
        rows[self.place[self.program.nodes + np.flatnonzero(prices)]] = BASIC
        self.highs.set_basis(self._per_column(arcs, totals, unbroken, unbroken), rows)

    def solve(self, cost: Array, penalties: Array) -> tuple[Array, Array, Array]:
        """The flow, the rows' prices, and by how much it breaks each row."""
        start, flow, prices = self.start, self.reference.copy(), self.prices.copy()
        if not len(self.kind):
            return flow, prices, np.zeros(len(prices))
        cost = cost + start.shift if start else cost
        self.highs.set_costs(self._per_column(cost, -prices, penalties + prices, penalties - prices))
        if self.is_changed and start:
            self._set_first_basis(start)
        outcome, self.is_changed = self.highs.run(primal=not self.is_changed), False
        if outcome is Outcome.STOPPED:
            raise Stopped
        if outcome is not Outcome.OPTIMAL:
            raise MofnetError("HiGHS found no solution where there is one. The amounts may differ too much in size")
        values, duals = self.highs.solution()
        is_arc, is_breach = self.kind == ARC, self.kind >= UNDER
        flow[self.item[is_arc]] += values[is_arc]
        places = self.place[self.program.nodes :]
        prices[places != ABSENT] -= duals[places[places != ABSENT]]
        breaches = np.bincount(self.item[is_breach], np.maximum(values[is_breach], 0), len(prices))
        return flow, self.rows.clipped(prices), breaches

    def reduced_costs(self) -> Array:
        """Of its arcs, in the order in which they were added, after a solve."""
        return self.highs.reduced_costs()[self.kind == ARC]
