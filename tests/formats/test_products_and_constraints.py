import io
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint

import mofnet
from direct_program import random_model
from mofnet import Network

pytestmark = pytest.mark.filterwarnings("error")

LANES = """from,to,mode,cost,capacity
Mill,Hub,rail,5,
Mill,Hub,road,1,
Hub,Shop,road,1,
Mill,Shop,road,9,
"""
SITES = """node,product,supply,demand,capacity
Mill,oil,6,,
Mill,salt,4,,
Shop,oil,,6,
Shop,salt,,4,
"""
WEEKS = """node,product,week,supply,demand
Mill,oil,,20,
Mill,salt,,20,
Shop,oil,1,,6
Shop,salt,1,,4
Shop,oil,2,,2
"""


def read(arcs=LANES, nodes=SITES, constraints=None, **options):
    return mofnet.read(
        io.StringIO(arcs), io.StringIO(nodes), constraints=constraints and io.StringIO(constraints), **options
    )


def least(net):
    return mofnet.min_cost_flow(net).value


def least_if_any(net):
    with suppress(mofnet.Infeasible):
        return least(net)
    return -1


@pytest.mark.parametrize(
    ("rows", "cost"),
    [
        ("", 20),
        ("Hub,,,,7\n", 14 + 27),
        ("Hub,all,,,7\n", 14 + 27),
        ("Hub,oil,,,3\n", 14 + 27),
        ("Hub,oil,,,3\nHub,,,,6\n", 12 + 36),
        ("Hub,oil,,,1\nHub,,,,6\n", 10 + 45),
    ],
)
def test_a_capacity_in_a_row_with_no_product_is_shared(rows, cost):
    net = read(nodes=SITES + rows)
    assert least(net) == cost == least(Network.from_frame(*net.to_frames()))


def test_an_arc_may_be_for_one_product():
    arcs = "from,to,SKU,cost,capacity\nMill,Shop,oil,1,\nMill,Shop,,3,2\nMill,Shop,salt,7,\n"
    with pytest.warns(UserWarning, match="line 2: Mill -> Shop for oil is taken as a second arc"):
        assert least(read(arcs)) == 6 + 6 + 14
    with pytest.warns(UserWarning, match="no node has the product 'slat'"):
        read("from,to,product,cost\nMill,Shop,oil,1\nMill,Shop,slat,2\n")


def test_products_in_columns_or_in_two_tables():
    arcs = "from,to,product,cost\nMill,Shop,oil,1\nMill,Shop,sea salt,2\n"
    wide = "node,supply oil,supply sea salt,demand (oil),demand (sea salt)\nMill,6,4,,\nShop,,,6,4\n"
    assert least(read(arcs, wide)) == 14
    tables = "plant,item,supply\nMill,oil,6\nMill,sea salt,4\n", "customer,item,demand\nShop,oil,6\nShop,sea salt,4\n"
    assert least(mofnet.read(io.StringIO(arcs), list(map(io.StringIO, tables)))) == 14


def test_a_column_that_only_describes_is_no_product():
    arcs = "from,to,product,cost\nA,C,oil,1\nB,C,salt,2\n"
    assert read(arcs, "node,supply\nA,1\nB,1\nC,-2\n").to_frames()[0]["product"].tolist() == ["oil", "salt"]
    with pytest.warns(UserWarning, match="only to describe"):
        assert least(read("from,to,cost\nA,C,1\nB,C,2\n", "node,material,supply\nA,oak,1\nB,elm,1\nC,,-2\n")) == 3
    with pytest.warns(UserWarning, match="line 6: this row has no product, so its .* is taken as that of each"):
        assert least(read(nodes=SITES + "Hub,,1,1,\n")) == 20


def test_stock_and_closed_sites_by_product():
    nodes = """node,product,period,supply,demand,storage,opening stock,holding cost,closed
Mill,oil,1,9,,,,,
Mill,salt,,9,,,,,
Hub,,,,,5,,1,
Hub,oil,,,,,2,,
Hub,salt,,,,,,,yes
Shop,oil,2,,5,,,,
Shop,salt,2,,1,,,,
"""
    assert least(read(nodes=nodes)) == 3 + 5 + 5 + 9


@pytest.mark.parametrize(
    ("table", "cost"),
    [
        ("name,mode,min\nrail,rail,3\n", 32),
        ("mode,at least\nRail,3\n", 32),
        ("constraint,from,to,mode,min,max,share of\nrail,,,rail,30%,,trunk\ntrunk,Mill,Hub,,,,\n", 32),
        ("name,to,mode,min %,share of\nrail,,rail,30,trunk\ntrunk,Hub,,,\n", 32),
        ("name,to,mode,min,max,share of\nrail,,rail,0.3,0.6,all\nall,Hub,,,,\nroad,Hub,road,,5,\n", 40),
        ("name,product,mode,min\nsalt by rail,salt,rail,4\n", 36),
        ("name,product,mode,min\nrail,each,rail,1\n", 28),
        ("name,from,to,max\nhub,,Hub,4\nhub,Mill,Hub,\n", 8 + 54),
        ("name,from,to,max,note\nhub,,Hub,8,in and out\nhub,Hub,,8,\n", 8 + 54),
    ],
)
def test_a_table_of_constraints(table, cost):
    net = read(constraints=table, surplus=True)
    assert least(net) == cost == least(Network.from_frame(*net.to_frames()))
    frames = (pd.read_csv(io.StringIO(text)) for text in (LANES, SITES))
    assert least(Network.from_frame(*frames, constraints=pd.read_csv(io.StringIO(table)), surplus=True)) == cost


