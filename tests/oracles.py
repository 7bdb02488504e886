"""Answers that share no code with the solver: brute force and HiGHS. Also the networks that tests draw on."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

import mofnet
from mofnet.problem.front_data import FrontData

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT.parent / "shared" / "cases"


def case(name):
    """An outside network and its answer; the test is skipped if they are absent."""
    path = CASES / f"{name}.min"
    if not path.exists():
        pytest.skip("the outside cases are absent")
    own, shared = path.with_suffix(".json"), path.with_name("answers.json")
    answer = (
        json.loads(own.read_text())
        if own.exists()
        else shared.exists() and json.loads(shared.read_text()).get(path.stem)
    )
    return mofnet.read(path), answer


def example(*costs, **options):
    """The five-node network of the thesis, by default with the costs of its chapter 8."""
    costs = costs or ([3, 8, 5, 3, 2, 10, 1], [5, 1, 5, 9, 7, 2, 4])
    options.setdefault("upper", [10, 5, 4, 7, 8, 6, 8])
    return mofnet.Network(
        [0, 0, 1, 1, 2, 2, 3], [1, 2, 2, 3, 3, 4, 4], np.transpose(costs), [10, 0, 0, 0, -10], **options
    )


EXAMPLE_FRONT = [
    [96, 144],
    [100, 138],
    [103, 135],
    [104, 132],
    [107, 129],
    [111, 123],
    [114, 120],
    [118, 114],
    [125, 105],
    [136, 99],
]


def changed(net, **changes):
    given = {
        "costs": net.costs,
        "supply": net.supply,
        "lower": net.lower,
        "upper": net.upper,
        "surplus": net.surplus,
    } | changes
    return mofnet.Network(net.tails, net.heads, given.pop("costs"), given.pop("supply"), **given)


def small_network(seed, objectives=2):
    """Feasible, and small enough to enumerate: with loops, parallel arcs, ties, lower bounds and negative costs."""
    random = np.random.default_rng([seed, objectives])
    nodes = random.integers(1, 7)
    arcs = random.integers(0, nodes + 7)
    tails, heads = random.integers(nodes, size=(2, arcs))
    lower = random.integers(-1, 3, arcs) * (random.random(arcs) < 0.15)
    upper = lower + random.choice([0, 1, 1, 2, 2, 3, 4], arcs)
    flow = random.integers(lower, upper + 1)
    supply = np.bincount(tails, flow, nodes) - np.bincount(heads, flow, nodes)
    most = random.choice([1, 3, 10, 100, 10**6, 10**13])
    costs = random.integers(-most * (seed % 3 == 0), most + 1, (arcs, objectives))
    if seed % 2:
        costs[:, -1] += most - costs[:, 0]  # opposed costs give long fronts
    if seed % 7 == 0:
        costs[random.random(arcs) < 0.6, 1:] = 0
    if seed % 11 == 0:
        costs[:, -1] = costs[:, 0] * (seed % 4)
    surplus = seed % 13 == 0
    supply += surplus * (supply > 0) * random.integers(3, size=nodes)
    maximize = [objectives - 1] if seed % 5 == 0 else []
    return mofnet.Network(tails, heads, costs, supply, lower=lower, upper=upper, surplus=surplus, maximize=maximize)


def incidence(net):
    matrix = np.zeros((len(net.nodes), len(net.tails)), np.int64)
    np.add.at(matrix, (net.tails, np.arange(len(net.tails))), 1)
    np.add.at(matrix, (net.heads, np.arange(len(net.tails))), -1)
    return matrix


def least_supply(net):
    return np.minimum(net.supply, 0) if net.surplus else net.supply


def signs(net):
    return np.array([-1 if name in net.maximize else 1 for name in net.objectives])


def rows(array):
    return sorted(map(tuple, np.asarray(array).tolist()))


def check_flow(net, flow, point):
    sent = incidence(net) @ flow
    assert (net.lower <= flow).all() and (flow <= net.upper).all()
    assert (least_supply(net) <= sent).all() and (sent <= net.supply).all()
    assert (flow @ net.costs).tolist() == list(point)


def check_flows(front, most=40):
    for row in np.unique(np.linspace(0, len(front) - 1, min(most, len(front))).astype(int)):
        check_flow(front.network, front.flow(row), front.points[row])


def true_coverage(whole, chosen, scale=1.0):
    from scipy.spatial import KDTree

    origin = np.asarray(chosen)[0]
    chosen, whole = ((np.asarray(points) - origin).astype(float) * scale for points in (chosen, whole))
    return KDTree(chosen).query(whole)[0].max() * (1 - 1e-12)


class BruteForce:
    """Every flow of a small network, and what follows from them."""

    @staticmethod
    def all_flows(net):
        matrix = incidence(net)
        flows = np.zeros((1, 0), np.int64)
        for arc, (low, high) in enumerate(zip(net.lower, net.upper, strict=True)):
            amounts = np.arange(low, high + 1)
            flows = np.column_stack([np.repeat(flows, len(amounts), axis=0), np.tile(amounts, len(flows))])
            sent, rest = flows @ matrix[:, : arc + 1].T, matrix[:, arc + 1 :]
            ends = rest * net.lower[arc + 1 :], rest * net.upper[arc + 1 :]
            can = (sent + np.minimum(*ends).sum(axis=1) <= net.supply) & (
                sent + np.maximum(*ends).sum(axis=1) >= least_supply(net)
            )
            flows = flows[can.all(axis=1)]
        return flows

    def __init__(self, net):
        self.net, self.flows = net, self.all_flows(net)
        self.images = self.flows @ net.costs
        left, front = np.unique(self.images * signs(net), axis=0), []
        while len(left):
            front.append(left[0])
            left = left[(left < left[0]).any(axis=1)]
        self.points = rows(np.array(front) * signs(net))

    def flows_of(self, points):
        points = set(points)
        return rows(
            [flow for flow, image in zip(self.flows, self.images.tolist(), strict=True) if tuple(image) in points]
        )

    def kinds(self):
        """By exact geometry for two objectives; else by linear programs, which need small costs."""
        points = np.array(self.points) * signs(self.net)
        return [(_plane_kind if points.shape[1] == 2 else space_kind)(point, points) for point in points]

    def of_kind(self, *kinds):
        return [point for point, kind in zip(self.points, self.kinds(), strict=True) if kind in kinds]

    def is_vertex(self, flow):
        sent, slack = incidence(self.net) @ flow, self.net.surplus & (self.net.supply > 0)
        columns = incidence(self.net)[:, (self.net.lower < flow) & (flow < self.net.upper)]
        columns = np.hstack([columns, np.identity(len(sent))[:, slack & (sent > 0) & (sent < self.net.supply)]])
        return columns.size == 0 or np.linalg.matrix_rank(columns) == columns.shape[1]


def _plane_kind(point, points):
    offsets = (points - point).tolist()
    sides = [a * d - b * c for (a, b), (c, d) in itertools.product(offsets, offsets) if a < 0 < c]
    return "unsupported" if any(side > 0 for side in sides) else "supported" if 0 in sides else "extreme"


def space_kind(point, points):
    offsets = (points - point)[(points != point).any(axis=1)]
    for kind, margin in (("extreme", 1), ("supported", 0)):
        if linprog(np.ones(len(point)), -offsets, np.full(len(offsets), -margin), bounds=(1, None)).status == 0:
            return kind
    return "unsupported"


def highs_best(net, cost, limits=None):
    """The point of a flow of least cost under limits on the objectives, or None."""
    constraints = [LinearConstraint(incidence(net), least_supply(net), net.supply)]
    constraints += [LinearConstraint(net.costs[:, k], ub=limit) for k, limit in (limits or {}).items()]
    answer = milp(
        cost, integrality=1, bounds=Bounds(net.lower, net.upper), constraints=constraints, options={"mip_rel_gap": 0}
    )
    return None if answer.x is None else (np.rint(answer.x).astype(np.int64) @ net.costs).tolist()


def highs_front(net):
    """The ε-constraint loop."""
    points, limits = [], {}
    while point := highs_best(net, net.costs[:, 0], limits):
        points = [*(each for each in points if each[0] < point[0]), point]
        limits = {1: point[1] - 1}
    return points


def front_of(net, problem, found, counts=None):
    """The public form of what an algorithm found."""
    return mofnet.Front(net, FrontData.of(problem, found, counts or {}))


def highs_divisible(net, cost, limits=None):
    """The least cost of a divisible flow under limits on the objectives, or None."""
    sides = {k: signs(net)[k] for k in limits or {}}
    constraints = [LinearConstraint(incidence(net), least_supply(net), net.supply)]
    constraints += [LinearConstraint(sign * net.costs[:, k], ub=sign * limits[k]) for k, sign in sides.items()]
    return milp(cost, bounds=Bounds(net.lower, net.upper), constraints=constraints).fun


def check_divisible_flow(net, flow, point):
    sent, slack = incidence(net) @ flow, 1e-9 * (1 + np.abs(flow).max(initial=0))
    assert (net.lower <= flow).all() and (flow <= net.upper).all()
    assert (least_supply(net) - slack <= sent).all() and (sent <= net.supply + slack).all()
    assert (np.abs(flow @ net.costs - point) <= 1e-12 * (np.abs(flow) @ np.abs(net.costs))).all()


def loops_in(net, flow):
    """The cycles that carry flow, cost nothing in every objective and could carry less, by NetworkX."""
    import networkx as nx

    graph = nx.DiGraph()
    for arc, (tail, head, amount) in enumerate(zip(net.tails.tolist(), net.heads.tolist(), flow, strict=True)):
        if amount > max(net.lower[arc], 0):
            nx.add_path(graph, [tail, (arc, 1), head])
        elif amount < min(net.upper[arc], 0):
            nx.add_path(graph, [head, (arc, -1), tail])
    cycles = ([step for step in cycle if isinstance(step, tuple)] for cycle in nx.simple_cycles(graph))
    return [cycle for cycle in cycles if not sum(sign * net.costs[arc] for arc, sign in cycle).any()]


def check_claims(part, whole, request=None):
    """Everything that a front of whole flows says of itself."""
    kinds, request = dict(zip(map(tuple, whole.points.tolist()), whole.kinds, strict=True)), request or {}
    for point, kind, proven in zip(map(tuple, part.points.tolist()), part.kinds, part.proven, strict=True):
        assert proven == (kind != "unproven")
        assert not proven or kind in (kinds[point], "unclassified") or (kinds[point], kind) == ("extreme", "supported")
    assert not part.complete or "unclassified" not in part.kinds
    assert part.finished != repr(part).split(": ")[1].startswith("PARTIAL")
    assert not part.complete or rows(part.points) == rows(whole.points)
    if not len(part):
        assert part.coverage == np.inf and not part.finished
        return
    scale = 1 / np.maximum(np.ptp(whole.points, axis=0), 1) if request.get("relative") else 1.0
    assert true_coverage(whole.points, part.points, scale) <= part.coverage
    assert part.coverage <= request.get("coverage", np.inf) or not part.finished
    assert len(part) <= request.get("size", np.inf) and part.spacing >= request.get("spacing", 0)
    assert not request or part.proven.all()
    some = part.points[:: 1 + len(part) // 100] * signs(part.network)
    assert ((some[:, None] <= some).all(axis=2).sum(axis=0) == 1).all()
    check_flows(part, 6)


def with_cost_classes(net, count, seed):
    random, objectives = np.random.default_rng(seed), len(net.objectives)
    classes = random.integers(random.choice([4, 30, 1000]), size=(count, objectives))
    classes[:, -1] += classes[:, 0].max() - classes[:, 0]
    return changed(net, costs=classes[random.integers(count, size=len(net.tails))] * (seed % 3 + 1) // 2)


def power_grid(seed, objectives=2, load=12):
    """Buses joined both ways by tight lines that cost nothing. The last node is the source, with a dear way to each."""
    random, buses = np.random.default_rng(seed), 9
    need, (ends, sites) = random.integers(load + 1, size=buses), np.split(random.integers(buses, size=(5, 7)), [4])
    one, other, classes = *ends.reshape(2, -1), random.integers(20, 120, (5, objectives))
    classes[:, -1] += 100 - classes[:, 0]
    tails, heads = np.r_[one, other, [buses] * (7 + buses)], np.r_[other, one, sites[0], :buses]
    costs = np.vstack([np.zeros((28, objectives), int), classes[np.arange(7) % 5], np.full((buses, objectives), 300)])
    upper = np.r_[random.integers(1, load, 28), random.integers(load, 4 * load, 7), need]
    return mofnet.Network(tails, heads, costs, [*-need, need.sum()], upper=upper)
