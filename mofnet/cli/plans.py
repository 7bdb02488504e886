"""Where single plans go: the one that `mincost` finds, or the chosen points of a front."""

import shlex
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from mofnet.cli.messages import say
from mofnet.cli.output import effort, put_rows, put_table
from mofnet.cli.targets import SOLUTIONS, expect
from mofnet.decisions.terms import money_objective
from mofnet.errors import InputError, some, warn
from mofnet.formats.files import replacing, suffix
from mofnet.formats.plans import listed_arcs, plan_rows
from mofnet.formats.sheets import TABLES
from mofnet.formats.terminal import as_columns
from mofnet.front import Front, data_of
from mofnet.model.figures import brief, in_words
from mofnet.network import model_of
from mofnet.solution import Solution, terms_of, totals_of, verdict_of, weighting_of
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
        gain = f"{brief(price)} in {model.objectives[goal]} for each unit {step} of {name}"
        say(f"shadow price of the limit on {name}: {gain if price else '0, as loosening it gains nothing'}")


def _say_usual_weights(plan: Solution) -> None:
    model = model_of(plan.network)
    goal = money_objective(model)
    name, best = shlex.quote(model.objectives[goal]), "least" if model.signs[goal] > 0 else "greatest"
    say(
        f"note: no weights were given, so each of {in_words(model.objectives)} has the weight 1, whatever its unit. "
        f"--best {name} gives the {best} {model.objectives[goal]} alone; see also --weights, --price and --limit"
    )


def _write_workbook(plan: Solution, path: str) -> None:
    if plan.finished:
        plan.to_excel(path)
        return
    from mofnet.decisions.items import Items
    from mofnet.report.workbooks import PlanToWrite, write_plan

    write_plan(path, Items(model_of(plan.network)), PlanToWrite(plan.flow, plan.point, None, verdict_of(plan)))


def put_solution(plan: Solution, args: Namespace, seconds: float) -> None:
    model, kind, verdict = model_of(plan.network), suffix(args.output or ""), verdict_of(plan)
    sums = "; ".join(filter(None, [totals_of(plan), weighting_of(plan)]))
    is_taken = "-" in (args.bottlenecks, args.marginal_costs) and not args.output
    is_shown = not args.output and not args.format and not is_taken and sys.stdout.isatty()
    if verdict and not (args.quiet and plan.finished):
        say(verdict)
    if not args.quiet:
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
    model, numbers = model_of(front.network), data_of(front).numbers
    yield ["point", *plan_rows(model, model.lower, np.arange(0))[0]]
    for row in rows:
        flow = front.flow(row)
        yield from ([int(numbers[row]), *cells] for cells in plan_rows(model, flow, np.flatnonzero(flow))[1:])


def put_points(front: Front, args: Namespace) -> None:
    """The plans of the points that were chosen, or of all."""
    rows, numbers = rows_numbered(front, args.point) if args.point else range(len(front)), data_of(front).numbers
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
