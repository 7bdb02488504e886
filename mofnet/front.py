"""What comes out: points, each with a flow."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mofnet.errors import InputError
from mofnet.model.numbers import in_units
from mofnet.network import Network
from mofnet.problem.graph import Graph
from mofnet.problem.points import EXTREME, KINDS, UNPROVEN, Found
from mofnet.problem.reduced import Expansion, Problem
from mofnet.solution import Solution, solution_of
from mofnet_kernels.constants import Array


class Front:
    """Points in lexicographic order, each with a flow. `front[i]` is a `Solution`.

    points: one row for each, in the user's units; int64 for whole costs.
    complete: these are all the non-dominated points.
    finished: the question was answered in full; False after a time limit or Ctrl-C.
    coverage: a proven bound on the distance from any non-dominated point to its nearest row.
    counts: the method's pivots, iterations, passes, flows ranked and nodes branched.
    """

    def __init__(
        self, network: Network, graph: Graph, expansion: Expansion, found: Found, counts: Mapping[str, int]
    ) -> None:
        """For mofnet's own use. `found` holds the network's exact totals, in order."""
        self._graph, self._expansion, self._found = graph, expansion, found
        self.network, self.counts = network, dict(counts)
        self.complete, self.finished, self.coverage = bool(found.complete), bool(found.finished), float(found.coverage)
        values, units = found.points.values, network._model.units
        self.points: Array = values.copy() if set(units) == {1} else np.column_stack([*map(in_units, values.T, units)])

    @classmethod
    def _of(cls, problem: Problem, found: Found, counts: Mapping[str, int]) -> "Front":
        points = found.points
        if any(problem.base) or set(problem.divisor) != {1}:
            points = points._replace(values=points.values * problem.divisor + problem.base)
        keys = [row if unit > 0 else -row for row, unit in zip(points.values.T, problem.net._model.units, strict=True)]
        if not (keys[0][1:] > keys[0][:-1]).all():
            points = points.take(np.lexsort(keys[::-1]))
        scale = None if found.scale is None else found.scale / problem.scale
        return cls(problem.net, problem.graph, problem.expansion, replace(found, points=points, scale=scale), counts)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, row: int) -> Solution:
        return solution_of(self.network, self._exact_flow(row))

    def __iter__(self) -> Iterator[Solution]:
        return map(self.__getitem__, range(len(self)))

    def flow(self, row: int) -> Array:
        """The flow of a point, with the arcs in their input order."""
        return in_units(self._exact_flow(row), self.network._model.flow_unit)

    def _exact_flow(self, row: int) -> Array:
        if not isinstance(row, int | np.integer) or not -len(self) <= row < len(self):
            raise IndexError(f"there is no row {row!r}: the front has {len(self):,} points")
        return self._expansion.apply(self.network, self._found.points.flow(row, self._graph, self._found.bases))

    @property
    def objectives(self) -> tuple[str, ...]:
        return self.network.objectives

    @property
    def size(self) -> int:
        return len(self)

    @cached_property
    def kinds(self) -> Array:
        """For each row: "extreme", "supported" or "unsupported"."""
        return np.array([*KINDS, KINDS[-1]])[self._found.points.kind]

    @property
    def proven(self) -> Array:
        """For each row, whether it is proven non-dominated. Only a partial front has others."""
        return self._found.points.kind != UNPROVEN

    @property
    def relative(self) -> bool:
        """Whether `coverage` and `spacing` are measured with each objective scaled to its range."""
        return self._found.scale is not None

    @cached_property
    def spacing(self) -> float:
        """The least distance between two rows; inf if there are not two."""
        if len(self) < 2:
            return math.inf
        values = self._found.points.values
        scale = np.abs(np.array(self.network._model.units, float)) * (
            1 if self._found.scale is None else self._found.scale
        )
        if values.shape[1] == 2:
            return float(np.hypot(*(np.diff(values, axis=0) * scale).T).min())
        from scipy.spatial import KDTree

        placed = (values - values[0]) * scale
        return float(KDTree(placed).query(placed, 2)[0][:, 1].min())

    @property
    def _signs(self) -> Array:
        """-1 for each maximised objective, else 1."""
        return np.array([-1 if name in self.network.maximize else 1 for name in self.objectives])

    @property
    def ideal(self) -> Array:
        """The best value of each objective among the rows."""
        return (self.points * self._signs).min(axis=0) * self._signs

    @property
    def nadir(self) -> Array:
        """The worst value of each objective among the rows."""
        return (self.points * self._signs).max(axis=0) * self._signs

    def knee(self) -> int:
        """The row that is best when each objective is scaled to its range and all count alike."""
        return int((self._scaled(self.points - self.ideal) * self._signs).sum(axis=1).argmin())

    def nearest(self, reference: Sequence[float], relative: bool = True) -> int:
        """The row nearest to a point; if `relative`, with each objective scaled to its range."""
        offsets = self.points - self._point(reference)
        return int(np.linalg.norm(self._scaled(offsets) if relative else offsets, axis=1).argmin())

    def _scaled(self, offsets: Array) -> Array:
        ranges = np.ptp(self.points, axis=0)
        return offsets / np.where(ranges > 0, ranges, np.inf)

    def _point(self, values: Sequence[float]) -> Array:
        if np.shape(values) != (len(self.objectives),) or not np.isfinite(np.asarray(values, float)).all():
            raise InputError(f"give a finite number for each of {', '.join(self.objectives)}")
        return np.asarray(values, float)

    def hypervolume(self, reference: Sequence[float], points: Any = None) -> float:
        """The volume that the rows, or other `points` in the same units, dominate up to a reference point."""
        from mofnet.indicators import hypervolume

        return hypervolume(self, reference, points)

    def epsilon(self, points: Any, multiplicative: bool = False) -> float:
        """The epsilon indicator of a heuristic's points: by how much they must improve to match every row."""
        from mofnet.indicators import epsilon

        return epsilon(self, points, multiplicative)

    def weights(self, row: int) -> Array:
        """The corners of the set of weights, each summing to 1, for which an extreme row beats the other rows."""
        if self._found.points.kind[row] != EXTREME:
            raise InputError(f"row {row} is not an extreme point")
        corners = self._weight_corners[row % len(self)] / np.abs(np.array(self.network._model.units, float))
        corners = corners / corners.sum(axis=1, keepdims=True)
        return corners[np.lexsort(corners.T[::-1])]

    @cached_property
    def _weight_corners(self) -> dict[int, Array]:
        from mofnet.algorithms.hull.polyhedron import hull_of

        rows = np.flatnonzero(self._found.points.kind == EXTREME)
        at = hull_of(self._found.points.values[rows].tolist()).incidence()
        return {int(rows[i]): np.array([facet.weights for facet in facets], float) for i, facets in at.items()}

    @property
    def weight_ranges(self) -> Array:
        """For two objectives: the least and most weight w of the first, with 1 - w on the second, for each row.

        Rows that are not extreme have NaN.
        """
        if len(self.objectives) != 2:
            raise InputError("weight ranges are for two objectives: see Front.weights")
        ranges = np.full((len(self), 2), np.nan)
        for row in self._weight_corners if len(self) else ():
            ranges[row] = self.weights(row)[[0, -1], 0]
        return ranges

    def to_frame(self, library: str = "pandas") -> Any:
        """A pandas or polars frame of the points and their kinds."""
        from mofnet.formats.frames import to_frame

        columns = zip(self.objectives, self._found.points.values.T, self.network._model.units, strict=True)
        named = [(name, in_units(values, unit)) for name, values, unit in columns]
        return to_frame([*named, ("kind", self.kinds), *[("proven", self.proven)] * (not self.finished)], library)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the network, points and flows to one file, which `mofnet.load` reads."""
        from mofnet.formats.result import save

        save(self, path)

    def plot(self, ax: Any = None, *, style: str = "auto") -> Any:
        """Draw the points with matplotlib and return the axes.

        style: for three or more objectives, "pairs" (an array of axes) or "parallel" coordinates.
        """
        from mofnet.report.plot import plot

        return plot(self, ax, style)

    def report(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """Write an HTML page, which works offline, for exploring the points and their flows."""
        from mofnet.report.page import write_report

        write_report(self, path, title)

    def _distance(self, length: float) -> str:
        return f"{100 * length:.4g}% of the ranges" if self.relative else f"{length:,.6g}"

    def _status(self) -> str:
        if self.complete:
            return "complete"
        reach = self._distance(self.coverage)
        covered = (
            f"every non-dominated point is within {reach} of one" if self.coverage < math.inf else "coverage unknown"
        )
        return covered if self.finished else f"PARTIAL: {self.proven.sum():,} proven non-dominated; {covered}"

    def _tally(self) -> str:
        counts = np.bincount(np.minimum(self._found.points.kind, 2), minlength=3)
        kinds = ", ".join(f"{count:,} {kind}" for count, kind in zip(counts, KINDS, strict=True) if count)
        return f"{len(self):,} point{'s' * (len(self) != 1)}" + f" ({kinds})" * bool(kinds)

    def __repr__(self) -> str:
        return f"<Front of {', '.join(self.objectives)}: {self._tally()}; {self._status()}>"

    def _repr_html_(self) -> str:
        from mofnet.report.summary import as_html

        return as_html(self)
