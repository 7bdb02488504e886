import pickle

import networkx as nx
import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.algorithms.mincost.network_simplex import certify
from mofnet.network import model_of
from mofnet.problem.reduced_problem import Arcs
from mofnet.vocabulary import FLOW_METHODS
from oracles import BruteForce, case, changed, check_flow, example, highs_best, signs, small_network


def check_potentials(net, weights, solution):
    cost = net.costs.astype(object) @ (np.array(weights, object) * signs(net))
    reduced = cost - solution.potentials[net.tails] + solution.potentials[net.heads]
    assert (solution.flow == net.lower)[reduced > 0].all() and (solution.flow == net.upper)[reduced < 0].all()


@pytest.mark.parametrize("method", FLOW_METHODS)
def test_the_lower_bounds_example_of_the_thesis(method):
    net = mofnet.Network(
        [0, 0, 1, 1, 1, 2, 2, 3, 3, 4], [1, 2, 2, 3, 4, 3, 4, 4, 5, 5], [10, 10, 20, 70, 50, 25, 20, 10, 50, 20],
        [10, 0, 0, 0, 0, -10], lower=[0, 2, 0, 2, 0, 0, 3, 0, 0, 4], upper=[9, 12, 8, 10, 6, 10, 10, 7, 10, 9],
    )  # fmt: skip
    best = mofnet.min_cost_flow(net, method=method)
    assert best.value == 640 and best.flow.tolist() == [2, 8, 0, 2, 0, 0, 8, 1, 1, 9]
    assert {"simplex": "pivots", "primal_dual": "iterations", "cycle_cancel": "cycles"}[method] in best.counts


@pytest.mark.parametrize("method", FLOW_METHODS)
def test_each_method_agrees_with_brute_force(method, seeds):
    for seed in seeds(700):
        net, weights = small_network(seed), [seed % 4, 1 + seed % 3]
        best = mofnet.min_cost_flow(net, weights, method=method)
        assert best.value == (BruteForce(net).images * signs(net) @ weights).min(), seed
        check_flow(net, best.flow, best.point)
        check_potentials(net, weights, best)


@pytest.mark.parametrize("method", FLOW_METHODS)
def test_each_method_agrees_with_highs(method):
    for seed in range(4):
        net = generate.netgen(150, 1200, min_cost=-30, objectives=1, seed=seed)
        assert [mofnet.min_cost_flow(net, method=method).value] == highs_best(net, net.costs[:, 0])
    net = changed(generate.netgen(60, 300, objectives=1), upper=None)
    check_potentials(net, [1], mofnet.min_cost_flow(net, method=method))


@pytest.mark.parametrize("method", ["simplex", "primal_dual"])  # cancelling cycles takes most of a minute here
@pytest.mark.slow
def test_the_published_optimum(method):
    assert mofnet.min_cost_flow(case("single/netgen_8_13a")[0], method=method).value == 1184953451


def test_weights_past_64_bits_are_exact():
    for seed in range(300):
        net, weights = small_network(seed, 3), [10**40 + seed, 10**20, 1]
        best = mofnet.min_cost_flow(net, weights)
        assert best.value == ((BruteForce(net).images * signs(net)).astype(object) @ np.array(weights, object)).min(), (
            seed
        )
        check_potentials(net, weights, best)


def test_lexicographic_agrees_with_brute_force():
    for seed in range(400):
        net, order = small_network(seed, 3), [[0, 1, 2], [2, 0, 1], [1, 0, 2]][seed % 3]
        best = mofnet.lexicographic(net, order[: 1 + seed % 2])
        assert (best.point * signs(net))[order].tolist() == min(
            (BruteForce(net).images * signs(net))[:, order].tolist()
        ), seed
        check_flow(net, best.flow, best.point)


def test_decimal_and_named_weights():
    net = example(objectives=["cost", "co2"])
    assert mofnet.min_cost_flow(net, [0.1, 0.2]).value == 33.4
    assert mofnet.min_cost_flow(net, {"co2": 1}).point[1] == 99
    for weights in ([1], [1, np.nan], {"time": 1}):
        with pytest.raises(mofnet.InputError):
            mofnet.min_cost_flow(net, weights)


