"""Graphs, frames and matrices."""

import copy

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import mofnet
from mofnet import Network
from oracles import EXAMPLE_FRONT, example

NET = example()
ARCS = {
    "Source": list("aabbccd"),
    "Target": list("bccddee"),
    "capacity": [None, 5, 4, 7, 8, 6, 8],
    "cost": NET.costs[:, 0],
    "co2": NET.costs[:, 1],
}


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_in_and_out(library):
    arcs, nodes = library.DataFrame(ARCS), library.DataFrame({"node": ["a", "e"], "demand": [-10, 10]})
    front = mofnet.pareto_front(Network.from_frame(arcs, nodes))
    table = front.to_frame(library.__name__)
    assert isinstance(table, library.DataFrame) and list(table.columns) == ["cost", "co2", "kind"]
    assert table[["cost", "co2"]].to_numpy().tolist() == EXAMPLE_FRONT
    assert front[0].to_frame(library.__name__)["flow"].to_list() == front.flow(0).tolist()
    assert arcs.equals(library.DataFrame(ARCS))


def test_pandas_indexes_and_nullable_columns():
    arcs = pd.DataFrame(ARCS).astype({"capacity": "Int8", "cost": "uint8", "co2": "float32"})
    for nodes in (
        {"a": 10, "e": -10},
        pd.Series({"a": 10, "e": -10}),
        pd.DataFrame({"supply": [10, -10]}, index=["a", "e"]),
    ):
        for frame in (arcs, arcs.set_index(["Source", "Target"])):
            assert mofnet.pareto_front(Network.from_frame(frame, nodes)).points.tolist() == EXAMPLE_FRONT
    arcs.loc[2, "co2"] = np.nan
    with pytest.raises(mofnet.InputError, match="row 2: 'co2' has no value"):
        Network.from_frame(arcs, nodes)


def test_a_multigraph_keeps_its_keys_and_is_not_changed():
    graph = nx.MultiDiGraph()
    graph.add_nodes_from([((0, 0), {"demand": -3}), ("town", {"demand": 3})])
    graph.add_edge((0, 0), "town", "road", cost=1, co2=5)
    graph.add_edge((0, 0), "town", "rail", cost=2, capacity=2)
    before = copy.deepcopy(graph)
    front = mofnet.pareto_front(Network.from_networkx(graph, objectives=["cost", "co2"]))
    assert front.points.tolist() == [[3, 15], [4, 10], [5, 5]]
    assert front[-1].to_dict() == {(0, 0): {"town": {"road": 1, "rail": 2}}, "town": {}}
    assert nx.utils.graphs_equal(graph, before)


def test_an_undirected_edge_goes_both_ways():
    graph = nx.Graph([(1, 2, {"weight": 4})])
    nx.set_node_attributes(graph, {1: 2, 2: -2}, "demand")
    assert mofnet.min_cost_flow(Network.from_networkx(graph)).to_dict() == {1: {2: 0}, 2: {1: 2}}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"weight": 1, "demand": 2}, "demand belongs on nodes"),
        ({"wieght": 1}, "did you mean 'wieght'"),
        ({"weight": np.nan}, r"edge \(1, 2\)"),
    ],
)
def test_mistakes_in_a_graph_are_named(data, message):
    with pytest.raises(mofnet.InputError, match=message):
        Network.from_networkx(nx.DiGraph([(1, 2, data)]))


def test_sparse_matrices():
    cost, co2, upper = (
        sparse.csr_array((values, (NET.tails, NET.heads)), shape=(5, 5)) for values in (*NET.costs.T, NET.upper)
    )
    net = Network.from_sparse({"cost": cost, "co2": co2.tocoo()}, NET.supply, upper=upper)
    assert net.objectives == ("cost", "co2") and mofnet.pareto_front(net).points.tolist() == EXAMPLE_FRONT
    repeated = sparse.coo_array((np.array([100, 100, 0], np.int8), ([0, 0, 1], [1, 1, 2])), shape=(3, 3))
    assert Network.from_sparse(repeated, [1, 0, -1]).costs.tolist() == [[200], [0]]


@pytest.mark.parametrize("shape", [(6, 6), (4, 7), (7, 4)])
def test_assignment_agrees_with_scipy(shape):
    costs = np.random.default_rng(1).integers(-50, 100, shape)
    best = mofnet.min_cost_flow(Network.from_assignment(costs))
    assert best.value == costs[linear_sum_assignment(costs)].sum() == (best.flow.reshape(shape) * costs).sum()


def test_transport():
    net = Network.from_transport({"cost": [[1, 4], [3, 2]], "co2": [[5, 1], [1, 5]]}, [2, 2], [1, 1], surplus=True)
    assert mofnet.pareto_front(net).points.tolist() == [[3, 10], [5, 6], [7, 2]]


def test_frames_and_series_are_paired_by_their_labels():
    costs, supply = pd.DataFrame([[1, 9], [9, 1]], list("PQ"), list("xy")), pd.Series({"P": 10, "Q": 2})
    for demand in (pd.Series({"y": 2, "x": 10}), {"y": 2, "x": 10}, [10, 2], pd.Series([10, 2])):
        net = Network.from_transport({"cost": costs, "co2": costs.iloc[::-1, ::-1] * 2}, supply, demand)
        assert net.nodes == tuple("PQxy") and mofnet.lexicographic(net, [0]).point.tolist() == [12, 24]
    assert Network.from_assignment(costs.set_axis(list("QP"), axis=1)).nodes == ("P", "Q", "Q (to)", "P (to)")
    with pytest.raises(mofnet.InputError, match="labels of the demand do not match the columns.*'y'"):
        Network.from_transport(costs, supply, pd.Series({"z": 2, "x": 10}))


@pytest.mark.parametrize("keyword", ["capacity", "demand", "lower"])
def test_an_attribute_that_was_asked_for_must_be_there(keyword):
    graph = nx.DiGraph([(1, 2, {"weight": 1, "room": 3})])
    graph.nodes[1]["need"] = 0
    with pytest.raises(mofnet.InputError, match="has the attribute 'caps': they have (need|room, weight)"):
        Network.from_networkx(graph, **{keyword: "caps"})


def test_edges_with_no_weight_cost_nothing():
    graph = nx.DiGraph([(1, 2, {"capacity": 3})])
    nx.set_node_attributes(graph, {1: -2, 2: 2}, "demand")
    assert mofnet.min_cost_flow(Network.from_networkx(graph)).value == nx.min_cost_flow_cost(graph) == 0
    graph.edges[1, 2]["cost"] = 5
    with pytest.warns(mofnet.MofnetWarning, match="no edge has a 'weight'.*cost.*objectives="):
        Network.from_networkx(graph)


def test_truth_values_are_no_places_of_objectives():
    for given, names in ((False, ()), (True, ("cost1", "cost2")), ([False, True], ("cost2",)), (1, ("cost2",))):
        assert example(maximize=given).maximize == names
    with pytest.raises(mofnet.InputError, match="True or False for each"):
        example(maximize=[True])
