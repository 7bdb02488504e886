"""What each column is taken for, however it is headed and filled. Nothing is misread in silence."""

import datetime
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mofnet
from mofnet import InputError, MofnetWarning, Network
from mofnet.formats.tables import long_text
from mofnet.network import model_of
from oracles import CASES

LANES = "P,X,4,1,9\nP,X,,5,2\nP,Y,,3,3\nQ,X,,4,4\nQ,Y,3,2,6\n"
SITES = "P,8,\nQ,4,\nX,,7\nY,,5\n"
ARCS, NODES, ONE = "from,to,capacity,cost,co2\n" + LANES, "node,supply,demand\n" + SITES, "node,supply\nP,1\nX,-1"


def read(arcs, nodes=NODES, **options):
    return mofnet.read(io.StringIO(arcs), io.StringIO(nodes), **options)


def least(net):
    return mofnet.lexicographic(net, [0]).point[0]


def rows_of(table):
    return [
        [int(cell) if cell.lstrip("-").isdigit() else cell or None for cell in line.split(",")]
        for line in table.splitlines()
    ]


def workbook(merged=(), **sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows_of(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    book.save(file)
    return io.BytesIO(file.getvalue())


def is_the_plain_network(net):
    return (least(net), net.supply.tolist(), net.costs[:, 1].tolist()) == (30, [8, -7, -5, 4], [9, 2, 3, 4, 6])


@pytest.mark.parametrize(
    "headers",
    [
        "from,to,Capacity t/week,cost,co2",
        "from,to,Weekly capacity,cost per tonne,CO2 kg/t",
        "Origin city,Destination city,Max tonnes per week,Cost to serve,Distance from port",
        "FromNode,ToNode,MaxFlow,UnitCost,CO2e",
        "from_id,to_id,lane_capacity_tons,price_eur,time_min",
        "Ship from,Ship to,Cap. [pallets],Freight rate ($),Transit days",
        "Plant,Customer,Volume limit,cost,co2",
        "node1,node2,upper bound,cost,co2",
        "bus0,bus1,Capacity MW,cost,co2",
        "Von,Nach,Wochenkapazität (t),Transportkosten,CO2-Emissionen",
        "Quelle,Ziel,Max. Menge pro Woche,Kosten in EUR,Fahrzeit min",
        "Origine,Destination,Capacité hebdomadaire,Coût par tonne,Émissions",
        "De,À,Capacité max,Prix,Durée",
        "Origen,Destino,Capacidad semanal (t),Coste,Emisiones",
        "De,Para,Capacidade por semana,Custo,Emissões",
        "Da,A,Capacità,Costo,Emissioni",
        "Van,Naar,Capaciteit per week,Kosten,Uitstoot",
        "Źródło,Cel,Przepustowość,Koszt,Emisja",
        "from,to,capacity,cost,co2\n,,t/week,EUR/t,kg/t",
        "from,to,Weekly,Per tonne,\n,,capacity,cost,co2",
        "Lane,,Capacity,Per tonne,\nfrom,to,t/week,cost,co2",
        "From,To,Max,Cost,CO2\nname,name,flow,(EUR),(kg)",
    ],
)
def test_headers_of_arcs(headers):
    assert is_the_plain_network(read(f"{headers}\n{LANES}"))


@pytest.mark.parametrize(
    "headers",
    [
        "node,supply,Demand per week",
        "Site name,Available (t),Weekly demand t",
        "Standort,Angebot,Nachfragemenge",
        "Ville,Offre disponible,Besoin par semaine",
        "Nodo,Oferta,Demanda semanal",
        "Local,Produção,Procura",
        "where,Max supply,Required tonnes",
        "node,Tonnes per week,\n,supply,demand",
    ],
)
def test_headers_of_nodes(headers):
    assert is_the_plain_network(read(ARCS, f"{headers}\n{SITES}", surplus=True))


def test_amounts_whose_side_is_told_otherwise():
    assert is_the_plain_network(read(ARCS, "node,type,quantity\nP,plant,8\nQ,Supply,4\nX,customer,7\nY,demand,5"))
    for plants, towns in (
        ("node,supply", "node,demand"),
        ("Plant,Tonnes", "Customer,Tonnes"),
        ("name,qty", "name,qty"),
    ):
        file = workbook(
            Notes="Made for the board", Lanes=ARCS, Supply=f"{plants}\nP,8\nQ,4", Demand=f"{towns}\nX,7\nY,5"
        )
        assert is_the_plain_network(net := mofnet.read(file))
    assert [len(uses) for uses in net.columns.values()] == [5, 2, 2, 0]
    with pytest.warns(MofnetWarning, match="supplies up to its 'Capacity'"):
        assert (
            least(mofnet.read(workbook(Lanes=ARCS, Plants="Plant,Capacity\nP,8\nQ,4", Towns="Town,Demand\nX,7\nY,5")))
            == 30
        )
    parts = [io.StringIO("node,supply\nP,8\nQ,4"), io.StringIO("node,demand\nX,7\nY,5")]
    assert is_the_plain_network(mofnet.read(io.StringIO(ARCS), parts))


@pytest.mark.parametrize(
    ("header", "cells", "values"),
    [
        ("cost", ["EUR 1", "EUR 5"], [1, 5]),
        ("cost", ["1,50 €", "5 EUR/t"], [1.5, 5]),
        ("cost", ["US$1.5k", "(USD 5)"], [1500, -5]),
        ("cost", ["CHF 1'200.–", "-CHF 5"], [1200, -5]),
        ("cost", ["R$ 1.234,5", "R$ 2"], [1234.5, 2]),
        ("co2", ["900 g CO2", "2 kg CO2"], [900, 2000]),
        ("co2 (kg)", ["900 g", "2"], [0.9, 2]),
        ("haul", ["12 km", "3.5km"], [12, 3.5]),
        ("time", ["9:00", "2:20:00"], [9, 7 / 3]),
        ("time (min)", ["1h30", "2 h"], [90, 120]),
        ("time", ["1 day, 2:00:00", "PT30M"], [26, 0.5]),
        ("time", ["90 min", "2 h"], [90, 120]),
        ("time", [datetime.timedelta(hours=33), datetime.time(2, 30)], [33, 2.5]),
    ],
)
def test_values_with_money_units_and_durations(header, cells, values):
    net = mofnet.read(workbook(arcs=[["from", "to", header], *(["P", "X", cell] for cell in cells)], nodes=ONE))
    assert net.objectives == (header,) and net.costs[:, 0].tolist() == values


def test_a_frame_of_durations_and_one_with_two_rows_of_headers():
    arcs = pd.DataFrame({"from": "P", "to": "X", "cost": [1, 5], "time": pd.to_timedelta([9, 2], "h")})
    assert Network.from_frame(arcs, {"P": 1, "X": -1}).costs.tolist() == [[1, 9], [5, 2]]
    arcs.columns = pd.MultiIndex.from_tuples([("from", ""), ("to", ""), ("Per tonne", "cost"), ("Per tonne", "time")])
    assert Network.from_frame(arcs, source="P", target="X", decimal=".", encoding=None).objectives == ("cost", "time")


def test_merged_cells():
    rows = [["from", "to", "Per tonne"], [None, None, "cost", "co2"], ["P", "X", 1, 9], [None, "X", 5, 2]]
    net = mofnet.read(workbook(["A1:A2", "B1:B2", "C1:D1", "A3:A4"], arcs=rows, nodes=ONE))
    assert net.objectives == ("cost", "co2") and mofnet.pareto_front(net).points.tolist() == [[1, 9], [5, 2]]


def with_column(header, cells=(1050, 1001)):
    return f"from,to,cost,{header}\nP,X,1,{cells[0]}\nP,X,5,{cells[1]}"


@pytest.mark.parametrize(
    "header",
    [
        "ShipmentID",
        "shipmentid",
        "Order no.",
        "Sendungsnummer",
        "Route #",
        "cost code",
        "origin_lat",
        "Longitude",
        "Unnamed: 0",
    ],
)
def test_identifiers_and_coordinates_are_labels(header):
    net = read(with_column(header), ONE)
    assert net.objectives == ("cost",) and net.columns["the file"][header] == "label"


def test_a_trip_takes_only_coordinates_from_the_nodes_and_survives_a_fault_in_them():
    places = "node,supply,x,y\nP,8,1,2\nX,-8,3,4\n" + "".join(f"far {k},0,{k},0\n" for k in range(20))
    net = read(ARCS, places, source="P", target="X")
    assert net.supply.max() == 1 and model_of(net).coordinates[net.nodes.index("X")].tolist() == [3, 4]
    with pytest.warns(MofnetWarning, match="coordinates are left out"):
        assert model_of(read(ARCS, places.replace("3,4", "3?,4"), source="P", target="X")).coordinates is None


@pytest.mark.parametrize(
    "header", ["NOx (kg)", "Number of stops", "Risk index", "hours", "noise", "lead time", "min time"]
)
def test_other_numbers_are_objectives(header):
    with warnings.catch_warnings(action="ignore" if header == "min time" else "error"):
        assert read(with_column(header), ONE).objectives == ("cost", header)


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("min", (0, 1), "'min' is ambiguous.*--objectives.*--lower-column"),
        ("Capacity cost", (3, 2), "'Capacity cost' is taken as an objective.*--capacity-column"),
        ("Capacity used", (3, 2), "'Capacity used' is taken as a label.*--capacity-column"),
        ("volume", (3, 2), "'volume' is taken as an objective, but looks like an amount"),
        ("from_x", (3, 2), "looks like a coordinate.*--objectives"),
        ("Year", (2025, 2026), "'Year' is taken as a label"),
        ("Reactance", (90, 80), "does not model"),
        ("Fixed slots", (90, 80), "'slots' is no objective"),
        ("co2", ("", ""), "'co2' is empty"),
        ("Source", ("P", "X"), "'from' is taken as 'from', but 'Source' fits as well. --from-column"),
    ],
)
def test_a_doubt_names_the_column_and_the_flag(header, cells, message):
    with pytest.warns(MofnetWarning, match=message):
        read(with_column(header, cells), ONE)
    assert read(with_column(header, cells), ONE, labels=[header]).objectives == ("cost",)


