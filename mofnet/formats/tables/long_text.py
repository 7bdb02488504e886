"""Long and regular CSV, by Arrow's reader if that is installed, and else by NumPy's.

Each takes a kind for every column: int, float or str. It gives None unless each line is one row of such cells.
"""

import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from typing import Any

import numpy as np

from mofnet.formats.tables.columns import Cells, Coder, arrow_cells
from mofnet.model.numbers import FLOAT_INTEGERS
from mofnet.resources import cores
from mofnet_kernels.constants import Array

LINES_AT_A_TIME = 20_000  # so that their texts stay in the processor's cache
BYTES_AT_A_TIME = 1 << 22
MOST_DIGITS = 7  # of numbers that index an array


def regular_columns(text: str, delimiter: str, kinds: list[type], mark: str) -> list[Cells] | None:
    if find_spec("pyarrow"):
        columns = _by_arrow(text, delimiter, kinds, mark)
    else:
        columns = _by_numpy(text, delimiter, [str if kind is float and mark != "." else kind for kind in kinds])
    floats = [cells.values for cells in columns or () if cells.codes is None and cells.values.dtype.kind == "f"]
    return columns if all(np.abs(values).max() < FLOAT_INTEGERS for values in floats) else None


def _by_arrow(text: str, delimiter: str, kinds: list[type], mark: str) -> list[Cells] | None:
    import pyarrow as pa
    from pyarrow import csv

    if "0x" in text or "0X" in text:  # Arrow reads hexadecimal integers, but no such floats
        kinds = [float if kind is int else kind for kind in kinds]
    types = {
        str(place): {int: pa.int64(), float: pa.float64(), str: pa.string()}[kind] for place, kind in enumerate(kinds)
    }
    try:
        table = csv.read_csv(
            pa.BufferReader(text.encode()),
            csv.ReadOptions(column_names=list(types), block_size=BYTES_AT_A_TIME),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=types, null_values=[], decimal_point=mark, check_utf8=False),
        )
    except (pa.ArrowException, ValueError):
        return None
    if '"' in text and len(table) != text.count("\n") + 1:
        return None
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(lambda column: _numerals(column) or arrow_cells(column), table.columns))


def _numerals(column: Any) -> Cells | None:
    """Texts that are all small numbers with no leading zero, and repeat, are told apart without hashing."""
    import pyarrow as pa
    from pyarrow import compute

    if not pa.types.is_string(column.type) or not compute.all(compute.ascii_is_decimal(column)).as_py():
        return None
    lengths = compute.binary_length(column).to_numpy()
    if lengths.max() > MOST_DIGITS:
        return None
    numbers = column.cast(pa.int32()).to_numpy()
    counts = np.bincount(numbers)
    used = np.flatnonzero(counts)
    digits = 1 + np.searchsorted(10 ** np.arange(1, MOST_DIGITS), used, "right")
    if len(used) == len(numbers) or counts[used] @ digits != lengths.sum():
        return None
    return Cells(list(map(str, used.tolist())), (np.cumsum(counts > 0, dtype=np.int32) - 1)[numbers])


def _by_numpy(text: str, delimiter: str, kinds: list[type]) -> list[Cells] | None:
    layout = [(str(place), {int: np.int64, float: float, str: object}[kind]) for place, kind in enumerate(kinds)]
    lines = text.split("\n")
    coders, numbers = [Coder() for _ in kinds], [list[Array]() for _ in kinds]
    for start in range(0, len(lines), LINES_AT_A_TIME):
        part = lines[start : start + LINES_AT_A_TIME]
        try:
            with warnings.catch_warnings(action="error"):  # older versions only warn as they cut a float short
                rows = np.loadtxt(part, layout, None, delimiter, ndmin=1, quotechar='"')
        except (ValueError, Warning):
            return None
        if len(rows) != len(part):
            return None
        for (name, kind), coder, parts in zip(layout, coders, numbers, strict=True):
            if kind is object:
                coder.add(rows[name].tolist())
            else:
                parts.append(rows[name].copy())
    return [
        Cells(np.concatenate(parts)) if parts else coder.cells() for coder, parts in zip(coders, numbers, strict=True)
    ]
