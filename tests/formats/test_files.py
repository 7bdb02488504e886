"""What is written reads back; what cannot be read or written is named; and the limits hold."""

import gzip
import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mofnet
from mofnet import InputError, Network
from mofnet.cli import main
from mofnet.formats import excel
from mofnet.network import model_of
from oracles import EXAMPLE_FRONT, ROOT, example, small_network

NAMES = [
    "NO (kg)",
    "index",
    "min",
    "capacity",
    "from",
    "period",
    "x",
    "supply",
    "loss",
    "a (maximize)",
    "cost  2",
    "id",
    "t",
]


def assert_same(back, net):
    assert (list(back.nodes), back.objectives, back.maximize) == (list(net.nodes), net.objectives, net.maximize)
    assert (back.surplus, back.divisible, model_of(back).labels) == (net.surplus, net.divisible, model_of(net).labels)
    for part in ("tails", "heads", "costs", "supply", "lower", "upper"):
        assert getattr(back, part).tolist() == getattr(net, part).tolist(), part


def networks():
    yield example(*np.arange(7 * len(NAMES)).reshape(-1, 7), objectives=NAMES, maximize="index", nodes="abcde")
    yield example(nodes=["Total", "#1", " a  b", ("x", 2), 5.5], surplus=True)
    yield example(nodes=["NA", "from", "1", "node", "sum"], divisible=True)
    yield example(nodes="edcba", flow_unit=0.5)
    yield Network([1], [2], [[1, 2]], [0, 0, 0, 0], nodes="abcd")
    yield Network([0] * 9, [1] * 9, range(9), [1, -1], objectives=["noise"], nodes=["Porto", "porto"])
    labels = {"mode": ["road", "NA"], "id": [7, 8], "km": ["1.50", "2"], "capacity": ["-", "=1"], "Source": ["a", ""]}
    arcs = pd.DataFrame({"from": "a", "to": "b", "cost": [1, 2], **labels})
    yield Network.from_frame(arcs, {"a": 1, "b": -1}, labels=list(labels))


@pytest.mark.parametrize("name", ["net.csv", "net.tsv.bz2", "net.xlsx", "net.min.xz"])
def test_whatever_is_written_reads_back(tmp_path, name):
    for net in (*networks(), *(small_network(seed, 1 + seed % 3) for seed in range(0 if "min" in name else 25))):
        mofnet.write(net, tmp_path / name)
        assert_same(mofnet.read(tmp_path / name), net)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mofnet.write(example(), "in.csv")
    return tmp_path


def test_no_output_replaces_an_input(folder, capsys, monkeypatch):
    (folder / "soft.csv").symlink_to("in_nodes.csv")
    (folder / "hard.csv").hardlink_to(folder / "in.csv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for words in (
        "solve in.csv -o in_nodes.csv",
        "solve in.csv --flows soft.csv",
        "solve in.csv -o hard.csv",
        f"mincost in.csv -o ../{folder.name}/in_nodes.csv",
        "represent in.csv --size 2 -o soft.csv",
        "solve in.csv --checkpoint in_nodes.csv",
        "solve - --nodes in_nodes.csv -o in.csv",
    ):
        with open("in.csv") as stream:
            monkeypatch.setattr(sys, "stdin", stream)
            assert main(words.split()) == 2 and "already an input" in capsys.readouterr().err, words
    with pytest.raises(InputError, match="both the arcs and the nodes"):
        mofnet.write(example(), "in.csv", nodes="hard.csv")
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_suffix_is_honoured_or_refused(folder, capsys):
    for name in ("f.json", "f.html", "f.npz.gz", "f.xlsx.gz", "f.txt"):
        assert main(["solve", "in.csv", "-q", "-o", name]) == 0
    assert [[row["cost1"], row["cost2"]] for row in json.loads((folder / "f.json").read_text())] == EXAMPLE_FRONT
    assert mofnet.load("f.npz.gz").points.tolist() == EXAMPLE_FRONT and "<html" in (folder / "f.html").read_text()[:200]
    assert (
        openpyxl.load_workbook(io.BytesIO(gzip.decompress((folder / "f.xlsx.gz").read_bytes())))["points"].max_row == 11
    )
    assert main(["verify", "f.npz.gz", "-q"]) == main(["report", "f.npz.gz", "-q", "-o", "g.html"]) == 0
    assert capsys.readouterr() == ("", "")
    for words in (
        "solve in.csv -o x.xls",
        "solve in.csv --flows x.npz",
        "mincost in.csv -o x.html",
        "report in.csv -o x.csv",
        "generate grid -o x.pdf",
        "solve in.csv --all-flows -o x.npz",
    ):
        assert main(words.split()) == 2 and "is written as" in capsys.readouterr().err.splitlines()[0], words
    assert not list(folder.glob("x.*"))


