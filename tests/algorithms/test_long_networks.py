"""Networks over many periods: the right answers, at a cost in proportion to their length."""

from fractions import Fraction
from operator import mul

import numpy as np
import pytest

import mofnet
from mofnet import Network
from mofnet.front import data_of
from mofnet.network import model_of
from mofnet.presolve.reduction import shifted_arcs
from mofnet.problem.pricing_order import pricing_order
from oracles import check_divisible_flow, highs_divisible


def ring(hours, seed=0, buses=6):
    """Two plants at each bus of a ring, and a store at the first."""
    random = np.random.default_rng(seed)
    bus = np.arange(buses)
    supply, demand = np.zeros((2, hours, 3 * buses), int)
    supply[:, buses:] = random.integers(30, 90, (hours, 2 * buses))
    demand[:, :buses] = random.integers(20, 60, (hours, buses))
    costs = np.vstack([random.integers(1, 99, (2 * buses, 2)), np.zeros((buses, 2), int)])
    tails, heads = np.append(buses + np.arange(2 * buses), bus), np.concatenate([bus, bus, (bus + 1) % buses])
    options = {"two_way": tails < buses, "upper": np.where(tails < buses, 25, 99), "storage": np.eye(3 * buses)[0] * 40}
    return Network(tails, heads, costs, supply, demand=demand, periods=hours, divisible=True, **options)


def as_plain_arcs(net, seed):
    """With a node of its own for unused supply, and the nodes and arcs in any order."""
    random = np.random.default_rng(seed)
    tail, head, capacity, cost, supply = shifted_arcs(model_of(net))
    name, order = random.permutation(len(supply)), random.permutation(len(tail))
    supply = supply[np.argsort(name)]
    return Network(name[tail[order]], name[head[order]], cost.T[order], supply, upper=capacity[order], divisible=True)


@pytest.mark.parametrize("is_plain", [False, True])
def test_a_long_network_agrees_with_highs(tune, is_plain):
    tune(breadth_first_min_arcs=1, cached_arcs=0, greedy_min_arcs=1, walk_before_splitting=5000, solves_per_piece=0)
    plain = as_plain_arcs(net := ring(60), 1)
    net = plain if is_plain else net
    ends = [mofnet.min_cost_flow(net, weights).point for weights in ([1, 0], [0, 1])]
    assert ends[0][0] == pytest.approx(highs_divisible(plain, plain.costs[:, 0]), rel=1e-9)
    front = mofnet.pareto_front(net)
    assert front.complete and front.counts["iterations"] > 2 and mofnet.verify(front)
    for share in (0.2, 0.5, 0.9):
        cap = share * ends[0][1] + (1 - share) * ends[1][1]
        least = highs_divisible(plain, plain.costs[:, 0], {1: cap})
        plan = mofnet.best_under(net, 0, {1: cap})
        assert plan.point[0] == pytest.approx(least, rel=1e-9)
        assert np.interp(cap, front.points[::-1, 1], front.points[::-1, 0]) == pytest.approx(least, rel=1e-9)
        if is_plain:
            check_divisible_flow(net, plan.flow, plan.point)


@pytest.mark.parametrize("is_plain", [False, True])
def test_pricing_and_pivots_do_not_grow_faster_than_the_horizon(is_plain):
    nets = [as_plain_arcs(ring(hours), 2) if is_plain else ring(hours) for hours in (400, 3200)]
    short, long = (pricing_order(shifted_arcs(model_of(net))) for net in nets)
    assert long.is_local and long.block <= 2 * short.block < 40
    few, many = (mofnet.min_cost_flow(net).counts["pivots"] for net in nets)
    assert many < 10 * few


def test_every_arc_with_room_is_priced_once(tune):
    tune(breadth_first_min_arcs=1, cached_arcs=0)
    arcs = shifted_arcs(model_of(ring(300)))
    hub = len(arcs.supply) - 1
    tail, head = np.append(arcs.tail, [3, 3, hub, 5]), np.append(arcs.head, [3, 3, hub, 6])
    order = pricing_order(arcs._replace(tail=tail, head=head, capacity=np.append(arcs.capacity, [1, 1, 1, 0])))
    assert sorted(order.arcs) == list(range(len(tail) - 1)) and order.arcs[0] == len(tail) - 2


def test_ranges_over_many_plans_leave_out_their_loops(tune, seeds):
    tune(range_kernel_min_plans=0)
    looped = 0
    for seed in seeds(16):
        front = mofnet.extreme_points(as_plain_arcs(ring(12, seed), seed))
        flows, table = np.array([plan.flow for plan in front]), front.flow_ranges()
        assert table["least"].tolist() == flows.min(axis=0).tolist(), seed
        assert table["most"].tolist() == flows.max(axis=0).tolist(), seed
        looped += sum((data_of(front).parts(row)[0][1] != flow).any() for row, flow in enumerate(flows))
    assert looped


@pytest.mark.filterwarnings("ignore::mofnet.MofnetWarning")
def test_totals_at_long_floats_are_right_when_taken_from_differences(tune):
    tune(rebuilt_bases=0)
    net = as_plain_arcs(ring(12), 0)
    net = net.replace(costs=net.costs * np.random.default_rng(0).uniform(1, 1.1, net.costs.shape))
    front = mofnet.extreme_points(net)
    assert data_of(front).corrections.any() and len(front) > 100
    for plan in front:
        own = [float(sum(map(mul, map(Fraction, cost), map(Fraction, plan.flow)))) for cost in net.costs.T]
        assert plan.point.tolist() == pytest.approx(own, rel=5e-16, abs=0)


def test_potentials_follow_their_nodes_when_those_are_renumbered(tune):
    tune(breadth_first_min_arcs=1, cached_arcs=0)
    net = as_plain_arcs(ring(200), 3)
    assert pricing_order(shifted_arcs(model_of(net))).place is not None
    plan = mofnet.min_cost_flow(net, [1, 0])
    reduced = net.costs[:, 0] - plan.potentials[net.tails] + plan.potentials[net.heads]
    assert not plan.flow[reduced > 0].any() and (plan.flow == net.upper)[reduced < 0].all()
