import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.algorithms.hull import beneath_beyond
from mofnet.tuning import Schedule, tuned
from mofnet_kernels.constants import DONE, FAILED, SPENT
from oracles import BruteForce, case, check_flows, example, rows, signs, small_network, true_coverage

METHODS = ["parametric", "dichotomic", "primal_dual", "primal_dual_modified"]


@pytest.mark.parametrize("method", METHODS)
def test_the_example_and_its_weight_ranges(method):
    front = mofnet.extreme_points(example(), method=method)
    assert front.points.tolist() == [[96, 144], [104, 132], [125, 105], [136, 99]]
    assert np.allclose(front.weight_ranges, [[3 / 5, 1], [9 / 16, 3 / 5], [6 / 17, 9 / 16], [0, 6 / 17]])
    assert front.finished and not front.complete and front.counts


@pytest.mark.parametrize("method", METHODS)
def test_two_objectives_agree_with_brute_force(method, seeds):
    for seed in seeds(500):
        net = small_network(seed)
        front, truth = mofnet.extreme_points(net, method=method), BruteForce(net)
        assert rows(front.points) == truth.of_kind("extreme"), seed
        assert true_coverage(truth.points, front.points) <= front.coverage, seed
        check_flows(front)


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_extreme_and_supported_points_agree_with_brute_force(objectives, seeds):
    for seed in seeds(250):
        net = small_network(seed, objectives)
        truth, whole = BruteForce(net), mofnet.pareto_front(net)
        exact = objectives == 2 or (np.abs(net.costs).max(initial=0) <= 20 and len(whole) < 40)
        kinds = np.array(truth.kinds()) if exact else whole.kinds
        for front, wanted in (
            (mofnet.extreme_points(net), kinds == "extreme"),
            (mofnet.supported_points(net), kinds != "unsupported"),
        ):
            assert front.points.tolist() == whole.points[wanted].tolist(), seed
            assert front.kinds.tolist() == kinds[wanted].tolist(), seed
            assert true_coverage(truth.points, front.points) <= front.coverage, seed
            check_flows(front, 8)


def test_each_extreme_point_is_best_within_its_weights():
    net = generate.assignment(7, objectives=3)
    net = mofnet.Network(net.tails, net.heads, net.costs / [1, 10, 4], net.supply, maximize=1)
    front = mofnet.extreme_points(net)
    for row in range(len(front)):
        assert (front.points * signs(net) @ front.weights(row).mean(axis=0)).argmin() == row


@pytest.mark.parametrize(
    "net", [generate.netgen(400, 4000), generate.grid(15), generate.assignment(50, max_cost=9), generate.freight(80)]
)
def test_the_shortlist_of_the_walk_loses_no_point(net):
    assert mofnet.extreme_points(net).points.tolist() == mofnet.extreme_points(net, method="dichotomic").points.tolist()


@pytest.mark.parametrize(
    "name", ["thesis_hardest", "dense_60", "fine_costs", "ties_tens", "grid_10", "bulk", "opposed_30", "freight_30"]
)
@pytest.mark.slow
def test_the_methods_agree_on_the_ladder(name):
    net, answer = case(f"ladder/{name}")
    found = [mofnet.extreme_points(net, method=method).points.tolist() for method in METHODS]
    assert len(found[0]) == answer["extreme"] and found == found[:1] * 4
    assert len(mofnet.supported_points(net)) == answer["supported"]


def test_renumbering_the_tree_of_a_walk_changes_no_point(tune):
    tune(renumbering_min_nodes=0, renumbering_period=1)
    for seed in range(8):
        net = generate.netgen(60, 400, seed=seed) if seed % 2 else generate.grid(8, seed=seed)
        front = mofnet.extreme_points(net)
        assert front.points.tolist() == mofnet.extreme_points(net, method="dichotomic").points.tolist(), seed
        check_flows(front)


def test_supported_points_that_no_edge_of_the_walk_meets():
    net = example([15, 26, 25, 0, 23, 12, 25], [2, 19, 10, 15, 22, 27, 28])
    assert (len(mofnet.extreme_points(net)), len(mofnet.supported_points(net))) == (2, 18)


def test_methods_for_two_objectives_refuse_three():
    with pytest.raises(mofnet.InputError, match="two objectives"):
        mofnet.extreme_points(generate.assignment(3, objectives=3), method="parametric")
    with pytest.raises(mofnet.InputError, match="choose from"):
        mofnet.extreme_points(example(), method="fast")


@pytest.mark.parametrize("objectives", [3, 4, 5, 6])
def test_the_kernel_finds_the_vertices_of_the_hull_in_long_integers(monkeypatch, tune, objectives):
    """Few costs give flat faces and corners that are no vertices. Long ones overflow a price, and then a weight."""
    tune(hull_kernel_vertices=8, hull_turns=Schedule(3000, 3), ranking_alone=False)
    run, statuses = beneath_beyond.BeneathBeyond.run, set()
    monkeypatch.setattr(
        beneath_beyond.BeneathBeyond, "run", lambda *given: statuses.add(status := run(*given)) or status
    )
    for seed in range(24):
        most = [1, 2, 5, 100, 2 ** (54 // (objectives - 1) - 2), 2 ** (66 // (objectives - 1))][seed % 6]
        options = {"max_cost": most, "objectives": objectives, "seed": seed}
        net = generate.assignment(5, **options) if seed % 4 else generate.netgen(7, 16, supply=6, **options)
        tune(hull_kernel_work=3000 if seed % 5 == 0 else 10**9)
        found = mofnet.extreme_points(net)
        with tuned(hull_kernel=False):
            assert found.points.tolist() == mofnet.extreme_points(net).points.tolist(), seed
        check_flows(found, 5)
    assert statuses >= {DONE, SPENT, FAILED}
