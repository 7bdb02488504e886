"""The complete front of any number of objectives, in rounds over cells of the objective space.

Problem: every non-dominated point of the integer flows. Invariant: every point that is still missing lies in a search
zone of a cell. In a round each cell gets a turn with the same budget, which grows with the work so far. The cells are
halved as that grows too, so threads and clusters get independent work, and no cell has too many zones. None of that
depends on the number of workers. Cost: about ten microseconds a point with three objectives.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from mofnet.algorithms.hull.dichotomic import DichotomicSearch
from mofnet.algorithms.multiobjective.cell_worker import COUNTS, CellWorker, TurnResult
from mofnet.algorithms.multiobjective.cells import Cell
from mofnet.algorithms.search_zones import ZONE_BYTES_PER_OBJECTIVE, Boxes, split_zones
from mofnet.algorithms.workspace import as_integers, idle_objective, repeats_costs
from mofnet.problem.points import Points
from mofnet.resources import BYTES_PER_POINT, check_memory
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import Array
from mofnet_kernels.multiobjective.zone_search import PROGRESS
from mofnet_kernels.ranking.block_graph import NO_IDLE
from mofnet_kernels.ranking.blocks import LAZY, WHOLE

ROUND_DIVISOR = 3  # a round has this part of the work so far
MOST_CELLS = 256  # that are made for the sake of workers


class CellRounds:
    """Call `advance` until it `is_complete`. The basis of each point in `parts` is a place in `states`."""

    def __init__(self, dichotomic: DichotomicSearch, optima: Array, pool: Pool) -> None:
        """optima: some points that are known, each best for weights that are not negative. They are not found again."""
        solver, self.pool, self.control = dichotomic.simplex, pool, pool.control
        problem, ideal = solver.problem, dichotomic.outer.ideal
        progress = np.zeros(1, PROGRESS)
        progress["space"], progress["branching_rate"] = (
            self.control.tuning.first_pass_space,
            self.control.tuning.first_branching_rate,
        )
        cost = problem.cost[:, : problem.graph.arcs]
        progress["policy"] = LAZY if repeats_costs(cost) or idle_objective(cost) != NO_IDLE else WHOLE
        plane = np.identity(len(ideal), np.int64)[:1], ideal[:1], np.full(1, -1), np.zeros(1, np.int64)
        start = optima, solver.state(), as_integers(progress)
        corners = split_zones(solver.worst()[None], optima, ideal, self.control.tuning.first_cell_budget, self.control)
        self.cells = [Cell(ideal, corners, np.zeros(len(corners), np.int32), *plane, *start)] if len(corners) else []
        self.parts = list[Points]()
        self.states = list[Array]()
        self.work = self.points = 0
        pool.share(CellWorker, [*problem.graph.arrays, problem.cost, solver.bulk()])

    @property
    def is_complete(self) -> bool:
        return not self.cells

    @property
    def zones(self) -> int:
        return sum(len(cell.corners) for cell in self.cells)

    def boxes(self) -> Boxes:
        """One for each zone. They hold every point that is still missing."""
        return Boxes(*map(np.vstack, zip(*(cell.boxes() for cell in self.cells), strict=True)))

    @cached_property
    def merged_boxes(self) -> Boxes:
        return self.boxes().merged()

    def advance(self, wanted: Array | None, report: Callable[[int], None]) -> None:
        """Make a round for the zones in a mask of the `boxes`, or for all. It reports the points and zones held."""
        vars(self).pop("merged_boxes", None)
        tuning, cells = self.control.tuning, self.cells
        ends = np.cumsum([len(cell.corners) for cell in cells])
        masks = np.split(np.ones(ends[-1], bool) if wanted is None else wanted, ends[:-1])
        places = [place for place, mask in enumerate(masks) if mask.any()]
        budget = np.array([max(tuning.first_cell_budget, self.work // (ROUND_DIVISOR * len(places)))])
        batches = [[budget, *cells[place].take(masks[place])] for place in places]
        results, held = {}, self.points + self.zones
        report(held)
        for turn, answer in self.pool.map(batches):
            result = results[places[turn]] = TurnResult.of(answer)
            held += len(result.points.kind) + len(result.cell.corners) - len(Cell(*batches[turn][1:]).corners)
            report(held)
        for place, result in sorted(results.items()):
            cells[place] = result.cell.with_zones_of(cells[place].take(~masks[place])).without_unused_planes()
            self._keep(result)
        self.cells = [cell for cell in cells if len(cell.corners)]
        self.control.count(rounds=1)
        self.control.tell(points=self.points, done=self.points / max(1, self.points + self.zones))
        size = self.points * BYTES_PER_POINT + self.zones * len(cells[0].floor) * ZONE_BYTES_PER_OBJECTIVE
        check_memory(size + len(self.states) * len(cells[0].state), f"the {self.points:,} points found so far")
        self._halve_cells()

    def _keep(self, result: TurnResult) -> None:
        counts = dict(zip(COUNTS, result.counts.tolist(), strict=True))
        self.work += counts.pop("work")
        self.control.count(**counts)
        self.points += len(result.points.kind)
        self.parts.append(result.points._replace(basis=result.points.basis + len(self.states)))
        self.states += list(result.states)

    def _halve_cells(self) -> None:
        """Those with the most zones. Each cut has a price, since the planes near it are listed on both sides."""
        tuning = self.control.tuning
        wanted = min(MOST_CELLS, 2 + 2 * math.isqrt(self.work // tuning.work_before_cells))
        waiting, self.cells = self.cells, []
        while waiting and not self.control.stopped:
            waiting.sort(key=lambda cell: len(cell.corners))
            if len(waiting) + len(self.cells) >= wanted and len(waiting[-1].corners) <= tuning.most_cell_zones:
                break
            halves = waiting.pop().halves()
            (waiting if len(halves) > 1 else self.cells).extend(halves)
        self.cells += waiting[::-1]
