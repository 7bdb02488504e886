"""Every question and decision figure on networks whose floats are tight, tiny, huge or nearly tied.

Each is a small integer network in other units. Its capacities add up exactly and its costs tie exactly, but as floats
they miss by a digit. The right answers are those of brute force on the integers, in the new units.
"""

import contextlib
import math

import numpy as np
import pytest

import mofnet
from mofnet import Network
from oracles import BruteForce, highs_divisible

pytestmark = pytest.mark.filterwarnings("ignore::mofnet.errors.MofnetWarning")
SIZES = [1e-13, 1e-9, 1e-5, 1e-3, 1, 1, 1e4, 1e9]


def integer_keywords(random, objectives):
    nodes, arcs = random.integers(2, 6), random.integers(4, 10)
    tails = random.integers(nodes - 1, size=arcs)
    heads, upper = random.integers(tails + 1, nodes), random.integers(1, 4, arcs)
    flow = np.where(random.random(arcs) < 0.5, upper, random.integers(0, upper + 1))
    supply = (np.bincount(tails, flow, nodes) - np.bincount(heads, flow, nodes)).astype(int)
    costs = random.integers(4, size=(arcs, objectives))
    costs[:, 0] = (heads - tails) * 3 + (random.random(arcs) < 0.4) * costs[:, 0]  # mostly the distance, so routes tie
    surplus = bool(random.random() < 0.3)
    supply += surplus * (supply > 0) * random.integers(2, size=nodes)
    return {"tails": tails, "heads": heads, "costs": costs, "supply": supply, "upper": upper, "surplus": surplus}


class Case:
    def __init__(self, seed, objectives, divisible):
        random = np.random.default_rng([seed, objectives, divisible])
        self.keywords = integer_keywords(random, objectives)
        self.exact = Network(**self.keywords)
        self.brute = BruteForce(self.exact)
        self.rates = random.uniform(1, 10, objectives) * random.choice(SIZES, objectives)
        self.amount = random.uniform(1, 10) * random.choice(SIZES) if divisible else 1
        scaled = {name: self.keywords[name] * self.amount for name in ("supply", "upper")}
        self.net = Network(
            **self.keywords | scaled | {"costs": self.keywords["costs"] * self.rates}, divisible=divisible
        )
        self.units = self.rates * self.amount

    def whole(self, points):
        """In the units of the integer network."""
        return np.round(np.asarray(points, float) / self.units, 7)

    def point_set(self, points):
        return set(map(tuple, self.whole(points).tolist()))

    def least(self, weights, **changes):
        flows = BruteForce.all_flows(Network(**self.keywords | changes))
        return (flows @ self.exact.costs @ weights).min() if len(flows) else math.inf

    def is_on_front(self, point):
        limits = dict(enumerate(point + 1e-6))
        return highs_divisible(self.exact, self.exact.costs.sum(axis=1), limits) == pytest.approx(point.sum(), abs=1e-3)


def check_single_plans(case):
    net, places = case.net, range(len(case.rates))
    weights = np.arange(1, len(case.rates) + 1)
    plan = mofnet.min_cost_flow(net, weights / case.rates)
    assert plan.value / case.amount == pytest.approx(case.least(weights), abs=1e-7)
    for k in places:
        order = [k, *(j for j in places if j != k)]
        best = list(min(case.brute.points, key=lambda point: [point[j] for j in order]))
        assert case.whole(mofnet.lexicographic(net, [k]).point).tolist() == best
        assert case.whole(mofnet.best_at(net, k, {}).point).tolist() == best
        point = case.whole(mofnet.best_under(net, k, {}).point)
        assert point[k] == best[k] and case.is_on_front(point)