@pytest.mark.parametrize(("week", "cost"), [("", 24 + 4), ("2", 24 + 4), ("each", 24 + 8)])
def test_a_constraint_is_for_all_periods_together_or_one_or_each(week, cost):
    assert least(read(nodes=WEEKS, constraints=f"name,mode,week,min\nrail,rail,{week},1\n")) == cost


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,mode,min\nrail,rial,3\n", "line 2: no arc has 'rial'.* in 'mode'"),
        ("name,from,min\nrail,Mil,3\n", "line 2: no arc has 'Mil' .did you mean 'Mill'"),
        ("name,from,mode,min\nrail,Hub,rail,3\n", "line 2: no arc fits all of from Hub, rail"),
        ("name,carrier,min\nrail,x,3\n", "'carrier' is no column of the arcs"),
        ("name,product,min\nrail,tin,3\n", "'tin' is not among the products"),
        ("name,mode,min\nrail,rail,30%\n", "name the row that it is a share of"),
        ("name,mode,min,share of\nrail,rail,30,all\nall,,,\n", "write 30% or 0.3"),
        ("name,mode,min,share of\nrail,rail,0.3,al\nall,,1,\n", "no row has the name 'al'"),
        ("name,mode,min,max\nrail,rail,,\nroad,road,1,\n", "line 2: 'rail' has neither a min nor a max"),
        ("name,mode,min,max\nrail,rail,3,2\n", "more than its max"),
        ("name,mode,min\nrail,rail,3\nrail,road,4\n", "line 3: 'rail' has another min"),
        ("name,mode,min\nrail,rail,lots\n", "'lots' in 'min' is not a number"),
        ("name,mode\nrail,rail\n", "no 'min' or 'max' column"),
    ],
)
def test_a_faulty_constraint_is_refused(table, message):
    with pytest.raises(mofnet.InputError, match=message):
        read(constraints=table)


def test_constraints_are_found_beside_the_arcs_or_in_a_sheet_and_a_model_file_keeps_them(tmp_path, capsys):
    from mofnet.cli import main

    tables = {"net": LANES, "net_nodes": SITES, "net_constraints": "name,mode,min\nrail,rail,3\n"}
    with pd.ExcelWriter(tmp_path / "net.xlsx") as book:
        for (name, text), title in zip(tables.items(), ("Lanes", "Sites", "Quotas"), strict=True):
            (tmp_path / f"{name}.csv").write_text(text)
            pd.read_csv(io.StringIO(text)).to_excel(book, sheet_name=title, index=False)
    for name in ("net.csv", "net.xlsx"):
        assert least(mofnet.read(tmp_path / name, surplus=True)) == 32
        assert not main(["check", str(tmp_path / name), "--surplus", "-o", str(tmp_path / "net.toml")])
        assert "products: oil, salt\nconstraint 'rail': the total on 1 arc is at least 3" in capsys.readouterr().out
        assert least(mofnet.read(tmp_path / "net.toml")) == 32


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_written_tables_read_back(tmp_path, suffix, seeds):
    for seed in seeds(60):
        net = Network(**random_model(seed))
        mofnet.write(net, tmp_path / f"net.{suffix}")
        for other in (mofnet.read(tmp_path / f"net.{suffix}"), Network.from_frame(*net.to_frames())):
            assert list(other.nodes) == list(net.nodes) and (other.upper == net.upper).all(), seed
            assert least_if_any(other) == pytest.approx(least_if_any(net)), seed


def test_a_store_with_no_limit_reads_back(tmp_path):
    net = Network([0], [1], [1], [[2, 0], [0, -2]], storage=np.inf)
    mofnet.write(net, tmp_path / "net.csv")
    assert least(mofnet.read(tmp_path / "net.csv")) == 2


def test_mappings_name_products():
    supply = {"oil": {"Mill": 6, "Shop": -6}, ("Mill", "salt"): 4, ("Shop", "salt"): -4}
    net = Network(["Mill", "Hub", "Mill"], ["Hub", "Shop", "Shop"], [1, 1, 9], supply, products=["oil", "salt"])
    shared = net.replace(node_capacity={"Hub": 6})
    assert [least(each) for each in (net, shared, shared.replace(node_capacity={("Hub", "oil"): 1}))] == [20, 48, 55]
    assert least(net.replace(product={("Hub", "Shop"): "salt"})) == 8 + 54
    assert least(net.replace(constraints=LinearConstraint([0, 0, 1], lb=1))) == 27
    assert net.to_networkx().nodes["Shop"]["demand"] == {"oil": 6, "salt": 4}
    weekly = read(nodes=WEEKS)
    assert least(weekly.replace(demand={("Shop", 2, "salt"): 1})) == 26
    assert least(weekly.replace(demand={("Shop", 2): 1})) == 24
    assert least(weekly.replace(demand={("Shop", "salt"): 1})) == 20
    assert least(weekly.replace(supply={("Mill", 2, "oil"): 0}, storage={("Hub", "oil"): 2})) == 24


def test_a_whole_trip_table_is_a_product_for_each_origin():
    links = "<NUMBER OF NODES> 4\n<FIRST THRU NODE> 4\n<END OF METADATA>\n"
    links += "1 2 99 1 1;\n2 3 99 1 1;\n1 4 99 2 2;\n2 4 99 2 2;\n4 3 5 2 2;\n1 3 99 9 9;\n"
    trips = "<END OF METADATA>\nOrigin 1\n 3 : 7;\nOrigin 2\n 3 : 1;\n"
    plan = mofnet.min_cost_flow(mofnet.read(io.StringIO(links), io.StringIO(trips)), [1, 0])
    assert plan.value == 5 * 4 + 2 * 9 + 1 and set(plan.to_dict()) == {1, 2}
