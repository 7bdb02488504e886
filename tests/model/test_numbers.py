"""How numbers are scaled and rounded, and that what is reported is true of the numbers as they were given."""

import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

import mofnet
from mofnet import Network, generate
from mofnet.network import model_of
from mofnet.vocabulary import FLOW_METHODS
from oracles import EXAMPLE_FRONT, changed, check_divisible_flow, example, highs_divisible, small_network

COSTS = example().costs
rounding_expected = pytest.mark.filterwarnings("ignore::mofnet.errors.MofnetWarning")


def changed_quietly(net, **changes):
    with warnings.catch_warnings(action="ignore"):
        return changed(net, **changes)


@pytest.mark.parametrize("divisor", [10, 1000, 3, 60])
def test_decimals_and_simple_fractions_are_exact(divisor):
    front = mofnet.pareto_front(changed(example(), costs=COSTS / [divisor, 1]))
    assert front.points.tolist() == (np.array(EXAMPLE_FRONT) / [divisor, 1]).tolist()


def test_other_kinds_of_number():
    for costs in ((COSTS / 10).astype(np.float32), [[Decimal(int(a)) / 10, Fraction(int(b), 10)] for a, b in COSTS]):
        assert changed(example(), costs=costs).costs.tolist() == (COSTS / 10).tolist()
    assert model_of(Network([0], [1], [[2**55 + 1, 0.5]], [1, -1])).costs[0, 0] == 2**55 + 1


def test_long_floats_are_rounded_with_a_warning_that_says_by_how_much():
    with pytest.warns(mofnet.MofnetWarning, match=r"'cost1' were rounded to multiples of 1e-15, by at most 5e-16"):
        net = changed(example(), costs=COSTS * [np.pi, 1])
    assert (net.costs == COSTS * [np.pi, 1]).all()
    with pytest.warns(mofnet.MofnetWarning, match="multiples of 1e-14.*totals of whole flows"):
        front = mofnet.pareto_front(changed_quietly(net, supply=5 * net.supply, upper=5 * net.upper))
    assert front.points[0] == pytest.approx([480 * np.pi, 720], rel=1e-15)


def test_narrow_integers_do_not_overflow_and_inputs_stay_as_they_were():
    costs, supply = np.array([[127, -128], [100, 127]], np.int8), np.array([120, -120], np.int8)
    net = Network(
        np.zeros(2, np.uint8), np.ones(2, np.uint8), costs, supply, upper=np.full(2, 255, np.uint8), maximize=1
    )
    assert mofnet.pareto_front(net).points.tolist() == [[12000, 15240]]
    assert costs.tolist() == [[127, -128], [100, 127]] and costs.flags.writeable
    given = COSTS.copy()
    net = changed(example(), costs=given, maximize=[0])
    assert (given == COSTS).all() and (net.costs == COSTS).all()


def test_fractional_quantities():
    net = changed(example(), supply=example().supply / 4, upper=example().upper / 4)
    assert mofnet.min_cost_flow(net, [1, 0]).value == 24
    assert mofnet.extreme_points(net).points[0].tolist() == [24, 36]
    with pytest.raises(mofnet.InputError, match="flow_unit"):
        mofnet.efficient_flows(net)
    front = mofnet.pareto_front(changed(net, flow_unit=0.25))
    assert (4 * front.points).tolist() == EXAMPLE_FRONT and front.flow(0) @ COSTS[:, 0] == 24
    assert mofnet.pareto_front(changed(example(), flow_unit=5)).flow(0).tolist() == [5, 5, 0, 5, 0, 5, 5]
    with pytest.raises(mofnet.InputError, match="node 0.*not a multiple"):
        changed(example(), flow_unit=3)


def test_supplies_that_balance_only_up_to_rounding():
    assert mofnet.min_cost_flow(Network([0, 1], [2, 2], [1, 2], [0.1, 0.2, -0.3])).value == 0.5
    assert mofnet.min_cost_flow(Network([0, 1, 2], [3, 3, 3], [3, 3, 3], [1 / 3, 1 / 3, 1 / 3, -1])).value == 3
    for seed in range(20):
        shares = np.random.default_rng(seed).dirichlet(np.ones(9))
        with pytest.warns(mofnet.MofnetWarning):
            net = Network(range(9), [9] * 9, [1] * 9, [*shares, -1])
        assert mofnet.min_cost_flow(net).value == pytest.approx(1, abs=1e-10)


