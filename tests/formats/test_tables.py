import csv
import gzip
import io

import openpyxl
import pytest

import mofnet
from oracles import example

ARCS = "from,to,capacity,cost,co2\nÉvora,Faro,1200,1500.5,3\nÉvora,Beja,,2.25,1\nBeja,Faro,800,7,-4\n"
NODES = "node,supply\nÉvora,1500\nFaro,-1500\n"
GERMAN = "from;to;capacity;cost;co2\nÉvora;Faro;1.200;1.500,5;3\nÉvora;Beja;;2,25;1\nBeja;Faro;800;7;-4\n"


def read(arcs, nodes=NODES, **options):
    return mofnet.read(
        *(io.BytesIO(data.encode() if isinstance(data, str) else data) for data in (arcs, nodes)), **options
    )


def check(net):
    assert net.nodes == ("Évora", "Faro", "Beja") and net.supply.tolist() == [1500, -1500, 0]
    assert net.costs.tolist() == [[1500.5, 3], [2.25, 1], [7, -4]] and net.upper.tolist() == [1200, float("inf"), 800]


@pytest.mark.parametrize(
    "arcs",
    [
        ARCS,
        ARCS.encode("utf-8-sig"),
        ARCS.replace(",", "\t").encode("utf-16"),
        gzip.compress(ARCS.encode()),
        GERMAN,
        ARCS.replace("co2\n", "co2\n,,t,€/t,kg/t\n"),
        "sep=;\n" + GERMAN.replace("1.500", "1\u202f500").replace("\n", "\r\n"),
        ARCS.replace("1200", '"1,200"').replace("1500.5", '"€1,500.50"').replace("-4", "(4)"),
        "Lanes, winter 2026\n\n" + ARCS.replace("\n", "\n,,,,\n"),
        ARCS.replace(",", " , ").replace("É", "E\u0301"),
        ARCS.replace("from,to,capacity", "Origin,DESTINATION,Capacity (t)"),
        ARCS.replace("from,to", "source,target").replace("\n", ",\n"),
        "".join(
            f"{key},{line},{note}\n"
            for key, line, note in zip(["id", 1, 2, 3], ARCS.split(), ["mode", "road", "rail", ""], strict=True)
        ),
    ],
)
def test_files_as_people_save_them(arcs):
    check(read(arcs))


@pytest.mark.parametrize(
    "nodes", ["Node;Demand\nÉvora;-1500\nFaro;1500", "name,supply,demand\nÉvora,1500,\nFaro,,1500\nBeja,0.1,0.1"]
)
def test_supply_or_demand_or_both(nodes):
    check(read(ARCS, nodes))


def test_guesses_are_announced():
    with pytest.warns(mofnet.MofnetWarning, match="line 2.*Windows-1252"):
        check(read(ARCS.encode("cp1252")))
    with pytest.warns(mofnet.MofnetWarning, match="line 5: 'Total' is taken as a footer"):
        check(read(ARCS + "Total,,2000,,\n"))
    with pytest.warns(mofnet.MofnetWarning, match="line 1.*Windows-1252"):
        check(read(b"Price in \x80\n" + ARCS.encode()))
    with pytest.warns(mofnet.MofnetWarning, match="'Évora' and 'EVORA.' look alike"):
        read(ARCS.replace("Évora,Beja", "EVORA.,Beja"))
    with pytest.warns(mofnet.MofnetWarning, match="'capacty' is taken as an objective"):
        read(ARCS.replace("capacity", "capacty").replace(",,", ",9,"))
    check(read(ARCS.encode("cp850"), NODES.encode("cp850"), encoding="cp850"))


def test_columns_can_be_named_and_objectives_chosen():
    net = read(
        ARCS.replace("from,to,capacity", "de,para,limite"), columns={"from": "de", "to": "para", "capacity": "limite"}
    )
    check(net)
    net = read(ARCS, objectives=["CO2"], maximize="co2")
    assert net.objectives == net.maximize == ("co2",)


def test_an_ambiguous_number_is_not_guessed():
    arcs = "from;to;cost\nÉvora;Faro;1.200\n"
    with pytest.raises(mofnet.InputError, match="line 2: '1.200' in 'cost' could be 1.2 or 1200.*--decimal"):
        read(arcs)
    assert [read(arcs, decimal=mark).costs[0, 0] for mark in ".,"] == [1.2, 1200]
    with pytest.warns(mofnet.MofnetWarning, match="'1.200' in 'cost' is read as 1.2, with the decimal mark of another"):
        assert read(arcs, NODES.replace("1500", "1.5")).costs[0, 0] == 1.2
    assert read(arcs, NODES.replace(",", ";").replace("1500", "1,5")).costs[0, 0] == 1200


