"""What each command does."""

import inspect
import os
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import mofnet
from mofnet.cli import output
from mofnet.cli.arguments import SIZES
from mofnet.cli.messages import say
from mofnet.cli.targets import SOLUTIONS, TABLES, check_inputs, expect
from mofnet.errors import PARTIAL, InputError, Interrupted, OutOfTime, TooLarge, require
from mofnet.formats.files import noting_inputs, read_bytes, suffix
from mofnet.formats.sheets import check_columns
from mofnet.front import Front, data_of
from mofnet.model.numbers import exact
from mofnet.model.scaled import place_of
from mofnet.network import Network, model_of
from mofnet.runtime.control import compiling
from mofnet.solution import Solution
from mofnet.vocabulary import EXTREME_METHODS, ROLES


def run(args: Namespace) -> int:
    args.targets = []
    if not args.quiet:
        compiling.announce = lambda: say(
            "compiling the kernels that this needs: it happens once, and can take half a minute"
        )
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
    if args.point and not args.flows:
        args.flows = "-"
    if args.plot:
        from mofnet.report.plot import check_picture

        check_picture(args.plot)
        expect(args, args.plot, "a picture", [suffix(args.plot)])


def _refuse(args: Namespace, reason: str, *flags: str) -> None:
    for flag in flags:
        given = getattr(args, flag.replace("-", "_"))
        if given is not False and given not in (None, "auto", "all", "simplex"):
            raise InputError(f"--{flag} does not go with {reason}")


def _objective(word: str, names: Any) -> int | str:
    """A name, or a number from 1."""
    return int(word) - 1 if word.isdecimal() and word not in (names or ()) and int(word) > 0 else word


def _read(args: Namespace) -> Network | Front:
    with noting_inputs() as inputs:
        given = _given(args)
    check_inputs(args, inputs)
    if isinstance(given, Front):
        return given
    if not args.quiet:
        say(output.describe(given))
    return given.max_flow() if args.max_flow else given


def _given(args: Namespace) -> Network | Front:
    source = args.file
    if source == "-" or suffix(source) == ".npz" or not os.path.isfile(source):
        from mofnet.formats.result import is_result

        data, name = read_bytes(source)
        source = BytesIO(data)
        source.name = name
        if is_result(data) or suffix(name) == ".npz":
            if args.more:
                raise InputError(f"{args.more[0]} does not go with a saved result")
            _refuse(
                args,
                "a saved result",
                "nodes",
                "objectives",
                "maximize",
                "surplus",
                "flow-unit",
                "divisible",
                "round-supplies",
                "source",
                "labels",
                "uncapacitated",
                "max-flow",
            )
            return mofnet.load(source)
    passed_on = (
        "objectives",
        "surplus",
        "flow_unit",
        "divisible",
        "round_supplies",
        "decimal",
        "encoding",
        "sheet",
        "labels",
        "uncapacitated",
        "source",
        "target",
    )
    return mofnet.read(
        [source, *args.more],
        args.nodes,
        maximize=args.maximize and [_objective(word, args.objectives) for word in args.maximize],
        columns={role: header for role in ROLES if (header := getattr(args, f"{role}_column"))},
        **{name: getattr(args, name) for name in passed_on},
    )


def _network(args: Namespace) -> Network:
    given = _read(args)
    return given.network if isinstance(given, Front) else given


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def _kept(args: Namespace, question: Callable[..., Front], net: Network, **options: Any) -> Front:
    """The answer to a question about the front, or what a signal or the cap on memory has left of it."""
    try:
        return question(net, time_limit=args.time_limit, progress=sys.stderr.isatty() and not args.quiet, **options)
    except (Interrupted, TooLarge) as stop:
        if stop.front is None:
            raise
        if isinstance(stop, TooLarge):
            say(f"warning: stopped early: {stop}")
        return stop.front


def _answer(args: Namespace, question: Callable[..., Front], net: Network, **options: Any) -> int:
    start = compiling.clock()
    front = _kept(args, question, net, **options)
    output.put_front(front, args, compiling.clock() - start)
    return 0 if front.finished else PARTIAL


