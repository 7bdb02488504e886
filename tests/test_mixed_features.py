"""Every question on tiny models with any mix of gains, fixed costs, products and constraints. Answers must agree."""

import io
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import mofnet
from mofnet import Network
from mofnet.front import data_of
from mofnet.network import model_of
from mofnet.presolve.capacity_bounds import presolve
from mofnet.problem.front_data import FrontData
from mofnet.runtime.control import Control

# No arc can carry flow (42), every point is a representative (46), a walk ends at a total of 0 (373), and two designs
# share a flow (100334).
AWKWARD = (42, 46, 373, 100334)


def mixed_model(seed):
    random = np.random.default_rng([seed, 77])
    nodes, arcs, count = random.integers(2, 6), random.integers(1, 9), int(random.choice([1, 2, 2, 3, 3, 4]))
    tails = random.integers(nodes, size=arcs)
    heads = (tails + random.integers(1, nodes, arcs)) % nodes
    flow = random.integers(0, 4, arcs)
    supply = (np.bincount(tails, flow, nodes) - np.bincount(heads, flow, nodes)).astype(int)

    def sparse_costs(most, rows, share):
        return random.integers(0, most, (rows, count)) * (random.random((rows, 1)) < share)

    model = {"tails": tails, "heads": heads, "supply": supply}
    model["costs"] = sparse_costs(random.choice([2, 5, 20]), arcs, 0.8)
    model["upper"] = np.where(random.random(arcs) < 0.6, flow + random.integers(0, 3, arcs), np.inf)
    if random.random() < 0.4:
        model["divisible"] = True
    if random.random() < 0.35:
        model |= {"gain": random.choice([1, 0.9, 0.97, 0.5], arcs), "surplus": True, "divisible": None}
        model["supply"] = np.where(supply > 0, 3 * supply + 2, supply / 2)
    if random.random() < 0.3:
        model["two_way"] = random.random(arcs) < 0.6
    if random.random() < 0.4:
        model["fixed_costs"] = sparse_costs(9, arcs, 0.4)
    if random.random() < 0.25:
        model["node_fixed_costs"] = sparse_costs(9, nodes, 0.4)
    if random.random() < 0.25:
        is_total, picked = random.random() < 0.5, (random.random(arcs) < 0.5) * 1.0
        model["constraints"] = (
            LinearConstraint(picked, ub=random.integers(2, 9)) if is_total else LinearConstraint(picked - 0.25, lb=0)
        )
    if random.random() < 0.2:
        half = np.trunc(model["supply"] / 2)
        model |= {"products": 2, "supply": np.array([half, model["supply"] - half])}
        model["shortage"] = random.integers(20, 40, (nodes, count))
    elif random.random() < 0.2:
        model["shortage"] = random.integers(5, 40, (nodes, count))
    if random.random() < 0.2:
        model["costs"] = np.round(model["costs"] * 0.37, 2)
    return model


def close(one, other):
    return one == pytest.approx(other, rel=1e-5, abs=1e-5)


def test_the_questions_agree_and_their_answers_verify(seeds, tmp_path):
    for seed in (*AWKWARD, *seeds(64)):
        net = Network(**mixed_model(seed))
        try:
            front = mofnet.pareto_front(net, workers=1)
        except mofnet.Infeasible:
            continue
        except mofnet.InputError as error:
            assert "needs a capacity" in str(error), seed
            continue
        weights = np.random.default_rng(seed).integers(1, 5, len(net.objectives))
        assert close((front.points @ weights).min(), mofnet.min_cost_flow(net, weights.tolist()).value), seed
        few = mofnet.represent(net, size=4, workers=1)
        few.save(tmp_path / "few.npz")
        assert mofnet.verify(front) and mofnet.verify(mofnet.load(tmp_path / "few.npz")), seed
        assert np.linalg.norm(front.points[:, None] - few.points, axis=2).min(axis=1).max() <= few.coverage + 1e-5, seed
        assert (front.points >= 0).all(), seed
        for point in few.points:
            assert close(mofnet.best_under(net, 0, dict(list(enumerate(point))[1:])).point, point), seed


def test_terms_that_cancel_in_a_model_with_losses():
    arcs = "from,to,mode,cost,efficiency\nA,B,rail,5,0.9\nA,B,road,1,0.9\n"
    rules = "name,mode,min,share of\nall,,,\nby rail,rail,100%,all\n"
    nodes = "node,supply\nA,10\nB,-9\n"
    net = mofnet.read(io.StringIO(arcs), nodes=io.StringIO(nodes), constraints=io.StringIO(rules))
    assert close(mofnet.min_cost_flow(net).value, 50)


def test_a_stopped_representation_with_every_point_is_not_called_complete():
    net = Network([0], [1], [[1, 2]], [1, -1])
    problem = presolve(model_of(net), Control())
    found = replace(data_of(mofnet.pareto_front(net)).found, finished=False)
    assert found.complete and not FrontData.of(problem, found, {}).found.complete


def test_highs_finds_no_fault_by_paying_a_fixed_cost_nearly_in_full():
    costs = [[6, 13, 14], [8, 7, 10], [12, 6, 6], [13, 11, 15], [6, 12, 5], [0, 0, 0], [0, 4, 17], [0, 0, 0]]
    fixed = [[8, 3, 7], [3, 1, 5], [6, 5, 1], [0, 0, 0], [5, 4, 5], [0, 0, 0], [0, 0, 0], [7, 1, 1]]
    shortage = [[15, 30, 24], [28, 35, 21], [33, 25, 36], [19, 10, 9], [10, 11, 10], [22, 20, 31]]
    arcs = [0, 5, 0, 4, 1, 0, 1, 5], [1, 0, 2, 3, 3, 2, 4, 4], costs
    options = {"upper": [np.inf, 1, 1, 2, 2, 4, 3, np.inf], "fixed_costs": fixed, "shortage": shortage}
    front = mofnet.pareto_front(Network(*arcs, [4, -1, -2, -2, -2, 3], divisible=True, **options))
    assert not mofnet.verify(front, against_milp=3).faults