def test_workbooks_keep_to_the_limits_of_excel(folder, monkeypatch, capsys):
    monkeypatch.setattr(excel, "MOST_ROWS", 6)
    monkeypatch.setattr(excel, "MOST_COLUMNS", 8)
    assert main(["solve", "in.csv", "-o", "f.xlsx"]) == 0
    parts = [list(sheet.values) for sheet in openpyxl.load_workbook("f.xlsx") if sheet.title.startswith("points")]
    assert [len(part) for part in parts] == [6, 6] and [
        list(row[:2]) for part in parts for row in part[1:]
    ] == EXAMPLE_FRONT
    assert (
        main(["solve", "in.csv", "--all-flows", "-o", "g.xlsx"]) == 2
        and "holds 8 columns, not 9" in capsys.readouterr().err
    )


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv.gz"])
def test_a_full_disk_gives_one_error(folder, name):
    script = "import resource, signal, sys; from mofnet.cli import main; import mofnet.generate, openpyxl; "
    script += "signal.signal(signal.SIGXFSZ, signal.SIG_IGN); resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)); "
    script += f"sys.exit(main('generate netgen --nodes 99 --arcs 900 -o {name}'.split()))"
    run = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (2, f"error: cannot write {name}: File too large\n") and not list(
        folder.glob("*out*")
    )


def zipped(member):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(member, "from,to,cost")
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"%PDF-1.7", "a PDF document"),
        (b"SQLite format 3\0", "an SQLite database"),
        (b"<!DOCTYPE html><table>", "an HTML page"),
        (zipped("arcs.csv"), "a zip archive"),
        (zipped("word/document.xml"), "a Word document"),
        (gzip.compress(gzip.compress(b"from,to")), "packed twice"),
        (b"from,to" + b",c" * 20_000, "20,002 columns, which is past the limit of 16,384"),
        (
            b"from,to" + b"".join(b",c%d" % k for k in range(300)) + b"\na,b" + b",7" * 300,
            "300 objectives are past the limit",
        ),
        (b"p sp 2 1\na 1 2" + b" 1" * 300, "line 2: 300 objectives are past the limit of 256"),
        (b'c mofnet {"nodes":' + b"[" * 900 + b"]" * 900 + b"}\np sp 2 0", "line 1: the comment.*nested too deeply"),
        (b'c mofnet {"nodes":' + b"[" * 10**5 + b"\np sp 2 0", "line 1: the comment.*nested too deeply"),
    ],
    ids=range(11),
)
def test_what_is_not_read_is_named(data, message):
    with pytest.raises(InputError, match=message):
        mofnet.read(io.BytesIO(data), source=1, target=2)


def test_far_cells_and_errors_in_a_workbook():
    def read():
        book.save(file := io.BytesIO())
        return mofnet.read(io.BytesIO(file.getvalue()), source="a", target="b")

    book = openpyxl.Workbook()
    sheet = book.active
    for row in (["from", "to", "cost", "capacity"], ["a", "b", 1, 5]):
        sheet.append(row)
    sheet["XFD1048576"].number_format = "0.0"
    assert read().upper.tolist() == [5]
    sheet["D2"] = "#N/A"
    with pytest.raises(InputError, match="row 2: 'capacity' is an error of the spreadsheet"):
        read()
    sheet["XFD1048576"] = "stray"
    with pytest.raises(InputError, match="1,048,576 rows of 16,384 columns, which is past the limit"):
        read()


def test_an_open_document_workbook():
    def cell(value):
        kind = (
            f'"float" office:value="{value}"'
            if value != "#DIV/0!"
            else '"string" office:string-value="" calcext:value-type="error"'
        )
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    def read(capacity):
        header = "".join(
            f'<table:table-cell office:value-type="string"><text:p>{name}</text:p></table:table-cell>'
            for name in ("from", "to", "cost", "capacity")
        )
        rows = "".join(
            f"<table:table-row>{row}</table:table-row>" for row in (header, "".join(map(cell, (1, 2, 7, capacity))))
        )
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr(
                "content.xml",
                f'<office:document-content><table:table table:name="a">{rows}</table:table></office:document-content>',
            )
        return mofnet.read(io.BytesIO(file.getvalue()), source=1, target=2)

    assert read(3).upper.tolist() == [3] and read(3).nodes == (1, 2)
    with pytest.raises(InputError, match="'#DIV/0!' in 'capacity' is not a number"):
        read("#DIV/0!")


def test_an_old_excel_workbook():
    assert mofnet.min_cost_flow(mofnet.read(ROOT / "tests/data/lanes.xls.gz")).value == 5.5
