"""The ε-constraint method, and the best flow under limits."""

import itertools

import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.runtime.control import Control
from oracles import (
    BruteForce,
    case,
    changed,
    check_divisible_flow,
    check_flow,
    check_flows,
    example,
    highs_best,
    signs,
    small_network,
)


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
def test_best_under_agrees_with_brute_force(objectives, seeds):
    for seed in seeds(400):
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
        assert best.proven and best.finished and best.bound == best.point[goal], seed
        check_flow(net, best.flow, best.point)
        near = mofnet.best_under(net, goal, limits, gap=0.1)
        assert (best.point[goal] - near.bound) * signs(net)[goal] >= 0, seed
        assert near.finished and abs(near.point[goal] - near.bound) <= 0.1 * abs(near.point[goal]), seed
        assert all((limit - near.point[k]) * signs(net)[k] >= 0 for k, limit in limits.items()), seed
        assert not near.proven or (near.point[goal] == best.point[goal] and near.point.tolist() in allowed), seed
        check_flow(net, near.flow, near.point)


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


KINDS = {
    "netgen": lambda seed, count: generate.netgen(14, 50, supply=30, max_cost=40, objectives=count, seed=seed),
    "ties": lambda seed, count: generate.netgen(14, 60, supply=30, max_cost=4, objectives=count, seed=seed),
    "inventory": lambda seed, count: generate.inventory(6, max_load=12, objectives=count, seed=seed),
    "transport": lambda seed, count: generate.transport(3, 7, max_load=5, objectives=count, seed=seed),
    "freight": lambda seed, count: generate.freight(4, plants=2, hubs=3, max_load=4, objectives=count, seed=seed),
    "assignment": lambda seed, count: generate.assignment(7, objectives=count, seed=seed),
    "tolls": lambda seed, count: generate.tolls(5, supply=5, objectives=count, seed=seed),
}


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_plans_and_bounds_agree_with_the_front_on_mid_size_networks(kind, objectives):
    for seed in range(6):
        net, random = KINDS[kind](seed, objectives), np.random.default_rng(seed)
        points = mofnet.pareto_front(net).points
        for near in points[random.integers(len(points), size=8)] + random.integers(6, size=(8, objectives)):
            goal = int(random.integers(objectives))
            limits = {k: near[k] for k in range(objectives) if k != goal}
            allowed = points[(np.delete(points, goal, 1) <= np.delete(near, goal)).all(axis=1)]
            best, good = mofnet.best_under(net, goal, limits), mofnet.best_under(net, goal, limits, gap=2e-3)
            assert best.proven and best.point.tolist() in allowed.tolist(), (seed, limits)
            assert good.bound <= best.point[goal] == allowed[:, goal].min(), (seed, limits)
            assert good.point[goal] <= good.bound * (1 + 2e-3) and (np.delete(good.point - near, goal) <= 0).all()
            check_flow(net, good.flow, good.point)


@pytest.mark.parametrize("slack", [1, 2])
def test_a_slack_limit_beside_one_that_binds_only_breaks_ties(slack):
    for seed in range(4):
        net = generate.freight(5, plants=2, hubs=3, max_load=4, objectives=3, seed=seed)
        points, held = mofnet.pareto_front(net).points, 3 - slack
        for limit in np.linspace(points[:, held].min(), points[0, held], 12).astype(int):
            plan = mofnet.best_under(net, 0, {held: limit, slack: points[:, slack].max()})
            assert plan.proven and plan.point.tolist() == points[points[:, held] <= limit][0].tolist(), (seed, limit)


def test_a_slack_limit_needs_no_long_branching():
    net = generate.freight(100, objectives=3, seed=2)
    plan = mofnet.best_under(net, 0, {1: 533103, 2: 273428})
    assert plan.point.tolist() == [632913, 533102, 261194] and plan.counts.get("nodes", 0) < 1000


def test_the_work_does_not_grow_with_the_loads():
    net = generate.inventory(12, max_load=10**6, seed=3)
    assert mofnet.best_under(net, 0, {1: 169463482}).point[0] == 258384285
    for seed, objectives in itertools.product(range(10), (2, 3)):
        net = generate.inventory(12, max_load=10**9, objectives=objectives, seed=seed)
        ends = np.array([mofnet.lexicographic(net, [k]).point for k in range(objectives)])
        limits = dict(list(enumerate(ends.sum(axis=0) // objectives + 1))[1:])
        plan = mofnet.best_under(net, 0, limits)
        assert plan.proven and plan.counts.get("flows", 0) + plan.counts.get("sums", 0) < 10**6, (seed, objectives)
        check_flow(net, plan.flow, plan.point)


def test_a_limit_just_past_a_vertex_of_a_long_face():
    for seed in range(6):
        net = generate.inventory(12, max_load=10**8, seed=seed)
        for vertex, beside in itertools.product(mofnet.extreme_points(net).points[1:-1][:3], (-7, 3, 40)):
            plan = mofnet.best_under(net, 0, {1: vertex[1] + beside})
            assert plan.proven and plan.counts.get("flows", 0) < 10**6, (seed, vertex, beside)


@pytest.mark.parametrize("options", [{}, {"divisible": True}])
@pytest.mark.parametrize("objectives", [2, 3])
def test_a_search_stopped_at_any_step_leaves_a_plan_and_a_true_bound(monkeypatch, objectives, options):
    net = changed(generate.assignment(12, objectives=objectives), **options)
    limits = dict.fromkeys(range(1, objectives), 330)
    best, count, plans = mofnet.best_under(net, 0, limits), Control.count, []
    for last in range(1, 45):
        steps = itertools.count(1)

        def counting(control, steps=steps, last=last, **amounts):
            count(control, **amounts)
            control.stop.fill(next(steps) >= last)

        monkeypatch.setattr(Control, "count", counting)
        try:
            plans.append(mofnet.best_under(net, 0, limits))
        except mofnet.OutOfTime:
            assert last < 25
    for plan in plans:
        assert plan.bound <= best.point[0] <= plan.point[0] and (plan.point[1:] <= 330).all()
        assert plan.finished == plan.proven and (not plan.proven or plan.point.tolist() == best.point.tolist())
        check_divisible_flow(net, plan.flow, plan.point)
    assert not plans[0].finished


@pytest.mark.parametrize("options", [{"gap": -1}, {"gap": np.nan}, {"time_limit": "soon"}])
def test_a_bad_gap_or_time_limit_is_refused(options):
    with pytest.raises(mofnet.InputError):
        mofnet.best_under(example(), 0, {1: 120}, **options)


def test_epsilon_agrees_with_brute_force(seeds):
    for seed in seeds(600):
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
