import signal

import pytest

from mofnet.cli import main

pytest.register_assert_rewrite("oracles")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts a job in the background with it ignored


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs mofnet in an empty folder, and returns (exit code, standard output, standard error)."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main(list(map(str, words)))
        return code, *capfd.readouterr()

    return run
