"""Memory for the workspaces, most of which is never written."""

import math
import mmap
from typing import Any

import numpy as np

from mofnet_kernels.constants import Array, Record


def blank(shape: int | tuple[int, int], dtype: Any) -> Array:
    """As numpy.empty. A large array gets pages of its own, which cost nothing until written and are given back at once.

    NumPy would ask for huge pages, so that one write costs megabytes, and the heap would keep them.
    """
    size = (math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(dtype).itemsize
    if size < 1 << 22:
        return np.empty(shape, dtype)
    try:
        pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE) if hasattr(mmap, "MAP_PRIVATE") else mmap.mmap(-1, size)
    except OSError as error:
        raise MemoryError(f"the system refused {size >> 20:,} MB") from error
    return np.frombuffer(pages, dtype).reshape(shape)


def longer(array: Array, length: int, used: int | None = None) -> Array:
    """An array of this length that starts as this one does, in its first `used` entries or in all."""
    kept = len(array) if used is None else used
    new = blank(length, array.dtype)
    new[:kept] = array[:kept]
    return new


def fields(*names: str) -> np.dtype[Any]:
    """The type of a record of 64-bit integers. An array of them can be viewed as rows of integers."""
    return np.dtype([(name, np.int64) for name in names], align=True)


def new_record(kind: np.dtype[Any]) -> Record:
    """One record of zeros, which a kernel changes in place."""
    return np.zeros(1, kind)[0]


def clear(record: Record) -> None:
    for name in record.dtype.names:
        record[name] = 0
