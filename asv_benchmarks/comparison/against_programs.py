"""Whole fronts and plans under limits, beside the general solvers that users have for them."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

import mofnet
from mofnet import Front, Network, generate

from ..networks import dispatch, unrounded
from .measuring import Cases, Race, Row, agree, race, standings, timed
from .programs import cp_sat, highs, highs_zones, is_feasible

FORMS = "arcs", "cost classes"
SAMPLED = 8
SECONDS_PER_STEP = 2
SECONDS_PER_PLAN = 5
LIMITS = 3


def _check_step(front: Front, row: int, flow: np.ndarray | None) -> None:
    """No flow of the peer's beats this row, whose own flow is feasible."""
    net, own = front.network, front.flow(row)
    agree((True, front.points[row].tolist()), (is_feasible(net, own), (own @ net.costs).tolist()), "a flow")
    if flow is not None and is_feasible(net, flow := np.rint(flow).astype(np.int64)):
        agree(False, bool((flow @ net.costs < [front.points[row, 0], front.points[row - 1, 1]]).all()), "a gap")


def _front(net: Network, forms: Iterable[str] = FORMS[:1], with_cp_sat: bool = False) -> Race:
    """HiGHS gets the quickest of: steps of an ε-constraint loop, and proofs in each form that gaps are empty."""
    front, seconds = timed(lambda: mofnet.pareto_front(net, workers=1))
    rows, spent = np.unique(np.linspace(1, len(front) - 1, SAMPLED + 2)[1:-1].astype(int)), []
    corners = np.column_stack([front.points[rows, 0], front.points[rows - 1, 1]]) - 0.5
    for form in forms:
        solve = highs(net, form, SECONDS_PER_STEP)
        for limits in (corners, np.add(corners, [np.inf, 0])) if form == "arcs" else (corners,):
            answers, taken = timed(lambda: list(map(solve, limits)), 1)
            spent.append(taken)
            for row, answer in zip(rows, answers, strict=True):
                _check_step(front, row, answer.x if form == "arcs" else None)
    peers = {"HiGHS": min(spent)} if spent else {}
    if with_cp_sat:
        values, peers["CP-SAT"] = timed(lambda: [cp_sat(net, int(each), SECONDS_PER_STEP) for each in corners[:, 1]], 1)
        for row, value in zip(rows, values, strict=True):
            agree(True, value in (None, front.points[row, 0]), "a step of CP-SAT")
    return Race(len(front), seconds, {name: each / len(rows) * len(front) for name, each in peers.items()})


def _zones(net: Network) -> Race:
    ours = partial(mofnet.pareto_front, net, workers=1)
    return race(len(ours()), lambda: ours().points.tolist(), {"HiGHS": partial(highs_zones, net)})


def fronts(cases: Cases) -> Iterator[Row]:
    seed, repeating = cases.seed, partial(_front, forms=FORMS)
    jobs = {
        "the thesis's hardest class": (
            _front(generate.thesis_class(72, seed=seed + k), with_cp_sat=True) for k in range(3)
        ),
        "NETGEN, grid, assignment": map(_front, cases.generated("netgen_300", "grid_30", "assign_100")),
        "freight, 300 and 1,000 towns": map(_front, cases.generated("freight_300", "freight_1000")),
        "tolls": map(_front, cases.generated("tolls_8", "tolls_15")),
        "assignment with opposed costs": map(_front, cases.generated("opposed_40")),
        "a day or a week of dispatch": (
            repeating(dispatch(*size, seed)) for size in ((24, 100), (24, 1000), (168, 100))
        ),
        "an hour of a power grid": map(repeating, cases.generated("power_grid_hour")),
        "9,000 orders, where HiGHS overruns its limit": (_front(net, ()) for net in cases.generated("orders_9000")),
        "three objectives": map(_zones, cases.generated("assign_10_3", "flow3_15")),
    }
    return standings("points", jobs)


def _plans(net: Network, seed: int, forms: Iterable[str | None] = FORMS[:1], gap: float = 0) -> Race:
    """Mean times, under limits at random mixtures of the best plans for each objective."""
    objectives, ours = len(net.objectives), 0.0
    ends = np.array([mofnet.lexicographic(net, [k]).point for k in range(objectives)], float)
    solvers = {form: highs(net, form, SECONDS_PER_PLAN, gap) for form in forms}
    theirs = 0.0
    for point in np.ceil(np.random.default_rng(seed).dirichlet(np.full(objectives, 2.0), LIMITS) @ ends):
        plan, seconds = timed(lambda: mofnet.best_under(net, 0, dict(list(enumerate(point))[1:]), gap=gap), 3)
        runs = {form: timed(lambda: solve([np.inf, *point[1:]]), 1) for form, solve in solvers.items()}
        for form, (answer, _) in runs.items():
            if answer.success and form != "cost classes":
                agree(plan.point[0], answer.fun, "a plan", max(2 * gap, 1e-6))
        ours, theirs = ours + seconds, theirs + min(run[1] for run in runs.values())
    return Race(len(net.tails), ours / LIMITS, {"HiGHS": theirs / LIMITS})


def plans(cases: Cases) -> Iterator[Row]:
    exact, repeating = partial(_plans, seed=cases.seed), partial(_plans, seed=cases.seed, forms=FORMS)
    grids = partial(cases.generated, "power_grid_day", "power_grid_week", "power_grid_day_3")
    jobs = {
        "proven best, small networks": map(exact, cases.generated("netgen_20", "thesis_hardest", "tolls_8")),
        "proven best, larger ones": map(exact, cases.generated("netgen_300", "grid_30", "assign_100", "freight_300")),
        "proven best, dispatch": (repeating(dispatch(*size, cases.seed)) for size in ((24, 10**6), (168, 1000))),
        "proven best, power grids": map(
            repeating, cases.generated("power_grid_hour", "power_grid_day", "power_grid_hour_3")
        ),
        "within 0.01%, power grids": (exact(net, gap=1e-4) for net in grids()),
        "continuous flows, power grids": (exact(unrounded(net, cases.seed), forms=[None]) for net in grids()),
    }
    return standings("arcs", jobs)
