"""What can go wrong, and the exit code that the command gives for it."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mofnet.front import Front
    from mofnet.solution import Solution

PARTIAL = 5
NO_FLOW = "infeasible: no flow meets the supplies and bounds"
BEYOND_NETWORKS = "gains, fixed costs, constraints, or capacities that products share"
SHORTAGE_HINT = (
    "A cost of shortage (a column such as 'shortage cost', or shortage=) lets demand go unmet, "
    "and --max-flow (Network.max_flow) sends as much as can be sent"
)


class MofnetError(Exception):
    """The base of every error that mofnet raises."""

    exit_code = 1


class InputError(MofnetError, ValueError):
    """A file, a network or an argument is malformed or out of range."""

    exit_code = 2


class TooLarge(InputError):
    """The answer would not fit in memory. `front` holds what had been found, if the question was about the front."""

    front: "Front | None" = None


class MissingExtra(InputError, ImportError):
    """An optional package is not installed."""


class Infeasible(MofnetError):
    """No flow meets the supplies, bounds and limits."""

    exit_code = 3


class Unbalanced(InputError, Infeasible):
    """Total supply and total demand differ."""


class Unbounded(MofnetError):
    """A cycle without a capacity improves an objective for ever."""

    exit_code = 4


class OutOfTime(MofnetError, TimeoutError):
    """The time limit came before there was a plan, or before the end of a list of flows."""

    exit_code = PARTIAL


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `front` holds what had been found; after `best_under`, `solution` does."""

    def __init__(self, front: "Front | None" = None, solution: "Solution | None" = None) -> None:
        super().__init__()
        self.front, self.solution = front, solution


class MofnetWarning(UserWarning):
    """The input was rounded or reinterpreted."""


class ItemError(InputError):
    """A fault in one arc or node, which a reader can place in its file."""

    def __init__(self, kind: str, index: int, cause: str) -> None:
        super().__init__(kind, index, cause)
        self.kind, self.index, self.cause = kind, index, cause

    def __str__(self) -> str:
        return f"{self.kind} {self.index}: {self.cause}"


_is_strict = ContextVar("is_strict", default=False)


@contextmanager
def refusing_warnings(is_strict: bool | None) -> Iterator[None]:
    """If so, what would get a warning within the block is an `InputError`."""
    token = _is_strict.set(bool(is_strict))
    try:
        yield
    finally:
        _is_strict.reset(token)


def warn(message: str) -> None:
    """Warn, from the first frame outside this package."""
    if _is_strict.get():
        raise InputError(f"{message} (strict reading refuses this)")
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_back and frame.f_code.co_filename.startswith(str(Path(__file__).parent)):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, MofnetWarning, stacklevel=level)


def require(module: str, extra: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtra(
            f'this needs {package}: run pip install {package}, or pip install ".[{extra}]" in a clone of mofnet'
        ) from error


def did_you_mean(word: Any, known: Iterable[Any]) -> str:
    """A hint to append to a message, or nothing."""
    names = {str(name).casefold(): name for name in known}
    near = difflib.get_close_matches(str(word).casefold(), names, 1)
    return f" (did you mean {names[near[0]]!r}?)" if near else ""


def some(items: Sequence[Any], most: int = 8) -> str:
    """The first few items, for a message."""
    return ", ".join(map(str, items[:most])) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def check_choice(what: str, value: Any, choices: Iterable[str]) -> None:
    if value not in choices:
        raise InputError(f"unknown {what} {value!r}: choose from {', '.join(choices)}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def pure_network_needed(method: str) -> InputError:
    return InputError(f"the method {method!r} is for pure networks, and this one has {BEYOND_NETWORKS}")


def integer_flows_needed(what: str) -> InputError:
    return InputError(
        f"{what} is about whole units of flow, and this network's flows are divisible: "
        "give the unit, as flow_unit=1 (--flow-unit 1), or ask for the front or its extreme flows"
    )
