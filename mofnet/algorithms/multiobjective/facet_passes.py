"""Closing the search zones behind each facet of the hull: by passes of ranking, or by branching on one zone at a time.

Ranking closes all the zones of a facet at once, but its cost grows exponentially with the threshold. Branching costs
about the same for each zone. So a facet whose ranking has grown expensive gets a trial of branching, and is left to
that if it looks like finishing first. The numbers were found by trial, on freight and stock.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.hull.supporting_planes import Planes
from mofnet.algorithms.search_zones import index_of
from mofnet.algorithms.workspace import BatchResult, GrowingWorkspace, as_integers, as_records, idle_objective
from mofnet.problem.graph import Graph
from mofnet.problem.points import Points
from mofnet.problem.reduced_problem import Problem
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
MANY_ZONES = 5000
JOBS_PER_BATCH_WITH_FEW_ZONES = 256
JOBS_PER_BATCH_WITH_MANY_ZONES = 16
LEAST_ZONES_FOR_THREADS = 500
BATCHES_PER_THREAD = 8  # enough to balance uneven ones
SECONDS_PER_FACET_POINT = 7e-6  # to filter a point and bound the coverage, after a stop

ZONE_JOB = fields("facet", "threshold", "budget", "zone_budget")
CLOSED = fields("closed")
POINTS_PER_ZONE = 16  # after so many it is left open, since its parts are then better searched apart
PASSES_LEFT = 10  # times the work of its last pass: what ranking is taken to need still
DOUBT = 5.0  # and so many times that, for each pass that ran out
LIKELY_RATE = 100_000  # a trial takes the zones of largest threshold, as many as it would close at this work for each
ZONES_PER_BATCH = 2000
FEWEST_ZONES = 4  # that a budget must do for, if there are so many


class FacetWorker(GrowingWorkspace):
    """A batch of passes is its jobs, the corners of all zones, and the facet of each. Another is a zone job, and the
    corners to branch on.
    """

    what = "one facet of this front"

    def __init__(self, shared: Arrays, control: Control) -> None:
        tail, head, capacity, supply, cost, states, weights, points = shared
        graph = Graph(tail, head, capacity, supply)
        self.facets = Facets(supply, cost.ravel(), states.ravel(), weights.ravel(), points.ravel())
        self.basis = graph.basis(states[0].copy())
        self.cost = cost
        self.planes = (states, weights, points)
        self.corners = np.empty(0)
        super().__init__(graph, len(cost), FIRST_SPACE, control)

    def _new_workspace(self, space: int) -> FacetWorkspace:
        return new_facet_workspace(self.graph.nodes, self.graph.arcs, self.objectives, space, self.control.stop)

    def __call__(self, batch: Arrays) -> Arrays:
        if len(batch) == 2:
            return self._branch(as_records(batch[0], ZONE_JOB)[0], batch[1]).arrays()
        rows, corners, owner = batch
        if self.corners is not corners:  # the batches of a round share them
            self.corners = corners
            self.index = index_of(corners)
        jobs = as_records(rows.copy(), JOB)
        zones = Zones(self.index, owner)

        def from_job(first: int) -> tuple[int, int]:
            return search_facets(self.basis, self.facets, zones, jobs[first:], self.workspace, self.output)

        return self._drive(jobs, jobs["facet"], from_job).arrays()

    def _branch(self, job: Record, corners: Array) -> BatchResult:
        from mofnet.algorithms.cost_classes.zone_search import ZoneBranchAndBound
        from mofnet_kernels.cost_classes.zone_search import Allowance

        facet, threshold, budget, zone_budget = job.item()
        state, weights, base = (each[facet] for each in self.planes)
        closed, meter = np.zeros(len(corners), CLOSED), np.zeros(1, METER_STATE)
        points = Points.of(corners[:0], 0, facet)
        if zones := ZoneBranchAndBound.of(
            self.graph.basis(state.copy()), self.cost, weights.tolist(), corners - base, threshold
        ):
            zones.search(Allowance(budget, zone_budget, POINTS_PER_ZONE, HUGE), self.control.stop)
            closed["closed"], meter["work"], meter["branches"] = zones.closed, zones.work, zones.nodes
            points = zones.points(base, facet)
        return BatchResult(closed, meter.view(np.int64), points)


def share_planes(pool: Pool, problem: Problem, planes: Planes) -> None:
    pool.share(FacetWorker, [*problem.graph.arrays, problem.cost, planes.states, planes.weights, planes.points])


def new_jobs(problem: Problem, count: int) -> Array:
    """A first job for each facet."""
    jobs = np.zeros(count, JOB)
    idle = idle_objective(problem.cost[:, : problem.graph.arcs])
    jobs["facet"] = np.arange(count)
    jobs["size"] = 2 * problem.objectives
    jobs["budget"] = current_tuning().facet_budget
    jobs["policy"] = LAZY if idle == NO_IDLE else PLAIN
    jobs["idle"] = idle
    return jobs


def make_passes(pool: Pool, jobs: Array, corners: Array, owner: Array) -> tuple[Array, list[Points]]:
    """The jobs that were done, with their outcomes, and the points that they found; in the jobs' order."""
    least = JOBS_PER_BATCH_WITH_FEW_ZONES if len(corners) < MANY_ZONES else JOBS_PER_BATCH_WITH_MANY_ZONES
    each = BATCHES_PER_THREAD if len(corners) >= LEAST_ZONES_FOR_THREADS else 0
    parts = pool.slices(len(jobs), least, each)
    rows = as_integers(jobs)
    answers = {}
    for place, answer in pool.map([[rows[part], corners, owner] for part in parts]):
        searched = answers[parts[place].start] = BatchResult.of(answer, JOB)
        pool.control.count_work(searched.work)
        pool.control.reserve += SECONDS_PER_FACET_POINT * len(searched.points.kind)
    ordered = [answers[start] for start in sorted(answers)]
    done = np.concatenate([rows[:0], *(as_integers(searched.rows) for searched in ordered)])
    return as_records(done, JOB), [searched.points for searched in ordered]


