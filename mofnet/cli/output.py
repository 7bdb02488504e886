"""Where answers go: a summary for people, and tables for files and pipes."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from mofnet.cli.messages import say
from mofnet.cli.targets import SOLUTIONS
from mofnet.errors import PARTIAL, InputError, OutOfTime, counted, some
from mofnet.formats.files import replacing, suffix
from mofnet.formats.plans import listed_arcs, plan_rows
from mofnet.formats.sheets import Number, Rows, write_csv, write_files
from mofnet.front import Front, data_of
from mofnet.model.origins import LANE
from mofnet.network import Network, model_of
from mofnet.problem.result import DIVISIBLE
from mofnet.report.summary import as_columns, preview
from mofnet.solution import Solution

SHOWN_COLUMNS = 100
ROWS_AT_A_TIME = 1 << 16
SHOWN_POINTS, SHOWN_FEW, SHOWN_ARCS = 16, 40, 30  # on a terminal: of a front, of a representation, of a plan


def describe(net: Network) -> str:
    model = model_of(net)
    names = ", ".join(f"{name} (maximised)" if name in net.maximize else name for name in net.objectives)
    size = f"{len(net.nodes):,} nodes, {len(net.tails):,} arcs"
    if origins := model.origins:
        size = f"{len(origins.sites):,} nodes, {len(np.unique(origins.row[origins.kind == LANE])):,} arcs"
        size += f", {counted(len(origins.periods), 'period')}" if origins.periods else ""
    parts = [size, f"objectives: {names}"]
    if model.labels and not model.reading:
        parts.append(f"other columns: {', '.join(model.labels)}")
    if model.divisible:
        parts.append(f"{DIVISIBLE} (--flow-unit asks for whole units)")
    lines = ["; ".join(parts)]
    for table, uses in model.reading.items():
        told = [name if name.casefold() == use else f"{name} ({use})" for name, use in uses.items()]
        lines.append(f"  {table}: {some(told, SHOWN_COLUMNS) or 'not used'}")
    return "\n".join(lines)


def _effort(seconds: float, counts: Mapping[str, int]) -> str:
    return ", ".join([f"{seconds:.3f} s", *(f"{count:,} {name}" for name, count in counts.items() if count)])


def _put(path: str | None, title: str, rows: Rows) -> None:
    if path is None or path == "-":
        write_csv(sys.stdout.buffer, rows)
    else:
        write_files({path: {title: rows}})


def _point_rows(front: Front, weights: bool) -> Iterator[Sequence[Any]]:
    """With `weights`, also the range of the first objective's weight in which each point is best."""
    notes = {"kind": front.kinds}
    if not front.finished:
        notes["proven"] = np.where(front.proven, "yes", "no")
    elif weights and len(front.objectives) == 2:
        notes["least_weight"], notes["most_weight"] = front.weight_ranges.T
    yield [*front.objectives, *notes]
    for start in range(0, len(front), ROWS_AT_A_TIME):
        part = slice(start, start + ROWS_AT_A_TIME)
        columns: Iterable[Iterable[Any]] = front.points[part].T.tolist()
        if front.points.dtype.kind == "f":
            columns = (map(Number, texts) for texts in data_of(front).texts(part))
        yield from zip(*columns, *(note[part].tolist() for note in notes.values()), strict=True)


def _flow_rows(front: Front, numbers: Iterable[int]) -> Iterator[Sequence[Any]]:
    model = model_of(front.network)
    yield ["point", *plan_rows(model, model.lower, np.arange(0))[0]]
    for point in numbers:
        flow = front.flow(point - 1)
        yield from ([point, *row] for row in plan_rows(model, flow, np.flatnonzero(flow))[1:])


