"""Where answers go: a summary for people, and tables for files and pipes."""

import re
import sys
from argparse import Namespace
from collections.abc import Hashable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mofnet.cli import say
from mofnet.errors import PARTIAL, OutOfTime, some
from mofnet.formats.cells import Rows, as_columns
from mofnet.formats.files import replacing, suffix
from mofnet.formats.sheets import delimiter_of, write_csv, write_files
from mofnet.front import Front, data_of
from mofnet.network import Network, model_of
from mofnet.problem.front_data import DIVISIBLE, FrontData
from mofnet.report.summary import point_rows, preview, write_points
from mofnet.solution import Solution
from mofnet.table import Table, rows_of, shown
from mofnet_kernels.constants import Array

SHOWN_COLUMNS = 100
_UNIT_OF = {"node": "that leaves the node", "holding": "stored for a period", "shortage": "of unmet demand"}
SHOWN_POINTS = 16  # of a front, on a terminal
SHOWN_ROWS = 40  # of a representation or a table


def _column_use(name: str, use: str) -> str:
    """Its name, and what it was taken as unless the name says that."""
    if cost := re.fullmatch(r"(node|holding|shortage) cost in (.*)", use):
        use = f"{cost[2]} per unit {_UNIT_OF[cost[1]]}"
    if cost := re.fullmatch(r"(?:fixed|opening) cost in (.*)", use):
        use = f"{cost[1]}, paid once if used"
    return name if name.casefold() == use else f"{name} ({use})"


def first_and_last(names: Sequence[Hashable], most: int = 5) -> str:
    return ", ".join(map(str, names if len(names) <= most else [*names[: most - 2], "...", names[-1]]))


def describe(net: Network) -> str:
    model = model_of(net)
    names = ", ".join(f"{name} (maximised)" if name in net.maximize else name for name in net.objectives)
    parts = [model.size_in_words(), f"objectives: {names}"]
    if model.labels and not model.reading:
        parts.append(f"other columns: {', '.join(model.labels)}")
    if model.gain is not None:
        least, most = (f"{100 * each:.6g}%" for each in (model.gain.min(), model.gain.max()))
        parts.append(f"gains and losses apply, so that {least} to {most} of a flow arrives, and {DIVISIBLE}")
    elif model.divisible:
        parts.append(f"{DIVISIBLE} (--flow-unit asks for whole units)")
    lines = ["; ".join(parts)]
    if model.expansion and model.expansion.periods:
        lines.append(f"  periods: {first_and_last(model.expansion.periods)}")
    for table, uses in model.reading.items():
        told = [_column_use(name, use) for name, use in uses.items()]
        lines.append(f"  {table}: {some(told, SHOWN_COLUMNS) or 'not used'}")
    return "\n".join(lines)


def effort(seconds: float, counts: Mapping[str, int], args: Namespace) -> str:
    """Work that a checkpoint has saved is always shown, and the other counts on request."""
    shown = (f"{count:,} {name}" for name, count in counts.items() if count and (args.verbose or name == "resumed"))
    return ", ".join([f"{seconds:.3f} s", *shown])


def put_rows(path: str | None, title: str, rows: Rows) -> None:
    if path is None or path == "-":
        write_csv(sys.stdout.buffer, rows)
    else:
        write_files({path: {title: rows}})


def put_table(path: str | None, table: Table, rows: Array | None = None, quiet: bool = False) -> None:
    """A terminal gets only the first of the rows, or of these."""
    if path is None and sys.stdout.isatty():
        print("\n" + shown(table, rows, SHOWN_ROWS))
        return
    if not quiet or table.summary.startswith("PARTIAL"):
        say(table.summary)
    if path is None or path == "-":
        write_csv(sys.stdout.buffer, rows_of(table))
    else:
        table.save(path)


def _is_whole_hull(front: Front, args: Namespace) -> bool:
    return getattr(args, "kind", None) == "extreme" and front.finished and len(front.objectives) == 2


def _weight_columns(front: Front, args: Namespace) -> dict[str, Array]:
    """The range of the first objective's weight in which each extreme point is best."""
    if not _is_whole_hull(front, args):
        return {}
    return dict(zip(("least_weight", "most_weight"), front.weight_ranges.T, strict=True))


def _show_points(front: Front, args: Namespace) -> None:
    data = data_of(front)
    prices = {}
    if _is_whole_hull(front, args):
        from mofnet.decisions.abatement import chosen_pair, curve_of, price_name, price_ranges

        curve = curve_of(data, *chosen_pair(data.model, None, None))
        prices = price_ranges(data, curve)
        print(f"\nEach plan is the best between two prices, in {price_name(data.model, curve)}.")
    print("\n" + as_columns(preview(data, SHOWN_ROWS if args.command == "represent" else SHOWN_POINTS, prices)))
    if data.model.choices and len(data):
        from mofnet.decisions.designs import design_table

        print("\n" + shown(design_table(data, data.numbers), None, SHOWN_ROWS))


def _put_points(path: str | None, data: FrontData, more: dict[str, Array]) -> None:
    if path is None or path == "-":
        write_points(sys.stdout.buffer, data, more, ",")
    elif suffix(path) == ".json":
        put_rows(path, "points", point_rows(data, more))
    else:
        with replacing(path) as file:
            write_points(file, data, more, delimiter_of(path))


def put_front(front: Front, args: Namespace, seconds: float | None) -> None:
    data = data_of(front)
    kind = suffix(args.output or "")
    if not args.quiet or not front.finished:
        say(data.summary())
    if not args.quiet and args.command == "represent" and len(front) > 1:
        say(f"any two of them are at least {data.distance_text(front.spacing)} apart")
        if caution := data.uneven_ranges():
            say(f"note: {caution}")
    if not args.quiet and seconds is not None:
        say(effort(seconds, front.counts, args))
    is_taken = "-" in (args.flows, args.bottlenecks, args.marginal_costs)
    if kind == ".npz":
        front.save(args.output)
    elif kind in (".html", ".htm"):
        if len(front):
            front.report(args.output, title=Path(args.file).name)
    elif kind == ".xlsx":
        from mofnet.report.workbooks import write_front

        write_front(args.output, data, _weight_columns(front, args))
    elif args.output or not (is_taken or sys.stdout.isatty()):
        numbers = {} if data.own_numbers is None else {"point": data.numbers}
        _put_points(args.output, data, _weight_columns(front, args) | numbers)
    elif not is_taken:
        _show_points(front, args)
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

    put_rows(args.output, "flows", rows())
    tally = ", ".join(f"{count:,} {name}" for name, count in counts.items() if args.verbose or name == "flows listed")
    if interrupted:
        say(f"PARTIAL: {tally}")
    elif not args.quiet:
        say(tally)
    return PARTIAL if interrupted else 0