def test_minutes_can_be_an_objective():
    net = read(with_column("min", (3, 2)), "node,supply\nP,10\nX,-10", objectives=["cost", "min"])
    assert mofnet.pareto_front(net).points[[0, -1]].tolist() == [[10, 30], [50, 20]]


def test_chosen_objectives_drop_no_capacity():
    assert least(read("from,to,Capacity t/week,cost,co2\n" + LANES, objectives=["cost", "co2"])) == 30
    with pytest.warns(MofnetWarning, match="'capacty' is taken as a label.*--capacity-column"):
        read("from,to,capacty,cost,co2\n" + LANES, objectives=["cost"])


def test_the_data_settles_between_columns():
    assert least(read("Origin,Destination,cost,Source\nP,X,1,quote 2024", ONE)) == 1
    assert least(read("Source,Origin,Origin country,To,cost\nquote,P,PT,X,1", ONE)) == 1
    for nodes in ("id,name,supply\nP,Porto,1\nX,Xian,-1", "id,name,supply\n1,P,1\n2,X,-1"):
        assert read("from,to,cost\nP,X,1", nodes).nodes == ("P", "X")
    assert (
        least(read("from,to,Capacity type,capacity,cost,co2\n" + LANES.replace("X,", "X,a,").replace("Y,", "Y,b,")))
        == 30
    )


