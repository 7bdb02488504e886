import itertools
from contextlib import suppress
from dataclasses import replace
from functools import partialmethod
from pathlib import Path

import numpy as np
import pytest

import mofnet
from every_design import EveryDesign, model_with_fixed_costs, network_of
from mofnet import Network
from mofnet.formats.example_tables import example_folder
from mofnet.front import data_of
from mofnet.runtime.control import Control
from oracles import rows, space_kind, true_coverage

METHODS = {
    "tree": {},
    "linear": {"design_tree": False},
    "branch and cut": {"design_tree": False, "most_linear_nodes": 0},
}


def close(one, other, share=1e-6):
    return one == pytest.approx(other, rel=share, abs=10 * share)


def feasible_models(seeds, *arguments):
    for seed in seeds:
        model = model_with_fixed_costs(seed, *arguments)
        net, truth = network_of(model), EveryDesign(model)
        if truth.programs[0][0].solve(np.ones(len(net.objectives))) is None:
            with pytest.raises(mofnet.Infeasible):
                mofnet.pareto_front(net)
        else:
            yield seed, net, truth


def check_plans(front, most=6):
    """Each flow, with what it uses, has the totals of its point."""
    for row in np.unique(np.linspace(0, len(front) - 1, most).astype(int)):
        frame = front[row].to_frame()
        assert close([frame[f"total {name}"].sum() for name in front.network.objectives], front.points[row].tolist())


