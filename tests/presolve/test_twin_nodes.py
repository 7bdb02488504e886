"""Nodes whose lanes differ only by one vector of costs, and so share them."""

import numpy as np
import pytest

import mofnet
from mofnet.network import model_of
from mofnet.presolve.capacity_bounds import presolve
from mofnet.runtime.control import Control
from oracles import ROOT, BruteForce, check_flows, highs_front, rows


def shifts(seed, orders, objectives=2, load=2):
    """Two plants with one to three shifts each. Some lanes are tight or off in price, which parts the twins."""
    random = np.random.default_rng(seed)
    need, arcs, sources = random.integers(1, load + 1, orders), [], 0
    for _ in range(2):
        served = np.append(np.arange(orders), random.integers(orders, size=seed % 2))
        lanes = random.integers(-3, 12, (len(served), objectives))
        for _ in range(random.integers(1, 4)):
            costs = lanes + random.integers(-2, 6, objectives) + (random.random(lanes.shape) < 0.02)
            upper = need[served] - (random.random(len(served)) < 0.03)
            arcs += np.column_stack([0 * served + orders + sources, served, upper, costs]).tolist()
            sources += 1
    arcs = random.permutation(arcs)
    supply = np.append(-need, random.multinomial(need.sum() + seed % 3, [1 / sources] * sources))
    return mofnet.Network(arcs[:, 0], arcs[:, 1], arcs[:, 3:], supply, upper=arcs[:, 2], surplus=True)


def has_twins(net):
    return presolve(model_of(net), Control()).postsolve.twins is not None


@pytest.mark.parametrize("objectives", [2, 3])
def test_twins_give_the_front_of_brute_force(objectives, tune):
    tune(twin_min_arcs=2)
    nets = [net for seed in range(60) if has_twins(net := shifts(seed, 3, objectives))]
    assert len(nets) > 30
    for net in nets:
        if len(BruteForce.all_flows(net)):
            front = mofnet.pareto_front(net)
            assert rows(front.points) == BruteForce(net).points
            check_flows(front)


def test_a_front_with_twins_reads_back_and_meets_a_cap(tmp_path):
    net = shifts(4, 9, load=3)
    mofnet.pareto_front(net).save(tmp_path / "front.npz")
    for front in map(mofnet.load, (tmp_path / "front.npz", ROOT / "tests/data/result_v2_twins.npz")):
        assert has_twins(net) and front.points.tolist() == highs_front(net)
        check_flows(front)
    assert (mofnet.best_under(net, 0, {1: front.points[3, 1]}).flow @ net.costs == front.points[3]).all()
