"""Unusual networks and calls, which must get the right answer or a clear error."""

import math
import os
import pickle
import shutil
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

import mofnet
from mofnet import InputError, Network
from oracles import ROOT, example
from random_models import direct, draw

EXAMPLES = ROOT / "examples"


def least(net, weights=None):
    return mofnet.min_cost_flow(net, weights).value


@pytest.mark.parametrize("spare", [{"periods": 1}, {"surplus": True}, {"surplus": True, "divisible": True}])
def test_a_site_may_leave_its_own_supply_unused(spare, tmp_path):
    forced = Network([0], [1], [1], [9, 5], demand=[0, 5], lower=2, **spare)
    paid = Network([0], [1], [4], [9, 5], demand=[0, 5], maximize=True, **spare)
    assert least(Network([0], [1], [4], [9, 5], demand=[0, 5], **spare), [-1]) == -20
    for net, value in ((forced, 2), (paid, 20), (paid.max_flow(), 20), (paid.replace(supply=[9, 2]), 20)):
        for name in ("net.csv", "net.min"):
            mofnet.write(net, tmp_path / name)
            assert least(mofnet.read(tmp_path / name)) == value
        mofnet.pareto_front(net).save(tmp_path / "front.npz")
        front = mofnet.load(tmp_path / "front.npz")
        assert front.points.tolist() == [[value]] and mofnet.verify(front, against_milp=2)
    assert mofnet.min_cost_flow(forced).marginal_costs()["supply"].tolist() == [9, 5]


def test_a_site_uses_its_own_supply_before_a_free_shipment():
    net = Network([0], [1], [0], [9, 5], demand=[0, 5], surplus=True)
    assert mofnet.min_cost_flow(net).flow.tolist() == [0] and len(list(mofnet.efficient_flows(net))) == 6
    short = mofnet.min_cost_flow(Network([0], [1], [4], [9, 3], demand=[0, 5], surplus=True))
    assert [(row["from"], row["capacity"], row["worth"]) for row in short.bottlenecks()] == [(1, 3, 4)]


@pytest.mark.parametrize("seed", range(12))
def test_sites_with_supply_and_demand_agree_with_highs(seed):
    """With gains, and a marginal cost for each node in each period, whether or not it has any demand."""
    model = draw(seed)
    model |= {"costs": model["costs"] - 4, "upper": np.minimum(model["upper"], 5), "supply": model["supply"] + 1}
    true = direct(model, whole=True)([2, 1])
    if true is None:
        return
    plan = mofnet.min_cost_flow(Network(**model), [2, 1])
    assert plan.value == pytest.approx(true) == (mofnet.pareto_front(plan.network).points @ [2, 1]).min()
    more = [
        direct(model | {"demand": model["demand"] + one.reshape(-1, 4)}, True)([2, 1])
        for one in np.identity(model["demand"].size)
    ]
    assert plan.marginal_costs()["marginal cost"] == pytest.approx(
        [math.inf if each is None else each - true for each in more]
    )


def test_a_unit_more_may_go_unmet_where_there_is_no_demand_yet():
    net = Network([0], [1], [9], [5, 0], demand=[[0, 2], [0, 0]], shortage=[None, 5])
    assert mofnet.min_cost_flow(net).marginal_costs()["marginal cost"].tolist() == [0, 5, 0, 5]


def test_a_masked_value_is_absent():
    costs = np.ma.masked_equal([[0, 3], [4, 0]], 0)
    assert least(Network.from_assignment(costs)) == least(Network.from_assignment(costs * 1.0, maximize=True)) == 7
    assert mofnet.pareto_front(Network.from_transport([costs, [[1, 1], [1, 1]]], [1, 2], [2, 1])).points.tolist() == [
        [11, 3]
    ]
    assert least(Network([0, 0], [1, 1], costs[0], [2, -2], upper=costs[1], periods=2)) == 12
    with pytest.raises(InputError, match="node 0: the supply is missing"):
        Network([0], [1], [1], costs[0])


def test_a_divisible_trip_takes_any_amount():
    net = Network([0, 0], [1, 1], [3, 5], [0, 0], upper=[3, None], divisible=True)
    assert [least(net.trip(0, 1, amount)) for amount in (2.5, 3.25, 1 / 3, 1e-9)] == [7.5, 10.25, 1, 3e-9]
    with pytest.raises(InputError, match="positive number"):
        net.trip(0, 1, -0.5)