@pytest.mark.parametrize(
    "objectives, kind, method, count",
    [
        (1, "pure", "tree", 12),
        (2, "pure", "tree", 64),
        (3, "pure", "tree", 16),
        (2, "pure", "linear", 16),
        (3, "pure", "linear", 4),
        (2, "pure", "branch and cut", 4),
        (2, "side rows", "linear", 3),
    ],
)
def test_integer_fronts_are_those_of_trying_every_design(objectives, kind, method, count, seeds, tune):
    tune(**METHODS[method])
    for seed, net, truth in feasible_models(seeds(count), objectives, False, kind):
        front, whole = mofnet.pareto_front(net), truth.front()
        assert rows(front.points) == whole and front.complete, seed
        assert front.exact or method != "tree", seed
        check_plans(front)
        assert mofnet.verify(front, against_milp=3), seed
        extreme = mofnet.extreme_points(net)
        assert rows(extreme.points) == rows(front.points[front.kinds == "extreme"]), seed
        assert true_coverage(front.points, extreme.points) <= extreme.coverage, seed
        for row in range(0, len(front), 1 + len(front) // 4) if len(front) > 1 else ():
            assert front.kinds[row] == space_kind(front.points[row], front.points), seed
        for request in ({"size": 3}, {"coverage": 15}, {"spacing": 12}):
            few = mofnet.represent(net, **request)
            assert set(rows(few.points)) <= set(whole) and few.finished, seed
            assert true_coverage(front.points, few.points) <= few.coverage <= request.get("coverage", np.inf), seed
            assert few.spacing >= request.get("spacing", 0) and len(few) <= request.get("size", np.inf), seed
            check_plans(few, 2)


@pytest.mark.parametrize("kind, count", [("pure", 20), ("gains", 6), ("side rows", 3)])
def test_continuous_fronts_have_the_best_plan_under_every_limit(kind, count, seeds):
    for seed, net, truth in feasible_models(seeds(count), 2, True, kind):
        front, few = mofnet.pareto_front(net), mofnet.represent(net, size=5)
        x, y = front.points.T
        assert front.complete and (np.diff(x) > 0).all() and (np.diff(y) < 0).all(), seed
        assert close(x[0], truth.least([1, 0])) and close(y[-1], truth.least([0, 1])), seed
        faces = [face for face in front.faces if len(face) == 2]
        for limit in np.random.default_rng(seed).uniform(y[-1], y[0] + 1, 5):
            crossing = [np.interp(limit, y[face][::-1], x[face][::-1]) for face in faces if y[face[1]] <= limit]
            assert close(min([*x[y <= limit], *crossing]), truth.least([1, 0], {1: limit}), 1e-5), seed
        for point in [*few.points, *(front.points[face].mean(axis=0) for face in faces[:2])]:
            assert close(truth.least([1, 1], dict(enumerate(point + 1e-9))), point.sum(), 1e-4), seed
        assert true_coverage(front.points, few.points) <= few.coverage + 1e-6, seed
        assert mofnet.verify(front, against_milp=6) and mofnet.verify(few, against_milp=2), seed
        check_plans(front)
        check_plans(few)


@pytest.mark.parametrize("kind, count", [("pure", 8), ("gains", 3)])
def test_continuous_flows_with_three_objectives_get_non_dominated_points_with_a_coverage(kind, count, seeds):
    for seed, net, truth in feasible_models(seeds(count), 3, True, kind):
        front, few = mofnet.pareto_front(net), mofnet.represent(net, size=6)
        for point in [*front.points[:: 1 + len(front) // 4], *few.points[::2]]:
            assert close(truth.least([1, 1, 1], dict(enumerate(point + 1e-9))), point.sum(), 1e-4), seed
        weights = np.random.default_rng(seed).random(3)
        assert close((front.points @ weights).min(), truth.least(weights)), seed
        assert true_coverage(few.points, front.points) <= front.coverage + 1e-6, seed
        assert true_coverage(front.points, few.points) <= few.coverage + 1e-6, seed
        near = mofnet.represent(net, coverage=0.5, relative=True)
        assert near.finished and near.coverage <= 0.5, seed
        check_plans(few)


@pytest.mark.parametrize(
    "divisible, kind, method, count",
    [
        (False, "pure", "tree", 16),
        (True, "pure", "tree", 8),
        (False, "pure", "linear", 4),
        (True, "pure", "branch and cut", 3),
        (True, "gains", "linear", 4),
        (True, "side rows", "linear", 3),
        (False, "side rows", "linear", 3),
    ],
)
def test_single_plans_are_the_best_of_every_design(divisible, kind, method, count, seeds, tune):
    tune(**METHODS[method])
    for seed, net, truth in feasible_models(seeds(count), 2, divisible, kind):
        assert close(mofnet.min_cost_flow(net, [0.3, 2]).value, truth.least([0.3, 2])), seed
        assert close(mofnet.best_at(net, 1, {0: 0.5}).value, truth.least([0.5, 1])), seed
        first, last = (mofnet.lexicographic(net, [k]).point for k in range(2))
        assert close(first[0], truth.least([1, 0])) and close(
            first[1], truth.least([0, 1], {0: first[0] + 1e-9}), 1e-4
        ), seed
        for limit in (last[1], (first[1] + last[1]) / 2):
            plan, least = mofnet.best_under(net, 0, {1: limit}), truth.least([1, 0], {1: limit + 1e-9})
            assert close(plan.point[0], least, 1e-5) and plan.proven and plan.point[1] <= limit + 1e-6, seed
            assert close(plan.point[1], truth.least([0, 1], {0: plan.point[0] + 1e-9}), 1e-4), seed
            rough = mofnet.best_under(net, 0, {1: limit}, gap=0.2)
            assert rough.bound <= least + 1e-6 and rough.point[0] <= 1.2 * rough.bound + 1e-6 and rough.finished, seed
        with pytest.raises(mofnet.Infeasible, match="best reachable"):
            mofnet.best_under(net, 0, {1: last[1] - 0.01})


def depots(divisible=False, **changes):
    """A plant, two depots and two shops. The first depot is cheap to open, and the second is clean."""
    given = {
        "tails": [0, 0, 1, 1, 2, 2],
        "heads": [1, 2, 3, 4, 3, 4],
        "costs": [[1, 4], [1, 1], [1, 1], [6, 3], [5, 2], [1, 1]],
        "supply": [8, 0, 0, -4, -4],
        "nodes": ["plant", "east", "west", "a", "b"],
        "objectives": ["cost", "co2"],
        "node_fixed_costs": np.outer([0, 10, 30, 0, 0], [1, 0]),
    }
    return Network(**given | changes, divisible=divisible)


def test_a_front_speaks_of_its_designs():
    front = mofnet.pareto_front(depots())
    assert front.points.tolist() == [[46, 48], [56, 28], [60, 26], [62, 20]]
    assert [plan.opened for plan in front] == [["east"], ["east", "west"], ["east", "west"], ["west"]]
    assert front.to_frame()["design"].tolist() == [1, 2, 2, 3]
    table = front.designs()
    assert table["open"].tolist() == ["east", "east, west", "west"] and table["last plan"].tolist() == [0, 2, 3]
    assert front.abatement()["shifts"][-1].startswith("closes east; ")
    change = front[0].compare(front[3])
    assert [change[name].sum() for name in front.objectives] == [16, -28]


def test_a_continuous_front_has_jumps_between_its_faces():
    front = mofnet.pareto_front(depots(True))
    assert front.points == pytest.approx(np.array([[46, 48], [56, 28], [62, 25], [62, 20]]))
    assert front.faces == [[0], [1, 2], [3]] and front.points[2, 0] < 62 and front.exact


def test_the_number_of_sites_is_an_objective_like_any_other():
    net = depots(
        costs=[[1, 0], [1, 0], [1, 0], [6, 0], [5, 0], [1, 0]],
        node_fixed_costs=[[0, 0], [0, 1], [0, 1], [0, 0], [0, 0]],
    )
    assert mofnet.pareto_front(net).points.tolist() == [[16, 2], [32, 1]]
    assert mofnet.best_under(net, 0, {1: 1}).opened == ["west"]


def test_prices_are_those_of_the_plans_own_design():
    plan = mofnet.best_under(depots(upper=[8, 8, 9, 9, 9, 9]), "cost", {"co2": 26})
    assert plan.opened == ["east", "west"] and plan.prices == {"co2": 2}
    cheapest = mofnet.lexicographic(depots(supply=[9, 0, 0, -4, -4], surplus=True))
    costs = cheapest.marginal_costs()
    assert costs["marginal cost"].tolist()[-1] == 7 and "own design" in costs.summary


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"fixed_costs": [[-1, 0]] * 6}, "arc 0.*would reward opening"),
        ({"maximize": ["cost"]}, "positive, and that is maximised"),
        ({"fixed_costs": [[1, 0]] * 6, "lower": -1}, "lower bound cannot be negative"),
    ],
)
def test_bad_fixed_costs_are_refused(changes, message):
    with pytest.raises(mofnet.InputError, match=message):
        depots(**changes)


