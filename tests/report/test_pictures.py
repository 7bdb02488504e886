"""Plots."""

import matplotlib
import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.front import data_of
from mofnet.report.shown_points import reach, thin
from oracles import changed, example, true_coverage

matplotlib.use("agg")


def test_a_plot_names_its_axes_and_tells_the_kinds_apart():
    ax = mofnet.pareto_front(example(objectives=["$ cost_$", "co2"])).plot()
    ax.figure.canvas.draw()
    assert ax.get_ylabel() == "co2" and [len(dots.get_offsets()) for dots in ax.collections] == [3, 3, 4]
    assert ax.lines[0].get_xydata().tolist() == [[96, 144], [104, 132], [125, 105], [136, 99]]


def test_more_objectives_are_drawn_in_pairs_or_in_parallel():
    front = mofnet.pareto_front(generate.assignment(5, objectives=3))
    assert sum(ax.get_visible() for ax in front.plot().flat) == 3
    assert sum(len(lines.get_segments()) for lines in front.plot(style="parallel").collections) == len(front)


@pytest.mark.parametrize("net", [generate.thesis_class(72), generate.assignment(14, objectives=3)])
def test_thinning_states_its_true_reach(net):
    front = mofnet.pareto_front(net)
    rows = thin(data_of(front), 100)
    assert 40 < len(rows) <= 100
    assert reach(data_of(front), rows) == pytest.approx(
        true_coverage(front.points, front.points[rows], 1 / np.ptp(front.points, axis=0))
    )


def test_a_divisible_front_is_drawn_as_faces():
    front = mofnet.pareto_front(example(divisible=True))
    assert front.plot().lines[0].get_label() == "front: every point is a plan"
    solid = mofnet.pareto_front(changed(generate.assignment(5, objectives=3), divisible=True))
    assert len(solid.plot()[0, 0].collections[0].get_paths()) == len(solid.faces)
