"""The whole front of two objectives, by the two-phase method (Ulungu and Teghem 1995).

Problem: every non-dominated point of the whole flows. The hull is walked first, and each face is then searched for the
points behind it, with one search shared among them all. Invariant: a window that is not closed still bounds where its
missing points lie. Cost: a few microseconds a point, unless many arcs tie.
"""

import math

import numpy as np

from mofnet.algorithms.biobjective.rounds import HULL_POINTS, search_in_rounds
from mofnet.algorithms.biobjective.windows import face_windows, missing_within
from mofnet.algorithms.coverage import between_extremes
from mofnet.algorithms.hull.approach import approach_hull
from mofnet.algorithms.hull.parametric import Hull
from mofnet.problem.points import Found, Points
from mofnet.problem.reduced import Problem
from mofnet.runtime.pool import Pool
from mofnet.runtime.resources import affordable_points
from mofnet_kernels.biobjective.schedule import MIXED
from mofnet_kernels.constants import SUPPORTED, UNPROVEN, Array


def pareto_front(problem: Problem, pool: Pool, searches: int = MIXED, supported: bool = False) -> Found:
    """Every non-dominated point, or every supported one."""
    hull = approach_hull(problem, pool.control)
    if isinstance(hull, Found):
        return hull
    with pool.control.stopping():
        hull.check_size()
    windows = face_windows(hull)
    inside = search_in_rounds(problem, hull, windows, pool, searches, supported)
    finished = bool(windows["closed"].all())
    if supported:
        inside = [part.take(part.kind == SUPPORTED) for part in inside]
        windows["closed"] = windows["cleared"] = 0
    return assemble(problem, hull, windows, inside, finished)


def supported_points(problem: Problem, pool: Pool) -> Found:
    return pareto_front(problem, pool, supported=True)


def extreme_points(problem: Problem, pool: Pool) -> Found:
    hull = approach_hull(problem, pool.control)
    if isinstance(hull, Found):
        return hull
    if problem.wide or problem.model.divisible:
        return between_extremes(problem, Found(hull.extreme_points(), hull.bases, math.inf, False))
    return between_extremes(problem, assemble(problem, hull, face_windows(hull), [], True))


def assemble(problem: Problem, hull: Hull, windows: Array, inside: list[Points], finished: bool) -> Found:
    """Put the extreme points with those inside the faces, and bound what is missing.

    Faces that a stop has left open get whole points along the hull, which need no search.
    """
    if not finished:
        strides = hull.strides(problem.scale, 0, affordable_points(HULL_POINTS))
        inside.insert(0, hull.samples(strides, windows["closed"][hull.faces] == 0))
    # A front can fill much of the memory, so each array is let go as soon as it has been copied.
    columns = list(Points.joined([hull.extreme_points(), *inside]))
    inside.clear()
    order = np.argsort(columns[0][:, 0], kind="stable")
    if not finished:  # those repeat or dominate some others
        least = np.minimum.accumulate(columns[0][order, 1])
        order = order[np.diff(least, prepend=least[0] + 1) < 0]
    for column in range(Points._fields.index("arc")):
        columns[column] = columns[column].take(order, axis=0)
    points = Points(*columns)
    coverage = missing_within(windows, points.values, problem.scale)
    complete = coverage == 0 and not (points.kind == UNPROVEN).any()
    return Found(points, hull.bases, coverage, complete, finished)
