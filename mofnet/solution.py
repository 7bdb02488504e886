"""One flow and what it costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mofnet.model.numbers import in_units, number, totals
from mofnet.network import Network
from mofnet_kernels.constants import Array


@dataclass(frozen=True, eq=False)
class Solution:
    """A flow, with the arcs in their input order, and its total in each objective.

    After a weighted solve, `value` is the weighted total and `potentials` prove it least: an arc with
    weighted cost - potentials[tail] + potentials[head] above zero is at its lower bound, and one
    below zero at its capacity. `counts` holds the method's pivots, iterations or nodes.
    """

    flow: Array
    point: Array
    network: Network = field(repr=False)
    value: float | None = None
    potentials: Array | None = field(default=None, repr=False)
    counts: Mapping[str, int] = field(default_factory=dict, repr=False)

    def to_dict(self) -> Mapping[Any, Any]:
        """The flow as NetworkX gives it."""
        return self.network.flow_dict(self.flow)

    def to_frame(self, library: str = "pandas") -> Any:
        """The flow as a pandas or polars frame."""
        return self.network.flow_frame(self.flow, library)


def exact_array(values: Sequence[Any]) -> Array:
    """Fractions as floats, or as integers if all are whole: Python's own if they are past 64 bits."""
    numbers = [number(value) for value in values]
    if any(isinstance(each, float) for each in numbers):
        return np.array(numbers, float)
    return np.array(numbers, np.int64 if all(abs(each) < 1 << 63 for each in numbers) else object)


def solution_of(net: Network, flow: Array, **details: Any) -> Solution:
    """The solution for a flow in the model's integers."""
    model = net._model
    point = exact_array([value * unit for value, unit in zip(totals(model.costs, flow), model.units, strict=True)])
    if any(unit.denominator > 1 for unit in model.units):
        point = point.astype(float)
    return Solution(in_units(flow, model.flow_unit), point, net, **details)