class BranchingResult(NamedTuple):
    alone: Array  # per facet: whether it needs no ranking this round
    closed: Array  # per zone
    parts: list[Points]
    work: int


class Branching:
    def __init__(self, pool: Pool, facets: int) -> None:
        self.pool = pool
        self.effort = np.zeros(facets)  # the work of each facet's last pass, which the caller writes
        self.rate = np.full(facets, math.inf)  # the work for each zone that its last branching closed

    def search(
        self, corners: Array, owner: Array, threshold: Array, wanted: Array | None, failures: Array
    ) -> BranchingResult:
        """`failures` counts each facet's passes that ran out."""
        tuning = self.pool.control.tuning
        expensive = (self.effort[owner] > tuning.work_before_zone_branching) & tuning.zone_branching
        chosen = np.flatnonzero(expensive if wanted is None else expensive & wanted)
        counts = np.bincount(owner[chosen], minlength=len(self.effort))
        alone = (counts > 0) & (self.rate * np.maximum(counts, 1) < PASSES_LEFT * self.effort * DOUBT**failures)
        budgets = self.effort * np.where(alone, PASSES_LEFT, tuning.zone_branching_trial)
        groups, batches = [], []
        for zones in np.split(chosen[np.argsort(owner[chosen], kind="stable")], np.cumsum(counts[counts > 0]))[:-1]:
            facet = owner[zones[0]]
            if not alone[facet]:
                zones = zones[
                    np.argsort(-threshold[zones], kind="stable")[
                        : 1 + int(budgets[facet] / min(self.rate[facet], LIKELY_RATE))
                    ]
                ]
            for group in np.array_split(zones[_snaking(corners[zones])], 1 + len(zones) // ZONES_PER_BATCH):
                budget = budgets[facet] * len(group) / len(zones)
                job = facet, threshold[group].max(), budget, budget / min(len(group), FEWEST_ZONES)
                groups.append(group)
                batches.append([as_integers(np.array([job], ZONE_JOB)), corners[group]])

        closed, work = np.zeros(len(corners), bool), np.zeros(len(self.effort))
        parts = {}
        for place, answer in self.pool.map(batches):
            searched = BatchResult.of(answer, CLOSED)
            closed[groups[place]] = searched.rows["closed"]
            parts[place] = searched.points
            work[owner[groups[place][0]]] += searched.work.view(METER_STATE)[0]["work"]
            self.pool.control.count_work(searched.work)
            self.pool.control.reserve += SECONDS_PER_FACET_POINT * len(searched.points.kind)
        self.effort[alone] *= 2
        done = np.bincount(owner[closed], minlength=len(work))
        self.rate[counts > 0] = np.where(done > 0, work / np.maximum(done, 1), math.inf)[counts > 0]
        return BranchingResult(alone, closed, [parts[place] for place in sorted(parts)], int(work.sum()))


def _snaking(corners: Array) -> Array:
    """An order in which each is near the last: to and fro along strips."""
    strip = np.argsort(np.argsort(corners[:, 0], kind="stable")) // (1 + math.isqrt(len(corners)))
    return np.lexsort([np.where(strip % 2, corners[:, 1], -corners[:, 1]), strip])
