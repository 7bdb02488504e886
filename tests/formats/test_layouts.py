"""The layouts and columns that planners use. Each right value is worked out by hand, and holds through a model file."""

import json
import warnings
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import mofnet
from oracles import CASES

TWO_RATES = "from,to,cost,capacity/Mill,Town,2,10/Mill,Town,9,"  # ten cheap units a period
DEPOT = "site,supply,demand/Mill,5,/Town,,5"
STORE = "storage,holding cost/Mill,,30,,,/Town,,,,20,1"


def seasons(header, *periods):
    """Demands of 5, 10 and 20 cost 115 in this order, and in no other. They are listed backwards."""
    rows = "".join(f"/Town,{period},,{need},," for period, need in zip(periods, (20, 10, 5), strict=True))
    return f"site,{header},supply,demand,{STORE}{rows}"


# A text has / between its rows. A dictionary is a workbook. The first file is the input, and "nodes" go with --nodes.
TABLES = {
    "German months": ({"a": TWO_RATES, "nodes": seasons("Monat", "März", "Februar", "Januar")}, 115),
    "months over the new year": ({"a": TWO_RATES, "nodes": seasons("month", "Jan", "Dec", "Nov")}, 115),
    "months with short years": ({"a": TWO_RATES, "nodes": seasons("month", "Jan-27", "Dec-26", "Nov-26")}, 115),
    "quarters": ({"a": TWO_RATES, "nodes": seasons("quarter", "Q1 2027", "Q4 2026", "Q3 2026")}, 115),
    "weekdays": ({"a": TWO_RATES, "nodes": seasons("day", "Fri", "Thu", "Wed")}, 115),
    "ISO weeks": ({"a": TWO_RATES, "nodes": seasons("week", "2027-W01", "2026-W53", "2026-W52")}, 115),
    "times of day": ({"a": TWO_RATES, "nodes": seasons("time", "10:00", "09:00", "08:00")}, 115),
    "numbered names": ({"a": TWO_RATES, "nodes": seasons("period", "Shift 11", "Shift 10", "Shift 9")}, 115),
    "dates in words": ({"a": TWO_RATES, "nodes": seasons("date", "1 Feb 2027", "31 Jan 2027", "30 Jan 2027")}, 115),
    "groups above a header of weeks": (
        {
            "a": TWO_RATES,
            "nodes": "Details,,Values,,,/" + seasons("Week ending", "2027-01-10", "2027-01-03", "2026-12-27"),
        },
        115,
    ),
    "two spellings": (
        {"a": TWO_RATES, "nodes": "site,month,supply,demand/Mill,January,4,/Mill,February,6,/Town,Jan,,4/Town,Feb,,6"},
        20,
    ),
    "a column for each month": (
        {"a": TWO_RATES, "nodes": "site,supply,Demand Jan,Demand Feb,Total demand/Mill,30,,,/Town,,5,20,25"},
        120,
    ),
    "a kind for each row": ({"a": TWO_RATES, "nodes": "site,type,Q1,Q2/Mill,supply,30,30/Town,demand,5,20"}, 120),
    "a column for each site": (
        {"a": {"routes": TWO_RATES, "plants": "site,supply/Mill,30", "demand": "hour,Town/1,5/2,20"}},
        120,
    ),
    "numbered columns under a title": (
        {"a": {"routes": TWO_RATES, "plants": "site,supply/Mill,30", "s": "Demand//Site,1,2,3/Town,5,20,1"}},
        122,
    ),
    "capacity for each week": (
        {
            "a": "from,to,cost,cap W1,cap W2/Mill,Town,2,1,10/Mill,Town,9,,",
            "nodes": "site,week,supply,demand/Mill,,30,/Town,1,,5/Town,2,,5",
        },
        48,
    ),
    "lead time in hours": (
        {
            "a": "from,to,cost,lead time (h)/Mill,Town,2,48/Mill,Town,9,0",
            "nodes": "site,day,supply,demand/Mill,,9,/Town,1,,1/Town,2,,1/Town,3,,1",
        },
        20,
    ),
    "a yearly capacity": (
        {
            "a": "from,to,cost,annual capacity/Mill,Town,2,24/Mill,Town,9,",
            "nodes": "site,month,supply,demand/Mill,,9,/Town,Jan,,3/Town,Feb,,3",
        },
        26,
    ),
    "thousands": (
        {
            "a": "from,to,cost,capacity (t)/Mill,Town,2,1500/Mill,Town,9,",
            "nodes": "site,supply (thousand t),demand (thousand t)/Mill,2,/Town,,2",
        },
        7500,
    ),
    "a status": (
        {"a": "from,to,cost,Status/Mill,Town,2,Closed/Mill,Town,,closed/Mill,Town,9,Open", "nodes": DEPOT},
        45,
    ),
    "ones and zeros": ({"a": "from,to,cost,available/Mill,Town,2,0/Mill,Town,9,1", "nodes": DEPOT}, 45),
    "a closed site": (
        {"a": "from,to,cost/Mill,Town,2/Far,Town,9", "nodes": "site,supply,demand,closed/Mill,5,,yes/Far,5,,/Town,,5,"},
        45,
    ),
    "against the digitised way": ({"a": "from,to,cost,oneway/Town,Mill,3,-1/Mill,Town,9,yes", "nodes": DEPOT}, 15),
    "Gephi's types": (
        {"a": "Source,Target,Type,Weight/Town,Mill,Undirected,3/Mill,Town,Directed,9", "nodes": DEPOT},
        15,
    ),
    "GMNS flags": ({"a": "from_node_id,to_node_id,dir_flag,length/Town,Mill,0,3/Mill,Town,1,9", "nodes": DEPOT}, 15),
    "stock at the start, and safety stock": (
        {
            "a": TWO_RATES,
            "nodes": "site,week,supply,demand,initial inventory,safety stock,holding cost"
            "/Mill,,30,,,,/Town,,,,4,3,1/Town,1,,5,,,/Town,2,,5,,,",
        },
        15,
    ),
    "lost sales": (
        {"a": "from,to,cost/Mill,Town,2", "nodes": "site,supply,demand,Cost of lost sales/Mill,3,,/Town,,5,7"},
        20,
    ),
    "a margin": ({"a": "from,to,Gross margin/Mill,Town,2/Mill,Town,9", "nodes": DEPOT}, 45),
    "a sheet for each stage": (
        {
            "a": {
                "in": "Plant,Warehouse,Cost/Mill,Hub,1",
                "out": "Warehouse,Customer,Freight rate/Hub,Town,2",
                "sites": DEPOT,
            }
        },
        15,
    ),
    "a file for each mode": (
        {"rail": "from,to,cost/Mill,Hub,1", "road": "from,to,cost/Hub,Town,2", "nodes": DEPOT},
        15,
    ),
    "nodes under the arcs": ({"a": f"Lanes/from,to,cost/Mill,Town,2//Sites/{DEPOT}"}, 10),
    "a matrix for each mode": (
        {"a": {"Road": ",X,Y,Supply/P,4,6,10/Q,5,3,10/Demand,12,8,", "Rail": ",X,Y/P,*,1/Q,-,-"}},
        66,
    ),
    "a square of distances": (
        {"a": "From \\ To,Mill,Hub,Town/Mill,0,1,9/Hub,1,0,2/Town,9,2,0", "nodes": DEPOT},
        15,
    ),
    "a bare matrix with its sinks down the side": (
        {"a": ",P,Q/X,4,5/Y,6,3", "nodes": "site,supply,demand/P,10,/Q,10,/X,,12/Y,,8"},
        74,
    ),
    "a Solver sheet": (
        {
            "a": {
                "Sheet1": ",Transport plan//,Unit cost,X,Y/,P,4,6/,Q,5,3//,Shipments,X,Y,,Total out,,Supply"
                "/,P,0,0,,0,<=,10/,Q,0,0,,0,<=,10//,Total in,0,0/,,>=,>=/,Demand,12,8,,,,Total cost/,,,,,,,0"
            }
        },
        74,
    ),
    "a Solver sheet with headings": (
        {
            "a": {
                "Model": "Unit shipping costs/,,To/,,A,B/From,P,4,6/,Q,5,3//Shipping plan/,,To/,,A,B,Shipped,,Capacity"
                "/From,P,10,0,10,<=,10/,Q,2,8,10,<=,10/,Received,12,8/,Demand,12,8//Total cost,74"
            }
        },
        74,
    ),
    "lists under a matrix": ({"a": "Costs/,A,B/P,4,6/Q,5,3//Plant,Supply/P,10/Q,10//Customer,Demand/A,12/B,8"}, 74),
    "two stages in one file": ({"a": "Plant to DC,H,K,Supply/P,1,4,10//DC to store,A,B/H,1,1/K,1,1/Demand,5,5,"}, 20),
    "a matrix of profits": ({"a": "Profit,A,B,Supply/P,4,6,10/Q,5,3,10/Demand,12,8,"}, 106),
    "weeks with totals": (
        {
            "a": {
                "lanes": TWO_RATES,
                "Supply": "Plant,Week 1,Week 2,Total/Mill,30,30,60",
                "Demand": "Store,Week 1,Week 2/Town,5,20",
            }
        },
        120,
    ),
    "matrices side by side": ({"a": "Cost,X,Y,Supply,,CO2,X,Y/P,4,6,10,,P,9,1/Q,5,3,10,,Q,1,9/Demand,12,8"}, 74),
    "a capacity at the hubs": (
        {"a": {"in": ",H,K,Supply/P,1,4,10", "out": ",X,Y,Capacity/H,1,1,6/K,1,1,9/Demand,5,5,"}},
        32,
    ),
    "a bare matrix and a list": (
        {"a": {"in": "from,to,cost/Mill,P,0/Mill,Q,1", "out": ",Town/P,4/Q,2", "n": DEPOT}},
        15,
    ),
}


