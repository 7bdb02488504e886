import hashlib

import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.algorithms.biobjective import two_phase as face_search
from mofnet.network import model_of
from mofnet.presolve.capacity_bounds import presolve
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Pool
from mofnet_kernels.biobjective.window_schedule import BRANCHING, MIXED, RANKING
from oracles import (
    EXAMPLE_FRONT,
    BruteForce,
    case,
    changed,
    check_flows,
    example,
    front_of,
    highs_front,
    rows,
    small_network,
)


def forced(net, search):
    control = Control()
    problem = presolve(model_of(net), control)
    return front_of(net, problem, face_search.pareto_front(problem, Pool(control), search), control.counts)


def twinned(net):
    """Each arc becomes two of the same cost, one of them by way of a new node."""
    middle, half = len(net.nodes) + np.arange(len(net.tails)), net.upper // 2
    return mofnet.Network(
        np.concatenate([net.tails, net.tails, middle]), np.concatenate([net.heads, middle, net.heads]),
        np.vstack([net.costs, net.costs, 0 * net.costs]), np.append(net.supply, 0 * middle),
        upper=np.concatenate([net.upper - half, half, half + 1]),
    )  # fmt: skip


def mostly_free(seed, nodes=14):
    net = generate.netgen(nodes, 5 * nodes, supply=25, max_cost=30, seed=seed)
    return changed(net, costs=np.where((np.arange(len(net.tails)) % 3 > 0)[:, None] & [False, True], 0, net.costs))


def proportional(seed):
    net = generate.netgen(10, 35, supply=12, max_cost=20, seed=seed)
    return changed(net, costs=np.column_stack([net.costs[:, 0], 40 - 2 * net.costs[:, 0]]))


def test_the_example_of_the_thesis():
    front = mofnet.pareto_front(example())
    assert front.points.tolist() == EXAMPLE_FRONT and front.points.dtype == np.int64
    assert "".join(kind[0] for kind in front.kinds) == "esueususee"
    assert front.complete and front.finished and front.coverage == 0


def test_each_search_agrees_with_brute_force(seeds):
    for seed in seeds(1500):
        net = small_network(seed)
        truth = BruteForce(net)
        for search in (MIXED, RANKING, BRANCHING):
            front = forced(net, search)
            assert rows(front.points) == truth.points == list(map(tuple, front.points.tolist())), (seed, search)
            assert front.kinds.tolist() == truth.kinds() and front.complete, (seed, search)
            check_flows(front, 8)


MID_SIZE = {
    "netgen": lambda seed: generate.netgen(12, 45, supply=25, max_cost=40, max_capacity=8, seed=seed),
    "ties": lambda seed: generate.netgen(16, 90, supply=40, min_cost=1, max_cost=4, max_capacity=9, seed=seed),
    "grid": lambda seed: generate.grid(4, supply=8, max_cost=20, max_capacity=4, seed=seed),
    "assignment": lambda seed: generate.assignment(9, max_cost=30, seed=seed),
    "freight": lambda seed: generate.freight(4, plants=2, hubs=3, max_load=3, seed=seed),
    "transport": lambda seed: generate.transport(3, 6, max_load=4, seed=seed),
    "inventory": lambda seed: generate.inventory(5, max_load=6, seed=seed),
    "tolls": lambda seed: generate.tolls(5, supply=4, seed=seed),
    "mostly free": mostly_free,
    "proportional": proportional,
}


@pytest.mark.parametrize("kind", MID_SIZE)
def test_mid_size_networks_agree_with_highs(kind):
    net = MID_SIZE[kind](3)
    front = mofnet.pareto_front(net)
    assert front.points.tolist() == highs_front(net)
    check_flows(front)


@pytest.mark.parametrize("kind", MID_SIZE)
@pytest.mark.slow
def test_the_searches_agree_on_mid_size_networks(kind):
    for seed in range(40):
        net = MID_SIZE[kind](seed)
        mixed, ranked, branched = (forced(net, search) for search in (MIXED, RANKING, BRANCHING))
        assert mixed.points.tolist() == ranked.points.tolist() == branched.points.tolist(), seed
        assert ranked.counts.get("nodes", 0) == branched.counts.get("flows", 0) == 0
        check_flows(mixed, 10)
        check_flows(branched, 10)


def test_twin_routes_change_nothing():
    net = generate.thesis_class(30)
    twins = mofnet.pareto_front(twinned(twinned(net)))
    assert twins.points.tolist() == mofnet.pareto_front(net).points.tolist()
    check_flows(twins)


def test_weights_times_costs_may_pass_64_bits():
    net, big = generate.netgen(12, 50, supply=20, max_cost=30, seed=2), 10**12
    noise = np.random.default_rng(0).integers(100, size=net.costs.shape)
    wide = changed(net, costs=net.costs * big + noise)
    front = mofnet.pareto_front(wide)
    assert set(rows(mofnet.pareto_front(net).points)) <= set(rows(front.points // big))
    assert front.points.tolist() == forced(wide, BRANCHING).points.tolist()
    check_flows(front)


@pytest.mark.parametrize(
    "name",
    [
        *(
            f"ladder/{name}"
            for name in ("thesis_hardest", "fine_costs", "ties_300", "grid_30", "opposed_30", "freight_100")
        ),
        *("hard/tolls_15", "hard/twins_30", "public/boland_1", "public/koenen_5000_10000"),
        *("many/kirlik_20", "many/flow3_ties", "many/flow4_15"),
    ],
)
@pytest.mark.slow
def test_known_fronts(name):
    net, answer = case(name)
    front = mofnet.pareto_front(net)
    text = "".join(" ".join(map(str, point)) + "\n" for point in front.points.tolist())
    assert hashlib.sha256(text.encode()).hexdigest() == answer["sha256"]
    if "extreme" in answer:
        assert (front.kinds == "extreme").sum() == answer["extreme"]
        assert (front.kinds != "unsupported").sum() == answer["supported"]
    check_flows(front, 5)


def test_tolled_blocks_never_lead_to_listing_equal_routes():
    for seed in range(1, 13):
        assert mofnet.pareto_front(generate.tolls(15, supply=20, seed=seed)).counts["flows"] < 2 * 10**6, seed
    assert mofnet.pareto_front(mostly_free(5, 100)).counts["flows"] < 2 * 10**6


def test_a_coarse_lattice_of_points_loses_none():
    for seed in range(300):
        net, random = small_network(seed), np.random.default_rng(seed)
        costs = random.integers(-3, 9, net.costs.shape) @ random.integers(-3, 6, (2, 2))
        potentials = random.integers(50, size=(len(net.nodes), 2))  # these hide the lattice from each arc's own costs
        net = changed(net, costs=costs + potentials[net.tails] - potentials[net.heads])
        truth = BruteForce(net).points
        assert all(rows(forced(net, search).points) == truth for search in (MIXED, RANKING, BRANCHING)), seed


def test_a_cost_that_is_a_constant_less_twice_the_other_leaves_little_to_list():
    for seed in range(40):
        net = small_network(seed)
        net = changed(
            net, costs=np.random.default_rng(seed).integers(100, size=(len(net.tails), 1)) * [1, -2] + [0, 211]
        )
        assert rows(forced(net, RANKING).points) == BruteForce(net).points, seed
    net = generate.netgen(60, 300)
    assert mofnet.pareto_front(changed(net, costs=net.costs[:, :1] * [1, -2] + [0, 200])).counts["flows"] < 10**6
