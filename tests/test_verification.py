"""`verify` finds the faults that are put into a front."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import mofnet
from mofnet import Network, generate
from mofnet.front import data_of
from mofnet.verification.arithmetic import dominated, flow_fault, screened
from oracles import example, small_network


def altered(front, rows=slice(None), **points):
    data = data_of(front).take(rows)
    return mofnet.Front(
        front.network, replace(data, found=replace(data.found, points=data.found.points._replace(**points)))
    )


@pytest.mark.parametrize("size", [1, 10**9, 10**15])
def test_a_missing_point_is_found_at_any_size_of_costs(size):
    front = mofnet.pareto_front(
        Network([0] * 3, [1] * 3, np.array([[1, 9], [6, 6], [9, 1]]) * size + [[0, 1], [1, 0], [0, 0]], [1, -1])
    )
    whole = mofnet.verify(front, against_milp=9)
    assert whole and (whole.gaps, whole.undecided) == ((4, 0) if size < 10**15 else (0, 4))
    assert "HiGHS found a flow" in mofnet.verify(altered(front, np.array([0, 2])), against_milp=9).faults[0]


@pytest.mark.parametrize("net", [example(), generate.assignment(6, objectives=3)])
def test_a_wrong_kind_is_a_fault(net):
    front = mofnet.pareto_front(net)
    kinds = data_of(front).kinds
    assert mofnet.verify(front) and mofnet.verify(mofnet.represent(net, size=4))
    for true, claimed in ((2, 0), (2, 1), (0, 1), (0, 2)):
        row, wrong = np.flatnonzero(kinds == true)[0], kinds.copy()
        wrong[row] = claimed
        assert mofnet.verify(altered(front, kind=wrong)).faults[0].startswith(f"point {row + 1} is called")


def fronts_of_every_kind(seed):
    """With merged arcs, lower bounds, surplus, twins, routes, rounded costs, long totals and mixtures."""
    net = generate.netgen(15, 70, seed=seed)
    floats = net.replace(costs=net.costs * np.random.default_rng(seed).uniform(1, 1.1, net.costs.shape))
    lanes = np.random.default_rng(seed).integers(1, 30, (5, 2))
    twins = Network.from_transport(
        np.stack([lanes + each for each in ([0, 9], [7, 0], [3, 5])]).T.swapaxes(1, 2), [6] * 3, [3] * 5, surplus=True
    )
    nets = [net, floats, twins, generate.inventory(6, seed=seed), generate.grid(6, seed=seed).trip(0, 35)]
    yield from map(mofnet.pareto_front, [*nets, generate.assignment(5, objectives=3, seed=seed)])
    yield mofnet.represent(floats.replace(divisible=True), size=9)
    yield mofnet.extreme_points(
        net.replace(costs=net.costs * 10**12, supply=net.supply * 10**9, upper=net.upper * 10**9)
    )
    with suppress(mofnet.Infeasible, mofnet.Unbounded):
        yield mofnet.pareto_front(small_network(seed))


def damaged(data, random):
    """With one stored number changed."""
    found = data.found
    owner, name = [(found.points, "values"), (found.points, "amount"), (found.bases, "state"), (found.points, "basis")][
        random.integers(4)
    ]
    array = getattr(owner, name).copy()
    if array.size:
        place = np.unravel_index(random.integers(array.size), array.shape)
        array[place] = (
            array[place] // 2
            if name == "basis"
            else (array[place] + 2) % 3 - 1
            if name == "state"
            else array[place] + 1
        )
    changed = {"points" if owner is found.points else "bases": owner._replace(**{name: array})}
    return replace(data, found=replace(found, **changed))


@pytest.mark.filterwarnings("ignore::mofnet.MofnetWarning")
def test_checking_by_differences_finds_what_building_each_flow_does(seeds):
    wrong = 0
    for seed in seeds(24):
        random = np.random.default_rng(seed)
        for front in fronts_of_every_kind(seed):
            rows = np.unique(random.integers(len(front), size=60))
            assert all(each.all() for each in screened(data_of(front), np.arange(len(front)), np.inf)), seed
            for data in (damaged(data_of(front), random) for _ in range(4)):
                is_right = [not flow_fault(data, row) for row in rows.tolist()]
                assert screened(data, rows, np.inf)[1].tolist() == is_right, seed
                wrong += is_right.count(False)
    assert wrong


def test_one_wrong_flow_among_many_is_named():
    front = mofnet.pareto_front(generate.netgen(40, 300))
    points = data_of(front).found.points
    row = np.flatnonzero(points.moves)[len(front) // 3]
    amounts = points.amount.copy()
    amounts[points.start[row]] += 1
    whole, result = mofnet.verify(front), mofnet.verify(altered(front, amount=amounts))
    assert whole and whole.flows == result.flows == len(front) > 1000
    assert len(result.faults) == 1 and result.faults[0].startswith(f"the flow of point {row + 1} ")
    assert not mofnet.verify(front, time_limit=0).finished


def test_many_points_of_three_objectives_are_compared_by_a_sweep(tune):
    values = np.random.default_rng(0).integers(40, size=(1500, 3))
    values[:, 2] = 80 - values[:, 0] - values[:, 1] + values[:, 2] // 15
    beaten = [
        row
        for row, point in enumerate(values)
        if ((values <= point).all(axis=1) & ((values < point).any(axis=1) | (np.arange(1500) < row))).any()
    ]
    tune(verified_in_full=0)
    assert dominated(values) == beaten and 0 < len(beaten) < 1400
