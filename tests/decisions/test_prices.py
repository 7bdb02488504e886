"""Prices, the worth of limits and marginal costs, against HiGHS's duals and its optima one unit on."""

import pickle

import numpy as np
import pytest
from scipy.optimize import linprog

import mofnet
from mofnet import generate
from oracles import ROOT, changed, example, highs_divisible, incidence, signs, small_network


def highs_duals(net, goal, limits):
    rows = net.costs[:, list(limits)].T
    bounds = np.column_stack([net.lower, net.upper])
    return linprog(net.costs[:, goal], rows, list(limits.values()), incidence(net), net.supply, bounds)


def limits_between(net, random, goal):
    count = len(net.objectives)
    ends = np.array([mofnet.lexicographic(net, [k]).point for k in range(count)])
    inner = [mofnet.min_cost_flow(net, random.uniform(0.3, 1, count) / np.ptp(ends, axis=0)).point for _ in range(3)]
    mixed = random.dirichlet([9, 9, 9, 1]) @ [*inner, ends[goal]]
    return {k: limit + 0.37 for k, limit in enumerate(mixed) if k != goal}


@pytest.mark.parametrize("divisible", [False, True])
@pytest.mark.parametrize("objectives", [2, 3])
def test_prices_are_the_duals_of_highs(objectives, divisible):
    binding = 0
    for seed in range(12):
        net, random = generate.netgen(12, 50, supply=60, objectives=objectives, seed=seed), np.random.default_rng(seed)
        scales = np.array([0.01, 3, 0.5][:objectives]) if seed % 2 else 1
        net = changed(net, costs=np.round(net.costs * scales, 2), divisible=divisible)
        goal = seed % objectives
        limits = limits_between(net, random, goal)
        prices = mofnet.best_under(net, goal, limits, gap=1e-3).prices
        assert list(prices) == [net.objectives[k] for k in limits]
        assert list(prices.values()) == pytest.approx(-highs_duals(net, goal, limits).ineqlin.marginals, abs=1e-9)
        binding += min(prices.values()) > 0
    assert binding >= 6


@pytest.mark.parametrize("objectives", [2, 3])
def test_at_a_corner_the_price_is_that_of_a_unit_more(objectives):
    for seed in range(60):
        net = small_network(seed, objectives)
        if np.abs(net.costs).max(initial=0) > 100 or not len(net.tails):
            continue
        front, sign = mofnet.pareto_front(net), signs(net)
        limits = dict(list(enumerate(front.points[seed % len(front)].tolist()))[1:])
        cost, step = sign[0] * net.costs[:, 0], 1e-3
        for k, price in zip(limits, mofnet.best_under(net, 0, limits).prices.values(), strict=True):
            looser = limits | {k: limits[k] + sign[k] * step}
            gain = (highs_divisible(net, cost, limits) - highs_divisible(net, cost, looser)) / step
            assert price >= 0 and price == pytest.approx(gain, abs=1e-4), (seed, k)


def test_prices_in_the_example_of_the_thesis():
    net = example(objectives=["cost", "co2"])
    prices = [mofnet.best_under(net, "cost", {"co2": cap}).prices["co2"] for cap in (99, 104, 105, 132, 144, np.inf)]
    assert prices == pytest.approx([11 / 6, 11 / 6, 7 / 9, 2 / 3, 0, 0])
    plan = pickle.loads(pickle.dumps(mofnet.best_under(net, "cost", {"co2": 120, "cost": 500})))
    assert plan.prices == {"co2": 7 / 9, "cost": 0} and mofnet.best_under(net, 0, {}).prices == {}
    assert mofnet.min_cost_flow(net).prices is None and mofnet.pareto_front(net)[0].prices is None


def test_rounded_costs_keep_the_price_at_each_corner():
    net = generate.netgen(12, 50, supply=60, seed=3)
    with pytest.warns(mofnet.MofnetWarning, match="rounded"):
        net = changed(net, costs=net.costs * [np.pi * 1e3, np.e / 1e2], divisible=True)
    front = mofnet.pareto_front(net)
    found = [mofnet.best_under(net, 0, {1: total}).prices["cost2"] for total in front.points[:, 1]]
    assert found == pytest.approx([0, *front.abatement()["price"]], rel=1e-8) and len(found) > 5


def test_a_trip_is_priced_by_its_routes():
    net = generate.grid(6, seed=2).trip(0, 35)
    points = mofnet.pareto_front(net).points
    limits = {1: points[:, 1].mean()}
    price = mofnet.best_under(net, 0, limits).prices["cost2"]
    assert 0 < price == pytest.approx(-highs_duals(net, 0, limits).ineqlin.marginals[0])


def test_the_best_plan_at_a_price():
    net = example(objectives=["cost", "co2"])
    for price, point in ((0, [96, 144]), (2 / 3, [96, 144]), (0.7, [104, 132]), (1, [125, 105]), (9, [136, 99])):
        plan = mofnet.best_at(net, "cost", {"co2": price})
        assert plan.point.tolist() == point and plan.prices == {"co2": price}
        assert plan.value == pytest.approx(point[0] + price * point[1])
    tied = mofnet.Network([0, 0], [1, 1], [[-5, 9], [-5, 2]], [1, -1], objectives=["profit", "co2"], maximize=0)
    assert mofnet.best_at(tied, 0, {}).point.tolist() == [-5, 2] and mofnet.best_at(tied, 0, {1: 2}).value == -9
    for prices, message in (({"co2": -1}, "negative"), ({"cost": 2}, "paid in"), ([1], "mapping")):
        with pytest.raises(mofnet.InputError, match=message):
            mofnet.best_at(net, "cost", prices)


