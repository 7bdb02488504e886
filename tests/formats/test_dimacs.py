import gzip
import io

import numpy as np
import pytest

import mofnet
from mofnet.network import model_of
from oracles import EXAMPLE_FRONT, example, small_network

TEXT = """c five nodes
p min 5 7
n 1 10
n 5 -10
a 1 2 0 10 3 5
a 1 3 0 5 8 1
a 2 3 0 4 5 5
a 2 4 0 7 3 9
a 3 4 0 8 2 7
a 3 5 0 6 10 2
a 4 5 0 8 1 4
"""


def read(data, **options):
    return mofnet.read(io.BytesIO(data.encode() if isinstance(data, str) else data), **options)


@pytest.mark.parametrize(
    "data",
    [
        TEXT,
        TEXT.replace("n 1 10\n", "") + "n 1 10",
        TEXT.replace(" ", "\t").replace("\n", " \r\n\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(" 10", " 1e1").replace(" -10", " -1.00E+01").replace(" 4 5 5", " 4.0 +5 50e-1"),
        TEXT.replace("3 9\n", "3 9 c the long way\n").replace("1 4\n", "1 4# last\n").replace("5 7\n", "5 7 % sizes\n"),
        TEXT.replace("0 10 3", "0 inf 3").upper(),
        TEXT.replace("-", "−").replace("a 1 2", "a\xa01 2"),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("five", "nós").encode("cp1252"),
        gzip.compress(TEXT.encode()),
    ],
)
def test_files_as_they_occur(data):
    assert mofnet.pareto_front(read(data)).points.tolist() == EXAMPLE_FRONT


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0 5 8 1", "0 5 8 x1", "line 6: 'x1' is not a number"),
        ("0 5 8 1", "0 5 8,5 1", "line 6: '8,5' is not a number"),
        ("0 5 8 1", "0 5 nan 1", "line 6: 'nan' is not a number"),
        ("0 10 3 5", "0 10 3", "line 5: expected 6 numbers .* found 5"),
        ("a 2 4", "a 2 6", "line 8: there is no node 6"),
        ("a 2 4", "a 2.5 4", "line 8: there is no node 2.5"),
        ("a 2 4", "x 2 4", "line 8: a line must start with"),
        ("0 7 3", "8 7 3", "line 8: its capacity is less"),
        ("n 5 -", "n 1 -", "line 4: node 1 is listed twice"),
        ("a 4 5 0 8 1 4\n", "", "line 2: this line promises 7 arcs, but the file has 6"),
        ("p min 5 7\n", "", "no problem line"),
        ("p min", "p max", "line 2: expected p min"),
        ("n 1 10", "p min 5 7", "line 3: this is a second problem line"),
        ("min 5", "min 1000000000000", "line 2: 1,000,000,000,000 nodes .* past the limits"),
    ],
)
def test_a_fault_gives_its_line_and_cause(old, new, message):
    with pytest.raises(mofnet.InputError, match=message):
        read(TEXT.replace(old, new))


def test_damaged_files_only_ever_give_clear_errors():
    random, data = np.random.default_rng(0), np.frombuffer(TEXT.encode(), np.uint8)
    refused = 0
    for _ in range(1500):
        damaged = data[: random.integers(len(data) // 2, 2 * len(data))].copy()
        damaged[random.integers(len(damaged), size=2)] = random.choice(list(b"019 \n.-+eainpc#x"), 2)
        try:
            assert len(read(damaged.tobytes()).tails) == 7
        except mofnet.InputError:
            refused += 1
        except mofnet.MofnetWarning:
            pass
    assert 500 < refused < 1500


def test_assignment_and_shortest_path_files():
    assignment = read("p asn 4 4\nn 1\nn 2\na 1 3 1 9\na 1 4 5 2\na 2 3 4 1\na 2 4 2 7\n")
    assert mofnet.pareto_front(assignment).points.tolist() == [[3, 16], [9, 3]]
    paths = "p sp 3 3\na 1 2 1 5\na 2 3 1 5\na 1 3 4 1\n"
    for net in (read(paths, source=1, target=3), read(paths + "n 1 s\nn 3 t\n")):
        assert mofnet.pareto_front(net).points.tolist() == [[2, 10], [4, 1]]
    with pytest.raises(mofnet.InputError, match="--source"):
        read(paths)


@pytest.mark.parametrize("name", ["net.min", "net.min.gz"])
def test_what_is_written_reads_back_the_same(tmp_path, name):
    named = example(
        [0.1] * 7,
        range(7),
        upper=[None] * 6 + [2.5],
        nodes=["a b", "é", 3, (1, 2), "=x"],
        objectives=["€", "t"],
        flow_unit=0.5,
    )
    for net in [named, example(divisible=True), *map(small_network, range(70))]:
        mofnet.write(net, tmp_path / name)
        back = mofnet.read(tmp_path / name)
        for part in ("tails", "heads", "costs", "supply", "lower", "upper", "maximize", "surplus", "divisible"):
            assert np.array_equal(getattr(net, part), getattr(back, part)), part
        assert model_of(net).units == model_of(back).units
        assert back.objectives == net.objectives and (net is not named or back.nodes == net.nodes)
