"""Seeded networks that are always feasible, with any number of objectives."""

import itertools

import numpy as np

from mofnet.errors import InputError
from mofnet.model.network_input import check_size, numbered_costs
from mofnet.network import Network
from mofnet_kernels.constants import Array

__all__ = ["assignment", "freight", "grid", "inventory", "netgen", "thesis_class", "tolls", "transport"]

# The 72 classes of chapter 7, in order.
THESIS_CLASSES = tuple(
    {"nodes": nodes, "arcs": arcs, "max_cost": cost, "supply": supply, "max_capacity": capacity}
    for nodes, sizes in ((20, (40, 80, 120, 156)), (30, (60, 120, 180, 240, 306)))
    for arcs, cost, supply, capacity in itertools.product(sizes, (100, 1000), (100, 500), (20, 60))
)


def _random(seed: int, **sizes: int) -> np.random.RandomState:
    """The generator whose stream NumPy keeps the same in every release."""
    for name, size in sizes.items():
        if not isinstance(size, int | np.integer) or size < 1:
            raise InputError(f"{name} must be a whole number of at least 1, not {size!r}")
    if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**32:
        raise InputError(f"the seed must be a whole number from 0 to 2**32 - 1, not {seed!r}")
    return np.random.RandomState(seed)


def _draw(random: np.random.RandomState, least: int, most: int, *shape: int) -> Array:
    if least > most:
        raise InputError(f"there is no whole number from {least} to {most} to draw")
    return random.randint(least, most + 1, shape, np.int64)


def _shares(random: np.random.RandomState, amount: int, parts: int) -> Array:
    return np.diff(np.sort(_draw(random, 0, amount - parts, parts - 1)), prepend=0, append=amount - parts) + 1


