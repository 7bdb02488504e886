"""The ε-constraint method, and the best flow under limits."""

import numpy as np
import pytest

import mofnet
from mofnet import generate
from oracles import BruteForce, case, check_flow, check_flows, example, highs_best, signs, small_network


def test_the_limits_of_the_thesis():
    net = example(objectives=["cost", "co2"])
    assert mofnet.best_under(net, 0, {1: 143.5}).point.tolist() == [100, 138]
    assert mofnet.best_under(net, "cost", {"co2": 137.5}).point.tolist() == [103, 135]
    assert mofnet.best_under(net, "co2", {"cost": np.inf}).point.tolist() == [136, 99]


def test_a_limit_out_of_reach_says_what_is_within_reach():
    net = example(objectives=["cost", "co2"])
    with pytest.raises(mofnet.Infeasible, match="co2 at most 98.5: the best reachable is 99"):
        mofnet.best_under(net, "cost", {"co2": 98.5})
    with pytest.raises(mofnet.Infeasible, match="best reachable within the limit on co2 is 114"):
        mofnet.best_under(net, "cost", {"co2": 120, "cost": 100})


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_best_under_agrees_with_brute_force(objectives):
    for seed in range(400):
        net, random = small_network(seed, objectives), np.random.default_rng(seed)
        points, goal = np.array(BruteForce(net).points), int(random.integers(objectives))
        limits = {
            k: int(random.choice(points[:, k]) + random.integers(-1, 3))
            for k in range(objectives)
            if random.random() < 0.7
        }
        allowed = [
            point for point in points.tolist() if all((limits[k] - point[k]) * signs(net)[k] >= 0 for k in limits)
        ]
        if not allowed:
            with pytest.raises(mofnet.Infeasible, match="best reachable"):
                mofnet.best_under(net, goal, limits)
            continue
        best = mofnet.best_under(net, goal, limits)
        assert best.point.tolist() in allowed, seed
        assert best.point[goal] * signs(net)[goal] == min(point[goal] * signs(net)[goal] for point in allowed), seed
        check_flow(net, best.flow, best.point)


@pytest.mark.parametrize(
    "net", [generate.thesis_class(72), generate.tolls(12), generate.freight(40), generate.assignment(25)]
)
def test_best_under_agrees_with_the_front(net):
    points = mofnet.pareto_front(net).points
    for limit in np.linspace(points[-1, 1], points[0, 1], 60).astype(int):
        assert mofnet.best_under(net, 0, {1: limit}).point.tolist() == points[points[:, 1] <= limit][0].tolist()
    assert highs_best(net, net.costs[:, 0], {1: limit - 50})[0] == mofnet.best_under(net, 0, {1: limit - 50}).point[0]


def test_best_under_does_not_walk_a_long_edge():
    net = mofnet.Network([0, 0, 0], [1, 1, 1], [[0, 7], [5, 0], [3, 3]], [10**12, -(10**12)])
    assert mofnet.best_under(net, 0, {1: 7 * 10**11 + 3}).point.tolist() == [45 * 10**11 - 2, 7 * 10**11 + 3]


def test_epsilon_agrees_with_brute_force():
    for seed in range(600):
        net = small_network(seed)
        front, truth = mofnet.pareto_front(net, method="epsilon"), BruteForce(net)
        assert list(map(tuple, front.points.tolist())) == truth.points and front.complete, seed
        assert front.kinds.tolist() == truth.kinds(), seed
        check_flows(front, 8)


@pytest.mark.parametrize("name", ["thesis_small", "grid_10", "ties_40"])
def test_epsilon_agrees_with_the_default_on_the_ladder(name):
    net, answer = case(f"ladder/{name}")
    front = mofnet.pareto_front(net, method="epsilon")
    assert front.points.tolist() == mofnet.pareto_front(net).points.tolist()
    assert front.counts["iterations"] == answer["points"] - 1 and front.counts["flows"] == 0