def written(files):
    """The arguments of the command."""
    arguments = []
    for name, content in files.items():
        if isinstance(content, str):
            Path(path := f"{name}.csv").write_text(content.replace("/", "\n"), encoding="utf-8")
        else:
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows.split("/"):
                    sheet.append([int(cell) if cell.isdigit() else cell or None for cell in row.split(",")])
            book.save(path := f"{name}.xlsx")
        arguments += ["--nodes", path] if name == "nodes" else [path]
    return arguments


def first_total(out):
    return float(out.splitlines()[1].split(",")[0])


def check_model_file(command, arguments, out):
    Path("models").mkdir()
    assert command("check", *arguments, "-o", "models/model.toml")[0] == 0
    assert command("solve", "models/model.toml")[:2] == (0, out)


@pytest.mark.parametrize("name", TABLES)
def test_a_layout_is_read_rightly_and_with_no_warning(command, name):
    arguments = written(TABLES[name][0])
    code, out, err = command("solve", *arguments, "--strict")
    assert code == 0 and first_total(out) == TABLES[name][1], err
    check_model_file(command, arguments, out)


@pytest.mark.parametrize(
    ("files", "told"),
    [
        ({"a": "from,to,cost,pallets/Mill,Town,2,7", "nodes": DEPOT}, "'pallets'"),
        ({"a": "from,to,cost,chilled/Mill,Town,2,yes", "nodes": DEPOT}, "'chilled'"),
        ({"a": TWO_RATES, "nodes": "site,supply,demand,staff/Mill,5,,3/Town,,5,4"}, "'staff'"),
        ({"a": {"lanes": TWO_RATES, "sites": DEPOT, "extra": "what,how much/tax,3/duty,4"}}, "'extra'"),
        ({"a": TWO_RATES, "nodes": seasons("period", "dry", "mild", "wet")}, "order of the periods"),
        ({"a": TWO_RATES, "nodes": seasons("month", "Jun", "Feb", "Jan")}, "between Feb and Jun"),
        ({"a": "from,to,cost,lead time (days)/Mill,Town,2,0", "nodes": seasons("period", 3, 2, 1)}, "length"),
        ({"a": "from,to,cost,daily capacity/Mill,Town,2,50", "nodes": seasons("month", 3, 2, 1)}, "per day"),
        ({"a": "from,to,rail cost,road cost/Mill,Town,2,3", "nodes": DEPOT}, "two modes"),
        (
            {"a": TWO_RATES, "nodes": "site,week,supply,demand,holding cost/Mill,,9,,/Town,1,,5,1/Town,2,,5,1"},
            "storage",
        ),
    ],
)
def test_what_is_not_understood_gets_a_warning_or_a_refusal(command, files, told):
    arguments = written(files)
    code, _, err = command("solve", *arguments)
    assert code == 0 and any(line.startswith("warning") and told in line for line in err.splitlines()), err
    code, out, err = command("solve", *arguments, "--strict")
    assert (code, out) == (2, "") and told in err


