"""Time mofnet beside its peers, check that the answers agree, and print the tables of docs/performance.md.

    python -m asv_benchmarks.comparison.compare [--cases FOLDER] [TABLE ...]

Where the folder has no file of a case's name, a generated network of the same kind stands in, marked *.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import mofnet
from mofnet import generate

from ..networks import NETWORKS
from . import peers
from .peers import timed

FILES = {}


def cases(*names):
    for name in names:
        if name in FILES:
            yield name, mofnet.read(FILES[name])
        elif name in NETWORKS:
            yield name + "*", NETWORKS[name]()


def agree(ours, theirs, what):
    if ours != theirs:
        sys.exit(f"the answers differ on {what}: {ours} against {theirs}")


def brief(number):
    return f"{float(f'{number:.3g}'):,.10g}"


def front_of(net, **options):
    return timed(lambda: mofnet.pareto_front(net, **{"workers": 1, **options}))


def sampled_loop(solve, front, steps, name):
    """The seconds that an ε-constraint loop would take, from evenly spread steps; and a note on those steps."""
    points = front.points
    rows = np.unique(np.linspace(1, len(points) - 1, steps).astype(int))
    answers, seconds = timed(lambda: [solve(int(points[row - 1, 1]) - 1) for row in rows], 1)
    short = 0
    for row, answer in zip(rows, answers, strict=True):
        if answer is None or answer > points[row, 0]:
            # The peer gave up, or stopped short within its tolerances. The flow that beats it settles who is right.
            agree(points[row].tolist(), peers.point_of(front.network, front.flow(row)), name)
            short += 1
        else:
            agree(points[row, 0], answer, name)
    return seconds / len(rows) * len(points), f"{len(rows)}" + f" (peer worse on {short})" * bool(short)


def fronts():
    yield "network", "points", "mofnet, s", "peer", "steps sampled", "peer's loop, s", "times faster"
    for name, net in cases("thesis_hardest", "twins_30", "tolls_8", "tolls_15", "freight_300", "freight_1000"):
        front, seconds = front_of(net)
        loops = [("HiGHS", peers.highs(net), 50)] + [("CP-SAT", peers.cp_sat(net), 10)] * name.startswith("thesis")
        for peer, solve, steps in loops:
            theirs, note = sampled_loop(solve, front, steps, f"{name} by {peer}")
            yield name, f"{len(front):,}", brief(seconds), peer, note, brief(theirs), brief(theirs / seconds)
            if peer == "HiGHS" and name.startswith("thesis"):
                own, slow = front_of(net, method="epsilon")
                agree(front.points.tolist(), own.points.tolist(), "the epsilon method")
                yield (
                    f"{name}, `epsilon`",
                    f"{len(own):,}",
                    brief(slow),
                    peer,
                    note,
                    brief(theirs),
                    brief(theirs / slow),
                )


def many():
    yield "network", "points", "mofnet, s", "µs a point", "zones", "HiGHS on each, s", "times faster"
    for name, net in cases("kirlik_10", "flow3_15", "kirlik_20", "kirlik_50"):
        front, seconds = front_of(net)
        row = name, f"{len(front):,}", brief(seconds), brief(1e6 * seconds / len(front))
        if len(front) > 1000:
            yield *row, "", "", ""
            continue
        (points, zones), theirs = timed(lambda: peers.highs_zones(net), 1)
        agree(front.points.tolist(), points, name)
        yield *row, zones, brief(theirs), brief(theirs / seconds)


def single():
    yield "network", "arcs", "mofnet, s", "of LEMON's time", "of OR-Tools' time"
    sizes = [
        (f"netgen, {nodes:,} nodes", generate.netgen(nodes, 10 * nodes, objectives=1))
        for nodes in (1000, 10_000, 100_000)
    ]
    for name, net in [*cases("netgen_8_13a"), *sizes, ("grid, 150 by 150", generate.grid(150, objectives=1))]:
        best, seconds = timed(lambda: mofnet.min_cost_flow(net))
        solve, order = peers.lemon(net)
        cost = net.costs[order, 0]
        (flow, lemon), (value, or_tools) = timed(lambda: solve(cost)), timed(lambda: peers.or_tools_cost(net))
        agree([best.value] * 2, [flow @ cost, value], name)
        yield name, f"{len(order):,}", brief(seconds), f"{seconds / lemon:.2f}", f"{seconds / or_tools:.2f}"


def budgets():
    yield "network", "mofnet, ms", "HiGHS, ms", "least times faster of 5 limits", "median"
    names = [name for name, path in FILES.items() if path.parent.name in ("ladder", "hard")]
    for name, net in cases(*names or ("thesis_hardest", "grid_30", "tolls_15", "freight_300")):
        solve, (low, high) = peers.highs(net), (mofnet.lexicographic(net, [k]).point[1] for k in (1, 0))
        ours, theirs = [], []
        for limit in np.linspace(low, high, 7).astype(int)[1:-1].tolist():
            best, seconds = timed(lambda: mofnet.best_under(net, 0, {1: limit}), 3)
            value, slow = timed(lambda: solve(limit), 1)
            agree(best.point[0], value, name)
            ours.append(seconds)
            theirs.append(slow)
        ratios = np.divide(theirs, ours)
        yield (
            name,
            brief(1e3 * np.median(ours)),
            brief(1e3 * np.median(theirs)),
            brief(ratios.min()),
            brief(np.median(ratios)),
        )


def parts():
    yield "job", "mofnet, s", "compared with", "its time, s", "ratio"

    def row(job, ours, peer, theirs):
        return job, brief(ours), peer, brief(theirs), brief(ours / theirs)

    for name, net in cases("netgen_1000", "bulk", "freight_1000"):
        extremes, walk = timed(lambda: mofnet.extreme_points(net))
        if name.startswith("netgen"):
            points, theirs = timed(lambda: peers.lemon_extreme_points(net), 1)
            agree(extremes.points.tolist(), list(map(list, points)), name)
            yield row(f"extreme points of {name}", walk, "dichotomy over LEMON", theirs)
        seconds = timed(lambda: mofnet.represent(net, coverage=0.1, relative=True))[1]
        yield row(f"10% coverage of {name}", seconds, "its extreme points", walk)
    for name, net in cases("dense_60"):
        walk = timed(lambda: mofnet.extreme_points(net))[1]
        for method in ("dichotomic", "primal_dual_modified", "primal_dual"):
            seconds = timed(lambda: mofnet.extreme_points(net, method=method))[1]
            yield row(f"`{method}` on {name}", seconds, "`parametric`", walk)
    for name, net in cases("netgen_300", "grid_30"):
        turns = [[timed(lambda: mofnet.pareto_front(net, workers=count), 1)[1] for count in (2, 1)] for _ in range(20)]
        two, one = np.min(turns, axis=0)
        yield row(f"two threads on {name}", two, "one thread", one)
    with tempfile.TemporaryDirectory() as folder:
        path, arcs, trivial = (Path(folder, name) for name in ("net.min", "arcs.txt", "trivial.py"))
        mofnet.write(generate.netgen(100_000, 1_000_000), path)
        arcs.write_text("".join(line[2:] for line in path.read_text().splitlines(True) if line[0] == "a"))
        (net, ours), (table, theirs) = timed(lambda: mofnet.read(path)), timed(lambda: np.loadtxt(arcs, np.int64))
        agree(True, np.array_equal(net.costs, table[:, 4:]), "the file")
        yield row("reading a million arcs", ours, "`numpy.loadtxt` of the arc lines", theirs)
        trivial.write_text("import numba\n@numba.njit(cache=True)\ndef one(x):\n    return x + 1\none(1)\n")
        solve = ["-m", "mofnet", "solve", Path(__file__).parents[2] / "examples/lanes.csv"]
        ours, theirs = (timed(lambda: python(*words), 8, 60)[1] for words in (solve, [trivial]))
        yield row("`mofnet solve` on the example", ours, "a script that calls one cached kernel", theirs)


def reading():
    """A million arcs with a capacity and two costs, one of them in cents."""
    import pandas as pd

    yield "file", "mofnet, s", "pandas, s", "ratio"
    random, count = np.random.default_rng(0), 1_000_000
    tails, heads, capacity, cents, co2 = random.integers(1, 100_000, (5, count))
    arcs = pd.DataFrame({"from": tails, "to": heads, "capacity": capacity, "cost": cents / 100, "co2": co2})
    files = {"CSV, 100,000 numbered nodes": arcs}
    for sites in (2000, 100_000):
        names = np.array([f"site {number}" for number in range(sites)])
        files[f"CSV, {sites:,} named nodes"] = arcs.assign(**{"from": names[tails % sites], "to": names[heads % sites]})
    files["xlsx, 100,000 numbered nodes"] = arcs
    with tempfile.TemporaryDirectory() as folder:
        for name, frame in files.items():
            path, ends = Path(folder, f"arcs.{name.split(',')[0].lower()}"), frame[["from", "to"]].iloc[0].tolist()
            if path.suffix == ".csv":
                frame.to_csv(path, index=False)
            else:
                mofnet.write(mofnet.Network.from_frame(frame, source=ends[0], target=ends[1]), path)
            peer = pd.read_csv if path.suffix == ".csv" else lambda path: pd.read_excel(path, engine="calamine")
            net, ours = timed(lambda: mofnet.read(path, source=ends[0], target=ends[1]))
            table, theirs = timed(lambda: peer(path))
            agree(True, np.allclose(net.costs, table[["cost", "co2"]]), name)
            yield name, brief(ours), brief(theirs), brief(ours / theirs)


def ten():
    yield "network", "ten plans, s", "compared with", "its time, s", "ratio"
    for nodes in (20_000, 100_000):
        net, weights = generate.netgen(nodes, 10 * nodes), [[9 - k, k] for k in range(10)]
        few, ours = timed(lambda: mofnet.represent(net, size=10), 2, 30)
        agree((10, True), (len(few), few.finished), "ten plans")
        if nodes < 100_000:
            (solve, order), peer = peers.lemon(net), "ten cold solves by LEMON"
            theirs = timed(lambda: [solve(net.costs[order] @ each) for each in weights], 2, 30)[1]
        else:
            peer = "ten by `min_cost_flow`"
            theirs = timed(lambda: [mofnet.min_cost_flow(net, weights=each) for each in weights], 1)[1]
        yield f"netgen, {10 * nodes:,} arcs", brief(ours), peer, brief(theirs), brief(ours / theirs)


def python(*words):
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, check=True).stdout


MEASURE = """
import json, sys, time, mofnet
nodes, supply, capacity, cost, question = json.loads(sys.argv[1])
ask = {"front": lambda net: mofnet.pareto_front(net, workers=1), "extreme points": mofnet.extreme_points,
       "1% coverage": lambda net: mofnet.represent(net, coverage=0.01, relative=True)}[question]
