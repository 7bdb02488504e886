"""What comes out: points, each with a flow."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from mofnet.errors import InputError
from mofnet.model.scaled_model import BY_HIGHS, Objective
from mofnet.network import Network
from mofnet.problem.front_data import FrontData
from mofnet.solution import Solution
from mofnet_kernels.constants import EXTREME, Array

if TYPE_CHECKING:
    from mofnet.table import Table


class Front:
    """Points in lexicographic order, each with a flow. `front[i]` is a `Solution`.

    A slice, a mask or a list of places gives a `Front` of those points, in the same order as here.

    Attributes:
        points: one row for each, in the user's units; int64 for whole costs and flows.
        complete: these are all the non-dominated points; if flows are divisible, with the `faces` between them.
        finished: the question was answered in full; False after a time limit or Ctrl-C.
        coverage: a proven bound on the distance from any non-dominated point to its nearest row.
        counts: the method's pivots, iterations, passes, flows ranked and nodes branched.

    Example:
        >>> front = mofnet.pareto_front(lanes)
        >>> front.points.tolist()
        [[2, 10], [4, 7], [6, 4]]
        >>> front[1].flow.tolist(), len(front[1:])
        ([1, 1], 2)
    """

    def __init__(self, network: Network, data: FrontData) -> None:
        """For mofnet's own use."""
        self._data, self.network = data, network
        self.counts = dict(data.counts)
        self.complete, self.finished = bool(data.found.complete), bool(data.found.finished)
        self.coverage = float(data.found.coverage)
        self.points: Array = data.points

    def __len__(self) -> int:
        return len(self.points)

    @overload
    def __getitem__(self, rows: int) -> Solution: ...

    @overload
    def __getitem__(self, rows: slice | Sequence[int] | Array) -> "Front": ...

    def __getitem__(self, rows: Any) -> "Solution | Front":
        if not isinstance(rows, slice) and np.ndim(rows) == 0:
            counts = {BY_HIGHS: self.counts[BY_HIGHS]} if BY_HIGHS in self.counts else {}
            return Solution(self.flow(rows), self.points[rows].copy(), self.network, counts=counts)
        if not isinstance(rows, slice):
            rows = np.asarray(rows) if len(rows) else np.zeros(0, int)
        return Front(self.network, self._data.part(np.unique(np.arange(len(self))[rows])))

    def __iter__(self) -> Iterator[Solution]:
        return (self[row] for row in range(len(self)))

    def flow(self, row: int) -> Array:
        """The flow of a point.

        Parameters:
            row: its place, from 0.

        Returns:
            The amount on each arc, in their input order.

        Raises:
            IndexError: there is no such row.

        Example:
            >>> mofnet.pareto_front(lanes).flow(0).tolist()
            [2, 0]
        """
        return self._data.flow(row)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The name of each column of `points`."""
        return self.network.objectives

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self)

    @property
    def exact(self) -> bool:
        """False if a claim rests on a floating-point tolerance, as with gains, or wherever HiGHS had a part."""
        return self._data.model.tolerance_in_words(self._data.counts) is None

    @property
    def divisible(self) -> bool:
        """Whether flows may be any real amount, so that any mixture of the rows' flows is a plan too."""
        return self.network.divisible

    @cached_property
    def faces(self) -> list[list[int]]:
        """Of a complete divisible front, the rows at the corners of each face; of any other front, none.

        Every mixture of the rows of one face is a non-dominated plan.
        """
        from mofnet.algorithms.continuous.efficient_faces import faces_of

        return faces_of(self._data)

    @cached_property
    def kinds(self) -> Array:
        """For each row: "extreme", "supported" or "unsupported"; or in a partial front, "unproven" or "unclassified".

        An unproven point may be dominated. An unclassified one is not, but the stop left its kind unknown.
        """
        return self._data.kind_names

    @property
    def proven(self) -> Array:
        """For each row, whether it is proven non-dominated. Only a partial front has others."""
        return self._data.proven

    @property
    def relative(self) -> bool:
        """Whether `coverage` and `spacing` are measured with each objective scaled to its range."""
        return self._data.found.scale is not None

    @cached_property
    def spacing(self) -> float:
        """The least distance between two rows; inf if there are not two."""
        return self._data.spacing()

    @property
    def ideal(self) -> Array:
        """The best value of each objective among the rows."""
        return self._data.ideal

    @property
    def nadir(self) -> Array:
        """The worst value of each objective among the rows."""
        return self._data.nadir

    def knee(self) -> int:
        """A fair compromise.

        Returns:
            The row that is best when each objective is scaled to its range and all count alike.

        Example:
            >>> net = mofnet.Network([0, 0, 0], [1, 1, 1], [[0, 9], [2, 2], [9, 0]], [1, -1])
            >>> mofnet.pareto_front(net).knee()
            1
        """
        return self._data.knee()

    def nearest(self, reference: Sequence[float] | Mapping[Objective, float], relative: bool = True) -> int:
        """The row nearest to a point.

        Parameters:
            reference: a value for each objective; or a mapping from some of them, and then only those count.
            relative: measure with each objective scaled to its range.

        Returns:
            The row's place.

        Raises:
            InputError: the reference does not have a finite number for each objective.

        Example:
            >>> mofnet.pareto_front(lanes).nearest([6, 5])
            2
        """
        counted = np.ones(len(self.objectives), bool)
        if isinstance(reference, Mapping) and reference:
            named = {self._data.model.objective(name): value for name, value in reference.items()}
            counted = np.isin(np.arange(len(counted)), list(named))
            reference = [named.get(k, 0) for k in range(len(counted))]
        offsets = (self.points - self._data.checked_point(reference)).astype(float) * counted
        return int(np.linalg.norm(self._data.scaled(offsets) if relative else offsets, axis=1).argmin())

    def hypervolume(self, reference: Sequence[float], points: Any = None) -> float:
        """The volume that points dominate, up to a reference point.

        Parameters:
            reference: a value for each objective, worse than those of interest.
            points: a heuristic's, in the same units; by default the rows.

        Returns:
            The volume, in the product of the objectives' units.

        Raises:
            InputError: a point has the wrong length, or moocore is not installed.

        Example:
            >>> mofnet.pareto_front(lanes).hypervolume([7, 11])
            17.0
        """
        from mofnet.report.indicators import hypervolume

        return hypervolume(self._data, reference, self.points if points is None else _points_of(points))

    def epsilon(self, points: Any, multiplicative: bool = False) -> float:
        """The epsilon indicator of a heuristic's points.

        Parameters:
            points: an array with a column for each objective, or another `Front`.
            multiplicative: give a factor instead of an amount.

        Returns:
            By how much the points must improve to match every row.

        Raises:
            InputError: a point has the wrong length, or moocore is not installed.

        Example:
            >>> mofnet.pareto_front(lanes).epsilon([[2, 10], [6, 4]])
            2.0
        """
        from mofnet.report.indicators import epsilon

        return epsilon(self._data, _points_of(points), multiplicative)

    def weights(self, row: int) -> Array:
        """The weights for which an extreme row beats the other rows.

        Parameters:
            row: its place, from 0.

        Returns:
            The corners of that set of weights, each summing to 1.

        Raises:
            InputError: the row is not an extreme point.

        Example:
            >>> mofnet.pareto_front(lanes).weights(0).tolist()
            [[0.6, 0.4], [1.0, 0.0]]
        """
        if self._data.kinds[row] != EXTREME:
            raise InputError(f"row {row} is not an extreme point")
        corners = self._weight_corners[row % len(self)] / np.abs(np.array(self._data.units, float))
        corners = corners / corners.sum(axis=1, keepdims=True)
        return corners[np.lexsort(corners.T[::-1])]

    @cached_property
    def _weight_corners(self) -> dict[int, Array]:
        from mofnet.algorithms.hull.double_description import hull_of

        rows = np.flatnonzero(self._data.kinds == EXTREME)
        at = hull_of(self._data.values[rows].tolist()).incidence() if len(rows) else {}
        return {int(rows[i]): np.array([facet.weights for facet in facets], float) for i, facets in at.items()}

    @property
    def weight_ranges(self) -> Array:
        """For two objectives: the least and most weight w of the first, with 1 - w on the second, for each row.

        Rows that are not extreme have NaN.
        """
        if len(self.objectives) != 2:
            raise InputError("weight ranges are for two objectives: see Front.weights")
        ranges = np.full((len(self), 2), np.nan)
        for row in self._weight_corners:
            ranges[row] = self.weights(row)[[0, -1], 0]
        return ranges

    def abatement(self, cut: Objective | None = None, paid: Objective | None = None) -> "Table":
        """The marginal abatement curve: what each further unit of one objective costs in another.

        Parameters:
            cut: the objective to improve; by default the first that does not pay.
            paid: the one that pays; by default the first whose name speaks of money, or else the first.

        Returns:
            A row for each step between corners of the hull, the cheapest first: the rows that it leads from and to,
            what it saves and costs, its `price`, and the lanes that shift most.

        Raises:
            InputError: an objective is unknown, or there is only one.

        Example:
            >>> mofnet.pareto_front(lanes).abatement().summary
            '1 step, at a price of 0.6667 in cost for each unit of co2 saved.'
        """
        from mofnet.decisions.abatement import abatement_table, chosen_pair, curve_of

        curve = curve_of(self._data, *chosen_pair(self._data.model, cut, paid))
        return abatement_table(self._data, curve, np.arange(len(self)))

    def plot_abatement(self, ax: Any = None, *, cut: Objective | None = None, paid: Objective | None = None) -> Any:
        """Draw the abatement curve as steps, with matplotlib.

        Parameters:
            ax: the axes to draw on; by default those of a new figure.
            cut, paid: as for `abatement`.

        Returns:
            The axes.

        Raises:
            InputError: an objective is unknown, there is only one, or matplotlib is not installed.

        Example:
            >>> mofnet.pareto_front(lanes).plot_abatement().get_xlabel()
            'co2 saved'
        """
        from mofnet.decisions.abatement import chosen_pair, curve_of
        from mofnet.report.plot import plot_steps

        return plot_steps(self._data, curve_of(self._data, *chosen_pair(self._data.model, cut, paid)), ax)

    def designs(self) -> "Table":
        """With fixed costs: which sites and lanes are open along which part of the front.

        Returns:
            A row for each design: its number, as in the column `design` of `to_frame`; its first and last plan, as
            rows of this front; the range of each objective; and what is `open`.

        Raises:
            InputError: the network has no fixed costs.

        Example:
            >>> net = lanes.replace(fixed_costs=[[0, 0], [1, 0]])
            >>> mofnet.pareto_front(net).designs()["plans"].tolist()
            [1, 2]
        """
        from mofnet.decisions.designs import design_table

        return design_table(self._data, np.arange(len(self)))

    def flow_ranges(self) -> "Table":
        """What holds across these plans. For a stretch of the front, ask `front[a:b]`.

        Returns:
            A row for each lane, with its `least` and `most` flow and a `verdict`: "fixed", "always used", "optional"
            or "never used". Other flows with the same totals as a row's are not counted.

        Raises:
            InputError: there are no plans.

        Example:
            >>> mofnet.pareto_front(lanes)[:2].flow_ranges()["verdict"].tolist()
            ['always used', 'optional']
        """
        from mofnet.decisions.flow_ranges import range_table

        return range_table(self._data)

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook to send on, with the points numbered from 1, the abatement table, charts and a summary.

        Parameters:
            path: a file that ends in .xlsx.

        Raises:
            InputError: it cannot be written, the network was read from it, or openpyxl is not installed.

        Example:
            >>> mofnet.pareto_front(lanes).to_excel("front.xlsx")
        """
        from mofnet.report.workbooks import write_front

        write_front(path, self._data)

    def to_frame(self, library: str = "pandas") -> Any:
        """The points as a frame.

        Parameters:
            library: "pandas" or "polars".

        Returns:
            A column for each objective, then `kind`, and in a partial front `proven`.

        Raises:
            InputError: the library is unknown or not installed.

        Example:
            >>> mofnet.pareto_front(lanes).to_frame()
               cost  co2       kind
            0     2   10    extreme
            1     4    7  supported
            2     6    4    extreme
        """
        from mofnet.formats.frames import to_frame

        columns = [*zip(self.objectives, self._data.columns, strict=True), ("kind", self.kinds)]
        if not self.finished:
            columns.append(("proven", self.proven))
        if self._data.model.choices:
            columns.append(("design", self._data.designs + 1))
        return to_frame(columns, library)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the network, points and flows to one file, which `mofnet.load` reads.

        Parameters:
            path: the file, by custom ending in ".npz".

        Raises:
            InputError: it cannot be written. An earlier file of that name is then left whole.

        Example:
            >>> mofnet.pareto_front(lanes).save("front.npz")
        """
        from mofnet.formats.result_file import save

        save(self._data, path)

    def plot(self, ax: Any = None, *, style: str = "auto") -> Any:
        """Draw the points with matplotlib.

        Parameters:
            ax: the axes to draw on; by default those of a new figure.
            style: for three or more objectives, "pairs" of them or "parallel" coordinates.

        Returns:
            The axes; an array of them for pairs.

        Raises:
            InputError: there are no points, or matplotlib is not installed.

        Example:
            >>> mofnet.pareto_front(lanes).plot().get_ylabel()
            'co2'
        """
        from mofnet.report.plot import plot

        return plot(self._data, ax, style)

    def report(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """Write an HTML page, which works offline, for exploring the points and their flows.

        Parameters:
            path: the file.
            title: its heading.

        Raises:
            InputError: there are no points, the file cannot be written, or Plotly is not installed.

        Example:
            >>> mofnet.pareto_front(lanes).report("front.html", title="Winter plan")
        """
        from mofnet.report.page.writing import write_report

        write_report(self._data, path, title)

    def __repr__(self) -> str:
        caution = self._data.uneven_ranges()
        return f"<Front of {', '.join(self.objectives)}: {self._data.summary()}{f'; {caution}' if caution else ''}>"

    def _repr_html_(self) -> str:
        from mofnet.report.summary import as_html

        return as_html(self._data)


def _points_of(points: Any) -> Any:
    return points.points if isinstance(points, Front) else points


def data_of(front: Front) -> FrontData:
    """What is inside a front, for mofnet's own use. Refuses anything else."""
    if not isinstance(front, Front):
        raise InputError(f"expected a Front, not {type(front).__name__}: see mofnet.pareto_front and mofnet.load")
    return front._data
