"""The generated networks that are timed."""

from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow, minimum_spanning_tree
from scipy.spatial import Delaunay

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


def power_grid(buses, hours, objectives=2, seed=0):
    """Dispatch on a ring of lines with chords, in MWh, at costs in cents, CO2 and water. The last node is the source.

    Every other bus burns coal, gas or oil, at costs of its own. Every third has wind, and the first has a battery.
    """
    random, bus, source = np.random.default_rng(seed), np.arange(buses), buses * hours
    fuels = np.array([[2300, 1050, 2000], [3200, 450, 700], [12_000, 850, 300]])[:, :objectives]
    burning, windy, ring = bus[::2], bus[::3], (bus + 1) % buses
    plants = fuels[random.choice(3, len(burning), p=[0.3, 0.5, 0.2])]
    plants = np.rint(plants * random.uniform(0.8, 1.2, plants.shape)).astype(int)
    lines = np.array([np.tile(bus, 2), np.append(ring, (ring + random.integers(1, buses - 1, buses)) % buses)])
    lines = np.hstack([lines, lines[::-1]])
    sizes, ratings = random.integers(120, 360, len(burning)), np.tile(random.choice([175, 500], 2 * buses), 2)
    arcs = []
    for start in range(0, source, buses):
        wind = random.integers(90, size=len(windy))
        arcs += [(source, start + at, size, *costs) for at, size, costs in zip(burning, sizes, plants, strict=True)]
        free = [(source, start + at, most) for at, most in zip(windy, wind, strict=True)]
        free += zip(*(start + lines), ratings, strict=True)
        free += [(start - buses, start, 150)] if start else []
        arcs += [(*arc, *[0] * objectives) for arc in free]
    tails, heads, upper, *costs = np.array(arcs).T
    rhythm = 0.8 + 0.2 * np.cos(np.arange(hours) * np.pi / 12)
    need = np.outer(rhythm, random.integers(30, 130, buses)).astype(int).ravel()
    return Network(tails, heads, np.column_stack(costs), [*-need, need.sum()], upper=upper)


def unrounded(net, seed=0):
    """With continuous flows, and costs and amounts that have all the digits of a float."""
    random = np.random.default_rng(seed)
    costs, supply = net.costs * random.uniform(1, 1.01, len(net.objectives)), net.supply * random.uniform(0.99, 1)
    upper = net.upper * random.uniform(1, 1.01, len(net.tails))
    return Network(net.tails, net.heads, costs, supply, upper=upper, divisible=True)


