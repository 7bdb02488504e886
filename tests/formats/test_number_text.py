"""Numbers that are written by array arithmetic read as those that Python writes."""

import io
from fractions import Fraction

import numpy as np
import pytest

import mofnet
from mofnet import generate
from mofnet.formats.number_text import as_lines, decimal_column, float_column
from mofnet.formats.sheets import write_csv
from mofnet.front import data_of
from mofnet.report.summary import point_rows, write_points


def cells(column):
    return as_lines([column], ",").decode().splitlines()


def test_floats_get_their_shortest_texts(seeds):
    for seed in seeds(40):
        random = np.random.default_rng(seed)
        long = random.normal(size=5000) * 10.0 ** random.integers(-6, 20, 5000)
        powers = np.append(2.0 ** np.arange(-3, 60), 10.0 ** np.arange(-5, 18))
        halves = random.integers(1 << 40, 1 << 53, 3000) / 2.0 ** random.integers(2, 12, 3000)
        edges = [powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf), [0.0, -0.0, np.inf]]
        floats = np.concatenate([long, long.round(seed % 9), halves, *edges])
        assert cells(float_column(floats)) == [repr(value).removesuffix(".0") for value in floats.tolist()]


@pytest.mark.parametrize("unit", ["1", "-3", "0.01", "-0.125", "1e-18", "1e-25", "2500"])
def test_decimals_are_written_in_full(unit):
    random = np.random.default_rng(0)
    for digits in (1, 5, 14, 18):
        integers = np.append(
            random.integers(-(10**digits), 10**digits, 500) // 10 ** random.integers(digits, size=500), 0
        )
        texts = cells(decimal_column(integers, Fraction(unit)))
        assert list(map(Fraction, texts)) == [value * Fraction(unit) for value in integers.tolist()]
        assert not any(text.endswith(("0", ".")) for text in texts if "." in text) and texts[-1] == "0"
        assert not any(text.lstrip("-")[:2] in ("00", "01", "05") for text in texts)


@pytest.mark.filterwarnings("ignore::mofnet.MofnetWarning")
@pytest.mark.parametrize("factors", [[1, 1], [0.01, 3], [np.pi, 1]])
@pytest.mark.parametrize("options", [{}, {"divisible": True}, {"maximize": 1}])
def test_points_are_written_as_their_rows_are(factors, options):
    net = generate.netgen(12, 50)
    net = net.replace(costs=net.costs * factors, **options)
    for front in (mofnet.pareto_front(net), mofnet.represent(net, size=5), mofnet.represent(net, size=2, coverage=0)):
        data, more = data_of(front), {"share": np.linspace(0, 1, len(front))}
        fast, plain = io.BytesIO(), io.BytesIO()
        write_points(fast, data, more, "\t")
        write_csv(plain, point_rows(data, more), "\t")
        assert fast.getvalue() == plain.getvalue()