def test_totals_past_64_bits_are_exact_or_refused():
    net = Network([0, 0], [1, 1], [[10**17, 1], [10**17 + 1, 0]], [10**6, -(10**6)])
    assert mofnet.min_cost_flow(net, [1, 0]).value == 10**23
    with pytest.raises(mofnet.InputError, match="out of range: in 'cost1'"):
        mofnet.pareto_front(net)


def test_the_digits_of_amounts_never_coarsen_costs():
    net = Network([0, 0], [1, 1], [120.45, 120.10], [33.3333333333333, -33.3333333333333])
    assert mofnet.min_cost_flow(net).value == pytest.approx(4003.33333333333, rel=1e-14)
    net = Network([0, 0], [1, 1], [[120.45, 0.01], [120.10, 0.02]], [10**16, -(10**16)])
    assert mofnet.extreme_points(net).points.tolist() == [[120.10e16, 2e14], [120.45e16, 1e14]]
    plan = mofnet.best_under(net, 0, {1: Fraction(10**16 + 7, 100)})
    assert plan.flow.tolist() == [10**16 - 7, 7] and plan.proven


@rounding_expected
@pytest.mark.parametrize("method", FLOW_METHODS)
def test_a_transport_problem_with_long_amounts(method):
    random = np.random.default_rng(0)
    supply, demand = 1000 * random.dirichlet(np.ones(40), 2)
    net = Network.from_transport(random.uniform(0, 99, (40, 40)).round(2), supply, demand)
    plan = mofnet.min_cost_flow(net, method=method)
    assert plan.value == pytest.approx(highs_divisible(net, net.costs[:, 0]), rel=1e-9)
    check_divisible_flow(net, plan.flow, plan.point)


def test_negative_bounds_do_not_round_costs():
    net = Network([0, 0], [1, 1], [[0.25, 1], [0.4, 0]], [-3, 3], lower=-2, upper=-1)
    assert mofnet.pareto_front(net).points.tolist() == [[-1.05, -1], [-0.9, -2]]


@rounding_expected
@pytest.mark.parametrize("big", [1e9, 1e13, 1e17])
def test_a_big_m_leaves_small_costs_their_digits(big):
    random = np.random.default_rng(1)
    costs = np.where(random.random((60, 60)) < 0.3, big, random.random((60, 60)) / 2)
    net, least = Network.from_assignment(costs), costs[linear_sum_assignment(costs)].sum()
    assert mofnet.min_cost_flow(net).value == pytest.approx(least, rel=1e-12)
    assert mofnet.lexicographic(net).point[0] == pytest.approx(least, rel=1e-12)


@rounding_expected
@pytest.mark.parametrize("objectives", [2, 3])
def test_totals_are_those_of_the_flow_at_the_given_costs(objectives, seeds):
    random = np.random.default_rng(objectives)
    costs = np.where(random.random((7, 7)) < 0.2, 1e11, random.random((objectives, 7, 7)))
    assignment = Network.from_assignment(costs, maximize=[])
    networks = [assignment, changed(assignment, divisible=True)]
    for seed in seeds(30):
        net = small_network(seed, objectives)
        networks.append(
            changed(net, costs=np.fmod(net.costs, 1000) * np.e, divisible=seed % 2 == 0, maximize=net.maximize)
        )
    for net in networks:
        for front in (mofnet.pareto_front(net), mofnet.extreme_points(net), mofnet.represent(net, size=4)):
            assert mofnet.verify(front)
            for plan in front:
                check_divisible_flow(net, plan.flow, plan.point)
        for point in front.points:  # a limit that is copied from a total rules nothing out
            plan = mofnet.best_under(net, 0, dict(list(enumerate(point))[1:]))
            check_divisible_flow(net, plan.flow, plan.point)
            assert plan.point == pytest.approx(point, rel=1e-9, abs=1e-3 if net.costs.max(initial=0) == 1e11 else 1e-9)


def test_noise_in_floats_is_cleaned_and_told():
    with pytest.warns(mofnet.MofnetWarning, match="multiples of 0.1"):
        net = changed(example(), costs=COSTS * [0.1 * 3, 1])
    assert mofnet.pareto_front(net).points[:, 0].tolist() == [3 * x / 10 for x, _ in EXAMPLE_FRONT]