ask(mofnet.generate.netgen())
net = mofnet.generate.netgen(nodes, 10 * nodes, supply=supply, max_capacity=capacity, max_cost=cost)
start = time.perf_counter()
points, seconds = len(ask(net)), time.perf_counter() - start
print(json.dumps([points, seconds, int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) // 1024]))
"""


def scale():
    """Each in a process of its own, for its peak memory, which only Linux tells apart from the parent's."""
    yield "question", "nodes", "arcs", "supply", "points", "seconds", "µs a point", "peak MB"
    jobs = [(nodes, 10 * nodes, 50, 100, "front") for nodes in (100, 1000, 10_000)] + [
        (30, 50_000, 6000, 1000, "front")
    ]
    for job in [*jobs, *((100_000, 10**6, 50, 100, question) for question in ("extreme points", "1% coverage"))]:
        points, seconds, megabytes = json.loads(python("-c", MEASURE, json.dumps(job)))
        each = brief(1e6 * seconds / points) if points > 1000 else ""
        yield (
            job[4],
            *(f"{count:,}" for count in (job[0], 10 * job[0], job[1], points)),
            brief(seconds),
            each,
            megabytes,
        )


def main():
    tables = {table.__name__: table for table in (fronts, many, single, budgets, parts, reading, ten, scale)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(tables)} (default: all)")
    parser.add_argument("--cases", type=Path, help="a folder with DIMACS files, at any depth")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"there is no table {min(unknown)}")
    FILES.update({path.stem: path for path in sorted(arguments.cases.rglob("*.min"))} if arguments.cases else {})
    for objectives in (2, 3):  # compile, or load the cache
        mofnet.pareto_front(generate.assignment(6, objectives=objectives))
    mofnet.extreme_points(generate.assignment(6), method="primal_dual")
    out = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # HiGHS prints notes of its own
    for name in arguments.tables or tables:
        for count, row in enumerate(tables[name]()):
            print(
                "\n" * (count == 0)
                + "| "
                + " | ".join(map(str, row))
                + " |"
                + ("\n" + "|---" * len(row) + "|") * (count == 0),
                file=out,
                flush=True,
            )


if __name__ == "__main__":
    main()
