"""Changing a network, getting its tables and its graph back, and comparing the plans of two networks."""

import shutil

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mofnet
from mofnet import InputError, Network
from oracles import ROOT, example, small_network
from random_models import NAMES, direct, draw

EXAMPLES = ROOT / "examples"


def least(net, weights=None):
    try:
        return mofnet.min_cost_flow(net, weights).value
    except mofnet.Infeasible:
        return None


def points(net):
    return mofnet.pareto_front(net).points.tolist()


def loaded(net, folder):
    mofnet.extreme_points(net).save(folder / "front.npz")
    return mofnet.load(folder / "front.npz").network


@pytest.mark.parametrize("seed", range(16))
def test_any_keyword_can_be_replaced_however_the_network_came(seed, tmp_path):
    model = draw(seed)
    net = Network(**model, objectives=NAMES)
    mofnet.write(net, tmp_path / "net.xlsx")
    copies = [net, mofnet.read(tmp_path / "net.xlsx"), Network.from_frame(*net.to_frames())]
    copies.append(Network.from_frame(*net.to_frames("polars")))
    if least(net) is not None:
        copies.append(loaded(net, tmp_path))
    others = (draw(each) for each in range(100 + 10 * seed, 1000))
    other = next(each for each in others if each["periods"] == model["periods"])
    for name in model.keys() - {"tails", "heads", "periods"}:
        true = direct(model | {name: other[name]}, whole=True)([3, 2])
        for copy in copies:
            assert least(copy.replace(**{name: other[name]}), [3, 2]) == (true and pytest.approx(true)), name
    assert least(net, [3, 2]) == least(net.replace(), [3, 2]) == pytest.approx(direct(model, whole=True)([3, 2]))


def test_plain_networks_come_back_from_their_tables_and_graphs():
    for seed in range(60):
        net = small_network(seed, 1 + seed % 3)
        if len(net.tails):
            copies = net.replace(), Network.from_frame(*net.to_frames()), Network.from_networkx(net.to_networkx())
            assert all(points(copy) == points(net) and copy.objectives == net.objectives for copy in copies)


def test_a_mapping_changes_only_what_it_names():
    net = mofnet.read(EXAMPLES / "stock.csv")
    arcs, nodes = net.to_frames()
    for key in (0, ("Mill", "Depot", "ship")):
        assert net.replace(upper={key: 0}).to_frames()[0]["capacity"].tolist() == [0, np.inf, np.inf, 10]
    assert net.replace(upper={("Mill", "Depot"): 7, 3: None}).to_frames()[0]["capacity"].tolist() == [
        7,
        7,
        np.inf,
        np.inf,
    ]
    dearer = net.replace(costs={"cost": arcs["cost"] * 2, "co2": {1: 0.5}}, lead_time={0: 3}).to_frames()[0]
    assert dearer[["cost", "co2", "lead time"]].values.T.tolist() == [[8, 14, 4, 32], [2, 0.5, 1, 14], [3, 1, 0, 0]]
    busier = net.replace(demand={("Shops", 8): 70, "Depot": 1}, shortage={"Shops": [90, 5]}).to_frames()[1]
    added = (busier["demand"] - nodes["demand"]).groupby(busier["node"]).sum()
    assert added.to_dict() == {"Depot": 12, "Mill": 0, "Shops": 18} and set(busier["shortage cost"]) == {90, np.inf}
    assert net.to_frames()[0].equals(arcs) and net.to_frames()[1].equals(nodes)


def test_demand_is_never_counted_twice():
    net = mofnet.read(EXAMPLES / "lanes.csv")
    assert net.replace(supply=net.supply * 2).supply.tolist() == (net.supply * 2).tolist()
    demand = net.to_frames()[1].set_index("node")["demand"].sort_index() * 0
    assert net.replace(demand=demand).supply.tolist() == np.maximum(net.supply, 0).tolist()
    signed = Network([0], [1], [3], [5, -5], surplus=True)
    assert signed.replace(demand=[0, 2]).supply.tolist() == signed.replace(demand={1: 2}).supply.tolist() == [5, -2]


