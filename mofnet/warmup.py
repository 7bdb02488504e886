"""Compiling every kernel ahead, by asking small questions that reach them all.

`python -m mofnet.warmup NAME` runs one.
"""

import io
import subprocess
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import mofnet
from mofnet import generate
from mofnet.errors import InputError, MofnetError
from mofnet.network import Network
from mofnet.runtime.first_run import FOR_MORE, FOR_TWO, SELDOM
from mofnet.verification.arithmetic import dominated
from mofnet.vocabulary import EXTREME_METHODS, FLOW_METHODS
from mofnet_kernels.compiler.background import SIGNATURES, start_python
from mofnet_kernels.compiler.cache import cache_folders
from mofnet_kernels.compiler.self_test import short_pipeline_works
from mofnet_kernels.subset_selection import space_in_order


def _with(net: Network, costs: Any, **options: Any) -> Network:
    return Network(net.tails, net.heads, costs, net.supply, upper=net.upper, **options)


def _middle(net: Network) -> dict[Any, Any]:
    """Limits on all objectives but the first, between the best plans for each."""
    ends = np.array([mofnet.lexicographic(net, [k]).point for k in range(len(net.objectives))])
    return dict(list(enumerate(ends.mean(axis=0) + 1))[1:])


def one_objective() -> None:
    for method in FLOW_METHODS:
        mofnet.min_cost_flow(generate.netgen(), method=method)
    for method in EXTREME_METHODS:
        mofnet.extreme_points(generate.netgen(8, 20), method=method)
    mofnet.read(io.BytesIO(b"p min 2 1\nn 1 1\nn 2 -1\na 1 2 0 1 3 4\n"))
    for gain in (0, -1):  # a loop that costs nothing
        mofnet.min_cost_flow(Network([0, 1], [1, 0], [[gain, 0], [-gain, 0]], [0, 0], lower=1, upper=2))


def large_networks() -> None:
    random = np.random.default_rng(0)
    rows = np.arange(2000).repeat(10)
    for dense in (generate.assignment(150), generate.netgen(200, 20_000)):
        mofnet.min_cost_flow(dense)
    columns = 2000 + (rows + np.tile(np.arange(10) ** 2, 2000)) % 2000
    mofnet.min_cost_flow(Network(rows, columns, random.integers(100, size=len(rows)), np.repeat([1, -1], 2000)))
    mofnet.min_cost_flow(generate.netgen(35_000, 90_000, objectives=1))
    mofnet.min_cost_flow(generate.grid(80, supply=10, objectives=1))
    mofnet.represent(generate.netgen(8000, 50_000), size=3)


def trips() -> None:
    for objectives in (2, 3):
        trip = generate.grid(4, objectives=objectives).trip(0, 15)
        mofnet.represent(trip, size=2)
        mofnet.best_under(trip, 0, _middle(trip))
    mofnet.represent(generate.grid(25, objectives=3).trip(0, 624), size=5)
    mofnet.pareto_front(generate.grid(60).trip(0, 3599))
    mofnet.pareto_front(Network([0, 0, 1], [1, 2, 2], [[-1, 2], [3, 1], [1, 1]], [1, 0, -1]))


def continuous_flows() -> None:
    for objectives in (2, 3):
        net = generate.netgen(8, 24, objectives=objectives)
        net = _with(net, net.costs * np.pi, divisible=True)
        mofnet.pareto_front(net)
        mofnet.represent(net, size=5)
        mofnet.best_under(net, 0, _middle(net))
    mofnet.extreme_points(generate.assignment(4, objectives=4))


def gains() -> None:
    mofnet.pareto_front(Network([0, 0], [1, 1], [[1, 5], [3, 2]], [9, -2], gain=0.9, surplus=True))


def two_objectives() -> None:
    net = generate.thesis_class(72)
    front = mofnet.pareto_front(net)
    front.flow_ranges()
    mofnet.verify(front)
    for each in (net, generate.grid(8).trip(0, 63)):
        mofnet.represent(each, size=5)
        mofnet.represent(each, spacing=50)
        mofnet.represent(each, coverage=5)
    mofnet.best_under(net, 0, _middle(net))
    list(mofnet.efficient_flows(generate.netgen(6, 14, supply=5)))
    space_in_order(np.zeros((1, 2), np.int64), np.ones(2), 1.0, np.empty(1, np.int64))  # only a stop reaches it


def more_objectives() -> None:
    net = generate.assignment(7, objectives=3)
    mofnet.pareto_front(net)
    mofnet.represent(net, coverage=20)
    mofnet.pareto_front(generate.assignment(5, objectives=6))
    mofnet.pareto_front(generate.netgen(8, 24, objectives=3))
    dominated(np.zeros((4000, 3), np.int64))
    mofnet.represent(generate.netgen(40, 200, objectives=3), size=5)


def repeated_costs() -> None:
    for net in (generate.inventory(24, max_load=1000), generate.inventory(24, max_load=300, objectives=3, seed=3)):
        mofnet.best_under(net, 0, _middle(net))
        mofnet.pareto_front(net)


def fixed_costs() -> None:
    mofnet.pareto_front(mofnet.Network([0, 0], [1, 1], [[1, 5], [2, 1]], [2, -2], fixed_costs=[[0, 0], [9, 0]]))


WARMUPS: tuple[Callable[[], None], ...] = (
    one_objective,
    trips,
    large_networks,
    continuous_flows,
    gains,
    two_objectives,
    more_objectives,
    repeated_costs,
    fixed_costs,
)


def compile_all(workers: int, say: Callable[[str], None]) -> str:
    """Returns the folder of the cache. The largest kernels go first, and the questions that use them last."""
    if (folder := cache_folders().writable) is None:
        raise InputError("no folder can hold the compiled kernels: set MOFNET_CACHE_DIR to one that can be written")
    short_pipeline_works()  # so that a failure is reported once, and where it is seen
    jobs = [(SIGNATURES, name) for name in dict.fromkeys([*FOR_TWO, *FOR_MORE, *SELDOM])]
    jobs += [(__name__, warmup_question.__name__) for warmup_question in WARMUPS]

    def run(job: tuple[str, str]) -> str:
        process = start_python(*job, errors=subprocess.PIPE)
        said = process.communicate()[1].decode(errors="replace").strip().splitlines()
        if process.returncode:
            raise MofnetError(f"compiling {job[1]} failed: {said[-1] if said else process.returncode}")
        return job[1]

    pool = ThreadPoolExecutor(workers)
    try:
        for done, name in enumerate(pool.map(run, jobs), 1):
            say(f"{done} of {len(jobs)}: {name.rpartition('.')[2].replace('_', ' ')}")
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return str(folder)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    next(each for each in WARMUPS if each.__name__ == sys.argv[1])()
