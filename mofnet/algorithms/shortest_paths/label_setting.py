"""The non-dominated routes of a shortest-path problem, by label setting; the kernel's module has the method.

This finds the bounds, and gives the kernel memory as it asks. With two objectives each one's shortest route bounds the
other's detour, and nothing beyond that is looked at (Ahmadi and others 2021).
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from mofnet.algorithms.search_zones import non_dominated
from mofnet.algorithms.shortest_paths.path_problem import Distances, PathProblem
from mofnet.problem.points import Points
from mofnet.problem.reduced_problem import Routes
from mofnet.resources import check_memory
from mofnet.runtime.control import Control
from mofnet_kernels.compiler.memory import blank, longer, new_record
from mofnet_kernels.constants import DONE, FULL, HUGE, Array
from mofnet_kernels.shortest_paths.label_queue import CHUNK, new_label_queue
from mofnet_kernels.shortest_paths.label_setting import (
    LABEL_STATE,
    LINK_BITS,
    Labels,
    Steps,
    keep_routes,
    list_steps,
    set_labels,
)
from mofnet_kernels.shortest_paths.permanent_labels import new_permanent_labels

GROWTH = 4  # of an array that is over half full; pages that are not written take no memory
MOST_LABELS = 1 << (LINK_BITS - 1)
NOTHING = np.empty(0, np.int64)
FAR = HUGE >> 1  # more than any detour, and less than a node with no route


class LabelSearch:
    """Call `run` until it is True, and then `routes`.

    order: the objectives; routes are found in the order of the first.
    limits: the most that a route may total in some of them. Only the first such route is then looked for.
    """

    def __init__(
        self, paths: PathProblem, control: Control, order: Sequence[int], limits: Mapping[int, int] | None = None
    ) -> None:
        self.paths, self.control = paths, control
        self.order = list(order)
        self.width = len(order) + 1
        levelled = [each for k in order if (each := paths.roads.objective(k, control))]
        self.distances = [Distances(paths, cost, paths.roads.entering) for cost, _ in levelled]
        self.least = np.array([each.least for each in self.distances])
        self.ideal = self.least + [potential[paths.source] - potential[paths.target] for _, potential in levelled]
        self.bound = self._bound(limits or {})
        self.first_only = limits is not None
        self.spent = 0
        self._list_steps()
        self.start(NOTHING, NOTHING)

    def lift_limits(self) -> None:
        """Begin afresh, for the whole front."""
        self.bound = self._bound({})
        self.first_only = False
        self._list_steps()
        self.start(NOTHING, NOTHING)

    def _list_steps(self) -> None:
        roads = self.paths.roads
        radii = (self.least + self.bound).tolist()
        costs = tuple(each.cost for each in self.distances)
        reached = tuple(each.within(radius) for each, radius in zip(self.distances, radii, strict=True))
        space = len(roads.open) + 2
        first = np.empty(roads.nodes + 1, np.int32)
        rows = blank(space * self.width, np.int64)
        steps = Steps(first, rows, blank(space, np.int32), blank(space, np.int32))
        self.step_count, self.degree, self.longest = list_steps(
            steps, roads.leaving, costs, reached, self.least, self.bound
        )
        steps.rows[self.width - 1] = steps.tail[0] = self.paths.source
        self.steps = steps

    def _bound(self, limits: Mapping[int, int]) -> Array:
        bound = [
            max(-1, min(FAR, limits.get(k, HUGE) - ideal))
            for k, ideal in zip(self.order, self.ideal.tolist(), strict=True)
        ]
        if len(bound) <= 2:
            for place, (own, other) in enumerate(zip(self.distances, self.distances[::-1], strict=True)):
                bound[place] = min(bound[place], int(own.cost[other.route()].sum()) - own.least)
        return np.array(bound)

    def start(self, weights: Array, slack: Array) -> None:
        """Begin afresh with the empty route, whose word is 0. The arguments are the kernel's corridor."""
        state = new_record(LABEL_STATE)
        label, child = np.zeros((2, self.width), np.int64)
        state["target"], state["degree"], state["first_only"] = self.paths.target, self.degree, self.first_only
        state["directions"] = len(weights) // len(self.order)
        queue = new_label_queue(self.longest)
        settled = new_permanent_labels(self.paths.roads.nodes, len(self.order))
        self.labels = Labels(
            state, self.steps, self.bound.copy(), queue, settled, NOTHING, NOTHING, label, child, weights, slack
        )
        self._grow()
        queue = self.labels.queue
        queue.rows[: self.width] = queue.below[0] = 0
        queue.top[0] = queue.state["chunks"] = queue.state["waiting"] = self.bound.min() >= 0

    def _grow(self) -> None:
        labels, queue, settled, width = self.labels, self.labels.queue, self.labels.settled, self.width
        state = labels.state
        count = int(labels.state["labels"])
        chunks, heaped = int(queue.state["chunks"]), int(queue.state["heaped"])
        spare = int(state["degree"]) + self.control.tuning.first_labels // CHUNK
        waiting = heaped + int(queue.state["waiting"])
        in_lists = int(settled.state["used"])
        lists_spare = (2 * int(settled.state["largest"]) + spare) * width
        written = count + chunks * CHUNK * width + in_lists
        size = math.inf if GROWTH * count >= MOST_LABELS else 8 * GROWTH * written
        self.control.tell(points=int(state["arrived"]))
        check_memory(size, f"the search for routes, which has {count:,} labels so far,")
        self.labels = labels._replace(
            queue=queue._replace(
                below=_with_room(queue.below, chunks, chunks + spare),
                rows=_with_room(queue.rows, chunks * CHUNK * width, (chunks + spare) * CHUNK * width),
                heap=_with_room(queue.heap, heaped * width, (waiting + spare) * width),
            ),
            settled=settled._replace(rows=_with_room(settled.rows, in_lists, in_lists + lists_spare)),
            trail=_with_room(labels.trail, count, count + self.control.tuning.first_labels),
            arrivals=_with_room(labels.arrivals, state["arrived"] * width, (state["arrived"] + spare) * width),
        )

    def run(self, budget: int = HUGE) -> bool:
        """Whether the search is at its end; if not, it was stopped, or has settled `budget` labels in all."""
        state = self.labels.state
        columns = tuple(self.order)
        before = int(state["labels"])
        state["budget"] = before + budget - self.spent
        while (status := set_labels(self.labels, columns, self.control.stop)) == FULL:
            self._grow()
        self.spent += int(state["labels"]) - before
        self.control.count(labels=state["labels"] - before)
        return status == DONE

    @property
    def frontier(self) -> int:
        """Every route that is still missing totals at least this in the first objective."""
        queue = self.labels.queue.state
        return int(self.ideal[0] + (queue["bucket"] << queue["shift"]))

    def arrivals(self) -> Array:
        """A row for each route so far that no other dominates, in order: its detours, and its last label."""
        rows = self.labels.arrivals[: self.labels.state["arrived"] * self.width].reshape(-1, self.width)
        if self.width <= 3:  # of those that tie in the first total, the last is the best
            return rows[np.diff(rows[:, 0], append=HUGE) > 0]
        return rows[non_dominated(Points.of(rows[:, :-1], 0, np.arange(len(rows)))).basis] if len(rows) else rows

    def routes(self) -> tuple[Array, Routes]:
        """The totals, in the model's order of objectives, and the routes. This ends the search."""
        labels = self.labels
        count = int(self.labels.state["labels"])
        rows = self.arrivals()
        values = np.empty((len(rows), self.width - 1), np.int64)
        last = rows[:, -1].copy()
        values[:, self.order] = rows[:, :-1] + self.ideal
        before, arcs = blank(count + 1, np.int32), blank(count + 1, np.int32)
        size = keep_routes(labels.trail, labels.steps.arc, last, before, arcs)
        return values, Routes(last, before[:size].copy(), arcs[:size].copy())


def _with_room(array: Array, used: int, needed: int) -> Array:
    return array if 2 * needed <= len(array) else longer(array, int(GROWTH * needed), used)
