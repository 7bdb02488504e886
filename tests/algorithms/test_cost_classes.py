"""Networks that repeat a few cost vectors on many arcs, and branching on the flow in each such cost class."""

import itertools

import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.algorithms.biobjective import epsilon_constraint, windows
from mofnet.algorithms.biobjective.two_phase import assemble
from mofnet.algorithms.cost_classes import line_search
from mofnet.algorithms.hull.parametric import walk_hull
from mofnet.network import model_of
from mofnet.presolve.capacity_bounds import presolve
from mofnet.problem.points import Points
from mofnet.runtime.control import Control
from mofnet.tuning import Schedule
from mofnet_kernels.constants import FULL
from oracles import (
    BruteForce,
    check_claims,
    check_flows,
    front_of,
    power_grid,
    rows,
    small_network,
    with_cost_classes,
)

SEEDS = 150


def dispatch(hours, peak, seed=0):
    """Generators with fixed costs and a store; node `hours` is the source."""
    need, classes = np.random.default_rng(seed).integers(peak // 2, peak, hours), [[28, 1050], [37, 820], [61, 370]]
    tails, heads = np.r_[[hours] * (3 * hours), : hours - 1], np.r_[np.arange(hours).repeat(3), 1:hours]
    upper = [peak // 2] * (3 * hours) + [peak // 5] * (hours - 1)
    return mofnet.Network(tails, heads, classes * hours + [[2, 0]] * (hours - 1), [*-need, need.sum()], upper=upper)


def by_cost_classes_alone(net):
    control = Control()
    problem = presolve(model_of(net), control)
    hull, parts = walk_hull(problem, control), []
    faces = windows.face_windows(hull)
    for window in faces:
        basis, nothing = (
            problem.graph.basis(hull.bases.at(2 * window["pivots"])),
            Points.of(np.empty((0, 2), int), 0, 0),
        )
        search = line_search.CostClassSearch(basis, problem.cost, window, nothing, control)
        window["closed"] = search.run(10**9, False)
        parts.append(search.inside)
    return front_of(net, problem, assemble(problem, hull, faces, parts, True))


@pytest.fixture(params=["lines", "in turns"])
def ways(request, tune):
    tune(zone_work_per_column=10**9 if request.param == "lines" else 0, cost_class_turns=Schedule(20, 2))


def test_branching_on_cost_classes_agrees_with_brute_force(ways):
    for seed in range(SEEDS):
        net = with_cost_classes(small_network(seed), 2 + seed % 4, seed)
        front, oracle = by_cost_classes_alone(net), BruteForce(net)
        assert front.complete and rows(front.points) == oracle.points, seed
        assert front.kinds.tolist() == oracle.kinds(), seed
        check_flows(front)


def test_branching_on_cost_classes_agrees_with_branching_on_arcs(ways, seeds):
    for seed in seeds(SEEDS // 5):
        nets = generate.netgen(12, 45, supply=40, seed=seed), generate.grid(4, seed=seed), dispatch(5, 20, seed)
        net = with_cost_classes(nets[seed % 3], 3 + seed % 5, seed)
        front, whole = by_cost_classes_alone(net), mofnet.pareto_front(net, method="epsilon")
        assert front.complete and rows(front.points) == rows(whole.points), seed
        assert front.kinds.tolist() == whole.kinds.tolist(), seed
        check_flows(front)


def test_branching_on_cost_classes_finds_the_cuts_of_a_congested_grid(ways):
    for seed in range(SEEDS // 15):
        front = by_cost_classes_alone(power_grid(seed, load=6))
        assert front.complete and rows(front.points) == rows(mofnet.pareto_front(front.network).points), seed
        check_flows(front)


def test_three_objectives_with_cost_classes_agree_with_brute_force():
    for seed in range(SEEDS // 2):
        net = with_cost_classes(small_network(seed, 3), 2 + seed % 4, seed)
        assert rows(mofnet.pareto_front(net).points) == BruteForce(net).points, seed


@pytest.mark.slow
def test_a_day_of_dispatch_has_the_front_of_a_dynamic_programme(tmp_path):
    def pruned(points):
        points = points[np.lexsort(points.T[::-1])]
        return points[np.diff(np.minimum.accumulate(points[:, 1]), prepend=10**9) < 0]

    net, fronts = dispatch(24, 30), {0: np.zeros((1, 2), int)}
    mixes = np.indices([16] * 3).reshape(3, -1).T
    hourly = {made: pruned(mixes[mixes.sum(axis=1) == made] @ net.costs[:3]) for made in range(46)}
    for need in -net.supply[:-1]:
        sums = {
            level: [
                (points[:, None] + hourly[need + level - before] + [2 * level, 0]) for before, points in fronts.items()
            ]
            for level in range(7)
        }
        fronts = {level: pruned(np.vstack([each.reshape(-1, 2) for each in parts])) for level, parts in sums.items()}
    front = mofnet.pareto_front(net, workers=1)
    assert front.complete and front.points.tolist() == fronts[0].tolist()
    check_flows(front)
    again = mofnet.pareto_front(net, workers=3, checkpoint=tmp_path / "run")
    assert all((again.flow(row) == front.flow(row)).all() for row in range(0, len(front), 7))
    assert rows(mofnet.supported_points(net).points) == rows(front.points[front.kinds != "unsupported"])


def test_limits_on_cost_classes_give_the_points_of_the_front():
    net = dispatch(24, 30)
    points = mofnet.pareto_front(net).points
    for row in range(1, len(points), len(points) // 12):
        plan = mofnet.best_under(net, 0, {1: points[row - 1, 1] - 1})
        assert plan.proven and plan.point.tolist() == points[row].tolist()


def test_one_zone_is_closed_by_cost_classes_when_ranking_has_no_budget(tune):
    net = dispatch(8, 30)
    problem, points = presolve(model_of(net), Control()), mofnet.pareto_front(net).points
    tune(recorded_rounds=Schedule(0, 8), few_cost_classes_share=10**9)
    control = Control()
    for point, following in zip(points[:-1:5].tolist(), points[1::5].tolist(), strict=True):
        found = epsilon_constraint.best_under(problem, (following[0] - 1) // problem.divisor[0], control, 1)
        assert found.finished and (found.points.values[0] * problem.divisor).tolist() == point


@pytest.mark.parametrize("turns", [1, 2])
def test_a_stop_among_the_cost_classes_claims_only_what_is_true(monkeypatch, tune, turns):
    whole, search_lines, calls = mofnet.pareto_front(dispatch(24, 30)), line_search.search_lines, itertools.count(1)

    def stopping(tree, budget, stop):
        status = search_lines(tree, budget, stop)
        stop[0] |= status != FULL and next(calls) == turns
        return status

    tune(cost_class_turns=Schedule(2000, 2))
    monkeypatch.setattr(line_search, "search_lines", stopping)
    part = mofnet.pareto_front(whole.network, workers=1)
    assert not part.finished
    check_claims(part, whole)