def test_one_unit_takes_one_route_whatever_fractions_the_capacities_have(tmp_path):
    arcs = pd.DataFrame({"from": "a", "to": "b", "km": [1, 7, 10], "time": [10, 7, 1], "capacity": [900.5, 900, 900]})
    arcs.to_csv(tmp_path / "map.csv", index=False)
    (tmp_path / "map.min").write_text("p min 2 3\na 1 2 0 1.5 1 10\na 1 2 0 9 7 7\na 1 2 0 9 10 1\n")
    (tmp_path / "map.tntp").write_text(
        "<NUMBER OF NODES> 2\n<END OF METADATA>\n1 2 1.5 1 10 ;\n1 2 9 7 7 ;\n1 2 9 10 1 ;\n"
    )
    roads = Network.from_frame(arcs, {"a": 0.5, "b": -0.5})
    trips = [
        roads.trip("a", "b"),
        roads.trip("a", "b").replace(),
        mofnet.read(tmp_path / "map.csv", source="a", target="b"),
    ]
    trips += [mofnet.read(tmp_path / f"map.{kind}", source=1, target=2) for kind in ("min", "tntp")]
    assert all(mofnet.pareto_front(trip).points.tolist() == [[1, 10], [7, 7], [10, 1]] for trip in trips)
    assert least(trips[2].trip("a", "b", 901), [1, 0]) == 904 and roads.replace(divisible=True).trip("a", "b").divisible
    with pytest.warns(mofnet.MofnetWarning, match="1 arc.* under 1"):
        assert least(roads.replace(upper={0: 0.5}).trip("a", "b"), [1, 0]) == 7


@pytest.mark.parametrize("name", ["tails", "heads", "costs", "supply", "lower", "upper"])
def test_a_change_in_place_names_replace(name):
    for net in (example(upper=[None, *[9] * 6]), example(upper=9.5)):
        array = getattr(net, name)
        for change in (lambda a: a.__setitem__(1, 0), lambda a: a[:2].fill(0), lambda a: a.__imul__(2)):
            with pytest.raises(InputError, match=rf"replace\({name}="):
                change(array)
        with pytest.raises(AttributeError, match=rf"replace\({name}="):
            setattr(net, name, array)
        for copy in (array.copy(), array + 0):
            copy[1] = 0
        assert type(array + 0) is type(pickle.loads(pickle.dumps(array))) is np.ndarray and repr(array).startswith(
            "array("
        )


def test_no_answer_replaces_an_input(tmp_path):
    book, arcs, nodes = (tmp_path / name for name in ("net.xlsx", "net.csv", "net_nodes.csv"))
    mofnet.write(example(), book)
    mofnet.write(example(), arcs)
    os.link(book, tmp_path / "link.xlsx")
    contents = [path.read_bytes() for path in (book, arcs, nodes)]
    with book.open("rb") as file:
        fronts = [
            mofnet.pareto_front(net) for net in (mofnet.read(file), mofnet.read(book).replace(upper=9).max_flow())
        ]
    tables = mofnet.pareto_front(mofnet.read(arcs))
    writes = [
        (write, path)
        for front in fronts
        for write in (front.to_excel, front[0].to_excel, front.abatement().save)
        for path in (book, tmp_path / "link.xlsx")
    ]
    for table in (
        tables.flow_ranges(),
        tables[0].bottlenecks(),
        tables[0].marginal_costs(),
        fronts[0][0].compare(tables[1]),
    ):
        writes += [(table.save, arcs), (table.save, nodes)]
    for write, path in writes:
        with pytest.raises(InputError, match="was read from"):
            write(path)
    assert [path.read_bytes() for path in (book, arcs, nodes)] == contents


SEASONS = ["spring", "summer", "autumn"]
ORDERED = {
    "months": (pd.period_range("2026-11", periods=3, freq="M"), ["2026-11", "2026-12", "2027-01"]),
    "quarters": (pd.period_range("2026Q4", periods=3, freq="Q"), ["2026Q4", "2027Q1", "2027Q2"]),
    "categories": (pd.Categorical(SEASONS, SEASONS, ordered=True), SEASONS),
    "numbers": (pd.Categorical([12, 1, 2], [12, 1, 2], ordered=True), ["12", "1", "2"]),
}