def test_it_matches_networkx_on_its_own_graph():
    graph = nx.gnp_random_graph(25, 0.3, seed=1, directed=True)
    for i, (_, _, data) in enumerate(graph.edges(data=True)):
        data.update({"weight": i * 7 % 19, **({"capacity": 1 + i % 3} if i % 4 else {})})
    graph.nodes[0]["demand"], graph.nodes[9]["demand"] = -6, 6
    best = mofnet.min_cost_flow(mofnet.Network.from_networkx(graph))
    assert best.value == nx.min_cost_flow_cost(graph) == nx.cost_of_flow(graph, best.to_dict())


def test_the_checker_refuses_a_flow_that_is_not_best_or_not_feasible():
    arcs = Arcs(*map(np.array, ([0, 0], [1, 1], [5, 5], [1, 2], [3, -3])))
    certify(arcs, arcs.cost, np.array([3, 0]), np.array([1, 0]))
    for flow, potential in (([0, 3], 2), ([0, 3], 1), ([2, 0], 1), ([4, -1], 1)):
        with pytest.raises(mofnet.MofnetError):
            certify(arcs, arcs.cost, np.array(flow), np.array([potential, 0]))


def _kinds(seed):
    """Small networks of the shapes that each specialist takes, with ties, negative costs, parallel arcs and bounds."""
    random = np.random.default_rng(seed)
    size, most = int(random.integers(2, 12)), int(random.choice([1, 3, 50, 10**9]))
    rows, columns = random.integers(size, size=(2, 3 * size))
    rows, columns = (np.append(ends, random.permutation(size)) for ends in (rows, columns))
    costs = random.integers(-most * (seed % 2), most + 1, (4 * size, 2))
    yield mofnet.Network(rows, size + columns, costs, np.repeat([1, -1], size), upper=[1, None, 2][seed % 3])
    supply, demand = random.integers(9, size=size) + 8, random.integers(9, size=size)
    costs, upper = (
        random.integers(-most, most + 1, (2, size, size)),
        random.integers(4 * (seed % 4 > 0), 9, (size, size)),
    )
    yield mofnet.Network.from_transport(costs, supply, demand, upper=upper, surplus=True)
    yield mofnet.Network.from_transport(costs, supply, demand, upper=[None, 0, 3, 7][seed % 4], surplus=True)
    yield mofnet.Network.from_assignment(random.integers(most + 1, size=(2, size, 1 + seed % 70)), maximize=seed % 2)
    yield generate.netgen(4 * size, 12 * size, max_cost=most, max_capacity=5, seed=seed)
    yield generate.grid(size, max_cost=most, seed=seed)
    yield small_network(seed)


@pytest.mark.parametrize("specialist", ["sifting", "scaling", "paths", "greedy"])
def test_the_specialists_agree_with_the_plain_simplex_method(tune, specialist, seeds):
    tune(greedy_min_arcs=1, simplex_max_arcs=1, sifting=specialist == "sifting")
    if specialist == "greedy":
        tune(breadth_first_min_arcs=1, cached_arcs=0, renumbering_min_nodes=0, renumbering_period=1)
    else:
        tune(auction_min_rows=0, scaling_min_nodes=0, scaling_arcs_per_node=0, scaling_min_paths=0)
        tune(successive_paths=specialist == "paths", paths_most_expected=10**9, paths_first_work=10**9)
        tune(sifting_arcs_per_node=0 if specialist == "sifting" else 10**6, sifting_first_width=1, sifting_width=1)
    used = set()
    for seed in seeds(150):
        for net in _kinds(seed):
            try:
                plain = mofnet.min_cost_flow(net, [2, 1], method="simplex")
            except mofnet.Infeasible:
                with pytest.raises(mofnet.Infeasible):
                    mofnet.min_cost_flow(net, [2, 1])
                continue
            plan = mofnet.min_cost_flow(net, [2, 1])
            check_flow(net, plan.flow, plan.point)
            reduced = net.costs @ ([2, 1] * signs(net)) - plan.potentials[net.tails] + plan.potentials[net.heads]
            assert plan.value == plain.value and (plan.flow == net.lower)[reduced > 0].all(), seed
            assert (plan.flow == net.upper)[reduced < 0].all(), seed
            if np.abs(net.costs).max(initial=0) <= 100:
                in_order = mofnet.min_cost_flow(net, [10**9, 1], method="simplex")
                assert mofnet.lexicographic(net).point.tolist() == in_order.point.tolist(), seed
            used |= set(plan.counts)
    signs_of_use = {"sifting": {"passes"}, "scaling": {"bids", "relabels"}, "paths": {"paths"}, "greedy": {"pivots"}}
    assert used >= signs_of_use[specialist]


