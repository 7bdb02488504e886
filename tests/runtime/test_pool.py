"""Threads, a cluster, signals and limits."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import mofnet
from mofnet import generate
from mofnet.tuning import tuned
from oracles import rows


def fingerprint(front):
    return front.points.tolist(), [front.flow(row).tolist() for row in range(0, len(front), 1 + len(front) // 150)]


@pytest.mark.parametrize(
    "net", [generate.netgen(80, 700), generate.netgen(80, 700, max_cost=4), generate.assignment(11, objectives=3)]
)
def test_any_number_of_workers_gives_the_same_points_and_flows(net):
    expected = fingerprint(mofnet.pareto_front(net, workers=1))
    with ThreadPoolExecutor(2) as executor:
        for options in ({"workers": 2}, {"workers": 7}, {"executor": executor}, {"time_limit": 1e6}):
            assert fingerprint(mofnet.pareto_front(net, **options)) == expected


@pytest.mark.slow
def test_a_cluster_survives_a_killed_worker(command):
    from distributed import Client, LocalCluster

    net, pool = generate.netgen(400, 4000), generate.assignment(7, objectives=3)
    expected = fingerprint(mofnet.pareto_front(net))
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50)
    with cluster, Client(cluster) as client:
        victim, submit, submitted = next(iter(client.run(os.getpid).values())), client.submit, []

        def kill_once_under_way(future):
            submitted.remove(future)
            if len(submitted) == 50:
                os.kill(victim, signal.SIGKILL)

        def watched(*arguments, **options):
            submitted.append(future := submit(*arguments, **options))
            future.add_done_callback(kill_once_under_way)
            return future

        client.submit = watched
        assert fingerprint(mofnet.pareto_front(net, executor=client)) == expected
        client.submit = submit
        assert victim not in client.run(os.getpid).values()
        assert fingerprint(mofnet.pareto_front(pool, executor=client)) == fingerprint(mofnet.pareto_front(pool))
        mofnet.write(generate.grid(), "grid.min")
        with tuned(both_ends_min_arcs=0, walk_before_splitting=1000, walk_before_representing=1000, solves_per_piece=0):
            for words in (["solve"], ["solve", "--kind", "extreme"], ["represent", "--size", 4]):
                here = command(*words, "grid.min", "--workers", 1)[:2]
                assert command(*words, "grid.min", "--scheduler", cluster.scheduler_address)[:2] == here


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_time_limit_too_short_for_anything_claims_nothing(objectives):
    net = generate.netgen(20000, 200000, objectives=objectives)
    for front in (mofnet.pareto_front(net, time_limit=0), mofnet.represent(net, size=5, time_limit=0)):
        assert not front.finished and not front.complete and front.coverage == float("inf")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_the_command_can_be_stopped_and_resumed(command, tmp_path, how):
    net = generate.netgen(1200, 12000)
    whole, words = mofnet.pareto_front(net), ["solve", "net.min", "--checkpoint", "run", "-o", "front.npz"]
    mofnet.write(net, "net.min")
    with subprocess.Popen(
        [sys.executable, "-m", "mofnet", *words, "--workers", "1"], stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None and (not os.path.exists("run") or os.path.getsize("run") < 100_000):
            time.sleep(0.005)
        process.send_signal(how)
    if how == signal.SIGINT:
        partial = mofnet.load("front.npz")
        assert process.returncode == 5 and not partial.complete
        assert set(rows(partial.points[partial.proven])) < set(rows(whole.points))
    assert command(*words)[0] == 0
    resumed = mofnet.load("front.npz")
    assert fingerprint(resumed) == fingerprint(whole) and resumed.counts["resumed"] > 0


def test_a_front_too_large_for_memory_points_to_represent():
    vast = mofnet.Network([0, 0], [1, 1], [[0, 1], [1, 0]], [10**12, -(10**12)])
    with pytest.raises(mofnet.TooLarge, match="represent"):
        mofnet.pareto_front(vast)
    assert len(mofnet.represent(vast, size=5)) == 5


@pytest.fixture
def in_pieces(tune):
    """A small hull is walked as a large one is."""
    tune(
        both_ends_min_arcs=0,
        walk_before_splitting=3000,
        walk_before_representing=3000,
        solves_per_piece=0,
        most_pieces=8,
    )


@pytest.mark.parametrize("most", [4, 100])
@pytest.mark.parametrize(
    "question",
    [
        mofnet.extreme_points,
        mofnet.pareto_front,
        partial(mofnet.represent, size=5),
        partial(mofnet.represent, spacing=40),
    ],
)
def test_a_hull_in_pieces_does_not_depend_on_the_workers(in_pieces, tmp_path, question, most):
    net = generate.netgen(80, 700, max_cost=most)
    front = question(net, workers=1)
    assert front.counts["iterations"] > 2 and mofnet.verify(front)
    with ThreadPoolExecutor(2) as executor:
        for options in ({"workers": 3}, {"executor": executor}, {"checkpoint": tmp_path / "work"}):
            assert fingerprint(question(net, **options)) == fingerprint(front)
    resumed = question(net, checkpoint=tmp_path / "work")
    assert fingerprint(resumed) == fingerprint(front) and resumed.counts["resumed"] >= front.counts["iterations"]


def test_pieces_give_the_points_of_one_walk(tune, seeds):
    for seed in seeds(40):
        net = [generate.netgen(40, 300, max_cost=3 + seed, seed=seed), generate.grid(7, seed=seed)][seed % 2]
        tune(hull_approximation=False)
        whole = mofnet.pareto_front(net)
        tune(
            hull_approximation=True,
            walk_before_splitting=1 + 100 * seed,
            solves_per_piece=0,
            both_ends_min_arcs=seed * 20,
        )
        front = mofnet.pareto_front(net)
        assert front.points.tolist() == whole.points.tolist() and (front.kinds == whole.kinds).all(), seed
        assert mofnet.verify(front), seed
