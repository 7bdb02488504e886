"""The HTML page in a real browser. Its figures are checked against the library's."""

import csv
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mofnet
from mofnet import generate
from mofnet.decisions.resources import Resources
from mofnet.front import data_of
from mofnet.network import model_of
from mofnet.report.page import writing
from mofnet.report.page.layout import places_of
from oracles import ROOT, example, small_network

NAMES = ["<img src=x onerror=alert(1)>", "</script><b>", "=1+1", "a & b", "$x$"]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def expect():
    return pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def visit(browser, tmp_path):
    page, trouble = browser.new_page(viewport={"width": 1400, "height": 1200}), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda asked: asked.url.startswith(("file:", "blob:", "data:")) or trouble.append(asked.url))

    def open_report(front):
        front.report(tmp_path / "page.html", title=NAMES[0])
        assert (tmp_path / "page.html").stat().st_size < 15e6
        page.goto("about:blank")
        page.goto((tmp_path / "page.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    page.close()
    assert not trouble


def example_front(name, **options):
    return mofnet.pareto_front(mofnet.read(ROOT / f"examples/{name}.csv", **options))


def click(page, plot, point):
    place = "([id, x, y]) => { const {xaxis, yaxis} = byId(id)._fullLayout; "
    place += "return [xaxis._offset + xaxis.d2p(x), yaxis._offset + yaxis.d2p(y)] }"
    page.evaluate("(id) => byId(id).scrollIntoView({ block: 'center' })", plot)
    (x, y), box = page.evaluate(place, [plot, *point]), page.locator(f"#{plot}").bounding_box()
    page.mouse.move(box["x"] + x, box["y"] + y)
    page.wait_for_selector(f"#{plot} .hovertext")
    page.mouse.click(box["x"] + x, box["y"] + y)


def enter(page, box, text):
    page.fill(box, text)
    page.press(box, "Enter")


def table(page, name):
    header, *rows = page.evaluate(
        "(id) => [...byId(id).rows].map((row) => [...row.cells].map((c) => c.textContent))", name
    )
    return pd.DataFrame(rows, columns=header)


def numbers(column):
    return column.str.replace(",", "").astype(float).tolist()


def traces(page, plot, name):
    return page.evaluate("([id, name]) => byId(id).data.filter((trace) => trace.name === name)", [plot, name])


def downloaded(page):
    with page.expect_download() as download:
        page.click("#download")
    return list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))


def test_choosing_comparing_capping_and_downloading(visit, expect):
    front = mofnet.pareto_front(example(nodes=NAMES, objectives=["<i>cost</i>", "co2"]))
    page = visit(front)
    click(page, "front", [104, 132])
    expect(page.locator("#totals")).to_contain_text("<i>cost</i> 104")
    assert len(table(page, "flows")) == np.count_nonzero(front.flow(3))
    assert set(NAMES) <= set(page.locator("#network .textpoint").all_text_contents())
    assert page.locator("body img, body b, body i").count() == 0 and page.text_content("h1") == NAMES[0]
    expect(page.locator("#partial")).to_be_hidden()

    def sentence():
        return f"{page.text_content('#trade')} {page.text_content('#price')}"

    page.click("#pin")
    page.locator("#limit-1").fill("1")
    expect(page.locator("#limit-value-1")).to_have_value("105")
    assert sentence() == front[3].compare(front[8]).summary and len(table(page, "changes")) == len(
        front[3].compare(front[8])
    )
    rows = downloaded(page)
    assert {int(row["arc"]) - 1: int(row["flow"]) for row in rows} == {
        arc: flow for arc, flow in enumerate(front.flow(8)) if flow
    }
    assert "'=1+1" in {row["to"] for row in rows}

    page.click("#unpin")
    page.keyboard.down("Shift")
    click(page, "front", [104, 132])
    page.keyboard.up("Shift")
    expect(page.locator("#compare-title")).to_have_text("From plan 9 to plan 4")
    assert sentence() == front[3].compare(front[8]).summary
    for button, number in (("#previous", "3"), ("#next", "4")):
        page.click(button)
        expect(page.locator("#number")).to_have_value(number)
    page.select_option("#goal", "co2")
    enter(page, "#limit-value-0", "112")
    expect(page.locator("#totals")).to_contain_text("co2 123")


