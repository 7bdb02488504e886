import pytest

from mofnet.cli import main

pytest.register_assert_rewrite("oracles")


@pytest.fixture
def command(capfd, tmp_path, monkeypatch):
    """Runs mofnet in an empty folder, and returns (exit code, standard output, standard error)."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main(list(map(str, words)))
        return code, *capfd.readouterr()

    return run
