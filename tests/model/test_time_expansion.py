"""Hubs, periods, shortage and two-way lanes, against a direct integer program that unfolds nothing."""

import json
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

import mofnet
from mofnet import Infeasible, Network
from oracles import CASES, ROOT
from random_models import NAMES, direct, draw


def frames(model):
    def column(values):
        return np.where(np.isfinite(values), values, np.nan).ravel()

    arcs = {"from": model["tails"], "to": model["heads"], "capacity": column(model["upper"])}
    arcs |= {"two way": model["two_way"], "lead time": model["lead_time"], "period": model["period"]}
    period, node = np.indices(model["supply"].shape).reshape(2, -1)
    nodes = {"node": node, "period": period + 1, "capacity": column(model["node_capacity"])}
    nodes |= {name: column(model[name]) for name in ("supply", "demand", "storage")}
    for k, name in enumerate(NAMES):
        arcs[name], nodes[name] = model["costs"][:, k], column(model["node_costs"][..., k])
        nodes |= {f"{word} {name}": column(model[word][..., k]) for word in ("holding", "shortage")}
    return pd.DataFrame(arcs), pd.DataFrame(nodes)


def check_plan(plan, model):
    """From its table alone: each node balances in each period."""
    table, gained = plan.to_frame(), defaultdict(float)
    for row in table.to_dict("records"):
        if row.get("kind", "lane") == "lane":
            gained[row["from"], row["period"]] -= row["flow"]
            gained[row["to"], row["period"] + model["lead_time"][int(row["lane"])]] += row["flow"]
    for (node, period), amount in plan.stock.items():
        gained[node, period] -= amount
        gained[node, period + 1] += amount
    for (t, node), demand in np.ndenumerate(model["demand"]):
        produced = demand - plan.unmet.get((node, t + 1), 0) - gained[node, t + 1]
        assert 0 <= produced <= model["supply"][t, node]


@pytest.mark.filterwarnings("ignore:.*(no arc touches|no node has any)")
@pytest.mark.parametrize("seed", range(24))
def test_random_models_from_keywords_frames_and_files(seed, tmp_path):
    model = draw(seed)
    least, net = direct(model, whole=True), Network(**model, objectives=NAMES)
    if least([1, 0]) is None:
        with pytest.raises(Infeasible, match="shortage|period"):
            mofnet.pareto_front(net)
        return
    front = mofnet.pareto_front(net)
    points, caps = front.points.tolist(), [np.inf, *(front.points[:, 1] - 1)]
    assert [least([1000, 1], cap) for cap in caps] == [*(pytest.approx(1000 * x + y) for x, y in points), None]

    arcs, nodes = frames(model)
    framed = Network.from_frame(arcs.assign(lane=range(len(arcs))), nodes, labels=["lane"])
    mofnet.write(net, tmp_path / "net.csv")
    for other in (mofnet.read(tmp_path / "net.csv"), framed):
        mofnet.pareto_front(other).save(tmp_path / "front.npz")
        assert mofnet.load(tmp_path / "front.npz").points.tolist() == points
    for plan in mofnet.load(tmp_path / "front.npz"):
        check_plan(plan, model)

    model |= {"supply": model["supply"] * 1.25, "node_capacity": model["node_capacity"] + 0.5}
    corners = mofnet.pareto_front(Network(**model, divisible=True)).points
    cap = corners[:, 1].mean()
    assert direct(model, whole=False)([1, 0], cap + 1e-9) == pytest.approx(
        np.interp(cap, *corners[::-1].T[::-1]), abs=1e-5
    )


def test_a_bottleneck_names_the_row_and_the_period(command, tmp_path):
    (tmp_path / "a.csv").write_text("from,to,cost,capacity\nMill,Shop,2,5\n")
    (tmp_path / "a_nodes.csv").write_text("node,period,supply,demand\nMill,,9,\nShop,May,,4\nShop,June,,7\n")
    code, _, said = command("solve", "a.csv")
    assert code == 3 and all(words in said for words in ("Mill -> Shop in period June", "row 2", "shortage"))
    code, out, _ = command("mincost", "a.csv", "--max-flow")
    assert code == 0 and ",Shop,Shop,2,June,unmet" in out


def test_a_stored_model_keeps_its_own_terms():
    plan = mofnet.load(ROOT / "tests/data/result_v2_model.npz")[0]
    assert (plan.stock, plan.unmet, plan.point.tolist()) == ({("Shop", "May"): 1}, {("Shop", "June"): 1}, [51])


@pytest.mark.skipif(not CASES.exists(), reason="the outside cases are absent")
@pytest.mark.parametrize("name", ["hubs.csv", "weeks.csv", "matrix.xlsx"])
def test_known_fronts(name):
    answers = json.loads((CASES / "models/answers.json").read_text())
    assert mofnet.pareto_front(mofnet.read(CASES / "models" / name)).points.tolist() == answers[name]


def test_minimum_throughput_and_safety_stock(tmp_path):
    keywords = {"periods": 2, "demand": [0, 0, 5], "holding": [0, 0, 1], "node_lower": [0, 2, 0]}
    net = Network([0, 1], [2, 2], [1, 4], [9, 9, 0], **keywords, storage_lower=[0, 0, 3])
    mofnet.write(net, tmp_path / "net.csv")
    mofnet.pareto_front(net).save(tmp_path / "front.npz")
    stored = mofnet.load(tmp_path / "front.npz").network
    for each in (net, mofnet.read(tmp_path / "net.csv"), Network.from_frame(*stored.to_frames())):
        assert mofnet.min_cost_flow(each).value == 4 * 4 + 6 + 3
    assert mofnet.min_cost_flow(stored.replace(node_lower={1: 0})).value == 10 + 3
    with pytest.raises(mofnet.InputError, match="node 2: its safety stock is more than its storage"):
        net.replace(storage=2)
