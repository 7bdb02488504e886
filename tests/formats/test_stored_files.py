"""Result and checkpoint files, and the promise that a failed write damages nothing."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock

import mofnet
from mofnet import generate
from mofnet.formats import checkpoint
from mofnet.front import data_of
from oracles import EXAMPLE_FRONT, ROOT, check_flows, example, small_network

DATA = Path(__file__).parents[1] / "data"


def same(one, other):
    flows = all((one.flow(row) == other.flow(row)).all() for row in range(0, len(one), 1 + len(one) // 50))
    return flows and one.points.tolist() == other.points.tolist() and one.kinds.tolist() == other.kinds.tolist()


def test_files_of_version_1_keep_opening(tmp_path):
    front = mofnet.load(DATA / "result_v1.npz")
    assert front.points.tolist() == EXAMPLE_FRONT and front.network.nodes == tuple("abcde") and front.complete
    check_flows(front)
    checkpoint = shutil.copy(DATA / "checkpoint_v1.bin", tmp_path)
    resumed = mofnet.pareto_front(example(), checkpoint=checkpoint)
    assert resumed.points.tolist() == EXAMPLE_FRONT and resumed.counts["resumed"] == 3
    check_flows(resumed)


def long_floats(**options):
    with pytest.warns(mofnet.MofnetWarning, match="rounded"):
        return example(*(example().costs * [np.pi, 1]).T, **options)


def test_files_of_version_2_keep_opening(tmp_path):
    front = mofnet.load(DATA / "result_v2.npz")
    assert front.divisible and len(front) == 5 and front.points[0] == pytest.approx([96e6 * np.pi, 144e6], rel=1e-15)
    assert mofnet.verify(front, against_milp=5).gaps == 5 and (front.network.costs == long_floats().costs).all()
    resumed = mofnet.pareto_front(example(), checkpoint=shutil.copy(DATA / "checkpoint_v2.bin", tmp_path))
    assert resumed.points.tolist() == EXAMPLE_FRONT and resumed.counts["resumed"] == 3


def test_files_of_version_3_keep_opening(tmp_path):
    few = mofnet.load(DATA / "result_v3.npz")
    assert few.points.tolist() == [[-6, 12], [1, 0]] and mofnet.verify(few) and data_of(few).numbers.tolist() == [1, 4]
    assert mofnet.min_cost_flow(few.network.replace(demand={("Mill", "June"): 9}), [1, 0]).value == 46
    resumed = mofnet.pareto_front(example(), checkpoint=shutil.copy(DATA / "checkpoint_v3.bin", tmp_path))
    assert resumed.points.tolist() == EXAMPLE_FRONT and resumed.counts["resumed"] == 3
    assert os.listdir(tmp_path) == ["checkpoint_v3.bin"]


def test_a_result_with_products_and_a_constraint_keeps_opening():
    few = mofnet.load(DATA / "result_v3_products.npz")
    assert few.points.tolist() == [[3554, 3261], [3669, 3045], [3795, 2855]] and mofnet.verify(few) and not few.exact
    assert mofnet.lexicographic(few.network).point.tolist() == [3554, 3261]


def test_a_result_with_gains_keeps_opening():
    front = mofnet.load(DATA / "result_v3_gains.npz")
    assert front.points.ravel().tolist() == pytest.approx([10, 50, 36, 24]) and mofnet.verify(front, against_milp=3)
    assert front.flow(1).tolist() == pytest.approx([0, 12]) and front.network.replace(gain=1, divisible=True).divisible


def test_a_checkpoint_of_version_1_resumes_though_its_costs_were_rounded_otherwise(tmp_path):
    checkpoint, net = shutil.copy(DATA / "checkpoint_v1_floats.bin", tmp_path), long_floats()
    assert same(mofnet.pareto_front(net, checkpoint=checkpoint), mofnet.pareto_front(net))


def test_every_kind_of_front_reads_back(tmp_path):
    named = example([0.1] * 7, range(7), nodes=["a", 2, (3, 4), "é", 5.5], maximize=1)
    fronts = [mofnet.pareto_front(net) for net in (named, *(small_network(seed, 1 + seed % 3) for seed in range(40)))]
    fronts += [
        mofnet.extreme_points(example(), method="primal_dual"),
        mofnet.represent(generate.grid(), size=4, relative=True),
        mofnet.pareto_front(long_floats(divisible=True)),
        mofnet.represent(example(divisible=True), size=7)[2:5],
        mofnet.extreme_points(mofnet.Network([0, 0], [1, 1], [[10**9, 1], [1, 10**9]], [10**15, -(10**15)])),
    ]
    for front in fronts:
        front.save(tmp_path / "front.npz")
        back = mofnet.load(tmp_path / "front.npz")
        assert same(front, back) and back.network.nodes == front.network.nodes and repr(back) == repr(front)
        assert (back.coverage, back.spacing, back.counts) == (front.coverage, front.spacing, front.counts)


def test_damaged_and_newer_results_are_refused(tmp_path):
    path, good = tmp_path / "front.npz", (DATA / "result_v1.npz").read_bytes()
    arrays = dict(np.load(DATA / "result_v1.npz"))
    newer = json.loads(arrays["about"].tobytes()) | {"version": 4}
    for name, array, message in (
        ("about", np.frombuffer(json.dumps(newer).encode(), np.uint8), "version 4"),
        ("graph_tail", arrays["graph_tail"] + 99, "damaged"),
        ("points_start", arrays["points_start"][1:], "damaged"),
        ("points_kind", np.array([print] * 10), "damaged"),
    ):
        np.savez(path, **arrays | {name: array})
        with pytest.raises(mofnet.InputError, match=message):
            mofnet.load(path)
    for data in (b"", good[: len(good) // 2], good[:80] + bytes(60) + good[140:]):
        path.write_bytes(data)
        with pytest.raises(mofnet.InputError, match="front.npz"):
            mofnet.load(path)


def test_a_full_disk_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "front"
    path.write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", full)
    for write in (mofnet.pareto_front(example()).save, lambda path: mofnet.write(example(), path)):
        with pytest.raises(mofnet.InputError, match="No space left"):
            write(path)
        assert path.read_bytes() == b"earlier" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("net", [generate.netgen(60, 500), generate.assignment(9, objectives=3)])
def test_a_checkpoint_cut_anywhere_resumes_to_the_same_front(tmp_path, tune, net):
    tune(first_cell_budget=10_000)
    path, whole = tmp_path / "run", mofnet.pareto_front(net)
    assert same(whole, mofnet.pareto_front(net, checkpoint=path))
    data, resumed = path.read_bytes(), []
    for length in (0, 70, len(data) // 3, len(data) - 1, len(data)):
        path.write_bytes(data[:length])
        front = mofnet.pareto_front(net, checkpoint=path, workers=1 + length % 2)
        assert same(whole, front) and path.stat().st_size == len(data)
        resumed.append(front.counts.get("resumed", 0))
    assert 0 == resumed[1] < resumed[2] < resumed[3] == resumed[4] - 1


def test_a_checkpoint_in_use_is_refused(tmp_path):
    path = tmp_path / "run.ckpt"
    with FileLock(f"{path}.lock"), pytest.raises(mofnet.InputError, match="in use by another run"):
        mofnet.pareto_front(example(), checkpoint=path)
    assert mofnet.pareto_front(example(), checkpoint=path).complete


def test_a_wrong_checkpoint_is_refused_by_name_and_left_alone(tmp_path):
    path, good = tmp_path / "run.ckpt", (DATA / "checkpoint_v1.bin").read_bytes()
    flipped = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in (3, 30, 95, len(good) // 2, len(good) - 1)]
    for net, data, message in [
        (example(upper=9), good, "another network"),
        *((example(), data, "damaged") for data in flipped),
    ]:
        path.write_bytes(data)
        with pytest.raises(mofnet.InputError, match=f"run.ckpt .*{message}"):
            mofnet.pareto_front(net, checkpoint=path)
        assert path.read_bytes() == data


def test_a_checkpoint_says_which_search_wrote_it(tmp_path, monkeypatch):
    path = shutil.copy(ROOT / "tests/data/checkpoint_v2_noted.bin", tmp_path)
    assert mofnet.pareto_front(example(), checkpoint=path).counts["resumed"] == 3
    monkeypatch.setattr(checkpoint, "SEARCH", 3)
    monkeypatch.setattr(checkpoint, "USABLE_SEARCHES", (3,))
    with pytest.warns(mofnet.MofnetWarning, match="3 records of a search that this mofnet lacks"):
        front = mofnet.pareto_front(example(), checkpoint=path)
    assert front.points.tolist() == EXAMPLE_FRONT and "resumed" not in front.counts
    assert (
        json.dumps({"search": 3, "mofnet": mofnet.__version__}).encode()
        in (tmp_path / "checkpoint_v2_noted.bin").read_bytes()
    )
