"""One turn of one cell: the kernel's passes, and branch and bound on the zones for which passes have grown expensive.

A pass closes all the zones behind its plane at once, but its cost grows exponentially with the threshold. Branching
costs about the same for each zone. The kernel compares the two, by the work that the last branching took for each zone.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.multiobjective.cells import Cell
from mofnet.algorithms.multiobjective.passes import pass_workspace
from mofnet.algorithms.search_zones import zone_space
from mofnet.algorithms.workspace import as_integers, as_records, grown
from mofnet.problem.graph import Graph
from mofnet.problem.points import Points
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Arrays
from mofnet_kernels.compiler.memory import blank, clear, longer, new_record
from mofnet_kernels.constants import DONE, FULL, HUGE, SPENT, UNPROVEN, Array
from mofnet_kernels.flow.weighted_solves import new_weighted_solves
from mofnet_kernels.multiobjective.local_upper_bounds import close_zones, cut_out_all, new_zones, open_zones
from mofnet_kernels.multiobjective.planes import NO_WEIGHT, Planes
from mofnet_kernels.multiobjective.zone_search import (
    BRANCHING_PAYS,
    BUDGET_MARGIN,
    PROGRESS,
    TURN,
    CellSearch,
    search_cell,
)
from mofnet_kernels.multiobjective.zone_weights import KEPT_OPTIMA, new_weighing
from mofnet_kernels.ranking.point_filter import CORNERS, new_point_filter

COUNTS = ("work", "passes", "flows", "nodes", "iterations", "pivots")
# The most space for a pass follows the cell's points. It grows with the work too, so that any pass fits in the end.
FREE_SPACE = 500_000
SPACE_PER_POINT = 8
WORK_PER_SPACE = 5000
NEW_PLANES = 256  # that there is room for at first
STATE_BYTES = 1 << 20  # for the bases of one call of the kernel
POINTS_PER_ZONE = 16  # after so many, branching leaves a zone open, since its parts are then better searched apart
ZONES_PER_BRANCHING = 2000
FEWEST_ZONES = 4  # that a budget must do for, if there are so many
BRANCHING_SETUP_WORK = 300_000


class TurnResult(NamedTuple):
    cell: Cell  # with its old planes first
    points: Points  # each with a place in `states` as its basis
    states: Array
    counts: Array  # as in COUNTS

    def arrays(self) -> Arrays:
        return [*self.cell, *self.points, self.states, self.counts]

    @classmethod
    def of(cls, arrays: Arrays) -> "TurnResult":
        size = len(Cell._fields)
        return cls(Cell(*arrays[:size]), Points(*arrays[size:-2]), *arrays[-2:])


class CellWorker:
    """A batch is a budget, and then a cell. It gets a new workspace, so that its answer depends on nothing else."""

    def __init__(self, shared: Arrays, control: Control) -> None:
        tail, head, capacity, supply, self.cost, self.bulk = shared
        self.graph, self.control = Graph(tail, head, capacity, supply), control

    def __call__(self, batch: Arrays) -> Arrays:
        return Turn(self, Cell(*batch[1:])).run(int(batch[0][0])).arrays()


class Turn:
    def __init__(self, worker: CellWorker, cell: Cell) -> None:
        self.graph, self.cost, self.bulk, self.control = worker.graph, worker.cost, worker.bulk, worker.control
        self.basis = self.graph.basis(cell.state.copy())
        self.progress = as_records(cell.progress.copy(), PROGRESS)
        self.parts = [Points.of(cell.corners[:0], 0, 0)]
        self.states = list[Array]()
        self.counts = dict.fromkeys(COUNTS, 0)
        self._allocate(cell)

    def _allocate(self, cell: Cell) -> None:
        tuning, (count, width) = self.control.tuning, cell.corners.shape
        space = int(self.progress[0]["space"])
        zones = new_zones(cell.corners, cell.plane, cell.floor, zone_space(count, width) + space * width)
        wanted = new_point_filter(zones.tree, CORNERS)
        passes, self.output = pass_workspace(self.graph, self.cost, self.basis, wanted, space, self.control)
        unit = np.exp(np.log(np.maximum(cell.weights, NO_WEIGHT)).mean(axis=1))
        planes = Planes(cell.weights.ravel(), cell.level, cell.threshold, cell.work, unit, cell.weights.sum(axis=1) / 2)
        turn = new_record(TURN)
        turn["planes"] = len(cell.level)
        turn["first_budget"] = tuning.first_pass_budget
        turn["branching_work"] = tuning.work_before_zone_branching if tuning.zone_branching else HUGE
        points, work = (int(self.progress[0][name]) for name in ("points", "work"))
        turn["most_space"] = FREE_SPACE + SPACE_PER_POINT * points + work // WORK_PER_SPACE
        bases = 1 + STATE_BYTES // len(cell.state)
        self.search = CellSearch(
            progress=self.progress[0],
            turn=turn,
            zones=zones,
            side=blank(zones.tree.space, np.float64),
            planes=_with_more_room(planes),
            solves=new_weighted_solves(self.basis, self.cost),
            weighing=new_weighing(self.bulk, cell.optima),
            passes=passes,
            corner=np.empty(width, np.int64),
            ceiling=cell.corners.max(axis=0),
            states=np.empty(bases * len(cell.state), np.int8),
            ends=np.empty(bases, np.int64),
        )

    def run(self, budget: int) -> TurnResult:
        while True:
            self.search.turn["budget"] = budget - self.counts["work"]
            status = search_cell(self.basis, self.search, self.output)
            self._read_output()
            if status == BRANCHING_PAYS:
                self._branch()
            elif status == FULL:
                cell = self._cell()
                self.progress["space"] = grown(self.output.space, 0, "the flows behind one plane of this front")
                self._allocate(cell)
            elif status in (DONE, SPENT):
                counts = np.array(list(self.counts.values()))
                states = np.array(self.states, np.int8).reshape(-1, len(self.basis.state))
                return TurnResult(self._cell(), Points.joined(self.parts), states, counts)
            if self.search.turn["planes"] == len(self.search.planes.level):
                self.search = self.search._replace(planes=_with_more_room(self.search.planes))

    def _count(self, **amounts: int) -> None:
        self.progress["work"] += amounts["work"]
        for name, amount in amounts.items():
            self.counts[name] += int(amount)

    def _read_output(self) -> None:
        search = self.search
        bases, meter, weighing = search.turn["bases"], search.passes.search.meter.state, search.weighing.state
        basis = len(self.states) + np.repeat(np.arange(bases), np.diff(search.ends[:bases], prepend=0))
        self.parts.append(Points.written(self.output, basis))
        self.states += list(search.states.reshape(len(search.ends), -1)[:bases].copy())
        work = meter["work"] + search.zones.state["work"]
        self._count(
            work=work,
            passes=meter["passes"],
            flows=meter["flows"],
            iterations=weighing["solves"],
            pivots=weighing["pivots"],
        )
        clear(self.output.state)
        clear(meter)
        search.turn["bases"] = search.zones.state["work"] = weighing["solves"] = weighing["pivots"] = 0

    def _cell(self) -> Cell:
        zones, planes, weighing = self.search.zones, self.search.planes, self.search.weighing
        places, corners = open_zones(zones)
        used = slice(self.search.turn["planes"])
        weights = planes.weights.reshape(-1, len(self.cost))[used]
        optima = weighing.optima.reshape(-1, KEPT_OPTIMA).T[: weighing.state["optima"]]
        start = np.ascontiguousarray(optima), self.basis.state.copy(), as_integers(self.progress).copy()
        return Cell(
            zones.floor,
            corners,
            zones.label[places],
            weights,
            planes.level[used],
            planes.threshold[used],
            planes.work[used],
            *start,
        )

    def _branch(self) -> None:
        """On the zone that the last plane was made for, and on that plane's other zones that are no deeper."""
        from mofnet.algorithms.cost_classes.zone_search import ZoneBranchAndBound
        from mofnet_kernels.cost_classes.zone_search import Allowance

        search, progress = self.search, self.progress[0]
        weights, base, zones = search.passes.weights, search.passes.wanted.base, search.zones
        places, corners = open_zones(zones)
        depth = (corners - base) @ weights
        chosen = np.flatnonzero(depth <= search.turn["depth"])
        budget = BUDGET_MARGIN * int(progress["expected_work"])
        most = min(ZONES_PER_BRANCHING, 1 + budget // int(progress["branching_rate"]))
        chosen = chosen[np.argsort(-depth[chosen], kind="stable")[:most]]
        if not len(chosen):
            return
        chosen = chosen[_snaking(corners[chosen])]
        tree = ZoneBranchAndBound.of(
            self.basis, self.cost, weights.tolist(), corners[chosen] - base, int(depth[chosen].max())
        )
        if tree is None:
            progress["branching_rate"] = budget
            return
        tree.search(
            Allowance(budget, budget // min(len(chosen), FEWEST_ZONES), POINTS_PER_ZONE, HUGE), self.control.stop
        )
        points = tree.points(base, len(self.states))
        points.kind[:] = UNPROVEN
        self.parts.append(points.take(np.flatnonzero((points.values >= zones.floor).all(axis=1))))
        self.states.append(self.basis.state.copy())
        close_zones(zones, places[chosen[tree.closed > 0]])
        self._cut_out(points.values)
        work = tree.work + BRANCHING_SETUP_WORK
        self._count(work=work, nodes=tree.nodes)
        if tree.closed.any():
            progress["expected_work"] = 0
        gain = int(tree.closed.sum()) + len(points.kind) // 2
        progress["branching_rate"] = work // gain + 1 if gain else max(work, budget // BUDGET_MARGIN)

    def _cut_out(self, values: Array) -> None:
        while True:
            status, done = cut_out_all(self.search.zones, np.ascontiguousarray(values).ravel(), HUGE, self.control.stop)
            if status != FULL:
                return
            values = values[done:]
            self.progress["space"] *= 2
            self._allocate(self._cell())


def _with_more_room(planes: Planes) -> Planes:
    count = len(planes.level)
    return Planes._make(longer(each, len(each) // count * (2 * count + NEW_PLANES)) for each in planes)


def _snaking(corners: Array) -> Array:
    """An order in which each is near the last: to and fro along strips."""
    strip = np.argsort(np.argsort(corners[:, 0], kind="stable")) // (1 + math.isqrt(len(corners)))
    return np.lexsort([np.where(strip % 2, corners[:, 1], -corners[:, 1]), strip])
