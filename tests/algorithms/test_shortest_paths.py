from pathlib import Path

import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.algorithms.shortest_paths.corridor import CorridorSearch
from mofnet.tuning import tuned
from oracles import BruteForce, changed, check_claims, check_flow, check_flows, rows, signs, true_coverage


def small_trip(seed, objectives, amount=1):
    """With ties, free and parallel arcs, loops, closed arcs, gains without a gaining cycle, and long costs."""
    random = np.random.default_rng([seed, objectives, amount])
    nodes = random.integers(2, 7)
    tails, heads = np.hstack([[range(nodes - 1), range(1, nodes)], random.integers(nodes, size=(2, 10 - 2 * amount))])
    most = random.choice([1, 3, 10, 100] + [10**6, 10**13] * (objectives < 3))
    costs = random.integers(most + 1, size=(len(tails), objectives))
    if seed % 2:
        costs[:, -1] += most - costs[:, 0]
    if seed % 3 == 0:
        potential = random.integers(3 * most, size=(nodes, objectives))
        costs += potential[tails] - potential[heads]
    upper = np.where((np.arange(len(tails)) >= nodes) & (random.random(len(tails)) < 0.1), 0, amount)
    supply = np.zeros(nodes, int)
    supply[[0, -1]] = amount + (seed % 4 == 0), -amount
    maximize = [0] * (seed % 5 == 0)
    costs[:, maximize] *= -1
    return mofnet.Network(tails, heads, costs, supply, upper=upper, surplus=seed % 4 == 0, maximize=maximize)


def streets(side, objectives=2, seed=1, most=100, amount=1):
    grid = mofnet.generate.grid(side, objectives=objectives, max_cost=most, seed=seed)
    arcs = (grid.tails < side**2) & (grid.heads < side**2)
    net = mofnet.Network(grid.tails[arcs], grid.heads[arcs], grid.costs[arcs], np.zeros(side**2, int))
    return net.trip(0, side**2 - 1, amount)


def by_flows(question, net, *arguments, **options):
    with tuned(shortest_paths=False):
        answer = question(net, *arguments, **options)
    assert "labels" not in answer.counts
    return answer


