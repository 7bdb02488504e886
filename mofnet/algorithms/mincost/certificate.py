"""The check that every least-cost flow passes before it is returned."""

import numpy as np

from mofnet.errors import MofnetError
from mofnet.problem.reduced import Arcs
from mofnet_kernels.constants import Array


def certify(arcs: Arcs, cost: Array, flow: Array, potential: Array) -> None:
    """Check, whichever method found it, that the flow is feasible and that the potentials prove it best."""
    tail, head, capacity = arcs[:3]
    used, left = np.flatnonzero(flow != 0), arcs.supply.copy()
    np.subtract.at(left, tail[used], flow[used])
    np.add.at(left, head[used], flow[used])
    reduced = cost - potential.take(tail) + potential.take(head)
    feasible = not left.any() and (flow[used] > 0).all() and (flow[used] <= capacity[used]).all()
    if not feasible or (reduced[used] > 0).any() or ((reduced < 0) & (flow < capacity)).any():
        raise MofnetError("the flow found failed its check of optimality. This is a fault in mofnet: please report it")
