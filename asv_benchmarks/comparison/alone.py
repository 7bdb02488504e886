"""Figures with no rival solver: what a stop leaves, start-up, threads, reading and scale."""

import io
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import mofnet
from mofnet import generate
from mofnet.front import data_of
from mofnet.report.summary import write_points

from ..networks import power_system
from .measuring import Cases, Row, agree, brief, spread, timed
from .specialists import lemon

LIMIT = 10  # seconds
MANY = (
    ("NETGEN", (20, 100), 3),
    ("NETGEN", (30, 180), 3),
    ("NETGEN", (50, 300), 3),
    ("assignment", (50,), 3),
    ("NETGEN", (15, 60), 4),
    ("assignment", (20,), 4),
    ("assignment", (8,), 6),
    ("assignment", (5,), 10),
)
TRIVIAL = "import numba\n@numba.njit(cache={})\ndef one(x):\n    return x + 1\none(1)\n"
MEASURE = """
import json, sys, time, mofnet
question, nodes, supply, capacity, cost, seed = json.loads(sys.argv[1])
ask = lambda net: {"front": mofnet.pareto_front, "extreme points": mofnet.extreme_points}[question](net, workers=1)
ask(mofnet.generate.thesis_class(72))
net = mofnet.generate.netgen(nodes, 10 * nodes, supply=supply, max_capacity=capacity, max_cost=cost, seed=seed)
start = time.perf_counter()
points, seconds = len(ask(net)), time.perf_counter() - start
print(json.dumps([points, seconds, int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) // 1024]))
"""


def _python(*words: str | Path, **variables: str) -> str:
    run = subprocess.run(
        [sys.executable, *words], capture_output=True, text=True, check=True, env=os.environ | variables
    )
    return run.stdout


def unfinished(cases: Cases) -> Iterator[Row]:
    yield "network", "objectives", "ten plans, s", f"points in {LIMIT} s", "complete", "coverage, % of the diagonal"
    nets = {"a year of dispatch": next(cases.generated("dispatch_8760"))}
    nets["NETGEN, 100 nodes"] = generate.netgen(100, 1000, objectives=3, seed=cases.seed)
    grids = {"a day": "day", "a week": "week", "an hour": "hour_3"}
    nets |= {f"{span} of a power grid": next(cases.generated(f"power_grid_{name}")) for span, name in grids.items()}
    for name, net in nets.items():
        ten = timed(lambda: mofnet.represent(net, size=10, workers=1))[1]
        front = mofnet.pareto_front(net, workers=1, time_limit=LIMIT)
        share = 100 * front.coverage / np.linalg.norm(np.ptp(front.points, axis=0))
        yield name, len(net.objectives), brief(ten), f"{len(front):,}", "yes" if front.complete else "no", brief(share)


def published(cases: Cases) -> Iterator[Row]:
    """The first three-objective assignment of Kirlik and Sayın of each size. A file has two counts, then its costs."""
    yield "rows", "points", "seconds"
    for size in (10, 20, 30, 50):
        if cases.folder and (path := next(cases.folder.rglob(f"AP_p-3_n-{size}_ins-1.dat"), None)):
            costs = np.array(json.loads(path.read_text().split(maxsplit=2)[2]))
            net = mofnet.Network.from_assignment(list(costs))
            front, seconds = timed(partial(mofnet.pareto_front, net, workers=1))
            yield size, f"{len(front):,}", brief(seconds)


def many(cases: Cases) -> Iterator[Row]:
    """The second thread needs an idle core."""
    yield (
        "network",
        "objectives",
        "points",
        "seconds",
        "µs a point",
        "over that of two objectives",
        "gain of a second thread",
    )
    two, seconds = timed(lambda: mofnet.pareto_front(next(cases.generated("netgen_300")), workers=1))
    for name, sizes, objectives in MANY:
        net = getattr(generate, name.lower())(*sizes, objectives=objectives, seed=cases.seed)
        front, own = timed(lambda: mofnet.pareto_front(net, workers=1))
        other, shared = timed(lambda: mofnet.pareto_front(net, workers=2))
        agree((True, len(front)), (front.complete, len(other)), name)
        figures = own, 1e6 * own / len(front), own / len(front) / (seconds / len(two)), own / shared
        yield f"{name}, {len(net.tails):,} arcs", objectives, f"{len(front):,}", *map(brief, figures)


