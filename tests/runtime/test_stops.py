"""What each question leaves when it is stopped part-way. Stops come by counted work, never by the clock."""

import os
import pickle
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import mofnet
from mofnet import Network, generate
from mofnet.errors import MofnetWarning, OutOfTime
from mofnet.runtime.control import Control
from mofnet.runtime.pool import on_executor
from oracles import changed, check_claims, check_divisible_flow, rows, small_network, true_coverage

NEVER = 1e6  # seconds


class Counter:
    """Acts on a run at its so-manyth count of work: of a solve, a stretch of the hull or a batch."""

    def __init__(self, monkeypatch):
        self.counts, self.due, count = 0, None, Control.count

        def counting(control, **amounts):
            count(control, **amounts)
            self.counts += 1
            if self.counts == self.due:
                self.act(control)

        monkeypatch.setattr(Control, "count", counting)

    def ask(self, question, due=None, act=lambda control: control.stop.fill(1)):
        self.counts, self.due, self.act = 0, due, act
        return question()

    def stops(self, question, shares=(0, 0.02, 0.1, 0.3, 0.6, 0.9, 0.999)):
        """The answers that stops all along its run leave, and the whole one."""
        whole, total = self.ask(question), self.counts
        return [*(self.ask(question, due) for due in sorted({1 + int(share * total) for share in shares})), whole]


@pytest.fixture
def counter(monkeypatch):
    return Counter(monkeypatch)


@pytest.fixture(params=["small", "large"])
def size(request, tune):
    """A small network can be made to take the path of a large one."""
    if request.param == "large":
        tune(walk_before_splitting=1, walk_before_representing=1, walks_per_solve=1000, solves_per_piece=0)
        tune(quick_hull_work=0, small_network_arcs=0)


def send(how, control):
    os.kill(os.getpid(), how)
    while not control.stopped:
        time.sleep(0.002)


def questions(net, whole):
    length = float(np.linalg.norm(np.ptp(whole.points, axis=0).astype(float))) or 1
    requests = [{"size": 7}, {"size": 3000}, {"spacing": length / 30}, {"coverage": length / 200}]
    requests += [{"coverage": 0.2, "relative": True}, {"spacing": length / 9, "size": 3}]
    asked = [(partial(mofnet.represent, **request), request) for request in requests]
    asked += [(each, None) for each in (mofnet.pareto_front, mofnet.supported_points, mofnet.extreme_points)]
    return [(partial(question, net, time_limit=NEVER), request) for question, request in asked]


@pytest.mark.parametrize(
    "net",
    [
        generate.netgen(40, 400, seed=4),
        generate.assignment(7, objectives=3),
        generate.netgen(8, 22, supply=20, max_capacity=10, objectives=3),
    ],
)
def test_each_question_claims_only_what_is_true(counter, size, net):
    whole = mofnet.pareto_front(net)
    for question, request in questions(net, whole):
        parts = counter.stops(question, (0, 0.15, 0.5, 0.95))
        for part in parts:
            check_claims(part, whole, request)
        assert parts[-1].finished and not parts[0].finished
        assert parts[-2].coverage < np.inf


