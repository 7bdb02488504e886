"""The totals of stored flows in a further cost, by the reduced costs of their moves."""

from typing import Any

from mofnet_kernels.compiler.decorators import entry
from mofnet_kernels.compiler.intrinsics import bare
from mofnet_kernels.constants import Array
from mofnet_kernels.flow.basis import (
    AT_UPPER,
    Basis,
    link_flow,
    rebuild_tree,
    reduced_cost,
    set_potentials,
)


@entry
def total_points(
    basis: Basis, supply: Array, log: Any, points: Any, order: Array, cost: Array, potential: Array, sums: Array
) -> None:
    """Write the total of each of `points`: that of its basis, and each move's at its reduced cost.

    `basis` has the first states of `log`, and `order` sorts the points by their basis in it. Totals are floats.
    """
    basis = bare(basis)
    changes, fresh, base = 0, False, 0.0
    for row in order:
        while changes < points.basis[row]:
            basis.state[log.arc[changes]] = log.state[changes]
            changes += 1
            fresh = False
        if not fresh:
            fresh = rebuild_tree(basis, bare(supply))
            set_potentials(basis, bare(cost), bare(potential))
            base = 0.0
            for arc in range(basis.arcs):
                if basis.state[arc] == AT_UPPER:
                    base += float(cost[arc]) * basis.capacity[arc]
            for node in range(1, basis.nodes):
                base += float(cost[basis.pred_arc[node]]) * link_flow(basis, node)
        sums[row] = base
        for move in range(points.start[row], points.start[row] + points.moves[row]):
            arc = points.arc[move]
            step = basis.state[arc] * reduced_cost(basis, bare(cost), bare(potential), arc)
            sums[row] += float(step) * points.amount[move]
