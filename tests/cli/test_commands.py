import csv
import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mofnet
from mofnet.algorithms.constrained.root_node import RootNode
from mofnet.experiments import regression
from oracles import EXAMPLE_FRONT, ROOT, example

ARCS, NODES = ROOT / "examples/lanes.csv", ROOT / "examples/lanes_nodes.csv"


@pytest.fixture(autouse=True)
def five(command):
    mofnet.write(example(objectives=["cost", "co2"]), "five.min")


def table(text):
    return list(csv.reader(text.splitlines()))


def points(text):
    return [[int(cell) for cell in row[:2]] for row in table(text)[1:]]


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False, **options)


def test_solve_pipes_csv_and_talks_on_standard_error(command):
    code, out, err = command("solve", "five.min")
    assert code == 0 and table(out)[0] == ["cost", "co2", "kind"] and points(out) == EXAMPLE_FRONT
    assert "objectives: cost, co2" in err and "10 points" in err and "pivots" not in err
    assert command("solve", "five.min", "-q")[1:] == (out, "")


def test_a_terminal_gets_a_short_table():
    reader, writer = pty.openpty()
    subprocess.run(
        [sys.executable, "-m", "mofnet", "solve", ARCS], stdout=writer, stderr=subprocess.DEVNULL, check=True
    )
    lines = os.read(reader, 10_000).decode().strip().splitlines()
    assert lines[0].split() == ["point", "cost", "co2", "kind"] and len(lines) == 17


def test_standard_input():
    with open("five.min") as file:
        assert points(python("from mofnet.cli import main; main(['solve', '-'])", stdin=file).stdout) == EXAMPLE_FRONT


@pytest.mark.parametrize(
    ("words", "count"),
    [
        ("--method epsilon", 10),
        ("--kind supported", 7),
        ("--kind extreme", 4),
        *((f"--method {method}", 4) for method in ("parametric", "dichotomic", "primal_dual", "primal-dual-modified")),
        ("--all-flows", 10),
        ("--all-flows --kind supported", 7),
        ("--all-flows --kind extreme", 4),
        ("--maximize 2 --kind extreme", 2),
    ],
)
def test_every_method_is_reachable(command, words, count):
    code, out, _ = command("solve", "five.min", *words.split())
    assert code == 0 and len(points(out)) == count


def test_a_saved_result_gives_flows_a_plot_and_a_verdict(command):
    assert command("solve", "five.min", "-o", "front.npz", "--plot", "front.png")[:2] == (0, "")
    assert os.path.getsize("front.png") > 5000
    flows = table(command("solve", "front.npz", "--point", 10)[1])
    assert flows[0] == ["point", "arc", "from", "to", "flow"]
    assert sum(example().costs[int(row[1]) - 1] * int(row[4]) for row in flows[1:]).tolist() == [136, 99]
    code, out, _ = command("verify", "front.npz", "--against-milp", 20)
    assert code == 0 and "11 gaps" in out
    arrays = dict(np.load("front.npz"))
    np.savez("front.npz", **arrays | {"points_values": arrays["points_values"] + 1})
    code, out, _ = command("verify", "front.npz")
    assert code == 1 and "does not give its point" in out


def test_extreme_points_come_with_their_weights(command):
    header, first, *_ = table(command("solve", "five.min", "--kind", "extreme")[1])
    assert header[3:] == ["least_weight", "most_weight"] and first[3:] == ["0.6", "1.0"]


def test_represent(command):
    assert len(points(command("represent", "five.min", "--spacing", 10)[1])) == 6
    code, out, err = command("represent", "five.min", "--coverage", "30%")
    assert code == 0 and len(points(out)) == 4 and "scaled to its range" in err
    assert command("represent", "five.min", "--coverage", 1, "--size", 2)[0] == 5


def test_mincost(command):
    for words, said in (
        ("--weights 1,0 --method cycle_cancel", "cost 96"),
        ("--order co2", "cost 136, co2 99"),
        ("--limit co2=137.5", "cost 103, co2 135"),
    ):
        code, out, err = command("mincost", "five.min", *words.split())
        assert code == 0 and said in err and len(table(out)) == 8
    lines = command("mincost", "five.min", "--format", "dimacs")[1].splitlines()
    assert lines[:2] == ["s 230", "f 1 2 5"] and len(lines) == 8


def test_tables_keep_their_names_and_units(command):
    code, out, err = command("solve", ARCS, "--nodes", NODES, "--point", 1)
    assert code == 0 and "objectives: cost, co2\n" in err and "mode (label)" in err and "Sines,Lisboa,46,road" in out


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        ("p min 2 1\nn 1 1\nn 2 -1\na 1 2 0 x 1", 2, "bad.min, line 4"),
        ("p min 2 1\nn 1 2\nn 2 -1\na 1 2 0 5 1", 2, "unbalanced"),
        ("p min 2 1\nn 1 9e15\nn 2 -9e15\na 1 2 0 inf 9e15 1", 2, "out of range"),
        ("p min 2 1\nn 1 9\nn 2 -9\na 1 2 0 5 1", 3, "infeasible"),
        ("p min 1 1\na 1 1 0 inf -1", 4, "unbounded"),
    ],
)
def test_each_failure_has_its_message_and_exit_code(command, tmp_path, text, code, message):
    (tmp_path / "bad.min").write_text(text)
    result = command("solve", "bad.min")
    assert result[:2] == (code, "") and message in result[2]


@pytest.mark.parametrize(
    "words", ["-o absent/front.csv", "-o .", "-o five.min", "-o a.csv --flows a.csv", "--plot a.doc"]
)
def test_a_bad_output_is_refused_before_the_input_is_read(command, words):
    code, _, err = command("solve", "five.min", *words.split())
    assert code == 2 and "nodes" not in err