def test_questions_with_no_meaning_say_what_to_ask(tmp_path):
    for ask in (
        lambda net: list(mofnet.efficient_flows(net)),
        lambda net: mofnet.pareto_front(net, method="epsilon"),
        lambda net: mofnet.write(net, tmp_path / "a.min"),
        lambda net: mofnet.min_cost_flow(net, [-1, 1]),
    ):
        with pytest.raises(mofnet.InputError, match="fixed costs"):
            ask(depots())


@pytest.mark.parametrize("method", METHODS)
def test_a_tiny_flow_cannot_slip_through_a_vast_bound(method, tune):
    tune(**METHODS[method])
    net = Network(
        [0, 0, 1, 1, 0],
        [1, 2, 2, 3, 3],
        [0, 0, 0, 0, 1000],
        [10**9 + 1, 0, -(10**9), -1],
        node_fixed_costs=[0, 500, 0, 0],
    )
    plan = mofnet.min_cost_flow(net)
    assert plan.value == 500 and plan.opened == [1]


@pytest.mark.filterwarnings("ignore:.*were rounded")
def test_profits_fractions_and_float_costs_keep_their_units():
    whole = mofnet.pareto_front(depots()).points
    for factors, maximize in (([-0.25, 1], ["cost"]), ([np.pi, 0.1], [])):
        costs, fixed = np.array([[1, 4], [1, 1], [1, 1], [6, 3], [5, 2], [1, 1]]), np.outer([0, 10, 30, 0, 0], [1, 0])
        net = depots(costs=costs * factors, node_fixed_costs=fixed * factors, maximize=maximize)
        front = mofnet.pareto_front(net)
        assert np.array(rows(front.points / factors)) == pytest.approx(whole) and mofnet.verify(front, against_milp=5)
        for point in front.points:
            assert mofnet.best_under(net, "co2", {"cost": point[0]}).point == pytest.approx(point)