def least(net, weights):
    return highs_divisible(net, net.costs @ (weights * signs(net)))


def test_worth_and_marginal_costs_are_what_one_unit_more_does(tune):
    """Small networks are degenerate, so a single set of duals would overstate many of these."""
    tune(distances_at_a_time=1)
    paying = 0
    nets = [
        *map(small_network, range(70)),
        *(generate.netgen(9, 30, supply=9, max_capacity=3, seed=s) for s in range(4)),
    ]
    for seed, net in enumerate(nets):
        if np.abs(net.costs).max(initial=0) > 1000 or not len(net.tails):
            continue
        net = changed(net, maximize=net.maximize, objectives=net.objectives, surplus=net.surplus or seed % 4 == 0)
        weights, unit = np.array([1, seed % 3 * 0.5]), np.identity(max(len(net.tails), len(net.nodes)), int)
        plan, before = mofnet.min_cost_flow(net, weights), least(net, weights)

        def after(net=net, weights=weights, **more):
            return least(changed(net, maximize=net.maximize, objectives=net.objectives, **more), weights)

        full = plan.bottlenecks()
        lanes = {row["arc"] - 1: row["worth"] for row in full if row["kind"] == "lane"}
        assert sorted(lanes) == np.flatnonzero((plan.flow == net.upper) & (net.upper > 0)).tolist()
        for arc, worth in lanes.items():
            assert worth == pytest.approx(before - after(upper=net.upper + unit[arc, : len(net.tails)])), seed
        for row in (row for row in full if row["kind"] == "supply"):
            assert row["worth"] == pytest.approx(
                before - after(supply=net.supply + unit[row["from"], : len(net.nodes)])
            )
        paying += np.count_nonzero(full["worth"])
        assert sorted(full["worth"], reverse=True) == full["worth"].tolist()

        more = unit[: len(net.nodes), : len(net.nodes)]
        expansion = [0 * net.supply] if net.supply.sum() else more[net.supply > 0]
        for node, cost in enumerate(plan.marginal_costs()["marginal cost"]):
            totals = [
                after(supply=net.supply + origin - more[node], surplus=net.supply.sum() > 0) for origin in expansion
            ]
            assert cost == pytest.approx(min([np.inf, *(t - before for t in totals if t is not None)])), (seed, node)
    assert paying > 30


@pytest.mark.parametrize("objectives", [2, 3])
def test_under_caps_they_are_the_duals_of_highs(objectives):
    for seed in range(5):
        net, random = generate.netgen(10, 45, sources=1, objectives=objectives, seed=seed), np.random.default_rng(seed)
        supply = np.where(net.supply > 0, 0, -np.round(random.uniform(1, 9, 10), 3))
        supply[net.supply > 0] = -supply.sum().round(3)
        tails, heads = np.r_[net.tails, [net.supply.argmax()] * 10], np.r_[net.heads, :10]
        upper = np.r_[np.round(random.uniform(2, 9, 45), 3), [np.inf] * 10]
        net = mofnet.Network(tails, heads, np.vstack([net.costs, np.full((10, objectives), 400)]), supply, upper=upper)
        limits = limits_between(net, random, 0)
        plan, duals = mofnet.best_under(net, 0, limits), highs_duals(net, 0, limits)
        worth, full = np.zeros(55), plan.bottlenecks()
        worth[full["arc"].astype(int) - 1] = full["worth"]
        assert worth == pytest.approx(-duals.upper.marginals, abs=1e-7) and worth.any()
        marginal = duals.eqlin.marginals[supply.argmax()] - duals.eqlin.marginals
        assert plan.marginal_costs()["marginal cost"] == pytest.approx(marginal, abs=1e-7)


def test_hubs_stores_supplies_and_shortage_are_named_and_priced():
    def model(capacity=4, storage=3, supply=9, demand=(2, 12)):
        return mofnet.Network(
            [0, 1, 0],
            [1, 2, 2],
            [1, 1, 7],
            [[supply, 0, 0], [5, 0, 0]],
            upper=[None, None, 2],
            nodes=["mill", "hub", "shop"],
            periods=["May", "June"],
            demand=[[0, 0, each] for each in demand],
            node_capacity=[None, capacity, None],
            storage=[0, 0, storage],
            shortage=[None, None, 50],
        )

    plan = mofnet.min_cost_flow(model())
    worth = {(row["from"], row["period"], row["kind"]): row["worth"] for row in plan.bottlenecks()}
    assert worth["shop", "May", "stock"] == plan.value - mofnet.min_cost_flow(model(storage=4)).value == 43
    assert worth["hub", "May", "through"] == 5 and worth["mill", "June", "supply"] == 43
    costs = {(row["node"], row["period"]): row["marginal cost"] for row in plan.marginal_costs()}
    for period, demand in (("May", (3, 12)), ("June", (2, 13))):
        assert costs["shop", period] == mofnet.min_cost_flow(model(demand=demand)).value - plan.value


def test_a_plan_of_a_front_is_judged_at_the_price_of_its_step():
    front = mofnet.pareto_front(mofnet.read(ROOT / "examples/lanes.csv"))
    assert front.kinds[39] == "unsupported"
    full = front[39].bottlenecks()
    assert full.summary.endswith("in cost, counting each unit of co2 at 0.8182.") and full["mode"].tolist() == ["rail"]
    assert full["worth"][0] == pytest.approx(14.2 - 17.5 + (9.9 - 3.1) * 9 / 11)
    assert "counting" not in front[0].bottlenecks().summary and front[0].marginal_costs().summary
    greenest = mofnet.lexicographic(front.network, ["co2"]).bottlenecks()
    assert greenest.summary.endswith("save in co2.")
