"""The files that a command will write. Each is checked before any work, and again against all that was then read."""

from argparse import Namespace
from collections.abc import Collection, Sequence
from typing import Any

from mofnet.errors import InputError, require
from mofnet.formats.files import check_writable, is_same_file, suffix
from mofnet.formats.signatures import check_suffix

SOLUTIONS = (".sol", ".dimacs", ".flow")
_NEEDS = {".xlsx": ("openpyxl", "excel"), ".html": ("plotly", "report"), ".htm": ("plotly", "report")}


def expect(args: Namespace, path: str | None, what: str, suffixes: Collection[str]) -> None:
    """Refuse an output that cannot be written, or would replace another file of this run."""
    if path is None or path == "-":
        return
    named = [getattr(args, "file", None), getattr(args, "checkpoint", None), *getattr(args, "more", ())]
    named += args.nodes if isinstance(getattr(args, "nodes", None), list) else []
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
