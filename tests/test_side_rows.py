import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import mofnet
from direct_program import DirectProgram, random_model
from mofnet import Network
from oracles import BruteForce, rows, small_network, space_kind, true_coverage


def close(one, other):
    return one == pytest.approx(other, rel=1e-7, abs=1e-6)


def feasible_models(seeds, *arguments):
    """The others must be refused."""
    for seed in seeds:
        model = random_model(seed, *arguments)
        net, program = Network(**model), DirectProgram(model)
        if program.solve(np.ones(len(net.objectives))) is None:
            with pytest.raises(mofnet.Infeasible):
                mofnet.min_cost_flow(net)
        else:
            yield seed, net, program


@pytest.mark.parametrize("divisible", [True, False])
def test_single_plans_agree_with_a_direct_program(divisible, seeds):
    for seed, net, program in feasible_models(seeds(200), 2, divisible):
        plan = mofnet.min_cost_flow(net, [2, 3])
        assert close(plan.value, program.solve([2, 3]) @ [2, 3]) and close(plan.flow @ net.costs, plan.point), seed
        first, last = (mofnet.lexicographic(net, [k]).point for k in range(2))
        assert close(first[0], program.solve([1, 0])[0]), seed
        assert first[1] == pytest.approx(program.solve([0, 1], {0: first[0] + 1e-9})[1], abs=1e-5), seed
        assert close(mofnet.best_at(net, 0, {1: 0.5}).value, program.solve([1, 0.5]) @ [1, 0.5]), seed
        limit = (first[1] + last[1]) / 2
        plan = mofnet.best_under(net, 0, {1: limit})
        assert close(plan.point[0], program.solve([1, 0], {1: limit})[0]) and plan.point[1] <= limit + 1e-7, seed
        assert plan.proven and plan.bound == plan.point[0]
        with pytest.raises(mofnet.Infeasible, match="best reachable"):
            mofnet.best_under(net, 0, {1: last[1] - 0.01})


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_continuous_fronts_agree_with_a_direct_program(objectives, seeds):
    for seed, net, program in feasible_models(seeds(60), objectives):
        front, few = mofnet.pareto_front(net), mofnet.represent(net, size=4)
        assert front.complete and mofnet.verify(front, against_milp=5) and mofnet.verify(few), seed
        for weights in np.random.default_rng(seed).random((5, objectives)):
            assert close((front.points @ weights).min(), program.solve(weights) @ weights), seed
        assert true_coverage(front.points, few.points) <= few.coverage + 1e-6, seed
        assert close(mofnet.extreme_points(net).points, front.points), seed


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_integer_fronts_under_constraints_agree_with_brute_force(objectives, seeds):
    for seed in seeds(100):
        net = small_network(seed, objectives)
        if not len(net.tails) or np.abs(net.costs).max() > 1000:
            continue
        truth, random = BruteForce(net), np.random.default_rng(seed)
        matrix = random.integers(-1, 3, (2, len(net.tails)))
        totals = truth.flows @ matrix.T
        bounds = np.sort(totals[random.integers(len(totals), size=3)], axis=0)[::2]
        signs = np.where(np.isin(net.objectives, net.maximize), -1, 1)
        images = np.unique(truth.images[((bounds[0] <= totals) & (totals <= bounds[1])).all(axis=1)] * signs, axis=0)
        points = np.array([each for each in images if (images <= each).all(axis=1).sum() == 1])
        tied = net.replace(constraints=LinearConstraint(matrix, *bounds))
        front = mofnet.pareto_front(tied)
        assert rows(front.points) == rows(points * signs) and front.complete and not front.exact, seed
        assert front.kinds.tolist() == [space_kind(point, points) for point in front.points * signs], seed
        assert mofnet.verify(front, against_milp=3), seed
        assert rows(mofnet.extreme_points(tied).points) == rows(front.points[front.kinds == "extreme"]), seed
        few = mofnet.represent(tied, size=2)
        assert set(rows(few.points)) <= set(rows(front.points)), seed
        assert true_coverage(front.points, few.points) <= few.coverage, seed


def two_products(**changes):
    """Both would rather take the train, which has room for 6."""
    keywords = {
        "upper": [6, None],
        "products": ["oil", "salt"],
        "objectives": ["cost", "co2"],
        "nodes": ["Mill", "Shop"],
    }
    return Network([0, 0], [1, 1], [[1, 3], [4, 2]], [[5, -5], [3, -3]], **keywords | changes)


def test_products_that_share_nothing_stay_exact():
    front = mofnet.pareto_front(two_products(upper=None))
    assert front.exact and front[0].exact and len(front) == 9 and "HiGHS" not in repr(front)


@pytest.mark.parametrize("divisible", [True, False])
def test_a_shared_capacity_has_one_price(divisible):
    plan = mofnet.min_cost_flow(two_products(divisible=divisible), [1, 0])
    assert plan.value == 14 and not plan.exact and "HiGHS, to a tolerance of 1e-07" in repr(plan)
    assert plan.to_frame().groupby("product")["flow"].sum().to_dict() == {"oil": 5, "salt": 3}
    assert plan.to_dict().keys() == {"oil", "salt"}
    table = plan.bottlenecks()
    assert (table["product"][0], table["capacity"].tolist(), table["worth"].tolist()) == ("", [6], [3])
    assert plan.marginal_costs()["marginal cost"].tolist() == [0, 4, 0, 4]


def test_a_constraint_has_a_price_and_so_has_a_limit():
    net = two_products(upper=None, divisible=True, constraints={"by road": LinearConstraint([-0.25, 0.75], lb=0)})
    table = mofnet.min_cost_flow(net, [1, 0]).bottlenecks()
    assert (list(table["constraint"]), table["worth"].tolist()) == (["by road"], [3])
    plan = mofnet.best_under(net, "cost", {"co2": 20})
    assert close(plan.point, [20, 20]) and close(plan.prices["co2"], 3)