def check_limits(case):
    for point in case.brute.points[:4]:
        caps = {k: total + 0.5 for k, total in enumerate(point) if k}
        plan = mofnet.best_under(case.net, 0, {k: cap * case.units[k] for k, cap in caps.items()})
        least, found = highs_divisible(case.exact, case.exact.costs[:, 0], caps), case.whole(plan.point)
        if case.net.divisible:
            assert found[0] == pytest.approx(least, abs=1e-6) and case.is_on_front(found)
        else:
            assert tuple(found) in case.brute.points and found[0] == point[0]
        for k, cap in caps.items():
            gain = (least - highs_divisible(case.exact, case.exact.costs[:, 0], caps | {k: cap + 1e-3})) * 1e3
            assert plan.prices[case.net.objectives[k]] * case.rates[k] / case.rates[0] == pytest.approx(gain, abs=1e-4)


def check_fronts(case, folder):
    front, hull = mofnet.pareto_front(case.net), mofnet.extreme_points(case.net)
    # Rounding may put a point that lies on the boundary of the hull's polyhedron just outside, and so make it a vertex.
    extreme = set(case.brute.of_kind("extreme"))
    supported = set(case.brute.of_kind("extreme", "supported") if len(case.rates) == 2 else case.brute.points)
    assert extreme <= case.point_set(hull.points) <= supported
    assert extreme <= case.point_set(mofnet.supported_points(case.net).points) <= supported
    few = mofnet.represent(case.net, size=3, relative=True)
    if case.net.divisible:
        assert extreme <= case.point_set(front.points) <= supported
        assert all(map(case.is_on_front, case.whole(few.points)))
    else:
        assert case.point_set(front.points) == set(case.brute.points)
        assert case.point_set(few.points) <= set(case.brute.points)
        assert case.point_set([plan.point for plan in mofnet.efficient_flows(case.net)]) >= set(case.brute.points)
    assert case.point_set([plan.point for plan in mofnet.extreme_flows(case.net)]) >= extreme
    front.save(folder / "front.npz")
    assert mofnet.verify(mofnet.load(folder / "front.npz"), against_milp=3).faults == []
    if len(case.rates) == 2:
        steps, corners = front.abatement(), np.array(sorted(extreme))
        true = {round(-x / y, 6) for x, y in np.diff(corners, axis=0).tolist()}
        assert set(np.round(steps["price"] * case.rates[1] / case.rates[0], 6).tolist()) == true
    changes = front[0].compare(front[-1])
    added = [changes[name].sum() for name in case.net.objectives]
    assert case.whole(added) == pytest.approx(case.whole(front.points[-1] - front.points[0]), abs=1e-6)
    ranges, flows = front.flow_ranges(), np.array([plan.flow for plan in front])
    assert (ranges["least"] == flows.min(axis=0)).all() and (ranges["most"] == flows.max(axis=0)).all()
    for plan in (front[0], front[-1]):
        assert np.isfinite(plan.bottlenecks()["worth"]).all()


def check_marginal_values(case):
    weights = np.arange(1, len(case.rates) + 1)
    plan, least, keywords = mofnet.min_cost_flow(case.net, weights / case.rates), case.least(weights), case.keywords
    worth = {row["arc"]: row["worth"] for row in plan.bottlenecks()}
    for arc, one in enumerate(np.identity(len(keywords["tails"]), int)):
        gain = least - case.least(weights, upper=keywords["upper"] + one)
        assert worth.get(arc + 1, 0) == pytest.approx(gain, abs=1e-7)
    if keywords["supply"].sum() > 0:
        supply = keywords["supply"]
        more = [{"supply": supply - one} for one in np.identity(len(supply), int)]
        true = [case.least(weights, **each) - least for each in more]
        costs = plan.marginal_costs()["marginal cost"]
        assert costs[supply <= 0] == pytest.approx(np.array(true)[supply <= 0], abs=1e-7)


