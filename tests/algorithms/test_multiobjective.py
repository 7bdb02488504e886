import itertools

import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.algorithms.hull.point_kinds import kinds_of
from mofnet.algorithms.search_zones import above
from mofnet.problem.front_data import KIND_NAMES
from oracles import BruteForce, changed, check_flows, example, rows, small_network, space_kind


@pytest.mark.parametrize("objectives", [1, 3, 4, 5, 7, 10])
def test_fronts_agree_with_brute_force(objectives, seeds):
    for seed in seeds(400 if objectives < 6 else 150):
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


SMALL_STEPS = {  # so that a small network gets many cells and turns, passes that run out, and arrays that grow
    "first_cell_budget": 2000,
    "work_before_cells": 5000,
    "first_pass_budget": 150,
    "first_pass_space": 4,
    "ranking_alone": False,
}


def front_of(images):
    images = np.unique(images, axis=0)
    return [tuple(point) for point in images.tolist() if (images <= point).all(axis=1).sum() == 1]


@pytest.mark.parametrize("objectives", [3, 4, 6])
@pytest.mark.parametrize("branching", [False, True])
def test_a_search_in_small_steps_agrees_with_brute_force(objectives, branching, seeds, tune):
    tune(
        **SMALL_STEPS, hull_kernel=False, zone_branching=branching, work_before_zone_branching=0, first_branching_rate=1
    )
    for seed in seeds(60):
        options = {"max_cost": [2, 9, 1000][seed % 3], "objectives": objectives, "seed": seed}
        net = (
            generate.netgen(5, 10, supply=4, max_capacity=3, **options) if seed % 2 else small_network(seed, objectives)
        )
        front = mofnet.pareto_front(net, workers=1)
        assert list(map(tuple, front.points.tolist())) == BruteForce(net).points and front.complete, seed
        check_flows(front, 8)


@pytest.mark.parametrize("objectives", [3, 4, 5, 6, 8, 10])
@pytest.mark.parametrize("steps", [{}, SMALL_STEPS])
def test_assignments_agree_with_all_permutations(objectives, steps, seeds, tune):
    """Every other one has a row to spare, so that one node carries more than a unit."""
    tune(**steps)
    size = 6 if objectives < 6 else 5 if not steps else 3
    for seed in seeds(8):
        spare = seed % 2
        costs = np.random.default_rng(seed).integers([3, 20, 10**6][seed % 3], size=(size + spare, size, objectives))
        tails, heads = np.indices(costs.shape[:2]).reshape(2, -1)
        supply = np.repeat([1, -1], [size + spare, size])
        net = mofnet.Network(tails, size + spare + heads, costs.reshape(-1, objectives), supply, surplus=bool(spare))
        chosen = np.array(list(itertools.permutations(range(size + spare), size)))
        front = mofnet.pareto_front(net, workers=1)
        assert rows(front.points) == front_of(costs[chosen, np.arange(size)].sum(axis=1)), seed
        check_flows(front, 8)


@pytest.mark.parametrize("objectives", [10, 20])
@pytest.mark.slow
def test_few_flows_need_neither_zones_nor_facets(objectives):
    net = generate.assignment(5, objectives=objectives)
    front = mofnet.pareto_front(net)
    assert front.complete and "rounds" not in front.counts
    assert front.kinds.tolist() == [space_kind(point, front.points) for point in front.points]
    extreme = rows(front.points[front.kinds == "extreme"])
    assert (
        rows(mofnet.extreme_points(net).points)
        == rows(mofnet.pareto_front(changed(net, divisible=True)).points)
        == extreme
    )
    assert rows(mofnet.supported_points(net).points) == rows(front.points[front.kinds != "unsupported"])
    assert rows([plan.point for plan in mofnet.efficient_flows(net)]) == rows(front.points)
    assert len(mofnet.represent(net, size=7)) == 7


def test_any_number_of_workers_gives_the_same_flows(tune):
    tune(first_cell_budget=30_000, work_before_cells=100_000)
    net = generate.netgen(12, 50, supply=40, objectives=3)
    one, two = (mofnet.pareto_front(net, workers=workers) for workers in (1, 2))
    assert one.counts["rounds"] > 5
    assert all((one.flow(row) == two.flow(row)).all() for row in range(0, len(one), 7))


def test_an_infeasible_sum_hides_no_point(tune):
    """Relaxed sums take over from listing in the middle of a plane here."""
    net = generate.netgen(40, 250, supply=100, max_capacity=10, max_cost=4, objectives=3)
    whole = rows(mofnet.pareto_front(net).points)
    for budget in (300, 1000, 5000):
        tune(first_pass_budget=budget, zone_branching=False)
        assert rows(mofnet.pareto_front(net).points) == whole


@pytest.mark.parametrize("objectives", [3, 4, 6])
@pytest.mark.parametrize("stretch", [1, 10**17])
def test_kinds_are_exact_where_floats_cannot_tell(objectives, stretch, seeds):
    """Points of a small lattice share many planes. Stretched and then moved by 1, they only nearly do."""
    for seed in seeds(25):
        random = np.random.default_rng(seed)
        points = random.integers(5, size=(60, objectives))
        points = np.array(front_of(points[points.sum(axis=1) >= 2 * objectives - seed % 3]))
        kinds = [space_kind(point, points) for point in points]
        assert [KIND_NAMES[kind] for kind in kinds_of(points * stretch)] == kinds, seed
        if stretch > 1 and "supported" in kinds:
            row = kinds.index("supported")
            for step, kind in ((-1, "extreme"), (1, "unsupported")):
                moved = points * stretch + step * (np.arange(len(points)) == row)[:, None]
                assert KIND_NAMES[kinds_of(moved)[row]] == kind, seed


@pytest.mark.parametrize("count", [0, 1, 16, 17, 300, 5000])
def test_the_dominance_tree_counts_as_a_loop_does(count):
    random = np.random.default_rng(count)
    for width, most in ((1, 50), (3, 4), (4, 1000), (7, 3)):
        points, queries = (random.integers(most, size=(size, width)) for size in (count, 100))
        points[:, 0] *= width != 4  # a flat axis
        assert above(points, queries, 9).tolist() == [min(9, (points >= each).all(axis=1).sum()) for each in queries]
