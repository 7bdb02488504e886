"""What each command does; `plan_commands.py` and `decision_commands.py` have the others."""

import inspect
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mofnet
from mofnet.cli import decision_commands, output, say
from mofnet.cli.arguments import SIZES
from mofnet.cli.check_command import check
from mofnet.cli.file_arguments import expect, expect_picture, kept, read, read_front, refuse, share_of
from mofnet.cli.plan_commands import check_plan_tables, mincost, put_points
from mofnet.errors import PARTIAL, InputError, OutOfTime, require
from mofnet.formats.example_tables import copy_examples, example_names
from mofnet.formats.excel import check_columns
from mofnet.formats.sheets import TABLES
from mofnet.front import Front, data_of
from mofnet.network import Network, model_of
from mofnet.resources import checked_workers
from mofnet.runtime.first_run import compiling
from mofnet.vocabulary import EXTREME_METHODS

_SHARING = ("workers", "scheduler", "checkpoint")


def run(args: Namespace) -> int:
    args.targets = []
    if not args.quiet:
        compiling.announce = lambda: say("compiling the kernels that this needs: it happens once, and takes 10 to 30 s")
    try:
        return int(COMMANDS[args.command](args) or 0)
    finally:
        compiling.announce = None


def _check_front_outputs(args: Namespace) -> None:
    if getattr(args, "all_flows", False):
        expect(args, args.output, "a list of flows", TABLES)
    else:
        expect(args, args.output, "a front", (*TABLES, ".npz", ".html", ".htm"))
    expect(args, args.flows, "a table of flows", TABLES)
    if check_plan_tables(args) and len(args.point or ()) != 1:
        raise InputError("--bottlenecks and --marginal-costs are of one plan: choose it with --point N")
    if args.point and not args.flows and "-" not in (args.bottlenecks, args.marginal_costs):
        args.flows = "-"
    expect_picture(args, args.plot)


@contextmanager
def _sharing(args: Namespace) -> Iterator[dict[str, Any]]:
    """The keywords that say where the work is done and recorded."""
    options = {"workers": args.workers, "checkpoint": args.checkpoint}
    if (address := args.scheduler) is None:
        yield options
        return
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield options | {"executor": client}


def _answer(args: Namespace, question: Callable[..., Front], net: Network, **options: Any) -> int:
    start = compiling.clock()
    front = kept(args, question, net, **options)
    return _put(front, args, compiling.clock() - start)


def _put(front: Front, args: Namespace, seconds: float | None) -> int:
    output.put_front(front, args, seconds)
    put_points(front, args)
    return 0 if front.finished else PARTIAL


def _solve(args: Namespace) -> int:
    args.method = args.method.replace("-", "_")
    if args.method in EXTREME_METHODS and args.kind == "all":
        args.kind = "extreme"
    if args.all_flows:
        refuse(args, "--all-flows", "method", "flows", "point", "plot", "bottlenecks", "marginal-costs", *_SHARING)
    elif args.kind == "supported":
        refuse(args, "supported points", *_SHARING[1:], "method")
    _check_front_outputs(args)
    net = read(args)
    if isinstance(net, Front):
        refuse(args, "a saved result", "kind", "method", "all-flows", "time-limit", *_SHARING)
        return _put(net, args, None)
    if args.all_flows:
        check_columns(args.output or "", len(net.objectives) + len(net.tails))
        flows = getattr(mofnet, f"{'efficient' if args.kind == 'all' else args.kind}_flows")(
            net, time_limit=args.time_limit
        )
        return output.put_listing(net, flows, args)
    if args.kind == "supported":
        return _answer(args, mofnet.supported_points, net)
    question = mofnet.extreme_points if args.kind == "extreme" else mofnet.pareto_front
    with _sharing(args) as options:
        return _answer(args, question, net, method=args.method, **options)


def _represent(args: Namespace) -> int:
    texts = {name: text.strip() for name in ("coverage", "spacing") if (text := getattr(args, name)) is not None}
    percent = {text.endswith("%") for text in texts.values()}
    if len(percent) > 1 and not args.relative:
        raise InputError("give both the coverage and the spacing as percentages, or neither")
    distances = {name: share_of(text, f"the {name}") for name, text in texts.items()}
    _check_front_outputs(args)
    given = read(args)
    start = compiling.clock()
    is_whole = isinstance(given, Front) and given.complete and not given.divisible
    if isinstance(given, Front) and not is_whole:
        given = given.network
    with _sharing(args) as options:
        options |= {"size": args.size, "relative": args.relative or True in percent}
        few = kept(args, mofnet.represent, given, **options, **distances)
    output.put_front(few, args, compiling.clock() - start)
    if not is_whole and not args.quiet and sys.stdout.isatty():
        say(
            "note: these plans are numbered among themselves. Those of a saved, complete integer front keep its numbers"
        )
    put_points(given if isinstance(given, Front) and args.point else few, args)
    return 0 if few.finished else PARTIAL