@pytest.mark.parametrize("kind", ORDERED)
def test_periods_keep_the_order_of_their_type(kind, tmp_path):
    """Stock can meet the demand only if the supply comes first."""
    (periods, names), arcs = ORDERED[kind], pd.DataFrame({"from": ["a"], "to": ["b"], "cost": [1]})
    nodes = pd.DataFrame({"node": list("bba"), "period": periods[::-1], "supply": [-1, -1, 2], "storage": 9})
    arcs.to_parquet(tmp_path / "net.parquet")
    nodes.to_parquet(tmp_path / "net_nodes.parquet")
    pd.read_parquet(tmp_path / "net_nodes.parquet")
    nets = [Network.from_frame(arcs, nodes)]
    if kind != "numbers":  # Parquet keeps categories only of texts
        nets.append(mofnet.read(tmp_path / "net.parquet"))
    if kind == "categories":
        nets.append(Network.from_frame(arcs, pl.DataFrame(nodes.to_dict("list")).cast({"period": pl.Enum(SEASONS)})))
    for net in nets:
        assert list(map(str, net.to_frames()[1]["period"].unique())) == names and least(net) == 2
    if kind == "months":  # in a process where pandas has not taught Arrow its types
        code = "import mofnet; print(mofnet.read('net.parquet').nodes[0][1])"
        assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True) == "2026-11\n"


@pytest.mark.parametrize("cell", ["0x10", "0X1f", "1_000", "0b11", "1e", "nan"])
def test_a_long_file_refuses_what_a_short_one_does(cell, tmp_path):
    for rows in (3, 200_000):
        (tmp_path / "net.csv").write_text("from,to,cost\n" + "a,b,17\n" * rows + f"a,b,{cell}\n")
        with pytest.raises(InputError, match=f"line {rows + 2}"):
            mofnet.read(tmp_path / "net.csv", source="a", target="b")


def test_too_many_lanes_times_periods_are_refused_before_they_are_made():
    code = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30)); import mofnet; "
        "mofnet.Network([0] * 40_000, [1] * 40_000, [1] * 40_000, [1, -1], periods=4000)"
    )
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "TooLarge: 40,000 lanes and 2 nodes times 4,000 periods make 160,000,000 arcs" in said


def test_mincost_says_what_it_added_up(command):
    said = command("mincost", EXAMPLES / "lanes.csv")[2]
    assert "= 1 x cost + 1 x co2" in said and "--best cost gives the least cost" in said and "pivots" not in said
    said = command("mincost", EXAMPLES / "lanes.csv", "--best", "cost", "-v")[2]
    assert "cost 1794.1" in said and "note:" not in said and "pivots" in said


def test_plans_keep_their_numbers_between_commands(command):
    command("solve", EXAMPLES / "lanes.csv", "-o", "front.npz")
    every = command("solve", "front.npz")[1].splitlines()
    few = [line.rsplit(",", 1) for line in command("represent", "front.npz", "--size", 5)[1].splitlines()[1:]]
    assert len(few) == 5 and all(every[int(number)] == row for row, number in few)
    command("represent", "front.npz", "--size", 5, "-o", "few.npz")
    number, pair = few[2][1], f"{few[1][1]},{few[2][1]}"
    plan = command("solve", "front.npz", "--point", number)[1]
    assert command("solve", "few.npz", "--point", number)[1] == plan
    assert command("represent", "front.npz", "--size", 5, "--point", number)[1] == plan
    assert command("compare", "few.npz", "--points", pair)[1] == command("compare", "front.npz", "--points", pair)[1]
    _, by_place, said = command("solve", "few.npz", "--point", 3)
    assert by_place == plan and f"that of plan {number}" in said
    command("solve", "few.npz", "-o", "few.xlsx")
    assert pd.read_excel("few.xlsx", engine="openpyxl")["point"].tolist() == [int(number) for _, number in few]


def test_tables_have_the_unit_cost_and_the_total(tmp_path):
    plan = mofnet.min_cost_flow(Network([0], [1], [3], [2, -2]))
    plan.to_excel(tmp_path / "plan.xlsx")
    written = dict(zip(*openpyxl.load_workbook(tmp_path / "plan.xlsx")["flow"].values, strict=True))
    assert (written["cost"], written["cost per unit"]) == (6, 3)
    assert plan.to_frame()[["cost", "total cost"]].values.tolist() == [[3, 6]]


