"""The generated networks that are timed."""

from functools import partial

import numpy as np

from mofnet import Network
from mofnet.generate import assignment, freight, grid, netgen, thesis_class, tolls


def divisible(net):
    return Network(net.tails, net.heads, net.costs, net.supply, lower=net.lower, upper=net.upper, divisible=True)


def streets(side, **options):
    """One trip between opposite corners of a grid."""
    return grid(side, **options).trip(0, side**2 - 1)


def dispatch(hours, peak, seed=0):
    """Wind, three generators with the same costs every hour, and a store. The last node is the source."""
    random, hour = np.random.default_rng(seed), np.arange(hours)
    need = (peak * (0.7 + 0.2 * np.cos(hour * np.pi / 12) + random.random(hours) / 10)).astype(int)
    made = np.column_stack([random.integers(peak // 3, size=hours), np.full((hours, 3), peak // 3 + 1)])
    tails, heads = np.r_[[hours] * made.size, : hours - 1], np.r_[hour.repeat(4), 1:hours]
    costs = [[0, 0], [28, 1050], [37, 820], [61, 370]] * hours + [[2, 0]] * (hours - 1)
    return Network(tails, heads, costs, [*-need, need.sum()], upper=np.append(made, [peak // 5] * (hours - 1)))


def stock(shops, weeks, load, seed=0):
    """Two plants serve some shops by road, and a few by slow rail, with three objectives. Every site has a store."""
    random, sites = np.random.default_rng(seed), 2 + shops
    tails, heads = np.repeat([0, 1], shops), np.tile(np.arange(2, sites), 2)
    length, rail = random.integers(50, 700, (2 * shops, 1)), np.flatnonzero((tails + heads) % 3 == 0)
    costs = np.vstack([length * [10, 9, 0] // 10, length[rail] * [6, 2, 0] // 10 + [260, 15, 7]])
    lanes = np.append(np.arange(2 * shops), rail)
    by_rail = np.arange(len(lanes)) >= 2 * shops
    return Network(
        tails[lanes],
        heads[lanes],
        costs + random.integers(100, 400, (2, 3))[tails[lanes]],
        [load * sites // 2] * 2 + [0] * shops,
        upper=np.where(by_rail, load, 3 * load),
        lead_time=by_rail.astype(int),
        demand=np.pad(random.integers(1, load + 1, (weeks, shops)), ((0, 0), (2, 0))),
        storage=2 * load,
        holding=[9, 1, 7],
    )


def opposed(size, seed=0):
    """An assignment with the costs of Pedersen, Nielsen and Andersen (2008), which fall in two kinds."""
    net, random = assignment(size), np.random.default_rng(seed)
    first = random.integers(1001, size=size * size)
    second = np.where(first < 500, random.integers(1000 - first, 1001), random.integers(1001 - first))
    return Network(net.tails, net.heads, np.column_stack([first, second]), net.supply, upper=net.upper)


def sparse_assignment(size, choices, max_cost, seed=0):
    random = np.random.default_rng(seed)
    columns = np.column_stack([random.permutation(size), random.integers(size, size=(size, choices - 1))]).ravel()
    costs, supply = random.integers(max_cost, size=len(columns)), np.repeat([1, -1], size)
    return Network(np.arange(size).repeat(choices), size + columns, costs, supply, upper=1)


def netgen_8(power, seed=1):
    """With the parameters of the family NETGEN-8 of Király and Kovács."""
    nodes, ends = 2**power, round(2 ** (power / 2))
    sizes = {"supply": 1000 * ends, "sources": ends, "sinks": ends, "max_cost": 10_000, "max_capacity": 1000}
    return netgen(nodes, 8 * nodes, **sizes, min_cost=1, objectives=1, seed=seed)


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
    "netgen_8_16": partial(netgen_8, 16),
    "sparse_10000": partial(sparse_assignment, 10_000, 10, 1000),
    "assign_500": partial(assignment, 500, max_cost=1000, objectives=1),
    "assign_8_5": partial(assignment, 8, min_cost=1, max_cost=20, objectives=5),
    "dispatch_8760": partial(dispatch, 8760, 100),
    **{f"assign_{size}_3": partial(assignment, size, min_cost=1, max_cost=20, objectives=3) for size in (10, 20, 50)},
}
