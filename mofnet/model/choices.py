"""Fixed costs. A *choice* is a site or a lane that has one, and a *design* says which choices are open.

They follow from a model's keywords and its expansion, so they are never stored.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mofnet.model.expansion_map import BACK, ExpansionMap
from mofnet.model.numbers import decimal_scale, exact_scale, largest
from mofnet.model.scaled_costs import CLEAN_DIGITS, Costs, round_costs
from mofnet_kernels.constants import Array

FIXED_KEYWORDS = ("node_fixed_costs", "fixed_costs")


class Choices(NamedTuple):
    """The sites come first. An arc whose site or lane is no choice has the number of choices in its place."""

    sites: Array
    lanes: Array
    of_site: Array  # per arc: the choice of the site that it leaves
    of_lane: Array
    costs: list[Costs]  # per objective, with the signs that the user gave them

    @property
    def size(self) -> int:
        return len(self.sites) + len(self.lanes)

    def used(self, flow: Array) -> Array:
        """The design that a flow needs."""
        is_used, arcs = np.zeros(self.size + 1, bool), np.flatnonzero(flow)
        is_used[self.of_site[arcs]] = is_used[self.of_lane[arcs]] = True
        return is_used[:-1]

    def open_arcs(self, design: Array) -> Array:
        is_open = np.append(design, True)
        return is_open[self.of_site] & is_open[self.of_lane]

    def totals(self, units: Sequence[Fraction]) -> Array:
        """A row for each choice, in Python's own integers and these units."""
        ratios = [costs.unit / unit for costs, unit in zip(self.costs, units, strict=True)]
        columns = [
            (2 * costs.integers.astype(object) * ratio.numerator + ratio.denominator) // (2 * ratio.denominator)
            for costs, ratio in zip(self.costs, ratios, strict=True)
        ]
        return np.column_stack(columns)


def _scaled(values: Array) -> Costs:
    if values.dtype.kind == "i":
        return Costs(values, Fraction(1))
    if scale := exact_scale(values, np.inf):
        return Costs(np.rint(values * float(scale)).astype(np.int64), Fraction(1, scale))
    return round_costs(values, decimal_scale(largest(values), CLEAN_DIGITS))


def choices_of(keywords: Mapping[str, Any], expansion: ExpansionMap, tails: Array) -> Choices | None:
    counts, objectives = (len(expansion.sites), len(keywords["tails"])), len(keywords["costs"])
    tables = [
        [np.broadcast_to(column, count) for column in keywords.get(name, [0] * objectives)]
        for name, count in zip(FIXED_KEYWORDS, counts, strict=True)
    ]
    sites, lanes = (np.flatnonzero(np.any(table, axis=0)) for table in tables)
    size = len(sites) + len(lanes)
    if not size:
        return None
    of_sites, of_lanes = (np.full(count + 1, size, np.int32) for count in counts)
    of_sites[sites], of_lanes[lanes] = np.arange(len(sites)), np.arange(len(sites), size)
    is_lane = expansion.kind <= BACK
    of_site = of_sites[np.where(is_lane, expansion.entry_of[tails] % max(1, counts[0]), -1)]
    costs = [_scaled(np.append(at_sites[sites], at_lanes[lanes])) for at_sites, at_lanes in zip(*tables, strict=True)]
    return Choices(sites, lanes, of_site, of_lanes[np.where(is_lane, expansion.row, -1)], costs)
