"""Single plans: the one that `mincost` finds, and the chosen points of a front."""

import shlex
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from fractions import Fraction
from typing import Any

import numpy as np

import mofnet
from mofnet.cli import say
from mofnet.cli.file_arguments import SOLUTIONS, expect, objective_of, read_network, refuse, share_of
from mofnet.cli.output import effort, put_rows, put_table
from mofnet.decisions.criterion import money_objective
from mofnet.errors import PARTIAL, InputError, Interrupted, some, warn
from mofnet.formats.cells import as_columns
from mofnet.formats.files import replacing, suffix
from mofnet.formats.plan_table import listed_arcs, plan_rows
from mofnet.formats.sheets import TABLES
from mofnet.front import Front, data_of
from mofnet.model.figures import brief, in_words
from mofnet.model.numbers import exact
from mofnet.model.scaled_model import Model
from mofnet.network import Network, model_of
from mofnet.runtime.first_run import compiling
from mofnet.solution import Solution, cautions_of, criterion_of, totals_of, verdict_of, weighting_of
from mofnet.table import shown

SHOWN_ARCS = 30  # on a terminal
SHOWN_LIMITS = 10
MOST_PRICED_ARCS = 200_000  # on a larger network bottlenecks take seconds, so a terminal gets them only on request


def check_plan_tables(args: Namespace) -> bool:
    """Whether any is asked for."""
    paths = [args.bottlenecks, args.marginal_costs]
    if "-" in paths and [*paths, args.output, getattr(args, "flows", None)].count("-") > 1:
        raise InputError("only one table can go to standard output")
    for path in paths:
        expect(args, path, "a table", TABLES)
    return any(paths)


def _put_plan_tables(plan: Solution, args: Namespace) -> None:
    for path, table in ((args.bottlenecks, plan.bottlenecks), (args.marginal_costs, plan.marginal_costs)):
        if path:
            put_table(None if path == "-" else path, table(), quiet=args.quiet)


def _show(plan: Solution, heading: str) -> None:
    """For a terminal: the lanes in use, and what holds them back."""
    model = model_of(plan.network)
    used = listed_arcs(model, np.flatnonzero(plan.flow))
    print(f"\n{heading}\n\n" + as_columns(plan_rows(model, plan.flow, used[:SHOWN_ARCS])), flush=True)
    if len(used) > SHOWN_ARCS:
        print(f"and {len(used) - SHOWN_ARCS:,} more arcs in use: a file or a pipe gets them all")
    if plan.finished and model.arcs <= MOST_PRICED_ARCS:
        limits = plan.bottlenecks()
        if len(paying := np.flatnonzero(limits["worth"])):
            print("\n" + shown(limits, paying, SHOWN_LIMITS))


def _say_prices(plan: Solution) -> None:
    model = model_of(plan.network)
    goal = criterion_of(plan).goal
    assert goal is not None and plan.prices is not None
    for name, price in plan.prices.items():
        step = "more" if model.signs[model.objective(name)] > 0 else "less"
        gain = f"{brief(price)} in {model.objectives[goal]} for each unit {step} of {name}"
        where = " within this design" if model.choices else ""
        say(f"shadow price of the limit on {name}{where}: {gain if price else '0, as loosening it gains nothing'}")


def _say_usual_weights(plan: Solution) -> None:
    model = model_of(plan.network)
    goal = money_objective(model)
    name = shlex.quote(model.objectives[goal])
    best = "least" if model.signs[goal] > 0 else "greatest"
    say(
        f"note: no weights were given, so each of {in_words(model.objectives)} has the weight 1, whatever its unit. "
        f"--best {name} gives the {best} {model.objectives[goal]} alone; see also --weights, --price and --limit"
    )


def _write_workbook(plan: Solution, path: str) -> None:
    if plan.finished:
        plan.to_excel(path)
        return
    from mofnet.decisions.resources import Resources
    from mofnet.report.workbooks import PlanToWrite, write_plan

    write_plan(
        path,
        Resources(model_of(plan.network)),
        PlanToWrite(plan.flow, plan.point, None, verdict_of(plan), counts=plan.counts),
    )


def put_solution(plan: Solution, args: Namespace, seconds: float) -> None:
    model = model_of(plan.network)
    kind = suffix(args.output or "")
    verdict = verdict_of(plan)
    sums = "; ".join(filter(None, [totals_of(plan), weighting_of(plan)]))
    is_taken = "-" in (args.bottlenecks, args.marginal_costs) and not args.output
    is_shown = not args.output and not args.format and not is_taken and sys.stdout.isatty()
    if verdict and not (args.quiet and plan.finished):
        say(verdict)
    if not args.quiet:
        for caution in cautions_of(plan):
            say(caution)
        if verdict and plan.finished:
            _say_prices(plan)
        if plan.value is not None and len(plan.point) > 1 and not (args.weights or args.price):
            _say_usual_weights(plan)
        say(effort(seconds, plan.counts, args) if is_shown else f"{sums}\n{effort(seconds, plan.counts, args)}")
    if is_shown:
        _show(plan, sums)
    elif args.format == "dimacs" or (not args.format and kind in SOLUTIONS):
        from mofnet.formats.dimacs import write_solution

        with nullcontext(sys.stdout.buffer) if args.output in (None, "-") else replacing(args.output) as file:
            write_solution(model, plan.point.tolist() if plan.value is None else [plan.value], plan.flow, file)
    elif kind == ".xlsx":
        _write_workbook(plan, args.output)
    elif not is_taken:
        put_rows(args.output, "flow", plan_rows(model, plan.flow))
    _put_plan_tables(plan, args)


