"""What kernels and their callers agree on. This module does not import Numba."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any  # one row of a structured array: kernels read its fields as attributes, and Python by name


# What a kernel reports.
DONE = 0
FULL = 1  # an array was too short: call again with longer ones
SPENT = 2  # the work budget ran out, or the stop flag was raised
FAILED = 3  # the problem has no answer


HUGE = 1 << 62  # stands for infinity; two finite values add without overflow


# The kinds of a point. An unproven one is feasible, but may be dominated. An unclassified one is non-dominated, and may
# be of any of the first three kinds.
EXTREME, SUPPORTED, UNSUPPORTED, UNPROVEN, UNCLASSIFIED = range(5)
