"""The generated networks that are timed, each under the name of the published or stored case of its kind."""

from functools import partial

import numpy as np

from mofnet import Network
from mofnet.generate import assignment, freight, grid, netgen, thesis_class, tolls


def divisible(net):
    return Network(net.tails, net.heads, net.costs, net.supply, lower=net.lower, upper=net.upper, divisible=True)


def streets(side, **options):
    """One trip between opposite corners of a grid."""
    return grid(side, **options).trip(0, side**2 - 1)


def dispatch(hours, peak):
    """Three generators with the same tariffs every hour, and a store. The last node is the source."""
    need = np.random.default_rng(0).integers(peak // 2, peak, hours)
    tails, heads = np.r_[[hours] * (3 * hours), : hours - 1], np.r_[np.arange(hours).repeat(3), 1:hours]
    costs = [[28, 1050], [37, 820], [61, 370]] * hours + [[2, 0]] * (hours - 1)
    return Network(
        tails, heads, costs, [*-need, need.sum()], upper=[peak // 2] * (3 * hours) + [peak // 5] * (hours - 1)
    )


def opposed(size):
    """An assignment with the costs of Pedersen, Nielsen and Andersen (2008), which fall in two kinds."""
    net, random = assignment(size), np.random.default_rng(0)
    first = random.integers(1001, size=size * size)
    second = np.where(first < 500, random.integers(1000 - first, 1001), random.integers(1001 - first))
    return Network(net.tails, net.heads, np.column_stack([first, second]), net.supply, upper=net.upper)


NETWORKS = {
    "thesis_hardest": partial(thesis_class, 72),
    "netgen_20": partial(netgen, 20, 100),
    "dense_60": partial(netgen, 60, 1400, supply=800, max_capacity=40),
    "netgen_300": partial(netgen, 300, 3000),
    "divisible_300": lambda: divisible(netgen(300, 3000)),
    "netgen_1000": partial(netgen, 1000, 10_000),
    "netgen_2000": partial(netgen, 2000, 20_000),
    "netgen_10000": partial(netgen, 10_000, 100_000),
    "ties_100": partial(netgen, 100, 1000, min_cost=1, max_cost=5),
    "bulk": partial(netgen, 30, 300, supply=50_000, max_cost=1000, max_capacity=6000),
    "grid_30": partial(grid, 30),
    "route_150": partial(streets, 150),
    "lattice_30_3": partial(streets, 30, max_cost=10, objectives=3),
    "assign_100": partial(assignment, 100, max_cost=1000),
    "opposed_40": partial(opposed, 40),
    "dispatch_24": partial(dispatch, 24, 100),
    "tolls_8": partial(tolls, 8),
    "tolls_15": partial(tolls, 15, supply=20),
    "freight_300": partial(freight, 300, plants=5, hubs=15),
    "freight_1000": partial(freight, 1000, plants=10, hubs=30),
    "flow3_15": partial(netgen, 15, 54, supply=40, max_cost=30, max_capacity=10, objectives=3),
    "netgen_8_13a": partial(
        netgen, 8192, 65_536, supply=90_000, sources=91, sinks=91, max_cost=10_000, max_capacity=1000, objectives=1
    ),
    **{f"kirlik_{size}": partial(assignment, size, min_cost=1, max_cost=20, objectives=3) for size in (10, 20, 50)},
}
