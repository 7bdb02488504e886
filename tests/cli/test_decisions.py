import csv

import pytest

import mofnet
from oracles import ROOT, changed, example

LANES = ROOT / "examples/lanes.csv"


@pytest.fixture(autouse=True)
def five(command):
    mofnet.pareto_front(example(objectives=["cost", "co2"])).save("five.npz")


def records(text):
    return list(csv.DictReader(text.splitlines()))


def test_a_limit_comes_with_its_price_and_a_price_with_its_plan(command):
    assert "0.7778 in cost for each unit more of co2" in command("mincost", "five.npz", "--limit", "co2=120")[2]
    assert "loosening it gains nothing" in command("mincost", "five.npz", "--limit", "co2=900")[2]
    assert "cost 125, co2 105; weighted total 230" in command("mincost", "five.npz", "--price", "co2=1")[2]
    assert "cost 96, co2 144" in command("mincost", "five.npz", "--price", "cost=2")[2]


def test_abatement(command, tmp_path):
    code, out, err = command("abatement", "five.npz", "--plot", "steps.svg")
    assert code == 0 and "3 steps" in err and (tmp_path / "steps.svg").stat().st_size > 5000
    assert [(row["to plan"], row["co2 saved"]) for row in records(out)] == [("4", "12"), ("9", "27"), ("10", "6")]
    assert records(command("abatement", "five.npz", "--cut", "cost")[1])[0]["cost saved"] == "11"
    assert (
        records(command("abatement", LANES)[1])[1]["shifts"] == "Sines -> Lisboa (rail) +30; Sines -> Lisboa (road) -30"
    )


def test_compare_and_ranges(command):
    forth, back = (command("compare", "five.npz", "--points", points) for points in ("4,9", "9,4"))
    assert forth[2] == back[2] == "Raising cost by 21 lowers co2 by 27. Each unit of co2 saved takes 0.7778 of cost.\n"
    assert sum(int(row["cost"]) for row in records(forth[1])) == 21 and "plan 9" in records(back[1])[0]
    code, out, err = command("ranges", "five.npz", "--points", "4-9")
    expected = mofnet.load("five.npz")[3:9].flow_ranges()
    assert code == 0 and "6 plans" in err and [int(row["most"]) for row in records(out)] == expected["most"].tolist()


def test_the_tables_of_one_plan(command, tmp_path):
    code, out, _ = command("solve", LANES, "--point", 40, "--bottlenecks", "-", "--marginal-costs", "costs.csv")
    assert code == 0 and [row["mode"] for row in records(out)] == ["rail"]
    same = command("mincost", LANES, "--limit", "co2=996.8", "--marginal-costs", "-")[1]
    assert (tmp_path / "costs.csv").read_text() == same and len(records(same)) == 8


def test_a_terminal_gets_plans_and_prices_in_words(on_terminal):
    said = on_terminal("solve", LANES, "--point", 40)
    assert "plan 40 (unsupported): cost 1908.5, co2 996.8" in said and "counting each unit of co2" in " ".join(
        said.split()
    )
    assert on_terminal("solve", LANES, "--kind", "extreme").split()[-2:] == ["extreme", "391.5"]


def test_represent_says_when_the_ranges_are_uneven(command):
    mofnet.write(changed(example(), costs=example().costs * [1, 100]), "uneven.min")
    assert "note: the range of cost2 is" in command("represent", "uneven.min", "--size", 3)[2]
    assert "note" not in command("represent", "uneven.min", "--size", 3, "--relative")[2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("mincost five.npz --price co2", "OBJECTIVE=NUMBER"),
        ("mincost five.npz --price co2=1 --limit co2=3", "--limit does not go with --price"),
        ("mincost five.npz --bottlenecks - --marginal-costs -", "only one table"),
        ("solve five.npz --bottlenecks full.csv", "choose it with --point"),
        ("compare five.npz --points 3", "two numbers"),
        ("compare five.npz --points 3,11", "there is no point 11"),
        ("ranges five.npz --points 0-4", "there is no point 0"),
        ("abatement five.npz --cut co3", "did you mean 'co2'"),
        ("abatement five.npz -o steps.png", "a table is written as"),
    ],
)
def test_mistakes_are_named(command, words, message):
    code, out, err = command(*words.split())
    assert (code, out) == (2, "") and message in err
