"""The mofnet command. Data goes to standard output, and talk to standard error."""

import math
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from io import TextIOWrapper
from typing import Any

from mofnet.cli.arguments import parser
from mofnet.errors import PARTIAL, InputError, MofnetError, MofnetWarning
from mofnet_kernels.errors import CannotCompile

ECHO = 1  # seconds within which a second signal is taken for the same


def say(message: str) -> None:
    """Talk for people, on standard error."""
    if sys.stderr.isatty():
        sys.stderr.write("\r\x1b[K")  # a progress line may be there
    print(message, file=sys.stderr, flush=True)


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    say(f"warning: {message}")


@contextmanager
def _signals_interrupt() -> Iterator[None]:
    """SIGTERM acts as Ctrl-C. An echo is ignored: `timeout` signals twice, and the second would lose the result."""
    last = -math.inf

    def interrupt(*_: Any) -> None:
        nonlocal last
        if time.monotonic() > last + ECHO:
            last = time.monotonic()
            raise KeyboardInterrupt

    with ExitStack() as stack:
        for number, usual in ((signal.SIGINT, signal.default_int_handler), (signal.SIGTERM, signal.SIG_DFL)):
            if threading.current_thread() is threading.main_thread() and signal.getsignal(number) == usual:
                stack.callback(signal.signal, number, signal.signal(number, interrupt))
        yield


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    arguments = parser().parse_args(argv)
    if arguments.command is None:
        parser().print_help()
        return 0
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may not have the letters of every name
    try:
        with warnings.catch_warnings(), _signals_interrupt():
            warnings.simplefilter("default", MofnetWarning)
            warnings.showwarning = _show_warning
            code = import_module(".commands", __name__).run(arguments)
        sys.stdout.flush()
    except MofnetError as error:
        say(f"error: {error}")
        return error.exit_code
    except CannotCompile as error:
        say(f"error: {error}")
        return InputError.exit_code
    except MemoryError:
        is_front = arguments.command == "solve" and getattr(arguments, "has_network", False)
        advice = ". `mofnet represent` gives a small set that stands for the whole front" if is_front else ""
        say(f"error: out of memory{advice}")
        return InputError.exit_code
    except KeyboardInterrupt:
        say("interrupted before a result was written")
        if argv is None:
            import_module("mofnet_kernels.compiler.background").stop_all()
            os._exit(PARTIAL)  # a thread may be compiling, and cannot be stopped
        return PARTIAL
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        if isinstance(error, BrokenPipeError):  # the reader has all that it wants, as with `| head`
            return 0
        say(f"error: {error}")
        return InputError.exit_code
    return int(code)
