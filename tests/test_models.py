"""Hubs, periods, shortage and two-way lanes, against a direct integer program that unfolds nothing."""

import json
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import mofnet
from mofnet import Infeasible, Network
from oracles import CASES, ROOT

NAMES = ["cost", "co2"]


def draw(seed):
    """The keywords of `Network`, with inf where there is no limit and where demand must be met."""
    random = np.random.default_rng(seed)
    sites, periods, lanes = 4, int(random.integers(1, 4)), 9

    def maybe(share, values, otherwise):
        return np.where(random.random(np.shape(values)) < share, values, otherwise)

    tails, shape = random.integers(sites, size=lanes), (periods, sites)
    optional = random.random((*shape, 1)) < (0.8 if seed % 4 else 0)
    return {
        "tails": tails,
        "heads": (tails + random.integers(1, sites, lanes)) % sites,
        "costs": random.integers(1, 9, (lanes, 2)),
        "upper": maybe(0.6, random.integers(1, 5, lanes), np.inf),
        "two_way": random.random(lanes) < 0.4,
        "lead_time": maybe(0.3, random.integers(3, size=lanes), 0),
        "period": [int(each) or None for each in maybe(0.2, random.integers(1, periods + 1, lanes), 0)],
        "periods": periods,
        "supply": maybe(0.5, random.integers(2, 9, shape), 0),
        "demand": maybe(0.5, random.integers(1, 4, shape), 0),
        "node_capacity": maybe(0.3, random.integers(5, size=shape), np.inf),
        "node_costs": maybe(0.3, random.integers(4, size=(*shape, 2)), 0),
        "storage": maybe(0.5, random.integers(4, size=shape), 0),
        "holding": random.integers(3, size=(*shape, 2)),
        "shortage": np.where(optional, random.integers(5, 25, (*shape, 2)), np.inf),
    }


def direct(model, whole):
    """A function from weights, and a cap on the second objective, to the least weighted total; None if infeasible."""
    periods, sites = model["supply"].shape
    variables = []  # the costs, the bound, and the coefficient in each row
    for lane, ends in enumerate(zip(model["tails"], model["heads"], strict=True)):
        for t in range(periods - model["lead_time"][lane]):
            for a, b in [ends, ends[::-1]][: 1 + model["two_way"][lane]] * (model["period"][lane] in (None, t + 1)):
                rows = {(0, t, a): -1, (0, t + model["lead_time"][lane], b): 1, (1, t, a): 1}
                variables.append((model["costs"][lane] + model["node_costs"][t, a], model["upper"][lane], rows))
    for t, v in np.ndindex(periods, sites):
        variables.append(([0, 0], model["supply"][t, v], {(0, t, v): 1}))
        if t + 1 < periods:
            variables.append((model["holding"][t, v], model["storage"][t, v], {(0, t, v): -1, (0, t + 1, v): 1}))
        if np.isfinite(model["shortage"][t, v]).all():
            variables.append((model["shortage"][t, v], model["demand"][t, v], {(0, t, v): 1}))
    costs, matrix = np.array([each[0] for each in variables], float), np.zeros((2, periods, sites, len(variables)))
    for place, (_, _, rows) in enumerate(variables):
        for row, value in rows.items():
            matrix[(*row, place)] = value
    balance, leaving = matrix.reshape(2, periods * sites, -1)

    def least(weights, cap=np.inf):
        found = milp(
            costs @ weights,
            integrality=np.full(len(costs), whole),
            bounds=Bounds(0, [each[1] for each in variables]),
            constraints=[
                LinearConstraint(balance, model["demand"].ravel(), model["demand"].ravel()),
                LinearConstraint(leaving, 0, model["node_capacity"].ravel()),
                LinearConstraint(costs[:, 1], -np.inf, cap),
            ],
            options={"mip_rel_gap": 0, "presolve": False},
        )
        return found.fun if found.success else None

    return least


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
