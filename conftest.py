"""What the tests, and the examples in the docstrings, start from."""

import pytest

import mofnet


@pytest.fixture(autouse=True)
def docstring_examples(request, doctest_namespace, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
        monkeypatch.setenv("MPLBACKEND", "agg")
        lanes = mofnet.Network([0, 0], [1, 1], [[1, 5], [3, 2]], [2, -2], objectives=["cost", "co2"])
        doctest_namespace.update(mofnet=mofnet, lanes=lanes)


@pytest.fixture(autouse=True)
def terminal_width(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
