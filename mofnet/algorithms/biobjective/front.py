"""The complete front of two objectives, face by face. Each face shares one search among all its points."""

import math

import numpy as np

from mofnet.algorithms.biobjective.windows import (
    UNLIMITED,
    Searched,
    Searcher,
    face_windows,
    missing_within,
    shared_arrays,
)
from mofnet.algorithms.coverage import between_extremes
from mofnet.algorithms.hull.parametric import Hull, walk_hull
from mofnet.problem.points import Found, Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.pool import Pool
from mofnet.runtime.resources import BYTES_A_POINT, check_memory
from mofnet_kernels.biobjective.schedule import MIXED
from mofnet_kernels.biobjective.window_search import CLEARED, CLOSED, FOUND
from mofnet_kernels.constants import SUPPORTED, UNPROVEN, Array


def pareto_front(problem: Problem, pool: Pool, search: int = MIXED, supported: bool = False) -> Found:
    """Every non-dominated point, or every supported one."""
    hull = walk_hull(problem, pool.control)
    windows = face_windows(hull)
    check_memory(hull.units.sum(dtype=float) * BYTES_A_POINT, f"the {hull.units.sum():,} points on the hull alone")
    inside = search_windows(problem, hull, windows, pool, search, supported)
    finished = hull.finished and bool(windows[:, CLOSED].all())
    if supported:
        inside = [part.take(part.kind == SUPPORTED) for part in inside]
        windows[:, CLOSED] = windows[:, CLEARED] = 0
    return assemble(problem, hull, windows, inside, finished)


def supported_points(problem: Problem, pool: Pool) -> Found:
    return pareto_front(problem, pool, supported=True)


def extreme_points(problem: Problem, pool: Pool) -> Found:
    hull = walk_hull(problem, pool.control)
    if problem.wide or problem.model.divisible:
        return between_extremes(problem, Found(hull.extreme_points(), hull.bases, math.inf, False, hull.finished))
    return between_extremes(problem, assemble(problem, hull, face_windows(hull), [], hull.finished))


def search_windows(
    problem: Problem, hull: Hull, windows: Array, pool: Pool, search: int = MIXED, supported: bool = False
) -> list[Points]:
    """Write each window's outcome into it, and return the points inside them.

    A run that may be cut short goes in rounds, each with a larger budget for the windows still open,
    so that a hard one cannot starve the rest.
    """
    control, held = pool.control, 0
    parts: list[tuple[Array, Array, Points]] = []  # each with its windows, and how many points each has
    latest = np.full(len(windows), -1)  # the part that has each window's points
    budget = 100_000 if control.deadline < math.inf or pool.checkpoint else UNLIMITED
    pool.share(Searcher, shared_arrays(problem, hull))
    while not control.stopped and len(pending := np.flatnonzero(windows[:, CLOSED] == 0)):
        batches = [pending[part] for part in pool.slices(len(pending), 48)]
        options = np.array([search, budget, supported], np.int64)
        for place, answer in pool.map([[windows[batch], options] for batch in batches]):
            searched = Searched.of(answer)
            batch = batches[place][: len(searched.windows)]
            outcome, before = searched.windows, windows[batch]
            better = (outcome[:, CLOSED] == 1) | (outcome[:, FOUND] >= before[:, FOUND])
            held += (outcome - before)[better, FOUND].sum()
            windows[batch[better]], latest[batch[better]] = outcome[better], len(parts)
            parts.append((batch, outcome[:, FOUND], searched.points))
            control.reserve = 4e-7 * held
            control.count_work(searched.work)
            check_memory(held * BYTES_A_POINT, f"the {held:,} points found so far")
            pool.progress(int(windows[:, CLOSED].sum()), len(windows))
        budget = min(8 * budget, UNLIMITED)
    pool.release()
    return [points.take(np.repeat(latest[batch] == i, found)) for i, (batch, found, points) in enumerate(parts)]


def assemble(problem: Problem, hull: Hull, windows: Array, inside: list[Points], finished: bool) -> Found:
    """Put the extreme points with those inside the faces, and bound what is missing."""
    # A front can fill much of the memory, so each array is let go as soon as it has been copied.
    columns = list(Points.joined([hull.extreme_points(), *inside]))
    inside.clear()
    order = np.argsort(columns[0][:, 0], kind="stable")
    for i in range(Points._fields.index("arc")):
        columns[i] = columns[i].take(order, axis=0)
    points = Points(*columns)
    coverage = missing_within(windows, points.values, problem.scale) if hull.finished else math.inf
    complete = coverage == 0 and not (points.kind == UNPROVEN).any()
    return Found(points, hull.bases, coverage, complete, finished)