def shared_cases():
    index = CASES / "tables/index.json"
    return json.loads(index.read_text()) if index.exists() else {}


@pytest.mark.parametrize("name", shared_cases())
def test_the_shared_tables(command, name):
    case = shared_cases()[name]
    arguments = [str(path) if (path := CASES / "tables" / word).exists() else word for word in case["arguments"]]
    code, out, err = command("solve", *arguments)
    said = " ".join(line for line in err.splitlines() if line.startswith(("warning", "error")))
    said = said.replace(arguments[0].rpartition(".")[0], "")
    if code or first_total(out) != case["best"]:
        assert code in (0, 2) and any(text in said for text in case["named"]), err
    else:
        check_model_file(command, arguments, out)


def test_a_pandas_index_and_a_clock_change_in_parquet(tmp_path):
    hours = pd.date_range("2026-10-25 02:00+02:00", periods=2, freq="h").tz_convert("Europe/Berlin")
    nodes = pd.DataFrame({"site": [1, 1, 2, 2], "hour": [*hours, *hours], "supply": [3, 3, -1, -2]})
    nodes.to_parquet(tmp_path / "nodes.parquet")
    arcs = pd.DataFrame({"to": [2], "cost": [5], "mode": ["rail"]}, pd.RangeIndex(1, 2, name="from"))
    arcs.to_parquet(tmp_path / "arcs.parquet")
    arcs.reset_index().to_parquet(tmp_path / "parts", partition_cols=["mode"])
    for name in ("arcs.parquet", "parts"):
        assert mofnet.min_cost_flow(mofnet.read(tmp_path / name, tmp_path / "nodes.parquet")).value == 15


