"""The abatement curve, comparisons and ranges of flow."""

import itertools
import json

import numpy as np
import pytest

import mofnet
from mofnet import generate
from oracles import ROOT, BruteForce, changed, example, highs_divisible, signs, small_network


def test_the_steps_of_the_thesis():
    front = mofnet.pareto_front(example(objectives=["cost", "co2"], nodes="abcde"))
    steps = front.abatement()
    assert steps["from plan"].tolist() == [0, 3, 8] and steps["co2 saved"].tolist() == [12, 27, 6]
    assert steps["extra cost"].tolist() == [8, 21, 11] and steps["price"] == pytest.approx([2 / 3, 7 / 9, 11 / 6])
    assert steps["shifts"][0] == "a -> c +2; c -> d +2; b -> d -2; a -> b -2"
    assert front.abatement("cost")["price"] == pytest.approx(1 / steps["price"][::-1])
    assert front.plot_abatement().lines[0].get_xdata().tolist() == [0, 12, 12, 39, 39, 45]
    swapped = mofnet.pareto_front(example(objectives=["CO2 (kg)", "Cost (€)"]))
    assert swapped.abatement().columns[2:4] == ("CO2 (kg) saved", "extra Cost (€)")


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_steps_are_the_hull_of_a_pair_of_objectives(objectives):
    for seed in range(80):
        net = small_network(seed, objectives)
        paid, cut = (seed + np.arange(2)) % objectives
        pair = changed(net, costs=(net.costs * signs(net))[:, [paid, cut]])
        corners = np.array(BruteForce(pair).of_kind("extreme"))
        for front in (mofnet.pareto_front(net), mofnet.extreme_points(net)):
            steps = front.abatement(cut, paid)
            extra, saved = np.abs(np.diff(corners, axis=0)).T
            assert steps[steps.columns[2]].tolist() == saved.tolist() and "average" not in steps.summary, seed
            assert steps["price"] == pytest.approx(extra / saved), seed


def test_a_curve_from_some_of_the_plans_says_so(tmp_path, tune):
    net = generate.netgen(20, 80)
    front, few = mofnet.extreme_points(net), mofnet.represent(changed(net, divisible=True), size=5)
    front.save(tmp_path / "hull.npz")
    assert "average" not in mofnet.load(tmp_path / "hull.npz").abatement().summary
    assert "average" in front[2:9].abatement().summary and "average" in few.abatement().summary
    for step in few.abatement():
        start, end = few.points[[step["from plan"], step["to plan"]], 1]
        rise = highs_divisible(net, net.costs[:, 0], {1: end + 1e-7}) - highs_divisible(
            net, net.costs[:, 0], {1: start}
        )
        assert step["price"] == pytest.approx(rise / (start - end), rel=1e-5)
    tune(abatement_work=1)
    assert "shifts" not in front.abatement().columns and "too many steps" in front.abatement().summary
    assert len(front[:0].abatement()) == len(front[:1].abatement()) == 0


def test_bad_questions_are_refused():
    front = mofnet.pareto_front(example(objectives=["cost", "co2"]))
    for ask, message in (
        (lambda: front.abatement("co2", "co2"), "both cut and paid"),
        (lambda: mofnet.pareto_front(example([1] * 7)).abatement(), "needs two objectives"),
        (lambda: front.abatement()["prise"], "did you mean 'price'"),
        (lambda: front[0].compare(3), "expected a Solution"),
        (lambda: front[0].compare(mofnet.min_cost_flow(example([1] * 7))), "one has the objectives"),
        (front[:0].flow_ranges, "no plans"),
        (lambda: front.to_excel("front.csv"), "ends in .xlsx"),
    ):
        with pytest.raises(mofnet.InputError, match=message):
            ask()


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_comparison_adds_up_and_reads_the_same_in_either_order(objectives):
    for seed in range(40):
        net = small_network(seed, objectives)
        for one, other in itertools.combinations(list(mofnet.pareto_front(net))[:4], 2):
            table = one.compare(other)
            assert table.summary == other.compare(one).summary
            assert [table[name].sum() for name in net.objectives] == (other.point - one.point).tolist()
            assert (table["after"] - table["before"]).tolist() == table["change"].tolist() and table["change"].all()


def test_the_words_of_a_comparison():
    def words(costs, **options):
        net = mofnet.Network([0, 0], [1, 1], costs, [1, -1], **options)
        one, other = (mofnet.Solution(flow, flow @ net.costs, net) for flow in np.identity(2, int))
        return one.compare(other).summary

    assert words([[9.3, 1], [5.1, 8]], objectives=["profit", "jobs"], maximize=True) == (
        "Lowering profit by 4.2 raises jobs by 7. Each unit of jobs gained takes 0.6 of profit."
    )
    assert words([[3, 1, 5], [1, 4, 2]], objectives=["cost", "co2", "time"]) == (
        "Raising cost by 2 and raising time by 3 lowers co2 by 3."
    )
    assert words([[3, 4], [1, 4]]) == "One plan is no worse in anything: it lowers cost1 by 2."
    assert words([[3, 4], [3, 4]]) == "The plans have the same totals."


NETS = [
    generate.thesis_class(5),
    generate.freight(4, max_load=5),
    generate.assignment(7, objectives=3),
    generate.inventory(5, max_load=9),
    generate.grid(6).trip(0, 35),
    *map(small_network, range(40)),
]


def test_ranges_are_the_least_and_most_of_the_flows(tune):
    tune(range_kernel_min_plans=0)
    for net in NETS:
        whole = mofnet.pareto_front(net)
        for front in (whole, whole[len(whole) // 3 :][:9], mofnet.represent(changed(net, divisible=True), size=5)):
            flows, table = np.array([plan.flow for plan in front]), front.flow_ranges()
            assert table["least"].tolist() == flows.min(axis=0).tolist()
            assert table["most"].tolist() == flows.max(axis=0).tolist()
            assert (table["verdict"] == "never used").tolist() == (~flows.any(axis=0)).tolist()


def test_a_table_prints_converts_and_saves(tmp_path):
    front = mofnet.pareto_front(mofnet.read(ROOT / "examples/stock.csv"))
    table = front.flow_ranges()
    assert str(table).endswith(f"and {len(table) - 20} more") and "<td>Mill</td>" in table._repr_html_()
    assert table.to_frame("polars").columns == list(table.to_frame()) == list(table.columns)
    costs = front[0].marginal_costs()
    costs.save(tmp_path / "costs.json")
    saved = [row["marginal cost"] for row in json.loads((tmp_path / "costs.json").read_text())]
    assert saved == [cost if cost < np.inf else "" for cost in costs["marginal cost"]]


def test_uneven_ranges_draw_a_note_unless_distances_are_relative():
    net = changed(example(), costs=example().costs * [1, 100], objectives=["cost", "co2"])
    assert "the range of co2 is 112 times that of cost" in repr(mofnet.represent(net, size=3))
    for front in (mofnet.represent(net, size=3, relative=True), mofnet.represent(example(), size=3)):
        assert "--relative" not in repr(front)
