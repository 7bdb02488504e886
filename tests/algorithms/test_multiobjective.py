import numpy as np
import pytest

import mofnet
from mofnet import generate
from oracles import BruteForce, changed, check_flows, example, rows, small_network


@pytest.mark.parametrize("objectives", [1, 3, 4, 5])
def test_fronts_agree_with_brute_force(objectives, seeds):
    for seed in seeds(400):
        net = small_network(seed, objectives)
        front, truth = mofnet.pareto_front(net, workers=1), BruteForce(net)
        assert list(map(tuple, front.points.tolist())) == truth.points and front.complete, seed
        check_flows(front, 8)
        if np.abs(net.costs).max(initial=0) <= 20 and len(front) < 40:
            assert front.kinds.tolist() == truth.kinds(), seed


@pytest.mark.parametrize("third", [lambda x, y: 0 * x, lambda x, y: x, lambda x, y: 3 * y, lambda x, y: x + 2 * y])
def test_an_objective_that_adds_nothing_changes_nothing(third):
    for net in (generate.netgen(20, 90, supply=60, seed=5), generate.tolls(8), generate.freight(6, max_load=5)):
        plane = mofnet.pareto_front(net)
        space = mofnet.pareto_front(changed(net, costs=np.column_stack([net.costs, third(*net.costs.T)])))
        assert space.points[:, :2].tolist() == plane.points.tolist()
        assert space.kinds.tolist() == plane.kinds.tolist()


def test_all_points_in_a_plane():
    x, y = np.array([3, 8, 5, 3, 2, 10, 1]), np.array([5, 1, 5, 9, 7, 2, 4])
    net = example(x, y, -x - y)
    front = mofnet.pareto_front(net)
    assert rows(front.points) == rows(np.unique(BruteForce(net).images, axis=0))
    assert "unsupported" not in front.kinds


@pytest.mark.parametrize(
    "net",
    [
        generate.tolls(8, objectives=3),
        generate.freight(5, max_load=5, objectives=3),
        generate.netgen(20, 130, supply=40, max_cost=5, max_capacity=10, objectives=3),
        generate.assignment(8, objectives=4),
    ],
)
@pytest.mark.slow
def test_structured_networks_are_confirmed_by_highs(net):
    front = mofnet.pareto_front(net)
    result = mofnet.verify(front, against_milp=40, sample=200)
    assert result and result.gaps == 40
    assert rows(mofnet.pareto_front(changed(net, costs=net.costs[:, ::-1])).points[:, ::-1]) == rows(front.points)


def test_ties_do_not_lead_to_listing_flows():
    # 10 units have over 10**20 ways across these blocks.
    assert mofnet.pareto_front(generate.tolls(9, objectives=3)).counts["flows"] < 10**6