@pytest.mark.parametrize("divisible", [False, True])
@pytest.mark.parametrize("objectives", [2, 3])
def test_each_answer_is_right_or_refused(objectives, divisible, tmp_path, seeds):
    answered = 0
    for seed in seeds(25):
        print("seed", seed)
        with contextlib.suppress(mofnet.MofnetError):
            case = Case(seed, objectives, divisible)
            check_single_plans(case)
            check_limits(case)
            check_fronts(case, tmp_path)
            check_marginal_values(case)
            if seed % 8 == 0:
                mofnet.pareto_front(case.net)[0].to_excel(tmp_path / "plan.xlsx")
            answered += 1
    assert answered >= 0.9 * len(seeds(25))


def test_a_price_where_float_capacities_just_add_up_to_the_demand(tmp_path):
    costs = [[1, 5], [3, 2], [1, 1], [2, 1], [3, 1]]
    for seed in range(12):
        need = np.random.default_rng(seed).random(3).tolist()
        net = Network([0, 0, 1, 1, 1], [1, 1, 2, 2, 2], costs, [sum(need), 0, -sum(need)], upper=[None, None, *need])
        front = mofnet.pareto_front(net)
        plan = mofnet.best_under(net, 0, {1: front.points[:, 1].mean()})
        assert plan.prices == {"cost2": pytest.approx(2 / 3)}
        assert plan.bottlenecks()["arc"].tolist() == [3, 4, 5]
        assert plan.marginal_costs()["marginal cost"].tolist() == pytest.approx([0, 13 / 3, math.inf])
    plan.to_excel(tmp_path / "plan.xlsx")
    front.report(tmp_path / "front.html")


@pytest.mark.parametrize("amount", [math.pi * 1e-5, math.pi * 1e-30, math.pi * 1e-200, 1e-25])
def test_tiny_supplies(amount):
    assert mofnet.min_cost_flow(Network([0], [1], [2], [amount, -amount])).value == pytest.approx(2 * amount, 1e-12, 0)
    shares = np.random.default_rng(1).dirichlet([1] * 4, 2) * amount
    plan = mofnet.min_cost_flow(Network.from_transport(np.ones((4, 4), int), *shares))
    assert plan.value == pytest.approx(amount, 1e-12, 0)


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize("amount", [1, 7])
def test_the_rounding_of_a_rate_does_not_choose_the_dirty_route(kind, amount):
    """Beside the two routes that tie there is a cheap one, so that they also tie in the middle of the front."""
    for seed in range(20):
        a, b, rate = np.random.default_rng(seed).uniform(1, 90, 3).astype(kind)
        km = np.array([a + b, a, b, (a + b) / 2, 3 * (a + b)], kind)
        co2 = [100, 0, 1] if seed % 2 else [1, 50, 50]
        costs = np.column_stack([km * rate, np.array([*co2, 150, 0], kind)])
        net = Network([0, 0, 1, 0, 0], [2, 1, 2, 2, 2], costs, [amount, 0, -amount], upper=[9, 9, 9, 0, 9])
        assert mofnet.lexicographic(net).point[1] == amount
        assert mofnet.best_under(net, 0, {1: 1000}).point[1] == amount
        for front in (mofnet.pareto_front(net), mofnet.extreme_points(net), mofnet.represent(net, size=2)):
            assert front.points[0, 1] == amount
        wider = net.replace(upper={3: 9})
        assert mofnet.best_under(wider, 0, {1: 120}).point[1] == amount
        assert (mofnet.pareto_front(wider).points[:, 1] % 149 <= amount).all()


def test_a_true_difference_still_decides_however_small():
    rate = math.pi
    net = Network([0, 0], [1, 1], [[rate, 100], [rate * (1 + 1e-13), 1]], [1, -1])
    assert mofnet.lexicographic(net).point[1] == 100 and len(mofnet.pareto_front(net)) == 2
    beside_a_big_m = Network([0, 0, 0], [1, 1, 1], [[rate, 100], [rate + 1e-6, 1], [1e12, 0]], [1, -1])
    assert mofnet.lexicographic(beside_a_big_m).point[1] == 100
