"""Making passes over facets, in a pool."""

import numpy as np

from mofnet.algorithms.hull.planes import Planes
from mofnet.algorithms.workspace import Growing, Searched, as_integers, as_records, idle_objective
from mofnet.algorithms.zones import index_of
from mofnet.problem.graph import Graph
from mofnet.problem.points import Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Arrays, Pool
from mofnet_kernels.constants import Array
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
FIRST_BUDGET = 400_000  # of a pass: about a millisecond
# Jobs that are worth a batch of their own, with few zones and with many; and the zones that are not worth threads.
MANY_ZONES, JOBS_WITH_FEW, JOBS_WITH_MANY, FEW_ZONES = 5000, 256, 16, 500
SECONDS_A_FACET_POINT = 7e-6  # to sift a point and bound the coverage, after a stop


class FacetWorker(Growing):
    """A batch is its jobs, the corners of the zones, and the facet of each zone."""

    what = "one facet of this front"

    def __init__(self, shared: Arrays, control: Control) -> None:
        tail, head, capacity, supply, cost, states, weights, points = shared
        graph = Graph(tail, head, capacity, supply)
        self.facets = Facets(supply, cost.ravel(), states.ravel(), weights.ravel(), points.ravel())
        self.basis = graph.basis(states[0].copy())
        self.corners = np.empty(0)
        super().__init__(graph, len(cost), FIRST_SPACE, control)

    def _new_workspace(self, space: int) -> FacetWorkspace:
        return new_facet_workspace(self.graph.nodes, self.graph.arcs, self.objectives, space, self.control.stop)

    def __call__(self, batch: Arrays) -> Arrays:
        rows, corners, owner = batch
        if self.corners is not corners:  # the batches of a round share them
            self.corners, self.index = corners, index_of(corners)
        jobs, zones = as_records(rows.copy(), JOB), Zones(self.index, owner)

        def from_job(first: int) -> tuple[int, int]:
            return search_facets(self.basis, self.facets, zones, jobs[first:], self.workspace, self.output)

        return self._drive(jobs, jobs["facet"], from_job).arrays()


def share_planes(pool: Pool, problem: Problem, planes: Planes) -> None:
    pool.share(FacetWorker, [*problem.graph, problem.cost, planes.states, planes.weights, planes.points])


def new_jobs(problem: Problem, count: int) -> Array:
    """A first job for each facet."""
    jobs, idle = np.zeros(count, JOB), idle_objective(problem.cost[:, : problem.graph.arcs])
    jobs["facet"] = np.arange(count)
    jobs["size"] = 2 * problem.objectives
    jobs["budget"] = FIRST_BUDGET
    jobs["policy"] = LAZY if idle == NO_IDLE else PLAIN
    jobs["idle"] = idle
    return jobs


def make_passes(pool: Pool, jobs: Array, corners: Array, owner: Array) -> tuple[Array, list[Points]]:
    """The jobs that were done, with their outcomes, and the points that they found; in the jobs' order."""
    least = JOBS_WITH_FEW if len(corners) < MANY_ZONES else JOBS_WITH_MANY
    parts, rows = pool.slices(len(jobs), least, small=len(corners) < FEW_ZONES), as_integers(jobs)
    answers = {}
    for place, answer in pool.map([[rows[part], corners, owner] for part in parts]):
        searched = answers[parts[place].start] = Searched.of(answer, JOB)
        pool.control.count_work(searched.work)
        pool.control.reserve += SECONDS_A_FACET_POINT * len(searched.points.kind)
    ordered = [answers[start] for start in sorted(answers)]
    done = np.concatenate([rows[:0], *(as_integers(searched.rows) for searched in ordered)])
    return as_records(done, JOB), [searched.points for searched in ordered]