@pytest.mark.slow
def test_typing_a_plan_a_limit_and_a_price(visit, expect):
    front = example_front("lanes")
    page, net = visit(front), front.network
    for box, text, plan in (
        ("#limit-value-1", "1,000", mofnet.best_under(net, 0, {1: 1000})),
        ("#price-1", "1,5", mofnet.best_at(net, 0, {1: 1.5})),
        ("#number", "40", front[39]),
    ):
        enter(page, box, text)
        expect(page.locator("#totals")).to_have_text("cost {:,}  ·  co2 {:,}".format(*plan.point.tolist()))
    assert page.text_content("#kind").startswith("Unsupported")
    assert numbers(table(page, "bottlenecks")["worth"]) == pytest.approx(front[39].bottlenecks()["worth"], 1e-3)
    costs, own = table(page, "marginal"), front[39].marginal_costs()
    assert dict(zip(costs["node"], numbers(costs["marginal cost"]), strict=True)) == pytest.approx(
        dict(zip(own["node"], own["marginal cost"], strict=True)), 1e-3
    )
    for box, text, note, words in (
        ("#number", "366", "#number-note", "The plans are 1 to 365."),
        ("#limit-value-1", "lots", "#asking-note", "is not a number"),
        ("#price-1", "-2", "#asking-note", "cannot be negative"),
        ("#limit-value-1", "600", "#asking-note", "The best reached: co2 636.5."),
    ):
        enter(page, box, text)
        expect(page.locator(note)).to_contain_text(words)
    page.click("#reset")
    expect(page.locator("#limit-value-1")).to_have_value("")

    assert table(page, "steps")["shifts"].tolist() == front.abatement()["shifts"].tolist()
    click(page, "steps-plot", [280, 0.5])
    expect(page.locator("#compare-title")).to_have_text("From plan 32 to plan 129")
    page.locator("#steps tr").nth(2).click()
    expect(page.locator("#compare-title")).to_have_text("From plan 2 to plan 32")

    enter(page, "#first", "3")
    enter(page, "#last", "40")
    own = front[2:40].flow_ranges().to_frame().query("most > 0").astype(str)
    assert sorted(table(page, "ranges").to_numpy().tolist()) == sorted(own.iloc[:, 1:].to_numpy().tolist())

    page.click("#unpin")
    (sources,) = traces(page, "network", "supply")
    assert sources["text"] == ["Sines", "Leixões"] and sources["y"][0] < sources["y"][1] == 1
    assert traces(page, "network", "rail")[0]["line"]["color"] != traces(page, "network", "road")[0]["line"]["color"]
    assert len(traces(page, "network", "full")[0]["x"]) == len(front[31].bottlenecks()) == 1
    page.select_option("#view", "full lanes")
    assert traces(page, "network", "rail") and not traces(page, "network", "road")
    page.select_option("#view", "lanes that vary")
    assert traces(page, "network", "road") and not traces(page, "network", "ship")

    page.set_viewport_size({"width": 380, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 380")


@pytest.mark.slow
def test_periods(visit, expect):
    front = example_front("stock")
    page, plan = visit(front), front[front.knee()]
    frame = plan.to_frame()
    assert traces(page, "time", "stock")[0]["y"] == [plan.stock.get(("Depot", week), 0) for week in range(1, 13)]
    page.select_option("#series", "flow by mode")
    shipped = frame[frame["mode"] == "ship"].groupby("period")["flow"].sum()
    assert traces(page, "time", "ship")[0]["y"] == [*shipped, 0, 0]
    page.select_option("#series", "co2 by period")
    assert sum(traces(page, "time", "co2")[0]["y"]) == plan.point[1]
    page.locator("#period").fill("8")
    assert sorted(numbers(table(page, "flows")["flow"])) == sorted(frame.query("period == 9 and flow > 0")["flow"])
    assert set(table(page, "marginal")["period"]) == {"9"}
    click(page, "time", [2, 10])
    expect(page.locator("#period-name")).to_have_text("period 3")
    page.check("#all-periods")
    by_lane = frame.query("flow > 0").groupby(["from", "to", "kind", "mode"])["flow"].sum()
    assert sorted(numbers(table(page, "flows")["flow"])) == sorted(by_lane)


@pytest.mark.slow
def test_three_objectives_have_linked_axes_with_a_limit_on_each(visit, expect):
    front = mofnet.pareto_front(generate.freight(3, max_load=4, objectives=3))
    page, points = visit(front), front.points

    def check(limits):
        within = points[(points <= limits).all(axis=1)]
        expect(page.locator("#parallel .within")).to_have_count(len(within))
        expect(page.locator("#totals")).to_have_text("cost {:,}  ·  co2 {:,}  ·  time {:,}".format(*within[0]))
        assert 0 < len(within) < len(points)

    limits = np.array([np.inf, np.inf, np.quantile(points[:, 2], 0.8)])
    enter(page, "#limit-value-2", str(limits[2]))
    check(limits)
    handle = page.locator("#parallel .handle").nth(1).bounding_box()
    page.mouse.move(handle["x"] + 9, handle["y"] + 5)
    page.mouse.down()
    page.mouse.move(handle["x"] + 9, handle["y"] + 70, steps=2)
    page.mouse.up()
    limits[1] = float(page.input_value("#limit-value-1").replace(",", ""))
    check(limits)
    own = front[int(page.input_value("#number")) - 1].bottlenecks()
    assert page.text_content("#bottlenecks-summary") == own.summary

    page.click("#reset")
    axis = page.locator("#parallel line").nth(1).bounding_box()
    page.mouse.click(axis["x"], axis["y"] + axis["height"])
    expect(page.locator("#totals")).to_contain_text(f"co2 {points[:, 1].min():,}")
    page.select_option("#x-axis", "time")
    page.select_option("#y-axis", "cost")
    assert [traces(page, "front", "chosen")[0][axis][0] for axis in "xy"] == points[
        points[:, 1].argmin(), [2, 0]
    ].tolist()
    page.select_option("#cut", "time")
    expect(page.locator("#steps-summary")).to_have_text(front.abatement("time").summary)


@pytest.mark.slow
def test_a_large_partial_front_says_what_it_leaves_out(visit, expect, tune):
    tune(report_pricing_work=50_000, report_points=300)
    front = mofnet.pareto_front(generate.netgen(100, 600))
    data = data_of(front)
    page = visit(mofnet.Front(front.network, replace(data, found=replace(data.found, complete=False, finished=False))))
    expect(page.locator("#partial")).to_be_visible()
    assert "Each of the others is within" in page.text_content("#summary")
    assert not any(page.locator("#network .textpoint").all_text_contents())
    page.click("#pin")
    enter(page, "#number", str(min(set(range(500, 900)) - set(page.evaluate("data.numbers")))))
    expect(page.locator("#number-note")).to_contain_text("is not on this page")
    assert "the nearest that this page has" in page.text_content("#bottlenecks-summary")
    assert 0 < sum(map(bool, page.locator("#network .textpoint").all_text_contents())) <= 16


@pytest.mark.slow
def test_any_limit_on_a_divisible_front_is_met_exactly(visit, expect):
    front = mofnet.pareto_front(example(divisible=True, objectives=["cost", "co2"]))
    page = visit(front)
    expect(page.locator("#summary")).to_contain_text("flows are divisible")
    page.locator("#limit-1").fill("800")
    expect(page.locator("#totals")).to_have_text("cost 102  ·  co2 135")
    totals = sum(float(row["flow"]) * front.network.costs[int(row["arc"]) - 1] for row in downloaded(page))
    assert totals.tolist() == [102, 135] and "co2 at 0.6667" in page.text_content("#marginal-summary")
    page.click("#next")
    expect(page.locator("#plan-title")).to_have_text("Plan 2")


@pytest.mark.slow
def test_totals_keep_all_their_digits(visit, expect):
    page = visit(mofnet.pareto_front(mofnet.Network([0, 0], [1, 1], [[2**53 + 1, 9], [2**53 + 2, 4]], [1, -1])))
    page.locator("#limit-1").fill("1")
    expect(page.locator("#totals")).to_contain_text("9,007,199,254,740,993")
    page.click("#pin")
    page.locator("#limit-1").fill("0")
    expect(page.locator("#totals")).to_contain_text("9,007,199,254,740,994")
    expect(page.locator("#price")).to_contain_text("takes 0.2 of")


@pytest.mark.slow
def test_a_trip_from_tables_is_drawn_on_its_map_and_listed_in_order(visit, tmp_path):
    (tmp_path / "roads.csv").write_text("from,to,km\nc,d,1\nb,c,1\na,b,1\na,e,9\n")
    (tmp_path / "roads_nodes.csv").write_text("node,x,y\nd,400,500\na,0,500\nb,100,700\ne,0,900\nfar,9,9\n")
    page = visit(mofnet.pareto_front(mofnet.read(tmp_path / "roads.csv", source="a", target="d")))
    assert table(page, "flows")["from"].tolist() == ["a", "b", "c"]
    (inner,) = traces(page, "network", "transit")
    assert dict(zip(inner["text"], inner["x"], strict=True)) == {"b": 0.25, "c": 0.625}
    assert len(traces(page, "network", "backdrop")[0]["x"]) == 3 * 4


def test_a_network_that_repeats_itself_is_drawn_as_periods():
    def periods(net):
        return len(places_of(Resources(model_of(net))).periods)

    hours = np.arange(12)
    tails, heads = np.r_[[24] * 12, 2 * hours, 2 * hours[:-1]], np.r_[2 * hours, 2 * hours + 1, 2 * hours[1:]]
    assert periods(mofnet.Network(tails, heads, np.ones(35), [0, -1] * 12 + [12])) == 12
    others = [generate.grid(6), generate.transport(1, 12), generate.freight(8), generate.netgen(25, 90, sources=1)]
    assert [periods(net) for net in others] == [0, 0, 0, 0]


def test_any_front_can_be_written(tmp_path, monkeypatch):
    monkeypatch.setattr("plotly.offline.get_plotlyjs", str)
    for seed in range(60):
        mofnet.pareto_front(small_network(seed, seed % 4 + 1)).report(tmp_path / "any.html")
        assert re.search(r'"appraisalOf":\[0|"trip":true', (tmp_path / "any.html").read_text())


@pytest.mark.slow
def test_the_page_shows_what_is_lost(visit):
    front = mofnet.pareto_front(mofnet.example("grid"))
    page = visit(front)
    flows = table(page, "flows")
    assert numbers(flows["flow"]) == pytest.approx(np.add(numbers(flows["arrives"]), numbers(flows["lost"])), 1e-3)
    assert max(numbers(flows["lost"])) > 1 and "generalised network simplex" in page.text_content("body")


@pytest.mark.slow
def test_products_and_their_constraint_are_on_the_page(visit):
    front = mofnet.extreme_points(mofnet.example("products"))
    page = visit(front)
    enter(page, "#number", "1")
    assert set(table(page, "flows")["product"]) == {"flour", "oil", "salt"}
    assert "rail quota" in page.text_content("#bottlenecks") and numbers(table(page, "bottlenecks")["worth"])[0] == 8.5


@pytest.mark.parametrize("divisible", [False, True])
@pytest.mark.slow
def test_the_page_shows_the_design_of_each_plan(visit, expect, divisible):
    front = example_front("depots", surplus=True, divisible=divisible)
    page, table = visit(front), front.designs()
    page.locator("#designs tr").nth(2).locator("td").first.click()
    expect(page.locator("#kind")).to_contain_text(f"Design 2 opens {table['open'][1]}, for cost")
    assert page.evaluate("byId('network').data.find((trace) => trace.name === 'open').x.length") == 3
    assert "own design" in page.inner_text("#marginal-summary")
    enter(page, "#limit-value-1", "52400")
    best = mofnet.best_under(front.network, "cost", {"co2": 52400})
    assert page.evaluate("values[0][state.chosen]") == pytest.approx(best.point[0], rel=1e-7 if divisible else 1e-3)


@pytest.mark.slow
def test_a_link_keeps_the_plan_the_comparison_and_the_period(visit, expect):
    page = visit(example_front("grid"))
    enter(page, "#number", "3")
    page.click("#pin")
    enter(page, "#limit-value-1", str(page.evaluate("(values[1][5] + values[1][6]) / 2")))
    page.uncheck("#all-periods")
    shown = [page.inner_text(part) for part in ("#totals", "#compare-title", "#plan-title")]
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert [page.inner_text(part) for part in ("#totals", "#compare-title", "#plan-title")] == shown
    assert shown[1].startswith("From plan 3 to plan 6") or shown[1].startswith("From plan 3 to plan 7")


@pytest.mark.slow
def test_bottlenecks_are_summed_by_lane_and_tables_fit_a_phone(visit):
    front = example_front("grid")
    page = visit(front)
    bottlenecks = front[front.knee()].bottlenecks().to_frame()
    worth = bottlenecks.groupby(["from", "to", "kind"]).worth.sum().sort_values(ascending=False)
    shown = page.evaluate("state.bottlenecks.shown.map((bottleneck) => bottleneck.worth)")
    assert shown == pytest.approx(worth.tolist()[: len(shown)], rel=1e-3) and 0 < len(shown) <= 10 < len(bottlenecks)
    page.set_viewport_size({"width": 375, "height": 700})
    wide = "[...document.querySelectorAll('.scroll')].filter((box) => box.scrollWidth > box.clientWidth)"
    assert page.evaluate(wide + ".map((box) => [box.firstChild.id, box.scrollWidth])") == []


@pytest.mark.slow
def test_ranges_are_of_each_lane_over_all_periods(visit):
    front = example_front("stock")
    rows = table(visit(front), "ranges").query("mode != ''")
    lanes = [plan.to_frame().query("kind == 'lane'").groupby(["from", "to", "mode"]).flow.sum() for plan in front]
    own = pd.concat(lanes, axis=1).fillna(0).loc[pd.MultiIndex.from_frame(rows[["from", "to", "mode"]])]
    assert len(rows) == len(set().union(*(each.index for each in lanes)))
    assert (numbers(rows["least"]), numbers(rows["most"])) == (own.min(axis=1).tolist(), own.max(axis=1).tolist())


@pytest.mark.slow
def test_data_too_long_as_text_is_packed_and_shows_the_same(visit, tmp_path, monkeypatch):
    front = example_front("grid")
    plain = table(visit(front), "flows")
    monkeypatch.setattr(writing, "MOST_BYTES", (tmp_path / "page.html").stat().st_size - 1)
    page = visit(front)
    assert '"summary":' not in (tmp_path / "page.html").read_text("utf-8").split('id="data"')[1]
    assert table(page, "flows").equals(plain) and page.evaluate("plans.length") == len(front)


@pytest.mark.slow
def test_a_trip_gets_its_route_and_no_prices(visit):
    front = mofnet.pareto_front(example().trip(example().nodes[0], example().nodes[4]))
    page = visit(front)
    assert page.inner_text("#route") == "Route: " + " → ".join(map(str, front[front.knee()].route()))
    assert page.is_hidden("#bottlenecks-summary") and page.is_hidden("#marginal-summary")