def rows_numbered(front: Front, numbers: Sequence[int]) -> list[int]:
    """The places of the plans with these numbers. Those that were chosen from a front keep that front's numbers."""
    own = data_of(front).numbers
    rows = []
    for number in numbers:
        row = int(np.searchsorted(own, min(number, 1 << 62)))
        if row == len(own) or own[row] != number:
            known = f"1 to {len(front):,}" if data_of(front).own_numbers is None else some(own.tolist(), 20)
            if not 1 <= number <= len(front):
                raise InputError(f"there is no point {number}: the points are {known}")
            row = number - 1
            warn(f"the plans are numbered {known}; so {number} is taken as a place among them, that of plan {own[row]}")
        rows.append(row)
    return rows


def _flow_rows(front: Front, rows: Sequence[int]) -> Iterator[Sequence[Any]]:
    model = model_of(front.network)
    numbers = data_of(front).numbers
    yield ["point", *plan_rows(model, model.lower, np.arange(0))[0]]
    for row in rows:
        flow = front.flow(row)
        yield from ([int(numbers[row]), *cells] for cells in plan_rows(model, flow, np.flatnonzero(flow))[1:])


def put_points(front: Front, args: Namespace) -> None:
    """The plans of the points that were chosen, or of all."""
    rows = rows_numbered(front, args.point) if args.point else range(len(front))
    numbers = data_of(front).numbers
    if args.flows == "-" and args.point and sys.stdout.isatty():
        for row in rows:
            _show(front[row], f"plan {numbers[row]} ({front.kinds[row]}): {totals_of(front[row])}")
    elif args.flows and suffix(args.flows) == ".xlsx" and rows:
        from mofnet.report.workbooks import write_front_plans

        write_front_plans(args.flows, data_of(front), rows)
    elif args.flows:
        for row in rows if args.point and not args.quiet else ():
            say(f"plan {numbers[row]}: {totals_of(front[row])}")
        put_rows(args.flows, "flows", _flow_rows(front, rows))
    if args.point:
        _put_plan_tables(front[rows[0]], args)


def _by_objective(model: Model, texts: Sequence[str] | None, what: str) -> dict[int, Fraction]:
    numbers = {}
    for text in texts or ():
        name, equals, value = text.rpartition("=")
        if not equals:
            raise InputError(f"{what} is written OBJECTIVE=NUMBER, not {text!r}")
        numbers[model.objective(objective_of(name.rstrip(" <>"), model.objectives))] = exact(value, what)
    return numbers


def _goal(args: Namespace, model: Model, taken: dict[int, Fraction], usual: int) -> int:
    """The one that is named; else the usual one or the first that has no limit or price."""
    if args.best:
        return model.objective(objective_of(args.best, model.objectives))
    return next((k for k in (usual, *range(len(model.objectives))) if k not in taken), 0)


def _best(args: Namespace, net: Network) -> Solution:
    """Under limits, after Ctrl-C too."""
    model = model_of(net)
    time_limit = args.time_limit
    if args.price:
        prices: Any = _by_objective(model, args.price, "a price")
        return mofnet.best_at(net, _goal(args, model, prices, money_objective(model)), prices, time_limit=time_limit)
    if args.order:
        return mofnet.lexicographic(
            net, [objective_of(word, net.objectives) for word in args.order], time_limit=time_limit
        )
    if not (args.limit or args.best):
        return mofnet.min_cost_flow(net, args.weights, method=args.method.replace("-", "_"), time_limit=time_limit)
    limits: Any = _by_objective(model, args.limit, "a limit")
    gap: Any = share_of(args.gap or "0", "the gap")
    try:
        return mofnet.best_under(net, _goal(args, model, limits, 0), limits, gap=gap, time_limit=time_limit)
    except Interrupted as stop:
        assert stop.solution is not None
        return stop.solution


def mincost(args: Namespace) -> int:
    formats = {None: (*TABLES, *SOLUTIONS), "csv": (".csv", ".tsv", *SOLUTIONS), "dimacs": (*SOLUTIONS, ".csv", ".tsv")}
    expect(args, args.output, "one flow in this format" if args.format else "one flow", formats[args.format])
    check_plan_tables(args)
    if args.price:
        refuse(args, "--price", "limit", "weights", "order", "method", "gap")
    elif args.limit or args.best:
        refuse(args, "--limit or --best", "weights", "order", "method")
    else:
        refuse(args, "a plan that has no --limit", "gap")
        if args.order:
            refuse(args, "--order", "method")
    net = read_network(args)
    start = compiling.clock()
    solution = _best(args, net)
    put_solution(solution, args, compiling.clock() - start)
    return 0 if solution.finished else PARTIAL