@pytest.mark.filterwarnings("ignore::mofnet.errors.MofnetWarning")
def test_values_that_had_no_effect_are_kept(tmp_path):
    lanes = [0, 0], [1, 1]
    for copy in (lambda net: net, lambda net: loaded(net, tmp_path)):
        coarse = copy(Network(*lanes, [1, 3], [10, -10], upper=[7, 10], flow_unit=5))
        assert (least(coarse), least(coarse.replace(flow_unit=1)), least(coarse.replace(divisible=True))) == (
            20,
            16,
            16,
        )
        forbidden = copy(Network(*lanes, [np.inf, 3], [1, -1], upper=5))
        assert least(forbidden.replace(upper=9)) == 3 and least(forbidden.replace(costs=[1, 3])) == 1
        whole = copy(Network(*lanes, [1, 3], [2, -2]))
        assert least(whole.replace(upper=[1.5, 2])) == 3 and not whole.replace(upper=1.5).replace(upper=2).divisible
        slow = copy(Network(*lanes, [1, 3], [1, 0], demand=[[0, 0], [0, 1]], lead_time=[2, 0], shortage=[[7], [9]]))
        assert least(slow.replace(lead_time=1)) == 1 and least(slow.replace(demand=[2, 0])) == 14


def test_a_changed_network_still_sends_the_most_flow(tmp_path):
    net = Network([0, 0], [1, 2], [3, 1], [5, -4, -4]).max_flow()
    mofnet.write(net, tmp_path / "net.csv")
    for copy in (net, loaded(net, tmp_path), mofnet.read(tmp_path / "net.csv"), Network.from_frame(*net.to_frames())):
        assert least(copy) == 7 and least(copy.replace(upper={1: 0})) == 12


def test_networks_of_older_result_files_can_be_changed():
    first = mofnet.load(ROOT / "tests/data/result_v1.npz").network
    assert points(first.replace(upper={("a", "b"): 6})) == points(example(upper=[6, 5, 4, 7, 8, 6, 8]))
    model = mofnet.load(ROOT / "tests/data/result_v2_model.npz").network
    assert least(model.replace()) == least(Network.from_frame(*model.to_frames())) == 51
    assert mofnet.min_cost_flow(model.replace(storage=0)).unmet == {("Shop", "June"): 2}


def test_other_arcs_nodes_and_objectives():
    net = Network([0], [1], [3], [2, -2], upper=1)
    wider = net.replace(tails=[0, 0, 2], heads=[1, 2, 1], costs=[[3, 1], [1, 1], [1, 1]], supply=[2, -2, 0])
    assert points(wider) == [[5, 3]] and wider.objectives == ("cost1", "cost2")
    assert example(maximize=1).replace(objectives=["a", "b"]).maximize == ("b",)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"capacity": 3}, "upper="),
        ({"uper": 3}, "did you mean 'upper'"),
        ({"upper": [1] * 50}, "there are 4 arcs but 50 values"),
        ({"upper": {4: 1}}, "there is no arc 4"),
        ({"upper": {("Depot", "Mill"): 1}}, "no arc from 'Depot' to 'Mill'"),
        ({"upper": {("Mill", "Depot", "rail"): 1}}, "with the label 'rail'"),
        ({"upper": {0: "ten"}}, "'ten', not a number"),
        ({"demand": {"Shop": 1}}, "did you mean 'Shops'"),
        ({"demand": {("Shops", 13): 1}}, "no period 13"),
        ({"demand": {"Shops": [1, 2]}}, "do not fit"),
        ({"costs": {"time": 1}}, "no objective 'time'"),
        ({"shortage": {"Shops": 1}}, "a value for each of cost, co2"),
    ],
)
def test_a_bad_change_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        mofnet.read(EXAMPLES / "stock.csv").replace(**changes)


def test_frames_keep_the_names_of_objectives_labels_and_nodes():
    arcs = pd.DataFrame({"from": [(1, 2)] * 2, "to": ["all", "all"], "profit": [3, 4], "flow": [1, 2], "id": [7, 8]})
    options = {"objectives": ["profit", "flow"], "maximize": "profit", "labels": ["id"]}
    net = Network.from_frame(arcs, {(1, 2): 1, "all": -1}, **options)
    again = Network.from_frame(*net.to_frames())
    assert list(net.to_frames()[0]) == ["from", "to", "capacity", "profit", "flow", "id"]
    assert (again.nodes, again.objectives, again.maximize) == (net.nodes, net.objectives, ("profit",))


