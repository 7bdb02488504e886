"""Networks whose arcs are of two kinds, and the search of one level at a time."""

import itertools

import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.algorithms.biobjective import level_planes
from mofnet.tuning import Schedule
from oracles import BruteForce, changed, check_claims, check_flows, rows, small_network

SEEDS = 120


def opposed(net, seed, most=1000):
    """With the costs of Pedersen, Nielsen and Andersen (2008): the lower the first, the higher the second."""
    random = np.random.default_rng(seed)
    first = random.integers(most + 1, size=len(net.tails))
    low = 2 * first < most
    second = random.integers(np.where(low, most - first, 0), np.where(low, most, most - first) + 1)
    return changed(net, costs=np.column_stack([first, second]))


@pytest.fixture(autouse=True)
def levels_everywhere(tune):
    """Levels then get every window whose arcs form two clusters by any measure, branch at once, and run to the end."""
    tune(window_rounds=Schedule(1, 32), window_work_per_arc=0, level_share=10**12, level_rounds=Schedule(3000, 8))
    tune(level_separation=0, level_min_lift=-1e9)


def test_levels_agree_with_brute_force():
    closed = 0
    for seed in range(SEEDS):
        net = opposed(small_network(seed), seed, [8, 60, 1000][seed % 3])
        front, oracle = mofnet.pareto_front(net), BruteForce(net)
        assert front.complete and rows(front.points) == oracle.points, seed
        assert front.kinds.tolist() == oracle.kinds(), seed
        check_flows(front)
        closed += front.counts.get("levels", 0)
    assert closed > SEEDS // 10


@pytest.mark.slow
def test_levels_agree_with_branching_on_arcs(monkeypatch):
    held, branches = level_planes.LevelSolver.held, []
    monkeypatch.setattr(level_planes.LevelSolver, "held", lambda *given: branches.append(given) or held(*given))
    for seed in range(12, 12 + SEEDS // 40):
        net = opposed([generate.assignment(8), generate.transport(3, 6, max_load=3, seed=seed)][seed % 2], seed)
        front, whole = mofnet.pareto_front(net), mofnet.pareto_front(net, method="epsilon")
        assert front.complete and rows(front.points) == rows(whole.points) and (front.kinds == whole.kinds).all(), seed
        check_flows(front)
    assert branches


@pytest.mark.slow
def test_flows_do_not_depend_on_the_rounds(tmp_path):
    net = opposed(generate.assignment(8), 0)
    front, again = mofnet.pareto_front(net, workers=1), mofnet.pareto_front(net, checkpoint=tmp_path / "run")
    assert front.counts["levels"] and all((again.flow(row) == front.flow(row)).all() for row in range(len(front)))


@pytest.mark.parametrize("last", [1, 25])
@pytest.mark.slow
def test_a_stop_among_the_levels_claims_only_what_is_true(monkeypatch, last):
    whole, plane, calls = (
        mofnet.pareto_front(opposed(generate.assignment(8), 0)),
        level_planes.LevelSolver.plane,
        itertools.count(1),
    )

    def stopping(solver, *given):
        solver.control.stop[0] |= next(calls) == last
        return plane(solver, *given)

    monkeypatch.setattr(level_planes.LevelSolver, "plane", stopping)
    part = mofnet.pareto_front(whole.network, workers=1)
    assert not part.finished
    check_claims(part, whole)