@pytest.mark.parametrize("divisible", [False, True])
def test_a_stop_at_any_step_leaves_true_claims(divisible, monkeypatch):
    net = example_depots(divisible)
    whole, check = mofnet.pareto_front(net), Control.check
    for steps in (2, 5, 9, 14, 20, 30):
        left = itertools.count(steps, -1)

        def stop_in_time(control, left=left):
            control.stop[0] |= next(left) == 0
            check(control)

        monkeypatch.setattr(Control, "check", stop_in_time)
        part = mofnet.pareto_front(net, workers=1)
        assert mofnet.verify(part) and set(rows(part.points[part.proven])) <= set(rows(whole.points))
        assert part.coverage == np.inf or true_coverage(whole.points, part.points) <= part.coverage
        left = itertools.count(steps, -1)
        monkeypatch.setattr(Control, "check", partialmethod(stop_in_time, left=left))
        with suppress(mofnet.OutOfTime):
            plan = mofnet.best_under(net, 0, {1: whole.points[len(whole) // 2, 1]})
            assert plan.bound <= whole.points[len(whole) // 2, 0] * (1 + 1e-12) <= plan.point[0] * (1 + 1e-11)


def example_depots(divisible=False):
    return mofnet.read(example_folder() / "depots.csv", surplus=True, divisible=divisible)


@pytest.mark.parametrize("divisible", [False, True])
def test_a_size_is_met_plan_by_plan_with_three_objectives_and_many_choices(divisible, seeds, tune):
    tune(most_exact_choices=0, plan_work_before_highs=10**9, front_work_before_highs=10**9)
    for seed, net, truth in feasible_models(seeds(5), 3, divisible):
        few = mofnet.represent(net, size=4)
        assert few.finished and true_coverage(mofnet.pareto_front(net).points, few.points) <= few.coverage + 1e-6, seed
        assert close(truth.least([1, 1, 1], dict(enumerate(few.points[-1] + 1e-9))), few.points[-1].sum(), 1e-4), seed


def test_threads_give_the_same_points():
    net = example_depots()
    assert rows(mofnet.pareto_front(net, workers=1).points) == rows(mofnet.pareto_front(net, workers=3).points)


@pytest.mark.parametrize("divisible", [False, True])
def test_results_and_tables_keep_fixed_costs(divisible, tmp_path, tune):
    net = example_depots(divisible)
    tune(verified_in_full=0)
    for front in (mofnet.represent(net, size=4), mofnet.pareto_front(net)):
        front.save(tmp_path / "front.npz")
        loaded = mofnet.load(tmp_path / "front.npz")
        assert repr(loaded.designs()) == repr(front.designs()) and loaded[1].opened == front[1].opened
        assert mofnet.verify(loaded, against_milp=3) and len(loaded.flow_ranges())
    mofnet.write(net, tmp_path / "again.csv")
    for again in (mofnet.read(tmp_path / "again.csv"), Network.from_frame(*net.to_frames()), loaded.network.replace()):
        assert rows(mofnet.pareto_front(again).points) == rows(front.points)


@pytest.mark.parametrize("in_full", [0, 10**9])
def test_verify_sees_a_wrong_design_and_a_missing_one(in_full, tune):
    tune(verified_in_full=in_full)
    net = example_depots()
    data = data_of(mofnet.pareto_front(net))
    designs = data.found.designs._replace(is_open=data.found.designs.is_open[::-1])
    assert not mofnet.verify(mofnet.Front(net, replace(data, found=replace(data.found, designs=designs))))
    data = data_of(mofnet.pareto_front(depots()))
    assert (
        "HiGHS found" in mofnet.verify(mofnet.Front(depots(), data.take(data.designs != 1)), against_milp=6).faults[0]
    )


def test_a_stored_result_opens():
    front = mofnet.load(Path(__file__).parent / "data" / "result_v3_designs.npz")
    assert front.points.tolist() == mofnet.pareto_front(depots(True)).points.tolist() and mofnet.verify(front)
    assert front.designs()["open"].tolist() == ["east", "east, west", "west"]


@pytest.mark.slow
def test_the_command_lists_designs_and_writes_every_kind_of_file(command):
    example = example_folder() / "depots.csv"
    for output in ("front.npz", "front.xlsx", "front.csv"):
        assert command("solve", example, "--surplus", "-o", output, "--plot", "front.png")[0] == 0
    assert Path("front.csv").read_text().startswith("cost,co2,kind,design\n")
    code, output, _ = command("designs", "front.npz")
    assert code == 0 and output.startswith("design,plans,first plan,last plan,least cost,most cost")
    code, _, errors = command("mincost", example, "--surplus", "--limit", "co2=60000", "-o", "plan.xlsx")
    assert code == 0 and "; opens " in errors and "within this design" in errors
