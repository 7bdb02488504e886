"""The command line's grammar. It imports nothing heavy, so that help is instant."""

import argparse
from collections.abc import Callable
from typing import Any

from mofnet import __version__
from mofnet.formats import CHECKPOINT_VERSION, MODEL_VERSION, RESULT_VERSION
from mofnet.vocabulary import EXTREME_METHODS, FLOW_METHODS, ROLES

EXITS = "exit codes: 0 done, 1 verification failed, 2 bad input, 3 infeasible, 4 unbounded, 5 partial result"
GENERATORS = ("netgen", "grid", "assignment", "freight", "transport", "inventory", "tolls", "thesis")
SIZES = {
    "nodes": "netgen",
    "arcs": "netgen",
    "sources": "netgen, transport",
    "sinks": "netgen, transport",
    "supply": "netgen, grid, tolls",
    "min-cost": "netgen, assignment",
    "max-cost": "netgen, grid, assignment",
    "max-capacity": "netgen, grid",
    "side": "grid, tolls",
    "size": "assignment",
    "towns": "freight",
    "plants": "freight",
    "hubs": "freight",
    "periods": "inventory",
    "max-load": "freight, transport, inventory",
}


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _command(commands: Any, name: str, summary: str, *examples: str) -> argparse.ArgumentParser:
    return commands.add_parser(
        name,
        help=summary,
        description=summary[0].upper() + summary[1:] + ".",
        epilog="examples:\n"
        + "".join(f"  mofnet {name} {example}".rstrip() + "\n" for example in examples)
        + "\n"
        + EXITS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def _add_files(
    command: argparse.ArgumentParser,
    what: str = "a table, a workbook, DIMACS, TNTP, GraphML, node-link JSON or a model file",
    more: str = "further tables of arcs; or further DIMACS files, one for each cost",
) -> None:
    command.add_argument("file", help=f"{what}; - for standard input")
    command.add_argument("more", nargs="*", default=[], metavar="FILE", help=more)
    command.set_defaults(reads_network=True)


def _add_input_flags(command: argparse.ArgumentParser) -> None:
    """They come after the command's own, and the rarest last."""
    add = command.add_argument_group("the network").add_argument
    names: dict[str, Any] = {"type": _words, "action": "extend", "metavar": "A,B"}
    switch: dict[str, Any] = {"action": "store_true", "default": None}
    add("--nodes", metavar="FILE", action="append", help="a table of nodes and their supply or demand; can be repeated")
    add("--constraints", metavar="FILE", action="append", help="a table of side constraints, such as quotas")
    add("--objectives", **names, help="the cost columns (default: all other numeric ones); for DIMACS, their names")
    add("--maximize", **names, help="the objectives to maximise, by name or by number from 1")
    add("--surplus", **switch, help="let supply that is not needed stay at its source")
    add("--max-flow", action="store_true", help="meet as much demand as can be met, and leave the rest")
    add("--divisible", **switch, help="flows may be any amount (default: if amounts are fractional)")
    add("--flow-unit", metavar="X", help="flows are whole multiples of this")
    add("--round-supplies", **switch, help="round supplies to such multiples, keeping their balance")
    add("--source", metavar="NODE", help="with --target: send one unit, for shortest paths; for TNTP, the origin")
    add("--target", metavar="NODE", help="where that unit goes")
    add("--uncapacitated", action="store_true", help="leave out the capacities of arcs and nodes")
    add = command.add_argument_group("if a file is misread").add_argument
    add("--strict", action="store_true", help="refuse whatever would get a warning")
    add("--sheet", help="the sheet of arcs, if a workbook has several")
    add("--labels", **names, help="columns of arcs to carry along as text, whatever they look like")
    add("--decimal", choices=".,", metavar="MARK", help="the decimal mark, . or , if the numbers do not show it")
    add("--encoding", help="of a file that is not Unicode (default: cp1252)")
    for role in ROLES:
        words = role.split("_")
        add(f"--{'-'.join(words)}-column", metavar="HEADER", help=f"the {' '.join(words)} column, if it is unclear")


def _add_verbosity(add: Callable[..., Any]) -> None:
    add("-q", "--quiet", action="store_true", help="no summary and no progress line")
    add("-v", "--verbose", action="store_true", help="also print the counts of pivots, passes and the like")


def _add_workers(add: Callable[..., Any]) -> None:
    add("--workers", type=int, metavar="N", help="threads (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="search on this Dask cluster")
    add("--checkpoint", metavar="FILE", help="record finished work here; the same command resumes")


def _add_time_limit(add: Callable[..., Any], outcome: str) -> None:
    add("--time-limit", type=float, metavar="SECONDS", help=f"stop then, {outcome}")


def _add_plan_tables(add: Callable[..., Any]) -> None:
    add("--bottlenecks", metavar="FILE", help="write the plan's full lanes and hubs, and what a unit more is worth")
    add("--marginal-costs", metavar="FILE", help="write what a unit more costs at each node; - for standard output")


def _add_table_command(commands: Any, name: str, summary: str, *examples: str, **files: str) -> Callable[..., Any]:
    """One that makes a table from a front. Returns the way to add its own flags."""
    command = _command(commands, name, summary, *examples)
    _add_files(command, "a saved result, or a network to solve first", **files)
    command.add_argument("-o", "--output", metavar="FILE", help="write the table: .csv, .tsv, .xlsx or .json")
    _add_verbosity(command.add_argument)
    _add_time_limit(command.add_argument, "and use the partial front")
    return command.add_argument


def _add_front_output(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="write the points: .csv, .tsv, .xlsx, .json, .html, or .npz with the flows",
    )
    add("--flows", metavar="FILE", help="write the flows, a row for each arc in use; - for standard output")
    add(
        "--point", type=int, action="append", metavar="N", help="show plan N, from 1, or write only it; can be repeated"
    )
    _add_plan_tables(add)
    add("--plot", metavar="FILE", help="draw the points: .png, .svg or .pdf")
    _add_verbosity(add)


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(
        prog="mofnet",
        description="Exact trade-offs in network flows with several objectives.",
        epilog=EXITS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    formats = (
        f"writes result format {RESULT_VERSION}, checkpoint format {CHECKPOINT_VERSION}, model format {MODEL_VERSION}"
    )
    main.add_argument("--version", action="version", version=f"mofnet {__version__} ({formats})")
    main.set_defaults(quiet=False)
    commands = main.add_subparsers(dest="command", metavar="COMMAND")

    solve = _command(
        commands,
        "solve",
        "find every non-dominated point, each with a flow",
        "network.min",
        "arcs.csv --nodes nodes.csv -o front.npz --plot front.png",
        "front.npz --point 7 --flows plan.csv",
    )
    _add_files(solve, "a network in any format, or a saved result to show again")
    add = solve.add_argument_group("search").add_argument
    add("--kind", choices=("all", "supported", "extreme"), default="all", help="which points (default: all)")
    add(
        "--method",
        default="auto",
        help=f"epsilon; or, for extreme points, one of {', '.join(EXTREME_METHODS)}",
    )
    add("--all-flows", action="store_true", help="list every efficient flow of that kind, instead of the points")
    _add_time_limit(add, "with a partial result")
    _add_workers(add)
    _add_front_output(solve)

    represent = _command(
        commands,
        "represent",
        "find a few points that provably stand for the whole front",
        "network.min --size 10",
        "arcs.csv --nodes nodes.csv --coverage 5%",
    )
    _add_files(represent, "a network in any format, or a saved result to choose from")
    add = represent.add_argument_group("what to ask for").add_argument
    add(
        "--coverage",
        metavar="D",
        help="every Pareto-optimal plan is within D of one of them; 10%% scales each objective to its range",
    )
    add("--spacing", metavar="D", help="they are at least D apart; a percentage as above")
    add("--size", type=int, metavar="K", help="at most K plans")
    add("--relative", action="store_true", help="measure with each objective scaled to its range")
    _add_time_limit(add, "with the coverage proven so far")
    _add_workers(represent.add_argument_group("search").add_argument)
    _add_front_output(represent)

    mincost = _command(
        commands,
        "mincost",
        "find one best flow: by weights, at prices, by priority, or under limits",
        "network.min",
        "arcs.csv --nodes nodes.csv --weights 1,0.08",
        "lanes.xlsx --best cost --limit co2=5000",
        "lanes.xlsx --price co2=0.08 -o plan.xlsx",
    )
    _add_files(mincost)
    group = mincost.add_argument_group("what is best")
    add = group.add_mutually_exclusive_group().add_argument
    add("--weights", type=_words, metavar="W,W", help="a weight for each objective (default: all 1)")
    add("--order", type=_words, metavar="A,B", help="the best in A, and among those the best in B")
    add("--best", metavar="A", help="the objective to optimise under the limits, or that pays the prices")
    add = group.add_argument
    add("--limit", action="append", metavar="A=X", help="hold objective A to at most X, or at least X if maximised")
    add("--price", action="append", metavar="A=X", help="count each unit of A as X, such as a carbon price")
    add("--gap", metavar="G", help="under limits: stop once the plan is proven this near the best, as 1e-4 or 0.01%%")
    _add_time_limit(add, "with the best plan so far if there are limits")
    add("--method", default="auto", help=f"with weights: auto, or one of {', '.join(FLOW_METHODS)}")
    add = mincost.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", help="write the flow: .csv, .tsv, .xlsx, .json, or .sol for DIMACS")
    add("--format", choices=("csv", "dimacs"), help="of the flow, whatever the file's name")
    _add_plan_tables(add)
    _add_verbosity(add)

    add = _add_table_command(
        commands, "abatement", "list what each further saving costs", "lanes.xlsx", "front.npz --plot steps.png"
    )
    add("--cut", metavar="A", help="the objective to better (default: the first that does not pay)")
    add("--paid", metavar="B", help="the one that pays (default: the first that speaks of money)")
    add("--plot", metavar="FILE", help="draw the steps: .png, .svg or .pdf")

    add = _add_table_command(
        commands,
        "compare",
        "list what differs between two plans, of one network or of two",
        "front.npz --points 3,40",
        "before.npz after.npz --points 3,5",
        "lanes.csv closed.csv",
        more="a second result or network, for the second plan; or further DIMACS files, one for each cost",
    )
    add("--points", metavar="M,N", help="their numbers, from 1 (default, for two files: the cheapest plan of each)")

    add = _add_table_command(
        commands, "ranges", "list the least and most flow on each lane across plans", "front.npz --points 3-40"
    )
    add("--points", metavar="M-N", help="the first and last of them, from 1 (default: all)")

    _add_table_command(
        commands, "designs", "list what is open along a front with fixed costs", "depots.csv", "front.npz"
    )

    generate = _command(
        commands,
        "generate",
        "make a seeded network that is always feasible",
        "netgen --nodes 100 --arcs 1000 -o network.min",
        "freight --towns 50 --objectives 3 -o lanes.xlsx",
        "thesis --class 72",
    )
    add = generate.add_argument
    add("kind", choices=GENERATORS, help="the kind of network")
    add("-o", "--output", metavar="FILE", help=".csv, .tsv, .xlsx or DIMACS (default: DIMACS on standard output)")
    add("-q", "--quiet", action="store_true", help="no summary")
    add("--seed", type=int, default=1, help="the same seed gives the same network (default: 1)")
    add("--objectives", type=int, default=2, metavar="N", help="costs on each arc (default: 2)")
    add("--class", dest="number", type=int, metavar="N", help="for thesis: 1 to 72")
    for size, kinds in SIZES.items():
        add(f"--{size}", type=int, metavar="N", help=f"for {kinds}")

    check = _command(
        commands, "check", "show how an input is understood, without solving", "lanes.xlsx", "lanes.xlsx -o model.toml"
    )
    _add_files(check)
    check.add_argument("-o", "--output", metavar="FILE", help="write that as a model file, which you can edit: .toml")

    verify = _command(commands, "verify", "check a saved result without the solver", "front.npz --against-milp 20")
    verify.add_argument("file", help="a result that -o FILE.npz wrote")
    verify.add_argument("--against-milp", type=int, default=0, metavar="K", help="also confirm K gaps with HiGHS")
    verify.add_argument("--sample", type=int, metavar="N", help="check N of the flows (default: all)")
    verify.add_argument("-q", "--quiet", action="store_true", help="print only faults, and what was left undone")
    _add_time_limit(verify.add_argument, "with what is checked so far")

    report = _command(
        commands, "report", "write an HTML page for exploring a front", "front.npz -o front.html", "lanes.xlsx"
    )
    _add_files(report, "a saved result, or a network to solve first")
    report.add_argument("-o", "--output", metavar="FILE", help="the page (default: the input's name, with .html)")
    report.add_argument("--title", help="its heading")
    _add_verbosity(report.add_argument)
    _add_time_limit(report.add_argument, "and show the partial front")

    experiment = _command(
        commands,
        "experiment",
        "rerun the thesis's studies, as CSV files and plots",
        "-o study",
        "7 --classes 1-8,72 --instances 5 -o study",
    )
    add = experiment.add_argument
    add("chapters", nargs="*", type=int, metavar="CHAPTER", help="5, 6, 7 or 8 (default: all)")
    add(
        "-o",
        "--output",
        default="experiment",
        metavar="FOLDER",
        help="a run resumes from what is here (default: experiment)",
    )
    add("--classes", metavar="1-8,72", help="which classes (default: all)")
    add("--instances", type=int, default=30, metavar="N", help="of each class (default: 30)")
    add("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    add("--epsilon", action="store_true", help="in chapter 7, time the thesis's own method too")
    _add_time_limit(add, "once the runs under way have ended")
    add("--no-plots", action="store_true", help="write only the CSV files")

    add = _command(commands, "examples", "copy the example tables to a folder", "", "my_tables").add_argument
    add("folder", nargs="?", default="examples", metavar="FOLDER", help="it is made if need be (default: examples)")

    add = _command(
        commands, "compile", "compile every kernel now, as for a container or CI", "--workers 4"
    ).add_argument
    add("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    add("-q", "--quiet", action="store_true", help="print nothing")
    for command in commands.choices.values():
        if command.get_default("reads_network"):
            _add_input_flags(command)
            command.usage = f"{command.prog} FILE [options]"
    return main