@pytest.mark.parametrize(
    ("arcs", "nodes", "message"),
    [
        (with_column("price", ("EUR 1", "USD 5")), ONE, "line 3: 'USD 5' in 'price' is not in eur"),
        (with_column("price", ("ask", "EUR 5")), ONE, "line 2: 'ask' in 'price' is not a number"),
        (with_column("time", ("3-5 days", "2 days")), ONE, "line 2: '3-5 days' in 'time' is not a number"),
        (
            with_column("Capacity summer,Capacity winter", ("1,2", "3,4")),
            ONE,
            "both.*could be the capacity.*--capacity-column",
        ),
        (ARCS, "node,supply,Demand low,Demand high\nP,1,,\nX,,1,2", "could be the demand.*--demand-column"),
        (ARCS, "node,amount\nP,1\nX,1", "is 'amount' a supply or a demand"),
        (with_column("two way", ("yes", "maybe")), ONE, "line 3: 'maybe' in 'two way' is neither yes nor no"),
    ],
)
def test_what_stays_unclear_is_refused(arcs, nodes, message):
    with pytest.raises(InputError, match=message):
        read(arcs, nodes)


def test_networks_that_look_like_mistakes():
    with pytest.warns(MofnetWarning, match="no node has any demand.*'Wanted'.*--demand-column|'Wanted' is left out"):
        read(ARCS, "node,supply,Wanted\n" + SITES, surplus=True)
    with pytest.warns(MofnetWarning, match="'Coimb..' is a dead end.*'Coimb..'"):
        read("from,to,cost\nP,Coimbra,1\nCoimbar,X,1\nP,X,9", ONE)
    read("from,to,cost\nP,Depot A,1\nDepot B,X,1\nP,Hub 12,1\nHub 13,X,1\nP,X,9", ONE)
    with pytest.warns(
        MofnetWarning, match="'supply .t.' is in t, but 'capacity .kg.' in kg. All amounts are converted"
    ):
        read(with_column("capacity (kg)"), ONE.replace("supply", "supply (t)"))
    with pytest.warns(MofnetWarning, match="line 6: no arc touches node 'Idle'"):
        assert least(read(ARCS, NODES + "Idle,3,\n", surplus=True)) == 30