def _ratios(job: str, other: str, turns: list[tuple[float, float]]) -> Row:
    return job, spread(ours for ours, _ in turns), other, spread(ours / theirs for ours, theirs in turns)


def overheads(cases: Cases) -> Iterator[Row]:
    """These need two idle cores."""
    yield "job", "seconds", "compared with", "time over that"
    solve = ["-m", "mofnet", "solve", Path(__file__).parents[2] / "examples/lanes.csv"]
    with tempfile.TemporaryDirectory() as folder:
        cold, warm = Path(folder, "cold.py"), Path(folder, "warm.py")
        cold.write_text(TRIVIAL.format(False))
        warm.write_text(TRIVIAL.format(True))
        turns = [
            (timed(lambda: _python(*solve, MOFNET_CACHE_DIR=f"{folder}/{k}"), 1)[1], timed(lambda: _python(cold))[1])
            for k in range(3)
        ]
        yield _ratios("a first `mofnet solve` of the example", "a script that compiles one line", turns)
        turns = [(timed(lambda: _python(*solve), 5, 9)[1], timed(lambda: _python(warm), 5, 9)[1])]
        yield _ratios("a later one", "a script that loads one line", turns)
    turns = []
    for net in cases.generated("netgen_300", "grid_30"):
        times = [[timed(lambda: mofnet.pareto_front(net, workers=count), 1)[1] for count in (2, 1)] for _ in range(12)]
        turns.append(tuple(np.min(times, axis=0)))
    yield _ratios("a front on two threads", "one thread", turns)
    for net in cases.generated("netgen_10000"):
        times = [[timed(lambda: mofnet.extreme_points(net, workers=count), 1)[1] for count in (2, 1)] for _ in range(5)]
        yield _ratios("the hull of 100,000 arcs on two threads", "one thread", [tuple(np.min(times, axis=0))])


def results(cases: Cases) -> Iterator[Row]:
    """What follows a solve."""
    yield "costs", "points", "solve, s", "`verify`, over the solve", "CSV, million points a second"
    net, bulk = cases.generated("netgen_1000", "bulk")
    floats = bulk.costs * np.random.default_rng(cases.seed).uniform(1, 1.1, bulk.costs.shape)
    nets = {"integers": net, "cents": bulk.replace(costs=bulk.costs / 100), "long floats": bulk.replace(costs=floats)}
    for name, each in nets.items():
        front, seconds = timed(lambda: mofnet.pareto_front(each, workers=1))
        result, checking = timed(lambda: mofnet.verify(front))
        agree((True, len(front)), (bool(result), result.flows), name)
        writing = timed(lambda: write_points(io.BytesIO(), data_of(front), {}, ","))[1]
        yield name, f"{len(front):,}", brief(seconds), brief(checking / seconds), brief(len(front) / writing / 1e6)


def horizon(cases: Cases) -> Iterator[Row]:
    """In seconds, on one thread."""
    yield (
        "buses",
        "hours",
        "losses",
        "arcs",
        "least cost",
        "under a limit",
        "ten plans",
        "marginal costs",
        "whole front",
    )
    for lossy, (buses, hours) in product((False, True), ((40, 168), (40, 720), (40, 8760), (300, 168))):
        net = power_system(buses, hours, cases.seed, lossy)
        few, ten = timed(lambda: mofnet.represent(net, size=10, workers=1))
        plan, least = timed(lambda: mofnet.min_cost_flow(net, [1, 0]))
        limited, under = timed(lambda: mofnet.best_under(net, 0, {1: few.points[4, 1]}))
        agree(few.points[4, 0], limited.point[0], "a plan under a limit", 1e-9)
        marginal = timed(plan.marginal_costs, 1)[1]
        whole = timed(lambda: mofnet.pareto_front(net, workers=1))[1]
        sizes = buses, f"{hours:,}", "yes" if lossy else "no", f"{len(net.tails):,}"
        yield *sizes, *map(brief, (least, under, ten, marginal, whole))


