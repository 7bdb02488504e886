"""The commands that say what a front means: its prices, what differs between plans, and what holds across them."""

import re
from argparse import Namespace

import numpy as np

import mofnet
from mofnet.cli.inputs import objective_of, read_front
from mofnet.cli.messages import say
from mofnet.cli.output import put_table
from mofnet.cli.plans import check_numbers
from mofnet.cli.targets import expect, expect_picture
from mofnet.errors import PARTIAL, InputError
from mofnet.formats.sheets import TABLES
from mofnet.front import data_of


def _two_numbers(text: str, example: str) -> list[int]:
    if not (numbers := re.fullmatch(r"\s*(\d{1,18})\s*[-,:]\s*(\d{1,18})\s*", text)):
        raise InputError(f"--points takes two numbers from 1, such as {example}; not {text!r}")
    return [int(number) for number in numbers.groups()]


def abatement(args: Namespace) -> int:
    from mofnet.decisions.abatement import abatement_table, chosen_pair, curve_of

    expect(args, args.output, "a table", TABLES)
    expect_picture(args, args.plot)
    front = read_front(args, mofnet.extreme_points)
    data, named = data_of(front), (word and objective_of(word, front.objectives) for word in (args.cut, args.paid))
    curve = curve_of(data, *chosen_pair(data.model, *named))
    put_table(args.output, abatement_table(data, curve, np.arange(1, len(front) + 1)), quiet=args.quiet)
    if args.plot:
        from mofnet.report.plot import save_picture

        save_picture(data, args.plot, curve)
    return 0 if front.finished else PARTIAL


def compare(args: Namespace) -> int:
    from mofnet.decisions.comparison import comparison_table

    expect(args, args.output, "a table", TABLES)
    numbers = _two_numbers(args.points, "3,40")
    front = read_front(args, mofnet.pareto_front)
    if not front.finished:
        say(data_of(front).summary())
    check_numbers(front, numbers)
    rows, titles = [number - 1 for number in numbers], [f"plan {number}" for number in numbers]
    table = comparison_table(data_of(front).model, list(map(front.flow, rows)), list(front.points[rows]), titles)
    put_table(args.output, table, quiet=args.quiet)
    return 0 if front.finished else PARTIAL


def ranges(args: Namespace) -> int:
    from mofnet.decisions.ranges import UNUSED

    expect(args, args.output, "a table", TABLES)
    numbers = args.points and sorted(_two_numbers(args.points, "3-40"))
    front = read_front(args, mofnet.pareto_front)
    if not len(front):
        say(data_of(front).summary())
        return PARTIAL
    check_numbers(front, numbers or ())
    table = (front[numbers[0] - 1 : numbers[1]] if numbers else front).flow_ranges()
    least, most, verdict = (table[name] for name in table.columns[-3:])
    widest = np.argsort(least - most, kind="stable")
    put_table(args.output, table, widest[verdict[widest] != UNUSED], args.quiet)
    return 0 if front.finished else PARTIAL