def _solve(args: Namespace) -> int:
    args.method = args.method.replace("-", "_")
    if args.method in EXTREME_METHODS and args.kind == "all":
        args.kind = "extreme"
    whole_only = ("workers", "scheduler", "checkpoint")
    if args.all_flows:
        _refuse(args, "--all-flows", "method", "flows", "point", "plot", *whole_only)
    elif args.kind == "supported":
        _refuse(args, "supported points", *whole_only[1:], "method")
    elif args.kind == "extreme":
        _refuse(args, "extreme points", *whole_only[1:])
    _check_front_outputs(args)
    net = _read(args)
    if isinstance(net, Front):
        _refuse(args, "a saved result", "kind", "method", "all-flows", "time-limit", *whole_only)
        output.put_front(net, args, None)
        return 0 if net.finished else PARTIAL
    if args.all_flows:
        check_columns(args.output or "", len(net.objectives) + len(net.tails))
        flows = getattr(mofnet, f"{'efficient' if args.kind == 'all' else args.kind}_flows")(
            net, time_limit=args.time_limit
        )
        return output.put_listing(net, flows, args)
    if args.kind == "supported":
        return _answer(args, mofnet.supported_points, net)
    if args.kind == "extreme":
        return _answer(args, mofnet.extreme_points, net, method=args.method)
    with _cluster(args.scheduler) as client:
        options = {name: getattr(args, name) for name in ("method", "workers", "checkpoint")}
        return _answer(args, mofnet.pareto_front, net, executor=client, **options)


def _share(text: str, what: str) -> Any:
    """A number, or a percentage."""
    text = text.strip()
    return exact(text.removesuffix("%"), what) / (100 if text.endswith("%") else 1)


def _represent(args: Namespace) -> int:
    texts = {name: text.strip() for name in ("coverage", "spacing") if (text := getattr(args, name)) is not None}
    percent = {text.endswith("%") for text in texts.values()}
    if len(percent) > 1 and not args.relative:
        raise InputError("give both the coverage and the spacing as percentages, or neither")
    distances = {name: _share(text, f"the {name}") for name, text in texts.items()}
    _check_front_outputs(args)
    net, relative = _network(args), args.relative or True in percent
    return _answer(args, mofnet.represent, net, size=args.size, relative=relative, **distances)


def _best_under(args: Namespace, net: Network) -> tuple[Solution, int]:
    """The plan, after Ctrl-C too, and the objective that it is best in."""
    _refuse(args, "--limit or --best", "weights", "order", "method")
    limits: Any = {}
    for limit in args.limit or ():
        name, equals, value = limit.rpartition("=")
        if not equals:
            raise InputError(f"a limit is written OBJECTIVE=NUMBER, not {limit!r}")
        limits[place_of(_objective(name.rstrip(" <>"), net.objectives), net.objectives)] = exact(value, "a limit")
    free = next((k for k in range(len(net.objectives)) if k not in limits), 0)
    goal = place_of(_objective(args.best, net.objectives), net.objectives) if args.best else free
    try:
        plan = mofnet.best_under(net, goal, limits, gap=_share(args.gap or "0", "the gap"), time_limit=args.time_limit)
    except Interrupted as stop:
        assert stop.solution is not None
        plan = stop.solution
    return plan, goal


def _mincost(args: Namespace) -> int:
    formats = {None: (*TABLES, *SOLUTIONS), "csv": (".csv", ".tsv", *SOLUTIONS), "dimacs": (*SOLUTIONS, ".csv", ".tsv")}
    expect(args, args.output, f"one flow{' in this format' * bool(args.format)}", formats[args.format])
    if not (args.limit or args.best):
        _refuse(args, "a plan that has no --limit", "gap")
    net, start, goal = _network(args), compiling.clock(), None
    if args.limit or args.best:
        solution, goal = _best_under(args, net)
    elif args.order:
        _refuse(args, "--order", "method")
        solution = mofnet.lexicographic(
            net, [_objective(word, net.objectives) for word in args.order], time_limit=args.time_limit
        )
    else:
        solution = mofnet.min_cost_flow(
            net, args.weights, method=args.method.replace("-", "_"), time_limit=args.time_limit
        )
    output.put_solution(solution, args, compiling.clock() - start, goal)
    return 0 if solution.finished else PARTIAL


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
    front, start = mofnet.load(args.file), time.monotonic()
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
    given = _read(args)
    front = given if isinstance(given, Front) else _kept(args, mofnet.pareto_front, given)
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


COMMANDS: dict[str, Callable[[Namespace], int | None]] = {
    "solve": _solve,
    "represent": _represent,
    "mincost": _mincost,
    "generate": _generate,
    "verify": _verify,
    "report": _report,
    "experiment": _experiment,
}
