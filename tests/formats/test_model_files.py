"""Model files that are written by hand, or were written by an earlier mofnet."""

from pathlib import Path

import networkx as nx
import pytest

import mofnet
from oracles import ROOT

ODD = "anything,at,all\n,,P,Q\n,X,4,5,12\n,Y,6,3,8\n,,10,10\n"
MODEL = """
[[matrices]]
file = "odd.csv"
from = "C2:D2"
to = "B3:B4"
role = "objective"

[[margins]]
file = "odd.csv"
names = "C2:D2"
values = "C5:D5"
role = "supply"

[[nodes]]
file = "odd.csv"
range = "B2:E4"
columns = { "column B" = "node", P = "not used", Q = "not used", "column E" = "demand" }
"""


def test_ranges_settle_a_layout_that_cannot_be_guessed(tmp_path):
    (tmp_path / "odd.csv").write_text(ODD.replace("P,Q", "P,Q,"))
    (tmp_path / "model.toml").write_text(MODEL)
    assert mofnet.min_cost_flow(mofnet.read(tmp_path / "model.toml")).value == 74


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("names =", "nmaes =", "margins 1 has the unknown key 'nmaes'.*names"),
        ('"supply"', '"suply"', "unknown role 'suply'"),
        ('"C5:D5"', '"5C"', "'values': '5C' is not a range"),
        ('"C5:D5"', "5", "'values' must be a text"),
        ('"C5:D5"', '"A5:B5"', "must be one row or column"),
        ('"column E"', '"need"', "no column 'need'"),
        ('"column B" = "node", ', "", "no column with the role 'node'"),
        ("[[matrices]]", "version = 99\n[[matrices]]", "format version 99"),
        ("[[matrices]]", '[model]\nobjectives = ["co2"]\n[[matrices]]', "no column is the objective 'co2'"),
        ("[[matrices]]", "[[matrices]", "not valid TOML.*line 2"),
        ("odd.csv", "even.csv", "cannot read .*even.csv"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, told):
    (tmp_path / "odd.csv").write_text(ODD.replace("P,Q", "P,Q,"))
    (tmp_path / "model.toml").write_text(MODEL.replace(old, new))
    with pytest.raises(mofnet.InputError, match=told):
        mofnet.read(tmp_path / "model.toml")


def test_a_model_file_of_version_1():
    stored, guessed = mofnet.read(ROOT / "tests/data/model_v1.toml"), mofnet.example("stock")
    assert stored.nodes == guessed.nodes and (stored.costs == guessed.costs).all()
    assert (stored.supply == guessed.supply).all() and (stored.upper == guessed.upper).all()


def test_check_shows_the_model_and_an_edit_changes_it(command):
    Path("a.csv").write_text("from,to,cost,lead time\nMill,Town,2,7\nMill,Town,9,0\n")
    Path("a_nodes.csv").write_text("site,week,supply,demand\nMill,,9,\nTown,2,,5\nTown,1,,1\n")
    code, out, _ = command("check", "a.csv", "-o", "model.toml")
    assert code == 0 and "periods: 1, 2; their length: week" in out and "total supply 18, total demand 6" in out
    assert mofnet.min_cost_flow(mofnet.read("model.toml")).value == 54
    text = Path("model.toml").read_text().replace('= "lead time"', '= { role = "lead time", unit = "days" }')
    Path("model.toml").write_text(text)
    assert mofnet.min_cost_flow(mofnet.read("model.toml")).value == 19
    Path("a.csv").write_text("from,to,cost,lead time,co2\nMill,Town,2,0,1\n")
    with pytest.raises(mofnet.InputError, match="gives 'co2' no role"):
        mofnet.read("model.toml", strict=True)


def test_a_model_file_keeps_the_options_of_other_formats(command):
    mofnet.write(mofnet.generate.thesis_class(1), "net.min")
    assert command("check", "net.min", "--maximize", "2", "-o", "model.toml")[0] == 0
    assert command("solve", "model.toml")[1] == command("solve", "net.min", "--maximize", "2")[1]


def test_a_model_file_settles_the_attributes_of_a_graph(command, tmp_path):
    graph = nx.Graph()
    graph.add_nodes_from([(0, {"name": "Mill", "demand": -2, "x": 1, "y": 2}), (1, {"name": "Town", "demand": 2})])
    graph.add_edge(1, 0, cost=3, capacity=10)
    nx.write_graphml(graph, tmp_path / "graph.graphml")
    assert command("check", "graph.graphml", "-o", "model.toml")[0] == 0
    text = (path := tmp_path / "model.toml").read_text()
    assert mofnet.min_cost_flow(mofnet.read(path, strict=True)).value == 6

    swapped = text.replace('cost = "objective"', 'cost = "capacity"').replace(
        'capacity = "capacity"', 'capacity = "objective"'
    )
    path.write_text(swapped.replace('objectives = ["cost"]', 'node_names = "name"'))
    net = mofnet.read(path, strict=True)
    assert set(net.nodes) == {"Mill", "Town"} and mofnet.min_cost_flow(net).value == 20

    path.write_text(text.replace('capacity = "capacity"', ""))
    with pytest.raises(mofnet.InputError, match="gives 'capacity' no role"):
        mofnet.read(path, strict=True)
    path.write_text(text.replace("[model]", '[model]\nnode_names = "title"'))
    with pytest.raises(mofnet.InputError, match="'node_names' is 'title'"):
        mofnet.read(path)