def test_an_infeasible_model_names_what_is_in_the_way():
    with pytest.raises(mofnet.Infeasible, match="products share on Mill -> Shop"):
        mofnet.pareto_front(two_products(upper=[6, 1]))
    with pytest.raises(mofnet.Infeasible, match="constraint 'quota' together with .* Mill -> Shop"):
        mofnet.min_cost_flow(two_products(constraints={"quota": LinearConstraint([1, 0], lb=7)}))
    with pytest.raises(mofnet.Infeasible, match="whole units"):
        mofnet.min_cost_flow(two_products(constraints=LinearConstraint([2, 0], 5, 5)))
    with pytest.raises(mofnet.Infeasible, match="Shop for salt"):
        mofnet.min_cost_flow(two_products(product="oil", constraints=LinearConstraint([1, 0], ub=4)))


def test_a_cycle_that_pays_is_unbounded_unless_a_constraint_holds_it():
    def net(coefficients):
        return Network([0, 1, 0], [1, 0, 1], [-2, 1, 5], [1, -1], constraints=LinearConstraint(coefficients, ub=10))

    assert mofnet.min_cost_flow(net([1, 0, 0])).value == -11
    with pytest.raises(mofnet.Unbounded, match="for ever"):
        mofnet.min_cost_flow(net([0, 0, 1]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"products": ["oil", "oil"]}, "a name of its own"),
        ({"products": ["oil", "salt", "tin"]}, "first axis for the 3 products"),
        ({"product": ["oil", "slat"]}, "arc 1: there is no product 'slat' .did you mean 'salt'"),
        ({"constraints": LinearConstraint([1, 1, 1], ub=1)}, "3 columns, but needs one for each of 2 arcs"),
        ({"constraints": {"quota": [1, 1]}}, "'quota' must be a scipy.optimize.LinearConstraint"),
        ({"constraints": LinearConstraint([1, np.nan], ub=1)}, "not a number"),
        ({"demand": [[0, 0], [0, -1]]}, "node 1: the demand is negative .for salt"),
    ],
)
def test_malformed_keywords_are_refused(changes, message):
    with pytest.raises(mofnet.InputError, match=message):
        two_products(**changes)


@pytest.mark.parametrize("divisible", [True, False])
@pytest.mark.slow
def test_a_result_opens_again_and_reaches_every_table(tmp_path, divisible):
    net = mofnet.example("products", divisible=divisible)
    front = mofnet.pareto_front(net)
    front.save(tmp_path / "front.npz")
    loaded = mofnet.load(tmp_path / "front.npz")
    assert not loaded.exact and mofnet.verify(loaded) and (loaded.flow(-1) == front.flow(-1)).all()
    assert close(
        mofnet.pareto_front(loaded.network.replace(upper=99)).points[0, 0],
        mofnet.pareto_front(net.replace(upper=99)).points[0, 0],
    )
    front.to_excel(tmp_path / "front.xlsx")
    front[0].to_excel(tmp_path / "plan.xlsx")
    front.report(tmp_path / "front.html")
    for table in (front.flow_ranges(), front[0].compare(front[-1]), front[0].marginal_costs()):
        assert "product" in table.to_frame()
    assert len(front.abatement())


def test_what_cannot_keep_side_rows_is_refused(tmp_path):
    net = two_products()
    for attempt in (
        lambda: next(mofnet.efficient_flows(net)),
        lambda: next(mofnet.supported_flows(net)),
        lambda: next(mofnet.extreme_flows(net)),
        lambda: mofnet.pareto_front(net, method="epsilon"),
        lambda: mofnet.pareto_front(net, checkpoint=tmp_path / "run"),
        lambda: mofnet.min_cost_flow(net, method="simplex"),
        lambda: mofnet.write(net, tmp_path / "net.min"),
    ):
        with pytest.raises(mofnet.InputError, match="product|shared"):
            attempt()


@pytest.mark.parametrize("divisible", [True, False])
def test_the_most_flow_keeps_to_shared_capacities(divisible):
    plan = mofnet.min_cost_flow(two_products(upper=[6, 1], divisible=divisible).max_flow(), [1, 0])
    assert close(plan.value, 10) and close(sum(plan.unmet.values()), 1)


def test_a_bound_for_one_product_and_one_for_all_are_told_apart():
    net = Network(
        [0, 1, 0],
        [1, 2, 2],
        [1, 1, 9],
        [[6, 0, -6], [4, 0, -4]],
        products=["a", "b"],
        node_capacity={(1, "a"): 1, 1: 4},
    )
    table = mofnet.min_cost_flow(net).bottlenecks().to_frame()
    assert table[table["product"] == ""][["capacity", "worth"]].to_numpy().tolist() == [[4, 7]]


def test_an_objective_with_no_costs_cannot_meet_a_negative_limit():
    model = random_model(1)
    for name in ("costs", "shortage"):
        model[name][:, 1] = 0
    with pytest.raises(mofnet.Infeasible, match="best reachable"):
        mofnet.best_under(Network(**model, surplus=True), 0, {1: -1})


@pytest.mark.parametrize("divisible", [False, True])
def test_a_vast_supply_changes_nothing(divisible):
    model = random_model(3, 2, divisible)
    points = [
        mofnet.lexicographic(Network(**model | {"supply": model["supply"] * factor}, surplus=True)).point
        for factor in (100, 10**12)
    ]
    assert points[0] == pytest.approx(points[1])