@pytest.mark.parametrize("amount", [1, 2])
@pytest.mark.parametrize("objectives", [1, 2, 3, 4, 5])
def test_every_question_agrees_with_brute_force(objectives, amount, seeds):
    for seed in seeds(30 // amount):
        net = small_trip(seed, objectives, amount)
        truth, front = BruteForce(net), mofnet.pareto_front(net)
        assert front.complete and rows(front.points) == truth.points and "labels" in front.counts, seed
        assert dict(zip(map(tuple, front.points.tolist()), front.kinds, strict=True)) == dict(
            zip(truth.points, truth.kinds(), strict=True)
        ), seed
        check_flows(front)
        assert rows(mofnet.extreme_points(net).points) == rows(front.points[front.kinds == "extreme"])
        assert rows(mofnet.supported_points(net).points) == rows(front.points[front.kinds != "unsupported"])
        points = np.array(truth.points) * signs(net)
        assert (mofnet.lexicographic(net).point * signs(net)).tolist() == min(points.tolist())
        assert (mofnet.min_cost_flow(net).point * signs(net)).sum() == points.sum(axis=1).min()
        goal, limit = seed % objectives, points[len(points) // 2]
        plan = mofnet.best_under(net, goal, {k: limit[k] * signs(net)[k] for k in range(objectives) if k != goal})
        check_flow(net, plan.flow, plan.point)
        assert plan.proven and plan.point.tolist() == (limit * signs(net)).tolist(), seed


@pytest.mark.parametrize(
    ("side", "objectives", "most", "amount"),
    [
        (20, 2, 100, 1),
        (20, 2, 3, 1),
        (14, 2, 10**9, 1),
        (8, 2, 100, 4),
        (7, 3, 20, 1),
        (6, 3, 10**5, 1),
        (4, 4, 9, 1),
        (4, 5, 9, 1),
    ],
)
def test_streets_have_the_front_that_the_flow_methods_find(side, objectives, most, amount):
    net = streets(side, objectives, most=most, amount=amount)
    front, other = mofnet.pareto_front(net), by_flows(mofnet.pareto_front, net)
    assert front.points.tolist() == other.points.tolist() and front.kinds.tolist() == other.kinds.tolist()
    check_flows(front)


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_a_search_that_outgrows_its_arrays_many_times_is_the_same(tune, objectives):
    net = streets(60 // objectives - 6, objectives)
    front = mofnet.pareto_front(net)
    tune(first_labels=1)
    assert mofnet.pareto_front(net).points.tolist() == front.points.tolist()
    check_flows(front)


@pytest.mark.parametrize("most", [2, 10, 1000, 10**9])
def test_a_corridor_has_the_same_front_and_best_routes(tune, most):
    nets = [streets(4 + seed, seed=seed, most=most) for seed in range(25)]
    tune(labels_before_corridor=10**9)
    plain = [mofnet.pareto_front(net) for net in nets]
    tune(labels_before_corridor=1, labels_per_arc_before_corridor=0)
    for net, other in zip(nets, plain, strict=True):
        front, middle = mofnet.pareto_front(net), other.points[len(other) // 2].tolist()
        assert front.points.tolist() == other.points.tolist()
        assert mofnet.best_under(net, 1, {0: middle[0]}).point.tolist() == middle
        check_flows(front, 3)
    assert front.counts["labels"] != other.counts["labels"]


def test_potentials_prove_the_shortest_route():
    for seed in range(40):
        net = small_trip(seed, 1)
        plan = mofnet.min_cost_flow(net)
        reduced = net.costs[:, 0] * signs(net)[0] - plan.potentials[net.tails] + plan.potentials[net.heads]
        assert (reduced[net.upper > 0] >= 0).all() and not reduced[plan.flow > 0].any()
        assert plan.counts["pivots"] == 0 and plan.value == mofnet.min_cost_flow(net, method="simplex").value


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_representation_keeps_its_promises(objectives):
    net = streets(48 // objectives - 4, objectives)
    whole = mofnet.pareto_front(net)
    for request in ({"size": 5}, {"coverage": 80}, {"spacing": 90}, {"spacing": 50, "size": 4}, {"coverage": 0}):
        few = mofnet.represent(net, **request)
        assert few.finished and set(rows(few.points)) <= set(rows(whole.points))
        assert true_coverage(whole.points, few.points) <= few.coverage <= request.get("coverage", np.inf)
        assert len(few) == request.get("size", len(few)) and few.spacing >= request.get("spacing", 0)
        check_flows(few)


@pytest.mark.parametrize(("objectives", "amount"), [(2, 1), (3, 1), (2, 3)])
@pytest.mark.parametrize("share", [0.01, 0.5, 0.9])
def test_a_stopped_search_claims_only_what_is_true(monkeypatch, objectives, amount, share):
    net = streets(14 if objectives + amount > 3 else 40, objectives)
    net = changed(net, supply=amount * net.supply, upper=amount)
    whole, run = mofnet.pareto_front(net), CorridorSearch.run

    def stopping(search, budget):
        assert not run(search, int(share * whole.counts["labels"]))
        search.control.stop[0] = 1
        return False

    monkeypatch.setattr(CorridorSearch, "run", stopping)
    part, few = mofnet.pareto_front(net), mofnet.represent(net, size=6)
    check_claims(part, whole)
    check_claims(few, whole, {"size": 6})
    assert not part.finished and not few.finished and len(few) == 6
    assert part.coverage < (4 if objectives == 3 else 0.5) * np.linalg.norm(np.ptp(whole.points, axis=0))


def test_labels_stop_at_the_cap_on_memory_and_other_questions_go_on(monkeypatch):
    net = streets(90)
    monkeypatch.setenv("MOFNET_MEMORY_MB", "2")
    with pytest.raises(mofnet.InputError, match=r"labels so far.*MOFNET_MEMORY_MB") as stop:
        mofnet.pareto_front(net)
    assert len(stop.value.front) > 10 and stop.value.front.coverage < np.inf
    assert mofnet.extreme_points(net).counts["pivots"] > 0


def test_what_only_looks_like_a_trip_goes_to_the_flow_methods():
    tails, heads, costs = [0, 0, 1, 2, 3], [1, 1, 0, 3, 2], np.array([[1, 5], [4, 1], [1, 1], [1, 1], [1, 1]])
    gaining = costs * [[1], [1], [1], [-3], [1]]
    for net in (
        mofnet.Network(tails, heads, gaining, [1, -1, 0, 0], upper=1),
        mofnet.Network(tails, heads, costs, [3, -3, 0, 0], upper=2),
        mofnet.Network(tails, heads, costs, [1, -1, 0, 0], upper=2, lower=[0, 0, 1, 0, 0]),
    ):
        front = mofnet.pareto_front(net)
        assert "labels" not in front.counts and rows(front.points) == BruteForce(net).points
        assert mofnet.min_cost_flow(net).value == front.points.sum(axis=1).min()


def test_an_unreachable_target_and_limits_out_of_reach_are_infeasible():
    net = mofnet.Network([0, 0, 2], [1, 1, 1], [[1, 5], [4, 2], [1, 1]], [0, 0, 0], nodes="abc")
    for question in (mofnet.pareto_front, mofnet.min_cost_flow, lambda trip: mofnet.best_under(trip, 0, {})):
        with pytest.raises(mofnet.Infeasible, match="no route leads from a to c"):
            question(net.trip("a", "c"))
    with pytest.raises(mofnet.Infeasible, match="the best reachable is 2"):
        mofnet.best_under(net.trip("a", "b"), 0, {1: 1})


@pytest.mark.filterwarnings("ignore::mofnet.errors.MofnetWarning")
@pytest.mark.parametrize("amount", [1, 3])
def test_decimal_and_float_costs_give_the_same_routes(amount, tmp_path):
    net = streets(9, most=10**5, amount=amount)
    whole = mofnet.pareto_front(net)
    for factor in (0.01, np.pi):
        scaled = changed(net, costs=net.costs * factor)
        front = mofnet.pareto_front(scaled)
        assert "labels" in front.counts and np.allclose(front.points, whole.points * factor, rtol=1e-12, atol=0)
        middle = front.points[len(front) // 2]
        assert np.allclose(mofnet.best_under(scaled, 0, {1: middle[1]}).point, middle, rtol=1e-12, atol=0)
        front.save(tmp_path / "front.npz")
        loaded = mofnet.load(tmp_path / "front.npz")
        assert loaded.points.tolist() == front.points.tolist() and loaded.flow(3).tolist() == front.flow(3).tolist()


def test_a_divisible_amount_has_the_corners_of_its_routes():
    net = streets(9)
    front = mofnet.pareto_front(changed(net, supply=net.supply * 2.5))
    assert front.points.tolist() == (2.5 * mofnet.extreme_points(net).points).tolist() and front.faces


def test_trips_share_their_map_and_name_their_routes():
    roads = mofnet.Network([0, 1, 0, 2], [1, 2, 2, 0], [[1, 4], [1, 4], [5, 3], [1, 1]], [0] * 3, nodes=["x", "y", "z"])
    there, back = roads.trip("x", "z"), roads.trip("z", "y", 2)
    assert [plan.route() for plan in mofnet.pareto_front(there)] == [["x", "y", "z"], ["x", "z"]]
    assert mofnet.min_cost_flow(back).route() == ["z", "x", "y"] and back.supply.tolist() == [0, -2, 2]
    assert mofnet.min_cost_flow(roads.trip("x", "x")).route() == [] and not roads.supply.any()
    assert there._model.indexes is back._model.indexes
    with pytest.raises(mofnet.InputError, match="not one route"):
        mofnet.pareto_front(roads.trip("x", "z", 2))[1].route()
    for arguments, message in [
        (("x", "w"), "no node 'w'"),
        (("x", "z", 0.5), "multiple of 1"),
        (("x", "z", 0), "positive"),
    ]:
        with pytest.raises(mofnet.InputError, match=message):
            roads.trip(*arguments)


def test_a_stored_trip_opens_and_a_route_with_no_end_is_refused(tmp_path):
    stored = Path(__file__).parents[1] / "data/result_v2_routes.npz"
    front = mofnet.load(stored)
    assert front.points.tolist() == mofnet.pareto_front(front.network).points.tolist() and len(front) > 3
    check_flows(front)
    with np.load(stored) as archive:
        arrays = dict(archive)
    arrays["routes_before"][2] = 2
    np.savez(tmp_path / "looped.npz", **arrays)
    with pytest.raises(mofnet.InputError, match="damaged"):
        mofnet.load(tmp_path / "looped.npz")


@pytest.mark.parametrize("spread", [0, 1, 3, 6, 20])
def test_costs_of_any_spread_give_the_distances_of_scipy(spread):
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    grid, random = generate.grid(25), np.random.default_rng(spread)
    costs = np.exp(spread * random.random(len(grid.tails))).astype(int)
    net = changed(grid, costs=costs[:, None], upper=None)
    ends = grid.tails.astype(np.int32), grid.heads.astype(np.int32)
    distances = dijkstra(csr_array((costs.astype(float), ends), (len(grid.nodes),) * 2), indices=0)
    for target in np.flatnonzero(distances < np.inf)[1::13].tolist():
        assert mofnet.min_cost_flow(net.trip(0, target)).value == distances[target]


@pytest.mark.parametrize(("side", "objectives"), [(12, 3), (7, 4)])
def test_the_far_zones_of_routes_give_a_true_coverage(tune, side, objectives, seeds):
    tune(labels_before_far_zones=0, whole_front_share=0)
    for seed in seeds(6):
        net = streets(side, objectives, seed, most=[100, 3, 10**6][seed % 3])
        whole = mofnet.pareto_front(net)
        for request in (
            {"size": 6},
            {"coverage": 0.3},
            {"coverage": 0.02},
            {"coverage": 0.2, "size": 4},
            {"size": 10**4},
        ):
            few = mofnet.represent(net, relative=True, **request)
            check_claims(few, whole, {"relative": True, **request})
            assert few.finished or len(request) == 2, (seed, request)
            assert few.coverage < 1.5 and (few.kinds == "unclassified").mean() < 0.2


def test_a_few_routes_take_few_labels():
    net = streets(40, 3)
    assert mofnet.represent(net, size=10).counts["labels"] < mofnet.pareto_front(net).counts["labels"] / 2


def test_a_stopped_relative_coverage_is_at_most_the_diagonal_of_the_front():
    few = mofnet.represent(streets(150, 3), size=10, relative=True, time_limit=0.5)
    assert len(few) and not few.finished and few.coverage < 1.733
