"""Small ways in which an answer could mislead: in verification, in messages, and between processes."""

import json
import pickle
import shutil
from dataclasses import replace

import numpy as np
import pytest

import mofnet
from mofnet import Network, generate
from mofnet.formats import checkpoint
from mofnet.front import data_of
from mofnet.runtime.control import Control
from oracles import EXAMPLE_FRONT, ROOT, changed, example


def altered(front, rows=slice(None), **points):
    data = data_of(front).take(rows)
    return mofnet.Front(
        front.network, replace(data, found=replace(data.found, points=data.found.points._replace(**points)))
    )


@pytest.mark.parametrize("size", [1, 10**9, 10**15])
def test_a_missing_point_is_found_at_any_size_of_costs(size):
    front = mofnet.pareto_front(
        Network([0] * 3, [1] * 3, np.array([[1, 9], [6, 6], [9, 1]]) * size + [[0, 1], [1, 0], [0, 0]], [1, -1])
    )
    whole = mofnet.verify(front, against_milp=9)
    assert whole and (whole.gaps, whole.undecided) == ((4, 0) if size < 10**15 else (0, 4))
    assert "HiGHS found a flow" in mofnet.verify(altered(front, np.array([0, 2])), against_milp=9).faults[0]


@pytest.mark.parametrize("net", [example(), generate.assignment(6, objectives=3)])
def test_a_wrong_kind_is_a_fault(net):
    front = mofnet.pareto_front(net)
    kinds = data_of(front).kinds
    assert mofnet.verify(front) and mofnet.verify(mofnet.represent(net, size=4))
    for true, claimed in ((2, 0), (2, 1), (0, 1), (0, 2)):
        row, wrong = np.flatnonzero(kinds == true)[0], kinds.copy()
        wrong[row] = claimed
        assert mofnet.verify(altered(front, kind=wrong)).faults[0].startswith(f"point {row + 1} is called")


def test_errors_that_hold_results_can_be_pickled(monkeypatch):
    def interrupt(control):
        if control.progress.points:
            raise KeyboardInterrupt

    monkeypatch.setattr(Control, "look_at_clock", interrupt)
    with pytest.raises(mofnet.Interrupted) as caught:
        mofnet.pareto_front(generate.netgen(1000, 10_000))
    back = pickle.loads(pickle.dumps(caught.value))
    assert not back.front.finished and (back.front.flow(1) == caught.value.front.flow(1)).all()
    with pytest.raises(mofnet.InputError) as caught:
        Network([0], [5], [1], [1, -1])
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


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


def test_a_plant_is_never_said_to_need_anything():
    net = Network([0, 1], [2, 2], [1, 1], [2, 9, -5], upper=[None, 1], nodes=["small", "large", "town"], surplus=True)
    with pytest.raises(
        mofnet.Infeasible,
        match="node town needs 5, but small can supply only 2, and the arcs in can carry only 1: large.*shortage",
    ):
        mofnet.min_cost_flow(net)
    with pytest.raises(mofnet.Infeasible, match="supply totals 3 and demand 5.*shortage.*--max-flow"):
        mofnet.min_cost_flow(changed(net, supply=[2, 1, -5]))
