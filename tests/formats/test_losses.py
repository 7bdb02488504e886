import networkx as nx
import pandas as pd
import pytest

import mofnet
from mofnet import Network
from mofnet.network import model_of


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(header, cells, nodes="node,supply,demand\na,50,\nb,,9\n", **options):
    lines = [f"from,to,cost,{header}", *(f"a,b,{cost},{cell}" for cost, cell in enumerate(cells, 1))]
    for name, text in (("arcs.csv", "\n".join(lines)), ("arcs_nodes.csv", nodes)):
        with open(name, "w", encoding="utf-8") as file:
            file.write(text)
    return mofnet.read("arcs.csv", surplus=True, **options)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("efficiency", ["0.9", "0.975", ""]),
        ("Yield", ["90%", "97.5 %", "100%"]),
        ("efficiency (%)", ["90", "97.5", "100"]),
        ("loss", ["0.1", "0.025", "0"]),
        ("Line losses %", ["10", "2.5", ""]),
        ("loss_pct", ["10", "2.5", "0"]),
        ("transmission loss rate", ["10%", "2.5%", "-"]),
        ("Wirkungsgrad", ["0.9", "0.975", "1"]),
        ("gain", ["0.9", "0.975", "1"]),
    ],
)
def test_shares_and_percentages_take_effect(header, cells):
    net = read(header, cells)
    assert model_of(net).gain.tolist() == [0.9, 0.975, 1] and net.objectives == ("cost",)
    assert mofnet.min_cost_flow(net).value == pytest.approx(10)


@pytest.mark.parametrize(
    ("header", "cells", "gains", "message"),
    [
        ("efficiency", [90, 80], [0.9, 0.8], "taken to be in percent"),
        ("loss", [0.5, 2], [0.995, 0.98], "taken to be in percent"),
        ("efficiency %", [0.9, 0.8], [0.9, 0.8], "0.9 is taken as 90%"),
        ("loss %", [0.02, 0.05], [0.9998, 0.9995], "0.03 is taken as 0.03%"),
        ("loss (MW)", [2, 3], None, "looks like a loss. --loss-column"),
        ("loss per 100 km", [0.02, 0.03], None, "looks like a loss"),
        ("fuel efficiency", [7, 9], None, "looks like a gain"),
    ],
)
def test_a_doubt_gets_a_warning(header, cells, gains, message):
    with pytest.warns(mofnet.MofnetWarning, match=message):
        found = model_of(read(header, cells)).gain
    assert (found if found is None else found.tolist()) == gains


def test_the_user_settles_it():
    assert model_of(read("efficiency", [3.2, 0.9])).gain.tolist() == [3.2, 0.9]
    assert model_of(read("cop", [3.2, 1], columns={"gain": "cop"})).gain.tolist() == [3.2, 1]
    assert read("loss", [0.1, 0.2], objectives=["cost", "loss"]).objectives == ("cost", "loss")
    assert model_of(read("loss", [0.1, 0.2], labels=["loss"])).gain is None


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("efficiency", [0.9, -0.1], "line 3: 'efficiency' is negative"),
        ("loss", ["5%", "120%"], "line 3: 'loss' is more than all of the flow"),
        ("efficiency,loss", ["0.9,0.1"], "both 'efficiency' and 'loss'"),
    ],
)
def test_a_fault_is_named_with_its_row(header, cells, message):
    with pytest.raises(mofnet.InputError, match=message):
        read(header, cells)


@pytest.mark.parametrize(
    ("header", "cell", "left"),
    [
        ("storage efficiency", 0.9, 0.9),
        ("storage loss", "10%", 0.9),
        ("standing loss", 0.1, 0.9),
        ("self-discharge (%)", 10, 0.9),
        ("storage loss per hour", 0.01, 0.99**24),
    ],
)
def test_a_store_loses(header, cell, left):
    net = read("note", [""], f"node,day,supply,demand,storage,{header}\na,1,50,,,\nb,,,,99,{cell}\nb,2,,9,,\n")
    assert mofnet.min_cost_flow(net).value == pytest.approx(9 / left)


def test_gains_are_written_and_read_back():
    net = mofnet.example("grid").replace(gain={0: 25, 1: 50}, objectives=["efficiency", "yield"])
    for name in ("net.csv", "net.xlsx"):
        mofnet.write(net, name)
    for back in (mofnet.read("net.csv"), mofnet.read("net.xlsx"), Network.from_frame(*net.to_frames())):
        assert (model_of(back).gain == model_of(net).gain).all() and back.objectives == net.objectives
    with pytest.raises(mofnet.InputError, match="cannot hold gains"):
        mofnet.write(net, "net.min")


def test_frames_and_graphs_have_gains():
    arcs = pd.DataFrame({"from": ["a"], "to": ["b"], "cost": [2], "loss": [0.1]})
    graph = nx.DiGraph([("a", "b", {"weight": 2, "efficiency": 0.9})])
    nx.set_node_attributes(graph, {"a": -10, "b": 9}, "demand")
    net = Network.from_frame(arcs, {"a": 10, "b": -9})
    for each in (net, Network.from_networkx(graph, gain="efficiency"), Network.from_networkx(net.to_networkx())):
        assert mofnet.min_cost_flow(each).value == pytest.approx(20)


def test_the_command_says_that_losses_apply(on_terminal):
    read("loss %", [10, 20])
    said = on_terminal("check", "arcs.csv", "--surplus", "-o", "model.toml") + on_terminal("mincost", "model.toml")
    assert "loss, in %" in said and "80% to 90% of a flow arrives" in said and "cost 10.0; lost 1" in said
    assert "arrives  lost" in said and "generalised network simplex" in said


def test_an_objective_that_an_earlier_version_wrote_stays_one():
    net = read("yield,gain", ["0.9,3"], "node,supply,mofnet\na,9,in order\nb,-9,\n")
    assert net.objectives == ("cost", "yield", "gain") and not net.divisible
