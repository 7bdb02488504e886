"""Plots, and the HTML page in a real browser."""

import csv
import shutil

import matplotlib
import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.front import data_of
from mofnet.report.thinning import reach, thin
from oracles import changed, example, true_coverage

matplotlib.use("agg")
NAMES = ["<img src=x onerror=alert(1)>", "</script><b>", "=1+1", "a & b", "$x$"]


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


@pytest.fixture
def visit(tmp_path):
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        page, trouble = (
            playwright.chromium.launch(executable_path=program).new_page(viewport={"width": 1400, "height": 1100}),
            [],
        )
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.message))
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "blob:", "data:")) or trouble.append(request.url),
        )

        def open_report(front):
            front.report(tmp_path / "page.html", title=NAMES[0])
            assert (tmp_path / "page.html").stat().st_size < 15e6
            page.goto((tmp_path / "page.html").as_uri())
            page.wait_for_selector("body[data-ready]")
            return page

        yield open_report
        assert not trouble


def click(page, point):
    place = "([x, y]) => { const {xaxis, yaxis} = front._fullLayout; "
    place += "return [xaxis._offset + xaxis.l2p(x), yaxis._offset + yaxis.l2p(y)] }"
    (x, y), box = page.evaluate(place, point), page.locator("#front").bounding_box()
    page.mouse.move(box["x"] + x, box["y"] + y)
    page.wait_for_selector("#front .hovertext")
    page.mouse.click(box["x"] + x, box["y"] + y)


def test_choosing_comparing_capping_and_downloading(visit):
    from playwright.sync_api import expect

    front = mofnet.pareto_front(example(nodes=NAMES, objectives=["<i>cost</i>", "co2"]))
    page = visit(front)
    click(page, [104, 132])
    expect(page.locator("#totals")).to_contain_text("<i>cost</i> 104")
    expect(page.locator("#flows tr")).to_have_count(1 + int(np.count_nonzero(front.flow(3))))
    assert set(NAMES) <= set(page.locator("#network .textpoint").all_text_contents())
    assert page.locator("body img, body b, body i").count() == 0 and page.text_content("h1") == NAMES[0]

    page.click("#pin")
    page.locator("#cap").fill("1")
    expect(page.locator("#cap-value")).to_have_text("105")
    expect(page.locator("#price")).to_have_text("Each unit of co2 saved takes 0.7778 of <i>cost</i>.")
    expect(page.locator("#changes tr")).to_have_count(1 + int((front.flow(3) != front.flow(8)).sum()))

    with page.expect_download() as download:
        page.click("#download")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert {int(row["arc"]) - 1: int(row["flow"]) for row in rows} == {
        arc: flow for arc, flow in enumerate(front.flow(8)) if flow
    }
    assert "'=1+1" in {row["to"] for row in rows}


@pytest.mark.parametrize("net", [generate.netgen(200, 2000), generate.netgen(20, 120, supply=100, objectives=3)])
def test_a_large_front_is_thinned_and_says_so(visit, net):
    assert "Each of the others is within" in visit(mofnet.pareto_front(net)).text_content("#summary")


def test_a_divisible_front_is_drawn_as_faces_and_any_cap_is_met_exactly(visit):
    from playwright.sync_api import expect

    front = mofnet.pareto_front(example(divisible=True, objectives=["cost", "co2"]))
    assert front.plot().lines[0].get_label() == "front: every point is a plan"
    solid = mofnet.pareto_front(changed(generate.assignment(5, objectives=3), divisible=True))
    assert len(solid.plot()[0, 0].collections[0].get_paths()) == len(solid.faces)
    page = visit(front)
    expect(page.locator("#summary")).to_contain_text("flows are divisible")
    page.locator("#cap").fill("800")
    expect(page.locator("#totals")).to_have_text("cost 102  ·  co2 135")
    with page.expect_download() as download:
        page.click("#download")
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert sum(float(row["flow"]) * front.network.costs[int(row["arc"]) - 1] for row in rows).tolist() == [102, 135]
    page.click("#next")
    expect(page.locator("#plan-title")).to_contain_text("Plan 2 ")


def test_totals_keep_all_their_digits(visit):
    from playwright.sync_api import expect

    page = visit(mofnet.pareto_front(mofnet.Network([0, 0], [1, 1], [[2**53 + 1, 9], [2**53 + 2, 4]], [1, -1])))
    page.locator("#cap").fill("1")
    expect(page.locator("#totals")).to_contain_text("9,007,199,254,740,993")
    page.click("#pin")
    page.locator("#cap").fill("0")
    expect(page.locator("#totals")).to_contain_text("9,007,199,254,740,994")
    expect(page.locator("#price")).to_contain_text("takes 0.2 of")
