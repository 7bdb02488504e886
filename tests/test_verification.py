"""`verify` finds the faults that are put into a front."""

from dataclasses import replace

import numpy as np
import pytest

import mofnet
from mofnet import Network, generate
from mofnet.front import data_of
from oracles import example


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
