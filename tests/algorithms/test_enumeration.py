import itertools
import json

import numpy as np
import pytest

import mofnet
from mofnet import generate
from oracles import CASES, BruteForce, case, changed, check_flow, example, rows, small_network


def flows(solutions):
    return rows([solution.flow for solution in solutions])


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_every_list_agrees_with_brute_force(objectives, seeds):
    for seed in seeds(300):
        net = small_network(seed, objectives)
        truth = BruteForce(net)
        if len(truth.flows) > 1500:
            continue
        assert flows(mofnet.efficient_flows(net)) == truth.flows_of(truth.points), seed
        if objectives <= 2 or (np.abs(net.costs).max(initial=0) <= 20 and len(truth.points) < 40):
            supported = truth.flows_of(truth.of_kind("extreme", "supported"))
        else:
            supported = truth.flows_of(rows(mofnet.supported_points(net).points))
        assert flows(mofnet.supported_flows(net)) == supported, seed
        assert flows(mofnet.extreme_flows(net)) == [
            flow for flow in supported if truth.is_vertex(np.array(flow, int))
        ], seed


def test_the_counts_of_the_thesis():
    three = example([17, 20, 2, 11, 8, 28, 15], [3, 2, 7, 4, 5, 32, 55], [3, 6, 2, 0, 1, 0, 5])
    assert len(list(mofnet.supported_flows(three))) == 23
    six = mofnet.Network(
        [0, 0, 1, 1, 1, 2, 2, 3, 3, 4], [1, 2, 2, 3, 4, 3, 4, 4, 5, 5],
        np.transpose([[34, 37, 0, 0, 2, 12, 2, 0, 2, 0], [47, 22, 0, 6, 0, 0, 0, 0, 0, 6]]),
        [8, -2, -1, 2, -1, -6], upper=[6, 6, 6, 8, 6, 10, 7, 1, 10, 5],
    )  # fmt: skip
    solutions = list(mofnet.efficient_flows(six))
    assert len(solutions) == 74 and len({tuple(solution.point) for solution in solutions}) == 14


@pytest.mark.parametrize(
    "name", ["five_nodes", "hidden_supported", "lower_bounds", "shared_images", "six_nodes", "three_objectives"]
)
def test_the_worked_cases(name):
    net, answer = case(f"worked/{name}")
    for key in ("extreme_points", "supported_points"):
        assert getattr(mofnet, key)(net).points.tolist() == answer[key]
    for key in ("supported_flows", "efficient_flows"):
        assert flows(getattr(mofnet, key)(net)) == rows(answer[key])
    assert mofnet.pareto_front(net).points.tolist() == answer["points"]


@pytest.mark.parametrize(
    ("name", "distinct", "published"),
    [
        ("koenen_200_800", 65, 65),
        ("koenen_1000_4000", 49, 49),
        ("koenen_2000_8000", 149, 153),
        ("koenen_5000_10000", 14, 14),
    ],
)
def test_published_counts(name, distinct, published):
    net, _ = case(f"public/{name}")
    counts = json.loads((CASES / "public/supported_counts.json").read_text())[name]
    assert len(mofnet.supported_points(net)) == counts["supported"]
    solutions, inner = list(mofnet.supported_flows(net)), rows(mofnet.extreme_points(net).points[1:-1])
    assert len(set(flows(solutions))) == len(solutions) == distinct
    # Könen and Stiglmayr count a flow twice if it is a second one at a point where two faces meet. So they publish
    # 153 for a network with 149 distinct flows, which is also what CP-SAT gives when it enumerates each face.
    twice = sum(tuple(solution.point) in inner for solution in solutions) - len(inner)
    assert distinct + twice == published


@pytest.mark.parametrize("listing", [mofnet.supported_flows, mofnet.efficient_flows, mofnet.extreme_flows])
def test_lists_are_lazy(listing):
    net = generate.tolls(12, supply=30)  # far more flows than could ever be listed
    first = list(itertools.islice(listing(net), 1500))
    assert len(set(flows(first))) == 1500
    check_flow(net, first[-1].flow, first[-1].point)


def test_a_free_cycle_gives_all_its_flows_or_is_named():
    net = mofnet.Network([0, 1], [1, 0], [[0, 0], [0, 0]], [1, -1], upper=[900, 700])
    assert flows(mofnet.efficient_flows(net)) == [(1 + back, back) for back in range(701)]
    assert flows(mofnet.extreme_flows(net)) == [(1, 0), (701, 700)]
    with pytest.raises(mofnet.Unbounded, match="infinitely many.*(0 -> 1 -> 0|1 -> 0 -> 1)"):
        mofnet.supported_flows(changed(net, upper=None))
