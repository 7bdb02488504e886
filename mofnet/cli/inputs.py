"""From the command's arguments to a network or a front."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from fractions import Fraction
from io import BytesIO
from typing import Any

import mofnet
from mofnet.cli.messages import say
from mofnet.cli.output import describe
from mofnet.cli.targets import check_inputs
from mofnet.errors import InputError, Interrupted, TooLarge
from mofnet.formats.files import noting_inputs, read_bytes, suffix
from mofnet.front import Front
from mofnet.model.numbers import exact
from mofnet.network import Network
from mofnet.vocabulary import ROLES

# Flags that `mofnet.read` takes as they are: those that change the network, and those that only help to read it.
CHANGING = ("objectives", "surplus", "flow_unit", "divisible", "round_supplies", "source", "labels", "uncapacitated")
HELPING = ("decimal", "encoding", "sheet", "target")


def refuse(args: Namespace, reason: str, *flags: str) -> None:
    for flag in flags:
        given = getattr(args, flag.replace("-", "_"))
        if given is not False and given not in (None, "auto", "all", "simplex"):
            raise InputError(f"--{flag.replace('_', '-')} does not go with {reason}")


def objective_of(word: str, names: Any) -> int | str:
    """A name, or a number from 1."""
    return int(word) - 1 if word.isdecimal() and word not in (names or ()) and int(word) > 0 else word


def share_of(text: str, what: str) -> Fraction:
    """A number, or a percentage."""
    text = text.strip()
    return exact(text.removesuffix("%"), what) / (100 if text.endswith("%") else 1)


def read(args: Namespace) -> Network | Front:
    with noting_inputs() as inputs:
        given = _given(args)
    check_inputs(args, inputs)
    args.has_network = True
    if isinstance(given, Front):
        return given
    if not args.quiet:
        say(describe(given))
    return given.max_flow() if args.max_flow else given


def inputs_of_two(args: Namespace) -> list[Namespace] | None:
    """The arguments for each of two inputs; None if there is one, or the files are one DIMACS network's costs."""
    from mofnet.formats.detection import is_dimacs_file

    if len(args.more) != 1 or all(map(is_dimacs_file, (args.file, *args.more))):
        return None
    return [Namespace(**vars(args) | {"file": file, "more": []}) for file in (args.file, *args.more)]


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
            refuse(args, "a saved result", "nodes", "maximize", "max_flow", *CHANGING)
            return mofnet.load(source)
    return mofnet.read(
        [source, *args.more],
        args.nodes,
        maximize=args.maximize and [objective_of(word, args.objectives) for word in args.maximize],
        columns={role: header for role in ROLES if (header := getattr(args, f"{role}_column"))},
        **{name: getattr(args, name) for name in (*CHANGING, *HELPING)},
    )


def read_network(args: Namespace) -> Network:
    given = read(args)
    return given.network if isinstance(given, Front) else given


def read_front(args: Namespace, question: Callable[..., Front]) -> Front:
    """A saved one, or the answer for a network."""
    given = read(args)
    return given if isinstance(given, Front) else kept(args, question, given)


def kept(args: Namespace, question: Callable[..., Front], net: Network | Front, **options: Any) -> Front:
    """The answer to a question about the front, or what a signal or the cap on memory has left of it."""
    try:
        return question(net, time_limit=args.time_limit, progress=sys.stderr.isatty() and not args.quiet, **options)
    except (Interrupted, TooLarge) as stop:
        if stop.front is None:
            raise
        if isinstance(stop, TooLarge):
            say(f"warning: stopped early: {stop}")
        return stop.front