def orders(count, plants=20, days=5, seed=0):
    """Each order goes to one of two plants, on one of some days, for a cost and days of delay. Idle slots go last."""
    random, slots = np.random.default_rng(seed), plants * days
    first = random.integers(plants, size=count)
    makers = np.column_stack([first, (first + random.integers(1, plants, count)) % plants])
    price = random.lognormal(10, 1, (count, 1)) * random.uniform(0.5, 2, plants)[makers]
    day = np.tile(np.arange(days), 2 * count)
    delay = day + random.integers(4, size=2 * count).repeat(days)
    tails = np.append(makers.repeat(days) * days + day, np.arange(slots))
    heads = slots + np.append(np.arange(count).repeat(2 * days), np.full(slots, count))
    costs = np.pad(np.column_stack([price.astype(int).repeat(days), delay]), ((0, slots), (0, 0)))
    room = (np.bincount(first, minlength=plants) * random.uniform(1, 3, plants) // days + 1).astype(int).repeat(days)
    return Network(tails, heads, costs, [*room, *[-1] * count, count - room.sum()], upper=room.sum())


def roads(junctions, objectives=2, seed=0):
    """A connected planar map with a few fast roads. Its costs are length, time and the number of segments."""
    random = np.random.default_rng(seed)
    places = random.random((junctions, 2)) * junctions**0.5
    triangles = Delaunay(places).simplices
    ends = np.unique(np.sort([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()], axis=0), axis=1)
    length = np.linalg.norm(places[ends[0]] - places[ends[1]], axis=1)
    tree = minimum_spanning_tree(csr_array((length, tuple(ends)), (junctions,) * 2))
    is_fast = (places[ends] % 15 < 1.5).all(axis=0).any(axis=1)
    is_built = (tree[tuple(ends)] > 0) | ((length < 3) & (is_fast | (random.random(len(length)) < 0.45)))
    pace = np.where(is_fast, 0.4, random.choice([0.6, 0.8, 1], len(length), p=[0.1, 0.2, 0.7]))
    costs = np.ceil([300 * length, 300 * length * pace, np.ones(len(length))]).astype(int).T[is_built, :objectives]
    tails, heads = ends[:, is_built]
    return Network(
        np.append(tails, heads), np.append(heads, tails), np.vstack([costs, costs]), np.zeros(junctions, int)
    )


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


def power_keywords(buses, hours, seed=0, lossy=False):
    """A ring with chords. Each bus has two plants, of which one may be solar, and every eighth has a battery."""
    random, bus = np.random.default_rng(seed), np.arange(buses)
    is_solar = np.append(np.zeros(buses, bool), random.random(buses) < 0.6)
    batteries = 3 * buses + np.arange(len(bus[::8]))
    tails = np.concatenate([buses + np.arange(2 * buses), bus, bus, batteries])
    heads = np.concatenate([bus, bus, (bus + 1) % buses, random.permutation(buses), bus[::8]])
    price = random.integers(200, 900, 2 * buses)
    costs = np.zeros((len(tails), 2))
    costs[: 2 * buses] = np.column_stack([price / 10, 1100 - price + random.integers(200, size=2 * buses)])
    costs[: 2 * buses][is_solar] = 0
    daylight = np.maximum(0, -np.cos(np.arange(hours) * np.pi / 12))[:, None] * random.uniform(
        0.3, 1, (hours, 2 * buses)
    )
    supply, demand = np.zeros((2, hours, batteries[-1] + 1))
    supply[:, buses : 3 * buses] = (random.integers(90, 140, 2 * buses) * np.where(is_solar, daylight, 1)).round(1)
    demand[:, :buses] = random.uniform(35, 90, (hours, buses)).round(1)
    is_line = np.arange(len(tails)) >= 2 * buses
    storage = np.where(np.arange(supply.shape[1]) >= batteries[0], 150, 0)
    options = {"upper": np.where(is_line, 60, 150), "two_way": is_line, "storage": storage, "periods": hours}
    if lossy:
        gain = np.where(tails >= batteries[0], 0.93, random.uniform(0.96, 0.995, len(tails)).round(3))
        options |= {"gain": np.where(is_line, gain, 1), "storage_gain": 0.998}
    return {
        "tails": tails,
        "heads": heads,
        "costs": costs,
        "supply": supply,
        "demand": demand,
        "divisible": True,
    } | options


def power_system(buses, hours, seed=0, lossy=False):
    return Network(**power_keywords(buses, hours, seed, lossy))


def lossy_netgen(nodes, arcs, objectives=2, seed=0):
    """The keywords of a NETGEN-style network whose arcs lose up to 3%, with half its demand."""
    net = netgen(nodes, arcs, objectives=objectives, seed=seed)
    gain = np.random.default_rng(seed).uniform(0.97, 1, len(net.tails)).round(4)
    amounts = {"supply": np.maximum(net.supply, 0), "demand": np.maximum(-net.supply, 0) / 2, "surplus": True}
    return {"tails": net.tails, "heads": net.heads, "costs": net.costs, "upper": net.upper, "gain": gain} | amounts


def _from_end_to_end(tails, heads, upper, costs, sources, sinks, load):
    """As much as can go from some nodes to some others, and up to `load` for each."""
    nodes, ends = max(tails.max(), heads.max()) + 1, len(sources) + len(sinks)
    tails = np.concatenate([tails, np.full(len(sources), nodes), sinks])
    heads = np.concatenate([heads, sources, np.full(len(sinks), nodes + 1)])
    upper = np.pad(upper, (0, ends), constant_values=load)
    places = tails.astype(np.int32), heads.astype(np.int32)
    most = maximum_flow(csr_array((upper.astype(np.int32), places), (nodes + 2,) * 2), nodes, nodes + 1).flow_value
    return Network(tails, heads, np.pad(costs, (0, ends)), np.pad([most, -most], (nodes, 0)), upper=upper)


def mesh(rows, columns, seed=0):
    """Arcs lead only right and down, as in the families GRID-WIDE, GRID-LONG and GRID-SQUARE of Kovács (2015)."""
    random, node = np.random.default_rng(seed), np.arange(rows * columns)
    right, down = node[node % columns < columns - 1], node[:-columns]
    tails, heads = np.append(right, down), np.append(right + 1, down + columns)
    upper, costs = (1 + random.integers(most, size=len(tails)) for most in (1000, 10_000))
    return _from_end_to_end(tails, heads, upper, costs, node[::columns], node[columns - 1 :: columns], 2000)


def deliveries(side, load, seed=0):
    """Twenty depots send up to `load` each to twenty shops, across a grid of streets."""
    town, random = grid(side, objectives=1, seed=seed), np.random.default_rng(seed)
    streets = np.flatnonzero(np.maximum(town.tails, town.heads) < side**2)
    depots, shops = random.permutation(side**2)[:40].reshape(2, 20)
    upper = random.integers(load, 2 * load, len(streets))
    return _from_end_to_end(
        town.tails[streets], town.heads[streets], upper, town.costs[streets, 0], depots, shops, load
    )


def torus(length, rings, seed=0):
    """After Goldberg's GOTO: long arcs have little room, and one expensive path through all nodes has room for all."""
    random, nodes = np.random.default_rng(seed), length * rings
    node, steps = np.arange(nodes), np.arange(1, 6).repeat(nodes)
    tails = np.concatenate([np.tile(node, 5), node, node[:-1]])
    ahead = np.tile(node, 5) + steps
    heads = np.concatenate(
        [np.where(ahead // length == tails[: 5 * nodes] // length, ahead, nodes), (node + length) % nodes, node[1:]]
    )
    room = np.append(1 + random.integers(1000, size=5 * nodes) // 3 ** (steps - 1), np.full(nodes, 1000))
    costs = np.concatenate(
        [random.integers(10_000, size=5 * nodes), random.integers(9, size=nodes), np.full(nodes - 1, 500)]
    )
    amount = int(room[: 5 * nodes][heads[: 5 * nodes] == nodes].sum())
    starts = node[::length]
    tails, heads = (
        np.concatenate([tails, [nodes - 1], np.full(rings, nodes + 1)]),
        np.concatenate([heads, [nodes], starts]),
    )
    upper = np.pad(room, (0, nodes + rings), constant_values=amount)
    return Network(tails, heads, np.pad(costs, (0, 1 + rings)), np.pad([-amount, amount], (nodes, 0)), upper=upper)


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
    "netgen_20_3": partial(netgen, 20, 100, objectives=3),
    "netgen_15_4": partial(netgen, 15, 60, objectives=4),
    "assign_12_4": partial(assignment, 12, objectives=4),
    "assign_8_6": partial(assignment, 8, objectives=6),
    "assign_5_10": partial(assignment, 5, objectives=10),
    "route_60_3": partial(streets, 60, objectives=3),
    "assign_8_5": partial(assignment, 8, min_cost=1, max_cost=20, objectives=5),
    "power_month": partial(power_system, 40, 720),
    "power_year": partial(power_system, 40, 8760),
    "lossy_week": partial(power_system, 40, 168, lossy=True),
    "lossy_month": partial(power_system, 40, 720, lossy=True),
    "lossy_wide": partial(power_system, 300, 48, lossy=True),
    "power_grid_hour": partial(power_grid, 72, 1),
    "power_grid_day": partial(power_grid, 72, 24),
    "power_grid_week": partial(power_grid, 72, 168),
    "power_grid_hour_3": partial(power_grid, 72, 1, objectives=3),
    "power_grid_day_3": partial(power_grid, 72, 24, objectives=3),
    "orders_9000": partial(orders, 9000),
    "roads_10000": partial(roads, 10_000),
    "roads_50000": partial(roads, 50_000),
    "roads_10000_3": partial(roads, 10_000, objectives=3),
    "mesh_long": partial(mesh, 16, 4096),
    "mesh_wide": partial(mesh, 4096, 16),
    "mesh_square": partial(mesh, 256, 256),
    "torus_400": partial(torus, 400, 20),
    "deliveries_200": partial(deliveries, 200, 50),
    "dispatch_8760": partial(dispatch, 8760, 100),
    **{f"assign_{size}_3": partial(assignment, size, min_cost=1, max_cost=20, objectives=3) for size in (10, 20, 50)},
}
