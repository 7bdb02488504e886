"""The command for one best plan."""

from argparse import Namespace
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import mofnet
from mofnet.cli.inputs import objective_of, read_network, refuse, share_of
from mofnet.cli.plans import check_plan_tables, put_solution
from mofnet.cli.targets import SOLUTIONS, expect
from mofnet.decisions.terms import money_objective
from mofnet.errors import PARTIAL, InputError, Interrupted
from mofnet.formats.sheets import TABLES
from mofnet.model.numbers import exact
from mofnet.model.scaled import Model
from mofnet.network import Network, model_of
from mofnet.runtime.compiling import compiling
from mofnet.solution import Solution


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
    model, time_limit = model_of(net), args.time_limit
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
    net, start = read_network(args), compiling.clock()
    solution = _best(args, net)
    put_solution(solution, args, compiling.clock() - start)
    return 0 if solution.finished else PARTIAL
