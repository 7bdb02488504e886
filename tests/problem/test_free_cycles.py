"""No plan carries flow round a cycle that costs nothing, unless bounds force it."""

import numpy as np
import pytest

import mofnet
from mofnet.vocabulary import FLOW_METHODS
from oracles import changed, check_divisible_flow, loops_in, small_network


def power_grid(seed, objectives, **options):
    """Generators that feed a ring of free lines with chords, each usable both ways."""
    random, buses = np.random.default_rng(seed), 7
    near = np.append(np.arange(buses), random.integers(buses, size=3))
    far = np.append(np.roll(np.arange(buses), 1), random.integers(buses, size=3))
    demand, width = random.integers(1, 6, buses), random.integers(1, 5, len(near))
    plants = np.column_stack([np.full(buses, buses), np.arange(buses), np.zeros(buses, int), np.full(buses, 9)])
    lines = [[near, far, -width, width]] if seed % 2 else [[near, far, 0 * width, width], [far, near, 0 * width, width]]
    tails, heads, lower, upper = np.vstack([plants, *map(np.column_stack, lines)]).T
    costs = np.pad(random.integers(1, 9, (buses, objectives)), ((0, len(tails) - buses), (0, 0)))
    return mofnet.Network(tails, heads, costs, np.append(-demand, demand.sum()), lower=lower, upper=upper, **options)


def plans(net):
    front, few = mofnet.pareto_front(net), mofnet.represent(net, size=5)
    middle = dict(list(enumerate(front.points.mean(axis=0) if net.divisible else front.points[len(front) // 2]))[1:])
    singles = [mofnet.min_cost_flow(net, method=method) for method in FLOW_METHODS]
    return [
        *front[:: 1 + len(front) // 6],
        *few,
        *singles,
        mofnet.lexicographic(net),
        mofnet.best_under(net, 0, middle),
    ]


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_free_lines_carry_no_loops(objectives):
    for seed in range(24):
        net = power_grid(seed, objectives, divisible=seed % 3 == 0)
        for plan in plans(net):
            check_divisible_flow(net, plan.flow, plan.point)
            assert not loops_in(net, plan.flow), seed


@pytest.mark.parametrize("objectives", [1, 2])
def test_gains_that_offset_costs_make_no_loops(objectives, seeds):
    for seed in seeds(150):
        net = small_network(seed, objectives)
        potentials = np.random.default_rng(seed).integers(9, size=(len(net.nodes), objectives))
        net = changed(net, costs=net.costs % 2 + potentials[net.tails] - potentials[net.heads])
        for plan in plans(net):
            check_divisible_flow(net, plan.flow, plan.point)
            assert not loops_in(net, plan.flow), seed


def test_a_loop_that_bounds_force_stays_and_lists_stay_whole():
    net = mofnet.Network([0, 1], [1, 0], [0, 0], [1, -1], lower=[0, 2], upper=5)
    assert mofnet.min_cost_flow(net).flow.tolist() == [3, 2]
    assert len(list(mofnet.efficient_flows(net))) == 3