def test_generate(command):
    assert command("generate", "freight", "--towns", 4, "--objectives", 3, "-o", "net.xlsx")[0] == 0
    assert mofnet.read("net.xlsx").costs.tolist() == mofnet.generate.freight(4, objectives=3).costs.tolist()
    assert "p min 30 306" in command("generate", "thesis", "--class", 72)[1]
    assert (
        command("generate", "grid", "--towns", 4)[0]
        == command("generate", "netgen", "--nodes", 3, "--arcs", 99)[0]
        == 2
    )


@pytest.mark.slow
def test_an_experiment_resumes(command, tmp_path):
    words, runs = (
        ["experiment", "--classes", "1-4", "--instances", 2, "-o", "study"],
        tmp_path / "study/chapter7_runs.csv",
    )
    assert command(*words, "--workers", 1)[0] == 0
    before = runs.read_text()
    runs.write_text(before[: len(before) // 2])
    assert command(*words, 7, "--workers", 2)[0] == 0
    after = table(runs.read_text())
    assert after[:3] == table(before)[:3] and [row[:4] for row in after] == [row[:4] for row in table(before)]
    first = next(csv.DictReader((tmp_path / "study/chapter7_summary.csv").read_text().splitlines()))
    assert float(first["points_mean"]) == np.mean(
        [len(mofnet.pareto_front(mofnet.generate.thesis_class(1, seed=seed))) for seed in (1001, 1002)]
    )
    assert len(list((tmp_path / "study").iterdir())) == 13


def test_the_regression_recovers_known_coefficients():
    factors = np.random.default_rng(0).random((50, 2))
    coefficients, _, fit = regression(factors, 3 + factors @ [2, -1])
    assert np.allclose(coefficients, [3, 2, -1]) and fit == pytest.approx(1)


def test_help_and_import_stay_light():
    code = "import sys, mofnet.cli\ntry: mofnet.cli.main(['solve', '--help'])\n"
    code += "except SystemExit: print({'numba', 'numpy'} & set(sys.modules))"
    assert python(code).stdout.endswith("set()\n")


def test_a_missing_extra_names_its_install_command(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    code, _, err = command("solve", "five.min", "--plot", "front.png")
    assert code == 2 and "pip install matplotlib" in err


@pytest.mark.slow
def test_a_first_run_says_that_it_compiles_even_without_a_cache_folder(tmp_path):
    (tmp_path / "file").touch()
    blocked = {name: str(tmp_path / "file/below") for name in ("MOFNET_CACHE_DIR", "XDG_CACHE_HOME")}
    code = "from mofnet.cli import main; main(['mincost', 'five.min'])"
    first, second = (python(code, env=os.environ | blocked | {"TMPDIR": str(tmp_path)}) for _ in range(2))
    assert "compiling" in first.stderr and "compiling" not in second.stderr and first.stdout == second.stdout != ""


def test_divisible_flows(command):
    code, out, err = command("solve", "five.min", "--divisible")
    assert code == 0 and len(points(out)) == 4 and "flows are divisible" in err
    assert command("represent", "five.min", "--divisible", "--size", 9, "-o", "few.npz")[0] == 0
    assert (
        len(table(command("solve", "few.npz")[1])) == 10 and command("verify", "few.npz", "--against-milp", 9)[0] == 0
    )
    assert "cost 101.0, co2 136.5" in command("mincost", "five.min", "--divisible", "--limit", "co2=136.5")[2]
    code, _, err = command("mincost", "five.min", "--flow-unit", 3)
    assert code == 2 and "--round-supplies" in err
    assert command("mincost", "five.min", "--flow-unit", 3, "--round-supplies")[0] == 0


def test_a_plan_under_limits_says_what_is_proven(command, monkeypatch):
    assert "proven best" in command("mincost", "five.min", "--limit", "co2=137.5", "--time-limit", 99)[2]
    code, _, err = command("mincost", "five.min", "--limit", "co2=137.5", "--gap", "5%")
    assert code == 0 and "has a better cost than 101" in err
    assert command("mincost", "five.min", "--gap", 0.1)[0] == 2

    def interrupt(search, *_):
        os.kill(os.getpid(), signal.SIGINT)
        while True:
            search.control.check()

    monkeypatch.setattr(RootNode, "_group_passes", interrupt)
    code, out, err = command("mincost", "five.min", "--limit", "co2=137.5", "-q")
    assert code == 5 and err.startswith("PARTIAL") and len(table(out)) == 8
    with pytest.raises(mofnet.Interrupted) as stop:
        mofnet.best_under(example(), 0, {1: 137.5})
    assert stop.value.solution.bound == 101 and not stop.value.solution.finished


def test_the_examples_are_copied_and_a_changed_one_is_kept(command):
    assert command("examples")[0] == command("examples")[0] == 0
    for name in ("lanes", "hubs", "stock", "power", "grid", "products"):
        assert (mofnet.read(f"examples/{name}.csv").costs == mofnet.example(name).costs).all()
    Path("examples/lanes.csv").write_text("mine")
    code, _, err = command("examples")
    assert code == 2 and "lanes.csv exists" in err and Path("examples/lanes.csv").read_text() == "mine"
    with pytest.raises(mofnet.InputError, match="hubs, lanes, power"):
        mofnet.example("lane")


def test_the_version_names_the_formats_that_are_written(command, capfd):
    with pytest.raises(SystemExit):
        command("--version")
    mofnet.pareto_front(mofnet.example()).save("front.npz")
    written = json.loads(np.load("front.npz")["about"].tobytes())["version"]
    assert f"{mofnet.__version__} (writes result format {written}," in capfd.readouterr().out