def test_a_hub_keeps_to_its_capacity():
    assert (
        least(read("from,to,cost\nP,Hub,1\nHub,X,1\nP,X,9", "node,supply,demand,capacity\nP,5,,\nHub,,,2\nX,,5,")) == 31
    )


@pytest.mark.parametrize("odd", ["", "\n", "# a note\n", ",,,,,\n", '"a\nb",7,1,2.5,,x\n', "007,1,3,1 000.5,2 t,\n"])
def test_all_readers_of_text_agree(monkeypatch, tune, odd):
    random = np.random.default_rng(0)
    lines = [f"{a},0{b},{c},{c / 8},{b or ''},m{a}\n" for a, b, c in random.integers(9, size=(400, 3))]
    arcs, nets = "from,to,cost,co2,capacity,mode\n" + "".join(lines[:300]) + odd + "".join(lines[300:]), []
    for long, arrow in ((0, True), (0, False), (10**9, False)):
        monkeypatch.setattr(long_text, "find_spec", lambda _, arrow=arrow: arrow)
        tune(long_text=long)
        nets.append(read(arcs, "node,supply\n1,1\n01,-1"))
        with pytest.raises(InputError, match=f"line {402 + odd.count(chr(10))}: 'x' in 'cost'"):
            read(arcs + "1,2,x,1,1,m\n", "node,supply\n1,1\n01,-1")
    frames = [net.flow_frame(net.upper) for net in nets]
    assert frames[0].equals(frames[1]) and frames[0].equals(frames[2]) and len(frames[0]) >= 400


EXAMPLES = {"capacity_with_unit.csv": 30, "weekly_capacity.csv": 30, "demand_per_week.csv": 30, "hub_limit.csv": 31}
EXAMPLES |= dict.fromkeys(("shipment_id.csv", "source_notes.csv", "id_and_name.csv", "far_formatting.xlsx"), 1)
EXAMPLES |= {"supply_and_demand_sheets.xlsx": 30, "long_amounts.csv": pytest.approx(4003.33, abs=0.01)}
EXAMPLES |= {name: [[1, 9], [5, 2]] for name in ("currency_code.csv", "merged_header.xlsx", "durations.xlsx")}


@pytest.mark.skipif(not CASES.exists(), reason="the outside cases are absent")
@pytest.mark.parametrize("name", EXAMPLES)
def test_files_that_were_once_misread(name):
    net = mofnet.read(CASES / "misread" / name)
    assert (mofnet.pareto_front(net).points.tolist() if isinstance(EXAMPLES[name], list) else least(net)) == EXAMPLES[
        name
    ]
