"""One objective, hulls and trips, beside the solvers that are made for them."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

import mofnet
from mofnet import Network, generate

from ..networks import deliveries, dispatch, netgen_8, sparse_assignment
from . import specialists
from .measuring import Cases, Race, Row, race, standings

SIDE = 2000
ROUNDING = 1e-9
LARGE = 400_000  # arcs, from which LEMON's simplex takes minutes


def _distances(random: np.random.Generator) -> np.ndarray:
    rows, columns = random.random((2, SIDE, 2))
    return np.rint(10_000 * np.linalg.norm(rows[:, None] - columns, axis=2)).astype(int)


def _assignment(costs: np.ndarray) -> Race:
    peers = {"SciPy": partial(specialists.scipy_assignment, costs), "LAPJV": partial(specialists.lapjv, costs)}
    return race(costs.size, lambda: mofnet.min_cost_flow(Network.from_assignment(costs)).value, peers, ROUNDING)


def _transport(costs: np.ndarray, random: np.random.Generator) -> Race:
    supply = random.integers(1, 100, SIDE)
    data = costs, supply, random.permutation(supply)
    peers = {"POT": partial(specialists.pot, *data)}
    return race(costs.size, lambda: mofnet.min_cost_flow(Network.from_transport(*data)).value, peers, ROUNDING)


def _sparse(net: Network) -> Race:
    peers = {"OR-Tools": partial(specialists.or_tools_assignment, net)}
    return race(len(net.tails), lambda: mofnet.min_cost_flow(net).value, peers)


def _flow(given: Network, simplex_only: bool = False, few_paths: bool = False) -> Race:
    net = Network(given.tails, given.heads, given.costs[:, 0], given.supply, upper=given.upper)
    simplex, scaling = specialists.lemon(net), specialists.lemon(net, "lmcf_cost_scaling")
    peers = {} if len(net.tails) > LARGE else {"LEMON's simplex": lambda: simplex(1)[0]}
    if not simplex_only:
        peers |= {"LEMON's cost scaling": lambda: scaling(1)[0], "OR-Tools": partial(specialists.or_tools_flow, net)}
    if few_paths:
        by_paths = specialists.lemon(net, "lmcf_capacity_scaling")
        peers["LEMON's capacity scaling"] = lambda: by_paths(1)[0]
    return race(len(net.tails), lambda: mofnet.min_cost_flow(net).value, peers)


def single(cases: Cases) -> Iterator[Row]:
    seed, random = cases.seed, np.random.default_rng(cases.seed)

    def uniform(*ranges: int) -> Iterator[np.ndarray]:
        return (random.integers(most, size=(SIDE, SIDE)) for most in ranges)

    wide = np.random.default_rng(seed).integers(1000, size=(SIDE // 2, 2 * SIDE))
    shapes = (10, 1000), (10, 10**6), (30, 10_000)
    jobs = {
        "dense assignment, costs under 1,000 or a million": map(_assignment, uniform(1000, 10**6)),
        "the same, floats or distances": map(_assignment, (random.random((SIDE, SIDE)), _distances(random))),
        "the same, costs under 10 or 100": map(_assignment, uniform(10, 100)),
        "the same, 1,000 by 4,000 and the reverse, costs under 1,000": map(_assignment, (wide, wide.T.copy())),
        "dense transport": (_transport(costs, random) for costs in (*uniform(1000, 10**6), _distances(random))),
        "sparse assignment of 30,000": (_sparse(sparse_assignment(30_000, *shape, seed)) for shape in shapes),
        "a year of dispatch": (_flow(dispatch(8760, peak, seed), simplex_only=True) for peak in (100, 1000)),
        "NETGEN, 2¹⁰ to 2¹⁴ nodes": (_flow(netgen_8(power, seed)) for power in (10, 12, 14)),
        "NETGEN, 2¹⁶ and 2¹⁸ nodes": (_flow(netgen_8(power, seed)) for power in (16, 18)),
        "grids of side 150 and 300": (_flow(generate.grid(side, objectives=1, seed=seed)) for side in (150, 300)),
        "a long mesh": (_flow(net, few_paths=True) for net in cases.generated("mesh_long")),
        "a wide mesh": (_flow(net, simplex_only=True) for net in cases.generated("mesh_wide")),
        "a square mesh, and a torus": map(_flow, cases.generated("mesh_square", "torus_400")),
        "deliveries across a town": (_flow(deliveries(200, load, seed), few_paths=True) for load in (1, 50)),
        "a day and a week of a power grid": map(_flow, cases.generated("power_grid_day", "power_grid_week")),
        "9,000 orders": map(_flow, cases.generated("orders_9000")),
    }
    return standings("arcs", jobs)


def _hull(net: Network) -> Race:
    peers = {"Bensolve": partial(specialists.bensolve, net)}
    if len(net.objectives) == 2:
        peers["dichotomy over LEMON"] = partial(specialists.lemon_extreme_points, net)
    return race(len(mofnet.extreme_points(net)), lambda: mofnet.extreme_points(net, workers=1).points.tolist(), peers)


def hulls(cases: Cases) -> Iterator[Row]:
    def races(objectives: int, size: int, nodes: int, arcs: int) -> Iterator[Race]:
        yield _hull(generate.assignment(size, min_cost=1, max_cost=20, objectives=objectives, seed=cases.seed))
        yield _hull(generate.netgen(nodes, arcs, objectives=objectives, seed=cases.seed))

    sizes = {"two": (2, 50, 300, 3000), "three": (3, 20, 40, 200), "four": (4, 10, 15, 60), "five": (5, 7, 10, 30)}
    return standings("extreme points", {f"{name} objectives": races(*each) for name, each in sizes.items()})


def _ends(net: Network, seed: int) -> list[list[int]]:
    """The network's own trip, or five random ones."""
    if np.count_nonzero(net.supply):
        return [[int(net.supply.argmax()), int(net.supply.argmin())]]
    return np.random.default_rng(seed).choice(len(net.supply), (5, 2), replace=False).tolist()


def _trips(nets: Iterable[Network], seed: int) -> Iterator[Race]:
    for net in nets:
        peer = specialists.label_setting(net)
        for ends in _ends(net, seed):
            trip = net.trip(*(net.nodes[end] for end in ends))
            ours = partial(mofnet.pareto_front, trip, workers=1)
            yield race(len(net.tails), lambda: ours().points.tolist(), {"label setting": partial(peer, *ends)})


def _shortest(nets: Iterable[Network], seed: int) -> Iterator[Race]:
    for net in nets:
        peer, roads = specialists.dijkstra(net), Network(net.tails, net.heads, net.costs[:, 0], net.supply)
        for ends in _ends(net, seed):
            trip = roads.trip(*ends)
            yield race(len(net.tails), lambda: mofnet.min_cost_flow(trip).value, {"SciPy": partial(peer, *ends)})


def trips(cases: Cases) -> Iterator[Row]:
    jobs = {
        "roads, two objectives": _trips(cases.generated("roads_10000", "roads_50000"), cases.seed),
        "roads, three objectives": _trips(cases.generated("roads_10000_3"), cases.seed),
        "across a grid, two or three objectives": _trips(cases.generated("route_150", "lattice_30_3"), cases.seed),
        "roads, one objective": _shortest(cases.generated("roads_10000", "roads_50000"), cases.seed),
        "across a grid, one objective": _shortest(cases.generated("route_150", "lattice_30_3"), cases.seed),
    }
    return standings("arcs", jobs)
