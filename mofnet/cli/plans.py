"""Where single plans go: the one that `mincost` finds, or the chosen points of a front."""

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from mofnet.cli.messages import say
from mofnet.cli.output import effort, put_rows, put_table
from mofnet.cli.targets import SOLUTIONS, expect
from mofnet.decisions.terms import gain_verb
from mofnet.errors import InputError
from mofnet.formats.files import replacing, suffix
from mofnet.formats.plans import listed_arcs, plan_rows
from mofnet.formats.sheets import TABLES
from mofnet.formats.terminal import as_columns
from mofnet.front import Front, data_of
from mofnet.model.figures import brief
from mofnet.network import model_of
from mofnet.solution import Solution, terms_of, verdict_of
from mofnet.table import shown

SHOWN_ARCS, SHOWN_LIMITS = 30, 10  # on a terminal
MOST_APPRAISED_ARCS = 200_000  # on a larger network bottlenecks take seconds, so a terminal gets them only on request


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


def _totals(plan: Solution, weighted: bool = False) -> str:
    sums = ", ".join(
        f"{name} {total}" for name, total in zip(plan.network.objectives, plan.point.tolist(), strict=True)
    )
    if weighted:
        sums += f"; weighted total {plan.value}"
    if unmet := sum(plan.unmet.values()):
        sums += f"; unmet demand {unmet:.12g}"
    return sums


def _show(plan: Solution, heading: str) -> None:
    """For a terminal: the lanes in use, and what holds them back."""
    model = model_of(plan.network)
    used = listed_arcs(model, np.flatnonzero(plan.flow))
    print(f"\n{heading}\n\n" + as_columns(plan_rows(model, plan.flow, used[:SHOWN_ARCS])), flush=True)
    if len(used) > SHOWN_ARCS:
        print(f"and {len(used) - SHOWN_ARCS:,} more arcs in use: a file or a pipe gets them all")
    if plan.finished and model.arcs <= MOST_APPRAISED_ARCS:
        limits = plan.bottlenecks()
        if len(paying := np.flatnonzero(limits["worth"])):
            print("\n" + shown(limits, paying, SHOWN_LIMITS))


def _say_prices(plan: Solution) -> None:
    model, goal = model_of(plan.network), terms_of(plan).goal
    assert goal is not None and plan.prices is not None
    for name, price in plan.prices.items():
        step = "more" if model.signs[model.objective(name)] > 0 else "less"
        gain = f"one unit {step} of it would {gain_verb(model, goal)} {brief(price)} in {model.objectives[goal]}"
        say(f"price of the limit on {name}: {gain if price else '0, as loosening it gains nothing'}")


def _write_workbook(plan: Solution, path: str) -> None:
    if plan.finished:
        plan.to_excel(path)
        return
    from mofnet.decisions.items import Items
    from mofnet.report.workbooks import PlanToWrite, write_plan

    write_plan(path, Items(model_of(plan.network)), PlanToWrite(plan.flow, plan.point, None, verdict_of(plan)))


def put_solution(plan: Solution, args: Namespace, seconds: float) -> None:
    model, kind, verdict = model_of(plan.network), suffix(args.output or ""), verdict_of(plan)
    sums = _totals(plan, plan.value is not None and bool(len(plan.point) > 1 or args.weights))
    is_taken = "-" in (args.bottlenecks, args.marginal_costs) and not args.output
    is_shown = not args.output and not args.format and not is_taken and sys.stdout.isatty()
    if verdict and not (args.quiet and plan.finished):
        say(verdict)
    if not args.quiet:
        if verdict and plan.finished:
            _say_prices(plan)
        say(effort(seconds, plan.counts) if is_shown else f"{sums}\n{effort(seconds, plan.counts)}")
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


def check_numbers(front: Front, numbers: Sequence[int]) -> None:
    for number in numbers:
        if not 1 <= number <= len(front):
            raise InputError(f"there is no point {number}: the points are 1 to {len(front):,}")


def _flow_rows(front: Front, numbers: Sequence[int]) -> Iterator[Sequence[Any]]:
    model = model_of(front.network)
    yield ["point", *plan_rows(model, model.lower, np.arange(0))[0]]
    for number in numbers:
        flow = front.flow(number - 1)
        yield from ([number, *row] for row in plan_rows(model, flow, np.flatnonzero(flow))[1:])


def put_points(front: Front, args: Namespace) -> None:
    """The plans of the points that were chosen, or of all."""
    check_numbers(front, args.point or ())
    numbers = args.point or range(1, len(front) + 1)
    if args.flows == "-" and args.point and sys.stdout.isatty():
        for number in numbers:
            _show(front[number - 1], f"plan {number} ({front.kinds[number - 1]}): {_totals(front[number - 1])}")
    elif args.flows and suffix(args.flows) == ".xlsx" and numbers:
        from mofnet.report.workbooks import write_front_plans

        write_front_plans(args.flows, data_of(front), numbers)
    elif args.flows:
        for number in args.point if args.point and not args.quiet else ():
            say(f"plan {number}: {_totals(front[number - 1])}")
        put_rows(args.flows, "flows", _flow_rows(front, numbers))
    if args.point:
        _put_plan_tables(front[args.point[0] - 1], args)
