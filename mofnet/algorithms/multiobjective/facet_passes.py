"""Making passes over facets, and branching on their zones, in a pool.

Which zones of three or more objectives are searched one by one, and with how much work.

Ranking closes all the zones of a facet at once, but its cost grows exponentially with the gap. Branching costs about
the same for each zone. So a facet whose ranking has grown dear gets a trial of branching, and is left to that if it
looks like finishing first. The numbers were found by trial, on freight and stock.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.hull.supporting_planes import Planes
from mofnet.algorithms.search_zones import index_of
from mofnet.algorithms.workspace import Growing, Searched, as_integers, as_records, idle_objective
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
# Jobs that are worth a batch of their own, with few zones and with many; and the zones that are not worth threads.
MANY_ZONES, JOBS_WITH_FEW, JOBS_WITH_MANY, FEW_ZONES = 5000, 256, 16, 500
BATCHES_A_THREAD = 8  # enough to balance uneven ones
SECONDS_A_FACET_POINT = 7e-6  # to sift a point and bound the coverage, after a stop

ZONE_JOB, CLOSED = fields("facet", "gap", "budget", "zone_budget"), fields("closed")
POINTS_A_ZONE = 16  # after so many it is left open, since its parts are then better searched apart
PASSES_LEFT = 10  # times the work of its last pass: what ranking is taken to need still
DOUBT = 5.0  # and so many times that, for each pass that ran out
LIKELY_RATE = 100_000  # a trial takes the heaviest zones, as many as it would close at this work for each
ZONES_A_BATCH = 2000
FEWEST_ZONES = 4  # that a budget must do for, if there are so many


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
        from mofnet.algorithms.cost_classes.zone_search import OneByOne
        from mofnet_kernels.cost_classes.zone_search import Allowance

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


class Branched(NamedTuple):
    alone: Array  # per facet: whether it needs no ranking this round
    closed: Array  # per zone
    parts: list[Points]
    work: int


class Branching:
    def __init__(self, pool: Pool, facets: int) -> None:
        self.pool = pool
        self.effort = np.zeros(facets)  # the work of each facet's last pass, which the caller writes
        self.rate = np.full(facets, math.inf)  # the work for each zone that its last branching closed

    def search(self, corners: Array, owner: Array, gap: Array, wanted: Array | None, failures: Array) -> Branched:
        """`failures` counts each facet's passes that ran out."""
        tuning = self.pool.control.tuning
        dear = (self.effort[owner] > tuning.work_before_zone_branching) & tuning.zone_branching
        chosen = np.flatnonzero(dear if wanted is None else dear & wanted)
        counts = np.bincount(owner[chosen], minlength=len(self.effort))
        alone = (counts > 0) & (self.rate * np.maximum(counts, 1) < PASSES_LEFT * self.effort * DOUBT**failures)
        budgets = self.effort * np.where(alone, PASSES_LEFT, tuning.zone_branching_trial)
        groups, batches = [], []
        for zones in np.split(chosen[np.argsort(owner[chosen], kind="stable")], np.cumsum(counts[counts > 0]))[:-1]:
            facet = owner[zones[0]]
            if not alone[facet]:
                zones = zones[
                    np.argsort(-gap[zones], kind="stable")[
                        : 1 + int(budgets[facet] / min(self.rate[facet], LIKELY_RATE))
                    ]
                ]
            for group in np.array_split(zones[_snaking(corners[zones])], 1 + len(zones) // ZONES_A_BATCH):
                budget = budgets[facet] * len(group) / len(zones)
                job = facet, gap[group].max(), budget, budget / min(len(group), FEWEST_ZONES)
                groups.append(group)
                batches.append([as_integers(np.array([job], ZONE_JOB)), corners[group]])

        closed, work, parts = np.zeros(len(corners), bool), np.zeros(len(self.effort)), {}
        for place, answer in self.pool.map(batches):
            searched = Searched.of(answer, CLOSED)
            closed[groups[place]], parts[place] = searched.rows["closed"], searched.points
            work[owner[groups[place][0]]] += searched.work.view(METER_STATE)[0]["work"]
            self.pool.control.count_work(searched.work)
            self.pool.control.reserve += SECONDS_A_FACET_POINT * len(searched.points.kind)
        self.effort[alone] *= 2
        done = np.bincount(owner[closed], minlength=len(work))
        self.rate[counts > 0] = np.where(done > 0, work / np.maximum(done, 1), math.inf)[counts > 0]
        return Branched(alone, closed, [parts[place] for place in sorted(parts)], int(work.sum()))


def _snaking(corners: Array) -> Array:
    """An order in which each is near the last: to and fro along strips."""
    strip = np.argsort(np.argsort(corners[:, 0], kind="stable")) // (1 + math.isqrt(len(corners)))
    return np.lexsort([np.where(strip % 2, corners[:, 1], -corners[:, 1]), strip])
