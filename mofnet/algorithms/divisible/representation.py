"""A few divisible plans that stand for all: points anywhere on the faces, each a mixture of extreme flows."""

from dataclasses import replace

import numpy as np

from mofnet.algorithms.coverage import Request
from mofnet.algorithms.divisible.curve import rows_on_curve
from mofnet.algorithms.divisible.front import surface_of, whole_surface
from mofnet.algorithms.divisible.simplices import rows_on_simplices
from mofnet.problem.points import Found
from mofnet.problem.reduced import Problem
from mofnet.runtime.pool import Pool


def represent(problem: Problem, pool: Pool, request: Request) -> Found:
    surface = surface_of(problem, pool.control, request)
    if isinstance(surface, Found):
        return surface
    found, values = surface.found, surface.found.points.values
    scale = np.array(request.units(problem.units, values), float)
    shown_scale = scale if request.relative else None
    if len(values) == 1 or not (request.coverage or request.spacing or request.size):
        return replace(whole_surface(surface, scale), scale=shown_scale)
    placed = (values - values[0]).astype(float) * scale
    if problem.objectives == 2:
        mixtures, coverage = rows_on_curve(placed, request, pool.control)
    else:
        mixtures, coverage = rows_on_simplices(placed, surface.simplices, request, pool.control)
    return Found(
        found.points, found.bases, coverage, False, request.is_met(coverage, pool.control), shown_scale, mixtures
    )