def methods(cases: Cases) -> Iterator[Row]:
    yield "job", "seconds", "compared with", "time over that"
    for net in cases.generated("thesis_hardest"):
        turn = [timed(lambda: mofnet.pareto_front(net, workers=1, method=each))[1] for each in ("epsilon", "auto")]
        yield _ratios("a front by `epsilon`", "`auto`", [tuple(turn)])
    for net in cases.generated("dense_60"):
        for method in ("dichotomic", "primal_dual_modified", "primal_dual"):
            turn = [timed(lambda: mofnet.extreme_points(net, method=each))[1] for each in (method, "parametric")]
            yield _ratios(f"extreme points by `{method}`", "`parametric`", [tuple(turn)])
    net = generate.netgen(20_000, 200_000, seed=cases.seed)
    best, (few, ours) = lemon(net), timed(lambda: mofnet.represent(net, size=10, workers=1))
    agree((10, True), (len(few), few.finished), "ten plans")
    theirs = timed(lambda: [best(9 - k, k) for k in range(10)])[1]
    yield _ratios("ten plans with their coverage, 200,000 arcs", "ten solves by LEMON", [(ours, theirs)])


def reading(cases: Cases) -> Iterator[Row]:
    """A million arcs with a capacity and two costs, one of them in cents."""
    import pandas as pd

    yield "file", "seconds", "compared with", "time over that"
    tails, heads, capacity, cents, co2 = np.random.default_rng(cases.seed).integers(1, 100_000, (5, 10**6))
    frames = [pd.DataFrame({"from": tails, "to": heads, "capacity": capacity, "cost": cents / 100, "co2": co2})]
    for sites in (2000, 100_000):
        names = np.array([f"site {number}" for number in range(sites)])
        frames.append(frames[0].assign(**{"from": names[tails % sites], "to": names[heads % sites]}))

    def turn(path: Path, frame: pd.DataFrame) -> tuple[float, float]:
        ends = dict(zip(("source", "target"), frame[["from", "to"]].iloc[0].tolist(), strict=True))
        if path.suffix == ".csv":
            frame.to_csv(path, index=False)
            table, theirs = timed(lambda: pd.read_csv(path))
        else:
            mofnet.write(mofnet.Network.from_frame(frame, **ends), path)
            table, theirs = timed(lambda: pd.read_excel(path, engine="calamine"))
        net, ours = timed(lambda: mofnet.read(path, **ends))
        agree(True, np.allclose(net.costs, table[["cost", "co2"]]), path.name)
        return ours, theirs

    with tempfile.TemporaryDirectory() as folder:
        path, arcs = Path(folder, "net.min"), Path(folder, "arcs.txt")
        mofnet.write(generate.netgen(100_000, 10**6, seed=cases.seed), path)
        arcs.write_text("".join(line[2:] for line in path.read_text().splitlines(True) if line[0] == "a"))
        (net, ours), (table, theirs) = timed(lambda: mofnet.read(path)), timed(lambda: np.loadtxt(arcs, np.int64))
        agree(True, np.array_equal(net.costs, table[:, 4:]), path.name)
        yield _ratios("DIMACS", "`numpy.loadtxt` of the arc lines", [(ours, theirs)])
        turns = [turn(Path(folder, "arcs.csv"), frame) for frame in frames]
        yield _ratios("CSV, with numbered or named nodes", "`pandas.read_csv`", turns)
        yield _ratios("xlsx", "`pandas.read_excel` by calamine", [turn(Path(folder, "arcs.xlsx"), frames[0])])


def scale(cases: Cases) -> Iterator[Row]:
    """Each in a process of its own, for its peak memory, which only Linux tells apart from the parent's."""
    yield "question", "nodes", "arcs", "supply", "points", "seconds", "µs a point", "peak MB"
    jobs = [("front", nodes, 10 * nodes, 50, 100) for nodes in (100, 1000, 10_000)]
    for job in [*jobs, ("front", 30, 50_000, 6000, 1000), ("extreme points", 100_000, 10**6, 50, 100)]:
        points, seconds, megabytes = json.loads(_python("-c", MEASURE, json.dumps([*job, cases.seed])))
        counts = (f"{count:,}" for count in (job[1], 10 * job[1], job[2], points))
        yield job[0], *counts, brief(seconds), brief(1e6 * seconds / points), megabytes