@pytest.mark.parametrize(
    ("arcs", "nodes", "message"),
    [
        (ARCS.replace("2.25", "two"), NODES, "line 3: 'two' in 'cost' is not a number"),
        (ARCS.replace("2.25", ""), NODES, "line 3: 'cost' has no value"),
        (ARCS.replace("2.25", "NaN"), NODES, "line 3: 'NaN' in 'cost' is not a number"),
        (ARCS.replace("800", "#N/A"), NODES, "line 4: '#N/A' in 'capacity' is not a number"),
        (ARCS, NODES.replace("-1500", "NaN"), "line 3: 'NaN' in 'supply' is not a number"),
        (ARCS, "node,supply", "no rows under its header"),
        (ARCS.replace("1200", "1,200"), NODES, "line 2: there are 6 cells under 5 headers"),
        (ARCS.replace("800", "-8"), NODES, "line 4: its capacity is less"),
        (ARCS.replace("Beja,Faro", ",Faro"), NODES, "line 4: 'from' is empty"),
        (ARCS.replace("Évora,Beja", '"Évora,Beja'), NODES, "line 3: a quotation mark"),
        (ARCS.replace("co2", "demand"), NODES, "belong to nodes"),
        (ARCS.replace("co2", "cost"), NODES, "2 columns named 'cost'"),
        (ARCS.replace("from", "xx"), NODES, "no 'from' column: it has xx, to.*--from-column"),
        (ARCS, NODES.replace("Faro", "Farro"), r"line 3: no arc touches node 'Farro' \(did you mean 'Faro'\?\)"),
        (ARCS, NODES + "Faro,3\n", "line 4: node 'Faro' is listed twice"),
        ("", NODES, "is empty"),
        (b"\x89PNG\0\0\xff\x01" * 9, NODES, "is a picture"),
        (gzip.compress(ARCS.encode())[:30], NODES, "damaged"),
        (b"PK\x03\x04 broken", NODES, "not a readable xlsx"),
    ],
)
def test_a_fault_gives_its_place_and_cause(arcs, nodes, message):
    with pytest.raises(mofnet.InputError, match=message):
        read(arcs, nodes)


def test_a_workbook_with_titles_and_other_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for title, text in (("Depots", NODES), ("Lanes", ARCS)):
        sheet = book.create_sheet(title)
        for row in [[title], [], *csv.reader(text.split())]:
            sheet.append(
                [None, *(float(cell) if cell[-1:].isdigit() and cell != "co2" else cell or None for cell in row)]
            )
    book.save(tmp_path / "plan.xlsx")
    check(mofnet.read(tmp_path / "plan.xlsx"))
    sheet["D4"] = "=2*600"
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(mofnet.InputError, match="sheet 'Lanes', row 4: 'capacity' is a formula with no stored value"):
        mofnet.read(tmp_path / "plan.xlsx")


@pytest.mark.parametrize("name", ["net.csv", "net.tsv", "net.csv.gz", "net.xlsx"])
def test_names_stay_text_and_read_back(tmp_path, name):
    names = ["=1+1", "@x", "-a, b", "007", "'+q"]
    net = example(
        [0.1] * 7,
        range(7),
        lower=[1] + [0] * 6,
        upper=[None] * 6 + [9],
        nodes=names,
        objectives=["=c", "t"],
        maximize="t",
    )
    mofnet.write(net, tmp_path / name)
    back = mofnet.read(tmp_path / name)
    assert (back.nodes, back.objectives, back.maximize) == (net.nodes, net.objectives, net.maximize)
    assert all((getattr(back, part) == getattr(net, part)).all() for part in ("costs", "supply", "lower", "upper"))
    if name == "net.xlsx":
        assert all(
            cell.data_type != "f" for sheet in openpyxl.load_workbook(tmp_path / name) for row in sheet for cell in row
        )
    if name == "net.csv":
        assert not any(
            cell.startswith(tuple("=@-+"))
            for row in csv.reader((tmp_path / name).read_text().splitlines())
            for cell in row
        )