def netgen(
    nodes: int = 30,
    arcs: int = 300,
    *,
    supply: int | None = None,
    sources: int | None = None,
    sinks: int | None = None,
    min_cost: int = 0,
    max_cost: int = 100,
    max_capacity: int = 50,
    objectives: int = 2,
    seed: int = 1,
) -> Network:
    """A random network in the manner of NETGEN: a skeleton that carries the supply, and random arcs besides.

    Parameters:
        nodes, arcs: how many. The skeleton, which has about an arc a node, is kept whole even if `arcs` is fewer.
        supply: in all; by default 10 a node.
        sources, sinks: how many; by default each is 30% of the nodes.
        min_cost, max_cost, max_capacity: of an arc.
        objectives: the number of costs on each arc.
        seed: the same one gives the same network.

    Returns:
        A feasible network.

    Raises:
        InputError: a size is under 1, or the sizes do not fit together.

    Example:
        >>> mofnet.generate.netgen(10, 30)
        <Network: 10 nodes, 30 arcs; objectives cost1, cost2>
    """
    random = _random(seed, nodes=nodes, arcs=arcs, max_capacity=max_capacity, objectives=objectives)
    check_size(nodes, arcs)
    supply = 10 * nodes if supply is None else supply
    sources, sinks = (max(1, min(3 * nodes // 10, supply)) if count is None else count for count in (sources, sinks))
    if min(sources, sinks) < 1 or sources + sinks > nodes or max(sources, sinks) > supply or arcs > nodes * (nodes - 1):
        raise InputError(
            f"{nodes} nodes cannot have {arcs} different arcs, {sources} sources and {sinks} sinks with supply {supply}"
        )
    offered, needed = _shares(random, supply, sources), _shares(random, supply, sinks)
    # Each source has a chain through some of the other nodes, and from its end reaches its sinks.
    between = np.arange(sources, nodes - sinks)
    owner = np.sort(_draw(random, 0, sources - 1, len(between)))
    chain_tails = np.where(np.diff(owner, prepend=-1) > 0, owner, between - 1)
    chain_end = np.arange(sources)
    chain_end[owner] = between
    cuts = np.union1d(np.cumsum(offered), np.cumsum(needed))
    source, sink = np.searchsorted(np.cumsum(offered), cuts), np.searchsorted(np.cumsum(needed), cuts)
    pairs = np.append(chain_tails * nodes + between, chain_end[source] * nodes + nodes - sinks + sink)
    skeleton = offered[np.append(owner, source)]
    while len(pairs) < arcs:
        tails, heads = _draw(random, 0, nodes - 1, 2, 2 * arcs)
        pairs = np.append(pairs, (tails * nodes + heads)[tails != heads])
        pairs = pairs[np.sort(np.unique(pairs, return_index=True)[1])][:arcs]
    upper = np.append(skeleton, _draw(random, 1, max_capacity, len(pairs) - len(skeleton)))
    order = np.argsort(pairs)
    supplies = np.concatenate([offered, np.zeros(len(between), np.int64), -needed])
    costs = _draw(random, min_cost, max_cost, len(pairs), objectives)
    return Network(pairs[order] // nodes, pairs[order] % nodes, costs, supplies, upper=upper[order])


def thesis_class(number: int = 72, *, objectives: int = 2, seed: int = 1) -> Network:
    """A NETGEN-style network of one of the classes of chapter 7 of Eusébio (2009).

    Parameters:
        number: the class, from 1 to 72.
        objectives: the number of costs on each arc.
        seed: the same one gives the same network.

    Returns:
        A feasible network.

    Raises:
        InputError: a size is under 1, or the sizes do not fit together.

    Example:
        >>> mofnet.generate.thesis_class(1)
        <Network: 20 nodes, 40 arcs; objectives cost1, cost2>
    """
    if number not in range(1, len(THESIS_CLASSES) + 1):
        raise InputError(f"the thesis's classes are numbered 1 to {len(THESIS_CLASSES)}, not {number!r}")
    return netgen(**THESIS_CLASSES[number - 1], objectives=objectives, seed=seed)


def _streets(side: int) -> tuple[Array, Array, Array]:
    """The nodes of a square grid, and the ends of its eastward and southward arcs."""
    check_size(side * side, 4 * side * side)
    node = np.arange(side * side).reshape(side, side)
    return node, np.append(node[:, :-1], node[:-1]), np.append(node[:, 1:], node[1:])


def grid(
    side: int = 10,
    *,
    supply: int | None = None,
    max_cost: int = 100,
    max_capacity: int = 50,
    objectives: int = 2,
    seed: int = 1,
) -> Network:
    """A square grid with arcs both ways, crossed from west to east.

    Parameters:
        side: the nodes in a row.
        supply: by default 10 a row.
        max_cost, max_capacity: of an arc.
        objectives: the number of costs on each arc.
        seed: the same one gives the same network.

    Returns:
        A feasible network.

    Raises:
        InputError: a size is under 1, or the sizes do not fit together.

    Example:
        >>> mofnet.generate.grid(3)
        <Network: 11 nodes, 30 arcs; objectives cost1, cost2>
    """
    supply = 10 * side if supply is None else supply
    random = _random(seed, side=side, supply=supply, max_capacity=max_capacity, objectives=objectives)
    node, near, far = _streets(side)
    upper = _draw(random, 1, max_capacity, 2 * len(near))
    eastward = slice(0, side * (side - 1))
    upper[eastward] = np.maximum(upper[eastward], -(-supply // side))
    costs = np.pad(_draw(random, 0, max_cost, len(upper), objectives), ((0, 2 * side), (0, 0)))
    tails = np.concatenate([near, far, np.full(side, node.size), node[:, -1]])
    heads = np.concatenate([far, near, node[:, 0], np.full(side, node.size + 1)])
    supplies = np.append(np.zeros(node.size, np.int64), [supply, -supply])
    return Network(tails, heads, costs, supplies, upper=np.append(upper, np.full(2 * side, supply)))


def tolls(side: int = 8, *, supply: int = 10, objectives: int = 2, seed: int = 1) -> Network:
    """Equal city blocks, crossed corner to corner, with a few tolled shortcuts. Countless routes tie.

    Parameters:
        side: the crossings in a row.
        supply: the units to send.
        objectives: the number of costs on each arc.
        seed: the same one gives the same network.

    Returns:
        A feasible network.

    Raises:
        InputError: a size is under 1, or the sizes do not fit together.

    Example:
        >>> mofnet.generate.tolls(3).supply.tolist()
        [10, 0, 0, 0, 0, 0, 0, 0, -10]
    """
    random = _random(seed, side=side, blocks=side - 1, supply=supply, objectives=objectives)
    node, near, far = _streets(side)
    cut = node[:-1, :-1].ravel()[random.random_sample((side - 1) ** 2) < 0.18]
    streets = np.tile([7] + [0] * (objectives - 1), (len(near), 1))
    shortcuts = np.hstack([_draw(random, 3, 13, len(cut), 1), _draw(random, 1, 30, len(cut), objectives - 1)])
    supplies = np.zeros(node.size, np.int64)
    supplies[[0, -1]] = supply, -supply
    upper = np.append(np.full(len(near), supply), _draw(random, 1, 3, len(cut)))
    return Network(
        np.append(near, cut), np.append(far, cut + side + 1), np.vstack([streets, shortcuts]), supplies, upper=upper
    )


def assignment(
    size: int = 20, *, min_cost: int = 0, max_cost: int = 100, objectives: int = 2, seed: int = 1
) -> Network:
    """A square assignment problem with random costs.

    Parameters:
        size: the rows, and the columns.
        min_cost, max_cost: of a cell.
        objectives: the number of costs on each arc.
        seed: the same one gives the same network.

    Returns:
        A feasible network.

    Raises:
        InputError: a size is under 1, or the sizes do not fit together.

    Example:
        >>> mofnet.generate.assignment(3)
        <Network: 6 nodes, 9 arcs; objectives cost1, cost2>
    """
    random = _random(seed, size=size, objectives=objectives)
    check_size(2 * size, size * size)
    return Network.from_assignment(_draw(random, min_cost, max_cost, objectives, size, size))


def _distances(one: Array, other: Array) -> Array:
    return np.sqrt(((one[:, None] - other[None]) ** 2).sum(axis=2))


def _named(objectives: int, *names: str) -> list[str]:
    return [*names[:objectives], *numbered_costs(objectives)[len(names) :]]


def transport(sources: int = 8, sinks: int = 30, *, max_load: int = 20, objectives: int = 2, seed: int = 1) -> Network:
    """Sources and sinks on a map. In each objective a lane costs its length times a rate of its source.

    Parameters:
        sources, sinks: how many.
        max_load: of a sink's demand.
        objectives: the number of costs on each arc.
        seed: the same one gives the same network.

    Returns:
        A feasible network.

    Raises:
        InputError: a size is under 1, or the sizes do not fit together.

    Example:
        >>> mofnet.generate.transport(2, 3)
        <Network: 5 nodes, 6 arcs; objectives cost1, cost2>
    """
    random = _random(seed, sources=sources, sinks=sinks, max_load=max_load, objectives=objectives)
    check_size(sources + sinks, sources * sinks)
    distance = _distances(_draw(random, 0, 100, sources, 2), _draw(random, 0, 100, sinks, 2))
    demand = _draw(random, 1, max_load, sinks)
    costs = np.rint(distance * random.uniform(0.5, 2, (objectives, sources, 1)))
    return Network.from_transport(costs, np.full(sources, 2 * demand.sum() // sources + 1), demand, surplus=True)


def inventory(periods: int = 12, *, max_load: int = 20, objectives: int = 2, seed: int = 1) -> Network:
    """Production over time: three ways to make a good, each with a steady cost, and storage between periods.

    Parameters:
        periods: how many.
        max_load: of a period's demand.
        objectives: the number of costs on each arc.
        seed: the same one gives the same network.

    Returns:
        A feasible network.

    Raises:
        InputError: a size is under 1, or the sizes do not fit together.

    Example:
        >>> mofnet.generate.inventory(4)
        <Network: 5 nodes, 15 arcs; objectives cost1, cost2>
    """
    random = _random(seed, periods=periods, max_load=max_load, objectives=objectives)
    check_size(periods + 1, 4 * periods)
    demand = _draw(random, 1, max_load, periods)
    period = np.arange(periods)
    making = np.tile(_draw(random, 10, 60, 3, objectives), (periods, 1))
    holding = np.tile(_draw(random, 1, 3, 1, objectives), (periods - 1, 1))
    upper = np.append(
        np.tile([max_load // 4 + 1, max_load // 3 + 1, max_load], periods), np.full(periods - 1, max_load)
    )
    tails, heads = np.append(np.full(3 * periods, periods), period[:-1]), np.append(np.repeat(period, 3), period[1:])
    return Network(tails, heads, np.vstack([making, holding]), np.append(-demand, demand.sum()), upper=upper)


def freight(
    towns: int = 30, *, plants: int = 3, hubs: int = 5, max_load: int = 20, objectives: int = 2, seed: int = 1
) -> Network:
    """Plants, hubs and towns on a map, joined by road and by scarce rail. Each town is served by its 3 nearest hubs.

    The objectives are money, CO2 and time, which follow distance; any more are random.

    Parameters:
        towns, plants, hubs: how many.
        max_load: of a town's demand.
        objectives: the number of costs on each arc.
        seed: the same one gives the same network.

    Returns:
        A feasible network.

    Raises:
        InputError: a size is under 1, or the sizes do not fit together.

    Example:
        >>> mofnet.generate.freight(4, objectives=3).objectives
        ('cost', 'co2', 'time')
    """
    random = _random(seed, towns=towns, plants=plants, hubs=hubs, max_load=max_load, objectives=objectives)
    check_size(plants + hubs + towns + 1, 2 * plants * hubs + 6 * towns)
    place = _draw(random, 0, 1000, plants + hubs + towns, 2)
    demand = _draw(random, 1, max_load, towns)
    everything = int(demand.sum())
    trunk = _distances(place[:plants], place[plants : plants + hubs])
    local = _distances(place[plants + hubs :], place[plants : plants + hubs])
    nearest = np.argsort(local, axis=1, kind="stable")[:, :3]
    tails = np.append(np.repeat(np.arange(plants), hubs), plants + nearest)
    heads = np.append(
        np.tile(plants + np.arange(hubs), plants), np.repeat(plants + hubs + np.arange(towns), nearest.shape[1])
    )
    length = np.append(trunk, np.take_along_axis(local, nearest, axis=1))
    long = tails < plants
    road = np.column_stack([length, 0.9 * length, 0.4 * length])
    rail = np.where(
        long[:, None],
        np.column_stack([0.6 * length + 260, 0.2 * length + 15, 0.25 * length + 120]),
        np.column_stack([1.25 * length + 10, 0.3 * length, 0.5 * length + 10]),
    )
    lanes = np.hstack([np.rint(np.vstack([road, rail])), _draw(random, 0, 100, 2 * len(tails), max(0, objectives - 3))])
    costs = np.vstack([_draw(random, 40, 180, plants, objectives), lanes[:, :objectives]])
    rail_room = _draw(random, 1, max_load, len(tails)) * np.where(long, 3, 1)
    upper = np.concatenate(
        [np.full(plants, 3 * everything // (2 * plants) + 1), np.where(long, everything, max_load), rail_room]
    )
    names = [
        f"{kind} {i + 1}" for kind, count in (("plant", plants), ("hub", hubs), ("town", towns)) for i in range(count)
    ]
    return Network(
        np.concatenate([np.full(plants, len(names)), tails, tails]),
        np.concatenate([np.arange(plants), heads, heads]),
        costs,
        np.concatenate([np.zeros(plants + hubs, np.int64), -demand, [everything]]),
        upper=upper,
        objectives=_named(objectives, "cost", "co2", "time"),
        nodes=[*names, "production"],
    )
