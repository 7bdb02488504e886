"""The computational studies of chapters 5 to 8 of Eusébio (2009), on generated networks."""

import csv
import multiprocessing
import signal
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import mofnet
from mofnet.errors import InputError, OutOfTime, require
from mofnet.formats.sheets import write_files
from mofnet.generate import THESIS_CLASSES, netgen
from mofnet.resources import cores
from mofnet.runtime.control import Control, compiling

# Table 5.5. Table 6.2 is its first five rows.
TYPES = tuple(
    dict(zip(("nodes", "arcs", "sources", "sinks", "supply", "max_capacity"), row, strict=True))
    for row in (
        (10, 40, 5, 4, 100, 20),
        (20, 100, 7, 5, 200, 30),
        (30, 300, 8, 12, 300, 30),
        (40, 600, 12, 14, 400, 40),
        (50, 1000, 15, 15, 600, 40),
        (60, 1400, 20, 20, 800, 40),
    )
)
CLASSES = {5: TYPES, 6: TYPES[:5], 7: THESIS_CLASSES, 8: THESIS_CLASSES}
METHODS = {
    5: ("parametric", "primal_dual_modified"),
    6: ("supported_points", "supported_flows"),
    7: ("auto",),
    8: ("represent",),
}
FACTORS = ("supply", "arcs", "max_cost", "nodes", "max_capacity")
HEADER = ["class", "instance", "method", "points", "seconds"]
Run = tuple[int, int, str]


def _question(method: str, net: mofnet.Network) -> Callable[[], int]:
    if method == "represent":  # chapter 8 asks for a tenth of the distance between the two ends
        first, last = (mofnet.lexicographic(net, [k]).point for k in (0, 1))
        return lambda: len(mofnet.represent(net, coverage=float(np.linalg.norm(first - last)) / 10))
    if method == "supported_points":
        return lambda: len(mofnet.supported_points(net))
    if method == "supported_flows":
        return lambda: sum(1 for _ in mofnet.supported_flows(net))
    if method in ("auto", "epsilon"):
        return lambda: len(mofnet.pareto_front(net, method=method, workers=1))
    return lambda: len(mofnet.extreme_points(net, method=method))


_warm: set[str] = set()


def measure(chapter: int, run: Run) -> tuple[int, float]:
    """The points found and the processor seconds taken. Loading the kernels is not counted."""
    number, instance, method = run
    ask = _question(method, netgen(**CLASSES[chapter][number - 1], seed=1000 * number + instance))
    if method not in _warm:
        _question(method, netgen(20, 80))()
        _warm.add(method)
    while True:
        start = time.process_time()
        compiled = compiling.spent
        points = ask()
        if compiling.spent == compiled:
            return points, time.process_time() - start


def _recorded(path: Path) -> dict[Run, tuple[int, float]]:
    """The runs in a file. A last line that a crash cut short is dropped."""
    lines = path.read_text("utf-8", "replace").split("\n")[:-1] if path.exists() else []
    try:
        rows = list(csv.reader(lines))
        if rows[:1] not in ([], [HEADER]):
            raise ValueError
        return {
            (int(number), int(instance), method): (int(points), float(seconds))
            for number, instance, method, points, seconds in rows[1:]
        }
    except (ValueError, csv.Error):
        raise InputError(f"{path} is not a record of runs. It was left alone: choose another folder") from None


def _run_missing(
    chapter: int, runs: list[Run], path: Path, workers: int, control: Control
) -> dict[Run, tuple[int, float]]:
    from tqdm import tqdm

    done = _recorded(path)
    write_files({path: {"runs": [HEADER, *((*run, *outcome) for run, outcome in done.items())]}})
    missing = [run for run in runs if run not in done]
    context = multiprocessing.get_context("spawn")
    deaf = (signal.SIGINT, signal.SIG_IGN)
    executor = ProcessPoolExecutor(workers, context, signal.signal, deaf) if min(workers, len(missing)) > 1 else None
    try:
        with path.open("a") as file:
            if executor:
                measure(chapter, missing[0])  # compile once, here, rather than in every process
            outcomes = (executor.map if executor else map)(measure, [chapter] * len(missing), missing)
            for run, (points, seconds) in zip(
                missing, tqdm(outcomes, f"chapter {chapter}", len(missing), leave=False, disable=None), strict=True
            ):
                done[run] = points, round(seconds, 6)
                print(*run, *done[run], sep=",", file=file, flush=True)
                control.look_at_clock()
                if control.stopped and run != missing[-1]:
                    raise OutOfTime("the time limit came before the last run")
    finally:
        if executor:
            executor.shutdown(cancel_futures=True)
    return {run: done[run] for run in runs}


def regression(factors: Any, response: Any) -> tuple[Any, Any, float]:
    """Least squares: the coefficients with the constant first, the standardised ones, and the adjusted R²."""
    design = np.column_stack([np.ones(len(response)), factors])
    coefficients, _, rank, _ = np.linalg.lstsq(design, response, rcond=None)
    unexplained = ((response - design @ coefficients) ** 2).sum() / (len(response) - rank) / response.var(ddof=1)
    return coefficients, coefficients[1:] * factors.std(axis=0) / response.std(), float(1 - unexplained)


