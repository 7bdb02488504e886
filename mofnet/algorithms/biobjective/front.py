"""The whole front of two objectives, by the two-phase method (Ulungu and Teghem 1995).

Problem: every non-dominated point of the whole flows. The hull is walked first, and each face is then searched for the
points behind it, with one search shared among them all. Invariant: a window that is not closed still bounds where its
missing points lie. Cost: a few microseconds a point, unless many arcs tie.
"""

import math

import numpy as np

from mofnet.algorithms.biobjective.windows import UNLIMITED, Searcher, face_windows, missing_within, shared_arrays
from mofnet.algorithms.coverage import between_extremes
from mofnet.algorithms.hull.parametric import Hull, walk_hull
from mofnet.algorithms.workspace import Searched, as_integers
from mofnet.problem.points import Found, Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.pool import Pool
from mofnet.runtime.resources import BYTES_A_POINT, check_memory
from mofnet_kernels.biobjective.schedule import MIXED
from mofnet_kernels.biobjective.window_search import WINDOW
from mofnet_kernels.constants import SUPPORTED, UNPROVEN, Array

FIRST_BUDGET, BUDGET_GROWTH = 100_000, 8  # for each window in a run that may be cut short: most need no more
WINDOWS_A_BATCH = 48  # worth the cost of rebuilding a basis
SECONDS_A_POINT = 4e-7  # to put a partial front together


def pareto_front(problem: Problem, pool: Pool, searches: int = MIXED, supported: bool = False) -> Found:
    """Every non-dominated point, or every supported one."""
    hull = walk_hull(problem, pool.control)
    hull.check_memory()
    windows = face_windows(hull)
    inside = search_in_rounds(problem, hull, windows, pool, searches, supported)
    finished = hull.finished and bool(windows["closed"].all())
    if supported:
        inside = [part.take(part.kind == SUPPORTED) for part in inside]
        windows["closed"] = windows["cleared"] = 0
    return assemble(problem, hull, windows, inside, finished)


def supported_points(problem: Problem, pool: Pool) -> Found:
    return pareto_front(problem, pool, supported=True)


def extreme_points(problem: Problem, pool: Pool) -> Found:
    hull = walk_hull(problem, pool.control)
    if problem.wide or problem.model.divisible:
        return between_extremes(problem, Found(hull.extreme_points(), hull.bases, math.inf, False, hull.finished))
    return between_extremes(problem, assemble(problem, hull, face_windows(hull), [], hull.finished))


def search_in_rounds(
    problem: Problem, hull: Hull, windows: Array, pool: Pool, searches: int = MIXED, supported: bool = False
) -> list[Points]:
    """Write each window's outcome into it, and return the points inside them.

    A run that may be cut short goes in rounds, each with a larger budget for the windows still open,
    so that a hard one cannot starve the rest.
    """
    control, held = pool.control, 0
    parts: list[tuple[Array, Searched]] = []  # each with the places of its windows
    latest = np.full(len(windows), -1)  # the part that has each window's points
    budget = FIRST_BUDGET if control.deadline < math.inf or pool.checkpoint else UNLIMITED
    rows = as_integers(windows)  # a view, which is quicker to index than records
    pool.share(Searcher, shared_arrays(problem, hull))
    while not control.stopped and len(pending := np.flatnonzero(windows["closed"] == 0)):
        batches = [pending[part] for part in pool.slices(len(pending), WINDOWS_A_BATCH)]
        options = np.array([searches, budget, supported], np.int64)
        for place, answer in pool.map([[rows[batch], options] for batch in batches]):
            searched = Searched.of(answer, WINDOW)
            batch = batches[place][: len(searched.rows)]
            gain = searched.rows["found"] - windows["found"][batch]
            better = (searched.rows["closed"] == 1) | (gain >= 0)
            held += gain[better].sum()
            rows[batch[better]] = as_integers(searched.rows)[better]
            latest[batch[better]] = len(parts)
            parts.append((batch, searched))
            control.reserve = SECONDS_A_POINT * held
            control.count_work(searched.work)
            check_memory(held * BYTES_A_POINT, f"the {held:,} points found so far")
            pool.progress(int(windows["closed"].sum()), len(windows))
        budget = min(BUDGET_GROWTH * budget, UNLIMITED)
    pool.release()
    return [
        searched.points.take(np.repeat(latest[batch] == part, searched.rows["found"]))
        for part, (batch, searched) in enumerate(parts)
    ]


def assemble(problem: Problem, hull: Hull, windows: Array, inside: list[Points], finished: bool) -> Found:
    """Put the extreme points with those inside the faces, and bound what is missing."""
    # A front can fill much of the memory, so each array is let go as soon as it has been copied.
    columns = list(Points.joined([hull.extreme_points(), *inside]))
    inside.clear()
    order = np.argsort(columns[0][:, 0], kind="stable")
    for column in range(Points._fields.index("arc")):
        columns[column] = columns[column].take(order, axis=0)
    points = Points(*columns)
    coverage = missing_within(windows, points.values, problem.scale) if hull.finished else math.inf
    complete = coverage == 0 and not (points.kind == UNPROVEN).any()
    return Found(points, hull.bases, coverage, complete, finished)
