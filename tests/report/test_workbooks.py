import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mofnet
from oracles import ROOT, small_network

LANES, STOCK = ROOT / "examples/lanes.csv", ROOT / "examples/stock.csv"


def sheets_of(path):
    return pd.read_excel(path, sheet_name=None, engine="openpyxl")


def same_start(path, text):
    """Whether the first sheet starts with the columns of this CSV text."""
    rows = list(csv.reader(text.splitlines()))
    cells = openpyxl.load_workbook(path).active.values
    return [["" if cell is None else str(cell) for cell in row[: len(rows[0])]] for row in cells] == rows


def test_the_workbook_of_a_plan(command):
    words = ("mincost", LANES, "--limit", "co2=1000")
    assert command(*words, "-o", "plan.xlsx")[0] == 0 and same_start("plan.xlsx", command(*words)[1])
    sheets = sheets_of("plan.xlsx")
    lanes, facts, nodes = sheets["flow"], dict(sheets["summary"].to_numpy()), sheets["nodes"].set_index("node")
    assert lanes[["cost", "co2"]].sum().tolist() == pytest.approx([1907.7, 998.2]) == [facts["cost"], facts["co2"]]
    assert facts["price of co2"] == pytest.approx(9 / 11) and facts["status"] == "proven best within the limits"
    assert lanes.loc[1, ["capacity", "use"]].tolist() == [30, 1] and lanes["worth"].count() == 1
    assert lanes.loc[1, "worth"] == sheets["bottlenecks"].loc[0, "worth"] > 0 and np.isnan(lanes.loc[0, "capacity"])
    assert (nodes["out"] - nodes["in"]).tolist() == (nodes["supply"] - nodes["demand"]).tolist()
    for sheet in openpyxl.load_workbook("plan.xlsx"):
        assert sheet.freeze_panes == "A2" and sheet["A1"].font.bold
    sheet = openpyxl.load_workbook("plan.xlsx")["flow"]
    assert sheet.column_dimensions["E"].width > len("electric truck")
    assert [sheet[f"{column}3"].number_format for column in "ADGH"] == ["General", "#,##0", "0%", "#,##0.00"]


def test_the_workbook_of_some_points_or_of_all(command, tune):
    words = ("solve", STOCK, "--point", 3, "--point", 20)
    assert command(*words, "--flows", "two.xlsx")[0] == 0 and same_start("two.xlsx", command(*words)[1])
    sheets, front = sheets_of("two.xlsx"), mofnet.pareto_front(mofnet.read(STOCK))
    assert sheets["flows"].groupby("point")[["cost", "co2"]].sum().to_numpy().tolist() == front.points[[2, 19]].tolist()
    nodes = sheets["nodes"].query("point == 20 and stock > 0")
    assert dict(zip(zip(nodes["node"], nodes["period"], strict=True), nodes["stock"], strict=True)) == front[19].stock
    tune(workbook_priced_plans=5)
    assert command("solve", STOCK, "--flows", "all.xlsx")[0] == 0
    sheets = sheets_of("all.xlsx")
    assert sheets["flows"]["point"].max() == len(front) and "left out" in sheets["summary"]["value"].iloc[-1]


@pytest.mark.parametrize("kind", ["all", "extreme"])
def test_the_workbook_of_a_front(command, kind):
    words = ("solve", STOCK, "--kind", kind)
    assert command(*words, "-o", "front.xlsx")[0] == 0
    sheets = sheets_of("front.xlsx")
    points, steps = sheets["points"], sheets["abatement"]
    assert list(points)[:-3] == command(*words)[1].splitlines()[0].split(",")
    assert points["point"].tolist() == list(range(1, len(points) + 1))
    ends = points.set_index("point").loc[steps["to plan"]]
    assert ends["least price"].tolist() == steps["price"].tolist() and set(ends["kind"]) == {"extreme"}
    dots, line = openpyxl.load_workbook("front.xlsx")["charts"]._charts
    assert dots.series[0].xVal.numRef.f == f"'charts'!$A$2:$A${len(points) + 1}"
    assert line.series[0].yVal.numRef.f == f"'charts'!$D$2:$D${2 * len(steps) + 1}"


def test_any_front_and_any_plan_can_be_written(tmp_path):
    for seed in range(12):
        front = mofnet.pareto_front(small_network(seed, seed % 3 + 1))
        for each, rows in ((front, len(front)), (front[:0], 0), (front[0], len(front.network.tails))):
            each.to_excel(tmp_path / "any.xlsx")
            assert len(next(iter(sheets_of(tmp_path / "any.xlsx").values()))) == rows
