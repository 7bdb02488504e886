"""Branch and bound on one zone at a time: for any number of objectives, for caps, and behind facets."""

import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.algorithms.constrained import branch_and_price as by_columns
from mofnet.algorithms.constrained.group_relaxation import GroupRelaxation
from mofnet.algorithms.cost_classes.zone_search import ZoneBranchAndBound
from mofnet.algorithms.mincost.weighted_sum import WeightedSumSolver
from mofnet.algorithms.search_zones import non_dominated
from mofnet.network import model_of
from mofnet.presolve.capacity_bounds import presolve
from mofnet.problem.points import Bases, SearchResult
from mofnet.runtime.control import Control
from mofnet_kernels.constants import HUGE
from mofnet_kernels.cost_classes.zone_search import Allowance
from oracles import (
    BruteForce,
    check_flow,
    check_flows,
    front_of,
    highs_best,
    power_grid,
    rows,
    small_network,
    with_cost_classes,
)

SEEDS = 80


def as_one_zone(net, seed):
    control = Control()
    problem = presolve(model_of(net), control)
    solver, weights = (
        WeightedSumSolver(problem, control),
        np.random.default_rng(seed).integers(4, size=problem.objectives),
    )
    corner, weights[0] = solver.worst(), 1
    base, basis = np.array(solver.minimise(weights.tolist())), problem.graph.basis(solver.state())
    zones = ZoneBranchAndBound.of(
        basis, problem.cost, weights.tolist(), corner[None] - base, int(weights @ (corner - base))
    )
    zones.search(Allowance(HUGE, HUGE, HUGE, HUGE), control.stop)
    assert zones.closed.all()
    return front_of(net, problem, SearchResult(non_dominated(zones.points(base, 0)), Bases.of([basis.state])[0]))


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_one_zone_gives_the_front_of_brute_force(objectives):
    for seed in range(SEEDS):
        net = small_network(seed, objectives)
        net = (
            with_cost_classes(net, 2 + seed % 4, seed) if seed % 2 or np.abs(net.costs).max(initial=0) > 10**5 else net
        )
        front = as_one_zone(net, seed)
        assert rows(front.points) == BruteForce(net).points, seed
        check_flows(front)


@pytest.mark.parametrize("objectives", [2, 3])
def test_caps_on_congested_grids_agree_with_highs(objectives, tune):
    tune(group_first_labels=0, biobjective_reduction=False, branch_and_price=False)
    nodes = 0
    for seed in range(SEEDS // 5):
        net = power_grid(seed, objectives)
        ends = np.array([mofnet.lexicographic(net, [k]).point for k in range(objectives)])
        limits = dict(list(enumerate(ends.sum(axis=0) // objectives + 40))[1:])
        if best := highs_best(net, net.costs[:, 0], limits):
            plan = mofnet.best_under(net, 0, limits)
            assert plan.proven and plan.point[0] == best[0] and all(plan.point[k] <= limits[k] for k in limits), seed
            assert highs_best(net, net.costs.sum(axis=1), dict(enumerate(plan.point))) == plan.point.tolist(), seed
            check_flow(net, plan.flow, plan.point)
            nodes += plan.counts.get("nodes", 0)
    assert nodes


def test_branching_in_turns_with_ranking_changes_no_front(tune, tmp_path):
    nets = [generate.freight(3, plants=2, hubs=2, max_load=4, objectives=3, seed=seed) for seed in range(SEEDS // 20)]
    nets += [power_grid(seed, 3, load=3) for seed in range(SEEDS // 20)]
    ranked = [mofnet.pareto_front(net) for net in nets]
    tune(work_before_zone_branching=0, first_pass_budget=300, first_branching_rate=1)
    for whole in ranked:
        front = mofnet.pareto_front(whole.network, workers=1)
        assert front.complete and rows(front.points) == rows(whole.points) and (front.kinds == whole.kinds).all()
        check_flows(front)
    resumed = [mofnet.pareto_front(whole.network, checkpoint=tmp_path / "run") for _ in range(2)][1]
    assert front.counts["nodes"] and resumed.counts["resumed"]
    assert all((resumed.flow(row) == front.flow(row)).all() for row in range(len(front)))


def test_a_group_relaxation_that_is_widened_agrees_with_highs(monkeypatch, tune):
    def noted(self, *arguments):
        outcome = search(self, *arguments)
        wide.append(outcome is not None and arguments[-1] > by_columns.NODE_SPACE)
        return outcome

    search, wide = GroupRelaxation.search, []
    monkeypatch.setattr(GroupRelaxation, "search", noted)
    tune(group_first_labels=8)
    for seed in range(SEEDS // 10):
        net = generate.freight(4, objectives=3, seed=seed)
        ends = np.array([mofnet.lexicographic(net, [k]).point for k in range(3)])
        limits = {k: int(ends[:, k].mean()) + 1 for k in (1, 2)}
        plan = mofnet.best_under(net, 0, limits)
        assert plan.proven and plan.point[0] == highs_best(net, net.costs[:, 0], limits)[0], seed
        check_flow(net, plan.flow, plan.point)
    assert any(wide)