def test_networkx_solves_the_graph():
    net = mofnet.read(EXAMPLES / "lanes.csv")
    graph = net.replace(costs=np.rint(net.costs * 100)).to_networkx()
    assert nx.min_cost_flow_cost(graph, weight="cost") == 179410
    assert graph["Sines"]["Lisboa"][1] == {"mode": "rail", "cost": 1750, "co2": 310, "capacity": 30}
    assert graph.nodes["Sines"] == {"demand": -60, "x": -8.87, "y": 37.96}
    assert nx.min_cost_flow_cost(Network([0], [1], [3], [-2, 2], two_way=True).to_networkx(), weight="cost") == 6
    weeks = mofnet.read(EXAMPLES / "stock.csv").to_networkx()
    assert (len(weeks), len(weeks.edges), weeks.nodes["Shops"]["demand"][8]) == (3, 4, 52)
    with pytest.raises(InputError, match="periods.*to_frames"):
        Network.from_networkx(weeks)


@pytest.mark.parametrize("seed", range(1, 16, 2))
def test_the_rows_of_a_comparison_add_up_to_the_change_in_totals(seed):
    net = Network(**draw(seed), objectives=NAMES).max_flow()
    arcs, nodes = net.to_frames()
    others = [net.replace(costs=draw(seed + 1)["costs"], storage=1), net.replace(node_capacity=None, two_way=True)]
    others.append(Network.from_frame(arcs[::-1][1:], nodes[::-1], objectives=NAMES[::-1]))
    for other in others:
        before, after = mofnet.lexicographic(net), mofnet.lexicographic(other)
        table, totals = before.compare(after), dict(zip(other.objectives, after.point, strict=True))
        assert [table[name].sum() for name in NAMES] == list([totals[name] for name in NAMES] - before.point)


def test_lanes_are_paired_by_their_ends_and_labels():
    net = mofnet.read(EXAMPLES / "lanes.csv").replace(upper={5: None})
    arcs, nodes = net.to_frames()
    plan = mofnet.lexicographic(net)
    assert not len(plan.compare(mofnet.lexicographic(Network.from_frame(arcs[::-1], nodes[::-1]))))
    closed = plan.compare(mofnet.lexicographic(net.replace(upper={("Sines", "Faro", "road"): 0})))
    dropped = plan.compare(mofnet.lexicographic(Network.from_frame(arcs.drop(4), nodes)))
    assert closed.summary == "From the first plan to the second, cost rises by 105 and co2 falls by 107.8."
    for table in (closed, dropped):
        assert [(row["mode"], row["change"]) for row in table] == [("road", -14), ("rail", 14)]
    tolled = plan.compare(mofnet.lexicographic(net.replace(costs={"cost": {4: 18.4}})))
    assert [(row["arc"], row["change"], row["cost"]) for row in tolled] == [(5, 0, 14)]


def test_the_command_compares_two_networks(command):
    for name in ("stock.csv", "stock_nodes.csv"):
        shutil.copy(EXAMPLES / name, ".")
    mofnet.write(mofnet.read("stock.csv").replace(upper={0: 0}), "closed.csv")
    code, out, said = command("compare", "stock.csv", "closed.csv")
    assert code == 0 and "From the first plan to the second" in said and ",lane,ship,30,0,-30,-120,-60" in out
    for name in ("stock", "closed"):
        command("solve", f"{name}.csv", "-o", f"{name}.npz")
    assert command("compare", "stock.npz", "closed.npz")[2].splitlines()[-1] == said.splitlines()[-1]
    assert "closed.npz, plan 2: cost" in command("compare", "stock.npz", "closed.npz", "--points", "5,2")[2]
    assert (
        command("compare", "stock.npz")[0]
        == command("compare", "stock.csv", "closed.csv", "-o", "closed_nodes.csv")[0]
        == 2
    )
