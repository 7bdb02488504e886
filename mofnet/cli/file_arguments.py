"""The files that a command reads and writes. Each output is checked before any work, and again against all inputs."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from io import BytesIO
from typing import Any

import mofnet
from mofnet.cli import say
from mofnet.cli.output import describe
from mofnet.errors import InputError, Interrupted, TooLarge, require
from mofnet.formats.file_types import check_suffix
from mofnet.formats.files import check_writable, is_same_file, noting_inputs, read_bytes, suffix
from mofnet.front import Front
from mofnet.io import read_described
from mofnet.model.numbers import exact
from mofnet.network import Network
from mofnet.vocabulary import ROLES

# Flags that `mofnet.read` takes as they are: those that change the network, and those that only help to read it.
CHANGING = (
    "objectives",
    "surplus",
    "flow_unit",
    "divisible",
    "round_supplies",
    "source",
    "labels",
    "uncapacitated",
    "constraints",
)
HELPING = ("decimal", "encoding", "sheet", "target", "strict")
SOLUTIONS = (".sol", ".dimacs", ".flow")
_NEEDS = {".xlsx": ("openpyxl", "excel"), ".html": ("plotly", "report"), ".htm": ("plotly", "report")}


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
    if not args.quiet and args.command != "check":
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
    if source == "-" or suffix(source) == ".npz" or not (os.path.isfile(source) or os.path.isdir(source)):
        from mofnet.formats.result_file import is_result

        data, name = read_bytes(source)
        source = BytesIO(data)
        source.name = name
        if is_result(data) or suffix(name) == ".npz":
            if args.more:
                raise InputError(f"{args.more[0]} does not go with a saved result")
            refuse(args, "a saved result", "nodes", "maximize", "max_flow", *CHANGING)
            return mofnet.load(source)
    net, args.description = read_described(
        [source, *args.more],
        args.nodes,
        maximize=args.maximize and [objective_of(word, args.objectives) for word in args.maximize],
        columns={role: header for role in ROLES if (header := getattr(args, f"{role}_column"))},
        **{name: getattr(args, name) for name in (*CHANGING, *HELPING)},
    )
    return net


def read_network(args: Namespace) -> Network:
    given = read(args)
    return given.network if isinstance(given, Front) else given


def read_front(args: Namespace, question: Callable[..., Front]) -> Front:
    """A saved one, or the answer for a network."""
    given = read(args)
    return given if isinstance(given, Front) else kept(args, question, given)


def kept(args: Namespace, question: Callable[..., Front], net: Network | Front, **options: Any) -> Front:
    """The answer to a question about the front, or what a signal or the memory limit has left of it."""
    try:
        return question(net, time_limit=args.time_limit, progress=sys.stderr.isatty() and not args.quiet, **options)
    except (Interrupted, TooLarge) as stop:
        if stop.front is None:
            raise
        if isinstance(stop, TooLarge):
            say(f"warning: stopped early: {stop}")
        return stop.front


def expect(args: Namespace, path: str | None, what: str, suffixes: Collection[str]) -> None:
    """Refuse an output that cannot be written, or would replace another file of this run."""
    if path is None or path == "-":
        return
    named = [getattr(args, "file", None), getattr(args, "checkpoint", None), *getattr(args, "more", ())]
    for files in (getattr(args, "nodes", None), getattr(args, "constraints", None)):
        named += files if isinstance(files, list) else []
    _check_apart(path, [*(each for each in named if each not in (None, "-")), *args.targets])
    check_suffix(path, what, suffixes)
    check_writable(path)
    if suffix(path) in _NEEDS:
        require(*_NEEDS[suffix(path)])
    args.targets.append(path)


def expect_picture(args: Namespace, path: str | None) -> None:
    if path:
        from mofnet.report.plot import check_picture

        check_picture(path)
        expect(args, path, "a picture", [suffix(path)])


def check_inputs(args: Namespace, inputs: Sequence[Any]) -> None:
    for path in filter(None, [*args.targets, getattr(args, "checkpoint", None)]):
        _check_apart(path, inputs)


def _check_apart(path: str, others: Sequence[Any]) -> None:
    if any(is_same_file(path, other) for other in others):
        raise InputError(f"{path} is already an input or an output of this command: choose another name")