def _generate(args: Namespace) -> None:
    generator = getattr(mofnet.generate, "thesis_class" if args.kind == "thesis" else args.kind)
    names = ("number", *(size.replace("-", "_") for size in SIZES))
    sizes = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    if unknown := sizes.keys() - inspect.signature(generator).parameters:
        name = min(unknown)
        raise InputError(f"--{'class' if name == 'number' else name.replace('_', '-')} does not go with {args.kind}")
    net = generator(objectives=args.objectives, seed=args.seed, **sizes)
    if args.output in (None, "-"):
        from mofnet.formats.dimacs import write_dimacs

        write_dimacs(model_of(net), sys.stdout.buffer)
    else:
        mofnet.write(net, args.output)
    if not args.quiet:
        say(output.describe(net))


def _verify(args: Namespace) -> int:
    front = mofnet.load(args.file)
    start = time.monotonic()
    result = mofnet.verify(front, against_milp=args.against_milp, sample=args.sample, time_limit=args.time_limit)
    for fault in result.faults[:20]:
        print(f"FAULT: {fault}")
    if not result:
        print(f"FAILED with {len(result.faults):,} fault(s)")
        return 1
    if not result.finished:
        print("PARTIAL: the time limit came before the last check")
    if not args.quiet:
        print(
            f"OK: {result.flows:,} of {len(front):,} flows are feasible and give their points; no point dominates "
            "another"
        )
    if args.against_milp and (result.undecided or not args.quiet):
        what = "ends and faces cannot be bettered" if front.divisible else "gaps hold no point"
        if not front.complete:
            what = "rows are non-dominated (the front is not complete)"
        left = f"; it left {result.undecided:,} undecided" if result.undecided else ""
        print(f"HiGHS confirmed that {result.gaps:,} {what}{left}")
    if not args.quiet:
        say(f"{time.monotonic() - start:.2f} s")
    return PARTIAL if result.undecided or not result.finished else 0


def _report(args: Namespace) -> int:
    page = args.output or (
        "report.html" if args.file == "-" else str(Path(args.file.removesuffix(".gz")).with_suffix(".html"))
    )
    expect(args, page, "a report", (".html", ".htm"))
    require("plotly", "report")
    front = read_front(args, mofnet.pareto_front)
    if not front.finished:
        say(data_of(front).summary())
        if not len(front):
            return PARTIAL
    front.report(page, title=args.title or Path(args.file).name)
    if not args.quiet:
        say(f"wrote {page}")
    return 0 if front.finished else PARTIAL


def _experiment(args: Namespace) -> None:
    from mofnet.experiments import Studies, run_studies

    classes: list[int] = []
    for part in args.classes.split(",") if args.classes else ():
        ends = [end.strip() for end in part.split("-")]
        if (
            len(ends) > 2
            or not all(end.isdecimal() and 1 <= int(end) <= 72 for end in ends)
            or int(ends[0]) > int(ends[-1])
        ):
            raise InputError(f"classes are from 1 to 72, and written like 1-8,72; not {part!r}")
        classes += range(int(ends[0]), int(ends[-1]) + 1)
    studies = Studies(
        args.chapters or [5, 6, 7, 8], classes, args.instances, args.epsilon, not args.no_plots, args.time_limit
    )
    try:
        run_studies(studies, Path(args.output), args.workers, say)
    except (KeyboardInterrupt, OutOfTime):
        say(f"the runs so far are kept in {args.output}: the same command resumes")
        raise


def _examples(args: Namespace) -> None:
    copy_examples(Path(args.folder))
    say(f"wrote the tables of {', '.join(example_names())} to {args.folder}")


def _compile(args: Namespace) -> None:
    from mofnet.warmup import compile_all

    folder = compile_all(checked_workers(args.workers), (lambda _: None) if args.quiet else say)
    if not args.quiet:
        say(f"the kernels are in {folder}")


COMMANDS: dict[str, Callable[[Namespace], int | None]] = {
    "solve": _solve,
    "represent": _represent,
    "mincost": mincost,
    "abatement": decision_commands.abatement,
    "designs": decision_commands.designs,
    "compare": decision_commands.compare,
    "ranges": decision_commands.ranges,
    "generate": _generate,
    "check": check,
    "verify": _verify,
    "report": _report,
    "experiment": _experiment,
    "examples": _examples,
    "compile": _compile,
}
