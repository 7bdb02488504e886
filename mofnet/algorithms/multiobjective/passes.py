"""Making passes over facets, and branching on their zones, in a pool."""

import numpy as np

from mofnet.algorithms.hull.planes import Planes
from mofnet.algorithms.workspace import Growing, Searched, as_integers, as_records, idle_objective
from mofnet.algorithms.zones import index_of
from mofnet.problem.graph import Graph
from mofnet.problem.points import Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Arrays, Pool
from mofnet.tuning import current_tuning
from mofnet_kernels.compiler.memory import fields
from mofnet_kernels.constants import HUGE, Array, Record
from mofnet_kernels.containers.work_meter import METER_STATE
from mofnet_kernels.multiobjective.facet_passes import (
    JOB,
    Facets,
    FacetWorkspace,
    Zones,
    new_facet_workspace,
    search_facets,
)
from mofnet_kernels.ranking.block_graph import NO_IDLE
from mofnet_kernels.ranking.blocks import LAZY, PLAIN

FIRST_SPACE = 4096
# Jobs that are worth a batch of their own, with few zones and with many; and the zones that are not worth threads.
MANY_ZONES, JOBS_WITH_FEW, JOBS_WITH_MANY, FEW_ZONES = 5000, 256, 16, 500
BATCHES_A_THREAD = 8  # enough to balance uneven ones
SECONDS_A_FACET_POINT = 7e-6  # to sift a point and bound the coverage, after a stop

ZONE_JOB, CLOSED = fields("facet", "gap", "budget", "zone_budget"), fields("closed")
POINTS_A_ZONE = 16  # after so many it is left open, since its parts are then better searched apart


class FacetWorker(Growing):
    """A batch of passes is its jobs, the corners of all zones, and the facet of each. Another is a zone job, and the
    corners to branch on.
    """

    what = "one facet of this front"

    def __init__(self, shared: Arrays, control: Control) -> None:
        tail, head, capacity, supply, cost, states, weights, points = shared
        graph = Graph(tail, head, capacity, supply)
        self.facets = Facets(supply, cost.ravel(), states.ravel(), weights.ravel(), points.ravel())
        self.basis = graph.basis(states[0].copy())
        self.cost, self.planes, self.corners = cost, (states, weights, points), np.empty(0)
        super().__init__(graph, len(cost), FIRST_SPACE, control)

    def _new_workspace(self, space: int) -> FacetWorkspace:
        return new_facet_workspace(self.graph.nodes, self.graph.arcs, self.objectives, space, self.control.stop)

    def __call__(self, batch: Arrays) -> Arrays:
        if len(batch) == 2:
            return self._branch(as_records(batch[0], ZONE_JOB)[0], batch[1]).arrays()
        rows, corners, owner = batch
        if self.corners is not corners:  # the batches of a round share them
            self.corners, self.index = corners, index_of(corners)
        jobs, zones = as_records(rows.copy(), JOB), Zones(self.index, owner)

        def from_job(first: int) -> tuple[int, int]:
            return search_facets(self.basis, self.facets, zones, jobs[first:], self.workspace, self.output)

        return self._drive(jobs, jobs["facet"], from_job).arrays()

    def _branch(self, job: Record, corners: Array) -> Searched:
        from mofnet.algorithms.totals.zones import OneByOne
        from mofnet_kernels.totals.zone_search import Allowance

        facet, gap, budget, zone_budget = job.item()
        state, weights, base = (each[facet] for each in self.planes)
        closed, meter = np.zeros(len(corners), CLOSED), np.zeros(1, METER_STATE)
        points = Points.of(corners[:0], 0, facet)
        if zones := OneByOne.of(self.graph.basis(state.copy()), self.cost, weights.tolist(), corners - base, gap):
            zones.search(Allowance(budget, zone_budget, POINTS_A_ZONE, HUGE), self.control.stop)
            closed["closed"], meter["work"], meter["branches"] = zones.closed, zones.work, zones.nodes
            points = zones.points(base, facet)
        return Searched(closed, meter.view(np.int64), points)


def share_planes(pool: Pool, problem: Problem, planes: Planes) -> None:
    pool.share(FacetWorker, [*problem.graph, problem.cost, planes.states, planes.weights, planes.points])


def new_jobs(problem: Problem, count: int) -> Array:
    """A first job for each facet."""
    jobs, idle = np.zeros(count, JOB), idle_objective(problem.cost[:, : problem.graph.arcs])
    jobs["facet"] = np.arange(count)
    jobs["size"] = 2 * problem.objectives
    jobs["budget"] = current_tuning().facet_budget
    jobs["policy"] = LAZY if idle == NO_IDLE else PLAIN
    jobs["idle"] = idle
    return jobs


def make_passes(pool: Pool, jobs: Array, corners: Array, owner: Array) -> tuple[Array, list[Points]]:
    """The jobs that were done, with their outcomes, and the points that they found; in the jobs' order."""
    least = JOBS_WITH_FEW if len(corners) < MANY_ZONES else JOBS_WITH_MANY
    each = BATCHES_A_THREAD if len(corners) >= FEW_ZONES else 0
    parts, rows = pool.slices(len(jobs), least, each), as_integers(jobs)
    answers = {}
    for place, answer in pool.map([[rows[part], corners, owner] for part in parts]):
        searched = answers[parts[place].start] = Searched.of(answer, JOB)
        pool.control.count_work(searched.work)
        pool.control.reserve += SECONDS_A_FACET_POINT * len(searched.points.kind)
    ordered = [answers[start] for start in sorted(answers)]
    done = np.concatenate([rows[:0], *(as_integers(searched.rows) for searched in ordered)])
    return as_records(done, JOB), [searched.points for searched in ordered]
