"""The front of divisible flows.

Problem: every non-dominated point of a linear programme. These are the faces of the hull that are least for some
strictly positive weights (Isermann 1974), so the extreme points and which of them share a face say it all. Cost: the
hull's.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mofnet.algorithms.hull.dichotomic import Dichotomy, with_bases
from mofnet.algorithms.hull.parametric import walk_hull
from mofnet.algorithms.hull.polyhedron import hull_of
from mofnet.model.numbers import ROUNDED_UP
from mofnet.problem.points import Found, Points
from mofnet.problem.reduced import Problem
from mofnet.problem.result import FrontData
from mofnet.runtime.control import Control, Stopped
from mofnet.runtime.pool import Pool
from mofnet_kernels.constants import SUPPORTED, Array


class Surface(NamedTuple):
    """The extreme points, and the front between them as simplices."""

    found: Found
    simplices: Array  # rows of places among the points; a smaller simplex repeats its last


def surface_of(problem: Problem, control: Control) -> Surface:
    """After a stop it has the points that are known to be non-dominated, and claims nothing of the rest."""
    if problem.objectives == 2:
        hull = walk_hull(problem, control)
        found = Found(hull.extreme_points(), hull.bases, complete=hull.finished, finished=hull.finished)
        places = np.arange(len(hull.corners))
        return Surface(found, np.column_stack([places, np.minimum(places + 1, places[-1])]))
    dichotomy = Dichotomy(problem, control)
    try:
        dichotomy.run()
    except Stopped:
        places = np.flatnonzero(dichotomy.supported)
        if not len(places):
            raise
        points = Points.of(problem.as_totals(dichotomy.hull.points)[places], SUPPORTED, places)
        found = Found(*with_bases(points, dichotomy.states), complete=False, finished=False)
        return Surface(found, np.arange(len(places))[:, None])
    place = {vertex: place for place, vertex in enumerate(dichotomy.hull.incidence())}
    simplices = [[place[vertex] for vertex in simplex] for simplex in dichotomy.hull.simplices()]
    padded = [simplex + simplex[-1:] * (problem.objectives - len(simplex)) for simplex in simplices]
    return Surface(Found(*with_bases(*dichotomy.extreme_points())), np.array(padded))


def whole_surface(surface: Surface, scale: Array) -> Found:
    """No point of a simplex is further from the nearest corner than the radius of a ball round them all."""
    if not surface.found.finished:
        return replace(surface.found, coverage=math.inf)
    corners = surface.found.points.values[surface.simplices]
    corners = (corners - corners[:, :1]).astype(float) * scale
    centres = (corners.min(axis=1, keepdims=True) + corners.max(axis=1, keepdims=True)) / 2
    return replace(surface.found, coverage=float(np.linalg.norm(corners - centres, axis=2).max()) * ROUNDED_UP)


def pareto_front(problem: Problem, pool: Pool) -> Found:
    return whole_surface(surface_of(problem, pool.control), problem.scale)


def faces_of(data: FrontData) -> list[list[int]]:
    """The rows at the corners of each largest efficient face, if the front is divisible and complete."""
    if not data.has_faces:
        return []
    if len(data.model.objectives) == 2:
        return [[row, row + 1] for row in range(len(data) - 1)] or [[0]]
    return sorted(sorted(face) for _, face in hull_of(data.values.tolist()).efficient_faces())
