"""Choosing from a front, scoring against it, and verifying it."""

from dataclasses import replace

import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.front import data_of
from oracles import example, true_coverage

FRONT = mofnet.pareto_front


def test_helpers_for_choosing():
    front = FRONT(example())
    assert (front.ideal.tolist(), front.nadir.tolist()) == ([96, 99], [136, 144])
    assert front.points[front.knee()].tolist() == [125, 105]
    assert front.points[front.nearest([110, 122])].tolist() == [111, 123]
    assert [solution.point.tolist() for solution in front] == front.points.tolist()
    with pytest.raises(IndexError):
        front.flow(10)


def test_indicators_respect_maximised_objectives():
    costs = example().costs.T
    low, high = FRONT(example()), FRONT(example(costs[0], -costs[1], maximize=1))
    area = (np.diff(low.points[:, 0], append=140) * (150 - low.points[:, 1])).sum()
    assert low.hypervolume([140, 150]) == high.hypervolume([140, -150]) == area
    assert low.hypervolume([140, 150], [[100, 140]]) == 400
    assert low.epsilon(low.points + 2) == high.epsilon(high.points + np.array([2, -2])) == 2
    assert low.epsilon(low.points * 1.5, multiplicative=True) == 1.5
    assert (high.ideal.tolist(), high.nadir.tolist()) == ([96, -99], [136, -144])


def test_a_front_shows_itself_in_a_notebook():
    front = FRONT(example(objectives=["<b>", "co2"]))
    assert "10 points (4 extreme, 3 supported, 3 unsupported); complete" in repr(front)
    assert "&lt;b&gt;" in front._repr_html_() and "<td>136</td>" in front._repr_html_()


def tampered(front, points):
    data = data_of(front)
    return mofnet.Front(front.network, replace(data, found=replace(data.found, points=points)))


@pytest.mark.parametrize("net", [example(), generate.assignment(4, objectives=3)])
def test_verify_catches_any_removed_point(net):
    front = FRONT(net)
    assert mofnet.verify(front, against_milp=100).gaps > len(front)
    for row in range(len(front)):
        result = mofnet.verify(
            tampered(front, data_of(front).found.points.take(np.arange(len(front)) != row)), against_milp=100
        )
        assert not result and "HiGHS found a flow" in result.faults[0]


def test_verify_catches_a_changed_point_a_broken_flow_and_a_repeat():
    front = FRONT(example())
    points = data_of(front).found.points
    for changed, fault in (
        (points._replace(values=points.values + (np.arange(10) == 4)[:, None]), "point 5 does not give its point"),
        (points._replace(amount=points.amount + 50), "does not balance|breaks the bounds"),
        (points.take(np.array([0, 1, 1, 2])), "point 3 is dominated"),
    ):
        faults = " ".join(mofnet.verify(tampered(front, changed)).faults)
        assert any(each in faults for each in fault.split("|"))


def test_verify_asks_whether_the_rows_of_a_representation_are_dominated():
    result = mofnet.verify(mofnet.represent(generate.grid(5), size=6), against_milp=10)
    assert result and (result.flows, result.gaps, result.undecided) == (6, 6, 0)


def test_a_slice_is_a_front_with_a_true_coverage():
    front = FRONT(example())
    part = front[2:6]
    assert part.points.tolist() == front.points[2:6].tolist() and part.flow(1).tolist() == front.flow(3).tolist()
    assert not part.complete and part.coverage == pytest.approx(true_coverage(front.points, part.points))
    assert front[:].complete and front[::-3].points.tolist() == front.points[::3].tolist() and not len(front[4:4])
    assert mofnet.verify(part, against_milp=4).gaps == 4