def _regressions(results: dict[Run, tuple[int, float]]) -> list[Sequence[Any]]:
    """Equations 7.4 and 7.5, on the factors that vary, and time against points."""
    runs = [run for run in results if run[2] == "auto"]
    points, seconds = np.array([results[run] for run in runs]).T
    table = {name: np.array([THESIS_CLASSES[run[0] - 1][name] for run in runs], float) for name in FACTORS}
    rows: list[Sequence[Any]] = [("response", "term", "coefficient", "standardised", "adjusted_r2")]
    for name, response, given in (
        ("points", points, table),
        ("seconds", seconds, table),
        ("seconds", seconds, {"points": points}),
    ):
        terms = [term for term, column in given.items() if np.ptp(column)]
        factors = np.column_stack([np.ones(len(runs)), *(given[term] for term in terms)])
        if terms and np.ptp(response) and len(runs) > np.linalg.matrix_rank(factors) == len(terms) + 1:
            coefficients, standardised, fit = regression(factors[:, 1:], response)
            fitted = zip(["constant", *terms], coefficients.tolist(), ["", *standardised.tolist()], strict=True)
            rows += [(name, *row, fit) for row in fitted]
    return rows


def _summary(results: dict[Run, tuple[int, float]]) -> list[Sequence[Any]]:
    groups: dict[tuple[int, str], list[tuple[int, float]]] = {}
    for (number, _, method), outcome in results.items():
        groups.setdefault((number, method), []).append(outcome)
    measures: dict[str, Any] = {"mean": np.mean, "least": np.min, "most": np.max, "median": np.median}
    header = ["class", "method", "instances", *(f"{what}_{name}" for what in HEADER[3:] for name in measures)]
    figures = {
        key: [round(float(of(column)), 6) for column in np.array(group).T for of in measures.values()]
        for key, group in groups.items()
    }
    return [header, *([*key, len(groups[key]), *row] for key, row in figures.items())]


def _plot(chapter: int, results: dict[Run, tuple[int, float]], path: Path) -> None:
    from mofnet.report.plot import save_figure

    figure = require("matplotlib.figure", "plot").Figure(figsize=(11, 4.2), layout="constrained")
    by_class, by_points = figure.subplots(1, 2)
    for method in dict.fromkeys(run[2] for run in results):
        number, points, seconds = np.array(
            [(run[0], *outcome) for run, outcome in results.items() if run[2] == method]
        ).T
        by_class.scatter(number, points, s=7, alpha=0.5, linewidths=0)
        by_points.scatter(points, seconds, s=7, alpha=0.5, linewidths=0, label=method)
    by_class.set(xlabel="class", ylabel="found", yscale="log", title=f"Chapter {chapter}")
    by_points.set(xlabel="found", ylabel="processor seconds", xscale="log", yscale="log")
    by_points.legend(frameon=False, markerscale=2)
    save_figure(figure, path)


class Studies(NamedTuple):
    chapters: Sequence[int]
    classes: Sequence[int]  # none stands for all
    instances: int  # of each class
    epsilon: bool  # in chapter 7, time Algorithm 8 too
    plots: bool
    time_limit: float | None = None  # after which no run is begun


def run_studies(studies: Studies, folder: Path, workers: int | None, say: Callable[[str], None]) -> None:
    """Run what the folder lacks, and write each chapter's summary and plot there."""
    chapters, classes, instances, epsilon, plots, time_limit = studies
    control = Control(time_limit)
    if set(chapters) - set(CLASSES):
        raise InputError(f"the chapters with a study are 5, 6, 7 and 8, not {min(set(chapters) - set(CLASSES))}")
    if not 1 <= instances < 1000 or (workers is not None and workers < 1):
        raise InputError("the instances must be from 1 to 999, and the workers at least 1")
    if plots:
        require("matplotlib", "plot")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    for chapter in chapters:
        numbers = [number for number in range(1, len(CLASSES[chapter]) + 1) if not classes or number in classes]
        methods = [*METHODS[chapter], "epsilon"] if epsilon and chapter == 7 else METHODS[chapter]
        runs = [
            (number, instance + 1, method) for number in numbers for instance in range(instances) for method in methods
        ]
        if not runs:
            say(f"chapter {chapter} has only classes 1 to {len(CLASSES[chapter])}")
            continue
        results = _run_missing(chapter, runs, folder / f"chapter{chapter}_runs.csv", workers or cores(), control)
        write_files({folder / f"chapter{chapter}_summary.csv": {"summary": _summary(results)}})
        if chapter == 7:
            write_files({folder / "chapter7_regression.csv": {"regression": _regressions(results)}})
        if plots:
            _plot(chapter, results, folder / f"chapter{chapter}.png")
        solving = sum(seconds for _, seconds in results.values())
        say(f"chapter {chapter}: {len(runs):,} runs, {solving:.1f} s of solving; see {folder}")
