"""Where answers go: a summary for people, and tables for files and pipes."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mofnet.cli.messages import say
from mofnet.errors import PARTIAL, InputError
from mofnet.formats.files import replacing, suffix
from mofnet.formats.sheets import write_csv, write_sheets, written
from mofnet.front import Front
from mofnet.network import Network
from mofnet.report.summary import as_columns, preview
from mofnet.solution import Solution

Rows = Iterable[Sequence[Any]]


def describe(net: Network) -> str:
    names = ", ".join(name + " (maximised)" * (name in net.maximize) for name in net.objectives)
    unused = f"; other columns: {', '.join(net._labels)}" * bool(net._labels)
    return f"{len(net.nodes):,} nodes, {len(net.tails):,} arcs; objectives: {names}{unused}"


def _effort(seconds: float, counts: Mapping[str, int]) -> str:
    return ", ".join([f"{seconds:.3f} s", *(f"{count:,} {name}" for name, count in counts.items() if count)])


def _put(path: str | None, title: str, rows: Rows) -> None:
    if path is None or path == "-":
        write_csv(sys.stdout.buffer, rows)
    else:
        write_sheets(path, {title: rows})


def _point_rows(front: Front, weights: bool) -> Iterator[Sequence[Any]]:
    """With `weights`, also the range of the first objective's weight in which each point is best."""
    notes = {"kind": front.kinds}
    if not front.finished:
        notes["proven"] = np.where(front.proven, "yes", "no")
    elif weights and len(front.objectives) == 2:
        notes["least_weight"], notes["most_weight"] = front.weight_ranges.T
    yield [*front.objectives, *notes]
    for start in range(0, len(front), 1 << 16):
        part = slice(start, start + (1 << 16))
        columns = map(written, front._found.points.values[part].T, front.network._model.units)
        yield from zip(*columns, *(note[part].tolist() for note in notes.values()), strict=True)


def _arc_rows(net: Network, flow: Any, arcs: Any) -> Iterator[list[Any]]:
    for arc, tail, head, amount in zip(
        *(array.tolist() for array in (arcs, net.tails[arcs], net.heads[arcs], flow[arcs])), strict=True
    ):
        yield [arc + 1, net.nodes[tail], net.nodes[head], amount, *(texts[arc] for texts in net._labels.values())]


def _flow_rows(front: Front, numbers: Iterable[int]) -> Iterator[Sequence[Any]]:
    yield ["point", "arc", "from", "to", "flow", *front.network._labels]
    for number in numbers:
        flow = front.flow(number - 1)
        yield from ([number, *row] for row in _arc_rows(front.network, flow, np.flatnonzero(flow)))


def put_front(front: Front, args: Namespace, seconds: float | None) -> None:
    if not args.quiet or not front.finished:
        say(f"{front._tally()}; {front._status()}")
    if not args.quiet and args.command == "represent" and len(front) > 1:
        say(f"rows are at least {front._distance(front.spacing)} apart")
    if not args.quiet and seconds is not None:
        say(_effort(seconds, front.counts))
    if args.output and suffix(args.output) == ".npz":
        front.save(args.output)
    elif args.output or (args.flows != "-" and not sys.stdout.isatty()):
        _put(args.output, "points", _point_rows(front, getattr(args, "kind", None) == "extreme"))
    elif args.flows != "-":
        print("\n" + as_columns(preview(front, 40 if args.command == "represent" else 16)))
    for number in args.point or ():
        if not 1 <= number <= len(front):
            raise InputError(f"there is no point {number}: the points are 1 to {len(front):,}")
    if args.flows:
        _put(args.flows, "flows", _flow_rows(front, args.point or range(1, len(front) + 1)))
    if args.plot:
        from mofnet.report.plot import save_picture

        save_picture(front, args.plot)


def put_listing(net: Network, solutions: Iterator[Solution], args: Namespace) -> int:
    """A row for each flow: its point, then a column for each arc."""
    counts: dict[str, int] = {"flows listed": 0}
    interrupted = False

    def rows() -> Iterator[Sequence[Any]]:
        nonlocal interrupted
        yield [*net.objectives, *map(net._arc_name, range(len(net.tails)))]
        try:
            for solution in solutions:
                yield [*solution.point.tolist(), *solution.flow.tolist()]
                counts.update(solution.counts, **{"flows listed": counts["flows listed"] + 1})
        except KeyboardInterrupt:
            interrupted = True

    if args.output and suffix(args.output) == ".npz":
        raise InputError("a list of flows is written as .csv, .tsv or .xlsx, not as .npz")
    _put(args.output, "flows", rows())
    if interrupted or not args.quiet:
        say("PARTIAL: " * interrupted + ", ".join(f"{count:,} {name}" for name, count in counts.items()))
    return PARTIAL if interrupted else 0


def put_solution(solution: Solution, args: Namespace, seconds: float) -> None:
    net, flow = solution.network, solution.flow
    totals = ", ".join(f"{name} {total}" for name, total in zip(net.objectives, solution.point.tolist(), strict=True))
    if solution.value is not None and (len(net.objectives) > 1 or args.weights):
        totals += f"; weighted total {solution.value}"
    header = ["arc", "from", "to", "flow", *net._labels]
    shown = not args.output and not args.format and sys.stdout.isatty()
    if not args.quiet:
        say(_effort(seconds, solution.counts) if shown else f"{totals}\n{_effort(seconds, solution.counts)}")
    if shown:
        used = np.flatnonzero(flow)
        print(f"\n{totals}\n\n" + as_columns([header, *_arc_rows(net, flow, used[:30])]))
        if len(used) > 30:
            print(f"and {len(used) - 30:,} more arcs in use: -o FILE writes them all")
    elif args.format == "dimacs" or (not args.format and suffix(args.output or "") in (".sol", ".dimacs", ".flow")):
        from mofnet.formats.dimacs import write_solution

        if args.output in (None, "-"):
            write_solution(solution, sys.stdout.buffer)
        else:
            with replacing(args.output) as file:
                write_solution(solution, file)
    else:
        _put(args.output, "flow", [header, *_arc_rows(net, flow, np.arange(len(flow)))])
