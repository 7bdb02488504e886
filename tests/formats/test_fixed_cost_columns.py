import io

import networkx as nx
import pytest

import mofnet
from mofnet import InputError, MofnetWarning

ARCS = "from,to,{cost},co2\nP,A,1,1\nP,B,2,1\nA,X,1,1\nB,X,1,1\n"


def read(arcs, nodes, **options):
    return mofnet.read(io.StringIO(arcs), nodes=io.StringIO(nodes), **options)


def nodes_with(header, cells=(50, 5)):
    return f"node,supply,{header}\nP,10,\nA,,{cells[0]}\nB,,{cells[1]}\nX,-10,\n"


@pytest.mark.parametrize(
    "cost, header",
    [
        ("cost", "opening cost"),
        ("cost", "Fixed_Cost"),
        ("Cost (EUR/t)", "Fixed cost (EUR)"),
        ("rate", "setup cost"),
        ("cost", "annual fixed cost"),
        ("Kosten", "Fixkosten"),
        ("custo", "custo fixo"),
    ],
)
def test_a_nodes_fixed_cost_goes_to_its_objective(cost, header):
    plan = mofnet.lexicographic(read(ARCS.format(cost=cost), nodes_with(header)))
    assert plan.point.tolist() == [35, 20] and plan.opened == ["B"]


def test_an_arcs_fixed_cost_may_be_empty_and_a_model_file_keeps_it(command):
    with open("arcs.csv", "w") as file:
        file.write("from,to,mode,cost,co2,fixed co2\nP,X,road,1,3,\nP,X,rail,2,1,7\n")
    with open("arcs_nodes.csv", "w") as file:
        file.write("node,supply\nP,10\nX,-10\n")
    assert command("check", "arcs.csv", "-o", "model.toml")[0] == 0
    for path in ("arcs.csv", "model.toml"):
        plan = mofnet.lexicographic(mofnet.read(path), ["co2"])
        assert plan.point.tolist() == [20, 17] and plan.opened == [("P", "X", "rail")]


def test_a_count_of_sites_becomes_an_objective():
    arcs, nodes = ARCS.format(cost="cost"), nodes_with("opening sites", (1, 1))
    with pytest.warns(MofnetWarning, match="only fixed costs"):
        assert read(arcs, nodes).objectives == ("cost", "co2", "sites")
    assert mofnet.pareto_front(read(arcs, nodes, objectives=["cost", "sites"])).points.tolist() == [[20, 1]]
    assert read(arcs, nodes, objectives=["cost"]).objectives == ("cost",)


@pytest.mark.filterwarnings("ignore::mofnet.MofnetWarning")
@pytest.mark.parametrize(
    "header", ["opening hours", "opening year", "fixed cost per tonne", "fixed cost (EUR/t)", "open", "fixed"]
)
def test_other_columns_are_no_fixed_costs(header):
    net = read(ARCS.format(cost="cost"), nodes_with(header, (1, 1)))
    assert net.objectives == ("cost", "co2") and mofnet.lexicographic(net).opened == []


def test_a_fixed_cost_in_an_objective_that_is_left_out_goes_too():
    net = read(ARCS.format(cost="cost"), nodes_with("opening cost"), objectives=["co2"])
    assert mofnet.min_cost_flow(net).opened == []


def test_faults_name_their_place():
    with pytest.raises(InputError, match="node 'A'.*would reward opening"):
        read(ARCS.format(cost="cost"), nodes_with("opening cost", (-1, 1)))
    with pytest.raises(InputError, match="does not say which objective"):
        read(ARCS.format(cost="price").replace("co2", "freight"), nodes_with("fixed cost"))


def test_a_graph_names_the_attributes_with_its_fixed_costs():
    graph = nx.DiGraph()
    graph.add_nodes_from([("P", {"demand": -10}), ("A", {"rent": 50, "room": 6}), ("X", {"demand": 10})])
    graph.add_edges_from([("P", "A"), ("A", "X")], cost=1, co2=1)
    graph.add_edge("P", "X", cost=9, co2=0, works=7)
    net = mofnet.Network.from_networkx(
        graph, ["cost", "co2"], fixed_costs={"co2": "works"}, node_fixed_costs="rent", node_capacity="room"
    )
    assert mofnet.pareto_front(net).points.tolist() == [[90, 7]]  # by A, 6 units save 42 of its rent of 50
    graph.nodes["A"]["rent"] = 40
    net = mofnet.Network.from_networkx(graph, ["cost"], node_fixed_costs="rent", node_capacity="room")
    assert mofnet.min_cost_flow(net).value == 40 + 6 * 2 + 4 * 9
    for each, given, message in [
        (graph, "work", "no edge has the attribute 'work'"),
        (graph, {"time": "works"}, "fixed_costs names time, but the objectives are cost"),
        (graph.to_undirected(), "works", "use a directed graph"),
    ]:
        with pytest.raises(InputError, match=message):
            mofnet.Network.from_networkx(each, ["cost"], fixed_costs=given)
