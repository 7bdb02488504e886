"""A front with all that it takes to give its flows: what `Front` wraps, and what pictures and files are made from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mofnet.errors import InputError, counted
from mofnet.model.figures import brief, in_words
from mofnet.model.numbers import NO_LIMIT, ROUNDED_UP, as_text, floats_as_text, in_units, largest, totals
from mofnet.model.scaled_model import REMAINDER_UNIT, Model
from mofnet.problem.free_cycles import loop_in_words, may_need_loops, without_loops, without_loops_by_component
from mofnet.problem.graph import Graph
from mofnet.problem.lossy_loops import without_lossy_loops
from mofnet.problem.points import WHOLE_SHARE, Points, SearchResult
from mofnet.problem.reduced_problem import Postsolve, Problem, Routes
from mofnet.tuning import current_tuning
from mofnet_kernels.constants import SUPPORTED, UNPROVEN, Array
from mofnet_kernels.flow.stored_flows import total_points

KIND_NAMES = ("extreme", "supported", "unsupported", "unproven", "unclassified")
DIVISIBLE = "flows are divisible"
KEPT, AT_ONCE, BY_COMPONENT = "kept", "at once", "by component"
LOOP_CHECK_ARCS = 2_000_000  # of all the plans that a summary looks at: some tenths of a second
MOST_LOOP_CHECKS = 100
UNEVEN = 3  # a range so many times smaller than another adds 5% to a distance


@dataclass(frozen=True, eq=False)
class FrontData:
    """Points in lexicographic order. A point is one of `found`'s points, or one of its mixtures if it has those."""

    model: Model  # as it was solved
    graph: Graph
    postsolve: Postsolve | Routes
    found: SearchResult  # with the model's own totals as values
    counts: Mapping[str, int]
    corrections: Array | None = None  # per point and objective: what the model's remainders add to its value
    loops: str = BY_COMPONENT  # how they are taken out of a flow; a file of an earlier version keeps its own way
    own_numbers: Array | None = None  # of the points in the front that they were chosen from

    @classmethod
    def of(cls, problem: Problem, found: SearchResult, counts: Mapping[str, int]) -> "FrontData":
        points = found.points
        if any(problem.base) or set(problem.divisor) != {1}:
            reach = max(largest(points.values) * max(problem.divisor), *map(abs, problem.base))
            number_type = object if reach >= NO_LIMIT or problem.wide else points.values.dtype
            divisor, base = np.array([problem.divisor, problem.base], number_type)
            points = points._replace(values=points.values * divisor + base)
        scale = None if found.scale is None else found.scale / problem.scale
        is_complete = found.complete and found.finished  # a stop can leave every point, but not its kind or its proof
        found = replace(found, points=points, scale=scale, complete=is_complete)
        loops = BY_COMPONENT if found.designs is None else KEPT
        data = cls(
            problem.model, problem.graph, problem.postsolve, found, dict(counts), _corrections(problem, found), loops
        )
        keys = [row if sign > 0 else -row for row, sign in zip(data.values.T, data.model.signs, strict=True)]
        return data if _are_in_order(keys) else data.take(np.lexsort([ranks(key) for key in reversed(keys)]))

    def take(self, rows: Array | slice) -> "FrontData":
        """These points, with the claims of all."""
        found = self.found
        numbers = None if self.own_numbers is None else self.own_numbers[rows]
        if found.mixtures is not None:
            return replace(self, found=replace(found, mixtures=found.mixtures.take(rows)), own_numbers=numbers)
        corrections = None if self.corrections is None else self.corrections[rows]
        return replace(
            self, found=replace(found, points=found.points.take(rows)), corrections=corrections, own_numbers=numbers
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def numbers(self) -> Array:
        """What the command, workbooks and the report call each point."""
        return np.arange(1, len(self) + 1) if self.own_numbers is None else self.own_numbers

    @property
    def minimised_order(self) -> Array:
        """The points in the lexicographic order of `values`, which is not their own if an objective is maximised."""
        return np.lexsort([ranks(column) for column in self.values.T[::-1]])

    @cached_property
    def values(self) -> Array:
        """The points' exact totals at the costs that were solved, in `units`."""
        found = self.found
        return found.points.values if found.mixtures is None else found.mixtures.mix(found.points.values)

    @property
    def units(self) -> list[Fraction]:
        return [unit / (1 if self.found.mixtures is None else WHOLE_SHARE) for unit in self.model.units]

    @cached_property
    def kinds(self) -> Array:
        """EXTREME to UNCLASSIFIED, for each point."""
        points, mixtures = self.found.points, self.found.mixtures
        if mixtures is None:
            return points.kind
        if self.found.designs is not None:
            return points.kind[mixtures.parts[:, 0]]
        taken = mixtures.shares > 0
        main = mixtures.parts[np.arange(len(taken)), mixtures.shares.argmax(axis=1)]
        pure = ((mixtures.parts == main[:, None]) | ~taken).all(axis=1)
        return np.where(pure, points.kind[main], np.int8(SUPPORTED))

    @cached_property
    def _designs(self) -> tuple[Array, Array]:
        found = self.found
        if found.designs is None:
            return np.zeros(len(self), np.int64), np.zeros((min(1, len(self)), 0), bool)
        bases = found.points.basis if found.mixtures is None else found.points.basis[found.mixtures.parts[:, 0]]
        stored, first, places = np.unique(found.designs.of_bases(bases), return_index=True, return_inverse=True)
        order = np.argsort(first)
        return np.argsort(order)[places], found.designs.is_open[stored[order]]

    @property
    def designs(self) -> Array:
        """The design of each point, numbered from 0 as they first appear."""
        return self._designs[0]

    @property
    def open_choices(self) -> Array:
        """A row for each of those designs."""
        return self._designs[1]

    @cached_property
    def columns(self) -> list[Array]:
        """For each objective, the points' totals at the user's own costs."""
        columns = list(map(in_units, self.values.T, self.units))
        if self.corrections is not None:
            mixtures, corrections = self.found.mixtures, self.corrections
            if mixtures is not None:
                corrections = (corrections[mixtures.parts] * mixtures.shares[:, :, None]).sum(axis=1)
            for objective in self.model.given_costs:
                columns[objective] = columns[objective] + corrections[:, objective] * float(self.units[objective])
        return [column.astype(float) for column in columns] if self.model.reports_floats else columns

    @cached_property
    def points(self) -> Array:
        return np.column_stack(self.columns)

    def texts(self, rows: Array | slice) -> list[list[str]]:
        """For each objective, the totals of these points written out."""
        if self.model.reports_floats:
            return [floats_as_text(column[rows]) for column in self.columns]
        return list(map(as_text, self.values[rows].T, self.units))

    def placed(self, offsets: Array) -> Array:
        """Differences of `values` as floats, in the units in which distances are measured."""
        scale = np.abs(np.array(self.units, float))
        if self.found.scale is not None:
            scale *= self.found.scale
        return offsets.astype(float) * scale

    def spacing(self) -> float:
        if len(self) < 2:
            return math.inf
        if len(self.units) == 2:
            return float(np.hypot(*self.placed(np.diff(self.values, axis=0)).T).min())
        from scipy.spatial import KDTree

        placed = self.placed(self.values - self.values[0])
        return float(KDTree(placed).query(placed, 2)[0][:, 1].min())

    def part(self, rows: Array) -> "FrontData":
        """These points, in order. Their coverage grows by the distance to them from the points that are left out."""
        if len(rows) == len(self):
            return self
        from scipy.spatial import KDTree

        placed = self.placed(self.values - self.values[0])
        part = self.take(rows)
        further = KDTree(placed[rows]).query(placed)[0].max() * ROUNDED_UP if len(rows) else math.inf
        found = replace(part.found, coverage=self.found.coverage + further, complete=False, all_extreme=False)
        return replace(part, found=found)

    def parts(self, row: int) -> list[tuple[Fraction, Array]]:
        """The flows, in the model's integers, that a point mixes; each with its share."""
        if not isinstance(row, int | np.integer) or not -len(self) <= row < len(self):
            raise IndexError(f"there is no row {row!r}: the front has {len(self):,} points")
        found = self.found
        shares = [(row, WHOLE_SHARE)]
        if found.mixtures is not None:
            shares = list(zip(found.mixtures.parts[row].tolist(), found.mixtures.shares[row].tolist(), strict=True))
        flows = [(share, found.points.flow(point, self.graph, found.bases)) for point, share in shares if share]
        return [(Fraction(share, WHOLE_SHARE), self.postsolve.apply(self.model, flow)) for share, flow in flows]

    def flow(self, row: int) -> Array:
        """The flow of a point, in the user's units."""
        return self.model.user_amounts(self.model_flow(self.parts(row)))

    def model_flow(self, parts: Sequence[tuple[Fraction, Array]]) -> Array:
        """Their mixture without its loops, unless taking those out would close what the point pays for."""
        model, flow, is_mixture = self.model, mixed(parts), len(parts) > 1
        if self.loops == KEPT and not (is_mixture and model.choices):
            return flow
        less = without_lossy_loops(model, flow) if is_mixture else flow
        less = (without_loops if self.loops == AT_ONCE else without_loops_by_component)(model, less)
        return flow if model.choices and (model.choices.used(less) != model.choices.used(flow)).any() else less

    @property
    def proven(self) -> Array:
        return self.kinds != UNPROVEN

    @property
    def kind_names(self) -> Array:
        return np.array(KIND_NAMES)[self.kinds]

    @property
    def has_faces(self) -> bool:
        """Whether the points are the corners of a whole continuous front."""
        return self.model.divisible and self.found.complete

    @property
    def ideal(self) -> Array:
        return (self.points * self.model.signs).min(axis=0) * self.model.signs

    @property
    def nadir(self) -> Array:
        return (self.points * self.model.signs).max(axis=0) * self.model.signs

    def scaled(self, offsets: Array) -> Array:
        """Differences between points as shares of each objective's range."""
        ranges = np.ptp(self.points, axis=0).astype(float)
        return offsets.astype(float) / np.where(ranges > 0, ranges, np.inf)

    def knee(self) -> int:
        return int((self.scaled(self.points - self.ideal) * self.model.signs).sum(axis=1).argmin())

    def checked_point(self, values: Sequence[float] | Mapping[Any, float]) -> Array:
        objectives = self.model.objectives
        if isinstance(values, Mapping):
            named = {self.model.objective(name): value for name, value in values.items()}
            values = [named.get(k, math.nan) for k in range(len(objectives))]
        if np.shape(values) != (len(objectives),) or not np.isfinite(np.asarray(values, float)).all():
            raise InputError(f"give a finite number for each of {', '.join(objectives)}")
        return np.asarray(values, float)

    def distance_text(self, length: float) -> str:
        return f"{length:,.6g}" if self.found.scale is None else f"{100 * length:.4g}%"

    def summary(self) -> str:
        """How many points there are, and what is proven of them."""
        counts = np.bincount(self.kinds, minlength=len(KIND_NAMES))
        kinds = ", ".join(f"{count:,} {kind}" for count, kind in zip(counts, KIND_NAMES, strict=True) if count)
        rows = counted(len(self), "point") + (f" ({kinds})" if kinds else "")
        if self.found.designs is not None:
            rows += f" in {counted(len(self.open_choices), 'design')}"
        if not self.found.finished:
            rows = f"PARTIAL: {rows}; {self.proven.sum():,} proven non-dominated"
        return "; ".join(filter(None, [rows, self._status(), self._loops, self.model.tolerance_in_words(self.counts)]))

    @cached_property
    def _loops(self) -> str | None:
        """Of a few plans that are evenly spread, the first that loses or makes flow round a loop."""
        model = self.model
        if model.gain is None or not may_need_loops(model):
            return None
        count = min(len(self), max(2, LOOP_CHECK_ARCS // (model.arcs + LOOP_CHECK_ARCS // MOST_LOOP_CHECKS)))
        for row in np.linspace(0, len(self) - 1, count).round().astype(int).tolist():
            if words := loop_in_words(model, self.flow(row)):
                return f"in plan {self.numbers[row]}{' and perhaps others' * (len(self) > 1)}, {words}"
        return None

    def _coverage_shares(self) -> str:
        """As a share of each objective's range among the points."""
        if len(self) < 2:
            return ""
        ranges = zip(self.model.objectives, np.ptp(self.points, axis=0).astype(float).tolist(), strict=True)
        shares = [
            f"{float(f'{100 * self.found.coverage / size:.2g}'):,g}% of the range of {name}"
            for name, size in ranges
            if size
        ]
        return f" (that is {in_words(shares)})" if shares else ""

    def _status(self) -> str:
        found = self.found
        if self.has_faces and found.designs is not None:
            return f"complete; {DIVISIBLE}, so every point between two neighbours of one design is a plan too"
        if self.has_faces:
            return f"complete; {DIVISIBLE}, so every point on a face between these is a plan too"
        if found.complete:
            return "complete"
        status = "coverage unknown"
        if found.coverage < math.inf:
            these = f"one of these {len(self):,}" if len(self) > 1 else "this one"
            status = f"every Pareto-optimal plan is within {self.distance_text(found.coverage)} of {these}"
            status += self._coverage_shares() if found.scale is None else ", with each objective scaled to its range"
        return f"{status}; {DIVISIBLE}" if self.model.divisible else status

    def uneven_ranges(self) -> str | None:
        """A caution, if distances are in the user's units and so nearly ignore an objective."""
        if self.found.scale is not None or self.found.has_hull or len(self) < 2:
            return None
        sizes = zip(np.ptp(self.points, axis=0).astype(float).tolist(), self.model.objectives, strict=True)
        ranges = sorted(pair for pair in sizes if pair[0])
        if not ranges or ranges[-1][0] < UNEVEN * ranges[0][0]:
            return None
        narrow, small = ranges[0]
        wide, large = ranges[-1]
        return (
            f"the range of {large} is {brief(wide / narrow, 2)} times that of {small}, so distances mostly measure "
            f"{large}: --relative (relative=True) counts all objectives alike"
        )


def _are_in_order(keys: Sequence[Array]) -> bool:
    """Whether the rows of these columns are in lexicographic order."""
    is_tied: Array | bool = True
    for key in keys:
        if (is_tied & (key[1:] < key[:-1])).any():
            return False
        is_tied = is_tied & (key[1:] == key[:-1])
    return True


def ranks(values: Array) -> Array:
    """Integers of 64 bits that are in the same order as these."""
    return np.unique(values, return_inverse=True)[1] if values.dtype == object else values


def mixed(parts: Sequence[tuple[Fraction, Array]]) -> Array:
    """A mixture of flows: floats, unless there is only one. An arc on which they agree keeps its value."""
    if len(parts) == 1:
        return parts[0][1]
    flows = np.array([flow for _, flow in parts])
    least = flows.min(axis=0)
    return np.minimum(least + np.array([float(share) for share, _ in parts]) @ (flows - least), flows.max(axis=0))


def _corrections(problem: Problem, found: SearchResult) -> Array | None:
    model, graph, points = problem.model, problem.graph, found.points
    if not model.given_costs:
        return None
    corrections = np.zeros((problem.objectives, len(points.kind)))
    if found.bases.are_flows:
        for row in range(len(points.kind)):
            flow = problem.postsolve.apply(model, points.flow(row, graph, found.bases))
            corrections[list(model.given_costs), row] = model.remainders @ flow.astype(float)
        return corrections.T / REMAINDER_UNIT
    if not points.moves.any() and len(points.kind) * graph.arcs > current_tuning().rebuilt_bases:
        from mofnet.problem.replay import Replay

        replay = Replay(model, graph, problem.postsolve, found, model.remainders, np.arange(len(points.kind)))
        high, low = replay.findings()[0].sums.T
        corrections[list(model.given_costs)] = (high + (low < 0)) * 2.0**64 + low
        return corrections.T / REMAINDER_UNIT
    order = np.argsort(points.basis, kind="stable")
    potential = np.empty(graph.nodes, np.int64)
    # One set of types, so that the kernel is compiled once.
    moves = Points._make(np.ascontiguousarray(column, np.int64) for column in points._replace(values=order))
    at_lower = totals(model.remainders, model.lower)
    for objective, remainder, base in zip(model.given_costs, problem.remainders, at_lower, strict=True):
        basis = graph.basis(found.bases.first.copy())
        sums = corrections[objective]
        total_points(basis, graph.supply, found.bases, moves, order, remainder, potential, sums)
        sums += float(base)
    return corrections.T / REMAINDER_UNIT
