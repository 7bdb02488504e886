"""Counting work, in units of a few nanoseconds, so that a budget cuts a search at the same place every time."""

from typing import NamedTuple

from mofnet_kernels.compiler.decorators import inline
from mofnet_kernels.compiler.intrinsics import raised
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import Array, Record

METER_STATE = fields(
    "work",
    "limit",  # of the work, for the search at hand
    "flows",  # that were ranked
    "branches",
    "passes",
)


class Meter(NamedTuple):
    state: Record
    stop: Array


@inline
def exhausted(meter: Meter) -> bool:
    return meter.state.work > meter.state.limit or raised(meter.stop)
