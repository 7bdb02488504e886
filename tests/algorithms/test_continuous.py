"""Divisible flows against HiGHS's linear programmes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import mofnet
from mofnet import generate
from mofnet.front import data_of
from oracles import changed, check_divisible_flow, example, highs_divisible, rows, signs, small_network, true_coverage

pytestmark = pytest.mark.filterwarnings("ignore:.*(round|to balance them):mofnet.errors.MofnetWarning")


def divisible(seed, objectives):
    """With whole amounts, short fractions or long ones; and with costs that HiGHS can be trusted on."""
    net = small_network(seed, objectives)
    if seed % 10 == 9 or not len(net.tails):
        net = generate.netgen(12, 45, supply=30, max_cost=20, objectives=objectives, seed=seed)
    unit, costs = [1, 0.25, np.pi][seed % 3], np.fmod(net.costs, 1000) * [1, np.e][seed % 4 == 0]
    amounts = {name: getattr(net, name) * unit for name in ("supply", "lower", "upper")}
    return changed(net, costs=costs, divisible=True, maximize=net.maximize, **amounts)


def points_on_faces(front, random, count=300):
    faces = [front.faces[place] for place in random.integers(len(front.faces), size=count)]
    return np.array([random.dirichlet(np.full(len(face), 0.5)) @ front.points[face] for face in faces])


def check_non_dominated(net, point):
    slack = signs(net) * 1e-11 * (1 + np.abs(point))
    least = highs_divisible(net, net.costs @ signs(net), dict(enumerate(point + slack)))
    assert least == pytest.approx(point @ signs(net), abs=1e-6 * (1 + np.abs(point).sum()))


def test_the_front_is_the_hull_and_says_so():
    front = mofnet.pareto_front(example(divisible=True))
    assert front.points.tolist() == [[96, 144], [104, 132], [125, 105], [136, 99]] and front.points.dtype == float
    assert front.complete and front.divisible and front.faces == [[0, 1], [1, 2], [2, 3]]
    assert "every point on a face between these is a plan" in repr(front) and mofnet.pareto_front(example()).faces == []
    assert mofnet.best_under(example(divisible=True), 0, {1: 137.5}).point.tolist() == [301 / 3, 137.5]


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_fronts_agree_with_highs(objectives, seeds):
    for seed in seeds(60):
        net, random = divisible(seed, objectives), np.random.default_rng(seed)
        front = mofnet.pareto_front(net)
        assert front.complete and rows(front.points) == rows(mofnet.extreme_points(net).points), seed
        for weights in random.dirichlet(np.ones(objectives), 3) * signs(net):
            assert (front.points @ weights).min() == pytest.approx(
                highs_divisible(net, net.costs @ weights), abs=1e-6
            ), seed
        inner = points_on_faces(front, random)
        assert true_coverage(inner, front.points) <= front.coverage + 1e-9, seed
        for point in inner[:3]:
            check_non_dominated(net, point)
        assert mofnet.verify(front, against_milp=5, sample=10), seed


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_best_under_agrees_with_highs(objectives, seeds):
    for seed in seeds(120):
        net, random = divisible(seed, objectives), np.random.default_rng(seed)
        goal, ends = int(random.integers(objectives)), [mofnet.lexicographic(net, [k]).point for k in range(objectives)]
        inner = random.dirichlet(np.ones(objectives)) @ ends + random.normal(0.5, 2, objectives) * signs(net)
        limits = {k: inner[k] for k in range(objectives) if random.random() < (0.8 if k != goal else 0.1)}
        least = highs_divisible(net, net.costs[:, goal] * signs(net)[goal], limits)
        if least is None:
            with pytest.raises(mofnet.Infeasible, match="best reachable"):
                mofnet.best_under(net, goal, limits)
            continue
        plan, near = mofnet.best_under(net, goal, limits), mofnet.best_under(net, goal, limits, gap=0.05)
        assert plan.proven and plan.bound == plan.point[goal] == pytest.approx(least * signs(net)[goal], abs=1e-6), seed
        check_non_dominated(net, plan.point)
        assert near.finished and near.bound * signs(net)[goal] <= least + 1e-6, seed
        assert abs(near.point[goal] - near.bound) <= 0.05 * abs(near.point[goal]) + 1e-9, seed
        for each in (plan, near):
            check_divisible_flow(net, each.flow, each.point)
            assert all((limit - each.point[k]) * signs(net)[k] >= 0 for k, limit in limits.items()), seed


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_representations_lie_on_the_faces_and_cover_them(objectives, seeds):
    for seed in seeds(40):
        net, relative, random = divisible(seed, objectives), seed % 2 == 0, np.random.default_rng(seed)
        whole = mofnet.pareto_front(net)
        ranges = np.ptp(whole.points, axis=0)
        if ranges.min() < 1e-6:
            continue
        scale = 1 / ranges if relative else np.ones(objectives)
        length, inner = np.linalg.norm(ranges * scale), np.vstack([whole.points, points_on_faces(whole, random)])
        sized, covering, spaced, single = (
            mofnet.represent(net, relative=relative, **asked)
            for asked in ({"size": 7}, {"coverage": 0.15 * length}, {"spacing": 0.2 * length}, {"size": 1})
        )
        assert (len(sized), len(single)) == (7, 1) and covering.finished and covering.coverage <= 0.15 * length, seed
        assert pdist(spaced.points * scale).min(initial=np.inf) >= 0.2 * length >= spaced.coverage * (1 - 1e-6), seed
        for front in (sized, covering, spaced, single):
            assert true_coverage(inner, front.points, scale) <= front.coverage, seed
            plan = front[len(front) // 2]
            check_divisible_flow(net, plan.flow, plan.point)
        check_non_dominated(net, sized.points[3])
        assert mofnet.verify(sized), seed


def test_verify_catches_a_missing_vertex_and_a_false_mixture():
    front = mofnet.pareto_front(example(divisible=True))
    data = data_of(front)
    for row in range(len(front)):
        assert not mofnet.verify(mofnet.Front(front.network, data.take(np.arange(len(front)) != row)), against_milp=9)
    data = data_of(mofnet.represent(front.network, size=5))
    false = replace(data.found, mixtures=data.found.mixtures._replace(shares=data.found.mixtures.shares // 2))
    assert "do not add up" in mofnet.verify(mofnet.Front(front.network, replace(data, found=false))).faults[0]
