import io
import os
import signal
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from mofnet.cli import main
from mofnet.tuning import tuned

pytest.register_assert_rewrite("oracles")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts a job in the background with it ignored


def pytest_make_parametrize_id(val, argname):
    """Keeps the content of files out of test names. Packed files hold the time, and all workers need the same names."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and "\n" in val) else None


@pytest.fixture(params=["few seeds", pytest.param("all seeds", marks=pytest.mark.slow)])
def seeds(request):
    """`seeds(100)` is the first 100 seeds in the slow tier, and the first sixteenth of those otherwise.

    The variable MOFNET_SEED_SHARE gives the slow tier only that share of them.
    """
    share = float(os.environ.get("MOFNET_SEED_SHARE", 1)) if request.param == "all seeds" else 1 / 16
    return lambda count: range(max(2, int(count * share)))


@pytest.fixture
def tune():
    """Changes the named values of the tuning record for the rest of the test."""
    with ExitStack() as stack:
        yield lambda **changes: stack.enter_context(tuned(**changes))


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs mofnet in an empty folder, and returns (exit code, standard output, standard error)."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main(list(map(str, words)))
        return code, *capfd.readouterr()

    return run


@pytest.fixture
def on_terminal(command, monkeypatch):
    """Runs mofnet as a terminal would, but with no progress line, and returns all that it shows."""

    def run(*words):
        screen = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
        screen.isatty = lambda: True
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", screen)
            patch.setattr(sys, "stderr", SimpleNamespace(write=screen.write, flush=screen.flush, isatty=lambda: False))
            assert main(list(map(str, words))) == 0, screen.buffer.getvalue()
        return screen.buffer.getvalue().decode()

    return run