def test_shortest_paths_agree_with_highs_through_many_phases(tune, seeds):
    tune(simplex_max_arcs=1, auction_min_rows=0, paths_most_expected=10**9, paths_first_work=10**9)
    for seed in seeds(60):
        net = generate.netgen(
            30, 200, supply=10**6, min_cost=-20 * (seed % 2), max_capacity=10**5, objectives=1, seed=seed
        )
        plan = mofnet.min_cost_flow(net)
        check_flow(net, plan.flow, plan.point)
        check_potentials(net, [1], plan)
        assert "paths" in plan.counts and [plan.value] == highs_best(net, net.costs[:, 0]), seed


@pytest.mark.parametrize("room", [0, 1])
def test_a_start_along_one_wide_path(tune, room):
    tune(greedy_min_arcs=1, simplex_max_arcs=1, sifting=False)
    random = np.random.default_rng(room)
    tails, heads = np.hstack([random.integers(30, size=(2, 200)), [np.arange(29), np.arange(1, 30)]])
    upper = np.append(random.integers(1, 9, 200), 50 + room * random.integers(2, size=29))
    net = mofnet.Network(tails, heads, random.integers(99, size=229), [50, *[0] * 28, -50], upper=upper)
    assert [mofnet.min_cost_flow(net).value] == highs_best(net, net.costs[:, 0])


def test_a_matrix_is_solved_without_writing_out_its_arcs():
    random = np.random.default_rng(0)
    costs, demand = random.integers(-5, 50, (150, 170)), random.integers(9, size=170)
    net = mofnet.Network.from_transport(costs, np.full(150, 6), demand, upper=2, surplus=True)
    plan = mofnet.min_cost_flow(net)
    assert not {"tails", "heads", "lower", "upper"} & set(vars(model_of(net)))
    for each in (pickle.loads(pickle.dumps(net)), net):
        assert np.array_equal([each.tails, each.heads - 150], np.indices(costs.shape).reshape(2, -1))
        assert set(each.lower) == {0} and set(each.upper) == {2} and not each.tails.flags.writeable
    assert [plan.value] == highs_best(net, costs.ravel())
    check_potentials(net, [1], plan)
    best = plan.flow.reshape(costs.shape) > 0
    with pytest.warns(mofnet.MofnetWarning, match="forbidden"):
        closed = mofnet.Network.from_transport(np.where(best, np.inf, costs), np.full(150, 6), demand, surplus=True)
    assert not (mofnet.min_cost_flow(closed).flow * plan.flow).any()
    hubs = mofnet.Network.from_assignment(costs[:3, :3], node_costs=np.ones((6, 1)))
    assert mofnet.min_cost_flow(hubs).value == mofnet.min_cost_flow(net.from_assignment(costs[:3, :3])).value + 3


def test_large_assignments_agree_with_scipy():
    from scipy.optimize import linear_sum_assignment
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    random = np.random.default_rng(0)
    for costs in (random.integers(1000, size=(200, 260)), np.outer(np.arange(200), np.arange(200))):
        plan = mofnet.min_cost_flow(mofnet.Network.from_assignment(costs))
        assert plan.value == costs[linear_sum_assignment(costs)].sum() and plan.counts["passes"]
    rows, columns = np.divmod(np.union1d(random.integers(2500**2, size=20_000), np.arange(2500) * 2501), 2500)
    costs = random.integers(1, 1000, len(rows))
    matrix = csr_array((costs, (rows.astype(np.int32), columns.astype(np.int32))))
    plan = mofnet.min_cost_flow(mofnet.Network(rows, 2500 + columns, costs, np.repeat([1, -1], 2500)))
    assert plan.value == matrix[min_weight_full_bipartite_matching(matrix)].sum() and plan.counts["bids"]
    with pytest.raises(mofnet.Infeasible):
        mofnet.min_cost_flow(mofnet.Network(rows, 2500 + np.maximum(columns, 1), costs, np.repeat([1, -1], 2500)))
