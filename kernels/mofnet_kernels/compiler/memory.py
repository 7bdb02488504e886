"""Memory for the workspaces, most of which is never written."""

import math
import mmap
from typing import Any

import numpy as np

from mofnet_kernels.constants import Array


def blank(shape: int | tuple[int, int], dtype: Any) -> Array:
    """As numpy.empty. A large array gets pages of its own, which cost nothing until written and are given back at once.

    NumPy would ask for huge pages, so that one write costs megabytes, and the heap would keep them.
    """
    size = (math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(dtype).itemsize
    if size < 1 << 22:
        return np.empty(shape, dtype)
    pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE) if hasattr(mmap, "MAP_PRIVATE") else mmap.mmap(-1, size)
    return np.frombuffer(pages, dtype).reshape(shape)
