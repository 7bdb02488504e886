"""The designs of a pure network that may reach some corners, by branch and bound on threads.

A job is a part of the stack of open nodes. It ends at its first design, since that may lower the corners for all.
"""

from typing import NamedTuple

import numpy as np

from mofnet.algorithms.designs.flow_bounds import FlowBounds
from mofnet.algorithms.mincost.network_simplex import solve
from mofnet.problem.graph import Graph
from mofnet.problem.reduced_problem import Problem
from mofnet.runtime.control import Control
from mofnet.runtime.pool import Arrays, Pool
from mofnet_kernels.constants import FULL, Array
from mofnet_kernels.designs.branch_and_bound import (
    CLOSED,
    COUNTS,
    OPEN,
    PLANES,
    UNDECIDED,
    Relaxation,
    new_tree,
    search_designs,
)

JOB_WORK = 3_000_000  # in arcs: about 20 ms
JOBS_PER_WORKER = 2
ROUNDING = 1e-14  # of a corner


class Totals(NamedTuple):
    """What a search for designs compares, as floats: a row for each of some weighted sums of the objectives."""

    cost: Array  # on the real arcs
    fixed: Array  # on the choices
    sizes: Array  # about how much each differs between plans


class TreeWorker:
    def __init__(self, shared: Arrays, control: Control) -> None:
        tail, head, capacity, supply, state, *arrays = shared
        self.basis = Graph(tail, head, capacity, supply).basis(state.copy())
        self.relaxation = Relaxation(len(arrays[-1]), len(arrays[-2]), *arrays)
        self.control = control

    def __call__(self, batch: Arrays) -> Arrays:
        """The nodes that are still open, any design with its planes, and the counts."""
        decisions, planes, corners = batch
        tree = new_tree(self.basis, self.relaxation, decisions, planes, corners)
        status = search_designs(self.basis, self.relaxation, tree, JOB_WORK, self.control.stop)
        height = int(tree.counts["height"])
        decisions, planes = tree.decision.reshape(-1, *decisions.shape[1:]), tree.plane.reshape(-1, *planes.shape[1:])
        found = slice(height, height + (status == FULL))
        return [
            decisions[:height],
            planes[:height],
            decisions[found] == OPEN,
            planes[found],
            np.array(tree.counts.item()),
        ]


class DesignTree:
    """What one call has pruned stays pruned. A choice that costs nothing in these totals is open."""

    def __init__(self, problem: Problem, bounds: FlowBounds, totals: Totals, control: Control, workers: int) -> None:
        assert problem.choices is not None
        graph, choices, self.control = problem.graph, problem.choices, control
        self.sizes, self.work = totals.sizes, 0
        cost, fixed = (np.ascontiguousarray(each.T / self.sizes) for each in totals[:2])
        most = np.bincount(bounds.choice, bounds.most, len(fixed))
        decision = np.where(most > 0, np.where(fixed.any(axis=1), UNDECIDED, OPEN), CLOSED)
        self.decisions = np.where(choices.is_forced, OPEN, decision).astype(np.int8)[None]
        self.planes = np.full((1, PLANES, len(self.sizes) + 1), 1 / len(self.sizes))
        self.planes[..., -1] = -np.inf
        self.leaves = list[Array]()  # the planes of the designs that the caller has yet to deal with
        most = np.maximum(most, 1)
        largest = np.abs(cost).max(axis=0, initial=0) + 2 * (fixed / most[:, None]).max(axis=0)
        state = solve(graph, [problem.cost[0]], control)[0].state
        self.pool = Pool(control, workers)
        arrays = cost.ravel(), choices.of_lane, choices.of_site, fixed.ravel(), most, largest
        self.pool.share(TreeWorker, [*graph.arrays, state, *arrays])

    @property
    def finished(self) -> bool:
        return not (len(self.decisions) or self.leaves)

    def advance(self, corners: Array) -> list[Array]:
        """One round of jobs, and the designs that it finds."""
        corners = np.ascontiguousarray((corners + ROUNDING * np.abs(corners)) / self.sizes)
        workers = self.pool.workers
        jobs = min(len(self.decisions), JOBS_PER_WORKER * workers) if workers > 1 and self.work > JOB_WORK else 1
        stacks = [[self.decisions[job::jobs], self.planes[job::jobs]] for job in range(jobs)]
        designs: list[Array] = []
        for job, (*stack, found, planes, counts) in self.pool.map([[*stack, corners] for stack in stacks]):
            stacks[job], done = stack, counts.view(COUNTS)[0]
            designs += list(found)
            self.leaves += list(planes)
            self.work += int(done["work"])
            self.control.count(nodes=done["nodes"], iterations=done["solves"], pivots=done["pivots"])
        self.decisions, self.planes = map(np.concatenate, zip(*stacks, strict=True))
        return designs

    def lowest(self, corners: Array) -> Array:
        """Under each corner, the least that a plan of an open node can have in each total; inf if there is none."""
        least = np.full(corners.shape, np.inf)
        for planes in (*self.planes, *self.leaves):
            least = np.minimum(least, lowest_above(planes[:, :-1] / self.sizes, planes[:, -1], corners))
        return least


def lowest_above(weights: Array, levels: Array, corners: Array) -> Array:
    """The low corner of the box round what is under each corner and above all these planes; inf if nothing is."""
    is_endless = np.isinf(corners)
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = np.where(is_endless, 0, corners)[:, None] * weights
        endless = is_endless[:, None] & (weights > 0)
        heights = terms.sum(axis=2) - levels + ROUNDING * np.abs(terms).sum(axis=2)
        is_bound = (weights > 0) & (endless.sum(axis=2, keepdims=True) == endless)
        least = np.where(is_bound, (terms - heights[..., None]) / weights, -np.inf).max(axis=1)
    return np.where(((heights >= 0) | endless.any(axis=2)).all(axis=1)[:, None], least, np.inf)