def test_graphs_mean_what_they_do_to_networkx(tmp_path):
    graph = nx.DiGraph()
    graph.add_nodes_from([("n0", {"name": "Mill", "demand": -2}), ("n1", {"name": "Town", "demand": 2, "weight": 7})])
    graph.add_edge("n0", "n1", weight=3, capacity=float("nan"), r=1, g=2, b=3)
    nx.write_graphml(graph, path := tmp_path / "graph.graphml")
    assert mofnet.min_cost_flow(mofnet.read(path)).value == 6
    for ends in (("Mill", "Town"), ("n0", "n1")):
        assert mofnet.read(path, source=ends[0], target=ends[1]).nodes == ends
    data = {"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"source": "b", "target": "a"}]}
    (path := tmp_path / "graph.json").write_text(json.dumps(data))
    with warnings.catch_warnings(action="ignore"):
        assert mofnet.min_cost_flow(mofnet.read(path, source="a", target="b")).value == 1


def test_tntp_with_sparse_ids_and_empty_cells(tmp_path):
    links = "\t70\t90\t\t4\t1\t0.15\t4\t\t0\t1\t;\n\t90\t80\t9\t3\t1\t0.15\t4\t50\t0\t1\t;\n"
    (tmp_path / "net.tntp").write_text(f"<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n{links}")
    (tmp_path / "node.tntp").write_text("id,lat,lon\n70,1,2\n80,3,4\n90,5,6\n")
    net = mofnet.read(tmp_path / "net.tntp", tmp_path / "node.tntp", source=70, target=80)
    assert list(net.nodes) == [70, 80, 90] and mofnet.lexicographic(net).point.tolist() == [7, 2]


@pytest.mark.parametrize("weeks", [[*range(1, 30), *range(31, 53)], [*range(40, 53), *range(1, 20)], [3, 1, 2]])
def test_a_year_with_a_gap_is_not_taken_to_start_there(weeks):
    nodes = pd.DataFrame({"site": "Town", "week": weeks, "demand": 0, "supply": 0})
    with pytest.warns(mofnet.MofnetWarning, match="no node has any demand"):
        net = mofnet.Network.from_frame(pd.DataFrame({"from": ["Mill"], "to": ["Town"], "cost": [1]}), nodes)
    assert [week for _, week in net.nodes[::2]] == (weeks if len(weeks) > 3 else [1, 2, 3])


def test_the_nodes_of_yed_go_by_their_labels(tmp_path):
    node = '<node id="n{}"><data key="g"><y:ShapeNode><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode></data></node>'
    (path := tmp_path / "drawn.graphml").write_text(
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">'
        '<key id="g" for="node" yfiles.type="nodegraphics"/><key id="c" for="edge" attr.name="cost"/>'
        f'<graph edgedefault="directed">{node.format(0, "Mill")}{node.format(1, "Town")}'
        '<edge source="n0" target="n1"><data key="c">4</data></edge></graph></graphml>'
    )
    net = mofnet.read(path, source="Mill", target="Town", strict=True)
    assert net.nodes == ("Mill", "Town") and mofnet.min_cost_flow(net).value == 4


@pytest.mark.parametrize("names", ["Lisbon,Porto", "Lisboa,Oporto"])
def test_a_second_matrix_under_other_names_is_not_dropped_in_silence(tmp_path, names):
    (path := tmp_path / "both.csv").write_text(
        f"COST,LISBON,PORTO,SUPPLY\nP,4,6,10\nQ,5,3,10\nDemand,12,8,\n\nCO2,{names},\nP,9,1,\nQ,1,9,\n"
    )
    with pytest.raises(mofnet.InputError, match=f"line 6: the numbers under {names[:6]}.* are left out"):
        mofnet.read(path, strict=True)