@pytest.mark.parametrize("objectives", [3, 5])
def test_a_stop_among_the_cells_leaves_most_points_proven(counter, tune, objectives):
    tune(first_cell_budget=20_000, ranking_alone=False)
    whole = mofnet.pareto_front(net := generate.assignment(10 - objectives // 2 * 2, objectives=objectives))
    parts = counter.stops(partial(mofnet.pareto_front, net, workers=1), np.linspace(0.6, 0.95, 6))
    for part in parts:
        check_claims(part, whole)
        assert part.proven.mean() > 0.7
    assert any(not part.finished for part in parts)


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_awkward_networks_can_be_stopped_anywhere(counter, size, objectives, seeds):
    for seed in seeds(9):
        whole = mofnet.pareto_front(net := small_network(seed, objectives))
        for question, request in questions(net, whole)[seed % 9 :: 9]:
            for part in counter.stops(question, np.random.default_rng(seed).random(3)):
                check_claims(part, whole, request)


@pytest.mark.parametrize("method", ["epsilon", "dichotomic", "primal_dual", "primal_dual_modified"])
def test_the_methods_of_the_thesis_can_be_stopped(counter, method):
    whole = mofnet.pareto_front(net := generate.netgen(12, 50, supply=30))
    question = mofnet.pareto_front if method == "epsilon" else mofnet.extreme_points
    for part in counter.stops(partial(question, net, method=method, time_limit=NEVER)):
        check_claims(part, whole)


@pytest.mark.parametrize("objectives", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_divisible_fronts_can_be_stopped(counter, size, objectives):
    net = changed(generate.netgen(14, 60, objectives=objectives), divisible=True)
    dense = mofnet.represent(net, size=400)
    for question, request in questions(net, dense):
        for part in counter.stops(question, (0.1, 0.5, 0.95)):
            if len(part):
                scale = 1 / np.ptp(dense.points, axis=0) if "relative" in (request or {}) else 1.0
                assert true_coverage(dense.points, part.points, scale) <= 1.05 * part.coverage  # ranges are near
                assert len(part) <= (request or {}).get("size", np.inf)
                check_divisible_flow(net, part.flow(len(part) // 2), part.points[len(part) // 2])


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("kind", ["integer side rows", "side rows", "gains"])
@pytest.mark.slow
def test_a_model_that_is_not_pure_can_be_stopped(counter, objectives, kind, tune):
    net = generate.netgen(6, 16, supply=6, max_capacity=4, objectives=objectives)
    if kind == "gains":
        tune(small_network_arcs=0)
        net = net.replace(gain=np.linspace(0.95, 1, 16), supply=np.maximum(net.supply, net.supply / 2), surplus=True)
    else:
        net = net.replace(constraints=LinearConstraint(np.arange(16) % 2 - 0.45, lb=0), divisible=kind == "side rows")
    whole = mofnet.represent(net, size=300) if net.divisible else mofnet.pareto_front(net)
    for question in (mofnet.pareto_front, mofnet.extreme_points, partial(mofnet.represent, size=4)):
        parts = counter.stops(partial(question, net, time_limit=NEVER), (0, 0.3, 0.6, 0.9))
        assert parts[-1].finished and not parts[0].finished
        for part in filter(len, parts):
            assert true_coverage(whole.points, part.points) <= part.coverage + 1e-6 and mofnet.verify(part)
    with pytest.raises(mofnet.Interrupted) as stop:
        counter.ask(partial(mofnet.pareto_front, net), counter.counts // 2, partial(send, signal.SIGINT))
    assert not stop.value.front.finished


def test_a_stop_among_the_faces_leaves_whole_points_all_along_the_hull(counter):
    net = generate.netgen(300, 3000)
    supported = mofnet.supported_points(net)
    part = counter.stops(partial(mofnet.pareto_front, net, workers=1), [0.5])[0]
    assert not part.finished and part.coverage <= 1.1 * supported.coverage
    assert part.coverage < mofnet.represent(net, size=10).coverage / 20


def test_ten_plans_of_a_large_network_skip_the_hull(tune):
    net = generate.netgen(400, 4000)
    whole, walked = mofnet.pareto_front(net), mofnet.represent(net, size=10)
    tune(walk_before_representing=10_000)
    few = mofnet.represent(net, size=10)
    check_claims(few, whole, {"size": 10})
    assert few.finished and len(few) == 10 and few.coverage < 1.3 * walked.coverage
    assert few.counts["iterations"] < 14 and set(few.kinds) == {"extreme"}


@pytest.mark.parametrize("question", [mofnet.min_cost_flow, mofnet.lexicographic, mofnet.efficient_flows])
def test_a_question_with_no_partial_answer_is_out_of_time(counter, question):
    with pytest.raises(OutOfTime):
        counter.ask(partial(question, generate.netgen(), time_limit=NEVER), 1)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("words", [["solve", "--workers", 1], ["represent", "--spacing", 1]])
def test_a_signal_leaves_what_a_time_limit_does(counter, command, how, words):
    mofnet.write(generate.netgen(150, 1500), "net.min")
    run = partial(command, *words, "net.min", "--time-limit", NEVER, "-o")
    limited = counter.ask(partial(run, "limit.npz"), 5)
    signalled = counter.ask(partial(run, "signal.npz"), 5, partial(send, how))
    assert limited[0] == signalled[0] == 5 and "\nPARTIAL" in signalled[2]
    one, other = mofnet.load("limit.npz"), mofnet.load("signal.npz")
    assert len(one) > 1000 and other.coverage < np.inf
    assert words[0] == "represent" or (rows(one.points), one.coverage) == (rows(other.points), other.coverage)


def test_the_cap_on_memory_leaves_a_partial_front(monkeypatch, command):
    whole = mofnet.pareto_front(net := generate.netgen(300, 3000))
    monkeypatch.setenv("MOFNET_MEMORY_MB", "5")
    with pytest.raises(mofnet.TooLarge, match="found so far.*represent") as stop:
        mofnet.pareto_front(net)
    check_claims(stop.value.front, whole)
    with pytest.warns(MofnetWarning, match="stopped early"):
        check_claims(mofnet.pareto_front(net, time_limit=NEVER), whole)
    mofnet.write(net, "net.min")
    code, _, said = command("solve", "net.min", "-o", "front.npz")
    assert code == 5 and "MOFNET_MEMORY_MB" in said and "PARTIAL" in said and len(mofnet.load("front.npz")) > 1000


@pytest.mark.parametrize("objectives", [2, 3])
def test_a_vast_front_is_announced_before_the_search(counter, objectives):
    amount = 3 * 10**6 if objectives == 2 else 10**4
    net = mofnet.Network([0] * objectives, [1] * objectives, np.identity(objectives), [amount, -amount])
    with pytest.raises(MofnetWarning, match="many millions of points"):
        mofnet.pareto_front(net)


@pytest.mark.parametrize("objectives", [2, 3])
def test_the_progress_line_has_points_and_coverage_and_then_advice(counter, tune, capsys, objectives):
    def linger(control):
        said = "Ctrl-C" if "Ctrl-C" in capsys.readouterr().err else ""  # lines so far may have older news
        while said.partition("Ctrl-C")[2].count("searching") < 3:
            time.sleep(0.01)
            said += capsys.readouterr().err
        lines.append(said.rpartition("searching")[2])

    tune(quick_hull_work=0, progress_delay=0, first_cell_budget=20_000)
    net, lines = generate.netgen(150, 1500) if objectives == 2 else generate.assignment(8, objectives=3), []
    question = partial(mofnet.pareto_front, net, workers=1, progress=True)
    counter.ask(question)
    capsys.readouterr()  # a slow first run has given advice already
    tune(advice_delay=0.3)
    counter.ask(question, counter.counts, linger)
    assert "points, coverage" in lines[0] and "% searched" in lines[0]


def test_a_stop_reaches_the_batches_on_an_executor():
    started, ended = threading.Event(), []

    def endless(control):
        started.set()
        while not control.stopped:
            time.sleep(0.002)
        ended.append(True)

    control = Control()
    threading.Thread(target=lambda: started.wait() and control.stop.fill(1)).start()
    with ThreadPoolExecutor(1) as executor:
        assert not list(on_executor(executor, {0: (endless,), 1: (endless,)}, control))
    assert ended == [True]


def test_ctrl_c_raises_with_the_partial_front(counter):
    with pytest.raises(mofnet.Interrupted) as stop:
        counter.ask(partial(mofnet.pareto_front, generate.netgen(150, 1500)), 4, partial(send, signal.SIGINT))
    assert len(stop.value.front) > 500 and not stop.value.front.finished


@pytest.mark.parametrize(
    "words", [["solve", "--kind", "extreme"], ["solve", "--all-flows"], ["mincost"], ["report"], ["represent"]]
)
def test_every_command_that_solves_takes_a_time_limit(command, words):
    mofnet.write(generate.netgen(), "net.min")
    assert command(*words, "net.min", "--time-limit", 0)[0] == 5


def test_errors_that_hold_results_can_be_pickled(monkeypatch):
    def interrupt(control):
        if control.progress.points:
            raise KeyboardInterrupt

    monkeypatch.setattr(Control, "look_at_clock", interrupt)
    with pytest.raises(mofnet.Interrupted) as caught:
        mofnet.pareto_front(generate.netgen(1000, 10_000))
    back = pickle.loads(pickle.dumps(caught.value))
    assert not back.front.finished and (back.front.flow(1) == caught.value.front.flow(1)).all()
    with pytest.raises(mofnet.InputError) as caught:
        Network([0], [5], [1], [1, -1])
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