def test_long_integers_and_decimals_are_exact_or_told():
    with pytest.warns(mofnet.MofnetWarning, match="forbidden"):
        net = Network.from_assignment([[2**53 + 1, np.inf], [3, 4]])
    assert mofnet.min_cost_flow(net).value == 2**53 + 5
    with pytest.warns(mofnet.MofnetWarning, match="1.0000000000000000001 to 1.0"):
        Network([0], [1], [Decimal("1.0000000000000000001")], [1, -1])


def test_bounds_round_inwards():
    with pytest.warns(mofnet.MofnetWarning, match="inwards"):
        net = Network([0, 0], [1, 1], [1, 2], [10**12, -(10**12)], upper=[8 / 3 + 1e-9, None], flow_unit=1)
    assert mofnet.min_cost_flow(net).flow.tolist() == [2, 10**12 - 2]
    for seed in range(20):
        lower, upper = np.sort(np.random.default_rng(seed).random((2, 9)), axis=0)
        with pytest.warns(mofnet.MofnetWarning, match="inwards"):
            net = Network([0] * 9, [1] * 9, [1] * 9, [10**6, -(10**6)], lower=lower, upper=upper)
        assert (lower <= net.lower).all() and (net.upper <= upper).all() and np.allclose(net.upper, upper)


@rounding_expected
def test_rounding_never_makes_a_tight_network_infeasible():
    for seed in range(40):
        amounts = 100 * np.random.default_rng(seed).random(6)
        bounds = {"upper": amounts, "lower": amounts * (seed % 2)}
        net = Network([0] * 6, [1] * 6, [[1, 2]] * 6, [amounts.sum(), -amounts.sum()], **bounds)
        for plan in (mofnet.min_cost_flow(net), mofnet.pareto_front(net)[0], mofnet.best_under(net, 0, {1: 1e4})):
            assert (plan.flow <= amounts).all() and np.allclose(plan.flow, amounts, rtol=0, atol=1e-11)
    with pytest.raises(mofnet.Infeasible):
        mofnet.min_cost_flow(Network([0], [1], [1], [np.pi, -np.pi], upper=np.pi - 1e-9))


def test_float32_amounts_balance_to_their_own_precision():
    narrow, wide = np.full(7, 1 / 7, np.float32), np.full(7, 1 / 7)
    lanes = pd.DataFrame({"from": list("abcdefg"), "to": "x", "cost": 1})
    for make in (
        lambda: Network.from_transport(np.ones((7, 7)), narrow, wide),
        lambda: Network(range(7), range(7, 14), [1] * 7, np.append(narrow, -wide), upper=None),
        lambda: Network(range(7), [7] * 7, [1] * 7, np.append(narrow, np.float32(-1))),
        lambda: Network.from_frame(
            lanes, pd.DataFrame({"node": list("abcdefgx"), "supply": np.append(narrow, np.float32(-1))})
        ),
    ):
        with pytest.warns(mofnet.MofnetWarning):
            assert mofnet.min_cost_flow(make()).value == pytest.approx(1, rel=1e-6)
    with pytest.raises(mofnet.Unbalanced):
        mofnet.min_cost_flow(Network([0], [1], [1], [100.00001, -100]))


def test_supplies_that_are_not_multiples_are_named_and_can_be_rounded():
    supply = [10.5, 3.25, -4.75, -6, -3]
    with pytest.raises(mofnet.InputError, match=r"10.5, is not a multiple.* b \(3.25\), c \(-4.75\)\. round_supplies"):
        changed(example(), supply=supply, flow_unit=1, nodes="abcde")
    for seed in range(50):
        supply = np.random.default_rng(seed).normal(0, 20, 5).round(3)
        supply[-1] = -supply[:-1].sum().round(3)
        with pytest.warns(mofnet.MofnetWarning, match="balance was kept"):
            net = changed(example(), supply=supply, upper=None, flow_unit=2, round_supplies=True)
        assert net.supply.sum() == 0 and (np.abs(net.supply - supply) < 2).all() and not net.divisible


def test_flows_are_divisible_by_default_just_when_an_amount_is_fractional():
    assert not example().divisible and not changed(example(), costs=COSTS / 4).divisible
    assert (
        example(upper=9.5).divisible
        and example(divisible=True).divisible
        and not example(upper=9.5, flow_unit=0.5).divisible
    )
    with pytest.warns(mofnet.MofnetWarning, match="inwards"):
        assert example(upper=9.5, divisible=False).upper.tolist() == [9] * 7
    with pytest.raises(mofnet.InputError, match="one or the other"):
        example(divisible=True, flow_unit=1)
    assert changed(generate.grid(3), divisible=True).supply.dtype == float