def test_networks_and_plans_print_in_the_users_terms():
    net = mofnet.read(EXAMPLES / "stock.csv")
    assert repr(net).startswith("<Network: 3 nodes, 4 arcs, 12 periods;") and repr(net.nodes).startswith(
        "(('Mill', 1), "
    )
    lanes = Network(["<a>"] * 2, ["b"] * 2, [[1, 5], [3, 2]], {"b": -2, "<a>": 2}, objectives=["cost", "co2"])
    plan = mofnet.best_under(lanes, "cost", {"co2": 8})
    assert repr(plan) == "<Solution: cost 4, co2 7; 2 arcs in use; proven best within the limits>"
    assert "cost 4, co2 7" in plan._repr_html_() and "<td>&lt;a&gt;</td>" in plan._repr_html_()
    assert "weighted total -18 = 1 x cost - 2 x co2" in repr(mofnet.min_cost_flow(lanes.replace(maximize=1), [1, 2]))


def test_names_as_ends():
    assert least(Network(["b", "a"], ["c", "b"], [1, 2], [2, 0, -2], nodes="abc")) == 6
    assert Network([(0, 1)], [(1, 1)], [1], pd.Series({(1, 1): -1, (0, 1): 1})).supply.tolist() == [1, -1]
    for supply, nodes, message in (([1, -1], None, "give nodes="), ([1, -1], ["a", "bb"], "no node 'b'")):
        with pytest.raises(InputError, match=message):
            Network(["a"], ["b"], [1], supply, nodes=nodes)


@pytest.mark.parametrize("net", [example(), example(maximize=0), mofnet.generate.assignment(5, objectives=3)])
def test_choosing_among_the_rows_of_a_front(net):
    front = mofnet.pareto_front(net)
    mask = np.arange(len(front)) % 3 == 0
    assert front[mask].points.tolist() == front[::3].points.tolist() and front[mask].coverage == front[::3].coverage
    assert front[[-1, 0]].points.tolist() == front.points[[0, -1]].tolist() and not len(front[[]])
    assert front.points[front.nearest({net.objectives[1]: front.points[2, 1]}), 1] == front.points[2, 1]
    for relative in (False, True):
        few = mofnet.represent(front[1:], size=3, relative=relative)
        scale = 1 / np.ptp(front.points[1:], axis=0) if relative else 1
        true = np.linalg.norm((front.points[:, None] - few.points) * scale, axis=2).min(axis=1).max()
        assert 0 < true <= few.coverage and len(few) <= 3 and mofnet.verify(few)
    assert mofnet.represent(front, coverage=20).coverage <= 20 and mofnet.represent(front, spacing=9).spacing >= 9
    assert len(mofnet.represent(mofnet.pareto_front(example(divisible=True)), size=9)) == 9


def test_an_objective_is_known_by_its_name_without_its_unit():
    net = example(objectives=["cost (EUR)", "CO2 kg/MWh"])
    assert mofnet.best_under(net, "cost", {"co2": 120}).point.tolist() == [114, 120]
    with pytest.raises(InputError, match="no objective 'co2'"):
        mofnet.lexicographic(example(objectives=["co2 road", "co2 rail"]), ["co2"])


@pytest.mark.parametrize(
    "question", [mofnet.min_cost_flow, mofnet.pareto_front, lambda net: mofnet.best_under(net, 0, {})]
)
def test_a_closed_node_or_arc_is_named(question):
    road = Network([0, 1], [1, 2], [[1, 1], [1, 1]], [1, 0, -1], nodes="abc")
    for closed, words in (({"node_capacity": {"b": 0}}, "the way through b"), ({"upper": {1: 0}}, "b -> c")):
        with pytest.raises(mofnet.Infeasible, match=words):
            question(road.replace(**closed))


def test_worth_is_called_a_rate_where_a_whole_unit_more_gains_less():
    table = mofnet.min_cost_flow(Network([0, 0], [1, 1], [1, 3], [0.5, -0.5], upper=[0.25, 1])).bottlenecks()
    assert table["worth"].tolist() == [2] and "the rate per unit" in table.summary


def test_the_command_alone_helps_and_tables_fit_the_terminal(command, on_terminal, monkeypatch, capfd):
    code, out, _ = command()
    assert code == 0 and "represent" in out
    with pytest.raises(SystemExit):
        command("solve", "--help")
    text = capfd.readouterr().out
    assert text.index("--output") < text.index("--nodes FILE") < text.index("--from-column")
    shutil.copytree(EXAMPLES, "examples")
    for width in (100, 64):
        monkeypatch.setenv("COLUMNS", str(width))
        lines = on_terminal("abatement", "examples/lanes.csv", "-q").splitlines()
        assert max(map(len, lines)) <= width and sum("Leixões -> Lisboa (ship) +8" in line for line in lines) == 2