def put_front(front: Front, args: Namespace, seconds: float | None) -> None:
    data = data_of(front)
    if not args.quiet or not front.finished:
        say(data.summary())
    if not args.quiet and args.command == "represent" and len(front) > 1:
        say(f"rows are at least {data.distance_text(front.spacing)} apart")
    if not args.quiet and seconds is not None:
        say(_effort(seconds, front.counts))
    if args.output and suffix(args.output) == ".npz":
        front.save(args.output)
    elif args.output and suffix(args.output) in (".html", ".htm"):
        if len(front):
            front.report(args.output, title=Path(args.file).name)
    elif args.output or (args.flows != "-" and not sys.stdout.isatty()):
        _put(args.output, "points", _point_rows(front, getattr(args, "kind", None) == "extreme"))
    elif args.flows != "-":
        print("\n" + as_columns(preview(data, SHOWN_FEW if args.command == "represent" else SHOWN_POINTS)))
    for point in args.point or ():
        if not 1 <= point <= len(front):
            raise InputError(f"there is no point {point}: the points are 1 to {len(front):,}")
    if args.flows:
        _put(args.flows, "flows", _flow_rows(front, args.point or range(1, len(front) + 1)))
    if args.plot and len(front):
        from mofnet.report.plot import save_picture

        save_picture(data, args.plot)


def put_listing(net: Network, solutions: Iterator[Solution], args: Namespace) -> int:
    """A row for each flow: its point, then a column for each arc."""
    counts: dict[str, int] = {"flows listed": 0}
    interrupted = False

    def rows() -> Iterator[Sequence[Any]]:
        nonlocal interrupted
        yield [*net.objectives, *map(model_of(net).arc_name, range(len(net.tails)))]
        try:
            for solution in solutions:
                yield [*solution.point.tolist(), *solution.flow.tolist()]
                counts.update(solution.counts, **{"flows listed": counts["flows listed"] + 1})
        except (KeyboardInterrupt, OutOfTime):
            interrupted = True

    _put(args.output, "flows", rows())
    tally = ", ".join(f"{count:,} {name}" for name, count in counts.items())
    if interrupted:
        say(f"PARTIAL: {tally}")
    elif not args.quiet:
        say(tally)
    return PARTIAL if interrupted else 0


def _verdict(solution: Solution, goal: int) -> str:
    """What is proven of a plan under limits."""
    if solution.proven:
        return "proven best within the limits"
    value, bound, name = solution.point.tolist()[goal], solution.bound, solution.network.objectives[goal]
    if value == bound:
        verdict = f"best in {name} within the limits, but not proven non-dominated"
    else:
        nearer = min(abs(value), abs(bound or 0))
        share = f", so this one is within {100 * abs(value - bound) / nearer:.2g}% of the best" if nearer else ""
        verdict = f"no plan within the limits has a better {name} than {bound}{share}"
    return verdict if solution.finished else f"PARTIAL: {verdict}"


def put_solution(solution: Solution, args: Namespace, seconds: float, goal: int | None) -> None:
    """`goal` is the objective that it is best in, if it is a plan under limits."""
    model, flow, point = model_of(solution.network), solution.flow, solution.point.tolist()
    sums = ", ".join(f"{name} {value}" for name, value in zip(model.objectives, point, strict=True))
    if solution.value is not None and (len(point) > 1 or args.weights):
        sums += f"; weighted total {solution.value}"
    if unmet := sum(solution.unmet.values()):
        sums += f"; unmet demand {unmet:.12g}"
    shown = not args.output and not args.format and sys.stdout.isatty()
    if goal is not None and not (args.quiet and solution.finished):
        say(_verdict(solution, goal))
    if not args.quiet:
        say(_effort(seconds, solution.counts) if shown else f"{sums}\n{_effort(seconds, solution.counts)}")
    if shown:
        used = listed_arcs(model, np.flatnonzero(flow))
        print(f"\n{sums}\n\n" + as_columns(plan_rows(model, flow, used[:SHOWN_ARCS])))
        if len(used) > SHOWN_ARCS:
            print(f"and {len(used) - SHOWN_ARCS:,} more arcs in use: -o FILE writes them all")
    elif args.format == "dimacs" or (not args.format and suffix(args.output or "") in SOLUTIONS):
        from mofnet.formats.dimacs import write_solution

        with nullcontext(sys.stdout.buffer) if args.output in (None, "-") else replacing(args.output) as file:
            write_solution(model, point if solution.value is None else [solution.value], flow, file)
    else:
        _put(args.output, "flow", plan_rows(model, flow))
