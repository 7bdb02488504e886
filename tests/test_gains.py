import numpy as np
import pytest

import mofnet
from direct_program import DirectProgram, random_model
from gain_program import GAINS, in_other_units, random_network, solve
from mofnet import Network, generate
from oracles import example, true_coverage

INFEASIBLE, UNBOUNDED = 2, 3
SOLVERS = pytest.mark.parametrize("by_simplex", [True, False], ids=["simplex", "highs"])


def close(one, other, share=1e-7):
    return one == pytest.approx(other, rel=share, abs=10 * share)


def is_by_simplex(answer):
    return "generalised network simplex" in repr(answer)


def bounded_models(seeds, objectives=2):
    """The others must be refused."""
    for seed in seeds:
        model = random_network(seed, list(GAINS)[seed // 2 % len(GAINS)], objectives)
        net = Network(**(in_other_units(model, seed) if seed % 7 == 0 else model))
        if status := max(solve(model, weights).status for weights in np.identity(objectives)):
            with pytest.raises({INFEASIBLE: mofnet.Infeasible, UNBOUNDED: mofnet.Unbounded}[status]):
                mofnet.pareto_front(net)
        else:
            yield seed, model, net


@pytest.mark.parametrize("kind", GAINS)
def test_the_least_cost_agrees_with_highs_in_any_units(kind, seeds):
    handed_over = 0
    for seed in seeds(1500):
        model = random_network(seed, kind, 1)
        truth = solve(model, [1])
        for net in (Network(**model), Network(**in_other_units(model, seed))):
            if truth.status:
                with pytest.raises({INFEASIBLE: mofnet.Infeasible, UNBOUNDED: mofnet.Unbounded}[truth.status]):
                    mofnet.min_cost_flow(net)
                continue
            plan = mofnet.min_cost_flow(net)
            assert close(plan.value, truth.fun) and not plan.exact, seed
            assert (net.lower <= plan.flow).all() and (plan.flow <= net.upper).all(), seed
            handed_over += not is_by_simplex(plan)
    assert handed_over <= 5


@SOLVERS
def test_plans_by_priority_and_under_limits_agree_with_highs(by_simplex, seeds, tune):
    tune(generalised_simplex=by_simplex)
    for seed, model, net in bounded_models(seeds(400)):
        first, last = (mofnet.lexicographic(net, [k]).point for k in range(2))
        assert close(first[0], solve(model, [1, 0]).fun), seed
        assert close(first[1], solve(model, [0, 1], {0: first[0] + 1e-9}).fun, 1e-4), seed
        for limit in (last[1], (first[1] + last[1]) / 2, first[1] + 1):
            plan = mofnet.best_under(net, 0, {1: limit})
            assert close(plan.point[0], solve(model, [1, 0], {1: limit + 1e-9}).fun, 1e-5), seed
            assert plan.proven and plan.point[1] <= min(limit, first[1]) + 1e-7 * (1 + abs(limit)), seed
        with pytest.raises(mofnet.Infeasible, match="best reachable"):
            mofnet.best_under(net, 0, {1: last[1] - 0.01})


@SOLVERS
@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_fronts_agree_with_highs(objectives, by_simplex, seeds, tune):
    tune(generalised_simplex=by_simplex)
    for seed, model, net in bounded_models(seeds(400 if objectives == 2 and by_simplex else 60), objectives):
        front, few = mofnet.pareto_front(net), mofnet.represent(net, size=4)
        assert front.complete and mofnet.verify(front) and mofnet.verify(few), seed
        for weights in np.random.default_rng(seed).random((4, objectives)) ** 3:
            assert close((front.points @ weights).min(), solve(model, weights).fun), seed
        for point in [*few.points, *(front.points[face].mean(axis=0) for face in front.faces[:4])]:
            best = solve(model, np.ones(objectives), dict(enumerate(point + 1e-10 * (1 + np.abs(point)))))
            assert close(best.fun, point.sum(), 1e-4), seed
        assert true_coverage(front.points, few.points) <= few.coverage + 1e-6, seed


@SOLVERS
def test_prices_are_the_rates_for_a_little_more(by_simplex, seeds, tune):
    tune(generalised_simplex=by_simplex)
    step = 1e-5
    for seed in seeds(150):
        model = random_network(seed, ("losses", "mixed", "balanced")[seed // 3 % 3], 1)
        if (truth := solve(model, [1])).status:
            continue
        plan, nodes, arcs = mofnet.min_cost_flow(Network(**model)), len(model["supply"]), len(model["tails"])

        def rate(model=model, truth=truth, **changes):
            other = solve(model | changes, [1])
            return np.inf if other.status else (other.fun - truth.fun) / step

        for node, cost in enumerate(plan.marginal_costs()["marginal cost"]):
            drain = {"tails": node, "heads": node, "gain": 0, "lower": step, "upper": step, "costs": [0]}
            assert close(cost, rate(**{name: np.append(model[name], [cell], 0) for name, cell in drain.items()}), 1e-3)
        for row in plan.bottlenecks():
            if row["kind"] == "lane":
                expected = -rate(upper=model["upper"] + step * (np.arange(arcs) == row["arc"] - 1))
            else:
                expected = -rate(supply=model["supply"] + step * (np.arange(nodes) == row["from"]))
            assert close(row["worth"], max(expected, 0), 1e-3), seed


def test_gains_with_products_and_constraints_agree_with_a_direct_program(seeds):
    for seed in seeds(100):
        model, random = random_model(seed), np.random.default_rng(seed)
        model |= {"gain": random.choice(GAINS["mixed"][:5], len(model["tails"])), "storage_gain": 0.9}
        net, program = Network(**model), DirectProgram(model)
        if (point := program.solve([2, 3])) is None:
            with pytest.raises(mofnet.Infeasible):
                mofnet.min_cost_flow(net)
            continue
        front = mofnet.pareto_front(net)
        assert close((front.points @ [2, 3]).min(), point @ [2, 3]) and mofnet.verify(front, against_milp=3), seed
        limit = front.points[:, 1].mean()
        plan = mofnet.best_under(net, 0, {1: limit})
        assert close(plan.point[0], program.solve([1, 0], {1: limit + 1e-9})[0], 1e-6), seed
        assert (plan.bottlenecks()["worth"] >= 0).all() and plan.prices["cost2"] >= 0, seed


def with_free_lines(seed, objectives=2):
    model = random_network(seed, "losses", objectives) | {"surplus": True, "lower": 0, "two_way": True}
    return model | {"costs": np.maximum(model["costs"] - 1 - objectives, 0), "supply": model["supply"] + 0.5}


def has_loop(net, flow):
    paths = np.zeros((len(net.supply),) * 2)
    paths[net.tails[flow > 0], net.heads[flow > 0]] = 1
    return np.linalg.matrix_power(paths, len(paths)).any()


def test_no_plan_burns_flow_that_it_could_leave_unused(seeds):
    for seed in seeds(200):
        net = Network(**with_free_lines(seed))
        try:
            plans = [mofnet.min_cost_flow(net, [1, 0]), *mofnet.pareto_front(net), *mofnet.represent(net, size=3)]
        except mofnet.Infeasible:
            continue
        assert not any(has_loop(net, plan.flow) for plan in plans), seed


@SOLVERS
def test_a_mixture_of_plans_that_use_a_line_in_opposite_directions_uses_one(by_simplex, tune):
    tune(generalised_simplex=by_simplex)
    for seed in (134, 838, 1213):
        net = Network(**with_free_lines(seed))
        few = mofnet.represent(net, size=9)
        assert mofnet.verify(few), seed
        for plan in [*few, *(mofnet.best_under(net, 0, {1: limit}) for limit in few.points[:, 1])]:
            assert not has_loop(net, plan.flow) and close(plan.flow @ net.costs, plan.point), seed


def line(cost, supply, **keywords):
    """A plant, a free two-way line that loses a tenth, and a town that needs 9."""
    nodes = ["Plant", "Bus", "Town"]
    keywords = {"gain": [1, 0.9], "two_way": [0, 1], "upper": [50, 100], "nodes": nodes} | keywords
    return Network([0, 1], [1, 2], [cost, 0], [supply, 0, -9], **keywords)


@SOLVERS
def test_a_loop_that_pays_or_is_forced_is_in_the_summary(by_simplex, tune):
    tune(generalised_simplex=by_simplex)
    plan = mofnet.min_cost_flow(line(0, 20, surplus=True))
    assert close(plan.flow, [10, 10, 0]) and "lost 1;" in repr(plan) and "loop" not in repr(plan)
    for net in (line(-1, 20, surplus=True), line(1, 20), line(1, 30, surplus=True, lower=[20, 0])):
        plan = mofnet.min_cost_flow(net)
        assert close(plan.flow[0], 20) and "flow is lost round a loop through Bus -> Town" in repr(plan)
        assert "in plan 1, flow is lost round a loop" in repr(mofnet.pareto_front(net))


def test_a_plan_shows_what_leaves_arrives_and_is_lost():
    row = mofnet.min_cost_flow(line(2, 20, surplus=True)).to_frame().iloc[1]
    assert row[["flow", "arrives", "lost"]].tolist() == [10, 9, 1]


def test_a_store_loses_in_each_period():
    net = Network([0], [1], [1], [[100, 0], [0, 0], [0, -8.1]], storage=[0, 50], storage_gain=0.9)
    assert close(list(mofnet.min_cost_flow(net).stock.values()), [10, 9])


@SOLVERS
def test_a_cycle_that_makes_flow_from_nothing(by_simplex, tune):
    tune(generalised_simplex=by_simplex)
    net = Network([0, 1], [1, 0], [1, 2], [0, -5], gain=[2, 1], nodes="ab")
    plan = mofnet.min_cost_flow(net)
    assert close(plan.flow, [5, 5]) and "flow is made round a loop through a -> b" in repr(plan)
    with pytest.raises(mofnet.Unbounded, match="cycle through . -> . improves an objective for ever"):
        mofnet.min_cost_flow(Network([0, 1, 1], [1, 0, 1], [1, 1, -3], [0, 0], gain=[2, 1, 0], nodes="ab"))


@pytest.mark.parametrize("excess", [1e-3, 1e-6, 1e-8])
def test_a_cycle_whose_gain_is_nearly_1(excess):
    gain = 1 + excess
    plan = mofnet.min_cost_flow(Network([0, 1], [1, 0], [1, 0], [0, -1], gain=[gain, 1]))
    assert close(plan.value, 1 / (gain - 1))
    with pytest.raises(mofnet.Infeasible):
        mofnet.min_cost_flow(Network([0, 1], [1, 0], [1, 0], [0, -1], gain=[1 - excess, 1]))


def test_an_infeasible_model_says_what_is_short_and_why():
    with pytest.raises(mofnet.Infeasible, match=r"demand at Town is short by 0.9\. All the supply of Plant is used"):
        mofnet.min_cost_flow(line(1, 9, surplus=True))
    with pytest.raises(mofnet.Infeasible, match=r"short by 4.5\. These arcs are full: Bus -> Town"):
        mofnet.pareto_front(line(1, 20, surplus=True, upper=[50, 5]))
    with pytest.raises(mofnet.Infeasible, match="10 of the supply at Plant has nowhere to go.*--surplus"):
        mofnet.min_cost_flow(line(1, 20, two_way=False))
    assert close(mofnet.min_cost_flow(line(1, 9).max_flow()).unmet["Town"], 0.9)


def test_a_failed_check_hands_the_question_to_highs(monkeypatch):
    from mofnet.algorithms.gains import simplex

    net = example(gain=0.99, upper=None, surplus=True).replace(supply=[20, 0, 0, 0, -10])
    expected = mofnet.pareto_front(net)
    monkeypatch.setattr(simplex, "certify", lambda *_: (0.0, 1e-6))
    front, plan = mofnet.pareto_front(net), mofnet.best_under(net, 0, {1: expected.points[:, 1].mean()})
    assert close(front.points, expected.points) and is_by_simplex(expected[0])
    assert all("solved by HiGHS" in repr(each) for each in (front, front[0], plan))
    assert plan.prices["cost2"] > 0 and np.isfinite(plan.marginal_costs()["marginal cost"]).all()


def test_gains_that_are_all_1_stay_exact():
    front = mofnet.pareto_front(example(gain=1, storage_gain=1))
    assert front.exact and front.points.tolist() == mofnet.pareto_front(example()).points.tolist()


def test_long_floats_and_an_ample_supply_lose_no_digits():
    plan = mofnet.min_cost_flow(Network([0], [1], [np.pi], [1e15, -np.e / 1000], gain=1 / 7, surplus=True))
    assert close(plan.value * 1000, 7 * np.pi * np.e, 1e-14)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gain": [1, -0.1]}, "arc 1: its gain is negative"),
        ({"gain": [1, 1e12]}, "arc 1: out of range"),
        ({"gain": [1, np.nan]}, "arc 1: the gain is missing"),
        ({"periods": 2, "storage": 5, "storage_gain": [1, -1, 1]}, "node 1: the storage gain is negative"),
        ({"divisible": False}, "cannot be whole units"),
        ({"flow_unit": 1}, "cannot be whole units"),
        ({"two_way": False, "lower": [0, -5]}, "arc 1: with a gain, its lower bound cannot be negative"),
    ],
)
def test_malformed_gains_are_refused(changes, message):
    with pytest.raises(mofnet.InputError, match=message):
        line(1, 20, **changes)


@SOLVERS
def test_a_result_opens_again_and_reaches_every_table(tmp_path, by_simplex, tune):
    tune(generalised_simplex=by_simplex)
    net = mofnet.example("grid")
    for front in (mofnet.represent(net, size=5), mofnet.pareto_front(net)):
        front.save(tmp_path / "front.npz")
        loaded = mofnet.load(tmp_path / "front.npz")
        assert repr(loaded) == repr(front) and mofnet.verify(loaded, against_milp=3)
        assert (loaded.flow(-1) == front.flow(-1)).all() and not loaded.exact
    assert mofnet.lexicographic(loaded.network.replace(gain=1, storage_gain=1)).point[0] < front.points[0, 0]
    front.to_excel(tmp_path / "front.xlsx")
    front[0].to_excel(tmp_path / "plan.xlsx")
    assert all(map(len, (front.flow_ranges(), front[0].compare(front[-1]), front.abatement())))


def lossy(objectives, nodes=30):
    net = generate.netgen(nodes, 6 * nodes, objectives=objectives)
    gain = np.linspace(0.95, 1, 6 * nodes)
    return net.replace(gain=gain, supply=np.maximum(net.supply, net.supply / 2), surplus=True)


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_few_plans_of_a_large_network_do_not_wait_for_the_hull(objectives, tune):
    whole = mofnet.pareto_front(lossy(objectives, 14))
    tune(small_network_arcs=0, float_hull_work=0)
    few = mofnet.represent(whole.network, size=3)
    assert few.finished and len(few) == 3 and mofnet.verify(few, against_milp=3)
    assert true_coverage(whole.points, few.points) <= few.coverage


def test_a_walk_that_is_stopped_keeps_its_points(monkeypatch, tune):
    from mofnet.algorithms.gains import parametric

    def walk_once(forest, walk, log, stop):
        stop[0] = len(calls)
        calls.append(walk_gains(forest, walk, log, stop))
        return calls[-1]

    whole, calls, walk_gains = mofnet.pareto_front(lossy(2)), [], parametric.walk_gains
    tune(small_network_arcs=0)
    monkeypatch.setattr(parametric, "LEAST_LOG", 5)
    monkeypatch.setattr(parametric, "walk_gains", walk_once)
    part = mofnet.pareto_front(whole.network)
    assert not part.finished and close(part.points[:5], whole.points[:5]) and close(part.points[-1], whole.points[-1])
    assert mofnet.verify(part) and true_coverage(whole.points, part.points) <= part.coverage


def test_representatives_with_fixed_costs_and_three_objectives_have_no_loops(seeds):
    for seed in (35, *seeds(200)):
        model = with_free_lines(seed, 3)
        net = Network(**model, fixed_costs=np.outer(np.arange(len(model["tails"])) == 0, np.ones(3)))
        try:
            few = mofnet.represent(net, size=7)
        except mofnet.Infeasible:
            continue
        assert mofnet.verify(few) and not any(has_loop(net, plan.flow) for plan in few), seed


def test_a_continuous_front_of_one_point_with_fixed_costs_represents_itself():
    net = Network([0], [1], [[1, 2, 3]], [0.5, -0.5], fixed_costs=[[1, 1, 1]])
    assert mofnet.represent(net, size=3).points.tolist() == [[1.5, 2, 2.5]]


def test_the_totals_of_a_plan_as_limits_give_a_plan_that_is_as_good(seeds):
    for seed in (1877, 2041, *seeds(200)):
        net = Network(**with_free_lines(seed, 3))
        try:
            points = mofnet.represent(net, size=7).points
        except mofnet.Infeasible:
            continue
        for point in points:
            plan = mofnet.best_under(net, 0, {1: point[1], 2: point[2]})
            assert close(plan.point, point, 1e-6) and not has_loop(net, plan.flow), seed
