"""What a network accepts, what it refuses, and how it explains a network with no answer."""

import re

import numpy as np
import pytest

import mofnet
from mofnet import Network, generate
from mofnet.vocabulary import FLOW_METHODS
from oracles import BruteForce, changed, example, small_network

COSTS = example().costs
QUESTIONS = [
    *(lambda net, method=method: mofnet.min_cost_flow(net, method=method) for method in FLOW_METHODS),
    *(mofnet.lexicographic, mofnet.pareto_front, mofnet.extreme_points, mofnet.supported_points),
    *(mofnet.supported_flows, mofnet.efficient_flows, mofnet.extreme_flows),
    lambda net: mofnet.extreme_points(net, method="primal_dual"),
    lambda net: mofnet.represent(net, size=3),
    lambda net: mofnet.best_under(net, 0, {1: 1000}),
]


@pytest.mark.parametrize("cost", [1e32, np.inf, 2**63 - 1, 10**40])
def test_a_vast_cost_forbids_its_arc(cost):
    with pytest.warns(mofnet.MofnetWarning, match="forbidden"):
        net = Network([0, 0], [1, 1], [[cost, 0], [0.5, 9]], [2, -2])
    assert mofnet.pareto_front(net).points.tolist() == [[1, 18]]


@pytest.mark.parametrize("capacity", [None, np.inf, 1e32, 2**63 - 1, 10**17, 10**12, 2**31 - 1])
@pytest.mark.parametrize("maximize", [(), 1])
def test_a_vast_capacity_is_no_limit(capacity, maximize):
    expected = mofnet.pareto_front(example(upper=10, maximize=maximize)).points.tolist()
    assert mofnet.pareto_front(example(upper=capacity, maximize=maximize)).points.tolist() == expected


def test_a_bounded_negative_cycle_and_a_negative_loop_are_filled():
    net = Network([0, 1, 1], [1, 0, 1], [-3, 1, -2], [0, 0], upper=[None, 10**9, 7])
    assert [mofnet.min_cost_flow(net, method=method).value for method in FLOW_METHODS] == [-2 * 10**9 - 14] * 3


@pytest.mark.parametrize("ask", QUESTIONS)
def test_each_question_explains_a_network_with_no_answer(ask):
    names = ["Porto", "Aveiro", "Viseu", "Leiria", "Faro"]
    with pytest.raises(
        mofnet.Infeasible, match=r"node Faro needs 10, .* only 7: Viseu -> Faro \(3\), Leiria -> Faro \(4\)"
    ):
        ask(example(upper=[10, 5, 4, 7, 8, 3, 4], nodes=names))
    with pytest.raises(mofnet.Unbalanced, match="supply totals 12 and demand 10.*surplus"):
        ask(changed(example(), supply=[12, 0, 0, 0, -10]))
    with pytest.raises(mofnet.Unbounded, match="(b -> c -> b|c -> b -> c)"):
        ask(Network([0, 1, 2], [1, 2, 1], [[1, 1], [-5, 1], [1, 1]], [1, -1, 0], nodes="abc"))
    with pytest.raises(mofnet.Infeasible, match="no arc leads"):  # a negative loop does not matter if there is no flow
        ask(Network([0], [0], [[-1, -1]], [1, -1]))


def test_the_bottleneck_is_always_a_true_one():
    for seed in range(400):
        net = small_network(seed)
        net = changed(net, supply=np.roll(net.supply, 1))
        if len(net.tails) and len(BruteForce.all_flows(net)):
            mofnet.min_cost_flow(net)
        elif len(net.tails):
            with pytest.raises(mofnet.Infeasible) as error:
                mofnet.min_cost_flow(net)
            if "no route leads" in str(error.value):
                assert np.count_nonzero(net.supply) == 2, seed
                continue
            must, can = re.search(r"(?:needs?|send) (-?\d+).*?(?:only (-?\d+)|no arc)", str(error.value)).groups()
            assert int(must) > int(can or 0), seed


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"costs": np.where(COSTS == 9, np.nan, COSTS)}, "arc 3: the cost in 'cost2' is missing or not a number"),
        ({"upper": [1, np.nan, 1, 1, 1, 1, 1]}, "arc 1: the capacity"),
        ({"supply": [np.nan, 0, 0, 0, 0]}, "node 0: the supply"),
        ({"supply": [np.inf, 0, 0, 0, 0]}, "out of range"),
        ({"supply": [1, -1]}, "arc 4: the tail is 2"),
        ({"lower": 6}, "arc 1: its capacity is less than its lower bound"),
        ({"costs": COSTS[:3]}, "7 arcs but 3 values"),
        ({"costs": [[1, "x"]] * 7}, "arc 0: .* is 'x', not a number"),
        ({"objectives": ["a", "a"]}, "different name"),
        ({"maximize": "cots1"}, "did you mean 'cost1'"),
        ({"nodes": "aabcd"}, "same name"),
    ],
)
def test_bad_input_names_its_cause_and_place(changes, message):
    with pytest.raises(mofnet.InputError, match=message):
        changed(example(), **changes)


def test_networks_with_nothing_in_them():
    for nodes in (0, 3):
        front = mofnet.pareto_front(Network([], [], [], [0] * nodes, objectives=["a", "b"]))
        assert front.points.tolist() == [[0, 0]] and front.flow(0).tolist() == []


def test_generators_are_seeded_and_feasible():
    for name in generate.__all__:
        make = getattr(generate, name)
        for seed in range(8):
            net = make(objectives=1 + seed % 4, seed=seed)
            assert net.costs.shape[1] == 1 + seed % 4 and mofnet.min_cost_flow(net).value >= 0
        assert make(seed=3).costs.tolist() == make(seed=3).costs.tolist() != make(seed=4).costs.tolist()
    last = {"nodes": 30, "arcs": 306, "max_cost": 1000, "supply": 500, "max_capacity": 60}
    assert generate.THESIS_CLASSES[71] == last and generate.THESIS_CLASSES[2]["supply"] == 500
    for number, sizes in enumerate(generate.THESIS_CLASSES, 1):
        net = generate.thesis_class(number)
        assert len(net.tails) == sizes["arcs"] and net.supply.clip(0).sum() == sizes["supply"]
        mofnet.min_cost_flow(net)


def test_a_plant_is_never_said_to_need_anything():
    net = Network([0, 1], [2, 2], [1, 1], [2, 9, -5], upper=[None, 1], nodes=["small", "large", "town"], surplus=True)
    with pytest.raises(
        mofnet.Infeasible,
        match="node town needs 5, but small can supply only 2, and the arcs in can carry only 1: large.*shortage",
    ):
        mofnet.min_cost_flow(net)
    with pytest.raises(mofnet.Infeasible, match="supply totals 3 and demand 5.*shortage.*--max-flow"):
        mofnet.min_cost_flow(changed(net, supply=[2, 1, -5]))
