import numpy as np
import pytest

import mofnet
from every_design import EveryDesign, model_with_fixed_costs, network_of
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
        (1, "pure", "tree", 40),
        (2, "pure", "tree", 240),
        (3, "pure", "tree", 48),
        (2, "pure", "linear", 60),
        (3, "pure", "linear", 16),
        (2, "pure", "branch and cut", 16),
        (2, "side rows", "linear", 8),
    ],
)
def test_integer_fronts_are_those_of_trying_every_design(objectives, kind, method, count, seeds, tune):
    tune(**METHODS[method])
    for seed, net, truth in feasible_models(seeds(count), objectives, False, kind):
        front, whole = mofnet.pareto_front(net), truth.front()
        assert rows(front.points) == whole and front.complete, seed
        assert front.exact or method != "tree", seed
        check_plans(front)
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


@pytest.mark.parametrize("kind, count", [("pure", 80), ("gains", 24), ("side rows", 16)])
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
        check_plans(front)
        check_plans(few)


@pytest.mark.parametrize("kind, count", [("pure", 24), ("gains", 8)])
def test_continuous_flows_with_three_objectives_get_non_dominated_points_with_a_coverage(kind, count, seeds):
    for seed, net, truth in feasible_models(seeds(count), 3, True, kind):
        front, few = mofnet.pareto_front(net), mofnet.represent(net, size=6)
        for point in [*front.points[:: 1 + len(front) // 4], *few.points[::2]]:
            assert close(truth.least([1, 1, 1], dict(enumerate(point + 1e-9))), point.sum(), 1e-4), seed
        weights = np.random.default_rng(seed).random(3)
        assert close((front.points @ weights).min(), truth.least(weights)), seed
        assert true_coverage(few.points, front.points) <= front.coverage + 1e-6, seed
        assert true_coverage(front.points, few.points) <= few.coverage + 1e-6, seed
        check_plans(few)


@pytest.mark.parametrize(
    "divisible, kind, method, count",
    [
        (False, "pure", "tree", 60),
        (True, "pure", "tree", 40),
        (False, "pure", "linear", 24),
        (True, "pure", "branch and cut", 16),
        (True, "gains", "linear", 16),
        (True, "side rows", "linear", 16),
        (False, "side rows", "linear", 8),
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
