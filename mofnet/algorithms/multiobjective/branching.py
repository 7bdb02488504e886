"""Which zones of three or more objectives are searched one by one, and with how much work.

Ranking closes all the zones of a facet at once, but its cost grows exponentially with the gap. Branching costs about
the same for each zone. So a facet whose ranking has grown dear gets a trial of branching, and is left to that if it
looks like finishing first. The numbers were found by trial, on freight and stock.
"""

import math
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.multiobjective.passes import CLOSED, SECONDS_A_FACET_POINT, ZONE_JOB
from mofnet.algorithms.workspace import Searched, as_integers
from mofnet.problem.points import Points
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import Array
from mofnet_kernels.containers.work_meter import METER_STATE

PASSES_LEFT = 10  # times the work of its last pass: what ranking is taken to need still
DOUBT = 5.0  # and so many times that, for each pass that ran out
LIKELY_RATE = 100_000  # a trial takes the heaviest zones, as many as it would close at this work for each
ZONES_A_BATCH = 2000
FEWEST_ZONES = 4  # that a budget must do for, if there are so many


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
