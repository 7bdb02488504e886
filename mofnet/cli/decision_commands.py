"""The commands that say what a front means: its prices, what differs between plans, and what holds across them."""

import re
from argparse import Namespace

import numpy as np

import mofnet
from mofnet.cli import say
from mofnet.cli.file_arguments import expect, expect_picture, inputs_of_two, kept, objective_of, read, read_front
from mofnet.cli.output import put_table
from mofnet.cli.plan_commands import rows_numbered
from mofnet.decisions.criterion import money_objective
from mofnet.errors import PARTIAL, InputError
from mofnet.formats.sheets import TABLES
from mofnet.front import Front, data_of
from mofnet.network import model_of
from mofnet.solution import Solution, totals_of


def _two_numbers(text: str, example: str) -> list[int]:
    if not (numbers := re.fullmatch(r"\s*(\d{1,18})\s*[-,:]\s*(\d{1,18})\s*", text)):
        raise InputError(f"--points takes two numbers from 1, such as {example}; not {text!r}")
    return [int(number) for number in numbers.groups()]


def abatement(args: Namespace) -> int:
    from mofnet.decisions.abatement import abatement_table, chosen_pair, curve_of

    expect(args, args.output, "a table", TABLES)
    expect_picture(args, args.plot)
    front = read(args)
    if not isinstance(front, Front):
        front = kept(args, mofnet.extreme_points, front)
        if not args.quiet:
            say("note: plans are numbered among the extreme points, as by solve --kind extreme")
    data = data_of(front)
    named = (word and objective_of(word, front.objectives) for word in (args.cut, args.paid))
    curve = curve_of(data, *chosen_pair(data.model, *named))
    put_table(args.output, abatement_table(data, curve, data.numbers), quiet=args.quiet)
    if args.plot:
        from mofnet.report.plot import save_picture

        save_picture(data, args.plot, curve)
    return 0 if front.finished else PARTIAL


def designs(args: Namespace) -> int:
    from mofnet.decisions.designs import design_table

    expect(args, args.output, "a table", TABLES)
    data = data_of(read_front(args, mofnet.pareto_front))
    put_table(args.output, design_table(data, data.numbers), quiet=args.quiet)
    return 0 if data.found.finished else PARTIAL


def compare(args: Namespace) -> int:
    from mofnet.decisions.comparison import PlanToCompare, comparison_table

    expect(args, args.output, "a table", TABLES)
    inputs = inputs_of_two(args)
    if not inputs and not args.points:
        raise InputError("say which plans to compare, as in --points 3,40; or give a second file")
    numbers = args.points and _two_numbers(args.points, "3,40")
    if inputs and not numbers:
        chosen = [_cheapest(each) for each in inputs]
    else:
        fronts = [read_front(each, mofnet.pareto_front) for each in inputs or [args]]
        for front in fronts:
            if not front.finished:
                say(data_of(front).summary())
        ends = zip((fronts[0], fronts[-1]), numbers, strict=True)
        chosen = [_numbered(front, rows_numbered(front, [number])[0]) for front, number in ends]
    titles = ("before", "after") if inputs else [title for _, title, _ in chosen]
    plans = (
        PlanToCompare(model_of(plan.network), plan.flow, plan.point, title)
        for (plan, _, _), title in zip(chosen, titles, strict=True)
    )
    for each, (plan, title, _) in zip(inputs, chosen, strict=True) if inputs and not args.quiet else ():
        say(f"{each.file}, {title}: {totals_of(plan)}")
    put_table(args.output, comparison_table(*plans), quiet=args.quiet)
    return 0 if all(finished for *_, finished in chosen) else PARTIAL


def _numbered(front: Front, row: int) -> tuple[Solution, str, bool]:
    """A plan, what it is called, and whether its search had finished."""
    return front[row], f"plan {data_of(front).numbers[row]}", front.finished


def _cheapest(args: Namespace) -> tuple[Solution, str, bool]:
    """As `_numbered`, for the best plan in the objective that speaks of money."""
    given = read(args)
    model = model_of(given.network if isinstance(given, Front) else given)
    goal = money_objective(model)
    if not isinstance(given, Front):
        return (
            mofnet.lexicographic(given, [goal], time_limit=args.time_limit),
            f"best in {model.objectives[goal]}",
            True,
        )
    rows_numbered(given, data_of(given).numbers[:1].tolist() or [1])
    return _numbered(given, int((given.points[:, goal] * model.signs[goal]).argmin()))


def ranges(args: Namespace) -> int:
    from mofnet.decisions.flow_ranges import UNUSED

    expect(args, args.output, "a table", TABLES)
    numbers = args.points and sorted(_two_numbers(args.points, "3-40"))
    front = read_front(args, mofnet.pareto_front)
    if not len(front):
        say(data_of(front).summary())
        return PARTIAL
    first, last = sorted(rows_numbered(front, numbers)) if numbers else (0, len(front) - 1)
    table = front[first : last + 1].flow_ranges()
    least, most, verdict = (table[name] for name in table.columns[-3:])
    widest = np.argsort(least - most, kind="stable")
    put_table(args.output, table, widest[verdict[widest] != UNUSED], args.quiet)
    return 0 if front.finished else PARTIAL
